"""SymPy sees through a step by its own hooks, and is never changed."""

import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp
from pytest import approx
from small_models import Small

from springline.derive import Model, Quantity, held, integral
from springline.derive.language.evaluation.precise import Precise, mp
from springline.derive.models.wedge import Wedge

AT = {"a": 1.3, "b": 0.7}


def derived(body):
    """The body takes the model, two inputs and a variable, and returns the result."""

    class Toy(Small):
        name = "toy"

        def derive(self):
            a, b = self.number("a", 1, 3), self.number("b", 0.5, 2)
            self.give(y=body(self, a, b, self.open("t")))

    return Toy()


def value_of(body):
    model = derived(body)
    (y,) = model.outputs["y"].values
    assert model.leaves(y) <= model.declared.keys()
    values = {symbol: mp.mpf(AT[symbol.name]) for symbol in model.declared}
    return float(Precise(model.steps, values, ()).value(y))


def in_a_thread(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


@pytest.mark.parametrize(
    "derivative",
    [
        sp.diff,
        lambda u, a: sp.derive_by_array(u, [a])[0],
        lambda u, a: sp.wronskian([1, u], a),
        lambda u, a: sp.hessian(a * u, [a])[0] / 4,
        lambda u, a: in_a_thread(sp.diff, u, a),
        lambda u, a: sp.Derivative(u, a),
        lambda u, a: sp.Subs(sp.Derivative(u, a), a, a).doit(),
        lambda u, a: sp.Lambda(a, u.diff(a))(a),
    ],
)
def test_every_way_to_a_derivative_sees_through_a_step(derivative):
    found = value_of(lambda m, a, b, t: derivative(m.let("u", a**3), a))
    assert found == approx(3 * AT["a"] ** 2)


def test_a_held_step_is_a_constant_until_the_model_is_given_it():
    def body(model, a, b, t):
        u = model.let("u", a**3)
        assert held(a * u).diff(a) == held(u) and held(a * u).subs(a, b) == b * held(u)
        assert held([sp.Matrix([a, t]), {u: 1}]) == [sp.Matrix([a, t]), {held(u): 1}]
        return model.let("w", held(a * u).diff(a)).diff(a)

    assert value_of(body) == approx(3 * AT["a"] ** 2)


@pytest.mark.parametrize("factor", [lambda t: 1, lambda t: sp.Piecewise((1, t < 2), (0, True))])
def test_a_step_is_held_inside_an_integral_too(factor):
    def body(model, a, b, t):
        area = integral(a**2 * model.let("u", a**3) * factor(t), (t, 0, 1))
        return held(area).diff(a) + 10 * held(area).subs(a, b)

    a, b = AT.values()
    assert value_of(body) == approx(2 * a**4 + 10 * b**2 * a**3)


def test_calculus_of_a_kink_or_a_jump_is_right_away_from_it():
    def body(model, a, b, t):
        kinks = sp.Max(a, 1) ** 2 + abs(sp.log(a)) + abs(sp.sqrt(a - b) - 2)
        return kinks.diff(a) + sp.Max(a, 1).diff(a, 2) + (a * sp.floor(a) * sp.sign(a - b)).diff(a)

    a, b = AT.values()
    assert value_of(body) == approx(2 * a + 1 / a - 0.5 / (a - b) ** 0.5 + 1)


def test_a_value_that_comes_later_is_seen_though_sympy_remembers_results():
    def body(model, a, b, t):
        w = model.let("w", t**2) * a + b
        assert w.diff(b) == 1 and w.subs(b, 2) == w - b + 2 and not (w - b).has(b)
        model.define(t, 3 * b)
        return w.diff(b) + w.subs(b, 2)

    assert value_of(body) == approx(18 * AT["a"] * AT["b"] + 1 + 36 * AT["a"] + 2)


def test_a_plain_symbol_stands_for_the_declared_one():
    def body(model, *_):
        a, b, t = sp.symbols("a b t")
        f = model.let("f", a**3 * t)
        return f.diff(a, t) + sp.integrate(f, (t, 0, b)) + f.subs("t", 2)

    a, b = AT.values()
    assert value_of(body) == approx(3 * a**2 + a**3 * b**2 / 2 + 2 * a**3)


def random_formula(draw, model, leaves, depth):
    """With some of its parts named, and the same written out."""
    if not depth:
        return (draw.choice(leaves),) * 2
    forms = [
        lambda x, y: x + 2 * y,
        lambda x, y: x * y,
        lambda x, y: x * y + 1,
        lambda x, y: x**2 + y,
        lambda x, y: y * sp.exp(-x),
        lambda x, y: y * sp.sin(x),
        lambda x, y: y / (1 + x**2),
        lambda x, y: sp.sqrt(1 + x**2),
    ]
    form = draw.choice(forms if depth == 1 else forms[:4])
    parts = [random_formula(draw, model, leaves, depth - 1) for _ in range(2)]
    named, written = (form(*pair) for pair in zip(*parts))
    return model.let("s", named) if draw.random() < 0.7 else named, written


CALCULUS = {
    "diff": lambda e, a, b, t: e.diff(t, a).subs(t, b),
    "second": lambda e, a, b, t: sp.diff(e, t, 2).subs(t, a),
    "swap": lambda e, a, b, t: e.subs({a: t, t: a}, simultaneous=True).subs(t, b),
    "in turn": lambda e, a, b, t: e.subs([(t, a + 1), (a, b)]),
    "series": lambda e, a, b, t: e.series(t, 0, 3).removeO().subs(t, b),
    "series in an input": lambda e, a, b, t: e.series(a, 0, 2).removeO().subs(t, b),
    "limit": lambda e, a, b, t: sp.limit((e - e.subs(t, 0)) / t, t, 0),
    "limit in an input": lambda e, a, b, t: sp.limit(e, a, 0).subs(t, b),
    "limit at infinity": lambda e, a, b, t: sp.limit(e.subs(t, b) / (1 + a**8), a, sp.oo) + b,
    "sum": lambda e, a, b, t: sp.summation(e, (t, 1, 3)),
    "integral": lambda e, a, b, t: sp.Integral(e, (t, 0, b)),
}


@pytest.mark.parametrize("name", CALCULUS)
@pytest.mark.parametrize("seed", range(4))
def test_naming_a_part_changes_no_result(name, seed):
    def body(which):
        def result(model, a, b, t):
            e = random_formula(random.Random(f"{name}{seed}"), model, [a, b, t, t], 2)[which]
            return CALCULUS[name](e, a, b, t)

        return result

    assert value_of(body(0)) == approx(value_of(body(1)), rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("options", [{}, {"manual": True}])
@pytest.mark.parametrize(
    "outer", [lambda u, t: u, lambda u, t: t * u**2, lambda u, t: 1 / u, lambda u, t: sp.sqrt(u)]
)
def test_an_antiderivative_follows_the_steps(outer, options):
    def body(model, a, b, t):
        primitive = sp.integrate(outer(model.let("u", a + 2 * t), t), t, **options)
        return model.let("F", primitive).subs(t, b) - model.let("F", primitive).subs(t, 0)

    exact = mp.quad(sp.lambdify(t := sp.Symbol("t"), outer(AT["a"] + 2 * t, t), "mpmath"), [0, 0.7])
    assert value_of(body) == approx(float(exact))


@pytest.mark.parametrize("end", [lambda b: b, sp.tan])  # SymPy does not know that tan(b) is real
@pytest.mark.parametrize("outer", [lambda u: u**2, lambda u: 1 / u, sp.sin, sp.sqrt])
def test_a_definite_integral_follows_the_steps(outer, end):
    def body(model, a, b, t):
        return sp.integrate(outer(model.let("u", a + 2 * t)), (t, 0, end(b)))

    integrand = sp.lambdify(t := sp.Symbol("t"), outer(AT["a"] + 2 * t), "mpmath")
    assert value_of(body) == approx(float(mp.quad(integrand, [0, float(end(AT["b"]))])))


def test_a_limit_sees_a_step_cancel():
    def body(model, a, b, t):
        s = model.let("s", a * t)
        return sp.limit((sp.sqrt(1 + s**2) - 1) / t**2, t, 0)

    assert value_of(body) == approx(AT["a"] ** 2 / 2)


def test_a_choice_stays_inside_its_integral():
    def body(model, a, b, t):
        area = integral(sp.Piecewise((b, a > 1), (t, t > 0), (0, True)), (t, 0, 1))
        return sp.Piecewise((1, area > 0.6), (2, True))

    assert value_of(body) == 1
    assert not derived(
        lambda m, a, b, t: integral(sp.Piecewise((b, t > a), (0, True)), (t, 0, 2))
    ).steps


def test_sympys_own_rule_for_the_derivative_of_an_integral_gets_a_warning():
    (notice,) = derived(lambda m, a, b, t: sp.Integral(sp.exp(a * t), (t, 0, b)).diff(a)).notices
    assert "jump" in notice
    assert not derived(lambda m, a, b, t: integral(sp.exp(a * t), (t, 0, b)).diff(a)).notices


def test_sympys_solve_is_right_or_refuses():
    def body(model, a, b, t):
        return sp.solve(model.let("u", a * t) - b, t)[0]

    assert value_of(body) == approx(AT["b"] / AT["a"])
    with pytest.raises(NotImplementedError):
        derived(lambda m, a, b, t: sp.solve(m.let("u", a**2) * a - b, a)[0])


def methods_of_sympy():
    modules = [x for name, x in list(sys.modules.items()) if name.startswith("sympy")]
    owners = [x for module in modules for x in vars(module).values() if isinstance(x, type)]
    return {
        (owner, name): item
        for owner in {*owners, *modules}
        for name, item in list(vars(owner).items())
        if callable(item) or isinstance(item, staticmethod | classmethod | property)
    }


def test_sympy_is_untouched_while_models_are_derived_in_threads():
    Wedge()  # so that SymPy has imported all that it needs
    before, together = methods_of_sympy(), threading.Barrier(4)

    def changed():
        now = methods_of_sympy()
        return [key for key, item in before.items() if now[key] is not item]

    def derivative_of_a_power(n):
        def body(model, a, b, t):
            u = model.let("u", a**n)
            together.wait(60)  # each model now has a step u of its own
            found = (b * u).diff(a)
            assert not changed()
            assert (b * sp.Symbol("u", positive=True)).diff(a) == 0
            together.wait(60)
            return found

        return value_of(body)

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(derivative_of_a_power, range(2, 6)))
    assert found == approx([AT["b"] * n * AT["a"] ** (n - 1) for n in range(2, 6)])
    assert not changed()


def test_a_finished_model_holds_plain_symbols():
    model = Wedge()
    formulas = sp.Tuple(*model.steps, *model.steps.values())
    assert {type(symbol) for symbol in formulas.atoms(sp.Symbol)} == {sp.Symbol}
    assert model.W.diff(model.gamma) == 0


def test_a_model_leaves_sympys_cache_sound():
    """Its symbols become equal to plain ones. A cache that held both would mix up its answers."""
    plain, other, factors = sp.Symbol("x", positive=True), sp.Symbol("other"), range(2, 40)

    class WithoutSteps(Model):
        name = "without_steps"

        def derive(self):
            x = self.input(Quantity("x", "x", "", (1, 2), "A size"))
            assert x.assumptions0 == plain.assumptions0
            self.output("y", x, "", "The same")
            [k * (symbol + 1) ** 3 for symbol in (plain, x, plain) for k in factors]

    sp.core.cache.clear_cache()
    WithoutSteps()
    for start in range(2, 2000, 100):
        [k * other for k in range(start, start + 100)]
        assert [(k * (plain + 1) ** 3).args[0] for k in factors] == [*factors]
