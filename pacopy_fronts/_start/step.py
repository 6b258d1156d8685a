"""A first guess from nothing but the two rest states."""

import numpy as np

from .._bvp.state import State
from .._bvp.wake import NEUTRAL
from .._schemes.collocation.meshing import POINTS, graded
from .._schemes.collocation.scheme import Collocation, MeshState
from .ends import Ends


def step_data(ends: Ends, roomy: bool) -> MeshState:
    """A smoothed step from the wake to the invaded state, in the frame of the linear invasion.

    A `roomy` domain reaches as far ahead as the slowest field does. It is for a second try, in
    which a bistable front is taken to retreat: fields that do not diffuse need the right sense.
    """
    c, length = ends.frame(-1 if roomy else 1)
    layout, slowest = ends.layout(c, length)
    system, peak, jump = ends.system, ends.wake.peak, ends.wake.state - ends.ahead
    decays = -ends.edge.roots(c).real * length
    room = np.clip(4 / decays[decays > NEUTRAL].min(initial=1.0), 40, 600) if roomy else 14
    width = 1 / max(1.0, slowest if slowest < np.inf else 0.0)
    space = Collocation(layout, graded(-np.clip(6 / slowest, 6, 200), room, 1.5 * width), POINTS)
    steepness = np.maximum(1 / width, -layout.rates)[:, None]
    xi = space.samples
    # Symmetric data could rest on an unstable front, so on a second try the other fields lag.
    lag = 2.0 * roomy * (np.arange(system.size) != layout.phase.field)[:, None]
    logs = -np.logaddexp(0, steepness * xi + lag)
    pulse = np.where(np.abs(jump) < 0.5 * np.abs(peak), peak - jump / 2, 0.0)
    pulse[layout.phase.field] = 0
    values = jump[:, None] + 4 * pulse[:, None] * -np.expm1(logs)
    values *= np.exp(logs - np.outer(layout.rates, np.maximum(xi, 0))) / layout.amplitudes[:, None]
    return State(system, ends.p, ends.ahead, space, space.fit(values), c)
