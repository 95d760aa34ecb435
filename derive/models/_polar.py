"""Formulas in the radius and the angle about O, in which users' files extend the spiral."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from sympy import Dummy, Expr, Integral, Matrix, S, atan2, cos, expand_mul, integrate, pi, sin, sqrt

from ..mechanics.edges import Evaluated
from ..mechanics.moving import Moving
from ._face import Face, position, velocity

InPlane = Callable[[Expr, Expr], Expr]


class Polar(Face):
    """Hands such formulas to the mechanism, whose origin is O."""

    moving: "Moving | _ByOverrides"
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

    def with_overrides(self, moving: Moving) -> "Moving | _ByOverrides":
        """The mechanism itself, unless a subclass has its own form of an integral below."""
        self._derived = moving
        names = "along_curve", "fans", "triangle", "down_face"
        is_changed = any(getattr(type(self), x) is not getattr(Polar, x) for x in names)
        return _ByOverrides(self) if is_changed else moving

    def _evaluated(self, value: Expr) -> Evaluated:
        return Evaluated(self.forms.get(value, [value])[0], value)

    def along_curve(self, curve: str, integrand: Expr) -> Evaluated:
        """The integral over theta along "AE" or "BE"."""
        stress = self.in_plane(integrand / Polar.slip(self)[0])
        return self._evaluated(self._derived.dissipation(curve, stress))

    def fans(self, density: Expr) -> Evaluated:
        """The integral over the sector OBE, less the sector OAE."""
        ray = integrate(density * self.r, self.r)
        return self.along_curve("BE", ray) - self.along_curve("AE", ray)

    def triangle(self, density: Expr) -> Evaluated:
        """The integral over the triangle OAB."""
        share = Dummy("share")
        density = self.in_plane(density)(share * self.point[0], -share * self.point[1])
        return self.down_face(integrate(density * self.s * share, (share, 0, 1)))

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


class _ByOverrides:
    """Answers as a mechanism does, from the integrals that a subclass of `Polar` has changed."""

    def __init__(self, face: Polar) -> None:
        self.face, (ahead, below) = face, position(face.r, face.theta)
        self.place = ahead, -below

    def integral(self, _: str, density: InPlane, sectors: Sequence[str] = ()) -> Expr:
        value = expand_mul(density(*self.place))
        if sectors:
            return self._step((self.face.fans if "BE" in sectors else self.face.triangle)(value))
        return self._step(self.face.fans(value) - self.face.triangle(value))

    def work_of_body_force(self, block: str, x: Expr, y: Expr, sectors: Sequence[str] = ()) -> Expr:
        ahead, down = velocity(self.face.r, self.face.theta)
        return self.integral(block, lambda *_: x * ahead - y * down, sectors)

    def work_of_pressure(self, edge: str, pressure: Any) -> Expr:
        face = self.face
        if edge == "AB":
            return -pressure * face.down_face(face.y).value
        return self._step(face.along_curve(edge, pressure(*self.place) * Polar.slip(face)[1]))

    def dissipation(self, edge: str, cohesion: InPlane) -> Expr:
        face = self.face
        return self._step(face.along_curve(edge, cohesion(*self.place) * Polar.slip(face)[0]))

    def _step(self, found: Evaluated) -> Expr:
        self.face.present(found.value, *found)
        return found.value
