"""Yield acceleration, and the permanent displacement that shaking beyond it leaves."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Argument, common_shape, one_of
from .calculator import Arrays
from .compose import Column, Composite, compose
from .errors import InputError, shorten, warn
from .evaluator import Evaluator
from .faces import Outlined
from .generated import full, horn, sliding, spiral
from .records import Record, checked_samples
from .results import Result, Status

if TYPE_CHECKING:
    from .generated.horn import HornYieldResult
    from .generated.sliding import NewmarkResult

MECHANISMS = {
    "spiral": Evaluator(spiral, "spiral_yield"),
    "horn": Evaluator(horn, "horn_yield"),
    "full": Outlined(full, "full_yield"),
}
FACE_SLIDING = Evaluator(sliding, "face_sliding")
SINE = (
    Argument("kh", "k_h", "g", (-5, 5), "Amplitude of a sine wave, in place of a record", np.inf),
    Argument("period", "T", "s", (0.02, 20), "Period of that wave", np.inf),
)
SAMPLES_IN_A_CYCLE = 4096
RECORD = "A Record; in a case file, the path of a record."
STRONGEST_SHAKING = 5  # g; no recorded earthquake is far beyond 4


def _record(options: dict[str, Any]) -> Record:
    if not isinstance(options["record"], Record):
        raise InputError(f"record must come from read_record or Record, not be {shorten(options['record'])}.")
    return options["record"]


def _warn_of_units(samples: Any, scale: Any) -> None:
    peak = np.abs(samples).max() * np.abs(scale).max(initial=0)
    if peak > STRONGEST_SHAKING:
        warn(f"A peak acceleration of {peak:g} looks like m/s^2 or gal, but it is taken in g.")


class Newmark(Evaluator):
    others = {"acceleration": "The samples of the record, in g.", "record": RECORD}

    def run(self, arrays: Arrays, options: dict[str, Any], table: Any = None) -> Result:
        if ("record" in options) == ("acceleration" in options):
            raise InputError("newmark needs one record: acceleration with dt, or a record.")
        if "record" in options:
            record = _record(options)
            if not np.allclose(arrays.setdefault("dt", np.asarray(record.dt)), record.dt, 1e-9, 0):
                raise InputError(f"The record has its own dt, {record.dt:g} s. Leave dt out.")
            table = record.acceleration
        else:
            table = checked_samples(options.pop("acceleration"))
            options["acceleration"] = table.view(Samples)
        result = super().run(arrays, options, table)
        _warn_of_units(table, arrays.get("scale", 1.0))
        return result


class Samples(np.ndarray):
    """An array among a result's inputs that does not run over the cases."""


class Yield(Composite):
    def __init__(self, name: str) -> None:
        super().__init__(name, list(MECHANISMS.values()))
        self.settings = {"mechanism": tuple(MECHANISMS)} | self.settings

    def run(self, arrays: Arrays, options: dict[str, Any]) -> Result:
        name = one_of("mechanism", options.get("mechanism"), MECHANISMS)
        model = MECHANISMS[name]
        if "variant" not in model.settings and options.get("variant") == "derived":
            del options["variant"]
        if extra := [key for key in arrays | options if key not in (*model.names, "mechanism")]:
            raise InputError(f"The {name} mechanism takes no {extra[0]}.")
        found = model.run(arrays, options)
        return compose(self.name, found, {}, found._codes)


class Displacement(Yield):
    others = {"record": RECORD, "cycles": "Whole cycles of the sine wave, 1 to 100. Default 1."}

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.own = {n: FACE_SLIDING.arguments[n] for n in ("amplification", "scale")} | {a.name: a for a in SINE}
        self.arguments |= self.own
        self.parts = [FACE_SLIDING, *self.parts]

    def run(self, arrays: Arrays, options: dict[str, Any]) -> Result:
        shape, given = common_shape(arrays), arrays | options
        shaking = {name: arrays.pop(name) for name in self.own if name in arrays}
        self.require(shaking)
        table = self._motion(shaking, options)
        variant = {"variant": options.get("variant", "derived")}
        face = super().run(arrays, {n: x for n, x in options.items() if n not in ("record", "cycles")})
        values = {name: face._value(name) for name in face._schema.fields}
        ky, least = values["ky"], FACE_SLIDING.arguments["ky"].range[0]
        block = {
            "ky": ky,
            "drop": values["mechanism.drop"],
            "rotation_factor": values["mechanism.rotation_factor"],
            "axis_height": values["mechanism.centre"][..., 1],
        }
        usable = ~np.any([FACE_SLIDING.arguments[name].outside(np.asarray(x)) for name, x in block.items()], axis=0)
        # A case without a block runs on stand-ins, and is blanked by its status.
        block = {name: np.broadcast_to(np.where(usable, x, 1.0), shape) for name, x in block.items()}
        slid = FACE_SLIDING.run(block | shaking | {n: arrays[n] for n in ("cover",) if n in arrays}, variant, table)
        _warn_of_units(table, shaking.get("scale", 1.0))
        slid._state[3].update(given | {"acceleration": table.view(Samples)} | shaking)

        columns = {}
        for name, field in face._schema.fields.items():
            if not field.labels and not name.startswith("work_rates"):
                spread = np.broadcast_to(values[name], shape + np.shape(values[name])[len(face.shape) :])
                columns[name] = Column(spread, field.unit, field.meaning)
        ran = np.isfinite(slid._rows[0])
        overrides = [
            (status, (face._codes == code) & ran)
            for code, status in enumerate(face._schema.statuses)
            if status.severity != "note"
        ]
        brink = Status("on_the_brink", "fail", "The support only just holds the face, so a slide never stops.")
        wild = Status("no_block", "fail", "The yield mechanism lies outside the range of the sliding block.")
        overrides += [(wild, ~usable & np.isfinite(ky) & ran), (brink, (ky < least) & ran)]
        return compose(self.name, slid, columns, slid._codes, overrides, columns_last=True)

    def _motion(self, shaking: Arrays, options: dict[str, Any]) -> Any:
        """The samples. Their time step and scale are left in `shaking`."""
        sine = shaking.keys() & {"kh", "period"}
        if "record" in options and not sine and "cycles" not in options:
            shaking["dt"] = np.asarray(_record(options).dt)
            return _record(options).acceleration
        if "record" in options or len(sine) < 2 or "scale" in shaking:
            raise InputError(f"{self.name} needs a record, with an optional scale, or else kh and period.")
        cycles = options.get("cycles", 1)
        if type(cycles) is not int or not 1 <= cycles <= 100:
            raise InputError(f"cycles must be a whole number from 1 to 100, not {shorten(cycles)}.")
        shaking["scale"], shaking["dt"] = (shaking.pop("kh"), np.asarray(shaking.pop("period") / SAMPLES_IN_A_CYCLE))
        return np.sin(np.linspace(0, 2 * np.pi * cycles, SAMPLES_IN_A_CYCLE * cycles + 1))


NEWMARK = Newmark(sliding, "newmark")
YIELD_ACCELERATION = Yield("yield_acceleration")
FACE_DISPLACEMENT = Displacement("face_displacement")


@NEWMARK.documents
def newmark(
    *,
    acceleration: ArrayLike | None = None,
    dt: ArrayLike | None = None,
    ky: ArrayLike,
    scale: ArrayLike = 1.0,
    record: Record | None = None,
    variant: str = "derived",
) -> "NewmarkResult":
    """Permanent displacement of a rigid block under an acceleration record.

    `history` and `inverse_history` have the displacement at each sample; they are computed when read.
    """
    return NEWMARK(locals())


@YIELD_ACCELERATION.documents
def yield_acceleration(*, mechanism: str, support_pressure: ArrayLike, **face: Any) -> "HornYieldResult":
    """`ky`, the least kh at which some mechanism needs the given support, and that `mechanism`.

    Takes the ground and geometry of `spiral_face`, `horn_face` or `full_face`.
    """
    return YIELD_ACCELERATION(face | {"mechanism": mechanism, "support_pressure": support_pressure})


@FACE_DISPLACEMENT.documents
def face_displacement(*, mechanism: str, support_pressure: ArrayLike, **face_and_shaking: Any) -> Any:
    """Permanent displacement of the crown, the centre and the invert of a supported face.

    Takes the arguments of `yield_acceleration`, and a `record` or a sine wave (`kh`, `period`).
    Gives `ky`, `translation` and `rotation`, their `inverse_` twins, and a `_history` of each.
    """
    return FACE_DISPLACEMENT(face_and_shaking | {"mechanism": mechanism, "support_pressure": support_pressure})
