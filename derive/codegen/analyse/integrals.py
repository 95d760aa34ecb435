"""Find where an integrand jumps, kinks or is singular, and give its integral a form that Gauss's
rule converges on.
"""

from typing import NamedTuple

import sympy as sp

from ...language.errors import ModelError
from ...language.formulas.binding import Binder, Leaves, either, parts_of, rebuilt, size_of
from ...language.formulas.functions import switches_of
from ...language.operators import Carried, Carrier, Quadrature, Root, RootCount
from ...language.solving.algebra import real_roots
from .rewriter import Rewriter

SCAN = 128  # steps, for breaks that have no closed form
MOST_BRANCHES, LARGEST_SWITCH = 16, 400
SINGULAR = (
    sp.log,
    sp.asin,
    sp.acos,
    sp.acosh,
    sp.atanh,
    sp.LambertW,
    sp.besselk,
    sp.bessely,
    sp.elliptic_k,
)
CHOICES = (sp.Abs, sp.Min, sp.Max, sp.Piecewise)
SKEW = sp.Rational(7, 113)


class Breaks(NamedTuple):
    places: list[sp.Expr]  # NaN where one does not exist
    switches: list[sp.Expr]  # these change their sign at the others


def convergent(e: Quadrature, rewriter: Rewriter) -> sp.Expr:
    integrand, x, low, high, nodes, panels, _ = e.args
    leaves = Leaves(rewriter.steps)
    parts = parts_of([integrand], rewriter.steps, lambda part: x in leaves(part))
    breaks = _breaks(parts, x, leaves, rewriter)
    powers = [part.exp for part in parts if part.is_Pow and x in leaves(part.base)]
    is_singular = any(isinstance(part, SINGULAR) for part in parts) or not all(
        power.is_integer for power in powers
    )
    # An inner integral starts like a square root where two of its breaks are born.
    is_singular |= any(breaks) and any(isinstance(part, Quadrature) for part in parts)
    has_poles = any(power.is_negative for power in powers) or any(
        isinstance(p, sp.tan | sp.cot | sp.sec | sp.csc) for p in parts
    )
    if rewriter.sets_its_own_rule:
        is_singular = has_poles = False
    if low.is_infinite or high.is_infinite:
        return rewriter(_on_a_finite_range(e, rewriter))
    if not (is_singular or has_poles or any(breaks)):
        return rewriter.within(e)

    span = rewriter.name("span", high - low)

    def segment(start: sp.Expr, end: sp.Expr) -> sp.Expr:
        """Between two shares of the range."""
        u = rewriter.variable("u")
        share = _crowded(u) if is_singular else u + SKEW * u * (1 - u) if has_poles else u
        place = rewriter.name(x.name, low + span * (start + (end - start) * share))
        term = rewriter.replaced(integrand, {x: place}) * share.diff(u)
        width = span * (end - start)
        value = width * rewriter.within(Quadrature(term, u, 0, 1, nodes, panels, 0))
        return either(sp.Abs(width) <= 0, 0, value) if is_singular or any(breaks) else value

    if not any(breaks):
        return segment(sp.S.Zero, sp.S.One)
    total, start, trial = (rewriter.variable(name) for name in ("total", "start", "share"))
    shares = [rewriter.name("break", rewriter((place - low) / span)) for place in breaks.places]
    count = 1 + sp.Add(*(either((share > 0) & (share < 1), 1, 0) for share in shares))
    crossings = {}
    for switch in breaks.switches:
        search = (
            rewriter(rewriter.replaced(switch, {x: low + span * trial})),
            trial,
            0,
            1,
            SCAN * rewriter.effort.scan,
        )
        ordinal = rewriter.variable("ordinal")
        crossings[ordinal], count = (
            rewriter.name("crossing", Root(*search, ordinal)),
            count + RootCount(*search, 1),
        )
    end: sp.Expr = sp.S.One
    for share in shares:
        end = rewriter.name("end", either((share > start) & (share < end), share, end))
    for crossing in crossings.values():
        end = rewriter.name("end", either(crossing < end, crossing, end))
    carriers = [
        Carrier(total, sp.S.Zero, total + segment(start, end)),
        Carrier(start, sp.S.Zero, end),
    ]
    carriers += [
        Carrier(n, sp.S.One, n + either(crossing <= end, 1, 0)) for n, crossing in crossings.items()
    ]
    return Carried.of(carriers, rewriter.variable("segment"), count)


def _crowded(u: sp.Expr) -> sp.Expr:
    """From 0 to 1, flat to the third order at both ends.

    Square roots there become smooth, and logarithms nearly so.
    """
    once = u**2 * (3 - 2 * u)
    return once**2 * (3 - 2 * once)


def _on_a_finite_range(e: Quadrature, rewriter: Rewriter) -> sp.Expr:
    integrand, x, low, high, nodes, panels, _ = e.args
    if low.is_infinite and high.is_infinite:
        return Quadrature(integrand, x, low, 0, nodes, panels, 0) + Quadrature(
            integrand, x, 0, high, nodes, panels, 0
        )
    origin, way = (high, sp.sign(low)) if low.is_infinite else (low, sp.sign(high))
    t = rewriter.variable("t")
    place = origin + way * (t / (1 - t)) ** 2
    term = rewriter.replaced(integrand, {x: place}) * place.diff(t)
    return (-1 if low.is_infinite else 1) * Quadrature(term, t, 0, 1, nodes, 4 * panels, 0)


def _breaks(parts: list[sp.Basic], x: sp.Symbol, leaves: Leaves, rewriter: Rewriter) -> Breaks:
    switches = [switch for part in parts for switch in switches_of(part) if x in leaves(switch)]
    switches = [switch for switch in switches if not _is_a_root(rewriter.steps.get(switch, switch))]
    for binder in (part for part in parts if isinstance(part, Binder)):
        inner = [
            switch
            for switch in switches
            if not Leaves(rewriter.steps)(switch).isdisjoint(binder.bound)
        ]
        switches = [switch for switch in switches if switch not in inner]
        switches += [
            outer for switch in inner for outer in _seen_from_outside(switch, binder, rewriter)
        ]
    return places_and_switches(switches, x, rewriter)


def places_and_switches(switches: list[sp.Expr], x: sp.Symbol, rewriter: Rewriter) -> Breaks:
    """The zeros that have a closed form, and the switches that have others."""
    places, scanned, leaves = dict[sp.Expr, None](), dict[sp.Expr, None](), Leaves(rewriter.steps)
    for switch in (switch for switch in switches if x in leaves(switch)):
        forms = [
            coefficients(branch, x) for branch in _branches(_written_out(switch, x, rewriter), x)
        ]
        if forms and all(forms):
            places |= dict.fromkeys(place for form in forms if form for place in real_roots(*form))
        elif -switch not in scanned:
            scanned[switch] = None
    return Breaks([place for place in places if not place.has(sp.I)], list(scanned))


def _is_a_root(e: sp.Basic) -> bool:
    """Which never changes its sign."""
    return bool(e.is_Pow and e.exp.is_Rational and not e.exp.is_Integer)


def _seen_from_outside(switch: sp.Expr, binder: Binder, rewriter: Rewriter) -> list[sp.Expr]:
    """An inner integral kinks where its own break meets one of its ends, or where
    two of them meet.
    """
    if isinstance(binder, Carried):
        raise ModelError(
            f"an integrand holds a total or a carried value that breaks where {switch} = 0, for "
            "each item. Put the integral inside the total, and integrate over one item at a time."
        )
    if not isinstance(binder, Quadrature):
        return []
    y, ends = binder.args[1], [end for end in binder.args[2:4] if not end.is_infinite]
    forms = [coefficients(branch, y) for branch in _branches(_written_out(switch, y, rewriter), y)]
    meetings = [form[1] ** 2 - 4 * form[0] * form[2] for form in forms if form and form[0] != 0]
    return [*(rewriter.replaced(switch, {y: end}) for end in ends), *meetings]


def _written_out(e: sp.Basic, x: sp.Symbol, rewriter: Rewriter) -> sp.Basic | None:
    steps, leaves = rewriter.steps, Leaves(rewriter.steps)
    if size_of(e, lambda step: steps.get(step) if x in leaves(step) else None) > LARGEST_SWITCH:
        return None

    def written(e: sp.Basic) -> sp.Basic:
        if x not in leaves(e):
            return (
                rewriter.name("level", e)
                if e.has(*CHOICES, Binder) and isinstance(e, sp.Expr)
                else e
            )
        return written(steps[e]) if e in steps else rebuilt(e, [written(arg) for arg in e.args])

    return written(e)


def _branches(e: sp.Basic | None, x: sp.Symbol) -> list[sp.Expr]:
    """The smooth formulas that it follows in turn; none if they are too many."""
    pending, found = [] if e is None or e.has(Binder) else [e], []
    while pending:
        e = pending.pop()
        choice = next(
            (
                part
                for part in sp.preorder_traversal(e)
                if isinstance(part, CHOICES) and part.has(x)
            ),
            None,
        )
        if choice is None:
            found.append(e)
            continue
        options = [value for value, _ in choice.args] if choice.is_Piecewise else choice.args
        pending += [
            e.xreplace({choice: x})
            for x in ([*options, -options[0]] if isinstance(choice, sp.Abs) else options)
        ]
        if len(pending) + len(found) > MOST_BRANCHES:
            return []
    return found


def coefficients(e: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...] | None:
    """From the square down, if it is a polynomial of degree 2 at most."""
    if not e.is_polynomial(x) or (derivative := e.diff(x)).diff(x, 2) != 0:
        return None
    return tuple(part.xreplace({x: sp.S.Zero}) for part in (derivative.diff(x) / 2, derivative, e))
