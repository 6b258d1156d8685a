"""LU factors of a banded matrix with a few dense borders."""

import numpy as np
import scipy

from .._arrays import Entries
from .._bvp.state import Solver
from .._types import Array

# Up to this size dense LAPACK beats the set-up of a sparse factorisation.
_DENSE = 250


def factor(rows: Array, columns: Array, values: Array, size: int, pivoting: float = 1.0) -> Solver:
    """Factor the whole matrix: the core's own block has index -1, and is no good as a pivot.

    A diagonal entry of `pivoting` times its column's largest is kept as the pivot.
    Repeated entries add up. Raises LinAlgError if the matrix is singular.
    """
    if not np.isfinite(values).all():
        raise np.linalg.LinAlgError("the Jacobian is not finite")
    if size <= _DENSE:
        dense = np.bincount(columns * size + rows, values, size * size).reshape(size, size).T
        lu, pivots, info = scipy.linalg.lapack.dgetrf(dense, overwrite_a=True)
        if info:
            raise np.linalg.LinAlgError("the Jacobian is singular")
        return lambda rhs: scipy.linalg.lapack.dgetrs(lu, pivots, rhs)[0]
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    try:
        return splu(csc_matrix((values, (rows, columns)), (size, size)), "NATURAL", pivoting).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError("the Jacobian is singular") from error


def factor_scaled(entries: Entries, units: Array) -> Solver:
    """Factor a sparse matrix whose unknowns have these sizes, with round-off relative to them."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import splu

    rows, columns, values = entries
    matrix = csr_array((values * units[columns], (rows, columns)), (len(units),) * 2)
    matrix.eliminate_zeros()
    counts = np.diff(matrix.indptr)
    if not (np.isfinite(matrix.data).all() and counts.all()):
        raise np.linalg.LinAlgError("the Jacobian is not finite, or is singular")
    sizes = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
    matrix.data /= sizes.repeat(counts)
    try:
        solve = splu(matrix.tocsc()).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError("the Jacobian is singular") from error
    return lambda rhs: solve(rhs / sizes[:, None]) * units[:, None]
