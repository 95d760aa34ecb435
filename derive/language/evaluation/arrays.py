"""Evaluate a formula in NumPy for many cases at once, by other methods than the kernels'."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...shared.rows import Array, Indices
from ..errors import ModelError
from ..formulas.binding import Binder, Leaves, Operator, parts_of
from ..formulas.functions import FUNCTIONS, PUBLISHED, RESOLUTION, X, Y, spelled_out, unsupported

AT_ONCE = 1 << 15  # points, which bounds the memory
FOLDS: dict[type, Callable[[Any, Any], Any]] = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    sp.Pow: np.power,
    sp.Min: np.minimum,
    sp.Max: np.maximum,
    sp.Mod: np.mod,
    sp.atan2: np.arctan2,
    sp.And: np.logical_and,
    sp.Or: np.logical_or,
    sp.Xor: np.logical_xor,
    sp.Lt: np.less,
    sp.Le: np.less_equal,
    sp.Gt: np.greater,
    sp.Ge: np.greater_equal,
    sp.Eq: np.equal,
    sp.Ne: np.not_equal,
}
SIMPLE: dict[type, Callable[..., Any]] = {
    sp.Abs: np.abs,
    sp.sign: np.sign,
    sp.floor: np.floor,
    sp.Not: np.logical_not,
    sp.ITE: np.where,
}


class Reading(NamedTuple):
    tilt: int = 0  # which way ties between optima fall
    is_dense: bool = True  # else searches and integrals are as coarse as the kernel's
    depth: int = 0  # how many loops stand around


class ArrayValues:
    """The values of expressions for a row of cases."""

    def __init__(
        self,
        leaves: Leaves,
        values: Mapping[sp.Symbol, Any],
        table: Sequence[float],
        reading: Reading,
    ) -> None:
        self.leaves, self.table, self.reading = leaves, table, reading
        self.size = max(map(np.size, values.values()), default=1)
        self.bound = frozenset(values)
        self.known: dict[sp.Basic, Any] = {
            PUBLISHED: np.float64(0),
            RESOLUTION: np.float64(1),
        } | dict(values)
        self.outer: tuple[ArrayValues, Indices | slice] | None = None
        self._last: tuple[object, ArrayValues] | None = None

    def inside(
        self, values: Mapping[sp.Symbol, Array], cases: Indices | slice, loops: int = 1
    ) -> "ArrayValues":
        """With values for the symbols that an operator binds; `cases` says to which of ours each
        belongs.
        """
        inner = ArrayValues(
            self.leaves, values, self.table, self.reading._replace(depth=self.reading.depth + loops)
        )
        inner.outer, inner.known = (self, cases), dict(values)
        return inner

    def __call__(self, e: sp.Basic) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._value(e), self.size)

    def _value(self, e: sp.Basic) -> Any:
        if e not in self.known:
            if self.outer and self.bound.isdisjoint(self.leaves(e)):
                outer, cases = self.outer
                value = outer._value(e)  # noqa: SLF001
                self.known[e] = (
                    np.broadcast_to(value, outer.size)[cases] if np.ndim(value) else value
                )
            else:
                self.known[e] = self._evaluate(e)
        return self.known[e]

    def _evaluate(self, e: sp.Basic) -> Any:
        if e.is_Symbol:
            return self._value(self.leaves.steps[e])
        if e.is_Atom:
            return (
                np.bool_(bool(e))
                if e.is_Boolean
                else np.float64(np.nan if e in (sp.zoo, sp.I) else e)
            )
        if isinstance(e, Operator):
            return e.on_arrays(self)
        if e.is_Piecewise:
            return np.select(
                [self._value(test) for _, test in e.args],
                [self._value(x) for x, _ in e.args],
                np.nan,
            )
        if simpler := spelled_out(e):
            return ArrayValues(
                Leaves({}), dict(zip((X, Y), map(self, simpler[1]))), (), self.reading
            )(simpler[0])
        return self._apply(e, [self._value(arg) for arg in e.args])

    def _apply(self, e: sp.Basic, values: list[Any]) -> Any:
        if e.func in FOLDS:
            return reduce(FOLDS[e.func], values)
        if e.func in SIMPLE:
            return SIMPLE[e.func](*values)
        if (function := FUNCTIONS.get((e.func, len(values)))) is None:
            raise ModelError(unsupported(e))
        return function.in_numpy()(*values)

    def crowding(self, e: Binder) -> int:
        """How many costly loops stand around an operator or inside it, up to 2."""

        def inner(e: Binder) -> int:
            parts = parts_of(
                e.args[:1],
                self.leaves.steps,
                lambda part: not self.leaves(part).isdisjoint(e.bound),
            )
            return max(
                (1 + inner(p) for p in parts if isinstance(p, Binder) and p.is_costly), default=0
            )

        return min(self.reading.depth + inner(e), 2)

    def at(
        self, e: Binder, bodies: tuple[sp.Basic, ...], places: Array, cases: Indices | None = None
    ) -> Array:
        """Each body at places that have a row for each of the cases."""
        owners = np.repeat(np.arange(self.size) if cases is None else cases, places.shape[1])
        found, flat = np.empty((len(bodies), places.size)), places.ravel()
        for first in range(0, flat.size, AT_ONCE):
            part = slice(first, first + AT_ONCE)
            # Integrals over one range come in turn, and have much in common.
            key = e.bound[0], flat[part].tobytes(), owners[part].tobytes()
            if not self._last or self._last[0] != key:
                self._last = key, self.inside({e.bound[0]: flat[part]}, owners[part])
            inner = self._last[1]  # a body may hold a loop of ours, which then takes its place
            found[:, part] = [inner(body) for body in bodies]
        return found.reshape(len(bodies), *places.shape)
