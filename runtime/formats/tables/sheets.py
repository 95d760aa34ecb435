"""Write an XLSX workbook a column at a time. The libraries make a Python call for every cell."""

import datetime
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .cells import Cell, Column, Measured
from .texts import as_text, content, distinct, joined, shapes

MOST_ROWS_IN_A_SHEET, LONGEST_CELL = 1_048_575, 32_767
# As a number, it reads back the same.
EXACT = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{0,5}[1-9])?", re.ASCII)
NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LIKE_AN_ESCAPE = re.compile("(?<=_x)(?=[0-9A-Fa-f]{4}_)")
FORMATS_OF_TIMES = {
    datetime.datetime: "yyyy-mm-dd h:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "h:mm:ss",
}
FIRST_OWN_FORMAT = 164  # the lower numbers are built in

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f'xmlns="{SCHEMAS}/spreadsheetml/2006/main"'
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
FROZEN = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'


class Sheet(NamedTuple):
    name: str
    chunks: Iterable[Sequence[Column]]
    has_header: bool = False  # which stays in view
    widths: Sequence[int] = ()


def write_workbook(path: Path, sheets: Sequence[Sheet], decimal: str) -> None:
    """`decimal` is the mark in numbers that are text. A scratch file is made beside `path`."""
    cells, scratch = _Cells(decimal), path.with_suffix(".xml")
    names = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in _contents(sheets, names).items():
            archive.writestr(name, DECLARATION + text)
        for name, sheet in zip(names, sheets):
            # Once its size is known, it gets the ZIP64 form only if it must. Some readers lack it.
            with scratch.open("wb") as file:
                _write_sheet(file, sheet, cells)
            archive.write(scratch, f"xl/{name}")
        archive.writestr("xl/styles.xml", DECLARATION + _styles(list(cells.formats)))
    scratch.unlink()


def _write_sheet(file: IO[bytes], sheet: Sheet, cells: "_Cells") -> None:
    from openpyxl.utils import get_column_letter

    widths = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
        for number, width in enumerate(sheet.widths, 1)
    )
    view = f'<sheetView workbookViewId="0">{FROZEN if sheet.has_header else ""}</sheetView>'
    layout = f"<sheetViews>{view}</sheetViews>{widths and f'<cols>{widths}</cols>'}"
    file.write(f"{DECLARATION}<worksheet {MAIN}>{layout}<sheetData>".encode())
    first = 1
    for columns in sheet.chunks:
        numbers = pa.array(np.arange(first, first + len(columns[0]))).cast(pa.string())
        first += len(numbers)
        parts = [
            joined(f'<c r="{get_column_letter(place)}', numbers, '"', cells.of(column), "</c>")
            for place, column in enumerate(columns, 1)
        ]
        file.write(content(joined('<row r="', numbers, '">', *parts, "</row>", missing="")))
    file.write(b"</sheetData></worksheet>")


class _Cells:
    """The XML of cells, from after their reference to before their end. Null for an empty one."""

    def __init__(self, decimal: str) -> None:
        self.decimal = decimal
        self.formats: dict[str, int] = {}  # the style of each number format

    def of(self, column: Column) -> pa.Array:
        if isinstance(column, list):
            return self._of_each(column)
        if (texts := as_text(column)) is not None:
            column, numbers = texts, pc.replace_substring(texts, self.decimal, ".")
            is_number = shapes(numbers, keeps_zeros=True).where(EXACT.fullmatch)
        elif pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
            values = column.cast(pa.float64(), safe=False)
            limit = math.inf if pa.types.is_floating(column.type) else 1e15
            is_number = np.abs(values.to_numpy(zero_copy_only=False)) < limit
            numbers = values.cast(pa.string())
        else:
            return self._of_each(column)
        others = self._of_each(pc.filter(column, ~is_number))
        return pc.replace_with_mask(joined("><v>", numbers, "</v>"), ~is_number, others)

    def _of_each(self, column: Column) -> pa.Array:
        cells, codes = distinct(column)
        return pa.array(list(map(self._of_cell, cells)), pa.string()).take(codes)

    def _of_cell(self, cell: Cell) -> str | None:
        if cell is None or cell == "":
            return None
        if isinstance(cell, bool):
            return f' t="b"><v>{cell:d}</v>'
        if isinstance(cell, Measured) and cell.unit == "%":
            return self._formatted(cell.shown / 100, "0.0##%")
        if isinstance(cell, Measured):
            return self._formatted(cell.shown, f'General" {cell.unit}"')
        if isinstance(cell, str) and EXACT.fullmatch(plain := cell.replace(self.decimal, ".")):
            return f"><v>{plain}</v>"
        if isinstance(cell, int | float) and abs(cell) < (1e15 if type(cell) is int else math.inf):
            return f"><v>{cell}</v>"
        for kind, shown in FORMATS_OF_TIMES.items():
            if isinstance(cell, kind) and not getattr(cell, "tzinfo", None):
                from openpyxl.utils.datetime import to_excel

                return self._formatted(to_excel(cell), shown)
        # Excel would read _x0041_ as A. It does not if that is split between two runs.
        runs = LIKE_AN_ESCAPE.split(_in_xml(str(cell)[:LONGEST_CELL]))
        text = "</r><r>".join(f'<t xml:space="preserve">{run}</t>' for run in runs)
        return f' t="inlineStr"><is>{f"<r>{text}</r>" if len(runs) > 1 else text}</is>'

    def _formatted(self, number: float, shown: str) -> str:
        return f' s="{self.formats.setdefault(shown, len(self.formats) + 1)}"><v>{number}</v>'


def _in_xml(text: str) -> str:
    return escape(NOT_IN_XML.sub("\ufffd", text)).replace("\r", "&#13;")


def _contents(sheets: Sequence[Sheet], names: Sequence[str]) -> dict[str, str]:
    """The parts that say what the workbook holds."""

    def links(kinds: dict[str, str]) -> str:
        items = "".join(
            f'<Relationship Id="rId{number}" Type="{RELATIONS}/{kind}" Target="{name}"/>'
            for number, (name, kind) in enumerate(kinds.items(), 1)
        )
        return (
            f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{items}</Relationships>'
        )

    kinds = dict.fromkeys(names, "worksheet") | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in ({"workbook.xml": "sheet.main"} | kinds).items()
    )
    listed = "".join(
        f'<sheet name="{_in_xml(sheet.name)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, sheet in enumerate(sheets, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": links({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {MAIN} xmlns:r="{RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": links(kinds),
    }


def _styles(formats: Sequence[str]) -> str:
    """The plain style, and then one for each number format."""

    def group(tag: str, *items: str) -> str:
        return f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' if items else ""

    numbered = dict(enumerate(map(_in_xml, formats), FIRST_OWN_FORMAT))
    plain = 'fontId="0" fillId="0" borderId="0"'
    groups = (
        group(
            "numFmts", *(f'<numFmt numFmtId="{k}" formatCode="{x}"/>' for k, x in numbered.items())
        ),
        group("fonts", '<font><sz val="11"/><name val="Calibri"/></font>'),
        group(
            "fills",
            *(f'<fill><patternFill patternType="{x}"/></fill>' for x in ("none", "gray125")),
        ),
        group("borders", "<border><left/><right/><top/><bottom/><diagonal/></border>"),
        group("cellStyleXfs", f'<xf numFmtId="0" {plain}/>'),
        group(
            "cellXfs",
            f'<xf numFmtId="0" {plain} xfId="0"/>',
            *(f'<xf numFmtId="{k}" {plain} xfId="0" applyNumberFormat="1"/>' for k in numbered),
        ),
        group("cellStyles", '<cellStyle name="Normal" xfId="0" builtinId="0"/>'),
    )
    return f"<styleSheet {MAIN}>{''.join(groups)}</styleSheet>"
