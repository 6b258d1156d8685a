"""The natural length, time and amplitudes of a model, and its leading edges."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._dispersion.characteristics import mach_number, wave_velocities
from .._dispersion.growth import growth_rate
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import ModelError
from .._model.functions import Values
from .._model.system import System
from .._types import Array

# An edge whose wavenumber is below this share of its decay rate has fallen by e^-60 between zeros.
_OSCILLATING = 0.05
# Which terms vanish is tested at so many generic jets, within these shares of the sizes.
_PROBES, _GENERIC = 8, (0.1, 0.9)
# The sizes at which saturation is sought: to a factor of two, in any units that are likely.
_SIZES = 2.0 ** np.arange(-60, 60)
# The wake is probed at this share of the model's rate, so that a neutral mode has a finite range.
_SLOW = 0.01
# The kinetics are sampled at these shares of the way to the peak. Only their order of size matters.
_SHARES = np.linspace(0, 1, 17)[1:]
# The kinetics set the scales only if they are this many times faster than the linear growth. Those
# of a plain pulled front are about as fast, and its linear scales are exact.
_MUCH_FASTER = 2


class Edge(NamedTuple):
    """The fields that drive a linear invasion, whose tails matter down to exp(-decay x).

    `owner` is the one among them that is sure to keep up with it. An edge that oscillates has
    a `wavenumber`.
    """

    fields: Array
    decay: float
    owner: int
    wavenumber: float

    @property
    def oscillates(self) -> bool:
        return self.wavenumber > _OSCILLATING * self.decay


@dataclass(frozen=True)
class Scales:
    """`length` is that of the front's envelope, and `detail` that of the waves within it.

    `velocity` is the first speed of the window. It has no bearing on the measured one.
    """

    length: float
    detail: float
    time: float
    velocity: float


def stirred(system: System, p: Values, symbol: Symbol, size: Array) -> Array:
    """Which fields ever leave the invaded state, if they start with deviations of this size."""
    active = size != 0
    generic = np.random.default_rng(0).uniform(*_GENERIC, (system.order + 1, system.size, _PROBES))
    for _ in range(system.size):
        jets = generic * (active * np.where(size, size, 1.0))[:, None]
        forced = system.increment(jets, system.ahead(p), p).any(axis=1)
        active = active | forced | symbol.feeds[:, active].any(axis=1)
    return active


def edge_of(symbol: Symbol, active: Array, field: int | None = None) -> Edge | None:
    """The leading edge of the fastest linear invasion, or of that which carries one field.

    Only `active` fields take part.
    """
    drives = (symbol.feeds | np.eye(len(symbol.mass), dtype=bool)) & active
    if field is not None and not active[field]:
        return None
    fields = np.flatnonzero(active if field is None else drives[field])
    part = symbol.restrict(fields.tolist())
    if not part.mass.any():
        return None
    try:
        linear = spreading(part)
    except ModelError:
        if field is None:
            raise
        return None  # It grows where it is, and does not spread by itself.
    if not linear.nu.real < 0:
        return None
    block = fields[list(linear.block)]
    owner = max(block, key=lambda i: symbol.mass[i].any())
    return Edge(drives[owner], -linear.nu.real, int(owner), abs(linear.nu.imag))


def saturation(system: System, p: Values, symbol: Symbol, edge: Edge, nu: float) -> float:
    """The size of the edge's owner at which the nonlinear terms rival its growth."""
    jets = np.zeros((system.order + 1, system.size, len(_SIZES)))
    jets[:, edge.owner] = np.outer(nu ** np.arange(system.order + 1), _SIZES)
    bend = abs(system.remainder(jets, system.ahead(p), p)[edge.owner]) / _SIZES
    growth = growth_rate(symbol)[0] * abs(symbol.mass[edge.owner]).max()
    bent = ~(bend < growth)
    return float(_SIZES[bent.argmax()]) if bent.any() else 1.0


def range_behind(wake: Symbol, scales: Scales) -> float:
    """The distance over which a disturbance in the wake is felt towards the front."""
    lam = _SLOW / scales.time + 2 * max(growth_rate(wake)[0], 0)
    rates = -wake.roots(scales.velocity, lam).real
    return float(1 / rates[rates > 0].min(initial=np.inf))


def _nonlinear(system: System, p: Values, peak: Array, fields: Array) -> tuple[float, float]:
    """The time and length of the slowest of the fields, from the kinetics on the way to `peak`."""
    ahead = system.ahead(p)
    shares = _SHARES
    if not system.increment(system.at_rest(np.outer(peak, shares[:-1])), ahead, p).any():
        # A switch confines the kinetics to less than the space between two samples.
        shares = system.resolving(
            shares, lambda s: system.at_rest((ahead + np.outer(s, peak)).T), p
        )
    path = system.at_rest(np.outer(peak, shares))
    rates = abs(system.increment(path, ahead, p)) / shares
    path[0] += ahead[:, None]
    jacobian = system.jacobian(path, p)
    slopes, mass = abs(jacobian), abs(system.mass(path[0], p))
    found = []
    for i in fields:
        rate = np.nanmax(rates[i], initial=0.0) / abs(peak[i]) if peak[i] else 0.0
        # A constant drift only changes the frame, but one that varies steepens the front.
        if system.order > 1 and (diffusion := np.nanmax(slopes[2, i, i], initial=0.0)):
            shear = np.nan_to_num(np.ptp(jacobian[1, i, i]))
            rate = max(rate, shear**2 / (16 * diffusion))
        orders = range(2, system.order + 1)
        lengths = [(np.nanmax(slopes[k, i, i], initial=0.0) / rate) ** (1 / k) for k in orders]
        if rate > 0 and mass[i, i].any() and any(lengths):
            found.append((float(np.median(mass[i, i]) / rate), float(max(lengths))))
    return max(found, default=(np.inf, np.inf))


def _of_waves(system: System, p: Values, edge: Symbol, peak: Array) -> tuple[float, float]:
    """The time and length of fields that spread only together, as those of a wave equation do."""
    if not (system.pde.velocities or len(wave_velocities(edge))):
        return np.inf, np.inf
    found = []
    for symbol in (edge, Symbol(*system.symbol(system.ahead(p) + peak, p))):
        rate, roots = np.abs(symbol.temporal(np.zeros(1), 0.0)).min(), np.abs(symbol.roots(0.0))
        if rate > 0 and roots.any():
            found.append((float(1 / rate), float(1 / roots.max())))
    return min(found, default=(np.inf, np.inf))


def find_scales(system: System, p: Values, symbol: Symbol, peak: Array | None) -> Scales:
    """From linear theory, unless the kinetics up to the deviation `peak` are much faster."""
    linear = spreading(symbol)
    time = length = np.inf
    if peak is not None:
        time, length = _nonlinear(system, p, peak, np.array(linear.block or range(system.size)))
        if not np.isfinite(time) and not linear.nu.real < 0:
            time, length = _nonlinear(system, p, peak, np.arange(system.size))
    if linear.nu.real < 0:
        slow = 1 / growth_rate(symbol)[0]
        if slow < _MUCH_FASTER * time:
            # Near the speed of the waves, the grid's own short waves outrun a tail on wider cells.
            finer = 1 + abs(mach_number(wave_velocities(symbol), linear.speed))
            return Scales(-1 / linear.nu.real, 1 / abs(finer * linear.nu), slow, linear.speed)
        length = min(length, 1 / abs(linear.nu))
    if not np.isfinite(time) and peak is not None:
        time, length = _of_waves(system, p, symbol, peak)
    if not np.isfinite(time):
        raise ModelError(
            "Nothing sets the width of a front: the invaded state is not unstable, and no field "
            "both diffuses and reacts between it and the state behind. Check the equations and "
            "the parameters."
        )
    i = int(abs(symbol.mass.diagonal()).astype(bool).argmax())
    drift = -symbol.coefficients[1, i, i] / (symbol.mass[i, i] or np.inf)
    return Scales(length, length, time, linear.speed if np.isfinite(linear.speed) else drift)
