"""Ask a question of a whole column, by asking it once of each different cell or shape of cell."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...generated.rows import Bytes, Indices, Mask
from .cells import Cell, Column, cells_of

MOST_BYTES = 2**31 - 1  # in an array of plain text
TO_ONES = bytes.maketrans(b"023456789", b"111111111")
TO_ONES_AND_ZEROS = bytes.maketrans(b"23456789", b"11111111")


class Kinds(NamedTuple):
    """A column as one cell of each kind, in the order in which the kinds first occur."""

    cells: list[Cell]
    codes: Indices  # the kind of each row

    def where(self, test: Callable[[str], object]) -> Mask:
        """The rows of text that pass."""
        passed = [isinstance(cell, str) and bool(test(cell)) for cell in self.cells]
        return np.array(passed, bool).take(self.codes)


def as_text(column: Column) -> pa.Array | None:
    """The column as plain Arrow text, if it is any kind of Arrow text."""
    if isinstance(column, list):
        return None
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if kind == pa.string() or kind == pa.large_string():
        return column if column.type == pa.string() else column.cast(pa.string())
    return None


def has_text(column: Column) -> bool:
    return isinstance(column, list) or not pa.types.is_primitive(column.type)


def distinct(column: Column) -> Kinds:
    """Only text is compared. Any other cell is a kind of its own."""
    if (texts := as_text(column)) is None:
        return Kinds(cells_of(column), np.arange(len(column)))
    encoded = pc.dictionary_encode(texts, null_encoding="encode")
    return Kinds(cells_of(encoded.dictionary), encoded.indices.to_numpy())


def shapes(column: Column, keeps_zeros: bool = False) -> Kinds:
    """With 1 for every digit, so that a column of numbers or of serial names has few kinds.

    It serves any question whose answer does not depend on which digit stands where.
    """
    if (texts := as_text(column)) is None:
        return distinct(column)
    return distinct(translated(texts, TO_ONES_AND_ZEROS if keeps_zeros else TO_ONES))


def translated(texts: pa.Array, table: bytes) -> pa.Array:
    """With ASCII characters in place of others, as by `bytes.translate`."""
    texts = pa.concat_arrays([texts]) if texts.offset or _offsets(texts)[0] else texts
    data = pa.py_buffer(content(texts).tobytes().translate(table))
    return pa.Array.from_buffers(texts.type, len(texts), [*texts.buffers()[:2], data])


def coded(texts: NDArray[Any]) -> pa.DictionaryArray:
    """Rows that hold one and the same object share its text, so a long sentence is kept once."""
    addresses = np.frombuffer(texts.tobytes(), np.intp)
    codes = pc.dictionary_encode(pa.array(addresses)).indices
    rows = np.empty(codes.to_numpy().max() + 1, np.intp)
    rows[codes.to_numpy()] = np.arange(len(texts))
    kinds = pa.array(texts[rows], pa.string(), from_pandas=True)
    return pa.DictionaryArray.from_arrays(codes, kinds)


def initials(texts: pa.Array) -> Bytes:
    """The first byte of each cell. That of an empty cell is arbitrary."""
    starts = _offsets(texts)[:-1]
    return np.frombuffer(content(texts) or b"0", np.uint8).take(starts - starts[0], mode="clip")


def _offsets(texts: pa.Array) -> NDArray[Any]:
    every = np.frombuffer(texts.buffers()[1], np.int32 if texts.type == pa.string() else np.int64)
    return every[texts.offset :][: len(texts) + 1]


def content(texts: pa.Array) -> memoryview:
    """The bytes of all the cells, one after another."""
    ends = _offsets(texts)
    return memoryview(texts.buffers()[2] or b"")[ends[0] : ends[-1]]


def holds(texts: pa.Array, characters: str) -> bool:
    """Whether any cell has any of these ASCII characters."""
    whole = content(texts).tobytes()
    return any(code in whole for code in characters.encode())


def joined(*parts: pa.Array | str, missing: str | None = None, separator: str = "") -> pa.Array:
    """Row by row. A row that has a null part is null, unless `missing` stands in for the part."""
    merged: list[pa.Array | str] = []
    for part in parts:
        if merged and isinstance(part, str) and isinstance(merged[-1], str):
            merged[-1] += separator + part
        else:
            merged.append(part)
    arrays = [part for part in merged if not isinstance(part, str)]
    fixed = sum(len(part.encode()) for part in merged if isinstance(part, str)) + len(merged)
    size = sum(x.get_total_buffer_size() for x in arrays) + fixed * len(arrays[0])
    kind = pa.string() if size < MOST_BYTES else pa.large_string()
    return pc.binary_join_element_wise(
        *(
            pa.scalar(x, kind) if isinstance(x, str) else x if x.type == kind else x.cast(kind)
            for x in (*merged, separator)
        ),
        null_handling="emit_null" if missing is None else "replace",
        null_replacement=missing or "",
    )
