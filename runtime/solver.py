"""Run the loops of a kernel on one chunk of cases: optimise, then refine the integrals until they settle."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .kernel import SOLVERS, Kernel

Array = NDArray[np.float64]
NEWTON, MULTISTART, SCIPY, UNSOLVED = range(len(SOLVERS) + 1)
FIRST_BARRIER, WARM_BARRIER = 1e-4, 1e-7
FINEST_LEVEL = 16
SPARE_STARTS = 12


class Problem:
    """Some cases of one kernel, at one level of refinement."""

    def __init__(self, kernel: Kernel, rows: list[Array], table: Any, level: int = 1) -> None:
        self.kernel, self.rows, self.table, self.level = kernel, rows, table, level

    def __getitem__(self, cases: Any) -> Self:
        return type(self)(self.kernel, [row if row.size == 1 else row[cases] for row in self.rows], self.table, self.level)

    def call(self, role: str, *more: Any, finer: int = 1, barrier: float = 0.0) -> Array:
        return self.kernel.loops[role]([*self.rows, *more], self.table, self.level * finer, barrier)


def run(kernel: Kernel, rows: list[Array], table: Any, force_scipy: bool) -> tuple[Array, Any]:
    """The rows of a result, and the status codes."""
    problem = Problem(kernel, rows, table)
    if kernel.kind == "recurrence":
        states = problem.call("solve")
        report = problem.call("report", *states)
        return np.vstack([report[:-1], states]), report[-1]

    prepared, outputs = problem.call("prepare"), kernel.outputs
    count = prepared.shape[1]
    found, codes, cases = np.full((kernel.rows, count), np.nan), prepared[-1].copy(), np.flatnonzero(prepared[-1] == 0)
    if not cases.size:
        return found, codes
    if cases.size < count:
        problem, prepared = problem[cases], prepared[:, cases]
    points = prepared[:-1].reshape(-1, kernel.unknowns, cases.size) if kernel.unknowns else np.empty((2, 0, cases.size))
    x, stage = _optimise(problem, points, force_scipy)
    earlier = np.full(cases.size, np.inf)
    while True:
        report = problem.call("report", *x)
        error, settled = np.zeros(cases.size), np.ones(cases.size, bool)
        if kernel.spec["quadrature"]:
            coarse, report = report, problem.call("report", *x, finer=2)
            error, settled, earlier = _judge(kernel, coarse, report, earlier)
        report[-1, stage == UNSOLVED] = kernel.code["not_converged"]
        settled |= stage == UNSOLVED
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
        x, stage = _refine(problem, points, x[:, left], stage[left], force_scipy)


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


def _optimise(problem: Problem, points: Array, force_scipy: bool) -> tuple[Array, Any]:
    """`points` holds the lower bounds, the upper bounds, then the starts."""
    kernel, count = problem.kernel, points.shape[-1]
    if not kernel.unknowns:
        return points[0], np.zeros(count, int)
    if kernel.spec["published_is_local"] and problem.rows[-1].any():
        derived = Problem(kernel, [*problem.rows[:-1], np.zeros(1)], problem.table)
        x, stage = _optimise(derived, points, force_scipy)
        x, accepted = _from_nearby(problem, x)
        return x, np.where(accepted, stage, UNSOLVED)

    x, best, stage = points[0].copy(), np.full(count, np.inf), np.full(count, UNSOLVED)
    if "doubt" in kernel.loops and not force_scipy:
        found = problem.call("solve", *points[2])
        x = found[:-2]
        stage[(found[-1] > 0) & (problem.call("doubt", *x)[0] == 0)] = NEWTON
        if not stage.any():
            return x, stage
    spread = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])[: kernel.unknowns] * np.arange(1, SPARE_STARTS + 1)[:, None] % 1
    for spare in (False, True):
        left = np.flatnonzero(stage == UNSOLVED)
        low, high, starts = points[0][:, left], points[1][:, left], points[2:, :, left]
        if spare:
            starts = np.concatenate([starts, x[None, :, left], low + spread[..., None] * (high - low)])
        if starts.size and not force_scipy:
            x[:, left], best[left], accepted = _multistart(problem[left], starts)
            stage[left[accepted]] = MULTISTART
    for k, case in enumerate(left):
        if stage[case] == UNSOLVED:
            from .fallback import minimise

            point = minimise(problem[[case]], low[:, k], high[:, k], starts[..., k], best[case])
            if point is not None:
                x[:, case], stage[case] = point, SCIPY
    return x, stage


def _multistart(problem: Problem, starts: Array) -> tuple[Array, Array, Any]:
    """The best of several barrier runs. It counts only if no run, finished or not, found better."""
    tries, unknowns, count = starts.shape
    each = problem[np.repeat(np.arange(count), tries)]
    runs = each.call("solve", *starts.transpose(1, 2, 0).reshape(unknowns, -1), barrier=FIRST_BARRIER)
    runs = runs.reshape(-1, count, tries)
    passed, least = np.where(runs[-1] > 0, runs[-2], np.inf), runs[-2].min(axis=1)
    accepted = np.isfinite(least) & (passed.min(axis=1) <= least + slack(problem.kernel, least))
    chosen = np.where(accepted, passed.argmin(axis=1), runs[-2].argmin(axis=1))
    return runs[:-2, np.arange(count), chosen], least, accepted


def slack(kernel: Kernel, objective: Any) -> Any:
    """How far apart two runs may end at one and the same optimum."""
    return 30 * kernel.spec["tolerance"] * (1 + 1e-3 * np.abs(objective))


def _from_nearby(problem: Problem, x: Array) -> tuple[Array, Any]:
    found = problem.call("solve", *x)
    left = np.flatnonzero(found[-1] == 0)
    if left.size:
        barrier = max(WARM_BARRIER, problem.kernel.spec["tolerance"])
        found[:, left] = problem[left].call("solve", *x[:, left], barrier=barrier)
    return found[:-2], found[-1] > 0


def _refine(problem: Problem, points: Array, x: Array, stage: Any, force_scipy: bool) -> tuple[Array, Any]:
    """Follow the optimum to a finer level, and search afresh where it is lost."""
    if not problem.kernel.unknowns:
        return x, stage
    x, accepted = _from_nearby(problem, x)
    lost = np.flatnonzero(~accepted)
    if lost.size:
        x[:, lost], stage[lost] = _optimise(problem[lost], points[..., lost], force_scipy)
    return x, stage
