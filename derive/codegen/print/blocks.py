"""Print the loop of a closed form, which takes each block of cases through its stages."""

from collections.abc import Sequence
from typing import NamedTuple

from ...language.graph import Node
from ..optimise.lowering import Stage

EACH = "for (ptrdiff_t j = 0; j < vectors; j++)"


class Layout(NamedTuple):
    """Of the results of the last stage: the values, then bytes of status, and with
    those a verdict.
    """

    may_be_infinite: Sequence[bool]  # for each value
    byte_rows: int
    careful: str = ""  # the function that a doubt, which then comes last, asks for

    @property
    def values(self) -> int:
        return len(self.may_be_infinite)


def _rows(arguments: list[Node], stages: list[Stage]) -> dict[Node, int]:
    """The row of `held` for each value that passes between stages.

    None is used twice, since a stage whose arguments are all broadcast runs for the first block
    alone.
    """
    return {
        node: k
        for k, node in enumerate(
            [*arguments, *(node for stage in stages[:-1] for node in stage.writes)]
        )
    }


def _output(inputs: int) -> str:
    return f"args[{inputs} + i], steps[{inputs} + i]"


def block_loop(
    names: list[str], arguments: list[Node], stages: list[Stage], layout: Layout
) -> list[str]:
    rows, inputs, values = _rows(arguments, stages), len(arguments), layout.values
    results = len(stages[-1].writes) - bool(layout.careful)
    places = {node: f"from[{k}][j]" if k < inputs else f"held[{k}][j]" for node, k in rows.items()}
    body = [
        "const ptrdiff_t left = total - first, vectors = sl_vectors(left, block);",
        f"SL_FOR(i, {inputs}) from[i] = sl_input(held[i], block, args[i], steps[i], first, left);",
        f"SL_FOR(i, {values}) to[i] = sl_output(found[i], block, {_output(inputs)}, first, left, "
        "streams);",
    ]
    arrays = [*(f"from[{k}]" for k in range(inputs)), *(f"to[{k}]" for k in range(values))]
    if layout.byte_rows:
        body.append("real trouble = K(0.0);")
    for number, stage in enumerate(stages):
        is_last = stage is stages[-1]
        inner = [f"sl_ahead(&{array}[j]);" for array in arrays[number :: len(stages)]]
        inner += [
            f"const real in[] = {{{', '.join(places[node] for node in stage.reads) or 'K(0.0)'}}};",
            f"real out[{len(stage.writes)}];",
            f"{names[number]}(in, out, context);",
        ]
        if is_last:
            if layout.careful:
                inner += _redoing(layout.careful, [places[node] for node in arguments], results)
            inner += [
                f"{'to' if k < values else 'found'}[{k}][j] = out[{k}];" for k in range(results)
            ]
            if layout.byte_rows:
                inner.append(f"trouble += out[{results - 1}];")
        else:
            inner += [f"{places[node]} = out[{k}];" for k, node in enumerate(stage.writes)]
        guard = (
            ""
            if is_last
            else f"if (first == 0{''.join(f' || steps[{k}]' for k in sorted(stage.inputs))}) "
        )
        body += [f"{guard}{EACH} {{", *(f"    {line}" for line in inner), "}"]
    return [
        f"enum {{ block = SL_BLOCK({len(rows) + results}) }};",
        "const ptrdiff_t total = *count;",
        f"const int streams = total * {8 * values} > SL_PAST_THE_CACHES;",
        f"real held[{max(len(rows), 1)}][block], found[{results}][block];",
        f"const sl_loose *from[{max(inputs, 1)}];",
        f"sl_loose *to[{values}];",
        "for (ptrdiff_t first = 0; first < total; first += block * SL_LANES) {",
        *(f"    {line}" for line in body + _storing(inputs, layout)),
        "}",
        "sl_finish_streams(streams), (void)from;",
    ]


def one_case(
    names: list[str], arguments: list[Node], stages: list[Stage], layout: Layout
) -> list[str]:
    """All the stages for a row of doubles in `args[0]`. The one result goes to `args[1]`."""
    places = {node: f"K(((const double *)args[0])[{k}])" for k, node in enumerate(arguments)}
    body = ["(void)count, (void)steps;"]
    for number, stage in enumerate(stages):
        out = "out" if stage is stages[-1] else f"out_{number}"
        reads = ", ".join(places[node] for node in stage.reads) or "K(0.0)"
        body += [
            f"real {out}[{len(stage.writes)}];",
            f"{names[number]}((const real[]){{{reads}}}, {out}, context);",
        ]
        places = {node: f"{out}[{k}]" for k, node in enumerate(stage.writes)} | places
    if layout.careful:
        body += _redoing(layout.careful, [places[node] for node in arguments], 1)
    return [*body, "*(double *)args[1] = sl_lane(out[0], 0);"]


def _redoing(name: str, arguments: list[str], results: int) -> list[str]:
    return [
        f"const mask doubt = sl_is_flagged(out[{results}]);",
        "if (SL_RARELY(doubt)) {",
        f"    const real given[] = {{{', '.join(arguments) or 'K(0.0)'}}};",
        f"    real again[{results}];",
        f"    {name}(given, again, context);",
        *(f"    out[{k}] = sl_select(doubt, again[{k}], out[{k}]);" for k in range(results)),
        "}",
    ]


def _storing(inputs: int, layout: Layout) -> list[str]:
    values, status = layout.values, inputs + layout.values
    lines = []
    if layout.byte_rows:
        infinite = (
            " || ".join(f"i == {k}" for k, may in enumerate(layout.may_be_infinite) if may) or "0"
        )
        lines += [
            "if (sl_any(sl_not(sl_le(trouble, K(0.0)))))",
            f"    SL_FOR(i, {values}) sl_blank(to[i], found[{values + layout.byte_rows}], "
            f"vectors, {infinite});",
            f"SL_FOR(i, {layout.byte_rows}) {{",
            f"    char *const bytes = args[{status} + i];",
            f"    const ptrdiff_t step = steps[{status} + i];",
            f"    {EACH}",
            "        sl_store_byte(bytes, step, first + j * SL_LANES, left - j * SL_LANES, "
            f"found[{values} + i][j]);",
            "}",
        ]
    return [
        *lines,
        f"SL_FOR(i, {values})",
        f"    if (to[i] == found[i]) sl_scatter(found[i], block, {_output(inputs)}, first, left);",
    ]
