"""A workbook to fill in with the cases of a model."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...basics.errors import InputError
from ...basics.files import replacing
from ...engine.arguments import Argument
from ...engine.calculator import Calculator
from ...models.layers import HOEK_BROWN
from ...studies.rows import heading_of
from ..levels import height_of, levels_for
from .job import list_arguments
from .sheets import MOST_ROWS_IN_A_SHEET

LONGEST_PROMPT, LONGEST_TITLE = 255, 32  # Excel's limits
GRADES = ("V", "I", "II", "III", "IV", "VI")
SHAPES = {"ground": "[[0, 0]]", "tunnels": "[{ centre = [0, -15], diameter = 10 }]"}
EXAMPLE_GROUND = 50.0  # m
# The middles of typical ranges need not go together. These take their place.
USUAL = {"plane_friction_angle": 10, "support_pressure": 150, "cohesion": 10}
EXAMPLES: dict[str, dict[str, float | None]] = {
    "load_envelope": {"cover": None},
    "newmark": {"dt": None},
    "roof_cycle": {"period": 0.3, "vs": 300},
    "roof_support": {"target_factor": 1.2, "cohesion": 30},
    "shallow_boundary": {"ru": 0.3, "allowed_unevenness": 0.05},
}
NEEDLESS = ("solver", "variant", "progress", "tolerance", "most_triangles", "open_water")


class Field(NamedTuple):
    heading: str
    about: str
    example: object = None
    range: tuple[float, float] | None = None
    choices: tuple[object, ...] = ()


def _typical(argument: Argument) -> float:
    low, high = argument.typical or argument.range
    return min(max(float(f"{(low + high) / 2:.2g}"), low), high)


def _example(model: Calculator) -> dict[str, object]:
    """What the model needs, and its defaults. Those that only some mechanisms take stay empty."""
    is_soil = "friction_angle" in model.arguments
    found: dict[str, object] = {}
    for name, argument in model.arguments.items():
        if is_soil and name in HOEK_BROWN:
            continue
        if argument.default is None or name == "cover":
            found[name] = _typical(argument)
        elif not argument.is_optional and "mechanism" not in model.settings:
            found[name] = argument.default
    if not model.parts[0].origin:
        found |= {name: x for name, x in USUAL.items() if name in found}
        found |= EXAMPLES.get(model.name, {})
    return found | {name: choices[0] for name, choices in model.settings.items()}


def _fields(model: Calculator, in_levels: bool) -> list[Field]:
    example, arguments = _example(model), dict(model.arguments)
    if in_levels:
        if not (levels := levels_for(model)) or example.get("cover") is None:
            raise InputError(f"{model.name} takes no cover, so it takes no levels.")
        height, cover = height_of(example), _typical(model.arguments["cover"])
        example["ground_level"] = EXAMPLE_GROUND
        drop = cover + (0 if height is None else float(height) / 2)
        unwanted = "axis_level" if height is None else "crown_level"
        example["crown_level"] = example["axis_level"] = EXAMPLE_GROUND - drop
        arguments = levels | arguments
        for name in (unwanted, "cover", "water_depth"):
            arguments.pop(name, None)
    fields = [Field("chainage", "Where the section is, as 1200 or K1+200. Optional.", 0)]
    fields += [
        Field(heading_of(name, x.unit), x.describe(), example.get(name), x.range)
        for name, x in arguments.items()
        if name not in NEEDLESS
    ]
    fields += [
        Field(name, f"One of {', '.join(map(str, choices))}.", example[name], choices=choices)
        for name, choices in model.settings.items()
        if name not in NEEDLESS
    ]
    fields += [
        Field(heading_of(name, x.unit), f"{x.describe()} A list, as 2; 3.5.", f"{_typical(x):g}")
        for name, x in list_arguments(model).items()
        if name != "acceleration"
    ]
    fields += [
        Field(name, model.others[name], SHAPES[name]) for name in SHAPES if name in model.others
    ]
    if "grade" in model.others:
        fields.append(Field("grade", model.others["grade"], GRADES[0], choices=GRADES))
    if "record" in model.others:
        fields.append(Field("record", "The path of an earthquake record, from this file's folder."))
    return fields


@contextmanager
def _temporary_files_in(folder: Path) -> Iterator[None]:
    """openpyxl keeps each sheet in a named file, which a killed run would leave for ever."""
    usual, tempfile.tempdir = tempfile.tempdir, str(folder)
    try:
        yield
    finally:
        tempfile.tempdir = usual


def write_template(model: Calculator, path: Path, in_levels: bool = False) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.worksheet.datavalidation import DataValidation

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"A template's name must end in .xlsx, not {path.name!r}.")
    if path.exists():
        raise InputError(
            f"{path} exists, and may hold your cases. Delete it, or choose another name."
        )
    sheet = (book := Workbook()).active
    sheet.title, sheet.freeze_panes = "cases", "B2"
    for place, field in enumerate(_fields(model, in_levels), 1):
        head, first = sheet.cell(1, place, field.heading), sheet.cell(2, place, field.example)
        for cell in (cell for cell in (head, first) if isinstance(cell.value, str)):
            cell.data_type = "s"
        head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        head.alignment = Alignment(horizontal="right")
        sheet.column_dimensions[letter := head.column_letter].width = len(field.heading) + 3
        rule = DataValidation(allow_blank=True, showInputMessage=True, showErrorMessage=True)
        rule.promptTitle = field.heading[:LONGEST_TITLE]
        rule.prompt = rule.error = field.about[:LONGEST_PROMPT]
        if field.range:
            rule.type, rule.operator = "decimal", "between"
            rule.formula1, rule.formula2 = (
                f"{min(max(x, -1e300), 1e300):.15g}" for x in field.range
            )
        elif field.choices:
            rule.type, rule.formula1 = "list", f'"{",".join(map(str, field.choices))}"'
        rule.add(f"{letter}2:{letter}{MOST_ROWS_IN_A_SHEET + 1}")
        sheet.add_data_validation(rule)
    with replacing(path) as scratch, _temporary_files_in(scratch.parent):
        book.save(scratch)
