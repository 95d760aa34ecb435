"""Lay out the functions of a module as one C file, or as units that are compiled apart.

A unit whose text has not changed need not be compiled again.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

SIGNATURE = "(const real *in, real *out, const sl_context *context)"
LOOP = "char **args, const ptrdiff_t *count, const ptrdiff_t *steps, void *context"
LEAST_APART = 10_000  # bytes that are worth a run of the compiler
NAMES = re.compile(r"\b(?:k|loop|abscissas|weights)_\w+")


class Definition(NamedTuple):
    """A function, or with no `storage` a table."""

    storage: str
    lines: list[str]
    note: str = ""

    @property
    def is_apart(self) -> bool:
        return self.storage in ("static", "SL_APART") and sum(map(len, self.lines)) > LEAST_APART

    def text(self, name: str) -> str:
        if not self.storage:
            return "\n".join(self.lines)
        start = f"{self.storage} void {name}{SIGNATURE} {{".removeprefix("extern ")
        return "\n".join(["", *filter(None, [self.note]), start, *self.lines, "}"])


class Export(NamedTuple):
    """A loop over cases, which the runtime calls."""

    kernel: str
    role: str
    lines: list[str]

    @property
    def is_borrowed(self) -> bool:
        """From a narrower instruction set, where all are compiled: it seldom runs."""
        return self.role in ("trace", "sensitivities")

    @property
    def label(self) -> str:
        macro = self.role.upper() if self.is_borrowed else "EXPORT"
        return f"SL_{macro}(cases_{self.kernel}_{self.role})"

    @property
    def declaration(self) -> str:
        return f"void {self.label}({LOOP});"

    @property
    def text(self) -> str:
        lines = [f"SL_LOOP {self.label}({LOOP}) {{", *(f"    {x}" for x in self.lines), "}"]
        if self.is_borrowed:
            owned = f"#if defined(SL_OWNS_{self.role.upper()})"
            lines = [owned, *lines, "#else", self.declaration, "#endif"]
        return "\n".join(["", *lines])


class Module(NamedTuple):
    preamble: str
    definitions: dict[str, Definition]  # each after those that it uses
    exports: list[Export]
    ending: str  # what a library holds once, such as its table of loops

    def text(self) -> str:
        definitions = (x.text(name) for name, x in self.definitions.items())
        return "\n".join(
            [self.preamble, *definitions, *(x.text for x in self.exports), self.ending]
        )

    def units(self) -> list[str]:
        """One for each long function, and one for the rest of each kernel. The last has the
        ending.
        """
        apart = [name for name, definition in self.definitions.items() if definition.is_apart]
        found = [
            self._unit([self.definitions[x]._replace(storage="extern").text(x)]) for x in apart
        ]
        kernels: dict[str, list[str]] = {}
        for export in self.exports:
            kernels.setdefault(export.kernel, []).append(export.text)
        groups: list[list[str]] = []
        for texts in kernels.values():
            is_short = groups and len(self._body(groups[-1])) < LEAST_APART
            groups += [groups.pop() + texts if is_short else texts]
        groups[-1] += [*(export.declaration for export in self.exports), self.ending]
        return [*found, *map(self._unit, groups)]

    def _unit(self, texts: list[str]) -> str:
        return f"#define SL_IN_UNITS\n{self.preamble}\n{self._body(texts)}"

    def _body(self, texts: Iterable[str]) -> str:
        """The texts, after all that they use."""
        used, pending = set[str](), list(texts)
        while pending:
            fresh = (self.definitions.keys() & NAMES.findall(pending.pop())) - used
            used |= fresh
            pending += (
                self.definitions[x].text(x) for x in fresh if not self.definitions[x].is_apart
            )
        before = (
            # A library for several instruction sets holds each long function several times.
            f"#define {name} SL_EXPORT({name})\nvoid {name}{SIGNATURE};"
            if definition.is_apart
            else definition.text(name)
            for name, definition in self.definitions.items()
            if name in used
        )
        return "\n".join([*before, *texts])
