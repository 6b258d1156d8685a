"""The position of a front, and its speed extrapolated to infinite time."""

from typing import NamedTuple

import numpy as np

from .._model.cold_boundary import cold_error
from .._model.model import Model
from .._types import Array
from .scales import Edge, Scales

HISTORY = 12
"""Extrapolation uses the times from t / HISTORY to t."""

# A fit spans this factor in time. A shorter one tells its terms apart less well, and a longer one
# holds more of the transient.
_SPAN = 3
# Cells count as behind the front above about this share of its height, where the leading edge
# begins. Beyond the second multiple of it they count in full, to the last digit.
_LEVEL, _SATURATED = 0.15, 10
# Keeps a time that is the end of a fit but for round-off within it.
_END_SLACK = 1.001
# The laws have up to four corrections. A fit needs more points than its corrections and this many
# others, so that it is overdetermined.
_LAWS, _SPARE_TIMES = 5, 3
# The q of `extrapolate` and the factor on the change since t / q, which is seen at so many times.
_STEADY, _OSCILLATING, _ENDS = (4, 2), (2, 3), 5
# The terms that a law lacks are taken to have this many times the effect of the first of them.
_NEXT_TERM = 3
# A mean speed is taken over the first of these shares of the run, at so many times, and compared
# with those over the others.
_SPANS, _SAMPLES = ((1 / 3, 1), (1 / 4, 5 / 8), (5 / 8, 1)), 4001
# Their spread counts so many times, which covers a lag like ln t. The position's own unevenness
# counts by the second share, lest they agree by chance.
_SPREAD, _UNEVEN = 2, 0.25


class Estimate(NamedTuple):
    """A speed, its error, and the number of the law that gave it."""

    speed: float
    error: float
    law: int = 0


UNKNOWN = Estimate(np.nan, np.inf)


def with_cold_share(estimate: Estimate, model: Model, w: Array) -> Estimate:
    """With the error that a reaction ahead of the front w adds. Raises if that is not small."""
    system, p = model._system, model._values
    share = cold_error(system, p, system.ahead(p)[:, None] + w)
    return estimate._replace(
        error=estimate.error + float(np.nan_to_num(share * abs(estimate.speed)))
    )


def envelope(w: Array) -> Array:
    """The largest size at or to the right of each point. It bridges the nodes of a pattern."""
    return np.maximum.accumulate(abs(w)[..., ::-1], axis=-1)[..., ::-1]


def cells_behind(w: Array, height: float) -> float:
    """The number of cells behind the point where w reaches about a tenth of `height`.

    A smoothed count, unlike an interpolated crossing, does not jitter as the front passes cells.
    """
    return float(-np.expm1(-(np.minimum(envelope(w) / (_LEVEL * height), _SATURATED) ** 2)).sum())


def modulus(w: Array, decay: float, turn: float) -> Array:
    """|z| for a tail w = Re z, where z falls by `decay` and turns by `turn` a cell."""
    padded = np.pad(w, 1, mode="edge")
    quadrature = (padded[2:] * np.exp(decay) - padded[:-2] * np.exp(-decay)) / (2 * np.sin(turn))
    return np.hypot(w, quadrature)


def _fits(t: Array, x: Array, end: float, decay: float) -> Array:
    """c in  x = c t + x0 + a ln t + b t^(-1/2) + d / t + e t^(-3/2),  over times up to `end`.

    Entry [0, k] keeps the first k of a, b, d and e. Entry [1, k] does too, but takes a as known.
    """
    used = (t <= _END_SLACK * end) & (t >= end / _SPAN)
    s, x = t[used] / end, x[used]
    basis = np.array([s, np.ones_like(s), np.log(s), s**-0.5, 1 / s, s**-1.5]).T
    speeds = np.full((2, _LAWS), np.nan)
    for k in range(min(_LAWS, len(s) - _SPARE_TIMES)):
        speeds[0, k] = np.linalg.lstsq(basis[:, : 2 + k], x, rcond=None)[0][0]
        if k and decay:
            others = np.delete(basis[:, : 2 + k], 2, axis=1)
            speeds[1, k] = np.linalg.lstsq(others, x + 1.5 / decay * np.log(s), rcond=None)[0][0]
    return speeds / end


def extrapolate(
    t: Array, x: Array, edge: Edge | None, scales: Scales, law: int | None = None
) -> Estimate:
    """The limit of dx/dt, from whichever law for the lag describes the history best.

    A pushed front has no lag. A pulled one with tail exp(-decay x) lags by 3 ln t / (2 decay),
    which becomes ln t / (2 decay) at a transition and crosses over slowly near one. So the lag's
    coefficient is also fitted, and either way corrections may follow it.

    What is left of an error that decays like t^(-1/2) or faster is at most its change since t / q,
    divided by sqrt(q) - 1. Here q = 4, with a margin of two; runs with an oscillating edge are
    short, and take q = 2. As an error may pause on its way, the bar also counts the effect of one
    more term and, where there is a lag, the size of a t^(-1/2) correction to it.
    """
    if len(t) < 2:
        return UNKNOWN
    # Without the bulk of the motion, round-off in the fits is that of the lag.
    recent = (x[-1] - x[-2]) / (t[-1] - t[-2])
    lag = x - x[-1] - recent * (t - t[-1])
    q, factor = _OSCILLATING if edge and edge.oscillates else _STEADY
    ends = np.geomspace(t[-1], t[-1] / q, _ENDS)
    fits = np.array([_fits(t, lag, end, edge.decay if edge else 0.0) for end in ends])
    errors = factor * np.ptp(fits, axis=0)[:, :-1] + _NEXT_TERM * abs(np.diff(fits[0]))
    errors[:, 1:] += 0.5 * scales.length / t[-1] * (scales.time / t[-1]) ** 0.5
    errors = np.where(np.isnan(errors), np.inf, errors).ravel()
    law = int(errors.argmin()) if law is None else law
    if errors[law] == np.inf:
        return UNKNOWN
    return Estimate(float(recent + fits[0, :, :-1].ravel()[law]), float(errors[law]), law)


def mean_speed(t: Array, x: Array) -> Estimate:
    """The mean speed of a front that pulsates, or has yet to settle.

    The velocity is averaged with a weight that is smooth at both ends, which a period then
    affects far less than it does the distance over the time. The bar holds the change from
    earlier and shorter spans, and a share of what the unevenness could do at worst.
    """
    s = np.linspace(0, 1, _SAMPLES)
    weight = np.sin(np.pi * (s[1:] + s[:-1]) / 2) ** 2
    # The spans are shares of the way, since a front may be slow to start.
    way = np.concatenate([[0], abs(np.diff(x)).cumsum()])
    speeds = []
    for low, high in _SPANS:
        times = np.interp(s, [0, 1], np.interp([low, high], way / way[-1], t))
        velocity = np.diff(np.interp(times, t, x)) / np.diff(times)
        speeds.append(float(weight @ velocity / weight.sum()))
    late = way >= way[-1] / 2
    uneven = np.ptp(x[late] - speeds[0] * t[late]) / (2 * np.ptp(t[late]))
    return Estimate(speeds[0], float(_SPREAD * np.ptp(speeds) + _UNEVEN * uneven))
