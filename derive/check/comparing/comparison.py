"""Whether two expressions are equal: at many points, and then symbolically."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...language.errors import FormulaError
from ...language.formulas.functions import TRIGONOMETRIC
from ...language.operators import Peak, Root, Roots, Trajectory
from ...language.solving.algebra import in_tangents
from ..rewriting import DefiniteIntegral, Symbols, bound_by, contains, parts_of, replaced
from .evaluation import Digits, Doubles, Points, Rule, Values, is_real
from .jumps import is_exact, on_jumps
from .sampling import Domain, Sampler, count_of, joined, take

DIGITS, DIGITS_OF_INTEGRALS = 50, 8
MOST_DIGITS = 1200  # beyond those that the numbers in the formulas need
FEWEST_POINTS, MOST_REFINED = 8, 12
STEEP = (sp.Pow, sp.exp, sp.erfc, sp.sinh, sp.cosh, sp.sech, sp.csch, sp.factorial)


class NothingChecked(FormulaError):
    """The formulas have values at too few points."""


class Comparison(NamedTuple):
    points: Points  # typical ones, where the formulas have values
    checked: int  # points at which both have one
    digits: int
    counterexample: dict[sp.Symbol, float] | None
    values: tuple[float, float]
    uncrossed: list[sp.Expr]  # kinks that the domain does not reach
    unsettled: int  # points at which the values were too inexact to compare
    faint: list[sp.Expr]  # parts whose effect may lie beyond the most digits


class _Values(NamedTuple):
    """Both sides at some points, with a bound on the error of their difference."""

    yours: Values
    ours: Values
    doubt: Values

    @property
    def are_real(self) -> Values:
        return is_real(self.yours) & is_real(self.ours) & is_real(self.doubt)

    @property
    def size(self) -> Values:
        return abs(self.yours) + abs(self.ours)

    @property
    def are_apart(self) -> Values:
        return self.are_real & np.asarray(abs(self.yours - self.ours) > self.doubt, bool)

    def have(self, digits: int) -> Values:
        return self.are_real & np.asarray(self.doubt <= self.size / 10**digits, bool)


def _evaluated(
    sides: list[sp.Expr], count: int, margin: float, best: Doubles, *others: Doubles
) -> _Values:
    values = [np.broadcast_to(best(side), count) for side in sides]
    doubt = sum(abs(other(side) - value) for other in others for side, value in zip(sides, values))
    return _Values(values[0], values[1], margin * np.broadcast_to(doubt, count))


def _in_digits(sides: list[sp.Expr], points: Points, digits: int, nodes: int = 0) -> _Values:
    best = Digits(points, digits, Rule(nodes, 4.0))
    other = Digits(points, digits, Rule(nodes * 3 // 4, 3.9, jitter=True))
    values = _evaluated(sides, count_of(points), 1e3 if nodes else 1e6, best, other)
    return values._replace(doubt=values.doubt + values.size * best.mp.mpf(10) ** (5 - digits))


def _in_doubles(sides: list[sp.Expr], points: Points, nodes: int) -> _Values:
    rules = (
        Rule(nodes, 3.15),
        Rule(nodes * 3 // 4, 3.0, 1e-14, 1),
        Rule(nodes * 4 // 5, 3.05, 1e-14, 2),
    )
    # An integral or a scan multiplies the points, and so the memory.
    size = 8 if contains(sp.Tuple(*sides), DefiniteIntegral, Root, Peak) else count_of(points)
    batches = [take(points, slice(k, k + size)) for k in range(0, count_of(points), size)]
    found = [
        _evaluated(sides, count_of(some), 10, *(Doubles(some, rule) for rule in rules))
        for some in batches
    ]
    values = _Values(*map(np.concatenate, zip(*found)))
    return values._replace(doubt=values.doubt + 1e-12 * values.size)


def _depth(e: sp.Basic) -> int:
    """How deep integrals and roots are nested."""
    return max((1 + _depth(part.args[0]) for part in parts_of(e) if bound_by(part)), default=0)


def _faintness(sides: list[sp.Expr], points: Points) -> dict[sp.Expr, int]:
    """The digits that it takes to see a part at any point, as 87 for exp(-200 - x^2) beside 1."""
    if max(map(_depth, sides)):
        return {}
    rough, found = Digits(take(points, slice(MOST_REFINED)), 15), {}
    for part in parts_of(*sides):
        if isinstance(part, sp.tanh | sp.coth):
            gap = 1 / rough(sp.cosh(part.args[0], evaluate=False)) ** 2
        elif isinstance(part, sp.erf | sp.erfc):
            gap = rough(sp.exp(-(part.args[0] ** 2), evaluate=False))
        elif isinstance(part, STEEP):
            gap = rough(part)
        else:
            continue
        orders = [abs(rough.mp.mag(x)) for x in np.ravel(gap) if x and rough.mp.isfinite(x)]
        found[part] = int(min(min(orders, default=0), 10**6) * math.log10(2))
    return found


def _refined(sides: list[sp.Expr], points: Points, faintest: int = 0) -> tuple[_Values, Values]:
    """The values, and where they are exact enough.

    The precision rises wherever digits have cancelled.
    """
    depth = max(map(_depth, sides))
    numbers = [part for part in parts_of(*sides) if part.is_Rational]
    written = int(max((math.log10(max(abs(x.p), x.q)) for x in numbers), default=0))
    if depth:
        values = _in_doubles(sides, points, 26)
        finer = [lambda some: _in_doubles(sides, some, 64 if depth < 3 else 36)]
        has_digits = not contains(sp.Tuple(*sides), Roots, Trajectory)
        if depth == 1 and has_digits and sum(1 for _ in parts_of(*sides)) < 120:
            finer.append(lambda some: _in_digits(sides, some, 45 + written, nodes=96))
    else:
        values = _in_digits(sides, points, DIGITS + 15 + written + faintest)
        extra = 2 * written + faintest
        finer = [partial(_in_digits, sides, digits=n + extra) for n in (200, MOST_DIGITS)]
    digits = DIGITS_OF_INTEGRALS if depth else DIGITS
    values = _Values(*(np.array(row, object) for row in values))
    settled, first_doubt = values.have(digits), values.doubt.copy()
    for level, evaluate in enumerate(finer, 1):
        places = np.flatnonzero(~settled & is_real(values.yours) & is_real(values.ours))
        if values.are_apart.any() or not len(places):
            break
        if depth or level == len(finer):
            places = np.unique(places[np.linspace(0, len(places) - 1, MOST_REFINED).astype(int)])
        for row, better in zip(values, found := evaluate(take(points, places))):
            row[places] = better
        settled[places] = found.have(digits)
        if level == len(finer):
            # Where both sides are zero, no digit is ever right, but the error falls with the
            # precision.
            settled[places] |= found.are_real & np.asarray(
                found.doubt <= first_doubt[places] / 10**digits, bool
            )
    return values, settled


def compare(yours: sp.Expr, ours: sp.Expr, domain: Domain, strict: bool) -> Comparison:
    """With `strict`, it is a difference too if yours has no value where ours has one."""
    with np.errstate(all="ignore"):
        return _compared(
            [yours, ours],
            Sampler([yours, ours], [ours] if strict else [yours, ours], domain),
            strict,
        )


def _compared(sides: list[sp.Expr], sampler: Sampler, strict: bool) -> Comparison:
    points = sampler.typical_points()
    if not count_of(points):
        raise NothingChecked(
            "the model has no solution within these ranges, so nothing was checked."
        )
    faintness = _faintness(sides, points)
    faint = [part for part, digits in faintness.items() if digits > MOST_DIGITS]
    # Twice, since a part may act only through its square, as in a cosine.
    faintest = min(
        2 * max((n for n in faintness.values() if n <= MOST_DIGITS), default=0), MOST_DIGITS
    )
    values, settled = _refined(sides, points, faintest)
    typical, lacking = points, is_real(values.ours) & ~is_real(values.yours)
    if not values.are_apart.any() and settled.sum() < FEWEST_POINTS:
        raise NothingChecked(
            f"both sides could be evaluated at only {settled.sum()} points of the domain, so "
            "nothing was checked. Give ranges in which the formulas are real and finite."
        )
    if not values.are_apart.any() and sampler.pool and count_of(hard := sampler.hard_points()):
        more, more_settled = _refined(sides, hard)
        points, settled = joined([points, hard]), np.concatenate([settled, more_settled])
        values = _Values(*map(np.concatenate, zip(values, more)))
    apart = lacking if strict and not values.are_apart.any() else values.are_apart
    digits = DIGITS_OF_INTEGRALS if any(map(_depth, sides)) else DIGITS
    unsettled = int((values.are_real & ~settled).sum())
    found = Comparison(
        typical,
        int(settled.sum()),
        digits,
        None,
        (np.nan, np.nan),
        sampler.uncrossed,
        unsettled,
        faint,
    )
    if not apart.any():
        return found

    def plainness(k: int) -> tuple[bool, float]:
        share = float(abs(values.yours[k] - values.ours[k]) / values.size[k])
        return all(points[symbol][k] > 0 for symbol in sampler.used), min(share, 0.02)

    worst = max(np.flatnonzero(apart)[:24], key=plainness)
    place = {symbol: float(points[symbol][worst]) for symbol in sampler.used}
    return found._replace(
        counterexample=place, values=(float(values.yours[worst]), float(values.ours[worst]))
    )


def compare_on_jumps(
    yours: sp.Expr, ours: sp.Expr, domain: Domain, found: Comparison
) -> Comparison:
    """Go on with a comparison that has found no difference."""
    points, used = take(found.points, slice(3)), sorted(Symbols()(yours) | Symbols()(ours), key=str)
    for place in on_jumps([yours, ours], domain, found.points):
        try:
            sides = [replaced(side, place) for side in (yours, ours)]
        except (TypeError, ValueError, ZeroDivisionError):
            continue  # a side has no value there
        if not all(map(is_exact, sides)):
            continue
        with np.errstate(all="ignore"):
            values, _ = _refined(sides, points)
        for k in np.flatnonzero(values.are_apart):
            where = {symbol: float(place.get(symbol, points[symbol][k])) for symbol in used}
            return found._replace(
                counterexample=where, values=(float(values.yours[k]), float(values.ours[k]))
            )
    return found


def reduces_to_zero(difference: sp.Expr) -> bool:
    """May not end: run it under a time limit."""
    if difference == 0:
        return True
    difference = difference.replace(
        DefiniteIntegral, lambda f, *limits: sp.Integral(f, limits)
    ).doit()
    if all(power.exp.is_Integer for power in difference.atoms(sp.Pow)) and not difference.has(
        sp.Abs, sp.Piecewise
    ):
        angles = {s for sine in difference.atoms(*TRIGONOMETRIC) for s in sine.free_symbols}
        if (
            in_tangents(
                difference, {angle: sp.Dummy(real=True) for angle in sorted(angles, key=str)}
            )
            == 0
        ):
            return True
    attempts = (
        lambda e: sp.expand(sp.numer(sp.together(sp.expand_trig(e)))),
        sp.simplify,
        lambda e: sp.cancel(sp.expand(e.rewrite(sp.exp))),
    )
    return any(attempt(difference) == 0 for attempt in attempts)
