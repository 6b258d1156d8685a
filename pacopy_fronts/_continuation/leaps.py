"""Fronts along a path, several at a time where nothing happens between them.

A leap goes to an anchor some points ahead on one axis, which is checked as any front is. The points
that it passes are solved in one batch. Each still gets its own linear theory, since a model can do
anything between two values of a parameter. If one is in doubt, the leap is not made.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .._schemes.collocation.solution import Solution
from .._stability.marginal import margin, outrun
from .batch import between
from .neighbours import Trail, clearly_pulled, signs

Values = tuple[float, ...]

# A leap covers at most this many points, and this share of the parameter's size.
_LONGEST, _GAP = 16, 0.3
# The anchor's guess is extrapolated, so a leap is at most this multiple of the one before.
_GROWTH = 4
# Anchors need this margin, which is far more than its error at any tolerance.
_CLEAR = 0.005
# No leap heads for a transition: by its trend, the margin must lose less than this share.
_LOSS = 0.7
# A speed may lie this far outside those of the anchors, in the front's own unit of speed.
_BULGE = 0.01


def fronts(trail: Trail, points: Sequence[Values]) -> Iterator[tuple[Solution, float]]:
    """The front at each point, and its `surprise`. Ends before the first that is in doubt."""
    place, span, before = 0, 1, trail.last
    # Some fronts never allow a batch, so each leap in a row that fails doubles a wait.
    wait, resume = 1, 0
    while place < len(points):
        last = trail.last
        count = _reach(before, last, points[place : place + span]) if place >= resume else 1
        try:
            if count > 1:
                found = _leap(trail, points[place : place + count])
            else:
                found = [trail.advance(points[place])]
        except Exception:  # single steps, or else the start with no guess, will say what is wrong
            if count <= 1:
                return
            found = []
        if not found:
            span, resume, wait = count // 2, place + wait // 4, 2 * wait
            continue
        if count > 1:
            wait = 1
        yield from ((front, 0.0) for front in found[:-1])
        yield found[-1], trail.surprise
        before = [last, *found][-2]
        place, span = place + len(found), min(_GROWTH * len(found), _LONGEST)


def _axes(p: Values, q: Values) -> list[int]:
    return [k for k, (a, b) in enumerate(zip(p, q, strict=True)) if a != b]


def _reach(before: Solution, last: Solution, points: Sequence[Values]) -> int:
    """How many of these points a leap may cover, in the direction from `before` to `last`."""
    # A clearly pulled front needs no check, so a batch would save little.
    if before is last or before.family != last.family or clearly_pulled(last):
        return 0
    axis = _axes(before.state.p, last.state.p)[0]
    here, clearance = last.state.p[axis], margin(last)
    step = here - before.state.p[axis]
    slope = (clearance - margin(before)) / step
    for count, p in enumerate(points):
        gap = p[axis] - here
        straight = _axes(last.state.p, p) == [axis] and gap / step > 0
        near = abs(gap) <= _GAP * max(abs(p[axis]), abs(here))
        if not (straight and near and min(clearance, _LOSS * clearance + slope * gap) > _CLEAR):
            return count
    return len(points)


def _leap(trail: Trail, points: Sequence[Values]) -> list[Solution]:
    """The fronts at these points, or none if one is in doubt. Then the trail stays as it is."""
    first, anchor = trail.last, trail.beyond(points[-1])
    if margin(anchor) < _CLEAR or not _alike(first, anchor):
        return []
    axis = _axes(first.state.p, anchor.state.p)[0]
    filled = between(first, anchor, axis, np.array([p[axis] for p in points[:-1]]))
    if filled is None or not all(_in_line(first, front, anchor) for front in filled):
        return []
    # The middle one raises the order of the next guess. Closer nodes would amplify errors.
    trail.keep(filled[(len(filled) - 1) // 2])
    trail.keep(anchor)
    return [*filled, anchor]


def _alike(a: Solution, b: Solution) -> bool:
    """Whether b has the same kind of leading edge and wake as a, and is not outrun."""
    same = (
        a.asymptotics.linear.case == b.asymptotics.linear.case
        and a.asymptotics.block == b.asymptotics.block
    )
    return same and np.array_equal(signs(a.asymptotics), signs(b.asymptotics)) and not outrun(b)


def _in_line(a: Solution, front: Solution, b: Solution) -> bool:
    """Whether a front is selected as its anchors are, and so like them as to share their errors."""
    low, high = sorted((a.state.c, b.state.c))
    bulge = _BULGE * b.state.layout.speed
    return (
        low - bulge <= front.state.c <= high + bulge
        and margin(front) > 0.5 * min(margin(a), margin(b))
        and front.resolved
        and _alike(a, front)
    )
