"""What is found at the top of a table must be found in any row."""

import csv
import random
from pathlib import Path

import pyarrow.csv
import pyarrow.parquet
import pytest

HEADER = "name,friction_angle,remark,plane_friction_angle"


@pytest.fixture
def batch(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)

    def run(remarks, count, source="in.csv", end=""):
        lines = [f"S{row},35,{remarks.get(row, 'clay')},10" for row in range(count)]
        Path("in.csv").write_text("\n".join([HEADER, *lines, end]), "utf-8")
        if source != "in.csv":
            pyarrow.parquet.write_table(pyarrow.csv.read_csv("in.csv"), source)
        code, _, errors = cli("batch", source, "--model", "wedge", "-o", "out.csv")
        if not Path("out.csv").exists():
            return code, errors, []
        with open("out.csv", encoding="utf-8-sig", newline="") as file:
            return code, errors, list(csv.DictReader(file))

    return run


@pytest.mark.parametrize("source", ["in.csv", "in.parquet"])
@pytest.mark.parametrize("row", [0, 300, 8999])
@pytest.mark.parametrize("remark", ["kv = 0.2", "rad"])
def test_a_value_or_a_unit_in_a_remark_stops_the_run_in_any_row(batch, source, row, remark):
    code, errors, rows = batch({row: remark}, row + 2, source)
    assert (code, rows) == (2, []) and remark in errors


def test_a_remark_may_state_the_default(batch):
    code, _, rows = batch({300: "kv = 0", 301: "deg"}, 400)
    assert (code, len(rows)) == (0, 400)


def test_rows_between_stray_quotation_marks_are_not_lost_in_silence(batch):
    rng = random.Random(3)
    for count in (20, 20, 20, 9000):
        first, more = count - rng.randint(10, 20), rng.randint(1, 9)
        for opening, closing in ('"big pipe', 'pipe 12"'), ('"', '"'):
            marks = {first: opening, first + (1 if opening == '"' else more): closing}
            code, errors, rows = batch(marks, count)
            assert code == 2 and f"join {count - len(rows) + 1} rows" in errors
            assert [x["name"] for x in rows if x["status"] != "ok"] == [f"S{first}"]


def test_a_remark_may_have_lines_and_commas(batch):
    code, _, rows = batch({3: '"sand, silt, clay, peat\nrings 1, 2, 3, 4, 5\n"'}, 9)
    assert (code, len(rows)) == (0, 9)


def test_files_with_byte_order_marks_may_be_joined(batch):
    code, _, rows = batch({}, 5, end=f"\ufeff{HEADER}\nlast,35,clay,10\n")
    assert (code, len(rows), rows[-1]["name"]) == (0, 6, "last")
