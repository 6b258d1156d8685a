"""The pinching condition: from which side each spatial root comes as lambda falls from infinity."""

import numpy as np

from .._errors import FrontError
from .._types import Array
from .symbol import Symbol

# A slanted path misses the harmless collisions of real roots on the real axis. Every path gives
# the same sides unless a pinched root lies further right, and then that root decides the speed.
_DIRECTION = 1 + 0.21j


def sides(block: Symbol, c: float, nu: complex, lam: complex, growth: float, noise: float) -> Array:
    """For each root near (lam, nu), nearest first, whether it comes from the left.

    No root crosses the imaginary axis for Re lambda > `growth`, so the sides are read off there.
    They are carried to within `noise` of lam, in steps that cannot confuse left with right.
    """
    distance = max(2 * growth - lam.real, abs(growth), 1e3 * noise)
    end = max(1e-12 * distance, 16 * noise)
    roots = block.roots(c, lam + distance * _DIRECTION)
    left = roots.real < 0
    shrink = 0.5
    for _ in range(2000):
        if distance <= end or left.all() or not left.any():
            return left[np.argsort(np.abs(roots - nu))]
        trial = block.roots(c, lam + distance * shrink * _DIRECTION)
        if len(trial) != len(roots):
            break
        gaps = np.abs(trial[:, None] - roots)
        to_left, to_right = gaps[:, left].min(axis=1), gaps[:, ~left].min(axis=1)
        new = to_left < to_right
        doubt = (np.minimum(to_left, to_right) / np.maximum(to_left, to_right)).max()
        if doubt < 0.3 and new.sum() == left.sum():
            roots, left, distance = trial, new, distance * shrink
            shrink = max(shrink**1.5, 0.05) if doubt < 0.2 else shrink
        else:
            shrink **= 0.5
    raise FrontError(
        "The spatial roots could not be followed to check the pinching condition, as two of them "
        "stay within round-off of each other. Move a parameter slightly."
    )
