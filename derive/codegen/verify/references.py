"""The 50-digit values of a kernel. Those of formulas that have not changed come from the cache."""

import pickle
from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy as sp

from ...language import memory
from ...language.evaluation.precise import Number, Precise, mp
from ..analyse.kernel import Kernel


class _Found(NamedTuple):
    digits: tuple[int, int, int, int]  # as mpmath stores a number
    rounding: float
    close_call: bool
    is_searched: bool


class Reference:
    """The results of a kernel's routines, for one case."""

    def __init__(self, precise: Precise, places: dict[sp.Basic, int], found: dict[int, _Found]):
        self.precise, self._places, self._found = precise, places, found
        self.close_call = self.is_searched = False

    def __call__(self, result: sp.Basic) -> Number:
        place, precise = self._places[result], self.precise
        if place not in self._found:
            value, rounding = precise(result)
            self._found[place] = _Found(
                mp.convert(value)._mpf_, rounding, precise.close_call, precise.is_searched
            )
        found = self._found[place]
        self.close_call |= found.close_call
        self.is_searched |= found.is_searched
        return mp.make_mpf(found.digits), found.rounding

    def value(self, result: sp.Basic) -> Any:
        return self(result)[0]


class References:
    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self.table = kernel, kernel.model.tables.get("sample", [])
        results = [x for routine in kernel.routines.values() for x in routine.results]
        self._places = {result: place for place, result in enumerate(results)}
        self._key = not kernel.is_plain and memory.key_of(
            Reference, kernel.steps, results, self.table
        )
        kept = self._key and memory.recall(self._key)
        self._found: dict[str, dict[int, _Found]] = pickle.loads(kept) if kept else {}

    def at(
        self, symbols: list[sp.Symbol], case: Iterable[Any], may_search: bool = True
    ) -> Reference:
        values = dict(zip(symbols, case))
        precise = Precise(self.kernel.steps, values, self.table, self.kernel.leaves)
        precise.may_search = may_search
        key = repr([may_search, *((x.name, mp.mpf(y)._mpf_) for x, y in values.items())])
        return Reference(precise, self._places, self._found.setdefault(key, {}))

    def keep(self) -> None:
        if self._key:
            memory.keep(self._key, pickle.dumps(self._found))
