"""A guess relaxed in time, in a frame that follows the front, until it is near a steady one.

Linearly implicit Euler steps grow until they are Newton steps. The speed is whatever keeps the
phase condition. Ahead the boundary condition admits only steep tails, so the speed tends to
that of a pushed front, or to a little below the linear speed.
"""

import numpy as np

from .._arrays import largest
from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PUSHED
from .._bvp.wake import wake_of
from .._errors import FrontError
from .._rest_states.inertia import independent
from .._schemes.collocation.defect import absolute_jets, narrow_features
from .._schemes.collocation.meshing import equidistribute, indicators
from .._schemes.collocation.nodes import MOVABLE, with_nodes
from .._schemes.collocation.scheme import MeshState
from .._schemes.collocation.transfer import recentre, remesh
from .._types import Array

# A guess that needs more steps or elements than this is not settling, and the next one is cheaper.
_MAX_STEPS = 200
_MAX_ELEMENTS = 200
# The domain behind is not lengthened beyond this many tail lengths.
_LONGEST = 1e5
# The first step is this share of the time in which the front moves a tail length. Steps give up
# at the second share of the first one, where round-off is all that they change.
_FIRST_STEP, _SHORTEST_STEP = 1 / 8, 1e-12
# A step may change a field by this share of its amplitude, over which a linearisation holds. The
# weighted tail may grow faster, but not so fast that an implicit step reverses its sign.
_MAX_CHANGE, _MAX_TAIL_CHANGE = 0.25, 0.7
# A denominator may fall by this share. Beyond its zero, the kinetics would run away.
_MAX_FALL = 0.8
# Steps aim at this share of the change allowed, and grow within these factors. A refused one is
# cut by the last. They are empirical: bolder values save steps, and have more of them refused.
_AIM, _LEAST_GROWTH, _MOST_GROWTH, _CUT = 0.7, 0.7, 5.0, 3
# Keeps the growth finite after a step that changes nothing.
_NO_CHANGE = 1e-9
# A change that stays within these factors when the step is cut only restores the constraints. It
# is taken, up to the last multiple of what an ordinary step may change.
_SAME_LOW, _SAME_HIGH, _MAX_RESTORING = 0.9, 1.1, 3
# A core of this many times the phase condition's level has moved away from the origin.
_OFF_CENTRE = 30
# The front has settled if a step of so many first steps, nearly Newton's, makes this share of the
# change allowed.
_LONG_STEP, _SETTLED = 30, 0.1
# The domain is short if the rearmost slope, kept up over its length, comes to this share of the
# front's size. It then grows by the first factor, or by the second if a level field has far to go.
_SLOPING, _LENGTHEN, _LENGTHEN_LEVEL = 0.04, 2.5, 4
# Local errors, in units of the phase condition's level, at which the mesh is renewed and at which
# the new one aims. A guess needs few digits, and the gap makes renewals rare.
_REMESH, _MESH_ERROR = 6e-3, 2e-4


def _settles_behind(state: MeshState) -> bool:
    try:
        wake_of(state)
    except FrontError:
        return False
    return True


def _changes(state: MeshState, step: Array) -> Array:
    """How much a step alters each field. 1 is as much as a step may."""
    space, layout = state.space, state.layout
    change, changes = space.values(step).T.copy(), []
    for j, height in enumerate(space.heights(state.core)):
        height = max(height, 2 * layout.phase.level if layout.rates[j] else 1.0)
        plain = largest(change[j] * space.weights[j]) / _MAX_CHANGE
        changes.append(max(plain, largest(change[j]) / (_MAX_TAIL_CHANGE * height)))
    return np.array(changes)


def _towards_pole(state: MeshState, new: MeshState) -> float:
    """How far a step takes a denominator towards zero. 1 is as much as a step may."""
    if not state.system.has_poles:
        return 0.0
    old, now = (
        own.system.denominators(absolute_jets(own, own.space.gauss), own.p, own.c)
        for own in (state, new)
    )
    # The zero of one that has both signs already is cancelled, as in x / (1 - e^-x).
    poles = (old > 0).all(axis=1) | (old < 0).all(axis=1)
    return float(np.nanmax(1 - now[poles] / old[poles], initial=0.0)) / _MAX_FALL


@np.errstate(all="ignore")
def relax(state: MeshState, substeps: int = 1) -> MeshState:
    """Step in time until the front is steady, in steps `substeps` times smaller than usual."""
    evolving = independent(state.system, state.system.mass(state.ahead, state.p))
    time = state.layout.length / state.layout.speed * _FIRST_STEP
    dt, refused = time / substeps, np.inf
    problem = BoundaryValueProblem(state, PUSHED)
    for _ in range(_MAX_STEPS * substeps):
        if state.space is not problem.start.space:
            problem = BoundaryValueProblem(state, PUSHED)
        u = problem.pack(state)
        try:
            linear = problem.linearise(u, shift=1 / dt)
            step = linear.solve(linear.residual[:, None])[:, 0]
            new = problem.unpack(u - step)
        except (np.linalg.LinAlgError, FrontError):
            new, step = state, np.full_like(u, np.inf)
        changes = _changes(state, problem.core_of(step)) * substeps
        change = max(largest(changes[evolving]), _towards_pole(state, new))
        most = min(_SAME_HIGH * refused, _MAX_RESTORING * substeps)
        if not (change <= 1 or _SAME_LOW * refused < change < most):
            dt, refused = dt / _CUT, change
            if dt < _SHORTEST_STEP * time:
                break
            continue
        state, refused = new, np.inf
        phase = state.layout.phase
        if largest(state.core) > _OFF_CENTRE * phase.level or phase.in_tail:
            state = recentre(state)
        space = state.space
        found, phase = indicators(state), state.layout.phase
        left, second = space.mesh[:2]
        short = found.size[0] * left / (left - second) > _SLOPING and left > -_LONGEST
        span = left * (_LENGTHEN if short else 1), space.mesh[-1]
        settled = largest(changes) < _SETTLED and dt > _LONG_STEP * time * substeps
        # A slow field can be nearly level and still have far to go.
        if settled and not short and left > -_LONGEST and not _settles_behind(state):
            short, span = True, (_LENGTHEN_LEVEL * left, span[1])
        if largest(found.local) > _REMESH * phase.level or (short and (settled or phase.in_tail)):
            target = _MESH_ERROR * phase.level
            mesh = equidistribute(found, target, target, span)
            if features := narrow_features(state):
                mesh = with_nodes(mesh, features.nodes, MOVABLE)
            state = remesh(state, mesh)
            if space.count > _MAX_ELEMENTS:
                break
        elif settled:
            return state
        dt *= min(_MOST_GROWTH, max(_LEAST_GROWTH, _AIM / (change + _NO_CHANGE)))
    raise FrontError("the first guess does not settle into a steady front")
