"""A family of fronts, followed in one parameter with the error under control."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import floor, log10

import numpy as np

from .._arguments import Progress, interval, one_of, targets
from .._bvp.asymptotics import require_steady
from .._bvp.tolerance import Tolerance, tolerance
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError, ModelError
from .._model.model import Model, require_model, require_parameter
from .._problems.equations import Equations
from .._results.front import Front
from .._schemes.collocation.adaptation import ROOMY, improve
from .._schemes.collocation.error_estimate import check
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import impoverish
from .._schemes.differences.on_grid import on_grid, require_grid
from .._schemes.differences.scheme import FiniteDifferences
from .._selection.invasion import Inquiry
from .._types import Array
from .arclength import Ended, Stepper
from .batch import between
from .corrector import correct
from .step_control import Corrector, Point, StepControl

MAX_STEPS = 2000
_BATCH = 64
# A front is re-meshed once its error is this share of the tolerance, to leave room for `between`.
_ROOM = 0.7


@dataclass(frozen=True)
class Plan:
    """The checked arguments of a study along one parameter."""

    model: Model
    parameter: str
    control: StepControl
    tol: Tolerance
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

    def model_at(self, value: float) -> Model:
        return self.model.with_parameters(**{self.parameter: float(value)})

    def inquiry_at(self, value: float, tol: Tolerance | None = None) -> Inquiry:
        """The invasion, found with no guess."""
        return Inquiry(self.model_at(value), tol or self.tol, thorough=False)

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
    if not model._pde.depends_on(parameter):
        raise ModelError(f"the parameter {parameter} does not occur in the equations")
    (low, high), accuracy = interval(bounds), tolerance(tol)
    control = StepControl(low, high, targets(at, low, high), accuracy.newton, least=1e-5)
    one_of(engine, "engine", ("builtin", "pacopy"))
    corrector: Corrector = correct
    if engine == "pacopy":
        from .with_pacopy import pacopy_corrector

        corrector = pacopy_corrector()
    report = progress or (lambda share: None)
    return Plan(model, parameter, control, accuracy, require_grid(grid), corrector, report)


def with_round_values(plan: Plan) -> Plan:
    """The plan, landing on enough values for a plot, that read well in a table."""
    control, values = plan.control, set()
    if len(control.targets) >= 25:
        return plan
    for k in range(1, 30):
        value = control.at(k / 30)
        unit = 10.0 ** floor(log10(control.scale(value) / 30))
        unit *= max(m for m in (1, 2, 5) if m * unit <= 0.034 * control.scale(value))
        values.add(float(f"{round(value / unit) * unit:.14g}"))
    stops = np.array([control.low, control.high, *control.targets])
    values = {v for v in values if v and np.abs(stops - v).min() > 0.005 * control.scale(v)}
    inside = sorted({*control.targets, *(v for v in values if control.low < v < control.high)})
    return replace(plan, control=replace(control, targets=tuple(inside)))


Vet = Callable[[Solution], None]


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
    Steps end on `stops`, but pass over the course's targets, which are then filled in together.
    Raises Ended if the branch does not reach a bound.
    """
    if plan.corrector is not correct or start.state.system.has_kinks:
        stops = (*stops, *control.targets)
    last, targets = start, np.array(sorted(set(control.targets) - set(stops)))
    steps = _steps(plan, start, replace(control, targets=stops), direction, watch, vet, targets)
    for solution, zero, ahead in steps:
        here, there = plan.value(last), plan.value(solution)
        passed = targets[(targets > min(here, there)) & (targets < max(here, there))][::ahead]
        for values in np.array_split(passed, len(passed) // _BATCH + 1) if len(passed) else ():
            filled: Iterable[Solution] | None = between(last, solution, plan.along, values)
            if filled is None:
                short = replace(control, targets=tuple(values), stride=control.stride / 2)
                filled = _landing(plan, last, short, ahead, values[-1])
            yield from ((front, False) for front in filled)
        yield replace(solution, inverse=None), zero
        last = solution


def _landing(
    plan: Plan, start: Solution, control: StepControl, direction: int, end: float
) -> Iterator[Solution]:
    """The fronts on the course's targets, one by one."""
    for solution, _, _ in _steps(plan, start, control, direction, False, lambda _: None, ()):
        if plan.value(solution) in control.targets:
            yield replace(solution, inverse=None)
        if plan.value(solution) == end:
            return


def _steps(
    plan: Plan,
    start: Solution,
    control: StepControl,
    direction: int,
    watch: bool,
    vet: Vet,
    passed: Iterable[float],
) -> Iterator[tuple[Solution, bool, int]]:
    """Checked fronts, with a new mesh whenever one is needed, and the sense of each step."""

    def accept(problem: Equations, point: Point) -> tuple[Solution, bool]:
        state = problem._bvp.unpack(point.u, point.lmbda)
        solution = check(state, start.family, plan.tol, plan.along)
        if not solution.resolved or (solution.excess > _ROOM and solution.noise < 0.2):
            solution = improve(solution, ROOMY)
        vet(solution)
        return solution, point.zero

    if plan.value(start) == (control.high if direction > 0 else control.low):
        return
    solution, step, stepper = start, direction * control.stride, None
    for _ in range(MAX_STEPS + len(control.targets)):
        if stepper is None:
            problem = Equations(solution.base, start.family, plan.along)
            monitor = problem._bvp.criticality if watch and solution.base.layout.tail else None
            first = problem.u0, problem.lmbda0
            stepper = Stepper(problem, control, *first, step, monitor, plan.corrector, passed)
        if stepper.finished:
            return
        here = stepper.point.lmbda
        try:
            solution, zero = stepper.advance(partial(accept, problem))
        except Ended as ended:
            raise explained(plan, solution, ended) from None
        yield solution, zero, 1 if stepper.point.lmbda > here else -1
        if solution.base.space is not problem._bvp.start.space:
            step = stepper.step if stepper.point.dlmbda > 0 else -stepper.step
            if stepper.finished:
                return
            stepper = None
        elif (drift := _drift(problem, solution)) is not None:
            stepper.refine(drift)
    raise Ended(f"the branch took {MAX_STEPS} steps")


def _drift(problem: Equations, solution: Solution) -> Array | None:
    """-du/dlmbda from the check, whose Jacobian is at the front and not at a guess."""
    rich, space, inverse = solution.state, solution.base.space, solution.inverse
    if not inverse or inverse.drift is None:
        return None
    if rich.space is not space.richer or rich.layout.phase.in_tail:
        return None
    core, scalars = inverse.drift[: rich.space.size], inverse.drift[rich.space.size :]
    return np.concatenate([impoverish(core, space), scalars * inverse.units / problem._bvp.units])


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
