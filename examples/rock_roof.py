from sympy import Eq, Integral

from springline.derive import Model, Quantity


class RockRoof(Model):
    """The block that drops from a deep, flat roof in rock."""

    name = "rock_roof"
    assumptions = ("The strength is tau = a sigma_c n^b, with n = (sigma + sigma_t) / sigma_c.",)

    def derive(self):
        gamma, sigma_c, sigma_t, a, b = self.inputs(
            Quantity("unit_weight", "gamma", "kN/m^3", (10, 35), "Unit weight of the rock"),
            Quantity("sigma_c", "sigma_c", "kPa", (100, 200_000), "Compressive strength"),
            Quantity("sigma_t", "sigma_t", "kPa", (1, 2000), "Tensile strength"),
            Quantity("a", "a", "", (0.05, 2), "Factor of the strength"),
            Quantity("b", "b", "", (0.3, 0.95), "Its exponent"),
        )
        L = self.variable("L", "m", "Half of the block's width")
        x = self.variable("x", "m", "Distance from the axis")
        y = self.function("y", "m", "Depth of the block's edge under the roof: negative", x)

        # The block drops at unit speed. For each dx, its edge opens by dx and slips by dy.
        # By the flow rule, the stress is where the strength rises by dx/dy.
        n = (a * b * y.diff(x)) ** (1 / (1 - b))
        dissipation = a * sigma_c * n**b * y.diff(x) - (sigma_c * n - sigma_t)
        reserve = dissipation + gamma * y
        edge = self.stationary(Integral(reserve, (x, 0, L)), y, [Eq(y.subs(x, L), 0)])
        self.root(Eq(Integral(reserve.subs(y, edge), (x, 0, L)) / L, 0), L, 0.001, 50_000, scan=2)

        self.output("half_width", L, "m", "Half of the block's width")
        self.output("height", -edge.subs(x, 0), "m", "Height of the block")
        self.curve("edge", [[L * self.along, -edge.subs(x, L * self.along)]], "Its edge")
