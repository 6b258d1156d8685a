"""Fronts of a product u that consumes a fuel y, which is 1 ahead:

    u_t = (D(u, y) u_x)_x + y k(u, y) - loss u,    y_t = d y_xx - y k(u, y).

One orbit leaves the state behind. It is followed in s, where dz = D ds, with the flux p = -D u',
and must enter u = 0 along the steepest direction.
"""

from collections.abc import Callable
from math import exp, sqrt

import numpy as np

from .orbits import Bracket, Speed, follow, root, steep_rate

Function = Callable[[float, float], float]

OFFSET = 1e-6  # From the state behind. The error of the start is its square, and then decays.
EDGE = 1e-9  # The value of u at which the direction is judged.
LENGTHS = (
    60  # Of 1/c, after which an orbit that has not reached the edge belongs to a faster front.
)
NESTED = 1e-11  # The accuracy of a search within a search, where every digit is paid for twice.
ABSOLUTE = 1e-3  # The absolute tolerance over the relative one: just above rounding.


def _one(u: float, y: float) -> float:
    return 1.0


def conserved(
    k: Function, d: float, bracket: Bracket, D: Function = _one, level: float = EDGE
) -> Speed:
    """The speed with no loss, where d y' = p - c (u + y - 1). Nothing reacts below a `level`."""

    def miss(c: float, rtol: float) -> float:
        def field(u: float, used: float, p: float, y: float) -> tuple[float, float, float]:
            y = y if d else used + p / c
            mobility = D(max(u, 0), y)
            change = mobility * (p - c * (y - used)) / d if d else 0
            return p, mobility * y * k(max(u, level / 2), y) - c * p, change

        def behind(state: np.ndarray) -> tuple[float, float, float]:  # Holds 1 - u.
            return field(1 - state[0], *state)

        def ahead(state: np.ndarray) -> tuple[float, float, float]:  # Holds u.
            fall, *others = field(state[0], 1 - state[0], state[1], state[2])
            return -fall, others[0], others[1]

        offset = OFFSET / max(1, d)  # Only about 1/d of a mobile fuel is left where it reacts.
        rate, mobility = k(1, offset), D(1, offset)
        growth = 2 * rate / (c + sqrt(c * c + 4 * d * rate))
        used = offset * rate / (growth * (mobility * growth + c))
        start = (used, mobility * growth * used, offset)
        used, p, y = follow(behind, start, [lambda s: 0.5 - s[0]], rtol, rtol * ABSOLUTE * offset)
        stop, span = [lambda s: s[0] - level], LENGTHS * max(1, D(0, 1)) / c
        u, p, y = follow(ahead, (1 - used, p, y), stop, rtol, rtol * ABSOLUTE * level, span)
        y = y if d else 1 - u + p / c
        growth = D(u, y) * y * k(u, y) / u if level == EDGE else 0
        return float(p / u - steep_rate(c, growth)) * u

    return lambda rtol: root(lambda c: miss(c, rtol), bracket)


def lossy(
    k: Callable[[float], float], loss: float, m: float, bracket: Bracket, leftover: Bracket
) -> Speed:
    """The speed with d = 1 and D = u^m. `leftover` brackets the logarithm of the fuel behind.

    For each speed, one amount of fuel behind gives an orbit with a steep edge. The speed is that
    at which this orbit has y = 1 ahead. A slower, unstable front must lie outside `bracket`.
    """

    def shoot(c: float, log_fuel: float, rtol: float) -> tuple[float, float]:
        def field(state: np.ndarray) -> tuple[float, float, float, float]:
            u, p, log_y, slope = max(state[0], 0), state[1], state[2], state[3]
            gain = exp(log_y) * k(u) - loss * u
            return -p, u**m * gain - c * p, u**m * slope, u**m * (k(u) - slope * (slope + c))

        decay = loss - exp(log_fuel) * k(OFFSET) / OFFSET
        growth = 2 * decay / (c + sqrt(c * c + 4 * decay * OFFSET**m))
        start = (OFFSET, -growth * OFFSET ** (m + 1), log_fuel, k(OFFSET) / (growth + c))
        atol = rtol * ABSOLUTE * OFFSET
        peak = follow(field, start, [lambda s: -s[1]], rtol, atol)
        stops = [lambda s: s[0] - EDGE, lambda s: s[1]]
        u, p, log_y, slope = follow(field, peak, stops, rtol, atol, LENGTHS / c)
        return p - u * steep_rate(c, -loss * u**m), exp(log_y) * (1 + slope / c) - 1

    def excess(c: float, rtol: float) -> float:
        return shoot(c, root(lambda fuel: shoot(c, fuel, rtol)[0], leftover, NESTED), rtol)[1]

    return lambda rtol: root(lambda c: excess(c, rtol), bracket, NESTED)
