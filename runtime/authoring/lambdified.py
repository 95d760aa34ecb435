"""The function that `lambdify` gives: arrays in and out, with no ranges and no statuses."""

import ctypes
import inspect
import math
from collections.abc import Callable
from functools import cached_property, reduce
from operator import getitem
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import InputError, shorten, warn
from ..engine import closed, threads
from ..engine.arguments import Arrays, as_array, as_numbers, common_shape
from ..engine.kernel import kernels_of
from ..engine.labels import align, with_labels
from ..engine.memory import aligned_rows
from ..engine.problem import Problem
from ..engine.solver import evaluate_expression
from ..generated.description import MOST_UFUNC_ARRAYS
from ..generated.extension import Extension
from ..generated.loader import Caller
from ..generated.rows import Array
from . import pickling

NAME = "expression"


class Nest(NamedTuple):
    """How values are grouped.

    The kind is "number", "truth", "matrix" (with a shape), "list", "tuple" or "dict" (of items), or
    "indexed" (an array, whose keys are the indices of the entries that are used).
    """

    kind: str
    items: tuple["Nest", ...] = ()
    shape: tuple[int, ...] = ()
    keys: tuple[object, ...] = ()


NUMBER = Nest("number")


class _NotAList(InputError, TypeError):
    """SymPy's functions raise a TypeError."""


def _signature(names: tuple[str, ...]) -> inspect.Signature:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature([inspect.Parameter(name, kind) for name in names])


def _in_order(function: Any, given: tuple[Any, ...], by_name: dict[str, Any]) -> tuple[Any, ...]:
    if by_name:
        return function.__signature__.bind(*given, **by_name).args
    if len(given) != (count := len(function.__signature__.parameters)):
        raise TypeError(f"this function takes {count} arguments, and got {len(given)}.")
    return given


class Lambdified(Caller):
    """A call on plain numbers or on small vectors stays in C. Any other comes to `_call`."""

    def __init__(
        self,
        library: Extension,
        arguments: tuple[Nest, ...],
        results: Nest,
        doc: str,
        names: tuple[str, ...],
    ) -> None:
        self._library, self._arguments, self._results = library, arguments, results
        self._kernel = kernels_of(library, NAME)[0]
        self.__name__, self.__doc__, self.__signature__ = NAME, doc, _signature(names)
        about = self._kernel.about
        if about.quadrature != "settled":  # as in an old pickle, whose integrals Python refines
            whole, has_integrals = Nest("list", arguments), about.quadrature != "none"
            super().__init__(library, about.loops, whole, results, about.work, has_integrals)

    @cached_property
    def _ufunc(self) -> np.ufunc | None:
        entry = self._kernel.about.loops.report
        fits = entry.inputs and entry.inputs + entry.outputs <= MOST_UFUNC_ARRAYS
        return self._library.ufunc(*entry, NAME) if fits else None

    def low_level(self) -> Any:
        """The function as a `scipy.LowLevelCallable`, which `quad` and `nquad` call in C.

        The variable of integration is the first argument, and SciPy's `args` are the others.
        """
        from scipy import LowLevelCallable

        if self._results.kind not in ("number", "truth"):
            raise InputError("low_level needs a single expression. Compile each one apart.")
        if self._kernel.about.quadrature == "settled":
            raise InputError("This function was stored by an older release. Call lambdify again.")
        double, address = ctypes.c_double, ctypes.c_void_p
        kind = ctypes.CFUNCTYPE(double, ctypes.c_int, ctypes.POINTER(double), address)
        return LowLevelCallable(kind(self._address), _Owner(self))

    def _miscounted(self, count: int) -> None:
        """SciPy has no way to pass on an exception from C."""
        warn(
            f"The function takes {len(self._kernel.arguments)} values, but got {count}. It is NaN."
        )

    def __reduce__(self) -> tuple[Callable[..., "Lambdified"], tuple[object, ...]]:
        names = tuple(self.__signature__.parameters)
        return received, (
            pickling.sent(self._library),
            self._arguments,
            self._results,
            self.__doc__,
            names,
        )

    def __repr__(self) -> str:
        return f"<{self.__doc__}>"

    def _call(self, given: tuple[ArrayLike, ...], by_name: dict[str, ArrayLike]) -> Any:
        values = _unpacked(Nest("list", self._arguments), _in_order(self, given, by_name))
        named = dict(zip(self._kernel.arguments, values))
        template = align(named)
        arrays = {name: _as_real(name, value) for name, value in named.items()}
        shape = common_shape(arrays)
        rows = self._evaluate(arrays, shape)
        if self._kernel.about.quadrature != "none":
            _warn_of_failures(rows, arrays)
        return _packed(self._results, rows, 0, lambda row: with_labels(template, shape, row))[0]

    def _evaluate(self, arrays: Arrays, shape: tuple[int, ...]) -> Array:
        rows, count = aligned_rows(self._kernel.outputs, shape), math.prod(shape)
        about = self._kernel.about
        if self._ufunc and about.quadrature != "settled":
            outputs = [rows[k, ...] for k in range(len(rows))]
            closed.apply(self._ufunc, [*arrays.values()], outputs, shape, about.work)
            return rows
        problem = Problem(self._kernel, self._kernel.flat_rows(arrays, shape), None)
        flat, size = rows.reshape(len(rows), count), closed.WORK_IN_A_CHUNK // about.work

        def evaluate_chunk(part: slice) -> None:
            if about.quadrature == "settled":
                flat[:, part] = evaluate_expression(problem.of(part))
            else:
                self._fill(problem.of(part).rows, flat[:, part])

        size = min(max(size // 64, 1) * 64, closed.CASES_IN_A_CHUNK)
        threads.for_each(evaluate_chunk, threads.slices(count, size))
        return flat.reshape(len(rows), *shape)


def _warn_of_failures(rows: Array, arguments: Arrays) -> None:
    """A NaN among the arguments explains itself."""
    has_failed = np.isnan(rows).any(axis=0)
    for array in arguments.values():
        has_failed = has_failed & ~np.isnan(array)
    if has_failed.any():
        warn(
            f"In {has_failed.sum()} of {has_failed.size} cases an integral did not settle, or a "
            "formula has no real value. The result is NaN. Such an integral diverges, oscillates "
            "for too long, or has a formula that overflows or cancels."
        )


class _Owner(ctypes.c_void_p):
    """The address of a function, which keeps it alive."""

    def __init__(self, function: Lambdified) -> None:
        super().__init__(id(function))
        self.function = function


class Step(NamedTuple):
    """A call of a Python function."""

    name: str
    function: Callable[..., Any]
    arguments: int
    array: int | None = None  # the place of an argument that it takes first, as it was given


class Round(NamedTuple):
    arguments: Callable[..., Any]  # a compiled function, which gives a list for each step
    steps: tuple[Step, ...]


class _InPython:
    def __init__(self, doc: str, names: tuple[str, ...]) -> None:
        self.__name__, self.__doc__, self.__signature__ = NAME, doc, _signature(names)

    def __repr__(self) -> str:
        return f"<{self.__doc__}>"

    def low_level(self) -> Any:
        raise InputError(
            "A part of this function is evaluated in Python, so it has no form in C. Give SciPy "
            "the function itself."
        )


class Part(NamedTuple):
    function: Callable[..., Any]
    places: tuple[int, ...]  # of the arguments that it takes


class Assembled(_InPython):
    """Compiled functions, and a Python function of their results."""

    def __init__(
        self, finish: Callable[..., Any], parts: tuple[Part, ...], doc: str, names: tuple[str, ...]
    ) -> None:
        super().__init__(doc, names)
        self._finish, self._parts = finish, parts

    def __call__(self, /, *given: ArrayLike, **by_name: ArrayLike) -> Any:
        given = _in_order(self, given, by_name)
        return self._finish(*(part(*(given[k] for k in places)) for part, places in self._parts))


class InRounds(_InPython):
    """Compiled functions, with calls of Python functions between them."""

    def __init__(
        self, rounds: tuple[Round, ...], last: Callable[..., Any], doc: str, names: tuple[str, ...]
    ) -> None:
        super().__init__(doc, names)
        self._rounds, self._last = rounds, last

    def __call__(self, /, *given: ArrayLike, **by_name: ArrayLike) -> Any:
        given, known = _in_order(self, given, by_name), list[Any]()
        for arguments, steps in self._rounds:
            for step, values in zip(steps, arguments(*given, known)):
                first = [] if step.array is None else [given[step.array]]
                found = step.function(*first, *values[: step.arguments])
                found = _as_real(f"The result of {step.name}", found)
                known.append(with_labels(align({"": values[0]}), found.shape, found[()]))
        return self._last(*given, known)


def entry_of(name: str, value: Any, *indices: Array) -> Array:
    """The entries of an array at indices that were computed."""
    array = as_array(name, value)
    if not all(np.all(np.isfinite(index) & (index == np.floor(index))) for index in indices):
        raise InputError(f"The indices of {name} must be whole numbers.")
    try:
        return array[tuple(np.clip(index, -(2**62), 2**62).astype(np.intp) for index in indices)]
    except IndexError as error:
        raise InputError(f"Cannot take {name}: {error}.") from None


def received(
    item: pickling.Sent,
    arguments: tuple[Nest, ...],
    results: Nest,
    doc: str,
    names: tuple[str, ...] = (),
) -> Lambdified:
    names = names or tuple(f"argument_{k}" for k in range(1, len(arguments) + 1))
    return Lambdified(pickling.received(item), arguments, results, doc, names)


def _as_real(name: str, value: Any) -> Array:
    is_truth = isinstance(value, bool) or getattr(value, "dtype", None) == np.bool_
    try:
        return as_numbers(name.replace("_", " "), 1.0 * value if is_truth else value)
    except InputError as error:
        raise InputError(f"{error} For complex values or symbols, use sympy.lambdify.") from None


def _unpacked(nest: Nest, value: Any) -> list[Any]:
    if nest.kind == "number":
        return [value]
    if nest.kind == "indexed":
        return _entries(nest, value)
    if nest.kind == "matrix":
        array = as_array("A matrix", value)
        if array.shape[: len(nest.shape)] == nest.shape:
            return list(array.reshape(-1, *array.shape[len(nest.shape) :]))
        if array.ndim and len(array) == math.prod(nest.shape):
            return list(array)
        raise InputError(f"Expected a matrix of shape {nest.shape}, not one of {array.shape}.")
    if not hasattr(value, "__len__") or len(value) != len(nest.items):
        kind = InputError if hasattr(value, "__len__") else _NotAList
        raise kind(f"Expected {len(nest.items)} values in a list, not {shorten(value)}.")
    return [x for pair in zip(nest.items, value) for x in _unpacked(*pair)]


def _entries(nest: Nest, value: Any) -> list[Any]:
    """The items of a list need not have one shape, since they broadcast."""
    found = []
    if not isinstance(value, list | tuple):
        value = as_array("An indexed argument", value)
    if nest.shape and np.shape(value)[: len(nest.shape)] != nest.shape:
        raise InputError(f"Expected an array of shape {nest.shape}, not one of {np.shape(value)}.")
    for key in cast(tuple[tuple[int, ...], ...], nest.keys):
        try:
            found.append(reduce(getitem, key, value))
        except (IndexError, TypeError):
            raise InputError(f"There is no entry {list(key)} in {shorten(value)}.") from None
    return found


def _packed(nest: Nest, rows: Array, first: int, labelled: Callable[[Any], Any]) -> tuple[Any, int]:
    """The value that starts at a row, and the row after it."""
    if nest.kind in ("number", "truth"):
        return labelled(rows[first] if nest.kind == "number" else rows[first] > 0), first + 1
    if nest.kind == "matrix":
        last = first + math.prod(nest.shape)
        return rows[first:last].reshape(*nest.shape, *rows.shape[1:]), last
    values = []
    for item in nest.items:
        value, first = _packed(item, rows, first, labelled)
        values.append(value)
    if nest.kind == "dict":
        return dict(zip(nest.keys, values)), first
    return (tuple(values) if nest.kind == "tuple" else values), first
