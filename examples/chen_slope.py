from sympy import pi, tan

from springline.derive import Mechanism, Model, Quantity


class ChenSlope(Model):
    """Chen's stability number of a slope, whose block turns on a log spiral through the toe."""

    name = "chen_slope"
    assumptions = ("The spiral ends at the toe. For phi under 5 degrees, a deeper may be worse.",)

    def derive(self):
        phi, beta = self.inputs(
            Quantity("friction_angle", "phi", "deg", (0, 45), "Friction angle"),
            Quantity("slope", "beta", "deg", (15, 90), "Inclination of the slope"),
        )
        self.fail("stable", beta <= phi, "A slope no steeper than phi stands at any height.")
        H, c = self.constant("H", 1, "m", "Height"), self.constant("c", 1, "kPa", "Cohesion")
        gamma = self.variable("gamma", "kN/m^3", "Unit weight")

        m = Mechanism(self, friction_angle=phi, cohesion=c, unit_weight=gamma)
        L = m.free("L", "m", "From the crest to the spiral", 0, 5 * H, start=H * (beta - phi) / 4)
        theta = m.free("theta", "deg", "Turn of the spiral", 0, pi, start=(beta - phi) / 2)
        T, C = m.point("T", 0, 0), m.point("C", H * tan(pi / 2 - beta), H)
        B = m.point("B", C.x + L, H)
        O = m.spiral(B, T, about="O", turn=theta, clockwise=True)
        m.block("slide", T, B, C, about=O, moves="clockwise")
        m.surface(T, C, B)

        self.output("stability_number", m.solve(gamma) * H / c, "", "gamma H / c at collapse")
        self.output("start_angle", -O.angle_to(B), "deg", "Dip of the first ray")
        self.output("end_angle", theta - O.angle_to(B), "deg", "Dip of the last ray")
