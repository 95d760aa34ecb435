"""The wall time of builds, each in a fresh process, and of the installation."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from timing import Row

ROOT, RELEASE = Path(__file__).resolve().parents[1], "2a2c3a9"
ONE_LINE = """from sympy import exp, sin
from springline.derive import Model, Quantity
class Line(Model):
    name = "line"
    def derive(self):
        x, y = self.inputs(Quantity("x", "x", "", (0, 5), "x"), Quantity("y", "y", "", (0, 5), "y"))
        self.output("z", sin(x) * exp(-y) + x * y, "", "z")
"""
UFUNCIFY = """from sympy import exp, sin, symbols
from sympy.utilities.autowrap import ufuncify
x, y = symbols("x y")
ufuncify((x, y), sin(x) * exp(-y) + x * y)
"""
FULL_FACE = """from springline.derive import Quantity
from springline.derive.models.full import FullFace
class Seepage(FullFace):
    name = "seepage_face"
    def work_rates(self):
        force = self.input(Quantity("seepage", "j_s", "kN/m^3", (0, 10), "Seepage force"))
        return super().work_rates() | {"seepage": force * self.M_out}
"""


def seconds(folder: Path, *command: object) -> float:
    """With the folder as its cache."""
    start, settings = time.perf_counter(), os.environ | {"SPRINGLINE_CACHE": str(folder)}
    subprocess.run([*map(str, command)], cwd=folder, env=settings, check=True, capture_output=True)
    return time.perf_counter() - start


def in_turn(*texts: str, tries: int) -> list[float]:
    """The least time to build each text, where the cache holds only those before it."""
    times = []
    for _ in range(tries):
        with tempfile.TemporaryDirectory() as scratch:
            for text in texts:
                (model := Path(scratch, "model.py")).write_text(text)
                times.append(
                    seconds(model.parent, sys.executable, "-m", "springline", "build", model)
                )
    return [min(times[place :: len(texts)]) for place in range(len(texts))]


def installing(revision: str, folder: Path) -> float:
    """Into a Python that borrows our dependencies."""
    source, python = folder / "source", folder / "venv" / "bin" / "python"
    subprocess.run(
        ["git", "-C", ROOT, "archive", "--output", folder.with_suffix(".tar"), revision], check=True
    )
    shutil.unpack_archive(folder.with_suffix(".tar"), source)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder / "venv"}))
    (packages / "borrowed.pth").write_text(
        "\n".join(path for path in sys.path if path.endswith("site-packages"))
    )
    flags = "--no-deps", "--no-build-isolation", "--ignore-installed"
    return seconds(folder, python, "-m", "pip", "install", *flags, source)


def installation() -> Row:
    with tempfile.TemporaryDirectory() as scratch:
        times = (installing(revision, Path(scratch, revision)) for revision in ("HEAD", RELEASE))
        return Row("`pip install .`, without dependencies", f"release {RELEASE}", *times, 1)


def rows() -> Iterator[Row]:
    (unit,) = in_turn(ONE_LINE, tries=5)
    with tempfile.TemporaryDirectory() as scratch:
        theirs = min(seconds(Path(scratch), sys.executable, "-c", UFUNCIFY) for _ in range(3))
    yield Row("building a one-line model", "`ufuncify`", unit, theirs, 1)

    wedge = (ROOT / "examples" / "cohesive_wedge.py").read_text()
    new_force = wedge.replace("(self.k_h * q * self.width,", "(0,")
    new_range = new_force.replace("(0, 500)", "(0, 800)")
    new_load = FULL_FACE.replace("force * self.M_out", "force * (self.M_out + self.M_down / 2)")
    assert len({wedge, new_force, new_range, new_load, FULL_FACE}) == 5
    first, *changed = in_turn(wedge, new_force, new_range, tries=3)
    yield Row("building the cohesive wedge, empty cache", "one line", first, unit, 0)
    for change, ours in zip(("a force", "a range"), changed):
        yield Row(f"rebuilding it, after a change of {change}", "one line", ours, unit, 1 / 2)
    first, again = in_turn(FULL_FACE, new_load, tries=1)
    yield Row("building an extension of `FullFace`, empty cache", "one line", first, unit, 0)
    yield Row("rebuilding it, after a change of its load", "one line", again, unit, 1 / 10)
