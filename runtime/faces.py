"""The pressure at which a tunnel face collapses."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import one_of
from .calculator import Arrays
from .errors import InputError
from .evaluator import Evaluator
from .generated import full, horn, spiral
from .outlines import polygon_table
from .results import Result

if TYPE_CHECKING:
    from .generated.full import FullFaceResult
    from .generated.horn import HornFaceResult
    from .generated.spiral import SpiralFaceResult

SHAPES = ("circle", "ellipse", "rectangle", "horseshoe")


class Outlined(Evaluator):
    """A model whose table is the outline of the face."""

    others = {"outline": f"One of {', '.join(SHAPES)}; or a closed list of points [x, y] in metres, y upwards."}

    def run(self, arrays: Arrays, options: dict[str, Any], table: Any = None) -> Result:
        outline = options.get("outline", "circle")
        if isinstance(outline, str):
            one_of("outline", outline, SHAPES)
            if outline == "circle" and "width" in arrays:
                raise InputError('A circle has no width of its own. Give outline="ellipse", or another shape.')
            if outline == "ellipse" and "width" not in arrays:
                raise InputError("An ellipse needs its width; diameter is its height.")
            return super().run(arrays, options, self.spec["tables"][outline.replace("ellipse", "circle")])
        table, height, width = polygon_table(outline)
        for name, size in {"diameter": height, "width": width}.items():
            if not (np.abs(arrays.setdefault(name, np.asarray(size)) - size) <= 1e-3 * size).all():
                raise InputError(f"The outline makes the {name} {size:g} m. Give that value, or leave it out.")
        return super().run(arrays, options | {"outline": tuple(map(tuple, np.asarray(outline).tolist()))}, table)


SPIRAL_FACE = Evaluator(spiral, "spiral_face")
HORN_FACE = Evaluator(horn, "horn_face")
FULL_FACE = Outlined(full, "full_face")


@SPIRAL_FACE.documents
def spiral_face(
    *,
    diameter: ArrayLike,
    cover: ArrayLike,
    unit_weight: ArrayLike,
    friction_angle: ArrayLike,
    cohesion: ArrayLike = 0.0,
    cohesion_gradient: ArrayLike = 0.0,
    ru: ArrayLike = 0.0,
    inclination: ArrayLike = 0.0,
    kh: ArrayLike = 0.0,
    kv: ArrayLike = 0.0,
    variant: str = "derived",
    solver: str = "auto",
) -> "SpiralFaceResult":
    return SPIRAL_FACE(locals())


@HORN_FACE.documents
def horn_face(
    *,
    diameter: ArrayLike,
    unit_weight: ArrayLike,
    friction_angle: ArrayLike | None = None,
    cohesion: ArrayLike = 0.0,
    gsi: ArrayLike | None = None,
    mi: ArrayLike | None = None,
    sigma_ci: ArrayLike | None = None,
    disturbance: ArrayLike = 0.0,
    kh: ArrayLike = 0.0,
    kv: ArrayLike = 0.0,
    cover: ArrayLike | None = None,
    amplification: ArrayLike = 1.0,
    period: ArrayLike | None = None,
    vs: ArrayLike | None = None,
    vp: ArrayLike | None = None,
    time: ArrayLike | None = None,
    variant: str = "derived",
    solver: str = "auto",
) -> "HornFaceResult":
    """Collapse pressure of a circular tunnel face, by a horn-shaped mechanism.

    Give friction_angle and cohesion, or gsi, mi, sigma_ci and disturbance.
    """
    return HORN_FACE(locals())


@FULL_FACE.documents
def full_face(
    *,
    unit_weight: ArrayLike,
    diameter: ArrayLike | None = None,
    friction_angle: ArrayLike | None = None,
    cohesion: ArrayLike = 0.0,
    gsi: ArrayLike | None = None,
    mi: ArrayLike | None = None,
    sigma_ci: ArrayLike | None = None,
    disturbance: ArrayLike = 0.0,
    kh: ArrayLike = 0.0,
    kv: ArrayLike = 0.0,
    cover: ArrayLike | None = None,
    amplification: ArrayLike = 1.0,
    period: ArrayLike | None = None,
    vs: ArrayLike | None = None,
    vp: ArrayLike | None = None,
    time: ArrayLike | None = None,
    surcharge: ArrayLike = 0.0,
    width: ArrayLike | None = None,
    tolerance: ArrayLike = 0.001,
    outline: str | ArrayLike = "circle",
    solver: str = "auto",
) -> "FullFaceResult":
    """Collapse pressure of a tunnel face, by the largest rotating block on its whole area.

    Give friction_angle and cohesion, or gsi, mi, sigma_ci and disturbance. Without a cover the
    tunnel is deep. An outline of points sets the diameter and the width.
    """
    return FULL_FACE(locals())
