"""Run the loops of a kernel on one chunk of cases: optimise, then refine the integrals until they settle."""

from typing import Any

import numpy as np

from .kernel import Kernel
from .problem import Problem
from .results import Array
from .search import NEWTON, UNSOLVED, from_nearby, optimise

FINEST_LEVEL = 16


def run(kernel: Kernel, rows: list[Array], table: Any, force_scipy: bool) -> tuple[Array, Any]:
    """The rows of a result, and the status codes."""
    problem = Problem(kernel, rows, table)
    if kernel.kind == "recurrence":
        states = problem.call("solve")
        report = problem.call("report", *states)
        return np.vstack([report[:-1], states]), report[-1]

    prepared, outputs = problem.call("prepare"), kernel.outputs
    count = prepared.shape[1]
    found, codes, cases = (
        np.full((kernel.rows, count), np.nan),
        prepared[-1].copy(),
        np.flatnonzero(prepared[-1] == 0),
    )
    if not cases.size:
        return found, codes
    if cases.size < count:
        problem, prepared = problem[cases], prepared[:, cases]
    points = prepared[:-1].reshape(-1, kernel.unknowns, cases.size) if kernel.unknowns else np.empty((2, 0, cases.size))
    x, stage = optimise(problem, points, force_scipy)
    earlier, tested = np.full(cases.size, np.inf), np.ones(cases.size, bool)
    while True:
        report = problem.call("report", *x)
        error, settled = np.zeros(cases.size), np.ones(cases.size, bool)
        if kernel.spec["quadrature"]:
            coarse, report = report, problem.call("report", *x, finer=2)
            error, settled, earlier = _judge(kernel, coarse, report, earlier)
        if (unsolved := np.flatnonzero(stage == UNSOLVED)).size:
            admissible = np.isfinite(problem[unsolved].objective(x[:, unsolved]))
            report[-1, unsolved] = np.where(admissible, kernel.code["not_converged"], kernel.code["inadmissible"])
        settled[stage == UNSOLVED] = not problem.is_draft
        settled &= tested
        if problem.level == FINEST_LEVEL:
            report[-1, ~settled] = kernel.code["inaccurate"]
        block = np.vstack([report[:outputs], error, report[-2], stage, x])
        block[:, (stage == UNSOLVED) | ~settled | np.isnan(report[0])] = np.nan
        if cases.size == count:
            found, codes = block, report[-1]
        else:
            found[:, cases], codes[cases] = block, report[-1]
        if settled.all() or problem.level == FINEST_LEVEL:
            return found, codes
        left = ~settled
        problem, cases, points, earlier = problem[left], cases[left], points[..., left], earlier[left]
        problem.level *= 2
        x, stage, tested = _refine(problem, points, x[:, left], stage[left], force_scipy)


def _judge(kernel: Kernel, coarse: Array, fine: Array, earlier: Array) -> tuple[Array, Any, Array]:
    """The error estimate, whether it is small enough, and the change for the next level to remember."""
    with np.errstate(invalid="ignore"):
        changes = np.nan_to_num(np.abs(fine - coarse)[: kernel.outputs], posinf=0)
    if kernel.spec["quadrature"] is True:  # no accuracy was declared
        unsettled = (changes > 1e-9 * np.abs(fine[: kernel.outputs]) + 1e-13).any(axis=0)
        return changes[0], ~unsettled, changes[0]
    # Over ridges the error falls about fourfold a level, and one change alone may be small by chance.
    error = np.maximum(changes[0], earlier / 4) if kernel.spec["quadrature"] == "rough" else changes[0]
    return error, ~(error > fine[kernel.outputs]) | np.isnan(fine[0]), changes[0]


def _refine(problem: Problem, points: Array, x: Array, stage: Any, force_scipy: bool) -> tuple[Array, Any, Any]:
    """Follow the optimum to a finer level, and search afresh where it is lost. Also says which were tested."""
    tested = np.ones(len(stage), bool)
    if not problem.kernel.unknowns:
        return x, stage, tested
    if problem.is_draft:
        found = problem.call("solve", *x)
        return np.where(np.isfinite(found[-2]), found[:-2], x), stage, found[-1] > 0
    x, accepted = from_nearby(problem, x)
    # Among rival optima, a coarse rule may have picked the wrong one.
    rough = problem.kernel.spec["quadrature"] == "rough"
    lost = np.flatnonzero(~accepted | (stage == UNSOLVED if rough else stage != NEWTON))
    if lost.size:
        x[:, lost], stage[lost] = optimise(problem[lost], points[..., lost], force_scipy)
    return x, stage, tested
