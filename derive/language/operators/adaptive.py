"""An integral over a range that nothing bounds, by the adaptive rule of include/integrals.h."""

import math
from dataclasses import dataclass

import mpmath
import numpy as np

from ...shared.rows import Array
from ..evaluation.arrays import ArrayValues, Reading
from ..evaluation.precise import Number, Precise, mp
from ..graph import MASKS, Loop, Node
from .iteration import Iteration
from .quadrature import Quadrature, gauss_rule
from .stages import Collecting, Loops, Printing, Texts

NODES, NULL_RULES, CHANNELS = 32, 4, 4
RULE = "weights_of_adaptive_rule"


class Adaptive(Iteration):
    """Adaptive(Together(integrand, guide, wavy guide, envelope), x, may_jump, low, high, places...)

    The guides are rough wherever the integrand may have a feature too narrow for the nodes. The
    wavy one counts only where the envelope has not died away. The range is cut at the places.
    """

    repeats = 10_000  # a hard case, so that a build tries few

    @property
    def plain(self) -> Quadrature:
        return Quadrature(self.args[0].args[0], self.args[1], *self.args[3:5], NODES, 1, 0)

    def precise(self, precise: Precise) -> Number:
        """In doubles and without a bound, so that it is the audit which judges the integral."""
        values = {x: np.array([float(precise.value(x))]) for x in precise.leaves(self)}
        value = ArrayValues(precise.leaves, values, precise.table, Reading(0, False))(self)[0]
        precise.is_searched = precise.close_call = True
        return mp.mpf(value), math.inf

    def on_arrays(self, arrays: ArrayValues) -> Array:
        return self.plain.on_arrays(arrays)

    def in_graph(self, collect: Collecting) -> Node:
        g, (channels, x, *marks) = collect.graph, self.args
        loop = AdaptiveLoop(collect.depth, NODES, g.one, variable=x.name)
        inner = collect.inside(x, g("place", data=loop))
        return g("integral", *map(inner, channels.args), *map(collect, marks), data=loop)


@dataclass(frozen=True)
class AdaptiveLoop(Loop):
    """It takes the lanes in turn, and gives each one's values to all the lanes of its body."""

    results, header = ("integral",), "integrals"
    takes_lanes_in_turn = True
    variable: str = ""

    def tables(self) -> dict[str, str]:
        """Gauss's rule, and those that give the last coefficients of a series of Legendre's."""
        rule = gauss_rule(NODES)
        rows = [*zip(*rule)] + [
            [w * mpmath.sqrt(2 * n + 1) * mpmath.legendre(n, 2 * x - 1) for x, w in rule]
            for n in range(NODES - NULL_RULES, NODES)
        ]
        lines = (f"    {{{', '.join(repr(float(x)) for x in row)}}}," for row in rows)
        return {RULE: "\n".join([f"static const double {RULE}[][SL_NODES] = {{", *lines, "};"])}

    def print(self, printer: Printing, nodes: list[Node], inside: Loops, text: Texts) -> None:
        for node in nodes:
            self._print_one(printer, node, inside, text)

    def _print_one(self, printer: Printing, node: Node, inside: Loops, text: Texts) -> None:
        g, depth = printer.graph, len(inside)
        channels, (may_jump, *marks) = g[node].args[:CHANNELS], g[node].args[CHANNELS:]
        body = g.reachable(channels, stop=text.__contains__)
        used = {*channels, *(arg for part in body for arg in g[part].args)} & text.keys()
        reads = marks + sorted(x for x in used if g[x].op != "constant")
        roles = ("integral", "given", "lane", "state", "marks", "ladders", "j")
        result, given, lane, state, places, ladders, j = (printer.name(role=x) for x in roles)
        stored = [
            f"sl_select({text[x]}, K(1.0), K(0.0))" if g[x].op in MASKS else text[x] for x in reads
        ]
        room = f"{len(marks)} + SL_MOST_POLES"
        own = [f"sl_lane({given}[{k}], {lane})" for k in range(len(reads))]
        spread = {
            x: f"sl_lt(K(0.0), K({value}))" if g[x].op in MASKS else f"K({value})"
            for x, value in zip(reads, own)
            if g[x].op != "constant"
        }
        printer.emit(
            depth,
            f"const real {given}[] = {{{', '.join(stored)}}};",
            f"real {result} = K(0.0);",
            f"SL_FOR({lane}, SL_LANES) if (sl_repeats({given}, {len(reads)}, {lane})) {{",
            f"    sl_lane({result}, {lane}) = sl_lane({result}, {lane} - 1);",
            "} else {",
            f"    double {places}[{room}] = {{{', '.join(own[: len(marks)])}}};",
            f"    sl_ladder {ladders}[2 * ({room})];",
            f"    sl_integral {state};",
            f"    sl_integral_start(&{state}, {RULE}, {ladders}, {places}, {len(marks)}, "
            f"{int(may_jump == g.one)});",
            f"    while (sl_integral_next(&{state})) SL_FOR({j}, SL_NODES / SL_LANES) {{",
        )
        spread[g("place", data=self)] = f"{state}.places.vectors[{j}]"
        found = printer.block(list(channels), inside | {self}, text | spread)
        printer.emit(
            depth + 1,
            *(f"{state}.channels[{k}].vectors[{j}] = {found[x]};" for k, x in enumerate(channels)),
            "}",
            f"sl_lane({result}, {lane}) = {state}.result;",
        )
        printer.emit(depth, "}")
        text[node] = result
