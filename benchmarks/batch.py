"""`batch` against libraries that only read its input and write its output, and solve nothing."""

import contextlib
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import xlsxwriter
from growth import RANGES
from pyarrow import csv
from timing import Row, race, uniform

from springline.cli import main

ROWS_OF_CSV, ROWS_OF_XLSX = 10**6, 20_000


def write_cases(path: Path, model: str, count: int) -> None:
    """With a name for each case, which is not read but must be checked and copied."""
    names = np.char.add("S-", np.arange(count).astype(str))
    columns = {name: x.round(2) for name, x in uniform(count, **RANGES[model]).items()}
    csv.write_csv(pa.table({"name": names} | columns), path)


def batch(model: str, source: Path, target: Path) -> None:
    target.unlink(missing_ok=True)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert main(["batch", str(source), "--model", model, "-o", str(target)]) < 2


def results_of(model: str, source: Path) -> pa.Table:
    batch(model, source, target := source.with_name("results.csv"))
    return csv.read_csv(target)


def to_csv(model: str, folder: Path) -> Row:
    write_cases(source := folder / "cases.csv", model, ROWS_OF_CSV)
    results = results_of(model, source)

    def theirs() -> None:
        (target := folder / "theirs.csv").unlink(missing_ok=True)
        csv.read_csv(source)  # on all the cores
        csv.write_csv(results, target, csv.WriteOptions(batch_size=4096))

    times = race(
        lambda: batch(model, source, folder / "results.csv"), theirs, cases=ROWS_OF_CSV, rounds=2
    )
    return Row(f"`batch`, CSV to CSV, `{model}`", "pyarrow, reading and writing", *times, 0.5)


def to_xlsx(model: str, folder: Path) -> Row:
    write_cases(source := folder / "cases.csv", model, ROWS_OF_XLSX)
    results = results_of(model, source)
    rows = list(zip(*(column.to_pylist() for column in results.columns)))

    def theirs() -> None:
        """The writers for one type are its fastest: they do not look for formulas or links."""
        with xlsxwriter.Workbook(folder / "theirs.xlsx", {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, results.column_names)
            writers = [
                sheet.write_string if kind == pa.string() else sheet.write_number
                for kind in results.schema.types
            ]
            for number, row in enumerate(rows, 1):
                for place, (write, cell) in enumerate(zip(writers, row)):
                    if cell is not None and cell != "":
                        write(number, place, cell)

    times = race(
        lambda: batch(model, source, folder / "results.xlsx"), theirs, cases=ROWS_OF_XLSX, rounds=2
    )
    return Row(f"`batch`, CSV to XLSX, `{model}`", "XlsxWriter, only writing", *times, 1)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield to_csv("wedge", Path(folder))
        yield to_csv("spiral_face", Path(folder))
        yield to_xlsx("spiral_face", Path(folder))
