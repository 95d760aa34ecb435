"""The least value of a formula along an outline that is made of smooth pieces."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from ...shared.rows import Array
from ..evaluation.arrays import ArrayValues
from ..evaluation.precise import Number, Precise, mp
from ..formulas.binding import Binder, Leaves
from ..graph import MASKS, Graph, Loop, Node
from .peak import Peak
from .stages import Collecting, Loops, Printing, Texts


class Minimum(Binder):
    """Minimum(expression, piece, t, pieces): the least over piece = 0, 1 .. pieces - 1 and 0 <= t
    <= 1.

    The expression must be smooth on each piece, with one dip at most.
    """

    nargs = 4

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return self.args[1:3]

    def presented(self, *parts: sp.Expr) -> sp.Expr:
        return sp.Function("least")(*parts[:3])

    def work(self, count: Callable[[sp.Basic], int]) -> int:
        return 8 * super().work(count)

    def precise(self, precise: Precise) -> Number:
        """Found in doubles by a scan and Brent's method, and then polished by one Newton step."""
        e, piece, t, pieces = self.args
        fixed, function = self._in_doubles(precise.leaves)
        constants = [float(precise.value(symbol)) for symbol in fixed]
        key = (e, *(f"{constant:.5e}" for constant in constants))
        if key not in precise.least_places:
            count = int(precise.value(pieces))
            precise.least_places[key] = _least_place(
                partial(function, precise.table.__getitem__, *constants), count
            )
        k, at = precise.least_places[key]
        best, h = mp.mpf(at), mp.mpf(1e-15)
        with precise.where({piece: (mp.mpf(k), 0.0)}):
            if 0 < at < 1:
                before, here, after = (precise.at(e, t, (best + x, 0.0))[0] for x in (-h, 0, h))
                if before + after > 2 * here:
                    best -= h * (after - before) / (2 * (before + after - 2 * here))
            return precise.at(e, t, (min(max(best, mp.zero), mp.one), 1.0))

    def _in_doubles(self, leaves: Leaves) -> tuple[list[sp.Symbol], Callable[..., float]]:
        """The symbols that stay fixed, and a function of the lookup, of those, of t
        and the piece.
        """
        e, piece, t, _ = self.args
        cache = leaves.__dict__.setdefault("in_doubles", {})
        if e not in cache:
            moving: dict[sp.Symbol, sp.Basic] = {}
            fixed: dict[sp.Symbol, None] = {}

            def take_in(formula: sp.Basic) -> None:
                for x in sorted(formula.free_symbols - {piece, t, *moving}, key=str):
                    if leaves(x).isdisjoint((piece, t)):
                        fixed[x] = None
                    elif x not in moving:
                        take_in(leaves.steps[x])
                        moving[x] = leaves.steps[x]

            take_in(e)
            names = {x: sp.Symbol(f"v{k}") for k, x in enumerate([*fixed, t, piece, *moving])}
            steps = [(names[x], value.xreplace(names)) for x, value in moving.items()]
            function = sp.lambdify(
                [sp.Symbol("Lookup"), *(names[x] for x in [*fixed, t, piece])],
                e.xreplace(names),
                [{"Lookup": None}, "math"],
                cse=lambda result: (steps, result),
                docstring_limit=0,
            )
            cache[e] = list(fixed), function
        return cache[e]

    def on_arrays(self, arrays: ArrayValues) -> Array:
        body, piece, t, pieces = self.args
        place = Peak(sp.Tuple(-body, 1), t, 0, 1, 8, 1, evaluate=False)
        least = np.full(arrays.size, np.inf)
        for k in range(int(np.nanmax(np.r_[arrays(pieces), 0]))):
            on_piece = arrays.inside({piece: np.full(arrays.size, float(k))}, slice(None), loops=2)
            least = np.minimum(
                least, on_piece.inside({t: place.on_arrays(on_piece)}, slice(None))(body)
            )
        return least

    def in_graph(self, collect: Collecting) -> Node:
        g = collect.graph
        expression, piece, t, pieces = self.args
        outer = PieceLoop(collect.depth, 0, collect(pieces))
        index, at = g("piece", data=outer), g("place", data=DipLoop(collect.depth + 1, 0, g.one))
        value = collect.inside(piece, index).inside(t, at)(expression)
        along = collect.derivative(at)
        rate, curvature = along(value), along(along(value))
        lowest, place = _on_a_piece(g, index, at, [value, rate, curvature])
        least, *best = (
            g("pick", lowest, payload, data=outer) for payload in (lowest, index, place)
        )

        # An inner minimum moves with the unknowns, which changes only second derivatives.
        there = dict(zip((index, at), best))
        value, rate, curvature = g.rewrite([value, rate, curvature], lambda x, _: there.get(x))
        is_inner = g("lt", g("abs", rate), g("mul", g.constant(1e-6), curvature))
        softness = g("select", is_inner, g("mul", g.constant(0.5), g("recip", curvature)), g.zero)
        push = g("sub", rate, g("frozen", rate))
        relief = g("mul", g("frozen", softness), g("mul", push, push))
        return g("moving_as", least, g("sub", value, relief))


def _on_a_piece(g: Graph, index: Node, at: Node, jet: list[Node]) -> tuple[Node, Node]:
    """The least value and its place, by Newton's method from the middle.

    The first step, and the end to which it points, are taken apart from the search. What they need
    of the piece is then the same for every node of an integral around them.
    """
    middle, dip = g.constant(0.5), g[at].data
    rate, curvature = (g.substitute(node, at, middle) for node in jet[1:])
    falls = g("lt", rate, g.zero)
    end = g("select", falls, g.one, g.zero)

    def at_that_end(node: Node, _: object) -> Node | None:
        if (
            dip not in g.loops[node]
            or g.loops[node] - g.loops[index] - {dip}
            or g[node].op in MASKS
        ):
            return None
        return g("select", falls, *(g.substitute(node, at, place) for place in (g.one, g.zero)))

    value_there, rate_there = g.rewrite(jet[:2], at_that_end)
    step = g("mul", rate, g("recip", curvature))
    lands = g("lt", g("abs", rate), g("mul", middle, curvature))
    is_over = g("le", g("select", falls, rate_there, g("neg", rate_there)), g.zero)
    secant = g("mul", g("sub", middle, end), g("mul", rate, g("recip", g("sub", rate, rate_there))))
    start = g("sub", middle, g("select", lands, step, secant))
    start = g("select", g("le", g("abs", g("sub", start, middle)), middle), start, middle)
    search = [*jet, start, falls, g("or", lands, g("not", is_over))]
    value_inside, place = (g(op, *search, data=dip) for op in DipLoop.results)
    is_inside = g("or", g("le", value_inside, value_there), g("isnan", value_there))
    return g("select", is_inside, value_inside, value_there), g("select", is_inside, place, end)


def _least_place(function: Callable[[float, int], float], pieces: int) -> tuple[int, float]:
    from scipy.optimize import minimize_scalar

    candidates = []
    for k in range(pieces):
        least, at = min((function(j / 8, k), j / 8) for j in range(9))
        candidates.append((least, k, at))
        if at not in (0, 1) or function(abs(at - 1e-7), k) < least:
            bounds = max(at - 0.125, 0), min(at + 0.125, 1)
            dip = minimize_scalar(function, None, bounds, (k,), options={"xatol": 1e-10})
            candidates.append((dip.fun, k, float(dip.x)))
    return min(candidates)[1:]


class PieceLoop(Loop):
    results = ("pick",)

    def print(self, printer: Printing, picks: list[Node], inside: Loops, text: Texts) -> None:
        """Each pick's second argument, on the piece where its first is lowest."""
        g, depth = printer.graph, len(inside)
        pieces, k = printer.count(self, depth, text), printer.name(role="k")
        least = {g[node].args[0]: printer.name(role="least") for node in picks}
        chosen = {node: printer.name(role="chosen") for node in picks}
        printer.emit(
            depth,
            *(f"real {name} = K(INFINITY);" for name in least.values()),
            *(f"real {name} = K(NAN);" for name in chosen.values()),
            f"for (int {k} = 0; {k} < {pieces}; {k}++) {{",
        )
        roots = [arg for node in picks for arg in g[node].args]
        known = text | {g("piece", data=self): f"K((double){k})"}
        known |= printer.kept(self, k, roots, inside, known)
        body = printer.block(roots, inside | {self}, known)
        updates = [(name, g[node].args[0], g[node].args[1]) for node, name in chosen.items()]
        for name, value, payload in updates + [(name, x, x) for x, name in least.items()]:
            is_lower = f"sl_lt({body[value]}, {least[value]})"
            printer.emit(depth + 1, f"{name} = sl_select({is_lower}, {body[payload]}, {name});")
        printer.emit(depth, "}")
        text.update(chosen)


class DipLoop(Loop):
    """Its arguments: a value, its two derivatives, a start, whether the value falls in the middle,
    and whether to search at all. Without a search, the least value is NaN.
    """

    results = ("dip", "argmin")

    def print(self, printer: Printing, nodes: list[Node], inside: Loops, text: Texts) -> None:
        g, depth = printer.graph, len(inside)
        for arguments in dict.fromkeys(g[node].args for node in nodes):
            value, rate, curvature, start, falls, wanted = arguments
            roles = ("at", "low", "high", "moving", "step", "dip")
            at, low, high, moving, step, dip = (printer.name(role=role) for role in roles)
            printer.emit(
                depth,
                f"real {at} = K(0.5), {dip} = K(NAN);",
                f"if (sl_any({text[wanted]})) {{",
                f"    mask {moving} = {text[wanted]};",
                f"    real {low} = sl_select({text[falls]}, {at}, K(-1.0));",
                f"    real {high} = sl_select({text[falls]}, K(2.0), {at});",
                f"    {at} = {text[start]};",
                f"    for (int {step} = 0; {step} < 60 && sl_any({moving}); {step}++) {{",
            )
            known = text | {g("place", data=self): at}
            body = printer.block([rate, curvature], inside | {self}, known)
            state = f"&{at}, &{low}, &{high}, {body[rate]}, {body[curvature]}, {moving}"
            printer.emit(depth + 1, f"{moving} = sl_descend({state});", "}")
            body = printer.block([value], inside | {self}, known)
            printer.emit(
                depth, f"    {dip} = sl_select({text[wanted]}, {body[value]}, {dip});", "}"
            )
            found = {"dip": dip, "argmin": at}
            text.update({x: found[g[x].op] for x in nodes if g[x].args == arguments})
