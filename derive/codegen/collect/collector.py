"""Turn a model's SymPy expressions into nodes of one graph."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple, Self

import sympy as sp

from ...language.errors import ModelError
from ...language.formulas.binding import Leaves, Operator, either
from ...language.formulas.functions import (
    FUNCTIONS,
    RESOLUTION,
    SIDE,
    X,
    Y,
    exprel,
    spelled_out,
    unsupported,
)
from ...language.graph import Graph, Loop, Node

DIRECT = {sp.atan2: "atan2", sp.Abs: "abs", sp.floor: "floor", sp.Not: "not", sp.Mod: "mod"}
FOLDED = {sp.Min: "min", sp.Max: "max", sp.And: "and", sp.Or: "or"}


def _any_power() -> sp.Expr:
    size, is_odd = sp.exp(Y * sp.log(abs(X)), evaluate=False), Y - 2 * sp.floor(Y / 2) > 0
    signs = (1, X >= 0), (either(is_odd, -1, 1), sp.floor(Y) >= Y), (sp.nan, True)
    return either(abs(Y) <= 0, 1, size) * sp.Piecewise(*signs, evaluate=False)


def _sign() -> sp.Expr:
    return sp.Piecewise((-1, X < 0), (1, X > 0), (0, X <= 0), (sp.nan, True), evaluate=False)


@cache
def _built(formula: Callable[[], sp.Expr]) -> sp.Expr:
    """SymPy is slow to build these formulas, so each is built when it is first needed."""
    return formula()


@sp.cacheit  # a model's routines and options repeat most of its formulas
def as_float(number: sp.Expr) -> float:
    try:
        # SymPy has no digits for a remainder that was left unevaluated.
        return float((number.doit() if number.has(sp.Mod) else number).evalf(30))
    except TypeError:
        raise ModelError(
            f"{number} is not a real number. With real symbols, .as_real_imag() splits a "
            "formula into two real ones."
        ) from None


class _Factor(NamedTuple):
    base: sp.Expr
    divides_to_the_power: sp.Expr | None


@sp.cacheit
def _factors(product: sp.Mul) -> tuple[sp.Expr, list[_Factor]]:
    """Its number, and the rest of it."""
    number, rest = product.as_independent(sp.Symbol, Operator, exprel, as_Add=False)
    return number, [
        _Factor(x.base, -x.exp)
        if x.is_Pow and x.exp.is_Number and x.exp < 0 and float(2 * x.exp).is_integer()
        else _Factor(x, None)
        for x in sp.Mul.make_args(rest)
    ]


def in_graph(graph: Graph, formula: sp.Basic, *arguments: Node) -> Node:
    """A formula in X and Y."""
    side = graph("select", graph("lt", arguments[0], graph.zero), graph.constant(-1), graph.one)
    return Collector(Leaves({}), graph, dict(zip((X, Y), arguments)) | {SIDE: side})(formula)


class Collector:
    """Translates expressions, given the node that each input, unknown or bound variable stands for.

    An operator that takes derivatives needs the subclass in `differentiate.forward`.
    """

    def __init__(
        self, leaves: Leaves, graph: Graph, bound: dict[sp.Symbol, Node], depth: int = 0
    ) -> None:
        self.leaves, self.graph, self.bound, self.depth = leaves, graph, bound, depth
        self.known: dict[sp.Basic, Node] = dict(bound)
        self.inner: dict[tuple[sp.Symbol, Node], Self] = {}

    def __call__(self, expression: sp.Basic) -> Node:
        if expression not in self.known:
            self.known[expression] = self._translate(expression)
        return self.known[expression]

    def _translate(self, e: sp.Basic) -> Node:
        g = self.graph
        if e is sp.true or e is sp.false:
            return g.truth(bool(e))
        if e.is_Symbol:
            return self._symbol(e)
        if isinstance(e, Operator):
            return e.in_graph(self)
        if e.is_Atom or (e.is_number and not e.has(Operator, exprel)):
            return g.constant(as_float(e))
        if e.is_Add:
            return g.fold("add", self._steadiest_first(map(self, e.args)), g.zero)
        if e.is_Mul:
            return self._product(e)
        if e.is_Pow:
            return self._power(*e.args)
        if isinstance(e, sp.Piecewise):
            result = g.constant(math.nan)
            for value, condition in reversed(e.args):
                result = g("select", self(condition), self(value), result)
            return result
        if isinstance(e, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            return g("lt" if isinstance(e, sp.Lt | sp.Gt) else "le", self(e.lts), self(e.gts))
        if isinstance(e, sp.Eq | sp.Ne):
            equal = g("and", g("le", self(e.lhs), self(e.rhs)), g("le", self(e.rhs), self(e.lhs)))
            return equal if isinstance(e, sp.Eq) else g("not", equal)
        return self._function(e)

    def _function(self, e: sp.Basic) -> Node:
        g = self.graph
        if simpler := spelled_out(e):
            return in_graph(g, simpler[0], *map(self, simpler[1]))
        if e.func in DIRECT:
            return g(DIRECT[e.func], *map(self, e.args))
        if e.func in FOLDED:
            first, *rest = map(self, sp.ordered(e.args))
            return g.fold(FOLDED[e.func], rest, first)
        if isinstance(e, sp.ITE):
            test, yes, no = map(self, e.args)
            return g("or", g("and", test, yes), g("and", g("not", test), no))
        if isinstance(e, sp.Xor):
            # SymPy would negate x > 0 to x <= 0, which is not its opposite at NaN.
            odd, *others = map(self, sp.ordered(e.args))
            for other in others:
                odd = g("and", g("or", odd, other), g("not", g("and", odd, other)))
            return odd
        if isinstance(e, sp.sign):
            return in_graph(g, _built(_sign), self(e.args[0]))
        if (function := FUNCTIONS.get((e.func, len(e.args)))) is None:
            raise ModelError(unsupported(e))
        if callable(function.kernel):
            return in_graph(g, _built(function.kernel), *map(self, e.args))
        return g(
            function.kernel,
            *map(self, e.args),
            data=e.func if function.kernel == "foreign" else None,
        )

    def _symbol(self, symbol: sp.Symbol) -> Node:
        if symbol == RESOLUTION:
            return self.graph("resolution")
        if symbol not in self.leaves.steps:
            raise ModelError(
                f"a result still depends on {symbol}, which is not an input. "
                "Declare it with self.input(Quantity(...)), or solve, optimise or integrate it "
                "away."
            )
        node = self(self.leaves.steps[symbol])
        self.graph.names.setdefault(node, symbol.name)
        return node

    def _steadiest_first(self, nodes: Iterable[Node]) -> list[Node]:
        """What varies least is combined first, so that it leaves loops and derivatives."""
        g = self.graph

        def variability(node: Node) -> tuple[int, bool, Node]:
            return max((loop.depth + 1 for loop in g.loops[node]), default=0), g.moves[node], node

        return sorted(nodes, key=variability)

    def _product(self, product: sp.Mul) -> Node:
        g = self.graph
        number, factors = _factors(product)
        above, below = [self(number)], []
        for base, power in factors:
            if power is None:
                above.append(self(base))
            else:
                below.append(self._power(base, power))
        # One division for each set of loops, so that a steady divisor is inverted outside them.
        groups: dict[frozenset[Loop], list[Node]] = {}
        for node in self._steadiest_first(below):
            groups.setdefault(g.loops[node], []).append(node)
        above += [g("recip", g.fold("mul", group, g.one)) for group in groups.values()]
        return g.fold("mul", self._steadiest_first(above), g.one)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Node:
        g = self.graph
        if not (exponent.is_Number and float(2 * exponent).is_integer()):
            if (
                base.is_positive
                or exponent.is_Number
                or (exponent.is_positive and base.is_nonnegative)
            ):
                return g("exp", g("mul", self(exponent), g("log", self(base))))
            return in_graph(g, _built(_any_power), self(base), self(exponent))
        halves, node = abs(int(2 * exponent)), self(base)
        result = g("sqrt", node) if halves % 2 else g.one
        for bit in reversed(f"{halves // 2:b}"):
            if bit == "1":
                result = g("mul", result, node)
            node = g("mul", node, node)
        return g("recip", result) if exponent < 0 else result

    def inside(self, variable: sp.Symbol, node: Node) -> Self:
        """Loops over the same range share one, since their bodies have much in common."""
        if (variable, node) in self.inner:
            return self.inner[variable, node]
        inner = type(self)(self.leaves, self.graph, self.bound | {variable: node}, self.depth + 1)
        inner.known |= {
            symbol: self.known[symbol]
            for symbol in self.leaves.steps
            if symbol in self.known and variable not in self.leaves(symbol)
        }
        self.inner[variable, node] = inner
        return inner
