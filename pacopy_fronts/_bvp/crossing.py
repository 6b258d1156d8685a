"""The equation that a pushed front has the linear speed, where an oscillating edge sets that."""

import numpy as np

from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._types import Array
from .far_field import FarField
from .state import Scheme, State

# Central differences over this share of a parameter err by about 1e-10.
_STEP = 1e-5


def linear_speed(state: State[Scheme], p: tuple[float, ...]) -> float:
    """At parameters near the state's own."""
    system = state.system
    return spreading(Symbol(*system.symbol(system.ahead(p, state.ahead), p))).speed


def lead(state: State[Scheme], far: FarField) -> Array:
    """The speed less the linear one, in the front's unit, for each member of the batch.

    The double root is complex itself, so a complex step in a parameter becomes a difference.
    """
    columns = np.array([np.broadcast_to(value, far.c.shape)[:, 0] for value in far.p]).T
    known: dict[tuple[float, ...], float] = {}

    def at(p: Array) -> float:
        if (key := tuple(p.tolist())) not in known:
            known[key] = linear_speed(state, key)
        return known[key]

    speeds = np.array([at(p.real) for p in columns], far.c.dtype)
    for member, k in np.argwhere(columns.imag):
        p = columns[member].real
        step = _STEP * (abs(p[k]) or 1.0) * (np.arange(len(p)) == k)
        speeds[member] += (
            1j * columns[member, k].imag * (at(p + step) - at(p - step)) / (2 * step[k])
        )
    return (far.c - speeds[:, None]) / state.layout.speed
