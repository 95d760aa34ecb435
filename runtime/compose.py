"""Tools for calculators that call generated models more than once."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .arguments import Argument, common_shape
from .calculator import Arrays, Calculator
from .evaluator import Evaluator
from .results import Field, Result, Schema, Status

SEVERITIES = ("note", "caution", "fail", "refuse")


class Column(NamedTuple):
    values: Any  # of the cases' shape, with one more axis for a list
    unit: str
    meaning: str


class Composite(Calculator):
    """Takes what its parts take, less `without`, and its `own` arguments."""

    def __init__(
        self, name: str, parts: list[Evaluator], own: Iterable[Argument] = (), without: Iterable[str] = ()
    ) -> None:
        self.name, self.parts = name, parts
        theirs = {n: argument for part in parts for n, argument in part.arguments.items() if n not in without}
        self.arguments = theirs | {argument.name: argument for argument in own}
        self.settings = {n: choices for part in parts for n, choices in part.settings.items()}
        self.others = {n: text for part in parts for n, text in part.others.items()} | self.others


def with_axis(arrays: Arrays) -> Arrays:
    """The arrays, ready to broadcast against one more axis at the end."""
    common_shape(arrays)
    return {name: array[..., None] if array.ndim else array for name, array in arrays.items()}


def gravest(result: Result) -> Any:
    """Along the last axis, the code of the status that matters most."""
    statuses = result._schema.statuses
    ranks = np.array([SEVERITIES.index(s.severity) + bool(code) for code, s in enumerate(statuses)])
    return pick(result._codes, ranks[result._codes].argmax(axis=-1))


def pick(values: Any, places: Any) -> Any:
    """One entry of the last axis for each case."""
    return np.take_along_axis(values, np.asarray(places)[..., None], -1)[..., 0]


def compose(
    name: str,
    source: Result,
    columns: dict[str, Column],
    codes: Any,
    overrides: Sequence[tuple[Status, Any]] = (),
    inputs: dict[str, Any] | None = None,
    columns_last: bool = False,
) -> Result:
    """New columns under the source's statuses, or those `overrides` that hold.

    Without new `inputs`, the source's own values and curves stay in the result.
    """
    schema, rows, _, own, tracer, _ = source._state
    extends, codes = inputs is None, np.array(codes, np.uint8)
    blocks, fields = [np.asarray(rows)] if extends else [], {}
    for label, (values, unit, meaning) in columns.items():
        first, is_list = sum(map(len, blocks)), np.ndim(values) > codes.ndim
        block = np.moveaxis(values, -1, 0) if is_list else np.broadcast_to(values, (1, *codes.shape))
        fields[label] = Field(slice(first, first + len(block)) if is_list else first, unit, meaning)
        blocks.append(block)
    statuses = (*schema.statuses, *(status for status, _ in overrides))
    for code, (_, holds) in enumerate(overrides, len(schema.statuses)):
        codes[np.broadcast_to(holds, codes.shape)] = code
    failed = np.array([status.severity in ("fail", "refuse") for status in statuses])[codes]
    kept = {n: field for n, field in schema.fields.items() if extends and n not in fields}
    fields = kept | fields if columns_last else fields | kept
    schema = Schema(name, schema.fingerprint, fields, statuses, schema.curves if extends else ())
    shown = {n: float(x) if type(x) is np.ndarray and not x.ndim else x for n, x in (inputs or own).items()}
    rows = np.where(failed, np.nan, np.concatenate(blocks))
    return Result(schema, rows, codes if codes.ndim else int(codes), shown, tracer)


def elementwise(
    solver: Any, function: Callable[[Any, Arrays], Any], bracket: Any, arrays: Arrays, **tolerances: float
) -> Any:
    """Run one of SciPy's elementwise solvers on `function(x, arrays)`."""
    with np.errstate(all="ignore"):
        return solver(
            lambda x, *values: function(x, dict(zip(arrays, values))),
            bracket,
            args=tuple(arrays.values()),
            tolerances=tolerances,
        )


def first_crossing(excess: Callable[[Any, Arrays], Any], grid: Any, arrays: Arrays) -> tuple[Any, Any, Any]:
    """Where `excess` first falls to zero, whether it was found, and the values on the grid."""
    from scipy.optimize.elementwise import find_root

    shape = common_shape(arrays)
    scan = np.broadcast_to(excess(grid, with_axis(arrays)), (*shape, len(grid)))
    falls = (scan[..., :-1] > 0) & (scan[..., 1:] <= 0)
    first, found = falls.argmax(axis=-1), np.array(falls.any(axis=-1))
    place = np.full(shape, grid[0])
    if found.any():
        cases = {name: np.broadcast_to(array, shape)[found] for name, array in arrays.items()}
        bracket = grid[first[found]], grid[first[found] + 1]
        root = elementwise(find_root, excess, bracket, cases, xrtol=1e-9, xatol=1e-9)
        # The upper end of the last bracket is on the side that meets the target.
        ends = np.where(root.f_x <= 0, root.x, np.maximum(*root.bracket))
        place[found] = np.where(root.success, ends, grid[0])
        found[found.copy()] = root.success
    return place, found, scan
