"""Put differential equations into first order, for the kernel to integrate from their start."""

from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..errors import ModelError
from ..formulas.binding import Operator
from ..formulas.symbols import symbols_in, while_plain
from ..operators import Together, Trajectory
from ..steps.results import Results

JUMPS = (sp.sign, sp.floor, sp.ceiling, sp.Heaviside, sp.Mod, sp.Rel)


class FirstOrder(NamedTuple):
    rates: list[sp.Expr]
    starts: list[sp.Expr]
    place: sp.Expr  # at which the starts hold


def integrated(
    model: Results, laws: list[sp.Eq], conditions: list[sp.Eq], functions: list[AppliedUndef]
) -> dict[AppliedUndef, sp.Expr] | None:
    """None unless the conditions give each function, and its lower derivatives, at one place."""
    (x,), derivatives = functions[0].args, sp.Tuple(*laws).atoms(sp.Derivative)
    orders = [
        max((d.derivative_count for d in derivatives if d.expr == f), default=0) for f in functions
    ]
    if not all(orders):
        return None
    inner, states = model.fresh(x), {}
    for function, order in zip(functions, orders):
        for k in range(order):
            name = f"{'d' * k}{function.name}_on_the_way"
            state = states[function.diff(x, k)] = model.fresh(sp.Symbol(name, real=True))
            model.dimensions[state] = model.check_units(name, function / x**k)
    if not (found := while_plain(_first_order, laws, conditions, states, x)):
        return None
    rates = [model.replaced(model.formula(rate), {x: inner}) for rate in found.rates]
    moving = {inner, *states.values()}
    for jump in (e for e in sp.Tuple(*rates).atoms(*JUMPS) if model.leaves(e) & moving):
        raise ModelError(
            f"the equation for {functions[0]} jumps at {jump}, which the kernel could miss. "
            "Solve each piece in turn, from the end of the last. Max, Min and Abs are allowed."
        )
    rows = list(zip(rates, states.values(), map(model.formula, found.starts)))

    def of(function: AppliedUndef) -> sp.Expr:
        rates, variables, starts = zip(*sorted(rows, key=lambda row: row[1] != states[function]))
        return model.sheltered(
            Trajectory(Together(*rates), inner, *variables, *starts, found.place, x)
        )

    return {function: of(function) for function in functions}


def _first_order(
    laws: list[sp.Eq], conditions: list[sp.Eq], states: dict[sp.Expr, sp.Symbol], x: sp.Symbol
) -> FirstOrder | None:
    highest = {y.diff(x): sp.Dummy(real=True) for y in states if y.diff(x) not in states}
    names = states | highest
    given = {part: derivative_and_place(part, x) for e in conditions for part in values_in(e)}
    places = {place for _, place in given.values()}
    if len(places) != 1 or any(y not in states for y, _ in given.values()):
        return None
    at_the_start = {part: states[y] for part, (y, _) in given.items()}
    rates = _solved([law.xreplace(names) for law in laws], list(highest.values()))
    starts = _solved([e.xreplace(at_the_start) for e in conditions], list(states.values()))
    (place,) = places
    if rates is None or starts is None or place.is_infinite or sp.Tuple(*rates).has(AppliedUndef):
        return None
    found = dict(zip(highest, rates)) | states
    return FirstOrder([found[y.diff(x)] for y in states], starts, place)


def values_in(e: sp.Basic) -> list[sp.Expr]:
    if isinstance(e, AppliedUndef | sp.Subs | sp.Derivative):
        return [e]
    return [] if e.is_Symbol else [part for arg in e.args for part in values_in(arg)]


def derivative_and_place(value: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The function or derivative of which it is a value, and the place."""
    inner = value.expr if isinstance(value, sp.Subs) else value
    applied, order = (inner.expr, inner.derivative_count) if inner.is_Derivative else (inner, 0)
    place = value.point[0] if isinstance(value, sp.Subs) else applied.args[0]
    return applied.func(x).diff(x, order), place


def _solved(equations: list[sp.Eq], unknowns: list[sp.Symbol]) -> list[sp.Expr] | None:
    """Of linear equations. Their coefficients keep their form, and with it their units."""
    masks = {e: sp.Dummy() for e in sp.Tuple(*equations).atoms(Operator) if not e.has(*unknowns)}
    residuals = sp.Matrix([(e.lhs - e.rhs).xreplace(masks) for e in equations])
    if len(equations) != len(unknowns):
        return None
    matrix = residuals.jacobian(unknowns)
    if symbols_in(sp.Tuple(*matrix)) & set(unknowns) or (divisor := matrix.det()) == 0:
        return None
    rest = residuals.xreplace(dict.fromkeys(unknowns, sp.S.Zero))
    shown = dict(zip(masks.values(), masks))
    return [
        (-sp.Add(*(a * b for a, b in zip(row, rest))) / divisor).xreplace(shown)
        for row in matrix.adjugate().tolist()
    ]
