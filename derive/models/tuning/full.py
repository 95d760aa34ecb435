"""The quadrature of the full face, whose integrands have ridges and steps."""

from sympy import (
    Basic,
    Dummy,
    Expr,
    Integral,
    Max,
    Min,
    Rational,
    Symbol,
    integrate,
    pi,
    sqrt,
    true,
)

from ...language.declarations import Accuracy
from ...language.operators import RESOLUTION, Lookup, either, integral
from .faces import SolidTuning
from .fitted_starts import FITS

STEP_WIDTH, VERY_FINE = RESOLUTION / 8, Rational(1, 128)
THIN_BAND = Rational(1, 4)  # of the diameter


def soft_step(margin: Expr) -> Expr:
    """0 below zero and 1 above it, blurred between two nodes so that the sums stay smooth."""
    z = Max(-1, Min(1, margin / STEP_WIDTH, evaluate=False), evaluate=False)
    u = Dummy()
    bump = integrate((1 - u**2) ** 2, u)
    return Rational(1, 2) + (bump / (2 * bump.subs(u, 1))).subs(u, z)


class FullTuning(SolidTuning):
    start_fit = FITS["full_face"]
    # Set by the mechanics.
    B: Expr
    h: Symbol
    y_a: Expr
    tolerance: Expr
    row: Symbol
    v: Symbol
    rho: Expr
    theta_p: Expr
    tube: Expr
    z_w: Expr
    z_a: Expr
    gamma_w: Expr
    gamma_s: Expr
    k_c: Expr
    has_own_fields: bool

    def search_over_angles(self, L: Symbol) -> None:
        super().search_over_angles(L)
        self.search.tolerance = 1e-5  # a node that crosses a ridge leaves a kink of about this size

    def share_of_the_width(self) -> Expr:
        """The nodes crowd towards the rim: on a wide face, where the block changes at the sides,
        and with little friction, where only the arcs of a thin band end in the ground.
        """
        band = self.guess * (self.h + self.d) / self.d
        self.thinness = self.let("eta", Max(0, 1 - band / THIN_BAND), "Crowding of the nodes")
        crowding = Max(self.thinness, 1 - self.d / self.B)
        return self.v + crowding * self.v * (1 - self.v)

    def place_on_the_piece(self, piece: Expr, along: Expr) -> Expr:
        """That band also runs along a level roof or floor, so the rows crowd towards those."""
        lean = either(piece > Lookup(0) - 1.5, 1, 0) - either(piece < 0.5, 1, 0)
        has_level_pieces = Lookup(1) > Lookup(0)
        crowding = self.let(
            "eta_p", either(has_level_pieces, self.thinness, 0) * lean, "Crowding of the rows"
        )
        return along + crowding * along * (1 - along)

    def carries_an_arc(self, Theta: Expr, share: Expr, half_width: Expr, y: Expr) -> Expr:
        """1 where Theta exceeds the point's own angle. The step sharpens towards the rim."""
        gap = (1 - share) / (1 / half_width + 1 / (y - self.y_a) + 1 / (self.y_a + self.d - y))
        step = soft_step((Theta - self.theta_p) * self.p * self.rho / gap)
        self.present(step, either(Theta > self.theta_p, 1, 0))
        return step

    def passes_the_surface(self, Theta: Expr, surface: Expr, y: Expr) -> Expr:
        """1 where the arc meets the ground before Theta. The step narrows as the nodes crowd."""
        band = self.guess * (self.z_a + self.steps[y] - self.y_a) / self.d
        spacing = sqrt(Min(1, (1 - self.thinness) ** 2 + 8 * self.thinness * band, evaluate=False))
        margin = (Theta - surface) * self.p * self.rho / (self.d * spacing)
        step = either(surface < 2 * pi, soft_step(margin), 0)
        self.sharp_steps = {step: either(Theta > surface, 1, 0)}
        return step

    def over_face(self, per_flux: Expr) -> Expr:
        """The integral over the face of a value times the flux."""
        across = integral(per_flux * self.tube, (self.v, 0, 1), 8, spread=True)
        value = integral(across, (self.row, 0, Lookup(0)), 4, panels=Lookup(0))
        shown = per_flux.xreplace(self.sharp_steps) * self.tube
        self.present(value, Integral(shown, (self.v, 0, 1), (self.row, 0, Lookup(0))))
        return value

    def pressure_scale(self) -> Expr:
        """Roughly gamma d N_gamma, so that the solver's tolerance is a share of it."""
        return (
            self.gamma * self.d * (1 + self.k_v) / (self.guess * (10 + self.guess))
            + self.gamma * self.d * abs(self.k_h) / 40
        )

    def field_rates(self) -> list[Expr]:
        return [
            self.rates[name] for name in ("pore_pressure", "support_weight") if name in self.rates
        ]

    def error_scale(self) -> Expr:
        """A support whose weight differs from the water's adds an error of its own."""
        mismatch = abs(either(self.z_w < self.z_a + self.d, self.gamma_w, 0) - self.gamma_s)
        return super().error_scale() * (
            1 + mismatch * self.d * self.flux / (5 * abs(self.rates["weight"]))
        )

    def doubt(self) -> Basic:
        """An extension's own field may favour a block of any size."""
        return true if self.has_own_fields else super().doubt() | (self.k_c < 0)

    def set_accuracy(self) -> None:
        """Where cohesion or surcharge dwarfs the weight, no grid may reach a share of the weight.
        The two finest grids are then held to the same share of the result itself.
        """
        scale, result = self.error_scale(), next(iter(self.outputs.values())).values[0]
        size = Max(scale, either(RESOLUTION <= VERY_FINE, abs(result), 0), evaluate=False)
        self.accuracy = Accuracy(self.tolerance * size, rough=True)
