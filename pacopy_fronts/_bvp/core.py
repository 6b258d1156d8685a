"""The core: what is left of a front without its far field, measured in exponential weights.

The weights give the core relative accuracy ahead, wherever it bears on the speed there.
"""

from functools import lru_cache

import numpy as np

from .._arrays import largest
from .._dispersion.weights import decay_rates
from .._types import Array
from .setting import Setting

# A polynomial is linear to a thousandth at this share of the front's height.
_DEEP = 1e-3
# The kinetics are nonlinear where they differ from their linear part by this share of the terms.
_NONLINEAR = 0.03
_DEPTHS = np.geomspace(_DEEP, 1e-30, 28)
# Fields are probed at unequal, modest shares of their sizes, so that no terms cancel by accident.
_PROBE = 0.1, 0.2


def core_weights(setting: Setting, needed: Array, decays: Array) -> Array:
    """`Layout.rates`, from what the leading edge needs, and the fields' slowest modes."""
    return _spread(setting, np.minimum(needed, -_deep_weights(setting) * setting.length), decays)


@np.errstate(all="ignore")
def _deep_weights(setting: Setting) -> Array:
    """The least decay rate for a tail that is nonlinear at tiny densities, as under a cut-off.

    Such a tail bears on the speed, so it needs relative accuracy. Half way between the steep and
    the shallow mode, a weight gives it that.
    """
    system, p, ahead, edge, c = setting.system, setting.p, setting.ahead, setting.edge, setting.c
    rates = np.zeros(system.size)
    if system.is_polynomial or setting.senses is None:
        return rates
    heights = setting.senses * setting.amplitudes
    bends = np.abs(system.remainder(system.at_rest(np.outer(heights, _DEPTHS)), ahead, p)) / _DEPTHS
    for block in edge.blocks:
        shallow, steep = decay_rates(edge.restrict(block), c)
        rows, middle = list(block), (shallow + steep) / 2
        if 0 < middle < np.inf:
            terms = np.polynomial.polynomial.polyval(middle, np.abs(edge.coefficients[:, rows]))
            if (bends[rows] > _NONLINEAR * (terms @ np.abs(heights))[:, None]).any():
                rates[rows] = middle
    return rates


@lru_cache(maxsize=16)
def _probe(order: int, size: int) -> Array:
    return np.outer(np.cos(np.arange(order + 1)), np.linspace(*_PROBE, size))


def _spread(setting: Setting, rates: Array, decays: Array) -> Array:
    """Weight the fields that drive weighted ones too, and leave all others unweighted."""
    system, feeds = setting.system, setting.edge.feeds
    rates = (feeds * rates[:, None]).min(axis=0)
    free = rates == 0
    if not 0 < np.count_nonzero(free) < len(free):
        return rates
    probe = _probe(system.order, system.size) * (free * setting.amplitudes)
    if largest(system.remainder(probe, setting.ahead, setting.p, setting.c)[~free]) != 0:
        # These enter at least squared, so half the weight serves, if they decay that fast.
        rates[free] = min(0.0, max(rates.min() / 2, decays[free].max()))
    return rates
