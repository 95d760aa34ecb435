"""Run one generated model: choose its kernel, check the input, and spread the cases over threads."""

import math
from functools import cache, partial
from operator import itemgetter
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import threads
from .arguments import common_shape
from .calculator import Arrays, Calculator
from .errors import InputError
from .kernel import Kernel, trace
from .results import Result

VARIANTS = ("derived", "published")
CASES_IN_A_CHUNK = 1 << 17
LARGEST_COPY = 1 << 16


class Evaluator(Calculator):
    origin: Path | None = None  # of a user's model

    def __init__(self, module: ModuleType, name: str) -> None:
        self.module, self.name, self.parts = module, name, [self]
        self.spec: dict[str, Any] = module.SPEC["models"][name]
        self.kernels = [Kernel(module, name, place) for place in range(len(self.spec["kernels"]))]
        self.arguments = {n: argument for kernel in self.kernels for n, argument in kernel.given.items()}
        self.settings = {
            option: tuple(dict.fromkeys(kernel.options[option] for kernel in self.kernels))
            for option in self.kernels[0].options
            if not self._follows_from_the_arguments(option)
        }
        if self.spec["departures"]:
            self.settings["variant"] = VARIANTS
        if self.kernels[0].kind == "search" and self.kernels[0].unknowns:
            self.settings["solver"] = ("auto", "scipy")
        self.direct = _direct_call(self.kernels[0]) if self.settings.keys() <= {"variant"} else None

    def _follows_from_the_arguments(self, option: str) -> bool:
        takes = {(kernel.options[option], frozenset(kernel.given)) for kernel in self.kernels}
        return len(takes) > 1 and len(takes) == len({arguments for _, arguments in takes})

    def __call__(self, given: dict[str, Any]) -> Any:
        return (self.direct and self.direct(given)) or super().__call__(given)

    def run(self, arrays: Arrays, options: dict[str, Any], table: Any = None) -> Result:
        kernel = self.choose(arrays, options)
        arrays = {name: arrays[name] for name in kernel.given if name in arrays}
        shape = common_shape(arrays)
        inputs = {n: float(a) if not a.ndim else a.copy() if a.size <= LARGEST_COPY else a for n, a in arrays.items()}
        inputs |= options
        if kernel.kind == "closed":
            rows, codes = _run_closed_form(kernel, arrays, shape)
        else:
            for name, array in arrays.items():
                kernel.arguments[name].check(array)
            rows, codes = self._run_loops(kernel, inputs, shape, table)
        for argument in kernel.suspects:
            argument.warn_of_slip(inputs.get(argument.name, 0))
        return Result(kernel.schema, rows, codes if shape else int(codes), inputs, partial(trace, kernel, table))

    def choose(self, given: dict[str, Any], settings: dict[str, Any]) -> Kernel:
        """The first kernel that has these options and takes these arguments."""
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
                other = evaluator_of(self.module, model)
                shared = {name: np.asarray(x) for name, x in inputs.items() if name in other.arguments}
                options = {name: x for name, x in inputs.items() if name in other.settings}
                inputs[argument.name] = other.run(shared, options, table)._value(field)
        count, flat = math.prod(shape), kernel.flat_rows(inputs, shape)
        rows, codes = np.empty((kernel.rows, count)), np.empty(count, np.uint8)
        work = kernel.spec["work"] * (
            len(table) if kernel.kind == "recurrence" else 1 if "doubt" in kernel.loops else 30
        )
        size = min(max(8_000_000 // work // 8 * 8, 8), 4096)

        def solve(part: slice) -> None:
            chunk = [row if row.size == 1 else row[part] for row in flat]
            rows[:, part], codes[part] = run(kernel, chunk, table, inputs.get("solver") == "scipy")

        threads.for_each(solve, [slice(first, first + size) for first in range(0, count, size)])
        return rows.reshape(kernel.rows, *shape), codes.reshape(shape)


@cache
def evaluator_of(module: ModuleType, name: str) -> Evaluator:
    """A model that serves another, built when first needed."""
    return Evaluator(module, name)


def _direct_call(kernel: Kernel) -> Any:
    """For a closed form: a function that runs one unremarkable case without arrays, and else gives None."""
    if kernel.kind != "closed" or len(kernel.arguments) < 2:
        return None
    ordered, scalar = itemgetter(*kernel.arguments), kernel.closed_form.scalar
    schema, tracer, count = kernel.schema, kernel.tracer, len(kernel.arguments) + len(kernel.options)
    limits = [(a.name, a.slip[0] if a.slip else math.pi / 2) for a in kernel.suspects]

    def call(given: dict[str, Any]) -> Result | None:
        if len(given) != count or (kernel.options and given.get("variant") is not VARIANTS[0]):
            return None
        try:
            found = scalar(ordered(given))
        except KeyError:
            return None
        if found is None or found[-1]:
            return None
        for name, limit in limits:
            if -limit <= given[name] <= limit and given[name]:
                return None
        return Result(schema, found, 0, given, tracer)

    return call


def _aligned_rows(count: int, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Rows that each start on a cache line, so that no vector is stored across two."""
    size = math.prod(shape)
    if size < 4096:
        return np.empty((count, *shape))
    stride = (-(-size // 8) | 1) * 8
    block = np.empty(count * stride + 8)
    first = -block.ctypes.data // 8 % 8
    return block[first : first + count * stride].reshape(count, stride)[:, :size].reshape(count, *shape)


def _run_closed_form(kernel: Kernel, arrays: dict[str, NDArray[Any]], shape: tuple[int, ...]) -> tuple[Any, Any]:
    values: list[Any] = [arrays.get(name, default) for name, default in kernel.defaults.items()]
    rows, codes = _aligned_rows(kernel.outputs, shape), np.empty(shape, np.uint8)
    outputs, ufunc = [rows[k, ...] for k in range(kernel.outputs)] + [codes], kernel.closed_form.ufunc
    if codes.size <= CASES_IN_A_CHUNK:
        ufunc(*values, *outputs)
    else:
        operands = [np.broadcast_to(value, shape) for value in values] + outputs
        axis = next((k for k, length in enumerate(shape) if length >= 8), int(np.argmax(shape)))
        # Long chunks keep two threads from waiting on the same fresh page of memory.
        cases = min(max(codes.size // (2 * threads.thread_count()) + 1, CASES_IN_A_CHUNK), 10 * CASES_IN_A_CHUNK)
        step = max(cases * shape[axis] // codes.size, 1)
        parts = [(*[slice(None)] * axis, slice(first, first + step)) for first in range(0, shape[axis], step)]
        threads.for_each(lambda part: ufunc(*(operand[part] for operand in operands)), parts)
    if not codes.size or (codes.any() and (codes == kernel.code["invalid"]).any()):
        for name, array in arrays.items():
            kernel.arguments[name].check(array)
    return rows, codes
