"""Pulses and fronts of u_t = u_xx + f(u, w), w_t = g(u, w) that invade a stable state.

In -z, one orbit leaves the state ahead. It escapes upwards if the speed is above that of the fast
pulse, and downwards if it is a little below.
"""

from collections.abc import Callable

import numpy as np

from .orbits import Bracket, Speed, follow, root

Function = Callable[[float, float], float]

OFFSET = 1e-8  # From the state ahead, along its unstable direction. The error is its square.
ABSOLUTE = 1e-2  # The absolute tolerance over the relative one: just above rounding.


def escape(
    f: Function, g: Function, rest: tuple[float, float], limits: Bracket, c: float, rtol: float
) -> float:
    """Positive if u leaves `limits` upwards or fires a second time, and otherwise negative."""

    def field(y: np.ndarray) -> tuple[float, float, float]:
        return y[1], c * y[1] - f(y[0], y[2]), g(y[0], y[2]) / c

    low, high = limits
    middle = (low + high) / 2
    y = np.array([rest[0], 0, rest[1]])
    slopes = np.array([field(y + step) for step in OFFSET * np.eye(3)]) - field(y)
    rates, directions = np.linalg.eig(slopes.T)
    unstable = directions[:, rates.real.argmax()].real
    y = y + OFFSET * unstable / unstable[0]
    for stops in (
        [lambda y: high - y[0], lambda y: y[0] - low, lambda y: y[0] - middle],
        [lambda y: middle - y[0], lambda y: y[0] - low],
    ):
        y = follow(field, y, stops, rtol, rtol * ABSOLUTE)
        if not np.isclose(y[0], middle):
            break
    return float(np.sign(y[1]))


def wave(
    f: Function,
    g: Function,
    bracket: Bracket,
    rest: tuple[float, float] = (0, 0),
    limits: Bracket = (-0.6, 1.1),
) -> Speed:
    """The speed at which the way of escape changes. The slow pulse must lie below `bracket`."""
    return lambda rtol: root(lambda c: escape(f, g, rest, limits, c, rtol), bracket)
