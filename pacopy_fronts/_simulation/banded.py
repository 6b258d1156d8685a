"""Linear systems that couple each point of a grid to a few neighbours."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from .. import _kernel
from .._types import Array


def band_solver(entries: Array, rows: Array, columns: Array) -> Callable[[Array], Array]:
    """A solver for arrays of shape (n, points). A singular matrix gives values that are not finite.

    `entries[k, i, j, x]` couples field i at x to field j at the k-th point of the stencil, which is
    centred on x. Pivots are chosen after scaling by `rows`, (n, points), and by `columns`, (n,).
    """
    if kernel := _kernel.compiled:
        return partial(kernel.solve_band, kernel.factor_band(entries, rows, columns))
    half, (n, points), lapack = len(entries) // 2, rows.shape, scipy.linalg.lapack
    entries, width = entries * (rows[:, None] * columns[:, None]), (half + 1) * n - 1
    band = np.zeros((points, n, 3 * width + 1))
    for offset in range(-half, half + 1):
        low, high = max(0, -offset), min(points, points - offset)
        for j in range(n):
            top, block = 2 * width - offset * n - j, entries[half + offset, :, j, low:high]
            band[low + offset : high + offset, j, top : top + n] = block.T
    lu, pivots, _ = lapack.dgbtrf(band.reshape(points * n, -1).T, width, width, overwrite_ab=True)

    def solve(rhs: Array) -> Array:
        solution, _ = lapack.dgbtrs(lu, width, width, (rhs * rows).T.ravel(), pivots)
        return solution.reshape(points, n).T * columns[:, None]

    return solve
