"""Where to pin the front and cut off its far field."""

from itertools import pairwise

import numpy as np

from ..._arrays import TINY, subdivided
from ..._bvp.phase_condition import HALF_WAY
from ..._bvp.state import Scheme, State
from ..._bvp.wake_kinds import RETURN
from ..._types import Array
from .defect import narrow_features
from .meshing import tail_size
from .scheme import MeshState

# How many times larger than the front its tail may be when it is continued back to the origin.
# A pulled front may have ten times that, since its speed does not suffer from the cancellation.
_HEAVY = 200.0
_HEAVY_PULLED = 10 * _HEAVY
# A tail below the first share of that needs no closer look. An origin that has moved goes back
# only below the second, and moves again only by so many decay lengths, so that it does not dither.
_LIGHT, _LIGHT_AGAIN, _LEAST_MOVE = 0.2, 0.25, 2
# The weighted core is clear of its errors above this share of its peak, and then of underflow.
_CLEAR, _UNDERFLOW = 1e-2, 1e-100
# The tail begins where its weighted size is within this exponent of its greatest.
_BEGINS = 3
# New elements ahead are at most this many decay lengths long, and reach this much further.
_ELEMENT, _FURTHER = 2.5, 1.2
# A profile is sampled about as often as it has collocation points.
_PARTS = 8


def _shares(state: State[Scheme], x: Array) -> Array:
    """How much of its jump the phase field has left to go."""
    field = state.layout.phase.field
    return state.deviation(x)[field] / state.space.left_end(state)[field]


def on_feature(state: MeshState) -> tuple[float, float] | None:
    """(x, level) at a narrow feature of the kinetics.

    Newton's method cannot move one by more than its width, so the front is pinned there.
    """
    layout = state.layout
    if not (found := narrow_features(state)):
        return None
    low, high = found.narrowest
    if 2 * low - high <= 0 <= 2 * high - low:
        return 0.0, layout.phase.level
    x = np.array([(low + high) / 2 / state.wavenumber])
    level = float(_shares(state, x)[0])
    return (float(x[0]), level) if 0 < level < 1 else None


def choose_origin(
    state: State[Scheme], nodes: Array, rate: float, field: int
) -> tuple[float, float]:
    """(x, level): the new origin, and the share of its jump that the phase field has there.

    That is half way, unless the front is far wider than its tail e^(rate x) in `field`. The far
    field would then dwarf the front, so the origin moves to where the tail begins.
    """
    layout = state.layout
    if layout.phase.half_way and layout.tail and tail_size(state) < _LIGHT * _HEAVY:
        return 0.0, HALF_WAY
    x = subdivided(nodes, _PARTS)
    shares = _shares(state, x)
    half = 0.0 if layout.phase.half_way else float(x[np.argmax(shares <= HALF_WAY)])
    # Only what stands clear of the error of the weighted core tells of the tail.
    own = layout.rates * state.wavenumber
    weighted = np.abs(state.weighted(x, own)[field]) / layout.amplitudes[field]
    known = (x >= half) & ((x < 0) | (weighted > _CLEAR * weighted[x >= 0].max()))
    if not (rate < 0 and known.any()):
        return half, HALF_WAY
    logs = np.log(weighted[known] + TINY) + own[field] * x[known].clip(0)
    distance = -rate * (x[known] - half)
    logs += distance - np.log1p(-rate * x[known].clip(0))
    limit = _HEAVY_PULLED if state.alpha or not layout.tail else _HEAVY
    if logs.max() < np.log(limit if layout.phase.half_way else _LIGHT_AGAIN * limit):
        return half, HALF_WAY
    start = np.flatnonzero(known)[np.argmax(logs >= logs.max() - _BEGINS)]
    start = min(start, np.flatnonzero(np.abs(shares) > _UNDERFLOW)[-1])
    if (
        layout.phase.in_tail
        and abs(x[start] * rate) < _LEAST_MOVE
        or not 0 < shares[start] < HALF_WAY
    ):
        return 0.0, layout.phase.level
    return float(x[start]), float(shares[start])


def half_way(state: State[Scheme]) -> float:
    """The x nearest to the origin at which the phase field has half of its jump to go."""
    layout = state.layout
    if layout.phase.half_way:
        return 0.0
    nodes, field = state.space.nodes(state), layout.phase.field
    x = subdivided(nodes, _PARTS if layout.wake == RETURN else 1)
    span = layout.wake.span(state.densities(x)[field])
    x = np.append(x[x < 0], 0.0) if layout.phase.in_tail and not layout.phase.anchored else x
    for _ in range(10):  # five bits in each
        k = np.flatnonzero(state.densities(x[:-1])[field] / span >= HALF_WAY).max(initial=0)
        x = np.linspace(x[k], x[k + 1], 33)
    return float(x[0])


def moved(nodes: Array, origin: float, length: float) -> Array:
    """The nodes as seen from a new origin, which is one of them, with as much room ahead."""
    if not origin:
        return nodes
    if origin > 0:
        # The stretch that loses its weight needs elements of a few decay lengths.
        ends = np.unique(nodes.clip(0, origin))
        parts = [
            np.linspace(a, b, int((b - a) / (_ELEMENT * length)) + 2) for a, b in pairwise(ends)
        ]
        nodes = np.unique(np.concatenate([nodes, *parts]))
    shifted = nodes - origin
    nearest = np.abs(shifted[1:-1]).argmin() + 1
    ahead = nodes[nodes > max(0.0, _FURTHER * shifted[-1])]
    return np.unique(np.concatenate([np.delete(shifted, nearest), [0.0], ahead]))
