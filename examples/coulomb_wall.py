"""Coulomb's wall under Mononobe-Okabe loading, written from nothing."""

from sympy import Eq, cos, pi, sin, tan

from springline.derive import Model, Quantity


class CoulombWall(Model):
    """Active thrust on a rough vertical wall behind level ground, in an earthquake."""

    name = "coulomb_wall"
    assumptions = ("A rigid wedge of dry sand slides on one plane through the heel of the wall.",)

    def derive(self):
        phi, delta, k_h, gamma, H = self.inputs(
            Quantity("friction_angle", "phi", "deg", (10, 45), "Friction angle of the sand"),
            Quantity("wall_friction", "delta", "deg", (0, 40), "Wall friction angle", default=0),
            Quantity("kh", "k_h", "g", (0, 0.5), "Horizontal inertia, towards the wall", default=0),
            Quantity("unit_weight", "gamma", "kN/m^3", (10, 25), "Unit weight", default=18),
            Quantity("height", "H", "m", (0.5, 30), "Height of the wall", default=1),
        )
        beta = self.variable("beta", "deg", "Inclination of the slip plane", between=(phi, pi / 2))
        P = self.variable("P", "kN/m", "Thrust on the wall")
        R = self.variable("R", "kN/m", "Reaction on the slip plane")
        W = self.let("W", gamma * H**2 / (2 * tan(beta)), "Weight of the wedge")
        self.fail("ground_slides", k_h >= tan(phi), "Level ground slides under this inertia.")

        push, lift = R * sin(beta - phi), R * cos(beta - phi)
        horizontal = self.premise("Horizontal equilibrium", Eq(P * cos(delta), push + k_h * W))
        vertical = self.premise("Vertical equilibrium", Eq(P * sin(delta) + lift, W))
        self.define(P, self.solve([horizontal, vertical], [P, R])[P])
        thrust = self.optimum(P, beta, 0, pi / 2)

        K_AE = 2 * thrust / (gamma * H**2)
        self.output("coefficient", K_AE, "", "K_AE: the thrust over gamma H^2 / 2")
        self.output("thrust", thrust, "kN/m", "Greatest thrust on the wall")
        self.output("rupture_angle", beta, "deg", "Inclination of the critical slip plane")
