"""What is released into the invaded state, and the scales on which it will spread."""

from dataclasses import dataclass, replace

import numpy as np

from .._dispersion.growth import Peak, growth_rate
from .._dispersion.resonance import growing_blocks
from .._dispersion.saddle import group_velocity
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import ModelError
from .._model.functions import Values
from .._model.subsystem import closure
from .._model.system import System
from .._rest_states.excitation import excitations
from .._rest_states.inertia import independent
from .._rest_states.positivity import senses
from .._rest_states.sizes import onset, self_sustaining
from .._types import Array
from .scales import Edge, edge_of, find_scales

# "A little" is this share of each field's carrying capacity, and well within the linear range.
_OF_CAPACITY, _OF_ONSET = 1e-3, 2e-2
# Large data are this many tail lengths wide, which is more than a critical nucleus needs.
_WIDE = 8.0
# They may take the place of this share of the residents.
_REPLACED = 0.999
# A follower's growth is tried at this many states, from far below to far above the leaders' sizes.
_STATES, _DECADES = 200, (-2, 3)
# Without a carrying capacity, large data are these multiples of the least that sustains itself.
_ABOVE_THRESHOLD = 4.0, 64.0
# Where a deviation this small sustains itself, there is no threshold to take a size from.
_NO_THRESHOLD = 1e-30


@dataclass(frozen=True, eq=False)
class Release:
    """A bump with the deviations `heights` that reaches `width` either side of x = 0.

    Each field acts on others once it is of the size `sizes`, which may be inf. The invasion's
    edge is that of the `leaders`, and the tails in `edges` must keep their relative accuracy.
    `length`, `detail` and `time` are as in `Scales`. Disturbances drift with `velocity`, and
    in that frame the fastest tail grows or turns at `tail_rate`.
    """

    heights: Array
    width: float
    sizes: Array
    leaders: Array
    edges: tuple[Edge, ...]
    length: float
    detail: float
    time: float
    velocity: float
    tail_rate: float

    def bump(self, x: Array) -> Array:
        """The deviation. Its Gaussian flanks are steeper than any front's tail."""
        flank = (np.abs(x) - self.width).clip(0) / (2 * self.detail)
        return np.outer(self.heights, np.exp(-(flank**2)))

    def enlarged(self, heights: Array) -> "Release":
        return replace(self, heights=heights, width=_WIDE * self.length)


def drifts(edge: Symbol) -> Array:
    """The velocity at which each field is carried. It is nan for one that does not evolve."""
    inertia = edge.mass.diagonal()
    return -edge.coefficients[1].diagonal() / np.where(inertia != 0, inertia, np.nan)


def _frame(edge: Symbol, own: float) -> float:
    """The velocity of a field that does not diffuse, since it is then exact, or else `own`."""
    immobile = ~edge.coefficients[2:].any(axis=(0, 2)) & np.isfinite(velocities := drifts(edge))
    return float(velocities[immobile][0]) if immobile.any() else own


def newcomers(system: System) -> Array:
    """The fields that are absent unless they are brought in."""
    return ~np.isin(range(system.size), closure(system.pde, ()))


def _followers(system: System, p: Values, others: Array, sizes: Array) -> Array:
    """The `others`, which the leaders do not produce, if any of them could grow behind those."""
    if not others.any():
        return others
    ahead = system.ahead(p)
    sizes = np.maximum(np.where(np.isfinite(sizes), sizes, 1.0), np.abs(ahead)) * ~others
    exponents = np.random.default_rng(0).uniform(*_DECADES, (system.size, _STATES))
    states = sizes[:, None] * 10**exponents
    rows = np.ix_(others, others)
    slopes, mass = system.jacobian(system.at_rest(states), p)[0][rows], system.mass(states, p)[rows]
    generators = np.nan_to_num(slopes.T) @ np.linalg.pinv(np.nan_to_num(mass.T))
    return others & bool((np.linalg.eigvals(generators).real > 0).any())


def small_release(system: System, p: Values, edge: Symbol) -> Release:
    """A little of each field that can grow, at an unstable state or behind another's front."""
    n, blocks = system.size, growing_blocks(edge)
    stirred = np.isin(range(n), closure(system.pde, tuple(sorted(np.concatenate(blocks).tolist()))))
    # The other fields have no tails that reach ahead of the leaders'.
    acts = stirred | ~stirred[:, None]
    edge = Symbol(edge.coefficients * acts, edge.mass * acts)
    lead = spreading(edge)
    rate = min(growth_rate(edge.restrict(block))[0] for block in blocks)
    evolves = independent(system, edge.mass)
    growing = np.isin(range(n), np.concatenate(blocks)) & evolves
    sizes = onset(system, p, edge, rate, abs(lead.nu))
    known = np.isfinite(sizes)
    if not (growing & known).any():
        raise ModelError(
            "The solution blows up: nothing saturates the growth from the invaded state. Add a "
            "term that does, such as -u^2."
        )
    threshold, capacity = np.array([self_sustaining(system, p, axis) for axis in np.eye(n)]).T
    # A field with an Allee threshold takes no part at first, but may be ignited and take the lead.
    ignitable = ~growing & evolves & (system.ahead(p) == 0) & (threshold < np.inf)
    sizes = np.where(ignitable & (capacity < np.inf), np.minimum(sizes, capacity), sizes)
    known = np.isfinite(sizes)
    capacity = np.where(np.isfinite(capacity) & growing, capacity, sizes)
    seeded = growing | (_followers(system, p, ~stirred, capacity) & evolves & known)
    share = min(_OF_CAPACITY, _OF_ONSET * (sizes[seeded & known] / capacity[seeded & known]).min())
    heights = np.where(seeded, share * np.where(known, capacity, 1.0), 0.0) * senses(system, p)

    edges = [edge_of(edge, np.ones(n, bool), block[0]) for block in blocks]
    tails = [lead]
    for block, own in zip(blocks, edges, strict=True):
        if own and len(blocks) > 1:
            tails.append(spreading(edge.restrict(np.flatnonzero(edge.feeds[block[0]]).tolist())))
    part = edge.restrict(lead.block)
    velocity = _frame(
        edge, group_velocity(part, Peak(*growth_rate(part))) if part.mass.any() else 0.0
    )
    return Release(
        heights=heights,
        width=0.0,
        sizes=sizes,
        leaders=(growing | ignitable) & known,
        edges=tuple(own for own in edges if own),
        length=-1 / lead.nu.real,
        detail=1 / max(abs(tail.nu) for tail in tails),
        time=1 / rate,
        velocity=velocity,
        tail_rate=max(abs(1j * t.frequency - (t.speed - velocity) * t.nu) for t in tails),
    )


def igniting(system: System, p: Values, edge: Symbol) -> list[Array]:
    """Deviations that the kinetics carry further, in all newcomers together or in one field."""
    evolves, axes = independent(system, edge.mass), np.eye(system.size)
    ahead, together = system.ahead(p), newcomers(system) & evolves
    directions = [1.0 * together] * int(together.sum() > 1) + list(axes[evolves])
    found = []
    for direction in (*directions, *-axes[evolves & (ahead > 0)]):
        low, high = self_sustaining(system, p, direction)
        multiples = [high] if high < np.inf else [low * factor for factor in _ABOVE_THRESHOLD]
        found += [size * direction for size in multiples if _NO_THRESHOLD < size < np.inf]
    residents = np.where(evolves & (ahead > 0), ahead, 0.0)
    found = [heights for heights in found if (heights >= -residents)[residents > 0].all()]
    if not found and spreading(edge).case == "stable":
        found = excitations(system, p, axes[evolves & [len(jets) > 2 for jets in system.pde.jets]])
    # Where it is the newcomers' share that counts, they must take the residents' place.
    rate = float(np.abs(edge.temporal(np.zeros(1), 0.0)).max(initial=0.0))
    if together.any() and residents.any() and 0 < rate < np.inf:
        sizes = onset(system, p, edge, rate, edge.wavenumbers[0])
        if np.isfinite(sizes[together]).all():
            found.append(np.where(together, sizes, -_REPLACED * residents))
    return found


def large_release(system: System, p: Values, edge: Symbol, heights: Array) -> Release:
    """A wide bump with these deviations, in a state that small ones do not invade."""
    scales = find_scales(system, p, edge, heights)
    return Release(
        heights=heights,
        width=_WIDE * scales.length,
        sizes=np.where(heights != 0, np.abs(heights), np.inf),
        leaders=heights > 0 if (heights > 0).any() else heights != 0,
        edges=(),
        length=scales.length,
        detail=scales.detail,
        time=scales.time,
        velocity=_frame(edge, float(np.nan_to_num(drifts(edge)[np.abs(heights).argmax()]))),
        tail_rate=0.0,
    )
