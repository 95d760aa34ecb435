"""Optimised models, against SciPy and Numba on the same objective, from the same start."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
import sympy as sp
from closed_forms import WEDGES
from scipy.optimize import minimize
from timing import Row, race, uniform

import springline as sl
from springline.authoring.catalogue import find
from springline.derive import Model
from springline.derive.language.operators import ABSENT, Minimum, Quadrature
from springline.derive.language.quantities.units import scale_of
from springline.derive.models import built_in
from springline.engine.problem import Problem

COUNT, FEW = 10**4, 40
FACE = {"diameter": (5, 14), "unit_weight": (17, 25), "kh": (0, 0.2)}
SOIL = FACE | {
    "cover": (25, 40),
    "friction_angle": (16, 32),
    "cohesion": (0, 20),
    "cohesion_gradient": (0, 0.4),
}
DAMP, WET = SOIL | {"ru": (0, 0.15)}, SOIL | {"ru": (0, 0.5)}
ROCK = FACE | {"gsi": (10, 25), "mi": (5, 20), "sigma_ci": (1e3, 1e4)}
SAND = FACE | {"friction_angle": (15, 40)}
ROOFS = {
    "radius": (3, 7),
    "cover": (4, 10),
    "unit_weight": (18, 22),
    "friction_angle": (15, 35),
    "cohesion": (50, 200),
}
ROOFS |= {
    "surcharge": (0, 50),
    "support_pressure": (0, 30),
    "kh": (0, 0.25),
    "kv": (0, 0.2),
    "amplification": (1, 1.4),
}


class Staged(NamedTuple):
    """Lambdified with CSE: what precedes the integrals, their integrands, and what follows."""

    before: Any
    loops: list[tuple[Any, Any, Any]]  # integrands, abscissas, weights
    after: Any


def staged(model: Model, names: list[str], module: str, margins: bool) -> Staged:
    given = {symbol: entry.quantity for symbol, entry in model.declared.items()}
    arguments = [next(s for s, q in given.items() if q.name == name) for name in names] + [
        u.symbol for u in model.search.unknowns
    ]
    fixed = {
        s: sp.S(10 * ABSENT if q.default == np.inf else q.default)
        for s, q in given.items()
        if s not in arguments and q.default is not None
    }
    fixed |= {s: s * scale_of(q.unit).n() for s, q in given.items() if s in arguments}
    wanted = sp.Tuple(
        -model.search.objective, *(c.margin for c in model.search.constraints if margins)
    )
    wanted = (
        model.expand(wanted)
        .replace(lambda e: e.func.__name__ == "Departure", lambda e: e.args[0])
        .xreplace(fixed)
    )
    # SLSQP gets a least value as the least of five samples, which is cheaper than the true one.
    wanted = wanted.replace(
        Minimum,
        lambda e, j, t, n: sp.Min(
            *(e.xreplace({j: k, t: 0}) for k in range(n + 1)), evaluate=False
        ),
    )
    integrals = sorted(wanted.atoms(Quadrature), key=sp.default_sort_key)
    sums, share = sp.symbols(f"sum:{len(integrals)}"), sp.Symbol("share")
    integrands = [
        (q.args[3] - q.args[2])
        * q.args[0].xreplace({q.args[1]: q.args[2] + share * (q.args[3] - q.args[2])})
        for q in integrals
    ]
    steps, reduced = sp.cse([*integrands, *wanted.xreplace(dict(zip(integrals, sums)))])
    late = {share, *sums}
    for symbol, value in steps:
        late |= {symbol} if value.free_symbols & late else set()
    early = [step for step in steps if step[0] not in late]
    carried = arguments + [symbol for symbol, _ in early] if integrals else arguments

    def function(inputs: list[Any], outputs: list[Any], pool: list[Any], where: str) -> Any:
        needed, kept = sp.Tuple(*outputs).free_symbols, []
        for symbol, value in reversed(pool):
            if symbol in needed:
                kept.insert(0, (symbol, value))
                needed = needed | value.free_symbols
        return sp.lambdify(inputs, tuple(outputs), where, cse=lambda _: (kept, tuple(outputs)))

    rest = [step for step in steps if step[0] in late] if integrals else steps
    loops, order = [], []
    for nodes in sorted({int(q.args[4]) for q in integrals}):
        members = [k for k, q in enumerate(integrals) if q.args[4] == nodes]
        abscissas, weights = np.polynomial.legendre.leggauss(nodes)
        loops.append(
            (
                function([share, *carried], [reduced[k] for k in members], rest, module),
                (abscissas + 1) / 2,
                weights / 2,
            )
        )
        order += [sums[k] for k in members]
    return Staged(
        function(arguments, carried, early, "math"),
        loops,
        function(carried + order, reduced[len(integrals) :], rest, "math"),
    )


def slsqp(model: Model, names: list[str]) -> Callable[..., float]:
    before, loops, after = staged(model, names, "numpy", margins=True)

    def solve(case: Any, low: Any, high: Any, start: Any) -> float:
        memory: dict[bytes, Any] = {}

        def values(x: Any) -> Any:
            if x.tobytes() not in memory:
                carried = before(*case, *x.tolist())
                sums = [
                    float(weights @ term) for f, at, weights in loops for term in f(at, *carried)
                ]
                memory[x.tobytes()] = after(*carried, *sums)
            return memory[x.tobytes()]

        limits = {"type": "ineq", "fun": lambda x: values(x)[1:]}
        return (
            minimize(
                lambda x: 10 * values(x)[0],
                start,
                method="SLSQP",
                bounds=[*zip(low, high)],
                constraints=limits,
                tol=1e-9,
            ).fun
            / 10
        )

    return solve


def numba_newton(model: Model, names: list[str]) -> Callable[..., Any]:
    """Damped Newton steps on central differences, for cases that touch no constraint."""
    jit = numba.njit(fastmath=True, error_model="numpy")
    before, loops, after = staged(model, names, "math", margins=False)
    n, scope = len(model.search.unknowns), {"before": jit(before), "after": jit(after)}
    entries = [*(f"case[{k}]" for k in range(len(names))), *(f"x[{k}]" for k in range(n))]
    lines = ["def objective(case, x):", f"    c = before({', '.join(entries)})"]
    sums = []
    for j, (f, at, weights) in enumerate(loops):
        scope |= {f"f{j}": jit(f), f"at{j}": at, f"w{j}": weights}
        own = [f"s{j}_{k}" for k in range(len(f(0.5, *before(*[10.0] * len(names), *[0.5] * n))))]
        lines += [
            f"    {' = '.join(own)} = 0.0",
            f"    for i in range({len(at)}):",
            f"        terms = f{j}(at{j}[i], *c)",
        ]
        lines += [f"        {name} += w{j}[i] * terms[{k}]" for k, name in enumerate(own)]
        sums += own
    exec(
        "\n".join([*lines, f"    return after(*(c + ({''.join(f'{s}, ' for s in sums)})))[0]"]),
        scope,
    )
    objective = jit(scope["objective"])

    @jit
    def solve(cases: Any, starts: Any) -> Any:
        out, h = np.empty(len(cases)), 1e-4
        y, ahead, step, hessian = np.empty(n), np.empty(n), np.empty(n), np.empty((n, n))
        for k in range(len(cases)):
            case, x = cases[k], starts[k].copy()
            value = objective(case, x)
            for _ in range(30):
                y[:] = x
                for i in range(n):
                    y[i] = x[i] - h
                    behind = objective(case, y)
                    y[i] = x[i] + h
                    ahead[i] = objective(case, y)
                    step[i], hessian[i, i] = (
                        (behind - ahead[i]) / (2 * h),
                        (ahead[i] - 2 * value + behind) / h**2,
                    )
                    for j in range(i):
                        y[j] = x[j] + h
                        hessian[i, j] = hessian[j, i] = (
                            objective(case, y) - ahead[i] - ahead[j] + value
                        ) / h**2
                        y[j] = x[j]
                    y[i] = x[i]
                gain = 0.0
                for i in range(n):
                    hessian[i, i] = abs(hessian[i, i])
                    gain += step[i] ** 2 / hessian[i, i]
                    for j in range(i + 1, n):
                        ratio = hessian[j, i] / hessian[i, i]
                        step[j] -= ratio * step[i]
                        for m in range(i, n):
                            hessian[j, m] -= ratio * hessian[i, m]
                if gain < 1e-11:
                    break
                for i in range(n - 1, -1, -1):
                    for j in range(i + 1, n):
                        step[i] -= hessian[i, j] * step[j]
                    step[i] /= hessian[i, i]
                length = min(
                    1.0, 0.5 * x[n - 1] / abs(step[n - 1]), 0.5 * x[n - 2] / abs(step[n - 2])
                )
                for _ in range(20):
                    for i in range(n):
                        y[i] = x[i] + length * step[i]
                    trial = objective(case, y)
                    if trial < value:
                        x[:], value = y, trial
                        break
                    length /= 2
            out[k] = value
        return out

    return solve


def compare(
    label: str, name: str, place: int, ranges: dict[str, Any], targets: tuple[float, ...]
) -> Iterator[Row]:
    cases, calculator = uniform(COUNT // (10 if name == "roof" else 1), **ranges), find(name)
    kernel, count = calculator.parts[0].kernels[place], len(cases["unit_weight"])
    model, result = built_in()[name](**kernel.about.options), calculator(cases)
    ours = partial(getattr(sl, name), **cases)
    low, high, (start, *_) = Problem(kernel, kernel.flat_rows(cases, (count,)), None).prepare().box
    exact = (
        -np.arctan(result.stress_coefficient)
        if name == "roof"
        else -result.pressure / cases["unit_weight"] / cases["diameter"]
    )
    matrix, solve = np.stack(list(cases.values()), -1), slsqp(model, list(cases))

    def loop() -> list[float]:
        return [solve(matrix[k].tolist(), low[:, k], high[:, k], start[:, k]) for k in range(FEW)]

    np.testing.assert_array_less(
        np.median(np.abs(loop() - exact[:FEW])), 1e-3 if name == "roof" else 1e-6
    )
    times = race(ours, loop)
    yield Row(label, "`lambdify` under SLSQP", times[0] / count, times[1] / FEW, targets[0])
    if targets[1:]:
        newton, starts = numba_newton(model, list(cases)), start.T.copy()
        np.testing.assert_array_less(
            np.nanpercentile(np.abs(newton(matrix, starts) - exact), 95), 1e-7
        )
        for path in kernel.module.PATHS[1:] or kernel.module.PATHS:
            kernel.module.use(path)
            times = race(ours, partial(newton, matrix, starts), cases=count)
            yield Row(f"{label}, {path}", "Numba with its own Newton loop", *times, targets[1])


def rows() -> Iterator[Row]:
    yield from compare("`spiral_face`, 10⁴ cases", "spiral_face", 0, DAMP, (1000, 6))
    yield from compare("the same, ru to 0.5: some on a limit", "spiral_face", 0, WET, (1000,))
    yield from compare("Hoek-Brown `horn_face`, 10⁴ cases", "horn_face", 2, ROCK, (1000, 3))
    yield from compare("`roof`, 10³ cases", "roof", 0, ROOFS, (20,))
    for name, ranges in {
        "wedge": WEDGES,
        "spiral_face": DAMP,
        "horn_face": ROCK,
        "roof": ROOFS,
        "full_face": SAND,
    }.items():
        count = {"roof": 1000, "full_face": 16}.get(name, COUNT)
        cases = uniform(count, **ranges)
        times = race(
            partial(sl.sensitivities, name, **cases),
            partial(getattr(sl, name), **cases),
            cases=count,
        )
        yield Row(f"`sensitivities` of `{name}`", "the solve alone", *times, 0.5)
