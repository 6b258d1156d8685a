"""Disturbances that the kinetics amplify only after a delay, as a nerve does a shock.

At first such a disturbance decays. It grows once other fields have answered it, as the gates of a
membrane do, so no test of the kinetics at a single state shows it.
"""

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .kinetics import SEED, Kinetics
from .wake import kick_sizes

# An excitation has this many times the gain of a disturbance in the linear range.
_EXCITED = 2.0
# A threshold is sought from these shares of the size at which the field itself is nonlinear, as the
# others may answer sooner, up to so many doublings of it. Each kick costs an orbit.
_SMALLER, _LARGER = np.array([1 / 16, 1 / 4]), 8


@np.errstate(all="ignore")
def excitations(system: System, p: Values, axes: Array) -> list[Array]:
    """The deviation that each of these fields rises to once it is excited, or else falls to."""
    kinetics, found = Kinetics(system, p), []
    for axis in axes:
        for direction in (axis, -axis) if kinetics.ahead @ axis else (axis,):
            if height := _height(kinetics, direction):
                found.append(height * direction)
                break
    return found


def _height(kinetics: Kinetics, direction: Array) -> float | None:
    """The multiple of `direction` to which the least kick above a threshold rises, if any does."""
    linear = kinetics.follow(SEED * direction).peak @ direction / SEED
    sizes = kick_sizes(kinetics, direction)
    for size in np.append(sizes[0] * _SMALLER, sizes[:_LARGER]):
        orbit = kinetics.follow(size * direction)
        if orbit.fate in ("unbounded", "lost"):
            break
        if (height := float(orbit.peak @ direction)) > _EXCITED * max(linear, 1) * size:
            return height
    return None
