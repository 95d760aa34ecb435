"""Compile generated sources. Serves setup.py, and runs as a script for `generate` and `build`.

Each C file is compiled once for every instruction set; the module picks one when it is imported.
"""

import os
import platform
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext

FLAGS = ["-g0", "-fvisibility=hidden", "-fno-math-errno", "-ffp-contract=fast"]
# On a large file -O2 doubles the compile time and gains a tenth, so it gets -O1.
# GCC then needs the first of its flags to fuse multiplications with additions.
LARGE = 160_000  # bytes
GCC_FLAGS = ["-fexpensive-optimizations", "-fno-tree-pta", "-fira-region=one"]
VECTOR_PATHS = {"avx2": ["-mavx2", "-mfma"], "avx512": ["-mavx512f", "-mavx512dq", "-mfma"]}


def extensions(folder: Path, package: str = "") -> list[Extension]:
    return [Extension(package + pyx.stem, [pyx.as_posix()]) for pyx in sorted(folder.glob("*.pyx"))]


def _is_gcc(command: str) -> bool:
    return "Free Software Foundation" in subprocess.run([command, "--version"], capture_output=True, text=True).stdout


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        from Cython.Compiler.Main import compile as cythonize

        unix = self.compiler.compiler_type == "unix"
        x86 = platform.machine() == "x86_64" and "arm64" not in os.environ.get("ARCHFLAGS", "")
        paths: dict[str, list[str]] = {"plain": []} | (VECTOR_PATHS if unix and x86 else {})
        flags = FLAGS + GCC_FLAGS * _is_gcc(self.compiler.compiler_so[0]) if unix else []
        if quick := os.environ.get("SPRINGLINE_QUICK_BUILD"):
            paths = {"plain": []}

        def compile_c(source: Path, include: Path, path: str, extra: list[str]) -> list[str]:
            level = 0 if quick else 2 if extra and source.stat().st_size < LARGE else 1
            return self.compiler.compile(
                [str(source)],
                output_dir=os.path.join(self.build_temp, path),
                macros=[(f"SL_{path.upper()}", "1"), ("SL_HAS_VECTORS", str(int(len(paths) > 1)))],
                include_dirs=[str(include), numpy.get_include()],
                extra_postargs=[f"-O{level}"] * unix + flags + extra,
            )

        os.makedirs(self.build_temp, exist_ok=True)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs: dict[str, list[Any]] = {}
            for extension in self.extensions:
                pyx = Path(extension.sources[0])
                jobs[extension.name] = [
                    pool.submit(compile_c, pyx.with_name(f"{pyx.stem}_kernels.c"), pyx.parent, path, extra)
                    for path, extra in paths.items()
                ]
            for extension in self.extensions:
                pyx = Path(extension.sources[0])
                wrapper = Path(self.build_temp, f"{pyx.stem}.c")
                if cythonize(str(pyx), output_file=str(wrapper), full_module_name=extension.name).num_errors:
                    raise RuntimeError(f"Cython refused {pyx.name}")
                jobs[extension.name].append(pool.submit(compile_c, wrapper, pyx.parent, "module", []))
            for extension in self.extensions:
                self.compiler.link_shared_object(
                    [item for job in jobs[extension.name] for item in job.result()],
                    self.get_ext_fullpath(extension.name),
                    libraries=self.get_libraries(extension) + (["m"] if unix else []),
                    export_symbols=self.get_export_symbols(extension),
                )


def main(package: str) -> None:
    """Build every module of the current folder into ./lib."""
    command = BuildKernels(Distribution({"ext_modules": extensions(Path(), package)}))
    command.build_lib, command.build_temp, command.force = "lib", "objects", True
    command.ensure_finalized()
    command.run()


if __name__ == "__main__":
    main(sys.argv[1])
