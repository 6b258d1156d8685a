"""Whether a grid steps over a part of the kinetics."""

import numpy as np

from .._equations.system import System, Values
from .._types import Array

# The growth that lies between the points may be this share of all the growth along the front.
_NEGLIGIBLE = 0.05
# Samples between two points, which a smooth function does not tell from a straight line.
_PLAIN = 4


@np.errstate(all="ignore")
def steps_over_kinetics(system: System, p: Values, w: Array) -> bool:
    """Whether the kinetics between the points of the deviation w differ much from those on them."""
    if system.is_polynomial:
        return False
    cells, ahead = np.arange(w.shape[1]), system.ahead(p)

    def deviation(t: Array) -> Array:
        return system.at_rest(np.array([np.interp(t, cells, row) for row in w]))

    plain = np.linspace(0, cells[-1], _PLAIN * cells[-1] + 1)
    t = system.resolving(plain, lambda t: deviation(t) + system.at_rest(ahead[:, None]), p)
    if len(t) == len(plain):
        return False
    exact, seen = (np.nan_to_num(system.increment(deviation(at), ahead, p)) for at in (t, plain))
    missed = exact - np.array([np.interp(t, plain, row) for row in seen])
    hidden = np.abs(missed) @ np.gradient(t) * _PLAIN
    peak = np.abs(exact).max(axis=1) > 10 * np.abs(seen).max(axis=1)
    return bool(((hidden > _NEGLIGIBLE * np.abs(seen).sum(axis=1)) | peak).any())
