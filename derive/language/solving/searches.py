"""The optima of a model, in closed form or by a numerical search."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from ..declarations import Constraint, Optimum, Solved, Unknown
from ..errors import ModelError
from ..formulas.binding import Leaves
from ..formulas.symbols import while_plain
from ..operators import Peak, Quadrature, Root, Roots, Shortcut, Together
from ..operators.iteration import check_scan
from ..operators.system import MOST_EQUATIONS
from .equations import as_equations
from .one_variable import by_scan, find_optimum
from .premises import Premises
from .sound_units import with_sound_units
from .variations import Functional, as_functional, by_quadrature, necessary, transversality

ONE_SEARCH = (
    "a model has room for one search by maximise. Use self.optimum(...) for the others, or split "
    "the model."
)


class Searches(Premises):
    """States what is optimised, over what, and within which constraints."""

    def optimum(
        self, value: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, scan: int | None = None
    ) -> sp.Expr:
        """Find the greatest value over one variable, in closed form or by a scan.

        Args:
            value: The formula to optimise.
            variable: An open variable. It is defined as the place of the optimum.
            low: The lower end.
            high: The upper end.
            scan: The number of steps in which a numerical search looks for peaks.

        Returns:
            The greatest value.
        """
        value, variable = self.formula(value), self.open_variable("optimum", variable)
        low, high = self.ends(variable, low, high)
        if scan is not None:
            check_scan(scan)
        self.check_units(f"the value to optimise over {variable}", value)
        theirs = [c for c in self.search.constraints if variable in self.leaves(c.margin)]
        self.search.constraints = [c for c in self.search.constraints if c not in theirs]
        return find_optimum(self, variable, Optimum(value, low, high, scan, value, theirs))

    def minimum(
        self, value: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, scan: int | None = None
    ) -> sp.Expr:
        """Find the least value over one variable, in closed form or by a scan.

        Args:
            value: The formula to optimise.
            variable: An open variable. It is defined as the place of the optimum.
            low: The lower end.
            high: The upper end.
            scan: The number of steps in which a numerical search looks for peaks.

        Returns:
            The least value.
        """
        return -self.optimum(-self.formula(value), variable, low, high, scan=scan)

    def root(self, equation: Any, variable: Any, low: Any, high: Any, *, scan: int = 32) -> Any:
        """Define a variable as the one root of an equation between two ends.

        For several equations at once, give a list for each of the first four arguments.

        Args:
            equation: The equation, or a formula that must be zero.
            variable: An open variable.
            low: The lower end.
            high: The upper end.
            scan: The number of steps in which changes of sign are looked for.

        Returns:
            The variable.
        """
        if isinstance(variable, list | tuple):
            return self._roots(equation, variable, low, high)
        variable, equation = self.open_variable("root", variable), self.formula(equation)
        if not isinstance(equation, sp.Eq | sp.Expr):
            raise ModelError(f"root needs an equation, Eq(left, right), not {equation}.")
        check_scan(scan)
        self.check_units(f"the equation for {variable}", equation)
        residual = equation.lhs - equation.rhs if isinstance(equation, sp.Eq) else equation
        if variable not in self.leaves(residual):
            raise ModelError(f"{equation} does not depend on {variable}, so it has no root there.")
        trial = self.fresh(variable, f"{variable}_trial", f"A trial value of {variable}")
        self.define(
            variable,
            Root(
                self.replaced(residual, {variable: trial}),
                trial,
                *self.ends(variable, low, high),
                scan,
            ),
        )
        return variable

    def _roots(self, *lists: Any) -> list[sp.Symbol]:
        sizes = {len(items) if isinstance(items, list | tuple) else 0 for items in lists}
        if len(sizes) > 1 or not 1 <= min(sizes) <= MOST_EQUATIONS:
            raise ModelError(
                "root takes four lists of one length: equations, variables, lower ends and upper "
                f"ends. There can be up to {MOST_EQUATIONS} equations."
            )
        equations, asked, lows, highs = lists
        variables = [self.open_variable("root", x) for x in asked]
        residuals = [self.formula(e.lhs - e.rhs) for e in as_equations(self, equations)]
        for residual in residuals:
            self.check_units(f"the equations for {variables}", residual)
        held = [self.leaves(residual) & set(variables) for residual in residuals]
        if not all(held) or len(frozenset().union(*held)) < len(variables):
            raise ModelError(
                f"each of {variables} must be in an equation, and each equation hold one."
            )
        lows, highs = zip(*map(self.ends, variables, lows, highs))
        if self.leaves(sp.Tuple(*lows, *highs)) & set(variables):
            raise ModelError(f"the ends for {variables} cannot depend on these variables.")
        trials = {x: self.fresh(x, f"{x}_trial", f"A trial value of {x}") for x in variables}
        body = self.replaced(Together(*residuals), trials)
        for place, variable in enumerate(variables):
            self.define(variable, Roots(body, *trials.values(), *lows, *highs, place))
        return variables

    def stationary(
        self,
        functional: sp.Expr,
        function: Any,
        conditions: Sequence[sp.Eq] = (),
        *,
        moving_end: sp.Symbol | None = None,
    ) -> Any:
        """Find the curve that makes a functional stationary.

        The equation of Euler and Lagrange and the conditions at the ends become premises.

        Args:
            functional: An integral that holds the function and its derivatives. Terms in their
                values at the ends may be added.
            function: The unknown curve, from `function`, or a list of several.
            conditions: The values at the ends that are given. The others are free.
            moving_end: An open variable that is an end of the integral. It is found too, between
                the ends that its `between=` gave it.

        Returns:
            The curve, as a formula in its variable, or a list of the curves.
        """
        is_list = isinstance(function, list | tuple)
        curves = [self.in_our_symbols(f) for f in (function if is_list else [function])]
        value, given = self.in_our_symbols(functional), as_equations(self, conditions)
        self.check_units("the functional", value)
        stated = as_functional(self, value, curves, given)
        laws = [self.premise(*law) for law in while_plain(necessary, stated)] + given
        if (found := while_plain(by_quadrature, stated)) is None:
            solution = self.solve(laws, curves)
        else:
            solution = {curves[0]: with_sound_units(self, self.formula(found))}
            if not solution[curves[0]].has(Quadrature):
                self.workings.solved.append(Solved(laws, solution))
        if moving_end is not None:
            self._place_end(self.open_variable("moving_end", moving_end), stated, solution)
        return [solution[f] for f in curves] if is_list else solution[curves[0]]

    def _place_end(self, end: sp.Symbol, stated: Functional, curves: dict[Any, sp.Expr]) -> None:
        others = sp.Tuple(stated.integrand, *(x for x in stated.ends if x != end))
        if end not in stated.ends or end in self.leaves(others) or not self.variables[end]:
            raise ModelError(
                f"the moving end {end} must be one end of the integral, and stand nowhere else in "
                "it. Declare it with between=(low, high)."
            )
        rate, values = transversality(stated, end)
        self.premise(f"Transversality: the functional is stationary in the place of the end {end}")
        for value in values:
            curve = curves[value.function]
            slope = curve.diff(stated.x, value.order) if value.order else curve
            rate = rate.xreplace({value.symbol: self.replaced(slope, {stated.x: value.end})})
        self.root(rate, end, *self.variables[end] or ())

    def unknown(self, variable: sp.Symbol, low: Any, high: Any) -> sp.Symbol:
        """Leave a variable to the solver of `maximise`.

        Args:
            variable: An open variable.
            low: The lower end.
            high: The upper end.

        Returns:
            The variable.
        """
        variable = self.open_variable("unknown", variable)
        ends = self.ends(variable, low, high)
        if self.search.symbols & self.leaves(sp.Tuple(*ends)):
            raise ModelError(
                f"the ends of {variable} cannot depend on another unknown. "
                "Give wider ends, and a self.constraint(...)."
            )
        if self.search.objective is not None and variable not in self.leaves(self.search.objective):
            raise ModelError(ONE_SEARCH)
        self.search.unknowns.append(Unknown(variable, *ends))
        self.workings.changed()
        return variable

    def constraint(self, name: str, margin: sp.Expr, *, is_limit: bool = True) -> sp.Basic:
        """Keep a margin positive, in the search over the variables that it holds.

        Args:
            name: Its name among the active constraints.
            margin: A pure number of order one.
            is_limit: Whether an optimum on it gets the status `on_limit`.

        Returns:
            The condition that the constraint is active.
        """
        margin = self.formula(margin)
        if not isinstance(margin, sp.Expr):
            raise ModelError(
                f"the constraint {name!r} takes a margin, not a condition: write a > b as a - b."
            )
        self.check_units(name, margin, "")
        constraint, found = Constraint(name, margin, is_limit), self.workings.optima
        limited = [x for x in found if x in Leaves(self.steps, [x])(margin)]
        if not limited:
            self.search.constraints.append(constraint)
            if self.search.objective is not None:
                self.workings.changed()
        elif limited[0] in self.workings.copied:
            raise ModelError(
                f"state the constraint {name!r} before the optimum over {limited[0]}, which has "
                "been used."
            )
        else:
            found[limited[0]].constraints.append(constraint)
            self.steps.pop(limited[0])
            by_scan(self, limited[0], "it has a constraint")
        return margin < self.active_margin

    @property
    def active_margin(self) -> float:
        return min(self.search.tolerance**0.5, 1e-3)

    def maximise(
        self, objective: sp.Expr, starts: Iterable[Iterable[Any]] = (), doubt: Any = sp.true
    ) -> sp.Expr:
        """Find the greatest value over all the unknowns.

        Args:
            objective: A pure number of order one.
            starts: Points to start from, each with a value for every unknown.
            doubt: A condition. Where it is false, only the first start is tried.

        Returns:
            The greatest value.
        """
        if self.search.objective is not None:
            raise ModelError(ONE_SEARCH)
        objective = self.formula(objective)
        self.check_units("the objective", objective, "")
        self.search.objective, self.search.doubt = objective, self.formula(doubt)
        self.search.starts = [[self.formula(value) for value in start] for start in starts]
        self.workings.changed()
        for start in self.search.starts:
            for unknown, value in zip(self.search.unknowns, start):
                if value.is_number:
                    self.check_like(unknown.symbol, value, is_end=True)
        return objective

    def minimise(
        self, objective: sp.Expr, starts: Iterable[Iterable[Any]] = (), doubt: Any = sp.true
    ) -> sp.Expr:
        """Find the least value over all the unknowns.

        Args:
            objective: A pure number of order one.
            starts: Points to start from, each with a value for every unknown.
            doubt: A condition. Where it is false, only the first start is tried.

        Returns:
            The least value.
        """
        return -self.maximise(-self.formula(objective), starts, doubt)

    def define(self, variable: sp.Symbol, value: Any, *, equation: str = "") -> None:
        unknowns, objective = self.search.symbols, self.search.objective
        if variable in unknowns:
            raise ModelError(
                f"{variable} is left to the optimiser, so it cannot be given a value too."
            )
        is_searched = isinstance(value, Peak | Root | Roots | Shortcut) and objective is not None
        if is_searched and variable in self.leaves(objective) and unknowns & self.leaves(value):
            raise ModelError(
                "the search of maximise is always the outermost, and cannot be repeated for each "
                f"{variable}. Write the inner search with self.optimum(...), one variable at a "
                "time."
            )
        super().define(variable, value, equation=equation)

    def open_variable(self, call: str, variable: sp.Symbol) -> sp.Symbol:
        variable = self.formula(variable)
        if (
            variable not in self.variables
            or variable in self.steps
            or variable in self.search.symbols
        ):
            raise ModelError(
                f"{call} needs a variable that has no value yet, from self.variable(...), not "
                f"{variable}."
            )
        return variable

    def ends(self, variable: sp.Symbol, low: Any, high: Any) -> tuple[sp.Expr, sp.Expr]:
        """Of a search."""
        low, high = self.formula(low), self.formula(high)
        for end in (low, high):
            if end.is_infinite or variable in self.leaves(end):
                raise ModelError(
                    f"the ends of the search for {variable} must be finite, and cannot depend on "
                    "it."
                )
            self.check_like(variable, end, is_end=True)
        if (high - low).is_negative:
            raise ModelError(
                f"the ends of the search for {variable} are {low} and {high}. Give the lower first."
            )
        return low, high
