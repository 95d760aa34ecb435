"""Read a table of cases in chunks of columns, and give an account of how."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...basics.errors import InputError
from ...engine.calculator import Calculator
from .account import Account
from .body import Body, chunks_of
from .cells import Chunk, Column, Row, cells_of, is_amount, text_of
from .columns import Plan, Planner
from .dialect import Dialect, decimal_mark
from .header import Header, Reader
from .job import Request
from .margins import Margins
from .sources import Source, open_table, warn_of_hidden
from .texts import has_text, shapes
from .vocabulary import Vocabulary

CELLS_SAMPLED = 200  # of a column, to see what it holds


class Table(NamedTuple):
    header: list[str]
    plan: Plan
    chunks: Iterator[Chunk]
    decimal: str  # the mark in numbers that are text
    dialect: Dialect  # for the output


def read_table(
    request: Request, model: Calculator, vocabulary: Vocabulary, account: Account
) -> Table:
    placed = (lookup.column for lookup in request.lookups if lookup.is_by_place and request.along)
    columns = {str(request.along): name for name in placed} | dict(request.columns)
    reader = Reader(vocabulary, columns, request.ignored)
    source = open_table(request.source, reader, request.encoding, request.sheet)
    headings, ignored = reader.settle(source.header)
    header = source.header._replace(headings=headings)
    numbers = sorted({header.rows[0].number, header.rows[-1].number} - {0})
    noun = "rows" if len(numbers) > 1 else "row"
    where = f", header in {noun} {' to '.join(map(str, numbers))}" if numbers else ""
    account.add("table", str(request.source), source.about + where)
    for label in reader.unmatched(source.header):
        account.add("ignored", repr(label), "it heads no column")
    for row in header.above:
        account.skip(row, "above the header")

    body = Body(header, reader, account)
    cases = body.cases(itertools.chain(header.below, source.blocks or source.rows))
    chunks = source.chunks or chunks_of(cases, header, is_ragged=not source.dialect)
    if not (first := next(chunks, None)):
        raise InputError(f"{request.source} has a header, but no cases.")

    given = {name: "" for lookup in request.lookups for name in lookup.gives}
    given |= request.settings
    sample = [_sample(cells_of(x) if source.dialect else x) for x in first.columns]
    plan = Planner(model, vocabulary, given, account, request.lookups).plan(
        headings, ignored, sample
    )
    if not plan.uses:
        raise InputError(f"{request.source} has no column that is an argument of {model.name}.")
    warn_of_hidden(source, [headings[use.place] for use in plan.uses])
    margins = _check_margins(source, header, reader, plan, given, body.first_cases, account)
    used = {use.place for use in plan.uses}
    follows_numbers = {
        place: place > 0
        and place - 1 not in used
        and any(map(is_amount, cells_of(sample[place - 1])))
        for place in (heading.place for heading in plan.passed)
    }

    def checked(chunk: Chunk) -> Chunk:
        for place, is_after_numbers in follows_numbers.items():
            margins.check_column(headings[place], chunk.columns[place], is_after_numbers)
        return (
            body.with_swallowed_rows(chunk, source.dialect.separator) if source.dialect else chunk
        )

    first = checked(first)
    body.judge_by(margins)

    numeric = [
        first.columns[use.place] for use in plan.uses if vocabulary.terms[use.name].unit is not None
    ]
    texts = (
        cell
        for column in numeric
        if has_text(column)
        for cell in shapes(column, keeps_zeros=True).cells
        if isinstance(cell, str)
    )
    dialect = source.dialect or Dialect()
    decimal = decimal_mark(texts, dialect.separator)
    if decimal != ".":
        account.add("table", "numbers in text", "read with a decimal comma")
    dialect = dialect._replace(decimal=decimal) if source.dialect else dialect
    return Table(
        [heading.text for heading in headings],
        plan,
        itertools.chain([first], map(checked, chunks)),
        decimal,
        dialect,
    )


def _sample(column: Column) -> Column:
    if isinstance(column, list):
        return [cell for cell in column if cell is not None and cell != ""][:CELLS_SAMPLED]
    return column.drop_null()[:CELLS_SAMPLED]


def _check_margins(
    source: Source,
    header: Header,
    reader: Reader,
    plan: Plan,
    given: Mapping[str, str],
    cases: Sequence[Row],
    account: Account,
) -> Margins:
    """Look above the table, beside it and on other sheets. Gives the judge of what is below."""
    used = (header.headings[use.place] for use in plan.uses)
    unitless = [
        own
        for own in used
        if own.meaning and not own.meaning.unit and own.meaning.term.unit is not None
    ]
    margins = Margins(reader, plan.lacking, given, unitless)
    margins.check_all(header.above, "above the header")

    beside = [heading.place for heading in header.headings if not heading.text]
    for row in cases[:CELLS_SAMPLED] if beside else ():
        margins.check(Row(row.number, [row.at(place) for place in beside]), "beside the table")
    for use, row in itertools.product(plan.uses, header.rows):
        value = row.at(use.place + 1)
        if (
            is_amount(value)
            and not any(is_amount(case.at(use.place)) for case in cases)
            and len(header.rows) == 1
        ):
            raise InputError(
                f"Row {row.number} gives {use.name} as {text_of(value)} beside the header, "
                "but only columns are read. "
                f'Give --ignore "#{use.place + 1}", '
                f'and --set "{use.name}={text_of(value)}" to use it.'
            )
    for name, rows in source.other_sheets:
        account.add("not read", f"sheet {name!r}")
        for row in rows:
            margins.check(row, f"on the sheet {name!r}")
    return margins
