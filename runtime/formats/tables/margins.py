"""Look at what stands around a table for values that were meant to count."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise, product

from ...basics.errors import InputError, shorten, warn
from ...basics.units import NUMBER, is_unit, value_of
from .cells import DASHES, Column, Row, cells_of, is_amount, text_of
from .columns import quoted
from .header import Heading, Reader
from .texts import as_text, distinct, has_text, shapes
from .translations import WATER
from .unread import DRY
from .vocabulary import Certainty, Term, bare_unit, units_within

STATEMENT = re.compile(
    rf"([^=:;,，；。]{{1,60}}?)\s*(?:[=:]|\bis\b|\bof\b|取|为)"
    rf"\s*({NUMBER}(?:,\d+)?)(?![\d:/-])\s*([^\s,;]*)"
)
BARE_STATEMENT = re.compile(rf"([^=:;,]{{1,60}}?)\s({NUMBER})(?![\d:/,-]|\.\d)\s*([^\s,;]*)")
DIGIT, SIGN = re.compile(r"\d"), re.compile(r"[=:取为]\s*[-+.]?\d")
LIKE_A_UNIT = re.compile(r"\D+(\d\D*){0,2}")  # its only digits are powers
IN_HEADINGS = "Write each unit in its heading."
BELOW = "below the header"
UNITS_STATED = re.compile(
    r"(?:\bin\s+|\bunits?\s*[:=]?\s*|单位\s*[:为]?\s*|[(\[])([^\s,;.)\]]{2,8})", re.IGNORECASE
)
OF_ALL_COLUMNS = re.compile(
    r"\b(all|units?(?! w)|dimensions|lengths|depths|stresses|strengths|angles)\b|单位", re.I
)


class Margins:
    """Judges titles, notes and other sheets, once it is known which arguments the table lacks."""

    def __init__(
        self,
        reader: Reader,
        lacking: Collection[str],
        settled: Mapping[str, str],
        unitless: Sequence[Heading],
        can_state_units: bool = True,
    ) -> None:
        """`settled` has the text of each flag. `unitless` are the headings without a unit."""
        self.reader, self.lacking, self.settled = reader, lacking, settled
        self.can_state_units = can_state_units  # whether --column reaches this table
        self.unitless = [(heading, heading.meaning.term) for heading in unitless if heading.meaning]

    def check(self, row: Row, where: str) -> None:
        for label, value in dict.fromkeys(self._statements(row)):
            meaning = self.reader.vocabulary.meaning(label)
            name = meaning.term.name if meaning else self._near(label)
            if not name or self.reader.is_ignored(label) or self.reader.is_ignored(name):
                continue
            value = re.sub(r"^([-+]?0),", r"\1.", value)
            if meaning and meaning.unit and re.fullmatch(NUMBER, value):
                value = f"{value} {meaning.unit}"
            term, place = self.reader.vocabulary.terms[name], f"Row {row.number}, {where},"
            if name in self.lacking and not _are_equal(term, value, str(term.default)):
                raise InputError(
                    f"{place} gives {shorten(label)} as {value}, but only columns are read. "
                    f'Give --set "{name}={value}" to use it, or --ignore "{label}" to leave it.'
                )
            is_repeated = _are_equal(term, value, self.settled.get(name, ""))
            if (
                name not in self.lacking
                and not is_repeated
                and meaning
                and meaning.certainty > Certainty.SLIGHT
            ):
                source = "flag" if name in self.settled else "table"
                warn(f"{place} gives {name} as {value}. That is not read: the {source} gives it.")
        self._check_units(row, where)
        self._check_water(row, where)

    def _check_water(self, row: Row, where: str) -> None:
        """A note may give the water in words that no rule can read."""
        own = [name for name in DRY.arguments if name in self.reader.vocabulary.terms]
        is_dry = own and all(x in self.lacking and not self.reader.is_ignored(x) for x in own)
        if is_dry and not where.startswith("on the sheet") and WATER.search(str(row)):
            warn(
                f"Row {row.number}, {where}, speaks of water: {shorten(str(row))}. "
                f"Notes are not read, and nothing gives {own[0]}."
            )

    def _check_units(self, row: Row, where: str) -> None:
        """A note that gives a column another unit stops the run, or in doubt gets a warning."""
        text = str(row)
        is_general, stated = OF_ALL_COLUMNS.search(text), UNITS_STATED.findall(text)
        within = units_within(text) if stated else []
        for heading, term in self.unitless:
            under = bare_unit(text_of(row.at(heading.place)))
            is_under = where == BELOW and is_unit(under)
            units = [under] if is_under else [*stated, *(within if is_general else ())]
            unit = next(
                (x for x in units if _is_foreign(term, x) and not self.reader.is_ignored(x)), None
            )
            if unit is None:
                continue
            # "Lengths in m, settlements in mm" has the working unit too.
            has_ours = any(
                term.size_of(word) == 1 for word in re.split(r"[\s,;:.()]+", text) if word
            )
            is_named = any(
                name.casefold() in text.casefold()
                for name in (term.name.replace("_", " "), *term.names)
            )
            message = (
                f"Row {row.number}, {where}, speaks of {unit}, "
                f"but {term.name} is read in {term.unit or '-'}."
            )
            if is_under or (
                (is_general or is_named) and not has_ours and not where.startswith("on the sheet")
            ):
                mend = _unit_flags(heading, term, unit, unit)
                raise InputError(f"{message} {mend if self.can_state_units else IN_HEADINGS}")
            warn(message)

    def check_column(self, heading: Heading, column: Column, is_after_numbers: bool) -> None:
        """An unused column's words may give a value, or the unit of the numbers before it."""
        label, lead = text_of(heading.label), f"The column {shorten(heading.label)}"
        is_general = OF_ALL_COLUMNS.search(label) and not is_after_numbers
        ours = [
            (x, term) for x, term in self.unitless if is_general or x.place == heading.place - 1
        ]

        def may_count(shape: str) -> bool:
            text = text_of(shape)
            return bool(ours and LIKE_A_UNIT.fullmatch(text)) or any(self._lacking_in(text))

        if (texts := as_text(column)) is not None:
            column = distinct(texts.filter(shapes(texts).where(may_count))).cells
        cells = cells_of(column) if has_text(column) else []
        for text in map(text_of, dict.fromkeys(x for x in cells if isinstance(x, str))):
            for own, term in ours:
                if _is_foreign(term, unit := bare_unit(text)):
                    raise InputError(
                        f"{lead} says {unit}, but {term.name} is read in {term.unit or '-'}. "
                        + _unit_flags(own, term, unit, label)
                    )
            for term, value in self._lacking_in(text):
                if not _are_equal(term, value, str(term.default)):
                    raise InputError(
                        f"{lead} says {shorten(text)}, but words are not read. "
                        f"Give {term.name} a column of its own, "
                        f"or --ignore {quoted(label)} to leave it."
                    )

    def _lacking_in(self, text: str) -> Iterator[tuple[Term, str]]:
        """The values that a remark states for numbers that the table lacks."""
        statements = STATEMENT.findall(text) if SIGN.search(text) else []
        for name, value in self._in_words(statements, is_signed=True):
            meaning = self.reader.vocabulary.meaning(name)
            if meaning and meaning.term.name in self.lacking and meaning.term.unit is not None:
                yield meaning.term, value

    def check_all(self, rows: Sequence[Row], where: str) -> None:
        """For rows that may hold a table of their own."""
        for row, following in pairwise(rows):
            names = [name for name in self.reader.names_in(row) if not self._is_dealt_with(name)]
            places = [k for k, cell in enumerate(row.cells) if text_of(cell) in names]
            if any(is_amount(following.at(place)) for place in places) and not any(
                map(is_amount, row.cells)
            ):
                raise second_table(row, where)
        for row in rows:
            self.check(row, where)

    def _is_dealt_with(self, label: str) -> bool:
        meaning = self.reader.vocabulary.meaning(label)
        return self.reader.is_ignored(label) or bool(meaning and meaning.term.name in self.settled)

    def _near(self, label: str) -> str | None:
        vocabulary = self.reader.vocabulary
        numbers = [name for name in self.lacking if vocabulary.terms[name].unit is not None]
        return vocabulary.resembled(label, numbers) if len(label.split()) <= 5 else None

    def _statements(self, row: Row) -> Iterator[tuple[str, str]]:
        """Names with their values: in one cell, as in "kh = 0.2", or in two, with any unit."""
        texts, vocabulary = row.texts[:100], self.reader.vocabulary
        words = [text for text in texts if text != ":" and not DASHES.fullmatch(bare_unit(text))]
        for place, (label, value) in enumerate(pairwise(words)):
            meaning = vocabulary.meaning(label := label.rstrip(" =:"))
            after = next(iter(words[place + 2 :]), "")
            for amount, unit in ((value, bare_unit(after)), (after, bare_unit(value))):
                if (
                    meaning
                    and re.fullmatch(rf"{NUMBER}(,\d+)?", amount)
                    and is_unit(unit)
                    and meaning.term.takes(unit)
                ):
                    value = f"{amount} {unit}"
            is_choice = (
                meaning and meaning.term.unit is None and len(texts) == 2 and " " not in value
            )
            if not is_amount(label) and (
                is_amount(value) or is_choice or (meaning and value[0] == "=")
            ):
                yield label, value
        for pattern, text in product((STATEMENT, BARE_STATEMENT), filter(DIGIT.search, texts)):
            yield from self._in_words(pattern.findall(text), is_signed=pattern is STATEMENT)

    def _in_words(
        self, found: list[tuple[str, str, str]], is_signed: bool
    ) -> Iterator[tuple[str, str]]:
        vocabulary = self.reader.vocabulary
        for words, value, unit in found:
            # The name is the last few words before the sign.
            starts = [0, *(gap.end() for gap in re.finditer(r"[\s(]+|(?<=[^\0-\x7f])", words))]
            label = next(
                (words[k:].strip() for k in starts if vocabulary.meaning(words[k:])), words.strip()
            )
            meaning, unit = vocabulary.meaning(label), unit.rstrip(".)")
            # Without a sign, only a sure name counts, and only where a default would be used.
            is_sure = (
                meaning
                and meaning.certainty > Certainty.SLIGHT
                and meaning.term.default not in (None, math.inf)
            )
            if is_signed or is_sure:
                has_unit = meaning and unit and meaning.term.takes(unit)
                yield label, f"{value} {unit}" if has_unit else value.rstrip(".")


def _is_foreign(term: Term, unit: str) -> bool:
    return term.size_of(unit) not in (None, 1)


def _unit_flags(heading: Heading, term: Term, unit: str, source: str) -> str:
    stated = quoted(f"{text_of(heading.label)}={term.name} [{unit}]")
    return f"Give --column {stated} if that is its unit, or --ignore {quoted(source)} if not."


def _are_equal(term: Term, text: str, other: str) -> bool:
    try:
        return math.isclose(
            *(value_of(term.name, x.replace(",", "."), term.unit or "") for x in (text, other))
        )
    except InputError:
        return text == other


def second_table(row: Row, where: str) -> InputError:
    return InputError(
        f"Row {row.number}, {where}, is the header of a second table: {shorten(str(row))}. "
        "Put the cases under one header, or each table in a file or sheet of its own."
    )
