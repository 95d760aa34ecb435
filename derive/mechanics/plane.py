"""Vectors and points of the plane. x runs to the right and y upwards; angles run anticlockwise."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp


class Polar(NamedTuple):
    size: sp.Expr
    angle: sp.Expr
    may_be_negative: bool = False  # the size, of a vector between two points

    @property
    def vector(self) -> "Vector":
        return Vector(self.size * sp.cos(self.angle), self.size * sp.sin(self.angle), self)


@dataclass(frozen=True)
class Vector:
    """It remembers its angle where that is known.

    Products of such vectors are sines and cosines of differences, as in the sine rule. They read
    as a paper's do, and keep their digits along a chain of thin triangles.
    """

    x: sp.Expr
    y: sp.Expr
    polar: Polar | None = None

    @staticmethod
    def at(angle: Any, size: Any = 1) -> "Vector":
        return Polar(sp.S(size), sp.S(angle)).vector

    def __iter__(self) -> Iterator[sp.Expr]:
        return iter((self.x, self.y))

    def __add__(self, other: "Vector") -> "Vector":
        return Vector(self.x + other.x, self.y + other.y)

    def __sub__(self, other: "Vector") -> "Vector":
        return Vector(self.x - other.x, self.y - other.y)

    def __mul__(self, factor: Any) -> "Vector":
        polar = self.polar and self.polar._replace(size=self.polar.size * factor)
        return Vector(self.x * factor, self.y * factor, polar)

    def dot(self, other: "Vector") -> sp.Expr:
        if self.polar and other.polar:
            return self.polar.size * other.polar.size * sp.cos(other.polar.angle - self.polar.angle)
        return self.x * other.x + self.y * other.y

    def cross(self, other: "Vector") -> sp.Expr:
        return self.normal.dot(other)

    def turned(self, angle: Any) -> "Vector":
        if self.polar:
            return self.polar._replace(angle=self.polar.angle + angle).vector
        cosine, sine = sp.cos(angle), sp.sin(angle)
        return Vector(self.x * cosine - self.y * sine, self.x * sine + self.y * cosine)

    @property
    def normal(self) -> "Vector":
        """Turned to the left by a right angle."""
        polar = self.polar and self.polar._replace(angle=self.polar.angle + sp.pi / 2)
        return Vector(-self.y, self.x, polar)

    @property
    def length(self) -> sp.Expr:
        """Of a vector between two points."""
        if not self.polar:
            return sp.sqrt(self.x**2 + self.y**2)
        size, _, may_be_negative = self.polar
        return sp.Abs(size, evaluate=False) if may_be_negative else size

    @property
    def unit(self) -> "Vector":
        return self * (1 / self.length)


ZERO = Vector(sp.S.Zero, sp.S.Zero)
RIGHT, UP = Vector.at(0), Vector.at(sp.pi / 2)


@dataclass(frozen=True, eq=False)
class Point:
    """A named point of a mechanism, with its coordinates `x` and `y`."""

    name: str
    x: sp.Expr
    y: sp.Expr

    def ray(self, towards: Any, turn: Any = 0) -> "Ray":
        """The half-line from here, at an angle or towards a point, turned on by `turn`."""
        return Ray(self, towards, turn)

    def angle_to(self, other: "Point") -> sp.Expr:
        """The direction of another point, from -pi to pi."""
        return sp.atan2(other.y - self.y, other.x - self.x)

    def distance_to(self, other: "Point") -> sp.Expr:
        return (place(other) - place(self)).length


class Ray(NamedTuple):
    origin: Point
    towards: Any  # an angle or a point
    turn: Any


def place(point: Point) -> Vector:
    return Vector(point.x, point.y)
