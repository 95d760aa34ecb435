"""How the pressure on a face varies with depth (Sun et al. 2022, section 5.2.4)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Argument
from .calculator import Arrays
from .compose import Column, Composite, compose, first_crossing, gravest, with_axis
from .evaluator import Evaluator
from .faces import SPIRAL_FACE
from .generated import spiral
from .results import Result, Status

LEVELS, UNEVENNESS = Evaluator(spiral, "face_levels"), Evaluator(spiral, "unevenness")
ALLOWED = Argument("allowed_unevenness", "Delta", "", (0.005, 0.9), "Unevenness at which a tunnel counts as deep")
COVERS = np.geomspace(0.1, 1900, 48)


class Pressures(Composite):
    def run(self, arrays: Arrays, options: dict[str, Any]) -> Result:
        self.require(arrays, "cover", "diameter")
        covers = LEVELS.run({name: arrays[name] for name in LEVELS.arguments}, {})._value("covers")
        levels = SPIRAL_FACE.run(with_axis(arrays) | {"cover": covers}, options)
        pressures = levels._value("pressure")
        crown, middle, _ = np.moveaxis(np.nan_to_num(pressures), -1, 0)
        share = UNEVENNESS.run({"crown": np.asarray(crown), "middle": np.asarray(middle)}, {})._value("share")
        columns = {
            "pressures": Column(pressures, "kPa", "Collapse pressure at the crown, the middle and the invert"),
            "unevenness": Column(share, "", "Excess of the middle over the crown, as a share; NaN if stable"),
        }
        return compose(self.name, levels, columns, gravest(levels), inputs=arrays | options)


class Boundary(Composite):
    def run(self, arrays: Arrays, options: dict[str, Any]) -> Result:
        self.require(arrays, ALLOWED.name)

        def at(cover: Any, cases: Arrays) -> Result:
            ground = {name: array for name, array in cases.items() if name != ALLOWED.name}
            return FACE_PRESSURES.run(ground | {"cover": np.asarray(cover)}, options)

        def excess(cover: Any, cases: Arrays) -> Any:
            return np.abs(at(cover, cases)._value("unevenness")) - cases[ALLOWED.name]

        cover, found, scan = first_crossing(excess, COVERS, arrays)
        there, uneven = at(cover, arrays), (scan > 0).any(axis=-1)
        unfound = ~found & np.isfinite(there._value("pressures")).all(axis=-1)
        overrides = [
            (Status("always_even", "fail", "At every cover the face is stable, or even enough."), unfound & ~uneven),
            (Status("never_even", "fail", "No cover with a solution makes the pressure so even."), unfound & uneven),
        ]
        columns = {"cover": Column(cover, "m", "Cover from which the pressure may be taken as uniform")}
        return compose(self.name, there, columns, there._codes, overrides)


FACE_PRESSURES = Pressures("face_pressures", [SPIRAL_FACE])
SHALLOW_BOUNDARY = Boundary("shallow_boundary", [SPIRAL_FACE], [ALLOWED], without=["cover"])


@FACE_PRESSURES.documents
def face_pressures(**face: Any) -> Any:
    """`pressures` at the crown, the middle and the invert, and their `unevenness`.

    Each is the pressure of `spiral_face`, whose arguments this takes, with that level as the cover.
    """
    return FACE_PRESSURES(face)


@SHALLOW_BOUNDARY.documents
def shallow_boundary(*, allowed_unevenness: ArrayLike, **face: Any) -> Any:
    """The `cover` at which the unevenness of `face_pressures` falls to the allowed share."""
    return SHALLOW_BOUNDARY(face | {ALLOWED.name: allowed_unevenness})
