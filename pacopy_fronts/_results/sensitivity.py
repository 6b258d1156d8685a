"""The derivative of a speed by each parameter."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PULLED, PUSHED
from .._digits import table
from .._dispersion.small_disturbances import small_disturbances
from .._errors import FrontError
from .._model.model import Model
from .._modulated.equations import ModulatedEquations
from .._modulated.solution import ModulatedSolution
from .._modulated.transfer import within_symmetry
from .._schemes.bordered_lu import factor_scaled
from .._schemes.differences.solution import AnySolution

# A linear speed is differenced over these shares of a parameter, or of one if that is zero, until
# two in a row agree to the share below. Round-off leaves 1e-9 at the last.
_STEPS, _AGREE = (1e-3, 1e-4, 1e-5, 1e-6), 1e-8
# Differences of fourth order, to both sides and to one.
_CENTRAL = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
_FORWARD = {0: -25 / 12, 1: 4.0, 2: -3.0, 3: 4 / 3, 4: -1 / 4}
# A change of a speed by less than this share of it is round-off.
_ROUND_OFF = 1e-13
# So is an entry of the adjoint below this share of the largest.
_NO_SAY = 1e-11


@np.errstate(all="ignore")
def of_front(solution: AnySolution | ModulatedSolution) -> dict[str, float]:
    """dc/dp = -y . df/dp, where y solves the transposed Jacobian's system for the speed's row."""
    family, state = PULLED if solution.family.double_root else PUSHED, solution.state
    names, problem_in = state.system.parameters, _problems(solution, family)
    if not names:
        return {}
    problem = problem_in(0)
    u, place = problem.pack(problem.start), problem.start.space.size
    try:
        rows, columns, values = problem.entries(problem.linearise(u))
        adjoint = factor_scaled((columns, rows, values), np.ones(len(u)))(np.eye(len(u), 1, -place))
    except np.linalg.LinAlgError:
        raise FrontError("The front is at a fold, where its speed has no derivative.") from None
    if family == PULLED:
        # Only the dispersion relation has a say, so the other rows hold round-off.
        adjoint[np.abs(adjoint) < _NO_SAY * np.abs(adjoint).max()] = 0
    slopes = (-adjoint[:, 0] @ problem_in(k).drift(u) for k in range(len(names)))
    pairs = zip(names, slopes, strict=True)
    return {name: float(slope * problem.units[0]) + 0.0 for name, slope in pairs}


def _problems(solution: AnySolution | ModulatedSolution, family: Any) -> Callable[[int], Any]:
    if isinstance(solution, ModulatedSolution):
        start = within_symmetry(solution.base, list(range(len(solution.base.p))))
        return lambda along: ModulatedEquations(start, family, along)
    return lambda along: BoundaryValueProblem(solution.state, family, along)


def of_linear_speed(model: Model, speed: float, error: float) -> dict[str, float]:
    """By differences. It is nan if `speed` is not that of small disturbances, or has a corner."""

    def at(name: str, value: float) -> float:
        moved = model.with_parameters(**{name: value})
        with suppress(FrontError):
            return small_disturbances(moved._system, moved._values).fastest.speed
        return np.nan

    def slope(name: str, value: float) -> float:
        if not abs(at(name, value) - speed) <= error + _ROUND_OFF * abs(speed):
            return np.nan
        for weights in (_CENTRAL, _FORWARD):
            before, unit = np.nan, abs(value) or 1.0
            for step in _STEPS:
                terms = [w * at(name, value + k * step * unit) for k, w in weights.items()]
                found = sum(terms) * (not abs(sum(terms)) < _ROUND_OFF * abs(speed)) / (step * unit)
                if abs(found - before) <= _AGREE * max(abs(found), abs(speed) / unit):
                    return before + 0.0
                before = found
        return np.nan

    return {name: slope(name, value) for name, value in model.parameters.items()}


def elasticities(result: Any) -> Mapping[str, float]:
    """The relative change of the speed for a relative change of each parameter."""
    scale = 1 / result.speed if result.speed else np.nan
    return {k: v * result.parameters[k] * scale + 0.0 for k, v in result.sensitivity.items()}


def sensitivity_table(result: Any) -> str:
    """The most elastic first."""
    shares = elasticities(result)
    rows = [
        [name, f"{result.parameters[name]:.10g}", f"{result.sensitivity[name]:.7g}", f"{share:.7g}"]
        for name, share in sorted(shares.items(), key=lambda pair: -np.nan_to_num(abs(pair[1])))
    ]
    header = ["parameter", "value", "sensitivity", "elasticity"]
    return table(header, rows) if rows else "The model has no parameters."
