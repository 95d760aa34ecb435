"""Compare a compiled module with 50-digit values of its expressions, as they stood before
optimisation.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from ...language.errors import ModelError
from ...language.evaluation.precise import EPSILON, mp
from ...language.quantities.sampling import draw, draw_anywhere, draw_extremes
from ...shared.description import KernelDescription
from ...shared.rows import Array, Gradient, Jet, Prepared, Run
from ..analyse.kernel import Kernel
from ..compile.library import Call, Kernels
from ..print.translation import Translation
from .audit import Disagreement
from .edges import check_edges
from .expectations import HUGE, Expectation, mismatch
from .references import Reference, References

RELATIVE = 1e-12
BUDGET, MOST_CASES = 80_000, 120  # operations of the reference, for each kernel
MOST_SEARCHED = 24  # cases, where each needs a dense search; the audit makes many more at once
MOST_FALLBACKS = 3  # cases in which a closed form needs its scan
NOTICEABLE = 1e-6  # a rounding error of this share of a result's usual size
STEP = mp.mpf(10) ** -10  # of a central difference


@dataclass
class Agreement:
    """How a kernel compares.

    Values past RELATIVE are those that rounding the formula itself explains.
    """

    kernel: str
    values: int = 0
    within: int = 0
    worst: float = 0.0  # relative error, among values that lose under three digits to cancellation
    # Of the results, if rounding spoils one somewhere.
    usual_sizes: list[float] = field(default_factory=list)
    expectations: list[Expectation] = field(default_factory=list)

    def __str__(self) -> str:
        if not self.values:
            return (
                f"{self.kernel}: no value could be compared with a 50-digit one, since rounding "
                "might turn a choice"
            )
        return (
            f"{self.kernel}: verified; {self.within} of {self.values} values within {RELATIVE:g} "
            f"of 50-digit ones, worst {self.worst:.0e} away from zeros"
        )


def verify(
    translation: Translation, compiled: Callable[[], Kernels], seed: int = 0
) -> list[Agreement]:
    """`compiled` may wait for the compiler. What can be worked out meanwhile is done first."""
    checks = [
        _Check(kernel, about, compiled, seed) for kernel, about in translation.described_kernels()
    ]
    for check in checks:
        check.expect()
    return [check.compare() for check in checks]


class _Check:
    def __init__(
        self, kernel: Kernel, about: KernelDescription, compiled: Callable[[], Kernels], seed: int
    ) -> None:
        self.kernel, self.about, self.compiled, self.seed = kernel, about, compiled, seed
        self.table = kernel.model.tables.get("sample", [])
        self.rng = np.random.default_rng(seed)
        self.agreement = Agreement(kernel.label)
        self.names = [symbol.name.strip() for symbol in kernel.arguments + kernel.unknowns]
        self.is_searched = (
            False  # some values rest on a dense search, which may see more than the kernel's scan
        )
        self.solved: list[tuple[float, ...]] = []
        self.references: dict[tuple[float, ...], Reference] = {}
        self.source = References(kernel)

    def expect(self) -> None:
        kernel = self.kernel
        # A plain expression has hundreds of further cases, in `check_edges` and in the audit.
        share = 4 if self.about.loops.jet else 8 if kernel.is_plain else 1
        count = min(max(BUDGET // (kernel.work * share), 1), MOST_CASES)
        if count == 1 and kernel.work < BUDGET // 2:
            count = 2
        if kernel.options.get("variant") == "published":
            # It shares nearly all its formulas with the derived one.
            count = max(count // 4, 2)
        if kernel.kind == "bare":
            rows = draw_anywhere(len(kernel.inputs), 4 * count, self.seed)
        else:
            quantities = [given.quantity for given in kernel.inputs]
            rows = draw(quantities, 4 * count, self.seed)
            for row, extremes in zip(rows, draw_extremes(quantities)):
                row[1 : 2 * len(extremes[: count // 4]) : 2] = extremes[: count // 4]
            rows = kernel.with_whole_counts(rows)
        rows += [self.rng.integers(0, 2, 4 * count).astype(float)] * (
            len(kernel.arguments) - len(rows)
        )
        rows += self._unknowns(rows)
        if count < 8 and kernel.unknowns:  # too costly to try in turn
            rows = list(
                np.array(rows)[:, np.argsort(np.isnan(self._run("report", rows)[0]), kind="stable")]
            )
        references = self.references
        # Mostly cases that have an answer, with some that have none.
        for place, case in enumerate(zip(*rows) if rows else [()]):
            may_search = sum(x.is_searched for x in references.values()) < MOST_FALLBACKS
            reference = self.source.at(kernel.arguments + kernel.unknowns, case, may_search)
            if mp.isfinite(reference.value(kernel.routines["report"].results[0])):
                self.solved.append(case)
            elif place % 8 != 7 and (references or place < 4 * count - 1):
                continue
            references[case] = reference
            if len(references) >= (min(count, MOST_SEARCHED) if reference.is_searched else count):
                break
        rows = list(np.array(list(references)).T)
        for role in ("prepare", "report"):
            if role in kernel.routines:
                self._expect(
                    role, rows[: len(kernel.routines[role].arguments)], references.values()
                )
        for role in ("trace", "step"):
            if role in kernel.routines:
                more = [
                    *rows,
                    *self.rng.uniform(-1 if role == "step" else 0, 1, (2, len(references))),
                ]
                more = [row[: max(count // 4, 2)] for row in more] if role == "trace" else more
                self._expect(
                    role,
                    more,
                    [self.source.at(kernel.routines[role].arguments, c) for c in zip(*more)],
                )

    def compare(self) -> Agreement:
        try:
            return self._compare()
        except ModelError as error:
            if not self.is_searched:
                raise
            remedy = (
                "A peak may be narrower than the scan: raise scan= of the optimum, or narrow its "
                "ends."
            )
            raise Disagreement(f"{error} {remedy}") from None

    def _compare(self) -> Agreement:
        compiled, tally = self.compiled(), self.agreement
        for expectation in tally.expectations:
            sizes = np.abs(expectation.values)
            counts = (sizes < HUGE) & (expectation.allowed < np.inf)
            well_posed = counts & (sizes > 0) & (expectation.allowed <= 2 * RELATIVE * sizes)
            for path in compiled.paths:
                errors = expectation.check(compiled, path)
                tally.values += int(counts.sum())
                tally.within += int((errors <= RELATIVE * sizes)[counts].sum())
                tally.worst = np.max(errors[well_posed] / sizes[well_posed], initial=tally.worst)
        if self.kernel.model.is_exact_at_edges:
            check_edges(self.kernel, self.about, compiled)
        if self.about.loops.jet and self.solved:
            self._compare_derivatives(
                list(np.array(self.solved[: len(self.solved) // 2 or 1][:12]).T)
            )
        if self.about.loops.sensitivities and self.kernel.kind != "recurrence":
            for case in self.solved[: min(len(self.solved) // 8, 4)]:
                self._compare_sensitivities(case)
        self.source.keep()
        return tally

    def _call(self, role: str, rows: list[Array], barrier: float = 0.0) -> Call:
        byte_rows = (
            1 + self.about.flag_rows if role == "report" and self.kernel.kind == "closed" else 0
        )
        return Call(getattr(self.about.loops, role), rows, self.table, byte_rows, barrier)

    def _run(self, role: str, rows: list[Array], barrier: float = 0.0) -> Array:
        return self.compiled()(self._call(role, rows, barrier), self.compiled().paths[-1])

    def _unknowns(self, rows: list[Array]) -> list[Array]:
        """Points near the optimum, where the kernel is used."""
        if self.kernel.kind == "recurrence":
            return list(self._run("solve", rows))
        if not self.kernel.unknowns:
            return []
        low, high, starts = Prepared.split(self._run("prepare", rows), self.about).box
        start, pending = (low + high) / 2, np.arange(low.shape[1])
        for trial in [
            *starts,
            *(low + share * (high - low) for share in self.rng.uniform(size=(30, len(low), 1))),
        ]:
            point = [row[pending] for row in [*rows, *trial]] + [np.zeros(1)] * len(
                self.about.constraints
            )
            jet = Jet.split(self._run("jet", point), self.about)
            start[:, pending] = trial[:, pending]
            pending = pending[~((jet.margins > 0).all(axis=0) & np.isfinite(jet.value))]
            if not pending.size:
                break
        best = Run.split(self._run("solve", [*rows, *start], barrier=1e-3)).x
        best += 0.02 * self.rng.uniform(size=low.shape[1]) * (start - best)
        # Off any special point, where a minimum could tie and have no derivative.
        return list(best + 1e-4 * (low + self.rng.uniform(size=low.shape) * (high - low) - best))

    def _expect(self, role: str, rows: list[Array], references: Collection[Reference]) -> None:
        results = self.kernel.routines[role].results
        numbers = np.array(
            [
                [(float(x), bound) for x, bound in map(reference, results)]
                for reference in references
            ]
        )
        values = numbers[..., 0].T
        rounding = np.nan_to_num(EPSILON * numbers[..., 1].T, nan=np.inf, posinf=np.inf)
        allowed = np.fmax(
            np.fmax(RELATIVE * np.minimum(np.abs(values), HUGE), 2 * rounding), 1e-300
        )
        allowed[:, [reference.close_call for reference in references]] = np.inf
        subject = f"{self.kernel.label}: {role}"
        self.agreement.expectations.append(
            Expectation(subject, self.names, self._call(role, rows), values, allowed)
        )
        self.is_searched |= any(reference.is_searched for reference in references)
        is_plain = [not (reference.is_searched or reference.close_call) for reference in references]
        if role == "report" and self.kernel.kind != "bare":
            sizes, bounds = (
                np.abs(rows[: self.about.values, is_plain]) for rows in (values, rounding)
            )
            usual = [
                float(np.median(row[(row > 0) & (row < HUGE)].tolist() or 1.0)) for row in sizes
            ]
            if (
                np.nan_to_num(bounds, posinf=0)
                > NOTICEABLE * np.maximum(sizes, np.array(usual)[:, None])
            ).any():
                self.agreement.usual_sizes = usual

    def _compare_derivatives(self, rows: list[Array]) -> None:
        """Gradients and Hessians along a random direction, against central differences at 50
        digits.
        """
        symbols, problem = self.kernel.routines["jet"]
        n, m = len(self.kernel.unknowns), len(problem) - 1
        direction, weights = self.rng.normal(size=n), self.rng.uniform(size=m)
        call = self._call("jet", rows + [np.array([weight]) for weight in weights])
        found = {path: self.compiled()(call, path) for path in self.compiled().paths}
        square = (np.outer(direction, direction) * (2 - np.eye(n)))[np.tril_indices(n)]
        for case, values in enumerate(zip(*rows)):
            points = [
                [*values[:-n], *(x + h * d for x, d in zip(values[-n:], direction))]
                for h in (-STEP, STEP)
            ]
            references = [self.source.at(symbols, point) for point in points]
            references.insert(1, self.references[values])
            for reference in references:
                reference.precise.least_places = references[1].precise.least_places
            before, here, after = (
                np.array([reference.value(e) for e in problem]) for reference in references
            )
            if references[1].close_call or not all(map(mp.isfinite, [*before, *after])):
                continue
            rounding = np.array([references[1](e)[1] for e in problem]) * EPSILON
            rates = ((after - before) / (2 * STEP)).astype(float)
            bending = float(((after - 2 * here + before) / STEP**2) @ np.array([1, *-weights]))
            for path, jets in found.items():
                jet = Jet.split(jets[:, case], self.about)
                where = f"{self.kernel.label}: search, on the {path} path"
                for value, exact, bound in zip(
                    [float(jet.value), *jet.margins], here.astype(float), rounding
                ):
                    if not abs(value - exact) <= max(
                        RELATIVE * abs(exact), 2 * bound
                    ) and np.isfinite(bound):
                        raise mismatch(where, value, exact, self.names, call, case)
                first = np.vstack([jet.gradient, jet.jacobian]) * direction
                pairs = [
                    *zip(first, rates, 1e4 * rounding),
                    (jet.triangle * square, bending, 1e7 * rounding.sum()),
                ]
                for terms, exact, bound in pairs:
                    # A derivative that is NaN is no wrong number: the solver passes over such a
                    # point.
                    if abs(terms.sum() - exact) > 1e-6 * np.abs(terms).sum() + bound + 1e-9:
                        raise mismatch(
                            f"a derivative for {where}", terms.sum(), exact, self.names, call, case
                        )

    def _compare_sensitivities(self, case: tuple[float, ...]) -> None:
        """The derivative of the main result along a random direction among the inputs, in the same
        way.
        """
        (symbols, terms), inputs = self.kernel.routines["sensitivities"], self.kernel.inputs
        direction = np.zeros(len(case))
        for k, given in enumerate(inputs):
            is_free = (
                not given.source and given.quantity.range[0] < case[k] < given.quantity.range[1]
            )
            direction[k] = self.rng.normal() * case[k] if is_free else 0
        references = [
            self.source.at(symbols, (x + h * d for x, d in zip(case, direction)))
            for h in (-STEP, 0, STEP)
        ]
        (before, _), (here, rounding), (after, _) = (
            reference(terms[0]) for reference in references
        )
        exact = float((after - before) / (2 * STEP))
        if references[1].close_call or not abs(after - 2 * here + before) <= 1e-7 * abs(
            after - before
        ):
            return
        call = self._call("sensitivities", list(np.array([*case, 1, *[0] * len(terms)])[:, None]))
        for path in self.compiled().paths:
            by_input = Gradient.split(self.compiled()(call, path), self.about).by_input[:, 0]
            parts = (by_input * direction[: len(inputs)])[direction[: len(inputs)] != 0]
            if abs(parts.sum() - exact) > 1e-6 * np.abs(parts).sum() + 1e6 * EPSILON * rounding:
                raise mismatch(
                    f"{self.kernel.label}: sensitivities, {path} path",
                    parts.sum(),
                    exact,
                    self.names,
                    call,
                    0,
                )
