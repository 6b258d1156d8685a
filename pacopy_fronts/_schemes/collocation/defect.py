"""Parts of the equations that lie between the collocation points, and so have had no say."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import subdivided
from ..._bvp.phase_condition import HALF_WAY
from ..._bvp.tolerance import Tolerance
from ..._model.system import System
from ..._types import Array
from .meshing import graded
from .scheme import MeshState

# Between its points, a resolved element leaves a defect of the size of its highest polynomials,
# times the square of their degree for each derivative. One this much larger has another cause.
_UNEXPLAINED = 1e4
# An element takes this many of the intervals over which the equations' arguments change by one.
_INTERVALS = 3
# A feature is narrow if a change of 5% in the fields changes the growth by as much as its terms,
# and does so by more than the second share of them.
_NARROW, _FELT = 20.0, 1e-3
# The search starts from this many points in each doubling of the distance from the origin.
_PARTS = 8
# A flank ends where it has fallen to this share of the feature's steepest part.
_FLANK = 1e-9
# It is looked for where the weighted front is this far above its errors.
_CLEAR = 1e-5
# Derivatives are probed at this rate in xi: enough to be felt, too little to swamp the kinetics.
_PROBE = -0.1
# An interval belongs to a feature if it has this share of the greatest sharpness, and has been
# refined for it if it has this share of its plain length.
_SHARP = _SHORT = 0.1
# A defect that changes the front by less than this share of the goal does not count.
_HARMLESS = 0.1


def absolute_jets(state: MeshState, xi: Array) -> Array:
    """The jets of the fields themselves."""
    jets = state.space.jets_at(state, xi / state.wavenumber)
    jets[0] += state.ahead[:, None]
    return jets


def resolving_points(
    state: MeshState, xi: Array | None = None, system: System | None = None
) -> Array:
    """Points in xi, or else `space.gauss`, and enough more for the equations to hide nothing.

    The equations are those of `system`, or else those that hold in each of the space's pieces.
    """
    xi, jets = state.space.gauss if xi is None else xi, partial(absolute_jets, state)
    pieces = [(-np.inf, np.inf, system)] if system else state.space.pieces(state.system)
    return np.concatenate(
        [own.resolving(xi[(a < xi) & (xi < b)], jets, state.p, state.c) for a, b, own in pieces]
    )


class Features(NamedTuple):
    """Where the equations change far faster than the fields do, in xi.

    `narrowest` is the interval of the sharpest change, and `nodes` resolve all of them.
    """

    narrowest: tuple[float, float]
    nodes: Array


@np.errstate(all="ignore")
def narrow_features(state: MeshState) -> Features | None:
    """They are sought from points that owe nothing to the mesh, so that no mesh forgets them."""
    space = state.space
    system, layout = state.system, state.layout
    if system.is_polynomial or len(space.pieces(system)) > 1:
        return None
    plain = subdivided(graded(space.mesh[0], space.mesh[-1], 1.0), _PARTS)
    if len(xi := resolving_points(state, plain)) == len(plain):
        return None
    w = state.deviation(xi / state.wavenumber)
    shares = w / layout.amplitudes[:, None]
    size = np.abs(shares).max(axis=0)
    # Derivatives of the right size show a feature of a coefficient too.
    jets = np.multiply.outer((_PROBE * state.wavenumber) ** np.arange(system.order + 1), w)
    rates = system.increment(jets, state.ahead, state.p) / layout.terms.sum(axis=0)[:, None]
    changes = np.abs(np.diff(rates / size)).max(axis=0)
    sharpness = changes * size[1:] / np.abs(np.diff(shares)).max(axis=0)
    clear = size > _CLEAR * min(layout.phase.level, HALF_WAY) * np.exp(
        layout.rates.min() * xi.clip(0)
    )
    clear = clear[1:] & np.isfinite(sharpness)
    sharpness[~(clear & (changes > _FELT))] = 0
    if sharpness.max() < _NARROW:
        return None
    sharp = np.flatnonzero(sharpness > _SHARP * sharpness.max())
    sharp = sharp[np.abs(np.log(size[sharp] / size[sharpness.argmax()])) < 1 / (_SHARP * _NARROW)]
    short = np.diff(xi) < _SHORT * np.diff(plain)[plain[1:-1].searchsorted(xi[:-1], "right")]
    # What is left of a feature far out on its flanks needs no nodes.
    bends = np.abs(np.diff(np.diff(rates / size) / np.diff(xi))).max(axis=0) * np.diff(xi)[1:]
    felt = np.append(False, bends > _FLANK * changes[sharp].max())
    nodes = xi[:-1][clear & short & felt][:: 2 * _INTERVALS]
    return Features((float(xi[sharp[0]]), float(xi[sharp[-1] + 1])), nodes)


@np.errstate(all="ignore")
def missed_nodes(state: MeshState, last: Array, tol: Tolerance) -> Array:
    """Nodes, in xi, that the mesh lacks to see the equations. There are none if it sees them.

    `last` is `Indicators.last`.
    """
    space = state.space
    system, layout = state.system, state.layout
    if system.interior.is_polynomial or len(xi := resolving_points(state)) == len(space.gauss):
        return np.zeros(0)
    jets = space.jets_at(state, xi / state.wavenumber)
    element = space.mesh[1:-1].searchsorted(xi, "right")
    half = np.diff(space.mesh)[element, None] / 2
    terms = np.maximum(1, half ** -np.arange(system.order + 1.0)) @ layout.terms
    weights = np.exp(np.outer(xi.clip(0), layout.rates)) * space.envelope(state.core)[element]
    *behind, (_, _, foremost) = space.pieces(system)
    equations = foremost.increment(jets, state.ahead, state.p, state.c)
    jets[0] += state.ahead[:, None]
    for low, high, own in behind:
        inside = (low < xi) & (xi < high)
        equations[:, inside] = own.forcing(jets[..., inside], state.p, state.c)
    defect = np.abs(equations).T / (terms * weights)
    defect = np.where(np.isfinite(defect), defect, 0).max(axis=1)
    # What the collocation points show of the defect is round-off, or is yet to be corrected.
    added, seen = ~np.isin(xi, space.gauss), last.copy()
    np.maximum.at(seen, element[~added], defect[~added])
    effect = defect * np.gradient(xi) / np.minimum(1, half[:, 0])
    missed = added & (defect > _UNEXPLAINED * seen[element]) & (effect > _HARMLESS * tol.goal)
    return xi[added & np.isin(element, element[missed])][::_INTERVALS]
