"""Evaluate systems of equations and initial-value problems, by the operators' own NumPy rules."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np
import sympy as sp

from ...language.evaluation.arrays import ArrayValues
from ...language.operators import Roots, Trajectory
from ...shared.rows import Array, Indices

Points = Mapping[sp.Symbol, Array]
Evaluator = Callable[[Points], Callable[[sp.Basic], Any]]
MOST_TRIES = 2000


class _Rows:
    """What those rules ask of `ArrayValues`, for formulas in the checker's notation."""

    def __init__(self, evaluator: Evaluator, points: Points, size: int) -> None:
        self.evaluator, self.points, self.size = evaluator, points, size
        self.evaluate = evaluator(points)
        self.known: dict[sp.Basic, Array] = {}

    def __call__(self, e: sp.Basic) -> Array:
        return np.broadcast_to(self.evaluate(e), self.size)

    def inside(self, values: Points, cases: Indices | slice) -> "_Rows":
        points = {x: row[cases] for x, row in self.points.items()} | dict(values)
        return _Rows(self.evaluator, points, max(map(len, values.values())))


def iterated(
    e: Roots | Trajectory, evaluator: Evaluator, points: Points, tolerance: float
) -> dict[sp.Basic, Array]:
    """Its values at points of any shape, and those of the other unknowns of the same system."""
    shape = np.broadcast_shapes(*(row.shape for row in points.values()))
    flat = {x: np.broadcast_to(row, shape).astype(float).ravel() for x, row in points.items()}
    rows = _Rows(evaluator, flat, int(np.prod(shape)))
    arrays = cast(ArrayValues, rows)
    found = (
        e.on_arrays(arrays) if isinstance(e, Roots) else e.stepped(arrays, tolerance, MOST_TRIES)
    )
    return {part: row.reshape(shape) for part, row in (rows.known | {e: found}).items()}
