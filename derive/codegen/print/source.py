"""Print the C file of a module: a function for each routine, and a loop over cases for each
function.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from ...language.errors import ModelError
from ...language.graph import Graph, Node
from ...language.operators.adaptive import AdaptiveLoop
from ...language.operators.quadrature import GaussLoop
from ...shared.description import Entry, Loops
from ..analyse.kernel import Kernel
from ..optimise.lowering import Lowered, fits_in_blocks, lower, stages, steady_values
from ..optimise.pieces import Program, program_of
from .blocks import Layout, block_loop, one_case
from .functions import Printer, comment, literal
from .sharing import Run
from .support import support_files
from .units import Definition, Export, Module

MOST_VALUES = 512
VARIABLE = re.compile(r"\b(?:v\d+|\w+_|\w+__\d+)\b")  # as `Printer.name` gives them


class Function(NamedTuple):
    name: str
    is_spread: bool = False  # the nodes of its integrals fill the lanes


class Source:
    """The C file of a module, as its kernels are added."""

    def __init__(self) -> None:
        self.definitions: dict[str, Definition] = {}
        self.exports: list[Export] = []
        self.first_names: dict[str, str] = {}  # of the function that has each text
        self.label = ""  # of the kernel that is being added
        self.foreign: list[tuple[str, int]] = []
        self.headers = dict.fromkeys(["lanes", "elementary", "drivers"])
        self.is_wide = False
        self.room: dict[str, int] = {}  # for a wide search, in the place of the usual limits
        self.takes_any_angle = self.is_exact = False

    def add(self, kernel: Kernel) -> Loops:
        """Print a kernel, and say where its loops are."""
        self.label, prefix, entries = kernel.label, f"k_{kernel.label}", dict[str, Entry]()
        lowered = {role: lower(kernel, role) for role in kernel.routines}
        self.is_wide = kernel.is_wide
        self.is_exact = kernel.model.is_exact_at_edges
        self.takes_any_angle |= self.is_exact
        if kernel.kind == "closed" or (kernel.kind == "bare" and fits_in_blocks(lowered["report"])):
            byte_rows = 1 + kernel.flag_rows if kernel.kind == "closed" else 0
            may_be_infinite = [not byte_rows or kernel.may_be_infinite(x) for x in kernel.outputs]
            layout = Layout(may_be_infinite, byte_rows)
            is_alone = kernel.is_plain and layout.values == 1
            entries |= self._in_blocks("report", lowered.pop("report"), layout, is_alone)
        elif kernel.kind == "bare":
            entries["report"] = self._program(f"{prefix}_report", lowered.pop("report"))
        if "jet" in lowered:
            entries |= self._search(prefix, kernel, lowered.pop("jet"))
        if "active" in lowered:
            entries["solve"] = self._recurrence(
                prefix, kernel, lowered["step"], lowered.pop("active")
            )
        rates = lowered.get("sensitivities")
        if kernel.kind == "closed" and rates and fits_in_blocks(rates):
            layout = Layout([True] * len(lowered.pop("sensitivities").results), byte_rows=0)
            entries |= self._in_blocks("sensitivities", rates, layout)
        for role, (graph, arguments, results, _) in lowered.items():
            function = self._function(f"{prefix}_{role}", graph, results, arguments)
            entries[role] = self._each_case(role, function, len(arguments), len(results))
        return Loops(**entries)

    def _define(self, name: str, lines: list[str], storage: str = "static", note: str = "") -> str:
        """Give the name of a function with this body: an earlier one, if it is the same."""
        first = self.first_names.setdefault(storage + _without_names(lines), name)
        self.definitions.setdefault(first, Definition(storage, lines, note))
        return first

    def _printed(self, name: str, printer: Printer, lines: list[str], storage: str) -> Function:
        note = comment(f"{printer.operations} operations")
        name = self._define(
            name, ["    (void)in, (void)out, (void)context;", *lines], storage, note
        )
        return Function(name, any(loop.spread for loop in printer.loops))

    def _function(
        self, name: str, graph: Graph, roots: list[Node], reads: list[Node], storage: str = "static"
    ) -> Function:
        if self.is_wide:
            return self._in_pieces(name, graph, roots, reads)

        def function_of(run: Run) -> str:
            shared = f"loop_{run.shape}{'_exact' if self.is_exact else ''}"
            if shared in self.definitions:
                return shared
            inner = self._printer(graph, run.results, run.reads)
            return self._printed(shared, inner, inner.lines, "SL_APART").name

        printer = self._printer(graph, roots, reads, None, function_of)
        return self._printed(name, printer, printer.lines, storage)

    def _printer(
        self,
        graph: Graph,
        roots: list[Node],
        reads: list[Node],
        slots: dict[Node, int] | None = None,
        function_of: Callable[[Run], str] | None = None,
    ) -> Printer:
        printer = Printer(graph, roots, reads, self.foreign, self.is_exact, slots, function_of)
        self.headers |= dict.fromkeys(sorted(printer.headers))
        rules = {x.nodes: x for x in printer.loops if isinstance(x, GaussLoop | AdaptiveLoop)}
        for _, rule in sorted(rules.items()):
            self.definitions |= {x: Definition("", [text]) for x, text in rule.tables().items()}
        return printer

    def _pieces(self, name: str, graph: Graph, program: Program) -> list[Function]:
        found = []
        for number, (reads, writes) in enumerate(program.pieces):
            printer = self._printer(graph, writes, reads, program.slots)
            found.append(self._printed(f"{name}_{number}", printer, printer.lines, "SL_APART"))
        return found

    def _in_pieces(self, name: str, graph: Graph, roots: list[Node], reads: list[Node]) -> Function:
        program = program_of(graph, reads, roots)
        pieces = self._pieces(name, graph, program)
        lines = [
            f"    real work[{max(program.size, 1)}];",
            f"    SL_FOR(i, {len(reads)}) work[i] = in[i];",
            *(f"    {piece.name}(work, work, context);" for piece in pieces),
            *(f"    out[{k}] = work[{program.slots[root]}];" for k, root in enumerate(roots)),
        ]
        return Function(self._define(name, lines), any(piece.is_spread for piece in pieces))

    def _loop(self, role: str, body: list[str], inputs: int, outputs: int) -> Entry:
        """That of an earlier kernel serves, if it is the same."""
        earlier = [(export.role, export.lines) for export in self.exports]
        if (role, body) not in earlier:
            self.exports.append(Export(self.label, role, body))
        return Entry([*earlier, (role, body)].index((role, body)), inputs, outputs)

    def _each_case(self, role: str, function: Function, inputs: int, outputs: int) -> Entry:
        width = "1" if function.is_spread else "SL_LANES"
        call = (
            f"sl_each_case({function.name}, values, {inputs}, {outputs}, {width}, args, *count, "
            "steps, context);"
        )
        return self._loop(role, [f"real values[{inputs + outputs}];", call], inputs, outputs)

    def _search(self, prefix: str, kernel: Kernel, jet: Lowered) -> dict[str, Entry]:
        graph, arguments, results, _ = jet
        fixed, n, m = len(kernel.arguments), len(kernel.unknowns), len(kernel.constraints)
        steady = steady_values(jet)
        size = 1 + n + n * (n + 1) // 2 + m * (n + 1)
        if not kernel.is_wide and max(size, len(steady) + n + m) > MOST_VALUES:
            raise ModelError(f"its search passes more than {MOST_VALUES} values. Split the model.")
        self.headers["newton"] = None
        before = self._function(f"{prefix}_steady", graph, steady, arguments[:fixed])
        name = f"{prefix}_{'along' if kernel.is_wide else 'derivatives'}"
        name, is_spread = self._function(name, graph, results, steady + arguments[fixed:])
        if kernel.is_wide:
            name = self._by_directions(prefix, name, len(steady) + n + m, n, m, size)
        limits = f"{len(steady)}, {n}, {m}, {literal(kernel.model.search.tolerance)}"
        calls = {
            "jet": (n + m, size, f"{name}(values, out, context)"),
            "solve": (n, n + 2, f"sl_minimise({name}, {limits}, values, out, context)"),
        }
        entries = {}
        for role, (moving, outputs, call) in calls.items():
            lines = [
                f"    real values[{len(steady) + moving}];",
                f"    {before.name}(in, values, context);",
                f"    SL_FOR(i, {moving}) values[{len(steady)} + i] = in[{fixed} + i];",
                f"    {call};",
            ]
            function = Function(
                self._define(f"{prefix}_{role}", lines), is_spread | before.is_spread
            )
            entries[role] = self._each_case(role, function, fixed + moving, outputs)
        return entries

    def _by_directions(
        self, prefix: str, along: str, inputs: int, n: int, m: int, size: int
    ) -> str:
        self.headers["directions"] = None
        lines = [
            f"    real work[{inputs + 2 * (1 + n + m)}];",
            f"    sl_by_directions({along}, work, {inputs}, {n}, {m}, in, out, context);",
        ]
        needs = {"VALUES": max(size, inputs, MOST_VALUES), "UNKNOWNS": n + 8, "CONSTRAINTS": m + 40}
        self.room = {limit: max(need, self.room.get(limit, 0)) for limit, need in needs.items()}
        return self._define(f"{prefix}_derivatives", lines)

    def _included(self, header: str) -> str:
        """The solver's arrays are only as large as this module needs."""
        if header != "newton" or not self.room:
            return f'#include "{header}.h"'
        limits = (f"#undef SL_MOST_{x}\n#define SL_MOST_{x} {n}\n" for x, n in self.room.items())
        return "".join(limits) + re.sub(r"#define SL_MOST_.*\n", "", support_files()["newton.h"])

    def _recurrence(self, prefix: str, kernel: Kernel, step: Lowered, active: Lowered) -> Entry:
        advance, is_active = (
            self._function(f"{prefix}_{role}", graph, results, arguments, "SL_INLINE").name
            for role, (graph, arguments, results, _) in {"advance": step, "active": active}.items()
        )
        fixed, states = len(kernel.arguments), len(kernel.unknowns)
        call = f"    sl_recur({advance}, {is_active}, {fixed}, {states}, in, out, context);"
        function = Function(self._define(f"{prefix}_solve", [call]))
        return self._each_case("solve", function, fixed, states)

    def _in_blocks(
        self, role: str, lowered: Lowered, layout: Layout, is_alone: bool = False
    ) -> dict[str, Entry]:
        graph, arguments, _, careful = lowered
        name, cut = f"k_{self.label}_{role}", stages(lowered)
        names = [
            self._function(f"{name}_{number}", graph, stage.writes, stage.reads, "SL_INLINE").name
            for number, stage in enumerate(cut)
        ]
        if careful:
            again = self._function(f"{name}_careful", graph, careful, arguments, "SL_APART")
            layout = layout._replace(careful=again.name)
        self.headers["blocks"] = None
        body, inputs = block_loop(names, arguments, cut, layout), len(arguments)
        entries = {role: self._loop(role, body, inputs, layout.values + layout.byte_rows)}
        if is_alone:
            body = one_case(names, arguments, cut, layout)
            entries["alone"] = self._loop("alone", body, inputs, 1)
        return entries

    def _program(self, name: str, lowered: Lowered) -> Entry:
        graph, arguments, results, careful = lowered
        body, outputs = [], len(careful or results)
        for form, roots in {"quick": results, "careful": careful}.items():
            if roots:
                program = program_of(graph, arguments, roots)
                names = [piece.name for piece in self._pieces(f"{name}_{form}", graph, program)]
                places = ", ".join(str(program.slots[root]) for root in roots)
                body += [
                    f"static const sl_function {form}_pieces[] = "
                    f"{{{', '.join([*names, 'NULL'])}}};",
                    f"static const int {form}_results[] = {{{places}}};",
                    f"const sl_program {form} = {{{form}_pieces, {form}_results, {program.size}}};",
                ]
        self.headers["pieces"] = None
        body.append(
            f"sl_in_pieces(&quick, {'&careful' if careful else 'NULL'}, {len(arguments)}, "
            f"{outputs}, args, *count, steps, context);"
        )
        return self._loop("report", body, len(arguments), outputs)

    def module(self) -> Module:
        lines = ["#define SL_ANY_ANGLE"] if self.takes_any_angle else []
        lines += map(self._included, self.headers)
        last = [""]
        if self.foreign:
            slots = f"SL_PUBLIC sl_foreign SL_EXPORT(sl_foreigners)[{len(self.foreign)}];"
            lines, last = [*lines, f"extern {slots}"], [*last, slots]
        last += [
            "SL_PUBLIC const sl_loop SL_EXPORT(sl_loops)[] = {",
            *(f"    {export.label}," for export in self.exports),
            "};\n",
        ]
        return Module("\n".join(lines), self.definitions, self.exports, "\n".join(last))


def _without_names(lines: list[str]) -> str:
    """The body of a function, with its variables numbered as they come."""
    numbers: dict[str, int] = {}
    return VARIABLE.sub(lambda x: f"${numbers.setdefault(x[0], len(numbers))}", "\n".join(lines))
