"""The largest block that can turn out of the whole face, for any symmetric outline.

Each point of the face carries an arc about O, from its own angle to Theta. So every work rate is an
integral over the face of an integral along an arc.
"""

from collections.abc import Callable

from sympy import (
    Dummy,
    Eq,
    Expr,
    Max,
    Min,
    Rational,
    S,
    acos,
    atan2,
    cos,
    floor,
    integrate,
    log,
    pi,
    sqrt,
    symbols,
)

from .. import OPTIONAL, Quantity, held
from ..language.operators import Lookup, Minimum, either, given, integral
from ._face import KINEMATIC, RIGID_BLOCK, Level, Yielding, position, velocity
from ._fields import Point, UnevenGround
from ._outlines import OUTLINE, named_outlines, rim_point
from ._quantities import SURCHARGE
from ._solid import GROUNDS
from .drawing.faces import draw_full_face
from .tuning.full import FullTuning

WIDTH = Quantity(
    "width",
    "B",
    "m",
    (0.1, 1e5),
    "Width of the face; its height if left out",
    OPTIONAL,
    typical=(5, 15),
    names=("tunnel width", "span", "宽度", "跨度", "隧道宽度", "开挖宽度"),
)
TOLERANCE = Quantity(
    "tolerance",
    "epsilon",
    "",
    (1e-5, 0.1),
    "Discretisation error allowed, as a share of gamma d N_gamma",
    1e-3,
    (1e-3, 1e-2),
)
GRID_ROWS, GRID_COLUMNS = 65, 17


class FullFace(FullTuning, UnevenGround):
    """Collapse pressure of a tunnel face, by the largest rotating block on its whole area."""

    name = "full_face"
    assumptions = (
        RIGID_BLOCK,
        "The support pressure grows downwards by its unit weight. "
        "It is a total pressure, given at mid-height.",
        KINEMATIC,
        "The friction angle and the unit weight are uniform. "
        "Hoek-Brown rock is replaced by its worst tangent.",
        "The water is at rest, and shaking does not change its pressure.",
        "The block is cut off at level ground, which may carry a surcharge and open water.",
    )
    uneven: Expr = S.Zero  # set by dissipation(), unless an extension replaces that

    def ground(self) -> None:
        super().ground()
        self.sigma_s, width, self.tolerance = self.inputs(SURCHARGE, WIDTH, TOLERANCE)
        self.B = self.let("B_f", either(given(width), width, self.d), "Width of the face")
        self.table, self.tables = OUTLINE, named_outlines()

    def rim(self, label: str, piece: Expr, t: Expr) -> tuple[Expr, Expr]:
        """A point of the rim: from the plane of symmetry, and below the level of O."""
        x, y, below = rim_point(piece, t)
        return self.let(f"x_{label}", self.B * x / below, "Half-width"), self.let(
            f"y_{label}", self.y_a + self.d * y / below, "Depth below O"
        )

    def prove_normality(self) -> None:
        rho, x, rho_q, x_q = symbols("rho x rho_q x_q", positive=True)
        z, separation = Dummy(positive=True), apart(rho, x, rho_q, x_q)
        steepness = (distance(z).diff(z) ** 2).simplify().subs(z, separation) / self.p**2
        gradient_squared = steepness * (separation.diff(rho) ** 2 + separation.diff(x) ** 2)
        self.premise(
            "Normality on a surface theta = Theta(rho, x) reads rho |grad Theta| = cot(phi)"
        )
        self.prove(
            "each rim point's Theta satisfies normality", rho**2 * gradient_squared, 1 / self.p**2
        )

    def arc_end(self, label: str, x: Expr, y: Expr) -> tuple[Expr, Expr, Expr, Expr]:
        """For a point of the face: rho, theta, Theta, and where its arc meets the ground."""
        rho = self.let(f"rho_{label}", sqrt(self.s**2 + y**2), "Distance from the axis")
        theta = self.let(f"theta_{label}", atan2(self.s, y), "Angle of the point")
        x_q, y_q = self.rim("q", self.piece, self.t)
        rho_q = self.let("rho_q", sqrt(self.s**2 + y_q**2), "Distance of a rim point from the axis")
        z = self.let(
            f"z_{label}",
            apart(rho, x, rho_q, x_q),
            "cosh(distance) - 1, in the hyperbolic half-plane",
        )
        Theta = Minimum(atan2(self.s, y_q) + distance(z) / self.p, self.piece, self.t, Lookup(1))
        level = self.y_a - self.h
        meets = either(level > -rho, acos(level / rho), 2 * pi)
        return (
            rho,
            theta,
            self.let(f"Theta_{label}", Theta, "End of the arc"),
            self.let(f"theta_s{label}", meets, "Where it meets the ground"),
        )

    def block(self) -> None:
        self.fields()
        self.piece, self.t = (
            self.variable("j", "", "A piece of the rim"),
            self.variable("t_q", "", "Place on the piece"),
        )
        self.prove_normality()
        self.row, self.v = (
            self.variable("tau", "", "Place along the rim"),
            self.variable("v", "", "Place across the face"),
        )
        piece = self.let("j_p", floor(self.row), "Piece of the rim beside the point")
        place = self.variable("t_p", "", "Place on that piece")
        half_width, y = self.rim("p", piece, place)
        share, along = self.share_of_the_width(), Dummy()
        crowded = self.place_on_the_piece(piece, along)
        on_piece = {along: self.row - piece}
        rise = self.steps[y].diff(place) * crowded.diff(along).xreplace(on_piece)
        area = self.let(
            "dA", 2 * half_width * share.diff(self.v) * rise, "Area of the face at a node"
        )
        self.define(place, crowded.xreplace(on_piece))
        self.rho, self.theta_p, Theta, surface = self.arc_end("p", share * half_width, y)
        self.end = self.let(
            "theta_e", Max(self.theta_p, Min(Theta, surface)), "End of the arc in the ground"
        )

        # A tube of arcs keeps its flux, so its volume is that flux times the angle that it sweeps.
        self.tube = self.let(
            "dQ",
            -velocity(self.rho, self.theta)[0].subs(cos(self.theta), y / self.rho) * area,
            "Flux of a tube",
        )
        self.x_p, self.y_p = share * half_width, y
        moves = self.moves = self.let(
            "chi",
            self.carries_an_arc(Theta, share, half_width, y),
            "1 where the point carries an arc",
        )
        leaves = self.leaves_ground = self.passes_the_surface(Theta, surface, y)
        self.flux = self.let("Q", self.over_face(moves), "Flux through the face")
        self.outflux = self.let(
            "Q_s", self.over_face(moves * leaves), "Flux through the ground surface"
        )
        ahead, down = velocity(self.rho, self.theta)
        self.M_down = self.let(
            "M_v", self.over_arcs(down), "Downward velocity, summed over the block"
        )
        self.M_out = self.let(
            "M_h", self.over_arcs(-ahead), "Outward velocity, summed over the block"
        )

    def over_arcs(self, density: Expr) -> Expr:
        primitive = integrate(density, self.theta)
        return self.over_face(
            primitive.subs(self.theta, self.end) - primitive.subs(self.theta, self.theta_p)
        )

    def over_block(self, density: Callable[[Expr, Expr], Expr]) -> Expr:
        return self.over_face(
            integral(density(self.rho, self.theta), (self.theta, self.theta_p, self.end), 4)
        )

    def work_rates(self) -> dict[str, Expr]:
        self.premise(
            "A tube of arcs keeps its flux dQ, so the water works by u dQ where the tube ends"
        )
        at_face, at_end = (
            self.on_tube(self.pore_pressure, angle) for angle in (self.theta_p, self.end)
        )
        below_middle = self.y_p - self.y_a - self.d / 2
        return super().work_rates() | {
            "surcharge": self.sigma_s * self.outflux,
            # A point without an arc ends where it starts, so the two terms cancel there.
            "pore_pressure": self.over_face(at_end - (1 - self.moves) * at_face),
            "support_weight": -self.gamma_s * self.over_face(self.moves * below_middle),
        }

    def on_tube(self, field: Callable[[Point], Expr], angle: Expr) -> Expr:
        """A field at an angle of the arc: the mean of the left tube and the right one."""
        ahead, below = (self.s, self.y_p) if angle == self.theta_p else position(self.rho, angle)
        point = Point(ahead - self.s, self.x_p, self.z_a + below - self.y_a)
        right, left = field(point), field(point.mirrored)
        return right if right == left else (right + left) / 2

    def dissipation(self) -> Expr:
        self.premise(
            "The block is rigid, so the slip surface opens by the flux that enters "
            "less the flux that leaves"
        )
        gain = self.on_tube(self.cohesion, self.end) - self.c
        uneven = (
            self.over_face(gain * self.moves * (1 - self.leaves_ground)) if gain != 0 else S.Zero
        )
        self.uneven = self.let(
            "D_u", uneven / self.p, "Dissipation by the cohesion that exceeds c", self.power
        )
        return self.c / self.p * (self.flux - self.outflux) + self.uneven

    def levels(self) -> list[Level]:
        on_top = self.sigma_s + self.pore_pressure(Point(S.Zero, S.Zero, S.Zero))

        def level(below: Expr) -> Level:
            point = Point(S.Zero, S.Zero, self.z_a + below)
            gain = self.gamma_s * (below - self.d / 2)
            return Level(point.depth, self.cohesion(point), self.pore_pressure(point), on_top, gain)

        return [level(S.Zero), level(self.d)]

    def local_pressures(self) -> list[Expr]:
        crown, invert = (Point(S.Zero, S.Zero, self.z_a + below) for below in (0, self.d))
        weakest = Min(self.cohesion(crown), self.cohesion(invert))
        self.fail(
            "negative_cohesion",
            weakest < -self.c / 10**9,
            "The cohesion would be negative in the face.",
        )
        # Under a level water table the demand is convex in the depth, so it is greatest at an end.
        ends = [self.against_local_failure(point) for point in (crown, invert)]
        return (
            [self.greatest_on_face(self.against_local_failure, Max(*ends))]
            if self.has_own_fields
            else ends
        )

    def greatest_on_face(self, value: Callable[[Point], Expr], start: Expr) -> Expr:
        """Over a grid that takes in the rim."""
        node = self.index("n_f", "A node of a grid over the face", GRID_ROWS * GRID_COLUMNS)
        row = floor((node + S.Half) / GRID_COLUMNS)
        along = Lookup(0) * Min(row / (GRID_ROWS - 1), 1 - S(1) / 10**12)
        half_width, y = self.rim("f", floor(along), along - floor(along))
        side = half_width * (2 * (node - row * GRID_COLUMNS) / (GRID_COLUMNS - 1) - 1)
        so_far = self.variable("sigma_f", "kPa", "Greatest demand of the earlier nodes")
        return self.carry(
            so_far, start, Max(so_far, value(Point(S.Zero, side, self.z_a + y - self.y_a))), node
        )

    def conclude(self, balance: Eq) -> None:
        super().conclude(balance)
        self.output("pressure", self.sigma, "kPa", "Support pressure at collapse, at mid-height")
        self.coefficients()

    def coefficients(self) -> None:
        """sigma = gamma d N_gamma - c N_c + sigma_s N_s, read off for dry, even ground."""
        rates = [self.rates["surcharge"], self.dissipation_rate]
        pressure = self.steps[self.sigma].xreplace({rate: self.steps[rate] for rate in rates})
        pressure = held(pressure).subs(held(dict.fromkeys([self.uneven, *self.field_rates()], 0)))
        c = held(self.c)
        body = pressure.subs({c: 0, self.sigma_s: 0}) / (self.gamma * self.d)
        self.output("n_gamma", body, "", "Factor of gamma d in the pressure, inertia included")
        self.output(
            "n_c", -pressure.diff(c), "", "Factor of the cohesion, which lowers the pressure"
        )
        self.output("n_s", pressure.diff(self.sigma_s), "", "Factor of the surcharge")

    def mechanism(self) -> None:
        super().mechanism()
        self.set_accuracy()
        text = "The block reaches the ground surface, and is cut off there."
        self.note("reaches_surface", self.outflux > 0, text, is_minor=True)
        self.output("mechanism.volume", self.over_arcs(Rational(1)), "m^3", "Volume of the block")
        draw_full_face(self)


def distance(z: Expr) -> Expr:
    """acosh(1 + z), in a form that keeps its digits near zero."""
    return log(1 + z + sqrt(z**2 + 2 * z))


def apart(rho: Expr, x: Expr, rho_q: Expr, x_q: Expr) -> Expr:
    """cosh(distance) - 1 between two points of the hyperbolic half-plane."""
    return ((rho - rho_q) ** 2 + (x - x_q) ** 2) / (2 * rho * rho_q)


class FullYield(Yielding, FullFace):
    """Yield acceleration of a supported face, by the largest rotating block on its whole area."""

    name, static_model = "full_yield", "full_face"
    options = {"ground": GROUNDS}

    def polar_moment(self) -> Expr:
        return self.over_arcs(self.rho**2)
