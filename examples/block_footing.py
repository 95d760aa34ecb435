from sympy import pi

from springline.derive import Mechanism, Model, Quantity

COUNT = 14


class BlockFooting(Model):
    """Half of a rough strip on sand: a central wedge, and triangles that slide about its edge."""

    name = "block_footing"

    def derive(self):
        phi = self.input(Quantity("friction_angle", "phi", "deg", (10, 50), "Friction angle"))
        b = self.constant("b", 1, "m", "Half of the width")
        gamma = self.constant("gamma", 1, "kN/m^3", "Unit weight")
        q = self.variable("q", "kPa", "Pressure under the footing")

        m = Mechanism(self, friction_angle=phi, unit_weight=gamma)
        theta = m.free("theta", "deg", "Angle of the wedge at O", 0, pi / 2, start=pi / 4 + phi / 2)
        M, O = m.point("M", 0, 0), m.point("O", b, 0)
        P = m.meet("P0", M.ray(-pi / 2), O.ray(M, turn=theta))
        m.block("wedge", M, P, O, moves="down")
        m.axis(M, P)
        m.support(M, O, pressure=q)
        share = (3 * pi / 4 - phi / 2) / COUNT
        base = pi / 2 + phi - share / 2
        for k in range(1, COUNT + 1):
            side = O.ray(0)
            if k < COUNT:
                alpha = m.free(f"alpha_{k}", "deg", f"Angle {k} at O", 0, pi / 2, start=share)
                side = O.ray(P, turn=alpha)
            beta = m.free(f"beta_{k}", "deg", f"Angle {k} at the base", 0, pi, start=base)
            last, P = P, m.meet(f"P{k}", side, P.ray(O, turn=-beta))
            m.block(f"b{k}", O, last, P)
        m.surface(O, P)

        self.output("n_gamma", m.solve(q) / (gamma * b), "", "Bearing capacity over gamma B / 2")
