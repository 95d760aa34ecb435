"""The wedge and the twin tunnel, against other ways to compile the same formulas.

Peers get the derived formulas alone: no range checks and no statuses.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from peers import Formulas, fastest_peer
from timing import Row, best, race, uniform

import springline as sl
from springline.authoring.catalogue import find
from springline.derive.language.formulas.binding import parts_of
from springline.derive.language.operators import Departure
from springline.derive.language.quantities.units import scale_of
from springline.derive.models import built_in
from springline.engine.results import state_of

COUNT = 10**6
ROCK = {"friction_angle": (40, 60), "plane_friction_angle": (10, 30)}
SHAKING = {"kh": (0, 0.2), "kv": (-0.1, 0.1)}
WEDGES = ROCK | {"slope": (-25, 20)} | SHAKING
TWINS = (
    {"unit_weight": (17, 24)}
    | ROCK
    | {"width": (11, 14), "height": (7, 11), "clear_distance": (8, 40)}
)
TWINS |= {
    "cover_left": (12, 25),
    "cover_right": (12, 25),
    "slope_left": (-15, 15),
    "slope_right": (-15, 15),
} | SHAKING


def derived(e: sp.Basic) -> sp.Basic:
    return e.replace(Departure, lambda ours, _: ours)


def formulas(name: str, inputs: list[str]) -> tuple[list[Any], list[Any], list[Any]]:
    """The arguments, the steps after CSE, and the results."""
    model = built_in()[name]()
    symbols = {
        given.quantity.name: (symbol, given.quantity.unit)
        for symbol, given in model.declared.items()
    }
    arguments = sp.symbols(f"in:{len(inputs)}", real=True)
    results = [
        derived(x) / scale_of(output.unit).n()
        for output in model.outputs.values()
        for x in output.values
    ]
    steps = [
        (symbols[n][0], raw * scale_of(symbols[n][1]).n()) for n, raw in zip(inputs, arguments)
    ]
    steps += [
        (symbol, derived(model.steps[symbol]))
        for symbol in parts_of(results, model.steps)
        if symbol in model.steps
    ]
    shared, reduced = sp.cse(
        [value for _, value in steps] + results, sp.numbered_symbols("shared", real=True)
    )
    for test in [
        step for step in shared if step[1].is_Relational
    ]:  # SymEngine takes no symbol for a condition
        shared = [
            (symbol, value.xreplace(dict([test]))) for symbol, value in shared if symbol != test[0]
        ]
        reduced = [value.xreplace(dict([test])) for value in reduced]
    values = dict(shared) | dict(zip((symbol for symbol, _ in steps), reduced))
    ordered: dict[Any, Any] = {}

    def need(e: Any) -> None:
        for symbol in sorted(e.free_symbols & values.keys(), key=str):
            if symbol not in ordered:
                need(values[symbol])
                ordered[symbol] = values[symbol]

    need(sp.Tuple(*reduced[len(steps) :]))
    return arguments, list(ordered.items()), reduced[len(steps) :]


def against_peers(name: str, ranges: dict[str, Any], targets: dict[str, float]) -> Iterator[Row]:
    """The peers keep the widest instruction set, whichever we take."""
    cases, function, module = (
        uniform(COUNT, **ranges),
        getattr(sl, name),
        find(name).parts[0].module,
    )
    peer = fastest_peer(
        Formulas(*formulas(name, list(cases))),
        list(cases.values()),
        state_of(function(**cases)).rows,
    )
    for path in module.PATHS:
        module.use(path)
        against = f"{peer.name} (slower by: {peer.others})" if path == "plain" else peer.name
        yield Row(
            f"`{name}`, {path}",
            against,
            *race(lambda: function(**cases), peer.run, cases=COUNT),
            targets.get(path, 0),
        )


def rows() -> Iterator[Row]:
    yield from against_peers("wedge", WEDGES, {"plain": 1, "avx2": 4, "avx512": 10})
    yield from against_peers("twin_tunnel", TWINS, {"plain": 1, "avx2": 5, "avx512": 5})

    arguments, steps, results = formulas("wedge", list(WEDGES))
    scalar = sp.lambdify(arguments, results, "numpy", cse=lambda _: (steps, results))
    ours = best(
        lambda: [
            sl.wedge(friction_angle=45.0, plane_friction_angle=27.0, slope=10.0, kh=0.1, kv=0.05)
            for _ in range(1000)
        ],
        1000,
    )
    yield Row(
        "one call of `wedge`",
        "`lambdify` on NumPy",
        ours,
        best(lambda: [scalar(45.0, 27.0, 10.0, 0.1, 0.05) for _ in range(1000)], 1000),
        1,
    )

    def start(code: str) -> float:
        timed = f"import time; t = time.perf_counter(); {code}; print(time.perf_counter() - t)"
        return min(
            float(subprocess.check_output([sys.executable, "-c", timed], cwd=os.sep))
            for _ in range(9)
        )

    numpy = start("import numpy")
    yield Row("`import springline`", "`import numpy`", start("import springline"), numpy, 1 / 1.5)
    yield Row(
        "`from springline import wedge`",
        "`import numpy`",
        start("from springline import wedge"),
        numpy,
        1 / 1.5,
    )


def threads() -> Row:
    cases = uniform(10 * COUNT, **WEDGES)

    def run(count: int) -> None:
        sl.set_threads(count)
        sl.wedge(**cases)

    times = race(partial(run, 2), partial(run, 1), cases=10 * COUNT, seconds=5)
    return Row("`wedge`, 10⁷ cases, two threads", "one thread", *times, 1.6)
