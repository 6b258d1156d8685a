"""Where abs, max, min or sign switch along a front. Polynomials need a node at each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._model.system import System
from ..._types import Array
from .defect import absolute_jets, resolving_points
from .scheme import MeshState

# More changes of sign than this are noise, or belong to a front that oscillates without end.
_MOST = 40
# A switch's argument is noise below this share of its greatest size.
_NOISE = 1e-9
# A round evaluates about so many points, and cuts each bracket into a number of parts within these.
# So many halvings bring a bracket down to round-off.
_POINTS, _PARTS, _HALVINGS = 256, (4, 64), 48


def kinks(state: MeshState) -> Array:
    """The places, in xi, of the switches that are not interfaces."""
    found = []
    for low, high, system in state.space.pieces(state.system):
        if system.has_kinks:
            xi = np.union1d(state.space.samples, resolving_points(state))
            xi, rows = xi[(low < xi) & (xi < high)], np.arange(len(system.switch_arguments))
            places = zeros(partial(_switches, state, system), xi, rows, _NOISE)[1]
            found.append(places[: _MOST + system.joint_count])
    return np.unique(np.concatenate(found)) if found else np.zeros(0)


def _switches(state: MeshState, system: System, xi: Array) -> Array:
    return system.switches(absolute_jets(state, xi), state.p, state.c)


def zeros(
    function: Callable[[Array], Array], xi: Array, rows: Array, noise: float
) -> tuple[Array, Array]:
    """The row and the place of each change of sign of some `rows` of a function, between points.

    Changes below the share `noise` of a row's greatest size, as at the two ends, do not count.
    """
    values = function(xi)[rows]
    clear = np.abs(values) > noise * np.abs(values).max(axis=1, keepdims=True)
    signs = np.where(values > 0, 1, -1)
    which, where = np.nonzero((signs[:, 1:] != signs[:, :-1]) & (clear[:, 1:] | clear[:, :-1]))
    low, width, each = xi[where], np.diff(xi)[where], np.arange(len(where))
    parts = int(np.clip(_POINTS // max(len(where), 1), *_PARTS))
    for _ in range(int(np.ceil(_HALVINGS / np.log2(parts))) if len(where) else 0):
        width = width / parts
        grid = low[:, None] + np.outer(width, np.arange(1, parts + 1))
        found = function(grid.ravel()).reshape(-1, *grid.shape)[rows[which], each]
        low = low + width * np.cumprod(found * signs[which, where, None] > 0, axis=1).sum(axis=1)
    return rows[which], low
