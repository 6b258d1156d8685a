"""A family of modulated fronts, followed in one parameter with the error under control."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._modulated.solution import ModulatedSolution, is_worn, resolve
from .._modulated.transfer import within_symmetry
from .._problems.problems import FrontProblem, problem_at
from .._types import Array
from .iterator import Track, points
from .plan import Plan
from .step_control import Ended, Monitor, Point, StepControl

# A branch that gains less than this share of the range in so many steps is closing in on a
# singularity, as where a pulled front's tail becomes infinitely long.
_CRAWL, _NOWHERE = 8, 0.02


class _Modulated(Track[FrontProblem, ModulatedSolution]):
    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def start(self, result: ModulatedSolution) -> tuple[FrontProblem, Array, Monitor | None]:
        plan, released = self._plan, result.family.released
        varied = [plan.along] if released is None else [plan.along, released]
        result = replace(result, base=within_symmetry(result.base, varied), tol=plan.tol)
        problem = problem_at(plan.model, result, plan.parameter)
        return problem, problem.u0, None

    def value(self, result: ModulatedSolution) -> float:
        return result.state.p[self._plan.along]

    def accept(self, problem: FrontProblem, point: Point) -> ModulatedSolution:
        solution = problem._measured(point.u, point.lmbda)
        assert isinstance(solution, ModulatedSolution)
        if not solution.resolved or is_worn(solution):
            solution = resolve(solution.base, solution.family, solution.tol)
        return solution

    def outgrown(self, problem: FrontProblem, result: ModulatedSolution) -> bool:
        return result.base.space is not problem._bvp.start.space


def follow_modulated(
    plan: Plan,
    start: ModulatedSolution,
    control: StepControl,
    direction: int,
    stops: tuple[float, ...] = (),
) -> Iterator[ModulatedSolution]:
    """The fronts after `start`. Raises Ended if the branch does not reach a bound."""
    recent: deque[float] = deque(maxlen=_CRAWL)
    for solution, _ in points(_Modulated(plan), start, control, direction, plan.corrector, stops):
        yield solution
        if (value := plan.value(solution)) not in control.targets:
            recent.append(value)
            if len(recent) == _CRAWL and np.ptp(recent) < _NOWHERE * control.scale(value):
                raise Ended("the front changes ever faster", control.past(value, direction))
