"""Commands that solve cases: run, report and batch."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..cases import FORMAT, Case, read_case
from ..files import refuse_overwriting, write_text
from ..results import Result, plain
from ..rows import sweep_table
from . import assignments


def run(options: Namespace) -> int:
    case = read_case(options.case)
    result = case.solve()
    if options.plot:
        from ..figures import save

        path = options.plot if options.plot.name else Path(f"{options.case.stem}.png")
        save(result.plot(), path)
        print(f"Drew {path}", file=sys.stderr)
    if options.json:
        print(json.dumps(plain(_document(case, result)), indent=1, allow_nan=False))
    elif case.sweeps:
        rows = sweep_table(case.model, case.sweeps, result)
        widths = [max(map(len, column)) for column in zip(*rows)]
        print(case.title, *("  ".join(map(str.rjust, row, widths)) for row in rows), sep="\n")
    else:
        print(case.title, result, sep="\n")
        if isinstance(result, Result) and result.explanation:
            print(result.explanation)
    return 0


def _document(case: Case, result: Any) -> dict[str, Any]:
    about = {"format": FORMAT, "title": case.title, "model": result.model, "fingerprint": result.fingerprint}
    if not isinstance(result, Result):
        return about | result.to_dict()
    inputs = {n: np.ravel(x) if n in case.sweeps else repr(x) if n == "record" else x for n, x in case.given.items()}
    units = {name: case.model.arguments[name].unit for name in inputs if name in case.model.arguments}
    units |= {name: field.unit for name, field in result._schema.fields.items()}
    about |= {"inputs": inputs, "axes": list(case.sweeps), "units": units}
    return about | result.to_dict() | {"explanation": result.explanation}


def report(options: Namespace) -> int:
    from ..report import page

    path = options.output or Path(f"{options.case.stem}.html")
    refuse_overwriting(path, options.case)
    write_text(path, page(read_case(options.case)))
    print(path)
    return 0


def batch(options: Namespace) -> int:
    from ..tables.batch import solve_table

    shared = assignments("--set", options.set)
    tally = solve_table(
        options.table, options.output, options.model, shared, options.encoding, options.sheet, options.scheduler
    )
    print(f"{options.output}: " + ", ".join(f"{count} {status}" for status, count in tally.statuses.most_common()))
    if tally.first_fault:
        print(f"{options.table}, {tally.first_fault}", file=sys.stderr)
    return 2 if tally.statuses["invalid"] else 1 if tally.unsolved else 0
