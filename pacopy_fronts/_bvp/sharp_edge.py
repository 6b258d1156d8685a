"""What a front with a sharp edge has in place of the modes of its leading field."""

import numpy as np

from .._dispersion.spreading import Spreading
from .._errors import FrontError
from .._model.degeneracy import sharp_fields
from .._model.pressure import Pressure
from .state import Scheme, State


def edge_width(state: State[Scheme]) -> float:
    """The distance from the edge at which the pressure has half of its height."""
    if (field := state.system.sharp_field) is None:
        return np.nan
    x = state.space.nodes(state)
    x = x[x <= 0][::-1]
    pressure = np.maximum.accumulate(state.deviation(x)[field])
    if not pressure[1] > 0:
        raise FrontError("the density is not positive behind the sharp edge")
    return float(-np.interp(pressure[-1] / 2, pressure, x))


def spreading_at_sharp_edge(state: State[Scheme], exterior: Spreading) -> Spreading:
    """How small disturbances spread, given how those of the other fields do.

    The field with the edge is only carried along. Raises if it has ceased to have an edge.
    """
    system, p = state.system, state.p
    if not isinstance(system, Pressure) or (field := system.sharp_field) is None:
        return exterior
    plain = system.plain
    if not system.power(p) > 0 or field not in sharp_fields(plain, p):
        raise FrontError("the diffusion no longer vanishes ahead, so the edge is not sharp")
    if exterior.nu.real < 0:
        return exterior
    ahead = plain.ahead(p)
    growth, drift = plain.jacobian(plain.at_rest(ahead), p)[:2, field, field]
    if growth < 0:
        return Spreading("stable", np.nan, np.nan, 0.0, (), np.nan, np.nan, 0)
    speed = 0.0 - drift / plain.mass(ahead, p)[field, field]
    return Spreading("marginal", float(speed), 0.0, 0.0, (), 0.0, 0.0)
