"""Solve many cases where a bad one must not stop the others."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.arguments import Arrays
from ..engine.calculator import Calculator
from ..engine.state import Inputs, State

Texts = NDArray[np.object_]


class Solved(NamedTuple):
    columns: Arrays  # by heading; NaN or None where a row has no value
    status: Texts
    statuses: Texts  # all that apply
    explanation: Texts
    state: State | None  # of the rows in range


def repeated(text: str, count: int) -> Texts:
    """`np.full` would make a new string for every row."""
    return np.array([text], object).repeat(count)


def heading_of(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def flat_columns(state: State) -> Arrays:
    """Every value of a result as a column of its cases, with the unit in its heading."""
    columns: Arrays = {}
    for name, field in state.schema.fields.items():
        value = np.asarray(state.value(name))
        if field.is_list:
            columns |= {
                heading_of(f"{name}_{k + 1}", field.unit): value[..., k].ravel()
                for k in range(value.shape[-1])
            }
        else:
            columns[heading_of(name, field.unit)] = value.ravel()
    return columns


def main_columns(state: State) -> Arrays:
    """The numbers that a summary shows: no groups, labels or error estimate."""
    return {
        heading: values
        for heading, values in flat_columns(state).items()
        if values.dtype.kind == "f"
        and "." not in heading
        and heading.partition(" ")[0] != "discretisation_error"
    }


def solve_rows(
    model: Calculator,
    columns: Arrays,
    shared: Inputs,
    count: int,
    faults: dict[int, str] | None = None,
) -> Solved:
    """`faults` has the reason for each row that is already known to be invalid."""
    status, explanation = repeated("invalid", count), repeated("", count)
    good = np.ones(count, bool)
    for place, reason in (faults or {}).items():
        good[place], explanation[place] = False, reason
    for name, values in columns.items():
        argument = model.arguments[name]
        for row in np.flatnonzero(good & (argument.outside(values) | np.isinf(values))):
            good[row], explanation[row] = False, argument.complaint(values[row])
    if not good.any():
        return Solved({}, status, status, explanation, None)
    rows = slice(None) if good.all() else good  # a slice is copied much faster
    state = model.evaluate(shared | {name: values[good] for name, values in columns.items()})
    statuses = status.copy()
    status[rows], statuses[rows] = state.status_names(), state.status_lists()
    refused = np.flatnonzero(good)[np.broadcast_to(state.has_severity("refuse"), good.sum())]
    status[refused] = statuses[refused] = "invalid"
    explanation[rows] = state.explanations()
    found = {}
    for heading, values in flat_columns(state).items():
        found[heading] = (
            np.full(count, np.nan) if values.dtype.kind == "f" else np.empty(count, object)
        )
        found[heading][rows] = values
    return Solved(found, status, statuses, explanation, state)


def sweep_table(model: Calculator, sweeps: Arrays, state: State) -> list[list[str]]:
    """Headings, then each case as text: its swept inputs, main results and statuses."""
    grid = np.meshgrid(*sweeps.values(), indexing="ij")
    columns = {
        heading_of(name, model.arguments[name].unit): x.ravel() for name, x in zip(sweeps, grid)
    }
    columns |= main_columns(state)
    rows = zip(
        *([f"{x:.6g}" for x in values] for values in columns.values()),
        np.ravel(state.status_lists()),
    )
    return [[*columns, "status"], *map(list, rows)]
