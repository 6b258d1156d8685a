"""A coordinate for a parameter of one sign, in which solutions change at an even pace.

Solutions tend to vary with a power of such a parameter, so polynomials in that power fit best.
"""

from math import log
from typing import Any

import numpy as np

# The logarithm is the limit of small powers.
LOGARITHM = 1e-6
# A step is kept from reaching zero, and from changing the value by more than this exponent.
_NEAR_ZERO, _MOST = -0.999, 50


def exponent(first: float, last: float, slopes: tuple[float, float], lowest: float) -> float:
    """The power, from `lowest` to 1, whose derivative has the ratio of these slopes."""
    if first * last <= 0 or first == last or not all(0 < slope < np.inf for slope in slopes):
        return 1.0
    power = 1 + (log(slopes[1]) - log(slopes[0])) / (log(last / first) or np.inf)
    power = min(1.0, max(lowest, power))
    return power if abs(power) > LOGARITHM else LOGARITHM


def chart(value: Any, origin: float, power: float) -> Any:
    """The coordinate of a value. Near the origin it is value - origin."""
    if power == 1:
        return value - origin
    return origin * np.expm1(power * np.log(value / origin)) / power


def chart_slope(value: float, origin: float, power: float) -> float:
    return 1.0 if power == 1 else float((value / origin) ** (power - 1))


def unchart(coordinate: float, origin: float, power: float) -> float:
    """The value with this coordinate. The power is positive, and the value keeps its sign."""
    if power == 1:
        return origin + coordinate
    logarithm = np.log1p(max(power * coordinate / origin, _NEAR_ZERO)) / power
    return float(origin * np.exp(min(max(logarithm, -_MOST), _MOST)))
