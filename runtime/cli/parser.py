"""The commands and their flags."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import __version__
from ..basics.errors import InputError

TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
OF_A_DRIVE = (
    "model",
    "title",
    "set",
    "column",
    "ignore",
    "strict",
    "boreholes",
    "strata",
    "locations",
    "profiles",
    "along",
    "encoding",
    "sheet",
)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="springline", description="Tunnel-stability formulas, derived and compiled."
    )
    top.add_argument("--version", action="version", version=f"springline {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, text: str) -> Callable[..., argparse.Action]:
        added = commands.add_parser(
            name, help=text, description=text[0].upper() + text[1:] + ".", allow_abbrev=False
        )
        added.set_defaults(module=module)
        return added.add_argument

    variant: dict[str, Any] = {"choices": ("derived", "published"), "default": "derived"}
    pairs: dict[str, Any] = {"action": "append", "default": []}
    bracket: dict[str, Any] = {
        "action": "store_true",
        "help": "add the bounds of section_bracket to single_tunnel, twin_tunnel or roof",
    }

    add = command("run", "solving", "solve a case file")
    add("case", type=Path, metavar="CASE.toml")
    add("--json", action="store_true", help="print JSON")
    add("--bracket", **bracket)
    add(
        "--plot",
        type=Path,
        nargs="?",
        const=Path(),
        metavar="FILE",
        help="draw it, as PNG, SVG or PDF (default: CASE.png)",
    )

    def add_flags_of_a_table(add: Callable[..., argparse.Action]) -> None:
        file: dict[str, Any] = {"type": Path, "metavar": "FILE"}
        add("--set", **pairs, metavar="NAME=VALUE", help="an argument that all rows share")
        add("--column", **pairs, metavar="HEADING=ARGUMENT", help="read a column as this argument")
        add("--ignore", **pairs, metavar="HEADING", help="pass a column through unread")
        add("--strict", action="store_true", help="refuse a table that would get unread_column")
        add("--boreholes", **file, help="borehole logs, as a table or as AGS 4")
        add("--strata", **file, help="a table of the properties of each stratum in the logs")
        add("--locations", **file, help="a table of the logs to use, each with its chainage")
        add("--profiles", **file, help="named lists of layers, which a column called profile picks")
        add("--along", metavar="HEADING", help="the column of the chainage, if it cannot be told")
        add("--encoding", help="of a CSV file, where it cannot be told")
        add("--sheet", help="of a workbook")

    add = command("report", "solving", "write the report of a case or a drive as one HTML page")
    add("case", type=Path, metavar="CASE.toml|TABLE", help="a case file, or a table of sections")
    add("-o", "--output", type=Path, metavar="FILE", help="default: CASE.html, in this folder")
    add("--bracket", **bracket)
    add("--model", metavar="NAME", help="for a table (default: support_window)")
    add("--title", help="of a drive's report")
    add_flags_of_a_table(add)

    add = command("batch", "tables", "solve a table of cases: CSV, XLSX, XLS, ODS or Parquet")
    add("table", type=Path, metavar="TABLE")
    add("--model", required=True, metavar="NAME")
    add("-o", "--output", type=Path, required=True, metavar="OUT")
    add_flags_of_a_table(add)
    add(
        "--solve-for",
        metavar="NAME",
        help="find this argument, so that the main result meets a target",
    )
    add("--target", metavar="VALUE", help="for all rows, in place of a column called target")
    add("--target-of", metavar="RESULT", help="the result that meets it, if not the main one")
    add("--between", metavar="LOW..HIGH", help="where to search, if not the argument's whole range")
    add("--plot", type=Path, metavar="FILE", help="draw the long section and the results along it")
    add("--bracket", **bracket)
    add("--scheduler", metavar="ADDRESS", help="spread the work over a Dask cluster")

    add = command("template", "tables", "write a workbook to fill in with the cases of a model")
    add("model", metavar="MODEL")
    add("-o", "--output", type=Path, metavar="FILE.xlsx", help="default: MODEL.xlsx")
    add("--levels", action="store_true", help="ask for levels in place of depths")

    add = command("show", "showing", "print a derivation, or list the models and their quantities")
    add(
        "name",
        nargs="?",
        metavar="MODEL[.QUANTITY]",
        help="such as wedge, wedge.K, roof[0] or my_model.py",
    )
    add("--latex", action="store_true")
    add("--sketch", type=Path, metavar="FILE", help="draw a built-in model's geometry and signs")
    add("--pages", type=Path, metavar="FOLDER", help="write the manual's reference pages there")
    add(
        "--reference",
        action="store_true",
        help="print every argument, result and status, as Markdown",
    )
    add("--variant", **variant)

    add = command(
        "check", "formulas", "check a derivation in a file, or compare a formula with a reference"
    )
    add(
        "formulas",
        nargs="*",
        metavar="FILE | FORMULA REFERENCE",
        help="put -- before a formula that starts with a minus",
    )
    add("--steps", type=Path, metavar="FILE", help="check a file of steps, in place of FORMULA")
    add("--against", metavar="MODEL[.STEP]", help="compare a file with a model, or with one step")
    add("--corrections", type=Path, metavar="FILE", help="pairings with the model, as TOML")
    add("--cell", help="of a workbook, such as B7 or Sheet2!B7")
    add("--function", metavar="NAME", help="of a Python file")
    add("--html", type=Path, metavar="FILE", help="also write a marked-up report")
    add("--let", **pairs, metavar="SYMBOL=FORMULA", help="what a symbol of yours is, in ours")
    add("--range", **pairs, metavar="SYMBOL=LOW..HIGH", help="a symbol's domain, or its one value")
    add("--variant", **variant)
    add("--json", action="store_true", help="print JSON")

    add = command("validate", "formulas", "check the papers' equations and recompute their tables")
    add("--pages", type=Path, metavar="FOLDER", help="write validation.md and errata.md there")

    add = command("generate", "builds", "derive, compile and verify the built-in models")
    add(
        "--check",
        action="store_true",
        help="change nothing; exit 1 if a generated file has drifted",
    )
    add("--force", action="store_true", help="compile and verify the unchanged models too")

    add = command("build", "builds", "derive, compile and verify a model of your own")
    add("model", metavar="MODEL.py")
    add(
        "--emit",
        choices=("c", "python"),
        help="also write a C99 source and header, or a module to import",
    )
    add("-o", "--output", type=Path, default=Path(), metavar="FOLDER", help="for --emit")
    add("--watch", action="store_true", help="build again at each save, and say what changed")
    return top


def is_about_a_drive(options: argparse.Namespace) -> bool:
    """Whether `report` was given a table. The flags of a table would be lost on a case file."""
    flags = [name for name in OF_A_DRIVE if getattr(options, name)]
    if options.case.suffix.lower() == ".toml" and flags:
        raise InputError(f"--{flags[0]} goes with a table of sections, and not with a case file.")
    return bool(flags) or options.case.suffix.lower() in TABLES


def assignments(flag: str, texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, mark, value = (part.strip() for part in text.partition("="))
        if not (name and mark and value) or name in found:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name, not {text!r}.")
        found[name] = value
    return found
