"""What the symbols of a model answer when SymPy differentiates or substitutes."""

from collections.abc import Collection
from typing import NamedTuple

import sympy as sp
from sympy.core.cache import clear_cache
from sympy.core.function import AppliedUndef

from ..declarations import Status, Unknown
from ..errors import ModelError
from ..formulas.binding import Binder, Leaves, Operator, parts_of, rebuilt, size_of
from ..formulas.symbols import Symbol, held, plain_twin, symbols_in, while_plain
from ..operators import DerivativeAt
from .results import Results

# Parts of a formula that SymPy differentiates. The generator takes a larger one.
LARGEST_FOR_SYMPY = 2000
MOVING_OPTIMUM = (
    "diff holds the unknowns of maximise still, which is right only for the objective, off its "
    "limits. Use self.optimum(...), or ask springline.sensitivities."
)
NO_NEW_SEARCH = (
    "subs cannot run the search of maximise again for another {}. Substitute before you maximise, "
    "or use self.optimum(...), which subs can see through. To hold the mechanism still, write "
    "self.expand(formula).xreplace({{...}})."
)
UNDER_THE_SIGN = (
    "SymPy has differentiated an Integral under its sign, which is wrong if the integrand has a "
    "jump that moves. Write integral(...) instead, which follows jumps."
)


class Drift(NamedTuple):
    """The rate at which an unknown of `maximise` follows a symbol. No kernel computes it."""

    unknown: Unknown
    symbol: sp.Symbol


class Calculus:
    """The scope of one model's symbols, from the start of its derivation to the end."""

    def __init__(self, model: Results) -> None:
        self.model = model
        self.symbol_class = type("Symbol", (Symbol,), {"__slots__": (), "scope": self})
        self._behind: dict[sp.Basic, frozenset[sp.Symbol]] = {}
        self._leaves: dict[sp.Symbol, tuple[sp.Symbol, ...]] = {}
        self._fixed: dict[tuple[sp.Basic, ...], list[sp.Basic]] = {}  # what a search follows from
        self._shelters: set[sp.Symbol] = set()
        self._given: set[sp.Symbol] = set()  # the symbols of the formulas that were taken in
        self._namesakes: dict[sp.Symbol, sp.Symbol] = {}  # plain ones that stand for the model's
        self._trials: dict[sp.Symbol, sp.Symbol] = {}
        self._drifts: dict[sp.Symbol, Drift] = {}
        self._refusals: dict[sp.Symbol, str] = {}

    def forget(self) -> None:
        """What a symbol depends on has changed, so the results in SymPy's cache may be stale."""
        self._behind.clear()
        self._leaves.clear()
        self._fixed.clear()
        clear_cache()

    def __enter__(self) -> None:
        self.model.workings.scope = self

    def __exit__(self, *_: object) -> None:
        """Make every symbol a plain one, in all the formulas that hold it."""
        self.model.workings.scope = None
        steps = self.model.steps
        if self._shelters:
            kept = parts_of([*self._given, *(steps.keys() - self._shelters)], steps)
            for symbol in self._shelters.difference(kept):
                del steps[symbol]
        # Keys of SymPy's cache are about to become equal, after which it would give wrong results.
        self.forget()
        for symbol in self.model.dimensions:
            symbol.__class__ = sp.Symbol

    def behind(self, e: sp.Basic) -> frozenset[sp.Symbol]:
        """The symbols of a formula, and of the steps behind it."""
        if (found := self._behind.get(e)) is None:
            if isinstance(e, Binder):
                inner = self.behind(e.args[0])
                moving = {x for x in inner if not self.behind(x).isdisjoint(e.bound)}
                found = (inner - moving).union(*map(self.behind, e.outside))
            elif not e.is_Symbol:
                found = frozenset().union(*map(self.behind, e.args))
            else:
                found = frozenset(x for x, ours in self._namesakes.items() if ours == e) | {e}
                found = found.union(*map(self.behind, self._sources(e)))
            self._behind[e] = found
        return found

    def _sources(self, symbol: sp.Symbol) -> list[sp.Basic]:
        """What its value follows from."""
        search, steps = self.model.search, self.model.steps
        if symbol in steps:
            return [steps[symbol]]
        if symbol in self._drifts:
            return [self._drifts[symbol].unknown.symbol]
        if search.objective is None or symbol not in search.symbols:
            return []
        ends = [end for unknown in search.unknowns for end in (unknown.low, unknown.high)]
        if (problem := (*search.formulas, *ends)) not in self._fixed:
            leaves = Leaves(steps)
            fixed = leaves(sp.Tuple(*problem)) - search.symbols
            parts = parts_of(problem, steps)
            self._fixed[problem] = [x for x in parts if x.is_Symbol and leaves(x) <= fixed]
        return self._fixed[problem]

    def _is_open(self, symbol: sp.Symbol) -> bool:
        return symbol not in self.model.steps and not self._sources(symbol)

    def held(self, symbol: sp.Symbol) -> sp.Basic:
        """A plain symbol for a step. A name that the model never asked for is no step."""
        if symbol in self._shelters:
            return held(self.model.steps[symbol])
        return symbol if self._is_open(symbol) else plain_twin(symbol)

    def leaves(self, symbol: sp.Symbol) -> tuple[sp.Symbol, ...]:
        """The open symbols behind it."""
        if symbol not in self._leaves:
            others = sorted(self.behind(symbol) - {symbol}, key=str)
            self._leaves[symbol] = tuple(filter(self._is_open, others))
        return self._leaves[symbol]

    def _hiding(self, e: sp.Basic, symbols: Collection[sp.Symbol]) -> list[sp.Basic]:
        """The steps and operators in which the symbols lie."""
        steps, leaves = self.model.steps, Leaves(self.model.steps, symbols)
        parts = parts_of([e], steps, lambda x: x not in symbols and leaves(x) & set(symbols))
        return [part for part in parts if part in steps or isinstance(part, Operator)]

    def _moving_unknowns(self, e: sp.Basic, x: sp.Symbol) -> list[Unknown]:
        leaves = Leaves(self.model.steps, [x])(e)
        unknowns = (u for u in self.model.search.unknowns if u.symbol in leaves)
        return [u for u in unknowns if u.symbol != x and x in self.behind(u.symbol)]

    def derivative(self, e: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """The whole derivative of a symbol or an operator."""
        x = self._namesakes.get(x, x)
        if e in self._drifts:
            return self._drift(self._drifts[e].unknown, x)
        e = e.xreplace(self._namesakes)
        through_the_search = (
            self._at_fixed_unknowns(e, unknown.symbol) * self._drift(unknown, x)
            for unknown in self._moving_unknowns(e, x)
        )
        return sp.Add(self._at_fixed_unknowns(e, x), *through_the_search)

    def _at_fixed_unknowns(self, e: sp.Expr, x: sp.Symbol) -> sp.Expr:
        model, hiding = self.model, self._hiding(e, [x])
        size = size_of(e, lambda step: model.steps[step] if step in hiding else None)
        if not hiding or (size <= LARGEST_FOR_SYMPY and all(part.is_Symbol for part in hiding)):
            found = while_plain(sp.diff, model.expand(e, [x]), x)
            if found.has(AppliedUndef) or not found.has(sp.re, sp.im, sp.Derivative, sp.DiracDelta):
                return found
        if x not in self._trials:
            self._trials[x] = model.fresh(x)
        trial = self._trials[x]
        return self.sheltered(DerivativeAt(model.replaced(e, {x: trial}), trial, x))

    def _drift(self, unknown: Unknown, x: sp.Symbol) -> sp.Symbol:
        drift = Drift(unknown, x)
        if drift not in self._drifts.values():
            self._drifts[self.model.fresh(unknown.symbol, f"d{unknown.symbol}_d{x}")] = drift
        return next(symbol for symbol, other in self._drifts.items() if other == drift)

    def substituted(self, e: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Basic:
        """A symbol or a loop, with one formula in the place of another."""
        model = self.model
        if old.is_Symbol and not isinstance(old, Symbol):
            old = self._declared_as(old)
        if e == old:
            self._check(old, new)
            return new
        symbols = [x for x in symbols_in(old) if x in self.behind(e) and x != e]
        if not symbols:
            return e
        if not old.is_Symbol:
            written = model.expand(e, symbols)
            found = while_plain(sp.Basic.subs, written, old, new)
            return e if found == written else found
        self._check(old, new)
        values = {
            unknown.symbol: self._refused(unknown.symbol, NO_NEW_SEARCH.format(old))
            for unknown in self._moving_unknowns(e, old)
        }
        if new.has(sp.Dummy):  # which SymPy must be able to find again, so no step may hold it
            return model.replaced(e, values | {old: new})
        new = model.sheltered(model.formula(new))
        return self.sheltered(model.replaced(e, values | {old: new}))

    def _check(self, old: sp.Symbol, new: sp.Basic) -> None:
        if new.is_number and new.is_real:
            self.model.check_like(old, new, is_end=True)
        elif new.is_Dummy and new.name == "u" and new.is_real is None:  # as in Leibniz's rule
            self.model.notices[:] = dict.fromkeys([*self.model.notices, UNDER_THE_SIGN])

    def _refused(self, like: sp.Symbol, message: str) -> sp.Symbol:
        """A value that the model will not take. SymPy may only have been trying something."""
        symbol = self.model.fresh(like)
        self._refusals[symbol] = message
        return symbol

    def written_out(self, e: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
        """Without the steps that hold the symbols, for a limit or a series."""
        ours = {self._namesakes.get(x, x): x for x in symbols}
        is_searched = any(self._moving_unknowns(e, x) for x in ours)
        if is_searched or not all(part.is_Symbol for part in self._hiding(e, ours)):
            raise ModelError(
                f"SymPy cannot follow {', '.join(map(str, ours))} through an integral, an optimum "
                "or a root. Use subs or diff."
            )
        return self.model.expand(e, ours).xreplace(ours)

    def sheltered(self, e: sp.Basic) -> sp.Basic:
        """With a name for each loop that holds a choice, until the model is given it."""
        if not symbols_in(e) <= self.model.dimensions.keys():  # a name would release a held step
            return e
        before = set(self.model.steps)
        named = self.model.sheltered(e)
        self._shelters |= symbols_in(named) - before - symbols_in(e)
        return named

    def _unsheltered(self, e: sp.Basic) -> sp.Basic:
        if e.is_Symbol or isinstance(e, sp.Rel):  # in a condition, a loop still needs its name
            return self.model.steps[e] if e in self._shelters else e
        return rebuilt(e, [self._unsheltered(arg) for arg in e.args])

    def _declared_as(self, plain: sp.Symbol) -> sp.Symbol:
        """The model's symbol of the same name. A name that was asked for twice stands for none."""
        symbol = self.model.workings.named.get(plain.name, plain)
        is_twin = symbol.assumptions0 == plain.assumptions0
        is_clear = is_twin or len(self.model.workings.asked.get(plain.name, ())) == 1
        return symbol if is_clear and not plain.is_Dummy else plain

    def taken_in(self, value: sp.Basic) -> sp.Basic:
        """A formula that the model is given, in its own symbols, with SymPy's calculus finished."""
        model, ours = self.model, {}
        for plain in symbols_in(value) - model.dimensions.keys():
            if (symbol := self._declared_as(plain)) != plain:
                ours[plain] = symbol
                is_held = symbol.assumptions0 == plain.assumptions0 and not self._is_open(symbol)
                if not is_held and plain not in self._namesakes:
                    self._namesakes[plain] = symbol
                    self.forget()
        value = self._finished(value.xreplace(ours))
        if self._shelters and not self._shelters.isdisjoint(symbols_in(value)):
            value = self._unsheltered(value)
        self._given |= symbols_in(value)
        if self._refusals and (refused := self._refusals.keys() & self.behind(value)):
            raise ModelError(self._refusals[min(refused, key=str)])
        return self._without_drift(value) if self._drifts else value

    def _finished(self, e: sp.Basic) -> sp.Basic:
        """Do what SymPy has left open."""
        if e.is_Symbol or not e.has(sp.Derivative, sp.Integral, sp.DiracDelta):
            return e
        model = self.model
        if isinstance(e, sp.Subs) and not e.has(AppliedUndef):
            places = dict(zip(e.variables, map(self._finished, e.point)))
            return model.replaced(self._finished(e.expr), places)
        e = rebuilt(e, [self._finished(arg) for arg in e.args])
        if isinstance(e, sp.Derivative) and not e.has(AppliedUndef):
            found = e.expr
            for x in e.variables:
                found = self.derivative(found, x)
            return found
        if isinstance(e, sp.Integral) and any(len(limits) < 3 for limits in e.limits):
            written = e.func(self.written_out(e.function, *e.variables), *e.limits)
            return while_plain(sp.Integral.doit, written)
        if isinstance(e, sp.DiracDelta) and model.leaves(e) <= model.declared.keys():
            return sp.S.Zero  # the derivative of a jump, wherever it has one
        return e

    def _without_drift(self, value: sp.Basic) -> sp.Basic:
        """A derivative at fixed unknowns is the true one where the formula is flat in them."""
        model = self.model
        drifts = sorted(self._drifts.keys() & model.leaves(value), key=str)
        if drifts and not isinstance(value, sp.Expr):
            return rebuilt(value, [self._without_drift(arg) for arg in value.args])
        still = dict.fromkeys(drifts, sp.S.Zero)
        fixed = model.replaced(value, still) if drifts else value
        for symbol in drifts:
            (unknown, low, high), x = self._drifts[symbol]
            rate = model.replaced(self._at_fixed_unknowns(value, symbol), still)
            size = abs(x * fixed) + abs(self._at_fixed_unknowns(rate, unknown) * (high - low) ** 2)
            is_moved = abs(rate * (high - low)) > 100 * model.search.tolerance**0.5 * size
            model.add_status(Status("optimum_moves", "fail", is_moved, MOVING_OPTIMUM))
        return fixed
