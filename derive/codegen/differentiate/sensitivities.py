"""The routine behind `sensitivities`: the gradient of a weighted sum of the main result, objective
and constraints.

It takes the kernel's arguments, the unknowns, a weight for each term, and a place in the table. It
gives the sum, then its derivative to each input, to each unknown, and to the table's entry at that
place. A recurrence takes no unknowns, and runs along its table up to the place.
"""

from ...language.graph import Graph, Node, Operation
from ...language.operators.carried import Chain, Link, System
from ..analyse.kernel import Kernel
from ..collect.collector import Collector
from .reverse import gradient


def with_gradient(
    kernel: Kernel, collect: Collector, arguments: list[Node]
) -> tuple[list[Node], list[Node]]:
    """The routine's further arguments, and its results."""
    g, terms = collect.graph, kernel.routines["sensitivities"].results
    *weights, place, nudge = (g("unknown", data=len(arguments) + k) for k in range(len(terms) + 2))
    g.names |= dict.fromkeys(weights, "weight") | {place: "place in the table"}
    if kernel.kind == "recurrence":
        collect = _after_the_table(kernel, collect, place)
    total = g.fold(
        "add", (g("mul", weight, collect(term)) for weight, term in zip(weights, terms)), g.zero
    )
    has_lists = kernel.model.table is not None and bool(kernel.model.table.lists)

    def nudged(_: Node, operation: Operation) -> Node | None:
        op, args, _ = operation
        if op == "lookup" and has_lists:
            is_there = g("le", g("abs", g("sub", args[0], place)), g.zero)
            return g("add", g("lookup", *args), g("select", is_there, nudge, g.zero))
        return None

    (total,) = g.rewrite([total], nudged)
    leaves = [*arguments[: len(kernel.inputs)], *arguments[len(kernel.arguments) :], nudge]
    results = [total, *gradient(g, total, leaves)]
    return [*weights, place], g.rewrite(results, lambda node, _: g.zero if node == nudge else None)


def _after_the_table(kernel: Kernel, collect: Collector, steps: Node) -> Collector:
    """A collector in which the states of a recurrence have their last values."""
    assert kernel.model.recurrence
    updates, samples, _ = kernel.model.recurrence
    g: Graph = collect.graph
    chain = Chain(0, 0, g.one)
    index = g("index", data=chain)
    states = {symbol: g("state", g.constant(k), data=chain) for k, symbol in enumerate(updates)}
    read = {sample: g("lookup", g("add", index, g.constant(k))) for k, sample in enumerate(samples)}
    step = type(collect)(collect.leaves, g, collect.bound | states | read, depth=1)
    links = [Link(states[symbol], g.zero, step(following)) for symbol, following in updates.items()]
    last = [System(steps, links[k:] + links[:k]).as_node(g, chain) for k in range(len(links))]
    return type(collect)(collect.leaves, g, collect.bound | dict(zip(updates, last)))
