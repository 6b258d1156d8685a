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


def resolving_points(state: State, space: Collocation) -> Array:
    """Points in xi, `space.gauss` among them, between which the equations hide nothing."""

    def jets(xi: Array) -> Array:
        values = space.jets_at(state, xi / state.wavenumber)
        values[0] += state.ahead[:, None]
        return values

    return state.system.resolving(space.gauss, jets, state.p, state.c)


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
