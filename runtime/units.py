"""Convert the units that users write to the working ones: m, kN, kPa, degrees, s and g."""

import math
import re
import unicodedata

from .errors import InputError, shorten

GRAVITY = 9.80665  # m/s^2, by definition
FOOT, POUND = 0.3048, 0.45359237 * GRAVITY / 1000
PRESSURES = {"kPa": 1, "Pa": 1e-3, "MPa": 1e3, "GPa": 1e6, "bar": 100, "kN/m^2": 1, "MN/m^2": 1e3, "N/mm^2": 1e3}
FACTORS: dict[str, dict[str, float]] = {
    "m": {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": FOOT, "in": FOOT / 12},
    "kPa": PRESSURES | {"psf": POUND / FOOT**2, "ksf": 1e3 * POUND / FOOT**2, "psi": 144 * POUND / FOOT**2},
    "kPa/m": {f"{unit}/m": PRESSURES[unit] for unit in ("kPa", "Pa", "MPa")} | {"kN/m^3": 1},
    "kN/m^3": {"kN/m^3": 1, "N/m^3": 1e-3, "MN/m^3": 1e3, "pcf": POUND / FOOT**3},
    "kN/m": {"kN/m": 1, "N/m": 1e-3, "MN/m": 1e3},
    "kN": {"kN": 1, "N": 1e-3, "MN": 1e3},
    "deg": {"deg": 1, "°": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi},
    "s": {"s": 1, "sec": 1, "ms": 1e-3},
    "m/s": {"m/s": 1, "km/s": 1e3, "ft/s": FOOT},
    "g": {"g": 1, "%g": 0.01, "gal": 0.01 / GRAVITY}
    | {
        f"{unit}/s^2": size / GRAVITY
        for unit, size in {"m": 1, "cm": 0.01, "mm": 1e-3, "ft": FOOT, "in": FOOT / 12}.items()
    },
    "": {"": 1, "-": 1, "1": 1, "%": 0.01},
}
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}  # full-width forms, and minus
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"


def _spelling(unit: str) -> str:
    unit = re.sub(r"\^|\*\*|\s", "", unicodedata.normalize("NFKC", unit.replace("º", "°")))
    return re.sub(r"/s(ec)?(/s(ec)?|2)$", "/s2", unit)


def factor(name: str, written: str, working: str) -> float:
    """What a number in the `written` unit is multiplied by."""
    known = FACTORS.get(working, {working: 1.0})
    for unit, size in known.items():
        ours, theirs = _spelling(unit), _spelling(written)
        # Letter case is forgiven, except where it tells mega from milli.
        if ours == theirs or (
            ours.lower() == theirs.lower() and not (unit[:1] == "M" != theirs[0] and theirs[1].isupper())
        ):
            return size
    choices = ", ".join(unit for unit in known if unit not in ("", "-", "1"))
    raise InputError(f"{name} cannot be in {shorten(written)}. Use {'no unit, or ' * (not working)}{choices}.")


def value_of(name: str, text: str, working: str) -> float:
    """A number with an optional unit, such as "5 MPa"."""
    match = re.fullmatch(rf"({NUMBER})\s*([^\d\s.,+-].*)?", text[:200].translate(NARROW).strip())
    if not match:
        example = f"12.5 {working}".strip()
        raise InputError(f"{name} must be a number with an optional unit, such as '{example}', not {shorten(text)}.")
    return float(match[1]) * (factor(name, match[2], working) if match[2] else 1)
