"""Solve one chunk of a table. This is all that a worker runs."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...authoring.catalogue import find
from ...basics.errors import InputError, shorten, suggestion, warn, warnings_to
from ...basics.units import NARROW, NUMBER, items_of, value_of
from ...engine import threads
from ...engine.arguments import Argument, Arrays
from ...engine.calculator import Calculator
from ...engine.state import Inputs
from ...generated.rows import Array, Indices, Mask
from ...studies.rows import Solved, repeated, solve_rows
from ..cases import written_out
from ..levels import DEPTH_OF, as_depths, height_of, levels_for
from ..values import number
from .cells import Cell, Chunk, Column, Measured, cells_of, text_of, without_footnote
from .chainage import places_of
from .columns import PRESET_FILLS, Use
from .datums import without_datum
from .dialect import with_point
from .job import Lookup, Question, as_asked, list_arguments
from .texts import Kinds, as_text, coded, distinct, holds, shapes, translated
from .unread import Defaults, defaults_taken
from .vocabulary import SHORTHAND_UNITS, Vocabulary

FROM_LEVELS = "from_levels.{} [m]"
SLOW = 10_000_000  # the work of a case that is worth a thread of its own
INTENSITY_NUMERALS = {"6": "VI", "7": "VII", "8": "VIII", "9": "IX"}
TRUTHS = {"yes": "true", "1": "true", "是": "true", "no": "false", "0": "false", "否": "false"}


class Job(NamedTuple):
    model: str
    fingerprint: str
    uses: list[Use]
    shared: Inputs
    decimal: str
    folder: Path  # where the table's records lie
    question: Question | None = None
    lookups: tuple[Lookup, ...] = ()
    with_bracket: bool = False


class Task(NamedTuple):
    job: Job
    chunk: Chunk  # with the columns of `job.uses` alone


class Answer(NamedTuple):
    columns: dict[
        str, pa.Array
    ]  # the last three are status, statuses and explanation; text is coded
    unsolved: int
    warnings: list[str]
    empty_cells: dict[str, int]  # by argument, in rows that were solved without it
    defaults: Defaults  # those on the unsafe side that valid rows took


def fingerprint_of(model: Calculator) -> str:
    return " ".join(part.kernels[0].schema.fingerprint for part in model.parts)


def numeric_arguments(model: Calculator) -> dict[str, Argument]:
    return model.arguments | levels_for(model)


def choice(model: Calculator, name: str, cell: Cell) -> object:
    """A cell as the setting that it names, in any letter case."""
    text = str(cell).strip().removesuffix(".0")
    if name in ("cycles", "record_column") and text.isdecimal():
        return int(text[:9])
    if name in PRESET_FILLS:  # as the Chinese codes write them: Ⅴ级, 8度
        text = re.sub(r"\s*(级围岩|级|度)$", "", text)
        text = INTENSITY_NUMERALS.get(text, text) if name == "intensity" else text
    if all(isinstance(option, bool) for option in model.settings.get(name, [None])):
        text = TRUTHS.get(text.lower(), text)
    named = (
        option for option in model.settings.get(name, ()) if str(option).lower() == text.lower()
    )
    return next(named, text.lower() if name == "outline" else text)


def _text(name: str, cell: Cell) -> str:
    text = "" if cell is None else str(cell).strip()
    if text.startswith("="):
        raise InputError(
            f"{name} is a formula without a value. "
            "Recalculate the file in a spreadsheet, and save it."
        )
    return text


def number_in(use: Use, cell: Cell, unit: str, decimal: str) -> float | None:
    """In working units. A unit in the cell, or in its format, takes the place of the heading's."""
    text = _text(use.name, cell).translate(NARROW).strip()
    if not text:
        return None
    if (plain := without_footnote(text)) != text:
        warn(f"{use.name} has cells with a footnote mark. The footnotes are not read.")
        text = plain
    # Our own CSV output puts an apostrophe before a signed number that has a unit.
    text = without_datum(use.name, text[1:] if text.startswith(("'+", "'-")) else text)
    if isinstance(cell, Measured) and (cell.unit, unit) == ("%", "g"):
        text += "g"
    return value_of(
        use.name,
        with_point(use.name, text, decimal) if isinstance(cell, str) else text,
        unit,
        use.factor,
    )


def _items(use: Use, cell: Cell, unit: str, decimal: str) -> tuple[float, ...] | float | None:
    """A list, as "2; 3.5", as plain numbers between spaces, or as Parquet keeps one."""
    cell = items_of(cell) if isinstance(cell, str) else cell
    if not isinstance(cell, list):
        return number_in(use, cell, unit, decimal)
    items = [number_in(use, item, unit, decimal) for item in cell]
    if None in items:
        raise InputError(f"{use.name} has an empty item.")
    return tuple(item for item in items if item is not None)


def _read_each(
    column: Column, read: Callable[[Cell], object], rows: Indices, faults: dict[int, str]
) -> Kinds:
    """Each different cell is read once. One that is refused gives None, and its rows a fault."""
    cells, codes = distinct(column)
    found, reasons = list[object](), dict[int, str]()
    for code, cell in enumerate(cells):
        try:
            found.append(read(cell))
        except InputError as error:
            found.append(None)
            reasons[code] = str(error)
    for place in np.flatnonzero(np.isin(codes, list(reasons))).tolist() if reasons else ():
        faults.setdefault(int(rows[place]), reasons[codes[place]])
    return Kinds(found, codes)


def _bare_in_text(texts: pa.Array, decimal: str) -> pa.Array:
    if decimal != ".":  # a point may then group thousands
        texts = translated(texts, bytes.maketrans(b",.", b".,"))
    texts = pc.ascii_rtrim(texts, " ") if holds(texts, " ") else texts
    # Arrow reads what NUMBER matches, and "nan" and "inf". It is slow to refuse an empty cell.
    if not holds(texts, "nN") and pc.min(pc.binary_length(texts)).as_py():
        with suppress(pa.ArrowInvalid):
            return texts.cast(pa.float64())
    is_bare = shapes(texts).where(re.compile(NUMBER).fullmatch)
    return texts.take(pa.array(np.arange(len(texts)), mask=~is_bare)).cast(pa.float64())


def _bare_numbers(column: Column, decimal: str) -> pa.Array:
    """The cells that are a number and nothing more. The others are null."""
    if (texts := as_text(column)) is not None:
        return _bare_in_text(texts, decimal)
    if isinstance(column, list):
        return pa.array([float(str(x)) if type(x) in (int, float) else None for x in column], "f8")
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column.cast(pa.float64(), safe=False)
    return pa.nulls(len(column), pa.float64())


def numbers_of(
    use: Use, column: Column, unit: str, decimal: str, faults: dict[int, str]
) -> tuple[Array, Mask]:
    """The values in working units, and where the cells are not blank."""
    bare = _bare_numbers(column, decimal)
    values, filled = bare.to_numpy(zero_copy_only=False) * use.factor, np.ones(len(bare), bool)
    if bare.null_count:
        rows = np.flatnonzero(bare.is_null().to_numpy(zero_copy_only=False))
        others = [column[row] for row in rows] if isinstance(column, list) else column.take(rows)
        found, codes = _read_each(others, lambda x: number_in(use, x, unit, decimal), rows, faults)
        values[rows] = np.array(found, float)[codes]
        filled[rows] = np.array([x is not None for x in found])[codes]
    return values, filled


def _others(
    model: Calculator, use: Use, column: Column, decimal: str, faults: dict[int, str]
) -> Kinds:
    """The cells of what does not broadcast; None where they are blank."""
    item = list_arguments(model).get(use.name)

    def read(cell: Cell) -> object:
        if item:
            return _items(use, cell, item.unit, decimal)
        if use.name in SHORTHAND_UNITS:
            return number_in(use, cell, SHORTHAND_UNITS[use.name], decimal)
        return _text(use.name, cell) or None

    found, codes = _read_each(column, read, np.arange(len(column)), faults)
    first: dict[object, int] = {}  # different cells may read the same
    return Kinds(found, np.array([first.setdefault(x, k) for k, x in enumerate(found)])[codes])


def _places(use: Use, column: Column, decimal: str, faults: dict[int, str]) -> Kinds:
    """Each row is a kind of its own."""
    cells = cells_of(column)
    places = places_of(cells, decimal, use.factor).places
    for row in np.flatnonzero(np.isnan(places)).tolist():
        faults.setdefault(
            row, f"{use.name} is like 1200 or K1+200, not {shorten(text_of(cells[row]))}."
        )
    return Kinds(list(places.tolist()), np.arange(len(places)))


@cache
def _model(
    name: str, fingerprint: str, question: Question | None, with_bracket: bool, with_layers: bool
) -> Calculator:
    model = find(name)
    if fingerprint_of(model) != fingerprint:
        raise InputError(
            f"A worker has another build of {name}. Install the same Springline everywhere."
        )
    return as_asked(model, question, with_bracket, with_layers)


class Group(NamedTuple):
    """Rows that fill the same cells and make the same choices. They are solved together."""

    rows: Indices
    numbers: Arrays
    others: dict[str, object]


def _alike(rows: Indices, keys: list[Indices]) -> list[Indices]:
    """The sets of these rows that agree in every key, in the order of their first rows."""
    varied = [key[rows] for key in keys if key.min() < key.max()]
    if not (varied and rows.size):
        return [rows] if rows.size else []
    order = np.lexsort(varied)
    starts = np.flatnonzero(np.diff(np.array(varied)[:, order]).any(axis=0)) + 1
    return sorted(np.split(rows[order], starts), key=lambda alike: alike[0])


def _groups(model: Calculator, job: Job, chunk: Chunk, faults: dict[int, str]) -> list[Group]:
    numbers: Arrays = {}
    keys: dict[str, Kinds] = {}
    arguments = numeric_arguments(model)
    by_place = {lookup.column for lookup in job.lookups if lookup.is_by_place}
    for use, column in zip(job.uses, chunk.columns):
        if use.name in arguments:
            numbers[use.name], filled = numbers_of(
                use, column, arguments[use.name].unit, job.decimal, faults
            )
            keys[use.name] = Kinds([False, True], filled.astype(np.intp))
        elif use.name in by_place:
            keys[use.name] = _places(use, column, job.decimal, faults)
        else:
            keys[use.name] = _others(model, use, column, job.decimal, faults)
    valid = np.delete(np.arange(len(chunk.numbers)), list(faults))
    groups = []
    for rows in _alike(valid, [key.codes for key in keys.values()]):
        cells = {name: key.cells[key.codes[rows[0]]] for name, key in keys.items()}
        others = {
            name: cell for name, cell in cells.items() if name not in numbers and cell is not None
        }
        groups.append(
            Group(rows, {name: x[rows] for name, x in numbers.items() if cells[name]}, others)
        )
    return groups


def _inputs(model: Calculator, job: Job, group: Group) -> Inputs:
    """With their levels still in them."""
    others = dict(group.others)
    places = {lookup: others.pop(lookup.column, None) for lookup in job.lookups}
    choices = {
        name: choice(model, name, x) if isinstance(x, str) else x for name, x in others.items()
    }
    given = job.shared | choices | group.numbers
    for lookup, place in places.items():
        if place is None:
            raise InputError(f"The row has no {lookup.column}.")
        given = lookup.complete(str(place), given)
    return written_out(model, given, job.folder)


def inputs_of_row(model: Calculator, job: Job, chunk: Chunk, row: int) -> Inputs:
    """Of a valid row, in a chunk that has the columns of `job.uses` alone."""
    group = next(group for group in _groups(model, job, chunk, {}) if row in group.rows)
    numbers = {name: x[group.rows == row] for name, x in group.numbers.items()}
    given = _inputs(model, job, Group(np.array([row]), numbers, group.others))
    return {name: x.item() if isinstance(x, np.ndarray) else x for name, x in given.items()}


def _warn_of_deep_water(given: Inputs, found: Arrays) -> None:
    """A depth that was taken for a level, or the reverse, mostly ends far under the tunnel."""
    height = height_of(given)
    if "ground_level" not in found or {"cover", "water_depth"} - given.keys() or height is None:
        return
    if np.any(given["water_depth"] > given["cover"] + height):
        warn(
            "Some rows have their water below the invert, so they are solved dry. "
            "Check that no depth is given as a level, and no level as a depth."
        )


def _solve_group(model: Calculator, job: Job, group: Group) -> Solved:
    given, found, faults = as_depths(model, _inputs(model, job, group))
    _warn_of_deep_water(given, found)
    count, reasons = len(group.rows), dict[int, str]()
    for fault in reversed(faults):
        reasons |= dict.fromkeys(
            np.flatnonzero(np.broadcast_to(fault.where, count)).tolist(), fault.text
        )
    found = {name: np.broadcast_to(x, count) for name, x in found.items()}
    given |= {name: x for name, x in found.items() if name in given}
    columns = {
        name: x
        for name, x in given.items()
        if name in model.arguments and isinstance(x, np.ndarray) and x.ndim
    }
    shared = {name: x for name, x in given.items() if name not in columns}
    solved = solve_rows(model, columns, shared, count, reasons)
    if found.keys() - {"ground_level"} or "ground_level" not in {*group.numbers, *job.shared}:
        solved.columns.update({FROM_LEVELS.format(name): x for name, x in found.items()})
    return solved


def _count_empty_cells(job: Job, group: Group, solved: Solved, counts: dict[str, int]) -> None:
    present = {*group.numbers, *group.others, *job.shared}
    present |= {
        name for preset, names in PRESET_FILLS.items() if preset in present for name in names
    }
    present |= {DEPTH_OF[name] for name in present & DEPTH_OF.keys()}
    present |= {name for name, depth in DEPTH_OF.items() if depth in present}
    present |= {preset for preset, names in PRESET_FILLS.items() if set(names) <= present}
    for use in job.uses:
        if use.name not in present and (count := int(np.count_nonzero(solved.status != "invalid"))):
            counts[use.name] = counts.get(use.name, 0) + count


def _put(whole: Arrays, part: Arrays, rows: Indices, count: int) -> None:
    """A group's columns into those of its chunk."""
    if len(rows) == count:
        whole.update({label: np.ascontiguousarray(column) for label, column in part.items()})
        return
    for label, column in part.items():
        if label not in whole:
            empty = math.nan if column.dtype.kind == "f" else None
            whole[label] = np.full(count, empty, column.dtype)
        whole[label][rows] = column


def solve_chunk(task: Task) -> Answer:
    job, chunk = task
    model = _model(job.model, job.fingerprint, job.question, job.with_bracket, bool(job.lookups))
    faults, count = dict(chunk.faults), len(chunk.numbers)
    remarks: list[str] = []
    with warnings_to(remarks.append):
        groups = _groups(model, job, chunk, faults)
    status, explanation = repeated("invalid", count), repeated("", count)
    explanation[list(faults)] = list(faults.values())
    solutions: dict[int, Solved] = {}

    def solve(place: int) -> None:
        try:
            solutions[place] = _solve_group(model, job, groups[place])
        except InputError as error:
            explanation[groups[place].rows] = str(error)

    with warnings_to(remarks.append):
        if model.work >= SLOW:
            threads.for_each(solve, range(len(groups)))
        else:
            for place in range(len(groups)):
                solve(place)

    found: Arrays = {}
    about: dict[str, Any] = {
        "status": status,
        "statuses": status.copy(),
        "explanation": explanation,
    }
    unsolved, empty_cells = 0, dict[str, int]()
    defaults: list[tuple[tuple[str, ...], Indices]] = []
    from_outside = {*job.shared, *([job.question.name] if job.question else [])}
    for place, solved in sorted(solutions.items()):
        rows = groups[place].rows
        if taken := defaults_taken(
            model, {*groups[place].numbers, *groups[place].others, *from_outside}
        ):
            defaults.append((taken, rows[solved.status != "invalid"]))
        _put(found, solved.columns, rows, count)
        _put(about, {name: getattr(solved, name) for name in about}, rows, count)
        if solved.state is not None:
            fails = solved.state.has_severity("fail")
            unsolved += int(np.broadcast_to(fails, solved.state.shape or len(rows)).sum())
        _count_empty_cells(job, groups[place], solved, empty_cells)
    arrays = {
        name: pa.array(x, pa.float64(), from_pandas=True) if x.dtype.kind == "f" else coded(x)
        for name, x in (found | about).items()
    }
    return Answer(arrays, unsolved, remarks, empty_cells, _gathered(defaults))


def _gathered(defaults: list[tuple[tuple[str, ...], Indices]]) -> Defaults:
    """In the order of their first rows."""
    found: dict[tuple[str, ...], list[Indices]] = {}
    for names, rows in sorted((x for x in defaults if x[1].size), key=lambda x: x[1][0]):
        found.setdefault(names, []).append(rows)
    return {names: np.concatenate(parts) for names, parts in found.items()}


def shared_arguments(model: Calculator, vocabulary: Vocabulary, texts: Mapping[str, str]) -> Inputs:
    shared: Inputs = {}
    for name, text in texts.items():
        if name not in vocabulary.terms:
            raise InputError(
                f"--set: {model.name} takes no {name!r}. {suggestion(name, vocabulary.terms)}"
            )
        if argument := numeric_arguments(model).get(name):
            shared[name] = number(argument, text)
            argument.check(np.asarray(shared[name]))
        else:
            shared[name] = (
                str(Path(text).resolve()) if name == "record" else choice(model, name, text)
            )
    return shared
