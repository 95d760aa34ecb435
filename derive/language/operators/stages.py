"""What the stages of the generator offer to an operator's rules. `codegen` has the stages."""

from typing import Protocol

import sympy as sp

from ..graph import Graph, Loop, Node

Texts = dict[Node, str]  # the C that stands for each node
Loops = frozenset[Loop]


class Differentiating(Protocol):
    """The derivative of nodes with respect to one of them."""

    graph: Graph
    variable: Node

    def __call__(self, root: Node) -> Node: ...
    def rule(self, node: Node, d: list[Node]) -> Node: ...
    def to(self, variable: Node) -> "Differentiating": ...
    def within(self, loop: Loop, rates: dict[Node, Node]) -> "Differentiating": ...


class Collecting(Protocol):
    """Turns formulas into nodes."""

    graph: Graph
    depth: int  # how many loops stand around

    def __call__(self, expression: sp.Basic) -> Node: ...
    def inside(self, variable: sp.Symbol, node: Node) -> "Collecting": ...
    def derivative(self, variable: Node) -> Differentiating: ...


class Printing(Protocol):
    """Writes the C of one function."""

    graph: Graph

    def emit(self, depth: int, *lines: str) -> None: ...
    def name(self, node: Node | None = None, role: str = "v") -> str: ...
    def block(self, roots: list[Node], inside: Loops, outer: Texts) -> Texts: ...
    def kept(self, loop: Loop, k: str, roots: list[Node], around: Loops, text: Texts) -> Texts: ...
    def count(self, loop: Loop, depth: int, text: Texts) -> str: ...
