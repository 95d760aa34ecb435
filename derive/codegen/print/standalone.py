"""Print a translation as one C99 source and header, for programs without Python."""

import math

from ...language.errors import ModelError
from ...shared.description import Entry, KernelDescription
from .functions import comment, literal
from .source import MOST_VALUES
from .support import INCLUDE, NOTICE, support_files, with_headers
from .translation import Translation

FURTHER_STARTS = 96
USAGE = """\
/* Each function takes an array of inputs, fills an array of outputs, and returns a status, which
   is 0 for an ordinary result. Without a solution the outputs are NaN. Pass INFINITY for an
   optional input that is left out. Link with -lm. No other flag is needed, not even -march=native.
   Do not compile with -ffast-math. */"""


def _enum(prefix: str, entries: list[tuple[str, str]], last: str) -> list[str]:
    names = (
        f"    {prefix}_{name.replace('.', '__')}, {comment(text) if text else ''}".rstrip()
        for name, text in entries
    )
    return ["enum {", *names, f"    {last}", "};"]


def _declarations(label: str, about: KernelDescription) -> list[str]:
    inputs = [
        (q.name, f"{q.meaning}, {q.range[0]:g} to {q.range[1]:g} {q.unit}") for q in about.inputs
    ]
    outputs = [
        (output.name + suffix, f"{output.meaning} [{output.unit or '-'}]")
        for output in about.outputs
        for suffix in ([""] if output.size is None else [f"_{k + 1}" for k in range(output.size)])
    ]
    statuses = [(status.name, status.meaning) for status in about.statuses]
    return [
        *_enum(f"{label}_in", inputs, f"{label}_inputs"),
        *_enum(f"{label}_out", outputs, f"{label}_outputs"),
        *_enum(f"{label}_is", statuses, f"{label}_statuses"),
        f"int springline_{label}(const double *in, double *out);",
        "",
    ]


def _loop(entry: Entry | None) -> str:
    return f"sl_loops[{entry.place}]" if entry else "NULL"


def _body(label: str, about: KernelDescription) -> list[str]:
    loops, n = about.loops, about.unknowns
    if about.kind == "closed":
        return [
            f"return sl_closed_form({_loop(loops.report)}, {label}_inputs, {label}_outputs, in, "
            "out);"
        ]
    assert loops.prepare
    fields = {
        "arguments": loops.prepare.inputs,
        "outputs": f"{label}_outputs",
        "unknowns": n,
        "starts": (loops.prepare.outputs - 1 - about.flag_rows) // n - 2 if n else 0,
        "further": 0 if loops.doubt else FURTHER_STARTS * about.effort,
        "integrates": int(about.quadrature != "none"),
        "prepare": _loop(loops.prepare),
        "solve": _loop(loops.solve),
        "report": _loop(loops.report),
        "not_converged": f"{label}_is_not_converged",
        "inaccurate": f"{label}_is_inaccurate",
    }
    lines = [
        "const sl_search search = {",
        *(f"    .{name} = {value}," for name, value in fields.items()),
        "};",
    ]
    lines.append("double given[SL_MOST_VALUES] = {0};")
    for quantity in about.inputs:
        place = f"{label}_in_{quantity.name}"
        low, high = map(literal, map(float, quantity.range))
        outside = f"!(in[{place}] >= {low} && in[{place}] <= {high})"
        if quantity.default == math.inf:
            outside += f" && in[{place}] != INFINITY"
        lines.append(f"if ({outside}) return sl_fail(out, {label}_outputs, {label}_is_invalid);")
        lines.append(f"given[{place}] = in[{place}];")
    return [*lines, "return sl_optimum(&search, given, out);"]


def _scalar_functions() -> str:
    return support_files()["elementary.h"].partition("#if SL_LANES == 1\n")[2].partition("#else")[0]


def standalone(translation: Translation, stem: str) -> dict[str, str]:
    """The text of `stem`.h and `stem`.c. Only the derived variant is offered."""
    notice = comment(NOTICE.format(**translation.description._asdict()))
    guard = f"SPRINGLINE_{stem.upper()}_H"
    header = [
        notice,
        USAGE,
        f"#ifndef {guard}",
        f"#define {guard}",
        "#ifdef __cplusplus",
        'extern "C" {',
        "#endif",
        "",
    ]
    if translation.description.foreign:
        raise ModelError(
            f"{translation.description.foreign[0][0]} is SciPy's, so the model has no standalone "
            "C form."
        )
    code = translation.module.text().replace('#include "elementary.h"\n', _scalar_functions())
    code = with_headers(code).replace(
        "SL_PUBLIC const sl_loop SL_EXPORT(sl_loops)", "static const sl_loop sl_loops"
    )
    source = [notice, f'#include "{stem}.h"', code, (INCLUDE / "standalone.h").read_text("utf-8")]
    for kernel, about in translation.described_kernels():
        if max(about.loops.report.inputs, about.loops.report.outputs) > MOST_VALUES:
            raise ModelError(f"standalone C passes at most {MOST_VALUES} values. Split the model.")
        if kernel.model.tables:
            raise ModelError(
                f"{kernel.model.name} reads a record or an outline, so it has no standalone C form."
            )
        if about.options.get("variant") != "published":
            label = kernel.label.removesuffix("_derived")
            header += _declarations(label, about)
            source += [
                f"int springline_{label}(const double *in, double *out) {{",
                *(f"    {x}" for x in _body(label, about)),
                "}",
                "",
            ]
    header += ["#ifdef __cplusplus", "}", "#endif", "#endif", ""]
    return {f"{stem}.h": "\n".join(header), f"{stem}.c": "\n".join(source)}
