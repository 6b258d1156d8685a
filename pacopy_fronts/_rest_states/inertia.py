"""Equations of second order in time without their inertia, which has no bearing on steady fronts."""

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .._types import Array


def overdamped_mass(system: System, p: Values, ahead: Array, u: Array, rate: float) -> Array:
    """A mass matrix at the states u under which no field rings or sends out waves.

    A field of second order in time creeps instead, against the friction and the inertia that it
    meets in a change at this `rate`. Its velocity follows at once.
    """
    mass = system.mass(u, p)
    if system.pde.velocities:
        slopes = system.jacobian(system.at_rest(ahead), p)[0]
        for i, w in system.pde.velocities:
            resistance = abs(slopes[w, w]) + rate * np.abs(mass[w, w])
            mass[w, i] += resistance * mass[i, i] / slopes[i, w]
            mass[i, i] = mass[:, w] = 0
    return mass
