"""Systems in `root`, initial-value problems and `stationary`, against SciPy and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from sympy import Eq, Integral, Max, Piecewise, Rational, exp, pi, sin, tan

import springline as sl
from springline.authoring.checking import check_quickly
from springline.derive import Model, ModelError, Quantity
from springline.derive.language.evaluation.precise import Precise

A = Quantity("a", "a", "", (0.1, 3), "A factor")


def model(derive, **attributes):
    return type("Trial", (Model,), {"name": "trial", "derive": derive} | attributes)


@pytest.mark.usefixtures("quiet")
def test_a_system_has_one_root_or_says_why_not():
    def derive(self):
        a, least = self.inputs(A, Quantity("least", "l", "", (-4, 2), "Lower end", default=0))
        x, y, z = (self.variable(name, "", name) for name in "xyz")
        equations = [Eq(y, exp(z) - 1), Eq(x**2 + y**2, a**2), Eq(x, y * a)]
        self.root(equations, [x, y, z], [least, -1, -6], [4, 2, 2])
        self.output("x", x, "", "x")
        self.output("z", z, "", "z")

    trial = sl.build(model(derive), quiet=True).trial
    a = np.random.default_rng(0).uniform(0.1, 3, 200)
    found, y = trial(a=a), a / np.hypot(1, a)
    assert found.x == approx(a * y, rel=1e-12) and found.z == approx(np.log1p(y), rel=1e-12)
    assert sl.sensitivities(trial, a=a)["a"] == approx(a * (2 + a**2) / (1 + a**2) ** 1.5, rel=1e-9)
    assert trial(a=1, least=[-4, 1.5]).status.tolist() == ["several_roots", "no_root"]


@pytest.mark.usefixtures("quiet")
def test_initial_value_problems():
    def derive(self):
        a, end = self.inputs(A, Quantity("end", "e", "", (0, 8), "End", typical=(0.1, 1)))
        x = self.variable("x", "", "Place")
        f = self.function("f", "", "Unknown", x)

        def solved(law, first, *starts):
            given = [Eq(f.diff(x, k).subs(x, first), start) for k, start in enumerate(starts)]
            return self.solve([law, *given], [f])[f]

        swing = solved(Eq(f.diff(x, 2), -a * sin(f) + Max(0, x - 1)), 0, 1, a)
        ring = solved(Eq(x * f.diff(x), 10**4 * (2 * f / 10**4 + 0.001) ** 0.55), 1, 100)
        silo = solved(Eq(f.diff(x), 20 - f / 5 * tan(pi / 6) * (1 + f / 100) ** -0.2), 0, 0)
        self.output("swing", swing.subs(x, end), "", "A driven pendulum")
        self.output("speed", swing.diff(x).subs(x, end), "", "Its speed")
        self.output("stresses", [ring.subs(x, 2), silo.subs(x, 20)], "", "A ring and a silo")
        self.output("pole", solved(Eq(f.diff(x), f**2 + x**2), 0, 0).subs(x, end / 3), "", "At 2")

    trial = sl.build(model(derive, time_limit=0.3), quiet=True).trial

    def swing(a, end):
        def rates(x, y):
            return y[1], -a * np.sin(y[0]) + max(0, x - 1)

        return solve_ivp(rates, (0, end), [1, a], "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]

    a, end = np.random.default_rng(0).uniform((0.1, 0.1), (3, 5), (8, 2)).T
    found, expected = trial(a=a, end=end), np.array(list(map(swing, a, end))).T
    assert found.swing == approx(expected[0], rel=1e-8)
    assert found.speed == approx(expected[1], rel=1e-7)
    assert found.stresses[0] == approx([3037.0, 177.38], rel=3e-5)
    rate = (swing(1.0001, 3)[0] - swing(0.9999, 3)[0]) / 2e-4
    assert sl.sensitivities(trial, a=1, end=3)["a"] == approx(rate, rel=1e-6)
    assert trial(a=1, end=[0, 5.9, 6.1]).status.tolist() == ["ok", "ok", "not_integrated"]


@pytest.mark.parametrize("spring", [0, 3])
@pytest.mark.parametrize("power", [2, Rational(5, 2)])
def test_a_loaded_string_with_a_free_end(power, spring):
    """A force at the free end is carried through the string, with the load behind each place."""

    def derive(self):
        x = self.variable("x", "", "Place")
        f = self.function("f", "", "Deflection", x)
        energy = Integral(f.diff(x) ** power / power - 2 * f, (x, 0, 1)) - spring * f.subs(x, 1)
        curve = self.stationary(energy, f, [Eq(f.subs(x, 0), 0)])
        self.tip = self.let("tip", curve.subs(x, 1))

    derived, k = model(derive)(), float(power / (power - 1))
    tip = Precise(derived.steps, {}).value(derived.tip)
    assert float(tip) == approx(((2 + spring) ** k - spring**k) / (2 * k), rel=1e-10)
    assert [text for text, _ in derived.premises] == ["Euler-Lagrange", "The end at 1 is free"]


def worked_out(derive):
    derived = model(lambda self: setattr(self, "found", derive(self)))()
    return [float(Precise(derived.steps, {}).value(x)) for x in derived.found]


def test_a_beam_with_a_force_a_moment_and_a_spring_at_its_ends():
    def derive(self):
        x = self.variable("x", "", "Place")
        w = self.function("w", "", "Deflection", x)
        root, tip = (w.diff(x).subs(x, end) for end in (0, 2))
        energy = Integral(w.diff(x, 2) ** 2 / 2 - 3 * w, (x, 0, 2))
        energy += 4 * root**2 / 2 - 5 * w.subs(x, 2) - 7 * tip
        return [self.stationary(energy, w, [w.subs(x, 0)]).subs(x, 2)]

    bending, turning = 3 * 2**4 / 8 + 5 * 2**3 / 3 + 7 * 2**2 / 2, (3 * 2**2 / 2 + 5 * 2 + 7) / 4
    assert worked_out(derive) == approx([bending + 2 * turning])


def test_two_functions_give_the_beam_of_timoshenko():
    def derive(self):
        x = self.variable("x", "", "Place")
        w, turn = (self.function(name, "", name, x) for name in "wt")
        energy = Integral(turn.diff(x) ** 2 / 2 + 6 * (w.diff(x) - turn) ** 2 / 2, (x, 0, 2))
        given = [w.subs(x, 0), turn.subs(x, 0)]
        return [f.subs(x, 2) for f in self.stationary(energy - 5 * w.subs(x, 2), [w, turn], given)]

    assert worked_out(derive) == approx([5 * 2**3 / 3 + 5 * 2 / 6, 5 * 2**2 / 2])


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("order", [1, 2])
def test_a_moving_end_is_where_the_functional_is_stationary(order, way):
    """Against the differences of the functional, over curves whose end is fixed."""

    def derive(self, place=None):
        x = self.variable("x", "", "Place")
        end = place or self.variable("L", "", "End", between=sorted((way / 4, way * 3)))
        f = self.function("f", "", "Curve", x)
        ends = (0, end)[::way]
        integrand, rest = f.diff(x, order) ** 2 + f + 6, f.subs(x, end) * end**2 / 9
        given = [f.subs(x, 0) - end / 5, f.subs(x, end) - 3 + end**2 / 7]
        given += [f.diff(x).subs(x, 0)] * (order - 1)
        functional = Integral(integrand, (x, *ends)) + rest
        curve = self.stationary(functional, f, given, moving_end=None if place else end)
        if not place:
            return [end]
        whole = integrand.subs(f, curve).doit().expand().integrate((x, *ends))
        return [whole + curve.subs(x, end) * end**2 / 9]

    best = Rational(worked_out(derive)[0]).limit_denominator(10**7)
    near = [best + Rational(k, 10**4) for k in (-1, 0, 1)]
    before, here, after = (worked_out(lambda self, x=x: derive(self, x))[0] for x in near)
    assert abs(after - before) < 1e-3 * (after - 2 * here + before)


CHECKED = """
from sympy import Eq, exp, sin
from springline.derive import Model, Quantity


class Both(Model):
    name, time_limit = "both", 0.2

    def derive(self):
        a = self.input(Quantity("a", "a", "", (0.1, 3), "A factor"))
        x, y, t = (self.variable(name, "", name) for name in "xyt")
        self.root([Eq(x**2 + y**2, a**2), Eq(x, y * a)], [x, y], [0, 0], [4, 2])
        f = self.function("f", "", "Unknown", t)
        law = Eq(f.diff(t), sin(f - exp(a * t)) * f + a * exp(a * t))
        self.output("end", self.solve([law, f.subs(t, 0) - 1], [f])[f].subs(t, y), "", "At y")
"""


@pytest.mark.parametrize(("step", "formula"), [("x", "a*y"), ("end", "exp(a^2/sqrt(1 + a^2))")])
def test_check_sees_through_systems_and_flows(step, formula, tmp_path):
    (path := tmp_path / "both.py").write_text(CHECKED)
    for factor, verdict in (("1", "agrees"), ("1.000001", "differs")):
        found = check_quickly(f"{factor}*{formula}", f"{path}.{step}", {}, {}, False)
        assert found.verdict == verdict


def string(m, x, f, conditions, **options):
    return m.stationary(Integral(f.diff(x) ** 2 - f, (x, 0, 1)), f, conditions, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m, x, y, f: m.root([x + y], [x, y], [0, 0], [1, 1]), "four lists"),
        (lambda m, x, y, f: m.root([x, x - 1], [x, y], [0, 0], [1, 1]), "must be in an equation"),
        (lambda m, x, y, f: m.root([x + y, x], [x, y], [0, x], [1, 1]), "cannot depend"),
        (lambda m, x, y, f: m.stationary(f**2, f), "needs an integral"),
        (lambda m, x, y, f: m.stationary(Integral(f.diff(x, 5) ** 2, (x, 0, 1)), f), "order 4"),
        (lambda m, x, y, f: m.stationary(Integral(f**2, (x, 0, 1)), f), "hold a derivative"),
        (lambda m, x, y, f: string(m, x, f, [f.diff(x).subs(x, 0)]), "below the integral's"),
        (lambda m, x, y, f: string(m, x, f, [f.subs(x, 0) - f.subs(x, 1)]), "one value at one"),
        (lambda m, x, y, f: string(m, x, f, [f.subs(x, 2)]), "only such values"),
        (lambda m, x, y, f: string(m, x, f, [f.subs(x, 0)], moving_end=y), "must be one end"),
        (lambda m, x, y, f: m.stationary(Integral(f.diff(x), (x, 0, 1)) ** 2, f), "must be an int"),
        (
            lambda m, x, y, f: m.solve(
                [Eq(f.diff(x), sin(f * x) + Piecewise((1, f > 1), (2, True))), f.subs(x, 0)], [f]
            ),
            "jumps at",
        ),
        (
            lambda m, x, y, f: m.solve(
                [f.diff(x, 2) + sin(f), f.subs(x, 0), f.subs(x, 1) - 1], [f]
            ),
            "at one place",
        ),
    ],
)
def test_what_is_refused(call, message):
    def derive(self):
        x, y = self.variable("x", "", "x"), self.variable("y", "", "y")
        call(self, x, y, self.function("f", "", "f", x))

    with pytest.raises(ModelError, match=message):
        model(derive, time_limit=0.2)()
