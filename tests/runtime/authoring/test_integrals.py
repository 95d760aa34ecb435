"""The integrals of lambdify are right, or NaN with a warning."""

import integrals
import numpy as np
import pytest
import sympy as sp
from integrals import a, x
from pytest import approx

import springline as sl

WITH_A_VALUE = {
    "ends": integrals.SINGULAR_ENDS[:2] + integrals.SINGULAR_ENDS[5:7],
    "poles": integrals.SINGULAR_ENDS[10:11],
    "ranges": integrals.LONG_RANGES[:2] + integrals.LONG_RANGES[4:5],
    "peaks": integrals.NARROW[1:4] + integrals.NARROW[5:],
    "waves": integrals.WAVES[:2] + integrals.WAVES[4:5],
    "nested": integrals.NESTED[1:],
}


def verdicts(families, count):
    found = (x for f in families for x in integrals.outcomes(f, count, 0, with_quad=False))
    return {outcome.ours for outcome in found}


@pytest.mark.parametrize("kind", WITH_A_VALUE)
def test_known_values(kind):
    assert verdicts(WITH_A_VALUE[kind], 20) == {"right"}


def test_divergent_integrals_warn():
    assert verdicts(integrals.DIVERGENT[:5] + integrals.DIVERGENT[7:8], 5) == {
        "NaN, with a warning"
    }


def test_no_place_hides_a_peak():
    """A single node's value can be smooth by chance, as it is for about one place in 500."""
    bell = sl.lambdify(a, sp.Integral(sp.exp(-((10**8 * (x - a)) ** 2)), (x, 0, 1)))
    assert bell(np.geomspace(1e-4, 0.999, 5000)) == approx(np.sqrt(np.pi) / 1e8, rel=1e-7, abs=0)


def test_a_condition_does_not_hide_a_failure():
    step = sl.lambdify(a, sp.Piecewise((1, sp.Integral(x**a, (x, 0, 1)) > 1), (2, True)))
    with pytest.warns(sl.SpringlineWarning, match="In 1 of 3 cases"):
        assert step(np.array([-2, -0.5, 1])) == approx([np.nan, 1, 2], nan_ok=True)


def test_an_integrand_that_cancels_at_its_singular_end():
    function = sl.lambdify(a, sp.Integral((1 - sp.cos(x)) / x**2.5, (x, 0, a)))
    terms = ((-1) ** k / (sp.factorial(2 * k + 2) * (2 * k + 0.5)) for k in range(9))
    assert function(1) == approx(float(sum(terms)), rel=1e-7)


def test_a_peak_just_before_an_overflow_is_not_dropped():
    width = sp.Symbol("width")
    window = sp.diff(-1 / (sp.exp((x - a) / width) + 1), x)
    function = sl.lambdify((a, width), sp.Integral(window + sp.exp(-(x**2)), (x, -sp.oo, sp.oo)))
    cases = 10 ** np.random.default_rng(0).uniform([0, -5], [4, 2], (500, 2))
    with pytest.warns(sl.SpringlineWarning):
        found = function(*cases.T)
    assert np.isfinite(found).sum() > 100
    assert found[np.isfinite(found)] == approx(1 + np.sqrt(np.pi), rel=1e-7)


def test_a_small_spot_inside_a_double_integral():
    y, b, size = sp.symbols("y b size")
    u, v = x - a, y - b
    regions = [u**2 + v**2 < size**2, abs(u) + abs(v) < size, (u > 0) & (v > 0) & (u + v < size)]
    spots = [sp.Piecewise((1, region), (0, True)) for region in regions]
    spots.append(sp.exp(-(u**2 + u * v + v**2) / size**2))
    areas = sl.lambdify((a, b, size), [sp.Integral(f, (x, -1, 1), (y, -1, 1)) for f in spots])
    middles = np.random.default_rng(0).uniform(-0.8, 0.8, (2, 6))
    sizes = np.geomspace(1e-4, 0.01, 6)
    for found, area in zip(areas(*middles, sizes), [np.pi, 2, 0.5, 2 * np.pi / np.sqrt(3)]):
        assert found / sizes**2 == approx(area, rel=1e-7)


def test_a_sum_inside_an_integral_follows_each_case():
    t, k, n = sp.symbols("t k n")
    function = sl.lambdify((a, n), sp.Integral(sp.Sum(sp.cos(a * k) * t, (k, 1, n)), (t, 0, 1)))
    angles = np.linspace(0.1, 0.8, 8)
    exact = np.cos(np.outer(angles, [1, 2, 3])).sum(axis=1) / 2
    assert np.allclose(function(angles, 3), exact, rtol=1e-9, atol=0)
