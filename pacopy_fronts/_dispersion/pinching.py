"""The pinching condition: from which side each spatial root comes as lambda falls from infinity."""

import numpy as np

from .._errors import FrontError
from .._types import Array
from .symbol import Symbol

# A slanted path misses the harmless collisions of real roots on the real axis. Every path gives
# the same sides unless a pinched root lies further right, and then that root decides the speed.
_DIRECTION = 1 + 0.21j
# In units of lambda's round-off: the path starts well clear of it, and ends before it is reached.
_START_NOISE, _END_NOISE = 1e3, 16
# The roots have arrived within this share of the distance to any other, if a circle that is this
# many times wider holds no more of them.
_ARRIVED, _ISOLATED = 0.01, 10
# A root's move over its distance from the other side. Below the first the sides cannot have been
# confused, and below the second there is room to lengthen the step.
_SAFE, _EASY = 0.3, 0.2
# A step multiplies the distance by a factor, which success raises to this power, down to the
# least. Longer steps are fewer, but are rejected more often.
_LENGTHEN, _LEAST_FACTOR = 1.5, 0.1
# A factor this near one, at this share of the whole path from its end, is held up by round-off.
_STALLED, _NEAR_END = 0.999, 1e-9
# Far more than the decades between the start and round-off call for: a guard against cycling.
_MAX_STEPS = 1000


def sides(
    block: Symbol, c: float, nu: complex, lam: complex, count: int, growth: float, noise: float
) -> Array:
    """For each of the `count` roots that meet at (lam, nu), whether it comes from the left.

    No root crosses the imaginary axis for Re lambda > `growth`, so the sides are read off there.
    They are carried towards lam in steps that cannot confuse left with right, until the roots
    have come much nearer to nu than any other, or lambda is within `noise` of lam.
    """
    start = distance = max(2 * growth - lam.real, abs(growth), _START_NOISE * noise)
    others = np.sort(np.abs(block.roots(c, lam) - nu))[count:]
    radius = _ARRIVED * others.min(initial=abs(nu) + block.wavenumbers[0])
    roots = block.roots(c, lam + distance * _DIRECTION)
    left = roots.real < 0
    shrink = 0.5
    for _ in range(_MAX_STEPS):
        offsets = np.abs(roots - nu)
        arrived = (offsets < radius).sum() == (offsets < _ISOLATED * radius).sum() == count
        # Beside a multiple root, round-off moves the roots further than a step does.
        stalled = shrink > _STALLED and distance < _NEAR_END * start
        lost = stalled or distance <= _END_NOISE * noise
        if arrived or lost or left.all() or not left.any():
            return left[np.argsort(offsets)[:count]]
        trial = block.roots(c, lam + distance * shrink * _DIRECTION)
        if len(trial) != len(roots):
            break
        gaps = np.abs(trial[:, None] - roots)
        to_left, to_right = gaps[:, left].min(axis=1), gaps[:, ~left].min(axis=1)
        new = to_left < to_right
        near, far = np.minimum(to_left, to_right), np.maximum(to_left, to_right)
        if (near < _SAFE * far).all() and new.sum() == left.sum():
            roots, left, distance = trial, new, distance * shrink
            shrink = max(shrink**_LENGTHEN, _LEAST_FACTOR) if (near < _EASY * far).all() else shrink
        else:
            shrink **= 0.5
    raise FrontError(
        "The spatial roots could not be followed to check the pinching condition, as two of them "
        "stay within round-off of each other. Move a parameter slightly."
    )
