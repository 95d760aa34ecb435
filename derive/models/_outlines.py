"""Outlines of faces, as the table that the full-face kernel reads.

The right half of the rim runs from the crown to the invert, in a box of unit height and width,
with y downwards. Each piece is a rational quadratic Bezier curve, which holds lines and circular
arcs exactly. The table has the number of pieces that are not level, the number of all pieces, and
then x0, y0, x1, y1, weight, x2, y2 of each, the level ones last.
"""

from collections.abc import Sequence
from functools import cache

from sympy import Dummy, Expr, Matrix, Poly, Rational, asin, cos, pi, sin, sqrt, symbols

from ..language.declarations import TableInput, TableRule
from ..language.operators import Lookup

Piece = list[Expr]
HALF = Rational(1, 2)
ENTRIES = symbols("x0 y0 x1 y1 weight x2 y2", cls=Dummy)  # of one piece
OUTLINE = TableInput(
    "outline",
    {
        "outline": "One of circle, ellipse, rectangle, horseshoe; "
        "or a closed list of points [x, y] in metres, y upwards."
    },
    sets=("diameter", "width"),
    rules=(
        TableRule(
            "circle",
            "width",
            False,
            'A circle has no width of its own. Give outline="ellipse", or another shape.',
        ),
        TableRule("ellipse", "width", True, "An ellipse needs its width; diameter is its height."),
    ),
)


def rim_point(piece: Expr, t: Expr) -> list[Expr]:
    """The numerators of x and y and their common denominator."""
    entries = {entry: Lookup(2 + 7 * piece + k) for k, entry in enumerate(ENTRIES)}
    factors = ([factor.xreplace(entries) for factor in curve] for curve in _powers())
    return [a + t * (b + t * c) for c, b, a in factors]


@cache
def _powers() -> list[list[Expr]]:
    """The factors of t^2, t and 1 in each of those. They belong to the piece alone."""
    (x0, y0, x1, y1, weight, x2, y2), t = ENTRIES, Dummy()
    bernstein = [(1 - t) ** 2, 2 * weight * t * (1 - t), t**2]
    rows = (x0, x1, x2), (y0, y1, y2), (1, 1, 1)
    return [Poly(Matrix(row).dot(bernstein), t).all_coeffs() for row in rows]


def _arc(centre: Sequence[Expr], radius: Expr, start: Expr, end: Expr, count: int) -> list[Piece]:
    """Angles run clockwise from the top."""
    half = (end - start) / (2 * count)

    def point(steps: int, stretch: Expr) -> Piece:
        return list(
            Matrix(centre)
            + radius * stretch * Matrix([sin(start + steps * half), -cos(start + steps * half)])
        )

    return [
        [*point(2 * k, 1), *point(2 * k + 1, 1 / cos(half)), cos(half), *point(2 * k + 2, 1)]
        for k in range(count)
    ]


def _line(start: Sequence[Expr], end: Sequence[Expr], count: int) -> list[Piece]:
    def point(halves: int) -> Piece:
        return list(Matrix(start) + Rational(halves, 2 * count) * (Matrix(end) - Matrix(start)))

    return [[*point(2 * k), *point(2 * k + 1), 1, *point(2 * k + 2)] for k in range(count)]


def _table(sloping: list[Piece], level: list[Piece]) -> list[float]:
    entries = [entry for piece in sloping + level for entry in piece]
    return [
        float(len(sloping)),
        float(len(sloping + level)),
        *(round(float(Rational(1) * e), 15) + 0.0 for e in entries),
    ]


def named_outlines() -> dict[str, list[float]]:
    # The standard horseshoe: a semicircle, then sides and an invert whose radius is the diameter.
    corner = asin((sqrt(7) - 1) / 4)
    horseshoe = _arc((0, HALF), HALF, 0, pi / 2, 2) + _arc(
        (-HALF, HALF), 1, pi / 2, pi / 2 + corner, 1
    )
    circle = _table(_arc((0, HALF), HALF, 0, pi, 4), [])
    return {
        "circle": circle,
        "ellipse": circle,
        "rectangle": _table(
            _line((HALF, 0), (HALF, 1), 4),
            _line((0, 0), (HALF, 0), 1) + _line((HALF, 1), (0, 1), 1),
        ),
        "horseshoe": _table(horseshoe + _arc((0, 0), 1, pi - corner, pi, 1), []),
        # A pointed arch on a level floor, in few pieces, since 50-digit integrals are slow.
        "sample": _table([[0, 0, 0.3, 0.45, 0.9, HALF, 1]], _line((HALF, 1), (0, 1), 1)),
    }
