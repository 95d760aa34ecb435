"""Find each case's optimum: Newton's method, then a global search where there is doubt, then SciPy.

`points` always holds the lower bounds, the upper bounds, then the starts: (2 + starts, unknowns, cases).
"""

from typing import Any

import numpy as np

from .kernel import SOLVERS
from .problem import Problem
from .results import Array

NEWTON, MULTISTART, SCIPY, UNSOLVED = range(len(SOLVERS) + 1)
FIRST_BARRIER, WARM_BARRIER = 1e-4, 1e-7
SCANNED, KEPT, ALONG_AN_AXIS = 96, 3, 16
CASES_AT_ONCE = 256  # bounds the memory of a scan


def optimise(problem: Problem, points: Array, force_scipy: bool) -> tuple[Array, Any]:
    """The unknowns, and the stage that found them."""
    kernel, count = problem.kernel, points.shape[-1]
    if not kernel.unknowns:
        return points[0], np.zeros(count, int)
    if kernel.spec["published_is_local"] and problem.rows[-1].any():
        derived = Problem(kernel, [*problem.rows[:-1], np.zeros(1)], problem.table)
        x, stage = optimise(derived, points, force_scipy)
        x, accepted = from_nearby(problem, x)
        return x, np.where(accepted, stage, UNSOLVED)

    x, stage = points[0].copy(), np.full(count, UNSOLVED)
    if "doubt" in kernel.loops and not force_scipy:
        if problem.is_draft and problem.level == 1:
            # The next level polishes and tests the answer, so here it need only be near.
            found = problem.call("solve", *points[2])
            x, accepted = found[:-2], np.isfinite(found[-2])
        else:
            x, accepted = from_nearby(problem, points[2], FIRST_BARRIER)
        stage[accepted & (problem.call("doubt", *x)[0] == 0)] = NEWTON
    left = np.flatnonzero(stage)
    for first in range(0, left.size, CASES_AT_ONCE):
        cases = left[first : first + CASES_AT_ONCE]
        x[:, cases], stage[cases] = _globally(problem[cases], points[..., cases], force_scipy)
    return x, stage


def from_nearby(problem: Problem, x: Array, barrier: float = WARM_BARRIER) -> tuple[Array, Any]:
    """Plain Newton steps, and where those fail, a barrier run from the same start."""
    found = problem.call("solve", *x)
    left = np.flatnonzero(found[-1] == 0)
    if left.size:
        found[:, left] = problem[left].call("solve", *x[:, left], barrier=barrier)
    return found[:-2], found[-1] > 0


def _globally(problem: Problem, points: Array, force_scipy: bool) -> tuple[Array, Any]:
    low, high, count = points[0], points[1], points.shape[-1]
    starts = np.concatenate([points[2:], _best_of_a_scan(problem, points)])
    x, least, stage = starts[0].copy(), np.full(count, np.inf), np.full(count, UNSOLVED)
    if not force_scipy:
        runs = _runs(problem, starts, FIRST_BARRIER)
        x = _best(problem, runs)[0]
        runs = np.concatenate([runs, _runs(problem, _ends_of_axes(problem, low, high, x), WARM_BARRIER)], axis=1)
        x, least, accepted = _best(problem, runs)
        stage[accepted] = MULTISTART
        if problem.is_draft:
            return x, stage
        starts = np.concatenate([x[None], starts])
    for case in np.flatnonzero(stage == UNSOLVED):
        from .fallback import minimise

        tries = starts[: 3 if problem.kernel.spec["quadrature"] == "rough" else None, :, case]
        point = minimise(problem[[case]], low[:, case], high[:, case], tries, least[case])
        if point is not None:
            x[:, case], stage[case] = point, SCIPY
    return x, stage


def _values(problem: Problem, points: Array) -> Array:
    each, x = problem.at_each(points)
    return each.objective(x).reshape(len(points), -1)


def _best_of_a_scan(problem: Problem, points: Array) -> Array:
    """Evenly spread points, some of them on the faces of the box. An unknown that all starts agree on is held."""
    low, high, starts = points[0], points[1], points[2:]
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])[: len(low)]
    shares = np.clip(np.arange(1, SCANNED + 1)[:, None] * steps % 1 * 1.3 - 0.15, 1e-3, 1 - 1e-3)
    scan = low + shares[..., None] * (high - low)
    if len(starts) > 1:
        scan = np.where((starts == starts[0]).all(axis=0), starts[0], scan)
    return np.take_along_axis(scan, _values(problem, scan).argsort(axis=0)[:KEPT, None], 0)


def _ends_of_axes(problem: Problem, low: Array, high: Array, x: Array) -> Array:
    """The farthest feasible points from x along each axis. An optimum on an edge may have a rival at its end."""
    inside, ends = np.clip(x, low + 1e-5 * (high - low), high - 1e-5 * (high - low)), []
    for axis in range(len(x)):
        line = np.repeat(inside[None], ALONG_AN_AXIS, axis=0)
        line[:, axis] = low[axis] + np.linspace(1e-3, 1 - 1e-3, ALONG_AN_AXIS)[:, None] * (high - low)[axis]
        feasible = np.isfinite(_values(problem, line))
        places = np.array([feasible.argmax(axis=0), ALONG_AN_AXIS - 1 - feasible[::-1].argmax(axis=0)])
        ends.append(np.take_along_axis(line, places[:, None], 0))
    return np.concatenate(ends)


def _runs(problem: Problem, starts: Array, barrier: float) -> Array:
    each, x = problem.at_each(starts)
    return each.call("solve", *x, barrier=barrier).reshape(-1, len(starts), starts.shape[-1])


def _best(problem: Problem, runs: Array) -> tuple[Array, Array, Any]:
    """The best run that passed the test. It counts only if no run, finished or not, found better."""
    passed, least = np.where(runs[-1] > 0, runs[-2], np.inf), runs[-2].min(axis=0)
    accepted = np.isfinite(least) & (passed.min(axis=0) <= least + problem.slack(least))
    chosen = np.where(accepted, passed.argmin(axis=0), runs[-2].argmin(axis=0))
    return runs[:-2, chosen, np.arange(len(least))], least, accepted
