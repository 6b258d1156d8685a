"""Growth that is slow at first and then runs away, as that of a barely reacting gas does.

Small data creep along at the linear speed until they ignite, and the front that they then set off
overtakes all else. No simulation can follow both scales, so one starts from the state after that.
"""

from collections.abc import Callable

import numpy as np

from .._arrays import finite
from .._dispersion.growth import growth_rate
from .._dispersion.matrix_polynomial import eigenvalues_of_one
from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._errors import ModelError
from .._model.functions import Values
from .._model.system import System
from .kinetics import Kinetics, generator
from .wake import Wake, wake_of_kinetics

# Growth that becomes this many times faster makes a front several times faster and thinner than
# the linear one. Up to there, a simulation of small data can follow it.
_RUNAWAY = 30.0
# It is looked for at these shares of the straight way to the kinetics' peak.
_SHARES = np.linspace(0, 1, 17)[1:-1]
# An orbit that creeps towards a state at which the equations read 0/0 has no end, and would cost
# seconds. Most explosions take fewer than these steps.
_STEPS = 400


@np.errstate(all="ignore")
def explosion(system: System, p: Values, edge: Symbol, natural: Callable[[], Wake]) -> Wake | None:
    """The `natural` wake of small data, if their growth runs away on the way there."""
    rate, wavenumber, _, _ = growth_rate(edge)
    # The kinetics know nothing of a pattern, nor of which of two rivals gets somewhere first.
    if wavenumber or len(growing_blocks(edge)) != 1:
        return None
    kinetics = Kinetics(system, p, _STEPS)
    try:
        wake = wake_of_kinetics(kinetics) if system.divides_by_density else natural()
    except ModelError:
        return None
    for share in _SHARES:
        jacobian, mass = kinetics.linearised(share * wake.peak)
        if finite(jacobian + mass):
            rates = eigenvalues_of_one(generator(jacobian, mass)[1]).real
            if rates.max(initial=0.0) > _RUNAWAY * rate:
                return wake
    return None
