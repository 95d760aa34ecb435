"""Print a model's expressions for people: as text, LaTeX or MathML."""

import re

import sympy as sp
from sympy.printing.mathml import mathml
from sympy.printing.str import StrPrinter

from .operators import ABSENT, Departure, Lookup, Minimum, Quadrature


def presentable(e: sp.Basic, published: bool = False) -> sp.Basic:
    """One variant's formula, with the kernel's operators in their usual notation."""
    if isinstance(e, Departure):
        return presentable(e.args[published], published)
    if isinstance(e, sp.Dummy):
        return sp.Symbol(e.name)
    parts = [presentable(arg, published) for arg in e.args]
    if isinstance(e, Quadrature):
        return sp.Integral(parts[0], tuple(parts[1:4]))
    if isinstance(e, Minimum | Lookup):
        return sp.Function("least" if isinstance(e, Minimum) else "outline")(*parts[:3])
    if e == ABSENT:
        return sp.oo
    if parts == list(e.args):
        return e
    return (
        e.func(*parts, evaluate=False) if e.is_Relational or isinstance(e, sp.Piecewise) else e.func(*parts)
    )


class _Text(StrPrinter):
    """Text that `check` reads back."""

    def _print_Exp1(self, _: sp.Basic) -> str:
        return "exp(1)"

    def _print_Dummy(self, e: sp.Dummy) -> str:
        return e.name

    def _print_Relational(self, e: sp.Rel) -> str:
        return f"{self._print(e.lhs)} {e.rel_op.replace('==', '=')} {self._print(e.rhs)}"

    def _print_Piecewise(self, e: sp.Piecewise) -> str:
        cases = (
            self._print(value) + ("" if test is sp.true else f" if {self._print(test)}")
            for value, test in e.args
        )
        return f"({', else '.join(cases)})"


def as_text(e: sp.Basic) -> str:
    return _Text().doprint(e).replace("**", "^")


def _with_plain_names(e: sp.Basic) -> sp.Basic:
    """A symbol's name is a user's text, so no markup may pass through it."""
    odd = [symbol for symbol in e.atoms(sp.Symbol) if re.search(r"[^\w']", symbol.name)]
    return e.xreplace({symbol: sp.Symbol(re.sub(r"[^\w']", "", symbol.name) or "x") for symbol in odd})


def as_latex(e: sp.Basic) -> str:
    return sp.latex(_with_plain_names(e), inv_trig_style="full", ln_notation=True)


def as_mathml(e: sp.Basic) -> str:
    return f'<math displaystyle="true">{mathml(_with_plain_names(e), printer="presentation")}</math>'
