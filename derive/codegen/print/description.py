"""Describe a kernel to the runtime."""

import hashlib
import inspect
from dataclasses import asdict

import sympy as sp

from ...language.formulas.binding import parts_of
from ...language.formulas.functions import switches_of
from ...language.model import Model
from ...language.operators import Peak
from ...shared import description as about
from ..analyse.kernel import Kernel, integrates, scans
from ..collect.collector import FOLDED


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


class Digests:
    """A digest of each formula that looks through named steps, so that renaming one changes
    nothing.
    """

    def __init__(self, kernel: Kernel) -> None:
        self.steps = kernel.steps
        self.known: dict[sp.Basic, str] = {}

    def __call__(self, e: sp.Basic) -> str:
        if e not in self.known:
            if e in self.steps:
                self.known[e] = self(self.steps[e])
            else:
                args = sp.ordered(e.args) if e.func in FOLDED else e.args
                parts = [self(arg) for arg in args] or [str(e)]
                self.known[e] = digest(
                    type(e).__name__, *(sorted(parts) if e.is_Add or e.is_Mul else parts)
                )
        return self.known[e]


def describe(kernel: Kernel, loops: about.Loops) -> about.KernelDescription:
    model = kernel.model
    return about.KernelDescription(
        options=kernel.options,
        kind=kernel.kind,
        inputs=tuple(
            about.Input(**asdict(given.quantity), source=given.source) for given in kernel.inputs
        ),
        takes_variant=len(kernel.arguments) > len(kernel.inputs),
        outputs=_outputs(kernel),
        curves=_curves(model),
        statuses=tuple(about.Status(s.name, s.severity, s.meaning) for s in kernel.statuses),
        unknowns=len(kernel.unknowns),
        constraints=tuple(constraint.name for constraint in kernel.constraints),
        tolerance=model.search.tolerance,
        published_is_local=model.search.published_is_local,
        quadrature=_refinement(model),
        work=kernel.work,
        loops=loops,
        flag_rows=kernel.flag_rows,
        scans=scans(model),
        touches=tuple(touch.name for touch in kernel.touches),
        has_kinks=_has_kinks(kernel),
        effort=kernel.effort.scan,
    )


def _has_kinks(kernel: Kernel) -> bool:
    """A model that says where one start is enough has been tuned, kinks included.

    But each node of a rough integral leaves one, where it crosses a ridge.
    """
    if _refinement(kernel.model) == "rough":
        return True
    if "jet" not in kernel.routines or "doubt" in kernel.routines or kernel.model.accuracy:
        return False
    parts = parts_of(
        kernel.routines["jet"].results,
        kernel.steps,
        lambda e: kernel.leaves(e) & set(kernel.unknowns),
    )
    return any(switches_of(part) or isinstance(part, Peak) for part in parts)


def _outputs(kernel: Kernel) -> tuple[about.Output, ...]:
    formula = Digests(kernel)
    # Through the optimum, every output depends on the objective and its constraints.
    shared = [
        x
        for role in ("jet", "step")
        if role in kernel.routines
        for x in kernel.routines[role].results
    ]
    found = []
    for output in kernel.model.outputs.values():
        size = len(output.values) if output.is_list else None
        mark = digest(*map(formula, output.values + shared))
        found.append(about.Output(output.name, output.unit, output.meaning, size, mark))
    return tuple(found)


def _curves(model: Model) -> tuple[about.Curve, ...]:
    found = []
    for name, pieces, unit, meaning in model.curves:
        is_surface = any(model.across in model.leaves(x) for piece in pieces for x in piece)
        found.append(about.Curve(name, unit, meaning, len(pieces), len(pieces[0]), is_surface))
    return tuple(found)


def _refinement(model: Model) -> about.Refinement:
    if model.accuracy:
        return "rough" if model.accuracy.rough else "smooth"
    return "none" if not integrates(model) else "adaptive" if model.is_bare else "settled"


def describe_model(
    kernels: list[Kernel], described: list[about.KernelDescription]
) -> about.ModelDescription:
    models = [kernel.model for kernel in kernels]
    first, table = models[0], None
    if first.table:
        lists = tuple(
            about.ListInput(about.Input(**asdict(x.item)), x.start, x.length)
            for x in first.table.lists
        )
        table = about.TableInput(*first.table[:4], lists)
    return about.ModelDescription(
        summary=inspect.cleandoc(type(first).__doc__ or first.name),
        reference=first.reference,
        assumptions=tuple(first.assumptions),
        departures=tuple(
            dict.fromkeys(about.Departure(*x) for model in models for x in model.errata)
        ),
        notices=tuple(dict.fromkeys(notice for model in models for notice in model.notices)),
        tables=first.tables,
        kernels=tuple(described),
        table=table,
    )
