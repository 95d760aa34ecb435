"""Plain SymPy expressions as a model, which has no units, no ranges and no statuses."""

from collections import Counter
from contextlib import suppress

import sympy as sp
from sympy.codegen import cfunctions, numpy_nodes
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean
from sympy.matrices.expressions import Determinant, DotProduct
from sympy.matrices.expressions.matexpr import MatrixElement

from .declarations import Input, Output
from .errors import ModelError
from .formulas.binding import Leaves, Operator, either, parts_of, rebuilt
from .formulas.functions import PUBLISHED, RESOLUTION
from .model import Model
from .quantities.quantity import Quantity
from .quantities.units import Dimension
from .steps.conversion import UNEVALUATED

# SymPy must know that the arguments are real to work these out.
FOR_REAL_SYMBOLS = (*UNEVALUATED, Operator, sp.Derivative, sp.Subs, sp.re, sp.im, type(sp.I))
OF_MATRICES = (MatrixElement, sp.Trace, Determinant, DotProduct)
SYNONYMS = {
    numpy_nodes.minimum: sp.Min,
    numpy_nodes.maximum: sp.Max,
    cfunctions.fma: lambda a, b, c: a * b + c,
}


def _is_of_a_part(derivative: sp.Derivative) -> bool:
    """Of re(x) or sign(x), say, which SymPy leaves open until it knows that x is real."""
    return isinstance(derivative.expr, sp.re | sp.im | sp.sign) and not derivative.has(AppliedUndef)


def _as_truth(e: sp.Basic) -> sp.Basic:
    return sp.Ne(e, 0, evaluate=False) if e.is_Symbol else e


def _worked_out(e: sp.Basic) -> sp.Basic:
    """The same in plainer terms, where a kernel has no such operation."""
    if isinstance(e, sp.Derivative | sp.Subs):
        return e.doit(deep=False)
    if isinstance(e, sp.Contains) and hasattr(e.args[1], "as_relational"):
        return e.args[1].as_relational(e.args[0])
    if isinstance(e, sp.CRootOf) and e.is_real:
        return e.evalf(60)
    if isinstance(e, sp.Implies | sp.Equivalent):
        return e.to_nnf(simplify=False)
    if isinstance(e, sp.Idx):
        return e.label
    if isinstance(e, OF_MATRICES):
        return e.xreplace({x: x.as_explicit() for x in e.atoms(sp.MatrixSymbol)}).doit()
    return SYNONYMS[e.func](*e.args) if e.func in SYNONYMS else e


def _unless_it_fails(e: sp.Expr) -> sp.Expr:
    """A condition would hide the NaN of an integral that has failed."""
    for test in sp.ordered(e.atoms(sp.Rel)):
        if test.has(sp.Integral) and test.free_symbols <= e.free_symbols:
            e = either(cfunctions.isnan(test.lhs - test.rhs), sp.nan, e)
    return e


class Expression(Model):
    """An expression."""

    name = "expression"
    is_bare, has_sensitivities = True, False

    def __init__(self, symbols: list[sp.Basic], formulas: list[sp.Basic]) -> None:
        self.symbols, self.formulas = symbols, formulas
        super().__init__()

    def derive(self) -> None:
        """Formulas stay as they are where they can, since SymPy is slow to build them again."""
        given = set(self.symbols)
        if len(given) < len(self.symbols):
            raise ModelError("an argument is given twice.")
        parts = parts_of(self.formulas, {}, lambda part: part not in given)
        is_plain = not any(isinstance(part, FOR_REAL_SYMBOLS) for part in parts)
        names = [x.name if type(x) is sp.Symbol else str(x) for x in self.symbols]
        counts = Counter(names)
        ours = [
            self._argument(symbol, name, is_plain, counts[name] == 1)
            for symbol, name in zip(self.symbols, names)
        ]
        self._ours = dict(zip(self.symbols, ours))
        self._by_name = {name: symbol for name, symbol in zip(names, ours) if counts[name] == 1}
        values = [self._in_our_terms(formula) for formula in self.formulas]
        values = [x if isinstance(x, sp.Expr) else either(x, 1, 0) for x in values]
        if is_plain:
            used = {part for part in parts_of(values, {}) if part.is_symbol or part.is_Symbol}
        else:
            values = [self.in_our_symbols(self.formula(_unless_it_fails(x))) for x in values]
            used = set(Leaves(self.steps)(sp.Tuple(*values)))
        if missing := used - set(ours):
            raise ModelError(
                f"{', '.join(sorted(map(str, missing)))} is not among the arguments. "
                "Add it, or substitute a value."
            )
        self.outputs["results"] = Output("results", values, "", "", is_list=True)

    def _argument(self, given: sp.Basic, name: str, is_plain: bool, is_unique: bool) -> sp.Symbol:
        """It keeps its name, by which SymPy orders the terms of a sum."""
        place = len(self.declared) + 1
        is_free = name not in (PUBLISHED.name, RESOLUTION.name) and not name.startswith(" ")
        if not is_plain:
            symbol = self._declare(sp.Symbol(name if is_free else f"{name}_", real=True), "", "")
        elif type(given) in (sp.Symbol, sp.Dummy) and is_free:
            symbol = given
        else:
            symbol = sp.Symbol(name) if is_free and is_unique else sp.Dummy(name)
        self.declared[symbol] = Input(Quantity(f"argument_{place}", "x", "", (-1e300, 1e300), ""))
        return symbol

    def _in_our_terms(self, e: sp.Basic) -> sp.Basic:
        if (found := self._ours.get(e)) is None:
            found = self._ours[e] = self._converted(e)
        return found

    def _converted(self, e: sp.Basic) -> sp.Basic:
        if (done := _worked_out(e)) != e:
            return self._in_our_terms(done)
        if e.is_Symbol or e.is_symbol:
            return self._by_name.get(str(e), e)
        args = list(e.args)
        if isinstance(e, ExprCondPair) and e.cond.has(sp.ITE) and not e.cond.has(*UNEVALUATED):
            # As SymPy does for NumPy, which may move a tie. It tries complex values, and may fail.
            with suppress(AttributeError, TypeError, ValueError):
                args[1] = sp.simplify_logic(e.cond)
        args = [self._in_our_terms(arg) for arg in args]
        if isinstance(e, sp.Derivative) and _is_of_a_part(e):
            return sp.diff(*args)
        if isinstance(e, sp.And | sp.Or | sp.Not | sp.Xor | sp.ITE):
            args = [_as_truth(arg) for arg in args]
        elif isinstance(e, ExprCondPair):
            is_truth = isinstance(args[0], Boolean) and not isinstance(args[0], sp.Expr)
            args = [either(args[0], 1, 0) if is_truth else args[0], _as_truth(args[1])]
        return rebuilt(e, args)

    def check_units(self, what: str, value: sp.Basic, unit: str | None = None) -> Dimension | None:
        return None
