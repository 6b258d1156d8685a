"""A guess relaxed in time, in a frame that follows the front, until it is near a steady one.

Linearly implicit Euler steps grow until they are Newton steps. The speed is whatever keeps the
phase condition. Ahead the boundary condition admits only steep tails, so the speed tends to
that of a pushed front, or to a little below the linear speed.
"""

import numpy as np

from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PUSHED
from .._bvp.wake import wake_of
from .._errors import FrontError
from .._schemes.collocation.defect import narrow_features
from .._schemes.collocation.kinks import with_nodes
from .._schemes.collocation.meshing import equidistribute, indicators
from .._schemes.collocation.scheme import Collocation, MeshState
from .._schemes.collocation.transfer import recentre, remesh
from .._types import Array

_MAX_STEPS = 200
_MAX_ELEMENTS = 200
# The domain behind is not lengthened beyond this many tail lengths.
_LONGEST = 1e5


def _settles_behind(state: MeshState) -> bool:
    try:
        wake_of(state)
    except FrontError:
        return False
    return True


def _changes(state: MeshState, space: Collocation, step: Array) -> Array:
    """How much a step alters each field. 1 is as much as a step may."""
    change = np.abs(space.values(step))
    level, rates = state.layout.phase.level, state.layout.rates
    height = np.maximum(np.abs(space.values(state.core)).max(axis=0), np.where(rates, 2 * level, 1))
    plain = (change * np.exp(np.outer(space.gauss.clip(0), rates))).max(axis=0)
    # The weighted tail may grow fast, but not so fast that an implicit step reverses its sign.
    return np.maximum(plain / 0.25, change.max(axis=0) / (0.7 * height))


@np.errstate(all="ignore")
def relax(state: MeshState, evolving: Array, patience: float = 1.0) -> MeshState:
    """Step in time until the front is steady. `evolving` marks the fields that are not slaved.

    `patience` makes the steps that many times smaller.
    """
    time = state.layout.length / state.layout.speed / 8
    dt, refused = time / patience, np.inf
    for _ in range(int(_MAX_STEPS * patience)):
        space, problem = state.space, BoundaryValueProblem(state, PUSHED)
        u = problem.pack(state)
        try:
            linear = problem.linearise(u, shift=1 / dt)
            step = linear.solve(linear.residual[:, None])[:, 0]
        except np.linalg.LinAlgError:
            step = np.full_like(u, np.inf)
        changes = _changes(state, space, step[:-1]) * patience
        change = changes[evolving].max()
        # A change that a shorter step does not lessen only restores the constraints.
        if not (change <= 1 or (0.9 * refused < change < min(1.1 * refused, 3 * patience))):
            dt, refused = dt / 3, change
            if dt < 1e-12 * time:
                break
            continue
        state, refused = problem.unpack(u - step), np.inf
        if np.abs(state.core).max() > 30 * state.layout.phase.level or state.layout.phase.in_tail:
            state = recentre(state)
            space = state.space
        found, level = indicators(state), state.layout.phase.level
        left, second = space.mesh[:2]
        short = found.size[0] * left / (left - second) > 0.04 and left > -_LONGEST
        ends = left * (2.5 if short else 1), space.mesh[-1]
        settled = changes.max() < 0.1 and dt > 30 * time * patience
        # A slow field can be nearly level and still have far to go.
        if settled and not short and left > -_LONGEST and not _settles_behind(state):
            short, ends = True, (4 * left, ends[1])
        if found.local.max() > 6e-3 * level or (short and (settled or level < 0.5)):
            mesh = equidistribute(found, 2e-4 * level, 2e-4 * level, ends)
            if features := narrow_features(state):
                mesh = with_nodes(mesh, features.nodes, 0.3)
            state = remesh(state, mesh)
            if space.count > _MAX_ELEMENTS:
                break
        elif settled:
            return state
        dt *= min(5.0, max(0.7, 0.7 / (change + 1e-9)))
    raise FrontError("the first guess does not settle into a steady front")
