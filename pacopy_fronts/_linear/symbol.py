"""The symbol of the linearisation about a rest state."""

from dataclasses import dataclass

from .._types import Array


@dataclass(frozen=True, eq=False)
class Symbol:
    """A(lambda, nu; c) = sum_k coefficients[k] nu^k + (c nu - lambda) mass.

    Its determinant is the dispersion relation d. `coefficients` has shape (order + 1, n, n).
    """

    coefficients: Array
    mass: Array
