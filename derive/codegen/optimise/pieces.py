"""Cut a long routine into pieces, since a compiler's time grows faster than a function's length."""

from collections import defaultdict
from typing import NamedTuple

from ...language.graph import Graph, Node
from .lowering import is_storable

LONGEST = 250  # operations


class Piece(NamedTuple):
    reads: list[Node]
    writes: list[Node]


class Program(NamedTuple):
    """The pieces pass their values through one array, in which the arguments come first.

    The arguments and the results keep their slots. Any other serves again after its last use.
    """

    pieces: list[Piece]
    slots: dict[Node, int]
    size: int


def _depth_first(g: Graph, roots: list[Node], given: set[Node]) -> list[Node]:
    """Each node just before its first use, so that few values outlive their piece."""

    def source(node: Node) -> object:
        """A sine and a cosine come from one call, and several sums from one loop."""
        op, args, data = g[node]
        return args if op in ("sin", "cos") else data if g.ends_loop(node) else node

    together, order = defaultdict[object, list[Node]](list), dict[Node, None]()
    for node in g.needed(roots, stop=given.__contains__):
        together[source(node)].append(node)
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            order[node] = None
            pending += ((other, False) for other in together.pop(source(node), ()))
        elif node not in order and node not in given:
            pending += [(node, True), *((arg, False) for arg in reversed(g.needs(node)))]
    return list(order)


def _cut(g: Graph, arguments: list[Node], results: list[Node]) -> list[Piece]:
    done, wanted, cuts = set(arguments), set(results), []
    order = [x for x in _depth_first(g, results, done) if is_storable(g, x) or x in wanted]
    for first in range(0, len(order), LONGEST):
        roots = order[first : first + LONGEST]
        nodes = g.needed(roots, stop=done.__contains__)
        reads = sorted({arg for node in nodes for arg in g.needs(node) if arg in done})
        cuts.append(Piece(reads, roots))
        done.update(node for node in roots if is_storable(g, node))
        wanted.update(reads)
    pieces = (Piece(reads, [node for node in roots if node in wanted]) for reads, roots in cuts)
    return [piece for piece in pieces if piece.writes]


def program_of(g: Graph, arguments: list[Node], results: list[Node]) -> Program:
    pieces, kept = _cut(g, arguments, results), {*arguments, *results}
    last_use = {node: piece for piece in pieces for node in piece.reads if node not in kept}
    slots, free, size = {node: k for k, node in enumerate(arguments)}, list[int](), len(arguments)
    for piece in pieces:
        for node in piece.writes:
            slots[node], size = (free.pop(), size) if free else (size, size + 1)
        free += (slots[node] for node in piece.reads if last_use.get(node) is piece)
    return Program(pieces, slots, size)
