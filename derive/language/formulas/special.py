"""The special functions that no kernel has. `lambdify` lets SciPy evaluate them between kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ...shared.rows import Array


def _whole(function: Callable[..., Any]) -> Callable[..., Any]:
    """SciPy would truncate an order that is not a whole number from 0."""

    def checked(order: Array, *others: Array) -> Array:
        is_whole = (order >= 0) & (order < 2**31) & (order == np.floor(order))
        return np.where(
            is_whole, function(np.where(is_whole, order, 0).astype(int), *others), np.nan
        )

    return checked


def _polynomial(function: Callable[..., Any]) -> Callable[..., Any]:
    """SciPy has a recurrence for a whole degree, which is more accurate than its general form."""

    def of_any_degree(degree: Array, *others: Array) -> Array:
        by_recurrence = _whole(function)(degree, *others)
        is_other = np.isnan(by_recurrence)
        return (
            np.where(is_other, function(degree, *others), by_recurrence)
            if is_other.any()
            else by_recurrence
        )

    return of_any_degree


def _zeta(s: Array, shift: Array | None = None) -> Array:
    return special.zeta(s) if shift is None else special.zeta(s, shift)


def _harmonic(n: Array, power: Array | float = 1.0) -> Array:
    first = special.psi(n + 1) + np.euler_gamma
    return np.where(power == 1, first, special.zeta(power) - special.zeta(power, n + 1))


def _bernoulli(n: Array, x: Array | None = None) -> Array:
    if x is None:
        return np.where(n == 0, 1, -n * special.zeta(1 - n))
    total = np.where((n >= 0) & (n <= 170) & (n == np.floor(n)), 0 * x, np.nan)
    for k, number in enumerate(special.bernoulli(int(np.max(n, where=total == 0, initial=0)))):
        total = total + np.where(k <= n, special.binom(n, k) * number * x ** np.abs(n - k), 0)
    return total


def _share_of_beta(a: Array, b: Array, start: Array, end: Array) -> Array:
    return special.betainc(a, b, end) - special.betainc(a, b, start)


# By SymPy's name.
IN_SCIPY: dict[str, Callable[..., Any]] = {
    "lowergamma": lambda a, x: special.gamma(a) * special.gammainc(a, x),
    "uppergamma": lambda a, x: special.gamma(a) * special.gammaincc(a, x),
    "polygamma": _whole(special.polygamma),
    "RisingFactorial": special.poch,
    "FallingFactorial": lambda x, k: special.poch(x - k + 1, k),
    "betainc": lambda a, b, start, end: special.beta(a, b) * _share_of_beta(a, b, start, end),
    "betainc_regularized": _share_of_beta,
    "zeta": _zeta,
    "harmonic": _harmonic,
    "bernoulli": _bernoulli,
    "erfcinv": special.erfcinv,
    "fresnels": lambda x: special.fresnel(x)[0],
    "fresnelc": lambda x: special.fresnel(x)[1],
    "expint": _whole(special.expn),
    "Si": lambda x: special.sici(x)[0],
    "Ci": lambda x: special.sici(x)[1],
    "Shi": lambda x: special.shichi(x)[0],
    "Chi": lambda x: special.shichi(x)[1],
    "airyai": lambda x: special.airy(x)[0],
    "airyaiprime": lambda x: special.airy(x)[1],
    "airybi": lambda x: special.airy(x)[2],
    "airybiprime": lambda x: special.airy(x)[3],
    "jn": _whole(special.spherical_jn),
    "yn": _whole(special.spherical_yn),
    "chebyshevt": _polynomial(special.eval_chebyt),
    "chebyshevu": _polynomial(special.eval_chebyu),
    "legendre": _polynomial(special.eval_legendre),
    "laguerre": _polynomial(special.eval_laguerre),
    "assoc_laguerre": _polynomial(special.eval_genlaguerre),
    "gegenbauer": _polynomial(special.eval_gegenbauer),
    "jacobi": _polynomial(special.eval_jacobi),
    "hermite": _whole(special.eval_hermite),
    "assoc_legendre": lambda n, m, x: special.lpmv(m, n, x),
    "powm1": special.powm1,
    "Cbrt": np.cbrt,
}


def in_scipy(name: str, *arguments: Any) -> Array:
    with np.errstate(all="ignore"):
        return IN_SCIPY[name](*np.broadcast_arrays(*arguments))
