"""Blocks and fans: how each moves, and the integral of a density over it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from .algebra import terms_of
from .edges import Edge, Evaluated, Line, X, Y
from .names import Field, Names
from .plane import RIGHT, UP, Point, Vector, place

Motion = Any  # the velocity of a block that translates, as a Vector; or else the rate of turning


@dataclass(eq=False)
class Region:
    """A rigid block, which turns if it has a centre."""

    name: str
    edges: list[Edge]  # anticlockwise, once the outline has been checked
    centre: Point | None
    unit_weight: Field
    between: Callable[[Point, Point], Vector]
    moments: dict[tuple[int, ...], sp.Expr] = field(default_factory=dict)

    kind = "block"
    order = 2  # the power of its distance from the pole with which a strip adds to an integral

    def __str__(self) -> str:
        return f"the {self.kind} {self.name!r}"

    @property
    def freedoms(self) -> list[Motion]:
        return [sp.S.One] if self.centre else [RIGHT, UP]

    def velocity(self, motion: Motion, position: Vector, edge: Edge | None = None) -> Vector:
        """At a position inside, or on one of its edges."""
        return (position - place(self.centre)).normal * motion if self.centre else motion

    @property
    def pole(self) -> Point:
        """Rays from here to the edges sweep the region."""
        return self.centre or self.edges[0].start

    @property
    def rim(self) -> list[Edge]:
        """The edges whose rays sweep an area."""
        return [e for e in self.edges if not (isinstance(e, Line) and self.pole in e.ends)]

    @property
    def is_triangle(self) -> bool:
        """Then its edges cannot cross."""
        return len(self.edges) == 3 and all(edge.is_straight for edge in self.edges)

    @property
    def size(self) -> sp.Expr:
        """A length of the order of its own."""
        return sp.Add(*(edge.length for edge in self.edges)) / 4

    def _swept(self, edge: Edge, position: Vector, step: Vector) -> sp.Expr:
        """Twice the area that the ray sweeps in a step."""
        if isinstance(edge, Line):
            return self.between(self.pole, edge.start).cross(step)
        return (position - place(self.pole)).cross(step)

    def moment(self, a: int, b: int, names: Names) -> sp.Expr:
        """The integral of x^a y^b, with the pole as the origin."""

        def over(edge: Edge) -> sp.Expr:
            def form(position: Vector, step: Vector) -> sp.Expr:
                arm = position - place(self.pole)
                return arm.x**a * arm.y**b * self._swept(edge, position, step)

            return edge.integral(form, names)

        if (a, b) not in self.moments:
            value = sp.Add(*map(over, self.rim)) / (a + b + self.order)
            self.moments[a, b] = self._named("x" * a + "y" * b, value, names)
        return self.moments[a, b]

    def _named(self, axes: str, value: sp.Expr, names: Names) -> sp.Expr:
        if not axes:
            return names.step(f"A_{self.name}", value, f"Area of {self}")
        meaning = f"Integral of {' '.join(axes)} over {self}, from {self.pole.name}"
        return names.step(f"M_{axes}_{self.name}", value, meaning)

    def integral(self, density: Field, names: Names) -> sp.Expr:
        pole = place(self.pole)
        if (terms := terms_of(density(pole + Vector(X, Y)), [X, Y])) is not None:
            return sp.Add(
                *(factor * self.moment(a, b, names) for (a, b), factor in terms.items() if factor)
            )
        return sp.Add(*(sector.value for sector in self.sectors(density, self.rim, names)))

    def sectors(self, density: Field, edges: Sequence[Edge], names: Names) -> list[Evaluated]:
        """The integral of a density over what the ray sweeps along each edge."""
        pole = place(self.pole)
        terms = terms_of(density(pole + Vector(X, Y)), [X, Y])

        def along_ray(arm: Vector) -> sp.Expr:
            if terms is None:
                return names.mean(lambda s: density(pole + arm * s) * s ** (self.order - 1))
            return sp.Add(
                *(k * arm.x**a * arm.y**b / (a + b + self.order) for (a, b), k in terms.items())
            )

        def over(edge: Edge) -> Evaluated:
            def form(position: Vector, step: Vector) -> sp.Expr:
                return along_ray(position - pole) * self._swept(edge, position, step)

            if terms is None:
                return Evaluated(*[edge.quadrature(form, names)] * 2)
            return edge.evaluated(form, names)

        return list(map(over, edges))


class Fan(Region):
    """A zone of radial shear, in which a whole ray has the velocity of its outer end.

    So its velocity is that of a turning block, over the share of the ray at which the point lies.
    Its rate of shear is the rate of turning, over the same share. `integral` includes that divisor.
    """

    kind, order = "fan", 1

    def velocity(self, motion: Motion, position: Vector, edge: Edge | None = None) -> Vector:
        if not isinstance(edge, Line):
            return super().velocity(motion, position)
        (outer,) = edge.ends - {self.pole}
        return self.between(self.pole, outer).normal * motion

    def _named(self, axes: str, value: sp.Expr, names: Names) -> sp.Expr:
        return value
