"""Evaluate an expression at many points at once, in doubles or to any number of digits."""

import math
import operator
import random
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ...language.errors import FormulaError
from ...language.formulas.functions import FUNCTIONS
from ...language.operators import Peak, Root, RootCount, Roots, Trajectory
from ...language.operators.root import JUMP, scan_shares
from ..rewriting import DefiniteIntegral, Symbols, bound_by, derivative, parts_of
from .iterations import iterated

Values = NDArray[Any]  # of doubles, of mpmath numbers or of truths
Points = dict[sp.Symbol, Values]

IN_NUMPY = {
    f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
}
IN_NUMPY |= {"Abs": "abs", "Pow": "power", "ceiling": "ceil"}
IN_MPMATH = {"Abs": "fabs", "Pow": "power", "ceiling": "ceil"}
RECIPROCALS = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}
OF_RECIPROCALS = {"acot": "atan", "asec": "acos", "acsc": "asin", "acoth": "atanh"}
OF_MODELS = {(kind.__name__, count): function for (kind, count), function in FUNCTIONS.items()}
STEPPED = ("floor", "ceiling", "sign")
DIRECT = {
    *IN_NUMPY,
    *RECIPROCALS,
    *OF_RECIPROCALS,
    *RECIPROCALS.values(),
    "factorial",
    *STEPPED,
    "exp",
    "log",
}
FOLDED: dict[str, Callable[[Any, Any], Any]] = {
    "Add": operator.add,
    "Mul": operator.mul,
    "And": operator.and_,
    "Or": operator.or_,
    "StrictLessThan": operator.lt,
    "LessThan": operator.le,
    "StrictGreaterThan": operator.gt,
    "GreaterThan": operator.ge,
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "Min": lambda a, b: np.where((a < b) | (a != a), a, b),
    "Max": lambda a, b: np.where((a > b) | (a != a), a, b),
}
DEEPEST_INTEGRAL, MOST_VALUES = 3, 20_000_000
STEPS_OF_A_SCAN, MOST_CUTS, HALVINGS = 96, 8, 56
STEPS_TO_A_PEAK = 400


class Rule(NamedTuple):
    """How an evaluation is done.

    Two that differ in all of this show how far the result can be trusted.
    """

    nodes: int = 14  # on each side, in the tanh-sinh rule, which copes with roots at the ends
    reach: float = 3.1  # of its abscissas
    jitter: Any = 0  # each result is moved by about this share, as rounding would move it
    seed: int = 0


USUAL = Rule()


def kinks(e: sp.Basic) -> list[sp.Expr]:
    """What changes its sign where this one operation changes its branch."""
    if isinstance(e, sp.Min | sp.Max):
        return [a - b for k, a in enumerate(e.args[:12]) for b in e.args[:k]]
    if isinstance(e, sp.Rel):
        return [e.lhs - e.rhs]
    if isinstance(e, sp.floor | sp.ceiling):
        return [e.args[0] + step for step in (-1, 0, 1)]
    if isinstance(e, sp.atan):
        return [
            part.base
            for part in sp.Mul.make_args(e.args[0])
            if part.is_Pow and part.exp.is_negative
        ]
    return list(e.args) if isinstance(e, sp.Abs | sp.sign | sp.atan2 | sp.acot) else []


def can_evaluate(e: sp.Basic) -> bool:
    if (type(e).__name__, len(e.args)) in OF_MODELS:
        return True
    return type(e).__name__ in DIRECT and (len(e.args) == 1 or e.is_Pow or isinstance(e, sp.atan2))


def is_real(values: Values) -> NDArray[np.bool_]:
    return np.asarray(abs(values) < np.inf, bool)


class Doubles:
    def __init__(
        self, points: Mapping[sp.Symbol, Values], rule: Rule = USUAL, depth: int = 0
    ) -> None:
        self.points, self.rule, self.depth = points, rule, depth
        self.known: dict[sp.Basic, Values] = {
            symbol: self.numbers(values) for symbol, values in points.items()
        }
        self.chance = random.Random(rule.seed)
        self.symbols = Symbols()

    def numbers(self, values: Any) -> Values:
        return np.asarray(values, float)

    def constant(self, e: sp.Basic) -> Values:
        if e.is_Rational and max(abs(e.p), e.q) < 1e300:
            return np.asarray(e.p / e.q)
        return np.asarray(float(e) if e.is_extended_real else np.nan)

    def function(self, name: str, *arguments: Values) -> Values:
        if name in RECIPROCALS:
            return 1 / self.function(RECIPROCALS[name], *arguments)
        if name in OF_RECIPROCALS:
            return self.function(OF_RECIPROCALS[name], 1 / arguments[0])
        if name == "factorial":
            return self.function("gamma", arguments[0] + 1)
        if hasattr(np, IN_NUMPY.get(name, name)):
            return getattr(np, IN_NUMPY.get(name, name))(*arguments)

        return OF_MODELS[name, len(arguments)].in_numpy()(*arguments)

    def __call__(self, e: sp.Basic) -> Values:
        if e not in self.known:
            with np.errstate(all="ignore"):
                value = self._evaluate(e)
                is_exact = (
                    e.is_Rational or not isinstance(e, sp.Expr) or type(e).__name__ in STEPPED
                )
                if self.rule.jitter and not is_exact:
                    share = self.chance.uniform(-2, 2)
                    value = value * (1 + self.rule.jitter * (share + math.copysign(1, share)))
            self.known[e] = np.asarray(value)
        return self.known[e]

    def _evaluate(self, e: sp.Basic) -> Values:
        name = type(e).__name__
        if e is sp.true or e is sp.false:
            return np.asarray(bool(e))
        if e.is_Symbol:
            raise FormulaError(f"{e} has no value here. Give it a range.")
        if e.is_Atom:
            return self.constant(e)
        if isinstance(e, sp.Piecewise):
            result = self.constant(sp.nan)
            for value, condition in reversed(e.args):
                result = np.where(self(condition), self(value), result)
            return result
        if isinstance(e, DefiniteIntegral):
            return self._integral(*e.args)
        if isinstance(e, Root):
            return self._root(e)
        if type(e) is Peak:
            return self._peak(e)
        if isinstance(e, Roots | Trajectory):
            return self._iterated(e)
        if name in FOLDED:
            return reduce(FOLDED[name], map(self, e.args))
        if name == "Not":
            return np.logical_not(self(e.args[0]))
        if name == "ITE":
            return np.where(*map(self, e.args))
        if not can_evaluate(e):
            raise FormulaError(f"a formula with {name} in it cannot be checked.")
        return self.function(name, *map(self, e.args))

    def _along(self, e: sp.Basic, variable: sp.Symbol, places: Values, depth: int = 0) -> Values:
        """The values at several places of a variable, which lie along a new last axis."""
        if places.size > MOST_VALUES:
            raise MemoryError
        inner = object.__new__(type(self))
        vars(inner).update(vars(self), depth=self.depth + depth)
        inner.known = {
            x: values[..., None]
            for x, values in self.known.items()
            if variable not in self.symbols(x)
        }
        inner.known[variable] = places
        values = inner(e)
        return np.broadcast_to(values, np.broadcast_shapes(values.shape, places.shape))

    def _crossings(
        self, e: sp.Expr, x: sp.Symbol, low: Values, high: Values, shares: list[float]
    ) -> Values:
        """Where a function changes its sign, in order along the last axis, and then NaN."""
        places = low[..., None] + np.asarray(high - low)[..., None] * self.numbers(shares)
        values = self._along(e, x, places)
        places, is_above = np.broadcast_to(places, values.shape), np.asarray(values > 0, bool)
        changes = (
            (is_above[..., 1:] != is_above[..., :-1])
            & is_real(values[..., 1:])
            & is_real(values[..., :-1])
        )
        order = np.argsort(~changes, axis=-1, kind="stable")[
            ..., : min(changes.sum(axis=-1).max(initial=0), MOST_CUTS)
        ]
        left, right, starts_above, exists, size = (
            np.take_along_axis(row, order, -1)
            for row in (
                places,
                places[..., 1:],
                is_above,
                changes,
                abs(values[..., 1:] - values[..., :-1]),
            )
        )
        for _ in range(self.halvings if order.size else 0):
            middle = (left + right) / 2
            is_left = np.asarray(self._along(e, x, middle) > 0, bool) == starts_above
            left, right = np.where(is_left, middle, left), np.where(is_left, right, middle)
        if order.size:
            exists = exists & np.asarray(abs(self._along(e, x, left)) <= JUMP * size, bool)
        return np.where(exists, left, self.constant(sp.nan))

    halvings = HALVINGS

    def _root(self, e: Root) -> Values:
        residual, x, low, high, steps = e.args[:5]
        found = self._crossings(residual, x, self(low), self(high), scan_shares(int(steps)))
        count = is_real(found).sum(axis=-1)
        if e.ordinal != 0:
            raise FormulaError("a root that the kernel picks by its number cannot be checked.")
        if isinstance(e, RootCount):
            return self.numbers(count)
        return np.where(
            count == 1, np.where(is_real(found), found, 0).sum(axis=-1), self.constant(sp.nan)
        )

    def _peak(self, e: Peak) -> Values:
        """The best point of a scan, and then bisection on the sign of the derivative."""
        (value, margin), x, low, high = e.args[0].args, e.args[1], self(e.args[2]), self(e.args[3])
        shares = self.numbers(np.clip(np.linspace(0, 1, STEPS_TO_A_PEAK + 1), 1e-13, 1 - 1e-13))
        places = low[..., None] + np.asarray(high - low)[..., None] * shares
        heights, margins = np.broadcast_arrays(
            self._along(value, x, places), self._along(margin, x, places)
        )
        counts = is_real(heights) & np.asarray(margins >= 0, bool)
        top, places = (
            np.where(counts, heights, -np.inf).argmax(axis=-1)[..., None],
            np.broadcast_to(places, counts.shape),
        )
        left, best, right = (
            np.take_along_axis(places, np.clip(top + k, 0, STEPS_TO_A_PEAK), -1) for k in (-1, 0, 1)
        )
        rate = derivative(value, {x: sp.S.One})
        for _ in range(self.halvings):
            middle = (left + right) / 2
            rises, is_allowed = (
                self._along(rate, x, middle) > 0,
                self._along(margin, x, middle) >= 0,
            )
            is_left = np.where(is_allowed, rises, middle < best).astype(bool)
            left, right = np.where(is_left, middle, left), np.where(is_left, right, middle)
        return np.where(counts.any(axis=-1), left[..., 0], self.constant(sp.nan))

    def _iterated(self, e: Roots | Trajectory) -> Values:
        """In doubles. The steps of an integration depend on the rule, so that their error shows."""
        rule = self.rule._replace(jitter=float(self.rule.jitter) * isinstance(e, Roots))
        found = iterated(
            e,
            lambda points: Doubles(points, rule, self.depth),
            {x: self(x) for x in self.symbols(e)},
            max(1e-10 * (26 / max(rule.nodes, 14)) ** 6, 1e-12),
        )
        self.known |= {part: self.numbers(values) for part, values in found.items()}
        return self.known[e]

    def _shares(self) -> tuple[Values, Values]:
        """The abscissas and weights of the rule, from 0 to 1."""
        nodes, pi = self.rule.nodes, self.constant(sp.pi)
        step = self.numbers(self.rule.reach) / nodes
        t = self.numbers(np.arange(-nodes, nodes + 1)) * step
        share = 1 / (1 + self.function("exp", -pi * self.function("sinh", t)))
        return share, step * pi * self.function("cosh", t) * share * share[::-1]

    def _integral(self, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Values:
        """Each smooth stretch between the kinks of the integrand has a rule of its own."""
        if self.depth == DEEPEST_INTEGRAL:
            raise FormulaError(f"integrals may be nested {DEEPEST_INTEGRAL} deep at most.")
        if low.is_infinite or high.is_infinite:
            raise FormulaError("an integral needs finite limits.")
        start, span = self(low), np.asarray(self(high) - self(low))
        inner = {x for part in parts_of(integrand) for x in bound_by(part)}
        cuts = [self.numbers([0.0]), self.numbers([1.0])]
        for kink in dict.fromkeys(kink for part in parts_of(integrand) for kink in kinks(part)):
            if x in self.symbols(kink) and not inner & self.symbols(kink):
                found = self._crossings(kink, x, start, start + span, scan_shares(STEPS_OF_A_SCAN))
                cuts.append(
                    np.where(
                        is_real(found),
                        (found - start[..., None]) / np.asarray(span + (span == 0))[..., None],
                        1,
                    )
                )
        shape = np.broadcast_shapes(*(cut.shape[:-1] for cut in cuts))
        ends = np.sort(
            np.concatenate([np.broadcast_to(cut, (*shape, cut.shape[-1])) for cut in cuts], -1), -1
        )
        shares, weights = self._shares()
        total = self.numbers(0.0)
        for k in range(ends.shape[-1] - 1):
            first, width = ends[..., k : k + 1], ends[..., k + 1 : k + 2] - ends[..., k : k + 1]
            values = self._along(
                integrand, x, start[..., None] + span[..., None] * (first + width * shares), 1
            )
            # At the very ends, rounding may push a root's argument below zero.
            is_lost = ~is_real(values) & np.asarray(
                (shares * shares[::-1] < 1e-5) | (width == 0), bool
            )
            total = total + (np.where(is_lost, 0, values) * weights * width).sum(axis=-1)
        return span * total


class Digits(Doubles):
    """Arrays of mpmath numbers. What is not real is NaN."""

    def __init__(self, points: Mapping[sp.Symbol, Values], digits: int, rule: Rule = USUAL) -> None:
        self.mp = mpmath.mp.clone()
        self.mp.dps, self.halvings = digits, 4 * digits
        super().__init__(
            points, rule._replace(jitter=rule.jitter and self.mp.mpf(10) ** (1 - digits))
        )

    def numbers(self, values: Any) -> Values:
        """A sample stands for its shortest decimal, which is what a counterexample prints."""
        return np.asarray(
            np.frompyfunc(lambda x: self.mp.mpf(repr(float(x))), 1, 1)(values), object
        )

    def constant(self, e: sp.Basic) -> Values:
        if e.is_Rational:
            return np.array(self.mp.mpf(e.p) / e.q, object)
        value = e.evalf(self.mp.dps + 5) if e.is_real else float(super().constant(e))
        return np.array(self.mp.mpf(value), object)

    def function(self, name: str, *arguments: Values) -> Values:
        known = OF_MODELS.get((name, len(arguments)))
        function = (
            known.in_mpmath(self.mp) if known else getattr(self.mp, IN_MPMATH.get(name, name))
        )

        def real(*values: Any) -> Any:
            is_tame = name in ("Abs", "atan", "atan2", "log", "sign") or abs(values[-1]) < 1e30
            if not is_tame or values[0] != values[0]:
                return self.mp.nan
            try:
                value = function(*values)
            except (ZeroDivisionError, OverflowError, ValueError):
                return self.mp.nan
            return self.mp.nan if isinstance(value, self.mp.mpc) else value

        return np.asarray(np.frompyfunc(real, len(arguments), 1)(*arguments), object)
