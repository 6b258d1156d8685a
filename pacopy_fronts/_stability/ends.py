"""The spatial modes of a rest state as functions of lambda, and the conditions that they set."""

from dataclasses import dataclass

import numpy as np

from .._linear.modes import travelling
from .._linear.symbol import Symbol
from .._types import Array
from .essential import Block

# The pencil is inverted about this root, which is in general position.
_SHIFT = 0.37 - 0.83j


@dataclass(frozen=True, eq=False)
class Modes:
    """One block's modes for a batch of lambdas: the roots, and their states as columns."""

    roots: Array
    vectors: Array


class End:
    """One irreducible block of a rest state, in the scaled variables of `Operator`.

    `places` are its entries of the state vector, which lists the derivatives field by field.
    The first `count` modes are those that come from the left as lambda falls from infinity.
    """

    def __init__(
        self,
        symbol: Symbol,
        block: Block,
        orders: tuple[int, ...],
        c: float,
        units: tuple[float, float, Array],
    ) -> None:
        part, (wavenumber, rate, amplitudes) = symbol.restrict(block), units
        self.block, self.count = block, part.from_left(c)
        self.places = np.array([sum(orders[:j]) + k for j in block for k in range(orders[j])], int)
        coefficients = travelling(part, c) * amplitudes[list(block)]
        powers = np.arange(len(coefficients))
        coefficients *= wavenumber ** powers[:, None, None]
        mass = rate * part.mass * amplitudes[list(block)]
        sizes = np.abs(coefficients).max(axis=(0, 2))[:, None]
        coefficients, mass = coefficients / sizes, mass / sizes

        # The companion pencil (a - lambda m) y = nu b y.
        own = np.array(orders)[list(block)]
        degrees = (powers[:, None] * coefficients.any(axis=1)).max(axis=0)
        degrees = np.maximum(np.maximum(degrees, own), 1)
        field, power = np.nonzero(powers < degrees[:, None])
        last = power == degrees[field] - 1
        a, self._b = np.eye(len(field), k=1), np.eye(len(field))
        self._m = np.zeros_like(a)
        a[last] = coefficients[power, :, field].T
        self._m[last] = mass[:, field] * (power == 0)
        self._b[last] = -coefficients[power + 1, :, field].T * last
        self._a = a - _SHIFT * self._b
        self._in_state = power < own[field]

    def modes(self, lam: Array) -> Modes:
        """By rising real part."""
        inverse = np.linalg.inv(self._a - lam[:, None, None] * self._m)
        values, vectors = np.linalg.eig(inverse @ self._b)
        batch = np.arange(len(lam))[:, None]
        finite = np.argsort(-np.abs(values), axis=1)[:, : len(self.places)]
        order = finite[batch, np.argsort((1 / values[batch, finite]).real, axis=1)]
        vectors = np.take_along_axis(vectors[:, self._in_state], order[:, None], axis=2)
        return Modes(_SHIFT + 1 / values[batch, order], vectors)
