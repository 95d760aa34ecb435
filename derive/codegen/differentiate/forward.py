"""The derivatives of many nodes with respect to one, from the leaves upwards."""

import math

import sympy as sp

from ...language.formulas.functions import BY_OPERATION, X, Y
from ...language.graph import FLAT, Graph, Loop, Node
from ..collect.collector import Collector, in_graph


class Derivative:
    """d/d(variable), remembering every node that it has seen."""

    def __init__(self, graph: Graph, variable: Node) -> None:
        self.graph, self.variable = graph, variable
        self.known = {variable: graph.one}

    def __call__(self, root: Node) -> Node:
        g = self.graph

        def is_opaque(node: Node) -> bool:
            return node in self.known or g[node].op in FLAT or g.ends_one_way_loop(node)

        for node in g.reachable([root], stop=is_opaque):
            changes = [self._found(arg) for arg in g[node].args]
            self.known[node] = (
                self.rule(node, changes) if any(d != g.zero for d in changes) else g.zero
            )
        return self._found(root)

    def _found(self, node: Node) -> Node:
        if node not in self.known and self.graph.ends_one_way_loop(node):
            self.known[node] = self.graph[node].data.derivative(self, node)
        return self.known.get(node, self.graph.zero)

    def to(self, variable: Node) -> "Derivative":
        """The derivative with respect to another node of the same graph."""
        return Derivative(self.graph, variable)

    def within(self, loop: Loop, rates: dict[Node, Node]) -> "Derivative":
        """The same derivative in the body of a loop, whose own values change at these rates."""
        inner = self.to(self.variable)
        inner.known |= {
            node: d for node, d in self.known.items() if loop not in self.graph.loops[node]
        } | rates
        return inner

    def rule(self, node: Node, d: list[Node]) -> Node:
        """The change of a node, which is linear in the changes `d` of its arguments."""
        g = self.graph
        op, args, data = g[node]
        a, b = args[0], args[-1]
        if op in ("sum", "add", "sub", "neg"):
            return g(op, *d, data=data)
        if op in ("probe", "finite", "either", "divided"):
            return d[0]
        if op == "moving_as":  # the value of its first argument, and the changes of its second
            return d[1]
        if op == "libm":  # its "either" follows the other form
            return g.zero
        if op == "div":
            return g("mul", g("sub", d[0], g("mul", node, d[1])), g("recip", b))
        if op == "pow":
            by_base = g("mul", b, g("pow", a, g("sub", b, g.one)))
            return g("add", g("mul", by_base, d[0]), g("mul", g("mul", node, g("log", a)), d[1]))
        if op in ("log2", "log10"):
            return g("mul", g("mul", g.constant(1 / math.log(int(op[3:]))), g("recip", a)), d[0])
        if op == "tanh":
            return g("mul", in_graph(g, sp.sech(X) ** 2, a), d[0])
        if op == "select":
            return g("select", a, d[1], d[2])
        if op in ("min", "max"):
            return g("select", g("lt", a, b), *(d if op == "min" else d[::-1]))
        if op == "abs":
            return g("select", g("lt", a, g.zero), g("neg", d[0]), d[0])
        if op in ("mul", "times"):
            if a == b:
                return g("mul", g("add", a, a), d[0])
            return g("add", g("mul", d[0], b), g("mul", a, d[1]))
        if op == "atan2":
            inverse = g("recip", g("add", g("mul", a, a), g("mul", b, b)))
            return g("mul", inverse, g("sub", g("mul", b, d[0]), g("mul", a, d[1])))
        if op == "mod":
            return g("sub", d[0], g("mul", d[1], g("floor", g("mul", a, g("recip", b)))))
        if op == "recip":
            return g("mul", g("neg", g("mul", node, node)), d[0])
        if op == "sqrt":
            return g("mul", g("mul", g.constant(0.5), g("recip", node)), d[0])
        kind, function = BY_OPERATION[op]
        if function.derivative:
            return g("mul", function.derivative(g, a, node), d[0])
        return self._by_sympy(data or kind, args, d)

    def _by_sympy(self, function: type, args: tuple[Node, ...], d: list[Node]) -> Node:
        """NaN where SymPy knows no derivative, or one that cannot be compiled."""
        g, total = self.graph, self.graph.zero
        for place, change in enumerate(d, 1):
            if change != g.zero:
                try:
                    rate = in_graph(g, function(*(X, Y)[: len(args)]).fdiff(place), *args)
                except ValueError:
                    rate = g.constant(math.nan)
                total = g("add", total, g("mul", rate, change))
        return total


class DifferentiatingCollector(Collector):
    """Serves the operators that need derivatives, such as a root for its Newton steps."""

    def derivative(self, variable: Node) -> Derivative:
        return Derivative(self.graph, variable)


def jet(
    graph: Graph, objective: Node, constraints: list[Node], x: list[Node], z: list[Node]
) -> list[Node]:
    """Value, gradient, Hessian of the Lagrangian, constraints and Jacobian, as include/newton.h
    wants them.
    """
    along = [Derivative(graph, unknown) for unknown in x]
    gradient = [d(objective) for d in along]
    jacobian = [[d(constraint) for d in along] for constraint in constraints]
    hessian = []
    for i in range(len(x)):
        for d in along[: i + 1]:
            bending = (graph("mul", weight, d(row[i])) for weight, row in zip(z, jacobian))
            hessian.append(graph.fold("sub", bending, d(gradient[i])))
    return [
        objective,
        *gradient,
        *hessian,
        *constraints,
        *(entry for row in jacobian for entry in row),
    ]
