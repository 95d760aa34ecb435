"""Results that Python finishes: sparse matrices, matrices of the user's class, `amin`, `amax`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.matrices.sparse import SparseRepMatrix

from .lambdified import Part

REDUCTIONS = {"amin": np.amin, "amax": np.amax}
Compile = Callable[[list[Any], Any], Callable[..., Any]]


class Wishes(NamedTuple):
    """What the argument `modules` asks for."""

    is_sparse: bool
    matrix: Callable[..., Any] | None


class _Finish(NamedTuple):
    function: Callable[..., Any]
    inner: list[Any]
    is_own_shape: bool = False  # the other arguments may not broadcast with it


def assembled(
    items: list[Any], result: Any, wishes: Wishes, compiled: Compile
) -> tuple[Callable[..., Any], tuple[Part, ...]] | None:
    """The finishing function and its parts, or None if a kernel gives the result as it is."""
    if (finish := _finish_of(result, wishes)) is None:
        return None
    parts = []
    for inner in finish.inner:
        places = [k for k, x in enumerate(items) if not finish.is_own_shape or _uses(inner, x)]
        parts.append(Part(compiled([items[k] for k in places], inner), tuple(places)))
    return finish.function, tuple(parts)


def _finish_of(result: Any, wishes: Wishes) -> _Finish | None:
    if isinstance(result, sp.Basic) and (reduction := REDUCTIONS.get(type(result).__name__)):
        axis = int(result.axis) if result.axis.is_Integer else None
        return _Finish(partial(reduction, axis=axis), [result.array], is_own_shape=True)
    if isinstance(result, SparseRepMatrix) and wishes.is_sparse:
        entries = result.todok()
        places = np.array(list(entries), int).reshape(-1, 2).T
        values = sp.Array([*entries.values(), 0])  # the last keeps a matrix of zeros compilable
        return _Finish(partial(_sparse, result.shape, *places), [values])
    if isinstance(result, sp.MatrixBase) and wishes.matrix:
        return _Finish(wishes.matrix, [sp.Array(result)])
    if isinstance(result, Mapping):
        pack, inner = partial(_dict, tuple(result)), list(result.values())
    elif isinstance(result, list | tuple | sp.Tuple):
        pack, inner = partial(_sequence, list if isinstance(result, list) else tuple), list(result)
    else:
        return None
    return _Finish(pack, inner) if any(_finish_of(x, wishes) for x in inner) else None


def _uses(formula: sp.Basic, item: Any) -> bool:
    if isinstance(item, list | tuple | sp.Tuple | sp.MatrixBase | np.ndarray):
        return any(_uses(formula, x) for x in item)
    return formula.has(item) if isinstance(item, sp.Basic) else item in map(str, formula.atoms())


def _sequence(kind: type, *values: Any) -> Any:
    return kind(values)


def _dict(keys: tuple[Any, ...], *values: Any) -> dict[Any, Any]:
    return dict(zip(keys, values))


def _sparse(shape: tuple[int, int], rows: Any, columns: Any, values: Any) -> Any:
    """SciPy's matrices hold one case, so many cases come as one dense array."""
    from scipy.sparse import coo_matrix

    if values.ndim == 1:
        return coo_matrix((values[:-1], (rows, columns)), shape)
    dense = np.zeros(shape + values.shape[1:])
    dense[rows, columns] = values[:-1]
    return dense
