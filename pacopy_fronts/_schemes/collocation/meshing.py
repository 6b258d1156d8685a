"""Local error indicators, and the mesh and domain that they call for."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ... import _kernel
from ..._arrays import LARGEST_EXPONENT, TINY, largest, subdivided
from ..._bvp.state import Scheme, State
from ..._errors import FrontError
from ..._types import Array
from .polynomials import Element
from .scheme import Collocation, MeshState

POINTS = 8
"""Gauss points in each element of the meshes that are designed here."""

# Smooth fronts need under a hundred elements, so this many show that something else is wrong.
MAX_ELEMENTS = 3000
# Element lengths grow by at most this much per unit of distance.
_GRADING = 0.9
# Where the wanted widths are sampled beyond the old mesh, as shares of the way to the new end.
_BEYOND = np.geomspace(1e-3, 1, 30)
# The distances of points from elements are tabulated this many at a time, which bounds the memory.
_TABLE = 1_000_000
# A tail that all but vanishes is still measured against this share of the front.
_LEAST_TAIL = 0.01
# Within an element the core is taken to fall to no less than this share of the target.
_UNDERSHOOT = 1e-3
# A domain grows by at least the first factor, and by up to the second on the evidence of the mesh
# alone, or the third on that of the linear theory. Decay is as that predicts up to the last factor.
_LEAST_GROWTH, _SEEN_GROWTH, _EXPECTED_GROWTH, _AS_EXPECTED = 1.05, 3, 30, 1.5
# A core that has fallen by less than this exponent shows no rate yet: its domain grows by half.
_LEVEL, _BLIND_GROWTH = 0.3, 1.5
# A decaying core is resolved to this share of its own size.
_RELATIVE = 3e-3
# An element is cut into at most this many at once, as its indicator is only a guide so far.
_SPLIT = 8
_PARTS = np.arange(_SPLIT) / _SPLIT
# From a count of elements to one of nodes: it is rounded up, unless it is within 0.2 of the last.
_ROUND_UP = 1.8
# The ends of a generous mesh, as multiples of the old ones.
_GENEROUS = 1.12 ** np.arange(1, 8)


@dataclass(frozen=True, eq=False)
class Indicators:
    """For each element, relative to the front's size and to what it does to the result.

    `local` is the error that POINTS collocation points leave, `last` the size of the highest
    polynomials that are present, and `size` how far the core is from constant. If the origin is a
    `sharp` edge, the elements on one side of it have no bearing on those on the other.
    """

    mesh: Array
    local: Array
    last: Array
    size: Array
    sharp: bool = False


def tail_size(state: State[Scheme]) -> float:
    """The size of the weighted leading edge, against the front's at the origin."""
    tail = state.layout.tail
    if tail is None:
        return 1.0
    height = state.layout.amplitudes[tail.leader] * state.layout.phase.height
    return max(_LEAST_TAIL, (abs(state.beta) + abs(state.alpha / state.nu)) / height)


@lru_cache(maxsize=64)
def _indicator_tables(element: Element) -> tuple[Array, Array]:
    """From an element's unknowns to terms for each field, and from the terms' sizes to four sums.

    The terms are the first three Legendre coefficients, and the heights of the element's own modes.
    The sums are the mean, the variation, the last two modes, and those beyond POINTS if there are
    any, or else the two before the last.
    """
    n, points = element.heights.shape
    modes = np.eye(element.size)[element.inherited :].reshape(n, points, -1)
    table = np.hstack([element.series[0, :, :3], modes * element.heights[..., None]])
    sums = np.zeros((4, 3 + points))
    sums[0, 0] = sums[1, 1:3] = sums[2, -2:] = 1
    sums[3, slice(3 + POINTS, None) if points > POINTS else slice(-4, -2)] = 1
    return table.swapaxes(0, 1).reshape(-1, element.size), sums


def _greatest(space: Collocation, core: Array, scale: float) -> Array:
    """The last three sums, each in the field where it is greatest. Ahead the mean counts too.

    Weighted fields are measured there against `scale`, or if that is zero against their own size.
    """
    table, sums = _indicator_tables(space.element)
    origin, rates = space.origin, space.layout.rates
    unknowns, envelope = core.reshape(space.count, -1), space.envelope(core)
    if kernel := _kernel.compiled:
        return kernel.indicators(table, sums, unknowns, origin, rates, scale, envelope)
    terms = np.abs(table @ unknowns.T).reshape(sums.shape[1], -1)
    parts = (sums @ terms).reshape(len(sums), -1, space.count)
    ahead = parts[1:, :, origin:]
    ahead[0] += parts[0, :, origin:]
    ahead[:, rates < 0] /= scale or max(1.0, largest(ahead[0, rates < 0]))
    return (parts[1:] / envelope.T).max(axis=1)


def indicators(state: MeshState, growth: float = 0.0) -> Indicators:
    """`growth` is the rate, in xi, at which errors ahead gain weight with distance."""
    space = state.space
    scale = tail_size(state) if state.layout.tail else 0.0
    size, last, other = _greatest(space, state.core, scale)
    local = other if space.points > POINTS else last * np.minimum(1, last / (other + TINY))
    if growth > 0:
        places = np.array([space.mesh[:-1], (space.mesh[:-1] + space.mesh[1:]) / 2])
        places[1, -1] = space.mesh[-2]
        at_start, inside = np.exp(np.minimum(growth * np.maximum(places, 0), LARGEST_EXPONENT))
        size, last, local = size * at_start, last * inside, local * inside
    return Indicators(space.mesh, local, last, size, state.system.sharp_field is not None)


def _reach(distances: Array, size: Array, target: float, slowest: float) -> float:
    """How far out the core falls below `target`. Both arrays run outwards from xi = 0."""
    large = np.flatnonzero(size > target)
    if not len(large):
        return float(distances[1])
    e = large[-1]
    if e < len(size) - 1:
        share = np.log(size[e] / target) / np.log(size[e] / max(size[e + 1], _UNDERSHOOT * target))
        return float(distances[e] + share * (distances[e + 1] - distances[e]))
    fall, seen = np.log(size[e] / target), 0.0
    if e > 1:
        seen = np.log(size[e - 2] / size[e] + TINY) / (distances[e] - distances[e - 2])
    # Decay that is slower than the linear theory's may be real, as with a power u^1.1 or a
    # degenerate wake, or the noise of a crude mesh. So it is trusted only a few times further.
    needed = min(distances[e] + fall / max(seen, TINY), _SEEN_GROWTH * distances[-1])
    if 0 < slowest < np.inf:
        expected = distances[e] + fall / slowest
        if seen * distances[e] < _LEVEL:
            needed = _BLIND_GROWTH * distances[-1]
        needed = (
            max(needed, min(expected, _EXPECTED_GROWTH * distances[-1]))
            if seen < _AS_EXPECTED * slowest
            else needed
        )
    return float(max(needed, _LEAST_GROWTH * distances[e]))


def reach(found: Indicators, target: float, slowest: tuple[float, float]) -> tuple[float, float]:
    """The two ends of a domain outside which the core is below `target`."""
    origin = int(np.searchsorted(found.mesh, 0.0))
    return (
        -_reach(-found.mesh[origin::-1], found.size[origin - 1 :: -1], target, slowest[0]),
        _reach(found.mesh[origin:], found.size[origin:], target, slowest[1]),
    )


def equidistribute(
    found: Indicators, target: float, floor: float, ends: tuple[float, float], growth: float = 2.0
) -> Array:
    """A mesh on which each element's error is about `target`. None grows by more than `growth`.

    Gauss collocation does not damp what it cannot resolve. So a decaying core is also resolved
    against its own size, until that is down to `floor`.
    """
    mesh = found.mesh
    widths, middles = mesh[1:] - mesh[:-1], (mesh[1:] + mesh[:-1]) / 2
    aim = np.minimum(np.maximum(_RELATIVE * found.size, floor), target)
    factors = (aim / (found.local + TINY)) ** (1 / POINTS)
    wanted = widths * np.minimum(np.maximum(factors, 1 / _SPLIT), growth)
    slack, block = np.maximum(widths - wanted, 0) / 2, max(1, _TABLE // len(widths))

    def width_at(x: Array, side: float) -> Array:
        own = middles * side > 0 if found.sharp else slice(None)
        distance = np.abs(x - middles[own, None]) - slack[own, None]
        return (wanted[own, None] + _GRADING * np.maximum(distance, 0)).min(axis=0)

    inside = np.append(mesh[:-1, None] + widths[:, None] * _PARTS, mesh[-1])
    origin, sides = _SPLIT * int(mesh.searchsorted(0.0)), []
    for end, x in zip(ends, (-inside[origin::-1], inside[origin:]), strict=True):
        shares, x = _BEYOND if abs(end) > x[-1] else _BEYOND[[0, -1]], x[: x.searchsorted(abs(end))]
        x = np.concatenate([x, x[-1] + (abs(end) - x[-1]) * shares])
        blocks = (np.copysign(x[first : first + block], end) for first in range(0, len(x), block))
        density, count = 1 / np.concatenate([width_at(b, end) for b in blocks]), np.zeros(len(x))
        ((x[1:] - x[:-1]) * (density[1:] + density[:-1]) / 2).cumsum(out=count[1:])
        if not count[-1] < MAX_ELEMENTS / 2:
            raise FrontError(f"the front cannot be resolved with {MAX_ELEMENTS} elements")
        elements = max(3, int(count[-1] + _ROUND_UP)) - 1
        sides.append(np.interp(np.arange(elements + 1) / elements * count[-1], count, x))
    return np.concatenate([-sides[0][:0:-1], sides[1]])


def graded(left: float, right: float, width: float) -> Array:
    """A first mesh, whose elements double in length away from xi = 0."""
    sides = []
    for end in (left, right):
        count = max(2, int(np.ceil(np.log2(1 + abs(end) / width))))
        sides.append(end * (2.0 ** np.arange(count + 1) - 1) / (2.0**count - 1))
    return np.concatenate([sides[0][:0:-1], sides[1]])


def generous(mesh: Array) -> Array:
    """A mesh with every element cut in three, on a domain more than twice as long."""
    return np.concatenate([mesh[0] * _GENEROUS[::-1], subdivided(mesh, 3), mesh[-1] * _GENEROUS])
