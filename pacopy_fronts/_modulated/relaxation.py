"""From a rough front to one that stands still in its frame, and on to a far field."""

from dataclasses import replace

import numpy as np

from .._bvp.newton import NotConverged
from .._errors import FrontError
from .equations import WALLED, ModulatedEquations
from .state import ModulatedState
from .transfer import centred, coefficients, moved

# The first step in growth times, and the factor by which steps grow at most.
_FIRST_STEP, _GROWTH = 0.3, 3.0
# A step aims to change the front by this share, and is taken again if it does by twice as much.
_CHANGE = 0.2
# The front has settled once a step of this many growth times changes it by less than this share.
_LONG, _SETTLED = 50.0, 3e-3
# Enough to cross the domain several times.
_MOST_STEPS = 60
# After the first steps, which a stiff transient may keep short, one below this length shows that
# the front is coming apart.
_TRANSIENT, _SHORT = 15, 0.03
# Ahead of this many decay lengths a wall bends the tail, which has no part in the front's speed.
_SHALLOW = 4.0
# The far field is read from the front at this many decay lengths, where it is all but linear.
_READ = 5.0, 6.0


def relaxed(state: ModulatedState) -> ModulatedState:
    """Implicit Euler steps that grow into Newton's, with a wall ahead.

    The frame's speed and frequency are those in which the front changes least. That is far
    steadier than to hold one point of a front that is still out of shape.
    """
    equations = ModulatedEquations(state, WALLED)
    u, step, space = equations.pack(state), _FIRST_STEP, state.space
    seen = np.flatnonzero(np.outer(space.mesh <= _SHALLOW, space.derivative == 0))
    weights = equations.weights[seen // space.width]
    last, leapt = step, False
    releases = np.zeros((2, len(u)))
    releases[[0, 1], equations.pinned_rows] = 1
    for count in range(_MOST_STEPS):
        if count > _TRANSIENT and step < _SHORT:
            break
        try:
            linear = equations.linearise(u, shift=state.layout.rate / step)
        except (FrontError, np.linalg.LinAlgError):
            break
        change = linear.factors(linear.residual * (1 - releases.sum(axis=0)))
        moves = np.array([linear.factors(release) for release in releases])
        change -= (
            np.linalg.lstsq((moves[:, seen] * weights).T, change[seen] * weights, None)[0] @ moves
        )
        size = np.abs(change[seen] / (1 + np.abs(u[seen]))).max()
        if not size < 2 * _CHANGE:
            # Waves that are too short for the mesh may seem to grow, but a long step damps them.
            leap = 1 < step < _LONG and not leapt
            step, leapt = (_GROWTH * _LONG, True) if leap else (min(step, last) / _GROWTH, leapt)
            continue
        last, leapt = step, False
        u = u - change
        if size < _SETTLED and step > _LONG:
            return centred(equations.unpack(u))
        step = min(step * min(_GROWTH, _CHANGE / size), _GROWTH * _LONG)
    raise NotConverged("the modulated front does not settle")


def with_tail(state: ModulatedState, nu: complex, pure: bool) -> ModulatedState:
    """The front with a far field of this root from a little way ahead, which is `pure` or not."""
    space, first = state.space, state.space.harmonics.first(state.layout.lead)
    xi, mu = np.array(_READ) / state.eta, nu - 1j * state.kappa
    near, far = coefficients(state, np.array(_READ)) @ first * np.exp(-mu * (xi - xi[1]))
    slope = 0j if pure else (far - near) / (xi[1] - xi[0])
    mesh = np.append(space.mesh[space.mesh < _READ[0]], _READ[1]) * -nu.real / state.eta
    short = replace(moved(state, mesh, space.points, space.harmonics, nu), slope=slope, end=far)
    return moved(short, space.mesh, space.points, space.harmonics)
