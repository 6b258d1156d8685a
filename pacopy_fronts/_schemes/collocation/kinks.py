"""Where abs, max, min or sign switch along a front. Polynomials need a node at each."""

import numpy as np

from ..._types import Array
from .defect import resolving_points
from .scheme import MeshState

# More changes of sign than this are noise, or belong to a front that oscillates without end.
_MOST = 40
# A switch's argument is noise below this share of its greatest size.
_NOISE = 1e-9
# Each round cuts a bracket into so many parts, and so many rounds bring it down to round-off.
_PARTS, _ROUNDS = 64, 8
# A point within this share of an element of a node is that node: a shorter element is singular.
_SAME = 1e-7
# A node is moved onto a feature within this share of an element, rather than leave a sliver.
MOVABLE = 0.3


def kinks(state: MeshState) -> Array:
    """Their places, in xi."""
    space = state.space
    if not state.system.has_kinks:
        return np.zeros(0)

    def switches(xi: Array) -> Array:
        jets = space.jets_at(state, xi / state.wavenumber)
        jets[0] += state.ahead[:, None]
        return state.system.switches(jets, state.p, state.c)

    xi = np.union1d(space.samples, resolving_points(state))
    values = switches(xi)
    # Changes of sign in the noise at the two ends do not count.
    clear = np.abs(values) > _NOISE * np.abs(values).max(axis=1, keepdims=True)
    changes = (values[:, 1:] * values[:, :-1] < 0) & (clear[:, 1:] | clear[:, :-1])
    which, where = (index[:_MOST] for index in np.nonzero(changes))
    low, width, each = xi[where], np.diff(xi)[where], np.arange(len(where))
    for _ in range(_ROUNDS if len(where) else 0):
        width = width / _PARTS
        grid = low[:, None] + np.outer(width, np.arange(1, _PARTS + 1))
        found = switches(grid.ravel()).reshape(-1, *grid.shape)[which, each]
        low = low + width * np.cumprod(found * values[which, where, None] > 0, axis=1).sum(axis=1)
    return np.unique(low)


def with_nodes(mesh: Array, points: Array, movable: float = 0.0) -> Array:
    """A mesh that has these points. A node within `movable` elements of one is moved there."""
    fixed = {mesh[0], 0.0, mesh[-1]}
    for point in points[(points > mesh[0]) & (points < mesh[-1])]:
        after = int(np.searchsorted(mesh, point))
        nearest = after - (point - mesh[after - 1] < mesh[after] - point)
        distance = abs(mesh[nearest] - point) / (mesh[after] - mesh[after - 1])
        if distance < movable and mesh[nearest] not in fixed:
            mesh = np.delete(mesh, nearest)
        elif distance < _SAME:
            continue
        mesh = np.sort(np.append(mesh, point))
        fixed.add(point)
    return mesh
