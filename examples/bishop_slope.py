from sympy import Eq, Max, Min, Piecewise, asin, cos, sin, sqrt, tan

from springline.derive import Model, Quantity


class BishopSlope(Model):
    """Bishop's simplified method, on the critical circle through the toe of a dry slope."""

    name = "bishop_slope"

    def derive(self):
        H, beta, gamma, phi, c = self.inputs(
            Quantity("height", "H", "m", (2, 50), "Height of the slope"),
            Quantity("slope", "beta", "deg", (20, 70), "Its inclination"),
            Quantity("unit_weight", "gamma", "kN/m^3", (14, 24), "Unit weight"),
            Quantity("friction_angle", "phi", "deg", (5, 40), "Friction angle"),
            Quantity("cohesion", "c", "kPa", (2, 100), "Cohesion"),
        )
        x_c = self.unknown(self.variable("x_c", "m", "Centre, in from the toe"), -2 * H, 3 * H)
        y_c = self.unknown(self.variable("y_c", "m", "Centre, above the toe"), H, 6 * H)
        F = self.variable("F", "", "Factor of safety")
        R = self.let("R", sqrt(x_c**2 + y_c**2), "Radius")
        face = self.let("L_f", H / tan(beta), "From the toe to the crest")
        top = self.let("L_t", x_c + sqrt(R**2 - (y_c - H) ** 2) - face, "Crest to circle")
        self.constraint("behind_crest", top / H)

        i = self.index("i", "A slice: 20 under the face, then 20 behind the crest", count=40)
        b = self.let("b", Piecewise((face, i < 20), (top, True)) / 20, "Its width")
        x = self.let("x", (face * Min(i + 0.5, 20) + top * Max(i - 19.5, 0)) / 20, "Its middle")
        alpha = self.let("alpha", asin((x - x_c) / R), "Inclination of its base")
        W = self.let("W", gamma * b * (Min(x * tan(beta), H) - y_c + R * cos(alpha)), "Its weight")
        m = F * cos(alpha) + sin(alpha) * tan(phi)
        shear = self.total(self.let("S", (c * b + W * tan(phi)) / m, "Shear on its base"), i)
        moments = self.premise("Moments about the centre", Eq(shear, self.total(W * sin(alpha), i)))
        least = Max(0.01, tan(phi) * x_c / y_c)  # Above it, the shear has no pole and falls with F.
        self.root(moments, F, least, 100, scan=2)
        self.output("factor", self.minimise(F), "", "Least factor of safety")
        self.output("centre", [x_c, y_c], "m", "Centre of the critical circle")
