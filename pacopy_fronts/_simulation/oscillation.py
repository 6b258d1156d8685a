"""Whether a steady front would oscillate. Long implicit steps damp that, and must not hide it."""

import numpy as np

from .._types import Array
from .volumes import Volumes

# A mode counts unless it decays at this share of its frequency: a coarse mesh errs by less.
_DAMPED = 0.02
# Slower modes than this share of the model's rate are the front's shift, or those of the wake.
_SLOWEST = 0.02
# The dense eigenvalue problem takes about a second at this size.
MOST_UNKNOWNS = 900


def frequency(grid: Volumes, w: Array, c: float, size: Array, time: float) -> float:
    """The greatest |lambda| of the oscillating modes of w that are not clearly damped, or zero.

    `size` weights the nodes, so that round-off in a tail does not pass for a mode.
    """
    solve, mass = grid.factor(w, c, 1 / time, size), grid.mass(w)
    columns = []
    for j, node in np.ndindex(w.shape):
        source = np.zeros_like(w)
        source[:, node] = mass[:, j, node] * size[j, node]
        columns.append((solve(source) / size).ravel())
    inverses = np.linalg.eigvals(np.nan_to_num(columns))
    rates = 1 / time - 1 / inverses[inverses.imag > 0]
    lasting = (rates.real > -_DAMPED * rates.imag) & (rates.imag > _SLOWEST / time)
    return float(abs(rates[lasting]).max(initial=0.0))
