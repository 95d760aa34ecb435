"""The tables of Guo et al. (2018)."""

from itertools import product
from typing import Any

import numpy as np

import springline as sl

from .cells import PRINTED, Tables, both, compare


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

    def factors(**changes: Any) -> tuple[Any, Any]:
        return both(lambda variant: sl.roof(**base | changes, variant=variant).safety_factor)

    for number, name, shares in ((1, "vault_force", 1 + steps / 5), (2, "vault_shear", steps / 10)):
        table, source = np.array(printed[f"table_{number}"]), f"Guo et al. (2018), Table {number}"
        labels = [f"{name} {share:g} F0" for share in shares]
        changed: dict[str, Any] = {name: shares * thrust}
        yield compare(f"{source}, curved", "safety factor", 0.01, labels, table[0], *factors(**changed), push)
        yield compare(f"{source}, straight", "safety factor", 0.0015, labels, table[5], *factors(**changed, terms=0))
        line = sl.roof(**base | changed, terms=0).surface
        run, rise = np.subtract(line.end, line.start).T
        places = [f"{what}, {label}" for what in ("x0", "x1", "k") for label in labels]
        ours = [line.start[:, 0], line.end[:, 0], rise / run]
        near = np.where(np.abs(ours - table[6:]) < 0.0025, "two off in the last digit, where the minimum is flat", "")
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
        curves = [sl.roof(**base | changed, variant=variant).surface for variant in ("published", "derived")]
        ends = np.array([[curve.start[:, 0], curve.end[:, 0]] for curve in curves])
        lower = np.tile(factors(**changed)[0] < table[0], 2)
        flat = np.where(lower, "our surface has a lower factor, so it is the better minimum", "")
        yield compare(
            f"{source}, curved surface",
            "start and end, m",
            0.1,
            places[:14],
            table[1:3],
            ends[0],
            ends[1],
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
    grid: dict[str, Any] = {"cohesion": cohesions[:, None], "radius": radii}
    published, derived = factors(**grid)
    values = published[kept], derived[kept]
    statuses = sl.roof(**base | grid, variant="published").status[kept]
    tension = np.where(statuses == "tension", "a lower factor needs a negative friction sum, which we do not admit", "")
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
