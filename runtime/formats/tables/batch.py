"""From a table of cases to a table of results, a chunk at a time."""

import math
import pickle
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
from tqdm import tqdm

from ...authoring.catalogue import find, split_user_model
from ...basics.errors import InputError, warn
from ...basics.files import existing, note_input, refuse_overwriting, replacing
from ...engine.calculator import Calculator
from ...engine.state import Inputs
from ...engine.threads import thread_count
from ...generated.rows import Array
from .account import Account
from .background import ahead
from .cells import Chunk, Column, as_one
from .job import Request, as_asked
from .reading import Table, read_table
from .texts import distinct
from .unread import UNSAFE_DEFAULTS, Unread
from .vocabulary import Vocabulary
from .worker import (
    Answer,
    Job,
    Task,
    fingerprint_of,
    inputs_of_row,
    numbers_of,
    numeric_arguments,
    shared_arguments,
    solve_chunk,
)
from .writing import WRITERS, Results, fitting_a_sheet

SECONDS_BETWEEN_REPORTS = 2
LAST = ("statuses", "status", "explanation")
WORK_IN_A_CHUNK, LEAST_ROWS_FOR_A_THREAD = 25_000_000, 4
Replay = Callable[[], Iterator[tuple[Chunk, dict[str, pa.Array]]]]  # each chunk, with its results


@dataclass
class Tally:
    statuses: Counter[str] = field(default_factory=Counter)
    unsolved: int = 0
    first_fault: str = ""
    unread: str = ""  # the rows that take an unsafe default while a column is not read or is empty
    chunks: int = 0
    headings: dict[str, pa.DataType] = field(default_factory=dict)  # of the results
    warnings: dict[str, str] = field(default_factory=dict)
    empty_cells: Counter[str] = field(default_factory=Counter)

    def add(self, chunk: Chunk, answer: Answer) -> None:
        status = answer.columns["status"]
        statuses, codes = status.dictionary.to_pylist(), status.indices.to_numpy()
        self.chunks += 1
        for name, count in zip(statuses, np.bincount(codes).tolist()):
            self.statuses[name] += count
        self.unsolved += answer.unsolved
        self.empty_cells.update(answer.empty_cells)
        self.headings |= {name: column.type for name, column in answer.columns.items()}
        self.warnings |= {re.sub(r"\d[\d.e+-]*", "", text): text for text in answer.warnings}
        if not self.first_fault and "invalid" in statuses:
            at = status.to_pylist().index("invalid")
            self.first_fault = f"row {chunk.numbers[at]}: {answer.columns['explanation'][at]}"


def solve_table(
    request: Request,
    tell: Callable[[str], None],
    then: Callable[[Results], None] | None = None,
    write: Callable[[Path, Results], None] | None = None,
) -> Tally:
    """Write the results. `tell` gets each line of the account, and `then` what was written.

    `write` takes the place of the writer that goes with the target's name.
    """
    write = write or WRITERS.get(request.target.suffix.lower())
    if not write:
        raise InputError(
            f"The output must end in {', '.join(WRITERS)}, not {request.target.name!r}."
        )
    model, target = find(request.model), request.target
    refuse_overwriting(target, existing(request.source))
    model = as_asked(model, request.question, request.with_bracket, bool(request.lookups))
    vocabulary, account = Vocabulary.of(model, request.lookups), Account()
    shared = shared_arguments(model, vocabulary, request.settings)
    table = read_table(request, model, vocabulary, account)
    _account_for_flags(request, table, account)
    tell("\n".join([f"Read for {model.name}:", *account.news()]))
    unread = Unread(
        [heading for heading in table.plan.passed if heading.text != request.along],
        [label for lookup in request.lookups for label in lookup.unread],
        [use.name for use in table.plan.uses],
    )

    file = split_user_model(request.model)[0]
    name = request.model.replace(file, str(Path(file).resolve()), 1) if file else request.model
    folder = request.source.resolve().parent
    job = Job(
        name,
        fingerprint_of(model),
        table.plan.uses,
        shared,
        table.decimal,
        folder,
        request.question,
        request.lookups,
        request.with_bracket,
    )
    # The results wait on disk, since later rows may bring columns that earlier ones lack.
    with (
        replacing(target) as scratch,
        tempfile.TemporaryFile(dir=scratch.parent) as spool,
        tempfile.TemporaryFile(dir=scratch.parent) as unsolved,
    ):
        if target.suffix.lower() == ".xlsx":
            table = table._replace(chunks=fitting_a_sheet(table.chunks, unsolved))
        tally, pause = Tally(), SECONDS_BETWEEN_REPORTS
        with tqdm(desc="Solved", unit=" rows", delay=pause, mininterval=pause) as progress:
            for chunk, answer in _answers(request, model, job, table):
                tally.add(chunk, answer)
                unread.exempt(answer.columns if table.plan.earlier_results else ())
                unread.add(chunk, answer.defaults)
                if request.is_strict and unread.summary():
                    raise InputError(f"--strict refuses the table. It has {unread.summary()}")
                pickle.dump(
                    (chunk, answer.columns, answer.defaults), spool, pickle.HIGHEST_PROTOCOL
                )
                progress.update(len(chunk.numbers))
        needed = re.search(r" needs (\w+)", tally.first_fault)
        if needed and needed[1] in table.plan.lacking:
            tally.first_fault += (
                f" Give --set {needed[1]}=VALUE, "
                f'or name its column with --column "HEADING={needed[1]}".'
            )
        results = _results(model, job, table, tally, _replay(spool, tally, unread), account)
        remarks = [*_empty_cell_warnings(tally, vocabulary), *tally.warnings.values()]
        account.close()
        for line in account.news():
            tell(line)
        for text in remarks:
            account.add("warning", text)
            warn(text)
        tally.unread = " ".join(filter(None, (unread.summary(), unread.summary_of_gaps())))
        if tally.unread:
            account.add("warning", tally.unread)
        write(scratch, results)
        if then:
            then(results)
    return tally


def _account_for_flags(request: Request, table: Table, account: Account) -> None:
    for name, text in request.settings.items():
        account.add("set", f"{name} = {text}")
    for lookup in request.lookups:
        if lookup.column in table.plan.lacking:
            raise InputError(
                f"The table needs a column {lookup.column}. "
                f'Name it with --column "HEADING={lookup.column}".'
            )
        account.entries += lookup.notes
        account.add("looked up", ", ".join(lookup.gives), f"by {lookup.column}")
    if request.question:
        if "target" in table.plan.lacking:
            raise InputError(
                '--solve-for needs --target, a column "target", or --column "HEADING=target".'
            )
        output = request.question.output or "the main result"
        account.add(
            "sought",
            request.question.name,
            f"the column value has it, where {output} meets the target",
        )


def _answers(
    request: Request, model: Calculator, job: Job, table: Table
) -> Iterator[tuple[Chunk, Answer]]:
    def tasks() -> Iterator[tuple[Chunk, Task]]:
        # A slow model gets short chunks, so that progress shows and workers share the load.
        size = max(
            WORK_IN_A_CHUNK // model.work,
            1 if request.scheduler else LEAST_ROWS_FOR_A_THREAD * thread_count(),
        )
        for whole in ahead(table.chunks):
            _guard_records(request.target, job, whole)
            for first in range(0, len(whole.numbers), size):
                chunk = whole if size >= len(whole.numbers) else as_one([whole.part(first, size)])
                used = [chunk.columns[use.place] for use in job.uses]
                yield chunk, Task(job, chunk._replace(columns=used))

    if not request.scheduler:
        return ((chunk, solve_chunk(task)) for chunk, task in tasks())
    from .cluster import on_cluster

    return on_cluster(request.scheduler, solve_chunk, tasks())


def _guard_records(target: Path, job: Job, chunk: Chunk) -> None:
    """Before they are read, which may be on another machine."""
    cells = [
        cell
        for use in job.uses
        if use.name == "record"
        for cell in distinct(chunk.columns[use.place]).cells
    ]
    for name in {str(cell).strip() for cell in (*cells, job.shared.get("record")) if cell}:
        note_input(job.folder / name)
    refuse_overwriting(target)


def _empty_cell_warnings(tally: Tally, vocabulary: Vocabulary) -> Iterator[str]:
    for name, count in tally.empty_cells.items():
        term = vocabulary.terms[name]
        is_load = any(name in default.arguments for default in UNSAFE_DEFAULTS)
        if term.default == math.inf and not is_load and count == tally.statuses.total():
            continue  # an optional column that nobody filled in, as a template has them
        where = f"{count} of {tally.statuses.total()} rows"
        if term.default not in (None, math.inf):
            yield (
                f"{name} has empty cells. Those rows take its default, {term.default:g}. ({where})"
            )
        # Where a needed number is empty in a valid row, that row has the other kind of ground.
        elif term.default or term.unit is None or not term.symbol:
            yield f"{name} has empty cells. Those rows are solved without it. ({where})"


def _stale_results(table: Table, new: list[str]) -> set[int]:
    """The places of the same model's old results, which would be taken for the new ones."""
    earlier, used = table.plan.earlier_results, {use.place for use in table.plan.uses}
    again = {
        place
        for place, text in enumerate(table.header[: max(earlier, default=-1) + 1])
        if re.sub("^(result_)+", "", text) in new
        and f"result_{text}" not in table.header
        and place not in used
    }
    return again if earlier <= again else set()


def _replay(spool: IO[bytes], tally: Tally, unread: Unread) -> Replay:
    """Rows are marked only now, since a column may hold its first number in the last row."""

    def chunks() -> Iterator[tuple[Chunk, dict[str, pa.Array]]]:
        spool.seek(0)
        for _ in range(tally.chunks):
            chunk, found, defaults = pickle.load(spool)
            yield chunk, unread.marked(found, defaults)

    return chunks


def _results(
    model: Calculator, job: Job, table: Table, tally: Tally, replay: Replay, account: Account
) -> Results:
    order = sorted(
        tally.headings,
        key=lambda heading: (
            LAST.index(heading) + 2 if heading in LAST else heading.startswith("from_levels.")
        ),
    )
    stale = _stale_results(table, order)
    kept = [place for place in range(len(table.header)) if place not in stale]
    if stale:
        account.add("earlier", f"{len(stale)} columns of results", "replaced by the new ones")
    header = [table.header[place] for place in kept]
    for heading in order:
        while heading in header:
            heading = f"result_{heading}"
        header.append(heading)

    def chunks() -> Iterator[list[Column]]:
        for chunk, found in replay():
            own = chunk.columns
            new = (
                found[h] if h in found else pa.nulls(len(own[0]), tally.headings[h]) for h in order
            )
            yield [*(own[place] for place in kept), *new]

    headings = {use.name: table.header[use.place] for use in table.plan.uses}
    headings.update(zip(order, header[len(kept) :]))
    solved = [heading for heading in order if pa.types.is_floating(tally.headings[heading])]

    def numbers(name: str) -> Array | None:
        if name not in numeric_arguments(model):
            return None
        for use in (use for use in job.uses if use.name == name):
            columns = (columns[kept.index(use.place)] for columns in chunks())
            return np.concatenate(
                [
                    numbers_of(use, x, numeric_arguments(model)[name].unit, job.decimal, {})[0]
                    for x in columns
                ]
            )
        return np.full(tally.statuses.total(), job.shared[name]) if name in job.shared else None

    def inputs(row: int) -> Inputs:
        for chunk, _ in replay():
            if row < len(chunk.numbers):
                used = [chunk.columns[use.place] for use in job.uses]
                return inputs_of_row(model, job, chunk._replace(columns=used), row)
            row -= len(chunk.numbers)
        raise IndexError(row)

    return Results(
        header,
        len(kept),
        chunks,
        headings,
        table.dialect,
        account,
        solved,
        numbers,
        job.decimal,
        model,
        inputs,
    )
