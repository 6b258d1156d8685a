"""The stable front between two rest states, found with no guess from the user."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import isnan

import numpy as np

from .._bvp.asymptotics import Asymptotics, no_steady_front, require_steady
from .._bvp.end_symbols import end_symbols
from .._bvp.family import AT_TRANSITION, PULLED, PUSHED, Family
from .._bvp.tolerance import Tolerance
from .._bvp.wake import require_fredholm, wake_of
from .._dispersion.factors import factorise
from .._dispersion.growth import growth_rate
from .._errors import FrontError, ModelError, NoSteadyFrontError
from .._schemes.collocation.adaptation import Unresolved, resolve
from .._schemes.collocation.scheme import MeshState
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import as_family
from .._stability.marginal import margin, objection, outrun
from .deep_tail import TooDeep, deep_front
from .ends import Ends
from .phase_plane import shot_front
from .profile import Profile, on_mesh, profile_of
from .relaxation import relax
from .simulated import bare_profile, exact_profile, relaxed_profile
from .step import bare_step, relaxed_step, slowly_relaxed_step, step_data
from .switch import switch
from .wave_plane import shot_wave

Way = Callable[[Ends, Profile | None, bool], MeshState | None]
"""From the ends, a simulated profile if any, and whether to be thorough, to a first guess.

A way returns None where it does not apply, and raises `FrontError` where it fails.
"""

WAYS: tuple[Way, ...] = (
    shot_front,
    shot_wave,
    exact_profile,
    relaxed_profile,
    bare_profile,
    deep_front,
    relaxed_step,
    slowly_relaxed_step,
    bare_step,
)
"""In the order in which they are tried. The first one that leads to a stable front wins."""

# Wakes are one if they agree to this share of the amplitudes, far above an equilibrium's error.
_SAME_WAKE = 1e-6


def leaves_given_wake(solution: Solution) -> bool:
    """Whether the front ends at the wake that the model gives, as far as it gives one."""
    state, own = solution.state, solution.state.system
    typed, wake = own.typed.wake(state.p), solution.wake
    if all(isnan(a) or a == b for a, b in zip(typed.tolist(), wake.tolist(), strict=True)):
        return True
    given = np.where(np.isnan(typed), wake, typed)
    if solution.asymptotics.approach is None:
        if (settled := own.typed.settle(given, state.p)) is None:
            return True
        given = settled
    return bool((np.abs(wake - given) <= _SAME_WAKE * state.heights).all()) or solution.chooses_wake


class Start(Ends):
    """Tries the ways to a first guess in order, and solves for the front that each approaches."""

    def relaxed(self) -> MeshState:
        return relax(step_data(self))

    def pulled_guess(self, relaxed: MeshState) -> MeshState:
        linear, nu, (wake, beside) = self.linear, self.linear.nu.real, wake_of(relaxed)
        require_steady(linear)
        behind = end_symbols(self.system, self.p, self.ahead, wake if beside is None else beside)[1]
        left = require_fredholm(
            self.edge, behind, linear.speed, -1 / nu, lambda: self.system.describe(wake)
        )
        found = Asymptotics(
            self.edge, behind, wake, linear, linear.block, nu, nu, True, (left, -nu)
        )
        return as_family(relaxed, found, PULLED)

    def stable(
        self, tol: Tolerance, profile: Profile | None = None, thorough: bool = True
    ) -> Solution:
        """A front that is marginally stable, and outruns whatever grows in its wake.

        A simulated `profile` is a further guess. Unless `thorough`, the slow ways are not tried.
        """
        failures: list[FrontError] = []
        unstable: list[FrontError] = []
        for way in WAYS:
            try:
                if (guess := way(self, profile, thorough)) is None:
                    continue
                solution = self._candidate(guess, tol)
                if self.wake.given and not leaves_given_wake(solution):
                    wake = self.system.describe(solution.asymptotics.wake)
                    raise FrontError(
                        f"the invasion leaves {wake} behind, not the given wake; correct `wake`, "
                        "or leave it out"
                    )
                if (reason := objection(solution, convective=True)) is None:
                    return solution
            except FrontError as error:
                failures.append(error)
                continue
            unstable.append(self._unstable(solution, reason))
            # Another guess may lead to another front, but would be outrun or invaded just the same.
            if outrun(solution) or self.system.is_part or way is deep_front:
                break
        raise self._explain([*unstable, *failures][0])

    def _candidate(self, relaxed: MeshState, tol: Tolerance) -> Solution:
        if self.linear.case != "steady":
            if relaxed.c < self.linear.speed and self.unsteady:
                raise no_steady_front(self.linear)
            return resolve(relaxed, PUSHED, tol)
        # The short domain of the relaxation slows a pulled front, and hardly a pushed one.
        if relaxed.c > self.linear.speed:
            try:
                pushed = resolve(relaxed, PUSHED, tol)
                if (
                    margin(pushed) > AT_TRANSITION
                    and pushed.state.c > self.linear.speed - pushed.speed_error
                ):
                    return pushed
            except FrontError:
                if relaxed.c > self.linear.speed + relaxed.layout.speed:
                    raise
        pulled = resolve(self.pulled_guess(relaxed), PULLED, tol)
        if margin(pulled) >= -AT_TRANSITION:
            return pulled
        with suppress(FrontError):
            return switch(pulled, PUSHED, tol)
        # Far from the transition, the pulled front without its nodes relaxes to the pushed one.
        profile = profile_of(pulled)
        sides = profile.w * profile.peaks[:, None]
        w = profile.w * ((sides >= 0) | (profile.x < 0)).cumprod(axis=1)
        guess = on_mesh(self, replace(profile, w=w))
        return resolve(relax(guess), PUSHED, tol)

    def _unstable(self, solution: Solution, reason: str) -> FrontError:
        if (faster := outrun(solution)) and faster.case != "steady":
            return no_steady_front(faster)
        kind = "pulled" if solution.family.double_root else "pushed"
        return NoSteadyFrontError(
            f"a steady front with speed {solution.state.c:.10g} exists, but it is not selected: "
            f"{reason}. kind='{kind}' returns it all the same",
            "unstable",
            self.linear.speed,
            self.linear.frequency,
        )

    def _explain(self, error: FrontError) -> FrontError:
        """The cause of a failure, if the linear theory of the rest states shows one."""
        linear = self.linear
        if isinstance(error, NoSteadyFrontError | Unresolved | TooDeep):
            return error
        if self.unsteady:
            return no_steady_front(linear)
        wake = self.system.describe(self.wake.state)
        if linear.case == "steady":
            try:
                require_fredholm(
                    self.edge, self.behind, linear.speed, -1 / linear.nu.real, lambda: wake
                )
            except ModelError as cause:
                return cause
        rate, _, _, noise = growth_rate(self.behind)
        if rate > noise:
            return NoSteadyFrontError(
                f"no steady front was found, and the wake ({wake}) is unstable, with growth rate "
                f"{rate:.3g}",
                "unstable",
                linear.speed,
                linear.frequency,
            )
        if isinstance(error, ModelError):
            return error
        if len(factorise(self.edge).factors) > len(self.edge.blocks):
            return FrontError(
                f"no front was found ({error}). The leading edge is triangular in other "
                "variables: type the equations in those, or mix them with plain fractions"
            )
        speed = f" The linear speed is {linear.speed:.10g}." if linear.case == "steady" else ""
        return FrontError(
            f"no front was found: {error}. There may be none, or its scales may be too far apart."
            f"{speed} `simulate` shows what happens"
        )

    def of_family(self, family: Family, tol: Tolerance) -> Solution:
        """The front of this family, selected or not."""
        if family.double_root:
            require_steady(self.linear)
        try:
            relaxed = next(filter(None, (way(self, None, False) for way in WAYS)))
            if family.double_root:
                with suppress(FrontError):
                    return resolve(self.pulled_guess(relaxed), PULLED, tol)
            solution = self._candidate(relaxed, tol)
        except FrontError as error:
            raise self._explain(error) from None
        if solution.family == family:
            return solution
        try:
            return switch(solution, family, tol)
        except FrontError as error:
            wanted, other = ("pulled", "pushed") if family.double_root else ("pushed", "pulled")
            raise FrontError(
                f"no {wanted} front was found ({error}). The selected front is {other}, and "
                f"the {wanted} family may end not far beyond the transition"
            ) from None
