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
        verdict = "" if not self.target else f"{self.target:.4g}" + ", missed" * (ratio < self.target)
        shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2g}"
        return f"| {self.work} | {self.against} | {duration(self.ours)} | {duration(self.theirs)} | {shown} | {verdict} |"


def duration(seconds: float) -> str:
    unit, size = next((u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= s)
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def best(work: Callable[[], Any], cases: int = 1, seconds: float = 1.0) -> float:
    """The least time a case, over at least three runs after a warm-up."""
    work()
    least, runs, end = math.inf, 0, time.perf_counter() + seconds
    while runs < 3 or time.perf_counter() < end:
        start = time.perf_counter()
        work()
        least, runs = min(least, time.perf_counter() - start), runs + 1
    return least / cases


def uniform(count: int, **ranges: tuple[float, float]) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    return {name: rng.uniform(*ends, count) for name, ends in ranges.items()}
