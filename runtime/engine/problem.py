"""Some cases of one kernel, as the solvers see them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..generated.description import Entry, KernelDescription
from ..generated.extension import Table
from ..generated.rows import Array, Bytes, Indices, Jet, Mask, Prepared, Report, Run
from .kernel import Kernel

FINEST_LEVEL, FINEST_OVER_RIDGES = 16, 128
MOST_IN_A_JET = 1 << 22  # values, which bounds the memory of a scan over many unknowns


class Solution(NamedTuple):
    rows: Array  # as the kernel's schema lays them out
    codes: Bytes
    flags: Bytes


@dataclass(frozen=True)
class Problem:
    kernel: Kernel
    rows: list[Array]  # the arguments; each has all the cases, or one value for them all
    table: Table | None
    level: int = 1  # multiplies the panels of every integral

    @property
    def about(self) -> KernelDescription:
        return self.kernel.about

    @property
    def is_rough(self) -> bool:
        return self.about.quadrature == "rough"

    @property
    def is_draft(self) -> bool:
        """On a coarse grid, ridges leave kinks that may hide the optimum, so it is not final."""
        return self.is_rough and self.level < 4

    @property
    def is_finest(self) -> bool:
        return self.level >= (FINEST_OVER_RIDGES if self.is_rough else FINEST_LEVEL)

    def of(self, cases: Indices | Mask | slice) -> "Problem":
        rows = [row if row.size == 1 else row[cases] for row in self.rows]
        return Problem(self.kernel, rows, self.table, self.level)

    def finer(self) -> "Problem":
        return replace(self, level=2 * self.level)

    def levels(self, unsettled: Mask) -> Iterator[tuple["Problem", Indices | slice]]:
        """This grid and each finer one, with the cases still marked. The caller clears marks."""
        problem = self
        while unsettled.any():
            cases = slice(None) if unsettled.all() else np.flatnonzero(unsettled)
            yield problem.of(cases), cases
            if problem.is_finest:
                return
            problem = problem.finer()

    def at_each(self, points: Array) -> tuple["Problem", Array]:
        """Each case once for each of its points, which come as (points, unknowns, cases)."""
        tries, unknowns, count = points.shape
        repeated = self.of(np.tile(np.arange(count), tries))
        return repeated, points.transpose(1, 0, 2).reshape(unknowns, -1)

    def slack(self, objective: Array | float) -> Array:
        """How far apart two runs may end at one and the same optimum."""
        return 30 * self.about.tolerance * (1 + 1e-3 * np.abs(objective))

    def call(self, entry: Entry | None, *more: Array, barrier: float = 0.0) -> Array:
        return self.kernel.loop(entry)([*self.rows, *more], self.table, self.level, barrier)

    def prepare(self) -> Prepared:
        return Prepared.split(self.call(self.about.loops.prepare), self.about)

    def jet(self, x: Array, multipliers: Array | None = None) -> Jet:
        if multipliers is None:
            multipliers = np.zeros((len(self.about.constraints), 1))
        return Jet.split(self.call(self.about.loops.jet, *x, *multipliers), self.about)

    def objective(self, x: Array) -> Array:
        """Infinite where a constraint fails."""
        assert self.about.loops.jet
        if (count := x.shape[1]) > 1 and count * self.about.loops.jet.outputs > MOST_IN_A_JET:
            halves = slice(count // 2), slice(count // 2, None)
            return np.concatenate([self.of(half).objective(x[:, half]) for half in halves])
        jet = self.jet(x)
        return np.where((jet.margins > 0).all(axis=0) & np.isfinite(jet.value), jet.value, np.inf)

    def run(self, start: Array, barrier: float = 0.0) -> Run:
        """Newton's method. With no barrier it takes a few steps, and gives up at a constraint."""
        return Run.split(self.call(self.about.loops.solve, *start, barrier=barrier))

    def is_in_doubt(self, x: Array) -> Mask:
        return self.call(self.about.loops.doubt, *x)[0] != 0

    def report(self, x: Array) -> Report:
        return Report.split(self.call(self.about.loops.report, *x), self.about)


def hessians_of(jet: Jet) -> Array:
    """Of the Lagrangian, as (cases, unknowns, unknowns)."""
    n, count = jet.gradient.shape
    hessians, (rows, columns) = np.zeros((count, n, n)), np.tril_indices(n)
    hessians[:, rows, columns] = hessians[:, columns, rows] = jet.triangle.T
    return hessians
