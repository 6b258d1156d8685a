"""One implicit time step, with an estimate of its error."""

import numpy as np

from .._arrays import largest
from .._types import Array
from .grid import Grid

# SDIRK4 (Hairer and Wanner, Solving Ordinary Differential Equations II): order 4 with an
# embedded order 3. It is L-stable and stiffly accurate, so it takes elliptic equations.
_GAMMA = 1 / 4
_STAGES = (
    (),
    (1 / 2,),
    (17 / 50, -1 / 25),
    (371 / 1360, -137 / 2720, 15 / 544),
    (25 / 24, -49 / 48, 125 / 16, -85 / 12),
)
_ERROR = np.array([*_STAGES[-1], _GAMMA]) - np.array([59 / 48, -17 / 96, 225 / 32, -85 / 12, 0])
# Newton's error is held to this share of the step's, since the error estimate magnifies it. If that
# takes more iterations than these, a shorter step is cheaper.
_NEWTON_TOLERANCE, _NEWTON_STEPS = 2e-3, 8
# This diagonal makes the SDIRK method with two stages L-stable and of order 2.
_ROUGH_GAMMA = 1 - 0.5**0.5
# The contraction that one stage hands to the next is distrusted by this factor and this much more,
# so that it is measured again before long.
_DISTRUST, _LEAST_CONTRACTION = 3, 1e-4
# Elliptic equations are solved by an implicit step this many times shorter than the model's time,
# in which the other fields stand still. Newton's method has no good guess, so it gets many steps.
_INSTANT, _ELLIPTIC_STEPS, _ELLIPTIC_TOLERANCE = 1e9, 40, 1e-9
SAFETY = 0.85
"""Steps are this share of what their error estimate allows, so that few are rejected."""
OVERHEAD = 500
"""Work is counted in unknowns times steps, and each step costs as much as this many unknowns."""


def _times(matrix: Array, vector: Array) -> Array:
    return np.einsum("ijx,jx->ix", matrix, vector)


def step(
    grid: Grid, w: Array, c: float, h: float, size: Array, allowed: Array
) -> tuple[Array, float]:
    """The state a time h later in the frame of speed c, and its error as a share of `allowed`.

    The error is infinite if Newton's method fails. `size` is as in `Grid.factor`.
    """
    shift = 1 / (_GAMMA * h)
    solve = grid.factor(w, c, shift, size)
    slopes: list[Array] = []
    contraction = 1.0
    for weights in _STAGES:
        known = w + sum(a * slope for a, slope in zip(weights, slopes, strict=True))
        stage = known + _GAMMA * slopes[-1] if slopes else w
        previous = np.inf
        for iteration in range(_NEWTON_STEPS):
            mass = grid.mass(stage)
            update = solve(grid.forcing(stage, c) - shift * _times(mass, stage - known))
            stage = stage + update
            norm = largest(update / allowed)
            if not norm < previous:
                return w, np.inf
            inherited = min(1.0, _DISTRUST * contraction + _LEAST_CONTRACTION)
            contraction = norm / previous if iteration else inherited
            if norm * contraction <= _NEWTON_TOLERANCE:
                break
            previous = norm
        else:
            return w, np.inf
        slopes.append((stage - known) / _GAMMA)
    # The embedded method is not L-stable: the solve damps the stiff part of the difference.
    error = solve(shift * _times(mass, np.tensordot(_ERROR, slopes, 1)))
    return stage, largest(error / allowed)


def consistent(grid: Grid, w: Array, time: float, amplitude: Array) -> Array | None:
    """The state with its elliptic equations solved, or None if Newton's method fails."""
    evolving = abs(grid.mass(w)).max(axis=(1, 2)) > 0
    if evolving.all():
        return w
    shift, state = _INSTANT / time, w
    for _ in range(_ELLIPTIC_STEPS):
        size = np.maximum(amplitude, abs(state).max(axis=1))[:, None]
        residual = grid.forcing(state, 0.0) - shift * _times(grid.mass(state), state - w)
        update = grid.factor(state, 0.0, shift, size + 0 * w)(residual)
        state = state + update
        if (abs(update) <= _ELLIPTIC_TOLERANCE * size).all():
            # The evolving fields keep their data exactly, and so stay free of round-off ahead.
            return np.where(evolving[:, None], w, state)
    return None


def rough_step(
    grid: Grid, w: Array, c: float, h: float, size: Array, floor: Array
) -> tuple[Array, Array]:
    """A cheap step that stays above `floor`, and its distance from a step of first order.

    It is the L-stable SDIRK method of order 2, with one Newton step for each of its two stages.
    """
    shift = 1 / (_ROUGH_GAMMA * h)
    solve = grid.factor(w, c, shift, size)
    first = solve(grid.forcing(w, c))
    guess = np.maximum(w + first / _ROUGH_GAMMA, floor)
    known = w + first * (1 / _ROUGH_GAMMA - 1)
    correction = solve(grid.forcing(guess, c) - shift * _times(grid.mass(guess), guess - known))
    return np.maximum(guess + correction, floor), correction
