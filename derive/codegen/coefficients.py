"""Fit the polynomials of include/elementary.h."""

from collections.abc import Callable
from functools import cache

import mpmath as mp


def _horner(name: str, highest_first: list[mp.mpf]) -> str:
    text = repr(float(highest_first[0]))
    for coefficient in highest_first[1:]:
        text = f"({text} * (z) + {float(coefficient)!r})"
    return f"#define SL_{name}(z) {text}"


def _parts(name: str, value: mp.mpf, count: int) -> list[str]:
    """A constant as a sum of doubles, for a reduction that loses no digits."""
    lines = []
    for index in range(count):
        lines.append(f"#define SL_{name}_{index} {float(value)!r}")
        value -= float(value)
    return lines


def _tangent_fraction(depth: int) -> tuple[list[int], list[int]]:
    """tan(x)/x from Lambert's continued fraction, as two polynomials in x^2, highest power first."""
    above, below = [0], [1]
    for odd in range(2 * depth - 1, 0, -2):
        shifted = [0, *above]
        size = max(len(below), len(shifted))
        padded = zip(below + [0] * (size - len(below)), shifted + [0] * (size - len(shifted)))
        above, below = below, [odd * b - a for b, a in padded]
    return above[: (depth + 1) // 2][::-1], below[: depth // 2 + 1][::-1]


@cache
def header() -> str:
    with mp.workdps(60):
        quarter, eighth, half_log = (mp.pi / 4) ** 2, mp.tan(mp.pi / 8), mp.log(2) / 2
        fits: dict[str, tuple[Callable[[mp.mpf], mp.mpf], list[mp.mpf], int]] = {
            "SINE": (lambda z: (mp.sin(mp.sqrt(z)) / mp.sqrt(z) - 1) / z, [0, quarter], 6),
            "COSINE": (lambda z: (mp.cos(mp.sqrt(z)) - 1) / z, [0, quarter], 7),
            "ARCTANGENT": (lambda z: (mp.atan(mp.sqrt(z)) / mp.sqrt(z) - 1) / z, [0, eighth**2], 11),
            "EXPONENTIAL": (lambda r: (mp.exp(r) - 1 - r) / r**2, [-half_log, half_log], 10),
            "LOGARITHM": (lambda z: 2 * (mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 1) / z, [0, eighth**4], 7),
        }
        above, below = _tangent_fraction(9)
        lines = [
            *_parts("HALF_PI", mp.pi / 2, 3),
            *_parts("LOG_2", mp.log(2), 2),
            f"#define SL_TWO_OVER_PI {float(2 / mp.pi)!r}",
            f"#define SL_TAN_PI_8 {float(eighth)!r}",
            f"#define SL_ROOT_HALF {float(mp.sqrt(0.5))!r}",
            *(_horner(name, mp.chebyfit(*fit)) for name, fit in fits.items()),
            _horner("TANGENT_ABOVE", above),
            _horner("TANGENT_BELOW", below),
        ]
    return "\n".join(lines) + "\n"
