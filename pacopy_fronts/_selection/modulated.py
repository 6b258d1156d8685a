"""The modulated front that leads an invasion, if one does."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._dispersion.growth import growth_rate
from .._dispersion.small_disturbances import small_disturbances
from .._dispersion.spreading import Spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.model import Model
from .._modulated.search import ModulatedSearch, Rough
from .._modulated.selection import lead
from .._modulated.solution import speed_unit
from .._modulated.stability import wake_growth
from .._modulated.state import ModulatedState
from .._simulation.pilot import BUDGET, REACH, Pilot
from .._simulation.release import small_release
from .agreement import speed_mismatch
from .plateaus import first_plateau

# The pilot's pattern is measured over this many decay lengths behind its edge, from this share of
# its run on. Its height must be within this factor of the front's.
_FORMED, _RECENT, _HEIGHT = 14.0, 0.6, 1.5
# Its wavenumber is compared where it has a sign, to this share: enough to tell the two ways apart.
_WAVENUMBER = 0.5
# Two rough fronts whose numbers agree to this share are mirror images.
_SAME = 1e-4
# A pilot that has not agreed with a front in four times the time that a plain one needs never will.
_ROUNDS = 3
# The pilot only has to show that nothing else leads, and gets this share of the usual work.
_SHARE = 1 / 4


class Unselected(FrontError):
    """The modulated front exists, but is not what the invasion tends to.

    If `outrun`, the bulk lags behind the leading edge, and may have a frequency of its own. If it
    `may_be_pushed`, something besides that edge has a say in the speed. The fronts that are
    `stable` are left to other data.
    """

    def __init__(
        self,
        message: str,
        outrun: bool = False,
        may_be_pushed: bool = False,
        stable: Iterable[Rough] = (),
    ) -> None:
        super().__init__(message)
        self.outrun, self.may_be_pushed, self.stable = outrun, may_be_pushed, tuple(stable)


@dataclass(frozen=True, eq=False)
class Modulation:
    """The `leader`, the `pilot` that confirms it, and the `others` that are stable."""

    leader: Rough
    pilot: Pilot | None
    others: tuple[Rough, ...] = ()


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
    """Whether the pilot's pattern has the height of the front's wake, and turns as that does."""
    state, since = front.state, pilot.earlier(_RECENT).t
    field, harmonics = state.layout.lead, state.space.harmonics
    reach = _FORMED * max(1 / state.eta, pilot.tail_length)
    recent = [seen for seen in pilot.observations if seen.t >= since]
    if harmonics.exact:
        wave = harmonics.first(field) @ recent[-1].w[:, recent[-1].x > recent[-1].edge - reach]
        kappa = np.angle(np.vdot(wave[:-1], wave[1:])) / (recent[-1].x[1] - recent[-1].x[0])
        if abs(kappa - state.kappa) > _WAVENUMBER * max(abs(state.kappa), abs(state.nu)):
            return False
    fields = state.system.pde.components.values()
    own = list(next(parts for parts in fields if field in parts))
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
    # A pushed front that lags accounts for an unstable core. Without one, that may push
    # irregularly.
    lags = pushed is not None and lead(pushed.state, search.linear) < 0
    reason = f"the one that exists is not selected, as {front.objection}"
    return Unselected(reason, outrun, may_be_pushed=outrun and not lags)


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


def _distinct(fronts: Iterable[Rough | None]) -> list[Rough]:
    found: list[Rough] = []
    for front in filter(None, fronts):
        if not any(_is_same(front.state, other.state) for other in found):
            found.append(front)
    return found


def _is_same(a: ModulatedState, b: ModulatedState) -> bool:
    wavenumbers = abs(abs(a.kappa) - abs(b.kappa)) / max(abs(a.nu), abs(a.kappa))
    return max(abs(a.c - b.c) / speed_unit(a), wavenumbers) < _SAME


def _others(searches: list[ModulatedSearch], leader: Rough) -> tuple[Rough, ...]:
    fronts = [leader]
    for search in searches:
        fronts += filter(None, [search.stable(search.pulled), _stable_pushed(search)])
    return tuple(_distinct(fronts)[1:])


def _stable_pushed(search: ModulatedSearch) -> Rough | None:
    return search.stable(search.pushed) or search.stable(search.large)


def select_modulated(model: Model, fastest: Spreading, thorough: bool) -> Modulation:
    """Raises a FrontError that says why none leads. `fastest` is that of small disturbances."""
    system, p = model._system, model._values
    if fastest.case == "anomalous":
        raise FrontError("no single mode of the invaded state leads")
    both = [ModulatedSearch(system, p, fastest, mirrored) for mirrored in (False, True)]
    searches = [own for own in both if own.stable(own.pushed) or own.stable(own.pulled)]
    if not searches:
        raise _refusal(both[0])
    if fastest.nu.real < 0:
        edge = Symbol(*system.symbol(system.ahead(p), p))
        pilot = Pilot(system, p, edge, small_release(system, p, edge))
        leader = _reached(pilot, searches)
    else:
        # The relaxation has started from a large pattern, and so was a simulation itself.
        fronts = _distinct(search.pushed for search in searches)
        pilot, leader = None, max(fronts, key=lambda front: front.state.c)
    return Modulation(leader, pilot, _others(searches, leader) if thorough else ())


def _reached(pilot: Pilot, searches: list[ModulatedSearch]) -> Rough:
    """The one stable front that the pilot tends to."""
    stable = _distinct(own.stable(own.pushed) for own in searches)
    pushed = bool(stable)
    for number in range(_ROUNDS):
        finished = pilot.run(REACH * 2**number, _SHARE * BUDGET)
        last = not finished or number == _ROUNDS - 1
        seen = len(pilot.observations) > _ROUNDS
        fronts = _distinct(_agreeing(pilot, search, last) for search in searches if seen)
        if not fronts and not finished:
            # Near onset the envelope is too long for the pilot. The relaxation has simulated it.
            fronts = _distinct(own.stable(own.pushed) or own.pulled for own in searches)
            fronts = [front for front in fronts if _is_growing(pilot, front)]
        if len(fronts) > 1:
            raise Unselected("a simulation cannot tell which of two it tends to", True, pushed)
        if fronts:
            plateau = first_plateau(pilot) if finished else None
            if plateau and plateau.is_long(pilot) and _is_uniform(fronts[0], plateau.extent):
                break
            return fronts[0]
        if last:
            break
    reason = "a simulation does not tend to the one that exists"
    raise Unselected(reason, pushed, pushed, stable if pushed else ())


def _is_uniform(front: Rough, extent: float) -> bool:
    """Whether a plateau is too long to be a part of the front's pattern."""
    return abs(front.state.kappa) * extent > 2 * np.pi
