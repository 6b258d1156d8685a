"""Growth in a moving frame, measured in an exponential weight e^(eta x)."""

import numpy as np

from .growth import peaks
from .symbol import Scalar, Symbol

_GOLDEN = (3 - 5**0.5) / 2
# Each section gains a factor of 1.6, and the growth is flat at its least: these reach round-off.
_SECTIONS = 40
# A gap this narrow, relative to its weights, is that of a double root: it holds only one weight.
_CLOSED = 1e-6
# The relative round-off of a sum whose terms hold a computed speed and weight, with a margin.
_ROUND_OFF = 1e-14


def weighted_growth(symbol: Symbol, eta: float, c: float) -> float:
    """The essential spectrum's greatest real part, less its round-off."""
    rates = [-np.inf]
    for part in symbol.parts:
        if not isinstance(part, Scalar):
            rates += [peak.rate - peak.noise for peak in peaks(part, eta, c)]
        elif part.mass:
            terms = np.array([part.growth, -eta * part.drift, -eta * c, eta**2 * part.diffusion])
            rates.append(terms.sum() - _ROUND_OFF * np.abs(terms).sum())
    return float(max(rates))


def decay_rates(symbol: Symbol, c: float, lam: float = 0.0) -> tuple[float, float]:
    """Those of the steepest mode that is excluded ahead, and of the shallowest that is admitted.

    The first is -inf, and the second inf, where there is no such mode.
    """
    rates = [np.inf, *(-symbol.roots(c, lam).real), -np.inf]
    steep, shallow = rates[symbol.from_left(c) :][:2]
    return float(shallow), float(steep)


def gap(symbol: Symbol, c: float, unit: float) -> tuple[float, float]:
    """The weights between which the modes at lambda = 0 fall on the sides that they come from.

    An open end is closed a few `unit`s away.
    """
    low, high = decay_rates(symbol, c)
    if high == np.inf:
        high = max(low, 0.0) + 2 * unit
    return (min(high, 0.0) - 2 * unit if low == -np.inf else low), high


def best_weight(
    symbol: Symbol, c: float, bounds: tuple[float, float], enough: float = -np.inf
) -> tuple[float, float]:
    """(eta, growth): the weight of least growth, or the first found with no more than `enough`.

    The growth is convex in eta, by Hadamard's three lines, so a golden section misses no window.
    """
    low, high = bounds
    best = low + _GOLDEN * (high - low)
    least = weighted_growth(symbol, best, c)
    for _ in range(_SECTIONS if high - low > _CLOSED * abs(high) else 0):
        if least <= enough:
            break
        eta = best + _GOLDEN * ((low if best - low > high - best else high) - best)
        if (growth := weighted_growth(symbol, eta, c)) < least:
            best, least, eta = eta, growth, best
        low, high = (eta, high) if eta < best else (low, eta)
    return best, least
