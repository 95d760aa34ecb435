"""Everything that the runtime needs to know about a kernel, as plain data."""

import hashlib
import inspect
from dataclasses import asdict
from typing import Any

import sympy as sp

from .print_kernels import Entry
from .routines import Kernel, integrates


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


class Digests:
    """A digest of each formula that looks through named steps, so that renaming one changes nothing."""

    def __init__(self, kernel: Kernel) -> None:
        self.steps = kernel.steps
        self.known: dict[sp.Basic, str] = {}

    def __call__(self, e: sp.Basic) -> str:
        if e not in self.known:
            if e in self.steps:
                self.known[e] = self(self.steps[e])
            else:
                parts = [self(arg) for arg in e.args] or [str(e)]
                self.known[e] = digest(type(e).__name__, *(sorted(parts) if e.is_Add or e.is_Mul else parts))
        return self.known[e]


def describe(kernel: Kernel, entries: dict[str, Entry]) -> dict[str, Any]:
    model, formula = kernel.model, Digests(kernel)
    # Through the optimum, every output depends on the objective and its constraints.
    shared = [x for role in ("jet", "step") if role in kernel.routines for x in kernel.routines[role].results]
    return {
        "options": kernel.options,
        "kind": kernel.kind,
        "inputs": [asdict(given.quantity) | {"source": given.source} for given in kernel.inputs],
        "takes_variant": len(kernel.arguments) > len(kernel.inputs),
        "outputs": [
            {
                "name": output.name,
                "unit": output.unit,
                "meaning": output.meaning,
                "size": len(output.values) if output.is_list else None,
                "formula": digest(*map(formula, output.values + shared)),
            }
            for output in model.outputs.values()
        ],
        "curves": [
            {
                "name": curve.name,
                "unit": curve.unit,
                "meaning": curve.meaning,
                "pieces": len(curve.pieces),
                "coordinates": len(curve.pieces[0]),
                "is_surface": any(model.across in model.leaves(x) for piece in curve.pieces for x in piece),
            }
            for curve in model.curves
        ],
        "statuses": [{"name": s.name, "severity": s.severity, "meaning": s.meaning} for s in kernel.statuses],
        "unknowns": len(kernel.unknowns),
        "constraints": [constraint.name for constraint in kernel.constraints],
        "tolerance": model.search.tolerance,
        "published_is_local": model.search.published_is_local,
        "quadrature": ("rough" if model.accuracy.rough else "smooth") if model.accuracy else integrates(model),
        "work": kernel.work,
        "loops": {role: list(entry) for role, entry in entries.items()},
    }


def describe_model(kernels: list[Kernel], described: list[dict[str, Any]]) -> dict[str, Any]:
    models = [kernel.model for kernel in kernels]
    return {
        "summary": inspect.cleandoc(type(models[0]).__doc__ or models[0].name),
        "reference": models[0].reference,
        "assumptions": list(models[0].assumptions),
        "departures": [slip._asdict() for slip in dict.fromkeys(slip for model in models for slip in model.slips)],
        "notices": list(dict.fromkeys(notice for model in models for notice in model.notices)),
        "tables": models[0].tables,
        "kernels": described,
    }
