"""The full face and the sliding block, against direct implementations."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import minimize
from timing import Row, best, race

import springline as sl


def n_gamma(angles: Any, friction: float, nodes: int, rim_points: int) -> float:
    """The full-face construction in NumPy, for a deep circle of unit diameter, on a polar grid."""
    theta_1, theta_2 = angles
    if not 0 < theta_1 < theta_2 < np.pi / 2:
        return 0.0
    r_a = np.sin(theta_1) / np.sin(theta_2 - theta_1)
    s, centre = r_a * np.sin(theta_2), r_a * np.cos(theta_2) + 0.5
    radii, weights = np.polynomial.legendre.leggauss(nodes)
    radii, turn, rim = (
        (radii[:, None] + 1) / 4,
        (np.arange(2 * nodes) + 0.5) * np.pi / (2 * nodes),
        np.linspace(0, np.pi, rim_points),
    )
    x, y, x_q, y_q = (
        radii * np.sin(turn),
        centre - radii * np.cos(turn),
        np.sin(rim) / 2,
        centre - np.cos(rim) / 2,
    )
    rho, rho_q, theta = np.hypot(s, y), np.hypot(s, y_q), np.arctan2(s, y)
    apart = ((rho[..., None] - rho_q) ** 2 + (x[..., None] - x_q) ** 2) / (
        2 * rho[..., None] * rho_q
    )
    end = np.maximum(
        theta, (np.arctan2(s, y_q) + np.arccosh(1 + apart) / np.tan(friction)).min(axis=-1)
    )
    flux = np.where(end > theta, y * radii * weights[:, None], 0)
    return float((flux * rho * (np.cos(theta) - np.cos(end))).sum() / flux.sum())


def nelder_mead(friction: float, nodes: int, rim_points: int) -> float:
    options = {"xatol": 1e-2, "fatol": 1e-5}
    return -minimize(
        lambda x: -n_gamma(x, friction, nodes, rim_points),
        (0.35, 1.0),
        method="Nelder-Mead",
        options=options,
    ).fun


def rows() -> Iterator[Row]:
    angles = (15, 20, 25, 30, 35, 40, 45)
    exact = sl.full_face(diameter=1, unit_weight=20, friction_angle=angles, tolerance=3e-5).n_gamma
    # The peer gets the cheapest grid that meets our default tolerance at every angle.
    grids = sorted(
        ((n, rim) for n in (6, 8, 12, 16, 24, 32) for rim in (32, 48, 64, 96, 128, 192)),
        key=lambda g: g[0] ** 2 * g[1],
    )
    grid = next(
        g
        for g in grids
        if all(abs(nelder_mead(np.radians(a), *g) / x - 1) < 1e-3 for a, x in zip(angles, exact))
    )
    ours, theirs = race(
        lambda: [sl.full_face(diameter=10, unit_weight=18, friction_angle=a) for a in angles],
        lambda: [nelder_mead(np.radians(a), *grid) for a in angles],
        cases=len(angles),
    )
    yield Row(
        "`full_face`, one solve",
        f"NumPy under Nelder-Mead, {2 * grid[0] ** 2} nodes and {grid[1]} rim points",
        ours,
        theirs,
        40,
    )
    many = np.linspace(15, 45, 64)
    ours = best(lambda: sl.full_face(diameter=10, unit_weight=18, friction_angle=many), len(many))
    yield Row("`full_face`, 64 cases", "the same", ours, theirs, 40)

    import pyslammer

    record = sl.read_record(
        __file__.replace("benchmarks/constructions.py", "examples/synthetic_record.csv")
    )
    samples, ky = np.tile(record.acceleration, 10), np.linspace(0.01, 0.3, 1000)
    motion = pyslammer.GroundMotion(samples, record.dt)
    theirs = best(
        lambda: [pyslammer.RigidAnalysis(value, motion).max_sliding_disp for value in ky[::50]], 20
    )
    ours = best(lambda: sl.newmark(acceleration=samples, dt=record.dt, ky=ky), 1000)
    yield Row(
        "`newmark`, 1,000 values of ky, 6,000 samples, both polarities",
        "pySLAMMER, one polarity",
        ours,
        theirs,
        100,
    )
