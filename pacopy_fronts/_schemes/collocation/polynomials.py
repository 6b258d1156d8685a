"""The polynomials on the reference element -1 <= t <= 1.

A field of order m is given by its first m derivatives at t = -1 and by the Legendre coefficients
of its m-th derivative. An element lists the former for all fields, then the latter.
"""

from functools import cached_property, lru_cache
from math import factorial

import numpy as np
from numpy.polynomial import legendre

from ..._types import Array


@lru_cache(maxsize=64)
def _gauss(count: int) -> Array:
    return legendre.leggauss(count)[0]


@lru_cache(maxsize=64)
def _series(order: int, points: int, derivative: int) -> Array:
    """The Legendre coefficients of one field's basis functions, or of a derivative, as columns."""
    if derivative:
        return legendre.legder(_series(order, points, derivative - 1))
    series = np.zeros((order + points, order + points))
    for q in range(order):
        series[: q + 1, q] = legendre.legpow([1, 1], q) / factorial(q)
    series[:, order:] = legendre.legint(np.eye(points), order, lbnd=-1)
    return series


class Element:
    """Tables for fields of the given orders, with `points` Gauss points and jets up to `top`."""

    def __init__(self, orders: tuple[int, ...], points: int, top: int) -> None:
        n, self.inherited = len(orders), sum(orders)
        self.size = self.inherited + n * points
        self.terms = max(orders) + points
        self.gauss = _gauss(points)
        # series[k, j] maps an element's unknowns to the Legendre series of derivative k of field j.
        self.series = np.zeros((top + 1, n, self.terms, self.size))
        # `fit` maps the values of all fields at `samples` to the unknowns.
        self.samples = _gauss(self.terms)
        transform = np.linalg.inv(legendre.legvander(self.samples, self.terms - 1))
        fit = np.zeros((self.size, n, self.terms))
        self.heights = np.zeros((n, points))  # bounds on the basis functions of the m-th derivative
        self.constants = np.zeros(n, int)  # the unknown whose basis function is one
        for j, order in enumerate(orders):
            first, own = sum(orders[:j]), self.inherited + j * points
            columns = [*range(first, first + order), *range(own, own + points)]
            series, self.constants[j] = _series(order, points, 0), columns[0]
            fit[columns, j] = np.linalg.solve(series, transform[: order + points])
            self.heights[j] = np.abs(series[:, order:]).sum(axis=0)
            for k in range(top + 1):
                series = _series(order, points, k)
                self.series[k, j, : len(series)][:, columns] = series
        self.fit = fit.reshape(self.size, -1)
        where = legendre.legvander([-1, *self.gauss, 1], self.terms - 1)
        self.jets = (where @ self.series).transpose(2, 0, 1, 3).reshape(points + 2, -1, self.size)
        # The same, in the forms that are quickest for their uses.
        self.at_ends, self.at_left = self.jets[[0, -1]], self.jets[0, :n]
        self.values = self.jets[1:-1, :n].reshape(-1, self.size).T.copy()
        self.by_unknown = self.jets[1:-1].reshape(points, top + 1, n, -1).sum(axis=2).T.copy()
        self.owners = np.append(np.arange(n).repeat(orders), np.arange(n).repeat(points))
        # The jets that are continuous from one element to the next.
        self.continuous = np.flatnonzero(np.arange(top + 1)[:, None] < np.array(orders))

    def legendre(self, t: Array) -> Array:
        """The Legendre polynomials at t, by way of Chebyshev's, which need no recurrence."""
        return _chebyshev(t, self.terms) @ self._from_chebyshev

    @cached_property
    def _from_chebyshev(self) -> Array:
        values = legendre.legvander(self.samples, self.terms - 1)
        return np.linalg.solve(_chebyshev(self.samples, self.terms), values)


def _chebyshev(t: Array, terms: int) -> Array:
    return np.cos(np.arccos(t)[:, None] * np.arange(terms))


element = lru_cache(maxsize=64)(Element)
