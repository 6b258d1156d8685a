"""The linear map from the elements' unknowns to the jets of the core at the collocation points."""

from functools import cached_property

import numpy as np

from ... import _kernel
from ..._types import Array


class JetMap:
    """The jets on the reference element, mixed by each element's own matrix, and then weighted.

    Attributes:
        table: the derivatives of each basis function, (size, order + 1, points).
        owners: the field of each basis function.
        mixing: lower triangular, and apart for each field; (elements, jets, jets).
        weights: (n, elements * points).
    """

    def __init__(self, table: Array, owners: Array, mixing: Array, weights: Array) -> None:
        self.parts = table, owners, mixing, weights

    def absolute(self) -> "JetMap":
        """The map that adds up the sizes of the terms."""
        table, owners, mixing, weights = self.parts
        return JetMap(np.abs(table), owners, np.abs(mixing), weights)

    @cached_property
    def _dense(self) -> Array:
        """(elements, points, jets, size)."""
        table, owners, mixing, weights = self.parts
        (size, depth, points), n = table.shape, len(weights)
        jets = table.T[:, :, None] * (owners == np.arange(n)[:, None])
        jets = mixing[:, None] @ jets.reshape(points, -1, size)
        return jets * np.tile(weights, (depth, 1)).T.reshape(len(mixing), points, -1, 1)

    def shapes(self, unknowns: Array, below: Array) -> Array:
        """From (cores, elements, size) to (cores, jets, points), with the rows `below` added."""
        if kernel := _kernel.compiled:
            return kernel.shapes(*self.parts, unknowns, below)
        (cores, count, size), width = unknowns.shape, self._dense.shape[2]
        shapes = np.empty((cores, width + len(below), below.shape[1]))
        jets = self._dense.reshape(count, -1, size) @ unknowns.transpose(1, 2, 0)
        shapes[:, :width], shapes[:, width:] = jets.reshape(-1, width, cores).T, below
        return shapes

    def chained(self, slopes: Array, scale: Array, factors: Array) -> Array:
        """Each element's Jacobian, from that by the jets, (n, jets, points).

        The jets are multiplied by `scale`, and the equations by `factors`, of shape (n, points).
        """
        if kernel := _kernel.compiled:
            return kernel.chained(*self.parts, slopes, scale, factors)
        count, points, width, size = self._dense.shape
        slopes = (slopes * scale[:, None] * factors[:, None]).transpose(2, 0, 1)
        return (slopes.reshape(count, points, -1, width) @ self._dense).reshape(count, -1, size)
