"""Steered algebra: substitutions and normal forms that give the same answer on every run."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

import sympy as sp

from ..formulas.binding import either
from ..formulas.functions import TRIGONOMETRIC
from ..memory import remembered

MOST_TERMS_TO_FACTOR = 60
_once = cache(remembered)


def in_tangents(value: sp.Expr, tangents: Mapping[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Rewrite functions of the angles as a fraction in their tangents.

    A cosine stays where it must.
    """
    cosines = {angle: sp.Dummy(positive=True) for angle in tangents}
    rules: dict[sp.Expr, sp.Expr] = {}
    for angle, t in tangents.items():
        c = cosines[angle]
        rules |= dict(
            zip((f(angle) for f in TRIGONOMETRIC), (t * c, c, t, 1 / t, 1 / c, 1 / (t * c)))
        )
    value = sp.cancel(sp.together(sp.expand_trig(value).xreplace(rules)))
    for angle, c in cosines.items():
        if value.has(c):
            square = 1 / (1 + tangents[angle] ** 2)
            even = {
                p: square ** (p.exp // 2) * c ** (p.exp % 2)
                for p in value.atoms(sp.Pow)
                if p.base == c
            }
            value = sp.cancel(sp.together(value.xreplace(even)))
    return value.xreplace({c: sp.cos(angle) for angle, c in cosines.items()})


def factored_in_tangents(value: sp.Expr, tangents: Mapping[sp.Expr, sp.Symbol]) -> sp.Expr:
    return sp.factor(in_tangents(value, tangents))


def tidy(value: sp.Expr, inner: Iterable[sp.Symbol]) -> sp.Expr:
    """Factorise, and group each factor by its loads, so that differences of `inner` symbols stay
    exact.
    """
    inner = set(inner)

    def group(factor: sp.Expr) -> sp.Expr:
        base, power = factor.as_base_exp()
        loads = sorted(base.free_symbols - inner, key=str)
        return sp.collect(base, loads, sp.factor) ** power if base.is_Add else factor

    return sp.Mul(*map(group, sp.Mul.make_args(_factors(sp.expand(value), inner))))


def _factors(value: sp.Expr, inner: set[sp.Symbol]) -> sp.Expr:
    """To show that a long polynomial has no factor takes seconds, so only those without a load are
    sought.
    """
    loads = sorted(value.free_symbols - inner, key=str)
    if (
        len(sp.Add.make_args(value)) <= MOST_TERMS_TO_FACTOR
        or not loads
        or not value.is_polynomial(*loads, *inner)
    ):
        return sp.factor(value)
    content, rest = sp.Poly(value, *loads).primitive()
    powers, rest = rest.terms_gcd()
    return (
        sp.factor(content)
        * sp.Mul(*(load**power for load, power in zip(loads, powers)))
        * rest.as_expr()
    )


class StationaryPoints(NamedTuple):
    """The derivative of a fraction has the sign of square t^2 + 2 linear t + constant."""

    square: sp.Expr
    linear: sp.Expr
    constant: sp.Expr
    discriminant: sp.Expr
    value: sp.Expr  # the fraction, in a form that holds where its derivative is zero
    alone: bool  # a pole lies between the maximum and the minimum
    poles: list[sp.Expr]


def stationary_points(
    fraction: sp.Expr, t: sp.Symbol, inner: Iterable[sp.Symbol]
) -> StationaryPoints | None:
    """The condition for a stationary point of a fraction in t, if that is at most a quadratic."""
    if not fraction.is_rational_function(t):
        return None
    inner = set(inner)
    scale, shape = sp.factor(fraction).as_independent(t, as_Add=False)
    above, below = sp.fraction(shape)
    sign = 1 if scale.is_nonnegative else -1 if scale.is_nonpositive else scale
    derivative = sp.Poly(sign * (above.diff(t) * below - above * below.diff(t)), t)
    if not 1 <= derivative.degree() <= 2:
        return None
    square, linear, constant = derivative.nth(2), derivative.nth(1) / 2, derivative.nth(0)
    straight = sp.degree(above, t) == 1
    poles = sp.Mul.make_args(below)
    factors = [sp.Poly(pole.as_base_exp()[0], t) for pole in poles if pole.has(t)]
    if any(factor.degree() > 2 for factor in factors):
        return None
    places = [
        place for factor in factors for place in real_roots(*(factor.nth(k) for k in (2, 1, 0)))
    ]
    if straight:
        # Where the derivative is zero, above/below = above'/below', which stays finite where both
        # vanish.
        above, below = above.diff(t), below.diff(t)
    above, below = (
        sp.collect(sp.expand(side), t, lambda part: tidy(part, inner)) for side in (above, below)
    )
    a, b, c, discriminant = (
        tidy(part, inner) for part in (square, linear, constant, linear**2 - square * constant)
    )
    alone = straight and all(sp.degree(pole, t) == 1 for pole in poles)
    return StationaryPoints(a, b, c, discriminant, scale * above / below, alone, places)


def _maximum_and_minimum() -> tuple[tuple[sp.Symbol, ...], list[list[tuple[sp.Expr, sp.Expr]]]]:
    a, b, c, x = sp.symbols("a b c x", real=True, cls=sp.Dummy)
    root, derivative = sp.Dummy(positive=True), a * x**2 + 2 * b * x + c
    roots = [
        r.subs(b**2 - a * c, root**2) for r in sp.solve(derivative, x, simplify=False, check=False)
    ]
    dip, top = sorted(
        roots, key=lambda r: bool(sp.expand(derivative.diff(x).subs(x, r)).is_negative)
    )
    pairs = ((top, dip), (dip, top))
    return (a, b, c, root), [
        [sp.fraction(sp.cancel(form)) for form in (this, c / (a * other))] for this, other in pairs
    ]


def maximum_and_minimum(a: sp.Expr, b: sp.Expr, c: sp.Expr, discriminant: sp.Expr) -> list[sp.Expr]:
    """Where a t^2 + 2 b t + c falls through zero, and where it rises: each in the form whose terms
    do not cancel.
    """
    symbols, forms = _once(_maximum_and_minimum)
    values = dict(zip(symbols, (a, b, c, sp.sqrt(discriminant))))
    places = []
    for both, adds in zip(forms, (b >= 0, b <= 0)):
        above, below = (
            either(adds, *(side.xreplace(values) for side in pair)) for pair in zip(*both)
        )
        places.append(above / below)
    return places


def real_roots(square: sp.Expr, linear: sp.Expr, constant: sp.Expr) -> list[sp.Expr]:
    """Of a polynomial of degree 2 at most. Where they are not real, they are NaN."""
    discriminant = linear**2 / 4 - square * constant
    if square == 0:
        return [-constant / linear] if linear != 0 else []
    if discriminant.is_nonpositive:  # at most a double root
        return [] if discriminant.is_negative else [-linear / (2 * square)]
    return maximum_and_minimum(square, linear / 2, constant, discriminant)
