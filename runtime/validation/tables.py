"""Recompute the tables of the five papers, and the other reference sets."""

import tomllib
import warnings
from collections.abc import Callable, Iterator
from importlib.resources import files
from itertools import product
from typing import Any

import numpy as np

import springline as sl

from ..evaluator import Evaluator
from ..generated import wedge as wedge_kernels
from ..presets import GRADES, INTENSITIES
from ..sliding import FACE_SLIDING
from .cells import Comparison, compare

PRINTED = tomllib.loads(files(__package__).joinpath("printed.toml").read_text("utf-8"))
Tables = Iterator[Comparison]


def both(compute: Callable[[str], Any]) -> list[Any]:
    return [compute("published"), compute("derived")]


def _angles(
    source: str,
    printed: Any,
    tolerance: float,
    grades: list[str],
    slopes: list[int],
    walls: str,
    ridge: bool = False,
) -> Comparison:
    """Rows run over grades and slopes, and columns over two walls and the intensities."""
    cases = list(product(grades, slopes, walls, list(INTENSITIES)[: len(printed[0]) // 2]))

    def angle(variant: str, grade: str, slope: int, wall: str, intensity: str) -> float:
        slipped = ridge and variant == "published"
        grade = {"IV": "V", "V": "IV"}.get(grade, grade) if slipped and wall == "4" else grade
        given: dict[str, Any] = sl.rock_grade(grade) | sl.seismic_intensity(intensity)
        given |= {"kh": given["kh"] * (-1) ** int(wall), "slope": -slope if ridge or wall == "4" else slope}
        return (
            Evaluator(wedge_kernels, "wedge_2015_tables")(given) if slipped else sl.wedge(**given)
        ).rupture_angle

    labels = (
        f"β{wall}, grade {g}, {f'slope {slope}°, ' * bool(slope)}intensity {i}" for g, slope, wall, i in cases
    )
    values = both(lambda variant: [angle(variant, *case) for case in cases])
    departure = "a product for the sum under the root; β4 of grades IV and V swapped" * ridge
    return compare(source, "rupture angles, deg", tolerance, labels, printed, *values, departure)


def _ranges(source: str, printed: Any, rows: list[tuple[Any, int]], departure: str = "") -> Comparison:
    cases = list(product(rows, INTENSITIES, ("lowest", "highest")))

    def end(variant: str, row: tuple[Any, int], intensity: str, which: str) -> float:
        return getattr(sl.reinforcement_range(grades=row[0], intensity=intensity, variant=variant), which)[
            row[1] - 1
        ]

    labels = (
        f"{which} β{wall}, grade {'/'.join(grades)}, intensity {i}" for (grades, wall), i, which in cases
    )
    values = both(lambda variant: [end(variant, *case) for case in cases])
    rounding = np.where(
        np.abs(np.ravel(printed) - values[0]) == 1,
        "the paper's angle and ours, 0.25° apart at most, round to different degrees",
        "",
    )
    return compare(
        source, "reinforcement ranges, deg", 0, labels, printed, *values, departure, excuses=rounding
    )


def _loads(source: str, printed: Any, *section: float) -> Comparison:
    names = "unit_weight width height clear_distance cover_left cover_right slope_left slope_right".split()
    given: dict[str, Any] = dict(zip(names, section)) | sl.rock_grade("V") | sl.seismic_intensity("VI")

    def loads(variant: str) -> Any:
        result = sl.twin_tunnel(**given, variant=variant)
        walls, edges, crowns = (
            np.reshape(x, (2, -1))
            for x in (result.wall_top_pressures, result.edge_pressures, result.crown_pressures)
        )
        return np.hstack([walls[:, :1], edges[:, :1], crowns, edges[:, 1:], walls[:, 1:]])

    places = product(("left", "right"), ("left wall", "left edge", "crown", "right edge", "right wall"))
    labels = (
        f"point {k} (measured {x}); ours: {t} tunnel, {p}"
        for k, ((t, p), x) in enumerate(zip(places, printed[1]), 1)
    )
    why = "the points are placed in a figure that we lack, so no match is claimed"
    return compare(source, "pressures, kPa", 0, labels, printed[0], *both(loads), excuses=why)


def liu() -> Tables:
    slope, ridge, grades = PRINTED["liu_2021"], PRINTED["liu_2015"], list(GRADES)
    yield _loads(
        "Liu et al. (2021), Table 2", slope["table_2"], 17.6, 12.5, 10.1, 13.6, 29.2, 18.24, 22.8, -22.8
    )
    yield _angles("Liu et al. (2021), Table 4", slope["table_4"], 0.1, grades[2:5], [0], "23")
    yield _angles("Liu et al. (2021), Table 5", slope["table_5"], 0.1, grades[2:5], [15, 30, 45], "14")
    yield _loads("Liu et al. (2015), Table 2", ridge["table_2"], 20, 12.56, 8.84, 13.2, 20.5, 16.24, -32, -25)
    yield _angles("Liu et al. (2015), Table 5", ridge["table_5"], 0.2, grades, [0], "23")
    yield _ranges("Liu et al. (2015), Table 6", ridge["table_6"], [(grades[3:], 2), (grades[3:], 3)])
    yield _angles(
        "Liu et al. (2015), Tables 7 to 9",
        ridge["tables_7_to_9"],
        0.25,
        grades[3:],
        [15, 30, 45, 60],
        "14",
        True,
    )
    rows = [([grade], wall) for grade in grades[3:] for wall in (1, 4)]
    yield _ranges("Liu et al. (2015), Table 10", ridge["table_10"], rows, "it inherits Tables 7 to 9")


def sun() -> Tables:
    printed, slip = (
        PRINTED["sun_2022"],
        "sin φ for tan φ in the pore pressure's work, and the triangle of Eq. 7",
    )
    base: dict[str, Any] = {
        "diameter": 10,
        "cover": 20,
        "unit_weight": 20,
        "friction_angle": 18,
        "cohesion": 10,
    }
    base |= {"inclination": 5, "cohesion_gradient": 0.1, "ru": 0.2}
    cases = [
        (name, k * step)
        for name, step in (("inclination", 2), ("cohesion_gradient", 0.1), ("ru", 0.1))
        for k in range(5)
    ]
    values = both(
        lambda variant: [sl.spiral_face(**base | {n: x}, variant=variant).pressure for n, x in cases]
    )
    yield compare(
        "Sun et al. (2022), Table 1",
        "pressure, kPa",
        0.3,
        (f"{n} {x:g}" for n, x in cases),
        printed["table_1"],
        *values,
        slip,
    )

    grounds, shares = [(16, 15), (18, 10), (20, 5)], [0.1, 0.08, 0.06]
    phi, c = np.array(grounds).T[..., None]
    deep = base | {"diameter": 8, "cover": None, "friction_angle": phi, "cohesion": c, "ru": 0.3}
    values = both(
        lambda variant: sl.shallow_boundary(**deep, allowed_unevenness=shares, variant=variant).cover
    )
    labels = (f"φ {ground[0]}°, c {ground[1]}, Δ {share:.0%}" for ground, share in product(grounds, shares))
    what = "shallow-deep boundary, m: the middle of a 5 m band, met to a metre beyond it"
    yield compare(
        "Sun et al. (2022), Table 2", what, 3.5, labels, np.add(printed["table_2"], 2.5), *values, slip
    )

    field: dict[str, Any] = {
        "diameter": 6,
        "cover": 12,
        "unit_weight": 19.3,
        "friction_angle": 19.8,
        "cohesion": 12,
    }
    values = both(
        lambda variant: (
            sl.spiral_face(**field, cohesion_gradient=-0.65, ru=[0, 0.51], variant=variant).pressure
        )
    )
    yield compare(
        "Sun et al. (2022), Table 4",
        "pressure, kPa",
        0.1,
        ["dry (measured 38)", "wet (measured 174)"],
        printed["table_4"],
        *values,
        slip,
    )


def zhang() -> Tables:
    gsi, mi, strength, printed, senent = np.array(PRINTED["zhang_2021"]["table_1"]).T
    rock: dict[str, Any] = {
        "diameter": 10,
        "unit_weight": 25,
        "gsi": gsi,
        "mi": mi,
        "sigma_ci": 1000 * strength,
    }
    labels = [f"GSI {a:g}, mi {b:g}, {c:g} MPa" for a, b, c in zip(gsi, mi, strength)]
    values = both(lambda variant: sl.horn_face(**rock, variant=variant).pressure)
    misprint = {labels[1]: (33.3, "a misprint for 33.3, as its own error column shows")}
    yield compare(
        "Zhang et al. (2021), Table 1",
        "pressure, kPa",
        0.06,
        labels,
        printed,
        *values,
        "dissipation multiplied by cos φ_t",
        misprint,
    )
    full = sl.full_face(**rock).pressure
    above = np.where(full > senent, "another mechanism; ours needs more, so it is the tighter bound", "")
    yield compare(
        "Senent et al. (2013), in that table",
        "full_face, kPa",
        0.3,
        labels,
        senent,
        None,
        full,
        excuses=above,
    )

    ratio, f, kh, yielding, *columns = np.array(PRINTED["zhang_2021"]["table_2"]).T
    block = {
        "dt": 0.2 / 4096,
        "scale": kh,
        "cover": 10 * ratio,
        "amplification": f,
        "drop": 10,
        "rotation_factor": 0,
        "axis_height": 0,
    }
    wave = np.sin(np.linspace(0, 2 * np.pi, 4097))

    def slide(variant: str) -> Any:
        given = block | {"ky": yielding / (9.8 if variant == "published" else 9.80665)}
        return (
            1000
            * FACE_SLIDING.run({n: np.asarray(x) for n, x in given.items()}, {"variant": variant}, wave)
            ._value("translation")
            .T
        )

    published, derived = both(slide)
    rows = [f"row {k}" for k in range(1, len(f) + 1)]
    early, misprint = (
        "the block is stopped as soon as a falls below a_cr",
        {"row 16": (0.05, "printed as 0 for 0.05")},
    )
    yield compare(
        "Zhang et al. (2021), Table 2, top",
        "displacement, mm",
        0.02,
        rows,
        columns[2],
        published[0],
        derived[0],
        early,
        misprint,
    )
    labels = [f"{row}, {level}" for level in ("centre", "bottom") for row in rows]
    why = "they follow from nothing that we tried, and change with f at the invert, where Eq. 1 cannot"
    yield compare(
        "Zhang et al. (2021), Table 2, others",
        "displacement, mm",
        0.02,
        labels,
        columns[1::-1],
        published[1:],
        derived[1:],
        early,
        excuses=why,
    )


def guo() -> Tables:
    printed, push = PRINTED["guo_2018"], "the support's sideways push is left out"
    base: dict[str, Any] = {
        "radius": 6,
        "cover": 6,
        "unit_weight": 20,
        "friction_angle": 35,
        "cohesion": 150,
        "surcharge": 50,
    }
    base |= {"support_pressure": 20, "kh": 0.3, "kv": 0.3, "amplification": 1.3}
    thrust, steps = 281.4, np.arange(7)

    def factors(**changes: Any) -> list[Any]:
        return both(lambda variant: sl.roof(**base | changes, variant=variant).safety_factor)

    for number, name, shares in ((1, "vault_force", 1 + steps / 5), (2, "vault_shear", steps / 10)):
        table, source = np.array(printed[f"table_{number}"]), f"Guo et al. (2018), Table {number}"
        labels, changed = [f"{name} {share:g} F0" for share in shares], {name: shares * thrust}
        yield compare(f"{source}, curved", "safety factor", 0.01, labels, table[0], *factors(**changed), push)
        yield compare(
            f"{source}, straight", "safety factor", 0.0015, labels, table[5], *factors(**changed, terms=0)
        )
        line = sl.roof(**base | changed, terms=0).surface
        run, rise = np.subtract(line.end, line.start).T
        places = [f"{what}, {label}" for what in ("x0", "x1", "k") for label in labels]
        ours = [np.asarray(line.start)[:, 0], np.asarray(line.end)[:, 0], rise / run]
        near = np.where(
            np.abs(ours - table[6:]) < 0.0025, "two off in the last digit, where the minimum is flat", ""
        )
        yield compare(
            f"{source}, straight surface",
            "start and end in m, and gradient",
            0.0015,
            places,
            table[6:],
            None,
            ours,
            excuses=near,
        )
        ends = both(
            lambda variant: np.array(
                [(s := sl.roof(**base | changed, variant=variant).surface).start, s.end]
            )[..., 0]
        )  # noqa: B023
        lower = np.tile(factors(**changed)[0] < table[0], 2)
        flat = np.where(lower, "our surface has a lower factor, so it is the better minimum", "")
        yield compare(
            f"{source}, curved surface",
            "start and end, m",
            0.1,
            places[:14],
            table[1:3],
            *ends,
            push,
            excuses=flat,
        )

    covers, repeated = [10, 8, 6, 4, 2], {"cover 10 m": (0.80, "it repeats the factor for 8 m")}
    least = np.min(printed["table_3"][::2], axis=0)
    yield compare(
        "Guo et al. (2018), Table 3",
        "the lesser safety factor",
        0.01,
        (f"cover {h} m" for h in covers),
        least,
        *factors(cover=covers),
        push,
        repeated,
    )
    cohesions, angles, radii = 50 + 25 * steps, 5 + 5 * steps, 8 - steps
    labels = [f"φ {phi}°, c {c}" for phi, c in product(angles, cohesions)]
    values = factors(cohesion=cohesions, friction_angle=angles[:, None], vault_force=thrust)
    yield compare(
        "Guo et al. (2018), Table 4",
        "safety factor, with F0 held at 281.4 kN",
        0.01,
        labels,
        printed["table_4"],
        *values,
        push,
    )
    kept = np.isfinite(printed["table_5"])
    labels = [f"c {c}, r {r} m" for (c, r), known in zip(product(cohesions, radii), kept.flat) if known]
    values = [x[kept] for x in factors(cohesion=cohesions[:, None], radius=radii)]
    statuses = sl.roof(
        **base | {"cohesion": cohesions[:, None], "radius": radii}, variant="published"
    ).status[kept]
    tension = np.where(
        statuses == "tension", "a lower factor needs a negative friction sum, which we do not admit", ""
    )
    yield compare(
        "Guo et al. (2018), Table 5",
        "safety factor",
        0.01,
        labels,
        np.array(printed["table_5"])[kept],
        *values,
        push,
        excuses=tension,
    )


def others() -> Tables:
    tighter = "another mechanism; ours needs more, so it is the tighter bound"
    phi, ratio, n_gamma, n_s = np.array(PRINTED["others"]["mollon_2010"]).T
    ours = sl.full_face(diameter=10, unit_weight=18, friction_angle=phi, cover=10 * ratio)
    labels = [f"{name}, φ {a:g}°, C/D {b:g}" for name in ("Nγ", "Ns") for a, b in zip(phi, ratio)]
    excuses = [
        np.where(ours.n_gamma > n_gamma, tighter, ""),
        np.where(np.abs(ours.n_s - n_s) < 0.05, "another mechanism, which meets the ground differently", ""),
    ]
    yield compare(
        "Mollon et al. (2010), Table 2",
        "full_face at shallow cover",
        0.005,
        labels,
        [n_gamma, n_s],
        None,
        [ours.n_gamma, ours.n_s],
        excuses=excuses,
    )

    c, phi, printed = np.array(PRINTED["others"]["mollon_2011"]).T
    pressure = sl.full_face(diameter=10, unit_weight=18, friction_angle=phi, cohesion=c).pressure
    labels = [f"c {a:g}, φ {b:g}°" for a, b in zip(c, phi)]
    yield compare(
        "Mollon et al. (2011)",
        "full_face, kPa",
        0.1,
        labels,
        printed,
        None,
        pressure,
        excuses=np.where(pressure > printed, tighter, ""),
    )

    gamma, diameter, ratio, measured = np.array(PRINTED["others"]["chambon_1994"]).T
    sand: dict[str, Any] = {"diameter": diameter, "unit_weight": gamma, "cover": ratio * diameter}
    weakest, middle, strongest = (
        sl.full_face(**sand, friction_angle=a, cohesion=b).pressure for a, b in ((38, 0), (40, 2.5), (42, 5))
    )
    inside = np.where(
        (strongest < measured) & (measured < weakest),
        "inside our range for φ 38-42° and c 0-5 kPa, the sand's stated spread",
        "",
    )
    labels = [
        f"D {d:g} m, C/D {r:g}, γ {g:g} (our range {a:.1f} to {b:.1f})"
        for d, r, g, a, b in zip(diameter, ratio, gamma, strongest, weakest)
    ]
    yield compare(
        "Chambon & Corté (1994), centrifuge",
        "full_face at φ 40°, c 2.5 kPa",
        0.5,
        labels,
        measured,
        None,
        middle,
        excuses=inside,
    )


def recompute() -> list[Comparison]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sl.SpringlineWarning)  # dashes and limits are part of the tables
        return [table for paper in (liu, sun, zhang, guo, others) for table in paper()]
