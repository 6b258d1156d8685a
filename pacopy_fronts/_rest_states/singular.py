"""Rest states at which the equations read 0/0, as frequency-dependent terms do at extinction.

There the linearisation depends on the direction from which a front arrives.
"""

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .._types import Array

# The linearisation is taken this share of the fields' sizes away from the state: near enough for
# ten digits, and far enough for the fourth power of a denominator not to underflow.
_BESIDE = 1e-30
# Fields below this share of their size may be on their way to extinction.
_DWINDLING = 0.25
# Newton's method nears a singular state too, and stops within this share of the sizes.
_GONE = 1e-6
# The surviving fields start within `_DWINDLING` of their equilibrium, so these are ample. Their
# kinetics must then vanish to this share of their terms, which is round-off with a margin.
_NEWTON_STEPS, _BALANCED = 20, 1e-12


@np.errstate(all="ignore")
def extinction(
    system: System, p: Values, state: Array, sizes: Array, regular: Array | None
) -> tuple[Array, Array] | None:
    """The singular rest state that `state` is near, and a point beside it on the way from there.

    `regular` is the equilibrium that Newton's method reaches from `state`. It wins if it is nearer.
    """
    if not system.divides_by_density:
        return None
    shares = np.abs(state) / sizes
    for limit in np.sort(shares[shares < _DWINDLING]):
        gone = shares <= limit
        rest = np.where(gone, 0.0, state)
        if np.isfinite(system.forcing(system.at_rest(rest), p)).all():
            continue
        found = regular is not None and (np.abs(regular / sizes)[gone] > _GONE).any()
        if found and np.abs((regular - state) / sizes).max() < limit:
            return None
        # One that has gone below round-off still has a sign and a ratio to the others.
        direction = np.where(state > 0, shares, 0).clip(_BESIDE**0.5 * (limit or 1.0)) * sizes
        beside = np.where(gone, direction * _BESIDE / (direction / sizes)[gone].max(), state)
        for _ in range(0 if gone.all() else _NEWTON_STEPS):
            jets = system.at_rest(beside)
            slopes = system.jacobian(jets, p)[0][np.ix_(~gone, ~gone)]
            if not np.isfinite(slopes).all():
                break
            beside[~gone] -= np.linalg.lstsq(slopes, system.forcing(jets, p)[~gone], None)[0]
        jets = system.at_rest(beside)
        terms = np.abs(system.jacobian(jets, p)[0]) @ sizes
        near = (np.abs(beside - state) < _DWINDLING * sizes).all()
        if near and (np.abs(system.forcing(jets, p)) <= _BALANCED * terms).all():
            return np.where(gone, 0.0, beside), beside
    return None
