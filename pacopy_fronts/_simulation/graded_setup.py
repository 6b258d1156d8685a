"""Which models need a graded mesh, and what a run on one must know beyond its `Setup`."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._dispersion.growth import growth_rate
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import ModelError
from .._model.degeneracy import diffusivities
from .._model.model import Model
from .._rest_states.well_posed import require_forward_diffusion
from .._types import Array
from . import initial as data
from .balance import Balance, balance_of, with_plain_diffusion
from .default_data import rough_peak
from .initial import Initial
from .release import drifts
from .setup import Setup

# A diffusivity that falls below this share of its greatest value makes a layer too thin for an
# even grid.
_NEARLY_DEGENERATE = 0.05
# The kinetics are tried at these shares of the way to the peak. The last is as deep as a tail is
# followed: a pushed front that feels its loss is all but pulled.
_DEPTHS = 10.0 ** -np.arange(0, 24.1, 0.25)
# A tail matters where it grows at this share of the model's rate.
_GROWING = 0.05
# A front is taken for pulled unless it beats the linear speed by this share of length over time.
_PUSHED_BY = 0.02
# A tail that falls this many times faster than the front's own has no bearing on the speed.
_STEEP = 10
# One that is handed on at the right end is followed to this depth, well within the linear range.
_FED_DEPTH = 1e-6


@dataclass(frozen=True, eq=False)
class GradedSetup:
    """`start` has the scales and the data, if need be those of the model with plain diffusion.

    `mobile` fields evolve and diffuse. The tail of each needs relative accuracy down to its share
    in `depths`, if it falls no faster than at the rate `decay`. Where `grows` says so, small
    disturbances grow at the rate `growth`, and move with the velocity `drift`. `tail` has the rate
    at which each field's data fall for ever, or inf, and `doubt` is its relative error. A front
    that is slower than `pulled` may be pulled, and then loses up to `shortfall` of its speed with
    the end of its tail.
    """

    model: Model
    start: Setup
    balance: Balance
    mobile: Array
    depths: Array
    decay: float
    grows: Array
    growth: float
    drift: float
    tail: Array
    doubt: float
    pulled: float
    shortfall: float

    @property
    def unstable(self) -> bool:
        return self.growth > 0

    @property
    def accelerates(self) -> bool:
        """Whether the data fall more slowly than any exponential, where they grow."""
        return not self.tail.all()


def _symbol(model: Model) -> Symbol:
    system, p = model._system, model._values
    return Symbol(*system.symbol(system.ahead(p), p))


def _plain(model: Model, values: Array, varies: Array) -> Model:
    """A copy of the model whose fields that `varies` marks have these constant diffusivities."""
    constants = tuple(float(d) if own else None for d, own in zip(values, varies, strict=True))
    copy = model.with_parameters()
    vars(copy)["_pde"] = with_plain_diffusion(model._pde, constants)
    return copy


def without_degeneracy(model: Model, initial: Initial | None) -> Model:
    """The model itself, or a copy with its mean in place of each diffusivity that all but vanishes.

    The copy is not integrated. It has a leading edge, and so gives scales and default data.
    """
    system, p = model._system, model._values
    evolves = np.array([row[j] != 0 for j, row in enumerate(system.pde.mass)])
    if not (varies := np.array(system.diffusivity_varies) & evolves).any() or not balance_of(
        system.pde
    ):
        return model
    ahead = system.ahead(p)
    peak = rough_peak(_plain(model, np.ones(system.size), varies))
    if peak is None and initial is not None:
        peak = data.extremes(data.from_user(model, initial, ahead))
    if peak is None:
        return model
    require_forward_diffusion(system, p, peak)
    along = np.nan_to_num(diffusivities(system, p, peak)).clip(0)
    at, beside = (np.nan_to_num(diffusivities(system, p, s * peak))[:, 0] for s in (0, _DEPTHS[-1]))
    varies &= np.minimum(along.min(axis=1), at) < _NEARLY_DEGENERATE * along.max(axis=1)
    # A diffusivity that is infinite at the invaded state is computed as zero there.
    varies &= (at > 0) | ((at == 0) & (beside <= along[:, 0]))
    return _plain(model, along.mean(axis=1), varies) if varies.any() else model


def _depths(start: Setup, balance: Balance) -> Array:
    """For each field, the least share of the peak at which it is amplified, or works a switch."""
    system, p = start.model._system, start.model._values
    states = system.ahead(p)[:, None] + np.outer(start.peak, _DEPTHS)
    slopes, mass = system.jacobian(system.at_rest(states), p)[0], system.mass(states, p)
    generators = np.nan_to_num(slopes.T) @ np.linalg.pinv(np.nan_to_num(mass.T))
    rate = _GROWING / start.scales.time
    acts = rate < generators.diagonal(0, 1, 2).T
    # Fields may also grow only together.
    acts |= (np.linalg.eigvals(generators).real > rate).any(axis=1) & ~acts.any(axis=0)
    signs = np.sign(balance.switches_at(states[None], p))
    works = balance.switch_slopes(states[None], p) != 0
    acts |= (works & (signs != signs[:, -1:])).any(axis=1)
    return np.where(acts, _DEPTHS, 1.0).min(axis=1)


def _pulled(model: Model) -> tuple[float, float]:
    """The speed that a pushed front must beat, which is inf for an unsteady edge, and D |nu|."""
    with suppress(ModelError):
        linear = spreading(_symbol(model))
        if linear.nu.real < 0:
            unit = -linear.nu.real * linear.diffusivity
            return linear.speed + _PUSHED_BY * unit if linear.case == "steady" else np.inf, unit
    return -np.inf, 0.0


def is_layered(start: Setup) -> bool:
    """Whether the reaction switches, or is confined to a zone, which may be thin."""
    if start.model._system.has_kinks or start.excitable:
        return True
    plain = start.model._system.size == 1 and start.model._system.is_polynomial
    return not plain and spreading(_symbol(start.model)).case == "marginal"


def graded_setup(model: Model, start: Setup, initial: Initial | None) -> GradedSetup | None:
    """None if the equations are no balance law of second order, or their edge oscillates."""
    system, p = model._system, model._values
    balance = balance_of(system.pde)
    pairs = enumerate(system.pde.jets)
    mobile = np.array([len(jets) > 2 and system.pde.mass[j][j] != 0 for j, jets in pairs])
    pulled, unit = _pulled(model)
    if not (balance and mobile.any()) or pulled == np.inf:
        return None
    depths, decay = _depths(start, balance), 1 / start.scales.length
    grows = np.any([edge.fields for edge in start.edges if edge] or [depths < 0], axis=0)
    tail, doubt = np.full(system.size, np.inf), 0.0
    if grows.any() and initial is not None:
        tail, doubt = data.tail_rates(
            data.from_user(model, initial, system.ahead(p)), start.origin, start.scales
        )
        tail[(tail > _STEEP * decay) | ~grows] = np.inf
    depths[grows] = _FED_DEPTH if np.isfinite(tail).any() else _DEPTHS[-1]
    decay = tail[np.isfinite(tail)].max(initial=decay)
    growth = drift = 0.0
    if start.edge:
        symbol = _symbol(start.model)
        growth, drift = growth_rate(symbol)[0], np.nan_to_num(drifts(symbol)[start.edge.owner])
    # Brunet and Derrida's law for a tail that is cut off at this depth. It reaches further.
    shortfall = unit * (np.pi / np.log(depths.min())) ** 2 if unit else 0.0
    return GradedSetup(
        model,
        start,
        balance,
        mobile,
        depths,
        decay,
        grows,
        growth,
        drift,
        tail,
        doubt,
        pulled,
        shortfall,
    )
