"""Loads on one or two shallow tunnels: wedges at the walls, and a block over each crown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, NamedTuple

from sympy import Basic, Dummy, Eq, Expr, Max, Or, S, atan, pi, tan

from .. import Mechanism, Model, Quantity
from ..language.operators import either
from ..mechanics.plane import Point
from . import _laws
from ._falling_block import BELOW_BLOCK, falling_block
from ._quantities import COVER, KH, KV, UNIT_WEIGHT
from ._slopes import check_slopes
from .drawing.tunnels import draw_tunnels
from .wedge import FRICTION, PAPERS, PLANE_FRICTION, SLOPE, Wedge

WIDTH = Quantity(
    "width",
    "B",
    "m",
    (0.1, 50),
    "Width of a tunnel",
    typical=(8, 14),
    names=("tunnel width", "span", "宽度", "跨度", "隧道宽度", "开挖宽度"),
)
HEIGHT = Quantity(
    "height",
    "H_t",
    "m",
    (0.1, 50),
    "Height of a tunnel",
    typical=(6, 11),
    names=("tunnel height", "高度", "隧道高度", "开挖高度"),
)
CLEAR = Quantity(
    "clear_distance",
    "s",
    "m",
    (0.1, 1000),
    "Width of the pillar between the tunnels",
    typical=(5, 40),
    names=("pillar width", "clear spacing", "net distance", "净距", "隧道净距"),
)
LEFTWARDS = replace(KH, meaning="Horizontal inertia, positive to the left", typical=(-0.15, 0.15))
SIDES = {"left": "左", "right": "右"}
SLOPES = [
    replace(
        SLOPE,
        name=f"slope_{side}",
        symbol=f"alpha_{side[0].upper()}",
        meaning=f"Rise of the ground to the {side}",
        names=(f"{side} slope", f"{chinese}侧坡角"),
    )
    for side, chinese in SIDES.items()
]
COVERS = [
    replace(
        COVER,
        name=f"cover_{side}",
        symbol=f"h_{side[0].upper()}",
        meaning=f"Depth of the {side} crown, at its centre",
        names=(f"{side} cover", f"{chinese}洞埋深"),
    )
    for side, chinese in SIDES.items()
]


NUMBERS = {
    "lambda_2": (20, 21),
    "beta_2": (22, 23),
    "q_L": (27, 28),
    "lambda_3": (31, 32),
    "beta_3": (32, 33),
}
NUMBERS |= {"q_R": (39, 39)}


class Wall(NamedTuple):
    x: Expr  # from the left wall of the left tunnel
    outwards: int  # -1 where the wedge lies to the left of the wall
    cover: Expr
    angle: Expr
    thrust: Expr  # horizontal, over gamma H^2 / 2
    coefficient: Expr  # the same, or what the papers put in its place
    reach: Expr  # how far from the wall its slip plane ends
    far_side: Expr = S.Zero  # the ground over that end, which only a trapezoid has


class InnerBlock(Wedge):
    """The trapezoid between an inner wall and the vertical over the inner planes' meeting."""

    numbers = {"beta": "Eq. 22 of 2021, 23 of 2015"}

    def slope(self) -> Expr:
        return S.Zero  # the top of the trapezoid is fixed, so the slope does not enter

    def statuses_are_complete(self) -> bool:
        return True

    def outline(self, m: Mechanism, foot: Point, top: Point) -> list[Point]:
        height = self.input(
            Quantity(
                "meeting_height", "m", "m", (0.1, 500), "Height at which the inner planes meet"
            )
        )
        h_0 = self.input(Quantity("pillar_cover", "h_0", "m", (0, 500), "Ground above that point"))
        meeting = m.meet("C", m.point("M", 0, height).ray(0), foot.ray(self.beta))
        return [meeting, m.point_on("D", meeting.ray(pi / 2), h_0)]


class Tunnels(Model):
    is_exact_at_edges = False

    reference = PAPERS
    assumptions: ClassVar[Sequence[str]] = (
        *Wedge.assumptions,
        "The block over each crown sinks, and the wedges hold it back by friction.",
        "Wall pressure grows linearly with depth, and crown pressure follows the ground above it.",
        _laws.breaks(
            _laws.STRENGTH,
            "With theta held, a greater phi makes the wedges press less on the block, "
            "so its crown load grows.",
        ),
    )

    def section(self) -> None:
        self.gamma, self.phi, self.theta, self.B, self.H_t = self.inputs(
            UNIT_WEIGHT, FRICTION, PLANE_FRICTION, WIDTH, HEIGHT
        )

    def loading(self) -> None:
        self.alpha_L, self.alpha_R, self.k_h, k_v = self.inputs(*SLOPES, LEFTWARDS, KV)
        self.g = self.let("g", 1 + k_v, "Weight with vertical inertia, over weight")
        self.wedge = Wedge()

    def covers(self, *depths: Expr) -> list[Expr]:
        covers = [self.let(f"h_{k}", h, f"Cover over wall {k}") for k, h in enumerate(depths, 1)]
        self.fail(
            "uncovered", Or(*(h <= 0 for h in covers)), "The ground surface cuts into a tunnel."
        )
        return covers

    def slopes(self, *between: Expr) -> None:
        check_slopes(self, self.phi, [-self.alpha_L, *between, self.alpha_R], self.k_h / self.g)

    def wall(
        self, label: str, x: Expr, outwards: int, cover: Expr, slope: Expr, when: Basic = S.true
    ) -> Wall:
        depth = cover + self.H_t
        wedge = self.use(
            self.wedge,
            label,
            when,
            is_in_range=True,
            slope=slope,
            kh=outwards * self.k_h,
            depth=depth,
        )
        reach = self.wedge.steps[self.wedge.width].xreplace(
            {self.wedge.H: depth, self.wedge.alpha: slope, self.wedge.beta: wedge["beta"]}
        )
        return Wall(
            x, outwards, cover, wedge["rupture_angle"], wedge["K_max"], wedge["coefficient"], reach
        )

    def loads(self, walls: list[Wall], centres: list[Expr]) -> None:
        gamma, B = self.gamma, self.B
        lambdas = [
            self.let(f"lambda_{k}", w.coefficient, f"Coefficient of wall {k}")
            for k, w in enumerate(walls, 1)
        ]
        crowns, edges, blocks, gains = [], [], [], []
        for side, pair, centre in zip("LR", (walls[:2], walls[2:]), centres):
            mean = self.let(
                f"d_{side}",
                (pair[0].cover + 2 * centre + pair[1].cover) / 4,
                "Mean cover over the crown",
            )
            G = self.let(
                f"G_{side}", gamma * B * mean, "Weight of the block over the crown", "kN/m"
            )
            held = sum(w.thrust * gamma * (w.cover + self.H_t) ** 2 / 2 for w in pair) * tan(
                self.theta
            )
            friction = self.let(
                f"V_{side}", held, "Friction on the block's sides: (T_a + T_b) sin theta", "kN/m"
            )
            q = self.variable(f"q_{side}", "kPa", "Mean pressure on the crown")
            balance = self.premise(
                "Vertical equilibrium of the block", Eq(q * B + friction, self.g * G)
            )
            self.define(q, self.solve([balance], [q])[q])
            crowns.append(q)
            lean = self.departure(
                "in the text", "Edge pressures lack the unit weight", self.g * gamma, 1
            )
            edges += [q + lean * (w.cover - mean) for w in pair]
            covers = [pair[0].cover, centre, pair[1].cover]
            blocks.append(falling_block(self, side, self.g * gamma, tan(self.phi), B, covers))
            gains.append(self.gain_with_cover(side, pair))
        self.limits(crowns, edges, blocks, gains)

        self.output(
            "rupture_angles",
            [w.angle for w in walls],
            "deg",
            "Slip plane of each wall, from the left",
        )
        self.output("coefficients", lambdas, "", "Lateral pressure coefficient of each wall")
        self.output("crown_pressures", crowns, "kPa", "Mean pressure on each crown")
        self.output(
            "least_crown_pressures",
            blocks,
            "kPa",
            "Weight of the block that can fall on each crown",
        )
        self.output("edge_pressures", edges, "kPa", "Crown pressure over each wall")
        for end, below in (("top", 0), ("bottom", self.H_t)):
            pressures = [gamma * (w.cover + below) * k for w, k in zip(walls, lambdas)]
            self.output(
                f"wall_{end}_pressures", pressures, "kPa", f"Pressure at the {end} of each wall"
            )
        self.draw(walls, centres)

    def limits(
        self, crowns: list[Expr], edges: list[Expr], blocks: list[Expr], gains: list[Expr]
    ) -> None:
        """The method counts friction over the whole depth, however little or much there is."""
        lifted = (
            "Side friction alone carries the ground over a crown, or over its edge: "
            "the method has left its range."
        )
        self.caution("negative_crown", Or(*(q < 0 for q in crowns)), lifted)
        self.caution("negative_edge", Or(*(q < 0 for q in edges)), lifted)
        too_light = Or(*(q < least for q, least in zip(crowns, blocks)))
        self.caution("below_falling_block", too_light, BELOW_BLOCK)
        text = (
            "A crown load falls as the cover grows, so the tunnel is too deep for this method. "
            "See code_loads."
        )
        self.caution("falls_with_cover", Or(*(gain < 0 for gain in gains)), text)

    def gain_with_cover(self, side: str, pair: list[Wall]) -> Expr:
        """The derivative of a crown load, as the whole ground surface rises."""
        rise, held = Dummy(real=True), S.Zero
        for wall in pair:
            # The slip plane stays, so a thrust grows as the area of its block does. A wedge
            # gains as much as a trapezoid would that has no height at its far side.
            depth, far_side = wall.cover + self.H_t, wall.far_side
            thrust = wall.thrust * self.gamma * depth**2 / 2
            area = depth + far_side + 2 * rise  # of a trapezoid, whose width stays
            growth = (area.diff(rise) / area).subs(rise, 0)
            held += thrust * tan(self.theta) * growth
        gain = self.g * self.gamma - held / self.B
        return self.let(f"dq_{side}", gain, "Gain of the crown load for each metre of cover")

    def draw(self, walls: list[Wall], centres: list[Expr]) -> None:
        draw_tunnels(self, walls, centres)


class SingleTunnel(Tunnels):
    """Wall and crown pressures on one shallow tunnel under sloping ground, in an earthquake."""

    name = "single_tunnel"

    def derive(self) -> None:
        self.section()
        h = self.input(replace(COVER, meaning="Depth of the crown, at its centre"))
        self.loading()
        h_1, h_2 = self.covers(
            *(h + self.B / 2 * tan(alpha) for alpha in (self.alpha_L, self.alpha_R))
        )
        self.loads(
            [
                self.wall("1", S.Zero, -1, h_1, self.alpha_L),
                self.wall("2", self.B, 1, h_2, self.alpha_R),
            ],
            [h],
        )
        self.slopes()


class TwinTunnel(Tunnels):
    """Wall and crown pressures on two shallow tunnels under a slope or ridge, in an earthquake."""

    name = "twin_tunnel"
    assumptions = (
        *Tunnels.assumptions,
        "The inverts are level, and the ground runs straight between the inner walls.",
    )

    def derive(self) -> None:
        self.section()
        self.s, h_L, h_R = self.inputs(CLEAR, *COVERS)
        self.loading()
        left, right = (self.B / 2 * tan(alpha) for alpha in (self.alpha_L, self.alpha_R))
        h_1, h_2, h_3, h_4 = self.covers(h_L + left, h_L - left, h_R - right, h_R + right)
        first = self.wall("1", S.Zero, -1, h_1, self.alpha_L)
        last = self.wall("4", 2 * self.B + self.s, 1, h_4, self.alpha_R)
        h_0, inner = self.pillar(h_2, h_3)
        self.loads([first, *inner, last], [h_L, h_R])
        self.slopes(atan((h_3 - h_2) / self.s))
        self.note(
            "separate",
            h_0 <= 0,
            "The inner planes reach the ground before they meet, so each tunnel stands alone.",
        )
        self.output("pillar_cover", h_0, "m", "Ground above the point where the inner planes meet")
        self.cite(
            {name: f"Eq. {new} of 2021, {old} of 2015" for name, (new, old) in NUMBERS.items()}
        )

    def pillar(self, h_2: Expr, h_3: Expr) -> tuple[Expr, list[Wall]]:
        """Trapezoids where the inner planes meet under the ground, else whole wedges."""
        m = self.variable("m", "m", "Height at which the inner planes meet")
        h_0 = self.variable("h_0", "m", "Ground above that point")
        block, sides = InnerBlock(), (("2", self.B, 1, h_2), ("3", self.B + self.s, -1, h_3))
        blocks = [
            self.use(
                block,
                f"{k}t",
                is_in_range=True,
                kh=way * self.k_h,
                depth=h + self.H_t,
                meeting_height=m,
                pillar_cover=h_0,
            )
            for k, _, way, h in sides
        ]
        # These would be circular, and refused, if a trapezoid's optimum depended on m or h_0.
        meet = self.premise(
            "The inner planes meet", Eq(sum(m / tan(b["beta"]) for b in blocks), self.s)
        )
        self.define(m, self.solve([meet], [m])[m])
        rise = self.let("i", (h_3 - h_2) / self.s, "Gradient of the ground over the pillar")
        runs = [
            self.let(f"a_{k}", m / tan(b["beta"]), "Width of a trapezoid")
            for k, b in zip((1, 2), blocks)
        ]
        self.define(h_0, self.H_t + h_2 + rise * runs[0] - m)

        walls = []
        for (k, x, way, h), b, run in zip(sides, blocks, runs):
            alone = self.wall(f"{k}w", x, way, h, atan(way * rise), when=h_0 <= 0)
            text = (
                "Inner coefficients are divided by the cover squared, "
                "then applied down to the foot of the wall"
            )
            inflation = self.departure("in the text", text, 1, (1 + self.H_t / h) ** 2)
            close = (b["beta"], b["K_max"], b["coefficient"] * inflation, run)
            angle, *rest = (either(h_0 > 0, *pair) for pair in zip(close, alone[3:]))
            angle = self.let(f"beta_{k}", angle, f"Slip plane of wall {k}")
            walls.append(Wall(x, way, h, angle, *rest)._replace(far_side=Max(0, h_0)))
        return h_0, walls
