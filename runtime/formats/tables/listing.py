"""Read a short table that lists something other than cases, such as logs or strata."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...basics.errors import InputError, shorten, warn
from ...basics.files import existing
from ...basics.units import factor
from .account import Entry
from .cells import DASHES, Cell, Row, is_amount, text_of
from .chainage import places_of, unit_of_chainage
from .columns import Use
from .dialect import decimal_mark
from .header import Header, Heading, Reader
from .margins import BELOW, Margins
from .sources import NoHeader, Source, open_table, warn_of_hidden
from .unread import holds_numbers
from .vocabulary import Term, Vocabulary
from .worker import number_in

MOST_ROWS = 100_000


class Item(NamedTuple):
    """A row, without its empty cells."""

    where: str  # its file and its row, for messages
    texts: dict[str, str]
    numbers: dict[str, float]  # in working units


class Listing(NamedTuple):
    items: list[Item]
    notes: list[Entry]
    unread: list[str]  # the headings of other columns of numbers


def read_listing(
    path: Path, terms: Sequence[Term], needs: Sequence[str], ignored: Sequence[str]
) -> Listing:
    """A term called chainage is read as a place, in metres."""
    reader = Reader(Vocabulary(terms), {}, ignored)
    try:
        source = open_table(existing(path), reader, None, None)
        headings, left = reader.settle(source.header)
    except NoHeader:
        raise InputError(f"{path} has no header with {', '.join(needs)}.") from None
    header = source.header._replace(headings=headings)
    try:
        chosen = _chosen(headings, needs)
        uses = [_use(heading, name) for name, heading in chosen.items()]
        warn_of_hidden(source, chosen.values())
        rows, skipped = _body(source, header, chosen, reader)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    units = {term.name: term.unit for term in terms}
    cells = (row.at(use.place) for use in uses if units[use.name] is not None for row in rows)
    separator = source.dialect.separator if source.dialect else ","
    decimal = decimal_mark((cell for cell in cells if isinstance(cell, str)), separator)
    items = [Item(f"{path}, row {row.number}", {}, {}) for row in rows]
    for use in uses:
        _fill(items, [row.at(use.place) for row in rows], use, units[use.name], decimal)

    others = [x for x in headings if x not in chosen.values() and x.place not in left]
    notes = [Entry("table", str(path), source.about)]
    notes += [Entry("column", repr(x.label), _account_of(x, name)) for name, x in chosen.items()]
    notes += [Entry("not used", f"{x.label!r} of {path.name}") for x in others if x.text]
    notes += [Entry("skipped", f"row {x.number} of {path.name}", shorten(str(x))) for x in skipped]
    unread = [x for x in others if holds_numbers(x, [row.at(x.place) for row in rows])]
    return Listing(items, notes, [text_of(heading.label) for heading in unread])


def _chosen(headings: Sequence[Heading], needs: Sequence[str]) -> dict[str, Heading]:
    """Of two columns for one name, the one that has the name itself counts."""
    chosen: dict[str, Heading] = {}
    named = [(heading, heading.meaning) for heading in headings if heading.meaning]
    for heading, meaning in sorted(named, key=lambda pair: -pair[1].certainty):
        rival = chosen.setdefault(name := meaning.term.name, heading)
        if rival is not heading and rival.meaning and rival.meaning.certainty == meaning.certainty:
            raise InputError(
                f"{name} is given twice: by the columns {rival.label!r} and {heading.label!r}. "
                "Leave one out with --ignore."
            )
    if lacking := [name for name in needs if name not in chosen]:
        labels = ", ".join(shorten(heading.label) for heading in headings[:20])
        raise InputError(f"it needs a column headed {lacking[0]}. Its headings are {labels}.")
    return chosen


def _use(heading: Heading, name: str) -> Use:
    assert heading.meaning
    term, unit = heading.meaning.term, heading.meaning.unit
    if name == "chainage":
        term, unit = term._replace(unit="m"), unit or unit_of_chainage(heading.text)
    is_converted = unit and term.unit is not None
    size = factor(name, term.plain(unit), term.unit or "") if is_converted else 1
    return Use(name, heading.place, size)


def _account_of(heading: Heading, name: str) -> str:
    unit = heading.meaning and (heading.meaning.unit or heading.meaning.term.unit)
    return f"{name} in {unit}" if unit else name


def _rows(source: Source) -> Iterator[Row]:
    yield from source.header.below
    yield from source.rows
    for chunk in source.chunks or ():
        yield from chunk.rows()


def _body(
    source: Source, header: Header, chosen: dict[str, Heading], reader: Reader
) -> tuple[list[Row], list[Row]]:
    """The rows that list something, and the titles and notes, which may not change a unit."""
    rows = list(itertools.islice(_rows(source), MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise InputError(f"it may have {MOST_ROWS:,} rows at most.")
    repeats, body, skipped = [row.texts for row in header.rows], [], list(header.above)
    named = max(heading.place + 1 for heading in header.headings if heading.text)
    for row in (row for row in rows if row.texts not in repeats):
        filled = [x for heading in chosen.values() if text_of(x := row.at(heading.place))]
        if len(filled) < 2 and not any(map(is_amount, filled)):
            skipped.append(row)
        elif source.dialect and not named <= len(row.cells) <= len(header.headings):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, and the header "
                f"{len(header.headings)}. Is there a decimal comma, "
                "or a separator in unquoted text?"
            )
        else:
            body.append(row)
    unitless = [x for x in chosen.values() if x.meaning and not x.meaning.unit]
    margins = Margins(reader, (), {}, unitless, can_state_units=False)
    for row in skipped:
        margins.check(row, "above the header" if row in header.above else BELOW)
    if not body:
        raise InputError("it has a header, but no rows.")
    return body, skipped[:20]


def _fill(
    items: Iterable[Item], cells: Sequence[Cell], use: Use, unit: str | None, decimal: str
) -> None:
    places = places_of(cells, decimal, use.factor).places if use.name == "chainage" else None
    for row, (item, cell) in enumerate(zip(items, cells)):
        if not (text := text_of(cell)) or DASHES.fullmatch(text):
            continue
        try:
            if places is not None:
                item.numbers[use.name] = float(places[row])
                if places[row] != places[row]:
                    raise InputError(
                        f"a chainage is like 1200 or K1+200, with no mark for thousands, "
                        f"not {shorten(text)}."
                    )
            elif unit is None:
                item.texts[use.name] = text.removesuffix(".0") if type(cell) is float else text
            elif (value := number_in(use, cell, unit, decimal)) is not None:
                item.numbers[use.name] = value
        except InputError as error:
            raise InputError(f"{item.where}: {error}") from None


def warn_of_unread(path: Path, listing: Listing, terms: Sequence[Term]) -> None:
    vocabulary = Vocabulary(terms)
    for label in listing.unread:
        if near := vocabulary.resembled(label, vocabulary.terms):
            warn(f"The column {shorten(label)} of {path} is not read, though it looks like {near}.")
