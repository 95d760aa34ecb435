"""Hold `lambdify` to its contract on seeded random expressions, against NumPy and mpmath.

    python benchmarks/edges.py [COUNT [FIRST_SEED]]

SPRINGLINE_PATH chooses the instruction set.
"""

import math
import random
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, hypot, log1p, log2, log10
from sympy.printing.numpy import SciPyPrinter

import springline as sl
from springline.derive import ModelError
from springline.derive.language.evaluation.precise import EPSILON, OVERFLOW, Precise, mp

BATCH, POINTS = 50, 96
ROUND_DIGITS = 29  # binary ones
WHOLE = [*range(-4, 11), 12, 16, 25, 27, 49, 64, 100, 1000]
DECIMALS = [0.1, 0.2, 0.3, 0.7, 0.25, 0.5, -0.5, 1.5, 2.5, -0.1, 0.01, 0.001]
EXTREMES = [0.0, -0.0, 5e-324, 1e-310, 1e-160, 1e160, 3e200, -4e200, 1.7e308, 710, -745]
EXTREMES += [np.inf, -np.inf, np.nan]
NUMBERS = [1, 2, 3, 10, -1, 0.1, 2.5, *map(sp.Rational, (1, 1, 2, 1, 1), (2, 3, 3, 5, 10)), sp.pi]
POWERS = [2, 2, 3, 5, -1, -2, 0.3, *map(sp.Rational, (1, -1, 3, 1), (2, 2, 2, 3))]
SMOOTH = [sp.sin, sp.cos, sp.tan, sp.exp, sp.log, sp.asin, sp.acos, sp.atan, sp.sinh, sp.cosh]
SMOOTH += [sp.tanh, sp.asinh, sp.acosh, sp.atanh, sp.erf, expm1, log1p, log2, log10]
THRESHOLDS = [sp.sqrt, sp.floor, sp.ceiling, sp.sign, sp.Abs]
PAIRS = [sp.Pow, sp.atan2, hypot, sp.Mod, sp.Min, sp.Max]


class Case(NamedTuple):
    formula: sp.Expr
    point: dict[sp.Symbol, float]
    ours: float
    numpy: float


class _AllDigits(SciPyPrinter):
    """SymPy would round each Float to 15 digits, and so evaluate another formula."""

    def __init__(self) -> None:
        super().__init__({"fully_qualified_modules": False, "inline": True})

    def _print_Float(self, number: sp.Float) -> str:  # noqa: N802
        return repr(float(number))


def _grown(rng: random.Random, symbols: list[sp.Symbol], depth: int) -> sp.Expr:
    if not depth:
        return rng.choice(symbols)

    def part() -> sp.Expr:
        return _grown(rng, symbols, rng.randrange(depth))

    def operand() -> sp.Expr:
        return sp.S(rng.choice(NUMBERS)) if rng.random() < 0.4 else part()

    def choice() -> sp.Expr:
        test = rng.choice([sp.Lt, sp.Le, sp.Eq])(deep(), operand(), evaluate=False)
        return sp.Piecewise((part(), test), (operand(), True), evaluate=False)

    def deep() -> sp.Expr:
        return _grown(rng, symbols, depth - 1)

    forms = {
        lambda: deep() + operand() - rng.randrange(2) * part(): 3,
        lambda: deep() - operand(): 3,
        lambda: deep() * operand(): 3,
        lambda: deep() / operand(): 2,
        lambda: deep() ** rng.choice(POWERS): 2,
        lambda: rng.choice([2, 10]) ** deep(): 0.5,
        lambda: sp.log(deep(), rng.choice([2, 10])): 0.5,
        lambda: rng.choice(SMOOTH)(deep(), evaluate=False): 4,
        lambda: rng.choice(THRESHOLDS)(deep(), evaluate=False): 3,
        lambda: rng.choice(PAIRS)(deep(), operand(), evaluate=False): 2,
        choice: 1,
    }
    return rng.choices(list(forms), list(forms.values()))[0]()


def expression(seed: int, symbols: list[sp.Symbol]) -> sp.Expr:
    rng = random.Random(seed)
    while True:
        try:
            formula = _grown(rng, symbols, rng.randint(2, 4))
        except (TypeError, ValueError, ZeroDivisionError):
            continue
        numbers = (x for x in sp.preorder_traversal(formula) if getattr(x, "is_number", False))
        if formula.free_symbols and all(x.is_real for x in numbers):
            return formula


def points(seed: int) -> np.ndarray:
    """Two rows. In every sixth column they tie."""
    rng = np.random.default_rng(seed)
    pools = [WHOLE, WHOLE + DECIMALS, DECIMALS, WHOLE + EXTREMES, EXTREMES, rng.normal(0, 3, 99)]
    found = np.hstack([rng.choice(pool, (2, POINTS // len(pools))) for pool in pools])
    found[1, ::6] = found[0, ::6]
    return found


def cases(seeds: range) -> Iterator[Case]:
    """One build serves all the seeds.

    Each expression has its own arguments, and those of the others are NaN meanwhile. So no other
    expression can put a case in doubt, and thereby hide a fault.
    """
    pairs = [list(sp.symbols(f"x{k} y{k}")) for k in range(len(seeds))]
    formulas = [expression(seed, pair) for seed, pair in zip(seeds, pairs)]
    function = sl.lambdify(pairs, formulas)
    for k, (seed, pair, formula) in enumerate(zip(seeds, pairs, formulas)):
        arguments = np.full((len(seeds), 2, POINTS), np.nan)
        arguments[k] = points(seed)
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                peer = sp.lambdify(pair, formula, ["numpy", "scipy"], _AllDigits())
            except (
                AttributeError,
                TypeError,
                ValueError,
                ArithmeticError,
            ):  # SymPy fails to simplify some conditions
                continue
            theirs = peer(*arguments[k])
        for point, ours, numpy in zip(arguments[k].T, function(*arguments)[k], theirs):
            yield Case(formula, dict(zip(pair, point.tolist())), float(ours), float(numpy))


def _is_round(value: float) -> bool:
    return (math.frexp(value)[0] * 2**ROUND_DIGITS).is_integer()


def _has_a_rounded_function(formula: sp.Expr, precise: Precise) -> bool:
    """Whether a function or a power in it has a value that no double holds."""
    parts = formula.atoms(*SMOOTH, sp.atan2, hypot, sp.Pow)
    plain = (2, -1, sp.S.Half, -sp.S.Half)  # these powers round as in NumPy
    values = (
        precise.value(x) for x in parts if x.free_symbols and not (x.is_Pow and x.exp in plain)
    )
    return any(mp.isfinite(value) and value != float(value) for value in values)


def verdict(case: Case) -> str:
    """One that starts with "BROKEN" breaks the contract."""
    if case.ours == case.numpy or (np.isnan(case.ours) and np.isnan(case.numpy)):
        return "the same as NumPy"
    precise = Precise({}, case.point)
    true, bound = precise(case.formula)
    if precise.close_call and all(1e-9 < abs(x or 1) < 1e9 for x in case.point.values()):
        # Even 50 digits round a fraction, and may then miss a tie.
        with suppress(ValueError, TypeError, ArithmeticError):  # SymPy fails at poles and ties
            exact = case.formula.xreplace({x: sp.Rational(at) for x, at in case.point.items()})
            true = mp.mpf(exact.p) / exact.q if exact.is_Rational else true
    if mp.isnan(true) or np.isnan(case.numpy):
        return "NumPy or mpmath has no value"
    if mp.isinf(true):
        return "BROKEN: a wrong limit" if case.numpy == true else "NumPy has a wrong limit"
    ours, theirs = abs(case.ours - true), abs(case.numpy - true)
    if ours <= theirs:
        return "nearer than NumPy"
    if theirs <= 1e-45 * (abs(true) if case.numpy else min(bound, 1e3)):
        if _is_round(case.numpy) or not _has_a_rounded_function(case.formula, precise):
            return "BROKEN: NumPy is exact"
        is_near = ours <= 2 * EPSILON * bound
        return "NumPy's roundings cancel" if is_near else "BROKEN: inaccurate"
    if np.isnan(case.ours):
        return "BROKEN: NaN" if theirs <= 1e-9 * abs(true) else "NumPy has a wrong value"
    if ours <= 8 * np.spacing(abs(float(true))):
        return "within 8 ulps"
    if ours <= 2 * EPSILON * bound + theirs:
        return "within the rounding of its steps"
    overflows = any(OVERFLOW < abs(x) < np.inf for x in case.point.values())
    is_as_numpy = abs(case.ours - case.numpy) <= 8 * np.spacing(abs(case.numpy))
    return (
        "no bound is known"
        if np.isnan(bound) or (overflows and is_as_numpy)
        else "BROKEN: inaccurate"
    )


def trial(seeds: range) -> tuple[Counter[str], list[str]]:
    counts, broken = Counter[str](), []
    for first in range(0, len(seeds), BATCH):
        try:
            batch = list(cases(seeds[first : first + BATCH]))
        except ModelError as error:
            broken.append(f"BROKEN: the build from seed {seeds[first]} failed: {str(error)[:200]}")
            continue
        for case in batch:
            if (found := verdict(case)).startswith("BROKEN"):
                with mp.workdps(700):  # 50 digits lose the smallest doubles beside 1
                    found = verdict(case)
            counts[found] += 1
            if found.startswith("BROKEN"):
                broken.append(f"{found}: {case}")
        print(f"To seed {seeds[first:][:BATCH][-1]}: {len(broken)} broken", file=sys.stderr)
    return counts, broken


def main(count: int = 10_000, first: int = 0) -> bool:
    counts, broken = trial(range(first, first + count))
    print(*broken, f"{count} expressions, at {counts.total()} points:", sep="\n")
    print(*(f"{number:9} {name}" for name, number in counts.most_common()), sep="\n")
    return not broken


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
