"""A derivation for people to read. This loads SymPy."""

import re
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..basics.errors import InputError, suggestion
from ..derive import Model
from ..derive.check.printing.derivation import Derivation, Line
from ..derive.check.printing.formulas import as_latex
from ..derive.check.printing.listing import chain_as_text, show_latex, show_text
from ..derive.check.printing.mathml import as_mathml
from ..derive.language.evaluation.precise import Precise
from ..derive.language.operators import PUBLISHED, RESOLUTION
from ..derive.language.quantities.units import scale_of
from ..engine.calculator import Part
from ..engine.kernel import Kernel
from ..engine.state import State
from .derivations import derivations, derived, model_class

NAME = re.compile(r"(.+\.py(?::\w+)?|\w+)(?:\[([\w, ]*)\])?(?:\.([\w.]+))?")
# A report has these in sections of its own.
SAID_ELSEWHERE = ("Assumptions", "Inputs", "Statuses", "Departures of the published variant")


class Value(NamedTuple):
    symbol: str  # as MathML
    number: float
    unit: str
    digits: int


class WorkedLine(NamedTuple):
    symbol: str  # as MathML, where no formula names it
    text: str
    equation: str
    formulas: list[str]  # as MathML
    values: list[Value]


class Worked(NamedTuple):
    """A model's derivation, with one case's values where there is one."""

    model: Model
    sections: dict[str, list[WorkedLine]]


def shown(name: str, published: bool, latex: bool) -> str:
    """A model, or one of its quantities."""
    match = NAME.fullmatch(name)
    if not match:
        raise InputError(f"Cannot read {name!r} as a model. Try wedge, wedge.K or roof[0].")
    model_name, options, wanted = match.groups()
    known: list[str] = []
    for model in derivations(model_name, re.findall(r"\w+", options or "")):
        if not wanted:
            is_part = model_name != model.name and ".py" not in model_name
            start = f"{model_name} is computed numerically, from this model.\n\n" if is_part else ""
            if latex:
                return show_latex(model, published)
            plain = [
                key
                for key, output in model.outputs.items()
                if "." not in key and not output.is_list
            ]
            ending = "".join(
                f"\n\n`show` and `check` name a step or a result like this: {name}.{key}"
                for key in plain[-1:]
            )
            return start + show_text(model, published) + ending
        if values := Derivation(model, published).quantity(wanted):
            if latex:
                return "\n".join(" = ".join(map(as_latex, forms)) for forms in values)
            return "\n".join(line for forms in values for line in chain_as_text(forms))
        known += [*map(str, model.steps), *model.outputs]
    raise InputError(f"{model_name} has no quantity {wanted!r}. {suggestion(wanted, known)}")


def symbol_as_mathml(symbol: str) -> str:
    return as_mathml(sp.Symbol(symbol))


def worked(part: Part, kernel: Kernel, published: bool, case: State | None) -> Worked:
    kind = model_class(f"{part.origin}:{part.name}" if part.origin else part.name)
    model = derived(
        kind, **{name: value for name, value in kernel.about.options.items() if name != "variant"}
    )
    values = None
    if case and not model.recurrence and not np.isnan(case.rows[0]):
        values = _values(model, kernel, case)
    sections = {}
    for title, lines in Derivation(model, published).sections().items():
        if title not in SAID_ELSEWHERE:
            known = None if title.startswith("Each ") else values  # they differ in each use
            sections[title] = [_worked_line(line, model, known) for line in lines]
    return Worked(model, sections)


def _worked_line(line: Line, model: Model, values: Precise | None) -> WorkedLine:
    symbol = "" if line.formulas or line.symbol is None else as_mathml(line.symbol)
    return WorkedLine(
        symbol, line.text, line.equation, _typeset(line), _values_of(line, model, values)
    )


def _typeset(line: Line) -> list[str]:
    if not line.is_chain:
        return [as_mathml(formula) for formula in line.formulas]
    first, *rest = line.formulas
    equals = '<math><mo form="infix">=</mo></math> '
    return [
        as_mathml(sp.Eq(line.symbol, first, evaluate=False)),
        *(equals + as_mathml(form) for form in rest),
    ]


def _values(model: Model, kernel: Kernel, case: State) -> Precise:
    values = {PUBLISHED: float(case.inputs.get("variant") == "published"), RESOLUTION: 1.0}
    for symbol, given in model.declared.items():
        value = case.as_run.get(given.quantity.name, given.quantity.default)
        if value is not None:
            values[symbol] = value * float(scale_of(given.quantity.unit))
    values |= {
        unknown.symbol: x
        for unknown, x in zip(model.search.unknowns, case.rows[kernel.unknown_rows])
    }
    table = case.source.table if case.source else None
    return Precise(model.steps, values, () if table is None else list(table))


def _values_of(line: Line, model: Model, values: Precise | None) -> list[Value]:
    found = []
    # The rough integrals of a result are refined, and these are not.
    digits = 3 if model.accuracy and model.accuracy.rough else 6
    for symbol in line.outcomes or ([] if line.symbol is None else [line.symbol]):
        if values and all(map(values.knows, model.leaves(symbol))):
            number, kind = float(values.value(symbol)), model.dimensions[symbol]
            if symbol in model.angles | model.workings.angles:
                found.append(Value(as_mathml(symbol), float(np.degrees(number)), "deg", digits))
            else:
                found.append(Value(as_mathml(symbol), number, kind.unit if kind else "", digits))
    return found
