"""Keep the results of slow steps between builds, each under a digest of all that it depends on."""

import hashlib
import os
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

import sympy as sp

T = TypeVar("T")
WORTH_KEEPING = 0.02  # seconds
TRUSTED = ("sympy.", "springline.derive.")  # a user's own code may change between builds
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


class _Unknown(Exception):
    """No digest can stand for this value."""


@contextmanager
def remembering(folder: Path) -> Iterator[None]:
    """The folder must serve one version of Springline and of SymPy."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def _file(key: bytes) -> Path | None:
    folder = _folder.get()
    return folder / hashlib.sha256(key).hexdigest()[:32] if folder else None


def recall(key: bytes) -> bytes | None:
    """What was kept, unless it is missing or damaged."""
    with suppress(OSError):
        if file := _file(key):
            stored = file.read_bytes()
            return stored[32:] if stored[:32] == hashlib.sha256(stored[32:]).digest() else None
    return None


def keep(key: bytes, content: bytes) -> None:
    with suppress(OSError):
        if file := _file(key):
            file.parent.mkdir(parents=True, exist_ok=True)
            draft = file.with_suffix(f".{os.urandom(4).hex()}")
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            os.replace(draft, file)


def key_of(*values: object) -> bytes | None:
    """None where nothing is kept, or where a value is not ours to know."""
    try:
        return digest_of(values) if _folder.get() else None
    except (_Unknown, RecursionError):
        return None


def remembered(function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)`, for a function of SymPy's or ours that reads nothing else."""
    key = key_of(function, arguments)
    if key and (kept := recall(key)):
        return pickle.loads(kept)
    start = time.thread_time()
    result = function(*arguments)
    if key and time.thread_time() - start > WORTH_KEEPING:
        # SymPy evaluates a formula again as it loads it, which may change it.
        with suppress(_Unknown, pickle.PickleError, AttributeError, TypeError, RecursionError):
            packed = pickle.dumps(result)
            if digest_of(pickle.loads(packed)) == digest_of(result):
                keep(key, packed)
    return result


def digest_of(value: object) -> bytes:
    """Of formulas, plain values and collections of them, exactly as they are written."""
    known: dict[int, tuple[object, bytes]] = {}

    def walk(x: Any) -> bytes:
        if id(x) not in known:
            if isinstance(x, sp.Atom):
                parts = [_name(type(x)), sp.srepr(x).encode()]
            elif isinstance(x, sp.Basic):
                parts = [_name(type(x)), *map(walk, x.args)]
            elif isinstance(x, list | tuple | dict):
                items = x.items() if isinstance(x, dict) else x
                parts = [type(x).__name__.encode(), *map(walk, items)]
            elif x is None or isinstance(x, str | int | float):
                parts = [repr(x).encode()]
            else:
                parts = [_name(x)]
            known[id(x)] = x, hashlib.sha256(repr(parts).encode()).digest()
        return known[id(x)][1]

    return walk(value)


def _name(code: Any) -> bytes:
    """Of a class or a function. An unknown function f(x) has only its name and assumptions."""
    if isinstance(code, sp.core.function.UndefinedFunction) and not hasattr(code, "_imp_"):
        return repr((code.__name__, sorted(code.default_assumptions.items()))).encode()
    name = f"{getattr(code, '__module__', '')}.{getattr(code, '__qualname__', '<')}"
    if not name.startswith(TRUSTED) or "<" in name or hasattr(code, "__self__"):
        raise _Unknown
    return name.encode()
