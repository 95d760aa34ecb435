"""Tell the cases under a header from the notes, totals and repeated headers among them."""

import itertools
import math
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from enum import Enum
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...generated.rows import Mask
from .account import Account
from .cells import BARE_NUMBER, DASHES, Chunk, Row, as_one, is_amount, text_of
from .header import Header, Reader, numbers_the_columns
from .margins import BELOW, Margins, second_table
from .texts import as_text, holds, shapes
from .totals import ROWS_ADDED_UP, Totals
from .vocabulary import Certainty

ROWS_IN_A_CHUNK, CELLS_IN_A_CHUNK = 8192, 500_000
ROWS_REMEMBERED, MOST_DOUBTFUL_ROWS = ROWS_ADDED_UP, 1000
NOTE = re.compile(
    r"(notes?|n\.?b|remarks?|sources?|legend|key|comments?|(prepared|checked|approved)( by)?)\b"
    r"|[*#†]|//|注|备注|说明|附注",
    re.IGNORECASE,
)
AFTER_A_LABEL = re.compile(r"\s*\(.*| (of .*|values?)$")
SUBTOTALS = {"subtotal", "sub-total", "sub total", "小计"}
TOTALS = {"total", "totals", "grand total", "sum", "count", "summe", "somme", "∑"}
TOTALS |= {"std", "stdev", "std dev", "std. dev", "st. dev", "standard deviation", "cov"}
TOTALS |= {"合计", "总计", "共计", "标准差", "变异系数"}
STATISTICS = {"average", "avg", "mean", "median", "min", "max", "minimum", "maximum"}
STATISTICS |= {"mittelwert", "moyenne"}
STATISTICS |= {"平均", "平均值", "均值", "最大", "最大值", "最小", "最小值"}
SUMMARIES = SUBTOTALS | TOTALS | STATISTICS
# Whatever `_label` could turn into one of them starts with its first word, or has an odd letter.
FIRST_WORDS = "|".join(sorted({re.split("[ .-]", words)[0] for words in SUMMARIES}))
LIKE_A_SUMMARY = f"^[^a-z0-9]*(?:{FIRST_WORDS})(?:$|[^a-z])|[ﬅﬆＡ-ｚ]"


class Kind(Enum):
    CASE = "a case"
    NOTE = "a note"
    REPEAT = "the header again"
    NUMBERING = "the numbers of the columns"
    SUBTOTAL = "a subtotal"
    # These three are what they seem only at the end of the table.
    LAST_NOTE = "a closing note"
    SUMMARY = "a summary of the rows above"
    OTHER_HEADER = "a legend"


def _label(text: str) -> str:
    return AFTER_A_LABEL.sub("", text.casefold()).strip(" :.")


def _shape(text: str) -> str:
    return re.sub(r"[\d.]+", "0", text)


def _numbers(cells: Iterable[object]) -> list[float]:
    found = (
        re.fullmatch(r"[+-]?\d*\.?\d+(e[+-]?\d+)?", text_of(cell).replace(",", "."))
        for cell in cells
    )
    return [float(match[0]) for match in found if match]


class Body:
    def __init__(self, header: Header, reader: Reader, account: Account) -> None:
        self.header, self.reader, self.account = header, reader, account
        terms = {
            heading.place: heading.meaning.term for heading in header.headings if heading.meaning
        }
        self.numeric = [place for place, term in terms.items() if term.unit is not None]
        self.worded = [place for place in terms if place not in self.numeric]
        self.unread = [place for place in range(len(header.headings)) if place not in terms]
        self.labels = self.unread[:3]
        self.header_texts = [row.texts for row in header.rows]
        self.first_cases: list[Row] = []
        self.case_names: set[str] = set()  # words for summaries that this table uses for cases
        self.unjudged: list[Row] = []  # notes that came before the margins could be judged
        self.margins: Margins | None = None
        self.totals = Totals(self.numeric, self.unread, account)
        self.doubtful: list[tuple[Row, Kind]] = []  # the rows since the last case
        self.last, self.is_apart = header.rows[-1].number, False  # of the last filled row

    def judge_by(self, margins: Margins) -> None:
        self.margins = margins
        for row in self.unjudged:
            margins.check(row, BELOW)

    def cases(self, parts: Iterable[Row | Chunk]) -> Iterator[Row | Chunk]:
        return self.totals.without(self._cases_by_words(parts))

    def with_swallowed_rows(self, chunk: Chunk, separator: str) -> Chunk:
        """Two stray quotation marks make one cell of all the lines between them: a fault."""
        width, faults = len(chunk.columns), dict(chunk.faults)

        def is_case(line: str) -> bool:
            cells = line.split(separator)
            return len(cells) == width and any(is_amount(cells[k]) for k in self.numeric)

        for place, texts in enumerate(map(as_text, chunk.columns)):
            if texts is None or not holds(texts, "\r\n"):
                continue
            counts = pc.count_substring(texts, separator).fill_null(0)
            for row in np.flatnonzero(counts.to_numpy() >= width - 1):
                # The other cells may have separators and line breaks of their own.
                cells = [text_of(x[row]).replace(separator, ".") for x in chunk.columns]
                cells[place] = texts[row].as_py()
                if (count := sum(map(is_case, separator.join(cells).splitlines()))) > 1:
                    faults[int(row)] = (
                        f"Quotation marks join {count} rows into this one, so none is solved. "
                        "Is a quotation mark unmatched, or used for inches or as a ditto mark?"
                    )
        return chunk._replace(faults=faults)

    def _cases_by_words(self, parts: Iterable[Row | Chunk]) -> Iterator[Row | Chunk]:
        for part in parts:
            yield from self._judge(part) if isinstance(part, Row) else self._sift(part)
        yield from self._settle(self.doubtful, is_end=True)

    def _sift(self, chunk: Chunk) -> Iterator[Row | Chunk]:
        """Rows that cannot be anything but cases pass together. The others are judged."""
        count, place, rows = len(chunk.numbers), 0, list[Row]()
        is_next = np.diff(chunk.numbers, prepend=self.last) == 1
        stops = [*np.flatnonzero(~(self._are_cases(chunk) & is_next)).tolist(), count]
        while place < count:
            end = stops[bisect_left(stops, place)] if self.totals.is_done else place
            if end > place and not self.doubtful and chunk.numbers[place] == self.last + 1:
                yield chunk.part(place, end - place)
                place, self.last = end, int(chunk.numbers[end - 1])
            else:
                rows = rows or chunk.rows()
                yield from self._judge(rows[place])
                place += 1

    def _are_cases(self, chunk: Chunk) -> Mask:
        """The rows with an argument's number, and with no summary's word where it would count."""
        has_number, has_word = np.zeros((2, len(chunk.numbers)), bool)
        may_be_header = any(is_amount(text) for texts in self.header_texts for text in texts)
        if len(chunk.columns) != len(self.header.headings) or may_be_header:
            return has_number
        for place, column in enumerate(chunk.columns):
            is_open = not has_number.all()
            if is_open and place in self.numeric:
                has_number |= (own := shapes(column).where(is_amount))
                is_open = not own.all()
            if is_open or place in self.labels:
                words = pc.match_substring_regex(column, LIKE_A_SUMMARY, ignore_case=True)
                has_word |= words.to_numpy(zero_copy_only=False)
        return has_number & ~has_word

    def _judge(self, row: Row) -> Iterator[Row]:
        """Gives the cases that this row settles."""
        is_apart = row.number > self.last + 1 or (self.is_apart and bool(self.doubtful))
        is_plain = self.first_cases and not is_apart and self._is_plain(row)
        if not (is_plain or row.is_filled):
            return
        self.last, self.is_apart = row.number, is_apart
        kind = Kind.CASE if is_plain else self._kind(row, is_apart)
        if self.doubtful and (kind is Kind.CASE or len(self.doubtful) >= MOST_DOUBTFUL_ROWS):
            yield from self._settle(self.doubtful, is_end=False)
            self.doubtful = []
        if kind is Kind.CASE:
            self._remember(row)
            yield row
        else:
            self.doubtful.append((row, kind))

    def _remember(self, case: Row) -> None:
        if len(self.first_cases) < ROWS_REMEMBERED:
            self.first_cases.append(case)
            self.case_names |= {
                _label(cell) for place in self.labels if isinstance(cell := case.at(place), str)
            } & SUMMARIES

    def _is_plain(self, row: Row) -> bool:
        """A quick test that most cases pass."""
        cells = row.cells
        if not self.numeric or len(cells) < len(self.header.headings):
            return False
        cell = cells[self.numeric[0]]
        if type(cell) not in (int, float) and not (
            type(cell) is str and BARE_NUMBER.fullmatch(cell)
        ):
            return False
        for place in self.labels:
            label = cells[place]
            if type(label) is str and not label[-1:].isdigit() and _label(label) in SUMMARIES:
                return False
        return True

    def _settle(self, doubtful: list[tuple[Row, Kind]], is_end: bool) -> Iterator[Row]:
        for row, kind in doubtful:
            if kind is Kind.OTHER_HEADER and not is_end:
                raise second_table(row, "below the first")
            if kind in (Kind.LAST_NOTE, Kind.SUMMARY) and not is_end:
                self._remember(row)
                yield row
                continue
            self.account.skip(row, kind.value)
            if kind in (Kind.NOTE, Kind.LAST_NOTE, Kind.OTHER_HEADER):
                if self.margins:
                    self.margins.check(row, BELOW)
                else:
                    self.unjudged.append(row)
        for (row, kind), (following, _) in itertools.pairwise(doubtful):
            if kind is Kind.OTHER_HEADER and any(map(is_amount, following.cells)):
                raise second_table(row, "below the first")

    def _kind(self, row: Row, is_apart: bool) -> Kind:
        """`is_apart`: an empty row parts it from the last case."""
        texts = row.texts
        # Files that are joined end to end each bring a byte-order mark.
        if [x for text in texts if (x := text.removeprefix("\ufeff"))] in self.header_texts:
            return Kind.REPEAT
        if not self.first_cases and numbers_the_columns(row):
            return Kind.NUMBERING
        labels = {
            _label(text)
            for text in (*texts[:1], *(text_of(row.at(place)) for place in self.labels))
        }
        if labels & SUBTOTALS:
            return Kind.SUBTOTAL
        if labels & SUMMARIES and self._summarises(row, labels):
            return Kind.SUMMARY
        is_short = len(row.cells) < len(self.header.headings)
        meaning = self.reader.vocabulary.meaning(texts[0].rstrip(" =:")) if texts else None
        if (
            meaning
            and meaning.certainty > Certainty.SLIGHT
            and 1 < len(texts) <= 3
            and is_amount(texts[1])
        ):
            return Kind.NOTE if is_apart or (is_short and len(texts) == 2) else Kind.CASE
        if any(is_amount(row.at(place)) for place in self.numeric):
            return Kind.CASE
        return self._kind_without_numbers(row, texts, is_apart)

    def _kind_without_numbers(self, row: Row, texts: list[str], is_apart: bool) -> Kind:
        if not texts or (
            NOTE.match(texts[0]) and not re.match(r"#(\d|N/A|[A-Z/0]+[!?])", texts[0])
        ):
            return Kind.NOTE
        if all(DASHES.fullmatch(text) and len(text) > 2 for text in texts):
            return Kind.NOTE
        words = [
            text
            for place in self.numeric
            if (text := text_of(row.at(place))) and text[0] not in "=#"
        ]
        if self._heads_a_table(row, words, is_apart):
            return Kind.OTHER_HEADER
        if any(text_of(row.at(place)) for place in self.worded) and (
            len(texts) > 1 or " " not in texts[0]
        ):
            return Kind.CASE
        has_formulas = any(text_of(row.at(place))[:1] in ("=", "#") for place in self.numeric)
        if has_formulas or self._is_named_as_a_case(row):
            return Kind.CASE
        is_prose = (
            len(texts[0].split()) > 1
            or ":" in texts[0]
            or (len(texts[0]) > 3 and not texts[0].isascii())
        )
        if len(texts) == 1 and is_prose and not words:
            return Kind.NOTE
        is_sentence = (
            len(texts[0].split()) > 3
            or ":" in texts[0]
            or (len(texts[0]) > 8 and is_prose and len(texts) == 1)
        )
        return Kind.LAST_NOTE if is_apart or is_sentence else Kind.CASE

    def _heads_a_table(self, row: Row, words: list[str], is_apart: bool) -> bool:
        if any(map(is_amount, row.cells)):
            return False
        names = self.reader.score(row)[0]
        is_wordy = len({word for word in words if not DASHES.fullmatch(word)}) > 1
        has_units = any(
            h.meaning
            and (x := text_of(row.at(h.place)).strip("[]()"))
            and not DASHES.fullmatch(x)
            and h.meaning.term.takes(x)
            for h in self.header.headings
        )
        return (
            names > 1
            or has_units
            or (names == 1 and (is_apart or bool(words)))
            or (is_apart and is_wordy)
        )

    def _is_named_as_a_case(self, row: Row) -> bool:
        """Whether it starts like the cases above it, as "K0+300" does after "K0+250"."""
        place = next(k for k, cell in enumerate(row.cells) if text_of(cell))
        shape = _shape(text_of(row.cells[place]))
        return any(_shape(text_of(case.at(place))) == shape for case in self.first_cases[:50])

    def _summarises(self, row: Row, labels: set[str]) -> bool:
        """A case too may be called "max" or "total".

        A mean or an extreme lies within the rows above, and a sum beyond them.
        """
        if labels & self.case_names or (labels & STATISTICS and self.case_names & STATISTICS):
            return False
        if len(self.first_cases) in (0, ROWS_REMEMBERED):
            return bool(self.first_cases)
        pairs = [
            (_numbers([row.at(k)]), _numbers(case.at(k) for case in self.first_cases))
            for k in self.numeric
        ]
        is_within = all(min(above) <= own[0] <= max(above) for own, above in pairs if own and above)
        if labels & STATISTICS:
            return is_within
        if labels & TOTALS - {"total"} or any(above and not own for own, above in pairs):
            return True
        sums = [
            math.isclose(own[0], sum(above), rel_tol=0.02) for own, above in pairs if own and own[0]
        ]
        return all(sums) or (any(sums) and len(self.first_cases) > 1)


def chunks_of(parts: Iterable[Row | Chunk], header: Header, is_ragged: bool) -> Iterator[Chunk]:
    """The cases in chunks of one length, however they came."""
    size = room = min(ROWS_IN_A_CHUNK, CELLS_IN_A_CHUNK // len(header.headings))
    held: list[Chunk] = []
    for is_row, run in itertools.groupby(parts, lambda part: isinstance(part, Row)):
        alike: Iterator[Any] = run
        while part := (
            _of_rows(list(itertools.islice(alike, room)), header, is_ragged)
            if is_row
            else next(alike, None)
        ):
            while (count := len(part.numbers)) >= room:
                yield as_one([*held, part.part(0, room)])
                held, part, room = [], part.part(room, count), size
            held.append(part)
            room -= count
    if room < size:
        yield as_one(held)


def _of_rows(rows: list[Row], header: Header, is_ragged: bool) -> Chunk | None:
    """Unless rows are ragged, one of another length than the header has shifted or been cut."""
    if not rows:
        return None
    width = len(header.headings)
    named = max((heading.place + 1 for heading in header.headings if heading.text), default=width)
    cells, faults = [row.cells for row in rows], {}
    for place, row in enumerate(cells):
        if len(row) != width:
            if any(map(text_of, row[width:])) if is_ragged else not named <= len(row) <= width:
                faults[place] = f"The row has {len(row)} cells, and the header {width}."
                if len(row) > width and not is_ragged:
                    faults[place] += " Is there a decimal comma, or a separator in unquoted text?"
            cells[place] = [*row, *[None] * width][:width]
    columns = [list(x) if is_ragged else pa.array(x, pa.string()) for x in zip(*cells)]
    return Chunk(np.array([row.number for row in rows]), columns, faults)
