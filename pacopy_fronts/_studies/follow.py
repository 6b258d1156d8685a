"""A family of fronts, followed in one parameter with the error under control."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import floor, log10

from .._continuation.arclength import Ended, Tracer
from .._continuation.bounds import interval, targets
from .._continuation.corrector import correct
from .._continuation.course import Corrector, Course, Point
from .._discretisation.accuracy import Solution, check, improve
from .._discretisation.differences import FiniteDifferences
from .._discretisation.on_grid import on_grid, require_grid
from .._discretisation.survey import require_steady
from .._equations.model import Model, require_model, require_parameter
from .._errors import FrontError
from .._linear.spreading import spreading
from .._linear.symbol import Symbol
from .._problems.equations import Equations
from .._problems.front import Front
from .options import Progress, one_of, tolerance

MAX_STEPS = 2000


@dataclass(frozen=True)
class Plan:
    """The checked arguments of a study along one parameter."""

    model: Model
    parameter: str
    course: Course
    tol: float
    grid: FiniteDifferences | None
    corrector: Corrector
    progress: Progress

    @property
    def along(self) -> int:
        return self.model._system.parameters.index(self.parameter)

    def value(self, solution: Solution) -> float:
        return solution.state.p[self.along]

    def moved(self, p: tuple[float, ...], value: float) -> tuple[float, ...]:
        return (*p[: self.along], float(value), *p[self.along + 1 :])

    def front(self, solution: Solution) -> Front:
        return Front(self.model, on_grid(solution, self.grid))


def make_plan(
    model: Model,
    parameter: str,
    bounds: object,
    at: object,
    tol: float,
    grid: object,
    engine: str,
    progress: Progress | None,
) -> Plan:
    parameter = require_parameter(require_model(model), parameter)
    (low, high), tol = interval(bounds), tolerance(tol)
    course = Course(low, high, targets(at, low, high), 0.01 * min(tol, 1e-6), least=1e-5)
    one_of(engine, "engine", ("builtin", "pacopy"))
    corrector: Corrector = correct
    if engine == "pacopy":
        from .._continuation.with_pacopy import pacopy_corrector

        corrector = pacopy_corrector()
    report = progress or (lambda share: None)
    return Plan(model, parameter, course, tol, require_grid(grid), corrector, report)


def with_round_values(plan: Plan) -> Plan:
    """The plan, landing on about ten values that read well in a table."""
    course, values = plan.course, set()
    for k in range(1, 10):
        value = course.at(k / 10)
        unit = 10.0 ** floor(log10(course.scale(value) / 10))
        unit *= max(m for m in (1, 2, 5) if m * unit <= 0.101 * course.scale(value))
        values.add(float(f"{round(value / unit) * unit:.14g}"))
    inside = sorted(value for value in values if course.low < value < course.high)
    return replace(plan, course=replace(course, targets=tuple(inside)))


def follow(
    plan: Plan,
    start: Solution,
    course: Course,
    direction: int,
    watch: bool = False,
    vet: Callable[[Solution], None] = lambda solution: None,
) -> Iterator[tuple[Solution, bool]]:
    """The fronts after `start`, each with whether it is a zero of alpha or of d_nu.

    Such zeros are sought if `watch` is set. A step is shortened where `vet` raises a FrontError.
    Raises Ended if the branch does not reach a bound.
    """

    def accept(problem: Equations, point: Point) -> tuple[Solution, bool]:
        solution = check(problem._bvp.unpack(point.u, point.lmbda), start.family, plan.tol)
        if not solution.resolved:
            solution = improve(solution, margin=10.0)
        vet(solution)
        return solution, point.zero

    solution, step, tracer = start, direction * course.stride, None
    for _ in range(MAX_STEPS + len(course.targets)):
        if tracer is None:
            problem = Equations(solution.base, start.family, plan.along)
            monitor = problem._bvp.criticality if watch and solution.base.layout.tail else None
            first = problem.u0, problem.lmbda0
            tracer = Tracer(problem, course, *first, step, monitor, plan.corrector)
        if tracer.finished:
            return
        try:
            solution, zero = tracer.advance(partial(accept, problem))
        except Ended as ended:
            raise _explained(plan, solution, ended) from None
        yield solution, zero
        if solution.base.space is not problem._bvp.start.space:
            step = tracer.step if tracer.point.dlmbda > 0 else -tracer.step
            if tracer.finished:
                return
            tracer = None
    raise Ended(f"the branch took {MAX_STEPS} steps")


def _explained(plan: Plan, last: Solution, ended: Ended) -> Ended:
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
