"""The steps that a mechanism adds to its model."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ..language.formulas.symbols import symbols_in, while_plain
from ..language.model import Model
from ..language.operators import integral
from ..language.quantities.units import Dimension
from .plane import Vector

Name = Callable[[str, sp.Expr, str], sp.Expr]  # takes a symbol's name, its value and its meaning
Field = Callable[[Vector], sp.Expr]


def unnamed(_: str, value: sp.Expr, __: str) -> sp.Expr:
    return value


class Names:
    """Names steps, and finds them again under the name that was asked for."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.found: dict[str, sp.Expr] = {}

    def step(self, name: str, value: sp.Expr, meaning: str) -> sp.Expr:
        """Zero stays zero, so that the terms which it would multiply drop out."""
        self.found[name] = value if value == 0 else self.model.let(name, value, meaning)
        return self.found[name]

    def brief(self, name: str, value: sp.Expr, meaning: str) -> sp.Expr:
        """A number, a multiple of one symbol, or a step of the model's own stands for itself."""
        theirs = (x for x, formula in self.model.steps.items() if formula == value)
        if value.is_number or value.as_coeff_Mul()[1].is_Symbol:
            self.found[name] = value
        elif step := next((x for x in theirs if x not in self.found.values()), None):
            self.found[name] = step
            self.model.aliases.setdefault(name, step)
        else:
            self.step(name, value, meaning)
        return self.found[name]

    def curve(self, value: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Symbol]:
        """The model's own step and variable for a function of x, if it has them."""
        model = self.model
        for step, formula in model.steps.items():
            for variable in symbols_in(formula) - symbols_in(value):
                ours = value.xreplace({x: variable})
                is_alike = variable in model.variables and symbols_in(ours) == symbols_in(formula)
                if is_alike and while_plain(sp.expand, ours - formula) == 0:
                    return step, variable
        return value, x

    def variable(self, name: str, unit: str, meaning: str) -> sp.Symbol:
        symbol = self.model.fresh(sp.Symbol(name, real=True), meaning=meaning)
        self.model.dimensions[symbol] = Dimension.of(unit)
        return symbol

    def checked(self, what: str, value: Any, unit: str | None) -> sp.Expr:
        value = self.model.formula(value)
        self.model.check_units(what, value, unit)
        return value

    def field(self, what: str, value: Any, unit: str | None = None) -> Field:
        """From a formula, or from a function of x and y."""
        if isinstance(value, sp.Basic) or not callable(value):
            uniform = self.checked(what, value, unit)
            return lambda _: uniform
        xy = [self.variable(f"{axis}_field", "m", "A place in the ground") for axis in "xy"]
        formula = self.model.expand(self.checked(what, value(*xy), unit), xy)
        return lambda position: self.model.replaced(formula, dict(zip(xy, position)))

    def mean(self, function: Callable[[sp.Symbol], sp.Expr]) -> sp.Expr:
        """Of a function from 0 to 1, by quadrature. A load that is a factor stays outside."""
        share = self.variable("t", "", "Share of the way along an edge or a ray")
        factors = sp.Mul.make_args(function(share))
        inside = [factor for factor in factors if share in self.model.leaves(factor)]
        outside = sp.Mul(*(factor for factor in factors if factor not in inside))
        return outside * integral(sp.Mul(*inside), (share, 0, 1)) if inside else outside

    def in_working_units(self, value: sp.Expr) -> sp.Expr:
        """As a pure number."""
        one = self.model.step_of_ours("one", sp.S.One, "One, in whatever unit a power needs")
        self.model.dimensions[one] = None
        return value * one
