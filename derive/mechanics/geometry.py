"""The calls that construct the points and the curved edges of a mechanism."""

import re
from collections.abc import Collection
from typing import Any

import sympy as sp

from ..language.errors import ModelError
from ..language.formulas.angles import check_angle
from ..language.formulas.symbols import held, symbols_in
from ..language.model import Model
from ..language.quantities.units import scale_of
from .edges import Edge, Line, Spiral, wound
from .names import Names
from .outlines import Margin
from .plane import RIGHT, Point, Ray, Vector, place

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
# In radians. The centre of a flatter curve is so far away that its moments would lose their digits.
LEAST_TURN = sp.Rational(1, 1000)
LEAST_LEAN = sp.Rational(1, 1000)  # from which the radii at the ends differ in enough digits


def check_new(name: object, taken: Collection[str], kind: str) -> None:
    if not isinstance(name, str) or not NAME.fullmatch(name):
        raise ModelError(f"a {kind} needs a name of letters, digits and _ first, not {name!r}.")
    if name in taken:
        raise ModelError(f"the name {name!r} is taken. Give this {kind} another.")


class Geometry:
    """Each construction names its steps, and notes what must stay positive for it to hold."""

    def __init__(self, model: Model, friction_angle: Any) -> None:
        if not isinstance(model, Model):
            raise ModelError("a mechanism takes its model first: Mechanism(self, ...).")
        self._model, self._names = model, Names(model)
        self._friction_angle = self._angle("friction_angle", friction_angle)
        self._points: dict[str, Point] = {}
        self._starts: dict[sp.Symbol, sp.Expr] = {}
        self._vectors: dict[tuple[Point, Point], Vector] = {}  # those whose angle is known
        self._curves: dict[frozenset[Point], Spiral] = {}
        self._unproved: list[Spiral] = []  # between points that were all given
        self._margins: list[Margin] = []
        self._is_solved = False

    def free(
        self, symbol: str, unit: str, meaning: str, low: Any, high: Any, start: Any
    ) -> sp.Symbol:
        """An angle or a length that the search chooses. `start` is its value as you drew it."""
        model = self._open()
        variable = model.variable(symbol, unit, meaning, between=(low, high))
        model.unknown(variable, low, high)
        self._starts[variable] = start = model.formula(start)
        model.check_like(variable, start, is_end=True)
        if not model.leaves(start) <= model.declared.keys():
            raise ModelError(f"the start of {symbol} may depend only on the inputs.")
        if (start - low).is_nonpositive or (high - start).is_nonpositive:
            raise ModelError(f"the start of {symbol} must lie between its ends.")
        return variable

    def point(self, name: str, x: Any, y: Any) -> Point:
        """A point by its coordinates. x runs to the right, and y upwards."""
        self._open()
        check_new(name, self._points, "point")
        x, y = (
            self._names.brief(
                f"{axis}_{name}",
                self._names.checked(f"{axis} of {name}", value, "m"),
                f"The point {name}: {axis}",
            )
            for axis, value in (("x", x), ("y", y))
        )
        self._points[name] = Point(name, x, y)
        return self._points[name]

    def point_on(self, name: str, ray: Ray, distance: Any) -> Point:
        """The point at a distance along a ray."""
        direction = self._direction(ray)
        distance = self._names.checked(f"distance to {name}", distance, "m")
        if direction.polar and not self._is_positive(distance):
            direction = direction.polar._replace(may_be_negative=True).vector
        return self._reach(name, ray.origin, direction * distance)

    def meet(self, name: str, first: Ray, second: Ray) -> Point:
        """The point at which two rays meet."""
        check_new(name, self._points, "point")
        one, other = self._direction(first), self._direction(second)
        gap, sine = self._between(first.origin, second.origin), one.cross(other)
        fault = f"the rays from {first.origin.name} and {second.origin.name} do not meet at {name}"
        if sine == 0 or first.origin is second.origin:
            raise ModelError(f"{fault}.")
        legs = []
        for ray, way, across in ((first, one, other), (second, other, one)):
            label = ray.origin.name + name
            length = self._names.brief(f"L_{label}", gap.cross(across) / sine, f"Length {label}")
            self._margins.append(Margin(f"length {label}", gap.unit.cross(across) / sine, fault))
            legs.append(way * length)
        # A level or upright ray gives one coordinate exactly.
        ends = zip(*(place(ray.origin) + leg for ray, leg in zip((first, second), legs)))
        point = self.point(name, *(b if step == 0 else a for (a, b), step in zip(ends, other)))
        for ray, leg in zip((first, second), legs):
            self._remember(ray.origin, point, leg)
        return point

    def spiral(
        self,
        start: Point,
        end: Point | str,
        about: Point | str,
        turn: Any = None,
        *,
        clockwise: bool = False,
        lean: Any = None,
    ) -> Point:
        """Make the edge between two points a log spiral, which widens from its start.

        Args:
            start: Where it starts.
            end: Where it ends, or a name for that point, which then follows from the turn.
            about: Its centre, or a name for that point, which then follows from the turn.
            turn: The positive angle through which it turns.
            clockwise: The way in which it runs about its centre.
            lean: Its angle to a circle, by default the friction angle. If negative, it narrows.

        Returns:
            The new point, or else the end.
        """
        self._open()
        way = -1 if clockwise else 1
        lean = self._friction_angle if lean is None else self._angle("lean", lean)
        new = [x for x in (end, about) if isinstance(x, str)]
        self._check_points(start, *(x for x in (end, about) if not isinstance(x, str)))
        if len(new) > (turn is not None):
            raise ModelError(
                f"the curve from {start.name} needs two of its end, its centre and its turn."
            )
        turn = None if turn is None else self._angle("turn", turn)
        if isinstance(about, str):
            assert isinstance(end, Point)
            stretch = wound(RIGHT, turn, way, lean) - RIGHT  # the chord over the first radius
            chord = self._between(start, end)
            radius = chord * stretch.x - chord.normal * stretch.y
            about = self.point(about, *(place(start) - radius * (1 / stretch.dot(stretch))))
        first = self._between(about, start)
        if isinstance(end, str):
            end = self._reach(end, about, wound(first, turn, way, lean))
        last, label = self._between(about, end), start.name + end.name
        if turn is None:
            turn = sp.pi + sp.atan2(-way * first.cross(last), -first.dot(last))
            turn = self._names.brief(f"theta_{label}", turn, f"Turn of the curve {label}")
        spiral = Spiral(start, end, about, first, last, turn, way, lean, self._leans(lean))
        if len({start, end, about}) < 3 or spiral.ends in self._curves:
            raise ModelError(f"the curve {label} needs three points, and ends of its own.")
        self._curves[spiral.ends] = spiral
        self._unproved += [] if new else [spiral]
        fault = f"the turn of {label} is not between 0 and 2 pi. For the other way, use clockwise="
        margin = (turn - LEAST_TURN) * (1 - turn / (2 * sp.pi))
        self._margins.append(Margin(f"turn of {label}", margin, fault))
        return about if about.name in new else end

    def arc(
        self,
        start: Point,
        end: Point | str,
        about: Point | str,
        turn: Any = None,
        *,
        clockwise: bool = False,
    ) -> Point:
        """Make the edge between two points an arc of a circle. See `spiral`."""
        return self.spiral(start, end, about, turn, clockwise=clockwise, lean=0)

    def spirals(
        self, near: Point, far: Point, apex: str, about: Point, *, clockwise: bool = False
    ) -> Point:
        """Two spirals that run the same way until they meet at the apex, which is returned.

        One widens from the point that is `near` the centre, and one narrows from the `far` point.
        """
        self._check_points(near, far, about)
        phi, inner, outer = self._friction_angle, *(self._between(about, x) for x in (near, far))
        lag = sp.atan2((-1 if clockwise else 1) * outer.cross(inner), outer.dot(inner))
        both = sp.log(outer.length / inner.length) / sp.tan(phi)  # the sum of the two turns
        if phi == 0:
            raise ModelError(f"without friction the spirals are circles, and never meet at {apex}.")
        first, second = (
            self._names.step(f"theta_{x.name}{apex}", turn / 2, f"Turn from {x.name} to {apex}")
            for x, turn in ((near, both - lag), (far, both + lag))
        )
        point = self.spiral(near, apex, about, first, clockwise=clockwise)
        return self.spiral(far, point, about, second, clockwise=clockwise, lean=-phi)

    def _open(self) -> Model:
        if self._is_solved:
            raise ModelError("the mechanism is solved already. State all of it before solve(...).")
        return self._model

    def _angle(self, what: str, value: Any) -> sp.Expr:
        value = self._names.checked(what, value, "deg")
        check_angle(value, self._model.workings.angles)
        return value

    def _check_points(self, *points: object) -> None:
        for point in points:
            if not isinstance(point, Point) or self._points.get(point.name) is not point:
                raise ModelError(f"expected a point of this mechanism, not {point!r}.")

    def _direction(self, ray: Ray) -> Vector:
        if not isinstance(ray, Ray):
            raise ModelError(f"expected a ray, such as A.ray(angle) or A.ray(B), not {ray!r}.")
        self._check_points(ray.origin)
        turn = self._angle("turn", ray.turn)
        if not isinstance(ray.towards, Point):
            return Vector.at(self._angle("ray", ray.towards) + turn)
        self._check_points(ray.towards)
        if ray.towards is ray.origin:
            raise ModelError(f"a ray from {ray.origin.name} needs another point to aim at.")
        return self._between(ray.origin, ray.towards).unit.turned(turn)

    def _reach(self, name: str, origin: Point, leg: Vector) -> Point:
        check_new(name, self._points, "point")
        if leg.polar:
            label = origin.name + name
            length = self._names.brief(f"L_{label}", leg.polar.size, f"Length {label}")
            leg = leg.polar._replace(size=length).vector
        point = self.point(name, *(place(origin) + leg))
        self._remember(origin, point, leg)
        return point

    def _remember(self, start: Point, end: Point, vector: Vector) -> None:
        if vector.polar:
            self._vectors[start, end], self._vectors[end, start] = vector, vector.turned(sp.pi)

    def _between(self, start: Point, end: Point) -> Vector:
        if (start, end) in self._vectors:
            return self._vectors[start, end]
        vector = place(end) - place(start)
        for quarter, (along, across) in enumerate(_quarters(vector)):
            if across == 0 and self._is_positive(along):
                return Vector.at(quarter * sp.pi / 2, along)
        return vector

    def _is_positive(self, length: sp.Expr) -> bool:
        """Whatever the inputs are, with the values of constants and the ends of free variables."""
        model = self._model
        known = {x: model.steps[x] for x in symbols_in(length) & model.steps.keys()}
        known = {x: value for x, value in known.items() if value.is_number}
        known |= {x: sp.Dummy(positive=True) for x, low, _ in model.search.unknowns if low == 0}
        return bool(held(length).xreplace(held(known)).is_positive)

    def _leans(self, lean: sp.Expr) -> bool:
        """Whether it is a number or an input that stays clear of zero."""
        tangent = self._model.expand(sp.tan(lean))
        sign, rest = tangent.as_coeff_Mul()
        if abs(sign) == 1 and isinstance(rest, sp.tan) and rest.args[0] in self._model.declared:
            quantity = self._model.declared[rest.args[0]].quantity
            return bool(quantity.range[0] * scale_of(quantity.unit) >= LEAST_LEAN)
        return bool(tangent.is_number and abs(tangent) >= LEAST_LEAN)

    def _edge(self, start: Point, end: Point) -> Edge:
        if curve := self._curves.get(frozenset((start, end))):
            return curve if curve.start is start else curve.reversed()
        return Line(start, end, self._between(start, end))

    def _label(self, ends: frozenset[Point]) -> str:
        """The name of an edge has its points in the order in which they were made."""
        return "".join(name for name, point in self._points.items() if point in ends)


def _quarters(vector: Vector) -> list[tuple[sp.Expr, sp.Expr]]:
    """Its parts along and across the directions right, up, left and down."""
    x, y = vector
    return [(x, y), (y, x), (-x, y), (-y, x)]
