from sympy import Eq, tan

from springline.derive import Model, Quantity


class JanssenSilo(Model):
    """The vertical stress at the foot of a silo of layered ground."""

    name = "janssen_silo"

    def derive(self):
        R, K, q = self.inputs(
            Quantity("radius", "R", "m", (0.2, 20), "Area of the silo over its perimeter"),
            Quantity("lateral_ratio", "K", "", (0.2, 1.5), "Ratio of the stresses", default=0.8),
            Quantity("surcharge", "q", "kPa", (0, 500), "Load on the ground", default=0),
        )
        i = self.index("i", "A layer, from the top")
        t, gamma, phi, c = self.lists(
            i,
            Quantity("thickness", "t", "m", (0.01, 100), "Thickness of a layer"),
            Quantity("unit_weight", "gamma", "kN/m^3", (5, 30), "Its unit weight"),
            Quantity("friction_angle", "phi", "deg", (1, 50), "Its friction angle"),
            Quantity("cohesion", "c", "kPa", (0, 100), "Its cohesion", default=0),
        )
        z = self.variable("z", "m", "Depth in a layer")
        top = self.variable("sigma_0", "kPa", "Vertical stress on top of a layer")
        sigma = self.function("sigma", "kPa", "Vertical stress", z)

        shear = c + K * sigma * tan(phi)
        balance = self.premise("Equilibrium of a slice", Eq(sigma.diff(z), gamma - shear / R))
        start = self.premise("The stress is continuous", Eq(sigma.subs(z, 0), top))
        bottom = self.solve([balance, start], [sigma])[sigma].subs(z, t)
        self.output("stress", self.carry(top, q, bottom, i), "kPa", "Stress under the last layer")
