"""Parts of the equations that lie between the collocation points, and so have had no say."""

import numpy as np

from .._types import Array
from .collocation import Collocation
from .state import State

# Between its points, a resolved element leaves a defect of the size of its highest polynomials,
# times the square of their degree for each derivative. One this much larger has another cause.
_UNEXPLAINED = 1e4
# An element takes this many of the intervals over which the equations' arguments change by one.
_INTERVALS = 3
# A feature is narrow if a change of 1% in the fields changes the growth by as much as its terms.
_NARROW = 100.0
# It is looked for where the weighted front is this far above its errors.
_CLEAR = 1e-5


def resolving_points(state: State, space: Collocation) -> Array:
    """Points in xi, `space.gauss` among them, between which the equations hide nothing."""

    def jets(xi: Array) -> Array:
        values = space.jets_at(state, xi / state.wavenumber)
        values[0] += state.ahead[:, None]
        return values

    return state.system.resolving(space.gauss, jets, state.p, state.c)


@np.errstate(all="ignore")
def narrow_feature(state: State, space: Collocation) -> tuple[float, float] | None:
    """The interval in xi over which the kinetics change far faster than the fields, if any."""
    system, layout = state.system, state.layout
    if system.is_polynomial or len(xi := resolving_points(state, space)) == len(space.gauss):
        return None
    w = state.deviation(xi / state.wavenumber) / layout.amplitudes[:, None]
    size = np.abs(w).max(axis=0)
    rates = system.increment(system.at_rest(w * layout.amplitudes[:, None]), state.ahead, state.p)
    changes = np.abs(np.diff(rates / size) / layout.terms.sum(axis=0)[:, None]).max(axis=0)
    sharpness = changes * size[1:] / np.abs(np.diff(w)).max(axis=0)
    clear = size > _CLEAR * layout.level * np.exp(layout.rates.min() * xi.clip(0))
    sharpness[~(np.isfinite(sharpness) & clear[1:] & (changes > 1 / _NARROW))] = 0
    if sharpness.max() < _NARROW:
        return None
    sharp = np.flatnonzero(sharpness > sharpness.max() / 10)
    sharp = sharp[np.abs(np.log(size[sharp] / size[sharpness.argmax()])) < 10 / _NARROW]
    return float(xi[sharp[0]]), float(xi[sharp[-1] + 1])


@np.errstate(all="ignore")
def missed_nodes(state: State, space: Collocation, last: Array, floor: float) -> Array:
    """Nodes, in xi, that the mesh lacks to see the equations. There are none if it sees them.

    `last` is `Indicators.last`. A defect that changes the front by under `floor` does not count.
    """
    system, layout = state.system, state.layout
    if system.is_polynomial or len(xi := resolving_points(state, space)) == len(space.gauss):
        return np.zeros(0)
    jets = space.jets_at(state, xi / state.wavenumber)
    element = space.mesh[1:-1].searchsorted(xi, "right")
    half = np.diff(space.mesh)[element, None] / 2
    terms = np.maximum(1, half ** -np.arange(system.order + 1.0)) @ layout.terms
    weights = np.exp(np.outer(xi.clip(0), layout.rates)) * space.envelope(state.core)[element]
    defect = np.abs(system.increment(jets, state.ahead, state.p, state.c)).T / (terms * weights)
    defect = np.where(np.isfinite(defect), defect, 0).max(axis=1)
    # What the collocation points show of the defect is round-off, or is yet to be corrected.
    added, seen = ~np.isin(xi, space.gauss), last.copy()
    np.maximum.at(seen, element[~added], defect[~added])
    effect = defect * np.gradient(xi) / np.minimum(1, half[:, 0])
    missed = added & (defect > _UNEXPLAINED * seen[element]) & (effect > floor)
    return xi[added & np.isin(element, element[missed])][::_INTERVALS]
