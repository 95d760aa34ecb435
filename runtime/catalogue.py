"""The models that commands know by name."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _MODELS
from .errors import InputError, suggestion

if TYPE_CHECKING:
    from .calculator import Calculator


def find(name: Any, folder: Path = Path()) -> "Calculator":
    """A built-in model, or a user's: "file.py", or "file.py:name" where the file has several."""
    if not isinstance(name, str):
        raise InputError(f"A model is given by its name. Choose from: {', '.join(_MODELS)}.")
    if name in _MODELS:
        return getattr(import_module(f"springline.{_MODELS[name]}"), name.upper())
    file, chosen = split_user_model(name)
    if not file:
        raise InputError(f"There is no model {name!r}. {suggestion(name, _MODELS)}")
    from .building import build

    models = build(folder / file)._calculators
    if chosen not in models and (chosen or len(models) > 1):
        raise InputError(f"Name a model of {file}, as in {file}:{next(iter(models))}. {suggestion(chosen, models)}")
    return models[chosen or next(iter(models))]


def split_user_model(name: str) -> tuple[str, str]:
    """The file and what follows its colon; both empty for any other name."""
    file, mark, rest = name.rpartition(".py:")
    return (file + ".py", rest) if mark else (name if name.endswith(".py") else "", "")


def ufunc(model: str, *, variant: str = "derived") -> Any:
    """The bare NumPy ufunc of a closed form, for `out=`, Dask and the like. See its docstring.

    It raises and warns of nothing: where its last output is not 0, the others may be NaN.
    """
    from .arguments import one_of

    kernels = [kernel for kernel in getattr(find(model), "kernels", []) if kernel.kind == "closed"]
    if not kernels:
        raise InputError(f"{model} is not a closed form, so it has no ufunc.")
    variants = {kernel.options.get("variant", "derived"): kernel for kernel in reversed(kernels)}
    return variants[one_of("variant", variant, variants)].closed_form.ufunc
