"""The cache of users' builds. An entry counts once its small JSON file appears, by one rename."""

import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ..basics.errors import InputError
from ..basics.files import write_text
from ..generated.extension import LIBRARY_SUFFIX, Extension, machine_paths
from .libraries import RECIPE_SUFFIX, SYSTEM, opened, read_library

ABANDONED_AFTER = 24 * 3600  # seconds


class Entry(NamedTuple):
    file: str
    digest: str


class LastBuild(NamedTuple):
    """What was last built from a source."""

    entry: str
    helpers: list[str]  # the files beside it that it imported
    key: str


def folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    path = Path(os.environ.get("SPRINGLINE_CACHE") or Path(home, "springline")).resolve()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the cache {path}: {error.strerror}. Set SPRINGLINE_CACHE."
        ) from None
    return path


def digest(parts: Iterable[bytes | str]) -> str:
    hashes = (
        hashlib.sha256(part if isinstance(part, bytes) else os.fsencode(part)).digest()
        for part in parts
    )
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:20]


@cache
def _generator() -> str:
    spec = find_spec("springline.derive")
    assert spec and spec.origin
    files = [
        path for path in sorted(Path(spec.origin).parent.rglob("*")) if path.suffix in (".py", ".h")
    ]
    sympy = find_spec("sympy")
    assert sympy and sympy.origin
    return digest(
        path.read_bytes() for path in [*files, Path(sympy.origin).with_name("release.py")]
    )


def environment() -> str:
    """The generator with its flags, the compiler and the processor."""
    settings = (
        os.environ.get(name, "")
        for name in ("CC", "CFLAGS", "SPRINGLINE_PATH", "SPRINGLINE_QUICK_BUILD")
    )
    return digest([_generator(), SYSTEM, *machine_paths(), *settings])


def steps() -> Path:
    """Where this environment keeps the slow steps of its builds."""
    return folder() / f"steps-{environment()}"


def _entry_file(name: str) -> Path:
    """Machines of several kinds may share a home folder."""
    return folder() / f"{name}-{digest([SYSTEM, *machine_paths()])[:6]}.json"


def load(name: str) -> Extension | None:
    """The library of an entry, unless it is missing or damaged."""
    try:
        entry = Entry(**json.loads(_entry_file(name).read_text("utf-8")))
        file = folder() / entry.file
        packed = read_library(name, file)
        is_whole = digest([packed.library, packed.recipe]) == entry.digest
        return opened(packed, file) if is_whole else None
    except (OSError, ValueError, TypeError, ImportError):
        return None


@contextmanager
def scratch() -> Iterator[Path]:
    _sweep()
    with tempfile.TemporaryDirectory(
        prefix="scratch-", dir=folder(), ignore_cleanup_errors=True
    ) as path:
        yield Path(path)


@contextmanager
def new_library(name: str) -> Iterator[Path]:
    """A file that no process has loaded. It is never moved, which Windows would refuse."""
    if not os.access(folder(), os.W_OK):
        raise InputError(f"Cannot write to the cache {folder()}. Set SPRINGLINE_CACHE.")
    file = folder() / f"{name}-{os.urandom(4).hex()}{LIBRARY_SUFFIX}"
    try:
        yield file
    finally:
        if not file.with_suffix(RECIPE_SUFFIX).exists():
            with suppress(OSError):
                file.unlink()


def store(name: str, file: Path, recipe: bytes) -> Extension:
    file.with_suffix(RECIPE_SUFFIX).write_bytes(recipe)
    packed = read_library(name, file)
    _note(_entry_file(name), Entry(file.name, digest([packed.library, recipe])))
    return opened(packed, file)


def _note(file: Path, record: Entry | LastBuild) -> None:
    # Windows will not replace a note that another build is reading. That note then serves.
    with suppress(PermissionError):
        write_text(file, json.dumps(record._asdict()))


def _sweep() -> None:
    """What builds that were killed have left."""
    libraries = (
        file
        for file in folder().glob(f"*{LIBRARY_SUFFIX}")
        if not file.with_suffix(RECIPE_SUFFIX).exists()
    )
    for old in [*folder().glob("scratch-*"), *libraries]:
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > ABANDONED_AFTER:
                shutil.rmtree(old) if old.is_dir() else old.unlink()


def recall(source: str) -> LastBuild | None:
    try:
        return LastBuild(**json.loads((folder() / f"{digest([source])}.json").read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def remember(source: str, build: LastBuild) -> None:
    _note(folder() / f"{digest([source])}.json", build)
