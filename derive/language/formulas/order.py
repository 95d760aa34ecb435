"""The order in which SymPy writes a sum or a product for NumPy, which decides how it rounds."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

# Parts of a formula, counted as a tree. SymPy's sorting is quadratic, so a larger one stays as it
# is stored.
LARGEST_SORTED = 1000


class Quotient(NamedTuple):
    """Both lists are multiplied from the left, and then the first is divided by the second."""

    is_negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


@sp.cacheit  # each routine of a kernel asks again
def _ordered_terms(e: sp.Add) -> Sequence[sp.Expr]:
    return tuple(e.as_ordered_terms())


class WrittenOrder:
    def __init__(self) -> None:
        self.sizes: dict[sp.Basic, int] = {}

    def _size(self, e: sp.Basic) -> int:
        if (size := self.sizes.get(e)) is None:
            size = self.sizes[e] = 1 + sum(map(self._size, e.args))
        return size

    def _is_sorted(self, e: sp.Basic, operands: int) -> bool:
        return operands > 2 and self._size(e) <= LARGEST_SORTED

    def terms(self, e: sp.Add) -> Sequence[sp.Expr]:
        return _ordered_terms(e) if self._is_sorted(e, len(e.args)) else e.args

    def quotient(self, e: sp.Expr) -> Quotient:
        factors = list(sp.Mul.make_args(e))
        is_negative = bool(factors[0].is_Number and factors[0].is_extended_negative)
        if is_negative:
            factors[:1] = [] if factors[0] is sp.S.NegativeOne and e.is_Mul else [-factors[0]]
        above, below = list[sp.Expr](), list[sp.Expr]()
        for factor in factors:
            is_divisor = e.is_Mul and factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0
            (below if is_divisor else above).append(factor)
        for part in (above, below):
            if self._is_sorted(e, len(part)):
                part.sort(key=lambda factor: factor.sort_key())
        divisors = [
            x.base if x.exp == -1 else sp.Pow(x.base, -x.exp, evaluate=False) for x in below
        ]
        return Quotient(is_negative, above, divisors)
