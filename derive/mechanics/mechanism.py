"""The calls that state a mechanism, and the order in which the rest is derived."""

from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from ..language.errors import ModelError
from ..language.model import Model
from .admissibility import guard, margins
from .collapse import Collapse
from .contacts import Contact, Role, contacts_of
from .drawing import draw
from .edges import Spiral
from .equilibrium import out_of_balance
from .geometry import Geometry, check_new
from .moving import Moving
from .outlines import Outlines
from .plane import RIGHT, UP, Point, Vector
from .regions import Fan, Region
from .samples import Samples
from .velocities import Hodograph, Kinematics, Lead, derived
from .work import Ground, LineLoad, Powers

MOST_REGIONS, MOST_CORNERS = 64, 32
SLIDES = {"right": RIGHT, "up": UP, "left": RIGHT * -1, "down": UP * -1}
TURNS = {"anticlockwise": sp.S.One, "clockwise": sp.S.NegativeOne}
RESERVED = ("weight", "inertia", "surcharge", "pore_pressure", "support", "unit")


class _Tested(NamedTuple):
    lead: Lead
    samples: Samples
    contacts: list[Contact]
    trials: list[Kinematics]  # the ways in which it can move


class Mechanism(Geometry):
    """A collapse mechanism in plane strain, in Mohr-Coulomb ground.

    State its points, its blocks and what lies on their edges, and then call `solve`. An edge of
    which you say nothing is a slip line. All but the friction angle may be a function of x and y.

    Args:
        model: The model that is being derived.
        friction_angle: Of the slip lines and the fans.
        cohesion: Of the same.
        unit_weight: The total unit weight.
        pore_pressure: It works where the ground opens, and presses on each surface.
        kh: Horizontal inertia over weight, to the right.
        kv: Vertical inertia over weight, downwards.
    """

    def __init__(
        self,
        model: Model,
        *,
        friction_angle: Any = 0,
        cohesion: Any = 0,
        unit_weight: Any = 0,
        pore_pressure: Any = 0,
        kh: Any = 0,
        kv: Any = 0,
    ) -> None:
        super().__init__(model, friction_angle)
        field = self._names.field
        self._ground = Ground(
            self._friction_angle,
            field("cohesion", cohesion, "kPa"),
            field("unit_weight", unit_weight, "kN/m^3"),
            field("pore_pressure", pore_pressure, "kPa"),
            field("kh", kh, "g"),
            field("kv", kv, "g"),
        )
        self._regions: dict[str, Region] = {}
        self._roles: dict[frozenset[Point], Role] = {}
        self._loads: list[LineLoad] = []
        self._lead: Lead | None = None

    def __getitem__(self, name: str) -> sp.Expr:
        """A step that the mechanism has named, such as "W_weight" or "L_AB"."""
        if name not in self._names.found:
            listed = ", ".join(x for x, value in self._names.found.items() if value != 0)
            raise ModelError(f"the mechanism has no step {name!r} so far. It has {listed[:600]}.")
        return self._names.found[name]

    def block(
        self,
        name: str,
        *corners: Point,
        about: Point | None = None,
        moves: Any = None,
        unit_weight: Any = None,
    ) -> None:
        """A rigid block.

        Args:
            name: It appears in the names of steps, and in the figure.
            *corners: In order, either way round.
            about: The centre about which it turns. Without one, it translates.
            moves: For the one block that leads. "left", "right", "up" or "down" say roughly where
                it goes, and an angle says so exactly. One that turns takes "clockwise" or
                "anticlockwise".
            unit_weight: In the place of the ground's.
        """
        self._add(Region, name, corners, about, moves, unit_weight)

    def fan(
        self,
        name: str,
        centre: Point,
        start: Point,
        end: Point,
        *,
        moves: str | None = None,
        unit_weight: Any = None,
    ) -> None:
        """A zone of radial shear, between its centre and the spiral from `start` to `end`."""
        self._add(Fan, name, (centre, start, end), centre, moves, unit_weight)

    def slip(self, *points: Point, friction_angle: Any = None, cohesion: Any = None) -> None:
        """Give the slip lines through these points a strength of their own."""
        phi, c = self._ground.friction_angle, self._ground.cohesion
        phi = phi if friction_angle is None else self._angle("friction_angle", friction_angle)
        c = c if cohesion is None else self._names.field("cohesion", cohesion, "kPa")
        self._assign(points, Role("slip line", phi, c))

    def axis(self, *points: Point) -> None:
        """A line of symmetry or a smooth, fixed wall. The ground slides along it at no cost."""
        self._assign(points, Role("axis"))

    def surface(self, *points: Point, surcharge: Any = 0) -> None:
        """A free surface. A surcharge is a weight for each unit of horizontal length."""
        self._assign(points, Role("surface", load=self._names.field("surcharge", surcharge, "kPa")))

    def support(
        self,
        *points: Point,
        pressure: Any = None,
        force: Any = None,
        friction_angle: Any = 0,
        cohesion: Any = 0,
    ) -> None:
        """A wall, a footing or a fluid, which presses on the ground and moves in or out with it.

        Args:
            *points: The ends of its edges, in order.
            pressure: The total normal pressure.
            force: Or else the whole thrust on one straight edge, which leans at the friction angle.
            friction_angle: Between it and the ground that slides along it.
            cohesion: The adhesion between them.
        """
        delta, names = self._angle("friction_angle", friction_angle), self._names
        if (pressure is None) == (force is None):
            raise ModelError("a support takes either pressure= or force=.")
        if force is not None:
            self._check_points(*points)
            if len(points) != 2 or frozenset(points) in self._curves:
                raise ModelError("force= is for one straight edge. Give others a pressure=.")
            length = self._between(*points).length
            pressure = names.checked("force", force, "kN/m") * sp.cos(delta) / length
        adhesion = names.field("cohesion", cohesion, "kPa")
        load = names.field("pressure", pressure, "kPa")
        self._assign(points, Role("support", delta, adhesion, load))

    def line_load(self, name: str, block: str, at: Point, force: Any, direction: Any) -> None:
        """A force on a point of a block, such as an anchor's. Its direction is an angle."""
        self._open()
        check_new(name, RESERVED, "load")
        self._check_points(at)
        if block not in self._regions or isinstance(self._regions[block], Fan):
            raise ModelError(f"the load {name!r} needs the name of a rigid block, not {block!r}.")
        size, angle = self._names.checked(name, force, "kN/m"), self._angle(name, direction)
        self._loads.append(LineLoad(name, self._regions[block], at, Vector.at(angle, size)))

    def solve(self, load: sp.Symbol, *, by: str = "work") -> sp.Symbol:
        """Define a variable as its value at collapse, in the most critical mechanism.

        Args:
            load: A variable that has no value yet. If the balance is not linear in it, as for a
                factor of safety, it needs ends from `between=`.
            by: "work" for the work equation, or "equilibrium" for limit equilibrium.

        Returns:
            The variable.
        """
        model, names = self._open(), self._names
        load = model.open_variable("solve", load)
        if by not in ("work", "equilibrium"):
            raise ModelError(f'a mechanism is solved by "work" or by "equilibrium", not {by!r}.')
        lead, samples, contacts, trials = self._tested()
        collapse = Collapse(load, self._is_shaped_by(load, contacts), self._starts, names)

        def powers(trial: Kinematics) -> Powers:
            return Powers(self._ground, contacts, self._loads, trial.senses, names)

        def danger(trial: Kinematics) -> float:
            excess = powers(trial).balance(trial.motions).excess
            return collapse.danger(excess, samples, trial.cases)

        found = derived(max(trials, key=danger) if trials[1:] else trials[0], lead, names.brief)
        model.premise("On each slip line, the jump in velocity opens it at the friction angle")
        if by == "work":
            balance = powers(found).balance(found.motions, names.step)
            model.premise("Virtual power", sp.Eq(*balance, evaluate=False))
            excess = balance.excess
        else:
            excess = out_of_balance(powers(found), found, lead)
        self._keep_admissible(found, lead)
        collapse.conclude(excess, lead.region.size, samples, found.cases)
        return load

    def moving(self, *, is_admissible: bool = False) -> Moving:
        """In the place of `solve`: test the drawing, and give the parts of a balance of your own.

        Args:
            is_admissible: Whether the model's own search and statuses keep the mechanism
                admissible. It then gets no constraints, statuses or figure from here.
        """
        lead, _, _, trials = self._tested()
        if trials[1:]:
            raise ModelError(
                "the mechanism can move in several ways. Give moves= another way, or an angle."
            )
        found = derived(trials[0], lead, self._names.brief)
        if not is_admissible:
            self._keep_admissible(found, lead)
        return Moving(found, self._names)

    def _tested(self) -> _Tested:
        model, lead, self._is_solved = self._open(), self._lead, True
        if lead is None:
            raise ModelError('say how one block moves, as in block(..., moves="down").')
        samples = Samples(model, self._starts)
        outlines = Outlines(samples)
        contacts = self._contacts(outlines)
        hodograph = Hodograph(list(self._regions.values()), contacts, lead, samples)
        return _Tested(lead, samples, contacts, hodograph.admissible(outlines.is_sound))

    def _keep_admissible(self, found: Kinematics, lead: Lead) -> None:
        for margin in [*self._margins, *margins(found, lead, self._names)]:
            if not margin.value.is_number:
                self._model.constraint(margin.name, margin.value)
        guard(found, self._unproved, self._names)
        draw(self._model, found, lead)

    def _add(
        self,
        kind: type[Region],
        name: str,
        corners: tuple[Point, ...],
        centre: Point | None,
        moves: Any,
        unit_weight: Any,
    ) -> None:
        self._open()
        check_new(name, self._regions, kind.kind)
        self._check_points(*corners, *([] if centre is None else [centre]))
        if len(self._regions) == MOST_REGIONS or len(corners) > MOST_CORNERS:
            raise ModelError(f"a mechanism takes {MOST_REGIONS} blocks of {MOST_CORNERS} corners.")
        if len(set(corners)) < max(len(corners), 3):
            raise ModelError(
                f"the {kind.kind} {name!r} does not close: it needs 3 or more distinct corners. "
                "For a curve and its chord, put a third corner on the chord."
            )
        weight = self._ground.unit_weight
        if unit_weight is not None:
            weight = self._names.field("unit_weight", unit_weight, "kN/m^3")
        edges = [self._edge(*ends) for ends in pairwise([*corners, corners[0]])]
        region = self._regions[name] = kind(name, edges, centre, weight, self._between)
        if moves is not None:
            self._lead = self._leading(region, moves)

    def _leading(self, region: Region, moves: Any) -> Lead:
        if self._lead:
            raise ModelError(f"{self._lead.region} leads already. Leave moves= out of {region}.")
        words = TURNS if region.centre else SLIDES
        if isinstance(moves, str) and moves in words:
            return Lead(region, words[moves], is_exact=bool(region.centre))
        if isinstance(moves, str) or region.centre:
            raise ModelError(f"{region} moves {' or '.join(map(repr, words))}, not {moves!r}.")
        return Lead(region, Vector.at(self._angle("moves", moves)), is_exact=True)

    def _assign(self, points: tuple[Point, ...], role: Role) -> None:
        self._open()
        self._check_points(*points)
        if len(points) < 2:
            raise ModelError(f"a {role.kind} needs two points or more.")
        for ends in map(frozenset, pairwise(points)):
            if ends in self._roles:
                raise ModelError(f"{self._label(ends)} is a {self._roles[ends].kind} already.")
            self._roles[ends] = role

    def _contacts(self, outlines: Outlines) -> list[Contact]:
        """Of a drawing that has passed its tests."""
        regions = list(self._regions.values())
        for region in regions:  # a curve may have been stated after its block
            region.edges = [self._edge(edge.start, edge.end) for edge in region.edges]
            centres = [e.centre if isinstance(e, Spiral) else None for e in region.edges]
            if isinstance(region, Fan) and centres != [None, region.centre, None]:
                raise ModelError(
                    f"{region} needs two straight sides, and a spiral about {region.pole.name} as "
                    f"its edge {region.edges[1].name}."
                )
        outlines.keep_within(self._margins)
        for spiral in self._unproved:
            outlines.close(spiral, regions)
        for region in regions:
            outlines.orient(region)
        usual = Role("slip line", self._ground.friction_angle, self._ground.cohesion)
        contacts = contacts_of(regions, self._roles, usual, self._label)
        outlines.keep_apart(regions)
        return contacts

    def _is_shaped_by(self, load: sp.Symbol, contacts: list[Contact]) -> bool:
        """Whether the outlines or the velocities depend on the load."""
        shape = [x for point in self._points.values() for x in (point.x, point.y)]
        shape += [contact.role.friction_angle for contact in contacts]
        return load in self._model.leaves(sp.Tuple(*shape))
