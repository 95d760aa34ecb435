"""Take derived models to a verified library in the cache."""

from collections.abc import Sequence

from ..basics.progress import Say, waiting
from ..derive import Model, ModelError
from ..derive.codegen import build
from ..derive.codegen.analyse.rewriter import USUAL, Effort
from ..derive.codegen.compile.library import Compiled
from ..derive.codegen.compile.toolchain import architecture, paths_of
from ..derive.codegen.print.translation import Translation, translate_derived
from ..derive.codegen.verify.audit import Disagreement
from ..derive.codegen.verify.expectations import Expectation, check_all
from ..derive.language.memory import remembering
from ..engine.kernel import describe
from ..generated.extension import Extension, load_extension
from . import cache
from .auditing import audited
from .libraries import Recipe, packed_library

FINER = Effort(scan=16, panels=16)


def _check_sources(models: list[Model]) -> None:
    """A built-in model cannot stand in for a missing source: it would lack the new loads."""
    for model in models:
        for quantity, _, source in model.declared.values():
            name, dot, _ = source.partition(".")
            if dot and name not in (other.name for other in models):
                raise ModelError(
                    f"{model.name} takes its {quantity.name} from the model {name}, "
                    "which is not in this build. "
                    "Extend that one too, in the same file, and build the file. "
                    "For a yield acceleration, set static_model to that extension's name."
                )


class Derived:
    """Models, each with an instance for each combination of its options."""

    def __init__(self, origin: str, models: list[list[Model]]) -> None:
        self.origin, self.models = origin, models
        _check_sources([instances[0] for instances in models])
        self.usual = translate_derived("model", origin, models)

    def translation(self, effort: Effort) -> Translation:
        if effort == USUAL:
            return self.usual
        return translate_derived("model", self.origin, self.models, effort)

    def as_built(self, library: Extension) -> Translation:
        packed = packed_library(library)
        assert packed
        return self.translation(Effort(**Recipe.unpacked(packed.recipe).effort))


def compiled(
    derived: Derived, say: Say, *, is_portable: bool = False, name: str | None = None
) -> Extension:
    """For this machine's instruction set, or for all of its architecture."""
    paths = paths_of(architecture()) if is_portable else [build.own_path()]
    # A name of its own lets each build load beside the earlier ones.
    name = name or "springline_" + cache.digest(
        [cache.environment(), derived.usual.description.fingerprint, *paths]
    )
    if library := cache.load(name):
        return library
    say(f"Compiling {', '.join(derived.usual.description.models)}")
    outcome: Extension | Effort = USUAL
    while isinstance(outcome, Effort):
        effort = outcome
        try:
            outcome = _attempt(name, derived.translation(effort), effort, paths, say)
        except Disagreement:
            if effort.scan > 1:
                raise
            say(
                "An independent check found a different result. "
                "Compiling again, with finer searches and rules."
            )
            outcome = FINER._replace(usual_sizes=effort.usual_sizes)
    return outcome


def _attempt(
    name: str, translation: Translation, effort: Effort, paths: Sequence[str], say: Say
) -> Extension | Effort:
    """The library, or else the greater effort that is worth a try."""
    with cache.new_library(name) as file:
        with (
            cache.scratch() as folder,
            remembering(cache.steps()),
            waiting(say, "Compiling and verifying"),
        ):
            agreements = build.build_library(translation, paths, folder, file)
        sizes = {
            agreement.kernel: agreement.usual_sizes
            for agreement in agreements
            if agreement.usual_sizes
        }
        if sizes and not effort.usual_sizes:
            say(
                "The formulas cancel in a part of the ranges. "
                "Compiling again, with a test of their rounding."
            )
            return effort._replace(usual_sizes=sizes)
        with waiting(say, "Checking the results against the model"):
            findings = audited(translation, load_extension(name, file))
        for line in [*map(str, agreements), *findings]:
            say(line)
        expectations = [
            expected.to_json() for agreement in agreements for expected in agreement.expectations
        ]
        recipe = Recipe(
            translation.library_source,
            expectations,
            effort._asdict() | {"usual_sizes": dict(effort.usual_sizes)},
        )
        return cache.store(name, file, recipe.packed())


def from_recipe(name: str, recipe: Recipe) -> Extension:
    """Another machine's build, compiled for this one and held to the same 50-digit values."""
    with cache.new_library(name) as file, cache.scratch() as folder:
        build.compile_units([recipe.source], len(recipe.source), [build.own_path()], folder, file)
        check_all(
            map(Expectation.from_json, recipe.expectations),
            Compiled(file, describe(load_extension(name, file)).foreign),
        )
        return cache.store(name, file, recipe.packed())
