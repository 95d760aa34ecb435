"""Build a model file whenever it is saved, and say what has changed."""

import difflib
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from types import ModuleType

from ..basics.errors import InputError
from ..basics.files import existing
from ..basics.progress import Say
from ..derive import Model, ModelError
from ..derive.check.printing.listing import show_text
from . import building
from .pipeline import Derived

PAUSE = 0.1  # seconds between two looks at the files
MOST_LINES = 60  # of changed formulas, for one build
Entry = tuple[str, ...]  # the lines that `show` prints for one item, of which the first names it
Listings = dict[str, list[Entry]]  # for each model and choice of its options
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
            _entries(model)
        )
        for instances in derived.models
        for model in instances
    }


def _entries(model: Model) -> list[Entry]:
    _, *items = re.split(r"\n+(?! {3})", show_text(model, published=False))
    inputs = [given.quantity for given in model.declared.values()]
    items += [f"  Default of {q.name}: {q.default}" for q in inputs if q.default is not None]
    return [tuple(item.splitlines()) for item in items]


def _changed(earlier: list[Entry], now: list[Entry]) -> Iterator[str]:
    """Each entry that has changed, whole and under its name."""
    before, after = ([entry[0] for entry in entries] for entries in (earlier, now))
    matcher = difflib.SequenceMatcher(None, before, after, autojunk=False)
    for kind, start, end, first, last in matcher.get_opcodes():
        old, new = earlier[start:end], now[first:last]
        if kind != "equal":
            yield from _marked("-", chain(*old))
            yield from _marked("+", chain(*new))
            continue
        for (name, *was), (_, *lines) in zip(old, new):
            if was != lines:
                yield from (f" {name}", *_marked("-", was), *_marked("+", lines))


def _marked(sign: str, lines: Iterable[str]) -> list[str]:
    return [sign + line for line in lines]


def _differences(earlier: Listings, now: Listings) -> Iterator[str]:
    """A change that several models share is given once."""
    models: dict[tuple[str, ...], list[str]] = {}
    for name in now:
        if changed := tuple(_changed(earlier.get(name, now[name]), now[name])):
            models.setdefault(changed, []).append(name)
    yield from (f"{name} is gone" for name in earlier if name not in now)
    for changed, names in models.items():
        yield f"The derivation of {', '.join(names)} has changed:"
        yield from changed[:MOST_LINES]
        if len(changed) > MOST_LINES:
            yield f"  and {len(changed) - MOST_LINES} more lines. `springline show` prints it all."
    if not models and earlier.keys() == now.keys():
        yield "The derivation is the same."
