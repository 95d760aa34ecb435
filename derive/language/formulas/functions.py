"""The functions that a formula may use. To add one, add a row to FUNCTIONS or to DEFINITIONS."""

import itertools
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen import cfunctions, numpy_nodes, scipy_nodes
from sympy.codegen.cfunctions import expm1, log1p

from ...shared.rows import Array
from ..graph import Graph, Node
from .binding import either

X, Y = sp.symbols("x y", real=True, cls=sp.Dummy)
# The sign of X, and 1 at 0. So SIZE is the size of X, but has a derivative at 0, which Abs lacks.
SIDE = sp.Dummy("side", real=True)
SIZE = SIDE * X
ABSENT = sp.Float(1e300)  # an input that was left out is larger than this
PUBLISHED = sp.Symbol("published", real=True)  # 1 in the published variant, else 0
RESOLUTION = sp.Symbol("resolution", positive=True)  # halves whenever the quadratures are refined
TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
EXPONENTIAL = (sp.exp, expm1, cfunctions.exp2, sp.besselk, sp.expint, sp.Ei)
STEEP = (*EXPONENTIAL, *HYPERBOLIC, sp.erf, sp.erfc, sp.gamma, sp.atan)
HIGHEST_GENTLE_POWER = 16


class exprel(sp.Function):
    """(exp(x) - 1) / x, which is 1 at 0."""

    nargs = 1
    is_real = True


class Digamma(sp.Function):
    nargs = 1


class FirstExponentialIntegral(sp.Function):
    nargs = 1

    def fdiff(self, _: int = 1) -> sp.Expr:
        return -sp.exp(-self.args[0]) / self.args[0]


class Lambert(sp.Function):
    """The principal branch of Lambert's W."""


class LambertBelow(sp.Function):
    """Its other real branch, which lies below -1."""


class Function(NamedTuple):
    """How one function is evaluated. The kernel shares no code with mpmath or NumPy.

    Attributes:
        mpmath: Its name in mpmath, or a function of mpmath's numbers.
        numpy: Its name in NumPy or in scipy.special, or a function of arrays.
        kernel: The operation of the graph, whose C is `sl_` and that name; or a formula in X, in a
            form that keeps its digits near zero; or "foreign", where the kernel calls SciPy's.
        derivative: The derivative of the operation, from the graph, its argument and its value.
            Without one, SymPy's serves.
        error: The kernel's error, in units of the last place of the value.
        argument_error: A further error, in units of the last place of each argument.
        header: The file in codegen/include that has its C, unless that is elementary.h.
    """

    mpmath: str | Callable[..., Any]
    numpy: str | Callable[..., Any]
    kernel: str | Callable[[], sp.Expr]
    derivative: Callable[[Graph, Node, Node], Node] | None = None
    error: float = 3
    argument_error: float = 0
    header: str = ""

    def in_mpmath(self, context: Any) -> Callable[..., Any]:
        return getattr(context, self.mpmath) if isinstance(self.mpmath, str) else self.mpmath

    def in_numpy(self) -> Callable[..., Any]:
        if not isinstance(self.numpy, str):
            return self.numpy
        return getattr(np if hasattr(np, self.numpy) else _special(), self.numpy)


def _special() -> Any:
    from scipy import special

    return special


def _of_scipy(mpmath: str | Callable[..., Any], scipy: str) -> Function:
    return Function(mpmath, scipy, "foreign", error=1e4, argument_error=1e4, header="special")


def _lambert(operation: str, branch: int) -> Function:
    def in_numpy(x: Array) -> Array:
        found = _special().lambertw(x, branch, 1e-15)
        return np.where(found.imag == 0, found.real, np.nan)

    return Function(
        lambda x: x.context.lambertw(x, branch),
        in_numpy,
        operation,
        lambda g, x, y: g("recip", g("add", x, g("exp", y))),
        error=8,
        argument_error=2,
        header="special",
    )


def _asin() -> sp.Expr:
    return sp.atan2(X, sp.sqrt((1 - X) * (1 + X)), evaluate=False)


def _acos() -> sp.Expr:
    return sp.atan2(sp.sqrt((1 - X) * (1 + X)), X, evaluate=False)


def _sinh() -> sp.Expr:
    return SIDE * expm1(SIZE) / 2 * (1 + 1 / (expm1(SIZE) + 1))


def _tanh() -> sp.Expr:
    grown = expm1(2 * sp.Min(SIZE, 20, evaluate=False))
    return SIDE * grown / (grown + 2)


def _asinh() -> sp.Expr:
    growth = either(SIZE < 10**9, 1 + SIZE / (1 + sp.sqrt(1 + X**2)), 2 - 1 / SIZE)
    return SIDE * log1p(SIZE * growth)


def _acosh() -> sp.Expr:
    return log1p(X - 1 + sp.sqrt(X - 1) * sp.sqrt(X + 1))


def _atanh() -> sp.Expr:
    return SIDE * log1p(2 * SIZE / (1 - SIZE)) / 2


# By class and count of arguments.
FUNCTIONS: dict[tuple[type, int], Function] = {
    (sp.sin, 1): Function("sin", "sin", "sin", lambda g, x, y: g("cos", x)),
    (sp.cos, 1): Function("cos", "cos", "cos", lambda g, x, y: g("neg", g("sin", x))),
    (sp.tan, 1): Function("tan", "tan", "tan", lambda g, x, y: g("add", g.one, g("mul", y, y))),
    (sp.exp, 1): Function("exp", "exp", "exp", lambda g, x, y: y),
    (sp.log, 1): Function("log", "log", "log", lambda g, x, y: g("recip", x)),
    (expm1, 1): Function("expm1", "expm1", "expm1", lambda g, x, y: g("exp", x)),
    (log1p, 1): Function("log1p", "log1p", "log1p", lambda g, x, y: g("recip", g("add", g.one, x))),
    (sp.asin, 1): Function("asin", "arcsin", _asin),
    (sp.acos, 1): Function("acos", "arccos", _acos),
    (sp.atan, 1): Function("atan", "arctan", lambda: sp.atan2(X, 1, evaluate=False)),
    (sp.sinh, 1): Function("sinh", "sinh", _sinh, error=6),
    (sp.cosh, 1): Function("cosh", "cosh", lambda: (sp.exp(X) + sp.exp(-X)) / 2, error=6),
    (sp.tanh, 1): Function("tanh", "tanh", _tanh, error=6),
    (sp.asinh, 1): Function("asinh", "arcsinh", _asinh, error=6),
    (sp.acosh, 1): Function("acosh", "arccosh", _acosh, error=6),
    (sp.atanh, 1): Function("atanh", "arctanh", _atanh, error=6),
    (sp.erf, 1): Function("erf", "erf", "erf", error=6),
    (sp.erfc, 1): Function("erfc", "erfc", "erfc", error=6),
    (sp.gamma, 1): Function("gamma", "gamma", "gamma", error=20, header="special"),
    (Lambert, 1): _lambert("lambert", 0),
    (LambertBelow, 1): _lambert("lambert_below", -1),
    (sp.loggamma, 1): _of_scipy(lambda x: x.context.loggamma(x).real, "gammaln"),
    (sp.besselj, 2): _of_scipy("besselj", "jv"),
    (sp.bessely, 2): _of_scipy("bessely", "yv"),
    (sp.besseli, 2): _of_scipy("besseli", "iv"),
    (sp.besselk, 2): _of_scipy("besselk", "kv"),
    (sp.erfi, 1): _of_scipy("erfi", "erfi"),
    (sp.erfinv, 1): _of_scipy("erfinv", "erfinv"),
    (sp.Ei, 1): _of_scipy("ei", "expi"),
    (sp.beta, 2): _of_scipy("beta", "beta"),
    (sp.elliptic_k, 1): _of_scipy("ellipk", "ellipk"),
    (sp.elliptic_e, 1): _of_scipy("ellipe", "ellipe"),
    (sp.elliptic_e, 2): _of_scipy("ellipe", "ellipeinc"),
    (sp.elliptic_f, 2): _of_scipy("ellipf", "ellipkinc"),
    (Digamma, 1): _of_scipy("digamma", "psi"),
    (FirstExponentialIntegral, 1): _of_scipy("e1", "exp1"),
}
BY_OPERATION = {row.kernel: (kind, row) for (kind, _), row in FUNCTIONS.items()}
REMEDIES = {
    sp.Order: "Drop it with .removeO().",
    sp.Limit: "Work it out first, with .doit().",
    sp.Derivative: "Make it an argument, or put a formula in the place of its function.",
    sp.DiracDelta: "Integrate it first, or drop it with .replace(DiracDelta, lambda *_: 0).",
}


def _choice(*pairs: tuple[sp.Expr | float, sp.Basic | bool]) -> sp.Expr:
    return sp.Piecewise(*pairs, evaluate=False)


def _log_of_a_sum(log_of_base: sp.Expr) -> sp.Expr:
    gap = _choice((0, sp.Eq(X, Y)), (abs(X - Y), True))  # two infinities have none
    return sp.Max(X, Y, evaluate=False) + log1p(sp.exp(-gap * log_of_base)) / log_of_base


def _series_of_exprel() -> sp.Expr:
    return sp.horner(sum(X**k / sp.factorial(k + 1) for k in range(7)))


# Those that are said in the others, with X and Y for their arguments. Each is built when it is
# first needed.
DEFINITIONS: dict[tuple[type, int], Callable[[], sp.Basic]] = {
    (sp.cot, 1): lambda: sp.cos(X) / sp.sin(X),
    (sp.sec, 1): lambda: 1 / sp.cos(X),
    (sp.csc, 1): lambda: 1 / sp.sin(X),
    (sp.acot, 1): lambda: sp.atan2(_choice((-1, X < 0), (1, True)), abs(X), evaluate=False),
    (sp.asec, 1): lambda: sp.acos(1 / X),
    (sp.acsc, 1): lambda: sp.asin(1 / X),
    (sp.coth, 1): lambda: 1 / sp.tanh(X),
    (sp.sech, 1): lambda: 1 / sp.cosh(X),
    (sp.csch, 1): lambda: 1 / sp.sinh(X),
    (sp.acoth, 1): lambda: sp.atanh(1 / X),
    (sp.asech, 1): lambda: sp.acosh(1 / X),
    (sp.acsch, 1): lambda: sp.asinh(1 / X),
    (sp.arg, 1): lambda: _choice((sp.pi, X < 0), (0, X >= 0), (sp.nan, True)),
    (sp.sinc, 1): lambda: _choice(
        (1 - X**2 / 6, abs(X) < sp.Rational(1, 10**5)), (sp.sin(X) / X, True)
    ),
    (exprel, 1): lambda: _choice(
        (_series_of_exprel(), abs(X) < sp.Rational(1, 200)), (expm1(X) / X, True)
    ),
    (sp.ceiling, 1): lambda: -sp.floor(-X, evaluate=False),
    (sp.frac, 1): lambda: X - sp.floor(X),
    (sp.Heaviside, 2): lambda: _choice((0, X < 0), (1, X > 0), (Y, X <= 0), (sp.nan, True)),
    (sp.KroneckerDelta, 2): lambda: _choice((1, sp.Eq(X, Y)), (0, True)),
    (sp.factorial, 1): lambda: sp.gamma(X + 1),
    (sp.binomial, 2): lambda: _choice(
        (0, sp.Eq(sp.floor(X), X) & sp.Eq(sp.floor(Y), Y) & (X >= 0) & ((Y < 0) | (Y > X))),
        (sp.gamma(X + 1) / (sp.gamma(Y + 1) * sp.gamma(X - Y + 1)), True),
    ),
    (cfunctions.log2, 1): lambda: sp.log(X) / sp.log(2),
    (cfunctions.log10, 1): lambda: sp.log(X) / sp.log(10),
    (cfunctions.exp2, 1): lambda: 2**X,
    (cfunctions.hypot, 2): lambda: sp.sqrt(X**2 + Y**2),
    (cfunctions.isinf, 1): lambda: sp.Eq(abs(X), sp.oo, evaluate=False),
    (cfunctions.isnan, 1): lambda: sp.Ne(X, X, evaluate=False),
    (cfunctions.Sqrt, 1): lambda: sp.sqrt(X),
    (scipy_nodes.cosm1, 1): lambda: -2 * sp.sin(X / 2) ** 2,
    (numpy_nodes.logaddexp, 2): lambda: _log_of_a_sum(sp.S.One),
    (numpy_nodes.logaddexp2, 2): lambda: _log_of_a_sum(sp.log(2)),
    (sp.log, 2): lambda: sp.log(X) / sp.log(Y),
    (sp.re, 1): lambda: X,
    (sp.conjugate, 1): lambda: X,
    (sp.im, 1): lambda: _choice((0, abs(X) >= 0), (sp.nan, True)),
    (sp.UnevaluatedExpr, 1): lambda: X,
}


@cache
def _definition(function: type, count: int) -> sp.Basic | None:
    return DEFINITIONS[function, count]() if (function, count) in DEFINITIONS else None


def spelled_out(e: sp.Basic) -> tuple[sp.Basic, tuple[sp.Basic, ...]] | None:
    """A formula in X and Y that says the same in simpler functions, and what those
    two stand for.
    """
    if isinstance(e, sp.polygamma) and e.args[0] == 0:
        return Digamma(X), e.args[1:]
    if isinstance(e, sp.expint) and e.args[0] == 1:
        return FirstExponentialIntegral(X), e.args[1:]
    if isinstance(e, sp.LambertW) and e.args[1:] in ((), (0,), (-1,)):  # the real branches
        return (LambertBelow if e.args[1:] == (-1,) else Lambert)(X), e.args[:1]
    if isinstance(e, sp.SingularityFunction) and e.args[2].is_Number and e.args[2] >= 0:
        return _choice((0, X < Y), ((X - Y) ** e.args[2], X >= Y), (sp.nan, True)), e.args[:2]
    definition = _definition(e.func, len(e.args))
    return None if definition is None else (definition, e.args)


def switches_of(e: sp.Basic) -> list[sp.Expr]:
    """What changes its sign where an expression jumps or kinks."""
    if e.is_Relational and not isinstance(e, sp.Eq | sp.Ne):
        return [e.lhs - e.rhs]
    if isinstance(e, sp.Min | sp.Max):
        return [a - b for a, b in itertools.combinations(e.args, 2)]
    if isinstance(e, sp.Abs | sp.sign | sp.Heaviside | sp.acot):
        return [e.args[0]]
    if isinstance(e, sp.atan2):
        return [] if e.args[1].is_positive else [e.args[0]]
    if isinstance(e, sp.floor | sp.ceiling | sp.frac | sp.Mod):
        return [
            sp.sin(
                sp.pi * (e.args[0] / e.args[1] if isinstance(e, sp.Mod) else e.args[0]),
                evaluate=False,
            )
        ]
    return []


def steep_arguments_of(e: sp.Basic) -> list[sp.Expr]:
    """Where one of these is far from zero, an expression may be flat to the last digit."""
    if e.is_Pow and not (e.exp.is_Number and abs(e.exp) <= HIGHEST_GENTLE_POWER):
        return [e.exp * sp.log(sp.Abs(e.base, evaluate=False), evaluate=False)]
    return [e.args[-1]] if isinstance(e, STEEP) else []


def unsupported(e: sp.Basic) -> str:
    names = {
        kind.__name__
        for kind, _ in [*FUNCTIONS, *DEFINITIONS]
        if kind.__module__.startswith("sympy")
    }
    known = ", ".join(
        sorted(
            names | {"atan2", "Abs", "sign", "floor", "Min", "Max", "Mod", "LambertW"},
            key=str.lower,
        )
    )
    if isinstance(e, sp.core.function.AppliedUndef):
        return (
            f"{e} is an unknown function. Put a formula in its place, such as the solution of its "
            "equation."
        )
    remedy = REMEDIES.get(
        e.func, f"Write it with powers, Piecewise, Sum, Integral or one of: {known}."
    )
    return f"{e.func.__name__} cannot be compiled, in {e}. {remedy}"
