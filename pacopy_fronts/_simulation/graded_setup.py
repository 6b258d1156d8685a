"""Which models need a graded mesh, and what a run on one must know beyond its `Setup`."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import ModelError
from .._model.degeneracy import diffusivities
from .._model.model import Model
from .._types import Array
from . import initial as data
from .balance import Balance, balance_of, with_plain_diffusion
from .default_data import rough_peak
from .initial import Initial
from .setup import Setup, prepare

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

    The tail ahead needs relative accuracy down to the share `depth`, if it falls no faster than
    at the rate `decay`. It is `unstable` if it grows at any depth. `tail` has the rate at which
    each field's data fall for ever, or inf. A front no faster than `pulled` is for an even grid.
    """

    model: Model
    start: Setup
    balance: Balance
    depth: float
    decay: float
    unstable: bool
    tail: Array
    pulled: float
    accelerates: bool


def _plain(model: Model, values: Array, varies: Array) -> Model:
    """A copy of the model whose fields that `varies` marks have these constant diffusivities."""
    constants = tuple(float(d) if own else None for d, own in zip(values, varies, strict=True))
    copy = model.with_parameters()
    vars(copy)["_pde"] = with_plain_diffusion(model._pde, constants)
    return copy


def _without_degeneracy(model: Model, initial: Initial | None) -> Model | None:
    """The model with each diffusivity that all but vanishes replaced by its mean, if any does."""
    system, p = model._system, model._values
    evolves = np.array([row[j] != 0 for j, row in enumerate(system.pde.mass)])
    if not (varies := np.array(system.diffusivity_varies) & evolves).any():
        return None
    ahead = system.ahead(p)
    peak = rough_peak(_plain(model, np.ones(system.size), varies))
    if peak is None and initial is not None:
        peak = data.extremes(data.from_user(model, initial, ahead))
    if peak is None:
        return None
    along = np.nan_to_num(diffusivities(system, p, peak))
    beside = np.nan_to_num(diffusivities(system, p, _DEPTHS[-1] * peak))[:, 0]
    least, most = np.minimum(along.min(axis=1), beside), along.max(axis=1)
    varies &= (least < _NEARLY_DEGENERATE * most) & (least >= -_FED_DEPTH * most)
    return _plain(model, along.mean(axis=1), varies) if varies.any() else None


def _depth(start: Setup, balance: Balance) -> float:
    """The least share of the peak at which the kinetics amplify a tail, or switch."""
    system, p = start.model._system, start.model._values
    states = system.ahead(p)[:, None] + np.outer(start.peak, _DEPTHS)
    slopes, mass = system.jacobian(system.at_rest(states), p)[0], system.mass(states, p)
    generators = np.nan_to_num(slopes.T) @ np.linalg.pinv(np.nan_to_num(mass.T))
    acts = np.linalg.eigvals(generators).real.max(axis=1) > _GROWING / start.scales.time
    signs = np.sign(balance.switches_at(states[None], p))
    acts |= (signs != signs[:, -1:]).any(axis=0)
    return float(_DEPTHS[acts].min(initial=1.0))


def _pulled(model: Model) -> float:
    """The speed that a front must beat to count as pushed. It is inf if the edge oscillates."""
    system, p = model._system, model._values
    with suppress(ModelError):
        linear = spreading(Symbol(*system.symbol(system.ahead(p), p)))
        if linear.nu.real < 0:
            unit = -linear.nu.real * linear.diffusivity
            return linear.speed + _PUSHED_BY * unit if linear.case == "steady" else np.inf
    return -np.inf


def _is_flat(start: Setup) -> bool:
    """Whether the invaded state is neutral, so that the reaction is confined to part of the front."""
    system, p = start.model._system, start.model._values
    return spreading(Symbol(*system.symbol(system.ahead(p), p))).case == "marginal"


def choose(
    model: Model, initial: Initial | None, field: str | None
) -> tuple[Setup | None, GradedSetup | None]:
    """The setups for an even grid and for a graded mesh. Each is None where it is of no use."""
    balance = balance_of(model._system.pde)
    plain = _without_degeneracy(model, initial) if balance else None
    start = prepare(plain or model, initial, field)
    pulled = _pulled(model) if balance else np.inf
    layered = plain or model._system.has_kinks or start.excitable or _is_flat(start)
    if not (balance and layered and pulled < np.inf):
        return None if plain else start, None
    depth, decay = _depth(start, balance), 1 / start.scales.length
    unstable = start.edge is not None
    tail, accelerates = np.full(len(start.peak), np.inf), False
    if unstable and initial is not None:
        profile = data.from_user(model, initial, model._system.ahead(model._values))
        tail = data.tail_rates(profile, start.origin, start.scales)
        tail[(tail > _STEEP * decay) | ~start.edge.fields] = np.inf
        accelerates = not tail.all()
    if np.isfinite(tail).any():
        depth, decay = _FED_DEPTH, max(decay, tail[np.isfinite(tail)].max())
    elif unstable:
        depth = _DEPTHS[-1]
    graded = GradedSetup(model, start, balance, depth, decay, unstable, tail, pulled, accelerates)
    return None if plain else start, graded
