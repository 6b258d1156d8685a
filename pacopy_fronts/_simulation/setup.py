"""All that a run needs to know of a model and its initial data."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .._dispersion.growth import require_well_posed
from .._dispersion.resonance import growing_blocks, with_resonances
from .._dispersion.spreading import Spreading, spreading
from .._dispersion.symbol import Symbol
from .._errors import ModelError
from .._model.model import Model
from .._rest_states.wake import NoWakeError
from .._types import Array
from . import initial as data
from .default_data import DefaultData, default_data
from .initial import Data, Initial
from .scales import Edge, Scales, edge_of, find_scales, range_behind, saturation, stirred

# A step that follows lies this many of its widths back, where the first is level.
_LAG = 5.0
_erfc = np.vectorize(math.erfc, otypes=[float])
# The window keeps so many ranges of the wake, which damp the left end's effect by e^-8, and between
# these numbers of front lengths: room for the front itself, and a bound on the cost.
_RANGES, _LEAST_BEHIND, _MOST_BEHIND = 8, 30, 1000
# A field that ends within this share of its peak of the invaded value starts as a bump.
_PULSE = 0.1


@dataclass(frozen=True, eq=False)
class Setup:
    """`profile(x)` is the deviation from the invaded state, and has its front near `origin`.

    `peak` is the expected deviation of each field, or zero. `edge` is that of the fastest linear
    invasion, and `edges` holds the one that carries each field. `behind` is how much of the wake
    bears on the front. `field` is the one to measure, or None for the fastest. Only `active` fields
    ever leave the invaded state. `smooth` data need no averaging over cells, and `shallow` ones
    have a tail that may set the speed. `drivers` are the tails whose powers force `edge`, and
    `least_speed` is that of small disturbances, where the data are sure to hold them. In an
    `excitable` medium the kinetics amplify a large disturbance, but lead to no wake.
    """

    model: Model
    scales: Scales
    profile: Data
    origin: float
    peak: Array
    edge: Edge | None
    edges: tuple[Edge | None, ...]
    behind: float
    field: int | None
    active: Array
    smooth: bool = True
    shallow: bool = False
    drivers: tuple[Edge, ...] = ()
    least_speed: float = -np.inf
    excitable: bool = False

    @property
    def amplitude(self) -> Array:
        return abs(self.peak)

    def on_grid(self, x: Array, dx: float) -> Array:
        w = self.profile(x) if self.smooth else data.on_cells(self.profile, x, dx)
        data.require_disturbance(w)
        return w


def _resonant_edges(model: Model, symbol: Symbol, active: Array) -> tuple[Spreading, list[Edge]]:
    """The fastest spreading, and the tails that a nonlinear resonance needs, the driven first."""
    system, p = model._system, model._values
    fastest = spreading(symbol)
    if all(active[list(block)].any() for block in growing_blocks(symbol)):
        fastest = with_resonances(system, system.ahead(p), p, symbol, fastest)
    edges = [
        Edge(np.isin(range(system.size), block), rate, block[0], 0.0)
        for block, rate in zip(symbol.blocks, fastest.tails, strict=False)
        if rate <= -fastest.nu.real
    ]
    return fastest, sorted(edges, key=lambda edge: edge.owner not in fastest.block)


def setups(model: Model, initial: Initial | None, field: str | None) -> Iterator[Setup]:
    """The setup, and then others with default data that are worth a try if those die out."""
    index = None if field is None else data.field_index(model, field)
    system, p = model._system, model._values
    ahead = system.ahead(p)
    symbol = Symbol(*system.symbol(ahead, p))
    profile = None if initial is None else data.from_user(model, initial, ahead)
    edge = edge_of(symbol, np.ones(system.size, dtype=bool))
    expected: Sequence[DefaultData | None]
    try:
        expected = default_data(model, symbol)
    except ModelError as error:
        # Patterns need no wake, and the user's data settle an ambiguous one.
        seeded = edge is not None and isinstance(error, NoWakeError)
        if model.wake or not (seeded or profile):
            raise
        expected = [None]
    yield _prepare(model, symbol, edge, profile, index, expected[0])
    for other in expected[1:] if profile is None else ():
        with suppress(ModelError):
            yield _prepare(model, symbol, edge, profile, index, other)


def _prepare(
    model: Model,
    symbol: Symbol,
    edge: Edge | None,
    profile: Data | None,
    index: int | None,
    expected: DefaultData | None,
) -> Setup:
    system, p = model._system, model._values
    ahead = system.ahead(p)
    rear, release, lag = symbol, None, np.zeros((system.size, 1))
    if expected is not None:
        peak, rise, rear, release, follow = expected
        lag[:, 0] = _LAG * follow
        require_well_posed(rear, "the wake")
    elif edge is None:
        assert profile is not None
        peak = rise = data.extremes(profile)
        data.require_disturbance(peak)
    else:
        peak = rise = np.zeros(system.size)
    excitable = expected is not None and release is None and not rise.any()
    scales = find_scales(system, p, symbol, peak if peak.any() else None)
    bounds = _LEAST_BEHIND * scales.length, _MOST_BEHIND * scales.length
    behind = float(np.clip(_RANGES * range_behind(rear, scales), *bounds))
    if edge is not None and not rise.any():
        # Small data spread as a linear packet at first. A window that is short against its tail
        # would leave the peak behind, and with it all that could saturate.
        behind = max(behind, min(_LEAST_BEHIND / edge.decay, bounds[1]))
    if edge is not None and expected is None:
        peak[edge.owner] = saturation(system, p, symbol, edge, 1 / scales.detail) / 2

    def step(x: Array) -> Array:
        # A Gaussian edge is steeper than any front's, yet smooth enough for a high-order grid.
        s = x / (2 * scales.detail)
        bump = np.where(abs(rise) < _PULSE * abs(peak), peak, 0.0)
        if release and not rise.any():
            return release.bump(x)
        if excitable:
            # A bump may be narrower than the least that starts a pulse.
            return np.outer(peak, _erfc(s) / 2)
        w = rise[:, None] * _erfc(s + lag) / 2 + np.outer(bump, np.exp(-(s**2) / 2))
        return w + release.bump(x) * (peak == 0)[:, None] if release else w

    seeds = release.heights if release else np.zeros(system.size)
    origin, size = (
        (0.0, abs(peak) + abs(seeds)) if profile is None else data.locate(profile, scales)
    )
    # A field that stays undisturbed drives nothing, so the edge may not be the fastest one.
    active = stirred(system, p, symbol, size)
    if index is not None and not active[index]:
        raise ModelError(
            f"{model._pde.fields[index]} has no front: it starts in the invaded state and nothing "
            "drives it. Disturb it in `initial`, or choose another `field`."
        )
    edge = edge if active.all() else edge_of(symbol, active)
    edges = tuple(edge_of(symbol, active, i) for i in range(system.size))
    if own := edge if index is None else edges[index]:
        scales = replace(scales, detail=min(scales.detail, 1 / own.decay))
    fastest, resonant = _resonant_edges(model, symbol, active)
    if resonant:
        edge, scales = resonant[0], replace(scales, velocity=fastest.speed)
        edges = tuple(edge if edge.fields[i] else own for i, own in enumerate(edges))
    # Only the default data are sure to stir all that can grow.
    least = fastest.speed if profile is None and index is None and fastest.nu.real < 0 else -np.inf
    fields = model, scales, step, origin, peak, edge, edges, behind, index, active
    start = Setup(*fields, drivers=tuple(resonant[1:]), least_speed=least, excitable=excitable)
    if profile is None:
        return start
    if edge is not None:
        profile = data.with_tails(profile, ahead, edge, origin, scales)
    shallow = data.is_shallow(profile, edge, origin, scales)
    return replace(start, profile=profile, smooth=False, shallow=shallow)
