"""Build a user's model as the built-in ones are built, or load it from the cache."""

import gc
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple, cast

from ..basics.errors import InputError, shorten, warn
from ..basics.files import existing
from ..basics.progress import Say, on_stderr, waiting
from ..engine.calculator import calculator_of
from ..engine.evaluator import Evaluator
from ..engine.interface import docstring_of, signature_of
from ..engine.kernel import describe
from ..engine.results import Result
from ..generated.extension import Extension
from ..models.loading import load_model
from . import cache, pickling

if TYPE_CHECKING:
    from ..derive import Model
    from .pipeline import Derived

RARE_COLLECTION = 200_000  # new objects between two runs of the garbage collector


class Loaded(NamedTuple):
    derived: "Derived"
    helpers: list[str]  # the files beside the model's that it imported


class Built(NamedTuple):
    module: ModuleType
    derived: "Derived | None"  # None where the file and its helpers were as before
    helpers: list[str]


def build(model: str | os.PathLike[str] | type, *, quiet: bool = False) -> ModuleType:
    """Derive, compile and verify your own models. An unchanged model comes from the cache.

    Parameters
    ----------
    model
        The path of a model file, or a subclass of `springline.derive.Model`. A model file is
        Python, and it is run.
    quiet
        Whether to print nothing on stderr.

    Returns
    -------
    module
        It has a function for each model. Its `changes` lists the formulas that differ from the
        last build, or from the model that was extended.
    """
    say: Say = (lambda _: None) if quiet else on_stderr
    return built(model if isinstance(model, type) else existing(model).resolve(), say).module


def built(origin: Path | type, say: Say, always_derives: bool = False) -> Built:
    path = origin if isinstance(origin, Path) else None
    source = str(path) if path else _place_of(cast(type, origin))
    text, last = path.read_bytes() if path else b"", cache.recall(source)
    before = cache.load(last.entry) if last else None
    changes: list[str] = []
    if not always_derives and path and last and before and last.key == _key(text, last.helpers):
        extension, derived, helpers = before, None, last.helpers
    else:
        with without_collection():
            from .changes import describe_changes
            from .pipeline import compiled

            derived, helpers = loaded(origin, say)
            key = _key(text, helpers)
            extension = compiled(derived, say)
        cache.remember(source, cache.LastBuild(extension.__name__, helpers, key))
        for kind in (type(instances[0]) for instances in derived.models):
            if earlier := _earlier(kind, before):
                with waiting(say, f"Comparing {kind.name} with what it was"):
                    changes += describe_changes(earlier, load_model(extension, kind.name))
        for line in changes:
            say(line)
    module = module_of(
        extension, f"{identifier(path.stem if path else getattr(origin, 'name', ''))}_compiled"
    )
    vars(module)["changes"] = changes
    for evaluator in models_of(module).values():
        evaluator.origin = path
    return Built(module, derived, helpers)


def last_helpers(path: Path) -> list[Path]:
    last = cache.recall(str(path))
    return [*map(Path, last.helpers)] if last else []


@contextmanager
def without_collection() -> Iterator[None]:
    """SymPy makes many small objects and few cycles, and looking for those slows a build by 10 %.

    Of several builds at once, only one that found the user's threshold changes and restores it.
    """
    usual = gc.get_threshold()
    with ExitStack() as restoring:
        if 0 < usual[0] < RARE_COLLECTION:
            restoring.callback(gc.set_threshold, *usual)
            gc.set_threshold(RARE_COLLECTION)
        yield


def identifier(stem: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]|^(?=\d)", "_", stem)


def _key(text: bytes, helpers: list[str]) -> str:
    texts = (Path(helper).read_bytes() if os.path.isfile(helper) else b"" for helper in helpers)
    return cache.digest([cache.environment(), text, *texts])


def loaded(model: Path | type, say: Say) -> Loaded:
    from ..derive import Model
    from ..derive.codegen.print.translation import instances_of
    from ..derive.language.loading import explained, load_file
    from ..derive.language.memory import remembering
    from .pipeline import Derived

    if not isinstance(model, Path) and not issubclass(model, Model):
        raise InputError(
            f"build takes a file or a subclass of springline.derive.Model, not {shorten(model)}."
        )
    classes, helpers = load_file(model) if isinstance(model, Path) else ([model], [])
    try:
        with waiting(say, "Deriving"), remembering(cache.steps()):
            derived = Derived(
                model.name if isinstance(model, Path) else model.__name__, instances_of(classes)
            )
    except Exception as error:
        if not isinstance(model, Path):
            raise
        raise explained(error, model) from None
    return Loaded(derived, list(map(str, helpers)))


def _place_of(kind: type) -> str:
    """Classes of one name are versions of one model only if one file or notebook defines them."""
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    home = file or os.environ.get("JPY_SESSION_NAME", "")
    return f"{Path(home).resolve()}:{kind.__qualname__}"


def _earlier(kind: type["Model"], before: Extension | None) -> Evaluator | None:
    """The last build of a model, or else the built-in model that it extends."""
    if before and kind.name in describe(before).models:
        return load_model(before, kind.name)
    for parent in kind.__mro__[1:]:
        package, _, file = parent.__module__.rpartition(".")
        if package == "springline.derive.models" and (name := vars(parent).get("name")):
            return load_model(cast(Extension, import_module(f"springline.generated.{file}")), name)
    return None


class BuiltModule(ModuleType):
    """A function for each model. It is pickled whole, since another process could not import it."""

    def __init__(self, extension: Extension, name: str) -> None:
        about = describe(extension)
        super().__init__(name, f"Built by Springline from {about.source}.")
        vars(self).update(fingerprint=about.fingerprint, __all__=list(about.models))
        self._extension = extension
        for model in about.models:
            setattr(self, model, BuiltFunction(load_model(extension, model), name))

    def __reduce__(self) -> tuple[Callable[..., "BuiltModule"], tuple[object, ...]]:
        return received_module, (pickling.sent(self._extension), self.__name__)


def received_module(item: pickling.Sent, name: str) -> BuiltModule:
    return BuiltModule(pickling.received(item), name)


def module_of(extension: Extension, name: str) -> ModuleType:
    """The module of a build, which `import` finds from now on."""
    for description in describe(extension).models.values():
        for notice in description.notices:
            warn(notice)
    sys.modules[name] = BuiltModule(extension, name)
    return sys.modules[name]


def models_of(module: ModuleType) -> dict[str, Evaluator]:
    """The evaluators behind the functions of a built module."""
    return {name: cast(Evaluator, calculator_of(getattr(module, name))) for name in module.__all__}


class BuiltFunction:
    """A user's model as a function. Its pickle holds the compiled kernels."""

    def __init__(self, model: Evaluator, module: str) -> None:
        self._calculator = model
        self.__name__ = self.__qualname__ = model.name
        self.__module__, self.__doc__ = module, docstring_of(model)
        self.__signature__ = signature_of(model)

    def __call__(self, /, **arguments: object) -> Result:
        return self._calculator(self._calculator.defaults | arguments)

    def __repr__(self) -> str:
        return f"<function {self.__name__}{self.__signature__}>"

    def __reduce__(self) -> tuple[Callable[..., "BuiltFunction"], tuple[object, ...]]:
        return received_function, (
            pickling.sent(self._calculator.module),
            self.__name__,
            self.__module__,
        )


def received_function(item: pickling.Sent, name: str, module: str) -> BuiltFunction:
    return BuiltFunction(load_model(pickling.received(item), name), module)
