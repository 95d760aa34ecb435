"""The manual's reference page, from the declarations."""

import math
from collections.abc import Iterable

from . import _MODELS
from .catalogue import find
from .evaluator import Evaluator


def _table(head: str, rows: Iterable[tuple[str, ...]]) -> list[str]:
    return [
        "",
        head,
        "|---" * (head.count("|") - 1) + "|",
        *(f"| `{name}` | {' | '.join(rest)} |" for name, *rest in rows),
    ]


def page() -> str:
    lines = ["<!-- Written by `springline show --reference`. Do not edit. -->", "# Reference", ""]
    lines.append("The arguments, results and statuses of each generated model. Both ends of a range are allowed.")
    models = {part.name: part for name in _MODELS for part in find(name).parts}
    statuses: dict[tuple[str, ...], list[str]] = {}
    for model in models.values():
        lines += ["", f"## {model.name}", "", model.spec["summary"]]
        users = [f"`{name}`" for name in _MODELS if model in find(name).parts and name != model.name]
        lines += [f"It serves {', '.join(users)}."] * bool(users)
        lines += _declarations(model)
        for status in dict.fromkeys(status for kernel in model.kernels for status in kernel.statuses[1:]):
            statuses.setdefault(status, []).append(model.name)
    effects = {"refuse": "error", "fail": "NaN, warning", "caution": "warning", "note": "note"}
    rows = [
        (name, effects[kind], meaning, ", ".join(where)) for (name, kind, meaning), where in sorted(statuses.items())
    ]
    return "\n".join([*lines, "", "## Statuses", *_table("| Status | Effect | Meaning | Models |", rows)])


def _declarations(model: Evaluator) -> list[str]:
    def default(value: float | None) -> str:
        return "" if value is None else "optional" if value == math.inf else f"{value:g}"

    arguments = [(a.name, a.symbol, a.allowed, default(a.default), a.meaning) for a in model.arguments.values()]
    arguments += [(name, "", ", ".join(map(str, kinds)), str(kinds[0]), "") for name, kinds in model.settings.items()]
    results = {n: (n, f.unit, f.meaning) for kernel in model.kernels for n, f in kernel.schema.fields.items()}
    results |= {c["name"]: (c["name"], c["unit"], c["meaning"]) for k in model.kernels for c in k.spec["curves"]}
    return _table("| Argument | Symbol | Range | Default | Meaning |", arguments) + _table(
        "| Result | Unit | Meaning |", results.values()
    )
