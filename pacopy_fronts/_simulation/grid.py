"""High-order finite differences on a uniform grid in a moving frame."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from math import factorial

import numpy as np

from .. import _kernel
from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .banded import band_solver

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
        self._beyond = self.ahead - self.origin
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

    def _upwinding(self, c: float) -> Array | None:
        """Upwinds the fields that diffuse too little to damp the shortest wave themselves."""
        transport = abs(self._drift + c * self._mass) / self.dx
        damping = np.sign(self._mass) * np.maximum(transport - self._diffusion, 0)
        return damping[:, None] if damping.any() else None

    def _stencils(self, w: Array, weights: Array) -> Array:
        """Each row of weights, applied to each field: (rows, n, points)."""
        if kernel := _kernel.compiled:
            return kernel.stencils(w, self._beyond, weights)
        beyond = self._beyond[:, None].repeat(self.half, 1)
        padded = np.concatenate([w[:, self.half - 1 :: -1], w, beyond], axis=1)
        return np.array([[np.correlate(field, row) for field in padded] for row in weights])

    def roughness(self, w: Array) -> Array:
        """The part of w that varies from point to point: small where the grid resolves it."""
        return abs(self._stencils(w, self.filter[None])[0])

    def mass(self, w: Array) -> Array:
        return self.system.mass(self.origin[:, None] + w, self.p)

    def forcing(self, w: Array, c: float) -> Array:
        jets = self._stencils(w, self.weights)
        if self.absolute:
            forcing = self.system.forcing(jets, self.p, c)
        else:
            forcing = self.system.increment(jets, self.ahead, self.p, c)
        if (damping := self._damping(c)) is not None:
            forcing -= damping * self._stencils(w, self.filter[None])[0]
        return forcing

    def factor(self, w: Array, c: float, shift: float, size: Array) -> Callable[[Array], Array]:
        """A solver for  shift M - dF/dw.  Its round-off is relative to `size`, point by point.

        That matters ahead of the front, where an absolute error would grow into a second one.
        `size` must fall no faster than a leading edge, or the pivots march into instability.
        """
        (n, points), half = w.shape, self.half
        jets = self._stencils(w, self.weights)
        jets[0] += self.origin[:, None]
        slopes = self.system.jacobian(jets, self.p, c).reshape(len(jets), -1)
        entries = (-self.weights.T).dot(slopes).reshape(-1, n, n, points)
        entries[half] += shift * self.system.mass(jets[0], self.p)
        own = entries.reshape(len(entries), -1, points)[:, :: n + 1]
        if (damping := self._damping(c)) is not None:
            own += damping * self.filter[:, None, None]
        for x in range(half):
            entries[half - x : 2 * (half - x), ..., x] += entries[half - x - 1 :: -1, ..., x]
        diagonal = abs(own[half]).max(axis=1, keepdims=True)
        return band_solver(entries, 1 / ((diagonal + (diagonal == 0)) * size), size.max(axis=1))
