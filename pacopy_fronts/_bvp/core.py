"""Weights for a tail that stays nonlinear down to tiny densities, as under a cut-off."""

import numpy as np

from .._dispersion.symbol import Symbol
from .._dispersion.weights import decay_rates
from .._model.functions import Values
from .._model.system import System
from .._types import Array

# A polynomial is linear to a thousandth at this share of the front's height.
_DEEP = 1e-3
# The kinetics are nonlinear where they differ from their linear part by this share of the terms.
_NONLINEAR = 0.03
_DEPTHS = np.geomspace(_DEEP, 1e-30, 28)


@np.errstate(all="ignore")
def deep_weights(
    system: System, p: Values, ahead: Array, edge: Symbol, c: float, heights: Array
) -> Array:
    """The least decay rate of each field's weight. `heights` are the fields' signed peaks.

    Such a tail bears on the speed, so it needs relative accuracy. Half way between the steep and
    the shallow mode, a weight gives it that.
    """
    rates = np.zeros(system.size)
    if system.is_polynomial:
        return rates
    bends = np.abs(system.remainder(system.at_rest(np.outer(heights, _DEPTHS)), ahead, p)) / _DEPTHS
    for block in edge.blocks:
        shallow, steep = decay_rates(edge.restrict(block), c)
        rows, middle = list(block), (shallow + steep) / 2
        if 0 < middle < np.inf:
            terms = np.polynomial.polynomial.polyval(middle, np.abs(edge.coefficients[:, rows]))
            if (bends[rows] > _NONLINEAR * (terms @ np.abs(heights))[:, None]).any():
                rates[rows] = middle
    return rates
