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

# At this share of the wave speed, inertia has cancelled half the diffusion in the front's frame.
_TRANSONIC = 0.7


def carries_waves(system: System, p: Values) -> bool:
    return bool(len(wave_velocities(Symbol(*system.symbol(system.ahead(p), p)))))


def monotone_wake(system: System, p: Values) -> Wake:
    """The natural wake without the peaks of the kinetics, as a front in a plane has none."""
    wake = natural_wake(system, p)
    return replace(wake, peak=wake.state - system.ahead(p))


def require_subsonic(system: System, p: Values, fastest: Spreading, speed: float) -> None:
    """Raise if an invasion of about this speed is too near the waves for a simulation to judge.

    `fastest` is the spreading of small disturbances.
    """
    edge, least = Symbol(*system.symbol(system.ahead(p), p)), ""
    if fastest.nu.real < 0:
        edge, speed = edge.restrict(fastest.block), max(speed, fastest.speed)
        least = f" It is at least the linear speed, {fastest.speed:.10g}."
    velocities = wave_velocities(edge)
    if abs(mach := mach_number(velocities, speed)) > _TRANSONIC:
        raise FrontError(
            "No smooth front was found, and the speed is too near the characteristic speed "
            f"{velocities[-1 if mach > 0 else 0]:.10g} to be measured.{least} The front is very "
            "steep or has a jump. Scan towards these parameters from a shorter relaxation time."
        )
