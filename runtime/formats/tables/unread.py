"""No row takes an unsafe default in silence while a column is not read, or its cell is empty.

The rule for numbers looks at the cells alone, so it holds under any heading.
"""

import datetime
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...basics.errors import shorten
from ...engine.calculator import Calculator
from ...generated.rows import Indices
from .cells import Cell, Chunk, Column, text_of
from .chainage import STATION, is_chainage
from .columns import quoted
from .header import Heading
from .texts import shapes
from .translations import WATER
from .vocabulary import name_and_unit

STATUS, EMPTY, MOST_NAMED = "unread_column", "empty_load", 8
# A number, perhaps after a sign of doubt or a datum, and with anything behind it.
NUMERIC = re.compile(
    r"=|[\W_]{0,4}(?:(?:ca|approx|about|env|max|min|[GER]\.?L|T\.?P|NH?N|约|約)\W{0,4})?\d", re.I
)
# Among words, a number counts if it has decimals or the unit of a load, unlike that of "Zone 2".
MEASURE = re.compile(r"\d[.,]\d|\d ?(?:(?:m|ft|kPa|kN|bar|psf|g)(?![a-z])|米|м)", re.I)
NO_WATER = re.compile(r"\W*|dry|no(ne)?|n/?a|false|not encountered|trocken|sec|seco|无|なし", re.I)
DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?!\d)|\d{1,2}:\d\d|\d{4}年")
ROW_NUMBER = re.compile(
    r"(?:(?:row|case|section|item|line|serial|s|sl|lfd|run)\W*)?(?:no|nr|num|number|id|n[°º]|#)?\W*"
    r"|n|index|idx|unnamed: 0|__index_level_0__|nummer|num[eé]ro|n[uú]mero|序号|编号|番号",
    re.I,
)


Defaults = Mapping[tuple[str, ...], Indices]  # the rows of a chunk that take each set of them


class UnsafeDefault(NamedTuple):
    outcome: str
    arguments: tuple[str, ...]  # any of them lifts it
    others: tuple[str, ...] = ()  # and so do these

    def is_lifted_by(self, names: Collection[str]) -> bool:
        return any(name in names for name in (*self.arguments, *self.others))


DRY = UnsafeDefault("dry (no {})", ("water_depth", "ru"), ("water_level", "open_water"))
UNSAFE_DEFAULTS = (
    DRY,
    UnsafeDefault("with no surcharge", ("surcharge",)),
    UnsafeDefault("with no shaking (no {})", ("kh",), ("intensity", "record", "acceleration")),
)


def defaults_taken(model: Calculator, present: Collection[str]) -> tuple[str, ...]:
    """The arguments that a row leaves at a default on the unsafe side."""
    found = []
    for default in UNSAFE_DEFAULTS:
        if not default.is_lifted_by(present):
            own = (model.arguments.get(name) for name in default.arguments)
            found += [x.name for x in own if x and x.default is not None][:1]
    return tuple(found)


def is_numeric(cell: Cell) -> bool:
    if cell is None or isinstance(cell, bool | datetime.date | datetime.time):
        return False
    text = str(cell)[:60].strip()
    return bool(NUMERIC.match(text)) and not DATE.match(text) and not STATION.fullmatch(text)


def holds_numbers(heading: Heading, column: Column) -> bool:
    """A column that is headed as the number of the row may hold whole numbers."""
    if not isinstance(column, list) and pa.types.is_integer(column.type):
        column = column.cast(pa.string())
    if not any(map(is_numeric, shapes(column).cells)):
        return False
    if not ROW_NUMBER.fullmatch(text := text_of(heading.text)) or (heading.place and not text):
        return True
    numbers = filter(is_numeric, shapes(column, keeps_zeros=True).cells)
    return any(not re.fullmatch(r"[(#]?\d+(\.0?|\)|[a-zA-Z]|-\d+)?", text_of(x)) for x in numbers)


def _remarks(column: Column) -> set[str]:
    """The shapes of its texts, without their dates and stations."""
    texts = {cell for cell in shapes(column).cells if isinstance(cell, str)}
    return {STATION.sub(" ", DATE.sub(" ", text_of(text))) for text in texts}


def _speaks_of_water(heading: Heading, remarks: Collection[str]) -> bool:
    is_headed_so = WATER.search(text_of(heading.text))
    return any(not NO_WATER.fullmatch(x) if is_headed_so else WATER.search(x) for x in remarks)


def _solved(names: Sequence[str]) -> str:
    outcomes = (x.outcome.format(n) for x in UNSAFE_DEFAULTS for n in names if n in x.arguments)
    return f"Solved {' and '.join(outcomes)}"


def _listed(labels: Sequence[str]) -> str:
    more = f" and {len(labels) - MOST_NAMED} more" if len(labels) > MOST_NAMED else ""
    return ", ".join(shorten(label, 100) for label in labels[:MOST_NAMED]) + more


def _followed(
    texts: pa.DictionaryArray, ends: list[str], codes: Indices, gap: str = ""
) -> pa.DictionaryArray:
    """Each row's text, and then the end that its code names."""
    pairs = pc.dictionary_encode(texts.indices.to_numpy() * len(ends) + codes)
    starts, found = texts.dictionary.to_pylist(), pairs.dictionary.to_pylist()
    whole = [f"{starts[x // len(ends)] or ''}{gap}{ends[x % len(ends)]}".strip() for x in found]
    return pa.DictionaryArray.from_arrays(pairs.indices, whole)


class Unread:
    """The columns that are not read, and the rows that they or an empty cell put in doubt."""

    def __init__(
        self, passed: Sequence[Heading], elsewhere: Sequence[str], used: Collection[str]
    ) -> None:
        """`elsewhere` are those of the files that describe the ground. They may hold its water.

        `used` are the arguments that have a column.
        """
        self.with_a_column = {
            name for x in UNSAFE_DEFAULTS if x.is_lifted_by(used) for name in x.arguments
        }
        self.waiting = [x for x in passed if not is_chainage(*name_and_unit(text_of(x.text)))]
        self.labels: list[str] = []
        self.elsewhere = list(elsewhere)
        self.on_water: list[str] = []  # columns of words
        self.rows: Counter[tuple[str, ...]] = Counter()  # by the defaults that they take

    def add(self, chunk: Chunk, defaults: Defaults) -> None:
        self.rows.update({names: len(rows) for names, rows in defaults.items()})
        for heading in list(self.waiting):
            column, label = chunk.columns[heading.place], text_of(heading.label)
            if holds_numbers(heading, column) or any(map(MEASURE.search, said := _remarks(column))):
                self.waiting.remove(heading)
                self.labels.append(label)
            elif label not in self.on_water and _speaks_of_water(heading, said):
                self.on_water.append(label)

    def exempt(self, headings: Collection[str]) -> None:
        self.waiting = [x for x in self.waiting if x.text not in headings]

    def _at_stake(self, defaults: Sequence[str]) -> tuple[list[str], list[str], list[str]]:
        """The defaults, and the columns of numbers and of words that might have lifted them."""
        dry = [name for name in defaults if name in DRY.arguments]
        numbers = [*(self.labels if defaults else ()), *(self.elsewhere if dry else ())]
        words = [label for label in self.on_water if dry and label not in numbers]
        return (list(defaults) if self.labels else dry), numbers, words

    def _sentence(self, defaults: Sequence[str]) -> str:
        names, numbers, words = self._at_stake(defaults)
        kinds = {"the numbers": numbers, "the words about water": words}
        lost = " and ".join(f"{kind} in {_listed(x)}" for kind, x in kinds.items() if x)
        return lost and f"{_solved(names)}, while {lost} are not read."

    def _sentence_on_gaps(self, defaults: Sequence[str]) -> str:
        names = [name for name in defaults if name in self.with_a_column]
        return f"{_solved(names)}, because of an empty cell." if names else ""

    @property
    def _taken(self) -> list[str]:
        return list(dict.fromkeys(name for defaults in self.rows for name in defaults))

    def summary(self) -> str:
        """Of the rows that have `unread_column`. It is empty if none has."""
        if not (sentence := self._sentence(self._taken)):
            return ""
        (name, *_), numbers, words = self._at_stake(self._taken)
        count = sum(count for defaults, count in self.rows.items() if self._sentence(defaults))
        mend = f"Give {name}, or --ignore {quoted([*numbers, *words][0])} if it has no bearing."
        return f"{count} with {STATUS}: {sentence} {mend}"

    def summary_of_gaps(self) -> str:
        count = sum(count for names, count in self.rows.items() if self._sentence_on_gaps(names))
        return f"{count} with {EMPTY}: {self._sentence_on_gaps(self._taken)}" if count else ""

    def marked(self, columns: dict[str, pa.Array], defaults: Defaults) -> dict[str, pa.Array]:
        """A chunk's results, with each status and its sentence added to the rows in doubt."""
        for status, sentence in ((STATUS, self._sentence), (EMPTY, self._sentence_on_gaps)):
            sentences = ["", *map(sentence, defaults)]
            if not any(sentences):
                continue
            codes = np.zeros(len(columns["statuses"]), np.intp)
            for code, rows in enumerate(defaults.values(), 1):
                codes[rows] = code
            marks = [text and f", {status}" for text in sentences]
            columns = columns | {
                "statuses": _followed(columns["statuses"], marks, codes),
                "explanation": _followed(columns["explanation"], sentences, codes, " "),
            }
        return columns
