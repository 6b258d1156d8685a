"""Equations of second order in time without their inertia: ways to their steady states."""

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .._types import Array

# A velocity is measured against at least this share of what a front as steep as its tail would
# have. Fisher's front has more than that.
_OF_TAIL = 0.1


def independent(system: System, mass: Array) -> Array:
    """A mask of the fields that evolve, without those that are only the velocity of another."""
    velocities = [w for _, w in system.pde.velocities]
    return mass.any(axis=0) & ~np.isin(range(system.size), velocities)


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


def swing_rate(system: System, p: Values, ahead: Array) -> float:
    """The greatest rate at which such a field would leave or circle a state without friction."""
    if not system.pde.velocities:
        return 0.0
    slopes, mass = system.jacobian(system.at_rest(ahead), p)[0], system.mass(ahead, p)
    squares = [
        abs(slopes[u, w] * slopes[w, u] / (mass[u, u] * mass[w, w]))
        for u, w in system.pde.velocities
        if mass[u, u] * mass[w, w]
    ]
    return float(np.sqrt(max(squares, default=0.0)))


def with_steep_tail(system: System, p: Values, ahead: Array, heights: Array, rate: float) -> Array:
    """The fields' sizes, such that no velocity dwarfs its field in a tail that grows at `rate`."""
    sizes = heights.copy()
    for u, w in system.pde.velocities:
        slopes, mass = system.jacobian(system.at_rest(ahead), p)[0], system.mass(ahead, p)
        sizes[w] = max(sizes[w], _OF_TAIL * abs(rate * mass[u, u] / slopes[u, w]) * sizes[u])
    return sizes
