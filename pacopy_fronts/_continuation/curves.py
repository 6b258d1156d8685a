"""What following a transition in a second parameter needs of each kind of front."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from .._bvp.parameter_scale import parameter_scale
from .._modulated import solution as modulated
from .._modulated.equations import parameter_unit
from .._modulated.selection import linear_objection, objection
from .._modulated.solution import ModulatedSolution
from .._results.front import Front
from .._results.modulated_front import ModulatedFront
from .._schemes.collocation.adaptation import improve, resolve
from .._schemes.collocation.solution import Solution
from .follow import follow
from .modulated import follow_modulated
from .plan import Plan
from .step_control import Ended, StepControl

S = TypeVar("S", Solution, ModulatedSolution)

# A start that has used this share of the tolerance would soon need a new mesh, so it gets one now,
# unless round-off has the second share.
_TIGHT, _NOISY = 0.03, 0.01
# Each try at a modulated front is dear, so its curve ends at steps below this share of the range.
_LEAST_STEP = 1e-3


@dataclass(frozen=True)
class Curve(ABC, Generic[S]):
    plan: Plan

    @abstractmethod
    def resolved(self, start: S) -> S:
        """To the plan's tolerance."""

    def with_room(self, start: S) -> S:
        return start

    @abstractmethod
    def scale(self, start: S, index: int) -> float:
        """The natural size of the parameter with this index."""

    @abstractmethod
    def follow(
        self, start: S, control: StepControl, direction: int, stops: tuple[float, ...] = ()
    ) -> Iterator[S]:
        """Raises Ended if the curve does not reach a bound."""

    @abstractmethod
    def front(self, solution: S) -> Front | ModulatedFront: ...


class SteadyCurve(Curve[Solution]):
    def resolved(self, start: Solution) -> Solution:
        return resolve(start.base, start.family, self.plan.tol)

    def with_room(self, start: Solution) -> Solution:
        return improve(start) if start.excess > _TIGHT and start.noise < _NOISY else start

    def scale(self, start: Solution, index: int) -> float:
        return parameter_scale(start.state, index)

    def follow(
        self, start: Solution, control: StepControl, direction: int, stops: tuple[float, ...] = ()
    ) -> Iterator[Solution]:
        return (found for found, _ in follow(self.plan, start, control, direction, stops=stops))

    def front(self, solution: Solution) -> Front:
        return self.plan.front(solution)


class ModulatedCurve(Curve[ModulatedSolution]):
    def resolved(self, start: ModulatedSolution) -> ModulatedSolution:
        return modulated.resolve(start.base, start.family, self.plan.tol)

    def scale(self, start: ModulatedSolution, index: int) -> float:
        return parameter_unit(start.state.p[index])

    def follow(
        self,
        start: ModulatedSolution,
        control: StepControl,
        direction: int,
        stops: tuple[float, ...] = (),
    ) -> Iterator[ModulatedSolution]:
        """Equal speeds are a transition only while the pushed front is steep and stable."""
        control = replace(control, least=_LEAST_STEP)
        for found in follow_modulated(self.plan, start, control, direction, stops):
            reason = linear_objection(found.state, found.family, found.linear)
            if not reason and self.plan.value(found) in control.targets:
                reason = objection(found)
            if reason:
                raise Ended(f"the front is no longer selected: {reason}")
            yield found

    def front(self, solution: ModulatedSolution) -> ModulatedFront:
        return ModulatedFront(self.plan.model, solution)
