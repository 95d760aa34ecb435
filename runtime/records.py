"""Earthquake records."""

import math
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import record_formats
from .arguments import Argument, as_numbers
from .errors import InputError, shorten
from .files import read_text
from .units import factor

MOST_BYTES = 64 * 2**20
SAMPLE = Argument("acceleration", "a", "g", (-1e4, 1e4), "A sample")
STEP = Argument("dt", "dt", "s", (1e-7, 10), "Time between samples")
PEAK = Argument("peak", "a", "g", (1e-6, 10), "Greatest acceleration, of either sign")


def checked_samples(acceleration: Any) -> NDArray[np.float64]:
    samples: NDArray[np.float64] = as_numbers("acceleration", acceleration).astype(np.float64)
    if samples.ndim != 1 or len(samples) < 2:
        raise InputError(f"acceleration must be one row of at least two samples, not of shape {samples.shape}.")
    SAMPLE.check(samples)
    samples.flags.writeable = False
    return samples


def _one_number(argument: Argument, value: Any) -> float:
    number = as_numbers(argument.name, value)
    if number.ndim:
        raise InputError(f"{argument.name} must be one number.")
    argument.check(number)
    return float(number)


@dataclass(frozen=True, eq=False)
class Record:
    """Ground acceleration in g, at a steady time step in seconds."""

    acceleration: NDArray[np.float64] = field(repr=False)
    dt: float
    name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "acceleration", checked_samples(self.acceleration))
        object.__setattr__(self, "dt", _one_number(STEP, self.dt))

    @property
    def time(self) -> NDArray[Any]:
        return np.arange(len(self.acceleration)) * self.dt

    @property
    def peak(self) -> float:
        return float(np.abs(self.acceleration).max())

    def scaled_to(self, peak: float) -> "Record":
        """The same shaking with another peak, in g."""
        if not self.peak:
            raise InputError("A record that is zero throughout cannot be scaled to a peak.")
        return Record(self.acceleration / self.peak * _one_number(PEAK, peak), self.dt, self.name)

    def to_dict(self) -> dict[str, Any]:
        return {"acceleration": self.acceleration, "dt": self.dt, "name": self.name}

    def __repr__(self) -> str:
        return f"{self.name or 'Record'}: {len(self.acceleration)} samples at {self.dt:g} s, peak {self.peak:.4g} g"


def read_record(path: str | os.PathLike[str], *, units: str | None = None, dt: float | None = None) -> Record:
    """Read PEER AT2, ESM ASCII, K-NET ASCII, or text with one or two columns.

    `units` ("g", "m/s^2", "cm/s^2", "gal" ...) and `dt` (s) supply what the file does not say.
    Where it does say, they must agree with it.
    """
    lines = read_text(path, MOST_BYTES, "latin-1").split("\n")
    if units is not None and not isinstance(units, str):
        raise InputError(f"units must be text such as 'g' or 'cm/s^2', not {shorten(units)}.")
    size = None if units is None else factor("A record", units, "g")
    step = None if dt is None else _one_number(STEP, dt)
    try:
        found = record_formats.read(lines, os.path.splitext(path)[1].lower())
        if found.units:
            stated = factor("a record", found.units, "g")
            if size and not math.isclose(size, stated):
                raise InputError(f"the file is in {found.units}, not in {units}.")
            size = stated
        if step and found.dt and not math.isclose(step, found.dt, rel_tol=1e-3):
            raise InputError(f"the file's time step is {found.dt:g} s, not {step:g} s.")
        if size is None:
            raise InputError("the file does not state its units. Give units, such as 'g', 'm/s^2' or 'cm/s^2'.")
        if found.dt is not None:
            step = found.dt
        if step is None:
            raise InputError("the file has no times. Give dt, in seconds.")
        return Record(found.samples * size, step, os.path.basename(path))
    except InputError as error:
        raise InputError(f"{path}{',' if str(error).startswith('line ') else ':'} {error}") from None
