"""What keeps a mechanism admissible away from the sampled cases: constraints and statuses."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import sympy as sp

from .contacts import Contact
from .edges import Spiral
from .names import Names
from .outlines import Chord, Margin, chords_of, crossings, miss
from .plane import Vector
from .regions import Fan
from .velocities import Kinematics, Lead

ALLOWED = sp.Rational(1, 10**6)  # of what must vanish, over the size of its terms


def margins(kinematics: Kinematics, lead: Lead, names: Names) -> Iterator[Margin]:
    """Each block keeps an area, and each jump its sense."""
    for region in kinematics.motions:
        if not isinstance(region, Fan):
            yield Margin(f"area of {region.name}", region.moment(0, 0, names) / region.size**2, "")
    speed = lead.region.size if lead.region.centre else 1
    for contact, sense in kinematics.senses.items():
        # The shear of a support is a load, which keeps its drawn sense however the ground moves.
        if sense and contact.is_closed:
            # Where the flow rule holds, the slip cannot change its sense along an edge.
            at, tangent = contact.edge.at(0), contact.edge.tangent(0)
            slip = sense * contact.jump(kinematics.motions, at, tangent)
            if contact.outer:
                slip = names.step(f"s_{contact.name}", slip, f"Rate of slip on {contact}")
            yield Margin(f"sense of the slip on {contact.name}", slip / speed, "")


def guard(kinematics: Kinematics, given: Iterable[Spiral], names: Names) -> None:
    """What the samples showed to vanish is tested again at each result, as are the outlines."""
    used = {rule.contact for move in kinematics.moves for rule in move.rules}
    misses = [miss(spiral) for spiral in given]
    for contact, sense in kinematics.senses.items():
        misses += _misses(contact, sense, contact in used, kinematics)
    if misses := [value for value in misses if value != 0]:
        names.model.fail(
            "no_mechanism",
            sp.Gt(sp.Max(*misses, evaluate=False), ALLOWED, evaluate=False),
            "For this input a block does not close, or a slip line breaks the flow rule.",
        )
    _guard_outlines(kinematics, names)


def _misses(contact: Contact, sense: int, is_used: bool, kinematics: Kinematics) -> list[sp.Expr]:
    found = []
    for share in contact.shares:
        at, tangent = contact.edge.at(share), contact.edge.tangent(share)
        ways = [tangent] if not sense and not contact.is_smooth else []
        if contact.is_closed and not (is_used and share == 0):
            ways.append(tangent.turned(sense * contact.role.friction_angle).normal)
        inner, outer = contact.velocities(kinematics.motions, at)
        speed = sp.sqrt(inner.dot(inner) + outer.dot(outer))
        jumps = (contact.jump(kinematics.motions, at, way) for way in ways)
        found += [sp.Abs(jump, evaluate=False) / speed for jump in jumps if jump != 0]
    return found


def _guard_outlines(kinematics: Kinematics, names: Names) -> None:
    """Sound blocks that are joined at their edges overlap only if their rim crosses itself."""

    def named(label: str, at: Vector) -> Vector:
        text = "A point on the way along a curved edge"
        return Vector(*(names.model.let(f"{axis}_{label}", x, text) for axis, x in zip("xy", at)))

    def fail(name: str, chords: Iterable[tuple[Chord, Chord]], size: sp.Expr, text: str) -> None:
        if values := list(crossings(chords)):
            worst = sp.Max(*values, evaluate=False) / size**4
            remedy = "Narrow the ranges of the mechanism, or add a constraint."
            names.model.fail(name, sp.Gt(worst, ALLOWED**2, evaluate=False), f"{text} {remedy}")

    rim, outer = [], {contact.edge for contact in kinematics.senses if not contact.outer}
    for region in kinematics.motions:
        chords = [chord for edge in region.edges for chord in chords_of(region, edge, named)]
        rim += [chord for chord in chords if chord.edge in outer]
        if not isinstance(region, Fan):
            fail("edges_cross", combinations(chords, 2), region.size, "The edges of a block cross.")
    pairs = ((a, b) for a, b in combinations(rim, 2) if a.region is not b.region)
    size = sp.Add(*(region.size for region in kinematics.motions)) / len(kinematics.motions)
    fail("blocks_overlap", pairs, size, "Two blocks overlap.")
