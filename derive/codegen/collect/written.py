"""Collect formulas as SymPy writes them for NumPy: in that order, and with one rounding a step.

"times" is a product that is never fused with a sum, and "div" a true division. Two operations offer
a choice, which `optimise.edges` makes:

- "either" holds our vector form of a function, and the C library's, which NumPy calls.
- "divided" holds a value with rounded fractions, and one that divides where that comes out even.
"""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np
import sympy as sp
from sympy.codegen import cfunctions

from ...language.formulas.binding import Leaves, Operator
from ...language.formulas.functions import FUNCTIONS, X, Y, exprel, spelled_out
from ...language.formulas.order import WrittenOrder
from ...language.graph import Graph, Node
from ...language.operators.carried import Chain
from ...language.operators.quadrature import GaussLoop
from .collector import Collector, as_float

# The functions that the C library has under SymPy's name.
IN_LIBM = {kind for (kind, _), row in FUNCTIONS.items() if not row.header}
IN_LIBM |= {sp.atan2, cfunctions.hypot, cfunctions.log2, cfunctions.log10}
HIGHEST_MULTIPLIED = 64  # power
LARGEST_DIVISOR = 2**30
FOLDS = {"times": np.multiply, "div": np.divide, "pow": np.power}


class WrittenCollector(Collector):
    """What depends on the unknown of a search is approximate anyway, and is collected for speed."""

    def __init__(
        self, leaves: Leaves, graph: Graph, bound: dict[sp.Symbol, Node], depth: int = 0
    ) -> None:
        super().__init__(leaves, graph, bound, depth)
        self.order = WrittenOrder()
        self.searched = {
            symbol
            for symbol, node in bound.items()
            if graph.moves[node]
            or not all(isinstance(loop, GaussLoop | Chain) for loop in graph.loops[node])
        }

    def _translate(self, e: sp.Basic) -> Node:
        if e.is_Atom or (self.searched and not self.searched.isdisjoint(self.leaves(e))):
            return super()._translate(e)
        is_arithmetic = e.is_Add or e.is_Mul or e.is_Pow
        if e.is_number and not e.has(Operator, exprel):
            return self._constant(e) if is_arithmetic else super()._translate(e)
        if is_arithmetic:
            return self._arithmetic(e)
        if e.func in IN_LIBM and (len(e.args) == 1 or e.func is not sp.log):
            return self._either(e)
        if simpler := spelled_out(e):
            places = dict(zip((X, Y), map(self, simpler[1])))
            return WrittenCollector(Leaves({}), self.graph, places)(simpler[0])
        if isinstance(e, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            sides = self._side(e.lts, e.gts), self._side(e.gts, e.lts)
            return self.graph("lt" if isinstance(e, sp.Lt | sp.Gt) else "le", *sides)
        return super()._translate(e)

    def _side(self, side: sp.Expr, other: sp.Expr) -> Node:
        """An input that is compared with a number takes the form of `compare_before_scaling`."""
        g, step = self.graph, self.leaves.steps.get(side)
        is_scaled = step is not None and step.is_Mul and any(x in self.bound for x in step.args)
        if is_scaled and side not in self.bound and g.value(self(other)) is not None:
            return self._product(step)
        return self(side)

    def _constant(self, e: sp.Expr) -> Node:
        """NumPy's value, unless that has lost more than its last digits."""
        true = as_float(e)
        value = None if e.has(sp.I) else self.graph.value(self._arithmetic(e))
        is_near = value is not None and math.isclose(value, true, rel_tol=1e-14)
        return self.graph.constant(value if value is not None and is_near else true)

    def _apply(self, op: str, a: Node, b: Node) -> Node:
        g = self.graph
        left, right = g.value(a), g.value(b)
        if left is not None and right is not None:
            with np.errstate(all="ignore"):
                return g.constant(FOLDS[op](left, right))
        return g(op, *(sorted((a, b)) if op == "times" else (a, b)))

    def _times(self, nodes: Iterable[Node]) -> Node:
        factors = [node for node in nodes if node != self.graph.one] or [self.graph.one]
        return reduce(lambda a, b: self._apply("times", a, b), factors)

    def _arithmetic(self, e: sp.Expr) -> Node:
        if e.is_Pow:
            return self._raised(*map(self, e.args))
        terms = self.order.terms(e) if e.is_Add else [e]
        value = self._total([self._term(term) for term in terms])
        evenly = self._evenly(terms, value)
        return value if evenly is None else self.graph("divided", value, evenly)

    def _term(self, e: sp.Expr) -> tuple[bool, Node]:
        """Whether it is subtracted, and the rest of it."""
        if e.is_Mul and e.args[0].is_Number and not 1e-300 < abs(float(e.args[0])) < 1e300:
            return False, self._product(e)  # other numbers may bring it back among the doubles
        is_negative, above, below = self.order.quotient(e)
        value = self._times(map(self, above))
        if below:
            value = self._apply("div", value, self._times(map(self, below)))
        return is_negative, value

    def _total(self, terms: list[tuple[bool, Node]]) -> Node:
        """Without "neg", which the graph would move outwards, and so change the sign of a zero."""
        g = self.graph
        if len(terms) > 1 and terms[0][0]:
            terms = [terms[1], terms[0], *terms[2:]]
        is_negative, total = terms[0]
        if is_negative:
            total = self._negated(total)
        for is_negative, node in terms[1:]:
            total = g("sub" if is_negative else "add", total, node)
        return total

    def _negated(self, node: Node) -> Node:
        """The sign goes to a constant factor where there is one, which changes no rounding."""
        g = self.graph
        op, args, _ = g[node]
        for place, factor in enumerate(args if op in ("times", "div") else ()):
            parts = g[factor].args if g[factor].op == "times" else [factor]
            if any(g.value(part) is not None for part in parts):
                negated = self._negated(factor)
                return self._apply(op, *((args[0], negated) if place else (negated, args[1])))
        return self._apply("times", g.constant(-1), node)

    def _evenly(self, terms: Iterable[sp.Expr], value: Node) -> Node | None:
        """The fractions over one divisor, for the cases in which no step of that is rounded."""
        g, fractions, others = self.graph, [], []
        for term in terms:
            first, *rest = sp.Mul.make_args(term)
            is_rounded = first.is_Rational and first.q & (first.q - 1)
            if is_rounded and abs(first.p) < LARGEST_DIVISOR and not any(x.is_number for x in rest):
                fractions.append((first, rest))
            else:
                others.append(term)
        divisor = math.lcm(*(fraction.q for fraction, _ in fractions))
        if divisor > LARGEST_DIVISOR or not any(rest for _, rest in fractions):
            return None
        steps, multiples = [], []
        for fraction, rest in fractions:
            _, above, below = self.order.quotient(sp.Mul(*rest, evaluate=False))
            part = self._times(map(self, above))
            if below:
                part = self._apply("div", part, self._times(map(self, below)))
            steps += [*map(self, above + below), part]
            multiple = self._times([g.constant(abs(fraction.p) * divisor // fraction.q), part])
            multiples.append((fraction.p < 0, multiple))
        quotient = self._apply("div", self._total(multiples), g.constant(divisor))
        tests = (
            g("le", g("last_bits", node), g.zero)
            for node in [*steps, quotient]
            if g.value(node) is None
        )
        is_finite = g("lt", g("abs", quotient), g.constant(math.inf))
        total = self._total([(False, quotient), *map(self._term, others)])
        return g("select", g.fold("and", tests, is_finite), total, value)

    def _raised(self, base: Node, exponent: Node) -> Node:
        g, power = self.graph, self.graph.value(exponent)
        if power is not None and g.value(base) is not None and abs(power) != 0.5:
            return self._apply("pow", base, exponent)
        in_libm = g("libm", base, exponent, data="pow")
        if not (power and abs(power) <= HIGHEST_MULTIPLIED and (2 * power).is_integer()):
            return g("either", g("pow", base, exponent), in_libm)
        has_a_half = power % 1 and abs(power) > 1  # for pow, -0 and -inf are then positive
        if has_a_half:
            base = g("select", g("le", base, g.constant(-math.inf)), g.constant(math.inf), base)
        factors, square = [self._root(base)] if power % 1 else [], base
        for bit in reversed(f"{int(abs(power)):b}"):
            factors += [square] * int(bit)
            square = self._apply("times", square, square)
        value = g("abs", self._times(factors)) if has_a_half else self._times(factors)
        if power < 0:
            value = self._apply("div", g.one, value)
        return value if power in (2, 1, -1, 0.5, -0.5) else g("either", value, in_libm)

    def _root(self, node: Node) -> Node:
        g, value = self.graph, self.graph.value(node)
        return g.constant(math.sqrt(value)) if value and value > 0 else g("sqrt", node)

    def _either(self, e: sp.Function) -> Node:
        g, name, args = self.graph, e.func.__name__, [self(arg) for arg in e.args]
        quick = g(name, *args) if name in ("log2", "log10", "tanh") else self._function(e)
        return g("either", quick, g("libm", *args, data=name))
