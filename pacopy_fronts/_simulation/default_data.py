"""What a simulation starts from if the user gives no data, and the sizes that it will reach."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from .._dispersion.resonance import growing_blocks
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError, ModelError
from .._model.model import Model
from .._model.subsystem import closure
from .._rest_states.explosion import explosion
from .._rest_states.phase_line import has_phase_plane, scalar_wakes
from .._rest_states.sizes import self_sustaining
from .._rest_states.wake import NoWakeError, Wake, find_wake, natural_wake
from .._types import Array
from .pilot import BUDGET, REACH, Pilot
from .release import Release, igniting, newcomers, small_release

# A state is at rest if Newton's method would move it by less than about this share of the jump.
# Where the kinetics run away, it would move by a share of order one.
_AT_REST = 1e-3


class DefaultData(NamedTuple):
    """`peak` is each field's greatest deviation, and `rear` the linearisation behind the front.

    The data are a step of height `rise`, and the small bump of a `release`. In the fields that
    `follow`, the step lies further back.
    """

    peak: Array
    rise: Array
    rear: Symbol
    release: Release | None = None
    follow: Array | bool = False


def _wake(model: Model) -> Wake:
    """The wake, unless it is only where the kinetics had got to on their way to infinity."""
    system, p = model._system, model._values
    if has_phase_plane(system) and not model.wake:
        wakes, _, grows = scalar_wakes(system, p)
        if wakes:
            return wakes[0 if grows else -1]
    wake = find_wake(system, p)
    ahead = system.ahead(p)
    rates = system.forcing(system.at_rest(wake.state[:, None]), p)[:, 0]
    slopes = abs(system.symbol(wake.state, p)[0][0])
    if not wake.given and (abs(rates) > _AT_REST * slopes @ abs(wake.state - ahead)).any():
        raise NoWakeError(
            "No wake was found: the kinetics lead to no second rest state. Name one in `wake`, "
            "or give `initial` data."
        )
    return wake


def _in_order(large: list[Array]) -> list[Array]:
    """The largest come last, and are tried first, unless they take away from a resident."""
    return sorted(large, key=lambda peak: bool((peak >= 0).all()))[::-1]


def rough_peak(model: Model) -> Array | None:
    """Each field's greatest deviation, from the kinetics alone, if they show one."""
    system, p = model._system, model._values
    with suppress(ModelError):
        return _wake(model).peak
    with suppress(ModelError):
        large = igniting(system, p, Symbol(*system.symbol(system.ahead(p), p)))
        return _in_order(large)[0] if large else None
    return None


def may_be_overtaken(model: Model) -> bool:
    """Whether small data grow and spread, or a newcomer can invade without some other."""
    system, p = model._system, model._values
    absent = np.flatnonzero(newcomers(system)).tolist()
    axes = np.eye(system.size)
    mobile = [j for j in absent if len(system.pde.jets[j]) > 2]
    mobile = [j for j in mobile if self_sustaining(system, p, axes[j])[0] < np.inf]
    if any(set(absent) - set(closure(system.pde, (j,))) for j in mobile):
        return True
    return bool(spreading(Symbol(*system.symbol(system.ahead(p), p))).nu.real < 0)


def _from_pilot(model: Model, edge: Symbol, release: Release) -> DefaultData:
    system, p = model._system, model._values
    pilot = Pilot(system, p, edge, release)
    pilot.run(REACH, BUDGET)
    w = pilot.w
    signs = np.sign(w[range(len(w)), np.abs(w).argmax(axis=1)])
    rear = Symbol(*system.symbol(pilot.ahead + w[:, 0], p))
    # A rival that has not got going yet may still do so.
    sizes = np.where(np.isfinite(release.sizes) & (release.heights != 0), release.sizes, 0.0)
    return DefaultData(signs * np.maximum(pilot.heights, sizes), np.zeros(len(w)), rear, release)


def default_data(model: Model, edge: Symbol) -> list[DefaultData]:
    """Small data for a system whose invaded state is unstable, and otherwise a step from the wake.

    One field has no rival to lose to, and a wake that is given has been chosen. Without a wake,
    each way to excite the medium is to be tried in turn: first those that spare the residents.
    """
    system, p = model._system, model._values
    ahead, release = system.ahead(p), None
    natural = partial(natural_wake, system, p)
    if system.size > 1 and growing_blocks(edge) and not explosion(system, p, edge, natural):
        # If small data blow up, a step may still lead somewhere, or will show where it fails.
        with suppress(FrontError):
            release = small_release(system, p, edge)
            if not model.wake:
                return [_from_pilot(model, edge, release)]
    try:
        wake = _wake(model)
    except ModelError:
        if model.wake or growing_blocks(edge) or not (large := igniting(system, p, edge)):
            raise
        return [DefaultData(peak, np.zeros(system.size), edge) for peak in _in_order(large)]
    # A field that only answers the invader, such as an inhibitor, must not be there before it.
    leads = np.array([self_sustaining(system, p, axis)[0] < np.inf for axis in np.eye(system.size)])
    follow = (ahead == 0) & ~leads & leads.any() & (not growing_blocks(edge))
    rear = Symbol(*system.symbol(wake.state, p))
    return [DefaultData(wake.peak, wake.state - ahead, rear, release, follow)]
