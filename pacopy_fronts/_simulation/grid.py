"""High-order finite differences on a uniform grid in a moving frame."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from math import factorial

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from .._model.functions import Values
from .._model.system import System
from .._types import Array

# By default stencils are of order 8 in a second derivative, so that a few cells resolve a front.
_LEAST_HALF = 4


@cache
def stencils(half: int) -> Array:
    """Row k holds the central weights of the k-th derivative on the points -half ... half."""
    nodes = range(-half, half + 1)
    columns = []
    for node in nodes:
        # The Taylor coefficients of the Lagrange polynomial, in exact arithmetic.
        taylor = [Fraction(1)]
        for other in nodes:
            if other != node:
                pairs = zip([Fraction(0), *taylor], [*taylor, Fraction(0)], strict=True)
                taylor = [Fraction(a - other * b, node - other) for a, b in pairs]
        columns.append([float(factorial(k) * a) for k, a in enumerate(taylor)])
    return np.array(columns).T


class Grid:
    """The equations  M w_t = F + c M w_x  for the deviation w from the invaded state.

    States have shape (fields, points). They are mirrored at the left end and zero beyond the right.
    Stencils reach `half` points to each side. `absolute` states are the fields themselves, which
    keeps the accuracy of one that all but vanishes, at the cost of that of its tail ahead.
    """

    def __init__(
        self, system: System, p: Values, dx: float, half: int | None = None, absolute: bool = False
    ) -> None:
        self.system, self.p, self.dx, self.absolute = system, p, dx, absolute
        self.ahead = system.ahead(p)
        self.origin = self.ahead * (not absolute)
        self.half = half = half or max(_LEAST_HALF, system.order // 2 + 2)
        self._beyond = np.outer(self.ahead - self.origin, np.ones(half))
        orders = np.arange(system.order + 1)
        self.weights = stencils(half)[orders] / dx ** orders[:, None]
        sawtooth = (-1.0) ** np.arange(-half, half + 1)
        # Keeps the shortest wave and annihilates polynomials of degree below 2 half.
        self.filter = stencils(half)[-1] / (stencils(half)[-1] @ sawtooth)
        coefficients, mass = system.symbol(self.ahead, p)
        own = coefficients.diagonal(0, 1, 2)
        self._mass, self._drift = mass.diagonal(), own[1]
        self._diffusion = abs((self.weights[2:] @ sawtooth) @ own[2 : system.order + 1])
        self._damping = lru_cache(1)(self._upwinding)

    def _upwinding(self, c: float) -> Array:
        """Upwinds the fields that diffuse too little to damp the shortest wave themselves."""
        transport = abs(self._drift + c * self._mass) / self.dx
        return np.sign(self._mass) * np.maximum(transport - self._diffusion, 0)

    def _padded(self, w: Array) -> Array:
        return np.concatenate([w[:, self.half - 1 :: -1], w, self._beyond], axis=1)

    def _jets(self, padded: Array) -> Array:
        jets = np.empty((len(self.weights), len(padded), padded.shape[1] - 2 * self.half))
        jets[0] = padded[:, self.half : -self.half]
        for k in range(1, len(jets)):
            for i, row in enumerate(padded):
                jets[k, i] = np.correlate(row, self.weights[k])
        return jets

    def roughness(self, w: Array) -> Array:
        """The part of w that varies from point to point: small where the grid resolves it."""
        return abs(np.array([np.correlate(row, self.filter) for row in self._padded(w)]))

    def mass(self, w: Array) -> Array:
        return self.system.mass(self.origin[:, None] + w, self.p)

    def forcing(self, w: Array, c: float) -> Array:
        padded = self._padded(w)
        if self.absolute:
            forcing = self.system.forcing(self._jets(padded), self.p, c)
        else:
            forcing = self.system.increment(self._jets(padded), self.ahead, self.p, c)
        for i, damping in enumerate(self._damping(c)):
            if damping:
                forcing[i] -= damping * np.correlate(padded[i], self.filter)
        return forcing

    def factor(self, w: Array, c: float, shift: float, size: Array) -> Callable[[Array], Array]:
        """A solver for  shift M - dF/dw.  Its round-off is relative to `size`, point by point.

        That matters ahead of the front, where an absolute error would grow into a second one.
        `size` must fall no faster than a leading edge, or the pivots march into instability.
        """
        (n, points), half = w.shape, self.half
        jets = self._jets(self._padded(w))
        jets[0] += self.origin[:, None]
        entries = -self.weights.T @ self.system.jacobian(jets, self.p, c).reshape(len(jets), -1)
        entries = entries.reshape(-1, n, n, points)
        entries[half] += shift * self.mass(w)
        for i, damping in enumerate(self._damping(c)):
            if damping:
                entries[:, i, i] += damping * self.filter[:, None]
        for x in range(half):
            for offset in range(-half, -x):
                entries[half - 1 - 2 * x - offset, ..., x] += entries[half + offset, ..., x]
        diagonal = abs(entries[half].diagonal()).max(axis=0)
        rows = 1 / (np.where(diagonal > 0, diagonal, 1.0)[:, None] * size)
        columns = size.max(axis=1)
        entries *= rows[:, None] * columns[:, None]

        width = (half + 1) * n - 1
        band = np.zeros((points, n, 3 * width + 1))
        for offset in range(-half, half + 1):
            low, high = max(0, -offset), min(points, points - offset)
            for j in range(n):
                top = 2 * width - offset * n - j
                band[low + offset : high + offset, j, top : top + n] = entries[
                    half + offset, :, j, low:high
                ].T
        lu, pivots, _ = dgbtrf(band.reshape(points * n, -1).T, width, width, overwrite_ab=True)

        def solve(rhs: Array) -> Array:
            solution, _ = dgbtrs(lu, width, width, (rhs * rows).T.ravel(), pivots)
            return solution.reshape(points, n).T * columns[:, None]

        return solve
