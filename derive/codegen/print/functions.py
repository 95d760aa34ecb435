"""Print a graph as C on the types of include/lanes.h, each node in the outermost loop that can hold
it.
"""

import math
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from ...language.formulas.functions import FUNCTIONS
from ...language.graph import MASKS, Graph, Loop, Node
from ...language.operators.stages import Loops, Texts
from ..optimise.ranges import cheaper_forms
from .sharing import Run, rounds_of, runs_of

INFIX = {"add": "+", "sub": "-", "mul": "*"}
# The operations whose C is in include/exact.h.
EXACT = {"times", "div", "rounded", "libm", "pow", "log2", "log10", "tanh"}
EXACT |= {"last_bits", "beside_short", "flag"}
LONGEST_INLINE = 70
KEPT = 16  # passes of an inner loop whose own values are kept


def literal(value: float) -> str:
    if math.isfinite(value):
        return repr(value)
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


def comment(text: str) -> str:
    """Users' text inside a C comment: it can neither end the comment nor splice a line."""
    safe = text.encode("ascii", "backslashreplace").decode()
    return "/* " + re.sub(r"[^\w .,:;()\[\]=+<>^'%/-]", " ", safe) + " */"


def _indices(graph: Graph, nodes: list[Node]) -> set[Node]:
    """The places in the table, and their parts, that are made of whole numbers and the counters of
    loops.
    """
    whole: set[Node] = set()
    for node in nodes:
        op, args, data = graph[node]
        is_number = op == "constant" and data != "nan" and abs(data) < 1000 and data.is_integer()
        if is_number or op in ("piece", "index") or (op in INFIX and whole.issuperset(args)):
            whole.add(node)
    return set(
        graph.reachable(
            whole.intersection(graph[node].args[0] for node in nodes if graph[node].op == "lookup")
        )
    )


class Printer:
    """The statements that compute `roots` into `out[]`, from the nodes that it
    `reads` from `in[]`. With `slots`, both are one array, in which each value has that place.

    `function_of` names a function that stands for a run of a long loop.
    """

    def __init__(
        self,
        graph: Graph,
        roots: list[Node],
        reads: list[Node],
        foreign: list[tuple[str, int]],
        is_exact: bool = False,
        slots: dict[Node, int] | None = None,
        function_of: Callable[[Run], str] | None = None,
    ) -> None:
        self.graph, self.foreign = graph, foreign
        self.forms = {} if slots else cheaper_forms(graph, roots, is_exact)
        self.needed = graph.needed(roots, stop=set(reads).__contains__)
        self.loops = {graph[node].data for node in self.needed if graph.ends_loop(node)}
        self.uses = Counter(roots) + Counter(x for node in self.needed for x in graph.needs(node))
        self.whole = _indices(graph, self.needed)
        self.lines: list[str] = []
        self.taken: Counter[str] = Counter()
        self.stored = {root: slots[root] for root in roots} if slots else {}
        if slots:
            self.block(roots, frozenset(), {node: f"in[{slots[node]}]" for node in reads})
            return
        given = {node: self.name(node) for node in reads if self.uses[node]}
        self.emit(
            0,
            *(
                f"const real {given[node]} = in[{k}];"
                for k, node in enumerate(reads)
                if node in given
            ),
        )
        if function_of and self.loops:
            given = self._calls(given, function_of)
        text = self.block(roots, frozenset(), given)
        self.lines += [f"    out[{index}] = {text[root]};" for index, root in enumerate(roots)]

    def _calls(self, text: Texts, function_of: Callable[[Run], str]) -> Texts:
        g = self.graph
        notes: dict[Node, object] = dict(self.forms)
        for node in self.needed:
            if g[node].op == "lookup":
                notes[node] = self._same_in_every_lane(g[node].args[0])
        runs = list(runs_of(g, self.needed, notes))
        for run in runs if any(run.shape for run in runs) else ():
            text = self.block(run.reads if run.shape else run.results, frozenset(), text)
            if run.shape:
                reads, found = self.name(role="reads"), self.name(role="found")
                values = ", ".join(text[node] for node in run.reads) or "K(0.0)"
                self.emit(
                    0,
                    f"const real {reads}[] = {{{values}}};",
                    f"real {found}[{len(run.results)}];",
                    f"{function_of(run)}({reads}, {found}, context);",
                )
                text |= {node: f"{found}[{k}]" for k, node in enumerate(run.results)}
        return text

    @property
    def operations(self) -> int:
        return sum(bool(self.graph[node].args) for node in self.needed)

    @property
    def headers(self) -> set[str]:
        """The files of codegen/include that it needs beyond the usual ones."""
        ops = {self.graph[node].op for node in self.needed}
        found = {row.header for row in FUNCTIONS.values() if row.kernel in ops}
        found |= {loop.header for loop in self.loops} | {"special" if "mod" in ops else ""}
        return (found | {"exact" if ops & EXACT else ""}) - {""}

    def emit(self, depth: int, *lines: str) -> None:
        self.lines += ["    " * (depth + 1) + line for line in lines]

    def name(self, node: Node | None = None, role: str = "v") -> str:
        """A step's own name, or else its role with a number.

        No keyword or function of C ends in an underscore.
        """
        label = "_".join(
            re.findall(r"[A-Za-z0-9]+", self.graph.names.get(-1 if node is None else node, ""))
        )
        if not label:
            self.taken[role] += 1
            return f"{role}{self.taken[role]}"
        label = f"{label}_" if label[0].isalpha() else f"v{label}_"
        self.taken[label] += 1
        return label if self.taken[label] == 1 else f"{label}_{self.taken[label]}"

    def block(self, roots: list[Node], inside: Loops, outer: Texts) -> Texts:
        g, text = self.graph, dict(outer)
        pending = g.needed(roots, stop=text.__contains__)
        here = {node for node in pending if g.loops[node] <= inside}
        round_of = rounds_of(g, pending, here)
        used_deeper = {
            arg for node in pending if node not in here or g.ends_loop(node) for arg in g[node].args
        }
        for number in range(max(round_of.values(), default=0) + 1):
            nodes = [node for node in pending if node in here and round_of[node] == number]
            binders: dict[Any, list[Node]] = {}
            for node in nodes:
                if g.ends_loop(node):
                    binders.setdefault(g[node].data, []).append(node)
            for loop, members in binders.items():
                loop.print(self, members, inside, text)
            for node in nodes:
                if node not in text:
                    self._statement(node, len(inside), text, node in used_deeper)
                if node in self.stored and not inside:
                    self.emit(0, f"out[{self.stored[node]}] = {text[node]};")
        return text

    def _statement(self, node: Node, depth: int, text: Texts, hoisted: bool) -> None:
        g = self.graph
        op, args, _ = g[node]
        if op in ("sin", "cos"):
            pair = [g(name, *args) for name in ("sin", "cos")]
            text.update({member: self.name(member) for member in pair})
            sine, cosine = (text[member] for member in pair)
            self.emit(
                depth,
                f"real {sine}, {cosine};",
                f"sl_sincos{self._form(node)}({text[args[0]]}, &{sine}, &{cosine});",
            )
            return
        code = self._expression(node, text)
        if op in INFIX and node in self.whole:  # written out where it is used, if it is at all
            text[node] = f"({code})"
            return
        inline = (
            self.uses[node] == 1
            and not hoisted
            and node not in g.names
            and len(code) <= LONGEST_INLINE
        )
        if inline or op in ("constant", "truth"):
            text[node] = f"({code})" if op in INFIX or op in ("neg", "recip") else code
            return
        text[node] = self.name(node)
        self.emit(depth, f"const {'mask' if op in MASKS else 'real'} {text[node]} = {code};")

    def _expression(self, node: Node, text: Texts) -> str:
        op, args, data = self.graph[node]
        parts = [text[arg] for arg in args]
        if op == "mul":
            for above, below in (parts, parts[::-1]):
                if below.startswith("(1.0 / "):
                    return f"{above} / {below[len('(1.0 / ') : -1]}"
        if op in INFIX:
            return f" {INFIX[op]} ".join(parts)
        match op:
            case "constant":
                return f"K({literal(float(data))})"
            case "truth":
                return "SL_TRUE" if data else "SL_FALSE"
            case "neg":
                return f"-{parts[0]}"
            case "recip":
                return f"1.0 / {parts[0]}"
            case "either" | "divided":  # a count of panels keeps its choices
                return parts[0]
            case "libm":
                return f"sl_libm_{len(args)}({data}, {', '.join(parts)})"
            case "lookup" if place := self._as_integer(args[0], text):
                return f"sl_item(context, {place})"
            case "lookup":
                form = "_one" if self._same_in_every_lane(args[0]) else ""
                return f"sl_lookup{form}(context, {parts[0]})"
            case "resolution":
                return "K(1.0 / context->level)"
            case "atan2" if args[1] == self.graph.one:
                return f"sl_atan({parts[0]})"
            case "foreign":
                function = str(FUNCTIONS[data, len(args)].numpy), len(args)
                if function not in self.foreign:
                    self.foreign.append(function)
                address = f"SL_EXPORT(sl_foreigners)[{self.foreign.index(function)}]"
                return f"sl_foreign_{len(args)}({address}, {', '.join(parts)})"
        return f"sl_{op}{self._form(node)}({', '.join(parts)})"

    def _form(self, node: Node) -> str:
        return f"_{self.forms[node]}" if node in self.forms else ""

    def _as_integer(self, node: Node, text: Texts) -> str | None:
        """In C's integers, if it is made of whole numbers and the counters of loops."""
        if node not in self.whole:
            return None
        op, args, data = self.graph[node]
        if op in INFIX:
            return f"({f' {INFIX[op]} '.join(str(self._as_integer(arg, text)) for arg in args)})"
        return (
            str(int(data))
            if op == "constant"
            else text[node].removeprefix("K((double)").removesuffix(")")
        )

    def _same_in_every_lane(self, node: Node) -> bool:
        op, args, data = self.graph[node]
        if op in ("input", "unknown", "place", "state", "share") or self.graph.ends_loop(node):
            return False
        return not data.spread if op == "abscissa" else all(map(self._same_in_every_lane, args))

    def kept(self, loop: Loop, k: str, roots: list[Node], around: Loops, text: Texts) -> Texts:
        """In an inner loop, what depends on its counter `k` alone is worked out only once."""
        if not around or any(outer.takes_lanes_in_turn for outer in around):
            return {}
        g, own = self.graph, set[Node]()
        for node in g.needed(roots, stop=text.__contains__):
            is_by_counter = (
                arg in own or not g.loops[arg] or g[arg].op in ("piece", "index")
                for arg in g[node].args
            )
            if g.loops[node] == {loop} and all(is_by_counter):
                own.add(node)
        values = {node for node in own if g[node].op not in MASKS and node not in self.whole}
        users = g.needed(roots, stop=lambda node: node in text or node in values) if values else []
        wanted = sorted(values & {*roots, *(arg for node in users for arg in g[node].args)})
        if not wanted:
            return {}
        table, holders, row = (self.name(role=role) for role in ("kept", "holder", "row"))
        self.lines[:0] = [
            f"    real {table}[{KEPT}][{len(wanted)}];",
            f"    int {holders}[{KEPT}] = {{0}};",
        ]
        depth = len(around) + 1
        self.emit(
            depth,
            f"real *const {row} = {table}[{k} % {KEPT}];",
            f"if ({holders}[{k} % {KEPT}] != {k} + 1) {{",
            f"    {holders}[{k} % {KEPT}] = {k} + 1;",
        )
        found = self.block(wanted, around | {loop}, text)
        self.emit(depth, *(f"    {row}[{i}] = {found[x]};" for i, x in enumerate(wanted)), "}")
        return {node: f"{row}[{i}]" for i, node in enumerate(wanted)}

    def count(self, loop: Loop, depth: int, text: Texts) -> str:
        """Declare how many panels or pieces a loop has, and give the name of that integer."""
        count, name = self.name(role="count"), self.name(role="panels")
        self.emit(
            depth,
            f"const real {count} = sl_select(sl_isnan({text[loop.panels]}), K(0.0), "
            f"{text[loop.panels]});",
            f"const int {name} = (int)sl_lane({count}, "
            f"0){' * context->level' if loop.nodes else ''};",
        )
        return name
