"""Test that the outlines close, and that they neither cross nor overlap."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..language.errors import ModelError
from ..shared.rows import Mask
from .edges import Edge, Line, Spiral, wound
from .plane import Vector, place
from .regions import Region
from .samples import TOLERANCE, Samples, usual_sign

SHARES = np.linspace(0, 1, 33)[:, None]
CHORDS = 4  # that stand for a curve, where a kernel tests for crossings


class Margin(NamedTuple):
    """A pure number that must stay positive."""

    name: str  # of the constraint
    value: sp.Expr
    fault: str  # what is wrong otherwise


def miss(spiral: Spiral) -> sp.Expr:
    """How far it passes from its end, over the radius there."""
    reached = wound(spiral.first, spiral.turn, spiral.way, spiral.lean)
    return (reached - spiral.last).length / spiral.last.length


class Outlines:
    """Keeps the sampled cases in which the drawing is sound, and refuses it if there are none."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.is_sound = samples, samples.is_valid.copy()
        if not self.is_sound.any():
            raise ModelError("the model's own statuses leave no sampled case for the mechanism.")

    def require(self, holds: Mask, fault: str) -> None:
        if not (self.is_sound & holds).any():
            case = int(self.is_sound.argmax())
            raise ModelError(f"as the mechanism is drawn, {fault}{self.samples.inputs(case)}.")
        self.is_sound &= holds

    def keep_within(self, margins: Sequence[Margin]) -> None:
        for margin in margins:
            values = self.samples(margin.value)
            self.require((values > TOLERANCE) & (values < 1 / TOLERANCE), margin.fault)

    def close(self, spiral: Spiral, regions: Sequence[Region]) -> None:
        misses = np.where(self.is_sound, self.samples(miss(spiral)), 0)
        for case in np.flatnonzero(~(misses < TOLERANCE))[:1]:
            owners = (str(r) for r in regions if any(e.ends == spiral.ends for e in r.edges))
            raise ModelError(
                f"{next(owners, 'the outline')} does not close: the edge {spiral.name}, about "
                f"{spiral.centre.name}, misses {spiral.end.name} by {misses[case]:.2g} of its "
                f"radius{self.samples.inputs(int(case))}."
            )

    def _points(self, edge: Edge) -> Any:
        """Complex numbers, as (places, cases). They do not depend on the way that the edge runs."""
        number = self.samples.complex
        if edge.start.name > edge.end.name:
            return self._points(edge.reversed())[::-1]
        start, end = number(place(edge.start)), number(place(edge.end))
        with np.errstate(all="ignore"):
            inner = start + SHARES[1:-1] * (end - start)
            if isinstance(edge, Spiral):
                rate = (np.tan(self.samples(edge.lean)) + 1j * edge.way) * self.samples(edge.turn)
                inner = start + number(edge.first) * (np.exp(SHARES[1:-1] * rate) - 1)
        return np.vstack([start, inner, end])

    def _outline(self, region: Region) -> Any:
        points = np.vstack(
            [self._points(e)[: 1 if isinstance(e, Line) else -1] for e in region.edges]
        )
        return np.where(self.is_sound, points, 0)

    def orient(self, region: Region) -> None:
        """Make its edges run anticlockwise."""
        for edge in region.edges:
            points = self._points(edge)
            self.require(np.isfinite(points).all(axis=0), f"the edge {edge.name} has no place")
        outline = self._outline(region)
        outline = outline - outline[0]
        areas, size = (outline.conj() * np.roll(outline, -1, 0)).imag.sum(0), abs(outline).max(0)
        for edge in region.edges:
            is_long = self.samples(edge.length) > TOLERANCE * size
            self.require(is_long, f"the edge {edge.name} of {region} has no length")
        if (sign := usual_sign(areas)) < 0:
            region.edges = [edge.reversed() for edge in reversed(region.edges)]
        if not region.is_triangle:
            self._uncrossed(region)
        self.require(sign * areas > TOLERANCE * size**2, f"{region} has no area")

    def _uncrossed(self, region: Region) -> None:
        import shapely

        lines = [shapely.linestrings(self._plain(self._points(e)[1:-1])) for e in region.edges]
        for (first, one), (second, other) in combinations(zip(region.edges, lines), 2):
            fault = f"the edges {first.name} and {second.name} of {region} cross"
            self.require(~shapely.intersects(one, other), fault)

    def _plain(self, points: Any) -> Any:
        """As Shapely takes them: (cases, places, 2)."""
        points = np.where(self.is_sound, points, 0).T
        return np.stack([points.real, points.imag], axis=-1)

    def keep_apart(self, regions: Sequence[Region]) -> None:
        """Regions may touch only along edges that both of them have."""
        if len(regions) == 1 and regions[0].is_triangle:
            return
        import shapely

        shapes = {r: shapely.polygons(self._plain(self._outline(r))) for r in regions}
        for region, shape in shapes.items():
            self.require(shapely.is_valid(shape), f"the edges of {region} cross")
        shapes = {r: np.where(self.is_sound, shape, None) for r, shape in shapes.items()}
        for first, second in combinations(regions, 2):
            shared = shapely.area(shapely.intersection(shapes[first], shapes[second]))
            is_apart = shared <= 1e-6 * shapely.area(shapes[first])
            self.require(is_apart, f"{first} and {second} overlap")
        uses = [edge.ends for region in regions for edge in region.edges]
        for region in regions:
            for edge in (edge for edge in region.edges if uses.count(edge.ends) == 1):
                probes = shapely.multipoints(self._plain(self._points(edge)[1:-1]))
                reach = self.samples(edge.length) * (TOLERANCE if isinstance(edge, Line) else 1e-3)
                for other in (other for other in regions if other is not region):
                    self.require(
                        shapely.distance(probes, shapes[other]) > reach,
                        f"the edge {edge.name} of {region} lies along {other}, which has no such "
                        "edge. List the same corners in both",
                    )


class Chord(NamedTuple):
    region: Region
    edge: Edge
    start: Vector
    end: Vector


def chords_of(region: Region, edge: Edge, named: Callable[[str, Vector], Vector]) -> list[Chord]:
    count = 1 if edge.is_straight else CHORDS
    inner = [named(f"{edge.name}{k}", edge.at(sp.Rational(k, count))) for k in range(1, count)]
    return [Chord(region, edge, *ends) for ends in pairwise([edge.at(0), *inner, edge.at(1)])]


def crossings(pairs: Iterable[tuple[Chord, Chord]]) -> Iterator[sp.Expr]:
    """For each two chords that might cross, a value that is positive if they do.

    The values are the fourth power of a length.
    """
    for (_, first, a, b), (_, second, c, d) in pairs:
        if first is not second and {a, b}.isdisjoint((c, d)):
            yield sp.Min(_straddling(a, b, c, d), _straddling(c, d, a, b), evaluate=False)


def _straddling(a: Vector, b: Vector, c: Vector, d: Vector) -> sp.Expr:
    """Positive if c and d lie on opposite sides of the line through a and b."""
    return (b - a).cross(c - a) * (d - a).cross(b - a)
