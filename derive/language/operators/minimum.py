"""The least value of a formula along an outline that is made of smooth pieces."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from ...shared.rows import Array
from ..evaluation.arrays import ArrayValues
from ..evaluation.precise import Number, Precise, mp
from ..formulas.binding import Binder, Leaves
from ..graph import Loop, Node
from .lookup import Lookup
from .peak import Peak
from .stages import Collecting, Loops, Printing, Texts

GROUP = 4  # pieces that are searched together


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
        """Found in doubles by a scan and Brent's method, and then polished by a parabola."""
        e, piece, t, pieces = self.args
        fixed, function = self._in_doubles(precise.leaves)
        constants = [float(precise.value(symbol)) for symbol in fixed]
        key = (e, *(f"{constant:.5e}" for constant in constants))
        if key not in precise.least_places:
            count = int(precise.value(pieces))
            precise.least_places[key] = _least_place(
                partial(function, precise.table, *constants), count
            )
        k, at = precise.least_places[key]
        best, h = mp.mpf(at), mp.mpf(1e-15)
        with precise.where({piece: (mp.mpf(k), 0.0)}):
            here, rounding = precise.at(e, t, (best, 1.0))
            if 0 < at < 1:
                before, after = (precise.at(e, t, (best + x, 0.0))[0] for x in (-h, h))
                if before + after > 2 * here:
                    here -= (after - before) ** 2 / (8 * (before + after - 2 * here))
            return here, rounding

    def _in_doubles(self, leaves: Leaves) -> tuple[list[sp.Symbol], Callable[..., float]]:
        """The symbols that stay fixed, and a function of the table, of those, of t
        and the piece.
        """
        e, piece, t, _ = self.args
        cache = leaves.__dict__.setdefault("in_doubles", {})
        if e not in cache:
            written, table = e, sp.IndexedBase("table")
            while moving := {
                s: leaves.steps[s]
                for s in written.free_symbols - {piece, t}
                if leaves(s) & {piece, t}
            }:
                written = written.xreplace(moving)
            fixed = sorted(written.free_symbols - {piece, t}, key=str)
            written = written.replace(Lookup, lambda index: table[index])
            cache[e] = (
                fixed,
                sp.lambdify([table, *fixed, t, piece], written, "math", cse=True, dummify=True),
            )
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
        outer, inner = (
            PieceLoop(collect.depth, 0, collect(pieces)),
            PieceLoop(collect.depth + 1, 0, g.one),
        )
        index, at = g("piece", data=outer), g("place", data=inner)
        value = collect.inside(piece, index).inside(t, at)(expression)
        along = collect.derivative(at)
        rate = along(value)
        curvature = along(rate)
        dip = g("argmin", rate, curvature, data=inner)
        (lowest,) = g.rewrite([value], lambda node, _: dip if node == at else None)
        best = {
            node: g("pick", lowest, payload, data=outer)
            for node, payload in ((index, index), (at, dip))
        }
        rate, curvature = g.rewrite([rate, curvature], lambda node, _: best.get(node))
        # A Newton step of zero length but true derivative lets a smooth minimum follow the
        # unknowns.
        smooth = g("lt", g("abs", rate), g("mul", g.constant(1e-6), curvature))
        step = g("mul", rate, g("frozen", g("select", smooth, g("recip", curvature), g.zero)))
        following = g("sub", best[at], g("sub", step, g("frozen", step)))
        return collect.inside(piece, best[index]).inside(t, following)(expression)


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
    results = ("argmin", "pick")

    def print(self, printer: Printing, picks: list[Node], inside: Loops, text: Texts) -> None:
        """Each pick's second argument, on the piece where its first is lowest."""
        g, depth = printer.graph, len(inside)
        pieces = printer.count(self, depth, text)
        first, k = printer.name(role="first"), printer.name(role="k")
        least = {g[node].args[0]: printer.name(role="least") for node in picks}
        chosen = {node: printer.name(role="chosen") for node in picks}
        printer.emit(
            depth,
            *(f"real {name} = K(INFINITY);" for name in least.values()),
            *(f"real {name} = K(NAN);" for name in chosen.values()),
            f"for (int {first} = 0; {first} < {pieces}; {first} += {GROUP}) {{",
        )
        roots = [arg for node in picks for arg in g[node].args]
        dips = [
            node for node in g.reachable(roots, stop=text.__contains__) if g[node].op == "argmin"
        ]
        bound = {
            dip: f"{self._search(printer, dip, first, pieces, inside, text)}[{k}]" for dip in dips
        }
        bound[g("piece", data=self)] = f"K((double)({first} + {k}))"
        printer.emit(
            depth + 1, f"for (int {k} = 0; {k} < {GROUP} && {first} + {k} < {pieces}; {k}++) {{"
        )
        body = printer.block(roots, inside | {self}, text | bound)
        updates: list[tuple[str, Node, Node]] = [
            (name, g[node].args[0], g[node].args[1]) for node, name in chosen.items()
        ]
        for name, value, payload in updates + [
            (name, value, value) for value, name in least.items()
        ]:
            printer.emit(
                depth + 1,
                f"{name} = sl_select(sl_lt({body[value]}, {least[value]}), {body[payload]}, "
                f"{name});",
            )
        printer.emit(depth, "    }", "}")
        text.update(chosen)

    def _search(
        self, printer: Printing, dip: Node, first: str, pieces: str, inside: Loops, text: Texts
    ) -> str:
        """Where in [0, 1] a function is lowest, on each piece of a group.

        The pieces take turns, so that the processor overlaps their long chains of divisions.
        """
        g, depth, inner = printer.graph, len(inside) + 1, printer.graph[dip].data
        roles = ("at", "low", "high", "moving", "busy", "step", "k")
        at, low, high, moving, busy, step, k = (printer.name(role=role) for role in roles)
        printer.emit(
            depth,
            f"real {at}[{GROUP}], {low}[{GROUP}], {high}[{GROUP}];",
            f"mask {moving}[{GROUP}];",
            f"for (int {k} = 0; {k} < {GROUP}; {k}++) {{",
            f"    {at}[{k}] = K(0.5), {low}[{k}] = K(-1.0), {high}[{k}] = K(2.0);",
            f"    {moving}[{k}] = {first} + {k} < {pieces} ? SL_TRUE : SL_FALSE;",
            "}",
            f"for (int {step} = 0, {busy} = 1; {step} < 60 && {busy}; {step}++)",
            f"for (int {k} = {busy} = 0; {k} < {GROUP}; {k}++) {{",
            f"    if (!sl_any({moving}[{k}])) continue;",
        )
        bound = {
            g("piece", data=self): f"K((double)({first} + {k}))",
            g("place", data=inner): f"{at}[{k}]",
        }
        body = printer.block(list(g[dip].args), inside | {self, inner}, text | bound)
        state = ", ".join(f"&{name}[{k}]" for name in (at, low, high))
        rate, curvature = (body[arg] for arg in g[dip].args)
        descend = f"    {moving}[{k}] = sl_descend({state}, {rate}, {curvature}, {moving}[{k}]);"
        printer.emit(depth, descend, f"    {busy} |= sl_any({moving}[{k}]);", "}")
        return at
