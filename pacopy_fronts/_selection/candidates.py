"""The stable fronts of a model, as they are found."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._bvp.tolerance import CRUDEST, Tolerance
from .._errors import FrontError
from .._model.model import Model
from .._rest_states.wake import Wake
from .._results.invasion import Invasion
from .._schemes.collocation.adaptation import RoundOff, Unresolved
from .._schemes.collocation.solution import Solution
from .._start.profile import Profile, profile_of
from .._start.start import Start
from .._types import Array
from .caveats import negative
from .stages import Behind, behind_front, invading

# Two fronts are one if their speeds and wakes agree to this share, which is far above any error.
SAME = 1e-4
# A rough wake stands for one that is known if they agree to this share of the front's height.
_NEAR = 0.03
# A wake is tried from this many simulated profiles, which get better as the simulation goes on.
_ATTEMPTS = 2
# A field that has fallen to this share of its height in the guess is only the solver's error.
_GONE = 1e-7


def left_behind(solution: Solution, kept: Array | bool = True) -> Wake:
    """A front's wake and peaks, from which to start one like it in the fields that are `kept`."""
    system, found, p = solution.state.system, solution.asymptotics, solution.state.p
    beside = None if found.approach is None else system.typed_state(found.approach, p)
    return Wake(solution.wake, profile_of(solution).peaks * kept, False, beside)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A stable front that nothing behind it catches up with."""

    solution: Solution
    behind: Behind

    @property
    def speed(self) -> float:
        return float(self.solution.state.c)

    @property
    def wake(self) -> Array:
        """In the typed variables, as `heights` are."""
        return self.solution.wake

    @property
    def heights(self) -> Array:
        return self.solution.state.heights

    def is_in(self, field: int) -> bool:
        """Whether this field leaves its invaded value."""
        return bool(abs(profile_of(self.solution).peaks[field]) > SAME * self.heights[field])

    def leaves(self, wake: Array, share: float = _NEAR) -> bool:
        return bool((np.abs(self.wake - wake) <= share * self.heights).all())

    def is_same(self, other: Solution) -> bool:
        state = other.state
        close = abs(state.c - self.speed) <= SAME * state.layout.speed
        return close and self.leaves(other.wake, SAME)


class Candidates:
    """`found` holds each front once, and `failures` why other attempts gave none.

    `invade` finds the invasion of another model, for the stages behind a front.
    """

    def __init__(self, model: Model, tol: Tolerance, invade: Callable[[Model], Invasion]) -> None:
        self.model, self.tol, self._invade = model, tol, invade
        self.system, self.p = model._system, tuple(model._values)
        self.found: list[Candidate] = []
        self.failures: list[FrontError] = []
        self._stages: list[tuple[Array, Invasion | None]] = []
        self._failed: list[tuple[Wake, bool]] = []

    def for_model(self, model: Model, tol: Tolerance) -> "Candidates":
        return Candidates(model, tol, self._invade)

    def stage(self, state: Array) -> Invasion | None:
        """The invasion of this state, or None if it has no speed that can be found."""
        for known, invasion in self._stages:
            if np.allclose(known, state, rtol=SAME**2, atol=0):
                return invasion
        invasion = None
        with suppress(FrontError):
            invasion = self._invade(invading(self.model, state))
        self._stages.append((state, invasion))
        return invasion

    def start(self, wake: Wake) -> Start:
        return Start(self.system, self.p, wake)

    def seek(
        self, wake: Wake, profile: Profile | None = None, thorough: bool = False
    ) -> Candidate | None:
        """The front to this wake, as `Start.stable` finds it."""
        failed = sum(
            simulated == bool(profile)
            and ((other.peak == 0) == (wake.peak == 0)).all()
            and (np.abs(other.state - wake.state) <= _NEAR * np.abs(wake.peak)).all()
            for other, simulated in self._failed
        )
        if not thorough and failed >= (_ATTEMPTS if profile else 1):
            return None
        try:
            solution = self._stable(self.start(wake), profile, thorough)
            if (wake.state >= 0).all() and not wake.given and (wrong := negative(solution)):
                raise FrontError(f"the front that was reached is not physical: {wrong[0]}")
            return self.admit(self._lean(solution, wake) or solution)
        except RoundOff:
            raise  # no other front, and no weaker evidence, would meet the tolerance either
        except FrontError as error:
            self.failures.append(error)
            self._failed.append((wake, bool(profile)))
            return None

    def _stable(self, start: Start, profile: Profile | None, thorough: bool) -> Solution:
        """A front that misses the tolerance still has more digits than any other evidence."""
        try:
            return start.stable(self.tol, profile, thorough)
        except Unresolved as error:
            if isinstance(error, RoundOff) or self.tol >= CRUDEST:
                raise
        return start.stable(CRUDEST, profile, thorough)

    def _lean(self, solution: Solution, guess: Wake) -> Solution | None:
        """The same front without the fields that were in the guess, and have died out in it."""
        profile = profile_of(solution)
        if not (gone := np.abs(profile.peaks) < _GONE * np.abs(guess.peak)).any():
            return None
        with suppress(FrontError):
            start = self.start(left_behind(solution, ~gone))
            if start.system.size < solution.state.system.size:
                return start.stable(solution.tol, profile, thorough=False)
        return None

    def admit(self, solution: Solution) -> Candidate:
        """Take a stable front in. Raises if a later invasion catches up with it."""
        for known in self.found:
            if known.is_same(solution):
                return known
        self.found.append(Candidate(solution, behind_front(self.model, solution, self.stage)))
        return self.found[-1]
