"""An integral, by the Gauss-Legendre rule on equal panels."""

from collections.abc import Callable
from functools import cache

import mpmath
import numpy as np
import sympy as sp

from ...shared.rows import Array, Indices
from ..errors import ModelError
from ..evaluation.arrays import ArrayValues
from ..evaluation.precise import Number, Precise, mp
from ..formulas.binding import Binder, parts_of
from ..formulas.functions import steep_arguments_of, switches_of
from ..formulas.symbols import sheltered
from ..graph import Loop, Node
from .stages import Collecting, Loops, Printing, Texts

MOST_NODES, MOST_PANELS = 128, 10_000
PANELS = (256, 16, 2)  # those with which an integral starts
THINNEST = (1e-9, 1e-5, 1e-3)  # the share of its range down to which it looks into a break
STEEP_CHANGE = 4  # of an exponent across a panel, past which a peak could hide in it
# Lobatto's rule takes in the ends of a panel, so that no jump can hide beside one.
LEGENDRE = np.polynomial.Legendre.basis(6)
NODES = np.r_[-1, np.sort(LEGENDRE.deriv().roots()), 1]
WEIGHTS = 1 / (42 * LEGENDRE(NODES) ** 2)


def integral(
    integrand: sp.Expr,
    limits: tuple[sp.Symbol, sp.Expr, sp.Expr],
    nodes: int = 16,
    panels: sp.Expr | int = 1,
    spread: bool = False,
) -> sp.Expr:
    """An integral that the kernel evaluates, split at its jumps and kinks.

    Args:
        integrand: The formula to integrate.
        limits: The variable, the lower end and the upper end.
        nodes: The number of Gauss points in each panel.
        panels: The first number of panels. It is doubled until the results settle.
        spread: Whether the nodes of one case fill the vector lanes, which suits a costly integrand.
            Such an integral is not split.

    Returns:
        The integral, as a formula.
    """
    if (
        not isinstance(limits, tuple | list | sp.Tuple)
        or len(limits) != 3
        or not isinstance(limits[0], sp.Symbol)
    ):
        raise ModelError(f"integral needs its limits as (variable, low, high), not {limits}.")
    if isinstance(nodes, tuple | list | sp.Tuple):
        raise ModelError(
            "integral takes one variable. Nest it, or write SymPy's Integral(f, (x, a, b), (y, "
            "c, d))."
        )
    if any(isinstance(part, str) for part in (integrand, *limits, nodes, panels)):
        raise ModelError("integral takes formulas, not text.")
    if not (1 <= nodes <= MOST_NODES) or (
        sp.S(panels).is_number and not 1 <= panels <= MOST_PANELS
    ):
        raise ModelError(f"integral takes 1 to {MOST_NODES} nodes, and 1 to {MOST_PANELS} panels.")
    if spread and nodes % 8:
        raise ValueError("A spread integral needs a multiple of 8 nodes.")
    return sheltered(Quadrature(integrand, *limits, nodes, panels, int(spread)))


class Quadrature(Binder):
    """Quadrature(integrand, variable, low, high, nodes, panels, spread): composite
    Gauss-Legendre.
    """

    nargs = 7

    @property
    def like(self) -> sp.Expr:
        return sp.Mul(self.args[0], sp.Add(*self.args[1:4], evaluate=False), evaluate=False)

    def presented(self, *parts: sp.Expr) -> sp.Expr:
        return sp.Integral(parts[0], parts[1:4])

    def work(self, count: Callable[[sp.Basic], int]) -> int:
        nodes, panels = self.args[4:6]
        return int(nodes) * (int(panels) if panels.is_Integer else 4) * count(self.args[0])

    def precise(self, precise: Precise) -> Number:
        """By the kernel's own rule, so that only rounding differs. `on_arrays` judges the rule."""
        integrand, variable, *rest = self.args
        (low, low_error), (high, high_error), (nodes, _), (panels, _), _ = map(precise, rest)
        if not mp.isfinite(panels):
            return mp.nan, 0.0
        width, blur = (
            (high - low) / panels,
            low_error + high_error + abs(float(low)) + abs(float(high)),
        )
        total, error, size = mp.zero, 0.0, 0.0
        for panel in range(int(panels)):
            for abscissa, weight in gauss_rule(int(nodes)):
                place = low + width * (mp.mpf(abscissa) + panel)
                value, rounding = precise.at(integrand, variable, (place, blur), is_kept=True)
                total += value * weight
                size += float(weight) * abs(float(value))
                error += float(weight) * rounding
        return width * total, abs(float(width)) * (error + 4 * size) + blur * size / int(panels)

    def on_arrays(self, arrays: ArrayValues) -> Array:
        return self._adaptive(arrays) if arrays.reading.is_dense else self._gauss(arrays)

    def _gauss(self, arrays: ArrayValues) -> Array:
        low, high = (arrays(end)[:, None] for end in self.args[2:4])
        nodes, weights = np.polynomial.legendre.leggauss(int(self.args[4]))
        panels = int(np.nanmax(np.r_[arrays(self.args[5]), 1]))
        shares = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels
        return (
            (arrays.at(self, self.args[:1], low + shares * (high - low))[0] * (high - low))
            @ np.tile(weights, panels)
            / (2 * panels)
        )

    def _parts(self, arrays: ArrayValues) -> list[sp.Basic]:
        """Those of the integrand that vary, outside any loop within it."""
        x, steps = self.args[1], arrays.leaves.steps
        return parts_of(
            self.args[:1],
            steps,
            lambda part: x in arrays.leaves(part) and not isinstance(part, Binder),
        )

    def _adaptive(self, arrays: ArrayValues) -> Array:
        """A panel is halved until its halves agree with it.

        NaN where what is left in doubt is not small.
        """
        low, high, crowding = arrays(self.args[2]), arrays(self.args[3]), arrays.crowding(self)
        parts = self._parts(arrays)
        switches = [switch for part in parts for switch in switches_of(part)]
        steep = [argument for part in parts for argument in steep_arguments_of(part)]
        least_change = np.array([0] * len(switches) + [STEEP_CHANGE] * len(steep))[:, None]

        def rule(cases: Indices, left: Array, width: float) -> Array:
            """Each panel's integral, and 1 where a break or a peak may lie in it, however
            thin.
            """
            u = left[:, None] + (NODES + 1) / 2 * width
            share, stretch = np.sin(np.pi * u / 2) ** 2, np.pi / 2 * np.sin(np.pi * u)
            start, end = low[cases, None], high[cases, None]
            if self.args[2].is_infinite or self.args[3].is_infinite:
                # By the tangent, from the finite end if there is one.
                origin = np.where(np.isfinite(start), start, np.where(np.isfinite(end), end, 0))
                start, end = np.arctan(start - origin), np.arctan(end - origin)
                away = np.tan(start + share * (end - start))
                places, stretch = origin + away, stretch * (1 + away**2)
            else:
                places = start + share * (end - start)
            found = arrays.at(self, (self.args[0], *switches, *steep), places, cases)
            values = found[0] * stretch * (end - start)
            nearest = np.maximum(np.abs(found[1:]).min(axis=2), least_change)
            may_break = (nearest < np.ptp(found[1:], axis=2)).any(axis=0)
            # A singular point has no weight.
            is_alone = (~np.isfinite(values)).sum(axis=1, keepdims=True) == 1
            return np.array(
                [np.where(is_alone & ~np.isfinite(values), 0, values) @ WEIGHTS * width, may_break]
            )

        count, precision = PANELS[crowding], (1e-11, 1e-9, 1e-8)[crowding]
        cases, left, width = (
            np.repeat(np.arange(arrays.size), count),
            np.tile(np.arange(count) / count, arrays.size),
            1 / count,
        )
        whole, _ = rule(cases, left, width)
        total, doubt, scale = np.zeros((3, arrays.size))
        while cases.size:
            width /= 2
            scale = np.maximum(scale, np.bincount(cases, np.nan_to_num(np.abs(whole)), arrays.size))
            (first, second), may_break = rule(
                np.tile(cases, 2), np.r_[left, left + width], width
            ).reshape(2, 2, -1)
            error = np.abs(first + second - whole)
            is_unknown = np.isnan(error) & (width < 1e-5)  # rounding has met a singular point
            is_crowded = np.bincount(cases, minlength=arrays.size)[cases] > 16 * max(count, 8)
            is_suspect = may_break.any(axis=0) & (width > THINNEST[crowding]) & ~np.isnan(error)
            is_done = (
                ~(is_suspect | (error > precision * scale[cases])) | is_crowded | (width < 1e-13)
            )
            total += np.bincount(
                cases[is_done], np.where(is_unknown, whole, first + second)[is_done], arrays.size
            )
            if width < 1e-7:
                # So near an end, the places are too coarse to show how much lies beyond them.
                is_unknown |= np.abs(left - 0.5) > 0.5 - 1e-7
                # A jump that no switch explains is the formula's own rounding.
                doubt[cases[~is_done & ~may_break.any(axis=0)]] = np.inf
            error = np.where(is_unknown, np.abs(whole), error)
            doubt += np.bincount(cases[is_done], error[is_done], arrays.size)
            cases, left = np.tile(cases[~is_done], 2), np.r_[left[~is_done], left[~is_done] + width]
            whole = np.r_[first[~is_done], second[~is_done]]
        return np.where(doubt <= 1e-6 * np.maximum(scale, np.abs(total)), total, np.nan)

    def in_graph(self, collect: Collecting) -> Node:
        g = collect.graph
        integrand, variable, low, high, nodes, panels, spread = self.args
        loop = GaussLoop(collect.depth, int(nodes), collect(panels), bool(spread))
        span = g("sub", collect(high), collect(low))
        at = g("add", collect(low), g("mul", span, g("abscissa", data=loop)))
        term = g("mul", g("weight", data=loop), collect.inside(variable, at)(integrand))
        return g("mul", span, g("sum", term, data=loop))


class GaussLoop(Loop):
    results = ("sum",)

    def tables(self) -> dict[str, str]:
        """The C arrays of its abscissas and weights, by name."""
        arrays = {}
        for column, values in zip(("abscissas", "weights"), zip(*gauss_rule(self.nodes))):
            name, numbers = f"{column}_{self.nodes}", ", ".join(repr(float(x)) for x in values)
            arrays[name] = f"static const double {name}[] = {{{numbers}}};"
        return arrays

    def print(self, printer: Printing, sums: list[Node], inside: Loops, text: Texts) -> None:
        g, depth = printer.graph, len(inside)
        panels = printer.count(self, depth, text)
        index, at, weight = (printer.name(role=role) for role in ("node", "abscissa", "weight"))
        totals = {node: printer.name(node, "sum") for node in sums}
        printer.emit(depth, *(f"real {total} = K(0.0);" for total in totals.values()))
        stride, place = "SL_LANES" if self.spread else "1", f"{index} % {self.nodes}"

        def rule(column: str) -> str:
            table = f"{column}_{self.nodes}"
            if self.spread:
                return f"sl_load((const char *){table}, sizeof(double), {place}, SL_LANES)"
            return f"K({table}[{place}])"

        printer.emit(
            depth,
            f"for (int {index} = 0; {index} < {panels} * {self.nodes}; {index} += {stride}) {{",
        )
        printer.emit(
            depth + 1,
            f"const real {at} = ({rule('abscissas')} + (double)({index} / {self.nodes})) * (1.0 / "
            f"{panels});",
            f"const real {weight} = {rule('weights')} * (1.0 / {panels});",
            f"(void){at};",
        )
        bound = {g("abscissa", data=self): at, g("weight", data=self): weight}
        body = printer.block([g[node].args[0] for node in sums], inside | {self}, text | bound)
        printer.emit(
            depth + 1, *(f"{total} += {body[g[node].args[0]]};" for node, total in totals.items())
        )
        printer.emit(depth, "}")
        if self.spread:
            printer.emit(depth, *(f"{total} = sl_total({total});" for total in totals.values()))
        text.update(totals)


@cache
def gauss_rule(order: int) -> list[tuple[mpmath.mpf, mpmath.mpf]]:
    """Abscissas and weights on [0, 1], to 60 digits."""
    with mpmath.workdps(60):
        abscissas, weights = mpmath.gauss_quadrature(order, "legendre")
        return [((1 + x) / 2, w / 2) for x, w in zip(abscissas, weights)]
