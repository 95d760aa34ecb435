"""What every reader of tables gives: cells, in rows and in chunks of columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from ...basics.units import NARROW
from ...generated.rows import Indices

Cell: TypeAlias = object  # None, text, a number, a date ...
Column: TypeAlias = "list[Cell] | pa.Array"
AMOUNT = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?\s*(?:[^\d\s:+.,-]\S{0,7})?")
BARE_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?")
DASHES = re.compile(r"[-–—=_/]+")
LONGEST_HEADING = 200
RAISED_SIGNS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵒ"
RAISED = str.maketrans("0123456789+-()abcdefo", RAISED_SIGNS)
FOOTNOTE = re.compile(rf"\s*[{RAISED_SIGNS}*†‡※][{RAISED_SIGNS}*†‡※,]{{0,8}}$")


@dataclass(frozen=True)
class Measured:
    """A number that its cell's format shows with a unit, as 0.3 is shown as 30 %."""

    shown: float
    unit: str

    def __str__(self) -> str:
        return f"{self.shown:.15g}{self.unit if self.unit == '%' else ' ' + self.unit}"


class MergedText(str):
    """The text of a merged cell, in a column other than its first."""


class Row(NamedTuple):
    number: int  # in the file, from 1
    cells: Sequence[Cell]

    def at(self, place: int) -> Cell:
        return self.cells[place] if place < len(self.cells) else None

    @property
    def texts(self) -> list[str]:
        """Of the filled cells, a merged one counted once."""
        return [
            text
            for cell in self.cells
            if not isinstance(cell, MergedText) and (text := text_of(cell))
        ]

    @property
    def is_filled(self) -> bool:
        return any(cell is not None and str(cell).strip() for cell in self.cells)

    def __str__(self) -> str:
        return " ".join(self.texts)


class Chunk(NamedTuple):
    numbers: Indices  # of its rows
    columns: list[Column]
    faults: dict[int, str]  # by place in the chunk

    def part(self, first: int, size: int) -> "Chunk":
        rows = slice(first, first + size)
        faults = {
            row - first: text for row, text in self.faults.items() if first <= row < first + size
        }
        return Chunk(self.numbers[rows], [column[rows] for column in self.columns], faults)

    def rows(self) -> list[Row]:
        return list(map(Row, self.numbers.tolist(), zip(*map(cells_of, self.columns))))


def as_one(chunks: Sequence[Chunk]) -> Chunk:
    """It is a copy. A slice in Arrow would take all that it was cut from into a pickle."""
    faults, first = dict[int, str](), 0
    for chunk in chunks:
        faults |= {first + row: text for row, text in chunk.faults.items()}
        first += len(chunk.numbers)
    columns: list[Column] = [
        list(chain(*parts)) if isinstance(parts[0], list) else pa.concat_arrays(parts)
        for parts in zip(*(chunk.columns for chunk in chunks))
    ]
    return Chunk(np.concatenate([chunk.numbers for chunk in chunks]), columns, faults)


def text_of(cell: Cell) -> str:
    """The start of a cell as one line, for telling what it is."""
    text = "" if cell is None else str(cell)[: 5 * LONGEST_HEADING]
    return " ".join((text if text.isascii() else text.translate(NARROW)).split())


def without_footnote(text: str) -> str:
    """A mark after a number, a word or a bracket. A power of ten or of metres is none."""
    mark = FOOTNOTE.search(text, max(len(text) - 12, 0))
    if not mark:
        return text
    start, signs = text[: mark.start()], mark[0].strip()
    if re.search(r"(?<![\d.,])10$", start) and re.fullmatch("[⁺⁻]?[⁰¹²³⁴-⁹]+", signs):
        return text
    power = re.match("⁻?[²³]|⁻¹", signs) if re.search(r"[/·⋅]\s?(c?m|mm|s|ft)$", start) else None
    return start + (power[0] if power else "")


def is_amount(cell: Cell) -> bool:
    """Whether a cell is a number, with or without a unit."""
    return bool(AMOUNT.fullmatch(without_footnote(text_of(cell)[:60])))


def cells_of(column: Column) -> list[Cell]:
    """A chunk's column as a list, whichever reader made it."""
    if isinstance(column, list):
        return column
    # Python's own times stop at microseconds, and Arrow would need pandas for finer ones.
    coarse = _in_microseconds(column.type)
    if coarse == column.type:
        return column.to_pylist()
    try:
        return column.cast(coarse).to_pylist()
    except pa.ArrowInvalid:
        return column.cast(
            coarse if pa.types.is_nested(coarse) else pa.string(), safe=False
        ).to_pylist()


def _in_microseconds(kind: pa.DataType) -> pa.DataType:
    if getattr(kind, "unit", None) == "ns":
        if pa.types.is_timestamp(kind):
            return pa.timestamp("us", kind.tz)
        return pa.duration("us") if pa.types.is_duration(kind) else pa.time64("us")
    if "[ns" not in str(kind):
        return kind
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_in_microseconds(field.type)) for field in kind])
    if pa.types.is_map(kind):
        return pa.map_(_in_microseconds(kind.key_type), _in_microseconds(kind.item_type))
    inner = _in_microseconds(kind.value_type)
    return inner if pa.types.is_dictionary(kind) else pa.large_list(inner)
