"""Straight lines and log spirals, and the integral of a form along them.

Every area, moment, force and work rate is such an integral. It has a closed form if the form is a
polynomial in the position, and is a quadrature otherwise.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from ..language.formulas.functions import exprel
from .algebra import terms_of
from .names import Names
from .plane import ZERO, Point, Vector, place

Form = Callable[[Vector, Vector], sp.Expr]  # of a position, and linear in a step along the edge
T, X, Y, THETA = (sp.Dummy(name, real=True) for name in ("t", "X", "Y", "theta"))
Waves = dict[tuple[int, int], Vector]  # factors of the two parts of r^(2 q) z^k, for each q and k


class Evaluated(NamedTuple):
    integral: sp.Expr  # as a reader would write it
    value: sp.Expr

    def __sub__(self, other: "Evaluated") -> "Evaluated":
        return Evaluated(self.integral - other.integral, self.value - other.value)


@dataclass(frozen=True, eq=False)
class Edge:
    """It runs from its start to its end as a share runs from 0 to 1."""

    start: Point
    end: Point

    is_straight: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return self.start.name + self.end.name

    @property
    def ends(self) -> frozenset[Point]:
        return frozenset((self.start, self.end))

    def at(self, share: Any) -> Vector:
        return place(self.end if share else self.start) if share in (0, 1) else self._at(share)

    def _at(self, share: sp.Expr) -> Vector:
        raise NotImplementedError

    def pace(self, share: Any) -> Vector:
        """The derivative of the position to the share."""
        raise NotImplementedError

    def tangent(self, share: Any) -> Vector:
        raise NotImplementedError

    @property
    def length(self) -> sp.Expr:
        raise NotImplementedError

    def reversed(self) -> "Edge":
        raise NotImplementedError

    def _closed_form(self, form: Form) -> sp.Expr | None:
        raise NotImplementedError

    def integral(self, form: Form, names: Names) -> sp.Expr:
        found = self._closed_form(form)
        return self.quadrature(form, names) if found is None else found

    def evaluated(self, form: Form, names: Names) -> Evaluated:
        value = self.integral(form, names)
        return Evaluated(value, value)

    def quadrature(self, form: Form, names: Names) -> sp.Expr:
        return names.mean(lambda share: form(self.at(share), self.pace(share)))


@dataclass(frozen=True, eq=False)
class Line(Edge):
    chord: Vector

    is_straight = True

    def _at(self, share: sp.Expr) -> Vector:
        return place(self.start) + self.chord * share

    def pace(self, share: Any) -> Vector:
        return self.chord

    def tangent(self, share: Any) -> Vector:
        return self.chord.unit

    @property
    def length(self) -> sp.Expr:
        return self.chord.length

    def reversed(self) -> "Line":
        return Line(self.end, self.start, self.chord.turned(sp.pi))

    def _closed_form(self, form: Form) -> sp.Expr | None:
        if (terms := terms_of(form(self.at(T), self.chord), [T])) is None:
            return None
        if max(terms) == (1,):
            return form(self.at(sp.S.Half), self.chord)
        return sp.Add(*(factor / (power + 1) for (power,), factor in terms.items()))


@dataclass(frozen=True, eq=False)
class Spiral(Edge):
    """Its radius grows by the factor exp(tan(lean)) for each radian. An arc has no lean."""

    centre: Point
    first: Vector  # from the centre to the start
    last: Vector
    turn: sp.Expr  # positive
    way: int  # 1 for anticlockwise, or -1
    lean: sp.Expr
    is_never_an_arc: bool

    def radius(self, share: Any) -> Vector:
        if share in (0, 1):
            return self.last if share else self.first
        return wound(self.first, share * self.turn, self.way, self.lean)

    def _at(self, share: sp.Expr) -> Vector:
        return place(self.centre) + self.radius(share)

    def _for_a_radian(self, radius: Vector) -> Vector:
        return radius.normal * self.way + radius * sp.tan(self.lean)

    def pace(self, share: Any) -> Vector:
        return self._for_a_radian(self.radius(share)) * self.turn

    def tangent(self, share: Any) -> Vector:
        return self.radius(share).unit.turned(self.way * (sp.pi / 2 - self.lean))

    @property
    def length(self) -> sp.Expr:
        return self.first.length * self._mean_growth(1) * self.turn / sp.cos(self.lean)

    def reversed(self) -> "Spiral":
        return Spiral(
            self.end, self.start, self.centre, self.last, self.first, self.turn, -self.way,
            -self.lean, self.is_never_an_arc,
        )  # fmt: skip

    def _mean_growth(self, power: int) -> sp.Expr:
        """Of a power of the radius. This form keeps its value on a circle."""
        exponent = power * sp.tan(self.lean) * self.turn
        return sp.S.One if exponent == 0 else exprel(exponent)

    def _waves(self, form: Form) -> Waves | None:
        """With z = X + iY, each r^(2 q) z^k is an exponential of the angle."""
        radius = Vector(X, Y)
        terms = terms_of(form(place(self.centre) + radius, self._for_a_radian(radius)), [X, Y])
        if terms is None:
            return None
        waves: Waves = defaultdict(lambda: ZERO)
        for powers, factor in terms.items():
            for wave, shares in _as_waves(*powers).items():
                waves[wave] += shares * factor
        return {wave: shares for wave, shares in waves.items() if shares != ZERO}

    def _closed_form(self, form: Form) -> sp.Expr | None:
        waves = self._waves(form)
        return None if waves is None else self._summed(waves)

    def _summed(self, waves: Waves) -> sp.Expr:
        return sp.Add(*(shares.dot(self._wave(*wave)) for wave, shares in waves.items()))

    def evaluated(self, form: Form, names: Names) -> Evaluated:
        """The integral runs anticlockwise, over the angle in which the model gave the radius."""
        lowest = (self.first if self.way > 0 else self.last).polar
        if not lowest or not (waves := self._waves(form)):
            return super().evaluated(form, names)
        offset, low = lowest.angle.as_independent(sp.Symbol, as_Add=True)
        radius = lowest.size * sp.exp(self.way * sp.tan(self.lean) * (THETA - low))
        r, theta = names.curve(radius, THETA)
        integrand = sp.Add(
            *(
                shares.dot(Vector.at(k * (theta + offset), r ** (2 * q + k)))
                for (q, k), shares in waves.items()
            )
        )
        return Evaluated(sp.Integral(integrand, (theta, low, low + self.turn)), self._summed(waves))

    def _wave(self, q: int, k: int) -> Vector:
        """The real and imaginary parts of the integral of r^(2 q) z^k over the angle."""
        if not k and q and self.is_never_an_arc:  # which saves an exponential
            change = self.last.dot(self.last) ** q - self.first.dot(self.first) ** q
            return Vector(change / (2 * q * sp.tan(self.lean)), sp.S.Zero)
        if not k:
            mean = self.first.dot(self.first) ** q * self._mean_growth(2 * q)
            return Vector(mean * self.turn, sp.S.Zero)
        last, first = (_power(z, k) * z.dot(z) ** q for z in (self.last, self.first))
        rate, change = Vector((2 * q + k) * sp.tan(self.lean), sp.S(self.way * k)), last - first
        return Vector(rate.dot(change), rate.cross(change)) * (1 / rate.dot(rate))


def wound(radius: Vector, turn: sp.Expr, way: int, lean: sp.Expr) -> Vector:
    """The radius of a spiral after a turn."""
    return radius.turned(way * turn) * sp.exp(turn * sp.tan(lean))


def _power(z: Vector, k: int) -> Vector:
    if z.polar:
        return Vector.at(k * z.polar.angle, z.polar.size**k)
    rest = _power(z, k - 1) if k > 1 else Vector(sp.S.One, sp.S.Zero)
    return rest * z.x + rest.normal * z.y


@cache
def _as_waves(a: int, b: int) -> Waves:
    """X^a Y^b as a sum of the real and imaginary parts of r^(2 q) z^k, for each q and k."""
    z, conjugate = sp.symbols("z conjugate")
    product = sp.Poly(
        ((z + conjugate) / 2) ** a * ((z - conjugate) / (2 * sp.I)) ** b, z, conjugate
    )
    return {
        (q, p - q): Vector(sp.re(factor), -sp.im(factor)) * (2 if p > q else 1)
        for (p, q), factor in product.terms()
        if p >= q
    }
