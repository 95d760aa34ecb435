import numpy as np
import pytest
from cases import ROCK, SAND, WAVES
from numpy import cos, radians, sin, tan
from pytest import approx
from test_faces import Spirals

import springline as sl
from springline.engine.results import state_of
from springline.models.faces import FULL_FACE
from springline.models.outlines import polygon_table


def by_brute_force(result, half):
    """The pressure of a mechanism in SAND, from a grid. `half` has the rim's sides and depths."""
    s, top, half = -result.mechanism.centre[0], result.mechanism.centre[1], np.array(half, float)
    rim = np.concatenate([np.linspace(a, b, 1200 // len(half)) for a, b in zip(half, half[1:])])
    cells = (np.arange(100) + 0.5) / 100
    half_width = np.interp(10 * cells, half[:, 1], half[:, 0])[:, None]
    x, y, y_q = half_width * cells, top + 10 * cells[:, None], top + rim[:, 1]
    rho, rho_q, theta = np.hypot(s, y), np.hypot(s, y_q), np.arctan2(s, y)
    apart = ((rho[..., None] - rho_q) ** 2 + (x[..., None] - rim[:, 0]) ** 2) / (
        2 * rho[..., None] * rho_q
    )
    end = (np.arctan2(s, y_q) + np.arccosh(1 + apart) / tan(radians(20))).min(axis=-1)
    flux = y * half_width * (end > theta)
    return 18 * (flux * rho * (cos(theta) - cos(end))).sum() / flux.sum()


def test_reference_table():
    ground = {
        "diameter": 10,
        "unit_weight": 18,
        "cohesion": [0, 0, 7, 10, 15],
        "friction_angle": [20, 40, 17, 25, 15],
    }
    assert sl.full_face(**ground).pressure == approx([49.9, 15.1, 39.3, 14.5, 17.1], abs=0.1)
    assert sl.horn_face(**ground).pressure == approx([44.95, 13.60, 33.53, 10.74, 10.72], abs=0.005)


def test_error_estimate_holds_against_a_finer_grid():
    ground = SAND | {"friction_angle": np.arange(12, 60, 4), "cover": 6, "kh": 0.1}
    usual, fine = sl.full_face(**ground), sl.full_face(**ground, tolerance=1e-4)
    assert (usual.discretisation_error < 1e-3 * 180 * usual.n_gamma).all()
    assert usual.pressure == approx(fine.pressure, rel=1e-3)


def test_the_horns_rim_gives_the_horns_pressure():
    g = Spirals(sl.horn_face(**SAND), 20)
    top = g.ra * cos(g.t2)
    depths = top + 5 * (1 - cos(np.linspace(0, np.pi, 49)))
    half = np.array(
        [
            (g.half_width(np.arctan2(g.ra * sin(g.t2), y), np.hypot(g.ra * sin(g.t2), y)), -y)
            for y in depths
        ]
    )
    half[[0, -1], 0] = 0
    outline = np.vstack([half, half[-2::-1] * [-1, 1]])
    kernel, unknowns = FULL_FACE.kernels[0], state_of(sl.horn_face(**SAND)).rows[-2:, None]
    table, _, width = polygon_table(outline)
    about_the_horns_axis = kernel.loop(kernel.about.loops.report)(
        [*kernel.flat_rows(SAND | {"width": width}, ()), *unknowns], table, 2
    )
    assert about_the_horns_axis[0] == approx(44.946, rel=1e-3)
    # Free to move its axis, a block on the same rim needs more.
    free = sl.full_face(**SAND, outline=outline)
    assert free.pressure > 44.946 and free.pressure == approx(
        by_brute_force(free, half * [1, -1] - [0, top]), rel=2e-3
    )


def test_a_very_wide_rectangle_tends_to_the_spiral():
    wide = sl.full_face(**SAND, outline="rectangle", width=[10, 100, 5000]).pressure
    assert (np.diff(wide) > 0).all()
    assert wide[-1] == approx(sl.spiral_face(**SAND, cover=100).pressure, rel=2e-3)


def test_never_below_the_horn():
    rng = np.random.default_rng(0)
    shaking = {"kh": rng.uniform(0, 0.4, 16), "kv": rng.uniform(-0.2, 0.2, 16)}
    for ground in (
        SAND | shaking | {"friction_angle": rng.uniform(10, 55, 16)},
        ROCK | shaking,
        ROCK | WAVES,
    ):
        assert np.all(sl.full_face(**ground).pressure > sl.horn_face(**ground).pressure)


def test_coefficients_at_shallow_cover():
    result = sl.full_face(
        **SAND | {"friction_angle": 15}, cohesion=4, surcharge=30, cover=[2, 5, 30]
    )
    assert result.status.tolist() == ["reaches_surface", "reaches_surface", "ok"]
    assert result.n_c * tan(radians(15)) + result.n_s == approx(1)
    assert result.pressure == approx(180 * result.n_gamma - 4 * result.n_c + 30 * result.n_s)
    assert result.n_s[0] > result.n_s[1] > result.n_s[2] == 0
    assert result.mechanism.surface[0, ..., 2].max() == approx(2)


def test_a_limit_is_not_hidden_by_the_cut_at_the_surface():
    with pytest.warns(sl.SpringlineWarning, match="on_limit"):
        assert sl.full_face(**SAND, cover=0.2, kh=-0.8, tolerance=0.02).n_s > 0


def test_velocity_leaves_the_built_surface_at_the_friction_angle():
    block = sl.full_face(**SAND | {"friction_angle": 35}).mechanism
    points = block.surface[2:-2, 1:10]
    normal = np.cross(points[2:, 1:-1] - points[:-2, 1:-1], points[1:-1, 2:] - points[1:-1, :-2])
    ahead, _, above = points[1:-1, 1:-1].transpose(2, 0, 1)
    velocity = np.stack([above - block.centre[1], 0 * ahead, block.centre[0] - ahead], -1)
    sines = (
        np.abs((normal * velocity).sum(-1))
        / np.linalg.norm(normal, axis=-1)
        / np.linalg.norm(velocity, axis=-1)
    )
    # Differences across a ridge mix two sheets.
    assert np.percentile(np.abs(np.degrees(np.arcsin(sines)) - 35), 75) < 0.3


def test_outlines_agree_with_the_named_shapes():
    square = [[0, 0], [8, 0], [8, 10], [0, 10], [0, 0]]
    by_hand = by_brute_force(
        sl.full_face(**SAND, outline=square), [[0, 0], [4, 0], [4, 10], [0, 10]]
    )
    named = sl.full_face(**SAND, outline="rectangle", width=8).pressure
    assert [
        sl.full_face(**SAND, outline=points).pressure for points in (square, square[::-1])
    ] == approx([named] * 2, rel=1e-3)
    assert named == approx(by_hand, rel=2e-3)
    circle = sl.full_face(**SAND).pressure
    assert sl.full_face(**SAND, outline="ellipse", width=10).pressure == circle
    assert sl.full_face(**SAND, outline="horseshoe").pressure > circle


@pytest.mark.parametrize(
    ("outline", "message"),
    [
        ([[0, 0], [8, 0], [8, 10], [0, 10]], "open"),
        ([[0, 0], [8, 10], [0, 10], [8, 0], [0, 0]], "crosses"),
        ([[0, 0], [8, 0], [5, 10], [0, 10], [0, 0]], "not symmetric"),
        ([[0, 0], [4, 3], [8, 0], [8, 10], [0, 10], [0, 0]], "folds back"),
        ([[0, 0], [8, 0], [8, 7], [0, 7], [0, 0]], "makes the diameter 7"),
        ("ellipse", "needs its width"),
        ("oval", "must be one of"),
    ],
)
def test_bad_outlines(outline, message):
    with pytest.raises(sl.InputError, match=message):
        sl.full_face(**SAND, outline=outline)


def test_with_little_friction_the_thin_band_of_slip_is_resolved(quiet):
    """Nearly all arcs reach the ground, and the cohesion acts only on those beside the rim."""
    result = sl.full_face(diameter=10, unit_weight=18, friction_angle=0.3, cohesion=20, cover=2)
    s, top = -result.mechanism.centre[0], result.mechanism.centre[1]
    turn = (np.arange(200) + 0.5) * np.pi / 200
    near = turn[:, None] + np.linspace(-0.02, 0.02, 401)
    x_q, y_q = 5 * sin(near), top + 5 - 5 * cos(near)
    inner, outer = np.zeros((200, 1)), np.full((200, 1), 5.0)
    for _ in range(30):  # bisect for the edge of the band
        radius = (inner + outer) / 2
        x, y = radius * sin(turn[:, None]), top + 5 - radius * cos(turn[:, None])
        rho, rho_q = np.hypot(s, y), np.hypot(s, y_q)
        apart = ((rho - rho_q) ** 2 + (x - x_q) ** 2) / (2 * rho * rho_q)
        end = (np.arctan2(s, y_q) + np.arccosh(1 + apart) / tan(radians(0.3))).min(axis=1)
        leaves = end[:, None] > np.arccos((top - 2) / rho)
        inner, outer = np.where(leaves, radius, inner), np.where(leaves, outer, radius)
    core = ((top + 5) * radius[:, 0] ** 2 / 2 - radius[:, 0] ** 3 * cos(turn) / 3).mean()
    assert 1 - result.n_s == approx(1 - core / ((top + 5) * 12.5), rel=2e-3)


@pytest.mark.parametrize(
    "ground",
    [
        dict(friction_angle=0.89, kh=0.49, kv=0.91, cover=33.6, diameter=17, cohesion=2.9),
        dict(friction_angle=1.03, cohesion=500, cover=5, surcharge=2000, outline="rectangle"),
        dict(friction_angle=16, cohesion=1, cover=0.34, surcharge=3600),
        dict(friction_angle=0.4, cohesion=6000, cover=4, diameter=0.25),
    ],
)
def test_the_far_corners_of_the_ranges_are_solved(ground, quiet):
    result = sl.full_face(**SAND | ground)
    weight = 18 * (SAND | ground)["diameter"] * result.n_gamma
    assert result.discretisation_error < 1e-3 * max(weight, abs(result.pressure))
