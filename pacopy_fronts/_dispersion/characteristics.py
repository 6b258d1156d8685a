"""The velocities of the shortest waves in hyperbolic equations, which no disturbance outruns."""

import numpy as np

from .._errors import ModelError
from .._language.pde import PDE
from .._types import Array
from .symbol import Symbol

# These multiples of the greatest wavenumber are so far out that only the principal part counts.
_SHORT = np.array([1e5, 1e6])
# Between them a wave's velocity agrees to this share, where one that disperses changes severalfold.
_SAME = 1e-3


class Sonic(ModelError):
    """The front moves with the waves."""

    @classmethod
    def at(cls, velocity: float, cause: str) -> "Sonic":
        return cls(
            f"{cause}, so the front reaches the characteristic speed {velocity:.10g} and has a "
            "jump. Such a front is not computed. A smooth one needs more damping or a shorter "
            "relaxation time, such as r*tau < 1 in the reaction-telegraph equation."
        )


def wave_velocities(symbol: Symbol) -> Array:
    """The rising velocities of the short waves that coupled fields carry together.

    Branches that diffuse or disperse have none. Nor has a field that is merely carried along.
    """
    found = []
    for part in symbol.parts:
        if isinstance(part, Symbol):
            nu = 1j * part.wavenumbers[1] * _SHORT
            near, far = -part.temporal(nu, 0.0) / nu[:, None]
            steady = np.abs(far[:, None] - near).min(axis=1, initial=np.inf)
            own = far[(steady < _SAME * np.abs(far)) & (np.abs(far.imag) < _SAME * np.abs(far))]
            if len(own) > 1 and np.ptp(own.real) > _SAME * np.abs(own).max():
                found.append(own.real)
    return np.sort(np.concatenate(found)) if found else np.empty(0)


def is_one_wave_equation(pde: PDE, edge: Symbol) -> bool:
    """Whether two fields make up one equation of second order in space and in time.

    Its fronts lie in a phase plane, where at most one to each wake is stable.
    """
    highest = [len(jets) - 1 for jets in pde.jets]
    if pde.velocities:
        return len(highest) == 2 and [highest[j] for j in pde.velocities[0]] == [2, 1]
    return highest == [1, 1] and len(wave_velocities(edge)) == 2


def mach_number(velocities: Array, c: float) -> float:
    """The speed c on a scale from -1 for the slowest wave to 1 for the fastest. 0 without waves."""
    if not len(velocities):
        return 0.0
    return float((2 * c - velocities[0] - velocities[-1]) / np.ptp(velocities))
