"""Fronts that no simulation has suggested: to the other states that could be left behind."""

from contextlib import suppress

import numpy as np

from .._dispersion.growth import growth_rate
from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.subsystem import closure, subsystem
from .._rest_states.equilibria import nearest_equilibria
from .._rest_states.phase_line import has_phase_plane, scalar_wakes
from .._rest_states.positivity import densities
from .._rest_states.wake import Wake, natural_wake
from .._types import Array
from .candidates import Candidates

# Newton's method runs from this many random states at once. More would find smaller basins.
_STARTS = 60
# Equilibria are sought from this factor below to this factor above the fields' known sizes.
_BELOW, _ABOVE = 10.0, 100.0
# Only the nearest few stable states are tried, since each costs the solution of a front.
_MOST_STATES = 3
# Equilibria within this share of the sizes are one: a degenerate one is found to few digits.
_DISTINCT = 1e-3
# These shares of the starts have all fields in proportion, and of the fields are present in one, so
# that states on the diagonal and on the boundary are met too.
_PROPORTIONAL, _PRESENT = 0.3, 0.8


def seek_single_invaders(candidates: Candidates) -> None:
    """The front of each invader that can enter without the others."""
    system, p = candidates.system, candidates.p
    edge = Symbol(*system.symbol(system.ahead(p), p))
    for present in dict.fromkeys(closure(system.pde, block) for block in growing_blocks(edge)):
        if any(front.solution.state.system.present == present for front in candidates.found):
            continue
        part = subsystem(system, present)
        with suppress(FrontError):
            wakes = scalar_wakes(part, p)[0] if has_phase_plane(part) else [natural_wake(part, p)]
            for wake in wakes[:1]:
                state, peak = part.to_typed(wake.state), part.to_typed(wake.peak)
                if _is_physical(candidates, state):
                    candidates.seek(Wake(state, peak, False))


def _is_physical(candidates: Candidates, state: Array) -> bool:
    return not (state < 0)[densities(candidates.system, candidates.p)].any()


def seek_other_states(candidates: Candidates, sizes: Array) -> None:
    """The fronts to the stable, non-negative equilibria that none found so far leaves."""
    system, p = candidates.system, candidates.p
    ahead, random = system.ahead(p), np.random.default_rng(0)
    sizes = np.maximum(sizes, np.abs(ahead))
    sizes = np.where(sizes > 0, sizes, 1.0)
    logs = random.uniform(-np.log(_BELOW), np.log(_ABOVE), (system.size + 1, _STARTS))
    logs = np.where(random.random(_STARTS) < _PROPORTIONAL, logs[-1], logs[:-1])
    starts = np.exp(logs) * sizes[:, None] * (random.random(logs.shape) < _PRESENT)
    states = nearest_equilibria(system, p, starts, sizes).T
    states = states[(states >= np.minimum(ahead, 0)).all(axis=1)]
    known, tried = [ahead, *(front.wake for front in candidates.found)], 0
    for state in states[np.argsort(np.abs((states - ahead) / sizes).max(axis=1))]:
        if any((np.abs(state - other) <= _DISTINCT * sizes).all() for other in known):
            continue
        known.append(state)
        with suppress(FrontError):
            rate, _, _, noise = growth_rate(Symbol(*system.symbol(state, p)))
            slowest = np.abs(system.jacobian(system.at_rest(state), p)[0].diagonal()).max()
            if rate < -noise - _DISTINCT**2 * slowest and (tried := tried + 1) <= _MOST_STATES:
                candidates.seek(Wake(state, state - ahead, False))
