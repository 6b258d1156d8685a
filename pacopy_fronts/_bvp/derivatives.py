"""Derivatives by the scalar unknowns, from one evaluation of the equations on a batch."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._types import Array

# Its square vanishes against any value, and nothing is subtracted, so the result is exact.
IMAGINARY_STEP = 1e-30
# Differences of fourth order err by h^4 and by round-off over h: about 1e-12 each at this step.
_STEP = 1e-3
_OFFSETS, _WEIGHTS = np.array([-2, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12


class Stencil(ABC):
    """`batch` has a column for each evaluation: the values, with one of some `rows` stepped.

    Both methods take the equations at those columns, of shape (batch, equations).
    """

    batch: Array

    @abstractmethod
    def value(self, equations: Array) -> Array:
        """The equations at the values themselves."""

    @abstractmethod
    def slopes(self, equations: Array) -> Array:
        """A column for each real unknown: the derivative by it, times its unit."""


class ComplexStep(Stencil):
    """For real unknowns. The equations must be real and analytic."""

    def __init__(self, values: Array, rows: Sequence[int], units: Array) -> None:
        self.batch = np.empty((len(values), len(rows)), complex)
        self.batch[:] = values[:, None]
        for column, row in enumerate(rows):
            self.batch[row, column] = complex(values.item(row), IMAGINARY_STEP * units.item(row))

    def value(self, equations: Array) -> Array:
        return equations[0].real

    def slopes(self, equations: Array) -> Array:
        return equations.imag.T / IMAGINARY_STEP


class CentralDifferences(Stencil):
    """For complex unknowns: all real parts, and then all imaginary parts.

    The equations need not be holomorphic, as those that take a real part are not.
    """

    def __init__(self, values: Array, rows: Sequence[int], units: Array) -> None:
        steps = np.multiply.outer(np.diag(units)[:, list(rows)], _STEP * _OFFSETS)
        steps = steps.reshape(len(values), -1)
        self.batch = values[:, None] + np.hstack([0 * steps[:, :1], steps, 1j * steps])

    def value(self, equations: Array) -> Array:
        return equations[0]

    def slopes(self, equations: Array) -> Array:
        return (_WEIGHTS @ equations[1:].reshape(-1, len(_WEIGHTS), equations.shape[1])).T / _STEP


def stencil(values: Array, rows: Sequence[int], units: Array) -> Stencil:
    return (CentralDifferences if values.dtype.kind == "c" else ComplexStep)(values, rows, units)
