"""Formulas in the radius and the angle about O, in which users' files extend the spiral."""

from collections.abc import Callable
from functools import cached_property

from sympy import Dummy, Expr, Integral, Matrix, S, atan2, cos, expand_mul, pi, sin, sqrt

from ..mechanics.edges import Evaluated
from ..mechanics.moving import Moving
from ._face import Face

InPlane = Callable[[Expr, Expr], Expr]


class Polar(Face):
    """Hands such formulas to the mechanism, whose origin is O."""

    moving: Moving
    r, y = Dummy("r", positive=True), Dummy("y", real=True)  # y runs down the face

    def in_plane(self, value: Expr) -> InPlane:
        """The same, as a function of the distances ahead of O and above it."""
        r, theta, value = self.r, self.theta, self.expand(S(value), [self.theta])

        def at(x: Expr, y: Expr) -> Expr:
            found = value.xreplace({sin(theta): x / r, cos(theta): -y / r})
            found = expand_mul(found) if found.has(r) else found
            return found.xreplace({r: sqrt(x**2 + y**2), theta: pi / 2 + atan2(y, x)})

        return at

    def slip(self) -> tuple[Expr, Expr]:
        """The velocity along a spiral and away from it, times the arc length per unit of theta.

        The mechanism derives its own. An override scales them by its ratio to these.
        """
        return self.r**2, self.p * self.r**2

    def on_slip(self, stress: Expr) -> InPlane:
        return self.in_plane(stress * (self.slip()[0] / Polar.slip(self)[0]))

    def on_opening(self, stress: Expr) -> InPlane:
        return self.in_plane(stress * (self.slip()[1] / Polar.slip(self)[1]))

    # The rest is for files that were written for earlier releases.

    def _evaluated(self, value: Expr) -> Evaluated:
        return Evaluated(self.forms.get(value, [value])[0], value)

    def along_curve(self, curve: str, integrand: Expr) -> Evaluated:
        """The integral over theta along "AE" or "BE"."""
        stress = self.in_plane(integrand / Polar.slip(self)[0])
        return self._evaluated(self.moving.dissipation(curve, stress))

    def fans(self, density: Expr) -> Evaluated:
        """The integral over the sector OBE, less the sector OAE."""
        found = self.moving.integral("block", self.in_plane(density), sectors=["BE", "EA"])
        return self._evaluated(found)

    def triangle(self, density: Expr) -> Evaluated:
        """The integral over the triangle OAB."""
        found = self.moving.integral("block", self.in_plane(density), sectors=["BA"])
        return self._evaluated(found)

    def down_face(self, integrand: Expr) -> Evaluated:
        """The integral over y, from the crown to the invert."""
        written = Integral(integrand, (self.y, self.y_a, self.y_a + self.d))
        return Evaluated(written, written.doit())

    def let_integral(self, name: str, found: Evaluated, meaning: str) -> Expr:
        step = self.let(name, found.value, meaning)
        self.present(step, *found)
        return step

    @cached_property
    def normal(self) -> Matrix:
        """Of the face: ahead, and downwards."""
        return Matrix([cos(self.alpha), sin(self.alpha)])

    @cached_property
    def point(self) -> Matrix:
        """The point of the face at y."""
        return self.s * self.normal + self.y * Matrix([-self.normal[1], self.normal[0]])
