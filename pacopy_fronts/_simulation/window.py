"""How far ahead of the front a field matters, and how accurately."""

from collections.abc import Iterable

import numpy as np

from .. import _kernel
from .._arrays import largest
from .._types import Array
from .scales import Edge
from .speed import envelope

SMALLEST = 1e-250
"""The smallest share of its amplitude that a field is followed to: underflow is near."""

# A field that has yet to move is given this share of the greatest size, which no error can notice.
_NEGLIGIBLE = 1e-30


def nonzero_sizes(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, _NEGLIGIBLE * largest(sizes))


def _bound(w: Array, per_cell: float) -> Array:
    """The least function above all envelopes that falls by no more than exp(-per_cell) a cell."""
    if kernel := _kernel.compiled:
        return kernel.bound(w, np.exp(-per_cell), SMALLEST)
    size, ramp = envelope(w).max(axis=0), per_cell * np.arange(w.shape[1])
    return np.exp(np.maximum.accumulate(np.log(np.maximum(size, SMALLEST)) + ramp) - ramp)


def significance(w: Array, edges: Iterable[Edge], dx: float) -> Array:
    """The size that a change in w, in units of the amplitudes, must have to move the front.

    That is one, except in a leading edge. There a change of exp(-decay x) has grown to order one
    by the time the front arrives.
    """
    size = np.ones(w.shape)
    for edge in edges:
        bound = _bound(w.compress(edge.fields, 0), edge.decay * dx)
        np.minimum(size, bound, out=size, where=edge.fields[:, None])
    return size


def cells_needed(w: Array, size: Array, cutoff: float | Array) -> int:
    """The number of cells beyond which w is a negligible share of its significant `size`."""
    matters = (abs(w) > cutoff * size).max(axis=0)
    return len(matters) - int(matters[::-1].argmax())


def shifted(w: Array, first: int, last: int) -> Array:
    """Cells first ... last - 1 of w, continued by its end value and by the invaded state."""
    kept = w.take(np.arange(first, last), 1, mode="clip")
    kept[:, max(w.shape[1] - first, 0) :] = 0
    return kept
