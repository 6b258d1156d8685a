"""Matrix polynomials, stored as arrays (degree + 1, n, n) with the constant term first."""

from functools import lru_cache
from math import perm
from typing import NamedTuple

import numpy as np
import scipy

from .._arrays import finite, inverses
from .._types import Array

CANCELLED = 1e-13
"""A sum this much smaller than its terms is taken for an exact zero."""

# Smaller entries of a unit null vector are the SVD's error, for a matrix singular to `CANCELLED`.
_NULL_ENTRY = 100 * CANCELLED


def evaluate(coefficients: Array, z: complex, derivative: int = 0) -> Array:
    """The polynomial, or one of its derivatives, at one point."""
    weights = [
        perm(k, derivative) * z ** (k - derivative) if k >= derivative else 0.0
        for k in range(len(coefficients))
    ]
    return np.dot(weights, coefficients.reshape(len(weights), -1)).reshape(coefficients.shape[1:])


def evaluate_many(coefficients: Array, z: Array) -> Array:
    """The polynomial at each point of a flat array."""
    count, n, _ = coefficients.shape
    return (np.vander(z, count, increasing=True) @ coefficients.reshape(count, -1)).reshape(
        -1, n, n
    )


def eigenvalues(matrices: Array) -> Array:
    """The eigenvalues of a stack of matrices, in closed form up to size two."""
    if matrices.shape[-1] < 2:
        return np.diagonal(matrices, axis1=1, axis2=2).astype(complex)
    if matrices.shape[-1] > 2:
        return np.linalg.eigvals(matrices).astype(complex)
    a, b, c, d = matrices.reshape(-1, 4).T.astype(complex)
    # Each is a diagonal entry plus a correction, so a small one keeps its digits beside a large.
    half, product = 0.5 * (a - d), b * c
    root = np.sqrt(half * half + product)
    large = half + np.where((half.conj() * root).real < 0, -root, root)
    shift = product / np.where(large == 0, 1, large)
    return np.array([a + shift, d - shift]).T


def finite_roots(coefficients: Array) -> Array | None:
    """All roots of the determinant, or None where it vanishes identically.

    Columns are combined until their leading coefficients are independent. The sum of the column
    degrees is then the degree of the determinant, so no root has to be told from infinity by size.
    """
    count, n, _ = coefficients.shape
    for _ in range(count * n + 1):
        if (form := _companion_form(coefficients.astype(bool).tobytes(), n)) is None:
            return None
        leading = coefficients.take(form.leading)
        if (inverse := regular_inverse(leading)) is not None:
            break
        coefficients = _lower_one_column(coefficients, form.degrees, leading)
    else:
        return None
    companion = form.shift.astype(inverse.dtype)
    companion[form.last] = -inverse.take(form.fields, 0).dot(coefficients.take(form.lower))
    return eigenvalues_of_one(companion)


class _CompanionForm(NamedTuple):
    """The `last` rows of `shift` stand for the highest powers of the `fields` that have any.

    `leading` and `lower` are flat indices of the coefficients at and below the columns' `degrees`.
    """

    degrees: Array
    leading: Array
    lower: Array
    shift: Array
    last: Array
    fields: Array


@lru_cache(maxsize=128)
def _companion_form(nonzero: bytes, n: int) -> _CompanionForm | None:
    """From the bytes of `coefficients != 0`. None if a column is zero."""
    present = np.asarray(np.frombuffer(nonzero, bool).reshape(-1, n, n).any(axis=1))
    if not present.any(axis=0).all():
        return None
    count, places = len(present), np.arange(len(nonzero)).reshape(-1, n, n)
    degrees = count - 1 - present[::-1].argmax(axis=0)
    field, power = np.nonzero(np.arange(count) < degrees[:, None])
    last = np.flatnonzero(power == degrees[field] - 1)
    leading, lower = places[degrees, :, np.arange(n)].T, places[power, :, field].T
    return _CompanionForm(degrees, leading, lower, np.eye(len(field), k=1), last, field[last])


def eigenvalues_of_one(matrix: Array) -> Array:
    """LAPACK is called directly, since numpy's checks cost more than a small matrix does."""
    if matrix.dtype.kind == "f" and matrix.size and finite(matrix):
        real, imaginary, *_, failed = scipy.linalg.lapack.dgeev(matrix, 0, 0)
        if not failed:
            return real + 1j * imaginary
    return np.linalg.eigvals(matrix).astype(complex)


def regular_inverse(matrix: Array) -> Array | None:
    """The inverse, or None if rounding the entries could make the matrix singular."""
    try:
        inverse = inverses(matrix)
    except np.linalg.LinAlgError:
        return None
    # The relative condition number of the determinant, which no scaling of rows or columns alters.
    return inverse if np.abs(inverse.T * matrix).sum() * CANCELLED < 1 else None


def _lower_one_column(coefficients: Array, degrees: Array, leading: Array) -> Array:
    widths = np.abs(leading).max(axis=0)
    scaled = leading / widths
    heights = np.abs(scaled).max(axis=1, keepdims=True)
    null = np.linalg.svd(scaled / np.where(heights == 0, 1, heights))[2][-1].conj()
    used = np.flatnonzero(np.abs(null) > _NULL_ENTRY)
    target = max(used, key=lambda j: (degrees[j], abs(null[j])))
    terms = np.array(
        [
            np.roll(coefficients[:, :, j], degrees[target] - degrees[j], axis=0)
            * (null[j] / widths[j])
            for j in used
        ]
    )
    column = terms.sum(axis=0)
    column[np.abs(column) <= CANCELLED * np.abs(terms).sum(axis=0)] = 0
    column[degrees[target]] = 0
    lowered = coefficients.copy()
    lowered[:, :, target] = column
    return lowered


def companion_pencil(coefficients: Array) -> tuple[Array, Array]:
    """(a, b) with a y = z b y for y = (x, z x, z^2 x, ...), where x is a null vector at z.

    Each equation is scaled to size one, as the QZ algorithm's errors are relative to the largest.
    """
    degree, n = len(coefficients) - 1, coefficients.shape[1]
    heights = np.abs(coefficients).max(axis=(0, 2))[:, None]
    coefficients = coefficients / np.where(heights == 0, 1, heights)
    a, b = np.eye(degree * n, k=n), np.eye(degree * n)
    a[-n:], b[-n:, -n:] = -np.hstack(list(coefficients[:-1])), coefficients[-1]
    return a, b


def rough_roots(coefficients: Array) -> Array:
    """Roots of the determinant by the QZ algorithm, for large or singular problems.

    Spurious values may be among them, so the caller must verify each.
    """
    while len(coefficients) > 1 and not coefficients[-1].any():
        coefficients = coefficients[:-1]
    if len(coefficients) == 1 or not coefficients.size:
        return np.empty(0, complex)
    top, bottom = scipy.linalg.eigvals(*companion_pencil(coefficients), homogeneous_eigvals=True)
    finite = np.abs(bottom) > CANCELLED * np.abs(top)
    return top[finite] / bottom[finite]


def rank_form(matrix: Array) -> tuple[Array, Array, int]:
    """(S, T, r) with S @ matrix @ T = diag(I_r, 0), by elimination, which keeps exact zeros."""
    n = len(matrix)
    work, size = matrix.astype(float), np.abs(matrix).astype(float)
    left, right = np.eye(n), np.eye(n)
    rows, columns = [], []
    for _ in range(n):
        work[np.abs(work) <= CANCELLED * size] = 0
        if not work.any():
            break
        i, j = divmod(int(np.abs(work).argmax()), n)
        pivot, column, row = work[i, j], work[:, j].copy(), work[i].copy()
        update = np.outer(column / pivot, row)
        work, size = work - update, size + np.abs(update)
        column[i] = row[j] = 0
        left -= np.outer(column / pivot, left[i])
        right -= np.outer(right[:, j], row / pivot)
        left[i] /= pivot
        rows.append(i)
        columns.append(j)
    rank = len(rows)
    rows += [i for i in range(n) if i not in rows]
    columns += [j for j in range(n) if j not in columns]
    return left[rows], right[:, columns], rank
