"""Load a user's model file."""

import sys
import traceback
from difflib import get_close_matches
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType

from sympy import PolynomialError

from .errors import ModelError
from .model import Model


def defined_by(module: ModuleType) -> list[type[Model]]:
    """The models that a file defines and names itself."""
    found = [
        kind for kind in vars(module).values() if isinstance(kind, type) and issubclass(kind, Model)
    ]
    return [
        kind
        for kind in dict.fromkeys(found)
        if kind.__module__ == module.__name__ and vars(kind).get("name")
    ]


def load_file(path: Path) -> tuple[list[type[Model]], list[Path]]:
    """Run the file. Gives its models, and the files beside it that it imported."""
    module = ModuleType(f"springline_source_{path.stem}")
    module.__file__ = str(path)
    before, bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(path.parent))
    sys.dont_write_bytecode, sys.modules[module.__name__] = True, module
    invalidate_caches()
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except Exception as error:
        raise explained(error, path) from None
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = bytecode
        # Forgotten again, so that the next build sees their changes.
        files = {
            name: Path(getattr(sys.modules[name], "__file__", None) or "/")
            for name in sys.modules.keys() - before
        }
        helpers = {
            name: file
            for name, file in files.items()
            if file.is_relative_to(path.parent / name.partition(".")[0])
            or file == path.with_name(f"{name}.py")
        }
        for name in helpers:
            del sys.modules[name]
    classes = defined_by(module)
    if not classes:
        raise ModelError(
            f'{path.name} defines no model. Subclass springline.derive.Model, and set name = "...".'
        )
    return classes, sorted(helpers.values())


def explained(error: Exception, path: Path) -> ModelError:
    """One message for whatever went wrong in a user's file, with its line."""
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == str(path)
    ]
    place = f"{path.name}, line {lines[-1]}" if lines else path.name
    if isinstance(error, ModelError):
        return ModelError(f"{place}: {error}")
    hint = ""
    if isinstance(error, NameError | AttributeError):
        hint = (
            " Import it, or declare it with self.input(Quantity(...)), self.variable(...) or "
            "self.let(...)."
        )
    if isinstance(error, AttributeError) and error.name:
        public = [name for name in dir(error.obj) if not name.startswith("_")]
        if near := get_close_matches(error.name, public, 1, 0.75):
            hint = f" Did you mean {near[0]!r}?"
        elif not isinstance(error.obj, Model):
            hint = ""
    if isinstance(error, TypeError) and ("to float" in str(error) or "truth value" in str(error)):
        hint = " Use SymPy's functions and Piecewise, not those of math or NumPy, nor if."
    if isinstance(error, NotImplementedError | PolynomialError):
        hint = " If a step holds the variable, use self.solve(...), self.expand(...) or held(...)."
    return ModelError(f"{place}: {type(error).__name__}: {str(error).rstrip('.')}.{hint}")
