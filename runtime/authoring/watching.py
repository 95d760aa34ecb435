"""Build a model file whenever it is saved, and say what has changed."""

import difflib
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from ..basics.errors import InputError
from ..basics.files import existing
from ..basics.progress import Say
from ..derive import ModelError
from ..derive.check.printing.listing import show_text
from . import building
from .pipeline import Derived

PAUSE = 0.1  # seconds between two looks at the files
MOST_LINES = 60  # of changed formulas, for one build
Listings = dict[str, list[str]]  # what `show` prints, for each model and choice of its options
Contents = dict[Path, bytes | None]


def watch(model: str, say: Say, when_built: Callable[[ModuleType], object]) -> None:
    """Until it is interrupted. After an error, the last good build is the one to compare with."""
    path, listed = existing(model).resolve(), Listings()
    while True:
        # A build that fails does not say which files it imports.
        read = _contents({path, *path.parent.glob("*.py")})
        try:
            built = building.built(path, say, always_derives=True)
            assert built.derived
            earlier, listed = listed, _listings(built.derived)
            for line in _differences(earlier, listed) if earlier else ():
                say(line)
            when_built(built.module)
            files = [path, *map(Path, built.helpers)]
            read = {file: read.get(file, now) for file, now in _contents(files).items()}
        except (ModelError, InputError, OSError, SystemExit) as error:
            say(f"error: {error}")
            read = _contents(building.last_helpers(path)) | read
        say(f"Watching {path.name}. Press Ctrl+C to stop.")
        _wait_for_a_change(read, path)


def _contents(files: Iterable[Path]) -> Contents:
    found: Contents = dict.fromkeys(files)
    for file in found:
        with suppress(OSError):
            found[file] = file.read_bytes()
    return found


def _wait_for_a_change(read: Contents, model: Path) -> None:
    """And for it to settle, since an editor may remove or empty a file before it writes it."""
    last = read
    while True:
        time.sleep(PAUSE)
        now = _contents(read)
        if now != read and now == last and now[model]:
            return
        last = now


def _listings(derived: Derived) -> Listings:
    return {
        model.name + (f"[{', '.join(map(str, model.chosen.values()))}]" * bool(model.chosen)): (
            show_text(model, published=False).splitlines()[1:]
        )
        for instances in derived.models
        for model in instances
    }


def _differences(earlier: Listings, now: Listings) -> Iterator[str]:
    """A change that several models share is given once."""
    models: dict[tuple[str, ...], list[str]] = {}
    for name in now:
        _, _, *lines = [*difflib.unified_diff(earlier.get(name, now[name]), now[name], n=1), "", ""]
        if changed := tuple(line for line in lines if line.strip() and line[:2] != "@@"):
            models.setdefault(changed, []).append(name)
    yield from (f"{name} is gone" for name in earlier if name not in now)
    for changed, names in models.items():
        yield f"The derivation of {', '.join(names)} has changed:"
        yield from changed[:MOST_LINES]
        if len(changed) > MOST_LINES:
            yield f"  and {len(changed) - MOST_LINES} more lines. `springline show` prints it all."
    if not models and earlier.keys() == now.keys():
        yield "The derivation is the same."
