"""The mechanism as its author drew it, in numbers, for seeded inputs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from ..language.errors import ModelError
from ..language.evaluation.arrays import ArrayValues, Reading
from ..language.formulas.binding import Leaves
from ..language.model import Model
from ..language.quantities.sampling import draw
from ..language.quantities.units import scale_of
from ..shared.rows import Array, Mask
from .plane import Vector

COUNT = 48
# Shares of a variable's range. The first moves it off any coincidence at its start.
NUDGE, SPREAD = 1e-3, 0.4
TOLERANCE = 1e-8  # of what must vanish, over the size of its terms


class Samples:
    """Gives the value of a formula in each case."""

    def __init__(
        self,
        model: Model,
        starts: Mapping[sp.Symbol, sp.Expr],
        fixed: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        self.model = model
        quantities = [given.quantity for given in model.declared.values()]
        rows = draw(quantities, COUNT, edges=False)
        values = {model.along: np.zeros(COUNT)} | {
            symbol: row * float(scale_of(quantity.unit))
            for symbol, quantity, row in zip(model.declared, quantities, rows)
        }
        table = model.tables.get("sample", [])
        self.arrays = ArrayValues(Leaves(model.steps), values, table, Reading(0, False))
        self.is_valid: Mask = np.ones(COUNT, bool)
        for condition in model.failure_conditions(of_inputs=True):
            self.is_valid &= ~self(condition).astype(bool)

        rng = np.random.default_rng(0)
        ranges = {x: ends for x, ends in model.variables.items() if ends and x not in model.steps}
        ranges |= {unknown.symbol: unknown[1:] for unknown in model.search.unknowns}
        # The ends of a variable may hold an unknown that was declared after it.
        for symbol, ends in sorted(ranges.items(), key=lambda x: self._holds(x[1], ranges)):
            (low, high), shift = map(self, ends), rng.uniform(-1, 1, COUNT)
            if fixed and symbol in fixed:
                value = self(fixed[symbol])
            elif symbol in starts:
                value = np.clip(self(starts[symbol]) + NUDGE * shift * (high - low), low, high)
            else:
                value = (low + high) / 2 + SPREAD * shift * (high - low)
            self.arrays.known[symbol] = value

    def _holds(self, ends: tuple[sp.Expr, ...], variables: Iterable[sp.Symbol]) -> bool:
        return not self.model.leaves(sp.Tuple(*ends)).isdisjoint(variables)

    def __call__(self, e: sp.Basic) -> Array:
        try:
            return self.arrays(e)
        except KeyError as missing:
            raise ModelError(
                f"the mechanism depends on {missing.args[0]}, which has no value. Declare it with "
                "the mechanism's free(...), define it, or give it ends with between=(low, high)."
            ) from None

    def complex(self, vector: Vector) -> Any:
        with np.errstate(all="ignore"):
            return self(vector.x) + 1j * self(vector.y)

    def stand_in(self, _: str, value: sp.Expr, __: str) -> sp.Expr:
        """In the place of a step, for a trial that must leave no trace in the model."""
        symbol = sp.Dummy(real=True)
        self.arrays.known[symbol] = self(value)
        return symbol

    def inputs(self, case: int) -> str:
        """For a message."""
        listed = ", ".join(
            f"{quantity.name}={self(symbol)[case] / float(scale_of(quantity.unit)):.4g}"
            for symbol, (quantity, *_) in self.model.declared.items()
        )
        return f" (at {listed})" if listed else ""


def usual_sign(values: Array) -> int:
    return 1 if (values > 0).sum() >= (values < 0).sum() else -1
