"""The modulated front that leads an invasion, if one does."""

from dataclasses import dataclass

import numpy as np

from .._dispersion.growth import growth_rate
from .._dispersion.small_disturbances import small_disturbances
from .._dispersion.spreading import Spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.model import Model
from .._modulated.search import ModulatedSearch, Rough
from .._modulated.stability import wake_growth
from .._simulation.pilot import BUDGET, REACH, Pilot
from .._simulation.release import small_release
from .agreement import speed_mismatch
from .plateaus import first_plateau

# The pilot's pattern is measured over this many decay lengths behind its edge, from this share of
# its run on. Its height must be within this factor of the front's.
_FORMED, _RECENT, _HEIGHT = 14.0, 0.6, 1.5
# A pilot that has not agreed with a front in four times the time that a plain one needs never will.
_ROUNDS = 3
# The pilot only has to show that nothing else leads, and gets this share of the usual work.
_SHARE = 1 / 4


class Unselected(FrontError):
    """The modulated front exists, but is not what the invasion tends to.

    If `outrun`, the bulk lags behind the leading edge, and may have a frequency of its own.
    """

    def __init__(self, message: str, outrun: bool = False) -> None:
        super().__init__(message)
        self.outrun = outrun


@dataclass(frozen=True, eq=False)
class Modulation:
    """The `leader`, the `pilot` that confirms it, and the `other` stable front if there is one."""

    leader: Rough
    pilot: Pilot | None
    other: Rough | None = None


def suggests_waves(model: Model) -> bool:
    """Whether the equations alone point to a modulated front."""
    if model._pde.complex_fields:
        return True
    system, p = model._system, model._values
    fastest = small_disturbances(system, p).fastest
    if fastest.nu.real < 0:
        return fastest.case == "oscillatory"
    return bool(0 < growth_rate(Symbol(*system.symbol(system.ahead(p), p)))[1] < np.inf)


def _is_like(pilot: Pilot, front: Rough) -> bool:
    """Whether the pilot's pattern has the height of the front's wake."""
    state, since = front.state, pilot.earlier(_RECENT).t
    lead, harmonics = state.layout.lead, state.space.harmonics
    reach = _FORMED * max(1 / state.eta, pilot.tail_length)
    recent = [seen for seen in pilot.observations if seen.t >= since]
    fields = state.system.pde.components.values()
    own = list(next(parts for parts in fields if lead in parts))
    height = max(np.abs(seen.w[own][:, seen.x > seen.edge - reach]).max() for seen in recent)
    phases = np.linspace(0, 2 * np.pi, 8 * harmonics.highest + 1)
    near = state.at_nodes[np.abs(state.space.mesh) <= _FORMED]
    expected = np.abs(harmonics.basis(phases)[:, own] @ near.T).max()
    return bool(1 / _HEIGHT < height / expected < _HEIGHT)


def _is_growing(pilot: Pilot, front: Rough) -> bool:
    """Whether the pilot has run out of work before it has come near the front's height."""
    state = front.state
    return bool(pilot.heights[state.layout.lead] < state.height)


def _refusal(search: ModulatedSearch) -> FrontError:
    pushed, pulled = search.pushed, search.pulled
    if (front := pulled or pushed) is None or search.failure and "objection" not in vars(front):
        return search.failure or FrontError("Newton's method finds none")
    # Chaos behind leaves the edge its own frequency. An unstable core has another.
    outrun = pushed is not None or not wake_growth(front.state)
    return Unselected(f"the one that exists is not selected, as {front.objection}", outrun)


def _agreeing(pilot: Pilot, search: ModulatedSearch, last: bool) -> Rough | None:
    """The stable front that the pilot tends to. At the `last` look it need only be on its way."""
    pushed = search.stable(search.pushed)
    if pushed is None and speed_mismatch(pilot, search.linear.speed) > 1:
        pushed = search.stable(search.large)
    excess = speed_mismatch(pilot, pushed.state.c) if pushed else -np.inf
    if pushed and abs(excess) <= 1 and _is_like(pilot, pushed):
        return pushed
    pulled = search.stable(search.pulled)
    if pulled is None:
        # Nothing else is stable, and a pushed front may take long to emerge.
        return pushed if pushed and last and excess < 0 and _is_like(pilot, pushed) else None
    near = abs(speed_mismatch(pilot, pulled.state.c, pulled.state.eta)) <= 1
    return pulled if near and (last or not pushed) and _is_like(pilot, pulled) else None


def _other(search: ModulatedSearch, leader: Rough) -> Rough | None:
    if leader is not search.pulled:
        return search.stable(search.pulled)
    return search.stable(search.pushed) or search.stable(search.large)


def select_modulated(model: Model, fastest: Spreading, thorough: bool) -> Modulation:
    """Raises a FrontError that says why none leads. `fastest` is that of small disturbances."""
    system, p = model._system, model._values
    if fastest.case == "anomalous":
        raise FrontError("no single mode of the invaded state leads")
    search = ModulatedSearch(system, p, fastest)
    if not (search.stable(search.pushed) or search.stable(search.pulled)):
        raise _refusal(search)
    if not fastest.nu.real < 0:
        # The relaxation has started from a large pattern, and so was a simulation itself.
        assert search.pushed is not None
        return Modulation(search.pushed, None)
    edge = Symbol(*system.symbol(system.ahead(p), p))
    pilot = Pilot(system, p, edge, small_release(system, p, edge))
    for number in range(_ROUNDS):
        finished = pilot.run(REACH * 2**number, _SHARE * BUDGET)
        last = not finished or number == _ROUNDS - 1
        leader = _agreeing(pilot, search, last) if len(pilot.observations) > _ROUNDS else None
        if leader is None and not finished:
            # Near onset the envelope is too long for the pilot, and the relaxation has simulated
            # it.
            leader = search.stable(search.pushed) or search.stable(search.pulled)
            leader = leader if leader and _is_growing(pilot, leader) else None
        if leader:
            plateau = first_plateau(pilot) if finished else None
            if plateau and plateau.is_long(pilot) and _is_uniform(leader, plateau.extent):
                break
            return Modulation(leader, pilot, _other(search, leader) if thorough else None)
        if last:
            break
    raise Unselected("a simulation does not tend to the one that exists")


def _is_uniform(front: Rough, extent: float) -> bool:
    """Whether a plateau is too long to be a part of the front's pattern."""
    return abs(front.state.kappa) * extent > 2 * np.pi
