"""Open a table in any format, and find its header."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...basics.errors import InputError, suggestion, warn
from . import account
from .body import ROWS_IN_A_CHUNK
from .cells import Chunk, Row, is_amount
from .delimited import Delimited
from .dialect import Dialect, encoding_of
from .header import MOST_COLUMNS, Header, Heading, Reader
from .turning import has_cases_in_columns, turned
from .workbooks import sheets_of

ROWS_SEARCHED = 50
TURNED = ", with its cases in columns, which are turned into rows"


class Source(NamedTuple):
    header: Header
    about: str  # the format, for the account
    rows: Iterator[Row] = iter(())  # those that follow the ones searched for the header
    blocks: Iterator[Row | Chunk] | None = None  # the same and the empty ones, many at a time
    chunks: Iterator[Chunk] | None = None  # in place of rows, if the file holds only cases
    dialect: Dialect | None = None  # of text
    other_sheets: Sequence[tuple[str, Sequence[Row]]] = ()  # with their first rows
    hidden: Collection[int] = ()  # the places of columns


def open_table(path: Path, reader: Reader, encoding: str | None, sheet: str | None) -> Source:
    with path.open("rb") as file:
        start = file.read(200)
    is_named_so = path.suffix.lower() in (".xlsx", ".ods")
    if is_named_so or start[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return _workbook(path, reader, sheet)
    if sheet is not None:
        warn(f"--sheet is for workbooks, and {path} is none.")
    if start[:4] == b"PAR1" or path.suffix.lower() == ".parquet":
        return _parquet(path, reader)
    if re.match(rb"(?i)\W*<(\?xml|html|!doctype|table)", start):
        raise InputError(
            f"{path} is a web page or XML, not a table. "
            "Open it in a spreadsheet, and save it as XLSX."
        )
    return _text(path, reader, encoding or encoding_of(path))


def warn_of_hidden(source: Source, used: Iterable[Heading]) -> None:
    for heading in used:
        if heading.place in source.hidden:
            warn(f"The column {heading.label!r} is hidden in its sheet, but it is used.")


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if row.is_filled)


def _first(rows: Iterator[Row]) -> list[Row]:
    return list(itertools.islice(rows, ROWS_SEARCHED))


class NoHeader(InputError):
    pass


def _no_header(path: Path, reader: Reader) -> InputError:
    names = ", ".join(list(reader.vocabulary.terms)[:4])
    return NoHeader(
        f"{path}: the first {ROWS_SEARCHED} rows have no header with arguments such as {names}. "
        'Each case is a row under it. Name its columns with --column "HEADING=argument".'
    )


def _text(path: Path, reader: Reader, encoding: str) -> Source:
    def best_row(separator: str) -> tuple[int, int]:
        with closing(Delimited(path, encoding, separator, is_strict=False)) as trial:
            rows = _first(_filled(trial.rows()))
        return max(((len(reader.names_in(row)), len(row.cells)) for row in rows), default=(0, 0))

    separator = max(",;\t|", key=best_row)
    file = Delimited(path, encoding, separator)
    rows = _filled(file.rows())
    if not (source := _under_its_header(_first(rows), rows, reader, is_ragged=False)):
        raise _no_header(path, reader)
    return source._replace(
        about=f"{encoding} text parted by {separator!r}{source.about}",
        blocks=None if source.about == TURNED else file.blocks(),
        dialect=Dialect(separator, ".", encoding),
    )


def _under_its_header(
    first: list[Row], rest: Iterator[Row], reader: Reader, is_ragged: bool
) -> Source | None:
    if not has_cases_in_columns(first, reader):
        header = reader.find(first, is_ragged)
        return Source(header, "", rest) if header else None
    rows, notes = turned([*first, *itertools.islice(rest, MOST_COLUMNS)], reader, is_ragged)
    rest = _filled(rows)
    if not (header := reader.find(_first(rest), is_ragged)):
        return None
    return Source(header._replace(above=[*notes, *header.above]), TURNED, rest)


def _workbook(path: Path, reader: Reader, wanted: str | None) -> Source:
    sheets = {sheet.name: sheet for sheet in sheets_of(path)}
    if wanted is not None and wanted not in sheets:
        raise InputError(f"{path} has no sheet {wanted!r}. {suggestion(wanted, sheets)}")
    names = [wanted] if wanted is not None else [name for name in sheets if name != account.SHEET]
    rows = {name: _filled(sheets[name].rows()) for name in names}
    firsts = {name: _first(rows[name]) for name in names}
    found = {name: _under_its_header(firsts[name], rows[name], reader, True) for name in names}
    sources = {name: source for name, source in found.items() if source}
    headers = {name: source.header for name, source in sources.items()}
    if not headers:
        raise _no_header(path, reader)

    def has_cases(header: Header) -> bool:
        places = [heading.place for heading in header.headings if heading.meaning]
        is_worded = any(
            heading.meaning and heading.meaning.term.unit is None for heading in header.headings
        )
        has_values = any(
            is_worded or is_amount(row.at(place)) for row in header.below for place in places
        )
        return has_values and any(reader.score(row)[0] for row in header.rows)

    tables = [name for name, header in headers.items() if has_cases(header)] or list(headers)
    # A list of names and values beside a table holds its parameters, and is not a second table.
    tables = [name for name in tables if sources[name].about != TURNED] or tables
    if len(tables) > 1:
        raise InputError(
            f"{path} has cases on several sheets: {', '.join(tables)}. Choose one with --sheet."
        )
    (name,) = tables
    others = [
        (other, firsts.get(other, []))
        for other in sheets
        if other != name and firsts.get(other) != []
    ]
    source, hidden = sources[name], sheets[name].hidden()
    if source.about == TURNED and hidden:
        warn(f"The sheet {name!r} has hidden columns. They are read like the rest.")
        hidden = ()
    return source._replace(
        about=f"sheet {name!r}{source.about}", other_sheets=others, hidden=hidden
    )


def _parquet_header(schema: pa.Schema) -> list[Row]:
    """With a row of units, from a field's metadata or from pandas' second level of names."""
    names, seconds = [], []
    for field in schema:
        levels = re.fullmatch(r"\('([^']*)', '([^']*)'\)", field.name)
        stated = {
            key.lower(): value.decode(errors="replace")
            for key, value in (field.metadata or {}).items()
        }
        unit = stated.get(b"unit") or stated.get(b"units")
        names.append(levels[1] if levels else field.name)
        seconds.append(levels[2] if levels else unit and f"[{unit}]")
    return [Row(0, names), Row(0, seconds)] if any(seconds) else [Row(0, schema.names)]


def _parquet(path: Path, reader: Reader) -> Source:
    def damaged(error: Exception) -> InputError:
        return InputError(
            f"{path} is not a readable Parquet file: " + re.sub(r"\s+", " ", str(error))[:200]
        )

    def chunks() -> Iterator[Chunk]:
        first = 1
        try:
            for batch in file.iter_batches(ROWS_IN_A_CHUNK, use_threads=False):
                yield Chunk(np.arange(first, first + len(batch)), batch.columns, {})
                first += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    try:
        file = pq.ParquetFile(path, buffer_size=2**20, pre_buffer=False)
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None
    rows = _parquet_header(file.schema_arrow)
    if len(rows[0].cells) > MOST_COLUMNS:
        raise InputError(f"A table may have {MOST_COLUMNS} columns at most.")
    return Source(
        Header(rows, reader.headings(rows, len(rows[0].cells))), "Parquet", chunks=chunks()
    )
