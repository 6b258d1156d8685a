"""The scales of a front whose edge is sharp, or nearly so. Its tail does not give them."""

from typing import NamedTuple

import numpy as np

from .._arrays import subdivided
from .._dispersion.spreading import Spreading
from .._errors import FrontError
from .._model.degeneracy import sharp_fields
from .._model.functions import Values
from .._model.pressure import Pressure
from .._model.system import System
from .._types import Array
from .state import Scheme, State

# An edge is nearly sharp if the front is this many times wider than its tail. Beyond that, the tail
# continued back to the middle of the front would overflow.
THIN = 700.0
# An edge that moves at less than this share of the natural speed stands, to a crude front's
# accuracy.
_STILL = 1e-6


class Corner(NamedTuple):
    """A field that falls over `width`, and then abruptly into a tail e^(-rate x)."""

    field: int
    rate: float
    width: float


@np.errstate(all="ignore")
def tail_rates(system: System, p: Values, ahead: Array, c: float) -> Array:
    """Those at which diffusion balances the motion, in fields whose diffusivity varies. Else 0."""
    if not any(system.diffusivity_varies):
        return np.zeros(system.size)
    _, drift, diffusion = system.jacobian(system.at_rest(ahead), p, c)[:3].diagonal(0, 1, 2)
    return np.where((diffusion > 0) & system.diffusivity_varies, drift / diffusion, 0.0)


def corner_of(state: State[Scheme]) -> Corner | None:
    """None unless an edge is nearly sharp."""
    if not any(state.system.diffusivity_varies):
        return None
    rates = tail_rates(state.system, state.p, state.ahead, state.c)
    if not rates[field := int(rates.argmax())] > 0 or state.system.sharp_field is not None:
        return None
    x = subdivided(state.space.nodes(state), 2)
    width = width_of(x, state.deviation(x)[field])
    return Corner(field, float(rates[field]), width) if rates[field] * width > THIN else None


def width_of(x: Array, values: Array) -> float:
    """Twice the distance over which a field first rises from a quarter to three quarters."""
    sizes = np.maximum.accumulate(np.abs(values[::-1]))
    return float(2 * np.ptp(np.interp(sizes[-1] * np.array([1, 3]) / 4, sizes, x[::-1])))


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
    if growth > 0 and not state.c - speed > _STILL * state.layout.speed:
        raise FrontError("the edge does not move, as no flux carries the field across it")
    return Spreading("marginal", float(speed), 0.0, 0.0, (), 0.0, 0.0)
