"""The solution of an initial-value problem, by steps whose error is controlled."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath
import numpy as np
import sympy as sp

from ...shared.rows import Array
from ..evaluation.arrays import ArrayValues
from ..evaluation.precise import EPSILON, Number, Precise, mp
from ..graph import Node
from .carried import Chain, Link, System, state_node
from .iteration import Iteration
from .stages import Collecting, Loops, Printing, Texts

ALLOWED = 1e-8  # the kernel's error, over the greatest size of the state on the way
TOLERANCE, MOST_TRIES = 1e-11, 200  # of the steps of the evaluations that judge the kernel
Rates = Callable[[mpmath.mpf, mpmath.matrix], mpmath.matrix]


class Trajectory(Iteration):
    """Trajectory(Together(rates...), x, states..., starts..., first, last).

    It is the first state at x = last, where the states have their starts at x = first.
    """

    repeats = 600

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return self.args[1 : 2 + len(self.args[0].args)]

    @property
    def like(self) -> sp.Expr:
        return self.args[2]

    def presented(self, *parts: sp.Expr) -> sp.Expr:
        return sp.Function("integrated")(parts[2], parts[-1])

    def precise(self, precise: Precise) -> Number:
        """By extrapolation of the midpoint rule, on steps that are halved until it settles."""
        *starts, first, last = map(precise.value, self.outside)

        def rates(share: mpmath.mpf, states: mpmath.matrix) -> mpmath.matrix:
            values = (first + share * (last - first), *states)
            with precise.where({x: (value, 0.0) for x, value in zip(self.bound, values)}):
                return (last - first) * mp.matrix(list(map(precise.value, self.args[0].args)))

        precise.is_searched = True
        done, length, states = mp.zero, mp.mpf(0.25), mp.matrix(starts)
        peaks = [abs(x) for x in starts]
        for _ in range(MOST_TRIES):
            found, is_settled = _extrapolated(rates, done, length, states, peaks)
            if not is_settled and length > 1e-13:
                length /= 2
                continue
            precise.close_call |= not is_settled and done > 0
            done, states = done + length, found
            peaks = [max(peak, abs(x)) for peak, x in zip(peaks, states)]
            if done == 1 and mp.isfinite(states[0]):
                return states[0], ALLOWED * float(peaks[0]) / EPSILON
            if not mp.isfinite(states[0]):
                break
            length = min(2 * length, 1 - done)
        precise.close_call = True
        return mp.nan, 0.0

    def on_arrays(self, arrays: ArrayValues) -> Array:
        return self.stepped(arrays, 100 * TOLERANCE, 2 * MOST_TRIES)

    def stepped(self, arrays: ArrayValues, tolerance: float, tries: int) -> Array:
        """By the classical Runge-Kutta rule. A step is taken where two half steps agree with it."""
        *starts, first, last = map(arrays, self.outside)

        def rates(share: Array, states: Array) -> Array:
            values = dict(zip(self.bound, (first + share * (last - first), *states)))
            inner = arrays.inside(values, slice(None))
            return (last - first) * np.array(list(map(inner, self.args[0].args)))

        y, done, length = np.array(starts), np.zeros(arrays.size), np.full(arrays.size, 0.02)
        peaks = np.abs(y)
        with np.errstate(all="ignore"):
            for _ in range(tries):
                whole, half = (_runge_kutta(rates, done, y, h) for h in (length, length / 2))
                fine = _runge_kutta(rates, done + length / 2, half, length / 2)
                allowed = tolerance * np.maximum(peaks, np.abs(fine)) + 1e-300
                excess = np.nan_to_num((np.abs(fine - whole) / allowed).max(axis=0), nan=np.inf)
                is_taken = (excess <= 1) | (length < 1e-12)
                y = np.where(is_taken, fine + (fine - whole) / 15, y)
                done, peaks = done + is_taken * length, np.maximum(peaks, np.abs(y))
                if ((done >= 1) | ~np.isfinite(y[0])).all():
                    break
                length = np.minimum(length * np.clip(0.8 * excess**-0.2, 0.1, 4), 1 - done)
        return np.where(done >= 1, y[0], np.nan)

    def in_graph(self, collect: Collecting) -> Node:
        """On a share from 0 to 1, so that the ends are plain parameters of the rates."""
        g, (x, *variables) = collect.graph, self.bound
        *starts, first, last = map(collect, self.outside)
        loop, span = Flow(collect.depth, 0, g.one, variable=x.name), g("sub", last, first)
        inner = collect.inside(x, g("add", first, g("mul", span, g("share", data=loop))))
        states = [state_node(g, variable, loop) for variable in variables]
        for variable, state in zip(variables, states):
            inner = inner.inside(variable, state)
        inner.depth = collect.depth + 1
        rates = (g("mul", span, inner(rate)) for rate in self.args[0].args)
        return System(g.one, list(map(Link, states, starts, rates))).as_node(g, loop)


def _runge_kutta(rates: Callable[[Array, Array], Array], at: Array, y: Array, h: Array) -> Array:
    a = rates(at, y)
    b = rates(at + h / 2, y + h / 2 * a)
    c = rates(at + h / 2, y + h / 2 * b)
    return y + h / 6 * (a + 2 * b + 2 * c + rates(at + h, y + h * c))


def _extrapolated(
    rates: Rates, done: mpmath.mpf, length: mpmath.mpf, states: mpmath.matrix, peaks: list[float]
) -> tuple[mpmath.matrix, bool]:
    """One step of the method of Gragg, Bulirsch and Stoer, and whether it has settled."""
    first, above = rates(done, states), list[mpmath.matrix]()
    for level in range(1, 7):
        h = length / (2 * level)
        before, here = states, states + h * first
        for k in range(1, 2 * level):
            before, here = here, before + 2 * h * rates(done + k * h, here)
        row = [(before + here + h * rates(done + length, here)) / 2]
        for j, earlier in enumerate(above, 1):
            row.append(row[-1] + (row[-1] - earlier) / ((mp.mpf(level) / (level - j)) ** 2 - 1))
        if not all(map(mp.isfinite, row[-1])):
            break
        changes = zip(row[-1], above[-1], peaks) if level > 2 else None
        if changes and all(abs(a - b) <= TOLERANCE * max(abs(a), peak) for a, b, peak in changes):
            return row[-1], True
        above = row
    return row[-1], False


@dataclass(frozen=True)
class Flow(Chain):
    """A chain whose links give rates. Their derivatives are further links, by the same rule."""

    header = "flows"
    variable: str = ""

    def print(self, printer: Printing, nodes: list[Node], inside: Loops, text: Texts) -> None:
        g, depth = printer.graph, len(inside)
        served, found, left = self.agreeing(g, nodes)
        is_value = {state: g[g[state].args[0]].data >= 0 for state in found}
        links = sorted(found.values(), key=lambda link: not is_value[link.state])
        flow, y, trial, rates, work = (
            printer.name(role=role) for role in ("flow", "states", "trial", "rates", "sizes")
        )
        n, values = len(links), sum(is_value.values())
        printer.emit(
            depth,
            f"real {y}[] = {{{', '.join(text[link.start] for link in links)}}};",
            f"real {trial}[{n}], {rates}[{7 * n}], {work}[{2 * n}];",
            f"sl_flow {flow} = sl_flow_start({y}, {trial}, {rates}, {work}, {n}, {values});",
            f"while ({flow}.is_running) {{",
        )
        places = {link.state: k for k, link in enumerate(links)}
        bound = {state: f"{trial}[{k}]" for state, k in places.items()}
        bound[g("share", data=self)] = f"{flow}.at"
        body = printer.block([link.following for link in links], inside | {self}, text | bound)
        printer.emit(
            depth + 1,
            *(
                f"{rates}[{flow}.stage * {n} + {k}] = {body[x.following]};"
                for k, x in enumerate(links)
            ),
            f"sl_flow_step(&{flow});",
        )
        printer.emit(depth, "}")
        text.update({node: f"{y}[{places[System.of(g, node).links[0].state]}]" for node in served})
        if left:
            self.print(printer, left, inside, text)
