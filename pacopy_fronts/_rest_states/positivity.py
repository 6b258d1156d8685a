"""Which fields are densities: the equations keep them non-negative if all densities start so."""

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .._types import Array

# More samples miss fewer states that push a field below zero. All are evaluated in one call.
_SAMPLES = 400
# The fields are tried over this many decades either side of one, so that no units are assumed.
_DECADES = 20
# Half the samples keep their entries within a decade of a common size, so that terms compete.
_SPREADS = 0.05, 1
# The other entries are zero, which leaves a term without those that would outweigh it.
_NONZERO = 0.7


@np.errstate(all="ignore")
def densities(system: System, p: Values) -> Array:
    """A mask over the fields.

    Where a field first touches zero it has no slope and is convex, and its equation must not then
    push it down, whatever the other densities are. That is tried at many states.
    """
    n, random = system.size, np.random.default_rng(0)
    shape = system.order + 1, n, _SAMPLES
    common = random.uniform(-_DECADES, _DECADES, _SAMPLES)
    spread = random.uniform(-_DECADES, _DECADES, shape) * random.choice(_SPREADS, _SAMPLES)
    sizes = 10.0 ** (common + spread) * (random.random(shape) < _NONZERO)
    signed = sizes * random.choice([-1, 1], shape)
    ahead = system.ahead(p)
    coefficients, mass = system.symbol(ahead, p)
    # An equation without a time derivative is read as the end of a relaxation.
    pushes = np.sign(np.where(mass.diagonal() != 0, mass.diagonal(), -coefficients[0].diagonal()))
    kept = np.array([len(jets) <= 3 for jets in system.pde.jets]) & (ahead >= 0) & (pushes != 0)
    kept &= [
        sum(entry != 0 for entry in row) == (row[j] != 0) for j, row in enumerate(system.pde.mass)
    ]
    for _ in range(n):
        before = kept.copy()
        for j in np.flatnonzero(kept):
            jets = signed.copy()
            jets[0, kept], jets[2:, j] = sizes[0, kept], sizes[2:, j]
            jets[:2, j] = 0
            kept[j] = not (pushes[j] * system.forcing(jets, p)[j] < 0).any()
        if (kept == before).all():
            break
    return kept


def senses(system: System, p: Values) -> Array:
    """The sign of a disturbance in each field: up, unless a resident's given wake lies below it."""
    ahead = system.ahead(p)
    return np.where((ahead != 0) & (system.wake(p) < ahead), -1.0, 1.0)
