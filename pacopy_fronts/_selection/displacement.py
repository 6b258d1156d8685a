"""Whether a front that was reached by continuation still leads the invasion."""

import numpy as np

from .._bvp.tolerance import CRUDEST
from .._errors import FrontError
from .._model.model import Model
from .._rest_states.phase_line import has_phase_plane
from .._schemes.collocation.solution import Solution
from .._stability.marginal import objection
from .invasion import InvasionSearch

# The kinetics are sampled at these shares of the jump: finely, yet at no cost beside a front.
_SHARES = np.linspace(0, 1, 202)[1:-1]
# Kinetics that dip to this share of their greatest rate may touch zero between two samples.
_DIP = 0.01


def at_parameters(model: Model, solution: Solution) -> Model:
    return model.with_parameters(**dict(zip(model.parameters, solution.state.p, strict=True)))


def rejection(model: Model, solution: Solution) -> str | None:
    """Why this front of the model, at its own parameters, does not lead the invasion, or None."""
    return objection(solution, convective=True) or displaced(model, solution)


def displaced(model: Model, solution: Solution) -> str | None:
    """As `rejection`, for a front that is stable. One to a given wake has been chosen."""
    if model.wake:
        return None
    try:
        # A rival's speed is wanted only to tell it from this front.
        search = InvasionSearch(
            at_parameters(model, solution), CRUDEST, thorough=False, known=solution
        )
    except FrontError as error:
        return str(error)
    if search.leader is None:
        return "the invasion is another, which no steady front leads; `find_invasion` describes it"
    if search.leader.is_same(solution):
        return None
    return f"the invasion is led by another front, with speed {search.leader.speed:.6g}"


def may_be_displaced(model: Model, solution: Solution) -> bool:
    """A cheap sign that a single equation has gained a state between the front's two ends."""
    state = solution.state
    if (
        model.wake
        or not has_phase_plane(state.system)
        or solution.asymptotics.linear.case == "stable"
    ):
        return False
    jump = solution.asymptotics.wake - state.ahead
    path = state.system.at_rest(np.outer(jump, _SHARES))
    rates = state.system.increment(path, state.ahead, state.p)[0] / (_SHARES * (1 - _SHARES))
    rates *= np.sign(rates[0])
    dips = (rates[1:-1] < rates[:-2]) & (rates[1:-1] <= rates[2:])
    return bool((rates[1:-1][dips] < _DIP * rates.max()).any())
