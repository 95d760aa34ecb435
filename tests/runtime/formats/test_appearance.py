"""What the eye sees in a table is what is read, and a run that ends badly leaves nothing."""

import csv
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import springline as sl
from springline.basics.files import replacing, write_text
from springline.basics.units import value_of
from springline.formats.tables import batch, writing
from springline.formats.tables.appearance import as_shown
from springline.formats.tables.cells import without_footnote

GROUND = dict(diameter=10, unit_weight=20, cover=20, friction_angle=30)
FLAGS = ["--model", "support_window", "--set", "diameter=10", "--set", "unit_weight=20"]
HEADER = ["cover", "friction_angle", "cohesion"]


def window(**changes):
    return approx(sl.support_window(**GROUND | changes).least_pressure)


@pytest.fixture
def run(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)

    def solve(name):
        Path("out.csv").write_text("")
        told = cli("batch", name, "-o", "out.csv", *FLAGS)[2]
        rows = csv.DictReader(Path("out.csv").read_text("utf-8").splitlines())
        return [float(row.get("least_pressure [kPa]") or "nan") for row in rows], told

    return solve


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (0.01, '0.00E+00" MPa"', "0.01 MPa"),
        (0.01, '[$-804]0.00" MPa"', "0.01 MPa"),
        (0.01, "[Red]0.00\\ \\M\\P\\a", "0.01 MPa"),
        (0.01, "0.00\\ [$MPa-409]", "0.01 MPa"),
        (0.01, '"MPa "0.00', "0.01 MPa"),
        (0.01, 'General" (MPa)"_)', "0.01 MPa"),
        ("0.01", '@" MPa"', "0.01 MPa"),
        (2000, '[>=1000]0.0," MPa";0" kPa"', "2 MPa"),
        (20, '[>=1000]0.0," MPa";0" kPa"', "20 kPa"),
        (-3, '0" m";-0" ft"', "-3 ft"),
        (2, '0" kg/cm2"', "2 kg/cm2"),
        (2, '0" a;0"', "2 a;0"),
        (12000, "#,##0.00_);(#,##0.00)", "12000"),
        (-2, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)', "-2"),
        (1200, '"K"0+000', "1200"),
        (1.5, "# ?/?", "1.5"),
    ],
)
def test_number_formats(value, number_format, shown):
    assert str(as_shown(value, number_format)) == shown


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        *((text, "5") for text in ("5¹", "5 ²⁾", "5*", "5ᵃ", "5¹,²", "5†")),
        ("20 m²", "20 m"),
        ("19 kN/m³*", "19 kN/m³"),
        *((text, text) for text in ("10³", "2×10⁻³", "19 kN·m⁻³")),
    ],
)
def test_footnote_marks(text, plain):
    assert without_footnote(text) == plain


def test_densities_and_tons():
    for text in ("2 t/m³", "2000 kg/m3", "2 g/cm^3", "2 Mg/m3"):
        assert value_of("x", text, "kN/m^3") == approx(19.6133)
    assert value_of("x", "1 tsf", "kPa") == approx(95.7605)


# Each has three cases in a hidden column: 5 with a raised 1; a struck 1 and 8; 10000 shown as 10.
def xlsx(path):
    with pytest.importorskip("xlsxwriter").Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([HEADER, *[[20, 30]] * 3]):
            sheet.write_row(row, 0, cells)
        sheet.write_rich_string(1, 2, "5", book.add_format({"font_script": 1}), "1")
        sheet.write_rich_string(2, 2, book.add_format({"font_strikeout": True}), "1", "8")
        sheet.write(3, 2, 10000, book.add_format({"num_format": "0,"}))
        sheet.set_column(2, 2, options={"hidden": True})


def xls(path):
    xlwt = pytest.importorskip("xlwt")
    sheet = (book := xlwt.Workbook()).add_sheet("cases")
    for row, cells in enumerate([HEADER, *[[20, 30]] * 3]):
        for place, cell in enumerate(cells):
            sheet.write(row, place, cell)
    sheet.write_rich_text(1, 2, ["5", ("1", xlwt.easyfont("escapement superscript"))])
    sheet.write_rich_text(2, 2, [("1", xlwt.easyfont("struck_out on")), ("8", xlwt.Font())])
    sheet.write(3, 2, 10000, xlwt.easyxf(num_format_str="0,"))
    sheet.col(2).hidden = True
    book.save(path)


def ods(path):
    pytest.importorskip("odf")
    from odf import opendocument, style, table, text

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="cases")
    looks = {"up": {"textposition": "super 58%"}, "out": {"textlinethroughstyle": "solid"}}
    for name, look in looks.items():
        book.automaticstyles.addElement(own := style.Style(name=name, family="text"))
        own.addElement(style.TextProperties(**look))
    sheet.addElement(table.TableColumn(numbercolumnsrepeated=2))
    sheet.addElement(table.TableColumn(visibility="collapse"))
    raised, struck = text.P(text="5"), text.P()
    raised.addElement(text.Span(stylename="up", text="1"))
    struck.addElement(text.Span(stylename="out", text="1"))
    struck.addText("8")
    for cells in [HEADER, *(["20", "30", last] for last in (raised, struck, "10"))]:
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            kind = (
                dict(valuetype="float", value=10000) if cell == "10" else dict(valuetype="string")
            )
            row.addElement(own := table.TableCell(**kind))
            own.addElement(text.P(text=cell) if isinstance(cell, str) else cell)
    book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_raised_struck_scaled_and_hidden_cells(run, write):
    write(name := f"in.{write.__name__}")
    pressures, told = run(name)
    assert pressures == [window(cohesion=c) for c in (5, 8, 10)]
    assert all(text in told for text in ("footnote", "as they are shown", "'cohesion' is hidden"))


@pytest.mark.parametrize(
    "table",
    [
        "Parameter,Unit,A,B\ncover,m,20,22\nfriction angle,deg,30,28\ncohesion,MPa,0,0.005\n",
        "cover,20,22\nfriction_angle,30,28\ncohesion [kPa],0,5\n",
        "Line 3\n\nName,Symbol,Unit,A,B\nCover,h,m,20,22\nFriction,φ,°,30,28\n"
        "Cohesion,c,kPa,0,5\nNote: preliminary\n",
    ],
)
def test_cases_in_columns(run, table):
    Path("in.csv").write_text(table, "utf-8")
    book = openpyxl.Workbook()
    for row in csv.reader(table.splitlines()):
        book.active.append(row)
    book.save("in.xlsx")
    expected = [window(), window(cover=22, friction_angle=28, cohesion=5)]
    assert run("in.csv")[0] == run("in.xlsx")[0] == expected


def test_a_shifted_row_among_cases_in_columns_is_refused(run):
    Path("in.csv").write_text("cover,20,5,22\nfriction_angle,30,28\n")
    assert "row 2 has 3 cells" in run("in.csv")[1]


def test_a_sheet_that_is_too_long_is_refused_before_it_is_solved(run, cli, monkeypatch):
    monkeypatch.setattr(writing, "MOST_ROWS_IN_A_SHEET", 9000)
    monkeypatch.setattr(batch, "solve_chunk", lambda task: pytest.fail("solved"))
    Path("in.csv").write_text("cover,friction_angle\n" + "20,30\n" * 9001)
    code, _, told = cli("batch", "in.csv", "-o", "out.xlsx", *FLAGS)
    assert code == 2 and "A sheet holds" in told and len(list(Path().iterdir())) == 1


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_the_next_run_removes_what_a_killed_one_left(run, tmp_path, monkeypatch):
    Path("in.csv").write_text("cover,friction_angle\n20,30\n")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    program = (
        "import os, sys, zipfile, springline.cli;"
        "zipfile.ZipFile.write = lambda *given: os.kill(os.getpid(), 9);"
        "springline.cli.main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", program, "batch", "in.csv", "-o", "killed.xlsx", *FLAGS]
    assert subprocess.run(command, capture_output=True).returncode == -9
    assert len(list(Path().iterdir())) == 2
    run("in.csv")
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "out.csv"]


def test_the_files_of_a_living_run_are_left_alone(tmp_path):
    with replacing(tmp_path / "a.txt") as scratch:
        scratch.write_text("a")
        write_text(tmp_path / "b.txt", "b")
    assert (tmp_path / "a.txt").read_text() == "a"
