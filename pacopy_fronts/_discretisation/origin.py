"""Where to pin the front and cut off its far field."""

import numpy as np

from .._types import Array
from .state import State

# How many times larger than the front its tail may be when it is continued back to the origin.
_HEAVY = 1e3


def choose_origin(state: State, nodes: Array, rate: float, field: int) -> tuple[float, float]:
    """(x, level): the new origin, and the share of its jump that the phase field has there.

    That is half way, unless the front is far wider than its tail e^(rate x) in `field`. The far
    field would then dwarf the front, so the origin moves to where the tail begins.
    """
    layout = state.layout
    x = np.interp(np.arange(8 * len(nodes) - 7) / 8, np.arange(len(nodes)), nodes)
    values = state.deviation(x)
    shares = values[layout.phase] / state.space.left_end(state)[layout.phase]
    half = 0.0 if layout.level == 0.5 else float(x[np.argmax(shares <= 0.5)])
    # Only what stands clear of the error of the weighted core tells of the tail.
    sizes = np.abs(values[field]) / layout.amplitudes[field]
    weighted = sizes * np.exp(np.minimum(-layout.rates[field] * state.wavenumber * x.clip(0), 600))
    known = (x >= half) & (weighted > 1e-2 * weighted[x >= 0].max()) & (sizes > 1e-6 * layout.level)
    if not (rate < 0 and known.any()):
        return half, 0.5
    logs = np.log(sizes[known]) - rate * (x[known] - half)
    if logs.max() < np.log(_HEAVY if layout.level == 0.5 else _HEAVY / 10):
        return half, 0.5
    start = np.flatnonzero(known)[np.argmax(logs >= logs.max() - 2.5)]
    if layout.level < 0.5 and abs(x[start] * rate) < 2 or not 0 < shares[start] < 0.5:
        return 0.0, layout.level
    return float(x[start]), float(shares[start])


def moved(nodes: Array, origin: float) -> Array:
    """The nodes as seen from a new origin, which is one of them, with as much room ahead."""
    if not origin:
        return nodes
    shifted = nodes - origin
    nearest = np.abs(shifted[1:-1]).argmin() + 1
    ahead = nodes[nodes > max(0.0, 1.2 * shifted[-1])]
    return np.unique(np.concatenate([np.delete(shifted, nearest), [0.0], ahead]))
