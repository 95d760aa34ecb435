"""One compiled kernel: its loops, its inputs and the layout of its results."""

import math
from functools import cached_property, partial
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arguments import Argument
from .results import Field, Result, Schema, Status

SOLVERS = ("newton", "multistart", "scipy")
POINTS_ON_A_CURVE, POINTS_ON_A_SURFACE = 33, 25


class Kernel:
    def __init__(self, module: ModuleType, model: str, place: int) -> None:
        self.module, self.model, self.place = module, model, place
        self.spec: dict[str, Any] = module.SPEC["models"][model]["kernels"][place]
        self.kind, self.options, self.unknowns = (self.spec[key] for key in ("kind", "options", "unknowns"))
        self.arguments = {given["name"]: Argument(**given) for given in self.spec["inputs"]}
        self.given = {name: argument for name, argument in self.arguments.items() if not argument.source}
        self.required = {name for name, argument in self.given.items() if argument.default is None}
        self.defaults = {name: argument.default for name, argument in self.arguments.items()}
        self.suspects = [a for a in self.given.values() if a.slip or a.unit == "deg"]
        self.statuses = tuple(Status(**status) for status in self.spec["statuses"])
        self.code = {status.name: code for code, status in enumerate(self.statuses)}
        self.loops = {role: module.Loop(*entry) for role, entry in self.spec["loops"].items()}
        self._lay_out()
        self.tracer = partial(trace, self, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.module.__name__, self.module.__file__, self.schema.fingerprint, self.model, self.place)

    def _lay_out(self) -> None:
        """Rows: the outputs, what the solver has to say, then the unknowns."""
        fields, row = {}, 0
        for output in self.spec["outputs"]:
            size = output["size"]
            fields[output["name"]] = Field(
                row if size is None else slice(row, row + size), output["unit"], output["meaning"]
            )
            row += 1 if size is None else size
        self.outputs = row
        if self.kind == "search":
            if self.spec["quadrature"]:
                name, first = next(iter(fields.items()))
                fields["discretisation_error"] = Field(row, first.unit, f"Estimated error of the integrals in {name}")
            if self.unknowns:
                names = tuple(self.spec["constraints"])
                fields["active_constraints"] = Field(row + 1, "", "Constraints that the optimum touches", names, True)
                fields["solver"] = Field(row + 2, "", "The stage of the solver that gave the answer", SOLVERS)
            row += 3
        self.rows = row + self.unknowns
        curves = tuple(curve["name"] for curve in self.spec["curves"])
        self.schema = Schema(self.model, self.module.SPEC["fingerprint"], fields, self.statuses, curves)

    @cached_property
    def closed_form(self) -> Any:
        outputs = ", ".join(self.schema.fields)
        doc = f"Takes {', '.join(self.arguments)}. Gives {outputs}, then an index into {list(self.code)}."
        return self.module.ClosedForm(*self.spec["loops"]["report"], self.model, doc)

    def flat_rows(self, inputs: Any, shape: tuple[int, ...]) -> list[NDArray[np.float64]]:
        """The arguments of a loop: each a row of all the cases, or of length one."""
        values = [np.asarray(inputs.get(name, default), float) for name, default in self.defaults.items()]
        if self.spec["takes_variant"]:
            values.append(np.asarray(inputs.get("variant") == "published", float))
        return [(value if value.size == 1 else np.broadcast_to(value, shape)).reshape(-1) for value in values]


def trace(kernel: Kernel | None, table: Any, result: Result, name: str) -> NDArray[np.float64]:
    """The points of a curve, (..., points, coordinates), or of a surface, (..., along, across, coordinates)."""
    if kernel is None:
        raise AttributeError(f"{name} needs the build that made this result. Run the model again on result.inputs.")
    first = 0
    for curve in kernel.spec["curves"]:
        if curve["name"] == name:
            break
        first += curve["pieces"] * curve["coordinates"]
    shape, count = result.shape, math.prod(result.shape)
    unknowns = np.reshape(result._rows[kernel.rows - kernel.unknowns : kernel.rows], (kernel.unknowns, count))
    rows = [*kernel.flat_rows(result.inputs, shape), *unknowns]
    if kernel.kind == "recurrence":
        return _history(kernel, table, rows[: -kernel.unknowns], slice(first, first + curve["coordinates"]), shape)
    steps = np.linspace(0, 1, POINTS_ON_A_SURFACE if curve["is_surface"] else POINTS_ON_A_CURVE)
    along, across = np.meshgrid(steps, steps if curve["is_surface"] else 0.0, indexing="ij")
    rows = [np.repeat(np.broadcast_to(row, count), along.size) for row in rows]
    points = kernel.loops["trace"]([*rows, np.tile(along.ravel(), count), np.tile(across.ravel(), count)], table)
    points = points[first : first + curve["pieces"] * curve["coordinates"]]
    points = points.reshape(curve["pieces"], curve["coordinates"], count, *along.shape).transpose(2, 0, 3, 4, 1)
    points[np.isnan(np.reshape(result._rows[0], -1))] = np.nan
    return points.reshape(*shape, -1, *along.shape[1:] * curve["is_surface"], curve["coordinates"])


def _history(kernel: Kernel, table: Any, rows: list[Any], wanted: slice, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """A recurrence is run again for its history, so that only those who ask pay for the memory."""
    histories = []
    for case in zip(*np.broadcast_arrays(*rows)):
        inputs, states = [np.array([value]) for value in case], np.zeros((len(table), kernel.unknowns))
        kernel.loops["solve"](inputs, table, history=states)
        histories.append(kernel.loops["trace"]([*inputs, *states.T, np.zeros(1), np.zeros(1)])[wanted].T)
    found = np.reshape(histories, (*shape, len(table), -1))
    return found[..., 0] if found.shape[-1] == 1 else found


def load_extension(name: str, path: str) -> ModuleType:
    from importlib.util import module_from_spec, spec_from_file_location

    spec = spec_from_file_location(name, path)
    assert spec and spec.loader
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _restore(name: str, path: str, fingerprint: str, model: str, place: int) -> Kernel | None:
    """A pickled result keeps its values anywhere, and its curves where the same build is installed."""
    from importlib import import_module

    try:
        module = import_module(name) if "." in name else load_extension(name, path)
    except ImportError:
        return None
    return Kernel(module, model, place) if module.SPEC["fingerprint"] == fingerprint else None
