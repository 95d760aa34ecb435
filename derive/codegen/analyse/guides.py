"""Tell an adaptive integral where its integrand may have a feature too narrow for any node.

A formula makes a narrow peak or a thin layer only where some argument in it passes near zero. That
argument is smooth itself, and its logarithm is rough from far away. So the integral follows the
sum of these logarithms, its guide, until that is smooth too.
"""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from ...language.formulas.binding import Binder, Leaves, either, parts_of, rebuilt
from ...language.formulas.functions import TRIGONOMETRIC, steep_arguments_of, switches_of
from ...language.operators import Adaptive, Carried, Carrier, Quadrature, Together
from .integrals import coefficients, places_and_switches
from .rewriter import Rewriter

WAVY = (*TRIGONOMETRIC, sp.sinc, sp.besselj, sp.bessely, sp.floor, sp.ceiling, sp.frac, sp.Mod)
LARGEST = sp.Float(1e300)
UNREAL = (sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I)


def adaptive(e: Quadrature, rewriter: Rewriter) -> sp.Expr:
    x, low, high = e.args[1:4]
    leaves = Leaves(rewriter.steps)

    def written_out(e: sp.Basic) -> sp.Basic:
        if e in rewriter.steps and x in leaves(e):
            return written_out(rewriter.steps[e])
        return rebuilt(e, [written_out(arg) for arg in e.args])

    integrand = written_out(e.args[0])
    parts = parts_of([integrand], {}, lambda part: x in leaves(part))
    own = [part for part in parts if leaves(part) <= leaves(integrand)]
    # A wrong place costs only a panel, so any base or argument that may vanish gives one.
    bases = [part.base for part in own if part.is_Pow and not _is_whole(part.exp)]
    bases += [part.args[0] for part in own if isinstance(part, sp.log)]
    places, switches = places_and_switches(_switches(integrand, x, rewriter), x, rewriter)
    places += places_and_switches(bases, x, rewriter).places
    sizes = [*map(_logarithm, switches), *_sizes(integrand, x, (low, high), rewriter)]
    # Unequal weights keep the logarithms of a formula and of its inverse from cancelling.
    terms = [size * (1 + sp.Rational(k % 11, 7)) for k, size in enumerate(dict.fromkeys(sizes))]
    wavy = [term for term in terms if _is_wavy(term, x)]
    guides = sp.Add(*(term for term in terms if term not in wavy)), sp.Add(*wavy)
    channels = Together(integrand, *guides, _envelope(integrand, x) if wavy else 0)
    marks = map(rewriter, (low, high, *dict.fromkeys([sp.S.Zero, *places])))
    return Adaptive(rewriter(channels), x, int(bool(switches)), *marks)


def _is_whole(exponent: sp.Expr) -> bool:
    return bool(exponent.is_Integer and exponent > 0)


def _is_wavy(e: sp.Basic, x: sp.Symbol) -> bool:
    return any(part.has(x) for part in e.atoms(*WAVY))


def _logarithm(e: sp.Expr, least: sp.Expr | float = 1e-300) -> sp.Expr:
    """Of its size. It is finite even where the formula has no value."""
    size = sp.Abs(e, evaluate=False)
    bounded = either(sp.Lt(size, LARGEST, evaluate=False), size, LARGEST)
    return sp.log(bounded + least, evaluate=False)


def _switches(e: sp.Basic, x: sp.Symbol, rewriter: Rewriter) -> list[sp.Expr]:
    """An inner integral kinks where one of its own meets an end or another, or turns back."""
    if not e.has(x):
        return []
    found = [*switches_of(e), *(y for arg in e.args for y in _switches(arg, x, rewriter))]
    if isinstance(e, Binder):
        corners = _corners(e.args[0], e.args[1], rewriter) if isinstance(e, Quadrature) else []
        found = [outer for switch in found for outer in _from_outside(switch, e, rewriter)]
        found += corners
    return [switch for switch in dict.fromkeys(found) if switch.has(x)]


def _corners(integrand: sp.Expr, y: sp.Symbol, rewriter: Rewriter) -> list[sp.Expr]:
    """What vanishes where two switches meet, of which one at least is linear in y."""
    found = []
    for pair in combinations(_switches(integrand, y, rewriter), 2):
        for line, other in (pair, pair[::-1]):
            if (form := coefficients(line, y)) and form[0] == 0 and form[1] != 0:
                corner = other.xreplace({y: -form[2] / form[1]})
                found.append(sp.expand_mul(corner))
                break
    return [corner for corner in found if not corner.has(*UNREAL)]


def _vertices(e: sp.Basic, y: sp.Symbol) -> list[sp.Expr]:
    """Where its quadratic parts turn: the middle of a spot that touches neither end of y."""
    if not e.has(y) or isinstance(e, Binder):
        return []
    if isinstance(e, sp.Expr) and (form := coefficients(e, y)):
        return [] if form[0] == 0 else [sp.factor_terms(-form[1] / (2 * form[0]))]
    return [vertex for arg in e.args for vertex in _vertices(arg, y)]


def _from_outside(e: sp.Expr, loop: Binder, rewriter: Rewriter) -> list[sp.Expr]:
    """What stands for a switch or a guide's term of a loop's body."""
    if not e.has(*loop.bound):
        return [e]
    if isinstance(loop, Quadrature):
        ends = [end for end in loop.args[2:4] if not end.is_infinite] or [sp.S.Zero]
        places = dict.fromkeys([*ends, *_vertices(e, loop.args[1])])
        found = (rewriter.replaced(e, {loop.args[1]: place}) for place in places)
        return [x for x in found if not x.has(*UNREAL)]
    if not isinstance(loop, Carried) or e.has(*loop.bound[1:]):
        return []
    total = rewriter.variable("total")
    if not isinstance(e, sp.log | sp.Piecewise):  # a switch, whose product has the same zeros
        return [Carried.of([Carrier(total, sp.S.One, total * sp.tanh(e))], loop.index, loop.items)]
    return [Carried.of([Carrier(total, sp.S.Zero, total + e)], loop.index, loop.items)]


def _sizes(
    e: sp.Basic, x: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], rewriter: Rewriter
) -> Iterator[sp.Expr]:
    """The terms of the guides, apart from those of switches."""
    if not e.has(x):
        return
    for argument in steep_arguments_of(e):
        size = sp.Abs(argument, evaluate=False)
        is_small = sp.Lt(size, 10**9, evaluate=False)
        yield _logarithm(either(is_small, sp.sqrt(1 + argument**2), size), 0)
    if e.is_Pow and not e.exp.is_nonnegative and e.base.is_Add and not e.base.has(Binder):
        # A divisor that vanishes at an end would draw the nodes to where the formula cancels.
        values = (rewriter.replaced(e.base, {x: end}) for end in {*ends, sp.S.Zero} if end.is_real)
        tests = [sp.Eq(value, 0, evaluate=False) for value in values if value.is_real is not False]
        if not any(steep_arguments_of(part) for part in e.base.atoms(sp.Function)):
            yield either(sp.Or(*tests), 0, _logarithm(e.base))
    for size in (size for arg in e.args for size in _sizes(arg, x, ends, rewriter)):
        yield from _from_outside(size, e, rewriter) if isinstance(e, Binder) else [size]


def _envelope(e: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The integrand without the factors that repeat, so it dies away only if the integrand does."""
    if not _is_wavy(e, x):
        return e
    if e.is_Mul or isinstance(e, sp.Abs):
        return sp.Mul(*(_envelope(arg, x) for arg in e.args))
    if e.is_Add or e.is_Piecewise or isinstance(e, sp.Min | sp.Max):
        values = [value for value, _ in e.args] if e.is_Piecewise else e.args
        return sp.Add(*(sp.Abs(_envelope(value, x), evaluate=False) for value in values))
    if isinstance(e, sp.exp):
        return sp.exp(sp.Add(*(y for y in sp.Add.make_args(e.exp) if not _is_wavy(y, x))))
    return sp.S.One
