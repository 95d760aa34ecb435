"""Find the derivation behind a model's name. This loads SymPy."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from . import _MODELS
from .catalogue import find, split_user_model
from .derive import Model
from .derive.loading import explained, load_file
from .derive.models import built_in
from .errors import InputError, suggestion
from .files import existing


def model_class(name: str) -> type[Model]:
    file, chosen = split_user_model(name)
    known = {kind.name: kind for kind in load_file(existing(file).resolve())[0]} if file else built_in()
    name = (chosen or next(iter(known))) if file else name
    if name in _MODELS and name not in known:
        raise InputError(
            f"{name} is put together from {', '.join(part.name for part in find(name).parts)}. Name one of them."
        )
    if name not in known:
        raise InputError(f"There is no model {name!r}. {suggestion(name, known)}")
    return known[name]


@cache
def derived(kind: Any, **options: Any) -> Model:
    try:
        return kind(**options)
    except Exception as error:
        raise explained(error, Path(kind.derive.__code__.co_filename)) from None


def derivations(name: str, options: list[str]) -> Iterator[Model]:
    """The model with each combination of its options that has these values."""
    kind: Any = model_class(name)
    fitting = [chosen for chosen in kind.combinations() if set(options) <= set(map(str, chosen.values()))]
    if not fitting:
        choices = "; ".join(", ".join(map(str, values)) for values in kind.options.values())
        raise InputError(f"{kind.name} has no options {', '.join(options)}. It has {choices or 'none'}.")
    return (derived(kind, **chosen) for chosen in fitting)
