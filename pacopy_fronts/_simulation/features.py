"""Whether a grid steps over a part of the kinetics."""

import numpy as np

from .._arrays import TINY
from .._model.functions import Values
from .._model.system import System
from .._types import Array

# Between two points the growth may leave the range of theirs by this share of its usual size.
_OVERSHOOT = 0.5
# The tail is looked at down to this share of the heights, above the errors of a simulation.
_CLEAR = 1e-12
# A point or two may have hit the burst, so the usual size is that of this rank among the greatest.
_USUAL_RANK = 3


@np.errstate(all="ignore")
def steps_over_kinetics(system: System, p: Values, w: Array, switches: bool = False) -> bool:
    """Whether the kinetics have a burst or a dip between two points of the deviation w.

    With `switches`, a plain jump is not counted.
    """
    if system.is_polynomial:
        return False
    cells, ahead = np.arange(float(w.shape[1])), system.ahead(p)

    def deviation(t: Array) -> Array:
        return system.at_rest(np.array([np.interp(t, cells, row) for row in w]))

    t = system.resolving(cells, lambda t: deviation(t) + system.at_rest(ahead[:, None]), p)
    if len(t) == len(cells):
        return False
    jets = deviation(t)
    size = np.abs(jets[0] / np.abs(w).max(axis=1, keepdims=True).clip(TINY)).max(axis=0)
    growth = np.nan_to_num(system.increment(jets, ahead, p) / size) * (size > _CLEAR)
    seen, left = growth[:, t.searchsorted(cells)], t.astype(int).clip(0, len(cells) - 2)
    ends = np.array([seen[:, left], seen[:, left + 1]])
    overshoot = np.maximum(growth - ends.max(axis=0), ends.min(axis=0) - growth)
    usual = np.sort(np.abs(seen), axis=1)[:, -_USUAL_RANK, None]
    # A lone switch between two points is seen by both.
    signs = np.sign(system.switches(system.at_rest(w + ahead[:, None]), p))
    lone = (signs[:, 1:] != signs[:, :-1]).sum(axis=0) == 1
    return bool(((overshoot > _OVERSHOOT * usual) & ~(lone[left] & switches)).any())
