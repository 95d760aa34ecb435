from sympy import Eq, Max, sin, tan

from springline.derive import Model, Quantity


class GroundReaction(Model):
    """Where the reaction curve of a deep circular tunnel meets that of an elastic support."""

    name = "ground_reaction"

    def derive(self):
        a, p_0, c, phi, E, nu, k, u_0 = self.inputs(
            Quantity("radius", "a", "m", (1, 10), "Radius of the tunnel"),
            Quantity("stress", "p_0", "MPa", (1, 50), "Stress in the ground, equal all round"),
            Quantity("cohesion", "c", "MPa", (0.1, 10), "Cohesion"),
            Quantity("friction_angle", "phi", "deg", (15, 50), "Friction angle"),
            Quantity("modulus", "E", "GPa", (0.2, 50), "Young's modulus"),
            Quantity("poisson", "nu", "", (0.1, 0.45), "Poisson's ratio", default=0.25),
            Quantity("stiffness", "k", "MPa/m", (10, 5000), "Stiffness of the support"),
            Quantity("gap", "u_0", "mm", (0, 500), "Displacement without support", default=0),
        )
        p = self.variable("p", "MPa", "Pressure on the wall")
        K_p = self.let("K_p", (1 + sin(phi)) / (1 - sin(phi)), "Passive coefficient")
        p_y = self.let("p_y", p_0 * (1 - sin(phi)) - c * sin(phi) / tan(phi), "Yield pressure")
        ratio = (p_y + c / tan(phi)) / (p + c / tan(phi))
        r_p = self.let("r_p", a * Max(1, ratio ** (1 / (K_p - 1))), "Radius of the plastic zone")
        relief = 2 * (1 - nu) * (p_0 - Max(p, p_y)) * (r_p / a) ** 2 - (1 - 2 * nu) * (p_0 - p)
        u = self.let("u", a * (1 + nu) / E * relief, "Displacement of the wall, by Duncan Fama")

        meeting = self.premise("The support follows the wall", Eq(p, k * Max(0, u - u_0)))
        self.output("pressure", self.root(meeting, p, 0, p_0), "MPa", "Pressure on the support")
        self.output("displacement", u, "mm", "Displacement of the wall")
        self.output("plastic_radius", r_p, "m", "Radius of the plastic zone")
