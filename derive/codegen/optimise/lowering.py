"""Lower a kernel's routines to optimised graphs, and cut them where that saves work."""

from typing import NamedTuple

from ...language.graph import MASKS, Graph, Node
from ...language.quantities.quantity import OPTIONAL
from ..analyse.kernel import Kernel
from ..collect.written import WrittenCollector
from ..differentiate.directions import jet_along
from ..differentiate.forward import DifferentiatingCollector, jet
from ..differentiate.sensitivities import with_gradient
from .edges import settle
from .passes import optimise, thaw

SLOW = {"sin", "cos", "tan", "atan2", "exp", "expm1", "log", "log1p", "erf", "erfc", "sqrt"}
SLOW |= {"pow", "log2", "log10", "tanh", "libm"}
LONGEST_IN_BLOCKS = 1500  # nodes
MOST_IN_BLOCKS = 200  # values; each takes half a kilobyte of the stack


class Lowered(NamedTuple):
    graph: Graph
    arguments: list[Node]
    results: list[Node]
    # The results by the C library's functions. `results` then ends with a case's doubt.
    careful: list[Node] | None = None


class _ExactCollector(WrittenCollector, DifferentiatingCollector):
    pass


def lower(kernel: Kernel, role: str) -> Lowered:
    graph, arguments, results, _ = lowered = _optimised(kernel, role)
    if not kernel.model.is_exact_at_edges:
        return lowered
    may_doubt = role == "report" and (kernel.kind == "closed" or kernel.is_plain)
    settled = settle(graph, results, may_doubt=may_doubt, is_repeated=role in ("step", "active"))
    return Lowered(graph, arguments, *settled)


def _optimised(kernel: Kernel, role: str) -> Lowered:
    graph, routine, fixed = Graph(), kernel.routines[role], len(kernel.arguments)
    arguments = [
        graph("input" if k < fixed else "unknown", data=k) for k in range(len(routine.arguments))
    ]
    graph.names |= {node: symbol.name for node, symbol in zip(arguments, routine.arguments)}
    for node, given in zip(arguments, kernel.inputs if kernel.kind != "bare" else ()):
        if not given.source and given.quantity.default != OPTIONAL:
            graph.ranges[node] = given.quantity.range
    collector = _ExactCollector if kernel.model.is_exact_at_edges else DifferentiatingCollector
    collect = collector(kernel.leaves, graph, dict(zip(routine.arguments, arguments)))
    if kernel.is_plain:  # no pass would find anything to change
        return Lowered(graph, arguments, [collect(result) for result in routine.results])
    if role == "sensitivities":
        more, results = with_gradient(kernel, collect, arguments)
        return Lowered(graph, arguments + more, optimise(graph, thaw(graph, results)))
    wanted = routine.results
    if kernel.kind == "closed" and role == "report":  # its loop blanks the few cases that fail
        wanted = [*kernel.outputs, *wanted[len(kernel.outputs) :], kernel.verdict]
    results = optimise(graph, [collect(result) for result in wanted])
    if role == "jet":
        multipliers = [
            graph("unknown", data=len(arguments) + k) for k in range(len(kernel.constraints))
        ]
        graph.names |= {
            node: f"multiplier of {c.name}" for node, c in zip(multipliers, kernel.constraints)
        }
        x, arguments = arguments[fixed:], arguments + multipliers
        if kernel.is_wide:
            direction = [graph("unknown", data=len(arguments) + k) for k in range(len(x))]
            results = jet_along(graph, results, x, multipliers, direction)
            return Lowered(graph, arguments + direction, optimise(graph, thaw(graph, results)))
        results = optimise(graph, jet(graph, results[0], results[1:], x, multipliers))
    return Lowered(graph, arguments, thaw(graph, results))


def is_storable(graph: Graph, node: Node) -> bool:
    return graph[node].op not in MASKS and graph[node].op != "constant" and not graph.loops[node]


def steady_values(lowered: Lowered) -> list[Node]:
    """What an iterated routine needs from the inputs alone, to be computed before the iteration."""
    g = lowered.graph

    def steady(node: Node) -> bool:
        return not g.moves[node] and is_storable(g, node)

    moving = g.reachable(lowered.results, stop=steady)
    return sorted(
        {
            node
            for node in [*lowered.results, *(a for n in moving for a in g[n].args)]
            if steady(node)
        }
    )


class Stage(NamedTuple):
    reads: list[Node]
    writes: list[Node]
    inputs: frozenset[int]  # the arguments that it depends on


def fits_in_blocks(lowered: Lowered) -> bool:
    nodes = lowered.graph.reachable(lowered.results)
    slow = sum(lowered.graph[node].op in SLOW for node in nodes)
    values = len(lowered.arguments) + len(lowered.results) + slow
    return values <= MOST_IN_BLOCKS and len(nodes) <= LONGEST_IN_BLOCKS


def stages(lowered: Lowered) -> list[Stage]:
    """Cut a closed form after each layer of slow functions.

    Short loops over a block of cases keep the processor's pipelines full, where one long chain for
    each case would stall them. A stage whose arguments are all broadcast runs only once.
    """
    g = lowered.graph
    depth: dict[Node, int] = {}
    inputs: dict[Node, frozenset[int]] = {}
    layers: dict[tuple[int, tuple[int, ...]], list[Node]] = {}
    for node in g.reachable(lowered.results):
        op, args, data = g[node]
        depth[node] = max((depth[arg] for arg in args), default=0) + (1 if op in SLOW else 0)
        inputs[node] = (
            frozenset([data])
            if op in ("input", "unknown")
            else frozenset().union(*(inputs[arg] for arg in args))
        )
        if op in SLOW and not g.loops[node]:
            layers.setdefault((depth[node], tuple(sorted(inputs[node]))), []).append(node)
    done = set(lowered.arguments)
    cuts = []
    for roots in [*(layers[key] for key in sorted(layers)), lowered.results]:
        nodes = g.reachable(roots, stop=done.__contains__)
        reads = sorted(
            {n for n in [*roots, *(arg for node in nodes for arg in g[node].args)] if n in done}
        )
        cuts.append((reads, nodes))
        done |= {node for node in nodes if is_storable(g, node)}
    wanted = {node for reads, _ in cuts for node in reads}
    found = []
    for reads, nodes in cuts[:-1]:
        sources = frozenset().union(*(inputs[node] for node in reads))
        found.append(Stage(reads, [node for node in nodes if node in wanted], sources))
    return [
        *(stage for stage in found if stage.writes),
        Stage(cuts[-1][0], lowered.results, frozenset()),
    ]
