"""Split a CSV file into cells. Python's `csv` module defines how; Arrow does it where it agrees."""

import csv
import io
import itertools
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...basics.errors import InputError
from .cells import Chunk, Row
from .header import MOST_COLUMNS
from .texts import holds

LONGEST_LINE, CHARACTERS_IN_A_BLOCK = 2**20, 2**19
ALL_TEXT = pyarrow.csv.ConvertOptions(
    check_utf8=False, column_types={f"f{place}": pa.string() for place in range(MOST_COLUMNS)}
)


class Delimited:
    """Each of its two iterators goes on from where the other has stopped."""

    def __init__(self, path: Path, encoding: str, separator: str, is_strict: bool = True) -> None:
        self.path, self.encoding = path, encoding
        self.separator, self.is_strict = separator, is_strict
        self.lines_read = self.block_size = 0
        self.texts = self._texts()

    def rows(self) -> Iterator[Row]:
        """One at a time, with nothing read ahead."""
        return self._records([])

    def blocks(self) -> Iterator[Row | Chunk]:
        """Lines that form a plain grid come as columns, and any others as rows."""
        while True:
            self.block_size = CHARACTERS_IN_A_BLOCK
            text, self.block_size = next(self.texts, ""), 0
            if not text:
                return
            if columns := grid_in(text, self.separator):
                yield self._numbered(columns)
                continue
            lines = io.StringIO(text, newline="").readlines()
            end = self.lines_read + len(lines)
            for row in self._records(lines):  # the last may go on beyond the block
                yield row
                if self.lines_read >= end:
                    break

    def close(self) -> None:
        self.texts.close()

    def _numbered(self, columns: list[pa.Array]) -> Chunk:
        heights = np.ones(len(columns[0]), np.intp)
        for column in (column for column in columns if holds(column, "\r\n")):
            heights += pc.count_substring_regex(column, r"\r\n|\r|\n").to_numpy()
        ends = self.lines_read + np.cumsum(heights)
        self.lines_read = int(ends[-1])
        return Chunk(ends - heights + 1, columns, {})

    def _records(self, lines: list[str]) -> Iterator[Row]:
        before = self.lines_read
        reader = csv.reader(
            itertools.chain(lines, self.texts),
            delimiter=self.separator,
            strict=self.is_strict,
            skipinitialspace=True,
        )
        try:
            for cells in reader:
                number, self.lines_read = self.lines_read + 1, before + reader.line_num
                yield Row(number, cells)
        except csv.Error as error:
            if self.is_strict:
                raise InputError(
                    f"{self.path}, line {self.lines_read + 1}: {error}. "
                    "Is a quotation mark unmatched?"
                ) from None

    def _texts(self) -> Generator[str, None, None]:
        """Whole lines: one, or a block of them."""
        with self._opened() as file:
            while True:
                start = file.read(self.block_size)
                begun = len(start) - 1 - max(start.rfind("\n"), start.rfind("\r"))
                rest = file.readline(LONGEST_LINE - begun)
                if begun + len(rest) == LONGEST_LINE or "\0" in (text := start + rest):
                    raise InputError(
                        f"{self.path} is not a text table, "
                        f"or has a line of over {LONGEST_LINE} characters."
                    )
                if not text:
                    return
                yield text

    @contextmanager
    def _opened(self) -> Iterator[IO[str]]:
        try:
            with self.path.open(encoding=self.encoding, newline="") as file:
                yield file
        except (UnicodeError, LookupError):
            raise InputError(
                f"{self.path} cannot be read as {self.encoding}. Give the right --encoding."
            ) from None


def grid_in(text: str, separator: str) -> list[pa.Array] | None:
    """The columns, unless the lines differ in length or Arrow might read them in another way.

    It would keep spaces before a cell, so these are trimmed, and no quoted cell may start with one.
    It would also take a quotation mark after them as text, forgive one that is not closed or has
    text behind it, and drop a byte-order mark. It gives an empty line as a row of empty cells.
    """
    quoted = '"(?:(?:[^" ]|"")(?:[^"]|"")*)?"'
    cell = f'(?:{quoted}| *(?:[^" {separator}\r\n][^{separator}\r\n]*)?)'
    data = pa.array([text], pa.string())
    if text.startswith(("\ufeff", "\r", "\n")) or (
        '"' in text
        and not pc.match_substring_regex(data, f"^{cell}(?:[{separator}\r\n]{cell})*$")[0].as_py()
    ):
        return None
    try:
        table = pyarrow.csv.read_csv(
            data.buffers()[2],
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=8 * len(text), autogenerate_column_names=True
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            ALL_TEXT,
        )
    except pa.ArrowInvalid:
        return None
    if table.num_columns > MOST_COLUMNS:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    limit = csv.field_size_limit()
    if any(x.nbytes > limit and pc.max(pc.binary_length(x)).as_py() > limit for x in columns):
        return None
    return [pc.ascii_ltrim(x, " ") if holds(x, " ") else x for x in columns]
