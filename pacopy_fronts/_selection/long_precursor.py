"""Invasions whose speed is settled deep in another field's precursor, where no pilot can see."""

from contextlib import suppress

import numpy as np

from .._arrays import subdivided
from .._caveats import UNCHECKED, Caveat
from .._dispersion.growth import growth_rate
from .._dispersion.long_precursor import long_precursor
from .._dispersion.spreading import Spreading, spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.functions import Values
from .._model.model import Model
from .._model.system import System
from .._rest_states.wake import natural_wake
from .._results.invasion import Invasion, Snapshot
from .._schemes.collocation.meshing import POINTS
from .._simulation.pilot import Pilot
from .._start.deep_tail import TooDeep
from .agreement import converges_to
from .candidates import Candidates
from .outcome import Selection
from .small_data import identify
from .wakes import seek_other_states, seek_single_invaders

# A pilot in a long precursor has filled its window after so many rounds.
_ROUNDS = 3


def has_long_precursor(system: System, p: Values) -> bool:
    edge = Symbol(*system.symbol(system.ahead(p), p))
    return system.size > 1 and long_precursor(system, p, edge, spreading(edge)) is not None


def _without_front(model: Model, fastest: Spreading, failures: list[FrontError]) -> Invasion | None:
    """The pulled invasion whose tail begins too deep for a `Front`, if it leaves a stable state.

    It is among the `failures` to find that front.
    """
    system, p = model._system, model._values
    deep = next((error.relaxed for error in failures if isinstance(error, TooDeep)), None)
    if deep is None or not deep.state.c < fastest.speed or fastest.case != "steady":
        return None
    x = subdivided(deep.state.space.nodes(deep.state), POINTS)
    snapshot = Snapshot(x, deep.fields(x))
    if (wake := system.settle(snapshot.u[:, 0], p, np.ptp(snapshot.u, axis=1))) is None:
        return None
    rate, _, _, noise = growth_rate(Symbol(*system.symbol(wake, p)))
    if rate > noise:
        return None
    leaves = dict(zip(model._pde.fields, wake.tolist(), strict=True))
    form = "pulled", "exponential", "state", leaves, 0.0, 0.0, "linear"
    sentence = (
        "The front's tail falls too far for numbers to hold it, so it has no profile beyond a "
        "sketch, and its eigenvalues were not computed."
    )
    caveats = (Caveat(UNCHECKED, sentence),)
    return Invasion(model, fastest.speed, fastest.error, *form, caveats=caveats, _snapshot=snapshot)


def through_precursor(
    pilot: Pilot, candidates: Candidates, fastest: Spreading, thorough: bool
) -> Selection:
    """The front from step data, unless the pilot soon settles on one. It may never settle."""
    leader, doubt = None, ""
    with suppress(FrontError):
        leader = identify(pilot, candidates, fastest, 1)
    if leader is None:
        with suppress(FrontError):
            leader = candidates.to(natural_wake(candidates.system, candidates.p))
        if leader and not (len(pilot.observations) > 2 and converges_to(pilot, leader)):
            doubt = "its tail runs through a precursor that is too long for one from small data"
    if not leader and (linear := _without_front(candidates.model, fastest, candidates.failures)):
        return Selection(None, linear=linear)
    with suppress(FrontError):
        leader = leader or identify(pilot, candidates, fastest, _ROUNDS)
    if leader is None:
        raise FrontError(
            "No front was found to lead the invasion. Its tail runs through another field's "
            "precursor, which is too long for a short simulation. The speed is at least the "
            f"linear one, {fastest.speed:.10g}; `simulate` follows it in time."
        )
    if thorough:
        seek_single_invaders(candidates)
        seek_other_states(candidates, leader.heights)
    return Selection(leader, doubt=doubt)
