"""Whether a front is the one that steep initial data select."""

from contextlib import suppress
from math import isfinite

import numpy as np

from .._arrays import TINY
from .._bvp.asymptotics import no_steady_front
from .._bvp.family import AT_TRANSITION
from .._dispersion.resonance import with_resonances
from .._dispersion.small_disturbances import SmallDisturbances, small_disturbances
from .._dispersion.spreading import Spreading
from .._errors import ModelError
from .._schemes.collocation.solution import Solution
from .._schemes.differences.solution import AnySolution
from .essential import wake_instability

# Two speeds that differ by this share are equal, however small their estimated errors.
_SAME_SPEED = 1e-12
# The tolerance bounds values. Slopes are less accurate, and a false alarm would reject the front.
_SLOPE_MARGIN = 1e3
# A smaller deviation is close to underflow, and its slope says nothing.
_UNDERFLOW = 1e-200
# A dip below zero by this share of the amplitude may be the error of the front, and is no node.
_NODE = 1e-6


def margin(solution: AnySolution) -> float:
    """Positive where the tail is that of a selected front, and zero at a transition.

    A pulled front needs alpha > 0, and a pushed front the steeper of the two roots. Near a
    transition both measures are the relative distance of the pushed front's nu from nu_lin.
    """
    state, found = solution.state, solution.asymptotics
    if solution.family.double_root:
        return state.alpha / (abs(state.alpha) + abs(state.beta * state.nu) or 1.0)
    gap = (found.partner - found.nu).real / (2 * abs(found.nu) + TINY)
    return min(gap, 1.0) if isfinite(gap) else 1.0


def disturbances_ahead(solution: AnySolution) -> SmallDisturbances:
    """How small disturbances spread ahead of this front, in fields that it lacks too."""
    state, found = solution.state, solution.asymptotics
    if state.system.sharp_field is not None:
        # Only a rival that the front lacks can add to what its own fields do.
        with suppress(ModelError):
            if (
                state.system.is_part
                and (rival := small_disturbances(state.system.typed, state.p)).fastest.nu.real < 0
            ):
                return rival
        return SmallDisturbances(found.linear, found.linear)
    if state.system.is_part:
        return small_disturbances(state.system.typed, state.p, state.system.present)
    fastest = with_resonances(state.system, state.ahead, state.p, found.edge, found.linear)
    return SmallDisturbances(found.linear, fastest)


def outrun(solution: AnySolution) -> Spreading | None:
    """The spreading of small disturbances, if that is faster than this front."""
    state, fastest = solution.state, disturbances_ahead(solution).fastest
    speed = solution.asymptotics.linear.speed if solution.family.double_root else state.c
    doubt = fastest.error if isfinite(fastest.error) else 0.0
    slack = solution.speed_error + doubt + _SAME_SPEED * state.layout.speed
    return fastest if speed < fastest.speed - slack else None


def objection(solution: Solution, convective: bool = False) -> str | None:
    """Why the front is not selected, or None if it is.

    `convective` lets the wake be unstable, as long as the front outruns what grows there.
    """
    if margin(solution) < -AT_TRANSITION:
        if solution.family.double_root:
            return "its tail is not monotone, so a pushed front is faster"
        return "its tail is shallower than that of the pulled front"
    if faster := outrun(solution):
        if faster.case in ("oscillatory", "anomalous"):
            return str(no_steady_front(faster))
        return "small disturbances spread faster than it moves"
    if obeys_sturm(solution):
        if reason := wake_instability(solution):
            return reason
        if not _monotone(solution):
            return "it is not monotone, and so unstable"
        if not solution.state.system.is_part:
            return None
    from .instability import instability

    return instability(solution, convective)


def obeys_sturm(solution: Solution) -> bool:
    """For a scalar equation of second order, just the monotone fronts are stable."""
    return solution.state.layout.orders == (2,) and solution.state.system.order == 2


def _monotone(solution: Solution) -> bool:
    state = solution.state
    space, height = state.space, (solution.asymptotics.wake - state.ahead)[0]
    deviation, slope = space.jets_at(state, space.samples / state.wavenumber)[:2, 0]
    # Errors are relative to the core's weight, which a steep tail falls far below.
    layout = state.layout
    weight = layout.phase.level * layout.amplitudes * np.exp(layout.rates * space.samples.clip(0))
    noise = _SLOPE_MARGIN * solution.tol.goal * (np.abs(deviation) + weight) * state.wavenumber
    noise *= np.maximum(1, 1 / np.diff(space.mesh)).repeat(space.element.terms)
    return bool((slope * np.sign(height) <= noise)[np.abs(deviation) > _UNDERFLOW].all())


def nodeless(solution: Solution) -> bool:
    """Whether the field that leads the tail stays on one side of the invaded state."""
    state, tail = solution.state, solution.state.layout.tail
    assert tail
    x, rates = state.space.samples / state.wavenumber, state.layout.rates
    leader = tail.leader
    values = state.weighted(x, rates * state.wavenumber)[leader] * tail.sign
    return bool(values.min() > -_NODE * state.layout.amplitudes[leader])
