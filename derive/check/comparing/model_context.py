"""The symbols of a model, in a check against it."""

import difflib
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import sympy as sp

from ...language.errors import FormulaError
from ...language.formulas.functions import PUBLISHED, RESOLUTION, X, Y, exprel, spelled_out
from ...language.model import Model
from ...language.operators import (
    Carried,
    Departure,
    DerivativeAt,
    Finite,
    Lookup,
    Minimum,
    Peak,
    Quadrature,
    Roots,
    Rounding,
    Shortcut,
    Trajectory,
    Unless,
)
from ...language.quantities.quantity import OPTIONAL, Quantity
from ...language.quantities.sampling import draw
from ...language.quantities.units import scale_of
from ..reading.names import key
from ..reading.notation import Doubt
from ..rewriting import DefiniteIntegral, Rewriter, choice, contains, derivative, parts_of, replaced
from .context import Context, DerivativeOf
from .evaluation import Doubles, Points, Values, can_evaluate
from .parts import steps_of_parts
from .sampling import DRAWN, Domain, Span, count_of, short

LENGTHS = (2, 1, 3)  # of a model's lists, in turn
MOST_ITEMS = 400
DEFAULTS = Doubt("An input that your formula lacks", "taking any value", "having its default")


def _loosely(name: str) -> str:
    """K_max1 is K_max_1, but the first underscore always counts."""
    stem, _, rest = key(name).partition("_")
    return f"{stem}_{rest.replace('_', '')}"


@lru_cache(16)
def _names(model: Model) -> dict[str, sp.Expr]:
    names = steps_of_parts(model) | model.aliases
    for name, output in model.outputs.items():
        for k, value in enumerate(output.values, 1):
            names[name.rpartition(".")[2] + f"_{k}" * output.is_list] = value
    names |= {given.quantity.name: symbol for symbol, given in model.declared.items()}
    names |= {
        listed.item.name: _item_symbol(model, listed.item)
        for listed in (model.table.lists if model.table else ())
    }
    names |= {symbol.name: symbol for symbol in model.dimensions if symbol in model.meanings}
    return {key(name): value for name, value in names.items()} | names


def numbered_steps(model: Model) -> dict[str, list[str]]:
    """The names of the steps that the model's papers give under each equation number."""
    cited = [(str(subject), text) for subject, text in model.equations.items()]
    for use in model.uses:
        cited += [(f"{subject}_{use.label}", text) for subject, text in use.part.equations.items()]
    found: dict[str, list[str]] = {}
    for name, text in cited:
        for number in re.findall(r"\b\d{1,3}[a-z]?\b", text) if name in _names(model) else ():
            found.setdefault(number, []).append(name)
    return found


@lru_cache(16)
def _from_outline(model: Model) -> frozenset[sp.Symbol]:
    """The steps that only a kernel can work out: they read an outline, or integrate over it."""

    def reads_outline(value: sp.Basic) -> bool:
        integrals = [part for part in parts_of(value) if isinstance(part, Quadrature)]
        return contains(value, Lookup, Minimum) or any(
            contains(model.expand(integral), Lookup, Minimum) for integral in integrals
        )

    return frozenset(symbol for symbol, value in model.steps.items() if reads_outline(value))


def _item_symbol(model: Model, item: Quantity) -> sp.Symbol:
    return next(symbol for symbol in model.variables if symbol.name == item.symbol)


class ModelContext(Context):
    """The variables of the mechanism range freely, except those that are settled at
    their solution.
    """

    model: Model

    def __init__(
        self, model: Model, published: bool, others: frozenset[Doubt] = frozenset(), trial: int = 0
    ) -> None:
        super().__init__(others, trial)
        self.model, self.published, self.symbols = model, published, dict(_names(model))
        self.inputs = {symbol: given.quantity for symbol, given in model.declared.items()}
        self.items = {
            _item_symbol(model, x.item): x for x in (model.table.lists if model.table else ())
        }
        self.inputs |= {symbol: listed.item for symbol, listed in self.items.items()}
        self.takes_shortcuts = True
        # Positive where the closed form of an optimum does not hold.
        self.misses: list[sp.Expr] = []
        self.at_defaults: dict[sp.Symbol, sp.Expr] = {}
        self.settle(set())

    def settle(self, settled: set[sp.Symbol]) -> None:
        model = self.model
        self.free = {x: ends for x, ends in model.variables.items() if ends and x not in settled}
        sampled = self.free.keys() | self.ranges.keys() | self.items.keys() | _from_outline(model)
        self.steps = {s: x for s, x in (model.steps | model.by_hand).items() if s not in sampled}
        self.written_out = Rewriter(self.write_out)

    def settle_for(self, reference: str, yours: sp.Expr, ours: sp.Expr) -> None:
        """Decide which variables stand for their solution. `reference` is the text of ours."""
        self.settle(set())
        model, solved = self.model, self.free.keys() & self.model.steps.keys()
        derivatives = [part for part in parts_of(yours, ours) if isinstance(part, DerivativeOf)]
        moving = {variable for rate in derivatives for variable in rate.args[1:]}
        named = {part for rate in derivatives for part in parts_of(rate.args[0])}
        if model.search.unknowns:
            mechanism = sp.Tuple(*model.by_hand.values()).free_symbols | {
                x.symbol for x in model.search.unknowns
            }
            self.hold_mechanism(derivatives, mechanism)
            settled = solved & {ours, *(solved if derivatives else ())} - mechanism
        else:
            words = re.findall(r"[A-Za-z][\w.]*", reference)
            is_result = (
                any(re.sub(r"_?\d+$", "", word) in model.outputs for word in words)
                or ours in solved
            )
            if is_result or named & {*solved, *model.optima} or ours.has(*model.optima):
                settled = solved
            else:
                held = replaced(yours, {rate: sp.Add(*rate.args) for rate in derivatives})
                settled = solved - self.free_symbols(self.expand(held, fix=False))
                for symbol in sorted(solved - settled - moving, key=str) if derivatives else ():
                    self.notation.remark(f"In the derivative, {symbol} is held fixed.")
        self.settle(settled - moving)

    def hold_mechanism(self, derivatives: list[DerivativeOf], mechanism: set[sp.Symbol]) -> None:
        for rate in derivatives:
            if rate.args[0] in mechanism and not set(rate.args[1:]) <= mechanism:
                raise FormulaError(
                    f"{rate.args[0]} is found by a search, so its derivative has no formula."
                )
            self.notation.remark(
                "In the derivative, the mechanism is held fixed. "
                "At the optimum, that is the whole derivative of the result that is optimised, "
                "but not of the other quantities."
            )

    def notice_derivatives(self, *values: sp.Expr) -> None:
        """The model says what its quantities depend on.

        Of the user's own symbols, nothing is known.
        """
        super().notice_derivatives(*(replaced(value, self.own_parts(value)) for value in values))
        for dependents in self.varying.values():
            dependents -= self.model.meanings.keys()

    def own_parts(self, value: sp.Expr) -> dict[sp.Basic, sp.Basic]:
        variables = {
            x for part in parts_of(value) if isinstance(part, DerivativeOf) for x in part.args[1:]
        }
        return {
            s: sp.Dummy()
            for s in parts_of(value)
            if s in self.model.meanings and s not in variables
        }

    def find(self, name: str) -> sp.Expr | None:
        for spelling in (name, key(name)):
            if spelling in self.symbols:
                return self.symbols[spelling]
        item = re.fullmatch(r"(.+?)_?([1-9]\d*)", name)
        if item and self.symbols.get(key(item[1])) in self.items:
            return self.item(self.symbols[key(item[1])], int(item[2]))
        if key(name).count("_") == 1:
            found = {
                value for other, value in _names(self.model).items() if _loosely(other) == key(name)
            }
            found |= {
                value
                for other, value in _names(self.model).items()
                if "_" in other and len(name) > 5 and other.replace("_", "") == name
            }
            return found.pop() if len(found) == 1 else None
        return None

    def item(self, symbol: sp.Symbol, number: int) -> sp.Symbol:
        """An item of a list, counted from 1.

        Where the list is known to have one item, it is the list's own symbol.
        """
        if number == 1 and self.lengths_are_one:
            return symbol
        found = self.symbols.setdefault(
            key(f"{symbol}_{number}"), sp.Symbol(f"{symbol}_{number}", real=True)
        )
        self.inputs[found] = self.inputs[symbol]
        return found

    @property
    def lengths_are_one(self) -> bool:
        lengths = {index.length for index in self.model.indices.values()}
        return any(
            self.ranges.get(s) == (1, 1)
            for s, quantity in self.inputs.items()
            if quantity.name in lengths
        )

    def quantities(self) -> dict[str, sp.Expr]:
        """The inputs, the variables and the steps, by name."""
        symbols = [*self.model.declared, *self.model.meanings]
        return {symbol.name: symbol for symbol in symbols} | {
            name: value
            for name, value in _names(self.model).items()
            if value not in self.model.meanings and (name in self.model.outputs or "_" in name)
        }

    def knows(self, name: str) -> bool:
        return super().knows(name) or self.find(name) is not None

    def variables_of(self, name: str) -> set[str]:
        step = self.find(name)
        return (
            {key(variable.name) for variable in self.running(step)} if step in self.steps else set()
        )

    def running(self, step: sp.Expr) -> set[sp.Symbol]:
        """The variables along which a step runs, such as the angle of a ray."""
        unknowns = {unknown.symbol for unknown in self.model.search.unknowns}
        return set(self.model.leaves(step)) & self.model.variables.keys() - unknowns

    def at(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        step = self.lets.get(key(name)) or self.lookup(name)
        if step.is_Symbol and step not in self.model.meanings:
            return super().at(name, arguments)
        if len(running := self.running(step)) != 1 or len(arguments) != 1:
            raise FormulaError(f"{name} is not a function of one variable. For a product, add a *.")
        return replaced(self.model.expand(step, running), {running.pop(): arguments[0]})

    def integral(
        self,
        variable: sp.Expr,
        integrand: Callable[[sp.Symbol], sp.Expr],
        low: sp.Expr,
        high: sp.Expr,
    ) -> sp.Expr:
        """Over a step that is linear in a running variable, the other steps follow it."""
        if variable not in self.steps:
            return super().integral(variable, integrand, low, high)
        x, running = sp.Dummy(variable.name, real=True), self.running(variable)
        body = integrand(x)
        if len(running) == 1:
            (along,) = running
            line = self.model.expand(variable, running)
            if line.is_polynomial(along) and sp.degree(line, along) == 1:
                place = (x - line.subs(along, 0)) / line.diff(along)
                body = replaced(self.model.expand(body, running), {along: place})
        return DefiniteIntegral(body, x, low, high)

    def lookup(self, name: str, declare: bool = False) -> sp.Expr:
        if (found := self.find(name)) is not None:
            return found
        if not declare:
            known = [
                *(s.name for s in self.model.meanings),
                *(o.rpartition(".")[2] for o in self.model.outputs),
            ]
            near = "".join(
                f" Did you mean {word}?" for word in difflib.get_close_matches(name, known, 1)
            )
            raise FormulaError(
                f"{self.model.name} has no symbol {name}.{near} Say what it stands for with "
                f"--let, or give it a --range. `springline show {self.model.name}` lists the "
                "symbols."
            )
        return super().lookup(name)

    def write_out(self, e: sp.Basic, inner: Rewriter) -> sp.Basic | None:
        if e in self.steps:
            return inner(self.steps[e])
        if isinstance(e, Departure):
            return inner(e.args[self.published])
        if isinstance(e, Quadrature):
            return DefiniteIntegral(*map(inner, e.args[:4]))
        if isinstance(e, Shortcut) and self.takes_shortcuts:
            self.misses.append(inner(e.args[1]))
            return choice(
                (sp.nan, sp.Gt(self.misses[-1], 0, evaluate=False)), (inner(e.args[0]), True)
            )
        if isinstance(e, Unless):
            usual, flag, otherwise = map(inner, e.args)
            return choice((otherwise, sp.Gt(flag, 0, evaluate=False)), (usual, True))
        if isinstance(e, Finite | Rounding):
            return inner(e.args[0]) if isinstance(e, Finite) else sp.S.One
        if isinstance(e, DerivativeAt):
            value, x, place = map(inner, e.args)
            return replaced(derivative(value, {x: sp.S.One}), {x: place})
        if isinstance(e, exprel):  # the kernel's series near zero is exact only in doubles
            x = inner(e.args[0])
            return sp.Piecewise((1, sp.Eq(x, 0)), ((sp.exp(x) - 1) / x, True))
        if isinstance(e, sp.Function) and not can_evaluate(e) and (simpler := spelled_out(e)):
            return inner(simpler[0].xreplace(dict(zip((X, Y), simpler[1]))))
        if isinstance(e, Carried):
            return self.walk(e, inner)
        if e in (PUBLISHED, RESOLUTION):
            return sp.Integer(self.published or e == RESOLUTION)
        return super().write_out(e, inner)

    def test_shortcuts(self, *sides: sp.Expr) -> None:
        """An optimum's closed form has more digits than a scan, so it is used if it holds all over
        the domain.
        """
        misses = [self.expand(miss) for miss in dict.fromkeys(self.misses)]
        used = frozenset().union(*(self.free_symbols(self.expand(x)) for x in (*sides, *misses)))
        if misses:
            domain = self.domain(used)
            values, allowed = Doubles(domain.pool), domain.allows(domain.pool)
            self.takes_shortcuts = not any(((values(miss) > 0) & allowed).any() for miss in misses)
            self.written_out = Rewriter(self.write_out)

    def scale_of_range(self, symbol: sp.Symbol) -> sp.Expr:
        if symbol in self.inputs:
            return scale_of(self.inputs[symbol].unit)
        return scale_of(
            "deg" if symbol in self.model.angles else self.model.workings.scaled.get(symbol, "")
        )

    def length(self, count: sp.Expr) -> int:
        """A count that is an input takes a few small values in turn: those of the user's sums, if
        there are any.
        """
        count, values = self.expand(count), {}
        for symbol in sorted(self.free_symbols(count), key=str):
            if key(symbol.name) not in self.counts:
                low, high = self.ranges.get(symbol) or self.inputs[symbol].range
                is_list = " " in self.inputs[symbol].name
                same = (
                    next(iter(self.counts.values()), None)
                    if is_list and symbol not in self.ranges
                    else None
                )
                self.counts[key(symbol.name)] = same or int(
                    min(high, max(low, 1) + LENGTHS[self.trial % 3] - 1)
                )
            values[symbol] = sp.Integer(self.counts[key(symbol.name)])
        found = int(replaced(count, values))
        if found > MOST_ITEMS:
            raise FormulaError(
                f"a model's sum can be checked over {MOST_ITEMS} items at most, and this has "
                f"{found}."
            )
        return found

    @property
    def fixed(self) -> dict[sp.Symbol, sp.Expr]:
        counted = {
            s: sp.Integer(self.counts[key(s.name)])
            for s in self.inputs
            if key(s.name) in self.counts
        }
        return super().fixed | counted | self.at_defaults

    def unmentioned(self, yours: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        """The inputs that have a default and that a formula does not depend on, with
        that default.
        """
        used = self.free_symbols(self.expand(yours, fix=False)) | self.ranges.keys()
        return {
            symbol: sp.oo
            if q.default == OPTIONAL
            else sp.nsimplify(q.default, rational=True) * scale_of(q.unit)
            for symbol, q in self.inputs.items()
            if q.default is not None and symbol not in used
        }

    def walk(self, e: Carried, inner: Rewriter) -> sp.Expr:
        """Write a carried value out, item by item."""
        state = {carrier.variable: inner(carrier.start) for carrier in e.carriers}
        length = self.model.indices[e.index].length
        for k in range(self.length(e.items)):
            here: Mapping[sp.Basic, sp.Basic] = {
                e.index: sp.Integer(k),
                **{
                    s: self.item(s, k + 1)
                    for s, listed in self.items.items()
                    if listed.length == length
                },
                **state,
            }
            state = {
                carrier.variable: replaced(inner(carrier.following), here) for carrier in e.carriers
            }
        return state[e.carriers[0].variable]

    def domain(self, symbols: frozenset[sp.Symbol]) -> Domain:
        rng = np.random.default_rng(0)
        limits = self.limits()
        domain = super().domain(
            frozenset(s for s in symbols if s not in self.inputs and s not in self.free)
        )
        given = dict(domain.description)
        if opaque := sorted(map(str, symbols & _from_outline(self.model) - self.ranges.keys())):
            self.notation.remark(
                f"The model computes {', '.join(opaque)} from the outline. "
                "Here each takes any value, so a formula must use them by name."
            )
        for (symbol, q), row in zip(
            self.inputs.items(), draw(list(self.inputs.values()), DRAWN, edges=False)
        ):
            if symbol not in domain.pool:
                scale = float(scale_of(q.unit))
                domain.pool[symbol], domain.spans[symbol] = (
                    short(row) * scale,
                    Span(q.range[0] * scale, q.range[1] * scale),
                )
                if symbol in self.fixed:
                    domain.pool[symbol][:] = float(self.fixed[symbol])
                if symbol in symbols:
                    domain.description[symbol.name] = (
                        f"{q.range[0]:g} to {q.range[1]:g} {q.unit}".strip()
                    )
        for symbol, (low, high) in sorted(
            self.free.items(), key=lambda item: sp.Tuple(*item[1]).has(*self.free)
        ):
            if symbol not in domain.pool:
                ends = [self.written_out(end) for end in (low, high)]
                first, last = (Doubles(domain.pool)(end) for end in ends)
                domain.pool[symbol] = short(first + rng.uniform(size=DRAWN) * (last - first))
                domain.spans[symbol] = Span(float(np.nanmin(first)), float(np.nanmax(last)))
                limits += [
                    sp.Lt(symbol, ends[0], evaluate=False),
                    sp.Gt(symbol, ends[1], evaluate=False),
                ] * (symbol in symbols)
                if symbol in symbols:
                    domain.description[symbol.name] = f"{low.n(3)} to {high.n(3)}"
        for symbol in (
            symbols
            & self.model.variables.keys()
            - self.free.keys()
            - self.ranges.keys()
            - self.items.keys()
        ):
            self.confine(symbol, domain)
        limits = [test for test in limits if self.free_symbols(test) <= domain.pool.keys()]

        def allows(points: Points) -> Values:
            values, valid = Doubles(points), np.ones(count_of(points), bool)
            for test in limits:
                valid &= ~np.asarray(values(test), bool)
            return valid

        domain.description = {
            name: text for name, text in domain.description.items() if name not in given
        } | given
        domain.allows = allows
        return domain

    def confine(self, symbol: sp.Symbol, domain: Domain) -> None:
        """A variable of the model that has no declared ends keeps to the bounds of the search, or
        to its sign.
        """
        if symbol.is_nonnegative:
            domain.pool[symbol], domain.spans[symbol] = abs(domain.pool[symbol]), Span(0, 100)
            domain.description[symbol.name] = "0 to 100"
        else:
            domain.spans[symbol] = domain.spans[symbol]._replace(is_open=False)

    def limits(self) -> list[sp.Basic]:
        """The conditions under which the model has no solution, as far as they are
        cheap to test.
        """
        search = self.model.search
        margins = [c.margin for c in search.constraints]
        margins += [side for x, low, high in search.unknowns for side in (x - low, high - x)]
        tests = self.model.failure_conditions()
        tests += [sp.Lt(margin, 0, evaluate=False) for margin in margins]
        counts, found = dict(self.counts), []
        for test in tests:
            if counts or not contains(
                self.model.expand(test) if self.model.indices else test, Carried
            ):
                found.append(self.written_out(test))
        costly = DefiniteIntegral, Minimum, Lookup, Peak, Roots, Trajectory
        return [test for test in found if not contains(test, *costly)]
