"""Compile a plain SymPy expression, as `sympy.lambdify` would make a function of it."""

import keyword
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from sympy.tensor.array.expressions import ArraySymbol

from ..basics.errors import InputError, shorten
from ..basics.progress import on_stderr, waiting
from ..generated.extension import LIBRARIES, Extension
from . import cache, python_calls
from .assembling import Wishes, assembled
from .lambdified import NUMBER, Assembled, InRounds, Lambdified, Nest, Round, Step, entry_of
from .outline import Outline

MOST_VALUES, DEEPEST, LARGEST_INVERSE = 100_000, 20, 4
Compiled = Lambdified | InRounds | Assembled


def lambdify(
    args: Any,
    expr: Any,
    modules: object = None,
    *,
    cse: object = True,
    dummify: object = None,
    docstring_limit: object = None,
    use_imps: bool = True,
) -> Compiled:
    """Compile a SymPy expression to a function of arrays. It is verified, and kept in the cache.

    Parameters
    ----------
    args
        The symbols that the function takes, alone or in lists and matrices.
    expr
        An expression or a condition, or a list, tuple, dict or Matrix of them.
    modules
        A dict, alone or in a list, gives Python functions and numbers for names in the expression.
        With "scipy.sparse", a sparse matrix stays sparse. Other modules change nothing.
    cse, dummify, docstring_limit
        They are accepted as in `sympy.lambdify`, and change nothing.
    use_imps
        Whether to call the Python function of an `implemented_function`.

    Returns
    -------
    function
        Its values are real doubles, and NaN where a formula has no real value. Its `low_level()`
        gives a `scipy.LowLevelCallable`.
    """
    if isinstance(args, str):
        args = args.replace(",", " ").split()
    if isinstance(args, set | frozenset) and len(args) > 1:
        raise InputError("A set of symbols has no order. Give a list.")
    is_one = isinstance(args, sp.Expr) and not isinstance(args, sp.MatrixBase)
    modules = list(modules) if isinstance(modules, list | tuple) else [modules]
    names: dict[str, Any] = {}
    for module in reversed(modules):
        names |= module if isinstance(module, Mapping) else {}
    # Released programs that name "scipy" alone get dense arrays.
    is_sparse = any(getattr(module, "__name__", module) == "scipy.sparse" for module in modules)
    wishes = Wishes(is_sparse, names.get("ImmutableDenseMatrix"))

    def compiled(items: list[Any], result: Any) -> Compiled:
        if found := assembled(items, result, wishes, compiled):
            return Assembled(*found, _doc(items), _names(items))
        formulas: list[sp.Basic] = []
        return _function(items, formulas, _nest_of_result(result, formulas), names, use_imps)

    try:
        return compiled([args] if is_one else list(args), expr)
    except RecursionError:
        raise InputError(
            "The expression is nested too deeply. Raise sys.setrecursionlimit, or compile its "
            "inner part apart and pass that as an argument."
        ) from None


def _function(
    items: list[Any],
    formulas: list[sp.Basic],
    results: Nest,
    names: Mapping[str, Any],
    use_imps: bool,
) -> Lambdified | InRounds:
    _check_size(len(formulas), 0)
    outline, symbols = Outline(formulas), list[sp.Basic]()
    arguments = tuple(_nest_of_argument(item, outline, symbols) for item in items)
    _check_size(len(formulas), len(symbols))
    if names and (numbers := _numbers(outline, names, symbols)):
        formulas = [formula.xreplace(numbers) for formula in formulas]
        return _function(items, formulas, results, names, use_imps)
    functions = python_calls.users_functions(outline, names, use_imps)
    key = None if functions else outline.digest(symbols, formulas)
    name = key and "springline_" + cache.digest([cache.environment(), key])
    library = (LIBRARIES.get(name) or cache.load(name)) if name else None
    if library is None:
        functions = python_calls.scipys_functions(outline) | functions
        given = set(symbols)
        if any(
            (part.func in functions or python_calls.is_computed_entry(part)) and part not in given
            for part in outline.parts
        ):
            flat = [python_calls.written_out(x, (sp.Indexed, *functions)) for x in formulas]
            if flat != formulas:
                return _function(items, flat, results, names, use_imps)
            rounds, rest = python_calls.in_rounds(formulas, functions, given)
            if rounds:
                return _in_rounds(items, rounds, rest, results, names)
        library = _compiled(symbols, formulas, name)
    return Lambdified(library, arguments, results, _doc(symbols), _names(items))


def _check_size(results: int, arguments: int) -> None:
    if not results or results + arguments > MOST_VALUES:
        raise InputError(
            f"lambdify takes at least one expression, and at most {MOST_VALUES:,} with the "
            'arguments. With modules="scipy.sparse", the zeros of a SparseMatrix do not count.'
        )


def _numbers(
    outline: Outline, names: Mapping[str, Any], symbols: list[sp.Basic]
) -> dict[sp.Basic, sp.Basic]:
    """The values that `modules` has for constants, and for symbols that are no arguments."""
    given, found = set(map(str, symbols)), {}
    for part in outline.parts:
        name = str(part) if isinstance(part, sp.Symbol | sp.NumberSymbol) else ""
        if name in names and name not in given and isinstance(names[name], int | float | np.number):
            found[part] = sp.S(names[name])
    return found


def _compiled(symbols: list[sp.Basic], formulas: list[sp.Basic], name: str | None) -> Extension:
    from ..derive.language.expression import Expression
    from .building import without_collection
    from .pipeline import Derived, compiled

    with waiting(on_stderr, "Compiling an expression"), without_collection():
        derived = Derived("an expression", [[Expression(symbols, formulas)]])
        return compiled(derived, lambda _: None, name=name)


def _in_rounds(
    items: list[Any],
    rounds: list[list[python_calls.Call]],
    formulas: list[sp.Basic],
    results: Nest,
    names: Mapping[str, Any],
) -> InRounds:
    """Each kernel takes the results of all earlier calls as one more argument."""
    known: list[sp.Basic] = []
    steps = []
    for calls in rounds:
        needed: list[sp.Basic] = []
        nest = _nest_of_result([list(call.arguments) or [0] for call in calls], needed)
        kernel = _function([*items, list(known)], needed, nest, names, use_imps=False)
        steps.append(Round(kernel, tuple(_step(call, items) for call in calls)))
        known += [call.result for call in calls]
    last = _function([*items, known], formulas, results, names, use_imps=False)
    return InRounds(tuple(steps), last, _doc(items), _names(items))


def _step(call: python_calls.Call, items: list[Any]) -> Step:
    name, count = shorten(call.part), len(call.arguments)
    if call.function is not None:
        if not callable(call.function):
            raise InputError(f"{name} needs a function, not {shorten(call.function)}.")
        return Step(name, call.function, count)
    for place, item in enumerate(items):
        if isinstance(item, sp.IndexedBase) and item == call.part.base:
            return Step(name, partial(entry_of, name), count, array=place)
    raise InputError(f"{call.part.base} is not among the arguments. Add it, outside any list.")


def _doc(symbols: list[Any]) -> str:
    names = (x.name if isinstance(x, sp.Symbol) else shorten(x) for x in symbols[:40])
    return f"compiled function of ({', '.join(names)}{', ...' if len(symbols) > 40 else ''})"


def _names(items: list[Any]) -> tuple[str, ...]:
    """Each argument's own name where Python allows it, and else its place."""
    own = [
        x.name if type(x) is sp.Symbol else str(x) if isinstance(x, str | sp.Expr) else ""
        for x in items
    ]
    counts = Counter(own)

    def is_usable(name: str) -> bool:
        is_reserved = keyword.iskeyword(name) or name.startswith("_")
        return name.isidentifier() and not is_reserved and counts[name] == 1

    return tuple(name if is_usable(name) else f"_{place}" for place, name in enumerate(own, 1))


def _nest_of_argument(item: Any, outline: Outline, symbols: list[sp.Basic], depth: int = 0) -> Nest:
    if isinstance(item, sp.IndexedBase):
        used = (x for x in outline.parts if isinstance(x, sp.Indexed) and x.base == item)
        entries = [x for x in used if not python_calls.is_computed_entry(x)]
        symbols += entries
        has_shape = item.shape and all(size.is_Integer for size in item.shape)
        return Nest(
            "indexed",
            shape=tuple(map(int, item.shape)) if has_shape else (),
            keys=tuple(tuple(map(int, entry.indices)) for entry in entries),
        )
    if isinstance(item, sp.MatrixBase | sp.MatrixSymbol | ArraySymbol):
        shape = _shape_of(item)
        symbols += [item[place] for place in np.ndindex(*shape)]
        return Nest("matrix", shape=shape)
    if isinstance(item, list | tuple | sp.Tuple | np.ndarray) and depth < DEEPEST:
        return Nest("list", tuple(_nest_of_argument(x, outline, symbols, depth + 1) for x in item))
    is_named = isinstance(item, str | sp.Idx | sp.Function | sp.Derivative)
    if not (is_named or (isinstance(item, sp.Expr) and (item.is_symbol or item._diff_wrt))):  # noqa: SLF001
        raise InputError(
            f"The arguments of lambdify are symbols, or lists of them, not {shorten(item)}."
        )
    symbols.append(sp.Symbol(item) if isinstance(item, str) else item)
    return NUMBER


def _shape_of(matrix: Any) -> tuple[int, ...]:
    if not all(sp.S(size).is_Integer for size in matrix.shape):
        raise InputError(f"{shorten(matrix)} needs whole numbers as its shape.")
    shape = tuple(map(int, matrix.shape))
    _check_size(1, int(np.prod(shape, dtype=object)) - 1)
    return shape


def _inverse(matrix: sp.MatrixExpr) -> sp.MatrixExpr:
    """By its adjugate, which has no pivot that could vanish."""
    if matrix.rows > LARGEST_INVERSE:
        raise InputError(
            f"lambdify inverts matrices up to order {LARGEST_INVERSE}. Compile the matrix itself, "
            "and give the result to numpy.linalg.solve."
        )
    explicit = matrix.as_explicit()
    return explicit.adjugate() / explicit.det(method="laplace")


def _nest_of_result(item: Any, formulas: list[sp.Basic], depth: int = 0) -> Nest:
    if depth > DEEPEST:
        raise InputError(f"lambdify takes lists nested at most {DEEPEST} deep.")
    if isinstance(item, sp.MatrixBase | sp.MatrixExpr | sp.NDimArray | ArraySymbol | np.ndarray):
        shape = _shape_of(item)
        item = item.as_explicit() if isinstance(item, ArraySymbol) else item
        if isinstance(item, sp.MatrixExpr) and not isinstance(item, sp.MatrixBase):
            item = item.replace(
                lambda e: isinstance(e, sp.MatPow) and e.exp.is_Integer and e.exp < 0,
                lambda e: _inverse(e.base) ** -e.exp,
            ).as_explicit()
        is_matrix = isinstance(item, sp.MatrixBase)
        for entry in item.flat() if is_matrix else np.array(item.tolist(), object).flat:
            if is_matrix and isinstance(entry, sp.Expr):
                formulas.append(entry)
            else:
                _nest_of_result(entry, formulas, depth + 1)
        return Nest("matrix", shape=shape)
    if isinstance(item, Mapping):
        return Nest(
            "dict",
            tuple(_nest_of_result(x, formulas, depth + 1) for x in item.values()),
            keys=tuple(item),
        )
    if isinstance(item, list | tuple | sp.Tuple):
        items = tuple(_nest_of_result(x, formulas, depth + 1) for x in item)
        return Nest("list" if isinstance(item, list) else "tuple", items)
    if isinstance(item, sp.Poly):
        item = item.as_expr()
    if isinstance(item, sp.ITE) and all(branch.is_Symbol for branch in item.args[1:]):
        item = sp.Piecewise((item.args[1], item.args[0]), (item.args[2], True), evaluate=False)
    if not isinstance(item, sp.Expr | sp.logic.boolalg.Boolean | int | float | np.number):
        advice = " Text is never evaluated: parse it with sympy.sympify first." * (
            type(item) is str
        )
        raise InputError(f"lambdify takes SymPy expressions, not {shorten(item)}.{advice}")
    formulas.append(sp.S(item))
    return NUMBER if isinstance(formulas[-1], sp.Expr) else Nest("truth")
