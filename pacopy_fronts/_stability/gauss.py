"""The eigenvalue problem on each element, by the Gauss-Legendre Runge-Kutta method.

That method maps growing modes to growing ones and decaying to decaying ones on elements of any
length. So it keeps the essential spectrum on its own side, and unresolved modes do no harm.
"""

from functools import lru_cache
from math import comb, perm

import numpy as np
from numpy.polynomial import legendre

from .. import _kernel
from .._arrays import inverses
from .._types import Array
from .linearisation import Linearisation


@lru_cache(maxsize=8)
def _tableau(points: int) -> tuple[Array, Array, Array, Array]:
    """On [0, 1]: the nodes, the weights, and the matrices that integrate and differentiate."""
    t, weights = legendre.leggauss(points)
    series = np.linalg.inv(legendre.legvander(t, points - 1))
    integral = legendre.legval(t, legendre.legint(series, lbnd=-1)).T / 2
    return (1 + t) / 2, weights / 2, integral, 2 * legendre.legval(t, legendre.legder(series)).T


@lru_cache(maxsize=8)
def _pade(p: int) -> Array:
    return np.array([(-1) ** k * comb(p, k) / perm(2 * p, k) for k in range(p, -1, -1)])


def _eliminate_slope(terms: Array, u: int, w: int, derivative: Array, etas: Array) -> None:
    """Take the slope of the velocity w from the derivative of the equation of u.

    The slope of a polynomial through the values of w would let short waves grow. `terms` holds the
    stiffness and the mass, each at [element, point, equation, derivative, field].
    """
    row = terms[:, :, :, u]
    slope = np.einsum("epq,seqkj->sepkj", derivative, row - row[:, :, :1])
    slope += row * (etas - etas[:, u, None])[:, None, None]
    slope[..., 1:, :] += row[..., :-1, :]
    shares = terms[0, ..., 1, w] / slope[0, ..., 1, w, None]
    terms -= shares[..., None, None] * slope[:, :, :, None]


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
        etas = np.where(mesh[:-1, None] >= 0, linear.weights, linear.wake_weights)
        identity, rule = np.eye(points), h * integral
        for j, order in enumerate(linear.orders):
            eta = etas[:, j, None, None]
            first, own = sum(linear.orders[:j]), self.width + j * points
            y = jets[:, :, :, j].transpose(2, 0, 1, 3)
            y[order, :, :, own : own + points] = identity
            implicit = inverses(identity - eta * rule)
            for k in range(order - 1, -1, -1):
                source = rule @ y[k + 1]
                source[..., first + k] += 1
                y[k] = implicit @ source
                self.step[:, first + k] = quadrature @ (h * (eta * y[k] + y[k + 1]))
                self.step[:, first + k, first + k] += 1
            for k in range(order, top):
                y[k + 1] = derivative / h @ y[k] - eta * y[k]

        for place, matrix in linear.jumps:
            before = int(np.abs(mesh - place).argmin()) - 1
            self.step[before] = matrix @ self.step[before]
        terms = np.zeros((2, count, points, n, top + 1, n))
        terms[0] = slopes.swapaxes(1, 2).reshape(terms.shape[1:])
        terms[1, ..., 0, :] = mass.reshape(count, points, n, n)
        for u, w in linear.solution.state.system.pde.velocities:
            if not linear.orders[w]:
                _eliminate_slope(terms, u, w, derivative / h, etas)
        stiffness, mass = terms.reshape(2, count, points, n, -1) @ jets.reshape(
            count, points, -1, size
        )
        rows = 1 / np.abs(stiffness).max(axis=3, keepdims=True)
        self.stiffness = (stiffness * rows).reshape(count, -1, size)
        self.mass = (mass * rows).reshape(count, -1, size)

    def log_pade(self, roots: Array, widths: Array) -> Array:
        """For each row of roots, the sum of log Q(z) over all their products z with the widths.

        The method takes e^z for Q(-z) / Q(z). Q has no zero in Re z <= 0.
        """
        if kernel := _kernel.compiled:
            return kernel.log_pade(_pade(self.points), roots, widths)
        return np.log(np.polyval(_pade(self.points), roots[..., None] * widths)).sum(axis=(1, 2))
