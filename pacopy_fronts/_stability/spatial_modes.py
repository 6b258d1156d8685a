"""The spatial modes of a rest state as functions of lambda, and the conditions that they set."""

from dataclasses import dataclass
from math import copysign

import numpy as np

from .._arrays import inverses
from .._dispersion.modes import travelling
from .._dispersion.symbol import Scalar, Symbol
from .._types import Array, Block

# The pencil is inverted about this root, which is in general position.
_SHIFT = 0.37 - 0.83j


@dataclass(frozen=True, eq=False)
class Modes:
    """One block's modes for a batch of lambdas: the roots, and their states as columns."""

    roots: Array
    vectors: Array


def companion(coefficients: Array, orders: Array) -> tuple[Array, Array, Array, Array]:
    """The pencil a y = nu b y of a matrix polynomial [..., k, i, j], or of a batch of them.

    Unlike `companion_pencil`, it gives each field only as many entries as its own degree needs.
    Also returns the field and the power of nu that each entry of y stands for.
    """
    powers, n = np.arange(coefficients.shape[-3]), len(orders)
    present = coefficients.reshape(-1, len(powers), n, n).any(axis=(0, 2))
    degrees = np.maximum((powers[:, None] * present).max(axis=0), np.maximum(orders, 1))
    field, power = np.nonzero(powers < degrees[:, None])
    last, size = power == degrees[field] - 1, len(field)
    a, b = np.zeros((2, *coefficients.shape[:-3], size, size))
    a[...], b[...] = np.eye(size, k=1), np.eye(size)
    by_row = coefficients.swapaxes(-3, -2)
    a[..., last, :] = by_row[..., power, field]
    b[..., last, :] = -by_row[..., power + 1, field] * last
    return a, b, field, power


def frozen_roots(coefficients: Array, orders: Array) -> Array:
    """The finite roots of each of a batch of real matrix polynomials."""
    a, b, _, _ = companion(coefficients / np.abs(coefficients).max((1, 3), keepdims=True), orders)
    values = np.linalg.eigvals(np.linalg.solve(a - _SHIFT.real * b, b))
    finite = np.argsort(-np.abs(values), axis=1)[:, : orders.sum()]
    return _SHIFT.real + 1 / np.take_along_axis(values, finite, axis=1)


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
        self._quadratic: tuple[float, ...] | None = None
        if len(block) == 1 and isinstance(own := part.parts[0], Scalar) and len(self.places) == 2:
            slope = (own.drift + c * own.mass) * wavenumber
            terms = own.growth, slope, own.diffusion * wavenumber**2, own.mass * rate
            self._quadratic = tuple(term / max(map(abs, terms[:3])) for term in terms)
            return
        coefficients = travelling(part, c) * amplitudes[list(block)]
        powers = np.arange(len(coefficients))
        coefficients *= wavenumber ** powers[:, None, None]
        mass = rate * part.mass * amplitudes[list(block)]
        sizes = np.abs(coefficients).max(axis=(0, 2))[:, None]
        coefficients, mass = coefficients / sizes, mass / sizes

        degrees = np.array(orders)[list(block)]
        a, self._b, field, power = companion(coefficients, degrees)
        self._a, self._m = a - _SHIFT * self._b, np.zeros_like(a)
        self._m[np.append(power[1:] == 0, True)] = mass[:, field] * (power == 0)
        self._in_state = power < degrees[field]

    def modes(self, lam: Array) -> Modes:
        """By rising real part."""
        if self._quadratic:
            a0, a1, a2, mass = self._quadratic
            constant, vectors = complex(a0) - lam * mass, np.ones((len(lam), 2, 2), complex)
            q = -0.5 * a1 - copysign(0.5, a1) * np.sqrt(a1 * a1 - 4 * a2 * constant)
            roots = np.array([q / a2, constant / (q + (q == 0))]).T
            roots.sort()
            vectors[:, 1] = roots
            return Modes(roots, vectors)
        inverse = inverses(self._a - lam[:, None, None] * self._m)
        values, vectors = np.linalg.eig(inverse @ self._b)
        batch = np.arange(len(lam))[:, None]
        finite = np.argsort(-np.abs(values), axis=1)[:, : len(self.places)]
        order = finite[batch, np.argsort((1 / values[batch, finite]).real, axis=1)]
        vectors = np.take_along_axis(vectors[:, self._in_state], order[:, None], axis=2)
        return Modes(_SHIFT + 1 / values[batch, order], vectors)
