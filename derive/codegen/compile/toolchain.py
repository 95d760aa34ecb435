"""Find a C compiler, and compile kernels into a plain shared library. setup.py runs this file by
its path.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

Family = Literal["gcc", "clang", "zig"]
FLAGS = ["-g0", "-fvisibility=hidden", "-fno-math-errno", "-ffp-contract=fast"]
# On a large file -O2 doubles the compile time and gains a tenth, so it gets -O1, and a plain path
# of one lane. GCC then needs the first of its flags to fuse multiplications with additions.
LARGE = 300_000  # bytes
GCC_FLAGS = ["-fexpensive-optimizations", "-fno-tree-pta", "-fira-region=one"]
GCC_SCHEDULING = ["-fschedule-insns", "-fsched-pressure"]  # interleaves chains, which gains a tenth
INSTRUCTIONS = {"avx2": ["-mavx2", "-mfma"], "avx512": ["-mavx512f", "-mavx512dq", "-mfma"]}
ZIG_PROCESSORS = {"avx2": "x86_64_v3", "avx512": "x86_64_v4"}  # it would else assume this machine's
VECTOR_PATHS = {
    "x86_64": ["avx2", "avx512"],
    "amd64": ["avx2", "avx512"],
    "arm64": ["neon"],
    "aarch64": ["neon"],
}
REMEDY = (
    "Add Springline's extra `compiler` (pip install ziglang), install one (Debian and Ubuntu: "
    "apt install build-essential; macOS: xcode-select --install), or set CC to the path of GCC "
    "or Clang."
)


class CompilerError(Exception):
    """There is no compiler, or it refused."""


class Objects(Protocol):
    """Where compiled units are kept."""

    def recall(self, key: bytes) -> bytes | None: ...
    def keep(self, key: bytes, content: bytes) -> None: ...


class Compiler(NamedTuple):
    command: tuple[str, ...]
    family: Family
    is_for_windows: bool = os.name == "nt"

    def flags(self, path: str, size: int) -> list[str]:
        level = 0 if os.environ.get("SPRINGLINE_QUICK_BUILD") else 2 if size < LARGE else 1
        flags = [f"-O{level}", f"-DSL_{path.upper()}", *FLAGS]
        if size >= LARGE:
            flags.append("-DSL_SCALAR")
        if self.family == "zig":
            return [*flags, "-fno-sanitize=all", f"-mcpu={ZIG_PROCESSORS.get(path, 'baseline')}"]
        if self.family == "gcc":
            flags += GCC_FLAGS
            if path in INSTRUCTIONS and self.is_for_windows:
                # GCC spills wide vectors to a stack that it has not aligned (its bug 54412).
                flags.append("-Wa,-muse-unaligned-vector-move")
            if path in INSTRUCTIONS and level == 2:
                flags += GCC_SCHEDULING
        return flags + INSTRUCTIONS.get(path, [])

    def link_flags(self) -> list[str]:
        """Zig adds a runtime of its own, which must suit any processor."""
        flags = [] if self.is_for_windows else ["-lm"]
        return [*flags, "-O2", "-s", "-mcpu=baseline"] if self.family == "zig" else flags

    def run(self, *arguments: object, folder: Path | None = None) -> None:
        """Zig would keep every object for ever, so those go to `folder`."""
        words = [*self.command, *words_of(os.environ.get("CFLAGS", "")), *map(str, arguments)]
        settings = os.environ | ({"ZIG_LOCAL_CACHE_DIR": str(folder / "zig")} if folder else {})
        done = _output_of(words, settings)
        if done.returncode:
            raise CompilerError(
                "The C compiler refused the "
                f"kernels:\n{(done.stdout + done.stderr).strip()[-2000:]}"
            )


def _output_of(
    words: Sequence[str], settings: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            words,
            capture_output=True,
            text=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
            env=settings,
        )
    except OSError as error:
        raise CompilerError(f"Cannot run {words[0]}: {error.strerror}. {REMEDY}") from None


def words_of(text: str, is_windows: bool = os.name == "nt") -> list[str]:
    """A setting as a command. On Windows, a backslash is a part of a path."""
    try:
        return shlex.split(text.replace("\\", "\\\\") if is_windows else text)
    except ValueError as error:
        raise CompilerError(f"Cannot read the compiler's setting {text!r}: {error}.") from None


@cache
def _version_of(*command: str) -> str:
    return _output_of([*command, "--version"]).stdout


def family_of(*command: str) -> Family:
    if any(Path(word).stem in ("zig", "ziglang", "python-zig") for word in command):
        return "zig"
    return "gcc" if "Free Software Foundation" in _version_of(*command) else "clang"


def zig() -> Compiler | None:
    """That of the package ziglang."""
    spec = find_spec("ziglang")
    program = (
        shutil.which("zig", path=os.path.dirname(spec.origin)) if spec and spec.origin else None
    )
    return Compiler((program, "cc"), "zig") if program else None


def find_compiler() -> Compiler:
    """That of CC, else the system's, else zig.

    On Windows zig comes first, since it alone brings its own headers.
    """
    if chosen := os.environ.get("CC", "").strip():
        command = [chosen] if shutil.which(chosen) else words_of(chosen)
        if not shutil.which(command[0]):
            raise CompilerError(
                f"Building needs a C compiler, and {chosen!r} was not found. {REMEDY}"
            )
        if Path(command[0]).stem.lower() in ("cl", "clang-cl"):
            raise CompilerError(f"CC is {chosen!r}, which does not take GCC's flags. {REMEDY}")
        return Compiler(tuple(command), family_of(*command))
    found = (zig() or _of_the_system()) if os.name == "nt" else (_of_the_system() or zig())
    if not found:
        raise CompilerError(f"Building needs a C compiler, and none was found. {REMEDY}")
    return found


def _of_the_system() -> Compiler | None:
    for text in (sysconfig.get_config_var("CC"), "cc", "gcc", "clang"):
        command = words_of(text or "")
        if command and shutil.which(command[0]) and not _is_a_stub(command[0]):
            family = family_of(*command)
            if sys.platform == "darwin" and family == "clang":
                command += ["-arch", architecture()]  # Python may run under Rosetta
            return Compiler(tuple(command), family)
    return None


def _is_a_stub(program: str) -> bool:
    """macOS has a cc that only offers to install one."""
    is_apple = sys.platform == "darwin" and shutil.which(program) in (
        "/usr/bin/cc",
        "/usr/bin/gcc",
        "/usr/bin/clang",
    )
    return is_apple and subprocess.run(["xcode-select", "-p"], capture_output=True).returncode != 0


def architecture() -> str:
    """That of this Python.

    Windows would give the processor's, even to a program that it emulates.
    """
    return (
        sysconfig.get_platform().removeprefix("win-")
        if os.name == "nt"
        else platform.machine().lower()
    )


def paths_of(*architectures: str) -> list[str]:
    """Those that a portable library holds.

    A binary for two architectures has only the path that both share.
    """
    if os.environ.get("SPRINGLINE_QUICK_BUILD") or len(architectures) > 1:
        return ["plain"]
    return ["plain", *VECTOR_PATHS.get(architectures[0], [])]


def compile_library(
    compiler: Compiler,
    units: Sequence[str],
    paths: Sequence[str],
    folder: Path,
    output: Path,
    kept: Objects | None = None,
    size: int = 0,
) -> None:
    """Compile the units that are not `kept`, on all the cores, and link them all.

    `size` is that of the whole source, which decides the flags.
    """
    position = [] if compiler.is_for_windows else ["-fPIC"]
    version = _version_of(*compiler.command) if kept else ""
    targets, jobs = [], {}
    for number, unit in enumerate(sorted(units, key=len, reverse=True)):
        (source := folder / f"kernels{number}.c").write_text(unit, "utf-8", newline="\n")
        for path in paths:
            flags = [*position, *compiler.flags(path, size or len(unit))]
            flags += ["-DSL_DESCRIBED"] if path == paths[0] else []
            key = repr((compiler, version, os.environ.get("CFLAGS"), flags, unit)).encode()
            targets.append(target := folder / f"{path}{number}.o")
            if kept and (content := kept.recall(key)):
                target.write_bytes(content)
            else:
                jobs[key, target] = [*flags, "-c", source, "-o", target]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda words: compiler.run(*words, folder=folder), jobs.values()))
    if kept:
        for key, target in jobs:
            kept.keep(key, target.read_bytes())
    linked = folder / "linked" / output.name
    linked.parent.mkdir(exist_ok=True)
    compiler.run("-shared", *targets, "-o", linked, *compiler.link_flags(), folder=folder)
    shutil.move(linked, output)
