"""The parts of a balance, one by one, for a model that writes its own."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from ..language.errors import ModelError
from .contacts import Contact
from .edges import Edge, Evaluated
from .names import Field, Names
from .plane import Point, Vector
from .regions import Region
from .velocities import Kinematics


class Moving:
    """A mechanism whose drawing has passed its tests, and whose velocities are known.

    An edge is named by its ends, as in "AB". A stress, a force or a density is a formula, or a
    function of x and y.
    """

    def __init__(self, kinematics: Kinematics, names: Names) -> None:
        self._motions, self._senses, self._names = kinematics.motions, kinematics.senses, names

    def point(self, name: str) -> Point:
        """A corner of a block."""
        for point in (point for contact in self._senses for point in contact.edge.ends):
            if point.name == name:
                return point
        raise ModelError(f"the mechanism has no corner {name!r}.")

    def area(self, block: str) -> sp.Expr:
        """The area of a rigid block."""
        return self._block(block).moment(0, 0, self._names)

    def integral(self, block: str, density: Any, *, sectors: Sequence[str] = ()) -> sp.Expr:
        """The integral of a density over a rigid block.

        Args:
            block: Its name.
            density: What is integrated.
            sectors: Edges of a block that turns. The integral is then over the area that a ray
                from the centre sweeps along them, which is positive anticlockwise.
        """
        return self._over(self._block(block), self._names.field("density", density), sectors)

    def work_of_body_force(
        self, block: str, x: Any, y: Any, *, sectors: Sequence[str] = ()
    ) -> sp.Expr:
        """The work rate of a force on each unit of a rigid block's volume. See `integral`."""
        region = self._block(block)
        parts = [self._names.field("force", part) for part in (x, y)]

        def density(at: Vector) -> sp.Expr:
            force = Vector(*(part(at) for part in parts))
            return force.dot(region.velocity(self._motions[region], at))

        return self._over(region, density, sectors)

    def work_of_pressure(self, edge: str, pressure: Any) -> sp.Expr:
        """The work rate of a normal pressure on an edge. In a slip line, it acts on both sides."""
        return self._on_jump(self._contact(edge), pressure, lambda step: step.normal)

    def dissipation(self, edge: str, cohesion: Any) -> sp.Expr:
        """The rate of dissipation on an edge."""
        contact = self._contact(edge)
        return self._on_jump(contact, cohesion, lambda step: step * self._sense(contact))

    def reaction(self, block: str, edge: str) -> Vector:
        """The direction of the normal force and its friction on a straight edge of a block.

        Returns:
            A unit vector, with `x` and `y`.
        """
        region, contact = self._block(block), self._contact(edge)
        if region not in contact.sides or not contact.edge.is_straight:
            raise ModelError(f"{contact} is no straight edge of {region}.")
        phi = contact.role.friction_angle
        lean = phi if phi == 0 else self._sense(contact) * phi
        return contact.edge.tangent(0).normal.turned(lean) * contact.sides[region]

    def _block(self, name: str) -> Region:
        for region in self._motions:
            if region.name == name and region.kind == "block":
                return region
        raise ModelError(f"the mechanism has no rigid block {name!r}.")

    def _contact(self, name: str) -> Contact:
        found = [c for c in self._senses if name in (c.edge.name, c.edge.reversed().name)]
        if len(found) != 1:
            listed = ", ".join(contact.name for contact in self._senses)
            raise ModelError(f"{name!r} must name one edge of the mechanism: {listed[:600]}.")
        return found[0]

    def _sense(self, contact: Contact) -> int:
        if contact.is_smooth:  # its sense was neither read nor made a constraint
            raise ModelError(f"give {contact} a friction angle or a cohesion in the mechanism.")
        return self._senses[contact]

    def _on_jump(self, contact: Contact, stress: Any, way: Callable[[Vector], Vector]) -> sp.Expr:
        field = self._names.field("stress", stress)

        def form(at: Vector, step: Vector) -> sp.Expr:
            return field(at) * contact.jump(self._motions, at, way(step))

        return self._shown([contact.edge.evaluated(form, self._names)])

    def _over(self, region: Region, density: Field, sectors: Sequence[str]) -> sp.Expr:
        if sectors and not region.centre:
            raise ModelError(f"sectors= is for a block that turns, and {region} does not.")
        edges = list(map(self._edge, sectors)) or region.rim
        return self._shown(region.sectors(density, edges, self._names))

    def _edge(self, name: str) -> Edge:
        edge = self._contact(name).edge
        return edge if edge.name == name else edge.reversed()

    def _shown(self, terms: list[Evaluated]) -> sp.Expr:
        """Their sum. A step with this value is printed as its integrals first."""
        written, value = (sp.Add(*(term[k] for term in terms)) for k in range(2))
        if written != value:
            self._names.model.present(value, written, value)
        return value
