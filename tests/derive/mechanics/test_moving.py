"""The parts of a balance, and the built-in models that are written with them."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy.integrate import dblquad, quad
from test_mechanisms import derived, random_ground, values

from springline.derive import Mechanism, ModelError
from springline.derive.language.evaluation.arrays import ArrayValues, Reading
from springline.derive.language.formulas.binding import Leaves
from springline.derive.models.spiral import SpiralFace


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_add_up_to_the_balance_of_solve(seed):
    rng = np.random.default_rng(seed)
    stated, turn = random_ground(rng, seed != 1)[1], rng.uniform(0.5, 1.5)

    def state(model, u, is_own):
        m = Mechanism(model, **(ground := stated(u) | dict(kv=0, pore_pressure=0)))
        toe, b, c = (m.point(n, x * u.m, y * u.m) for n, x, y in zip("TBC", (0, 5, 1), (0, 5, 5)))
        centre = m.spiral(b, toe, about="O", turn=turn, clockwise=True)
        m.block("slide", c, b, toe, about=centre, moves="clockwise")
        m.surface(c, b)
        m.support(toe, c, pressure=u.p)
        if not is_own:
            return [m.solve(u.p)]
        moving, gamma = m.moving(), ground["unit_weight"]
        assert {"area of slide"} < {c.name for c in model.search.constraints}
        force = (lambda x, y: ground["kh"] * gamma(x, y)), (lambda x, y: -gamma(x, y))
        excess = moving.work_of_body_force("slide", *force)
        excess -= moving.dissipation("TB", ground["cohesion"])
        return [-excess / moving.work_of_pressure("CT", 1)]

    own, whole = (values(lambda model, u, x=x: state(model, u, x)) for x in (True, False))
    assert own == approx(whole, rel=1e-11)


def wedge(model, u, moves="down", delta=0.3):
    m = Mechanism(model, friction_angle=0.5)
    heel, top = m.point("A", 0, 0), m.point("B", 0, u.m)
    m.block("wedge", heel, top, end := m.meet("C", heel.ray(1.2), top.ray(0)), moves=moves)
    m.support(heel, top, pressure=u.p, friction_angle=delta)
    m.surface(top, end)
    return m.moving()


@pytest.mark.parametrize("delta", [0.3, 0, -0.3])
def test_reactions_lean_against_the_slip(delta):
    def state(model, u):
        moving = wedge(model, u, delta=delta)
        return [*moving.reaction("wedge", "CA"), *moving.reaction("wedge", "AB")]

    assert values(state) == approx([-np.sin(0.7), np.cos(0.7), np.cos(delta), np.sin(delta)])


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda *x: wedge(*x, moves="left"), "can move in several ways"),
        (lambda *x: wedge(*x).area("block"), "no rigid block 'block'"),
        (lambda *x: wedge(*x).point("D"), "no corner 'D'"),
        (lambda *x: wedge(*x).work_of_pressure("AD", 1), "must name one edge"),
        (lambda *x: wedge(*x, delta=0).dissipation("AB", 1), "give the support AB a friction"),
        (lambda *x: wedge(*x).integral("wedge", 1, sectors=["AB"]), "for a block that turns"),
    ],
)
def test_wrong_questions_are_refused(ask, message):
    with pytest.raises(ModelError, match=message):
        derived(ask)


def test_a_released_extension_of_the_spiral_may_work_in_polar_coordinates():
    class Extended(SpiralFace):
        def depth(self):
            return super().depth() + self.r * sp.sin(self.theta) / 10

        def slip(self):
            along, away = super().slip()
            return along / 2, away

        def work_rates(self):
            block = self.fans(self.r**2) - self.triangle(self.r**2)
            self.J = self.let_integral("J", block, "Polar moment")
            self.rim = self.along_curve("BE", self.r * self.theta).value
            return super().work_rates()

    model = Extended()
    given = dict(d=10, gamma=20, h=30, phi=0.4, c_0=5, rho=0.5, alpha=0.1, u=2, w=0.2)
    known = {
        x: np.array([given.get(x.name, 0.0)]) for x in (*model.declared, *model.search.symbols)
    }
    arrays = ArrayValues(Leaves(model.steps), known, (), Reading(0, False))
    at = {x.name: arrays(x)[0] for x in model.steps if model.leaves(x) <= known.keys()}
    first, second, last = (at[f"theta_{k}"] for k in (1, 2, 3))

    def outer(theta):
        return at["r_b"] * np.exp(at["p"] * (first - theta))

    def inner(theta):
        spiral = at["r_a"] * np.exp(at["p"] * (theta - second))
        return spiral if theta > second else at["s"] / np.sin(theta + 0.1)

    def spent(theta):
        depth = at["z_0"] + outer(theta) * (np.cos(theta) + np.sin(theta) / 10)
        return (5 + depth / 2) * outer(theta) ** 2 / 2

    parts = [(first, second), (second, last)]
    assert at["J"] == approx(sum(dblquad(lambda r, _: r**3, *x, inner, outer)[0] for x in parts))
    assert at["D_BE"] == approx(quad(spent, first, last)[0])
    assert arrays(model.rim)[0] == approx(quad(lambda x: x * outer(x), first, last)[0])


@pytest.mark.parametrize(
    ("method", "at_release"),
    [
        ("along_curve", [82.1067673, 477.0013042, 619.8186572, 612.8588764, 12031.77529]),
        ("down_face", [164.2135346, 162.6588069, 126.9868351, 306.4294382, 6015.887645]),
    ],
)
def test_a_released_extension_of_the_spiral_may_override_its_integrals(method, at_release):
    """The values are those of release 2a2c3a9."""

    def doubled(self, *arguments):
        found = getattr(SpiralFace, method)(self, *arguments)
        return type(found)(2 * found.integral, 2 * found.value)

    model = type("Doubled", (SpiralFace,), {method: doubled})()
    given = dict(d=10, gamma=18, h=20, c_0=5, rho=0.3, r_u=0.2, k_h=0.1, k_v=0.05, u=3, w=0.3)
    given |= dict(phi=np.radians(25), alpha=np.radians(5))
    known = {x: np.array([float(given[x.name])]) for x in (*model.declared, *model.search.symbols)}
    arrays = ArrayValues(Leaves(model.steps), known, (), Reading(0, False))
    steps = {x.name: x for x in model.steps}
    found = [arrays(steps[name])[0] for name in ("Q", "M_v", "M_h", "D_AE", "U_BE")]
    assert found == approx(at_release, rel=1e-9)
