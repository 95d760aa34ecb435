"""The symbols of a model, which tell SymPy what they depend on.

A step is printed and stored as one symbol, but it is no constant. So while a model is derived, its
symbols answer SymPy's own hooks for dependence, derivatives, substitution and series. SymPy itself
is not changed. When the derivation ends, they become plain symbols.

Some hooks rest on details of SymPy 1.14, which is pinned. tests/derive/language/test_steps.py has a
test for each.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar, Protocol

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from ..memory import remembered

# Before SymPy integrates a formula that holds an Abs, it renames the variable. That writes out the
# steps in which the variable lies.
INTEGRAND = sp.Abs(1, evaluate=False)
WRITE_OUT = "{} is a step. Write it out with self.expand(...)."


class Scope(Protocol):
    """What a symbol asks of the model that declared it."""

    symbol_class: type

    def forget(self) -> None: ...
    def taken_in(self, value: sp.Basic) -> sp.Basic: ...
    def behind(self, e: sp.Basic) -> frozenset[sp.Symbol]: ...
    def held(self, symbol: sp.Symbol) -> sp.Basic: ...
    def leaves(self, symbol: sp.Symbol) -> tuple[sp.Symbol, ...]: ...
    def derivative(self, e: sp.Expr, x: sp.Symbol) -> sp.Expr: ...
    def substituted(self, e: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Basic: ...
    def written_out(self, e: sp.Expr, *symbols: sp.Symbol) -> sp.Expr: ...
    def sheltered(self, e: sp.Basic) -> sp.Basic: ...


class Symbol(sp.Symbol):
    """An input, a variable or a step. Each model has a subclass of its own, with its `scope`.

    SymPy sorts and hashes by the name of a class. With this name, a formula has the same order
    before and after its symbols become plain.
    """

    __slots__ = ()
    scope: ClassVar[Scope]
    is_Symbol = 1  # true, but not True: `series` then renames its variable, and so writes steps out

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(self.scope.behind(self))

    @property
    def args(self) -> tuple[sp.Basic, ...]:
        """SymPy looks for a dependence among the arguments, so a step has its leaves there."""
        leaves = self.scope.leaves(self)
        return (*leaves, INTEGRAND) if leaves else ()

    @property
    def func(self) -> Callable[..., sp.Basic]:
        return (lambda *_: self) if self.args else type(self)

    @property
    def is_symbol(self) -> bool:
        return not self.args

    @property
    def is_Function(self) -> bool:
        """To SymPy's `solve` and `integrate`, a step is a function of its leaves."""
        return bool(self.args)

    def _has_matcher(self) -> Callable[[sp.Basic], bool]:
        return lambda part: type(part) is type(self) and self in self.scope.behind(part)

    def _depends_on(self, symbols: Iterable[sp.Basic]) -> bool:
        return any(x != self and x in self.scope.behind(self) for x in symbols)

    def _eval_derivative(self, x: sp.Basic) -> sp.Expr:
        if self._depends_on([x]):
            return self.scope.derivative(self, x)
        return super()._eval_derivative(x)

    def _eval_derivative_n_times(self, x: sp.Basic, count: sp.Expr) -> sp.Expr | None:
        kind = sp.Expr if self._depends_on([x]) else sp.Symbol
        return kind._eval_derivative_n_times(self, x, count)

    def _subs(self, old: sp.Basic, new: sp.Basic, **_: Any) -> sp.Basic:
        return self.scope.substituted(self, old, new)

    def xreplace(self, rule: Mapping[sp.Basic, sp.Basic], hack2: bool = False) -> sp.Basic:
        return self._xreplace(rule)[0]

    def _xreplace(self, rule: Mapping[sp.Basic, sp.Basic]) -> tuple[sp.Basic, bool]:
        """A step is passed by, unless a variable is renamed to a Dummy, as SymPy does in its
        integrals.
        """
        if self in rule:
            return rule[self], True
        behind = self.scope.behind(self)
        renamed = {x: rule[x] for x in behind if x in rule and isinstance(rule[x], sp.Dummy)}
        if not renamed:
            return self, False
        if any(new.name == "z" for new in renamed.values()):
            # Only SymPy's integration by textbook rules does this. It would take a step for the
            # variable itself. On this error SymPy leaves the integral open, for the model.
            raise ValueError(WRITE_OUT.format(self))
        return self.subs(renamed), True

    def is_constant(self, *variables: sp.Symbol, **flags: Any) -> bool | None:
        return None if self._depends_on(variables) else super().is_constant(*variables, **flags)

    def _eval_is_polynomial(self, symbols: Collection[sp.Symbol]) -> bool | None:
        return None if self not in symbols and self._depends_on(symbols) else True

    _eval_is_rational_function = _eval_is_algebraic_expr = _eval_is_polynomial

    def _eval_is_meromorphic(self, x: sp.Symbol, _: sp.Expr) -> bool | None:
        return self._eval_is_polynomial([x])

    def _eval_nseries(self, x: sp.Symbol, *others: Any, **options: Any) -> sp.Expr:
        if not self._depends_on([x]):
            return self
        return self.scope.written_out(self, x)._eval_nseries(x, *others, **options)

    def _eval_as_leading_term(self, x: sp.Symbol, logx: Any, cdir: Any) -> sp.Expr:
        """SymPy could not see a step cancel against its leading term. On this error, `limit` takes
        its general method, which writes the step out.
        """
        if self._depends_on([x]):
            raise ValueError(WRITE_OUT.format(self))
        return self

    def _eval_rewrite_as_tractable(self, *_: sp.Basic, **hints: Any) -> sp.Expr | None:
        if not self._depends_on([x := hints.get("limitvar")]):
            return None
        return self.scope.written_out(self, x).rewrite("tractable", **hints)


def symbols_in(e: sp.Basic) -> set[sp.Symbol]:
    """The symbols that stand in a formula, without those behind its steps."""
    seen, pending = set(), [e]
    while pending:
        if (part := pending.pop()) not in seen:
            seen.add(part)
            pending += () if part.is_Symbol else part.args
    return {part for part in seen if part.is_Symbol}


def scope_of(e: sp.Basic) -> Scope | None:
    """That of the model whose symbols a formula holds, if that model is being derived."""
    return next((x.scope for x in symbols_in(e) if isinstance(x, Symbol)), None)


def sheltered(loop: sp.Expr) -> sp.Expr:
    """A loop under a name if it holds a choice, which SymPy would lift out of the loop."""
    return scope.sheltered(loop) if (scope := scope_of(loop)) else loop


def held(value: Any) -> Any:
    """Hold the steps of a formula still, so that SymPy takes each for a constant.

    `held(W * x).diff(x)` is `W`, even if the step `W` depends on `x`. The steps follow their
    formulas again when the result is given to the model.

    Args:
        value: A formula, a matrix, or a list or dict of formulas.

    Returns:
        The same, with a plain symbol in the place of each step and of each variable that has a
        value. Inputs and open variables stay as they are.
    """
    return _with_symbols(value, lambda x: x.scope.held(x) if isinstance(x, Symbol) else x)


def while_plain(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call SymPy with plain symbols, and give its result in the model's own.

    A slow result is kept for later builds, so the function may read nothing but its arguments.
    """
    ours: dict[sp.Symbol, sp.Symbol] = {}

    def plain(symbol: sp.Symbol) -> sp.Symbol:
        ours[twin := plain_twin(symbol)] = symbol
        return twin

    found = remembered(function, *_with_symbols(arguments, plain))
    return _with_symbols(found, lambda symbol: ours.get(symbol, symbol))


def plain_twin(symbol: sp.Symbol) -> sp.Symbol:
    """The plain symbol with the same name and assumptions."""
    return sp.Symbol(symbol.name, **symbol.assumptions0) if isinstance(symbol, Symbol) else symbol


def _with_symbols(value: Any, other: Callable[[sp.Symbol], sp.Symbol]) -> Any:
    """Exchange symbols for their twins. Nothing is evaluated, so that each form stays as it is."""
    known: dict[sp.Basic, sp.Basic] = {}

    def walk(e: Any) -> Any:
        if isinstance(e, sp.MatrixBase):
            return e.applyfunc(walk)
        if isinstance(e, dict):
            return {walk(key): walk(item) for key, item in e.items()}
        if isinstance(e, list | tuple):
            return getattr(e, "_make", type(e))(map(walk, e))
        if not isinstance(e, sp.Basic):
            return e
        if e.is_Symbol:
            return other(e)
        if e not in known:
            args = [walk(arg) for arg in e.args]
            if all(new is old for new, old in zip(args, e.args)):
                known[e] = e
            elif e.is_Add or e.is_Mul:
                known[e] = e._new_rawargs(*args)
            elif isinstance(e, sp.Piecewise | ExprCondPair):
                known[e] = sp.Basic.__new__(type(e), *args)
            elif isinstance(e, sp.Pow | sp.Function | sp.Rel | sp.Min | sp.Max):
                known[e] = e.func(*args, evaluate=False)
            else:
                known[e] = e.func(*args)
        return known[e]

    return walk(value)
