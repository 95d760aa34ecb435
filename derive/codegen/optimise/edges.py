"""Settle the choices that `collect.written` leaves open, by what each value feeds.

Arithmetic rounds as in NumPy. Only our vector functions can differ from it, in their last digits,
and we call what depends on one loose. Where those digits could matter, a case is in doubt: near a
threshold, where a sum cancels, and beside a round result. Such a case is computed again with the
functions of the C library.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...language.formulas.functions import ABSENT
from ...language.graph import FLAT, Graph, Node, Operation

JUMPS = {"lt", "le", "floor", "mod"}
SUMS = {"add", "sub"}
# Functions that end, or have their zero, where the size of the argument is 1.
AT_ONE = {"log", "log2", "log10", "log1p", "asin", "acos", "acosh", "atanh"}
SPECIAL = {"gamma", "foreign", "lambert", "lambert_below"}
THRESHOLDS = JUMPS | AT_ONE | SPECIAL | {"sqrt", "root", "atan2"}
# The sizes of arguments, apart from 0, for which a vector form neither overflows nor underflows.
ORDINARY = {
    "sinh": (1e-300, 700.0),
    "cosh": (0.0, 700.0),
    "asinh": (0.0, 1e300),
    "acosh": (0.0, 1e300),
    "atan2": (1e-290, 1e290),
    "hypot": (1e-140, 1e140),
}
CANCELLED = 2.0**-30  # a sum that is left with less of an operand is in doubt
GENTLE = 5  # a power
NEAR_SHORT = 255 * 2.0**-1074  # see sl_beside_short in include/exact.h
COST_OF_A_TEST, COST_IN_LIBM = 6, 130  # in vector operations
LARGEST_TWICE = 50_000  # nodes; a larger graph is not worth compiling in both forms


class Settled(NamedTuple):
    results: list[Node]  # with `careful`, one more follows them, which flags a case in doubt
    careful: list[Node] | None = None


class _Flow:
    """What each value feeds. It sees a function as its arguments, and not as our form of it."""

    def __init__(self, graph: Graph, roots: list[Node]) -> None:
        self.graph, self.roots = graph, roots
        self.nodes: list[Node] = []
        self.before_a_jump: set[Node] = set()
        self.before_a_threshold: set[Node] = set()
        self.last = set(roots)  # no further sum lies between these and a result
        needed = set(roots)
        for node in reversed(graph.reachable(roots)):
            if node in needed:
                self.nodes.append(node)
                needed.update(self.operands(node))
                self._pass_on(node)
        self.nodes.reverse()
        self.loose = self._behind(lambda node: graph[node].op == "either")
        # A whole power is exact wherever it can be, unless its base is a rounded fraction.
        fractions = self._behind(
            lambda node: graph[node].op == "div" or (graph.value(node) or 0) * 2**20 % 1 > 0
        )
        self.by_chance = self._behind(
            lambda node: (
                graph[node].op == "either" and (self.kind(node) != "pow" or node in fractions)
            )
        )

    def _behind(self, is_source: Callable[[Node], bool]) -> set[Node]:
        """The values outside loops that move with one of the sources."""
        g, found = self.graph, set[Node]()
        for node in self.nodes:
            moves = g[node].op not in FLAT and not found.isdisjoint(self.operands(node))
            if (moves or is_source(node)) and not g.loops[node] and not g.ends_loop(node):
                found.add(node)
        return found

    def operands(self, node: Node) -> tuple[Node, ...]:
        op, args, _ = self.graph[node]
        return self.graph[args[1]].args if op == "either" else args[:1] if op == "divided" else args

    def kind(self, node: Node) -> str:
        """The operation or the function. A power that needs a positive base is a "root"."""
        g = self.graph
        op, args, _ = g[node]
        if op in ("lt", "le") and any(abs(g.value(arg) or 0) >= ABSENT / 1e3 for arg in args):
            return "overflow"
        if op != "either":
            return op
        name, power = g[args[1]].data, g.value(self.operands(node)[-1])
        return "root" if name == "pow" and (power is None or power % 1) else name

    def _pass_on(self, node: Node) -> None:
        g, kind, operands = self.graph, self.kind(node), self.operands(node)
        if kind == "overflow" or (g.ends_loop(node) and kind != "carried"):
            return
        if kind in JUMPS or node in self.before_a_jump:
            self.before_a_jump.update(operands)
        if kind in THRESHOLDS or node in self.before_a_threshold:
            self.before_a_threshold.update(operands)
        if node in self.last:
            self.last.update(x for x in operands if kind not in SUMS or g[x].op in SUMS)

    def doubts(self) -> Iterator[Node]:
        g = self.graph
        for node in (node for node in self.nodes if not g.loops[node] and not g.ends_loop(node)):
            op, operands = g[node].op, self.operands(node)
            if op == "either":
                yield from self._out_of_the_ordinary(node)
            if not self.loose.isdisjoint(operands):
                yield from self._near_a_threshold(node)
        yield from (self._beside_short(root) for root in self.roots if root in self.by_chance)

    def _out_of_the_ordinary(self, node: Node) -> Iterator[Node]:
        g, operands = self.graph, self.operands(node)
        low, high = ORDINARY.get(self.kind(node), (0.0, math.inf))
        quick = g[g[node].args[0]]
        if quick.op == "div":  # of a negative power, whose divisor may overflow
            operands, high = quick.args[1:], 1e300
        size = g.fold("add", (g("abs", x) for x in operands), g.zero)
        if self.kind(node) == "atan2":  # at the origin, the signs of the zeros decide
            yield g("lt", size, g.constant(low))
        elif low:
            yield g("and", g("lt", g.zero, size), g("lt", size, g.constant(low)))
        if self.kind(node) == "hypot":  # it is infinite even beside a NaN
            yield from (g("lt", g.constant(high), g("abs", x)) for x in operands)
        elif high < math.inf:
            yield g("lt", g.constant(high), size)

    def _near_a_threshold(self, node: Node) -> Iterator[Node]:
        g, kind, operands = self.graph, self.kind(node), self.operands(node)
        a, b = operands[0], operands[-1]
        scale = b if g.value(b) is not None else a
        if kind in SUMS and node in self.before_a_threshold:
            yield self._cancels(node, scale)
        elif kind in SUMS and node in self.last and node in self.by_chance:
            yield g("and", g("lt", g.zero, g("abs", node)), self._cancels(node, scale))
        elif kind in ("lt", "le") and scale != g.zero:
            yield self._cancels(g("sub", *sorted(operands)), scale)
        elif kind == "floor":
            yield self._cancels(g("sub", a, g("floor", g("add", a, g.constant(0.5)))), a)
        elif kind == "mod":
            yield from (self._cancels(rest, a) for rest in (node, g("sub", node, b)))
        elif kind in AT_ONE:
            size = g("neg", a) if kind == "log1p" else g("abs", a)
            yield self._cancels(g("sub", size, g.one), g.one)
        elif kind in SPECIAL or kind == "root":  # their poles, and a negative base, need whole ones
            whole = operands[1:] if kind == "root" else operands
            yield from (self._beside_short(x) for x in whole if x in self.loose)
        if kind in ("root", "pow") and a in self.by_chance and abs(g.value(b) or math.inf) > GENTLE:
            yield self._beside_short(a)  # its error would grow too large to be seen in the result

    def _cancels(self, rest: Node, operand: Node) -> Node:
        g = self.graph
        return g("lt", g("abs", rest), g("mul", g.constant(CANCELLED), g("abs", operand)))

    def _beside_short(self, node: Node) -> Node:
        g = self.graph
        return g("lt", g("beside_short", node), g.constant(NEAR_SHORT))

    def chosen(self, roots: list[Node], is_careful: bool, is_repeated: bool) -> list[Node]:
        """A loop cannot be in doubt, so there the C library serves just what feeds a jump."""
        g = self.graph

        def rule(node: Node, operation: Operation) -> Node | None:
            op, args, _ = operation
            if op == "divided":  # beside a function, an even division seldom makes a sum exact
                is_rational = node in self.before_a_threshold and node not in self.by_chance
                return args[is_rational or node in self.before_a_jump]
            if op != "either":
                return None
            in_libm = node in self.before_a_jump if is_repeated or g.loops[node] else is_careful
            return args[1] if in_libm else g("rounded", args[0])

        return g.rewrite(roots, rule)


def settle(g: Graph, roots: list[Node], *, may_doubt: bool, is_repeated: bool = False) -> Settled:
    flow = _Flow(g, roots)
    if may_doubt and len(flow.nodes) <= LARGEST_TWICE:
        tests = list(dict.fromkeys(flow.doubts()))
        functions = sum(g[node].op == "either" for node in flow.nodes)
        if not tests:
            return Settled(flow.chosen(roots, False, False))
        if COST_OF_A_TEST * len(tests) < COST_IN_LIBM * functions:
            doubt = g("flag", g.fold("or", tests, g.truth(False)))
            quick = flow.chosen([*roots, doubt], False, False)
            return Settled(quick, flow.chosen(roots, True, False))
    return Settled(flow.chosen(roots, True, is_repeated))
