from sympy import Max, Min, Piecewise, asin, cos, sin, sqrt, tan

from springline.derive import Model, Quantity


class SpencerSlope(Model):
    """Spencer's slices, with parallel forces between them, on a given circle through the toe."""

    name = "spencer_slope"

    def derive(self):
        H, beta, gamma, phi, c, x_c, y_c = self.inputs(
            Quantity("height", "H", "m", (2, 50), "Height of the slope", typical=(8, 12)),
            Quantity("slope", "beta", "deg", (15, 70), "Its inclination", typical=(35, 50)),
            Quantity("unit_weight", "gamma", "kN/m^3", (14, 24), "Unit weight"),
            Quantity("friction_angle", "phi", "deg", (0, 45), "Friction angle", typical=(15, 35)),
            Quantity("cohesion", "c", "kPa", (0, 100), "Cohesion", typical=(5, 20)),
            Quantity("centre_x", "x_c", "m", (-100, 150), "Centre, behind the toe", typical=(0, 5)),
            Quantity("centre_y", "y_c", "m", (2, 300), "Centre, above the toe", typical=(14, 22)),
        )
        F = self.variable("F", "", "Factor of safety")
        theta = self.variable("theta", "deg", "Rise of the forces")
        R, face = self.let("R", sqrt(x_c**2 + y_c**2), "Radius"), H / tan(beta)
        top = self.let("L_t", x_c + sqrt(R**2 - (y_c - H) ** 2) - face, "Crest to circle")
        self.fail("no_slide", (y_c < H) | (top < 0), "The circle must rise behind the crest.")

        i = self.index("i", "A slice: 30 under the face, then 30 behind the crest", count=60)
        b = self.let("b", Piecewise((face, i < 30), (top, True)) / 30, "Its width")
        x = self.let("x", (face * Min(i + 0.5, 30) + top * Max(i - 29.5, 0)) / 30, "Its middle")
        alpha = self.let("alpha", asin((x - x_c) / R), "Inclination of its base")
        W = self.let("W", gamma * b * (Min(x * tan(beta), H) - y_c + R * cos(alpha)), "Its weight")
        m = self.let("m", F * cos(alpha - theta) + tan(phi) * sin(alpha - theta), "Must exceed 0")
        reserve = c * b / cos(alpha) + W * (cos(alpha) * tan(phi) - F * sin(alpha))
        Q = self.let("Q", Piecewise((reserve / m, m > 0)), "Net force from its neighbours")
        forces, moments = self.total(Q, i), self.total(Q * cos(alpha - theta), i)
        self.root([forces, moments], [F, theta], [0.1, 0], [10, beta])

        self.output("safety_factor", F, "", "Factor of safety")
        self.output("force_angle", theta, "deg", "Inclination of the forces between the slices")
