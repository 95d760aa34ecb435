"""Polynomials and small linear systems, whose coefficients stay as they were written."""

from collections.abc import Sequence
from functools import reduce

import sympy as sp

from ..language.declarations import Solved
from ..language.formulas.symbols import symbols_in
from ..language.model import Model

Terms = dict[tuple[int, ...], sp.Expr]  # the coefficient of each product of powers
Rows = Sequence[Sequence[sp.Expr]]


def terms_of(e: sp.Expr, variables: Sequence[sp.Symbol]) -> Terms | None:
    """None unless the formula is a polynomial in the variables."""
    if symbols_in(e).isdisjoint(variables):
        return {(0,) * len(variables): e}
    if e.is_Symbol:
        return {tuple(int(e == x) for x in variables): sp.S.One}
    is_power = e.is_Pow and e.exp.is_Integer and e.exp > 0
    if not (e.is_Add or e.is_Mul or is_power):
        return None
    parts = []
    for arg in [e.base] * int(e.exp) if is_power else e.args:
        if (part := terms_of(arg, variables)) is None:
            return None
        parts.append(part)
    return reduce(_sum if e.is_Add else _product, parts)


def _sum(first: Terms, second: Terms) -> Terms:
    return first | {powers: first.get(powers, 0) + factor for powers, factor in second.items()}


def _product(first: Terms, second: Terms) -> Terms:
    rows = (
        {tuple(map(sum, zip(powers, others))): a * b for others, b in second.items()}
        for powers, a in first.items()
    )
    return reduce(_sum, rows)


def determinant(rows: Rows) -> sp.Expr:
    if not rows:
        return sp.S.One
    return sp.Add(
        *(
            (-1) ** k * entry * determinant([[*row[:k], *row[k + 1 :]] for row in rows[1:]])
            for k, entry in enumerate(rows[0])
            if entry != 0
        )
    )


def by_cramer(rows: Rows, sides: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Elimination would bring in poles where a pivot vanishes. This has only the system's own."""
    divisor = determinant(rows)
    return [
        determinant([[*row[:k], side, *row[k + 1 :]] for row, side in zip(rows, sides)]) / divisor
        for k in range(len(rows))
    ]


def solved(
    model: Model, equations: list[sp.Eq], unknowns: list[sp.Symbol]
) -> dict[sp.Symbol, sp.Expr]:
    """As the model's `solve`, but far quicker where the equations are linear."""
    keys = [tuple(int(x is y) for x in unknowns) for y in (None, *unknowns)]
    rows, sides = [], []
    for equation in (equation for equation in equations if isinstance(equation, sp.Eq)):
        residual = model.expand(model.formula(equation.lhs - equation.rhs), unknowns)
        if (terms := terms_of(residual, unknowns)) is not None and terms.keys() <= set(keys):
            constant, *row = (terms.get(key, sp.S.Zero) for key in keys)
            rows.append(row)
            sides.append(-constant)
    if not len(rows) == len(equations) == len(unknowns) or determinant(rows) == 0:
        return model.solve(equations, unknowns)
    solution = dict(zip(unknowns, by_cramer(rows, sides)))
    model.workings.solved.append(Solved(equations, solution))
    return solution
