"""Small operations on arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _kernel
from ._types import Array


def largest(values: Array) -> float:
    """The greatest absolute value of a real array, or nan if it holds one."""
    if kernel := _kernel.compiled:
        return kernel.largest(values)
    return float(np.abs(values).max(initial=0.0))


def finite(values: Array) -> bool:
    """Whether all of a real array is."""
    return largest(values) < np.inf


def inverses(matrices: Array) -> Array:
    """`np.linalg.inv` for small matrices, whose checks cost more than they do."""
    if kernel := _kernel.compiled:
        return kernel.inverses(matrices)
    return np.linalg.inv(matrices)


def subdivided(nodes: Array, parts: int) -> Array:
    """The nodes, with each interval cut into equal parts."""
    return np.interp(np.arange((len(nodes) - 1) * parts + 1) / parts, np.arange(len(nodes)), nodes)


Entries = tuple[Array, Array, Array]
"""The rows, columns and values of a sparse matrix. Repeated entries add up."""


def entries_of(blocks: Iterable[Entries]) -> Entries:
    """The entries of all these blocks, within each of which the three arrays broadcast."""
    shaped = [np.broadcast_arrays(*block) for block in blocks]
    rows, columns, values = (np.concatenate(part, axis=None) for part in zip(*shaped, strict=True))
    return rows, columns, values


def bordered(entries: Entries, border: Array) -> Entries:
    """A square matrix with as many rows as `border`, which holds its last columns."""
    size, extra = border.shape
    return entries_of([entries, (np.arange(size)[:, None], np.arange(size - extra, size), border)])


EPS = float(np.finfo(float).eps)
TINY = 1e-300
"""Keeps a quotient or a logarithm finite where its argument is zero."""
LARGEST_EXPONENT = 300.0
"""Exponents are capped here, so that even a product of two such exponentials is finite."""


def hermite(t: Any) -> tuple[Any, Any, Any, Any]:
    """The weights of the values at t = 0 and 1, and then of the derivatives there."""
    return (1 + 2 * t) * (1 - t) ** 2, t * t * (3 - 2 * t), t * (1 - t) ** 2, t * t * (t - 1)
