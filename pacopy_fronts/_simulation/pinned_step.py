"""One implicit time step in a frame whose speed is an unknown, so that the front stands still."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from .volumes import Volumes

# This diagonal makes the SDIRK method with two stages L-stable and of order 2.
_GAMMA = 1 - 0.5**0.5
# Newton's error is held to this share of the step's. If that takes more iterations than these, a
# shorter step is cheaper.
_NEWTON_TOLERANCE, _NEWTON_STEPS = 0.02, 9
# The Jacobian is renewed once an iteration leaves more than the first share of the one before, as
# it does when a corner or a switch passes a node. Growth by the second factor is divergence.
_SLOW, _DIVERGING = 0.25, 4


class Pin(NamedTuple):
    """The frame's speed makes  sum(weights * change of w) = -slack * h * change of c.

    The slack lets the frame coast when there is no front to hold.
    """

    weights: Array
    slack: float


class Step(NamedTuple):
    """The new state and speed, how far the frame has `moved`, and the `iterations` it took."""

    w: Array
    c: float
    moved: float
    error: float
    iterations: int


def _times(matrix: Array, vector: Array) -> Array:
    return (matrix * vector).sum(axis=1)


def _norm(shares: Array) -> float:
    """A mean, since the few nodes at a corner are never accurate."""
    return float(np.sqrt((shares**2).sum() / shares.shape[1]))


def pinned_step(
    grid: Volumes, w: Array, c: float, h: float, pin: Pin, size: Array, allowed: Array
) -> Step:
    """The error is a share of `allowed`, and infinite if Newton's method fails."""
    shift, slack = 1 / (_GAMMA * h), pin.slack * h
    known, stage, speed, count, renew = w, w, c, 0, True
    stages: list[tuple[Array, float]] = []
    for _ in range(2):
        previous = np.inf
        for _ in range(_NEWTON_STEPS):
            mass, count = grid.mass(stage), count + 1
            if renew:
                solve = grid.factor(stage, speed, shift, size)
                response, count = solve(_times(mass, grid.slopes(stage))), count + 2
                stiffness = float((pin.weights * response).sum())
            update = solve(grid.forcing(stage, speed) - shift * _times(mass, stage - known))
            slip = float((pin.weights * (stage + update - w)).sum()) + slack * (speed - c)
            faster = -slip / (stiffness + slack) if stiffness > 0 else 0.0
            update = update + faster * response
            stage, speed = stage + update, speed + faster
            norm = _norm(update / allowed)
            renew = norm > _SLOW * previous
            if norm <= _NEWTON_TOLERANCE or not norm < _DIVERGING * previous:
                break
            previous = norm
        if not norm <= _NEWTON_TOLERANCE:
            return Step(w, c, 0.0, np.inf, count)
        stages.append((stage, speed))
        if len(stages) == 1:
            known = w + (stage - w) * (1 / _GAMMA - 1)
    # The distance from a step of first order. The solve damps its stiff part.
    error = solve(shift * _times(mass, stage - w - (stages[0][0] - w) / _GAMMA))
    if stiffness > 0:
        error -= response * (pin.weights * error).sum() / (stiffness + slack)
    moved = h * ((1 - _GAMMA) * stages[0][1] + _GAMMA * speed)
    return Step(stage, speed, moved, _norm(error / allowed), count)
