"""Values that a field cannot pass. Beyond them an error of the scheme may grow without bound."""

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .._types import Array

# A capacity is sought between these multiples of the expected peak, which is known to a factor.
_AROUND = np.geomspace(0.5, 2, 33)
# Bisection reaches round-off in so many steps.
_BISECTIONS = 60
# The other fields are tried at so many generic states, within these shares of their sizes.
_PROBES, _GENERIC = 8, (0.1, 2.0)
# A rate below this share of that at half the capacity is the round-off of a zero.
_ROUND_OFF = 1e-10
# A field is kept this share below its capacity, so that it can leave that once it is unstable.
_BELOW = 1e-13


def ceilings(system: System, p: Values, peak: Array, sizes: Array) -> Array:
    """The deviation at which each field stops growing whatever the others do, or inf.

    Barkley's u has one, at u = 1. The kinetics blow up above it while the medium recovers.
    """
    n, ahead, found = system.size, system.ahead(p), np.full(system.size, np.inf)
    generic = np.random.default_rng(0).uniform(*_GENERIC, (system.order + 1, n, _PROBES))

    def rates(j: int, values: Array, others: Array) -> Array:
        jets = others + system.at_rest(np.outer(ahead, np.ones_like(values)))
        jets[:, j], jets[0, j] = 0, ahead[j] + values
        return system.forcing(jets, p)[j]

    for j in np.flatnonzero(peak > 0).tolist() if n > 1 else ():
        if sum(entry != 0 for entry in system.pde.mass[j]) != 1:
            continue
        values, alone = peak[j] * _AROUND, np.zeros((system.order + 1, n, 1))
        signs = np.sign(rates(j, values, alone))
        if not len(changes := np.flatnonzero(signs[1:] != signs[:-1])):
            continue
        low, high = values[changes[-1]], values[changes[-1] + 1]
        for _ in range(_BISECTIONS):
            middle = np.array([(low + high) / 2])
            same = np.sign(rates(j, middle, alone)) == signs[changes[-1]]
            low, high = (middle[0], high) if same else (low, middle[0])
        at, half = (rates(j, np.full(_PROBES, v), generic * sizes[:, None]) for v in (low, low / 2))
        if abs(at).max() < _ROUND_OFF * abs(half).max() and np.ptp(half) > 0:
            found[j] = low * (1 - _BELOW)
    return found
