"""Compile a translation in a scratch folder, and verify what comes out."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path

from ..language import memory
from ..language.errors import ModelError
from ..shared.extension import SUFFIX, machine_paths
from .compile.library import Compiled
from .compile.toolchain import CompilerError, compile_library, find_compiler
from .print.support import support_files
from .print.translation import Translation
from .verify.values import Agreement, verify


@contextmanager
def _compiler_errors() -> Iterator[None]:
    try:
        yield
    except CompilerError as error:
        raise ModelError(str(error)) from None


def compile_extension(name: str, files: Mapping[str, str], folder: Path, package: str) -> Path:
    """A built-in module, for every instruction set of this architecture."""
    with _compiler_errors():
        # On Windows, setuptools finds MSVC.
        if os.name != "nt" and find_compiler().family == "zig" and not os.environ.get("CC"):
            raise CompilerError(
                "The built-in models need the system's C compiler, and Python's headers."
            )
    folder.mkdir(exist_ok=True)
    for file, text in files.items():
        (folder / file).write_text(text, "utf-8", newline="\n")
    script = Path(__file__).with_name("compile") / "extensions.py"
    command = [sys.executable, "-P", str(script), package]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if run.returncode:
        output = (run.stdout + run.stderr).partition("Traceback")[0] or run.stderr
        raise ModelError(f"The C compiler refused {name}:\n{output.strip()[-2000:]}")
    (built,) = (folder / "lib").rglob(name + SUFFIX)
    return built


def compile_and_verify(
    translation: Translation, folder: Path, package: str = ""
) -> tuple[Path, list[Agreement]]:
    built = compile_extension(
        translation.name, support_files() | translation.files, folder, package
    )
    compiled = Compiled(built, translation.description.foreign)
    return built, verify(translation, lambda: compiled)


def own_path() -> str:
    """The instruction set of a user's build."""
    chosen = os.environ.get("SPRINGLINE_PATH") or machine_paths()[-1]
    if chosen not in machine_paths():
        raise ModelError(
            f"This machine has no {chosen!r} path. SPRINGLINE_PATH may be "
            f"{', '.join(machine_paths())}."
        )
    return chosen


def compile_units(
    units: Sequence[str], size: int, paths: Sequence[str], folder: Path, output: Path
) -> None:
    with _compiler_errors():
        compile_library(find_compiler(), units, paths, folder, output, memory, size)


def build_library(
    translation: Translation, paths: Sequence[str], folder: Path, output: Path
) -> list[Agreement]:
    """A user's build, which needs neither Cython nor Python's headers."""

    def compiled() -> Compiled:
        size = len(translation.library_source)
        compile_units(translation.library_units, size, paths, folder, output)
        return Compiled(output, translation.description.foreign)

    with ThreadPoolExecutor(1) as pool:
        return verify(translation, pool.submit(copy_context().run, compiled).result)
