"""Evaluate a model's expressions to 50 digits, with a bound on what rounding to
doubles would cost.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import mpmath
import sympy as sp
from mpmath import libmp

from ..errors import ModelError
from ..formulas.binding import Leaves, Operator
from ..formulas.functions import (
    FUNCTIONS,
    PUBLISHED,
    RESOLUTION,
    Function,
    X,
    Y,
    spelled_out,
    unsupported,
)

mp = mpmath.mp.clone()
mp.dps = 50
EPSILON = 2.0**-53
OVERFLOW = 1e305
Number = tuple[Any, float]  # a value, and its first-order rounding error in units of EPSILON
# The others are taken by a difference, which costs a second evaluation.
QUICK_DERIVATIVES: dict[object, Callable[[float, float], float]] = {
    "sin": lambda x, y: math.cos(x),
    "cos": lambda x, y: math.sin(x),
    "tan": lambda x, y: 1 + y * y,
    "atan": lambda x, y: 1 / (1 + x * x),
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
}
LOGIC: dict[type, Callable[[Sequence[bool]], bool]] = {
    sp.And: all,
    sp.Or: any,
    sp.Not: lambda truths: not truths[0],
    sp.Xor: lambda truths: sum(truths) % 2 == 1,
    sp.ITE: lambda truths: truths[1 if truths[0] else 2],
}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


@cache
def _constant(e: sp.Basic) -> Number:
    value = (
        mp.nan if e in (sp.nan, sp.zoo, sp.I) else mp.mpf(e.evalf(55) if e.is_finite else float(e))
    )
    return value, 0.0 if float(value) == value else abs(float(value))


@sp.cacheit
def _holds_an_estimate(e: sp.Basic) -> bool:
    return any(part.is_estimate for part in e.atoms(Operator))


def _real(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        value = function(*arguments)
    except ZeroDivisionError:
        return mp.inf
    except (ValueError, OverflowError, mp.NoConvergence):  # a pole, or an argument past all reason
        return mp.nan
    return mp.nan if isinstance(value, mp.mpc) else value


def _size(value: Any) -> float:
    """abs(float(value)), ten times faster."""
    _, digits, power, length = value._mpf_
    fits = digits and length < 1000 and power + length < 1000
    return math.ldexp(digits, power) if fits else abs(float(value))


def _product(values: Sequence[Any]) -> Any:
    """mp.fprod, with one rounding."""
    sign, digits, power = 0, 1, 0
    for value in values:
        raw = value._mpf_
        sign, digits, power = sign ^ raw[0], digits * raw[1], power + raw[2]
    if not digits:  # a zero, an infinity or NaN
        return mp.fprod(values)
    return mp.make_mpf(libmp.normalize(sign, digits, power, digits.bit_length(), mp.prec, "n"))


class _Part:
    """An expression, as a key. SymPy takes longer to hash one than mpmath takes to multiply."""

    __slots__ = ("e", "leaves", "operands")

    def __init__(self, e: sp.Basic) -> None:
        self.e = e
        self.leaves: frozenset[_Part] | None = None
        self.operands: Sequence[_Part] = ()  # of a sum, a product or a power, once it is needed


class _Parts(dict[sp.Basic, _Part]):
    def __missing__(self, e: sp.Basic) -> _Part:
        self[e] = part = _Part(e)
        return part


_Memory = dict[_Part, Number]
_PARTS: WeakKeyDictionary[Leaves, _Parts] = WeakKeyDictionary()


class Precise:
    """The values of expressions for one case.

    Integrals use the kernel's own rule, so only rounding differs.
    """

    def __init__(
        self,
        steps: Mapping[sp.Symbol, sp.Basic],
        values: Mapping[sp.Symbol, Any],
        table: Sequence[float] = (),
        leaves: Leaves | None = None,
    ) -> None:
        self.steps, self.table, self.leaves = steps, table, leaves or Leaves(steps)
        known = {PUBLISHED: 0, RESOLUTION: 1} | dict(values)
        self._parts = _PARTS.setdefault(self.leaves, _Parts())
        self._known: _Memory = {
            self._parts[s]: (mp.mpf(x), 0.0) for s, x in known.items() if s not in steps
        }
        self._scopes: list[tuple[_Part, _Memory]] = []  # the innermost first
        self._kept: dict[tuple[object, ...], tuple[_Memory, _Memory]] = {}
        self.close_call = (
            False  # rounding could have turned a comparison, or doubles would overflow
        )
        # A case very near may share these.
        self.least_places: dict[tuple[object, ...], tuple[int, float]] = {}
        self.may_search = (
            True  # else a closed form that would fall back on a scan is left undecided
        )
        self.is_searched = (
            False  # an optimum was placed in doubles, so the bounds are not those of rounding alone
        )

    def value(self, e: sp.Basic) -> Any:
        return self(e)[0]

    def holds(self, condition: sp.Basic) -> bool:
        return bool(self.value(condition))

    @contextmanager
    def where(self, bound: Mapping[sp.Symbol, Number], is_kept: bool = False) -> Iterator[None]:
        """Evaluate with values for the symbols that an operator binds.

        What `is_kept` serves again where the same symbols have the same values.
        """
        inner = {self._parts[x]: (mp.convert(y), error) for x, (y, error) in bound.items()}
        symbols, outer = list(inner), self._scopes
        if is_kept:
            around = outer[0][1] if outer else self._known
            inner = self._kept.setdefault((id(around), *inner.items()), (around, inner))[1]
        self._scopes = [(symbol, inner) for symbol in symbols] + outer
        try:
            yield
        finally:
            self._scopes = outer

    def at(self, e: sp.Basic, variable: sp.Symbol, number: Number, is_kept: bool = False) -> Number:
        """The value of an expression for one value of a bound variable."""
        with self.where({variable: number}, is_kept):
            return self(e)

    def knows(self, e: sp.Basic) -> bool:
        return self._parts[e] in self._memory(self._parts[e])

    def remember(self, e: sp.Basic, number: Number) -> None:
        self._memory(self._parts[e])[self._parts[e]] = number

    def _memory(self, part: _Part) -> _Memory:
        """That of the innermost scope on which the expression depends."""
        for variable, inner in self._scopes:
            if part.leaves is None:
                part.leaves = frozenset(self._parts[x] for x in self.leaves(part.e))
            if variable in part.leaves:
                return inner
        return self._known

    def __call__(self, e: sp.Basic) -> Number:
        return self._number(self._parts[e])

    def _number(self, part: _Part) -> Number:
        known = self._memory(part)
        number = known.get(part)
        if number is None:
            e = part.e
            if not part.operands and (e.is_Add or e.is_Mul or e.is_Pow):
                part.operands = [self._parts[arg] for arg in e.args]
            if part.operands:
                number = self._within_doubles(
                    self._arithmetic(e, [*map(self._number, part.operands)])
                )
            else:
                number = self._evaluate(e)
            known[part] = number
        return number

    def _evaluate(self, e: sp.Basic) -> Number:
        if e.is_Symbol:
            return self(self.steps[e])
        if e is sp.true or e is sp.false:
            return bool(e), 0.0
        if e.is_Atom:
            return _constant(e)
        if e.is_Piecewise:
            return next(
                (self(value) for value, condition in e.args if self.holds(condition)), (mp.nan, 0.0)
            )
        if e.is_Relational:
            (left, left_error), (right, right_error) = map(self, e.args)
            # A copy of a number, such as the break that an integral has reached, ties with it in
            # the kernel too.
            doubt = 0.0 if left is right else 8 * EPSILON * (left_error + right_error)
            self.close_call |= 0 < doubt < math.inf and abs(left - right) <= doubt
            if right and _holds_an_estimate(e):
                self.close_call |= 1e-2 < abs(left / right) < 1e2
            return COMPARISONS[e.rel_op](left, right), 0.0
        if e.func in LOGIC:
            return LOGIC[e.func]([self.holds(arg) for arg in e.args]), 0.0
        if isinstance(e, Operator):
            value, error = e.precise(self)
            return mp.convert(value), error
        if simpler := spelled_out(e):
            inner = Precise({}, {})
            for symbol, argument in zip((X, Y), simpler[1]):
                inner.remember(symbol, self(argument))
            number = inner(simpler[0])
            self.close_call |= inner.close_call
            return number
        return self._apply(e, *zip(*map(self, e.args)))

    def _within_doubles(self, number: Number) -> Number:
        size = _size(number[0])
        if not 1 / OVERFLOW < size < OVERFLOW and number[0] and mp.isfinite(number[0]):
            if size > 1:
                self.close_call = True
                return mp.inf * mp.sign(number[0]), 0.0
            return number[0] if size else mp.zero, max(number[1], 1 / OVERFLOW)
        return number

    def _arithmetic(self, e: sp.Basic, operands: list[Number]) -> Number:
        values, errors = zip(*operands)
        sizes = [*map(_size, values)]
        if e.is_Add:
            total = libmp.mpf_sum([value._mpf_ for value in values], mp.prec, "n")
            return mp.make_mpf(total), sum(errors) + sum(sizes)
        if e.is_Mul:
            size, spread = sizes[0], errors[0]
            for factor, error in zip(sizes[1:], errors[1:]):
                spread = (spread and spread * factor) + (error and error * size)
                size *= factor
            return _product(values), spread + (len(sizes) - 1) * size
        value = _real(operator.pow, *values)
        self.close_call |= values[0] == 1 and mp.isnan(values[1])  # in doubles, that is 1
        if not sizes[0]:
            self.close_call |= 0 < errors[0] < 1e-300 and not e.exp.is_Integer  # it has underflowed
            # Doubles may miss the pole, or reach it from a zero that has a sign.
            self.close_call |= (errors[0] > 0 or not e.base.is_Symbol) and values[1] < 0
            return value, math.inf if errors[0] else 0.0
        logarithm = 1.0 if e.exp.is_Rational and e.exp.q <= 2 else 1 + abs(math.log(sizes[0]))
        self.close_call |= not e.exp.is_Integer and sizes[0] <= 8 * EPSILON * errors[0]
        # Is the exponent whole?.
        self.close_call |= not e.exp.is_Number and errors[1] > 0 and values[0] < 0
        return value, _size(value) * (
            sizes[1] * errors[0] / sizes[0] + logarithm * (errors[1] + sizes[1]) + 1
        )

    def _apply(self, e: sp.Basic, values: tuple[Any, ...], errors: tuple[float, ...]) -> Number:
        if any(map(mp.isnan, values)):
            return mp.nan, 0.0
        if isinstance(e, sp.Min | sp.Max):
            value = (min if isinstance(e, sp.Min) else max)(values)
            return value, max(
                error
                for other, error in zip(values, errors)
                if other == value or abs(other - value) <= 8 * EPSILON * error
            )
        if isinstance(e, sp.atan2):
            y, x = (abs(float(value)) for value in values)
            may_have_a_sign = errors[0] > 0 or not e.args[0].is_Atom  # even if it is zero
            self.close_call |= values[1] <= 0 and y <= 8 * EPSILON * errors[0] and may_have_a_sign
            self.close_call |= not (x or y or e.args[1].is_Atom)
            value = mp.atan2(*values)
            return value, 2 * abs(float(value)) + (x * errors[0] + y * errors[1]) / (
                x * x + y * y or 1e-300
            )
        if isinstance(e, sp.Abs):
            return abs(values[0]), errors[0]
        if isinstance(e, sp.floor | sp.sign):
            step = mp.nint(values[0]) if isinstance(e, sp.floor) else 0
            self.close_call |= abs(values[0] - step) < 8 * EPSILON * errors[0]
            return getattr(mp, e.func.__name__)(values[0]), 0.0
        if isinstance(e, sp.Mod):
            turns = _real(operator.truediv, *values)
            value, error = (
                values[0] - values[1] * mp.floor(turns),
                errors[0] + abs(float(turns)) * errors[1],
            )
            self.close_call |= (
                error > 0 and abs(values[1] * (turns - mp.nint(turns))) <= 8 * EPSILON * error
            )
            return value, error + abs(float(value))
        if (function := FUNCTIONS.get((e.func, len(values)))) is None:
            raise ModelError(unsupported(e))
        if isinstance(e, sp.log):  # rounding may turn its argument's sign
            self.close_call |= abs(values[0]) < 8 * EPSILON * errors[0]
        if function.mpmath in QUICK_DERIVATIVES:
            value = _real(function.in_mpmath(mp), values[0])
            if not mp.isfinite(value):
                return value, 0.0
            rate = QUICK_DERIVATIVES[function.mpmath](float(values[0]), float(value))
            return self._within_doubles(
                (value, abs(rate) * errors[0] + function.error * abs(float(value)))
            )
        return self._smooth(function, values, errors)

    def _smooth(self, row: Function, values: Sequence[Any], errors: Sequence[float]) -> Number:
        function, fuzz = row.in_mpmath(mp), row.argument_error
        value = _real(function, *values)
        if not mp.isfinite(value):
            # SciPy may have a value of its own there, or rounding may miss the pole.
            self.close_call |= fuzz > 0 or (mp.isinf(value) and any(errors))
            return value, 0.0
        error = row.error * abs(float(value))
        for k, x in enumerate(values):
            if blur := errors[k] + fuzz * abs(float(x)):
                step = mp.mpf(1e-25) * (abs(x) or 1)
                change = _real(function, *values[:k], x + step, *values[k + 1 :]) - value
                error += blur * abs(float(change / step)) if mp.isfinite(change) else math.inf
        return self._within_doubles((value, error + fuzz))
