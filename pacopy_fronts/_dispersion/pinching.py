"""The pinching condition: from which side each spatial root comes as lambda falls from infinity."""

import numpy as np

from .._errors import FrontError
from .._types import Array
from .symbol import Symbol

# A slanted path misses the harmless collisions of real roots on the real axis. Every path gives
# the same sides unless a pinched root lies further right, and then that root decides the speed.
_DIRECTION = 1 + 0.21j


def sides(
    block: Symbol, c: float, nu: complex, lam: complex, count: int, growth: float, noise: float
) -> Array:
    """For each of the `count` roots that meet at (lam, nu), whether it comes from the left.

    No root crosses the imaginary axis for Re lambda > `growth`, so the sides are read off there.
    They are carried towards lam in steps that cannot confuse left with right, until the roots
    have come much nearer to nu than any other, or lambda is within `noise` of lam.
    """
    start = distance = max(2 * growth - lam.real, abs(growth), 1e3 * noise)
    others = np.sort(np.abs(block.roots(c, lam) - nu))[count:]
    radius = 0.01 * others.min(initial=abs(nu) + block.wavenumbers[0])
    roots = block.roots(c, lam + distance * _DIRECTION)
    left = roots.real < 0
    shrink = 0.5
    for _ in range(1000):
        offsets = np.abs(roots - nu)
        arrived = (offsets < radius).sum() == (offsets < 10 * radius).sum() == count
        # Beside a multiple root, round-off moves the roots further than a step does.
        lost = distance <= 16 * noise or (shrink > 0.999 and distance < 1e-9 * start)
        if arrived or lost or left.all() or not left.any():
            return left[np.argsort(offsets)[:count]]
        trial = block.roots(c, lam + distance * shrink * _DIRECTION)
        if len(trial) != len(roots):
            break
        gaps = np.abs(trial[:, None] - roots)
        to_left, to_right = gaps[:, left].min(axis=1), gaps[:, ~left].min(axis=1)
        new = to_left < to_right
        near, far = np.minimum(to_left, to_right), np.maximum(to_left, to_right)
        if (near < 0.3 * far).all() and new.sum() == left.sum():
            roots, left, distance = trial, new, distance * shrink
            shrink = max(shrink**1.5, 0.1) if (near < 0.2 * far).all() else shrink
        else:
            shrink **= 0.5
    raise FrontError(
        "The spatial roots could not be followed to check the pinching condition, as two of them "
        "stay within round-off of each other. Move a parameter slightly."
    )
