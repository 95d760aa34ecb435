"""A plane mechanism to scale, beside its hodograph."""

from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from ...engine.results import OpenResult, state_of
from ...engine.sources import POINTS_ON_A_CURVE
from ...generated.rows import Array
from .ground import SOILS
from .sections import GROUND, LINING, LOAD, SLIP, Style, to_scale

EDGES: dict[str, Style] = {
    "slip_lines": {"color": SLIP, "linewidth": 1.2, "label": "slip line"},
    "axes": {"color": LINING, "linewidth": 1, "linestyle": "-.", "label": "axis"},
    "surfaces": {"color": GROUND, "linewidth": 2, "label": "surface"},
    "supports": {"color": LOAD, "linewidth": 3.5, "label": "support"},
}
MOST_NAMED = 8  # blocks; among more, the names would cover each other
ARROW = {"arrowstyle": "-|>", "color": LINING, "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
SMALL: Style = {"fontsize": 8, "textcoords": "offset points", "ha": "center", "va": "center"}
GAP = 4  # points between a name and its place
TURNS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])  # from the best way, in the order tried


class Name(NamedTuple):
    axes: Axes
    text: str
    place: Array
    way: Array  # in which it had best stand from its place


def _curves(result: OpenResult, group: str) -> dict[str, Array]:
    """By the rest of their names, as (pieces, points, 2)."""
    state, prefix = state_of(result), f"drawing.{group}"
    return {
        name.removeprefix(prefix).lstrip("."): state.value(name).reshape(-1, POINTS_ON_A_CURVE, 2)
        for name in state.schema.curves
        if name.startswith(prefix)
    }


def draw(figure: Figure, result: OpenResult) -> None:
    section, hodograph = figure.subplots(1, 2, width_ratios=(2, 1))
    blocks, velocities = _curves(result, "blocks"), _curves(result, "velocities")
    names = _draw_blocks(to_scale(section, "x", "y"), blocks, velocities)
    for name, style in EDGES.items():
        for pieces in _curves(result, name).values():
            section.plot(*_apart(pieces).T, **style)
    names += _draw_points(section, _curves(result, "points"), np.concatenate([*blocks.values()]))
    names += _draw_hodograph(hodograph, velocities, _curves(result, "jumps"))
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    _write(figure, names)


def _apart(pieces: Array) -> Array:
    """One line, with a gap after each piece."""
    return np.pad(pieces, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)


def _mean(pieces: Array) -> Array:
    return pieces.mean(axis=(0, 1))


def _draw_blocks(axes: Axes, blocks: dict[str, Array], velocities: dict[str, Array]) -> list[Name]:
    points, names = np.concatenate([*blocks.values()]).reshape(-1, 2), []
    size = np.ptp(points, axis=0).max()
    for (name, outline), colour in zip(blocks.items(), cycle(SOILS)):
        axes.fill(*outline.reshape(-1, 2).T, facecolor=colour, edgecolor=LINING, linewidth=0.3)
        middle, velocity = _mean(outline), _mean(velocities[name])
        half = 0.025 * size * velocity / (np.hypot(*velocity) or 1)
        axes.annotate("", middle + half, middle - half, arrowprops=ARROW)
        names.append(Name(axes, name, middle - half, np.array([0, -1 if velocity[1] > 0 else 1])))
    axes.update_datalim([points.min(axis=0) - size / 20, points.max(axis=0) + size / 20])
    return names if len(names) <= MOST_NAMED else []


def _draw_points(axes: Axes, points: dict[str, Array], outlines: Array) -> list[Name]:
    places = {name: curve[0, 0] for name, curve in points.items()}
    for place in places.values():
        axes.plot(*place, ".", color=LINING, markersize=4)
    return [Name(axes, name, place, place - _mean(outlines)) for name, place in places.items()]


def _write(figure: Figure, names: list[Name]) -> None:
    """Each name stands clear of the earlier ones, and of the lines if it can, or is left out."""
    figure.draw_without_rendering()  # which settles the scales
    taken, point = list[Bbox](), figure.dpi / 72
    lines = {axes: _lines_in(axes) for axes in figure.axes}
    for axes, text, place, way in names:
        label = axes.annotate(text, tuple(place), (0, 0), in_layout=False, **SMALL)
        box = label.get_window_extent().padded(point)
        angles = np.arctan2(way[1], way[0]) + TURNS
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        offsets = ways * GAP + ways / np.abs(ways).max(axis=1, keepdims=True) * box.size / point / 2
        trials = [(offset, box.translated(*offset * point)) for offset in offsets]
        if free := [trial for trial in trials if not trial[1].count_overlaps(taken)]:
            offset, box = min(
                free, key=lambda x: sum(y.intersects_bbox(x[1], filled=False) for y in lines[axes])
            )
            label.set_position(tuple(offset))
            taken.append(box)
        else:
            label.remove()


def _lines_in(axes: Axes) -> list[Path]:
    """Its curves, outlines, arrows and frame, in pixels."""
    arrows = [text.arrow_patch for text in axes.texts if isinstance(text, Annotation)]
    drawn: list[Line2D | Patch] = [*axes.lines, *axes.patches, *axes.spines.values()]
    drawn += filter(None, arrows)
    return [x.get_transform().transform_path(x.get_path()) for x in drawn if x.get_visible()]


def _draw_hodograph(
    axes: Axes, velocities: dict[str, Array], jumps: dict[str, Array]
) -> list[Name]:
    """A block that translates is one point. Any other region is a shape."""
    names = []
    for (name, pieces), colour in zip(velocities.items(), cycle(SOILS)):
        axes.fill(*pieces.reshape(-1, 2).T, facecolor=colour, edgecolor=LINING, linewidth=0.8)
        # The velocity of a fan is the same along a ray, so its arrow ends on an arc.
        is_fan = len(pieces) > 1 and np.allclose(pieces[0], pieces[0, 0], atol=0)
        tip = pieces[1, POINTS_ON_A_CURVE // 2] if is_fan else _mean(pieces)
        axes.annotate("", tuple(tip), (0, 0), arrowprops=ARROW)
        names.append(Name(axes, name, tip, tip))
    for pieces in jumps.values():
        axes.plot(*_apart(pieces).T, color=SLIP, linestyle="--", linewidth=1, label="jump")
    axes.plot(0, 0, "o", color=LINING, markersize=3)
    axes.set(xlabel="Velocity in x", ylabel="Velocity in y")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_box_aspect(1)
    axes.set_title("Hodograph", fontsize=10)
    axes.margins(0.2)
    axes.spines[["top", "right"]].set_visible(False)
    return names if len(names) <= MOST_NAMED else []
