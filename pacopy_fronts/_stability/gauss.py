"""The eigenvalue problem on each element, by the Gauss-Legendre Runge-Kutta method.

That method maps growing modes to growing ones and decaying to decaying ones on elements of any
length. So it keeps the essential spectrum on its own side, and unresolved modes do no harm.
"""

from functools import lru_cache
from math import comb, perm

import numpy as np
from numpy.polynomial import legendre

from .._types import Array
from .linearisation import Linearisation


@lru_cache(maxsize=8)
def _tableau(points: int) -> tuple[Array, Array, Array, Array]:
    """On [0, 1]: the nodes, the weights, and the matrices that integrate and differentiate."""
    t, weights = legendre.leggauss(points)
    series = np.linalg.inv(legendre.legvander(t, points - 1))
    integral = legendre.legval(t, legendre.legint(series, lbnd=-1)).T / 2
    return (1 + t) / 2, weights / 2, integral, 2 * legendre.legval(t, legendre.legder(series)).T


class Elements:
    """An element's unknowns are the state at its left end, then the highest derivatives at its
    `points` Gauss points. `points` must be even, which keeps the method's poles off the real axis.

    Attributes:
        stiffness, mass: the equations at the Gauss points, (elements, n points, unknowns).
        step: the state at the right end, (elements, width, unknowns).
    """

    def __init__(self, linear: Linearisation, mesh: Array, points: int) -> None:
        self.mesh, self.points = mesh, points
        nodes, quadrature, integral, derivative = _tableau(points)
        h, n = np.diff(mesh)[:, None, None], len(linear.orders)
        count, self.width = len(h), sum(linear.orders)
        slopes, mass = linear.coefficients((mesh[:-1, None] + h[:, 0] * nodes).ravel())
        top, size = slopes.shape[1] - 1, self.width + n * points

        # y_k = e^(eta xi) d^k w / dxi^k obeys y_k' = eta y_k + y_(k+1).
        jets = np.zeros((count, points, top + 1, n, size))
        self.step = np.zeros((count, self.width, size))
        for j, order in enumerate(linear.orders):
            eta = np.where(mesh[:-1, None, None] >= 0, linear.weights[j], linear.wake_weights[j])
            first, own = sum(linear.orders[:j]), self.width + j * points
            y = jets[:, :, :, j].transpose(2, 0, 1, 3)
            y[order, :, :, own : own + points] = np.eye(points)
            implicit = np.linalg.inv(np.eye(points) - h * eta * integral)
            for k in range(order - 1, -1, -1):
                source = h * integral @ y[k + 1]
                source[..., first + k] += 1
                y[k] = implicit @ source
                self.step[:, first + k] = quadrature @ (h * (eta * y[k] + y[k + 1]))
                self.step[:, first + k, first + k] += 1
            for k in range(order, top):
                y[k + 1] = derivative / h @ y[k] - eta * y[k]

        for place, matrix in linear.jumps:
            before = int(np.abs(mesh - place).argmin()) - 1
            self.step[before] = matrix @ self.step[before]
        slopes = slopes.transpose(0, 2, 1, 3).reshape(count, points, n, -1)
        stiffness = slopes @ jets.reshape(count, points, -1, size)
        mass = mass.reshape(count, points, n, n) @ jets[:, :, 0]
        rows = 1 / np.abs(stiffness).max(axis=3, keepdims=True)
        self.stiffness = (stiffness * rows).reshape(count, -1, size)
        self.mass = (mass * rows).reshape(count, -1, size)

    def log_pade(self, z: Array) -> Array:
        """log Q(z), where the method takes e^z for Q(-z) / Q(z). Q has no zero in Re z <= 0."""
        p = self.points
        terms = [(-1) ** k * comb(p, k) / perm(2 * p, k) for k in range(p, -1, -1)]
        return np.log(np.polyval(terms, z))
