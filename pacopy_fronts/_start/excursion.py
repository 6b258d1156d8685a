"""A first guess at a pulse, from its upstroke alone.

Behind the upstroke, diffusion matters little until the pulse's back. So each point follows the
kinetics from the moment at which the upstroke passed it, however long recovery takes.
"""

import warnings

import numpy as np

from .._bvp.sharp_edge import width_of
from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .profile import Profile

# The accuracy of the orbit, as a share of the upstroke's sizes. A guess needs no more.
_TOLERANCE = 1e-4
# The orbit has returned once each field is within this share of its own peak of the invaded state.
_RETURNED = 0.02
# Diffusion draws an excited field towards the pulse's back, and so off a saddle of the kinetics. It
# is stood in for by a loss of this share over the upstroke's width.
_LEAK = 0.01
# Bounds the work on an orbit that never returns, or that chatters along a switch.
_MOST_STEPS = 3000


@np.errstate(all="ignore")
def completed(system: System, p: Values, upstroke: Profile, drift: float) -> Profile | None:
    """The profile, continued behind until it is back at the invaded state. None if it is never.

    The fields are carried with the velocity `drift`.
    """
    from scipy.integrate import LSODA

    ahead, pace = system.ahead(p), upstroke.speed - drift
    if not pace > 0 or np.linalg.matrix_rank(system.mass(ahead, p)) < system.size:
        return None

    diffusing = [len(jets) > 2 for jets in system.pde.jets]
    leak = _LEAK / width_of(upstroke.x, upstroke.w[np.argmax(diffusing)]) * np.array(diffusing)

    def rate(distance: float, w: Array) -> Array:
        u = ahead + w
        kinetics = np.linalg.solve(system.mass(u, p), system.forcing(system.at_rest(u), p))
        return kinetics / pace - leak * w

    peaks = np.abs(upstroke.peaks)
    sizes = np.where(peaks > 0, peaks, peaks.max())
    orbit = LSODA(rate, 0.0, upstroke.w[:, 0], np.inf, rtol=_TOLERANCE, atol=_TOLERANCE * sizes)
    distances: list[float] = []
    states = []
    cell = upstroke.x[1] - upstroke.x[0]
    for _ in range(_MOST_STEPS):
        with warnings.catch_warnings(action="ignore"):  # it warns of the failure that it returns
            failed = orbit.step()
        if failed or not np.isfinite(orbit.y).all():
            return None
        if orbit.t >= (distances or [0.0])[-1] + cell / 2:
            distances.append(orbit.t)
            states.append(orbit.y.copy())
        peaks = np.maximum(peaks, np.abs(orbit.y))
        if distances and (np.abs(orbit.y) <= _RETURNED * peaks).all():
            x = np.append(upstroke.x[0] - np.array(distances[::-1]), upstroke.x)
            return Profile(x, np.hstack([np.array(states[::-1]).T, upstroke.w]), upstroke.speed)
    return None
