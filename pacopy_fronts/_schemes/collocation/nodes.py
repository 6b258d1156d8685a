"""Puts given points among the nodes of a mesh."""

import numpy as np

from ..._types import Array

# A point within this share of an element of a node is that node: a shorter element is singular.
_SAME = 1e-7
# A node is moved onto a feature within this share of an element, rather than leave a sliver.
MOVABLE = 0.3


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


def nearest_nodes(mesh: Array, points: Array) -> Array:
    """The index of the node that is nearest to each point."""
    return np.abs(mesh[:, None] - points).argmin(axis=0)
