"""A family of fronts, followed in one parameter with the error under control."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from .._bvp.asymptotics import require_steady
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._problems.problems import FrontProblem, problem_at
from .._schemes.collocation.adaptation import improve
from .._schemes.collocation.segmentation import may_have_interfaces
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import impoverish
from .._types import Array
from .batch import fronts_between
from .corrector import correct
from .iterator import Track, points
from .plan import Plan
from .step_control import Ended, Monitor, Point, StepControl

# A front is re-meshed once its error is this share of the tolerance, to leave room for the batches.
# That cannot help if round-off makes up more than the second share.
_ROOM, _NOISY = 0.7, 0.2

Vet = Callable[[Solution], None]


class _Fronts(Track[FrontProblem, Solution]):
    """Checked fronts of one of the problem classes, on a new mesh whenever one is needed."""

    def __init__(self, plan: Plan, first: Solution, watch: bool, vet: Vet) -> None:
        self._plan, self._along, self._watch, self._vet = plan, plan.along, watch, vet
        self.batched = plan.corrector is correct and not may_have_interfaces(first.state)

    def start(self, result: Solution) -> tuple[FrontProblem, Array, Monitor | None]:
        problem = problem_at(self._plan.model, result, self._plan.parameter)
        watched = self._watch and result.base.layout.tail
        return problem, problem.u0, problem._bvp.criticality if watched else None

    def value(self, result: Solution) -> float:
        return result.state.p[self._along]

    def accept(self, problem: FrontProblem, point: Point) -> Solution:
        solution = cast(Solution, problem._measured(point.u, point.lmbda))
        if not solution.resolved or (solution.excess > _ROOM and solution.noise < _NOISY):
            solution = improve(solution)
        self._vet(solution)
        return solution

    def outgrown(self, problem: FrontProblem, result: Solution) -> bool:
        return result.base.space.unmoved is not problem._bvp.start.space.unmoved

    def slope(self, problem: FrontProblem, result: Solution) -> Array | None:
        """From the check, whose Jacobian is at the front and not at a guess."""
        rich, space, inverse = result.state, result.base.space, result.inverse
        if not inverse or inverse.drift is None:
            return None
        if rich.space is not space.richer or rich.layout.phase.in_tail:
            return None
        core, scalars = inverse.drift[: rich.space.size], inverse.drift[rich.space.size :]
        scalars = scalars * inverse.units / problem._bvp.units
        return np.concatenate([impoverish(core, space), scalars])

    def between(self, a: Solution, b: Solution, values: Array) -> list[Solution] | None:
        return fronts_between(a, b, self._along, values)


def follow(
    plan: Plan,
    start: Solution,
    control: StepControl,
    direction: int,
    watch: bool = False,
    vet: Vet = lambda solution: None,
    stops: tuple[float, ...] = (),
) -> Iterator[tuple[Solution, bool]]:
    """The fronts after `start`, each with whether it is a zero of alpha or of d_nu.

    Such zeros are sought if `watch` is set. A step is shortened where `vet` raises a FrontError.
    Raises Ended if the branch does not reach a bound.
    """
    track, last = _Fronts(plan, start, watch, vet), start
    try:
        for last, zero in points(track, start, control, direction, plan.corrector, stops):
            # A front's factors are far larger than it is, and serve only to go on from it.
            spent = last.inverse and track.value(last) not in (control.low, control.high)
            yield replace(last, inverse=None) if spent else last, zero
    except Ended as ended:
        raise explained(plan, last, ended) from None


def explained(plan: Plan, last: Solution, ended: Ended) -> Ended:
    """A branch of pulled fronts ends where the linear theory changes, whatever failed first."""
    if last.family.double_root:
        system, p, linear = last.state.system, plan.moved(last.state.p, ended.beyond), None
        with suppress(FrontError):
            linear = spreading(Symbol(*system.symbol(system.ahead(p, last.state.ahead), p)))
        try:
            if linear:
                require_steady(linear)
        except FrontError as cause:
            ended.args = (str(cause),)
    return ended
