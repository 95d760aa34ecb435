"""Solve cases a chunk at a time: optimise, then refine the integrals until they settle."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..generated.extension import Table
from ..generated.rows import Array, Box, Mask, Report
from . import threads
from .kernel import Kernel
from .memory import empty_rows
from .problem import FINEST_LEVEL, Problem, Solution
from .search import NEWTON, UNSOLVED, Optimum, from_nearby, optimise

WORK_IN_A_CHUNK, MOST_IN_A_CHUNK, MOST_OF_A_CLOSED_FORM = 8_000_000, 4096, 16384
RUNS_OF_A_GLOBAL_SEARCH = 30
SETTLED = 1e-9, 1e-13  # the relative and the absolute change of a value that has settled
CAUSES = "unbounded", "no_root"  # statuses of its last point that say why a search has failed


class Judgement(NamedTuple):
    error: Array  # the estimate for the first output
    settled: Mask
    change: Array  # for the next level to remember


def solve(
    kernel: Kernel, inputs: Mapping[str, object], shape: tuple[int, ...], table: Table | None
) -> Solution:
    count, force_scipy = math.prod(shape), inputs.get("solver") == "scipy"
    problem = Problem(kernel, kernel.flat_rows(inputs, shape), table)
    rows, codes = empty_rows(kernel.rows, (count,)), np.empty(count, np.uint8)
    flags = np.empty((kernel.about.flag_rows, count), np.uint8)

    def solve_chunk(part: slice) -> None:
        chunk = Solution(rows[:, part], codes[part], flags[:, part])
        if kernel.about.kind == "recurrence":
            _recur(problem.of(part), chunk)
        else:
            _search(problem.of(part), chunk, force_scipy)

    threads.for_each(solve_chunk, threads.slices(count, chunk_size(problem)))
    return Solution(
        rows.reshape(len(rows), *shape), codes.reshape(shape), flags.reshape(len(flags), *shape)
    )


def chunk_size(problem: Problem) -> int:
    about = problem.about
    is_closed = about.kind == "closed"
    evaluations = 1 if about.loops.doubt or is_closed else RUNS_OF_A_GLOBAL_SEARCH
    if about.kind == "recurrence" and problem.table is not None:
        evaluations = len(problem.table)
    most = MOST_OF_A_CLOSED_FORM if is_closed else MOST_IN_A_CHUNK
    # An odd number of cache lines, so that the rows of a chunk do not compete for the same ones.
    return 8 * (min(WORK_IN_A_CHUNK // (about.work * evaluations), most) // 8 | 1)


def evaluate_expression(problem: Problem) -> Array:
    """The values of a kernel that has no statuses. One that does not settle is NaN."""
    values = problem.call(problem.about.loops.report)
    unsettled = np.full(values.shape[1], problem.about.quadrature == "settled")
    for grid, cases in problem.levels(unsettled):
        fine = grid.finer().call(grid.about.loops.report)
        moving = _is_moving(values[:, cases], fine)
        values[:, cases] = np.where(moving & grid.is_finest, np.nan, fine)
        unsettled[cases] = moving.any(axis=0)
    return values


def _recur(problem: Problem, out: Solution) -> None:
    states = problem.call(problem.about.loops.solve)
    report = problem.report(states)
    out.rows[:] = np.vstack([report.outputs, states])
    out.codes[:], out.flags[:] = report.code, report.flags


def _search(problem: Problem, out: Solution, force_scipy: bool) -> None:
    box, out.codes[:], out.flags[:] = problem.prepare()
    unsettled, count = out.codes == 0, len(out.codes)
    out.rows[:, ~unsettled] = np.nan
    found = Optimum(np.empty((problem.about.unknowns, count)), np.empty(count, np.intp))
    last_value, last_change = np.empty(count), np.full(count, np.inf)
    for grid, cases in problem.levels(unsettled):
        limits = Box(*(part[..., cases] for part in box))
        if grid.level == 1:
            optimum, tested = optimise(grid, limits, force_scipy), np.asarray(True)
        else:
            optimum, tested = _follow(grid, limits, found.of(cases), force_scipy)
        found.put(cases, optimum)
        coarse = grid.report(optimum.x)
        # Over ridges one change is never trusted, so the first grid only lends its value.
        if grid.is_rough and grid.level == 1:
            last_value[cases] = coarse.outputs[0]
            continue
        if grid.is_rough and grid.level == 2:
            change = np.abs(coarse.outputs[0] - last_value[cases])
            last_change[cases] = np.nan_to_num(change, posinf=0)
        report, judgement = _report(grid, optimum.x, coarse, last_change[cases])
        unsolved = optimum.stage == UNSOLVED
        settled = tested & np.where(unsolved, not grid.is_draft, judgement.settled)
        _name_failures(grid, report, optimum.x, unsolved, ~settled & grid.is_finest)

        outputs = len(report.outputs)
        out.rows[:outputs, cases] = report.outputs
        out.rows[outputs:, cases] = [judgement.error, report.active, optimum.stage, *optimum.x]
        out.codes[cases], out.flags[:, cases] = report.code, report.flags
        is_blank = np.isnan(report.outputs[0])
        is_blank[is_blank] = np.isnan(report.outputs[:, is_blank]).all(axis=0)
        out.rows[:, np.arange(count)[cases][is_blank | unsolved | ~settled]] = np.nan
        unsettled[cases], last_change[cases] = ~settled, judgement.change


def _report(problem: Problem, x: Array, coarse: Report, earlier: Array) -> tuple[Report, Judgement]:
    """The results on the next finer grid, and how far they lie from those on this one."""
    refinement = problem.about.quadrature
    if refinement == "none":
        return coarse, Judgement(np.zeros(earlier.size), np.ones(earlier.size, bool), earlier)
    fine = problem.finer().report(x)
    with np.errstate(invalid="ignore"):
        changes = np.nan_to_num(np.abs(fine.outputs - coarse.outputs), posinf=0)
    change = changes[0]
    if refinement == "settled":
        moving = _is_moving(coarse.outputs, fine.outputs).any(axis=0)
        return fine, Judgement(change, np.asarray(~moving), change)
    # Over ridges the error falls about fourfold a level, and one change may be small by chance.
    error = np.maximum(change, earlier / 4) if refinement == "rough" else change
    return fine, Judgement(error, ~(error > fine.allowed_error) | np.isnan(fine.outputs[0]), change)


def _is_moving(coarse: Array, fine: Array) -> Mask:
    """Whether refining the integrals has changed a value by more than it may be in error."""
    with np.errstate(invalid="ignore"):
        return np.abs(fine - coarse) > SETTLED[0] * np.abs(fine) + SETTLED[1]


def _name_failures(
    problem: Problem, report: Report, x: Array, unsolved: Mask, inaccurate: Mask
) -> None:
    code = problem.kernel.code
    if unsolved.any():
        part, last, stated = problem.of(unsolved), x[:, unsolved], report.code[unsolved]
        admissible = np.isfinite(part.objective(last))
        named = np.where(admissible, code["not_converged"], code["inadmissible"])
        is_cause = np.isin(stated, [code[name] for name in CAUSES if name in code])
        # A margin that is NaN for want of a root is not a broken constraint.
        is_cause &= ~(part.jet(last).margins <= 0).any(axis=0)
        report.code[unsolved] = np.where(is_cause, stated, named)
        report.flags[:, unsolved] = 0
    report.code[inaccurate] = code["inaccurate"]


def _follow(problem: Problem, box: Box, coarse: Optimum, force_scipy: bool) -> tuple[Optimum, Mask]:
    """The optimum on a finer grid, sought afresh where it is lost; and which cases were tested."""
    tested = np.ones(len(coarse.stage), bool)
    # An optimum is flat, so on the finest grids it no longer moves enough to matter.
    if not problem.about.unknowns or problem.level > FINEST_LEVEL:
        return coarse, tested
    if problem.is_draft:
        run = problem.run(coarse.x)
        x = np.where(np.isfinite(run.value), run.x, coarse.x)
        return Optimum(x, coarse.stage), run.accepted
    run = from_nearby(problem, coarse.x)
    optimum = Optimum(run.x, coarse.stage)
    # Among rival optima, a coarse rule may have picked the wrong one.
    doubted = coarse.stage == UNSOLVED if problem.is_rough else coarse.stage != NEWTON
    lost = np.flatnonzero(~run.accepted | doubted)
    if lost.size:
        optimum.put(lost, optimise(problem.of(lost), box.of(lost), force_scipy))
    return optimum, tested
