"""A calculation report: one HTML page that needs nothing else."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from . import __version__
from .cases import Case
from .derivations import derived, model_class
from .derive import Model
from .derive.operators import PUBLISHED, RESOLUTION
from .derive.precise import Precise
from .derive.printing import as_mathml
from .derive.quantity import scale_of
from .derive.show import sections
from .errors import InputError, SpringlineWarning, warn
from .evaluator import VARIANTS
from .results import Result, text_of
from .rows import main_columns, sweep_table

MOST_ROWS = 500
DERIVATION = ("Premises", "Steps", "From one sample to the next", "Proved", "Numerical search", "Results")


def page(case: Case) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SpringlineWarning)
        result = case.solve()
    remarks = [str(warning.message) for warning in caught if warning.category is SpringlineWarning]
    for remark in remarks:
        warn(remark)
    if (
        isinstance(result, Result)
        and not result.shape
        and result.explanation
        and not any(result.explanation in r for r in remarks)
    ):
        remarks.append(f"{result.status}: {result.explanation}")
    spec, models = case.model.parts[0].spec, _derivations(case, result)
    template = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return template.from_string(Path(__file__).with_name("report.html").read_text("utf-8")).render(
        case=case,
        version=__version__,
        fingerprint=result.fingerprint,
        summary=spec["summary"] if case.model.name == case.model.parts[0].name else "",
        variant=case.given.get("variant", "derived"),
        inputs=_inputs(case, result),
        assumptions=list(dict.fromkeys(text for model, _ in models for text in model.assumptions)),
        references=list(dict.fromkeys(model.reference for model, _ in models if model.reference)),
        results=_results(case, result),
        summary_lines=[] if isinstance(result, Result) else result.summary(),
        remarks=remarks,
        figure=_figure(result),
        departures=list(dict.fromkeys(slip for model, _ in models for slip in model.slips)),
        differences=_differences(case, result),
        derivations={model.name: _formulas(model, values, case) for model, values in models},
    )


def _inputs(case: Case, result: Any) -> list[list[str]]:
    kernel = result._source[0] if isinstance(result, Result) else None
    rows = []
    for name, argument in case.model.arguments.items():
        value: Any = case.given.get(name)
        if hasattr(value, "ppf"):
            text = f"{value.dist.name}, mean {value.mean():.4g}, standard deviation {value.std():.4g}"
        elif value is not None:
            text = text_of(np.ravel(value))
        elif argument.default not in (None, np.inf) and (not kernel or name in kernel.given):
            text = f"{argument.default:g} (default)"
        else:
            continue
        rows.append([name, Markup(as_mathml(sp.Symbol(argument.symbol))), text, argument.unit, argument.meaning])
    others = {name: str(value)[:400] for name, value in case.given.items() if name not in case.model.arguments}
    return rows + [[name, "", text, "", ""] for name, text in others.items()]


def _results(case: Case, result: Any) -> list[Any]:
    if not isinstance(result, Result):
        levels = next(iter(result.percentiles.values()))
        rows = ([name, *(f"{x:.5g}" for x in row.values())] for name, row in result.percentiles.items())
        return [["Percentile", *map(str, levels)], *rows]
    if not result.shape:
        return [["Result", "Value", "Unit", "Meaning"], *result._table()[1:]]
    rows_of_sweep = sweep_table(case.model, case.sweeps, result)
    left_out = len(rows_of_sweep) - 1 - MOST_ROWS
    return rows_of_sweep[: MOST_ROWS + 1] + [[f"and {left_out} more cases"]] * (left_out > 0)


def _figure(result: Any) -> str:
    image = io.BytesIO()
    try:
        result.plot().savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    except InputError as error:
        warn(f"The report has no figure. {error}")
    return base64.b64encode(image.getvalue()).decode()


def _differences(case: Case, result: Any) -> list[list[str]]:
    """Both variants side by side; of a sweep, the case where they differ most."""
    if "variant" not in case.model.settings or not isinstance(result, Result) or case.given.get("mechanism") == "full":
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpringlineWarning)
        ours, theirs = (
            main_columns(result if variant == case.given.get("variant", "derived") else case.solve(variant=variant))
            for variant in VARIANTS
        )
    rows = []
    for heading, values in ours.items():
        with np.errstate(all="ignore"):
            shares = np.where(values == theirs[heading], 0, (theirs[heading] - values) / np.abs(values))
        at = np.nan_to_num(np.abs(shares)).argmax()
        rows.append([heading, f"{values[at]:.6g}", f"{theirs[heading][at]:.6g}", f"{100 * shares[at]:+.2f} %"])
    return rows


def _derivations(case: Case, result: Any) -> list[tuple[Model, Precise | None]]:
    """The models behind a result. The one that gave a single case comes with that case's values."""
    source: Any = result._source if isinstance(result, Result) else (None, None)
    kernel, table = source
    parts = case.model.parts
    parts = [
        p for p in parts if (kernel and p.name == kernel.model) or p.name == f"{case.given.get('mechanism')}_yield"
    ] or parts[:1]
    found = []
    for part in parts:
        own = kernel and kernel.model == part.name
        chosen = kernel if own else part.choose({n: 0.5 for n in case.given if n in part.arguments}, case.given)
        kind: Any = model_class(f"{part.origin}:{part.name}" if part.origin else part.name)
        model = derived(kind, **{name: value for name, value in chosen.options.items() if name != "variant"})
        single = (
            own
            and not result.shape
            and len(result._rows) >= kernel.rows
            and set(kernel.schema.fields) <= set(result._schema.fields)
        )
        found.append((model, _values(model, kernel, table, result) if single and not model.recurrence else None))
    return found


def _values(model: Model, kernel: Any, table: Any, result: Result) -> Precise | None:
    if np.isnan(result._rows[0]):
        return None
    values = {PUBLISHED: int(result.inputs.get("variant") == "published"), RESOLUTION: 1}
    for symbol, (quantity, *_) in model.declared.items():
        value = result.inputs.get(quantity.name, quantity.default)
        if value is not None:
            values[symbol] = value * float(scale_of(quantity.unit))
    unknowns = result._rows[kernel.rows - kernel.unknowns : kernel.rows]
    return Precise(model.steps, values | {u.symbol: x for u, x in zip(model.search.unknowns, unknowns)}, table or ())


def _formulas(model: Model, values: Precise | None, case: Case) -> dict[str, list[tuple[str, str, str]]]:
    def value_of(symbol: sp.Symbol | None) -> str:
        if values is None or symbol is None or not all(leaf in values.known for leaf in model.leaves(symbol)):
            return ""
        number, kind = float(values.value(symbol)), model.dimensions[symbol]
        if symbol in model.angles:
            return f"{np.degrees(number):.6g}°"
        # The rough integrals of a result are refined, and these are not.
        return f"{number:.{3 if model.accuracy and model.accuracy.rough else 6}g} {kind.unit if kind else ''}"

    found = sections(model, case.given.get("variant") == "published")
    return {
        title: [
            (line.text, "" if line.formula is None else Markup(as_mathml(line.formula)), value_of(line.symbol))
            for line in found[title]
        ]
        for title in DERIVATION
        if title in found
    }
