"""lambdify, against mpmath and SymPy's own."""

import gc
import math
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from pytest import approx
from scipy import integrate
from scipy.optimize import curve_fit
from sympy.codegen.cfunctions import expm1, hypot, isinf, isnan, log1p, log10
from sympy.codegen.numpy_nodes import amax, amin, logaddexp, minimum
from sympy.codegen.scipy_nodes import cosm1, powm1
from sympy.utilities.lambdify import implemented_function

import springline as sl
from springline.authoring import expressions
from springline.derive import ModelError

x, y, t = sp.symbols("x y t")
k = sp.Symbol("k", integer=True)
FUNCTIONS = {
    sp.erf(x) * sp.erfc(y): lambda x, y: mpmath.erf(x) * mpmath.erfc(y),
    expm1(x / 10**9) + log1p(y / 10**9): lambda x, y: (
        mpmath.expm1(x / 10**9) + mpmath.log1p(y / 10**9)
    ),
    sp.gamma(x) + sp.loggamma(y): lambda x, y: mpmath.gamma(x) + mpmath.loggamma(y),
    sp.LambertW(y) - sp.LambertW(-1 / (3 + y), -1): lambda x, y: (
        mpmath.lambertw(y) - mpmath.lambertw(-1 / (3 + y), -1)
    ),
    sp.Mod(7 * x, y): lambda x, y: 7 * x % y,
    x ** sp.floor(y): lambda x, y: x ** int(y),
    sp.besselj(1, x) + sp.besselk(sp.S.Half / 2, y): lambda x, y: (
        mpmath.besselj(1, x) + mpmath.besselk(0.25, y)
    ),
    sp.digamma(y) + sp.E1(y): lambda x, y: mpmath.digamma(y) + mpmath.e1(y),
    sp.acot(x) + sp.sinc(x) + hypot(x, y) + log10(y): lambda x, y: (
        mpmath.acot(x) + mpmath.sinc(x) + mpmath.hypot(x, y) + mpmath.log10(y)
    ),
    sp.Sum(sp.sin(k * x) / k**2, (k, 1, 60)): lambda x, y: mpmath.fsum(
        mpmath.sin(k * x) / k**2 for k in range(1, 61)
    ),
    sp.Product(1 + x / k, (k, 1, sp.floor(y))): lambda x, y: mpmath.fprod(
        1 + x / k for k in range(1, int(y) + 1)
    ),
    sp.Derivative(sp.tanh(x * y), x): lambda x, y: y / mpmath.cosh(x * y) ** 2,
    sp.sin(10**15 * sp.floor(y)): lambda x, y: mpmath.sin(10**15 * int(y)),
}
INTEGRALS = {
    sp.Integral(sp.exp(-y * t**2), (t, -sp.oo, sp.oo)): lambda x, y: np.sqrt(np.pi / y),
    sp.Integral(sp.Abs(t - x), (t, -4, 4)): lambda x, y: 16 + x**2,
    sp.Integral(sp.log(t) / sp.sqrt(y), (t, 0, y)): lambda x, y: np.sqrt(y) * (np.log(y) - 1),
    sp.Integral(x * t * k, (k, 0, t), (t, 0, y)): lambda x, y: x * y**4 / 8,
}


def test_functions_against_mpmath():
    rng = np.random.default_rng(0)
    xs, ys = rng.uniform(-3, 3, 19), rng.uniform(0.1, 6, 19)
    with mpmath.workdps(40):
        for found, (formula, exact) in zip(
            sl.lambdify([x, y], list(FUNCTIONS))(xs, ys), FUNCTIONS.items()
        ):
            expected = [
                float(mpmath.re(exact(mpmath.mpf(a), mpmath.mpf(b)))) for a, b in zip(xs, ys)
            ]
            assert found == approx(expected, rel=1e-11), formula


def test_integrals_settle_or_are_nan():
    xs, ys = np.array([-2.5, 0.3, 3.9]), np.array([0.2, 1, 7])
    function = sl.lambdify((x, y), [*INTEGRALS, sp.Integral(1 / (t - x), (t, 0, 0.6))])
    with pytest.warns(sl.SpringlineWarning, match="1 of 3 cases an integral did not settle"):
        *found, across_a_pole = function(xs, ys)
    assert np.array(found) == approx(
        np.array([exact(xs, ys) for exact in INTEGRALS.values()]), rel=1e-9
    )
    assert across_a_pole == approx([np.log(3.1 / 2.5), np.nan, np.log(3.3 / 3.9)], nan_ok=True)


def test_shapes_are_those_of_sympy():
    state = sp.Function("f")(t)
    steps = sp.Heaviside(x), sp.Piecewise((1, sp.Eq(x, 0)), (sp.sin(x) / x, True))
    arguments, results = (
        (x, [y, state]),
        (sp.Matrix([[x, y], [state, 2]]), [steps, x > y], {"root": sp.sqrt(x)}),
    )
    ours = sl.lambdify(arguments, results)
    matrix, (chosen, is_greater), named = ours(0, [-1, 3])
    assert (matrix == sp.lambdify(arguments, results[0])(0, [-1, 3])).all() and matrix.shape == (
        2,
        2,
    )
    assert chosen == (0.5, 1) and is_greater is np.True_ and named == {"root": 0}
    matrix, _, named = ours(np.array([[-1], [4]]), [np.arange(3), 1])
    assert matrix.shape == (2, 2, 2, 3) and named["root"][:, 0] == approx([np.nan, 2], nan_ok=True)
    assert ours(pd.Series([1, 4], ["a", "b"]), [0, 0])[2]["root"].to_dict() == {"a": 1, "b": 2}
    for bad, error in (((1,), TypeError), ((1j, [1, 2]), sl.InputError), ((1, [2]), sl.InputError)):
        with pytest.raises(error):
            ours(*bad)


def test_arguments_have_their_names():
    function = pickle.loads(pickle.dumps(sl.lambdify("x, y", x**2 * y)))
    assert function(y=2, x=3) == function(3, y=2) == 18
    assert curve_fit(function, [1, 2, 3], [2.01, 7.99, 18])[0] == approx([2], abs=1e-3)
    with pytest.raises(TypeError):
        function(3, x=2)


def test_other_objects_of_sympy():
    v, xs = sp.IndexedBase("v"), np.array([-2, 0.5, 1, 3])
    inside = sp.Piecewise((1, sp.Contains(x, sp.Interval.Ropen(0, 1))), (0, True))
    expected = {
        sp.Poly(x**2 + 1, x): xs**2 + 1,
        sp.Abs(x).diff(x): np.sign(xs),
        sp.SingularityFunction(x, 1, 0) + sp.SingularityFunction(x, 0, 2): [0, 0.25, 2, 10],
        inside: [0, 1, 0, 0],
        x * sp.CRootOf(t**3 - 2, 0): xs * 2 ** (1 / 3),
        v[0] + v[2] * x: 1 + 3 * xs,
    }
    assert np.array(sl.lambdify((x, v), list(expected))(xs, [1, 2, 3])) == approx(
        np.array(list(expected.values()))
    )


def test_more_arrays_than_a_ufunc_has():
    symbols = sp.symbols("a:150")
    function = sl.lambdify(symbols, [a * b for a, b in zip(symbols, symbols[1:])])
    values = np.random.default_rng(0).normal(size=(150, 11))
    assert (np.array(function(*values)) == values[:-1] * values[1:]).all()


def test_an_integral_over_any_range():
    bodies = sp.exp(-(t**2)), 1 / (1 + t**2), sp.exp(-abs(t - y))
    function = sl.lambdify((x, y), [sp.Integral(body, (t, x, y)) for body in bodies])
    for start, end in [(0, 1), (3, 3), (0, 1e3), (-1e6, 1e7), (500, -70), (-np.inf, 2)]:
        bell = math.sqrt(math.pi) / 2 * (math.erf(end) - math.erf(start))
        decay = math.copysign(math.expm1(-abs(end - start)), end - start)
        assert function(start, end) == approx([bell, math.atan(end) - math.atan(start), decay])
    assert function(-np.inf, np.inf)[:2] == approx([math.sqrt(math.pi), math.pi])
    tails = [sp.Integral(sp.exp(-(t**2)), (t, x, sp.oo)), sp.Integral(1 / t, (t, 1, abs(x)))]
    with pytest.warns(sl.SpringlineWarning, match="In 1 of 3 cases"):
        bell, logarithm = sl.lambdify(x, tails)(np.array([-np.inf, -1e9, np.nan]))
    assert bell == approx([math.sqrt(math.pi)] * 2 + [np.nan], nan_ok=True)
    assert logarithm == approx([np.nan, math.log(1e9), np.nan], nan_ok=True)


def test_special_functions_against_sympy():
    of_one = "fresnels fresnelc Si Ci Shi Chi airyai airybi airyaiprime airybiprime harmonic zeta"
    of_an_order = "jn yn legendre hermite laguerre chebyshevt chebyshevu polygamma expint bernoulli"
    formulas = [getattr(sp, name)(x) for name in of_one.split()]
    formulas += [getattr(sp, name)(k, x) for name in of_an_order.split()]
    formulas += [f(y, x) for f in (sp.lowergamma, sp.uppergamma, powm1, logaddexp)]
    formulas += [f(k, y, x) for f in (sp.gegenbauer, sp.assoc_laguerre)]
    formulas += [sp.jacobi(k, y, 2, x), sp.assoc_legendre(k, 2, y), sp.betainc(2, x, 0.1, y)]
    formulas += [sp.rf(x, k), sp.ff(x, k), sp.harmonic(k, x), sp.bernoulli(k), sp.zeta(k, y)]
    formulas += [cosm1(y), sp.asech(y), sp.acsch(x), sp.arg(-x), sp.Si(sp.Ci(x) + y) ** 2]
    point = {x: sp.Rational(17, 10), y: sp.Rational(3, 10), k: 4}
    *found, least = sl.lambdify(list(point), [*formulas, minimum(x, y)])(1.7, 0.3, 4)
    assert found == approx([float(f.subs(point).evalf(30)) for f in formulas], rel=1e-11)
    assert least == 0.3


def test_python_functions():
    f = implemented_function("f", lambda v: np.where(v == 0, 7, v + 1))
    function = sl.lambdify(x, f(f(x) - 1) * sp.sin(x), [{"sin": np.cos}, "numpy"])
    assert function(np.array([0.0, 2.0])) == approx([7, 3 * np.cos(2)])
    assert function(x=pd.Series([0.0], ["a"])).to_dict() == {"a": 7}
    assert sl.lambdify(x, f(x) + y, {"f": abs, "y": 2}, use_imps=False)(-3) == 5
    with pytest.raises(sl.InputError, match="evaluated in Python"):
        function.low_level()
    with pytest.raises(sl.InputError, match="real number"):
        sl.lambdify(x, sp.Function("g")(x), {"g": lambda v: 1j})(1)


def test_truths_arrays_and_matrices_as_arguments():
    a, m = sp.IndexedBase("a"), sp.MatrixSymbol("m", 2, 2)
    logic = sl.lambdify((x, y), [x & ~y, sp.Implies(x, y), sp.Piecewise((2, x), (3, True))])
    assert logic(True, False) == [True, False, 2]
    assert np.array(logic(np.array([False, True]), True)).tolist() == [[0, 0], [1, 1], [3, 2]]
    kinds = sl.lambdify(x, [isinf(x), sp.Piecewise((1, isnan(x)), (0, True))])
    assert np.array(kinds([1, -np.inf, np.nan])).tolist() == [[0, 1, 0], [0, 0, 1]]
    table = np.array([[1.0, 2], [3, 4]])
    entries = sl.lambdify((a, k), [sp.Sum(a[x, y], (x, 0, 1), (y, 0, 1)), a[k, -1] * a[1, 0]])
    assert entries(table, 1) == entries(table.tolist(), 1) == [10, 12]
    for bad in ((table, 2), (table, 0.5), (table[:1], 0)):
        with pytest.raises(sl.InputError):
            entries(*bad)
    inverse, trace = sl.lambdify(m, (m**-1, sp.Trace(m * m)))(np.array([[0.0, 2], [4, 4]]))
    assert inverse.tolist() == [[-0.5, 0.25], [0.5, 0]] and trace == 32


def test_exclusive_or_takes_a_comparison_with_nan_as_false():
    a, b, c = np.meshgrid(*[[-1, 1, np.nan]] * 3)
    odd = sl.lambdify((x, y, t), (x > 0) ^ (y > 0) ^ (t <= 0))
    assert (odd(a, b, c) == (a > 0) ^ (b > 0) ^ (c <= 0)).all()


def test_results_that_python_finishes():
    band = sp.SparseMatrix(400, 400, {(0, 399): x * y, (7, 1): 2})
    function = pickle.loads(pickle.dumps(sl.lambdify((x, y), {"band": band}, "scipy.sparse")))
    assert dict(function(3, y=5)["band"].todok()) == {(0, 399): 15, (7, 1): 2}
    assert function([1, 2], 5)["band"][0, 399].tolist() == [5, 10]
    assert sl.lambdify(x, band[:9, :2], "scipy")(1)[7].tolist() == [0, 2]
    least, most = sl.lambdify((x, y), (amin(x**2, axis=0), amax(y)))([2, -1], np.eye(3))
    assert (least, most) == (1, 1)


def test_beside_the_real_values():
    formulas = [sp.loggamma(x), sp.Ci(x), sp.Chi(x)]
    parts = [float(sp.re(formula.subs(x, -2.5).evalf())) for formula in formulas]
    assert sl.lambdify(x, formulas)(-2.5) == approx(parts, rel=1e-12)
    steps = [sp.Heaviside(x), sp.sign(x), sp.Min(x, 1), sp.Max(x, 1)]
    assert np.isnan(sl.lambdify(x, steps)(np.nan)).all()


def test_a_call_that_stays_in_c_gives_what_any_other_does(monkeypatch):
    a, m = sp.IndexedBase("a"), sp.MatrixSymbol("m", 2, 2)
    results = {"m": sp.Matrix([[x * m[0, 1], sp.exp(y)]]), "rest": [(t > x,), a[1, 0] + m[1, 0]]}
    function = sl.lambdify((x, [y, t], m, a), results)
    table, row = np.arange(12.0).reshape(3, 4).T, np.linspace(0, 3, 22)[::-2]
    calls = [(1, (2.0, True), table[:2, 1:], table), (row, table[1, :2], table[:, 0], table[::-1])]
    expected = [function._call(call, {}) for call in calls]
    monkeypatch.setattr(type(function), "_call", None)
    assert repr([function(*call) for call in calls]) == repr(expected)


def test_low_level():
    integrand = sl.lambdify((x, y), sp.exp(-y * x**2)).low_level()
    gc.collect()
    assert integrate.quad(integrand, -np.inf, np.inf, (2,))[0] == approx(math.sqrt(math.pi / 2))
    inner = sl.lambdify(x, sp.Integral(sp.cos(40 * x * t), (t, 0, 1))).low_level()
    assert integrate.quad(inner, 0, 1)[0] == approx(float(mpmath.si(40)) / 40)
    with pytest.warns() as caught:
        assert np.isnan(integrate.quad(integrand, 0, 1)[0])
    assert "takes 2 values, but got 1" in str(caught[0].message)
    with pytest.raises(sl.InputError, match="single expression"):
        sl.lambdify("x, y", [x**2 * y]).low_level()


def test_a_large_expression_in_pieces():
    symbols = sp.symbols("a:70")
    matrix = sp.Matrix(70, 70, lambda i, j: symbols[i] * (symbols[j] + 1) if j % 7 == 0 else 0)
    function = sl.lambdify([symbols], matrix)
    values = np.random.default_rng(0).normal(size=(70, 37))
    is_used = np.arange(70)[:, None] % 7 == 0
    assert (function(values) == values[:, None] * (values + 1) * is_used).all()
    assert (function(values[:, 0]) == function(values)[..., 0]).all()


def test_the_cache_tells_expressions_apart_without_deriving_them(monkeypatch):
    def variants():
        first, second = sp.Dummy(), sp.Dummy()
        return [((first, second), first - 0.1), ((second, first), first - 0.1)] + [
            ((first, second), first - np.nextafter(0.1, 1))
        ]

    expected = [-0.1, 0.9, -np.nextafter(0.1, 1)]
    assert [sl.lambdify(*variant)(0, 1) for variant in variants()] == expected
    monkeypatch.setattr(expressions, "_compiled", None)
    monkeypatch.setattr(expressions, "LIBRARIES", {})
    assert [sl.lambdify(*variant)(0, 1) for variant in variants()] == expected


def test_a_class_of_the_user_is_read_again():
    for factor in (2, 3):
        kind = type("own", (sp.Function,), {"fdiff": lambda self, _, factor=factor: sp.S(factor)})
        assert sl.lambdify(x, sp.Derivative(kind(x), x))(1) == factor


@pytest.mark.parametrize(
    ("arguments", "formula", "message"),
    [
        (x, x + y, "y is not among the arguments"),
        (x, "__import__('os')", "takes SymPy expressions"),
        (x, sp.I * x, "not a real number"),
        (x, sp.mathieuc(1, 2, x), r"mathieuc cannot be compiled, in mathieuc\(1, 2, x\)"),
        (x, sp.Integral(sp.airyai(t), (t, 0, x)), "scipy.integrate.quad"),
        (x, sp.Function("f")(x), "unknown function"),
        (x, sp.zeta(x).diff(x), "derivative of a function"),
        (x, sp.zeros(400), "at most 100,000"),
        (x, sp.series(sp.exp(x), x, 0, 3), "removeO"),
        (sp.IndexedBase("v"), sp.Sum(sp.IndexedBase("v")[k], (k, 0, x)), "whole numbers"),
        (x, sp.Sum(x**k, (k, 0, sp.oo)), "no last term"),
        ({x, y}, x, "no order"),
        ([x, x], x, "given twice"),
    ],
)
def test_refusals(arguments, formula, message):
    with pytest.raises((sl.InputError, ModelError), match=message):
        sl.lambdify(arguments, formula)
