"""Zig alone builds users' models, and compiles kernels for Windows and macOS, which are not run."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp
from kinds import Area, Peak, Root
from pytest import approx

from springline.derive.codegen.compile.toolchain import Compiler, compile_library, paths_of, zig
from springline.derive.codegen.print.translation import instances_of, translate_derived
from springline.derive.language.expression import Expression
from springline.derive.models import classes_in

ROOT = Path(__file__).parents[2]
WITHOUT_A_COMPILER = """
import json, sys, sysconfig
sysconfig.get_config_vars().update(CC="gcc", INCLUDEPY="")
sys.modules.update(Cython=None, setuptools=None)
import springline as sl, sympy as sp
from springline.derive.codegen.compile.toolchain import find_compiler
x = sp.Symbol("x")
wall = sl.build(sys.argv[1]).coulomb_wall(friction_angle=30)
values = sl.lambdify(x, [sp.sin(x) ** 2, sp.gamma(x), sp.besselj(sp.S.Half, x)])(0.5)
print(json.dumps([find_compiler().family, float(wall.coefficient), *map(float, values)]))
"""
WIDEST = {"x86_64": r"vfmadd\w+pd\s.*%zmm", "aarch64": r"fmla(\.2d\s|\s+v\d+\.2d)"}


def output_of(*words):
    return subprocess.check_output(words, text=True)


def test_build_and_lambdify_with_no_other_compiler(tmp_path):
    settings = {name: value for name, value in os.environ.items() if name not in ("CC", "CFLAGS")}
    settings |= {"PATH": str(tmp_path), "SPRINGLINE_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-c", WITHOUT_A_COMPILER, ROOT / "examples" / "coulomb_wall.py"]
    family, *values = json.loads(subprocess.check_output(command, env=settings))
    sine = float(sp.sin(0.5))
    root_pi = float(sp.sqrt(sp.pi))
    assert family == "zig" and values == approx(
        [1 / 3, sine**2, root_pi, 2 * sine / root_pi], 1e-13
    )
    kept = (path for path in (tmp_path / "cache").iterdir() if not path.name.startswith("steps-"))
    assert {path.suffix for path in kept} == {".json", ".kernels", ".recipe"}


def test_functions_on_every_path():
    """Zig brings a libm of its own, and is the Clang of most users."""
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        ROOT / "tests/derive/codegen/test_generator.py",
        "-k",
        "on_every_path",
    ]
    subprocess.run(command, env=os.environ | {"CC": shlex.join(zig().command)}, check=True)


@pytest.fixture(scope="module")
def source():
    """One library that uses every header."""
    x = sp.Symbol("x")
    functions = Expression([x], [sp.erf(x), sp.gamma(x), sp.LambertW(x), sp.besselj(1, x)])
    models = instances_of([Peak, Root, Area, *classes_in("clay"), *classes_in("spiral")])
    units = translate_derived("every", "a test", [*models, [functions]]).library_units
    assert not any("Python.h" in unit for unit in units)
    return units


@pytest.mark.parametrize("target", ["x86_64-windows-gnu", "x86_64-macos", "aarch64-macos"])
def test_kernels_build_for(target, source, tmp_path):
    architecture, is_windows = target.partition("-")[0], "windows" in target
    library, paths = tmp_path / "out" / "every.kernels", paths_of(architecture)
    library.parent.mkdir()
    compiler = Compiler((*zig().command, "-target", target), "zig", is_windows)
    compile_library(compiler, source, paths, tmp_path, library)
    assert list(library.parent.iterdir()) == [library]

    listing = (
        ("llvm-readobj", "--coff-exports")
        if is_windows
        else ("llvm-objdump", "--macho", "--exports-trie")
    )
    tables = {f"sl_{table}_{path}" for table in ("loops", "foreigners") for path in paths}
    assert len(paths) > 1 and set(re.findall(r"sl_\w+", output_of(*listing, library))) == {
        "sl_description",
        *tables,
    }
    assert re.search(WIDEST[architecture], output_of("llvm-objdump", "-d", library))

    needed = re.findall(
        r"^\s+(\S+\.(?:dll|dylib))$", output_of("llvm-readobj", "--needed-libs", library), re.M
    )
    assert needed and all(
        re.match(r"api-ms-win-crt-|KERNEL32|/usr/lib/libSystem", name) for name in needed
    ), needed
    if target == "aarch64-macos":  # which loads nothing unsigned
        assert "LC_CODE_SIGNATURE" in output_of(
            "llvm-objdump", "--macho", "--private-headers", library
        )
