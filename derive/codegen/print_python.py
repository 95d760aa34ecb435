"""Print the Cython wrapper of a module, and its type stub."""

import json
from typing import Any

WRAPPER = '''# cython: language_level=3, auto_pickle=False
# {banner}

cdef extern from "abi.h" nogil:
    ctypedef struct sl_context:
        const double *table
        ptrdiff_t length
        int level
        double barrier
        double *history
    ctypedef void (*sl_loop)(char **, const ptrdiff_t *, const ptrdiff_t *, void *) noexcept nogil
    int sl_widest_path()
    const sl_loop *loops_of "sl_loops_of"(int)

include "wrapper.pxi"

SPEC = json.loads(r"""
{spec}
""")
'''

STUB = """# {banner}
from typing import Any

from springline.results import Array, Fields, Result, Value

PATHS: tuple[str, ...]
SPEC: dict[str, Any]
path: str

def use(name: str) -> None: ...
"""


def _json(value: Any, indent: str = "") -> str:
    """One declaration a line, so that a change shows as a short diff."""
    flat, deeper = json.dumps(value), indent + " "
    if isinstance(value, dict) and ("meaning" not in value) and len(flat) > 110:
        lines = [f"{json.dumps(key)}: {_json(item, deeper)}" for key, item in value.items()]
    elif isinstance(value, list) and len(flat) > 110 and not isinstance(value[0], int | float):
        lines = [_json(item, deeper) for item in value]
    else:
        return flat
    return flat[0] + ",".join(f"\n{deeper}{line}" for line in lines) + f"\n{indent}{flat[-1]}"


def wrapper(banner: str, spec: dict[str, Any]) -> str:
    # JSON escapes every quote inside a text, so no text can close the literal.
    return WRAPPER.format(banner=banner, spec=_json(spec))


def stub(banner: str, spec: dict[str, Any]) -> str:
    lines = [STUB.format(banner=banner)]
    for name, model in spec["models"].items():
        title = name.title().replace("_", "")
        groups: dict[str, dict[str, str]] = {}
        for kernel in model["kernels"]:
            for output in kernel["outputs"] + kernel["curves"]:
                kind = "Value" if output.get("size", 0) is None else "Array"
                group, _, field = output["name"].rpartition(".")
                text = json.dumps(output["meaning"] + (f" [{output['unit']}]" if output["unit"] else ""))
                groups.setdefault(group, {})[field] = f"{kind}:\n        {text}"
        top = groups.pop("", {}) | {group: f"{title}{group.title().replace('_', '')}: ..." for group in groups}
        classes = {f"{title}{group.title().replace('_', '')}(Fields)": fields for group, fields in groups.items()}
        for heading, fields in (classes | {f"{title}Result(Result)": top}).items():
            members = [f"    @property\n    def {field}(self) -> {kind}" for field, kind in fields.items()]
            lines += [f"class {heading}:", *members, ""]
    return "\n".join(lines)
