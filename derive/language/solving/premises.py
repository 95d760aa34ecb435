"""The argument of a model: its premises, what is solved and proved from them, and where a paper
departs.
"""

from collections.abc import Sequence
from typing import Any, Literal

import sympy as sp
from sympy.core.function import AppliedUndef

from ..declarations import Erratum, Statement
from ..operators import Departure
from ..steps.results import Results
from .differential import solve_differential
from .equations import as_equations, prove_zero, solve_algebraic


class Premises(Results):
    """States premises, and draws conclusions from them."""

    def __init__(self) -> None:
        super().__init__()
        self.premises: list[Statement] = []
        self.proofs: list[Statement] = []
        self.errata: list[Erratum] = []
        self.slips = self.errata  # its name in earlier releases
        self.optima: list[sp.Symbol] = []  # steps that hold only at the optimum

    def premise(self, text: str, equation: sp.Basic | None = None, *, cited_as: str = "") -> Any:
        """State a relation, or an assumption in words.

        Args:
            text: What it says.
            equation: An equation, which the build tests, or an inequality. A case that breaks an
                inequality gets the status `premise_fails`.
            cited_as: Where a paper has it, such as "Eq. 14".

        Returns:
            The relation, for `solve`.
        """
        relation = None if equation is None else self.in_our_symbols(equation)
        if relation is not None:
            self.check_units(text, relation)
        self._cite(text, cited_as)
        self.premises.append(Statement(text, relation))
        return relation

    def function(self, symbol: str, unit: str, meaning: str, variable: sp.Symbol) -> sp.Expr:
        """Declare an unknown function, for a differential equation.

        Args:
            symbol: Its name in formulas.
            unit: Its unit, such as "kN/m", or "" for a pure number.
            meaning: A few words that say what it is.
            variable: Its argument.

        Returns:
            The function, applied to the variable.
        """
        return sp.Function(self.variable(symbol, unit, meaning).name, real=True)(variable)

    def solve(
        self, equations: Sequence[sp.Eq], unknowns: Sequence[sp.Symbol], where: sp.Basic = sp.true
    ) -> dict[sp.Symbol, sp.Expr]:
        """Solve equations in closed form, or an initial-value problem by steps in the kernel.

        Args:
            equations: Algebraic equations, or differential ones with their conditions.
            unknowns: Variables, or functions from `function`.
            where: A condition that selects one solution.

        Returns:
            The value of each unknown.
        """
        asked = list(unknowns) if isinstance(unknowns, list | tuple) else [unknowns]
        stated, ours = as_equations(self, equations), [self.formula(x) for x in asked]
        solve = (
            solve_differential
            if any(isinstance(x, AppliedUndef) for x in ours)
            else solve_algebraic
        )
        found = solve(self, stated, ours, self.formula(where))
        return {theirs: found[x] for theirs, x in zip(asked, ours)}

    def prove(self, text: str, left: sp.Expr, right: Any = 0) -> None:
        """Stop the derivation unless SymPy shows that two formulas are equal.

        Args:
            text: What is claimed.
            left: One formula.
            right: The other.
        """
        prove_zero(self, text, self.formula(left) - self.formula(right))
        self.proofs.append(Statement(text))

    def departure(
        self, kind: Literal["confirmed", "in the text"], text: str, derived: Any, published: Any
    ) -> sp.Expr:
        """Declare a value that variant="published" takes from the paper.

        Args:
            kind: "confirmed" if the paper's numbers show the error, else "in the text".
            text: A sentence that describes the error.
            derived: The value from the mechanics.
            published: The value in the paper.

        Returns:
            A formula that has the value of the chosen variant.
        """
        if Erratum(kind, text) not in self.errata:
            self.errata.append(Erratum(kind, text))
        return Departure(derived, published)
