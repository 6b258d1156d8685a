"""A first guess from nothing but the two rest states."""

import numpy as np

from .._bvp.state import State
from .._bvp.wake import NEUTRAL
from .._bvp.wake_kinds import NEW_STATE
from .._schemes.collocation.meshing import POINTS, graded
from .._schemes.collocation.scheme import Collocation, MeshState
from .ends import Ends, wake_length
from .profile import Profile, on_mesh, sampled
from .relaxation import relax

# The domain reaches this many tail lengths ahead, which slows a pulled front only a little.
_ROOM = 14
# On a second try it reaches so many decay lengths of the slowest field, within these tail lengths.
_SLOW_DECAYS, _LEAST_ROOM, _MOST_ROOM = 4, 40, 600
# The central elements are this many widths of the step long, over which a polynomial follows it.
_ELEMENT = 1.5
# Symmetric data could rest on an unstable front, so on a second try the other fields lag by about
# this many widths.
_LAG = 2.0
# A second try has time steps this many times smaller: it follows the dynamics, at that much cost.
_SUBSTEPS = 4
# Ahead of a neutral state the tail's length goes with the speed, which the rest states can misjudge
# by decades. If it is out by more than this factor, the layout is renewed, up to so many times.
_OTHER_TAIL, _RENEWALS = 2.0, 5


def step_data(ends: Ends, *, second_try: bool = False) -> MeshState:
    """A smoothed step from the wake to the invaded state, in the frame of the linear invasion.

    On a `second_try` the domain reaches as far ahead as the slowest field does, and a bistable
    front is taken to retreat: fields that do not diffuse need the right sense.
    """
    c, length = ends.frame(-1 if second_try else 1)
    layout, slowest = ends.layout(c, length)
    system, peak, jump = ends.system, ends.wake.peak, ends.wake.state - ends.ahead
    decays = -ends.edge.roots(c).real * length
    slow = _SLOW_DECAYS / decays[decays > NEUTRAL].min(initial=1.0)
    room = np.clip(slow, _LEAST_ROOM, _MOST_ROOM) if second_try else _ROOM
    width = 1 / max(1.0, slowest if slowest < np.inf else 0.0)
    space = Collocation(layout, graded(-wake_length(slowest), room, _ELEMENT * width), POINTS)
    steepness = np.maximum(1 / width, -layout.rates)[:, None]
    xi = space.samples
    lag = _LAG * second_try * (np.arange(system.size) != layout.phase.field)[:, None]
    logs = -np.logaddexp(0, steepness * xi + lag)
    pulse = np.where(np.abs(jump) < 0.5 * np.abs(peak), peak - jump / 2, 0.0)
    pulse[layout.phase.field] = 0
    values = jump[:, None] + 4 * pulse[:, None] * -np.expm1(logs)
    values *= np.exp(logs - np.outer(layout.rates, np.maximum(xi, 0))) / layout.amplitudes[:, None]
    return State(system, ends.p, ends.ahead, space, space.fit(values), c)


def relaxed_step(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    if (profile and not thorough) or ends.kind != NEW_STATE:
        return None
    state = step_data(ends)
    for _ in range(_RENEWALS):
        assumed, state = state.c, relax(state)
        ratio = ends.tail_length(state.c) / ends.tail_length(assumed)
        if ends.linear.case != "marginal" or 1 / _OTHER_TAIL < ratio < _OTHER_TAIL:
            break
        state = on_mesh(ends, sampled(state))
    return state


def slowly_relaxed_step(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    if not thorough or ends.unsteady:
        return None
    return relax(step_data(ends, second_try=True), _SUBSTEPS)


def bare_step(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    """Newton's method may reach a front that time steps do not."""
    return step_data(ends) if thorough and not ends.unsteady else None
