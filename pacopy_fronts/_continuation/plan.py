"""The checked arguments of a study along one parameter."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arguments import Progress, interval, one_of, targets
from .._bvp.tolerance import Tolerance, tolerance
from .._digits import round_values
from .._errors import ModelError
from .._model.model import Model, require_model, require_parameter
from .._modulated.solution import ModulatedSolution
from .._results.front import Front
from .._schemes.collocation.solution import Solution
from .._schemes.differences.on_grid import on_grid, require_grid
from .._schemes.differences.scheme import FiniteDifferences
from .corrector import correct
from .step_control import Corrector, StepControl

# A plot is smooth with this many points. For fewer, up to so many round values are added, unless
# they lie within this share of the range of another.
_ENOUGH, _ROUND_VALUES, _APART = 25, 50, 0.005
# A study's branch has ended if it needs steps of less than this share of the range.
_LEAST_STEP = 1e-5


@dataclass(frozen=True)
class Plan:
    """The checked arguments of a study along one parameter."""

    model: Model
    parameter: str
    control: StepControl
    tol: Tolerance
    grid: FiniteDifferences | None = None
    corrector: Corrector = correct
    progress: Progress = lambda share: None

    @cached_property
    def along(self) -> int:
        return self.model._system.parameters.index(self.parameter)

    def value(self, solution: Solution | ModulatedSolution) -> float:
        return solution.state.p[self.along]

    def moved(self, p: tuple[float, ...], value: float) -> tuple[float, ...]:
        return (*p[: self.along], float(value), *p[self.along + 1 :])

    def model_at(self, value: float) -> Model:
        return self.model.with_parameters(**{self.parameter: float(value)})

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
    control = StepControl(low, high, targets(at, low, high), accuracy.newton, least=_LEAST_STEP)
    one_of(engine, "engine", ("builtin", "pacopy"))
    corrector: Corrector = correct
    if engine == "pacopy":
        from .with_pacopy import pacopy_corrector

        corrector = pacopy_corrector()
    report = progress or (lambda share: None)
    return Plan(model, parameter, control, accuracy, require_grid(grid), corrector, report)


def with_round_values(plan: Plan) -> Plan:
    """The plan, landing on enough values for a plot, that read well in a table."""
    control = plan.control
    if len(control.targets) >= _ENOUGH:
        return plan
    stops = np.array([control.low, control.high, *control.targets])
    values = round_values(control.low, control.high, _ROUND_VALUES)
    apart = (v for v in values if np.abs(stops - v).min() > _APART * control.scale(v))
    return replace(
        plan, control=replace(control, targets=tuple(sorted({*control.targets, *apart})))
    )
