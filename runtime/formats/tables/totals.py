"""Find the totals and means that no word marks, by their numbers."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from ...basics.errors import warn
from ...basics.units import NUMBER
from .account import Account
from .cells import Cell, Chunk, Row, is_amount, text_of

ROWS_ADDED_UP, MOST_WARNINGS = 8192, 3
ROUNDING = 0.005  # the most that a printed total is off, as a share


class Likeness(Enum):
    SUM = "the sum"
    MEAN = "the mean"


@dataclass
class Tally:
    """Of one column."""

    total: float = 0.0
    count: int = 0
    least: float = math.inf
    greatest: float = -math.inf

    def add(self, value: float) -> None:
        self.total += value
        self.count += 1
        if not self.least <= value <= self.greatest:
            self.least, self.greatest = min(self.least, value), max(self.greatest, value)

    def likeness(self, value: float) -> Likeness | None:
        if _rounds_to(self.total / self.count, value):
            return Likeness.MEAN
        return Likeness.SUM if _rounds_to(self.total, value) else None


def _rounds_to(exact: float, value: float) -> bool:
    error = abs(value - exact) - 1e-9 * abs(exact)
    if error > ROUNDING * abs(exact):
        return False
    return error <= 0.51 * 10.0 ** -len(f"{value:.12g}".partition(".")[2])


class Run:
    """The cases that a total may add up."""

    def __init__(self) -> None:
        self.length = 0
        self.columns: dict[int, Tally] = {}

    def add(self, numbers: dict[int, float]) -> None:
        self.length += 1
        for place, value in numbers.items():
            if place not in self.columns:
                self.columns[place] = Tally()
            self.columns[place].add(value)

    def signs(self, numbers: dict[int, float]) -> list[Likeness]:
        """One for each number, if all sum up their columns. A repeated constant tells nothing."""
        found = []
        for place, value in numbers.items():
            tally = self.columns.get(place)
            if self.length < 2 or not tally or not (likeness := tally.likeness(value)):
                return []
            if likeness is Likeness.SUM or tally.least < tally.greatest:
                found.append(likeness)
        return found


def _number(cell: Cell) -> float | None:
    try:
        value = float(str(cell))
    except ValueError:  # it may have a unit, a decimal comma or full-width forms
        text = text_of(cell).replace(",", ".")
        value = (
            float(start[0]) if is_amount(text) and (start := re.match(NUMBER, text)) else math.nan
        )
    return value if math.isfinite(value) else None


def _numbers(row: Row, places: Iterable[int]) -> dict[int, float]:
    return {place: value for place in places if (value := _number(row.at(place))) is not None}


class Totals:
    """In a sweep a case can equal a sum or a mean, so a row is skipped only on a second sign."""

    def __init__(self, numeric: Sequence[int], unread: Sequence[int], account: Account) -> None:
        """The places of the arguments' numbers, and of the columns that give no argument."""
        self.numeric, self.unread, self.account = numeric, unread, account
        # The leading columns that every case fills, as with its chainage.
        self.names = [place for place in unread[:3] if place < min(numeric, default=0)]
        self.whole, self.part, self.warnings = Run(), Run(), 0

    @property
    def is_done(self) -> bool:
        """Until then, it needs the cases one at a time."""
        return self.whole.length >= ROWS_ADDED_UP

    def without(self, cases: Iterator[Row | Chunk]) -> Iterator[Row | Chunk]:
        row = next(cases, None)
        while isinstance(row, Row) and not self.is_done:
            following = next(cases, None)
            if self._is_case(row, is_last=following is None):
                yield row
            row = following
        if row:
            yield row
            yield from cases

    def _is_case(self, row: Row, is_last: bool) -> bool:
        numbers, others = _numbers(row, self.numeric), _numbers(row, self.unread[:20])
        names = [place for place in self.names if text_of(row.at(place))]
        is_unnamed = bool(self.names) and self.names[0] not in names
        for run in (self.part, self.whole):
            signs = run.signs(numbers or (others if is_unnamed else {}))
            if not signs:
                continue
            sums = signs.count(Likeness.SUM)
            words = (
                f"{(Likeness.SUM if sums else Likeness.MEAN).value} of the {run.length} rows above"
            )
            is_all_sums = (
                sums > 1
                and Likeness.MEAN not in signs
                and self._only_adds_up(row, numbers | others, run)
            )
            is_telling = len(signs) > 1 or run.length > 2 or not numbers
            if (is_unnamed and is_telling) or (is_last and is_all_sums and run.length > 2):
                self.account.skip(row, words)
                self._warn(
                    f"Row {row.number} is {words}, so it is skipped. "
                    "If it is a case, give it a name."
                )
                self.part = Run()
                return False
            if (sums > 1 and run.length > 2) or (
                is_last and (len(signs) > 1 or (sums and run.length > 2))
            ):
                self._warn(
                    f"Row {row.number} equals {words}, but is solved as a case. "
                    "Remove it if it is none."
                )
                break
        self.names = names
        self.whole.add(numbers := numbers | others)
        self.part.add(numbers)
        return True

    def _only_adds_up(self, row: Row, numbers: dict[int, float], run: Run) -> bool:
        """Whether the row holds nothing but sums: no name, no ring number, no constant."""
        filled = {place for place, cell in enumerate(row.cells) if text_of(cell)}
        sums = run.signs(numbers).count(Likeness.SUM)
        return filled <= numbers.keys() and sums == sum(map(bool, numbers.values()))

    def _warn(self, message: str) -> None:
        self.warnings += 1
        if self.warnings <= MOST_WARNINGS:
            warn(message)
