"""The front that a pilot simulation converges to."""

from contextlib import suppress

import numpy as np

from .._dispersion.spreading import Spreading
from .._errors import FrontError
from .._results.front import Front
from .._results.invasion import Invasion
from .._simulation.pilot import BUDGET, REACH, Pilot
from .._types import Array
from .agreement import (
    Overlay,
    converges_to,
    has_saturated,
    is_blind_to,
    looks_pulled,
    mismatch,
    speed_mismatch,
)
from .candidates import Candidate, Candidates
from .drivers import has_free_driver
from .plateaus import first_plateau, guesses, is_ahead, plateaus
from .pulses import awaits_back, pulse_guess
from .wakes import seek_single_invaders
from .waves import carries_waves

# Rounds count from zero. After the first of these the pilot has had twice as long as a plain front
# needs, and fronts that it has not suggested are sought. From the second on it has had four times.
_OVERDUE, _LATE = 1, 2
# With fewer observations than this there is no speed to compare.
_LEAST_OBSERVATIONS = 3
# A follower is put this many front widths behind a plateau, where its flank has fallen to e^-4.
_CLEARANCE = 4


def identify(
    pilot: Pilot, candidates: Candidates, fastest: Spreading, rounds: int
) -> Candidate | None:
    """Run the pilot, and solve for the fronts that it suggests, until it converges to one.

    `fastest` is the spreading of small disturbances. Each round lasts twice as long as the one
    before. None means that no steady front leads.
    """
    number, excitable = -1, _is_excitable(pilot, fastest)
    while (number := number + 1) < rounds or (
        excitable and number < 2 * rounds and awaits_back(pilot)
    ):
        finished = pilot.run(REACH * 2**number, BUDGET)
        if len(pilot.observations) < _LEAST_OBSERVATIONS:
            raise FrontError("the disturbance neither spreads nor dies out within the time tried")
        if found := _reached(pilot, candidates, fastest):
            return found
        if (
            finished
            and pilot.brought_up < pilot.system.size
            and _bring_up_follower(pilot, candidates, fastest)
        ):
            number = -1
            continue
        if number == _OVERDUE:
            seek_single_invaders(candidates)
        late = number >= _LATE or not finished
        if late and len(candidates.found) == 1 and _will_lead(pilot, candidates.found[0]):
            return candidates.found[0]
        if not finished or (late and not candidates.found and is_linear(pilot, fastest)):
            break
    likely = [front for front in candidates.found if _will_lead(pilot, front)]
    seen = pilot.observations[-1]
    return max(likely, key=lambda front: Overlay(pilot, front).extent(seen), default=None)


def _is_excitable(pilot: Pilot, fastest: Spreading) -> bool:
    """Whether a pulse is possible. It would leave an unstable state to be invaded again."""
    return pilot.system.size > 1 and not fastest.nu.real < 0


def _bring_up_follower(pilot: Pilot, candidates: Candidates, fastest: Spreading) -> bool:
    """Bring up a follower that invades the foremost plateau faster than that advances, if any."""
    plateau = first_plateau(pilot)
    if plateau is None or is_ahead(pilot, plateau) or not plateau.is_invaded(pilot):
        return False
    stage = candidates.stage(plateau.refined(pilot))
    # The pilot's speed is that of small disturbances unless it is clearly greater.
    pushed = not fastest.nu.real < 0 or speed_mismatch(pilot, fastest.speed) > 1
    if stage is None or stage.speed <= (pilot.speed() if pushed else fastest.speed):
        return False
    state = _brought_by(stage, plateau.growing(pilot))
    place = float(pilot.observations[-1].x[plateau.place])
    pilot.bring_up(place - _CLEARANCE * pilot.release.detail, state)
    return True


def _brought_by(stage: Invasion, invaders: Array) -> Array:
    """What a follower leaves behind. An invader that dies out there is put in at its peak."""
    if isinstance(stage.front, Front):
        u = stage.front(stage.front.x)
    else:
        assert stage._snapshot is not None
        u = stage._snapshot.u[:, stage._snapshot.x < 0]
    state = np.array(list(stage.leaves.values())) if stage.leaves else u.mean(axis=1)
    return np.where(invaders & (state == 0), u.max(axis=1), state)


def _will_lead(pilot: Pilot, front: Candidate) -> bool:
    """Whether the pilot has the speed of a front, or lags behind one that its tail must reach."""
    excess = mismatch(pilot, front)
    certain = front.solution.family.double_root and bool(pilot.release.edges)
    return excess <= 1 and (excess >= -1 or certain)


def is_linear(pilot: Pilot, fastest: Spreading) -> bool:
    """Whether the pilot confirms that the speed of small disturbances is that of the invasion.

    That speed is a lower bound, so it is enough to see that nothing pushes the front beyond it.
    """
    if not fastest.nu.real < 0 or speed_mismatch(pilot, fastest.speed) > 1:
        return False
    if not has_saturated(pilot):
        return False
    # Waves stay rough and fill the window early, before a pushed front has had time to take over.
    if pilot.is_cramped() and carries_waves(pilot.system, pilot.p):
        return False
    if fastest.case == "anomalous":
        return not pilot.brought_up and has_free_driver(pilot.system, pilot.p, fastest)
    return looks_pulled(pilot, fastest)


def _reached(pilot: Pilot, candidates: Candidates, fastest: Spreading) -> Candidate | None:
    for known in candidates.found:
        if converges_to(pilot, known):
            return known
    if fastest.case in ("oscillatory", "anomalous") and speed_mismatch(pilot, fastest.speed) < -1:
        return None  # a steady front of this speed would be outrun
    speed = max(pilot.speed(), fastest.speed) if fastest.nu.real < 0 else pilot.speed()
    swinging = fastest.case == "oscillatory" and is_linear(pilot, fastest)
    for plateau in plateaus(pilot):
        if is_ahead(pilot, plateau) or (swinging and not plateau.is_long(pilot)):
            continue
        for wake, profile in guesses(pilot, plateau):
            if any(f.leaves(wake.state) and abs(mismatch(pilot, f)) <= 1 for f in candidates.found):
                break
            with suppress(FrontError):
                if not candidates.start(wake).admits(speed):
                    continue
            if found := candidates.seek(wake, profile):
                # The front's own relaxation in time has seen what a blind pilot has not.
                return found if converges_to(pilot, found) or is_blind_to(pilot, found) else None
    if (
        _is_excitable(pilot, fastest)
        and (guess := pulse_guess(pilot))
        and (found := candidates.seek(*guess))
    ):
        return found if converges_to(pilot, found) or is_blind_to(pilot, found) else None
    return None
