"""Timing, and the rows of the printed table."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Row(NamedTuple):
    work: str
    against: str
    ours: float  # seconds a case
    theirs: float
    target: float  # the least ratio of theirs to ours

    def __str__(self) -> str:
        ratio = self.theirs / self.ours
        verdict = f"{self.target:.4g}" if self.target else ""
        if ratio < self.target:
            verdict += ", missed"
        shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2g}"
        return (
            f"| {self.work} | {self.against} | {duration(self.ours)} | "
            f"{duration(self.theirs)} | {shown} | {verdict} |"
        )


def duration(seconds: float) -> str:
    unit, size = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= s
    )
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def race(
    *works: Callable[[], Any], cases: int = 1, seconds: float = 2.0, rounds: int = 4
) -> list[float]:
    """The least time a case of each. They take turns, so that a busy machine slows them alike."""
    least, end = [math.inf] * len(works), time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < end:
        for place, work in enumerate(works):
            start = time.perf_counter()
            work()
            least[place] = min(least[place], time.perf_counter() - start)
        rounds -= 1
    return [seconds / cases for seconds in least]


def best(work: Callable[[], Any], cases: int = 1, seconds: float = 1.0) -> float:
    return race(work, cases=cases, seconds=seconds)[0]


def uniform(count: int, **ranges: tuple[float, float]) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    return {name: rng.uniform(*ends, count) for name, ends in ranges.items()}
