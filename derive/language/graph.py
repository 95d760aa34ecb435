"""The expression graph that every stage works on. Equal nodes are one node: that is the CSE."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

Node = int  # an index into Graph.nodes; arguments always come before their users

MASKS = {"lt", "le", "isnan", "and", "or", "not", "truth"}
# Nodes that are flat almost everywhere, or whose motion is accounted for elsewhere.
FLAT = MASKS | {"floor", "lookup", "frozen", "dip", "argmin", "pick"}
COMMUTATIVE = {"add", "mul", "and", "or"}


@dataclass(frozen=True)
class Loop:
    """A loop of a kernel. Operators that agree in all these fields share one loop.

    Each kind of loop is defined beside its operator, with a method `print` that writes its C.
    """

    results: ClassVar[tuple[str, ...]] = ()  # the operations that give the loop's outcome
    header: ClassVar[str] = ""  # the file in codegen/include that its C needs
    takes_lanes_in_turn: ClassVar[bool] = False  # so its body sees other inputs in each pass

    depth: int
    nodes: int  # 0 for a search
    panels: Node
    spread: bool = False  # its nodes, not the cases, fill the lanes


class OneWayLoop(Loop):
    """A loop that cannot be swept backwards. Its method `derivative` differentiates its results."""


NO_LOOPS: frozenset[Loop] = frozenset()


class Operation(NamedTuple):
    op: str
    args: tuple[Node, ...]
    data: Any = None


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Operation] = []
        self.loops: list[frozenset[Loop]] = []  # the loops whose variable each node depends on
        self.moves: list[bool] = []  # whether each node depends on an unknown
        self.names: dict[Node, str] = {}
        self.ranges: dict[Node, tuple[float, float]] = {}  # of the inputs that have one
        self._known: dict[Operation, Node] = {}
        self.zero, self.one = self.constant(0), self.constant(1)

    def __getitem__(self, node: Node) -> Operation:
        return self.nodes[node]

    def constant(self, value: float) -> Node:
        return self("constant", data="nan" if math.isnan(value) else float(value))

    def truth(self, value: bool) -> Node:
        return self("truth", data=value)

    def value(self, node: Node) -> float | None:
        op, _, data = self.nodes[node]
        return float(data) if op == "constant" else None

    def ends_loop(self, node: Node) -> bool:
        """Whether a node is the result of a loop, such as a sum or a root."""
        op, _, data = self.nodes[node]
        return isinstance(data, Loop) and op in data.results

    def ends_one_way_loop(self, node: Node) -> bool:
        return isinstance(self[node].data, OneWayLoop) and self.ends_loop(node)

    def __call__(self, op: str, *args: Node, data: Any = None) -> Node:
        operation = Operation(op, tuple(sorted(args)) if op in COMMUTATIVE else args, data)
        node = self._known.get(operation)
        if node is None:
            node = self._simplify(op, args, data)
        if node is None:
            loops, moves = NO_LOOPS, op == "unknown"
            for arg in args:
                moves = moves or self.moves[arg]
                if not self.loops[arg] <= loops:
                    loops = loops | self.loops[arg] if loops else self.loops[arg]
            if isinstance(data, Loop):
                loops = loops - {data} if op in data.results else loops | {data}
            node = self._known[operation] = len(self.nodes)
            self.nodes.append(operation)
            self.loops.append(loops)
            self.moves.append(moves)
        return node

    def _simplify(self, op: str, args: tuple[Node, ...], data: Any) -> Node | None:
        """Fold constants, drop zeros and ones, and move signs outwards so that more
        nodes coincide.
        """
        if op in ("add", "sub", "mul"):
            return self._arithmetic(op, *args)
        if op in ("neg", "recip"):
            value, inner = self.value(args[0]), self[args[0]]
            if value is not None and (value or op == "neg"):
                return self.constant(-value if op == "neg" else 1 / value)
            if inner.op == op:
                return inner.args[0]
            if inner.op == "neg":
                return self("neg", self(op, inner.args[0]))
        if op == "abs" and (value := self.value(args[0])) is not None:
            return self.constant(abs(value))
        if op == "abs" and self[args[0]].op in ("abs", "neg"):
            return self("abs", *self[args[0]].args)
        if op == "select":
            if self[args[0]].op == "truth":
                return args[1] if self[args[0]].data else args[2]
            if args[1] == args[2]:
                return args[1]
        if op in ("lt", "le"):
            left, right = map(self.value, args)
            if left is not None and right is not None:
                return self.truth(left < right if op == "lt" else left <= right)
        if op in ("and", "or"):
            for known, other in (args, args[::-1]):
                if self[known].op == "truth":
                    return other if self[known].data == (op == "and") else known
        if op == "not" and self[args[0]].op == "truth":
            return self.truth(not self[args[0]].data)
        if op == "not" and self[args[0]].op == "not":
            return self[args[0]].args[0]
        if op == "frozen" and self[args[0]].op == "neg":
            return self("neg", self(op, *self[args[0]].args))
        if op == "sum" and args[0] == self.zero:
            return self.zero
        return None

    def _arithmetic(self, op: str, a: Node, b: Node) -> Node | None:
        left, right = self.value(a), self.value(b)
        if left is not None and right is not None:
            return self.constant(
                {"add": left + right, "sub": left - right, "mul": left * right}[op]
            )
        if op == "mul":
            for factor, other, value in ((a, b, left), (b, a, right)):
                if value in (0, 1):
                    return other if value else factor
                if value is not None and value < 0:
                    return self("neg", self("mul", self.constant(-value), other))
                if self[factor].op == "neg":
                    return self("neg", self("mul", self[factor].args[0], other))
            return None
        if right == 0:
            return a
        if left == 0:
            return b if op == "add" else self("neg", b)
        if self[b].op == "neg":
            return self("sub" if op == "add" else "add", a, self[b].args[0])
        if self[a].op == "neg":
            inner = self[a].args[0]
            return self("sub", b, inner) if op == "add" else self("neg", self("add", inner, b))
        return None

    def fold(self, op: str, nodes: Iterable[Node], empty: Node) -> Node:
        result = empty
        for node in nodes:
            result = self(op, result, node)
        return result

    def reachable(
        self,
        roots: Iterable[Node],
        stop: Callable[[Node], bool] = lambda _: False,
        parts: Callable[[Node], Iterable[Node]] | None = None,
    ) -> list[Node]:
        """What the roots hold, arguments first, leaving out whatever lies at or behind a `stop`."""
        seen: set[Node] = set()
        pending = list(roots)
        while pending:
            node = pending.pop()
            if node not in seen and not stop(node):
                seen.add(node)
                pending.extend(parts(node) if parts else self.nodes[node].args)
        return sorted(seen)

    def needs(self, node: Node) -> tuple[Node, ...]:
        """Its arguments, and for the result of a loop the count of its panels."""
        _, args, data = self.nodes[node]
        return (*args, data.panels) if self.ends_loop(node) else args

    def needed(self, roots: Iterable[Node], stop: Callable[[Node], bool]) -> list[Node]:
        return self.reachable(roots, stop, self.needs)

    def substitute(self, root: Node, old: Node, new: Node) -> Node:
        """One node in the place of another. A loop that binds the old one keeps it."""
        loop = self[old].data if isinstance(self[old].data, Loop) else None
        moved = {old: new}
        for node in self.reachable(
            [root],
            stop=lambda x: x == old or (x < old if loop is None else loop not in self.loops[x]),
        ):
            op, args, data = self[node]
            moved[node] = self(op, *(moved.get(arg, arg) for arg in args), data=data)
        return moved.get(root, root)

    def rewrite(
        self, roots: list[Node], rule: Callable[[Node, Operation], Node | None]
    ) -> list[Node]:
        """Rebuild from the leaves up.

        `rule` sees each node with its new arguments, and may replace it.
        """
        new: dict[Node, Node] = {}
        for node in self.reachable(roots):
            old = self.nodes[node]
            args = tuple(map(new.__getitem__, old.args))
            operation = old if args == old.args else Operation(old.op, args, old.data)
            replacement = rule(node, operation)
            if replacement is None:
                replacement = node if operation is old else self(old.op, *args, data=old.data)
            new[node] = replacement
            if node in self.names:
                self.names.setdefault(new[node], self.names[node])
        return [new[root] for root in roots]
