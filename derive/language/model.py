"""The base class of every model.

Its calls come in layers, each built on the one before: SymbolTable, Results, Premises, Searches and
Repetition.
"""

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar

import sympy as sp

from .composition.indices import Repetition
from .composition.parts import take_in
from .composition.statuses import finish
from .errors import ModelError
from .steps.calculus import Calculus


class Model(Repetition):
    """Subclass this, set `name`, and state the mechanics in `derive`."""

    reference: ClassVar[str] = ""
    assumptions: ClassVar[Sequence[str]] = ()
    options: ClassVar[dict[str, tuple[Any, ...]]] = {}  # one kernel for each combination
    has_sensitivities: ClassVar[bool] = True  # whether the main result gets its derivatives
    # False lets the build fuse and reorder all arithmetic, which is faster.
    is_exact_at_edges: ClassVar[bool] = True
    is_bare: ClassVar[bool] = False  # a plain expression: no ranges and no statuses
    equations: dict[sp.Symbol | str, str]  # where a paper has each step, premise or output

    def __init_subclass__(cls) -> None:
        """One package cannot give up exactness for another that extends its models."""
        stating = next(kind for kind in cls.__mro__ if "is_exact_at_edges" in vars(kind))
        is_foreign = stating.__module__.partition(".")[0] != cls.__module__.partition(".")[0]
        if is_foreign and not cls.is_exact_at_edges:
            cls.is_exact_at_edges = True

    def __init__(self, **chosen: Any) -> None:
        super().__init__()
        self.chosen = {option: choices[0] for option, choices in self.options.items()} | chosen
        try:
            with Calculus(self):
                self.derive()
            finish(self)
        except ModelError as error:
            if not str(error).startswith(label := f"{self.name or type(self).__name__}: "):
                error.args = (f"{label}{error}",)
            raise
        # Set last, because a subclass may use this name for its own ends while it derives.
        vars(self)["equations"] = self._citations

    def derive(self) -> None:
        raise ModelError(
            "write a method derive(self) that states the inputs, premises and outputs."
        )

    @classmethod
    def combinations(cls) -> list[dict[str, Any]]:
        return [
            dict(zip(cls.options, choice)) for choice in itertools.product(*cls.options.values())
        ]

    def use(
        self,
        part: "Model",
        label: str,
        when: sp.Basic = sp.true,
        *,
        is_in_range: bool = False,
        **values: Any,
    ) -> dict[str, sp.Expr]:
        """Use another model as a part of this one.

        Args:
            part: The other model, as an instance.
            label: A suffix for the names of its steps.
            when: The condition under which its statuses apply.
            is_in_range: Whether to leave out the caution for values outside its ranges.
            **values: Values for its inputs. The others become inputs of this model.

        Returns:
            Its steps and outputs, by name.
        """
        return take_in(self, part, label, self.formula(when), values, is_in_range)
