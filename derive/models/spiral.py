"""The face of a long, wide tunnel: a plane block between two log-spirals."""

from dataclasses import replace

from sympy import Expr, Min, Rational, atan, cos, pi, sin, tan

from .. import Mechanism, Model, Quantity
from ..mechanics.moving import Moving
from ._face import FRICTION, BetweenSpirals, Level, Yielding, position
from ._polar import Polar
from ._quantities import COHESION, COVER, DIAMETER, GRADIENT
from .tuning.faces import SpiralTuning

RU = Quantity(
    "ru",
    "r_u",
    "",
    (0, 1),
    "Pore pressure over the weight of the ground above",
    default=0,
    typical=(0, 0.5),
    names=(
        "pore pressure ratio",
        "pore water pressure ratio",
        "pore pressure coefficient",
        "孔压比",
        "孔隙水压力系数",
        "孔隙水压力比",
    ),
)
INCLINATION = Quantity(
    "inclination",
    "alpha",
    "deg",
    (-30, 30),
    "Fall of the drive",
    default=0,
    typical=(-8, 8),
    names=("tunnel inclination", "longitudinal inclination", "倾角", "纵向倾角"),
)


class SpiralFace(SpiralTuning, Polar, BetweenSpirals):
    """Collapse pressure of a tunnel face in plane strain, by a log-spiral mechanism."""

    name = "spiral_face"
    reference = "Sun et al. (2022)"
    assumptions = (
        *BetweenSpirals.assumptions,
        "Cohesion and pore pressure grow linearly with depth under level ground. "
        "The result is a total pressure.",
    )
    power = "kN m/m"
    numbers = {
        "M_OAB": "in Eq. 7",
        "W_weight": "Eqs. 3, 4 and 8",
        "W_support": "Eq. 9",
        "U_AE": "Eq. 10",
    }
    numbers |= {
        "U_BE": "Eq. 11",
        "W_pore_pressure": "Eq. 16",
        "D_AE": "Eq. 18",
        "D_BE": "Eq. 19",
        "D": "Eq. 24",
    }
    numbers |= {"sigma_T": "Eq. 25"}

    def ground(self) -> None:
        surface = replace(COHESION, symbol="c_0", meaning="Cohesion at the ground surface")
        self.h, self.phi, self.c, self.rho, self.r_u, self.alpha = self.inputs(
            COVER, FRICTION, surface, GRADIENT, RU, INCLINATION
        )
        self.p = self.let("p", tan(self.phi), "Tangent of the friction angle")

    def figure(self) -> Moving:
        """The block ABE turns about O, out of the face AB. Its angles run from under O."""
        phi, theta_1, theta_2, theta_3 = atan(self.p), self.theta_1, self.theta_2, self.theta_3
        m = Mechanism(self, friction_angle=phi)
        axis = m.point("O", 0, 0)
        crown = m.point_on("A", axis.ray(theta_2 - pi / 2), self.r_a)
        invert = m.point_on("B", axis.ray(theta_1 - pi / 2), self.r_b)
        apex = m.spiral(crown, "E", about=axis, turn=theta_3 - theta_2)
        m.spiral(invert, apex, about=axis, turn=theta_3 - theta_1, lean=-phi)
        m.block("block", crown, invert, apex, about=axis, moves="clockwise")
        m.support(crown, invert, pressure=self.sigma)
        return m.moving(is_admissible=True)

    def block(self) -> None:
        self.r_e = self.let("r_e", self.on(self.r_1, self.theta_3), "Length OE")
        self.z_0 = self.let("z_0", self.h - self.A[1], "Depth of O")
        moving = self.moving = self.with_overrides(self.figure())
        self.flux = self.let("Q", -moving.work_of_pressure("AB", 1), "Flux through the face")

        # The paper takes the block as the sectors of its spirals, less the triangle OAB.
        fans, triangle = (
            moving.work_of_body_force("block", 0, -1, sectors=edges)
            for edges in (["BE", "EA"], ["BA"])
        )
        printed = self.r_b**3 * sin(self.theta_2 - self.theta_1) * sin(self.theta_1) ** 2 / 3
        triangle = self.departure(
            "confirmed",
            "The triangle OAB of Eq. 7 is right only in a level drive",
            self.let("M_OAB", triangle, "Downward velocity, summed over the triangle OAB"),
            printed / sin(self.theta_2 + self.alpha),
        )
        self.M_down = self.let("M_v", fans - triangle, "Downward velocity, summed over the block")
        self.present(self.M_down, *(form - triangle for form in self.forms[fans]))
        outwards = moving.work_of_body_force("block", -1, 0)
        self.M_out = self.let("M_h", outwards, "Outward velocity, summed over the block")

    def depth(self) -> Expr:
        """Of the point at the radius r and the angle theta."""
        return self.z_0 + position(self.r, self.theta)[1]

    def work_rates(self) -> dict[str, Expr]:
        text = "The invert's depth is taken as h + d, not h + d cos(alpha), in Eq. 11"
        error = self.departure("in the text", text, 0, self.d * (1 - cos(self.alpha)))
        lower = self.let("z_e", error, "Error in depth")
        pore = [
            self.let(
                f"U_{edge}",
                self.moving.work_of_pressure(edge, self.on_opening(self.r_u * self.gamma * z)),
                f"Pore pressure's work on {edge}",
            )
            for edge, z in (("AE", self.depth()), ("BE", self.depth() + lower))
        ]
        lost = self.departure(
            "confirmed", "The pore pressure's work has sin(phi) for tan(phi)", 1, cos(self.phi)
        )
        return super().work_rates() | {"pore_pressure": lost * sum(pore)}

    def dissipation(self) -> Expr:
        cohesion = self.on_slip(self.c + self.rho * self.depth())
        return sum(
            self.let(f"D_{edge}", self.moving.dissipation(edge, cohesion), f"Dissipation on {edge}")
            for edge in ("AE", "BE")
        )

    def crown_and_invert(self) -> list[Expr]:
        return [self.h, self.h + self.d * cos(self.alpha)]

    def levels(self) -> list[Level]:
        return [
            Level(z, self.c + self.rho * z, self.r_u * self.gamma * z)
            for z in self.crown_and_invert()
        ]

    def local_pressures(self) -> list[Expr]:
        return [
            self.holding_a_point(self.r_u * self.gamma * z, self.c + self.rho * z)
            for z in self.crown_and_invert()
        ]

    def remarks(self) -> None:
        super().remarks()
        text = "The cohesion would be negative somewhere on the block."
        self.fail(
            "negative_cohesion", self.c + self.rho * (self.h + self.d * cos(self.alpha)) < 0, text
        )
        lowest = Min(0, self.extreme("bottom", 1, -atan(self.p), "lowest"))
        self.caution(
            "negative_cohesion_ahead", self.c + self.rho * (self.h - lowest) < -self.c / 10**9, text
        )


class SpiralYield(Yielding, SpiralFace):
    """Yield acceleration of a supported face in plane strain, by a log-spiral mechanism."""

    name, static_model = "spiral_yield", "spiral_face"

    def polar_moment(self) -> Expr:
        return self.moving.integral("block", lambda x, y: x**2 + y**2)


class FaceLevels(Model):
    """The covers at which Sun et al. (2022) read the pressures at crown, middle and invert."""

    name = "face_levels"
    is_exact_at_edges = False

    def derive(self) -> None:
        h, d = self.inputs(COVER, DIAMETER)
        self.output(
            "covers",
            [h + Rational(k, 2) * d for k in range(3)],
            "m",
            "Depth of the crown, the middle and the invert",
        )


class Unevenness(Model):
    """How far the pressure at the middle of a face exceeds the pressure at its crown."""

    name = "unevenness"
    is_exact_at_edges = False

    def derive(self) -> None:
        crown, middle = (
            self.input(
                Quantity(
                    name, symbol, "kPa", (-1e9, 1e9), f"Pressure at the {name}", typical=(10, 300)
                )
            )
            for name, symbol in (("crown", "sigma_A"), ("middle", "sigma_M"))
        )
        self.fail("stable", middle <= 0, "The face needs no support at its middle.")
        self.output(
            "share", (middle - crown) / middle, "", "The excess, over the pressure at the middle"
        )
