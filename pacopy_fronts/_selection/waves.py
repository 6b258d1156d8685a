"""Invasions in hyperbolic equations, where a pilot simulation is least to be trusted.

A front narrows without bound as its speed nears that of the waves, and may end as a jump. A coarse
grid sees neither.
"""

from dataclasses import replace

from .._dispersion.characteristics import mach_number, wave_velocities
from .._dispersion.spreading import Spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.functions import Values
from .._model.system import System
from .._rest_states.wake import Wake, natural_wake
from .._simulation.pilot import Pilot

# At this share of the wave speed, inertia has cancelled half the diffusion in the front's frame.
_TRANSONIC = 0.7


def monotone_wake(system: System, p: Values) -> Wake:
    """The natural wake without the peaks of the kinetics, as a front in a plane has none."""
    wake = natural_wake(system, p)
    return replace(wake, peak=wake.state - system.ahead(p))


def require_subsonic(pilot: Pilot, fastest: Spreading) -> None:
    """Raise if the invasion is too near the speed of the waves for a simulation to vouch for it."""
    edge = Symbol(*pilot.system.symbol(pilot.ahead, pilot.p))
    velocities = wave_velocities(edge.restrict(fastest.block) if fastest.nu.real < 0 else edge)
    speed = max(pilot.speed(), fastest.speed) if fastest.nu.real < 0 else pilot.speed()
    if abs(mach := mach_number(velocities, speed)) > _TRANSONIC:
        least = f" It is at least {fastest.speed:.10g}." if fastest.nu.real < 0 else ""
        raise FrontError(
            "No smooth front was found, and the speed is near that of the waves, "
            f"{velocities[-1 if mach > 0 else 0]:.10g}.{least} The front probably moves with the "
            "waves and begins with a jump, which is not computed. Shorten the relaxation time, or "
            "scan towards these parameters from a shorter one."
        )
