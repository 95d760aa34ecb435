"""Solve many cases where a bad one must not stop the others."""

from typing import Any, NamedTuple

import numpy as np

from .calculator import Calculator
from .results import Result


class Solved(NamedTuple):
    columns: dict[str, Any]  # by heading; NaN or None where a row has no value
    status: Any
    explanation: Any
    result: Result | None  # of the rows in range


def heading_of(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def flat_columns(result: Result) -> dict[str, Any]:
    """Every value of a result as a column of its cases, with the unit in its heading."""
    columns: dict[str, Any] = {}
    for name, field in result._schema.fields.items():
        value = np.asarray(result._value(name))
        if isinstance(field.rows, slice):
            columns |= {
                heading_of(f"{name}_{k + 1}", field.unit): value[..., k].ravel() for k in range(value.shape[-1])
            }
        else:
            columns[heading_of(name, field.unit)] = value.ravel()
    return columns


def main_columns(result: Result) -> dict[str, Any]:
    """The numbers that a summary shows: no groups, labels or error estimate."""
    return {
        heading: values
        for heading, values in flat_columns(result).items()
        if values.dtype.kind == "f" and "." not in heading and heading.partition(" ")[0] != "discretisation_error"
    }


def main_result(result: Result) -> str:
    """The first field, or where that is an angle, the first pressure or else the first that is none."""
    units = {name: field.unit for name, field in result._schema.fields.items() if not field.labels}
    first = next(iter(units))
    if units[first] != "deg":
        return first
    return min(units, key=lambda name: (units[name] != "kPa", units[name] == "deg"))


def solve_rows(model: Calculator, columns: dict[str, Any], shared: dict[str, Any], count: int) -> Solved:
    status, explanation = np.full(count, "invalid", object), np.full(count, "", object)
    good = np.ones(count, bool)
    for name, values in columns.items():
        argument = model.arguments[name]
        for row in np.flatnonzero(good & (argument.outside(values) | np.isinf(values))):
            good[row], explanation[row] = False, argument.complaint(values[row])
    if not good.any():
        return Solved({}, status, explanation, None)
    result = model.evaluate(shared | {name: values[good] for name, values in columns.items()})
    refused = result._has_severity("refuse")
    status[good], explanation[good] = np.where(refused, "invalid", result.status), result.explanation
    found = {}
    for heading, values in flat_columns(result).items():
        found[heading] = np.full(count, np.nan) if values.dtype.kind == "f" else np.full(count, None, object)
        found[heading][good] = values
    return Solved(found, status, explanation, result)


def sweep_table(model: Calculator, sweeps: dict[str, Any], result: Result) -> list[list[str]]:
    """Headings, then a row of text for each case: the swept inputs, the main results and the status."""
    grid = np.meshgrid(*sweeps.values(), indexing="ij")
    columns = {heading_of(name, model.arguments[name].unit): x.ravel() for name, x in zip(sweeps, grid)}
    columns |= main_columns(result)
    rows = zip(*([f"{x:.6g}" for x in values] for values in columns.values()), np.ravel(result.status))
    return [[*columns, "status"], *map(list, rows)]
