"""Compiled formulas are exact where NumPy's are: in lambdify, and in users' models."""

import edges
import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy.codegen.cfunctions import expm1, hypot, log1p, log2, log10

import springline as sl
from springline.derive import Model, ModelError, Quantity
from springline.derive.codegen import build
from springline.derive.codegen.print.translation import translate_derived
from springline.derive.language.expression import Expression
from springline.derive.models.wedge import Wedge
from springline.generated.extension import machine_paths

x, y = sp.symbols("x y")
# Each with a point and its exact value.
TIES = [
    (sp.sqrt(1 - x / 10), (10, 0), 0),
    (sp.sqrt(x**2 - y**2), (0.1, 0.1), 0),
    (sp.Heaviside(x / 49 - 1), (49, 0), 0.5),
    ((x + 1) // 3, (5, 0), 2),
    (sp.floor(log2(x)) + sp.floor(log10(y)), (8, 1000), 6),
    (sp.binomial(x, y), (20, 3), 1140),
    (sp.atan2(sp.ceiling(-x / 9), -y), (9, 1), np.arctan2(-1, -1)),  # its build meets -0.0
    (x * sp.Mod(13, 10, evaluate=False), (2, 0), 6),
    (y / sp.Mod(x, 5), (-10, 1), np.inf),
    (sp.log(x, 10) ** y, (100, 107), 2.0**107),
    (sp.log(sp.tan(sp.Min(sp.pi, x))) * y, (1, 0), 0),  # its build meets tan(pi)
    (x**1.5 + y**-2.5, (-np.inf, -0.0), np.inf),
    (y * (x + sp.Rational(1, 5)) ** 5, (6, 50_000), 458_066_416),
    (hypot(x, y), (np.nan, np.inf), np.inf),
    (2**x - y, (3, 8), 0),
    (sp.log(x, y), (81, 3), 4),
    (sp.asin(x) / sp.pi, (1, 0), 0.5),
    (sp.atan2(-x - y, -1), (1, -1), np.pi),
    (sp.atan2(y, x), (-0.0, 0.0), np.pi),
    (hypot(x, y), (3 * 2.0**700, 4 * 2.0**700), 5 * 2.0**700),
    (y * sp.tanh(x), (np.inf, 0.1), 0.1),
    ((sp.exp(x * y) - 1) / x, (2, -np.inf), -0.5),
]


@pytest.fixture(params=machine_paths())
def path(request, monkeypatch):
    monkeypatch.setenv("SPRINGLINE_PATH", request.param)
    return request.param


def test_random_expressions(path):
    first = 40 * machine_paths().index(path)
    counts, broken = edges.trial(range(first, first + 40))
    assert not broken and counts.total() == 40 * edges.POINTS


def test_ties_and_functions(path):
    """Each formula has its own arguments, so that no other's doubt can serve it."""
    formulas = [formula for formula, _, _ in TIES] + [x**y, log2(x), log10(x)]
    pairs = [sp.symbols(f"x{k} y{k}") for k in range(len(formulas))]
    function = sl.lambdify(pairs, [f.subs(zip((x, y), p)) for f, p in zip(formulas, pairs)])

    def alone(place, *point):
        return function(*(point if k == place else (1.37, 0.61) for k in range(len(pairs))))[place]

    for place, (formula, point, exact) in enumerate(TIES):
        assert alone(place, *point) == exact, formula
    whole = [(b, n) for b in range(2, 3000) for n in range(1, 54) if b**n < 2**53]
    assert alone(-3 % len(pairs), *np.array(whole, float).T).tolist() == [b**n for b, n in whole]
    assert (alone(-2 % len(pairs), 2.0 ** np.arange(-1074, 1024), 0) == range(-1074, 1024)).all()
    assert alone(len(pairs) - 1, np.array([float(10**n) for n in range(23)]), 0).tolist() == [
        *range(23)
    ]
    rng = np.random.default_rng(0)
    xs, ys = 10 ** rng.uniform(-9, 9, 500), rng.uniform(-30, 30, 500)
    exact = (mpmath.power, lambda a, _: mpmath.log(a, 2), lambda a, _: mpmath.log10(a))
    with mpmath.workdps(40):
        for place, true in enumerate(exact, len(TIES)):
            for a, b, found in zip(xs, ys, alone(place, xs, ys)):
                assert abs(true(a, b) - found) <= 2 * np.spacing(abs(found))


def test_a_pole_of_an_odd_function_follows_the_sign_of_zero():
    odd = [log1p, expm1, sp.sin, sp.tan, sp.asin, sp.atan, sp.sinh, sp.tanh, sp.asinh, sp.atanh]
    odd.append(sp.erf)
    arguments = sp.symbols(f"x:{len(odd)}")
    function = sl.lambdify(arguments, [1 / f(x) for f, x in zip(odd, arguments)])
    for place, name in enumerate(odd):
        given = [np.array([0.0, -0.0]) if k == place else 0.3 for k in range(len(odd))]
        assert function(*given)[place].tolist() == [np.inf, -np.inf], name


class Ties(Model):
    """Thresholds that round inputs reach."""

    name = "ties"

    def derive(self):
        length = self.input(Quantity("length", "L", "", (0, 10), "Length"))
        angle = self.input(Quantity("angle", "a", "deg", (0, 90), "Angle"))
        self.output("root", sp.sqrt(1 - length / 10), "", "Root")
        self.output("thirds", (length + 1) // 3, "", "Thirds")
        self.output("doublings", sp.floor(sp.log(1 + length, 2)), "", "Doublings")
        self.output("steep", sp.Piecewise((1, angle >= sp.pi / 3), (0, True)), "", "Steep")


def test_a_users_model():
    lengths = np.arange(11)
    found = sl.build(Ties, quiet=True).ties(length=lengths, angle=55 + lengths)
    assert found.root[10] == 0 and (found.thirds == (lengths + 1) // 3).all()
    assert found.doublings.tolist() == [int(n + 1).bit_length() - 1 for n in lengths]
    assert (found.steep == (lengths >= 5)).all()


def test_a_step_that_is_added_to_a_built_in_model():
    class Stepped(Wedge):
        name = "stepped"

        def derive(self):
            super().derive()
            share = self.input(Quantity("share", "s_h", "", (0, 49), "Share"))
            self.output("root", sp.sqrt(1 - share / 10), "", "Root")
            self.output("thirds", (share + 1) // 3, "", "Thirds")

    given = {"friction_angle": np.linspace(25, 45, 11), "plane_friction_angle": 10, "kh": 0.1}
    found = sl.build(Stepped, quiet=True).stepped(**given, share=np.arange(11))
    assert found.root[10] == 0 and (found.thirds == np.arange(1, 12) // 3).all()
    for name in Wedge().outputs:
        assert getattr(found, name) == pytest.approx(getattr(sl.wedge(**given), name), rel=1e-12)


def test_the_build_refuses_a_kernel_that_is_wrong_only_at_a_tie(tmp_path):
    sound = translate_derived("tie", "a test", [[Expression([x, y], [sp.sign(x**2 - y**2)])]])
    sound.library_units = [
        "#define fused(a) ((a) * (a) * (1 + 0x1p-52))\n"
        + sound.library_source.replace("sl_times(argument_1_, argument_1_)", "fused(argument_1_)")
    ]
    with pytest.raises(ModelError, match="an edge"):
        build.build_library(sound, ["plain"], tmp_path, tmp_path / "tie.kernels")
