"""The symbols of a front's two ends, with as many modes as the equations have between them.

Where a diffusivity vanishes, one mode has gone to infinity. The symbol gets it back from a trace of
diffusion, which puts its boundary condition at the right end. The equations are not changed.
"""

import numpy as np

from .._dispersion.symbol import Symbol
from .._errors import Degenerate
from .._model.degeneracy import sharp_fields
from .._model.functions import Values
from .._model.system import System
from .._types import Array

# The trace, as a share of the diffusivity at the other end. It misplaces the slow modes by as much,
# where the core is below the tolerance. A much faster mode would pass for an infinite one.
_TRACE = 1e-6


def end_symbols(
    system: System, p: Values, ahead: Array, wake: Array, sharp: tuple[float, float] = (1.0, 1.0)
) -> tuple[Symbol, Symbol]:
    """Those ahead and behind. `sharp` is the speed and the width of a front with a sharp edge."""
    edge, behind = system.symbol(ahead, p), system.interior.symbol(wake, p)
    if (field := system.sharp_field) is not None:
        # The pressure is zero ahead. It is given the modes e^(x / width) and e^(-x / width).
        c, width = sharp
        edge[0][:3, field, field] = -(abs(c) or 1.0) / width, -c, (abs(c) or 1.0) * width
    for j in np.flatnonzero(system.interior.diffusivity_varies):
        for own, other in ((edge[0], behind[0]), (behind[0], edge[0])):
            least = _TRACE * other[2, j, j]
            if not own[2, j, j] or (own is behind[0] and abs(own[2, j, j]) < _TRACE * abs(least)):
                own[2, j, j] = least
    return Symbol(*edge), Symbol(*behind)


def require_smooth_ends(system: System, p: Values, ahead: Array, wake: Array, c: float) -> None:
    """Raise if the front advances into a state at which its diffusion vanishes.

    It then has a sharp edge there, which only a system in the pressure can hold, and only ahead.
    """
    inside = system.interior
    for state, sense in ((wake, -1), (ahead, 1)):
        for j in sharp_fields(inside, p, state) if inside is system or sense < 0 else ():
            slopes = inside.jacobian(inside.at_rest(state), p, c)
            if sense * slopes[1, j, j] > 0:
                place = "the invaded state" if sense > 0 else "the wake"
                turn = "" if sense > 0 else "; give the wake as `ahead`, so that the front advances"
                raise Degenerate(
                    f"the diffusion of {system.fields[j]} is degenerate at {place}, and the front "
                    f"has a sharp edge there{turn}"
                )
