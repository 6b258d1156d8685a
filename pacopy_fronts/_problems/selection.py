"""Whether a front is the one that steep initial data select."""

import numpy as np

from .._discretisation.accuracy import CRUDEST, Solution, collocation_of
from .._discretisation.survey import no_steady_front
from .._dispersion.growth import growth_rate

AT_TRANSITION = 1e-9
"""Fronts whose margin is within this of zero are at the transition, and count as selected."""


def margin(solution: Solution) -> float:
    """Positive where the tail is that of a selected front, and zero at a transition.

    A pulled front needs alpha > 0, and a pushed front the steeper of the two roots. Near a
    transition both measures are the relative distance of the pushed front's nu from nu_lin.
    """
    state, found = solution.state, solution.survey
    if solution.family.double_root:
        return state.alpha / (abs(state.alpha) + abs(state.beta * state.nu) or 1.0)
    gap = (found.partner - found.nu).real / (2 * abs(found.nu))
    return min(gap, 1.0) if np.isfinite(gap) else 1.0


def outrun(solution: Solution) -> bool:
    """Whether small disturbances spread faster than this pushed front."""
    linear, state = solution.survey.linear, solution.state
    slack = solution.speed_error + linear.error + 1e-12 * state.layout.speed
    return not solution.family.double_root and state.c < linear.speed - slack


def objection(solution: Solution) -> str | None:
    """Why the front is not selected, or None if it is."""
    solution = solution.reference or solution
    linear = solution.survey.linear
    if margin(solution) < -AT_TRANSITION:
        if solution.family.double_root:
            return "its tail is not monotone, so a pushed front is faster"
        return "its tail is shallower than that of the pulled front"
    if outrun(solution):
        if linear.case in ("oscillatory", "anomalous"):
            return str(no_steady_front(linear))
        return "small disturbances spread faster than it moves"
    if obeys_sturm(solution):
        rate, _, _, noise = growth_rate(solution.survey.behind)
        if rate > noise:
            return "the wake is unstable"
        return None if _monotone(solution) else "it is not monotone, and so unstable"
    from .._stability.verdict import instability

    return instability(solution)


def obeys_sturm(solution: Solution) -> bool:
    """For a scalar equation of second order, just the monotone fronts are stable."""
    return solution.state.layout.orders == (2,) and solution.state.system.order == 2


def _monotone(solution: Solution) -> bool:
    state = solution.state
    space, height = collocation_of(state), (solution.survey.wake - state.ahead)[0]
    deviation, slope = space.jets_at(state, space.samples / state.wavenumber)[:2, 0]
    noise = 1e3 * min(solution.tol, CRUDEST) * np.abs(deviation) * state.wavenumber
    return bool((slope * np.sign(height) <= noise)[np.abs(deviation) > 1e-200].all())


def nodeless(solution: Solution) -> bool:
    """Whether the field that leads the tail stays on one side of the invaded state."""
    state, tail = solution.state, solution.state.layout.tail
    assert tail
    x, rates = collocation_of(state).samples / state.wavenumber, state.layout.rates
    leader = tail.fields[tail.pivot]
    values = state.weighted(x, rates * state.wavenumber)[leader] * tail.sign
    return bool(values.min() > -1e-6 * state.layout.amplitudes[leader])
