"""Work on whole columns must give what the `csv` module and the rules for single cells give."""

import csv
import datetime
import io
import math
import random
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from python_calamine import CalamineWorkbook

from springline.basics.errors import InputError
from springline.formats.tables import body, delimited, totals, unread, worker
from springline.formats.tables.cells import Chunk, Measured, Row, text_of
from springline.formats.tables.columns import Use
from springline.formats.tables.dialect import Dialect
from springline.formats.tables.header import Heading
from springline.formats.tables.sheets import Sheet, write_workbook
from springline.formats.tables.writing import csv_lines

ODD_NUMBERS = ("", "", "", " ", "-", "abc", "20 deg", "2e1", "+21", "22.", "23 ", "１９", "20*")
ODD_NUMBERS += ("1,500", "1.500", "20,5", "=A1", "#N/A", "-3", "95", "1e400", "Total", "25~28")
WORDS = ("", "sand", "Zone 2", 'a 5" pipe', "a, b; c", "two\nlines", "x\r\ny", " lead", "=1+1")
WORDS += ("-x", "-2.5", "007", "粘土", "max", "mean of 3", "Total", "ＴＯＴＡＬ", "K1+200", "\tx")
WORDS += ("2026-01-02", "water at surface", "GW at 3 m", "12.0", "12.5", "sub  total", "Note")
LINES = ("", "", "  ", "Note: logged in May", "Subtotal", "kh{0}0.1", "Total{0}99{0}99{0}99{0}99")
LINES += ("{0}{0}{0}", "----", "x{0}20", "mean{0}20{0}20{0}0.1{0}", "c{0}5{0}{0}")


def random_table(rng):
    """Mostly plain rows, with what people leave among them."""
    separator, end = rng.choice(",,;\t|"), rng.choice(["\n", "\n", "\r\n", "\r"])
    mark, odd = rng.choice(".," if separator != "," else "."), rng.choice([0, 0.01, 0.05, 0.2])

    def number(low, high, empty=0):
        def cell(row):
            if rng.random() < odd:
                return rng.choice(ODD_NUMBERS)
            return (
                "" if rng.random() < empty else f"{rng.uniform(low, high):.2f}".replace(".", mark)
            )

        return cell

    def words(usual):
        return lambda row: rng.choice(WORDS) if rng.random() < odd else usual(row)

    columns = {"friction_angle": number(15, 40, rng.choice([0, 0, 0.3])), "cover": number(20, 40)}
    optional = {
        "cohesion [MPa]": number(0, 0.02, 0.2),
        "kh": number(0, 0.3, rng.choice([0, 0.5])),
        "variant": words(lambda row: rng.choice(["derived", "Published", ""])),
        "name": words(lambda row: f"S-{row}"),
        "id": words(str),
        "remark": words(lambda row: rng.choice(["", "clay", "stiff, grey"])),
        "chainage": words(lambda row: f"K{row // 9}+{row % 9}00"),
        "": words(lambda row: ""),
    }
    columns |= {name: cell for name, cell in optional.items() if rng.random() < 0.5}
    names = rng.sample(list(columns), len(columns))
    quoting, gap = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.random() < 0.15

    def line(cells):
        csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting).writerow(cells)
        return text.getvalue()[:-2].replace(separator, separator + " " * gap)

    lines = [line(names)]
    for row in range(rng.randint(1, 80)):
        if rng.random() < odd:
            lines.append(rng.choice([*LINES, lines[0]]).format(separator))
        lines.append(
            line([columns[name](row) for name in names] + ["1"] * (rng.random() < odd / 9))
        )
    lines += [rng.choice(LINES).format(separator) for _ in range(rng.choice([0, 0, 1, 2]))]
    return end.join(lines) + rng.choice([end, ""])


def test_random_tables_are_read_alike_in_blocks_and_row_by_row(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    for module, name in (totals, "ADDED_UP"), (body, "REMEMBERED"):
        monkeypatch.setattr(module, f"ROWS_{name}", 4)
    monkeypatch.setattr(body, "ROWS_IN_A_CHUNK", 30)
    monkeypatch.setattr(delimited, "CHARACTERS_IN_A_BLOCK", 300)
    rng, out, solved = random.Random(30), Path("out.csv"), 0

    def run():
        out.unlink(missing_ok=True)
        flags = ("--model", "spiral_face", "--set", "diameter=10", "--set", "unit_weight=20")
        return cli("batch", "in.csv", "-o", out, *flags), out.exists() and out.read_bytes()

    for _ in range(24):
        Path("in.csv").write_text(random_table(rng), "utf-8", newline="")
        in_blocks = run()
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "grid_in", lambda text, separator: None)
            patch.setenv("SPRINGLINE_THREADS", "1")
            assert run() == in_blocks
        solved += bool(in_blocks[1])
    assert solved > 15


def test_no_word_for_a_summary_passes_among_the_plain_cases():
    rng, wide = random.Random(6), {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
    forms = (str, str.upper, str.title, lambda x: x.translate(wide), lambda x: x.replace("st", "ﬆ"))
    starts, ends = ("", " ", "\u3000.", "\n:"), ("", ":", " of all", " values", "(m)", "\t")
    texts = [
        rng.choice(forms)(rng.choice(starts) + word + rng.choice(ends))
        for word in sorted(body.SUMMARIES) * 30
    ]
    names = ["stiff clay", "Terminal 5", "summit", "S-1", "", "12"]
    assert all(body._label(text_of(text)) in body.SUMMARIES for text in texts)
    found = pc.match_substring_regex(texts + names, body.LIKE_A_SUMMARY, ignore_case=True)
    assert found.to_pylist() == [True] * len(texts) + [False] * len(names)


def test_any_text_is_split_as_the_csv_module_splits_it(tmp_path, monkeypatch):
    rng, path, grids = random.Random(1), tmp_path / "in.csv", 0
    cells = [
        "",
        "a",
        "1.5",
        " b",
        "c ",
        '"d"',
        '""',
        '"e,f"',
        '"g""h"',
        'i"j',
        '"k\r\nl"',
        "土",
    ] * 9
    cells += ['" m"', ' "n"', '"o"p', '"q', "\ufeffr", "\r", "\n", ",", "\x0c", '"s" ', "\u2028"]
    for _ in range(400):
        monkeypatch.setattr(delimited, "CHARACTERS_IN_A_BLOCK", rng.randint(1, 60))
        width, ends = rng.randint(1, 3), ["\n", "\r\n", "\r"]
        text = "".join(",".join(rng.choices(cells, k=width)) + rng.choice(ends) for _ in range(6))
        path.write_text(text := text[: rng.choice([None, -1])], "utf-8", newline="")
        reader = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
        expected, last = [], 0
        try:
            for row in reader:
                expected += [(last + 1, row)] if any(row) else []
                last = reader.line_num
        except csv.Error:
            with pytest.raises(InputError, match=f"line {last + 1}: "):
                list(delimited.Delimited(path, "utf-8", ",").blocks())
            continue
        parts = list(delimited.Delimited(path, "utf-8", ",").blocks())
        rows = [row for x in parts for row in ([x] if isinstance(x, Row) else x.rows())]
        assert [(row.number, list(row.cells)) for row in rows if any(row.cells)] == expected
        grids += sum(not isinstance(part, Row) for part in parts)
    assert grids > 400


@pytest.mark.parametrize(
    ("line", "message"),
    [("1,\0", "not a text table"), ("1," * 2**19, "a line of over"), ("1," + "x" * 2**18, "limit")],
    ids=["zero", "line", "cell"],
)
def test_limits_hold_inside_a_block(tmp_path, line, message):
    (path := tmp_path / "in.csv").write_text("1,2\n" * 9 + line + "\n1,2\n")
    with pytest.raises(InputError, match=message):
        list(delimited.Delimited(path, "utf-8", ",").blocks())


@pytest.mark.parametrize("decimal", ".,")
def test_a_column_gives_the_numbers_that_its_cells_give_alone(decimal):
    rng, use = random.Random(2), Use("cover", 0, 0.3048)
    pieces = [*"0123456789..,,+-eE  ", "500", "nan", "inf", "0x", "_", " m", "f", "d", "１", "\t"]
    for _ in range(1500):
        cells = [
            "".join(rng.choices(pieces, k=rng.randint(0, 4))) for _ in range(rng.randint(1, 2))
        ]
        expected, reasons, faults = [], {}, {}
        for row, cell in enumerate(cells):
            try:
                expected.append(worker.number_in(use, cell, "m", decimal))
            except InputError as error:
                expected.append(None)
                reasons[row] = str(error)
        values, filled = worker.numbers_of(use, pa.array(["9", *cells])[1:], "m", decimal, faults)
        assert (np.where(filled, values, None).tolist(), faults) == (expected, reasons), cells


def test_the_shape_of_a_cell_tells_whether_it_may_hold_a_load():
    rng, pieces = random.Random(3), [*"0123456789.,-/:+ Km#", "GL", "2026", "water", "Zone "]
    for _ in range(1500):
        cells = ["".join(rng.choices(pieces, k=rng.randint(1, 5)))]
        heading, found = Heading(0, rng.choice(["id", "x"]), (), None), []
        for column in cells, pa.array(cells):
            seen = unread.Unread([heading], [], [])
            seen.add(Chunk(np.array([1]), [column], {}), {})
            found.append((seen.labels, seen.on_water))
        assert found[0] == found[1], cells


def test_lines_are_those_of_the_csv_module():
    rng = random.Random(4)
    plain = [
        None,
        "",
        "a",
        "土",
        '5"',
        "a,b",
        "a;b",
        "x\ny",
        "x\r",
        " ",
        "-",
        "-2,5",
        "+1e3 ",
        "1=1",
    ]
    risky = ["=1", " =1", "\u3000@x", "-x", "＋1", "\tx", "-2+3", '="a,b"']
    for separator in ",;\t|":
        rows = [rng.choices(plain + risky, k=3) for _ in range(200)]
        guarded = [[f"'{x}" if x in risky else x for x in row] for row in rows[7:]]
        csv.writer(expected := io.StringIO(), delimiter=separator).writerows(guarded)
        first, second, third = map(list, zip(*rows))
        columns = [first, pa.array(second), pa.array(third).dictionary_encode()]
        lines = csv_lines([column[7:] for column in columns], Dialect(separator))
        assert lines.tobytes().decode() == expected.getvalue()


def test_a_constant_column_is_written_like_any_other():
    columns = [[1.5, 1.5], [0.0, -0.0], [None, None], [2.5, 2.5], [2.5, None]]
    coded = [pa.array(x).dictionary_encode() for x in (["a", None], ["=b,c", "=b,c"])]
    lines = csv_lines([*(pa.array(x, "f8") for x in columns), *coded], Dialect(",", ","))
    assert lines.tobytes().decode().split("\r\n") == [
        '"1,5",0,,"2,5","2,5",a,"\'=b,c"',
        '"1,5",-0,,"2,5",,,"\'=b,c"',
        "",
    ]


def test_independent_readers_find_every_cell_of_a_workbook(tmp_path):
    rng, moment = np.random.default_rng(5), datetime.datetime(2026, 1, 2, 3, 4, 5)
    texts = [
        "=1+1",
        "007",
        "1,50",
        " a ",
        "<&\"'>",
        "x\r\ny",
        "_x0041_",
        "土😀",
        "#N/A",
        "1e3",
        "１",
    ]
    read = {"1,5": 1.5, "-20": -20, "a\x01\uffff": "a\ufffd\ufffd", "": None, None: None}
    read |= {text: text for text in texts}
    others = {True: True, 7: 7, 10**15: str(10**15), math.inf: "inf", 0.1: 0.1, moment: moment}
    others |= {moment.time(): moment.time(), Measured(30, "%"): 0.3, Measured(2, "<m>"): 2}
    others |= {moment.replace(tzinfo=datetime.UTC): "2026-01-02 03:04:05+00:00"} | read
    floats = [*(rng.normal(size=57) * 10.0 ** rng.integers(-30, 30, 57)).tolist(), None, -math.inf]
    worded, mixed = ([list(x)[k % len(x)] for k in range(59)] for x in (read, others))
    columns = [pa.array(worded), pa.array(floats), mixed, *[pa.array(range(59))] * 25]
    expected = [
        [read[text], "-inf" if number == -math.inf else number, others[cell], *[row] * 25]
        for row, (text, number, cell) in enumerate(zip(worded, floats, mixed))
    ]
    chunks = [[column[rows] for column in columns] for rows in (slice(20), slice(20, None))]
    sheets = [Sheet("results", chunks, has_header=True), Sheet("more", [[["a"]]], widths=[30])]
    write_workbook(path := tmp_path / "out.xlsx", sheets, ",")

    assert list(tmp_path.iterdir()) == [path]
    with zipfile.ZipFile(path) as archive:
        assert all(len(ElementTree.fromstring(archive.read(x))) for x in archive.namelist())
    book = openpyxl.load_workbook(path)
    assert [list(row) for row in book["results"].values] == expected
    cells = [cell for row in book["results"] for cell in row]
    assert not {"f", "e"} & {cell.data_type for cell in cells}
    assert {"0.0##%", 'General" <m>"'} < {cell.number_format for cell in cells}
    assert (book["results"].freeze_panes, book["more"].column_dimensions["A"].width) == ("A2", 30)
    found = CalamineWorkbook.from_path(path).get_sheet_by_name("results").to_python()
    assert [[None if x == "" else x for x in row] for row in found] == expected
