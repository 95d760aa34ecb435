"""Mechanisms are derived here, and read in NumPy. The examples test them compiled."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
import sympy as sp
import truth
from pytest import approx
from sympy import pi

import springline as sl
from springline.derive import Mechanism, Model, ModelError, Quantity
from springline.derive.language.evaluation.arrays import ArrayValues, Reading
from springline.derive.language.formulas.binding import Leaves

UNITS = {"m": "m", "kPa": "kPa", "weight": "kN/m^3", "force": "kN/m"}


def derived(state):
    """`state` takes the model and some units, and gives the results."""

    class Trial(Model):
        name = "trial"

        def derive(self):
            units = {name: self.constant(f"one_{name}", 1, x, x) for name, x in UNITS.items()}
            load = self.variable("p", "kPa", "Load")
            self.results = state(self, SimpleNamespace(**units, p=load))

    return Trial()


def values(state):
    model = derived(state)
    arrays = ArrayValues(Leaves(model.steps), {}, (), Reading(0, False))
    assert all(not arrays(status.condition)[0] for status in model.statuses.values())
    return [arrays(sp.S(x))[0] for x in model.results]


def random_ground(rng, is_polynomial):
    """For the truth, and a function that gives the same for a mechanism."""
    phi = rng.choice([0, *rng.uniform(0.1, 0.6, 3)])
    kh, kv = rng.uniform(-0.2, 0.2, 2)
    factors = rng.uniform(1, 3, (3, 3))

    def field(k, x, y, exp):
        a, b, c = factors[k]
        return 10 * a - b * y + c * (x * y / 9 if is_polynomial else exp((x + y) / 9))

    def stated(u):
        def of(k, unit):
            return lambda x, y: field(k, x / u.m, y / u.m, sp.exp) * unit

        fields = dict(
            cohesion=of(0, u.kPa), unit_weight=of(1, u.weight), pore_pressure=of(2, u.kPa)
        )
        return dict(friction_angle=phi, kh=kh, kv=kv, **fields)

    c, gamma, u = (lambda z, k=k: field(k, z.real, z.imag, np.exp) for k in range(3))
    return SimpleNamespace(phi=phi, kh=kh, kv=kv, c=c, gamma=gamma, u=u), stated


@pytest.mark.parametrize("seed", range(4))
def test_random_triangles_by_work_and_by_equilibrium(seed):
    rng = np.random.default_rng(seed)
    ground, stated = random_ground(rng, seed != 2)
    count = 1 + seed % 4
    angles = np.linspace(-1.2, rng.uniform(-0.1, 0.2), count + 1)
    radii = 3 * np.exp(0.3 * angles + rng.uniform(-0.01, 0.01, count + 1))
    corners = radii * np.exp(1j * angles)

    def state(model, u, by):
        m = Mechanism(model, **stated(u))
        origin = m.point("O", 0, 0)
        points = [m.point(f"P{k}", z.real * u.m, z.imag * u.m) for k, z in enumerate(corners)]
        for k in rng.permutation(count):
            listed = [origin, *points[k : k + 2]][:: rng.choice([1, -1])]
            m.block(f"b{k}", *np.roll(listed, rng.integers(3)), moves=None if k else "right")
        m.support(origin, points[0], pressure=u.p)
        m.surface(points[-1], origin, surcharge=7 * u.kPa)
        return [m.solve(u.p, by=by)]

    expected = truth.triangles(corners, ground, 7)
    for by in ("work", "equilibrium"):
        assert values(lambda model, u, by=by: state(model, u, by)) == approx([expected], rel=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_fan_is_the_limit_of_triangles(seed):
    rng = np.random.default_rng(seed)
    ground, stated = random_ground(rng, seed != 1)
    start, turn = rng.uniform(-1.6, -1.2), rng.uniform(1, 1.6)

    def state(model, u):
        m = Mechanism(model, **stated(u))
        origin = m.point("O", 0, 0)
        first = m.point_on("A", origin.ray(start), 2 * u.m)
        last = m.spiral(first, "B", about=origin, turn=turn)
        m.fan("fan", origin, last, first, moves="anticlockwise")
        m.support(origin, first, pressure=u.p)
        m.surface(origin, last, surcharge=7 * u.kPa)
        return [m.solve(u.p)]

    def polygon(count):
        angles = np.linspace(0, turn, count + 1)
        corners = 2 * np.exp(angles * np.tan(ground.phi) + 1j * (start + angles))
        return truth.triangles(corners, ground, 7)

    limit = (polygon(50) - 6 * polygon(100) + 8 * polygon(200)) / 3
    assert values(state) == approx([limit], rel=2e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_turning_block(seed):
    rng = np.random.default_rng(seed)
    ground, stated = random_ground(rng, seed != 1)
    top, turn = complex(*rng.uniform(4, 6, 2)), rng.uniform(0.5, 1.5)
    crest = 1 + 1j * top.imag

    def state(model, u, by):
        m = Mechanism(model, **stated(u))
        toe, b, c = (
            m.point(n, z.real * u.m, z.imag * u.m) for n, z in zip("TBC", (0j, top, crest))
        )
        centre = m.spiral(b, toe, about="O", turn=turn, clockwise=True)
        m.block("slide", c, b, toe, about=centre, moves="clockwise")
        m.surface(toe, c, b)
        force = model.variable("F", "kN/m", "Pull to the right")
        m.line_load("anchor", "slide", c, force, 0)
        return [m.solve(force, by=by), centre.x, centre.y]

    force, x, y = values(lambda model, u: state(model, u, ("work", "equilibrium")[seed % 2]))
    centre = complex(x, y)

    def polygon(count):
        angles = np.linspace(turn, 0, count + 1)
        curve = centre + (top - centre) * np.exp(angles * (np.tan(ground.phi) - 1j))
        assert abs(curve[0]) < 1e-12
        return truth.turning(np.r_[curve, crest], [1] * count + [0, 0], centre, ground)

    assert force * (y - crest.imag) == approx((4 * polygon(120) - polygon(60)) / 3, rel=1e-6)


def wall(model, u, moves="left", by="work", beta=1, phi=0.5, forget="", **support):
    m = Mechanism(model, friction_angle=phi, unit_weight=18 * u.weight)
    heel, top = m.point("A", 0, 0), m.point("B", 0, 5 * u.m)
    m.block("wedge", heel, top, end := m.meet("C", heel.ray(beta), top.ray(0)), moves=moves)
    force = model.variable("P", "kN/m", "Thrust")
    m.support(heel, top, force=force, **support)
    if forget != "surface":
        m.surface(top, end)
    m.solve(force, by=by)
    return [force, *([m["N_AC"], m["T_AC"]] if by == "equilibrium" else [])]


@pytest.mark.parametrize(("moves", "beta", "sign"), [("left", 1.2, 1), ("right", 0.4, -1)])
def test_the_triangle_of_forces_on_a_rough_wall(moves, beta, sign):
    weight, lean, delta = 18 * 25 / 2 / np.tan(beta), beta - sign * 0.5, sign * 0.3
    thrust, reaction = weight * np.array([np.sin(lean), np.cos(delta)]) / np.cos(lean - delta)
    expected = [thrust, reaction * np.cos(0.5), reaction * np.sin(0.5)]
    for by in ("work", "equilibrium"):
        found = values(lambda model, u, by=by: wall(model, u, moves, by, beta, friction_angle=0.3))
        assert found == approx(expected[: len(found)])


def test_a_trapdoor_has_a_slip_line_to_spare():
    def state(model, u, by, lean=0.5):
        m = Mechanism(model, friction_angle=0.5, unit_weight=u.weight)
        a, b = m.point("A", -u.m, 0), m.point("B", u.m, 0)
        apex = m.meet("C", a.ray(pi / 2 - 0.5), b.ray(pi / 2 + lean))
        m.block("arch", a, b, apex, moves=-pi / 2 if lean != 0.5 else "down")
        m.support(a, b, pressure=u.p)
        return [m.solve(u.p, by=by)]

    for by in ("work", "equilibrium"):
        assert values(lambda model, u, by=by: state(model, u, by)) == approx([0.5 / np.tan(0.5)])
    for lean, word in ((0.6, "part"), (0.4, "overlap")):
        with pytest.raises(ModelError, match=f"slip line BC breaks the flow rule.* would {word}"):
            derived(lambda model, u, lean=lean: state(model, u, "work", lean))


@pytest.mark.parametrize("by", ["work", "equilibrium"])
@pytest.mark.parametrize(("leader", "moves"), [("APM", "right"), ("PMQ", "left")])
def test_any_block_may_lead(leader, moves, by):
    """Led by the top block, the three velocities depend on each other."""

    def state(model, u):
        m = Mechanism(model, cohesion=u.kPa)
        places = zip("AMPQ", (0, 0, -2, 3), (0, 1, 2, 2))
        points = {name: m.point(name, x * u.m, y * u.m) for name, x, y in places}
        for name in ("APM", "AQM", "PMQ"):
            m.block(name, *map(points.get, name), moves=moves if name == leader else None)
        m.surface(points["P"], points["Q"])
        force = model.variable("F", "kN/m", "Pull to the left")
        m.line_load("pull", "PMQ", points["P"], force, pi)
        return [m.solve(force, by=by)]

    # The velocities are (1, -1), (1, 2/3) and (-1, 0). Each term is a length times a jump.
    assert values(state) == approx([4 + 13 / 3 + 5 / 3 + 5 + 20 / 3])


def test_two_spirals_give_the_built_in_face():
    face = sl.spiral_face(
        diameter=10, cover=30, unit_weight=20, friction_angle=25, cohesion=4, ru=0.2
    )
    x, y = face.mechanism.centre

    def state(model, u):
        m = Mechanism(
            model,
            friction_angle=25 * pi / 180,
            cohesion=4 * u.kPa,
            unit_weight=20 * u.weight,
            pore_pressure=lambda x, y: 4 * u.weight * (30 * u.m - y),
        )
        crown, invert = m.point("A", 0, 0), m.point("B", 0, -10 * u.m)
        centre = m.point("O", x * u.m, y * u.m)
        apex = m.spirals(crown, invert, "E", about=centre)
        m.block("block", crown, invert, apex, about=centre, moves="clockwise")
        m.support(crown, invert, pressure=u.p)
        return [m.solve(u.p)]

    assert values(state) == approx([face.pressure], rel=1e-10)


def test_a_factor_of_safety_is_a_root():
    def state(model, u):
        factor = model.variable("F", "", "Factor of safety", between=(0.6, 4))
        ground = dict(cohesion=9 * u.kPa / factor, unit_weight=18 * u.weight)
        m = Mechanism(model, friction_angle=sp.atan(0.5 / factor), **ground)
        toe, top = m.point("A", 0, 0), m.point("B", 0, 3 * u.m)
        m.block("wedge", toe, top, end := m.meet("C", toe.ray(1), top.ray(0)), moves="left")
        m.surface(toe, top, end)
        return [m.solve(factor)]

    weight = 81 / np.tan(1)
    assert values(state) == approx(
        [(27 / np.sin(1) + weight * np.cos(1) / 2) / (weight * np.sin(1))]
    )


PLACES = dict(A=(0, 0), B=(2, 0), C=(2, 2), D=(0, 2), E=(2, 1), F=(4, 1), G=(1, 1), O=(0, 5))


@pytest.mark.parametrize(
    ("blocks", "surfaces", "message"),
    [
        (["ABDC"], [], "edges BD and CA of the block 'b0' cross"),
        (["AB"], [], "does not close"),
        (["AGC"], [], "'b0' (has no area|cross)"),
        (["ABD", "ABC"], [], "'b0' and the block 'b1' overlap along the edge AB"),
        (["ABD", "GAF"], [], "'b0' and the block 'b1' overlap"),
        (["ABCD", "BFE"], [], "edge BC of the block 'b0' lies along the block 'b1'"),
        (["ABC"], ["AD"], "surface AD is no edge"),
        (["ABC", "ACD"], ["AC"], "surface AC lies between"),
        (["ABC"], ["ABCA"], "velocity of the block 'b0' is not determined"),
        (["ABC", "ACD"], ["BC", "CDA"], "velocity of the block 'b1' is not determined"),
    ],
)
def test_wrong_blocks_are_refused(blocks, surfaces, message):
    def state(model, u):
        m = Mechanism(model, friction_angle=0.3, cohesion=u.p)
        points = {name: m.point(name, x * u.m, y * u.m) for name, (x, y) in PLACES.items()}
        for k, corners in enumerate(blocks):
            m.block(f"b{k}", *map(points.get, corners), moves=None if k else "right")
        for run in surfaces:
            m.surface(*map(points.get, run))
        m.solve(u.p)

    with pytest.raises(ModelError, match=message):
        derived(state)


@pytest.mark.parametrize(
    ("edge", "moves", "message"),
    [
        ("line", "clockwise", "slip line AB breaks the flow rule"),
        ("arc", "clockwise", "slip line AB breaks the flow rule.* leans at .*17.19"),
        ("spiral", "anticlockwise", "slip line AB breaks the flow rule.* would overlap"),
        ("astray", "clockwise", "'slide' does not close: the edge BA, about Q, misses A"),
    ],
)
def test_wrong_turning_is_refused(edge, moves, message):
    def state(model, u):
        m = Mechanism(model, friction_angle=0.3, cohesion=u.p)
        a, b, c = (m.point(n, x * u.m, y * u.m) for n, x, y in zip("ABC", (0, 3, 0), (0, 3, 3)))
        centre = m.point("Q", -u.m, 5 * u.m)
        if edge == "astray":
            m.spiral(b, a, about=centre, clockwise=True)
        elif edge != "line":
            centre = getattr(m, edge)(b, a, about="O", turn=1, clockwise=True)
        m.block("slide", a, b, c, about=centre, moves=moves)
        m.surface(a, c, b)
        m.solve(u.p)

    with pytest.raises(ModelError, match=message):
        derived(state)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(forget="surface", beta=1.2), "slip line (BC|AC) breaks the flow rule"),
        (dict(moves="down", beta=0.3), "do not let it move"),
        (dict(moves="sideways"), "moves 'right' or"),
        (dict(moves=None), "say how one block moves"),
        (dict(beta=-1), "rays from A and B do not meet at C"),
        (dict(phi=30), "looks like degrees"),
        (dict(cohesion=5), "wrong dimension in 'cohesion'"),
        (dict(by="luck"), "solved by"),
    ],
)
def test_wrong_walls_are_refused(change, message):
    with pytest.raises(ModelError, match=message):
        derived(lambda model, u: wall(model, u, **change))


def test_a_rule_that_fails_outside_the_samples_is_a_status():
    def state(model, u):
        a = model.input(Quantity("a", "a", "", (0, 1), "Switch"))
        m = Mechanism(model, friction_angle=0.5, unit_weight=u.weight)
        left, right = m.point("A", -u.m, 0), m.point("B", u.m, 0)
        lean = sp.Piecewise((0.6, a > 0.99999), (0.5, True))
        m.block(
            "arch",
            left,
            right,
            m.meet("C", left.ray(pi / 2 - 0.5), right.ray(pi / 2 + lean)),
            moves="down",
        )
        m.support(left, right, pressure=u.p)
        m.solve(u.p)
        return a

    model = derived(state)
    arrays = ArrayValues(Leaves(model.steps), {model.results: np.array([0.5, 1])}, (), Reading())
    assert arrays(model.statuses["no_mechanism"].condition).tolist() == [False, True]


def test_blocks_that_overlap_away_from_the_drawing_have_a_status():
    """Against Shapely, for triangles about one point that may go round more than once."""

    def state(model, u):
        inputs = [Quantity("t", "t", "", (0.1, 2.2), "Turn", typical=(0.2, 0.5))]
        inputs += [
            Quantity(f"r{k}", f"r{k}", "m", (1, 3), "Radius", typical=(2, 2.01)) for k in range(5)
        ]
        turn, *radii = model.inputs(*inputs)
        m = Mechanism(model, cohesion=u.kPa)
        origin = m.point("O", 0, 0)
        points = [m.point_on(f"P{k}", origin.ray(k * turn), r) for k, r in enumerate(radii)]
        for k in range(4):
            m.block(f"b{k}", origin, *points[k : k + 2], moves=None if k else "up")
        m.support(origin, points[0], pressure=u.p)
        m.surface(points[-1], origin)
        m.solve(u.p)

    model = derived(state)
    turn, *radii = rows = np.random.default_rng(0).uniform(1, [2.2, *[3] * 5], (100, 6)).T
    corners = np.array(radii) * np.exp(1j * np.arange(5)[:, None] * turn)
    triangles = [
        [shapely.Polygon([(0, 0), (a.real, a.imag), (b.real, b.imag)]) for a, b in pairwise(row)]
        for row in corners.T
    ]
    overlap = [sum(x.area for x in row) > shapely.union_all(row).area + 1e-9 for row in triangles]
    arrays = ArrayValues(Leaves(model.steps), dict(zip(model.declared, rows)), (), Reading())
    assert 20 < sum(overlap) < 80
    assert arrays(model.statuses["blocks_overlap"].condition).tolist() == overlap


@pytest.mark.parametrize(("factor", "code"), [("1", 0), ("cos(phi)", 1)])
def test_a_work_rate_can_be_checked(examples, cli, factor, code):
    formula = f"{factor}*c*omega_fan*L_OA^2*(exp(2*theta*tan(phi)) - 1)/(2*tan(phi))"
    assert cli("check", formula, "examples/prandtl_footing.py.D_fan")[0] == code


@pytest.mark.usefixtures("quiet")
def test_mononobe_okabe_also_on_planes_flatter_than_the_friction_angle():
    def state(model, u, moves="left"):
        phi, delta, slope, kh = model.inputs(
            Quantity("phi", "phi", "deg", (25, 45), "Friction angle"),
            Quantity("delta", "delta", "deg", (0, 20), "Wall friction"),
            Quantity("slope", "i", "deg", (0, 15), "Slope of the ground", typical=(0, 5)),
            Quantity("kh", "k_h", "g", (0, 0.6), "Inertia", typical=(0, 0.2)),
        )
        m = Mechanism(model, friction_angle=phi, unit_weight=2 * u.weight, kh=-kh)
        beta = m.free("beta", "deg", "Rise of the slip line", 0, pi / 2, start=pi / 3)
        heel, top = m.point("A", 0, 0), m.point("B", 0, u.m)
        m.block("wedge", heel, top, end := m.meet("C", heel.ray(beta), top.ray(slope)), moves=moves)
        m.support(
            heel, top, force=(force := model.variable("P", "kN/m", "P")), friction_angle=delta
        )
        m.surface(top, end)
        model.output("thrust", m.solve(force), "kN/m", "Thrust")

    with pytest.raises(ModelError, match="most typical inputs"):
        derived(lambda model, u: state(model, u, "right"))
    degrees = np.random.default_rng(0).uniform((25, 0, 0), (45, 20, 15), (200, 3)).T
    phi, delta, slope = np.radians(degrees)
    tilt = np.minimum((phi - slope) * np.linspace(0, 0.99, 200), 0.38)
    root = np.sqrt(
        np.sin(phi + delta) * np.sin(phi - tilt - slope) / np.cos(delta + tilt) / np.cos(slope)
    )
    exact = np.cos(phi - tilt) ** 2 / (np.cos(tilt) * np.cos(delta + tilt) * (1 + root) ** 2)
    wedge = sl.build(type(derived(state)), quiet=True).trial
    found = wedge(**dict(zip(("phi", "delta", "slope"), degrees)), kh=np.tan(tilt))
    assert found.thrust == approx(exact, rel=1e-8)
    # Where the backfill itself slides, ever longer wedges push ever harder.
    slope, excess = np.linspace(4, 15, 12), np.geomspace(9, 0.01, 12)
    sliding = wedge(phi=25, delta=10, slope=slope, kh=np.tan(np.radians(25 - slope + excess)))
    level = wedge(phi=25, delta=10, slope=0, kh=[0.47, 0.6])
    for found in (sliding, level):
        assert np.isnan(found.thrust).all() and set(found.status) == {"unbounded"}


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("is_free", [True, False])
def test_a_factor_beyond_its_ends_has_no_root(is_free):
    def state(model, u):
        c = model.input(Quantity("c", "c", "kPa", (1, 500), "Cohesion", typical=(25, 35)))
        factor = model.variable("F", "", "Factor of safety", between=(1, 3))
        ground = dict(cohesion=c / factor, unit_weight=20 * u.weight)
        m = Mechanism(model, friction_angle=sp.atan(0.5 / factor), **ground)
        beta = m.free("beta", "deg", "Rise", 0, pi / 2, start=1) if is_free else 1
        toe, top = m.point("A", 0, 0), m.point("B", 0, 5 * u.m)
        m.block("wedge", toe, top, end := m.meet("C", toe.ray(beta), top.ray(0)), moves="left")
        m.surface(toe, top, end)
        model.output("factor", m.solve(factor), "", "Factor of safety")

    c = np.geomspace(1, 500, 40)
    beta = np.linspace(0.1, 1.57, 20001)[:, None] if is_free else np.ones((1, 1))
    exact = (c / (25 * np.sin(2 * beta)) + 0.5 / np.tan(beta)).min(axis=0)
    found, is_inside = sl.build(type(derived(state)), quiet=True).trial(c=c), abs(exact - 2) < 1
    assert found.status.tolist() == np.where(is_inside, "ok", "no_root").tolist()
    assert found.factor[is_inside] == approx(exact[is_inside])
