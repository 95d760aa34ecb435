"""Take model classes through the stages of the generator, to the sources of one module."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...language.errors import ModelError
from ...language.model import Model
from ...language.quantities.quantity import check_name
from ...shared.description import KernelDescription, ModuleDescription, to_json
from ..analyse.kernel import Kernel
from ..analyse.plan import plan
from ..analyse.rewriter import USUAL, Effort
from .description import describe, describe_model, digest
from .functions import comment
from .source import Source
from .support import NOTICE, with_headers
from .units import Module
from .wrapper import stub_text, wrapper_text


@dataclass
class Translation:
    """The sources of one module."""

    name: str
    files: dict[str, str]
    description: ModuleDescription
    kernels: list[Kernel]
    module: Module

    def described_kernels(self) -> list[tuple[Kernel, KernelDescription]]:
        return list(
            zip(
                self.kernels,
                (k for model in self.description.models.values() for k in model.kernels),
            )
        )

    @cached_property
    def library_source(self) -> str:
        """One C file that needs no other, and carries its own description."""
        return with_headers(self.files[f"{self.name}_kernels.c"]) + self._described

    @cached_property
    def library_units(self) -> list[str]:
        """The same as several files, each of which changes only with what it computes."""
        described = f'#include "abi.h"\n{self._described}'
        return [with_headers(unit) for unit in [*self.module.units(), described]]

    @property
    def _described(self) -> str:
        text = json.dumps(to_json(self.description))
        pieces = (text[first : first + 2000] for first in range(0, len(text), 2000))
        literals = [json.dumps(piece).replace("?", "\\?") + "," for piece in pieces]
        start = ["#if defined(SL_DESCRIBED)", "SL_PUBLIC const char *const sl_description[] = {"]
        return "\n".join([*start, *literals, "0};", "#endif", ""])


def _without_comments(code: str) -> str:
    """A comment changes no result, so it must not change a fingerprint and force a compilation."""
    return " ".join(re.sub(r"/\*.*?\*/", " ", code, flags=re.DOTALL).split())


def instances_of(classes: Sequence[type[Model]]) -> list[list[Model]]:
    """Derive each model, for each combination of its options."""
    for kind in classes:
        check_name(kind.name)
    return [[kind(**options) for options in kind.combinations()] for kind in classes]


def translate(name: str, origin: str, classes: Sequence[type[Model]]) -> Translation:
    return translate_derived(name, origin, instances_of(classes))


def translate_derived(
    name: str, origin: str, derived: list[list[Model]], effort: Effort = USUAL
) -> Translation:
    source, kernels, models = Source(), [], {}
    for instances in derived:
        try:
            planned = [kernel for model in instances for kernel in plan(model, effort)]
            models[instances[0].name] = describe_model(
                planned, [describe(k, source.add(k)) for k in planned]
            )
        except ModelError as error:
            raise ModelError(f"{instances[0].name}: {error}") from None
        kernels += planned
    module = source.module()
    code = module.text()
    fingerprint = digest(_without_comments(with_headers(code)), repr(to_json(models)))
    description = ModuleDescription(origin, fingerprint, models, tuple(source.foreign))
    notice = comment(NOTICE.format(source=origin, fingerprint=fingerprint))
    mark = f'const char SL_EXPORT(sl_fingerprint)[] = "{fingerprint}";'
    files = {
        f"{name}_kernels.c": f"{notice}\n{code}{mark}\n",
        f"{name}.pyx": wrapper_text(notice[3:-3], description),
        f"{name}.pyi": stub_text(notice[3:-3]),
    }
    return Translation(name, files, description, kernels, module)
