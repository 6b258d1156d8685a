"""The position of a front, and its speed extrapolated to infinite time."""

from typing import NamedTuple

import numpy as np

from .._types import Array

HISTORY = 12
"""Extrapolation uses the times from t / HISTORY to t."""

_ENDS = (1.0, 2**-0.5, 0.5, 2**-1.5, 0.25)
_SPAN = 3


class Estimate(NamedTuple):
    """A speed, its error, and the number of the law that gave it."""

    speed: float
    error: float
    law: int = 0


UNKNOWN = Estimate(np.nan, np.inf)


def envelope(w: Array) -> Array:
    """The largest size at or to the right of each point. It bridges the nodes of a pattern."""
    return np.maximum.accumulate(abs(w)[..., ::-1], axis=-1)[..., ::-1]


def cells_behind(w: Array, height: float) -> float:
    """The number of cells behind the point where w reaches about a tenth of `height`.

    A smoothed count, unlike an interpolated crossing, does not jitter as the front passes cells.
    """
    return float(-np.expm1(-(np.minimum(envelope(w) / (0.15 * height), 10) ** 2)).sum())


def modulus(w: Array, decay: float, turn: float) -> Array:
    """Thirty times |z| for a tail w = Re z, where z falls by `decay` and turns by `turn` a cell.

    The factor moves the measured point out to where the tail is linear and |z| is smooth.
    """
    padded = np.pad(w, 1, mode="edge")
    quadrature = (padded[2:] * np.exp(decay) - padded[:-2] * np.exp(-decay)) / (2 * np.sin(turn))
    return 30 * np.hypot(w, quadrature)


def _fit(t: Array, x: Array, end: float, terms: int) -> float:
    """c in  x = c t + x0 + a ln t + b t^(-1/2) + d / t,  with the first `terms` of a, b and d."""
    used = (t <= 1.001 * end) & (t >= end / _SPAN)
    s = t[used] / end
    if len(s) < terms + 4:
        return np.nan
    basis = np.array([s, np.ones_like(s), np.log(s), s**-0.5, 1 / s][: 2 + terms]).T
    return float(np.linalg.lstsq(basis, x[used], rcond=None)[0][0] / end)


def extrapolate(t: Array, x: Array, decay: float, law: int | None = None) -> Estimate:
    """The limit of dx/dt, from whichever law for the lag describes the history best.

    A pushed front has no lag. A pulled one with tail exp(-decay x) lags by 3 ln t / (2 decay),
    which becomes ln t / (2 decay) at a transition and crosses over slowly near one. So the lag's
    coefficient is also fitted, with and without the corrections that follow it.

    The error is twice the largest change of the estimate since a quarter of the time, which
    exceeds what is left of any error that decays like t^(-1/2) or faster.
    """
    if len(t) < 2:
        return UNKNOWN
    # Without the bulk of the motion, round-off in the fits is that of the lag.
    recent = (x[-1] - x[-2]) / (t[-1] - t[-2])
    lag = x - x[-1] - recent * (t - t[-1])
    laws = [(lag, terms) for terms in range(4)]
    if decay:
        laws.append((lag + 1.5 / decay * np.log(t / t[-1]), 0))
    best = UNKNOWN
    for number, (history, terms) in enumerate(laws):
        if law in (None, number):
            speeds = np.array([_fit(t, history, end * t[-1], terms) for end in _ENDS])
            error = 2 * float(np.ptp(speeds))
            if error < best.error:
                best = Estimate(float(recent + speeds[0]), error, number)
    return best
