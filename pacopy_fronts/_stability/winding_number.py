"""Counts the unstable eigenvalues by the argument principle."""

import numpy as np

from .._errors import FrontError
from .._types import Array
from .evans import Evans, Values

# Halvings to spare beyond those that reach `_SHORTEST`, and a bound on the cost of a noisy E.
_ROUNDS, _MAX_POINTS = 40, 4000
# An interval of log(lambda) shorter than this has an eigenvalue on it, for all we can tell.
_SHORTEST = 1e-7
# The contour keeps just clear of the imaginary axis, where neutral modes cannot be sorted.
_ANGLE = np.pi / 2 - 1e-9
# It is also moved right by this share of its inner radius, too little to leave much out.
_CLEARANCE = 0.01
# Far below the rate of the kinetics E is nearly a power of lambda. So below this |lambda| the
# first steps in log(lambda) are this long, where otherwise they are one.
_KNEE, _LONG_STEP = 0.02, 2.5
# Over one interval the phase changes by little more than a quarter turn, clear of the ambiguity
# at pi, and the boundary conditions turn little enough for Kato's rule, which is of second order.
_MOST_PHASE, _MOST_TURN = 1.7, 0.3
# Kato's rule leaves the winding number inexact. Further than this from an integer, it is in doubt.
_OFF_INTEGER = 0.3


def _path(inner: float, outer: float) -> Array:
    """log(lambda) along the upper half of the boundary of a half annulus, clockwise."""
    low, high = np.log([inner, outer])
    knee = max(low, np.log(_KNEE))
    flat = np.linspace(low, knee, int(np.ceil((knee - low) / _LONG_STEP)), endpoint=False)
    axis = np.append(flat, np.linspace(knee, high, int(high - knee) + 2))
    return np.array([low, *(axis + 1j * _ANGLE), high + 0.5j * _ANGLE, high])


def increments(values: Values) -> tuple[Array, Array]:
    """The changes of log E from point to point, and how far the boundary conditions turn.

    The conditions are carried along by Kato's rule, which keeps them analytic in lambda.
    """
    forward = np.linalg.det(values.rows[:-1] @ values.columns[1:])
    turn = np.log(forward * np.linalg.det(values.rows[1:] @ values.columns[:-1]))
    steps = np.diff(values.log) + np.log(forward) - turn / 2
    return steps.real + 1j * np.angle(np.exp(1j * steps.imag)), np.abs(turn)


@np.errstate(all="ignore")
def count_unstable(evans: Evans, inner: float, outer: float) -> tuple[int, float]:
    """The number of zeros with Re lambda > 0 and inner < |lambda| < outer.

    Also returns the shortest step in log(lambda): it is small if a zero is close to the contour.
    """
    t = _path(inner, outer)
    values = evans(np.exp(t) + _CLEARANCE * inner)
    for _ in range(_ROUNDS):
        (steps, turn), dt = increments(values), np.diff(t)
        # A whole turn between two points leaves no trace in the phase, but does in the slope.
        bends = np.abs(np.diff(steps / dt))
        surprise = np.maximum(np.append(0, bends), np.append(bends, 0)) * np.abs(dt)
        smooth = (np.abs(steps.imag) < _MOST_PHASE) & (surprise < 1) & (turn < _MOST_TURN)
        coarse = np.flatnonzero(~smooth & (np.abs(dt) > _SHORTEST))
        if not len(coarse):
            turns = -steps.imag.sum() / np.pi
            if not (abs(turns - np.round(turns)) < _OFF_INTEGER and turns > -0.5):
                break
            return round(turns), float(np.abs(dt).min())
        if len(t) + len(coarse) > _MAX_POINTS:
            break
        middles = t[coarse] + dt[coarse] / 2
        more = evans(np.exp(middles) + _CLEARANCE * inner)
        t = np.insert(t, coarse + 1, middles)
        values = Values(
            np.insert(values.log, coarse + 1, more.log),
            np.insert(values.rows, coarse + 1, more.rows, axis=0),
            np.insert(values.columns, coarse + 1, more.columns, axis=0),
        )
    raise FrontError("the front's unstable eigenvalues cannot be counted; try a smaller tol")
