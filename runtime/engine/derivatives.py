"""The exact derivatives of a kernel's main result, through its optimum and its constraints."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..generated.description import ListInput
from ..generated.rows import Array, Gradient, Indices, Mask
from . import threads
from .arguments import Arrays
from .memory import empty_rows
from .problem import Problem, hessians_of
from .solver import chunk_size
from .state import State

DRIFT_STEP = 1e-5  # as a share of the unknowns' ranges


class Weights(NamedTuple):
    """Of each term of the kernel's sum: (terms, cases), or (terms, 1)."""

    items: Array  # of the main result
    objective: Array
    margins: Array


@dataclass(frozen=True)
class Point:
    """Some cases at their optimum."""

    problem: Problem
    x: Array
    places: Array  # (entries, cases): the entries of the table that are inputs too

    def of(self, cases: Indices | Mask | slice) -> "Point":
        return Point(self.problem.of(cases), self.x[:, cases], self.places[:, cases])

    def gradient(self, weights: Weights) -> Gradient:
        """`by_input` is followed by a row for each of the places."""
        problem, about = self.problem, self.problem.about
        table = problem.table if about.kind == "recurrence" else None
        steps = -1 if table is None else len(table) - 1
        rows = [*self.x, *weights.items, *weights.objective, *weights.margins]
        first, *others = (
            Gradient.split(problem.call(about.loops.sensitivities, *rows, place), about)
            for place in (self.places if len(self.places) else np.full((1, 1), steps, float))
        )
        if not len(self.places):
            return first
        return first._replace(
            by_input=np.vstack([first.by_input, *(found.by_entry for found in (first, *others))])
        )


def exact_derivatives(state: State, lists: tuple[ListInput, ...]) -> Arrays:
    """For each input, an array of the main result's shape. A list adds a last axis."""
    assert state.source and state.source.kernel
    kernel, table = state.source.kernel, state.source.table
    count, main = math.prod(state.shape), kernel.schema.fields[kernel.schema.main]
    rows = np.reshape(state.rows, (len(state.rows), count))
    values, arguments = np.atleast_2d(rows[main.rows]), kernel.flat_rows(state.inputs, state.shape)
    x = rows[kernel.unknown_rows] if kernel.about.kind == "search" else rows[:0]
    active = kernel.schema.fields.get("active_constraints") if len(x) else None
    blocks = [_places(state, entry) for entry in lists]
    places = np.vstack([np.empty((0, count)), *blocks])
    whole = Point(Problem(kernel, arguments, table), x, places)
    size = chunk_size(whole.problem)

    def solve(part: slice) -> None:
        point, touched = whole.of(part), rows[active.rows, part] if active else None
        for item, value in enumerate(values[:, part]):
            _on_the_final_grid(
                point, np.eye(len(values))[:, [item]], value, touched, found[item, :, part]
            )

    if kernel.about.kind == "closed" and not main.is_list and 0 < count <= size:
        # A copy would take half as long as the derivatives.
        found = whole.gradient(Weights(np.ones((1, 1)), x[:0], x[:0])).by_input[None]
        if not np.isfinite(values).all():
            found[..., ~np.isfinite(values[0])] = np.nan
    else:
        found = empty_rows(len(values), (len(kernel.arguments) + len(places), count))
        threads.for_each(solve, threads.slices(count, size))
        found[:, len(kernel.arguments) :][:, np.isnan(places)] = np.nan

    shape = (*state.shape, len(values)) if main.is_list else state.shape
    shaped = np.moveaxis(found, 0, -1).reshape(found.shape[1], *shape)
    derivatives, first = dict(zip(kernel.arguments, shaped)), len(kernel.arguments)
    for entry, block in zip(lists, blocks):
        items, first = np.moveaxis(shaped[first : first + len(block)], 0, -1), first + len(block)
        is_one_number = isinstance(state.inputs[entry.item.name], float)
        derivatives[entry.item.name] = _total(items) if is_one_number else items
    return derivatives


def _total(items: Array) -> Array:
    return np.where(np.isnan(items).all(axis=-1), np.nan, np.nansum(items, axis=-1))


def _places(state: State, entry: ListInput) -> Array:
    """Where each item of each case lies in the table; NaN past the end of a case's list."""
    start, length = (
        np.broadcast_to(state.inputs[name], state.shape).ravel()
        for name in (entry.start, entry.length)
    )
    items = np.arange(length.max(initial=0))[:, None]
    return np.where(items < length, start + items, np.nan)


def _on_the_final_grid(
    point: Point, item: Array, value: Array, touched: Array | None, out: Array
) -> None:
    """On the grid that gave each case its value, which shows in giving that value again."""
    about = point.problem.about
    alone = Weights(
        item, np.zeros((int(bool(about.loops.jet)), 1)), np.zeros((len(about.constraints), 1))
    )
    unsettled, has_integrals = np.isfinite(value), about.quadrature != "none"
    if not unsettled.all():
        out[:, ~unsettled] = np.nan
    first = point.problem.finer() if point.problem.is_rough else point.problem
    for grid, cases in first.levels(unsettled):
        # A value is reported from the grid after the one on which it was found.
        here = Point(
            grid.finer() if has_integrals else grid, point.x[:, cases], point.places[:, cases]
        )
        found = here.gradient(alone)
        if touched is None:
            out[:, cases] = found.by_input
        else:
            out[:, cases] = _through_the_optimum(here, alone, found, touched[cases])
        unsettled[cases] = has_integrals and ~np.isclose(found.value, value[cases], 1e-11, 1e-13)


def _through_the_optimum(point: Point, alone: Weights, found: Gradient, touched: Array) -> Array:
    """Where the result is flat in the unknowns, their motion adds nothing."""
    box = point.problem.prepare().box
    width = np.broadcast_to(box.high - box.low, point.x.shape)
    terms = zip(point.problem.rows, found.by_input)
    size = np.abs(found.value) + sum(np.abs(np.nan_to_num(x, posinf=0) * by) for x, by in terms)
    negligible = size * (0.1 if point.problem.is_rough else 1e-7)
    is_not_flat = ~(np.abs(found.by_unknown * width).max(axis=0) <= negligible) | (touched > 0)
    if is_not_flat.any():
        pull = (found.by_unknown * width)[:, is_not_flat]
        found.by_input[:, is_not_flat] = _under_constraints(
            point.of(is_not_flat),
            alone,
            pull,
            width[:, is_not_flat],
            touched[is_not_flat],
            negligible[is_not_flat],
        )
    return found.by_input


def _under_constraints(
    point: Point, alone: Weights, pull: Array, width: Array, touched: Array, negligible: Array
) -> Array:
    """Differentiate the conditions of optimality, with the unknowns scaled to their ranges.

    The result's `pull` on the unknowns is split as H v + A' mu, with A v = 0, where A holds the
    gradients of the active constraints. The derivative is then that of (result - mu . margins),
    less the change along v in that of the Lagrangian. Where the result is the value that was
    optimised, v is zero.
    """
    problem, (n, count) = point.problem, point.x.shape
    jet = problem.jet(point.x)
    is_active = (jet.margins < min(problem.about.tolerance**0.5, 1e-3)).T
    normals = np.where(is_active[..., None], (jet.jacobian * width).transpose(2, 0, 1), 0)
    descent = (jet.gradient * width).T
    inverse = np.linalg.pinv(np.nan_to_num(normals).mT, rtol=1e-9) if touched.any() else normals
    multipliers, shares = (_times(inverse, vector) for vector in (descent, pull.T))
    rest = pull.T - _times(normals.mT, shares)
    drifts = np.abs(rest).max(axis=1) > negligible
    drift = np.zeros((count, n))
    if drifts.any():
        hessian = hessians_of(problem.jet(point.x, multipliers.T))
        hessian = np.nan_to_num(hessian * width.T[:, None] * width.T[..., None])
        free = np.eye(n) - np.nan_to_num(normals.mT @ inverse)
        free[np.abs(free) < 1e-9] = 0
        drift[drifts] = _times(np.linalg.pinv(free @ hessian @ free, rtol=1e-11), rest)[drifts]
        shares = _times(inverse, pull.T - _times(hessian, drift))
    derivatives = point.gradient(alone._replace(margins=-shares.T)).by_input

    if (reach := np.abs(drift).max(axis=1)).any():
        moving = reach > 0
        step = DRIFT_STEP / reach[moving]
        lagrangian = Weights(0 * alone.items, np.ones((1, 1)), -multipliers.T[:, moving])
        there, shift = point.of(moving), drift.T[:, moving] * width[:, moving] * step
        ahead, behind = (
            replace(there, x=there.x + way * shift).gradient(lagrangian).by_input for way in (1, -1)
        )
        derivatives[:, moving] -= (ahead - behind) / (2 * step)
    # On a kink the conditions do not hold.
    imbalance = np.abs(descent - _times(normals.mT, multipliers)).max(axis=1)
    derivatives[:, ~(imbalance <= 100 * problem.about.tolerance**0.5 * (1 + np.abs(jet.value)))] = (
        np.nan
    )
    return derivatives


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
