"""From a model to its invasion."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._bvp.asymptotics import no_steady_front
from .._bvp.tolerance import Tolerance
from .._caveats import UNCONFIRMED, Caveat
from .._errors import Degenerate, FrontError, NoSteadyFrontError
from .._model.model import Model
from .._modulated.adaptation import TooManyHarmonics
from .._modulated.search import Retreats
from .._modulated.wave_train import LeavesRange
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.modulated_front import ModulatedFront
from .._schemes.collocation.adaptation import Unresolved
from .._schemes.collocation.solution import Solution
from .._simulation.pilot import BUDGET
from .._start.deep_tail import TooDeep
from .._start.start import leaves_given_wake
from . import caveats
from .candidates import Candidate, Candidates
from .evidence import without_front
from .modulated import Modulation, Unselected, select_modulated
from .modulated_evidence import explained, front_of, led_by, resolved
from .outcome import Selection
from .plateaus import first_plateau
from .selection import Selector
from .sharp_edges import SharpSelector, smoothings
from .wakes import seek_other_states, seek_single_invaders

# A pilot runs for up to 16 times as long as a plain front needs, and 4 times for a later stage.
_ROUNDS, _STAGE_ROUNDS = 5, 3
# There is a stage for each further field at most, and a terrace of one field may have this many.
_LEAST_STAGES = 2


class InvasionSearch:
    """One model's invasion, at one tolerance.

    Unless `thorough`, no alternatives are sought. `depth` counts the fronts ahead of this one.
    A stable front that is `known` is not solved for again.
    """

    def __init__(
        self,
        model: Model,
        tol: Tolerance,
        thorough: bool = True,
        depth: int = 0,
        known: Solution | None = None,
    ) -> None:
        self.model, self.tol, self.depth = model, tol, depth
        self.candidates = Candidates(model, tol, self._stage)
        self.selection: Selection | None = None
        self.modulation: Modulation | None = None
        self._unmodulated: FrontError | None = None
        with np.errstate(all="ignore"):
            if known:
                self.candidates.admit(known)
            self._thorough = thorough and not model.wake
            choices = self._thorough, _STAGE_ROUNDS if depth else _ROUNDS
            self.selector = (
                SharpSelector(self.candidates, found, *choices)
                if (found := smoothings(model._system, model._values))
                else Selector(self.candidates, *choices)
            )
            self.chosen = self.selector.chosen() if model.wake else None
            if self.chosen is None:
                self._without_choice()
            elif thorough:
                with suppress(FrontError):
                    self.selection = self.selector.natural()

    def _without_choice(self) -> None:
        """Follow the data. A wake that the model gives must then not be another than theirs."""
        failures, selector = self.candidates.failures[:1], self.selector
        waves = selector.fastest.case == "oscillatory" or self.model._pde.complex_fields
        if waves and self._modulated() and not self._has_steady_rivals():
            return
        if isinstance(self._unmodulated, LeavesRange) and self.model._pde.calls:
            raise FrontError(f"No invasion was found: {self._unmodulated}.")
        if isinstance(self._unmodulated, Retreats):
            raise FrontError(_no_pattern(self._unmodulated))
        try:
            self.selection = selector.natural()
        except FrontError:
            if not failures and self._modulated():
                return
            if isinstance(self._unmodulated, Retreats | TooManyHarmonics):
                raise FrontError(_no_pattern(self._unmodulated)) from None
            if not failures or isinstance(failures[0], TooDeep):
                raise
            raise failures[0] from None
        leader = self.selection.leader
        if leader is None and self._is_patterned():
            self._modulated()
        if failures and leader and not leaves_given_wake(leader.solution):
            failures[0].add_note(f"Without `wake`, the invasion has the speed {leader.speed:.6g}.")
            raise failures[0]

    def _modulated(self) -> bool:
        """Whether a modulated front leads. It is sought once."""
        if self.modulation is None and self._unmodulated is None:
            try:
                fastest = self.selector.fastest
                self.modulation = select_modulated(self.model, fastest, self._thorough)
            except FrontError as error:
                self._unmodulated = error
        return self.modulation is not None

    def _has_steady_rivals(self) -> bool:
        """Whether a stable steady front exists too, so that a longer pilot must choose."""
        assert self.modulation is not None
        seek_single_invaders(self.candidates)
        seek_other_states(self.candidates, self.modulation.leader.state.layout.amplitudes)
        return bool(self.candidates.found)

    def _is_patterned(self) -> bool:
        """Whether the pilot, which has found no steady front, has no uniform state behind it."""
        pilot = self.selection.pilot if self.selection else None
        return pilot is not None and first_plateau(pilot) is None

    def _stage(self, model: Model) -> Invasion:
        # Rivals that displace each other in a ring would follow one another for ever.
        if self.depth >= max(len(model._pde.fields) - 1, _LEAST_STAGES):
            raise FrontError("there are too many stages")
        return InvasionSearch(model, self.tol, False, self.depth + 1).invasion()

    @property
    def leader(self) -> Candidate | None:
        return self.chosen or (self.selection.leader if self.selection else None)

    @property
    def was_close(self) -> bool:
        """Whether the pilot took long to decide, as it does where the choice is about to change."""
        pilot = self.selection.pilot if self.selection else None
        return pilot is not None and pilot.work > BUDGET / 2

    def refusal(self) -> FrontError:
        """Why there is no `leader`."""
        fastest, failures = self.selector.fastest, self.candidates.failures
        if fastest.case in ("oscillatory", "anomalous"):
            return no_steady_front(fastest)
        if failures and isinstance(failures[0], Degenerate):
            return failures[0]
        cause = f" ({failures[0]})" if failures else ""
        cause = " (a modulated one does)" if self.modulation else cause
        return NoSteadyFrontError(
            f"no steady front was found to lead the invasion{cause}; `find_invasion` gives its "
            "speed all the same",
            "oscillatory" if self.modulation else "unstable",
            fastest.speed,
            fastest.frequency,
        )

    def solution(self) -> Solution:
        """The steady front that leads. Raises if none does."""
        if self.leader is None:
            raise self.refusal()
        if self.leader.solution.tol > self.tol:
            asked, met = self.tol.requested, self.leader.solution.tol.requested
            raise Unresolved(f"tol={asked:g} cannot be met: try {met:g}")
        return self.leader.solution

    @np.errstate(all="ignore")
    def invasion(self) -> Invasion:
        found, chosen = self.selection, self.chosen
        if chosen is None:
            invasion, others = self._unchosen()
        else:
            invasion, others = self._led_by(chosen), []
            if found and found.leader is not chosen:
                with suppress(FrontError):
                    others = [self._natural(found)]
        notes = caveats.coexisting([other.speed for other in others], chosen is not None)
        return _noted(replace(invasion, alternatives=tuple(others)), notes)

    def modulated_front(self) -> ModulatedFront | None:
        """The one that leads, if it can be resolved."""
        if self.modulation is None or self.leader:
            return None
        try:
            return front_of(self.model, resolved(self.modulation.leader, self.tol), self.tol)
        except FrontError as error:
            self.modulation, self._unmodulated = None, error
            return None

    def _unchosen(self) -> tuple[Invasion, list[Invasion]]:
        """The invasion that the data lead to, and its alternatives."""
        front, modulation = self.modulated_front(), self.modulation
        if front is None and self.selection is None:
            self.selection = self.selector.natural()
        found = self.selection
        others = [self._led_by(other) for other in found.others] if found else []
        rivals = (modulation.leader, *modulation.others)[bool(front) :] if modulation else ()
        rivals = self._unmodulated.stable if isinstance(self._unmodulated, Unselected) else rivals
        for rival in rivals if self._thorough else ():
            with suppress(FrontError):
                others.append(led_by(front_of(self.model, resolved(rival, self.tol), self.tol)))
        if front:
            return led_by(front), others
        assert found is not None
        invasion = self._natural(found)
        if self._unmodulated and invasion.front is None:
            invasion = explained(invasion, self._unmodulated)
        return invasion, others

    def _natural(self, found: Selection) -> Invasion:
        if found.linear:
            return found.linear
        if found.leader is None:
            assert found.pilot is not None
            pilot, fastest, run = found.pilot, self.selector.fastest, found.run
            doubt = isinstance(self._unmodulated, Unselected) and self._unmodulated.may_be_pushed
            return without_front(self.model, pilot, fastest, run, self.candidates.stage, not doubt)
        invasion = self._led_by(found.leader)
        if found.doubt and not invasion.caveats:
            sentence = f"The front is stable, but no simulation confirms it: {found.doubt}."
            return _noted(invasion, [Caveat(UNCONFIRMED, sentence)])
        if found.terrace and (stage := self.candidates.stage(found.leader.wake)):
            return replace(invasion, behind="stages", stages=(stage, *stage.stages))
        return invasion

    def _led_by(self, candidate: Candidate) -> Invasion:
        solution, behind = candidate.solution, candidate.behind
        notes = (*caveats.of_front(solution), *caveats.inaccurate(solution, self.tol))
        front = Front(self.model, solution, notes)
        vars(front)["_objection"] = None  # a candidate has passed that test
        return Invasion(
            model=self.model,
            speed=front.speed,
            error=front.error,
            kind=front.kind,
            edge=front._edge,
            behind=behind.form,
            leaves=front.wake,
            frequency=0.0,
            wavenumber=np.nan if behind.form == "pattern" else 0.0,
            evidence="front",
            front=front,
            stages=behind.stages,
            caveats=front.caveats,
        )


def _no_pattern(failure: FrontError) -> str:
    slow = "a pattern exists, but its front is too slow or too sharp, or is pinned: "
    return f"No invasion was found: {slow * isinstance(failure, TooManyHarmonics)}{failure}."


def _noted(invasion: Invasion, notes: list[Caveat]) -> Invasion:
    """The invasion and its front, with further caveats."""
    if not notes:
        return invasion
    everything = (*invasion.caveats, *notes)
    front = invasion.front and replace(invasion.front, caveats=everything)
    return replace(invasion, front=front, caveats=everything)
