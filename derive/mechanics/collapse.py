"""Solve a balance for the load, and find the mechanism that is most critical for it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..language.errors import ModelError
from ..shared.rows import Mask
from .algebra import terms_of
from .names import Names
from .samples import TOLERANCE, Samples, usual_sign

MOST_FOR_A_GLOBAL_SEARCH = 8  # unknowns; among more, random points are hardly ever admissible
ENDLESS = 10**10  # in kN and m; a search that follows a load to its pole passes this
AT_AN_END = sp.Rational(1, 10**6)  # of the range of a load that is a root
NO_ROOT = "An equation has no root between its ends."


class Linear(NamedTuple):
    """An excess of work that is `rest + unit * load`."""

    rest: sp.Expr
    unit: sp.Expr


class Collapse:
    """A load that drives the mechanism is minimised, and one that resists it is maximised."""

    def __init__(
        self, load: sp.Symbol, shapes_it: bool, starts: Mapping[sp.Symbol, sp.Expr], names: Names
    ) -> None:
        self.load, self.shapes_it, self.starts = load, shapes_it, starts
        self.names, self.model = names, names.model

    def linear(self, excess: sp.Expr) -> Linear | None:
        if self.shapes_it:
            return None
        if self.load not in self.model.leaves(excess):
            raise ModelError(f"{self.load} does no work in this mechanism, so it has no limit.")
        terms = terms_of(self.model.expand(excess, [self.load]), [self.load])
        if terms is None or max(terms) > (1,):
            return None
        return Linear(terms.get((0,), sp.S.Zero), terms[1,])

    def danger(self, excess: sp.Expr, samples: Samples, cases: Mask) -> float:
        """It is greatest for the most critical of several motions of one drawing."""
        parts = self.linear(excess)
        values = samples(parts.rest / sp.Abs(parts.unit, evaluate=False) if parts else excess)
        return float(np.median(np.nan_to_num(values[cases], nan=-np.inf)))

    def conclude(self, excess: sp.Expr, size: sp.Expr, samples: Samples, cases: Mask) -> None:
        """`size` is a length of the order of the mechanism's."""
        model, parts = self.model, self.linear(excess)
        drives = self._divide(parts, size, samples, cases) if parts else self._root(excess, cases)
        if unknowns := model.search.unknowns:
            start = [self.starts.get(x, (low + high) / 2) for x, low, high in unknowns]
            # The asinh is of order one for a load of any size, and has the same optimum.
            objective = sp.asinh(self.names.in_working_units(self.load), evaluate=False)
            doubt = sp.S(len(unknowns) <= MOST_FOR_A_GLOBAL_SEARCH)
            model.maximise(-drives * objective, [start], doubt)
            model.present("objective", -drives * self.load)
            self._name_escape(drives, is_root=parts is None)

    def _name_escape(self, drives: int, is_root: bool) -> None:
        """There is no optimum if the search takes the load to the end of what it can be."""
        model, load = self.model, self.load
        if is_root and (ends := model.variables[load]):
            low, high = ends
            share = (load - low if drives > 0 else high - load) / (high - low)
            model.fail("no_root", share < AT_AN_END, NO_ROOT)
        else:
            model.fail(
                "unbounded",
                -drives * self.names.in_working_units(load) > ENDLESS,
                f"The ground fails at any value of {load}, as when a backfill slides by itself.",
            )

    def _divide(self, parts: Linear, size: sp.Expr, samples: Samples, cases: Mask) -> int:
        model, load = self.model, self.load
        unit = self.names.brief("W_unit", parts.unit, f"Work rate for a unit of {load}")
        kind = model.check_units(str(load), unit)
        margin = unit / size ** sp.Rational(kind.powers[1] if kind else 0)
        if not (np.abs(samples(margin)[cases]) > TOLERANCE).any():
            raise ModelError(f"{load} does no work in this mechanism, so it has no limit.")
        drives = usual_sign(samples(unit)[cases])
        holds, typical = (cases & (drives * samples(unit) > 0))[::2], samples.is_valid[::2]
        if 2 * holds.sum() < typical.sum():
            case = 2 * int((typical & ~holds).argmax())
            raise ModelError(
                "as the mechanism is drawn, it is not admissible for most typical inputs"
                f"{samples.inputs(case)}. Check moves=, and let the starts follow the inputs."
            )
        if not margin.is_number:
            verb = "drives" if drives > 0 else "resists"
            model.constraint(f"{load} {verb}", self.names.in_working_units(drives * margin))
        model.define(load, -parts.rest / unit)
        return drives

    def _root(self, excess: sp.Expr, cases: Mask) -> int:
        model, load = self.model, self.load
        if not (ends := model.variables[load]):
            raise ModelError(
                f"the balance is not linear in {load}, so it is found as a root. Give the variable "
                "its ends, with between=(low, high)."
            )
        low, high = (Samples(model, self.starts, {load: end})(excess)[cases] for end in ends)
        rises = (np.sign(high) - np.sign(low))[np.sign(low) * np.sign(high) < 0]
        if not rises.size:
            raise ModelError(
                f"as the mechanism is drawn, it has no balance with {load} between {ends[0]} and "
                f"{ends[1]}. Check those ends, and the starts."
            )
        model.root(excess, load, *ends, scan=8)
        # Declared now, it goes before the constraints, which have no value without the root.
        model.fail("no_root", sp.false, NO_ROOT)
        return usual_sign(rises)
