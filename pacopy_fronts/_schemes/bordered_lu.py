"""LU factors of a banded matrix with a few dense borders."""

import numpy as np
from scipy.linalg import lapack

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
        lu, pivots, info = lapack.dgetrf(dense, overwrite_a=True)
        if info:
            raise np.linalg.LinAlgError("the Jacobian is singular")
        return lambda rhs: lapack.dgetrs(lu, pivots, rhs)[0]
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    try:
        return splu(csc_matrix((values, (rows, columns)), (size, size)), "NATURAL", pivoting).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError("the Jacobian is singular") from error
