"""Compare what a compiled model answers with what its author stated, on seeded cases."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import sympy as sp

from ...language.errors import ModelError
from ...language.evaluation.arrays import ArrayValues, Reading
from ...language.evaluation.precise import EPSILON, Precise, mp
from ...language.formulas.binding import Binder, Leaves, parts_of
from ...language.formulas.functions import PUBLISHED, RESOLUTION
from ...language.operators import Peak, Quadrature, Root
from ...language.quantities.sampling import draw, draw_anywhere
from ...language.quantities.units import scale_of
from ...shared.rows import Array, Indices
from ..analyse.kernel import Kernel
from .premises import claims_of

BUDGET, MOST_CASES, CASES_FOR_PREMISES = 2_000_000, 160, 10
AGREEMENT = 1e-6


class Answers(NamedTuple):
    outputs: Array
    unknowns: Array
    statuses: list[str]  # the first of each case


class Solver(Protocol):
    """A compiled kernel, as users run it."""

    def completed(self, rows: list[Array]) -> list[Array]:
        """With the inputs that another model computes."""

    def solve(self, rows: list[Array]) -> Answers: ...
    def box(self, rows: list[Array]) -> tuple[Array, Array, Array]:
        """The ends of the unknowns, and the starts."""

    def objective(self, rows: list[Array], x: Array) -> Array:
        """What is minimised; infinite where a constraint fails."""


class Disagreement(ModelError):
    """A finer search or rule may mend it."""


@dataclass
class Findings:
    kernel: str
    cases: int
    without_result: Counter[str]
    checks: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        causes = ", ".join(
            f"{count} {status}" for status, count in self.without_result.most_common()
        )
        missing = f"{self.without_result.total()} without a result"
        if causes:
            missing += f" ({causes})"
        return (
            f"{self.kernel}: checked against the model on {self.cases} cases, {missing}: "
            f"{'; '.join(self.checks)}"
        )


def audit(kernel: Kernel, solver: Solver) -> Findings:
    runs = 60 if kernel.kind == "search" and kernel.unknowns else 1
    runs *= 1 + len(kernel.unknowns) // 9
    count = min(max(BUDGET // (kernel.work * runs), 2), MOST_CASES)
    for tried in (count, 12 * count):
        rows = solver.completed(_cases(kernel, tried))
        answers = solver.solve(rows)
        has_result = np.asarray(np.isfinite(answers.outputs).any(axis=0))
        if has_result.sum() >= min(count, 4) / 2:
            break
    findings = Findings(
        kernel.label, len(has_result), Counter(np.array(answers.statuses)[~has_result].tolist())
    )
    if not has_result.any() and kernel.kind != "bare":
        cause = findings.without_result.most_common(1)[0][0]
        meaning = next(status.meaning for status in kernel.statuses if status.name == cause)
        raise ModelError(
            f"{kernel.label}: none of {tried} sampled cases has a result. "
            f"Most are {cause!r}: {meaning} If the model is sound, narrow its ranges, or give "
            "typical values where it has a result."
        )
    solved = _Solved(kernel, solver, rows, answers, np.flatnonzero(has_result)[:count])
    findings.checks = [*solved.premises(), *solved.search(), *solved.plain_reading()]
    return findings


def _cases(kernel: Kernel, count: int) -> list[Array]:
    if kernel.kind == "bare":
        return draw_anywhere(len(kernel.inputs), count, seed=1)
    every = 2 if count < 40 else 1  # a few cases are all typical
    rows = draw([given.quantity for given in kernel.inputs], every * count, seed=1, edges=False)
    return kernel.with_whole_counts([row[::every] for row in rows])


class _Solved:
    """The cases that have a result."""

    def __init__(
        self, kernel: Kernel, solver: Solver, rows: list[Array], answers: Answers, cases: Indices
    ) -> None:
        self.kernel, self.solver, self.table = kernel, solver, kernel.model.tables.get("sample", [])
        self.rows = [row[cases] for row in rows]
        self.outputs, self.unknowns = answers.outputs[:, cases], answers.unknowns[:, cases]
        self.values = dict(zip(kernel.arguments, self.rows)) | dict(
            zip(kernel.unknowns, self.unknowns)
        )

        self.references: dict[int, Precise] = {}

    def _inputs(self, case: int) -> str:
        return ", ".join(
            f"{given.quantity.name}={row[case]:.6g}"
            for given, row in zip(self.kernel.inputs, self.rows)
        )

    def _precise(self, case: int) -> Precise:
        if case not in self.references:
            self.references[case] = Precise(
                self.kernel.steps, {x: row[case] for x, row in self.values.items()}, self.table
            )
        return self.references[case]

    def premises(self) -> Iterator[str]:
        kernel = self.kernel
        count = min(self.outputs.shape[1], CASES_FOR_PREMISES, max(20_000 // kernel.work, 1))
        claims = Counter[bool]()
        # Some inputs cancel from the results, but not from the premises.
        for symbol, (quantity, *_) in kernel.model.declared.items():
            kernel.steps.setdefault(
                symbol, sum(quantity.typical or quantity.range) / 2 * scale_of(quantity.unit)
            )
        for text, residual in claims_of(kernel.model, kernel.steps, kernel.prepare.variable):
            is_testable = Leaves(kernel.steps)(residual) <= {*self.values, PUBLISHED, RESOLUTION}
            claims[is_testable] += 1
            for case in range(count if is_testable else 0):
                precise = self._precise(case)
                if kernel.model.accuracy and kernel.model.accuracy.rough:
                    self._integrate_in_doubles(precise, kernel.prepare(residual), case)
                miss, size = precise(kernel.prepare(residual))
                if mp.isfinite(miss) and abs(miss) > AGREEMENT * size and not precise.close_call:
                    raise ModelError(
                        f"{kernel.label}: the premise {text!r} does not hold at the result: its "
                        f"sides differ by {mp.nstr(abs(miss), 3)}, at {self._inputs(case)}. "
                        "Check the values that define(...) gives."
                    )
        if claims[True]:
            yield f"{claims[True]} {'premise holds' if claims[True] == 1 else 'premises hold'}"
        if claims[False]:
            yield f"{claims[False]} with open variables could not be tested"

    def _integrate_in_doubles(self, precise: Precise, residual: sp.Expr, case: int) -> None:
        """Rough integrals take seconds at 50 digits, and a premise needs six."""
        steps = self.kernel.steps
        plain = ArrayValues(
            Leaves(steps),
            {x: row[[case]] for x, row in self.values.items()},
            self.table,
            Reading(0, False),
        )
        for part in parts_of([residual], steps, lambda part: not isinstance(part, Binder)):
            for integral in (e for e in [steps.get(part), *part.args] if isinstance(e, Quadrature)):
                if not precise.knows(integral):
                    value = float(plain(integral)[0])
                    precise.remember(integral, (mp.mpf(value), abs(value)))

    def search(self) -> Iterator[str]:
        """Random points all over the box, then ever nearer to the best of them."""
        kernel, rng = self.kernel, np.random.default_rng(0)
        if kernel.kind != "search" or not kernel.unknowns:
            return
        is_rough = bool(kernel.model.accuracy and kernel.model.accuracy.rough)
        low, high, _ = self.solver.box(self.rows)
        count, everyone = low.shape[1], np.arange(low.shape[1])
        best, least = np.full(low.shape, 0.5), np.full(count, np.inf)
        for points, reach in (
            [(48, 1.0), (12, 0.1), (12, 0.03)]
            if is_rough
            else [(2048, 1.0), *((48, 0.3**k) for k in range(1, 9))]
        ):
            centre = best[..., None] if reach < 1 else 0.5
            shares = np.clip(
                centre + reach * rng.uniform(-0.5, 0.5, (*low.shape, points)), 1e-9, 1 - 1e-9
            )
            x = (low[..., None] + shares * (high - low)[..., None]).reshape(len(low), -1)
            found = self.solver.objective([np.repeat(row, points) for row in self.rows], x).reshape(
                count, points
            )
            best = np.where(
                found.min(axis=1) < least, shares[:, everyone, found.argmin(axis=1)], best
            )
            least = np.minimum(least, found.min(axis=1))
        objective, *margins = kernel.routines["jet"].results
        # A hair towards the best point, since the optimum may sit on a constraint.
        near = self.unknowns + 1e-9 * (low + best * (high - low) - self.unknowns)
        ours = np.minimum(*(self.solver.objective(self.rows, x) for x in (self.unknowns, near)))
        for case in np.flatnonzero(np.isinf(ours)).tolist():
            precise = self._precise(case)
            for constraint, margin in zip(kernel.constraints, margins):
                if precise.value(margin) < -AGREEMENT:
                    raise ModelError(
                        f"{kernel.label}: the result breaks {constraint.name!r}, at "
                        f"{self._inputs(case)}."
                    )
            ours[case] = precise.value(objective)
        allowed = (0.03 if is_rough else 10 * AGREEMENT) * (np.abs(ours) + np.median(np.abs(ours)))
        for case in np.flatnonzero(least < ours - allowed)[:1]:
            raise Disagreement(
                f"{kernel.label}: a dense search finds an objective of {-least[case]:.8g} where "
                f"the solver finds {-ours[case]:.8g}, at {self._inputs(case)}. "
                "Give maximise starts near every peak, and scale the objective to be of order "
                "one."
            )
        yield "the constraints are met; a dense search finds nothing better"

    def plain_reading(self) -> Iterator[str]:
        kernel = self.kernel
        if kernel.model.accuracy and kernel.model.accuracy.rough:
            yield "its integrals are too rough for an adaptive rule, and rest on their own estimate"
            return
        parts = parts_of(kernel.outputs, kernel.stated)
        kinds = {
            Peak: "a dense search",
            Quadrature: "an adaptive rule",
            Root: "a dense scan for roots",
        }
        methods = [
            method
            for kind, method in kinds.items()
            if any(isinstance(part, kind) for part in parts)
        ]
        if not self.outputs.size:
            yield "nothing could be compared"
            return
        leaves, readings = Leaves(kernel.stated), []
        for tilt in (1, -1):
            # The second has its inputs nudged, so that a case that is ill conditioned shows as
            # such.
            nudged = {
                x: np.where((tilt < 0) & (row % 1 > 0), row * (1 + 1e-13), row)
                for x, row in self.values.items()
            }
            plain = ArrayValues(leaves, nudged, self.table, Reading(tilt))
            readings.append(np.array([plain(output) for output in kernel.outputs]))
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.nan_to_num(readings[0], posinf=0, neginf=0))
            allowed = 10 * AGREEMENT * (
                sizes + np.median(sizes, axis=1, keepdims=True)
            ) + 10 * np.abs(np.subtract(*readings))
            is_wrong = np.abs(self.outputs - readings[0]) > allowed + 1e-11
        for output, case in np.argwhere(is_wrong):
            precise = self._precise(case)
            rounding = EPSILON * precise(kernel.outputs[output])[1]
            miss = abs(self.outputs[output, case] - readings[0][output, case])
            if (miss <= 10 * rounding or precise.close_call) and not precise.is_searched:
                continue
            raise Disagreement(
                f"{kernel.label}: the {kernel.outputs[output].name.strip()} is "
                f"{self.outputs[output, case]:.8g}, but "
                f"{' and '.join(methods) or 'a plain reading'} gives "
                f"{readings[0][output, case]:.8g}, at {self._inputs(case)}. "
                "Something is narrower than the steps that look for it: raise scan= of the "
                "optimum or the root, or panels= of the integral, or narrow its ends."
            )
        compared = int((np.isfinite(self.outputs) & np.isfinite(allowed)).any(axis=0).sum())
        yield f"{compared} agree with {' and '.join(methods) or 'a plain reading in NumPy'}"
