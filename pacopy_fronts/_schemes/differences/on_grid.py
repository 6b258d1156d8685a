"""Fronts on a fixed grid. Each starts from the adaptive front, and is measured against it."""

from dataclasses import replace

import numpy as np

from ..._bvp.asymptotics import asymptotics_of
from ..._bvp.family import Family
from ..._bvp.newton import NotConverged, newton
from ..._bvp.parameter_scale import parameter_scale
from ..._bvp.phase_condition import PhaseCondition
from ..._bvp.state import State
from ..._bvp.tolerance import Tolerance
from ..._bvp.wake import wake_of
from ..._bvp.wake_kinds import RETURN
from ..._dispersion.spreading import spreading
from ..._dispersion.symbol import Symbol
from ..._errors import FrontError, ModelError
from ..collocation.adaptation import resolve
from ..collocation.meshing import graded
from ..collocation.solution import Solution
from ..collocation.transfer import transfer
from .scheme import Differences, FiniteDifferences
from .solution import AnySolution, GridSolution

# The cut-off must fall this much faster than the tail rises behind it, or the core would not decay.
_STEEPER = 1.2
# Newton's method goes on to round-off, so that all of the error is the grid's own.
_CONVERGED = 1e-13
# The adaptive front starts from elements of the first length in xi, on a domain up to the second.
_ELEMENT, _REACH = 0.5, 12


def require_grid(grid: object) -> FiniteDifferences | None:
    if grid is None or isinstance(grid, FiniteDifferences):
        return grid
    raise ModelError(f"grid must be a FiniteDifferences or None, not {type(grid).__name__}")


def grid_of(solution: AnySolution) -> FiniteDifferences | None:
    return solution.state.space.grid if isinstance(solution, GridSolution) else None


def on_grid(reference: Solution, grid: FiniteDifferences | None) -> AnySolution:
    """The same front by the paper's scheme, or unchanged if there is no grid."""
    if grid is None:
        return reference
    state = reference.state
    if state.system.sharp_field is not None or state.layout.wake == RETURN:
        raise ModelError("a fixed grid holds neither a sharp edge nor a pulse; leave `grid` out")
    if state.layout.tail and grid.steepness < _STEEPER * state.wavenumber:
        raise ModelError(
            f"the grid's cut-off must be steeper than the tail, whose exponent is {state.nu:.3g}; "
            "raise `steepness`, and give dx and half_length in the model's own units"
        )
    layout = state.layout
    if layout.phase.anchored:
        shares = state.deviation(np.zeros(1))[:, 0] / state.space.left_end(state)
        layout = replace(
            layout, phase=PhaseCondition(layout.phase.field, shares[layout.phase.field])
        )
    try:
        found = newton(Differences(layout, grid).sample(state), reference.family, _CONVERGED)
    except NotConverged as error:
        left, right = state.space.nodes(state)[[0, -1]]
        raise FrontError(
            f"{grid} does not hold this front ({error}). Its tail decays over a length of "
            f"{1 / state.wavenumber:.3g}, and the adaptive domain is [{left:.3g}, {right:.3g}]"
        ) from None
    return _measured(found, reference)


def check_on_grid(state: State[Differences], family: Family, tol: Tolerance) -> GridSolution:
    """Find the adaptive front that a front on a grid approximates."""
    left, right = state.space.nodes(state)[[0, -1]]
    nodes = graded(left, min(right / 2, _REACH / state.wavenumber), _ELEMENT / state.wavenumber)
    return _measured(
        state, resolve(transfer(state, asymptotics_of(state, family), nodes), family, tol)
    )


def _measured(state: State[Differences], reference: Solution) -> GridSolution:
    family, found, value_error = reference.family, reference.asymptotics, 0.0
    speed_error = abs(state.c - reference.state.c) + reference.speed_error
    excess = speed_error / max(abs(state.c), state.layout.speed)
    if (index := family.released) is not None:
        value_error = abs(state.p[index] - reference.state.p[index]) + reference.value_error
        excess = max(excess, value_error / parameter_scale(state, index))
        linear = spreading(Symbol(*state.system.symbol(state.ahead, state.p)))
        found = replace(found, linear=linear, wake=wake_of(state)[0])
    errors = speed_error, value_error, excess / reference.tol.requested
    return GridSolution(state, reference, found, *errors)
