"""Some cases of one kernel, as the solvers see them."""

from typing import Any, Self

import numpy as np

from .kernel import Kernel
from .results import Array


class Problem:
    """Some cases of one kernel, at one level of refinement."""

    def __init__(self, kernel: Kernel, rows: list[Array], table: Any, level: int = 1) -> None:
        self.kernel, self.rows, self.table, self.level = kernel, rows, table, level

    def __getitem__(self, cases: Any) -> Self:
        return type(self)(
            self.kernel, [row if row.size == 1 else row[cases] for row in self.rows], self.table, self.level
        )

    @property
    def is_draft(self) -> bool:
        """On a coarse grid, ridges leave kinks that may hide the optimum. A finer grid gets its chance."""
        return self.kernel.spec["quadrature"] == "rough" and self.level < 4

    def objective(self, x: Array) -> Array:
        """Infinite where a constraint fails."""
        n, m = self.kernel.unknowns, len(self.kernel.spec["constraints"])
        jet = self.call("jet", *x, *np.zeros((m, 1)))
        return np.where((jet[-m * (n + 1) : -m * n] > 0).all(axis=0) & np.isfinite(jet[0]), jet[0], np.inf)

    def at_each(self, points: Array) -> tuple[Self, Array]:
        """Each case once for each of its points, which come as (points, unknowns, cases)."""
        tries, unknowns, count = points.shape
        return self[np.tile(np.arange(count), tries)], points.transpose(1, 0, 2).reshape(unknowns, -1)

    def slack(self, objective: Any) -> Any:
        """How far apart two runs may end at one and the same optimum."""
        return 30 * self.kernel.spec["tolerance"] * (1 + 1e-3 * np.abs(objective))

    def call(self, role: str, *more: Any, finer: int = 1, barrier: float = 0.0) -> Array:
        return self.kernel.loops[role]([*self.rows, *more], self.table, self.level * finer, barrier)
