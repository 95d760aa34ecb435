"""Find the loops that deserve a function of their own, and tell when two of them are the same."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from ...language.graph import COMMUTATIVE, Graph, Loop, Node
from ..optimise.lowering import is_storable
from .description import digest

LEAST_SHARED = 150  # operations; a call then costs under a hundredth of one pass of the loop


class Run(NamedTuple):
    """One run of an outermost loop. Runs with equal `shape` compute the same from their reads."""

    results: list[Node]
    reads: list[Node]
    shape: str = ""  # empty for a run that is too short to share


def rounds_of(graph: Graph, nodes: list[Node], here: Collection[Node]) -> dict[Node, int]:
    """A loop runs in the first round in which all that it reads is ready."""
    found: dict[Node, int] = {}
    for node in nodes:
        ready = max((found.get(arg, 0) for arg in graph[node].args), default=0)
        found[node] = ready + 1 if node in here and graph.ends_loop(node) else ready
    return found


def runs_of(graph: Graph, needed: list[Node], notes: Mapping[Node, object]) -> Iterator[Run]:
    """In an order in which they can run. `notes` has all else that decides a node's C."""
    ends = [node for node in needed if graph.ends_loop(node) and not graph.loops[node]]
    rounds = rounds_of(graph, needed, set(ends))
    groups: dict[tuple[int, Loop], list[Node]] = {}
    for node in sorted(ends, key=rounds.__getitem__):
        groups.setdefault((rounds[node], graph[node].data), []).append(node)
    for results in groups.values():
        yield _run(graph, results, set(needed), notes)


def _run(g: Graph, results: list[Node], needed: set[Node], notes: Mapping[Node, object]) -> Run:
    def is_read(node: Node) -> bool:
        is_given = node not in needed and g[node].op != "constant"
        return is_given or (is_storable(g, node) and node not in results)

    body = set(g.needed(results, stop=is_read))
    if sum(bool(g[node].args) for node in body) < LEAST_SHARED:
        return Run(results, [])
    likeness: dict[Node, str] = {}

    def label(node: Node, loops: dict[Loop, int]) -> tuple[object, ...]:
        if node not in body:
            return "read", notes.get(node)
        op, _, data = g[node]
        if isinstance(data, Loop):
            data = replace(data, panels=0), loops.setdefault(data, len(loops))
        return op, data, notes.get(node)

    def parts(node: Node) -> list[Node]:
        found = list(g.needs(node)) if node in body else []
        return sorted(found, key=likeness.__getitem__) if g[node].op in COMMUTATIVE else found

    # Number the nodes by what they are, and not by when they were made.
    for node in sorted(body.union(*map(g.needs, body))):
        likeness[node] = digest(repr(label(node, {})), *map(likeness.__getitem__, parts(node)))
    order = sorted(results, key=likeness.__getitem__)
    places = {node: place for place, node in enumerate(order)}
    for node in order:
        for part in parts(node):
            if places.setdefault(part, len(order)) == len(order):
                order.append(part)
    loops: dict[Loop, int] = {}
    rows = [(label(node, loops), [places[part] for part in parts(node)]) for node in order]
    reads = [node for node in order if node not in body]
    return Run(order[: len(results)], reads, digest(repr(rows), str(len(results))))
