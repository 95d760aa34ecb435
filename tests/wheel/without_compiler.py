"""Run the main job of an installed wheel where no C compiler can be found.

It is the first test command of cibuildwheel, and works in a folder that has a copy of examples/.
"""

import math
import os
import shutil
import subprocess
import sysconfig
from importlib import import_module
from pathlib import Path

from python_calamine import CalamineWorkbook

import springline as sl
from springline.generated.extension import machine_paths

SCRIPTS = sysconfig.get_path("scripts")
ADVICE = "Building needs a C compiler, and none was found. Add Springline's extra `compiler`"


def run(program, *words, code=0):
    """Gives what it prints. It can find no program outside the virtual environment."""
    print(program, *words, flush=True)
    settings = {name: x for name, x in os.environ.items() if name != "CC"}
    settings |= {"PATH": SCRIPTS, "SPRINGLINE_CACHE": "empty_cache", "PYTHONUTF8": "1"}
    command = [shutil.which(program, path=SCRIPTS), *words]
    done = subprocess.run(command, env=settings, capture_output=True, encoding="utf-8")
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def springline(line, code=0):
    return run("springline", *line.split(), code=code)


def has_every_path():
    """A build that fell back on MSVC, or for two architectures, would have only the plain one."""
    folder = Path(sl.__file__).with_name("generated")
    assert folder.is_relative_to(sysconfig.get_path("platlib")), f"{folder} is not installed"
    names = [file.name.removesuffix("_kernels.c") for file in folder.glob("*_kernels.c")]
    assert "wedge" in names
    for name in names:
        assert machine_paths() == import_module(f"springline.generated.{name}").PATHS, name
    print(len(names), "modules have the paths", *machine_paths())


def runs_a_case():
    assert "266.856  197.595" in springline("run examples/zhangjialing.toml")
    springline("report examples/zhangjialing.toml -o case.html")
    assert "data:image/" in Path("case.html").read_text("utf-8")


def runs_a_table():
    flags = "--model spiral_face --set diameter=10 --set unit_weight=20"
    assert "4 ok" in springline(f"batch examples/sections.csv {flags} -o results.xlsx")
    header, first, *_ = CalamineWorkbook.from_path("results.xlsx").get_sheet_by_index(0).to_python()
    case = sl.spiral_face(
        diameter=10, unit_weight=20, cover=18, friction_angle=24, cohesion=8, ru=0.1
    )
    assert math.isclose(first[header.index("pressure [kPa]")], case.pressure, rel_tol=1e-9)


def reports_a_drive():
    ground = "--boreholes examples/drive/boreholes.ags --strata examples/drive/strata.csv"
    springline(f"report examples/drive/alignment.csv {ground} -o drive.html")
    assert "data:image/" in Path("drive.html").read_text("utf-8")


def checks_a_formula():
    formula = "gamma*H^2/(2*(tan(beta)+tan(alpha)))"
    assert "sign of tan(alpha) is flipped" in springline(f"check {formula} wedge.W", code=1)


def says_how_to_get_a_compiler():
    told = springline("build examples/cohesive_wedge.py", code=2)
    assert ADVICE in told and "Traceback" not in told, told
    program = "import springline, sympy.abc as s; springline.lambdify(s.x, s.x**2)"
    assert ADVICE in (told := run("python", "-c", program, code=1)), told


if __name__ == "__main__":
    has_every_path()
    runs_a_case()
    runs_a_table()
    reports_a_drive()
    checks_a_formula()
    says_how_to_get_a_compiler()
    print("The wheel works without a compiler.")
