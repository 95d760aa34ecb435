"""The record of one kernel, which the later stages read."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...language.composition.statuses import used_parts
from ...language.declarations import Constraint, Input, Status, Touch
from ...language.formulas.binding import Leaves, Operator
from ...language.model import Model
from ...language.operators import Peak, Quadrature
from ...shared.description import Choice, Kind
from ...shared.rows import Array
from .guides import adaptive
from .integrals import convergent
from .rewriter import USUAL, Effort, Rewriter


class Routine(NamedTuple):
    arguments: list[sp.Symbol]
    results: list[sp.Expr]


@dataclass
class Kernel:
    model: Model
    options: dict[str, Choice]
    steps: dict[sp.Symbol, sp.Basic]
    kind: Kind = "closed"
    effort: Effort = USUAL
    # The steps before they were prepared.
    stated: dict[sp.Symbol, sp.Basic] = field(default_factory=dict)
    # The steps that hold the results, in users' units.
    outputs: list[sp.Symbol] = field(default_factory=list)
    touches: list[Touch] = field(default_factory=list)
    # NaN where the case has failed, and 1 where a result is not finite.
    verdict: sp.Basic = sp.S.Zero
    inputs: list[Input] = field(default_factory=list)
    # The inputs in users' units, then PUBLISHED.
    arguments: list[sp.Symbol] = field(default_factory=list)
    unknowns: list[sp.Symbol] = field(default_factory=list)  # or the states of a recurrence
    constraints: list[Constraint] = field(default_factory=list)
    statuses: list[Status] = field(default_factory=list)
    routines: dict[str, Routine] = field(default_factory=dict)
    flag_rows: int = 0

    def __post_init__(self) -> None:
        self.leaves = Leaves(self.steps)
        of_integral = adaptive if self.model.is_bare else convergent
        self.prepare = Rewriter(self.model, self.steps, self.effort, of_integral)

    @property
    def label(self) -> str:
        return "_".join(map(str, [self.model.name, *self.options.values()]))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is an expression without integrals, sums or other operators."""
        parts = used_parts(self.model) if self.kind == "bare" else None
        return parts is not None and not any(isinstance(part, Operator) for part in parts)

    @cached_property
    def work(self) -> int:
        """Roughly how many operations one evaluation takes."""
        seen: set[sp.Basic] = set()

        def count(e: sp.Basic) -> int:
            if e in seen:
                return 0
            seen.add(e)
            if isinstance(e, Operator):
                return e.work(count)
            return 1 + sum(map(count, [self.steps[e]] if e in self.steps else e.args))

        return sum(map(count, self.routines["report"].results))

    @property
    def is_wide(self) -> bool:
        """Whether its search is too large for its whole Hessian to be written out."""
        return self.kind == "search" and (len(self.unknowns) > 8 or len(self.constraints) > 40)

    def may_be_infinite(self, output: sp.Symbol) -> bool:
        """By design, as a ratio that has no divisor."""
        return self.steps[output].has(sp.oo)

    def with_whole_counts(self, rows: list[Array]) -> list[Array]:
        """Sampled inputs, with those that count something rounded."""
        counts = {
            self.model.declared[symbol]
            for symbol in self.model.workings.whole & self.model.declared.keys()
        }
        return [
            np.clip(np.round(x), *given.quantity.range) if given in counts else x
            for given, x in zip(self.inputs, rows)
        ]

    def name(self, label: str, value: sp.Basic) -> sp.Symbol:
        """A step of the generator's own; the space keeps it apart from any of the model's."""
        symbol = sp.Symbol(f" {label}", real=True)
        self.steps[symbol] = value
        return symbol


def integrates(model: Model) -> bool:
    return any(isinstance(part, Quadrature) for part in used_parts(model))


def scans(model: Model) -> bool:
    """Whether it has an optimum that is always found numerically."""
    return any(isinstance(part, Peak) and not part.is_standby for part in used_parts(model))
