"""All that a run needs to know of a model and its initial data."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._dispersion.growth import require_well_posed
from .._dispersion.symbol import Symbol
from .._equations.model import Model
from .._errors import ModelError
from .._rest_states.wake import NoWakeError, Wake, find_wake
from .._types import Array
from . import initial as data
from .initial import Initial, Profile
from .scales import Edge, Scales, edge_of, find_scales, range_behind, saturation, stirred

_erfc = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True, eq=False)
class Start:
    """`profile(x)` is the deviation from the invaded state, and has its front near `origin`.

    `amplitude` is the expected size of each field, or zero. `edge` is that of the fastest linear
    invasion, and `edges` holds the one that carries each field. `behind` is how much of the wake
    bears on the front. `field` is the one to measure, or None for the fastest. Only `active` fields
    ever leave the invaded state. `smooth` data need no averaging over cells, and `shallow` ones
    have a tail that may set the speed.
    """

    model: Model
    scales: Scales
    profile: Profile
    origin: float
    amplitude: Array
    edge: Edge | None
    edges: tuple[Edge | None, ...]
    behind: float
    field: int | None
    active: Array
    smooth: bool = True
    shallow: bool = False

    def on_grid(self, x: Array, dx: float) -> Array:
        w = self.profile(x) if self.smooth else data.on_cells(self.profile, x, dx)
        data.require_disturbance(w)
        return w


def _wake(model: Model) -> Wake:
    """The wake, unless it is only where the kinetics had got to on their way to infinity."""
    system, p = model._system, model._values
    wake = find_wake(system, p)
    ahead = system.ahead(p)
    rates = system.forcing(system.at_rest(wake.state[:, None]), p)[:, 0]
    slopes = abs(system.symbol(wake.state, p)[0][0])
    if not wake.given and (abs(rates) > 1e-3 * slopes @ abs(wake.state - ahead)).any():
        raise NoWakeError(
            "No wake was found: the kinetics lead to no second rest state. Name one in `wake`, "
            "or give `initial` data."
        )
    return wake


def prepare(model: Model, initial: Initial | None, field: str | None) -> Start:
    index = None if field is None else data.field_index(model, field)
    system, p = model._system, model._values
    ahead = system.ahead(p)
    symbol = Symbol(*system.symbol(ahead, p))
    profile = None if initial is None else data.from_user(model, initial, ahead)
    edge = edge_of(symbol, np.ones(system.size, dtype=bool))
    try:
        wake = _wake(model)
    except ModelError as error:
        # Patterns need no wake, and the user's data settle an ambiguous one.
        seeded = edge is not None and isinstance(error, NoWakeError)
        if model.wake or not (seeded or profile):
            raise
        wake = None
    rear = symbol
    if wake is not None:
        rear = Symbol(*system.symbol(wake.state, p))
        require_well_posed(rear, "the wake")
        peak, rise = wake.peak, wake.state - ahead
    elif edge is None:
        assert profile is not None
        half = np.geomspace(1e-12, 1e12, 4000)
        samples = profile(np.concatenate([-half[::-1], [0], half]))
        peak = rise = samples[range(system.size), abs(samples).argmax(axis=1)]
        data.require_disturbance(peak)
    else:
        peak = rise = np.zeros(system.size)
    scales = find_scales(system, p, symbol, peak if peak.any() else None)
    behind = float(np.clip(8 * range_behind(rear, scales), *np.array([30, 1000]) * scales.length))
    if edge is not None and wake is None:
        peak[edge.owner] = saturation(system, p, symbol, edge, 1 / scales.detail) / 2

    def step(x: Array) -> Array:
        # A Gaussian edge is steeper than any front's, yet smooth enough for a high-order grid.
        s = x / (2 * scales.detail)
        # A field that comes back to its invaded value starts as a bump.
        bump = np.where(abs(rise) < 0.1 * abs(peak), peak, 0.0)
        return np.outer(rise, _erfc(s) / 2) + np.outer(bump, np.exp(-(s**2) / 2))

    origin, size = (0.0, peak) if profile is None else data.survey(profile, scales)
    # A field that stays undisturbed drives nothing, so the edge may not be the fastest one.
    active = stirred(system, p, symbol, size)
    if index is not None and not active[index]:
        raise ModelError(
            f"{model.fields[index]} has no front: it starts in the invaded state and nothing "
            "drives it. Disturb it in `initial`, or choose another `field`."
        )
    edge = edge if active.all() else edge_of(symbol, active)
    edges = tuple(edge_of(symbol, active, i) for i in range(system.size))
    if own := edge if index is None else edges[index]:
        scales = replace(scales, detail=min(scales.detail, 1 / own.decay))
    start = Start(model, scales, step, origin, abs(peak), edge, edges, behind, index, active)
    if profile is None:
        return start
    if edge is not None:
        profile = data.with_tails(profile, ahead, edge, origin, scales)
    shallow = data.is_shallow(profile, edge, origin, scales)
    return replace(start, profile=profile, smooth=False, shallow=shallow)
