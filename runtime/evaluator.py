"""Call a generated model: choose its kernel, check the input, run, and report what needs saying."""

import math
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import threads
from .arguments import as_numbers, common_shape, one_of, subscript
from .errors import InputError, suggestion, warn
from .kernel import Kernel, trace
from .results import Result

VARIANTS = ("derived", "published")
CASES_IN_A_CHUNK = 1 << 17
LARGEST_COPY = 1 << 16
F = TypeVar("F", bound=Callable[..., Any])


class Evaluator:
    def __init__(self, module: ModuleType, name: str) -> None:
        self.module, self.name = module, name
        self.spec: dict[str, Any] = module.SPEC["models"][name]
        self.kernels = [Kernel(module, name, place) for place in range(len(self.spec["kernels"]))]
        self.arguments = {n: argument for kernel in self.kernels for n, argument in kernel.given.items()}
        self.settings: dict[str, tuple[Any, ...]] = {
            option: tuple(dict.fromkeys(kernel.options[option] for kernel in self.kernels))
            for option in self.kernels[0].options
        }
        if self.spec["departures"]:
            self.settings["variant"] = VARIANTS
        if self.kernels[0].kind == "search" and self.kernels[0].unknowns:
            self.settings["solver"] = ("auto", "scipy")

    def __call__(self, given: dict[str, Any], table: Any = None) -> Any:
        result = self.evaluate(given, table)
        announce(result)
        return result

    def evaluate(self, given: dict[str, Any], table: Any = None) -> Result:
        """Check and run. Statuses are left for `announce`."""
        given = {name: value for name, value in given.items() if value is not None}
        settings = {name: one_of(name, given.pop(name), kinds) for name, kinds in self.settings.items() if name in given}
        template = _align_labelled(given)
        arrays = {name: as_numbers(name, value) for name, value in given.items()}
        kernel = self.choose(arrays, settings)
        arrays = {name: arrays[name] for name in kernel.given if name in arrays}
        shape = common_shape(arrays)
        inputs = {n: float(a) if not a.ndim else a.copy() if a.size <= LARGEST_COPY else a for n, a in arrays.items()}
        inputs |= settings
        if kernel.kind == "closed":
            rows, codes = _run_closed_form(kernel, arrays, shape)
        else:
            for name, array in arrays.items():
                kernel.arguments[name].check(array)
            rows, codes = self._run_loops(kernel, inputs, shape, table)
        for argument in kernel.suspects:
            argument.warn_of_slip(inputs.get(argument.name, 0))
        return Result(kernel.schema, rows, codes if shape else int(codes), inputs, partial(trace, kernel, table), template)

    def choose(self, given: dict[str, Any], settings: dict[str, Any]) -> Kernel:
        """The first kernel that has these options and takes these arguments."""
        for name in given.keys() - self.arguments.keys():
            raise InputError(f"{self.name} takes no {name!r}. {suggestion(name, [*self.arguments, *self.settings])}")
        kernels = [k for k in self.kernels if all(settings.get(name, x) == x for name, x in k.options.items())]
        # An argument left at its default rules out no kernel.
        named = {name for name, value in given.items() if np.ndim(value) or value != self.arguments[name].default}
        kernel = min(kernels, key=lambda k: (len(named - k.given.keys()), len(k.required - given.keys())))
        if extra := sorted(named - kernel.given.keys()):
            theirs = next((k for k in self.kernels if extra[0] in k.given), kernel)
            rivals = ", ".join(sorted(named - theirs.given.keys())) or "these options"
            raise InputError(f"{self.name} takes {', '.join(extra)} or {rivals}, but not both.")
        if missing := [name for name in kernel.given if name in kernel.required - given.keys()]:
            raise InputError(f"{self.name} needs {', '.join(missing)}.")
        return kernel

    def _run_loops(self, kernel: Kernel, inputs: dict[str, Any], shape: tuple[int, ...], table: Any) -> tuple[Any, Any]:
        from .solver import run

        for argument in kernel.arguments.values():
            if argument.source:
                model, _, field = argument.source.partition(".")
                other = Evaluator(self.module, model)
                shared = {n: x for n, x in inputs.items() if n in other.arguments or n in other.settings}
                inputs[argument.name] = other.evaluate(shared, table)._value(field)
        count, flat = math.prod(shape), kernel.flat_rows(inputs, shape)
        rows, codes = np.empty((kernel.rows, count)), np.empty(count, np.uint8)
        work = kernel.spec["work"] * (len(table) if kernel.kind == "recurrence" else 1 if "doubt" in kernel.loops else 30)
        size = min(max(8_000_000 // work // 4 * 4, 4), 8192)

        def solve(part: slice) -> None:
            chunk = [row if row.size == 1 else row[part] for row in flat]
            rows[:, part], codes[part] = run(kernel, chunk, table, inputs.get("solver") == "scipy")

        threads.for_each(solve, [slice(first, first + size) for first in range(0, count, size)])
        return rows.reshape(kernel.rows, *shape), codes.reshape(shape)

    def documents(self, function: F) -> F:
        """Add the declarations to a function's docstring."""
        from inspect import cleandoc

        fields = {name: field for kernel in self.kernels for name, field in kernel.schema.fields.items()}
        statuses = {s.name: s.meaning for kernel in self.kernels for s in kernel.statuses if s.severity != "refuse"}
        sections = {
            "Parameters": {name: argument.describe() for name, argument in self.arguments.items()},
            "Returns": {name: f.meaning + (f", {f.unit}." if f.unit else ".") for name, f in fields.items()},
            "Statuses": {name: meaning for name, meaning in statuses.items() if meaning},
        }
        parts = [cleandoc(function.__doc__ or self.spec["summary"]), " ".join(self.spec["assumptions"])]
        for title, lines in sections.items():
            parts.append("\n".join([title, "-" * len(title), *(f"{name}\n    {text}" for name, text in lines.items())]))
        parts.append(f"After {self.spec['reference']}." if self.spec["reference"] else "")
        function.__doc__ = "\n\n".join(filter(None, parts))
        return function


def _align_labelled(given: dict[str, Any]) -> Any:
    """Broadcast xarray inputs by the names of their dimensions, and return one of them."""
    labelled = [name for name, value in given.items() if type(value).__name__ == "DataArray"]
    if not labelled:
        return None
    import xarray

    try:
        arrays = xarray.broadcast(*xarray.align(*(given[name] for name in labelled), join="exact"))
    except ValueError as error:
        raise InputError(f"The coordinates of {', '.join(labelled)} do not match: {error}") from None
    if loose := [name for name, value in given.items() if name not in labelled and np.ndim(value)]:
        raise InputError(f"{loose[0]} has no named dimensions, but {labelled[0]} has. Make both DataArrays.")
    given.update(zip(labelled, (array.transpose(*arrays[0].dims).values for array in arrays)))
    return arrays[0]


def _run_closed_form(kernel: Kernel, arrays: dict[str, NDArray[Any]], shape: tuple[int, ...]) -> tuple[Any, Any]:
    values = [arrays.get(name, default) for name, default in kernel.defaults.items()]
    rows, codes = np.empty((kernel.outputs, *shape)), np.empty(shape, np.uint8)
    outputs, ufunc = [rows[k, ...] for k in range(kernel.outputs)] + [codes], kernel.closed_form.ufunc
    if codes.size <= CASES_IN_A_CHUNK:
        ufunc(*values, *outputs)
    else:
        operands = [np.broadcast_to(value, shape) for value in values] + outputs
        axis = next((k for k, length in enumerate(shape) if length >= 8), int(np.argmax(shape)))
        step = max(CASES_IN_A_CHUNK * shape[axis] // codes.size, 1)
        parts = [(*[slice(None)] * axis, slice(first, first + step)) for first in range(0, shape[axis], step)]
        threads.for_each(lambda part: ufunc(*(operand[part] for operand in operands)), parts)
    if not codes.size or (codes.any() and (codes == kernel.code["invalid"]).any()):
        for name, array in arrays.items():
            kernel.arguments[name].check(array)
    return rows, codes


def announce(result: Result) -> None:
    """Raise for input that does not go together, and give one counted warning for the rest."""
    codes, statuses = np.asarray(result._codes), result._schema.statuses
    if not codes.any():
        return
    counts = {status: int(np.count_nonzero(codes == code)) for code, status in enumerate(statuses) if status.severity != "note"}
    for status, count in counts.items():
        if count and status.severity == "refuse":
            index = np.unravel_index((codes == statuses.index(status)).argmax(), codes.shape)
            raise InputError(f"{result.model}{subscript(index)}: {status.meaning}")
    remarks = [
        f"{count} of {codes.size} {'cases' if codes.size > 1 else 'case'} {status.name!r}"
        f"{', with NaN results' * (status.severity == 'fail')}. {status.meaning}"
        for status, count in counts.items()
        if count
    ]
    if remarks:
        warn(f"{result.model}: {' '.join(remarks)}")
