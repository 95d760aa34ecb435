"""Users' models. CI runs the tutorial's tests against an installed wheel too."""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from cases import SOIL
from pytest import approx

import springline as sl
from springline.derive import ModelError

HEAD = """from sympy import *
from springline.derive import Model, Quantity
class Toy(Model):
    name = "toy"
    def derive(self):
        a = self.input(Quantity("length", "a", "m", (1, 5), "A length"))
        x = self.variable("x", "m", "Another")
        """
SEEPAGE = """from springline.derive import Quantity
from springline.derive.models.spiral import SpiralFace
class Seepage(SpiralFace):
    name = "seepage_face"
    def work_rates(self):
        force = self.input(Quantity("seepage", "j", "kN/m^3", (0, 10), "Seepage force"))
        return super().work_rates() | {"seepage": force * self.M_out}
"""
PROGRAM = r"""#include <stdio.h>
#include "%s.h"
int main(void) {
    double in[] = {%s}, out[40];
    int status = springline_%s(in, out);
    printf("%%d %%.15g ", status, out[0]);
    in[0] = -1;
    status = springline_%s(in, out);
    printf("%%d %%g\n", status, out[0]);
    return 0;
}
"""


def toy(folder, body):
    (folder / "toy.py").write_text(HEAD + body)
    return folder / "toy.py"


def from_c(cli, file, name, inputs):
    assert cli("build", file, "--emit", "c")[0] == 0
    stem = Path(file).stem
    Path("main.c").write_text(PROGRAM % (stem, inputs, name, name))
    subprocess.run(
        [
            "cc",
            "-std=c99",
            "-pedantic",
            "-Wall",
            "-Wextra",
            "-Werror",
            "main.c",
            f"{stem}.c",
            "-lm",
        ],
        check=True,
    )
    return [float(word) for word in subprocess.check_output("./a.out").split()]


def test_tutorial_cohesive_wedge_is_rankine(examples):
    module = sl.build(examples / "cohesive_wedge.py", quiet=True)
    result = module.cohesive_wedge(
        friction_angle=30,
        plane_friction_angle=0,
        unit_weight=20,
        depth=10,
        cohesion=[0, 12],
        surcharge=25,
    )
    assert result.coefficient * 1000 == approx(
        (1000 + 250) / 3 - 2 * np.array([0, 12]) * 10 / np.sqrt(3), rel=1e-9
    )
    assert result.rupture_angle == approx(60)


def test_tutorial_coulomb_wall(examples, cli):
    assert "0.478228" in cli("run", "examples/coulomb_wall.toml")[1]
    assert "Horizontal equilibrium" in cli("show", "examples/coulomb_wall.py")[1]
    fixed = ("--range", "kh=0", "--range", "wall_friction=0")
    assert (
        cli("check", "tan(45deg - phi/2)^2", "examples/coulomb_wall.py.coefficient", *fixed)[0] == 0
    )
    assert from_c(
        cli, "examples/coulomb_wall.py", "coulomb_wall", "30, 30, 0.206, 18, 6"
    ) == approx([0, 0.4782, 1, np.nan], abs=5e-5, nan_ok=True)
    assert cli("build", "examples/coulomb_wall.py", "--emit", "python")[0] == 0
    code = "import sys, coulomb_wall_compiled as m\n"
    code += "print(m.coulomb_wall(friction_angle=30).coefficient, 'sympy' in sys.modules)"
    value, has_sympy = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert (float(value), has_sympy) == (approx(1 / 3), "False")


def test_seepage_term_on_the_spiral(examples, cli):
    Path("seepage.py").write_text(SEEPAGE)
    module = sl.build("seepage.py", quiet=True)
    expected = sl.spiral_face(**SOIL, kh=0.1).pressure
    assert module.seepage_face(**SOIL, seepage=2).pressure == approx(expected, rel=1e-9)
    assert any(
        line.startswith("seepage_face.pressure changed by at most") for line in module.changes
    )
    inputs = "10, 20, 20, 18, 10, 0.1, 0.2, 0, 0, 0, 2"
    assert from_c(cli, "seepage.py", "seepage_face", inputs) == approx(
        [0, expected, 1, np.nan], nan_ok=True
    )


def test_cache_rebuilds_and_reports(tmp_path, monkeypatch):
    (tmp_path / "factors.py").write_text("FACTOR = 2")
    path = toy(
        tmp_path, 'self.output("y", FACTOR * a, "m", "A multiple")\nfrom factors import FACTOR'
    )
    assert sl.build(path).toy(length=3).y == 6
    code = (
        "import springline, sys; "
        f"print(springline.build({str(path)!r}).toy(length=3).y, 'sympy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "6.0",
        "False",
    ]
    (tmp_path / "factors.py").write_text("FACTOR = 4")
    module = sl.build(path)
    assert module.toy(length=3).y == 12 and __import__("toy_compiled") is module
    assert module.changes == [
        "toy.y changed by at most 10 m, or 50 % of the larger value, in 20000 sampled cases"
    ]
    with pytest.raises(sl.InputError, match="1 to 5 m"):
        module.toy(length=6)


def test_classes_of_one_name_in_two_files_are_not_compared(tmp_path):
    def changes(folder, factor):
        (home := tmp_path / folder).mkdir(exist_ok=True)
        path = toy(home, f'self.output("y", {factor} * a, "m", "A multiple")')
        module = sys.modules["toy_script"] = ModuleType("toy_script")
        module.__file__ = str(path)
        exec(path.read_text(), vars(module))
        return sl.build(module.Toy, quiet=True).changes

    assert changes("one", 2) == changes("other", 3) == []
    assert "y changed by at most" in changes("one", 3)[0]


ITERATED = """
        import sympy as sp
        b = a / self.constant("l", 1, "m", "A length")
        x, y, t = (self.variable(name, "", name) for name in "xyt")
        self.root([x**2 + y**2 - b**2, x - y * b], [x, y], [0, 0], [6, 2])
        f = self.function("f", "", "Unknown", t)
        law = sp.Eq(f.diff(t), sp.sin(f - sp.exp(t)) * f + sp.exp(t))
        self.time_limit = 0.2
        end = self.solve([law, f.subs(t, 0) - 1], [f])[f].subs(t, y)
        joints = [self.unknown(self.variable(f"u_{k}", "", "Sag"), -9, 9) for k in range(11)]
        springs = sum((q - p) ** 2 for p, q in zip([0, *joints], [*joints, 0])) * 6
        self.minimise(springs - b * sum(joints) / 12, [[0] * 11], doubt=False)
        self.output("y", joints[5] + end, "", "The sag at the middle, and the flow's end")
"""


def test_standalone_c_has_systems_flows_and_wide_searches(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = from_c(cli, toy(tmp_path, ITERATED.lstrip()), "toy", "3")
    assert found[:2] == approx([0, 3 / 8 + np.exp(3 / 10**0.5)], rel=1e-7)


def test_concurrent_killed_and_damaged_builds(tmp_path):
    path, cache = toy(tmp_path, 'self.output("y", 5 * a, "m", "A multiple")'), tmp_path / "cache"
    command = [
        sys.executable,
        "-c",
        f"import springline; print(springline.build({str(path)!r}).toy(length=3).y)",
    ]
    options = {
        "env": os.environ | {"SPRINGLINE_CACHE": str(cache), "SPRINGLINE_QUICK_BUILD": "1"},
        "stdout": subprocess.PIPE,
    }
    with subprocess.Popen(command, **options) as victim:
        while victim.poll() is None and not list(cache.glob("scratch-*/*.c")):
            time.sleep(0.02)
        victim.kill()
    assert [
        child.communicate()[0].strip()
        for child in [subprocess.Popen(command, **options) for _ in "ab"]
    ] == [b"15.0"] * 2
    next(cache.glob("springline_*.recipe")).write_bytes(b"cut short")
    for library in cache.glob("*.kernels"):
        library.write_bytes(b"cut short")
    assert subprocess.run(command, **options).stdout.strip() == b"15.0"


@pytest.mark.parametrize(("limit", "why"), [(10, "no closed form"), (0, "passed its limit")])
def test_optimum_falls_back_to_a_numerical_search(tmp_path, limit, why):
    body = (
        f"self.time_limit = {limit}\n"
        '        self.output("y", self.optimum(x * exp(-x / a), x, 0, 4 * a), "m", "Peak")'
    )
    with pytest.warns(sl.SpringlineWarning, match=why):
        module = sl.build(toy(tmp_path, body))
    assert module.toy(length=[2, 3]).y == approx(np.array([2, 3]) / np.e)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('self.output("y", a + a**2, "m", "")', r"line 8: .*the term a\*\*2 is in m\^2"),
        ('self.output("y", a * Symbol("b"), "m", "")', "b is not declared. Declare it"),
        ('self.output("y", a * b, "m", "")', "line 8: NameError.*declare it"),
        ('self.output("y", x, "m", "")', "still depends on x"),
        (
            'self.output("y", airyai(a / (a + self.constant("u", 1, "m", ""))), "", "")',
            "airyai cannot be compiled.*Write it with",
        ),
        ("self.solve([Eq(x**2, a**2)], [x])", "ambiguous.*Pass where="),
        ("pass", "no results"),
        ("(", "SyntaxError"),
    ],
)
def test_faulty_models_say_what_to_do(tmp_path, cli, body, message):
    with pytest.raises(ModelError, match=message):
        sl.build(toy(tmp_path, body))
    code, _, error = cli("build", tmp_path / "toy.py")
    assert code == 2 and error.count("\n") == 1


def test_force_of_the_wrong_dimension_is_named(examples):
    path = examples / "cohesive_wedge.py"
    path.write_text(path.read_text().replace("(-c * self.width,", "(-c,"))
    with pytest.raises(ModelError, match="wrong dimension in 'cohesion'"):
        sl.build(path)


def test_missing_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(ModelError, match="needs a C compiler.*apt install"):
        sl.build(toy(tmp_path, 'self.output("y", a, "m", "Itself")'))
