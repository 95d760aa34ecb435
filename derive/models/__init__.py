"""The built-in models. Each file that defines a named Model becomes one module of `generated`."""

import importlib
import pkgutil
from types import ModuleType

from ..model import Model

# Files with a leading underscore hold what several models share.
FILES = [file.name for file in pkgutil.iter_modules(__path__) if not file.name.startswith("_")]


def defined_by(module: ModuleType) -> list[type[Model]]:
    """The models that a file defines and names itself."""
    found = [kind for kind in vars(module).values() if isinstance(kind, type) and issubclass(kind, Model)]
    return [kind for kind in dict.fromkeys(found) if kind.__module__ == module.__name__ and vars(kind).get("name")]


def classes_in(file: str) -> list[type[Model]]:
    return defined_by(importlib.import_module(f"{__name__}.{file}"))


def built_in() -> dict[str, type[Model]]:
    return {kind.name: kind for file in FILES for kind in classes_in(file)}
