"""Build a user's model through the same pipeline as the built-in ones, or load it from the cache."""

import inspect
import os
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from . import cache
from .errors import InputError, shorten, warn
from .evaluator import Evaluator
from .files import existing


def build(model: str | os.PathLike[str] | type, *, quiet: bool = False) -> ModuleType:
    """Derive, compile and verify a model file or a `Model` class, and give a module of its functions.

    An unchanged model comes from the cache. After a change, the module's `changes` lists the
    formulas that moved; they go to stderr too, unless `quiet`. A model file is Python, and is run.
    """
    say: Callable[[str], Any] = (lambda _: None) if quiet else lambda text: print(text, file=sys.stderr)
    path = None if isinstance(model, type) else existing(model).resolve()
    source = str(path) if path else f"{Path.cwd()}:{getattr(model, '__qualname__', '')}"
    last = cache.recall(source)
    before = cache.load(last["entry"]) if last else None
    changes: list[str] = []
    if path and before and last["key"] == _key(path.read_bytes(), last["helpers"]):
        extension = before
    else:
        from .changes import describe_changes

        text = path.read_bytes() if path else b""
        classes, helpers, translation = translated(path or model)
        key = _key(text, helpers)
        extension = _compiled(translation, say)
        cache.remember(source, extension.__name__, helpers, key)
        for kind in classes:
            earlier = _earlier(kind, before)
            changes += describe_changes(earlier, Evaluator(extension, kind.name)) if earlier else []
        for line in changes:
            say(line)
    module = module_of(extension, f"{identifier(path.stem if path else getattr(model, 'name', ''))}_compiled")
    module.changes = changes
    for calculator in module._calculators.values():
        calculator.origin = path
    return module


def identifier(stem: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]|^(?=\d)", "_", stem)


def _key(text: bytes, helpers: list[str]) -> str:
    return cache.digest(
        [cache.environment(), text, *(Path(x).read_bytes() if os.path.isfile(x) else "" for x in helpers)]
    )


def translated(model: Any) -> tuple[list[Any], list[str], Any]:
    """The classes, the helper files and the translation of a model file or class."""
    from .derive import Model
    from .derive.codegen import translate
    from .derive.loading import explained, load_file

    if not isinstance(model, Path):
        if not issubclass(model, Model):
            raise InputError(f"build takes a file or a subclass of springline.derive.Model, not {shorten(model)}.")
        return [model], [], translate("model", model.__name__, [model])
    classes, helpers = load_file(model)
    try:
        return classes, list(map(str, helpers)), translate("model", model.name, classes)
    except Exception as error:
        raise explained(error, model) from None


def _compiled(translation: Any, say: Callable[[str], Any]) -> ModuleType:
    from .derive.codegen.compiling import compile_and_verify

    # A name of its own lets each build load beside the earlier ones.
    name = "springline_" + cache.digest([cache.environment(), translation.spec["fingerprint"]])
    if not cache.load(name):
        files = {file.replace("model", name, 1): text for file, text in translation.files.items()}
        say(f"Compiling {', '.join(translation.spec['models'])}")
        with cache.scratch() as folder:
            built, agreements = compile_and_verify(replace(translation, name=name, files=files), folder)
            cache.store(name, built)
        for agreement in agreements:
            say(str(agreement))
    extension = cache.load(name)
    assert extension
    return extension


def _earlier(kind: Any, before: ModuleType | None) -> Evaluator | None:
    """The last build of a model, or else the built-in model that it extends."""
    if before and kind.name in before.SPEC["models"]:
        return Evaluator(before, kind.name)
    for parent in kind.__mro__[1:]:
        package, _, file = parent.__module__.rpartition(".")
        if package == "springline.derive.models" and vars(parent).get("name"):
            return Evaluator(import_module(f"springline.generated.{file}"), parent.name)
    return None


def module_of(extension: ModuleType, name: str) -> Any:
    """A module with a function for each model, which `import` finds from now on."""
    module: Any = ModuleType(name, f"Built by Springline from {extension.SPEC['source']}.")
    module.fingerprint, module._extension = extension.SPEC["fingerprint"], extension
    module._calculators = {model: Evaluator(extension, model) for model in extension.SPEC["models"]}
    module.__all__ = list(module._calculators)
    for model, calculator in module._calculators.items():
        setattr(module, model, _function(calculator, name))
        for notice in calculator.spec["notices"]:
            warn(notice)
    sys.modules[name] = module
    return module


def _function(calculator: Evaluator, module: str) -> Any:
    required = set.intersection(*(kernel.required for kernel in calculator.kernels))
    defaults: dict[str, Any] = {
        n: a.default for n, a in calculator.arguments.items() if a.default not in (None, float("inf"))
    }
    defaults |= {name: choices[0] for name, choices in calculator.settings.items() if name in ("variant", "solver")}

    def function(**arguments: Any) -> Any:
        return calculator(defaults | arguments)

    parameters = [
        inspect.Parameter(
            n, inspect.Parameter.KEYWORD_ONLY, default=inspect.Parameter.empty if n in required else defaults.get(n)
        )
        for n in calculator.names
    ]
    function.__name__ = function.__qualname__ = calculator.name
    function.__module__, function.__signature__ = module, inspect.Signature(parameters)  # type: ignore[attr-defined]
    function._calculator = calculator  # type: ignore[attr-defined]
    return calculator.documents(function)
