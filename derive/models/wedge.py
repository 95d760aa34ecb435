"""The wedge of ground beside a tunnel wall."""

from dataclasses import replace
from functools import cached_property

from sympy import Eq, Expr, Max, atan, cos, factor, pi, tan

from .. import Mechanism, Model, Quantity
from ..language.formulas.symbols import while_plain
from ..language.solving.algebra import factored_in_tangents
from ..language.solving.equations import tangents_of
from ..mechanics.algebra import solved
from ..mechanics.moving import Moving
from ..mechanics.plane import Point
from ._quantities import FRICTION_ANGLE, KH, KV, RADIANS, UNIT_WEIGHT

FRICTION = replace(FRICTION_ANGLE, meaning="Friction angle of the slip plane", typical=(35, 65))
PLANE_FRICTION = Quantity(
    "plane_friction_angle",
    "theta",
    "deg",
    (0, 85),
    "Friction angle of the vertical plane",
    typical=(0, 33),
    slip=RADIANS,
    names=("wall friction angle", "side friction angle", "两侧摩擦角"),
)
SLOPE = Quantity(
    "slope",
    "alpha",
    "deg",
    (-80, 80),
    "Rise of the ground away from the tunnel",
    default=0,
    typical=(-30, 15),
    names=("ground slope", "slope angle", "坡角", "地面坡角"),
)
DEPTH = Quantity("depth", "H", "m", (0.1, 500), "Depth to the foot of the wall", typical=(5, 40))
PAPERS = "Liu et al. (2015, 2021)"


class Wedge(Model):
    """Rupture angle and lateral pressure coefficient of the wedge beside a tunnel wall."""

    name = "wedge"
    is_exact_at_edges = False
    reference = PAPERS
    assumptions = (
        "A rigid wedge slides on one plane through the foot of the wall, under straight ground.",
        "Friction is fully mobilised on the slip plane and on the vertical plane over the wall.",
        "The inertia of an earthquake is a steady, uniform force.",
    )
    numbers = {"W": "Eq. 4 of 2021", "eta": "Eq. 5 of 2021", "T": "Eq. 10 of 2021, 12 of 2015"}
    numbers |= {"K": "Eq. 11 of 2021, 13 of 2015", "beta": "Eq. 13 of 2021, 15 of 2015"}

    def derive(self) -> None:
        self.phi, self.theta = self.inputs(FRICTION, PLANE_FRICTION)
        self.alpha = self.slope()
        self.k_h, self.k_v = self.inputs(KH, KV)
        self.gamma, self.H = (
            self.input(quantity, if_needed=True) for quantity in (UNIT_WEIGHT, DEPTH)
        )
        self.beta = self.variable(
            "beta", "deg", "Inclination of the slip plane", between=(self.phi, pi / 2)
        )
        self.F = self.variable("F", "kN/m", "Reaction on the slip plane")
        self.T = self.variable("T", "kN/m", "Reaction on the vertical plane")
        self.g = self.let("g", 1 + self.k_v, "Weight with vertical inertia, over weight")
        self.eta = self.let("eta", atan(self.k_h / self.g), "Tilt of weight and inertia together")
        self.W = self.let("W", self.gamma * self.area(), "Weight of the wedge", "kN/m")
        self.limits()

        forces = self.forces()
        for name, components in forces.items():
            for component in components:
                self.check_units(name, component, "kN/m")
        inwards, downwards = (sum(components) for components in zip(*forces.values()))
        horizontal = self.premise("Horizontal equilibrium", Eq(inwards, 0))
        vertical = self.premise("Vertical equilibrium", Eq(downwards, 0))
        reactions = solved(self, [horizontal, vertical], [self.F, self.T])
        self.define(self.T, self.in_tangents(reactions[self.T]))

        push = self.in_tangents(self.T * cos(self.theta) / (self.gamma * self.H**2 / 2))
        trial = self.let("K", push, "Horizontal thrust over gamma H^2 / 2, for any slip plane")
        # On a steeper fall than this, the two reactions would be parallel.
        coefficient = self.optimum(
            trial, self.beta, Max(self.alpha, self.phi - self.theta - pi / 2), pi / 2
        )
        rotated = self.in_tangents(cos(self.theta - self.steps[self.eta]) / cos(self.theta))
        coefficient *= self.departure(
            "in the text",
            "The coefficient is the thrust's component in the frame rotated by eta",
            1,
            rotated,
        )
        self.output("rupture_angle", self.beta, "deg", "Inclination of the critical slip plane")
        self.output("coefficient", coefficient, "", "Horizontal thrust over gamma H^2 / 2")
        self.cite(self.numbers)

    def slope(self) -> Expr:
        return self.input(SLOPE)

    def outline(self, m: Mechanism, foot: Point, top: Point) -> list[Point]:
        """The other corners, from the end C of the slip plane. The tunnel lies to the left."""
        return [m.meet("C", top.ray(self.alpha), foot.ray(self.beta))]

    @cached_property
    def moving(self) -> Moving:
        """The block slides down AC. The ground over the tunnel sinks faster, and drags on AB."""
        m = Mechanism(self, friction_angle=self.phi)
        A, B = m.point("A", 0, 0), m.point("B", 0, self.H)
        C, *others = self.outline(m, A, B)
        m.block("wedge", C, *others, B, A, moves="down")
        m.support(A, B, force=self.T, friction_angle=-self.theta)
        m.surface(C, *others, B)
        return m.moving(is_admissible=True)

    def area(self) -> Expr:
        width = self.expand(self.in_tangents(self.moving.point("C").x))
        self.width = self.let("b", width, "Width of the wedge at the ground")
        return self.moving.area("wedge")

    def forces(self) -> dict[str, tuple[Expr, Expr]]:
        """Each force on the wedge: towards the tunnel, and downwards. Override this to add one."""
        slip, wall = (self.moving.reaction("wedge", edge) for edge in ("AC", "AB"))
        return {
            "weight and inertia": (self.k_h * self.W, self.g * self.W),
            "slip plane": (-self.F * slip.x, -self.F * slip.y),
            "vertical plane": (-self.T * wall.x, -self.T * wall.y),
        }

    def limits(self) -> None:
        """The inputs for which the thrust has no maximum."""
        a = self.in_tangents(tan(self.alpha))
        tilted = self.in_tangents(tan(self.phi - self.steps[self.eta]))
        above, below = factor(tilted).as_numer_denom()
        sign = below.coeff(self.g)  # a fraction may come with both of its signs turned
        margin = (sign * (above - a * below)).expand().collect([self.g, self.k_h])
        text = "The vertical plane is at least as rough as the slip plane."
        self.fail("plane_too_rough", self.theta >= self.phi, text)
        text = "No wedge pushes on the wall: phi - eta reaches 90 degrees."
        self.fail("no_thrust", sign * below <= 0, text)
        text = "The ground is steeper than phi - eta, so the slope itself slides."
        self.fail("slope_slides", margin < 0, text)

    def statuses_are_complete(self) -> bool:
        return True

    def in_tangents(self, value: Expr) -> Expr:
        written = self.expand(value, [self.beta])
        return while_plain(factored_in_tangents, written, tangents_of(self, written))


class WedgeUnderProduct(Model):
    """The outer wedge of Tables 7 to 9 of Liu et al. (2015), which have a product for a sum."""

    name = "wedge_2015_tables"
    is_exact_at_edges = False
    reference = "Liu et al. (2015)"

    def derive(self) -> None:
        phi, _, alpha, k_h, k_v = self.inputs(FRICTION, PLANE_FRICTION, SLOPE, KH, KV)
        tilted = self.let("p", tan(phi - atan(k_h / (1 + k_v))), "Tangent of phi - eta")
        a = self.variable("a", "", "Tangent of the slope that gives the tables' angle")
        slip = self.premise("The product stands for the sum", Eq(tilted - a, -tilted * tan(alpha)))
        wedge = self.use(Wedge(), "w", is_in_range=True, slope=atan(self.solve([slip], [a])[a]))
        self.errata.clear()  # the wedge's own departure touches only its coefficient
        text = "Inclination of the slip plane in the tables"
        self.output("rupture_angle", wedge["rupture_angle"], "deg", text)
