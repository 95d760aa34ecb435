"""Print a translation as one C99 source and header, for programs without Python."""

import re
from typing import Any

from ..errors import ModelError
from . import INCLUDE, NOTICE, Translation
from .print_c import comment, literal

USAGE = """/* Each function takes an array of inputs, fills an array of outputs, and returns a status: 0 if there is
   nothing to say. Without a solution the outputs are NaN. Pass INFINITY for an optional input that is
   left out. Link with -lm, and do not compile with -ffast-math. */"""


def _enum(prefix: str, entries: list[tuple[str, str]], last: str) -> list[str]:
    names = (
        f"    {prefix}_{name.replace('.', '__')}, {comment(text) if text else ''}".rstrip() for name, text in entries
    )
    return ["enum {", *names, f"    {last}", "};"]


def _declarations(label: str, spec: dict[str, Any]) -> list[str]:
    inputs = [
        (q["name"], f"{q['meaning']}, {q['range'][0]:g} to {q['range'][1]:g} {q['unit']}") for q in spec["inputs"]
    ]
    outputs = [
        (output["name"] + suffix, f"{output['meaning']} [{output['unit'] or '-'}]")
        for output in spec["outputs"]
        for suffix in ([""] if output["size"] is None else [f"_{k + 1}" for k in range(output["size"])])
    ]
    statuses = [(status["name"], status["meaning"]) for status in spec["statuses"]]
    return [
        *_enum(f"{label}_in", inputs, f"{label}_inputs"),
        *_enum(f"{label}_out", outputs, f"{label}_outputs"),
        *_enum(f"{label}_is", statuses, f"{label}_statuses"),
        f"int springline_{label}(const double *in, double *out);",
        "",
    ]


def _body(label: str, spec: dict[str, Any]) -> list[str]:
    loops = {role: f"sl_loops[{entry[0]}]" for role, entry in spec["loops"].items()}
    if spec["kind"] == "closed":
        return [f"return sl_closed_form({loops['report']}, {label}_inputs, {label}_outputs, in, out);"]
    n, arguments = spec["unknowns"], spec["loops"]["prepare"][1]
    starts = (spec["loops"]["prepare"][2] - 1) // n - 2 if n else 0
    fields = [arguments, f"{label}_outputs", n, starts, int(bool(spec["quadrature"]))]
    fields += [
        loops["prepare"],
        loops.get("solve", "NULL"),
        loops["report"],
        f"{label}_is_not_converged",
        f"{label}_is_inaccurate",
    ]
    lines = [f"const sl_search search = {{{', '.join(map(str, fields))}}};", "double given[SL_MOST_VALUES] = {0};"]
    for k, quantity in enumerate(spec["inputs"]):
        low, high = map(literal, map(float, quantity["range"]))
        test = f"(in[{k}] >= {low} && in[{k}] <= {high})" + f" && in[{k}] != INFINITY" * (
            quantity["default"] == float("inf")
        )
        lines += [f"if (!{test}) return sl_fail(out, {label}_outputs, {label}_is_invalid);", f"given[{k}] = in[{k}];"]
    return [*lines, "return sl_optimum(&search, given, out);"]


def standalone(translation: Translation, stem: str) -> dict[str, str]:
    """The text of `stem`.h and `stem`.c. Only the derived variant is offered."""
    notice, guard = comment(NOTICE.format(**translation.spec)), f"SPRINGLINE_{stem.upper()}_H"
    header = [notice, USAGE, f"#ifndef {guard}", f"#define {guard}", "#ifdef __cplusplus", 'extern "C" {', "#endif", ""]
    shared = [(INCLUDE / "abi.h").read_text("utf-8").partition("/* The widest path")[0] + "#endif"]
    shared += [(INCLUDE / f"{name}.h").read_text("utf-8") for name in ("lanes", "drivers", "newton", "standalone")]
    code = "\n".join([*shared, translation.source.text()]).replace(
        "const sl_loop SL_EXPORT(sl_loops)", "static const sl_loop sl_loops"
    )
    source = [notice, f'#include "{stem}.h"', re.sub(r'#include "\w+\.h"\n', "", code)]
    described = [spec for model in translation.spec["models"].values() for spec in model["kernels"]]
    for kernel, spec in zip(translation.kernels, described):
        if kernel.model.tables:
            raise ModelError(f"{kernel.model.name} reads a record or an outline, so it has no standalone C form.")
        if spec["options"].get("variant") != "published":
            label = kernel.label.removesuffix("_derived")
            header += _declarations(label, spec)
            source += [
                f"int springline_{label}(const double *in, double *out) {{",
                *(f"    {x}" for x in _body(label, spec)),
                "}",
                "",
            ]
    header += ["#ifdef __cplusplus", "}", "#endif", "#endif", ""]
    return {f"{stem}.h": "\n".join(header), f"{stem}.c": "\n".join(source)}
