"""What follows from the zeros of a family of matrices alone, cached by those zeros."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._types import Array

# The design matrix holds small integers, so its singular values are round-off or far above this.
_RANK_CUTOFF = 1e-10


class Pattern(NamedTuple):
    """`blocks` come drivers first. `links` lists (driver, driven) by position in `blocks`."""

    blocks: tuple[tuple[int, ...], ...]
    feeds: Array
    links: tuple[tuple[int, int], ...]


def pattern_of(matrices: Array) -> Pattern:
    """The coupling in a square matrix, or in a stack of them."""
    return pattern(matrices.astype(bool).tobytes(), matrices.shape[-1])


@lru_cache(maxsize=512)
def pattern(nonzero: bytes, n: int) -> Pattern:
    """The coupling in a stack of n-by-n matrices, given the bytes of `stack != 0`."""
    feeds = np.frombuffer(nonzero, bool).reshape(-1, n, n).any(axis=0) | np.eye(n, dtype=bool)
    for _ in range(n.bit_length()):
        feeds = feeds @ feeds
    feeds.flags.writeable = False
    groups = {tuple(np.flatnonzero(row).tolist()) for row in feeds & feeds.T}
    # A driven block has all the drivers of its driver, and itself too.
    blocks = tuple(sorted(groups, key=lambda block: (feeds[block[0]].sum(), block)))
    links = tuple(
        (i, j)
        for j, driven in enumerate(blocks)
        for i in range(j)
        if feeds[driven[0], blocks[i][0]]
    )
    return Pattern(blocks, feeds, links)


def balance(stack: Array, powers: tuple[tuple[int, ...], ...]) -> tuple[Array, Array, Array]:
    """Powers of two (rows, columns, units) that bring the entries of `stack` nearest to one.

    Matrix k is to be multiplied by prod_u units[u] ** powers[k][u]. The fit is by least squares
    in the logarithms, so the balanced stack does not depend on the units it came in.
    """
    n = stack.shape[-1]
    nonzero = stack != 0
    fit = _fit(nonzero.tobytes(), n, powers) @ np.log2(np.abs(stack[nonzero]))
    # Rounding errors in the units are multiplied by their powers, but stay modest.
    factors = np.exp2(-np.rint(fit))
    return factors[:n], factors[n : 2 * n], factors[2 * n :]


@lru_cache(maxsize=512)
def _fit(nonzero: bytes, n: int, powers: tuple[tuple[int, ...], ...]) -> Array:
    k, i, j = np.nonzero(np.frombuffer(nonzero, bool).reshape(-1, n, n))
    design = np.hstack([np.eye(n)[i], np.eye(n)[j], np.array(powers)[k]])
    return np.linalg.pinv(design, _RANK_CUTOFF)
