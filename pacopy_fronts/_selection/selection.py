"""Which front leads the invasion, if any does, and which others other data set off."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from .._dispersion.characteristics import Sonic, is_one_wave_equation
from .._dispersion.small_disturbances import small_disturbances
from .._dispersion.spreading import Spreading
from .._dispersion.symbol import Symbol
from .._errors import Degenerate, FrontError, ModelError
from .._model.system import NotSmooth
from .._rest_states.explosion import explosion
from .._rest_states.kinetics import Kinetics
from .._rest_states.phase_line import has_phase_plane, scalar_wakes
from .._rest_states.wake import find_wake, natural_wake
from .._rest_states.well_posed import require_cold_boundary, require_forward_diffusion
from .._simulation.pilot import BlowUp, Extinction, Pilot
from .._simulation.release import igniting, large_release, newcomers, small_release
from .._start.phase_plane import shoot
from .._types import Array
from .agreement import is_blind_to, speed_mismatch
from .candidates import Candidate, Candidates
from .comparison import cooperative_wake
from .evidence import measure
from .long_precursor import has_long_precursor, through_precursor
from .outcome import Selection
from .plateaus import field_scales
from .pulses import marginal_pulse
from .small_data import identify, is_linear
from .wakes import seek_other_states, seek_single_invaders
from .waves import monotone_wake, require_subsonic

# Large data are this many times what small data grow to.
_LARGE = 4.0
# An invasion that hardly touches the residents may be this much smaller than one that does.
_MOST_ENLARGED = 1e4
# Large data that have not settled within this many rounds are taken to set off nothing new.
_ALTERNATIVE_ROUNDS = 2
# A measured speed identifies a front if its error is below this share of it.
_SETTLED = 1e-2


class Selector:
    """`thorough` asks for the other fronts too. Pilots run for up to so many `rounds`."""

    def __init__(self, candidates: Candidates, thorough: bool, rounds: int) -> None:
        self.candidates, self.thorough, self.rounds = candidates, thorough, rounds
        self.system, self.p = system, p = candidates.system, candidates.p
        self.ahead = system.ahead(p)
        self.edge = Symbol(*system.symbol(self.ahead, p))
        self.fastest: Spreading = small_disturbances(system, p).fastest
        self.unstable = bool(self.fastest.nu.real < 0)
        self._natural = cache(partial(natural_wake, system, p))
        require_cold_boundary(system, p)

    def chosen(self) -> Candidate | None:
        """The stable front to the wake that the model gives."""
        wake = find_wake(self.system, self.p)
        # A field that is zero at both ends may be a pulse, or a rival that the wake excludes.
        lean = replace(wake, peak=np.where(wake.state != self.ahead, wake.peak, 0.0))
        with suppress(FrontError):
            start = self.candidates.start(lean)
            able = not self.unstable or start.linear.nu.real < 0
            if start.system.is_part and able and (found := self.candidates.seek(lean)):
                return found
        return self.candidates.seek(wake, thorough=True)

    def natural(self) -> Selection:
        """What the data of the invasion lead to, whatever wake the model gives."""
        found = self._scalar() if has_phase_plane(self.system) else None
        if is_one_wave_equation(self.system.pde, self.edge):
            found = self._wave()
        found = found or (self._from_small_data() if self.unstable else self._from_large_data())
        if not found.leader and found.pilot:
            self._require_smooth_wake(found.pilot)
        others = [front for front in self.candidates.found if front is not found.leader]
        return replace(found, others=sorted(others, key=lambda front: -front.speed))

    def _require_smooth_wake(self, pilot: Pilot) -> None:
        """Raise if a singular wake has defeated both the fronts and the simulation."""
        singular = [error for error in self.candidates.failures if isinstance(error, NotSmooth)]
        if singular and pilot.is_blind():
            raise NotSmooth(
                f"No front was found: {singular[-1]}. A reaction of an order below one, such as "
                "sqrt(Y), uses up its fuel at a point: type it as Y/sqrt(Y + 1e-4)."
            )

    def _scalar(self) -> Selection | None:
        wakes, opposite, grows = scalar_wakes(self.system, self.p)
        if not wakes:
            return None
        require_forward_diffusion(self.system, self.p, wakes[0].peak)
        fronts = [self.candidates.to(wakes[0], True)]
        for wake in [*wakes[1:], *opposite] if self.thorough else wakes[1:] * (not grows):
            with suppress(FrontError):
                # Most further states are reached only in a terrace, as the phase plane shows.
                if shoot(self.candidates.start(wake)) and (front := self.candidates.to(wake)):
                    fronts += [front] * (wake in wakes)
        leader = fronts[0]
        if not grows:
            leader = max(filter(None, fronts), key=lambda front: front.speed, default=None)
        terrace = leader is not None and not grows and not leader.leaves(wakes[-1].state)
        return Selection(leader, terrace=terrace) if leader else None

    def _wave(self) -> Selection | None:
        """The front of a single wave equation, unless its inertia could carry data to another."""
        try:
            wake = monotone_wake(self.system, self.p)
        except ModelError:
            return None
        if (leader := self.candidates.to(wake)) is None:
            if sonic := [error for error in self.candidates.failures if isinstance(error, Sonic)]:
                raise sonic[0]
            if self.fastest.case == "steady":
                require_subsonic(self.system, self.p, self.fastest, self.fastest.speed)
        elif self.unstable and leader.behind.form == "state":
            seek_other_states(self.candidates, leader.heights)
            return Selection(leader) if len(self.candidates.found) == 1 else None
        return None

    def _from_small_data(self) -> Selection:
        system, p, candidates = self.system, self.p, self.candidates
        if flame := self._explosion():
            return flame
        wake = None if system.size == 1 else cooperative_wake(system, p, self.edge, self._natural)
        if wake and (leader := self.candidates.to(wake)) and leader.leaves(wake.state):
            if self.thorough:
                seek_other_states(candidates, leader.heights)
            return Selection(leader)
        pilot = Pilot(system, p, self.edge, small_release(system, p, self.edge))
        if has_long_precursor(system, p):
            return through_precursor(pilot, candidates, self.fastest, self.thorough)
        try:
            leader = identify(pilot, candidates, self.fastest, self.rounds)
        except BlowUp as blow_up:
            return self._despite(blow_up)
        if self.thorough or leader is None:
            seek_single_invaders(candidates)
            seek_other_states(candidates, field_scales(pilot))
            with suppress(FrontError):
                large = Pilot(system, p, self.edge, pilot.release.enlarged(self._large(pilot)))
                identify(large, candidates, self.fastest, _ALTERNATIVE_ROUNDS)
        if leader is None and candidates.found:
            # An invasion can linger at a low speed for long, and then take off.
            leader = identify(pilot, candidates, self.fastest, 2 * self.rounds)
            if leader is None and self.thorough and not is_linear(pilot, self.fastest):
                return self._measured(pilot)
        doubt = "the kinetics have a feature that is too narrow for a simulation to follow"
        return Selection(
            leader, pilot, doubt=doubt if leader and is_blind_to(pilot, leader) else ""
        )

    def _explosion(self) -> Selection | None:
        """What small data set off in the end, if their growth runs away and pushes a front."""
        if (wake := explosion(self.system, self.p, self.edge, self._natural)) is None:
            return None
        try:
            found = self._ignited([wake.peak])
        except FrontError:
            return None
        if found.leader:
            pushed = not found.leader.solution.family.double_root
        else:
            pushed = bool(found.pilot and speed_mismatch(found.pilot, self.fastest.speed) > 1)
        if not pushed:
            return None
        if self.thorough and found.leader:
            seek_other_states(self.candidates, found.leader.heights)
        return found

    def _measured(self, pilot: Pilot) -> Selection:
        """Beside a fold of fronts, the pilot's errors may hold it on one that does not exist."""
        with suppress(FrontError):
            run = measure(self.candidates.model, pilot, self.fastest)
            for front in self.candidates.found:
                if abs(front.speed - run.speed) <= run.error < _SETTLED * abs(front.speed):
                    return Selection(front, pilot)
            return Selection(None, pilot, run=run)
        return Selection(None, pilot)

    def _large(self, pilot: Pilot) -> Array:
        """Data that are large against the invasion of small ones, and against the residents."""
        residents = (self.ahead != 0) & (pilot.heights > 0)
        touched = (pilot.heights[residents] / np.abs(self.ahead[residents])).max(initial=0.0)
        factor = np.clip(touched**-2, 1, _MOST_ENLARGED) if touched else 1.0
        known = np.isfinite(pilot.release.sizes)
        seeded = (pilot.release.heights != 0) | (newcomers(self.system) & known)
        sizes = np.where(known, pilot.release.sizes, 0.0)
        return _LARGE * factor * np.maximum(field_scales(pilot), sizes) * seeded

    def _despite(self, blow_up: BlowUp) -> Selection:
        """A stable front that other data reach, such as negative ones, if small data blow up."""
        with suppress(FrontError):
            known = self.candidates.found[:1]
            if leader := known[0] if known else self.candidates.to(self._natural(), True):
                return Selection(leader, doubt=f"from small positive data {blow_up}")
        raise ModelError(f"From small data {blow_up}. Check that a term saturates the growth.")

    def _from_large_data(self) -> Selection:
        """The fastest front into a state that is not unstable, or else whatever travels."""
        candidates, peaks = self.candidates, []
        # Small time steps across switches cost seconds, so a pilot is tried before them.
        postponed, wake = self.system.has_jumps and self.system.size > 1, None
        with suppress(ModelError):
            wake = self._natural()
            peaks.append(wake.peak)
            self.candidates.to(wake, not postponed)
        peaks += igniting(self.system, self.p, self.edge)
        if peaks:
            seek_other_states(candidates, np.abs(peaks[0]))
        if postponed and wake and not candidates.found:
            with suppress(FrontError):
                if (found := self._ignited(peaks[:1])).leader:
                    return found
            candidates.to(wake, True)
        if not candidates.found:
            return self._ignited(peaks)
        # Beside a front that retreats, as in an excitable medium, something else may advance.
        if self.system.size > 1 and all(front.speed < 0 for front in candidates.found):
            with suppress(FrontError):
                other = self._ignited(igniting(self.system, self.p, self.edge)[:1])
                if other.pilot and other.pilot.speed() > 0 and not other.leader:
                    return other
        return self._fastest_found()

    def _fastest_found(self) -> Selection:
        found = self.candidates.found
        physical = [front for front in found if (front.wake >= 0).all()]
        return Selection(max(physical or found, key=lambda front: front.speed))

    def _burns_out(self, peaks: list[Array]) -> bool:
        """Whether the kinetics take one of these disturbances on to use up most of a resident."""
        kinetics, residents = Kinetics(self.system, self.p), self.ahead > 0
        ends = (kinetics.follow(np.where(residents, 0.0, heights)).end for heights in peaks)
        return any((end < -self.ahead / 2)[residents].any() for end in ends)

    def _ignited(self, peaks: list[Array]) -> Selection:
        """What travels from the first of these large disturbances that sets anything off."""
        candidates = self.candidates
        failure: FrontError = Extinction("even a large, wide disturbance dies out")
        # Data that the kinetics blow up would still send a front ahead, though no pulse.
        kinetics = Kinetics(self.system, self.p)
        peaks = sorted(peaks, key=lambda w: kinetics.follow(w).fate in ("unbounded", "lost"))
        for heights in peaks:
            try:
                release = large_release(self.system, self.p, self.edge, heights)
                pilot = Pilot(self.system, self.p, self.edge, release)
                leader = identify(pilot, candidates, self.fastest, self.rounds)
                moved = abs(pilot.observations[-1].edge - pilot.earlier(0.5).edge)
                if leader or moved > release.width:
                    return Selection(leader, pilot)
                failure = FrontError("a large disturbance stays where it is, and never spreads")
            except FrontError as error:
                failure = error
        if candidates.found:
            return self._fastest_found()  # a front that retreats lets the data die out
        if refusals := [error for error in candidates.failures if isinstance(error, Degenerate)]:
            raise refusals[0]
        if isinstance(failure, Extinction) and self._burns_out(peaks):
            raise FrontError(
                f"No invasion was found: {failure}, although it sets off a reaction. The invaded "
                "state is not unstable, and losses may quench that reaction, as heat loss does a "
                "flame: scan from weaker ones to find the limit."
            )
        if peaks and isinstance(failure, Extinction):
            pulse = marginal_pulse(
                candidates,
                peaks[0],
                lambda slowed: Selector(slowed, False, self.rounds)._ignited(peaks[:1]).leader,
            )
            if pulse:
                return Selection(pulse)
        raise (ModelError if not peaks else FrontError)(
            f"No invasion was found: {failure}. The invaded state "
            f"({self.system.describe(self.ahead)}) is not unstable: check `ahead` and the signs in "
            "the equations, or give `wake`."
        )
