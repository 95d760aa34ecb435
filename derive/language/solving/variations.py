"""What makes a functional stationary: Euler-Lagrange, and the conditions at its ends."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..errors import ModelError
from ..operators import Quadrature
from ..steps.results import Results
from .initial_values import derivative_and_place, values_in

HIGHEST_ORDER = 4


class Value(NamedTuple):
    """A derivative of an unknown function, anywhere or at an end. It has a symbol of its own."""

    function: AppliedUndef
    order: int
    end: sp.Expr | None = None

    @property
    def symbol(self) -> sp.Symbol:
        return _dummy(f"{self.function.name}_{self.order}_{self.end}")

    @property
    def next(self) -> "Value":
        return self._replace(order=self.order + 1)

    @property
    def written(self) -> sp.Expr:
        (x,), (f, order, end) = self.function.args, self
        if end is None:
            return f.diff(x, order) if order else f
        return sp.Subs(f.diff(x, order), x, end) if order else f.func(end)


@cache
def _dummy(name: str) -> sp.Symbol:
    return sp.Dummy(name, real=True)


class Functional(NamedTuple):
    """The integral of the `integrand` between the `ends`, and a `rest` in the values there.

    These two and the `conditions`, which must vanish, are in the symbols of `Value`.
    """

    functions: list[AppliedUndef]
    integrand: sp.Expr
    ends: tuple[sp.Expr, sp.Expr]
    rest: sp.Expr
    conditions: list[sp.Expr]

    @property
    def x(self) -> sp.Symbol:
        return self.functions[0].args[0]

    def values(self, end: sp.Expr | None = None) -> list[Value]:
        """All that a formula here can hold."""
        return [Value(f, k, end) for f in self.functions for k in range(2 * HIGHEST_ORDER + 1)]

    def order(self, function: AppliedUndef) -> int:
        held = (v for v in self.values() if v.function == function and self.integrand.has(v.symbol))
        return max((value.order for value in held), default=0)

    def varied(self, end: sp.Expr) -> list[Value]:
        """The values at an end that must be either given or free."""
        return [Value(f, k, end) for f in self.functions for k in range(self.order(f))]

    @property
    def free(self) -> list[Value]:
        varied = (value for end in self.ends for value in self.varied(end))
        return [value for value in varied if not sp.Tuple(*self.conditions).has(value.symbol)]

    def written(self, e: sp.Expr) -> sp.Expr:
        values = (value for end in (None, *self.ends) for value in self.values(end))
        return e.xreplace({v.symbol: v.written for v in values if e.has(v.symbol)})

    def at(self, end: sp.Expr, e: sp.Expr) -> sp.Expr:
        there = {v.symbol: v._replace(end=end).symbol for v in self.values()}
        return e.xreplace(there | {self.x: end})

    def momentum(self, value: Value) -> sp.Expr:
        """The factor of a value's variation at the upper end, once all is integrated by parts."""
        higher = Value(value.function, value.order + 1)
        if higher.order > self.order(value.function):
            return sp.S.Zero
        inner = self.momentum(higher)
        along = (inner.diff(v.symbol) * v.next.symbol for v in self.values() if inner.has(v.symbol))
        return self.integrand.diff(higher.symbol) - sp.Add(inner.diff(self.x), *along)

    def outwards(self, end: sp.Expr | None) -> int:
        return -1 if end == self.ends[0] else 1

    def pull(self, value: Value) -> sp.Expr:
        """What the momentum must be where a value is free."""
        return -self.outwards(value.end) * self.rest.diff(value.symbol)


def as_functional(
    model: Results, value: sp.Expr, functions: list[sp.Expr], conditions: Sequence[sp.Eq]
) -> Functional:
    names = ", ".join(map(str, functions))
    if not functions or not all(
        isinstance(f, AppliedUndef) and f.args == functions[0].args for f in functions
    ):
        raise ModelError(
            f"stationary needs functions of one variable from self.function(...), not {names}."
        )
    (x,) = functions[0].args
    value = model.expand(value, [x]).replace(Quadrature, lambda f, *at: sp.Integral(f, at[:3]))
    integrals = [e for e in value.atoms(sp.Integral) if e.has(*functions)]
    limits = {e.limits for e in integrals}
    if len(limits) != 1 or [limit[:1] + (len(limit),) for limit in integrals[0].limits] != [(x, 3)]:
        raise ModelError(f"stationary needs an integral of {names} over {x}, between two ends.")
    masks = {e: sp.Dummy() for e in integrals}
    masked, ends = value.xreplace(masks), integrals[0].limits[0][1:]
    orders = {f.diff(x, k): (f, k) for f in functions for k in range(HIGHEST_ORDER + 1)}

    def in_symbols(e: sp.Expr, places: dict[sp.Expr, sp.Expr | None]) -> sp.Expr:
        found = {part: derivative_and_place(part, x) for part in values_in(e)}
        if e.has(*masks.values()) or any(
            y not in orders or at not in places for y, at in found.values()
        ):
            raise ModelError(
                f"the functional must be an integral of {x}, {names} and derivatives up to order "
                f"{HIGHEST_ORDER}. It may have terms in their values at the ends, and a condition "
                "may hold only such values."
            )
        return e.xreplace(
            {part: Value(*orders[y], places[at]).symbol for part, (y, at) in found.items()}
        )

    at_the_ends = {end: end for end in ends}
    stated = Functional(
        functions,
        in_symbols(
            sp.Add(*(masked.diff(mask) * e.function for e, mask in masks.items())), {x: None}
        ),
        ends,
        in_symbols(masked.xreplace(dict.fromkeys(masks.values(), sp.S.Zero)), at_the_ends),
        [in_symbols(e.lhs - e.rhs, at_the_ends) for e in conditions],
    )
    _check_ends(stated)
    return stated


def _check_ends(functional: Functional) -> None:
    for function in (f for f in functional.functions if not functional.order(f)):
        raise ModelError(f"the integral must hold a derivative of {function}.")
    for value in (value for end in functional.ends for value in functional.values(end)):
        is_held = sp.Tuple(functional.rest, *functional.conditions).has(value.symbol)
        if is_held and value.order >= functional.order(value.function):
            raise ModelError(
                f"only derivatives of {value.function} below the integral's highest can be given "
                "or loaded at an end. The others follow from the functional."
            )
    for condition in functional.conditions:
        if (
            sum(condition.has(v.symbol) for end in functional.ends for v in functional.varied(end))
            != 1
        ):
            raise ModelError("each condition of stationary must give one value at one end.")


def necessary(functional: Functional) -> list[tuple[str, sp.Eq]]:
    """The equations of Euler and Lagrange, and the condition on each value that is free."""
    is_simple, laws = len(functional.varied(functional.ends[0])) == 1, []
    for f in functional.functions:
        momentum, force = (
            functional.momentum(Value(f, 0)),
            functional.integrand.diff(Value(f, 0).symbol),
        )
        law = sp.Eq(functional.written(momentum).diff(functional.x), functional.written(force))
        laws.append(("Euler-Lagrange" + ("" if is_simple else f" for {f.name}"), law))
    for value in functional.free:
        there = functional.at(value.end, sp.factor_terms(functional.momentum(value)))
        sides = map(functional.written, (there, functional.pull(value)))
        what = "" if is_simple else " in " + value.function.name + "'" * value.order
        laws.append((f"The end at {value.end} is free{what}", sp.Eq(*sides, evaluate=False)))
    return laws


def transversality(functional: Functional, end: sp.Symbol) -> tuple[sp.Expr, list[Value]]:
    """The rate at which the functional grows as an end moves, and the values that it holds."""
    shape = sp.Add(
        *(functional.momentum(v) * v.next._replace(end=None).symbol for v in functional.varied(end))
    )
    rate = functional.outwards(end) * functional.at(end, functional.integrand - shape)
    rate += functional.rest.diff(end)
    for condition in functional.conditions:  # a value that is given may move with the end
        (v,) = (
            v for at in functional.ends for v in functional.varied(at) if condition.has(v.symbol)
        )
        unbalanced = functional.at(v.end, functional.momentum(v)) - functional.pull(v)
        rate -= (
            functional.outwards(v.end) * unbalanced * condition.diff(end) / condition.diff(v.symbol)
        )
    return rate, [v for at in functional.ends for v in functional.values(at) if rate.has(v.symbol)]


def by_quadrature(functional: Functional) -> sp.Expr | None:
    """The one curve, where its slope follows a power law from a free end.

    Euler-Lagrange is then singular at that end, but its first integral is not.
    """
    if not len(functional.free) == len(functional.conditions) == 1:
        return None
    ((f,), integrand, ends, _, (condition,)), x = functional, functional.x
    (loose,), height, gradient = functional.free, Value(f, 0).symbol, Value(f, 1).symbol
    free, fixed = loose.end, ends[loose.end == ends[0]]
    momentum, force, pull = integrand.diff(gradient), integrand.diff(height), functional.pull(loose)
    held = Value(f, 0, fixed).symbol
    if momentum.has(height) or force.has(height, gradient) or pull.has(held, loose.symbol):
        return None
    steady, growing = sp.expand_mul(momentum).as_independent(gradient, as_Add=True)
    powers = {_power_in(term, gradient) for term in sp.Add.make_args(growing)}
    exponent = powers.pop()
    if powers or exponent is None or exponent == 1 or not force.is_polynomial(x):
        return None
    if (start := held - condition).has(held):
        return None
    gained = sp.integrate(force, (x, free, x))
    slope = ((pull + gained - steady) / growing.xreplace({gradient: 1})) ** (1 / exponent)
    power = _power_in(slope, x, free)
    if power is None or power == -1:
        return start + sp.Integral(slope, (x, fixed, x))
    primitive = (x - free) * slope / sp.factor(power + 1)
    return start + primitive - primitive.xreplace({x: fixed})


def _power_in(e: sp.Expr, x: sp.Symbol, origin: sp.Expr = sp.S.Zero) -> sp.Expr | None:
    """The exponent, if the formula is a multiple of a power of the distance from the origin."""
    power = sp.factor(sp.powsimp(sp.factor_terms((x - origin) * e.diff(x)) / e))
    return None if power.has(x) else power
