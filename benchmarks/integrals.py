"""Hold the integrals of `lambdify` to known values, beside SymPy's `lambdify` with SciPy's quad.

    python benchmarks/integrals.py [CASES [SEED]]

Each family has so many cases, with parameters that are drawn evenly in their logarithms.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp
from sympy import Abs, Integral, atan, cos, cosh, erf, exp, gamma, log, oo, pi, sin, sqrt

import springline as sl

x, y, a, b = sp.symbols("x y a b")
AGREEMENT = 1e-7
Range = tuple[float, float]


class Family(NamedTuple):
    integral: sp.Expr
    value: sp.Expr  # NaN if it diverges
    a: Range
    b: Range = (1, 1)
    size: sp.Expr = sp.S.Zero  # the integral of the integrand's size, if that is far larger


def _to_infinity(integrand: sp.Expr, start: sp.Expr | int = 0) -> sp.Expr:
    return Integral(integrand, (x, start, oo))


def _to(end: sp.Expr | int, integrand: sp.Expr, start: sp.Expr | int = 0) -> sp.Expr:
    return Integral(integrand, (x, start, end))


BELL = exp(-(((x - a) / (a * b)) ** 2))
BELL_AREA = sqrt(pi) * a * b * (1 + erf(1 / b)) / 2
SINGULAR_ENDS = [
    Family(_to_infinity(x ** (a - 1) * exp(-b * x)), gamma(a) / b**a, (1e-3, 60), (0.1, 1e2)),
    Family(_to(1, x ** (a - 1) * (1 - x) ** (b - 1)), sp.beta(a, b), (0.02, 200), (0.02, 200)),
    Family(_to(b, x ** (a - 1) * log(x / b) ** 2), 2 * b**a / a**3, (0.02, 20), (1e-3, 1e3)),
    Family(
        _to(b, (b**2 - x**2) ** (a - 1)),
        b ** (2 * a - 1) * sp.beta(a, 0.5) / 2,
        (0.1, 9),
        (1e-3, 1e3),
    ),
    Family(_to(pi / 2, sp.tan(x) ** a), pi / 2 / cos(pi * a / 2), (0.05, 0.9)),
    Family(_to(1, Abs(x - b) ** (a - 1)), (b**a + (1 - b) ** a) / a, (0.05, 3), (0.01, 0.99)),
    Family(_to(1, (x + b) ** (a - 1)), ((1 + b) ** a - b**a) / a, (0.01, 1), (1e-40, 1)),
    Family(_to(1, (1 - x + b) ** (a - 1)), ((1 + b) ** a - b**a) / a, (0.1, 1), (1e-11, 1)),
    Family(_to(pi, log(a * sin(x))), pi * log(a / 2), (1e-3, 1)),
    Family(_to(a, (1 - cos(x)) / x**2), sp.Si(a) - (1 - cos(a)) / a, (0.1, 1e3)),
    Family(_to(2 * pi + b, Abs(cos(x)) ** (a - 1), b), 2 * sp.beta(a / 2, 0.5), (0.3, 2), (0.1, 3)),
    Family(
        _to(2, x**2 * Abs(x**3 - b) ** (a - 1)), (b**a + (8 - b) ** a) / (3 * a), (0.3, 2), (0.1, 7)
    ),
]
LONG_RANGES = [
    Family(_to_infinity(x ** (-1 - a), b), b**-a / a, (1e-3, 20), (1e-6, 1e6)),
    Family(_to_infinity(x ** (a - 1) / (1 + x) ** (a + b)), sp.beta(a, b), (0.01, 9), (0.01, 9)),
    Family(_to(oo, (1 + x**2) ** (-0.5 - a), -oo), sp.beta(a, 0.5), (0.005, 1e4)),
    Family(
        _to_infinity(x**a / (exp(x / b) - 1)),
        b ** (a + 1) * gamma(a + 1) * sp.zeta(a + 1),
        (0.05, 20),
        (1e-9, 1e9),
    ),
    Family(_to(a, exp(-x / b)), b * (1 - exp(-a / b)), (1e-3, 1e30), (1e-9, 1e9)),
    Family(
        _to_infinity(1 / (1 + exp((x - a) / b))), b * log(1 + exp(a / b)), (0.1, 1e4), (1e-4, 9)
    ),
    Family(
        _to_infinity(exp(-a / x - b * x) / sqrt(x)),
        sqrt(pi / b) * exp(-2 * sqrt(a * b)),
        (1e-6, 1e2),
        (1e-6, 1e2),
    ),
]
NARROW = [
    Family(_to_infinity(BELL), BELL_AREA, (1e-9, 1e12), (1e-6, 1)),
    Family(_to_infinity(BELL + exp(-x)), BELL_AREA + 1, (1e-2, 1e9), (1e-6, 1)),
    Family(
        _to(1, 1 + 1 / cosh((x - a) / b) ** 2),
        1 + b * (sp.tanh((1 - a) / b) + sp.tanh(a / b)),
        (0.01, 1),
        (1e-7, 1),
    ),
    Family(
        _to(1, 1 + b**2 / (b**2 + (x - a) ** 2)),
        1 + b * (atan((1 - a) / b) + atan(a / b)),
        (0.01, 1),
        (1e-7, 1),
    ),
    Family(_to_infinity(exp(a * log(x) - x - sp.loggamma(a + 1))), sp.S.One, (1, 1e5)),
    Family(_to(1, x**a), 1 / (a + 1), (1, 1e7)),
    Family(
        _to_infinity(sp.Piecewise((1, Abs(log(x / a)) < b), (0, True))),
        2 * a * sp.sinh(b),
        (1e-3, 1e6),
        (1e-4, 1),
    ),
]
WAVES = [
    Family(_to_infinity(exp(-a * x) * cos(b * x)), a / (a**2 + b**2), (0.01, 9), (0.01, 30), 1 / a),
    Family(_to_infinity(exp(-a * x) * Abs(sin(x))), sp.coth(pi * a / 2) / (1 + a**2), (0.1, 30)),
    Family(_to_infinity(exp(-a * x) * sp.floor(x)), 1 / (a * (exp(a) - 1)), (0.2, 30)),
    Family(_to(a, sin(b * x) ** 2), a / 2 - sin(2 * a * b) / (4 * b), (0.1, 100), (0.1, 100)),
    Family(
        _to(2 * pi, exp(a * (cos(x - b) - 1))),
        2 * pi * sp.besseli(0, a) * exp(-a),
        (0.1, 1e7),
        (0.1, 6),
    ),
    Family(_to_infinity(sin(a * x) / x), pi / 2, (0.1, 9)),
    Family(
        _to_infinity(cos(a * x) / (1 + x**2) ** 2),
        pi * (1 + a) * exp(-a) / 4,
        (0.1, 9),
        size=sp.S.One,
    ),
]
DIVERGENT = [
    Family(_to_infinity(x ** (a - 1), b), sp.nan, (1e-6, 3), (1e-3, 1e3)),
    Family(_to(b, (b - x) ** (-1 - a) + 1e3 * x), sp.nan, (1e-6, 3), (1e-3, 1e3)),
    Family(_to_infinity(x**a / (1 + x) ** (a + 1)), sp.nan, (0.1, 40)),
    Family(_to_infinity(1 / sqrt(a + x**2)), sp.nan, (1e-3, 1e3)),
    Family(_to_infinity(exp(-x) + a / (1 + x)), sp.nan, (1e-12, 1)),
    Family(_to_infinity(1 / (x * log(x) ** a), 2), sp.nan, (0.1, 1)),
    Family(_to(1, 1 / (x - a)), sp.nan, (0.01, 1)),
    Family(_to(1, 1 / (x**3 - a)), sp.nan, (0.01, 1)),
    Family(_to(3, Abs(cos(x)) ** (-1 - a)), sp.nan, (1e-6, 1)),
    Family(_to_infinity(sin(a * x)), sp.nan, (0.1, 9)),
]
NESTED = [
    Family(
        Integral(exp(-((x - a) ** 2) - (y / b) ** 2), (y, -oo, oo), (x, -oo, oo)),
        pi * b,
        (0.1, 1e3),
        (1e-3, 1e3),
    ),
    Family(
        Integral((x * y) ** (a - 1), (y, 0, x), (x, 0, b)),
        b ** (2 * a) / (2 * a**2),
        (0.2, 2),
        (0.1, 9),
    ),
]
KINDS = {
    "singular ends": SINGULAR_ENDS,
    "long ranges": LONG_RANGES,
    "narrow peaks": NARROW,
    "waves": WAVES,
    "divergent": DIVERGENT,
    "nested": NESTED,
}


class Outcome(NamedTuple):
    family: Family
    point: tuple[float, float]
    ours: str
    quad: str


def _verdict(found: float, true: float, size: float, has_warned: bool) -> str:
    if abs(found - true) <= AGREEMENT * max(abs(true), size):
        return "right"
    if np.isnan(found):
        return "NaN, with a warning" if has_warned else "SILENT NaN"
    return "wrong, with a warning" if has_warned else "WRONG"


def _called(function: sp.Lambda, point: tuple[float, float]) -> tuple[float, bool]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return float(function(*point)), bool(caught)
        except (ArithmeticError, TypeError):
            return np.nan, True


def outcomes(family: Family, count: int, seed: int, with_quad: bool = True) -> Iterator[Outcome]:
    ours, quad = sl.lambdify((a, b), family.integral), sp.lambdify((a, b), family.integral, "scipy")
    known = sp.lambdify((a, b), (family.value, family.size), "mpmath")
    low, high = np.log([family.a, family.b]).T
    for point in np.exp(np.random.default_rng(seed).uniform(low, high, (count, 2))).tolist():
        with mpmath.workdps(40):
            true, size = map(float, known(*map(mpmath.mpf, point)))
        verdicts = []
        for function in (ours, quad)[: 1 + with_quad]:
            found, has_warned = _called(function, point)
            verdicts.append(_verdict(found, true, size, has_warned))
        yield Outcome(family, point, verdicts[0], verdicts[-1])


def is_broken(outcome: Outcome) -> bool:
    is_honest = outcome.ours == "NaN, with a warning" and outcome.quad != "right"
    return not (outcome.ours == "right" or is_honest)


def main(count: int = 100, seed: int = 0) -> bool:
    broken = []
    for kind, families in KINDS.items():
        cases = count // 10 if kind == "nested" else count
        found = [x for k, f in enumerate(families) for x in outcomes(f, cases, 100 * seed + k)]
        broken += filter(is_broken, found)
        print(f"{kind}, {len(found)} cases:", flush=True)
        for name in ("ours", "quad"):
            print(f"  {name}: {dict(Counter(getattr(x, name) for x in found).most_common())}")
    for x in broken:
        print(f"{x.family.integral} at {x.point}: ours is {x.ours}, and quad's is {x.quad}")
    return not broken


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
