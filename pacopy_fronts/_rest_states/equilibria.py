"""Equilibria of a system, by Newton's method from many states at once."""

import numpy as np

from .._arrays import TINY
from .._model.functions import Values
from .._model.system import System
from .._types import Array

# Enough for a degenerate equilibrium, which Newton's method approaches only linearly.
_STEPS = 30
# The result is a guess that the boundary-value problem refines.
_CONVERGED = 1e-7
# Tikhonov's term, which keeps steps across a line of equilibria and not along it.
_RIDGE = 1e-13
# A field within a few times the accuracy of zero is zero.
_ZERO = 10 * _CONVERGED


@np.errstate(all="ignore")
def nearest_equilibria(system: System, p: Values, states: Array, sizes: Array) -> Array:
    """The equilibrium that each column of `states` leads to, or nan. `sizes` scale the fields."""
    states, ridge = states.copy(), _RIDGE * np.eye(system.size)
    moving = np.arange(states.shape[1])
    for _ in range(_STEPS):
        jets = system.at_rest(states[:, moving])
        slopes = system.jacobian(jets, p)[0].transpose(2, 0, 1) * sizes
        rows = np.abs(slopes).max(axis=2, keepdims=True).clip(TINY)
        slopes, forcing = slopes / rows, system.forcing(jets, p).T[..., None] / rows
        lost = ~np.isfinite(slopes + forcing).all(axis=(1, 2))
        slopes[lost] = forcing[lost] = 0
        normal = slopes.swapaxes(1, 2)
        steps = np.linalg.solve(normal @ slopes + ridge, normal @ forcing)[..., 0].T
        lengths = np.abs(steps).max(axis=0)
        # A step goes no further than the state's own size, so that it stays in its basin.
        reach = np.maximum(1, np.abs(jets[0] / sizes[:, None]).max(axis=0)) / 2
        states[:, moving] -= steps * sizes[:, None] * np.minimum(1, reach / lengths)
        stuck = (lengths <= _CONVERGED) & (np.abs(forcing).max(axis=(1, 2)) > _CONVERGED**0.5)
        states[:, moving[lost | stuck]] = np.nan
        if not len(moving := moving[lengths > _CONVERGED]):
            break
    states[:, moving] = np.nan
    return np.where(np.abs(states) < _ZERO * sizes[:, None], 0.0, states)
