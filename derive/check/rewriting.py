"""Rewrite expressions whose parts are shared, visiting each part once."""

import itertools
from collections.abc import Callable, Iterator, Mapping

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from ..language.errors import FormulaError
from ..language.formulas.binding import Leaves
from ..language.operators import (
    Iteration,
    Lookup,
    Minimum,
    Peak,
    Root,
    RootCount,
    Roots,
    Trajectory,
)

Rule = Callable[[sp.Basic, "Rewriter"], sp.Basic | None]
UNEVALUATED = (sp.Min, sp.Max, sp.Abs, sp.atan2, sp.And, sp.Or, sp.Rel, sp.factorial, sp.floor)


class DefiniteIntegral(sp.Function):
    """DefiniteIntegral(integrand, variable, low, high): an integral that SymPy leaves alone."""

    nargs = 4
    is_number = False

    def _eval_evalf(self, _: int) -> None:
        return None

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return "Integral({}, ({}, {}, {}))".format(*map(printer.doprint, self.args))


class Choice(sp.Piecewise):
    def _eval_power(self, _: sp.Expr) -> None:
        """SymPy would take a power into the branches, and then rearrange them."""


def choice(*pairs: tuple[sp.Basic, sp.Basic]) -> sp.Expr:
    """A Piecewise as it stands.

    SymPy's own constructor unfolds the choices within a condition, which may not end.
    """
    return sp.Basic.__new__(
        Choice, *(sp.Basic.__new__(ExprCondPair, *map(sp.S, pair)) for pair in pairs)
    )


def rebuilt(e: sp.Basic, parts: list[sp.Basic]) -> sp.Basic:
    """Comparisons stay as they are: deciding them is slow, and NaN must keep to its branch."""
    if all(part is arg for part, arg in zip(parts, e.args)):
        return e
    if isinstance(e, sp.Piecewise):
        return choice(*(pair.args for pair in parts))
    if isinstance(e, UNEVALUATED) and not (isinstance(e, sp.floor) and parts[0].is_Number):
        return e.func(*parts, evaluate=False)
    if isinstance(e, ExprCondPair):
        return sp.Tuple(*parts)
    return e.func(*parts)


class Rewriter:
    """Applies a rule from the top down. Where the rule gives None, the parts are rewritten."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.known: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, e: sp.Basic) -> sp.Basic:
        if e not in self.known:
            found = self.rule(e, self)
            self.known[e] = rebuilt(e, [self(arg) for arg in e.args]) if found is None else found
        return self.known[e]


def bound_by(e: sp.Basic) -> tuple[sp.Symbol, ...]:
    """The variables of an integral or an iteration, which follow its first argument."""
    if isinstance(e, Root | Peak | Roots | Trajectory):
        return e.bound
    return e.args[1:2] if isinstance(e, DefiniteIntegral) else ()


def replaced(value: sp.Basic, new: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """The variable of an integral is replaced in its limits only."""

    def rule(e: sp.Basic, inner: Rewriter) -> sp.Basic | None:
        if not new.keys().isdisjoint(bound := bound_by(e)):
            body = replaced(e.args[0], {old: x for old, x in new.items() if old not in bound})
            return e.func(body, *bound, *map(inner, e.args[1 + len(bound) :]))
        return new.get(e)

    return Rewriter(rule)(value) if new else value


def parts_of(*values: sp.Basic) -> Iterator[sp.Basic]:
    """Each distinct part once, in a fixed order."""
    seen, waiting = set(), list(values)
    while waiting:
        if (e := waiting.pop()) not in seen:
            seen.add(e)
            waiting += e.args
            yield e


def is_small(value: sp.Basic) -> bool:
    """Whether SymPy's own walks, which visit a shared part each time, will be quick."""
    return next(itertools.islice(sp.preorder_traversal(value), 5000, None), None) is None


def contains(value: sp.Basic, *kinds: type) -> bool:
    return any(isinstance(part, kinds) for part in parts_of(value))


class Symbols(Leaves):
    """The free symbols of an expression."""

    def __init__(self) -> None:
        super().__init__({})

    def __call__(self, e: sp.Basic) -> frozenset[sp.Symbol]:
        if isinstance(e, DefiniteIntegral) and e not in self.known:
            self.known[e] = (self(e.args[0]) - {e.args[1]}) | self(e.args[2]) | self(e.args[3])
        return super().__call__(e)


def derivative(value: sp.Expr, rates: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The rate of change of a value, where these symbols change at these rates."""
    symbols = Symbols()

    def rule(e: sp.Basic, rate_of: Rewriter) -> sp.Basic:
        if not symbols(e) & rates.keys():
            return sp.S.Zero
        if e.is_Symbol:
            return rates[e]
        if e.is_Add:
            return sp.Add(*map(rate_of, e.args))
        if e.is_Mul:
            return sp.Add(
                *(sp.Mul(*e.args[:k], rate_of(x), *e.args[k + 1 :]) for k, x in enumerate(e.args))
            )
        if e.is_Pow:
            growth = e * sp.log(e.base) * rate_of(e.exp) if rate_of(e.exp) != 0 else 0
            return e.exp * e.base ** (e.exp - 1) * rate_of(e.base) + growth
        if isinstance(e, sp.Piecewise):
            return choice(*((x if x is sp.nan else rate_of(x), test) for x, test in e.args))
        if isinstance(e, sp.Min | sp.Max):
            first, rest = (
                e.args[0],
                e.func(*e.args[1:], evaluate=False) if len(e.args) > 2 else e.args[1],
            )
            leads = (sp.Lt if isinstance(e, sp.Min) else sp.Gt)(first, rest, evaluate=False)
            return choice((rate_of(first), leads), (rate_of(rest), True))
        if isinstance(e, sp.Abs):
            return sp.sign(e.args[0], evaluate=False) * rate_of(e.args[0])
        if isinstance(e, sp.sign | sp.floor | sp.ceiling | RootCount):
            return sp.S.Zero
        if isinstance(e, DefiniteIntegral):
            integrand, x, low, high = e.args
            inner = derivative(integrand, {s: rate for s, rate in rates.items() if s != x})
            ends = (
                sign * replaced(integrand, {x: end}) * rate_of(end)
                for sign, end in ((1, high), (-1, low))
                if rate_of(end) != 0
            )
            return sp.Add(*ends) + (DefiniteIntegral(inner, x, low, high) if inner != 0 else 0)
        if isinstance(e, Root):
            residual, x = e.args[:2]
            return replaced(
                -derivative(residual, rates) / derivative(residual, {x: sp.S.One}), {x: e}
            )
        if isinstance(e, Iteration | Minimum | Lookup):
            raise FormulaError(
                "a derivative cannot be checked through a numerical optimum, a system of "
                "equations, an integrated differential equation or an outline."
            )
        return sp.Add(
            *(e.fdiff(k) * rate_of(x) for k, x in enumerate(e.args, 1) if rate_of(x) != 0)
        )

    return Rewriter(rule)(value)
