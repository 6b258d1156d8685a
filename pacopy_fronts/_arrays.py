"""Small operations on arrays."""

import numpy as np

from ._types import Array


def subdivided(nodes: Array, parts: int) -> Array:
    """The nodes, with each interval cut into equal parts."""
    return np.interp(np.arange((len(nodes) - 1) * parts + 1) / parts, np.arange(len(nodes)), nodes)
