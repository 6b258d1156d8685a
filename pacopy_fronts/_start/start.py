"""The selected front of a model, found with no guess."""

from contextlib import suppress

import numpy as np

from .._discretisation.accuracy import Solution, collocation_of
from .._discretisation.adaptation import Unresolved, resolve
from .._discretisation.bvp import PULLED, PUSHED, Family
from .._discretisation.meshing import graded
from .._discretisation.relax import relax, step_data
from .._discretisation.state import State
from .._discretisation.survey import (
    Survey,
    no_steady_front,
    require_fredholm,
    require_steady,
    wake_of,
)
from .._discretisation.transfer import as_family, remesh
from .._dispersion.factors import factorise
from .._dispersion.growth import growth_rate, require_well_posed
from .._dispersion.modes import field_orders
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._dispersion.unmix import working_system
from .._equations.system import System
from .._errors import FrontError, ModelError, NoSteadyFrontError
from .._problems.selection import AT_TRANSITION, margin, objection, outrun
from .._rest_states.wake import NoWakeError, Wake, find_wake


def switch(solution: Solution, family: Family, tol: float) -> Solution:
    """The front of the other family at the same parameters."""
    if family.pure_tail and margin(solution) > 0.1:
        # Far from the transition alpha / beta says little of the shallow tail's exponent.
        state, space = solution.base, collocation_of(solution.base)
        short = remesh(state, space, graded(space.mesh[0], 10, 1.0))
        for shift in (0.1, 0.2, 0.3, 0.4):
            with suppress(FrontError):
                return resolve(as_family(short, solution.survey, family, shift), family, tol)
    return resolve(as_family(solution.base, solution.survey, family), family, tol)


class Start:
    """Relaxes step data in time, and solves for the front that they approach."""

    def __init__(self, system: System, p: tuple[float, ...]) -> None:
        system = working_system(system)
        self.system, self.p = system, p
        self.ahead = system.ahead(p)
        self.edge = Symbol(*system.symbol(self.ahead, p))
        self.linear = linear = spreading(self.edge)
        self.unsteady = linear.case in ("oscillatory", "anomalous")
        try:
            wake = find_wake(system.typed, p)
        except NoWakeError:
            if self.unsteady:
                raise no_steady_front(linear) from None
            if linear.case != "steady":
                raise NoWakeError(f"No wake was found. {self._inert()}") from None
            raise
        self.wake = Wake(system.from_typed(wake.state), system.from_typed(wake.peak), wake.given)
        self.behind = Symbol(*system.symbol(self.wake.state, p))
        require_well_posed(self.behind, "the wake")
        field_orders(self.edge, self.behind, linear.speed if linear.nu.real < 0 else np.e)

    def _inert(self) -> str:
        return (
            f"The invaded state ({self.system.describe(self.ahead)}) is not unstable: check "
            "`ahead`. If only a large disturbance invades it, give `wake`, or scan towards these "
            "parameters from some at which it is unstable"
        )

    def relaxed(self, patience: float = 1.0) -> State:
        """With no patience at all, the step data are left to Newton's method as they are."""
        state = step_data(
            self.system, self.p, self.ahead, self.edge, self.linear, self.wake, patience > 1
        )
        return relax(state, np.asarray(self.edge.mass.any(axis=0)), patience) if patience else state

    def pulled_guess(self, relaxed: State) -> State:
        linear, nu, wake = self.linear, self.linear.nu.real, wake_of(relaxed)
        require_steady(linear)
        behind = Symbol(*self.system.symbol(wake, self.p))
        left = require_fredholm(
            self.edge, behind, linear.speed, -1 / nu, lambda: self.system.describe(wake)
        )
        found = Survey(self.edge, behind, wake, linear, linear.block, nu, nu, True, (left, -nu))
        return as_family(relaxed, found, PULLED)

    def selected(self, tol: float) -> Solution:
        """Raises unless the front that it finds is marginally stable."""
        problems: list[FrontError] = []
        for patience in (1.0, 4.0, 0.0):
            try:
                solution = self._candidate(self.relaxed(patience), tol)
            except FrontError as error:
                problems.append(error)
                if self.unsteady:
                    break
                continue
            if not self.leaves_wake(solution):
                if problems:
                    continue
                wake = self.system.describe(solution.survey.wake)
                raise self._explain(
                    FrontError(
                        f"the invasion leaves {wake} behind, not the given wake; correct `wake`, "
                        "or leave it out"
                    )
                )
            if (reason := objection(solution)) is None:
                return solution
            problems.insert(0 if patience else len(problems), self._unstable(solution, reason))
        raise self._explain(problems[0])

    def _candidate(self, relaxed: State, tol: float) -> Solution:
        if self.linear.case != "steady":
            if relaxed.c < self.linear.speed and self.unsteady:
                raise no_steady_front(self.linear)
            return resolve(relaxed, PUSHED, tol)
        # The short domain of the relaxation slows a pulled front, and hardly a pushed one.
        if relaxed.c > self.linear.speed:
            try:
                pushed = resolve(relaxed, PUSHED, tol)
                if margin(pushed) > AT_TRANSITION and not outrun(pushed):
                    return pushed
            except FrontError:
                if relaxed.c > self.linear.speed + relaxed.layout.speed:
                    raise
        pulled = resolve(self.pulled_guess(relaxed), PULLED, tol)
        return pulled if margin(pulled) >= -AT_TRANSITION else switch(pulled, PUSHED, tol)

    def leaves_wake(self, solution: Solution) -> bool:
        """Whether the front ends at the wake that the model gives, as far as it gives one."""
        state, found = solution.state, solution.survey
        system, wake = self.system.typed, self.system.to_typed(found.wake)
        typed = system.wake(state.p)
        if np.isnan(typed).all():
            return True
        given = system.settle(np.where(np.isnan(typed), wake, typed), state.p)
        if given is None:
            return True
        if (np.abs(self.system.from_typed(wake - given)) <= 1e-6 * state.layout.amplitudes).all():
            return True
        return solution.chooses_wake

    def _unstable(self, solution: Solution, reason: str) -> FrontError:
        if self.unsteady and outrun(solution):
            return no_steady_front(self.linear)
        kind = "pulled" if solution.family.double_root else "pushed"
        return NoSteadyFrontError(
            f"a steady front with speed {solution.state.c:.10g} exists, but it is not selected: "
            f"{reason}. kind='{kind}' returns it all the same, and `simulate` follows the invasion",
            "unstable",
            self.linear.speed,
            self.linear.frequency,
        )

    def _explain(self, error: FrontError) -> FrontError:
        """The cause of a failure, if the linear theory of the rest states shows one."""
        linear = self.linear
        if isinstance(error, NoSteadyFrontError | Unresolved):
            return error
        if self.unsteady:
            return no_steady_front(linear)
        if linear.case != "steady" and not self.wake.given and not self.system.has_jumps:
            return FrontError(f"no front was found ({error}). {self._inert()}")
        wake = self.system.describe(self.wake.state)
        if linear.case == "steady":
            try:
                require_fredholm(
                    self.edge, self.behind, linear.speed, -1 / linear.nu.real, lambda: wake
                )
            except ModelError as cause:
                return cause
        rates = [growth_rate(self.edge.restrict(block)) for block in self.edge.blocks]
        if sum(rate > noise for rate, _, _, noise in rates) > 1:
            return FrontError(
                f"no single front was found ({error}). Several fields grow at the invaded state "
                "by themselves, so each may have a front of its own; `simulate` can follow them"
            )
        if self.system.has_jumps:
            return FrontError(f"no front was found ({error}); replace sign by a steep tanh")
        rate, _, _, noise = growth_rate(self.behind)
        if rate > noise:
            return NoSteadyFrontError(
                f"no steady front was found, and the wake ({wake}) is unstable, with growth rate "
                f"{rate:.3g}; `simulate` can follow the invasion in time",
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

    def of_family(self, family: Family, tol: float) -> Solution:
        """The front of this family, selected or not."""
        if family.double_root:
            require_steady(self.linear)
        try:
            relaxed = self.relaxed()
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
