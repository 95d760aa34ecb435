"""A value that each item of an index hands to the next. A total is the simplest of these."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from ...shared.rows import Array
from ..evaluation.arrays import ArrayValues
from ..evaluation.precise import Number, Precise, mp
from ..graph import Graph, Loop, Node, OneWayLoop
from .iteration import Iteration, Together
from .stages import Collecting, Differentiating, Loops, Printing, Texts


class Carrier(NamedTuple):
    """A variable that each item hands to the next."""

    variable: sp.Symbol
    start: sp.Expr
    following: sp.Expr


class Carried(Iteration):
    """Carried(Together(following...), index, variables..., starts..., count): the first variable's
    last value.
    """

    is_costly = False

    @staticmethod
    def of(carriers: list[Carrier], index: sp.Symbol, count: sp.Expr) -> "Carried":
        variables, starts, following = zip(*carriers)
        return Carried(Together(*following), index, *variables, *starts, count)

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return self.args[1 : 2 + len(self.args[0].args)]

    @property
    def carriers(self) -> list[Carrier]:
        return list(
            map(Carrier, self.bound[1:], self.args[1 + len(self.bound) : -1], self.args[0].args)
        )

    @property
    def index(self) -> sp.Symbol:
        return self.args[1]

    @property
    def items(self) -> sp.Expr:
        return self.args[-1]

    @property
    def like(self) -> sp.Expr:
        return self.args[2]

    @property
    def repeats(self) -> int:
        return int(self.items) if self.items.is_Integer else 8

    def presented(self, *parts: sp.Expr) -> sp.Expr:
        shown = Carried(*parts)
        variable, start, following = shown.carriers[0]
        if start == 0 and not (term := following - variable).has(variable):
            return sp.Sum(term, (shown.index, 0, shown.items - 1))
        return sp.Function("carried")(variable, start, following, shown.index)

    def precise(self, precise: Precise) -> Number:
        carriers, count = self.carriers, precise.value(self.items)
        if not mp.isfinite(count):
            return mp.nan, 0.0
        state = {variable: precise(start) for variable, start, _ in carriers}
        for item in range(int(mp.ceil(count))):
            with precise.where(state | {self.index: (mp.mpf(item), 0.0)}):
                state = {variable: precise(following) for variable, _, following in carriers}
        return state[carriers[0].variable]

    def on_arrays(self, arrays: ArrayValues) -> Array:
        count = arrays(self.items)
        state = {variable: arrays(start) for variable, start, _ in self.carriers}
        for item in range(int(np.ceil(np.max(count, where=count <= 1e5, initial=0)))):
            inner = arrays.inside(
                state | {self.index: np.full(arrays.size, float(item))}, slice(None), loops=0
            )
            state = {
                x: np.where(item < count, inner(following), state[x])
                for x, _, following in self.carriers
            }
        return np.where(count <= 1e5, state[self.carriers[0].variable], np.nan)

    def in_graph(self, collect: Collecting) -> Node:
        g = collect.graph
        chain = Chain(collect.depth, 0, g.one)
        inner, states = collect.inside(self.index, g("index", data=chain)), []
        for variable, _, _ in self.carriers:
            states.append(state_node(g, variable, chain))
            inner = inner.inside(variable, states[-1])
        inner.depth = collect.depth + 1
        links = [
            Link(state, collect(start), inner(following))
            for state, (_, start, following) in zip(states, self.carriers)
        ]
        return System(collect(self.items), links).as_node(g, chain)


def state_node(g: Graph, variable: sp.Symbol, loop: Loop) -> Node:
    """A variable is the same node in every system, so that systems can share one loop."""
    state = g("state", g.constant(int.from_bytes(variable.name.encode()) % 999_999_937), data=loop)
    g.names.setdefault(state, variable.name)
    return state


class Link(NamedTuple):
    """A carried value: the node that stands for it inside the loop, its first value
    and its next.
    """

    state: Node
    start: Node
    following: Node


class System(NamedTuple):
    """The arguments of a "carried" node, whose value is that of its first link after so many
    `items`.
    """

    items: Node
    links: list[Link]

    @staticmethod
    def of(graph: Graph, node: Node) -> "System":
        count, *rest = graph[node].args
        return System(count, [Link(*rest[k : k + 3]) for k in range(0, len(rest), 3)])

    def as_node(self, graph: Graph, loop: Loop) -> Node:
        """Without the links that the first does not need."""
        needed, waiting = self.links[:1], self.links[1:]
        for link in needed:
            reached = set(
                graph.reachable([link.following], stop=lambda node: loop not in graph.loops[node])
            )
            needed += [other for other in waiting if other.state in reached]
            waiting = [other for other in waiting if other.state not in reached]
        return graph("carried", self.items, *(node for link in needed for node in link), data=loop)


class Chain(OneWayLoop):
    """A walk along an index."""

    results, header = ("carried",), "iterations"

    def derivative(self, derivative: Differentiating, node: Node) -> Node:
        """The derivative of each link that moves is carried beside it."""
        g = derivative.graph
        count, links = System.of(g, node)
        starts = {link: derivative(link.start) for link in links}
        moving = [link for link in links if starts[link] != g.zero]
        while True:
            rates = {
                link.state: g(
                    "state", g.constant(-link.state * 2**24 - derivative.variable), data=self
                )
                for link in moving
            }
            inner = derivative.within(self, rates)
            woken = [
                link for link in links if link not in moving and inner(link.following) != g.zero
            ]
            if not woken:
                break
            moving += woken
        if links[0] not in moving:
            return g.zero
        carried = [
            Link(rates[link.state], starts[link], inner(link.following))
            for link in links
            if link in moving
        ]
        return System(count, carried + links).as_node(g, self)

    def agreeing(
        self, g: Graph, nodes: list[Node]
    ) -> tuple[list[Node], dict[Node, Link], list[Node]]:
        """The systems that can share a loop with the first, their links, and the others."""
        count = System.of(g, nodes[0]).items
        links: dict[Node, Link] = {}
        served, left = [], []
        for node in nodes:
            system = System.of(g, node)
            if system.items == count and all(
                links.get(link.state, link) == link for link in system.links
            ):
                links |= {link.state: link for link in system.links}
                served.append(node)
            else:
                left.append(node)
        return served, links, left

    def print(self, printer: Printing, nodes: list[Node], inside: Loops, text: Texts) -> None:
        """One loop serves the systems that agree with the first. The others follow it."""
        g, depth = printer.graph, len(inside)
        served, links, left = self.agreeing(g, nodes)
        count = System.of(g, nodes[0]).items
        names = {state: printer.name(state, "carried") for state in links}
        item, items, remains = (printer.name(role=role) for role in ("item", "items", "remains"))
        printer.emit(
            depth,
            f"const real {items} = sl_item_count({text[count]});",
            *(
                f"real {names[state]} = sl_select(sl_isnan({items}), {items}, {text[start]});"
                for state, start, _ in links.values()
            ),
            f"for (int {item} = 0; sl_any(sl_lt(K((double){item}), {items})); {item}++) {{",
        )
        known = text | names | {g("index", data=self): f"K((double){item})"}
        roots = [link.following for link in links.values()]
        known |= printer.kept(self, item, roots, inside, known)
        body = printer.block(roots, inside | {self}, known)
        printer.emit(
            depth + 1,
            f"const mask {remains} = sl_lt(K((double){item}), {items});",
            *(
                f"const real {names[link.state]}__next = {body[link.following]};"
                for link in links.values()
            ),
            *(f"{name} = sl_select({remains}, {name}__next, {name});" for name in names.values()),
        )
        printer.emit(depth, "}")
        text.update({node: names[System.of(g, node).links[0].state] for node in served})
        if left:
            self.print(printer, left, inside, text)
