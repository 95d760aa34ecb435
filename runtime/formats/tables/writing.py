"""Write chunks of columns as CSV, XLSX or Parquet. Text never becomes a formula."""

import codecs
import datetime
import itertools
import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...basics.errors import InputError
from ...engine.calculator import Calculator
from ...engine.state import Inputs
from ...generated.rows import Array
from .account import SHEET, Account
from .background import mapped
from .cells import Cell, Chunk, Column, cells_of
from .dialect import Dialect
from .sheets import LONGEST_CELL, MOST_ROWS_IN_A_SHEET, Sheet, write_workbook
from .texts import as_text, content, holds, initials, joined, shapes

NUMBER = re.compile(r"\s*[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*|-")
FORMULA = re.compile(r"\s*[=+@＝＋－＠-]|[\t\r]")
IS_ALPHANUMERIC = np.array([bytes([code]).isalnum() for code in range(256)])


class Results(NamedTuple):
    """The user's columns, then ours."""

    header: list[str]
    first_result: int  # its place; the text of results is coded in a dictionary
    chunks: Callable[[], Iterable[list[Column]]]
    headings: dict[str, str]  # of each argument, and of each result, which may have got a prefix
    dialect: Dialect
    account: Account
    solved: list[str]  # the results that are numbers
    numbers: Callable[[str], Array | None]  # an argument in every row, in working units
    decimal: str  # the mark in numbers that are text
    model: Calculator
    inputs: Callable[[int], Inputs]  # all that a valid row was solved with, by its place

    def column(self, heading: str) -> list[Cell]:
        place = self.header.index(heading)
        return [cell for columns in self.chunks() for cell in cells_of(columns[place])]


def _is_a_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(FORMULA.match(cell)) and not NUMBER.fullmatch(cell)


def _guarded(texts: pa.Array) -> pa.Array:
    """A formula gets an apostrophe in front. None starts with a letter or a digit."""
    is_risky = ~IS_ALPHANUMERIC.take(initials(texts))
    if is_risky.any():
        is_risky[is_risky] = shapes(pc.filter(texts, is_risky)).where(_is_a_formula)
    return pc.if_else(is_risky, joined("'", texts), texts) if is_risky.any() else texts


def _as_text(column: Column, decimal: str) -> pa.Array:
    if (texts := as_text(column)) is not None:
        return _guarded(texts)
    if not isinstance(column, list) and pa.types.is_integer(column.type):
        return column.cast(pa.string())
    if not isinstance(column, list) and pa.types.is_floating(column.type):
        texts = column.cast(pa.string())
        return texts if decimal == "." else pc.replace_substring(texts, ".", decimal)
    cells = (x if x is None else "'" * _is_a_formula(x) + str(x) for x in cells_of(column))
    return pa.array(list(cells), pa.string())


def _quoted(texts: pa.Array, separator: str) -> pa.Array:
    if not holds(texts, marks := f'{separator}"\r\n'):
        return texts
    quoted = joined('"', pc.replace_substring(texts, '"', '""'), '"')
    return pc.if_else(pc.match_substring_regex(texts, f"[{marks}]"), quoted, texts)


def _as_csv(column: Column, dialect: Dialect) -> pa.Array:
    if isinstance(column, pa.DictionaryArray) and as_text(column.dictionary):
        return _as_csv(column.dictionary, dialect).take(column.indices)
    return _quoted(_as_text(column, dialect.decimal), dialect.separator)


def _is_constant(column: Column) -> bool:
    """Many results are, such as a status or a load that no case has."""
    if isinstance(column, pa.DictionaryArray):
        return len(column.dictionary) == 1 and not column.indices.null_count
    if isinstance(column, list) or column.type != pa.float64():
        return False
    if column.null_count:
        return column.null_count == len(column)
    return not np.ptp(column.to_numpy().view(np.uint64))  # by their bits, since -0 is not 0


def csv_lines(columns: Sequence[Column], dialect: Dialect) -> memoryview:
    *cells, last = (
        _as_csv(column[:1], dialect)[0].as_py() or ""
        if place and _is_constant(column)
        else _as_csv(column, dialect)
        for place, column in enumerate(columns)
    )
    end = f"{last}\r\n" if isinstance(last, str) else joined(last, "\r\n", missing="")
    return content(joined(*cells, end, separator=dialect.separator, missing=""))


def write_csv(path: Path, results: Results) -> None:
    dialect = results.dialect
    with path.open("wb") as file:
        # Those who save in a local encoding use Excel, which needs the mark to recognise UTF-8.
        file.write(b"" if dialect.encoding == "utf-8" else codecs.BOM_UTF8)
        file.writelines(mapped(partial(csv_lines, dialect=dialect), _with_header(results)))


def _with_header(results: Results) -> Iterator[list[Column]]:
    return itertools.chain([[[heading] for heading in results.header]], results.chunks())


def fitting_a_sheet(chunks: Iterable[Chunk], spool: IO[bytes]) -> Iterator[Chunk]:
    """Read all the cases before any is solved, and refuse what a sheet cannot hold."""
    count = rows = 0
    for chunk in chunks:
        count, rows = count + 1, rows + len(chunk.numbers)
        if rows > MOST_ROWS_IN_A_SHEET:
            raise InputError(
                f"A sheet holds {MOST_ROWS_IN_A_SHEET} rows. Write CSV or Parquet instead."
            )
        cells = (cell for column in chunk.columns for cell in shapes(column).cells)
        if any(isinstance(cell, str) and len(cell) > LONGEST_CELL for cell in cells):
            raise InputError(
                f"A cell of a sheet holds {LONGEST_CELL} characters. Write CSV or Parquet instead."
            )
        pickle.dump(chunk, spool)
    spool.seek(0)
    return (pickle.load(spool) for _ in range(count))


def write_xlsx(path: Path, results: Results) -> None:
    account = [list(column) for column in zip(*results.account.entries)]
    sheets = [
        Sheet("results", _with_header(results), has_header=True),
        Sheet(SHEET, [account], widths=(12, 45, 70)),
    ]
    write_workbook(path, sheets, results.dialect.decimal)


def write_parquet(path: Path, results: Results) -> None:
    """Cells that came as text stay text. So does a column of a sheet that mixes kinds."""
    header, chunks = results.header, results.chunks
    kinds: list[set[type | pa.DataType]] = [set() for _ in header]
    for columns in chunks():
        for seen, column in zip(kinds, columns):
            seen |= (
                set(map(type, column)) - {type(None)} if isinstance(column, list) else {column.type}
            )
    simple = {
        int: pa.int64(),
        float: pa.float64(),
        bool: pa.bool_(),
        datetime.datetime: pa.timestamp("us"),
    }

    for place in range(results.first_result, len(header)):
        kinds[place] &= {pa.float64()}  # the others are text

    def type_of(seen: set[type | pa.DataType]) -> pa.DataType:
        only = float if seen == {int, float} else next(iter(seen)) if len(seen) == 1 else str
        return only if isinstance(only, pa.DataType) else simple.get(only, pa.string())

    names = [
        name if name and header.index(name) == k else f"{name}_{k + 1}"
        for k, name in enumerate(header)
    ]
    schema = pa.schema(zip(names, map(type_of, kinds)))
    with pq.ParquetWriter(path, schema) as writer:
        for columns in chunks():
            arrays = [
                [x if x is None else str(x) for x in column]
                if kind == pa.string() and isinstance(column, list)
                else column
                for column, kind in zip(columns, schema.types)
            ]
            writer.write_table(pa.table(arrays, schema=schema))


WRITERS = {".csv": write_csv, ".xlsx": write_xlsx, ".parquet": write_parquet}
