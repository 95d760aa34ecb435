"""Commands about formulas: show, check and validate."""

import json
import re
import sys
from argparse import Namespace

from .. import _MODELS, checking, reference
from ..catalogue import find
from ..derivations import derivations
from ..derive.models import built_in
from ..derive.printing import as_latex, as_text, presentable
from ..derive.show import show_latex, show_text
from ..errors import InputError, suggestion
from ..files import read_text, write_text
from ..results import plain
from . import assignments

NAME = re.compile(r"(.+\.py(?::\w+)?|\w+)(?:\[([\w, ]*)\])?(?:\.([\w.]+))?")


def show(options: Namespace) -> int:
    if options.reference:
        print(reference.page())
        return 0
    if not options.name:
        return _list_models()
    match, published = NAME.fullmatch(options.name), options.variant == "published"
    if not match:
        raise InputError(f"Cannot read {options.name!r} as a model. Try wedge, wedge.K or roof[0].")
    known: list[str] = []
    for model in derivations(match[1], re.findall(r"\w+", match[2] or "")):
        if not match[3]:
            print((show_latex if options.latex else show_text)(model, published))
            return 0
        quantities = {symbol.name: [value] for symbol, value in model.steps.items()}
        quantities |= {name: [model.steps.get(x, x) for x in output.values] for name, output in model.outputs.items()}
        if match[3] in quantities:
            for value in quantities[match[3]]:
                print((as_latex if options.latex else as_text)(presentable(value, published)))
            return 0
        known += quantities
    raise InputError(f"{match[1]} has no quantity {match[3]!r}. {suggestion(match[3], known)}")


def _list_models() -> int:
    from importlib import import_module

    for name, kind in built_in().items():
        spec = import_module(kind.__module__.replace("derive.models", "generated")).SPEC["models"][name]
        symbols = {f"{q['symbol']} ({q['name']})": None for kernel in spec["kernels"] for q in kernel["inputs"]}
        outputs = {f"{name}.{output['name']}": None for kernel in spec["kernels"] for output in kernel["outputs"]}
        print(f"{name}: {spec['summary']}\n  symbols: {', '.join(symbols)}\n  results: {', '.join(outputs)}\n")
    for name in _MODELS:
        if name not in built_in():
            print(f"{name}: put together from {', '.join(part.name for part in find(name).parts)}")
    return 0


def check(options: Namespace) -> int:
    let, ranges = assignments("--let", options.let), assignments("--range", options.range)
    if len(options.formulas) not in ((0, 1) if options.steps else (2,)):
        raise InputError("Give a formula and a reference, each in quotes; or --steps FILE and at most a reference.")
    if options.steps:
        reference = next(iter(options.formulas), None)
        verdicts = list(checking.check_steps(read_text(options.steps, 2**20), reference, let, ranges, options.variant))
    else:
        verdicts = [checking.check(*options.formulas, let=let, ranges=ranges, variant=options.variant)]
    wrong = verdicts[-1].verdict == "differs"
    if options.json:
        found = [plain(verdict.to_dict()) for verdict in verdicts]
        print(json.dumps(found if options.steps else found[0], indent=1))
    else:
        print(*verdicts, sep="\n\n")
        if options.steps:
            print(f"\nThe first wrong step is on line {verdicts[-1].line}." if wrong else "\nEvery step holds.")
    return int(wrong)


def validate(options: Namespace) -> int:
    from ..validation import equations, pages, tables

    print("Checking the equations and recomputing the tables", file=sys.stderr)
    audits, comparisons = equations.audit(), tables.recompute()
    print(pages.text(audits, comparisons))
    if options.pages:
        for name, text in pages.manual(audits, comparisons).items():
            write_text(options.pages / name, text)
    return int(bool(pages.surprises(audits, comparisons)))
