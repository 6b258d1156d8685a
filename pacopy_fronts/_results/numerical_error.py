"""What a model's tables and methods add to the error of a speed.

A method may be differentiated numerically. And both may jump or bend where the mesh has no node,
which the scheme's own estimate takes to be smooth.
"""

import numpy as np

from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import ModelError
from .._model.functions import Values
from .._model.system import System
from .._schemes.collocation.scheme import MeshState
from .._types import Array

# A speed moves by about the share by which the equations do, times their condition. That is near 1
# for a single equation, and this leaves room for systems with slow and fast fields.
_CONDITION = 30
# The linear speed's response to an entry of the Jacobian is read at this share of that entry.
_NUDGE = 1e-6
# The errors are estimates from few samples.
_SAFETY = 4
# Each element is cut into so many parts, twice, since one cut may fall just as the mesh does.
_PARTS = 11, 17
# Lobatto's rule has the ends, beside which a jump would hide from Gauss's. They are moved in by a
# little more than the error in the place of an interface.
_NODES = np.array([-1 + 1e-8, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1 - 1e-8])
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 90
# Beyond this share the estimates, which are of first order, say nothing.
_MOST_SHARE = 0.1


def tolerable(share: float) -> float:
    if share > _MOST_SHARE:
        raise ModelError(
            "A method or a table of the model has a jump, noise or a narrow feature that the "
            "front's mesh does not see, so the speed cannot be trusted. Type that part in the "
            "equations, where Heaviside, max and min show the place of a switch."
        )
    return share


def linear_error(system: System, p: Values, speed: float) -> float:
    """That of the linear spreading speed, which is `speed`, or whose size that gives."""
    if not system.is_numerical:
        return 0.0
    ahead = system.ahead(p)
    coefficients, mass = system.symbol(ahead, p)
    doubts = system.jacobian_doubt(system.at_rest(ahead), p)
    plain, total = spreading(Symbol(coefficients, mass)).speed, 0.0
    for index in zip(*np.nonzero(doubts * coefficients), strict=True):
        moved, nudge = coefficients.copy(), _NUDGE * coefficients[index]
        moved[index] += nudge
        response = (spreading(Symbol(moved, mass)).speed - plain) / nudge
        response = response if np.isfinite(response) else speed / coefficients[index]
        total += abs(response) * doubts[index]
    return _SAFETY * float(total)


@np.errstate(all="ignore")
def nonlinear_share(system: System, p: Values, x: Array, jets: Array, c: float) -> float:
    """The error of a speed that the whole front decides, as a share of its natural size."""
    if not system.is_numerical:
        return 0.0
    ahead = system.at_rest(system.ahead(p)[:, None])
    deviation = np.abs(jets - ahead)[:, None]
    terms = (np.abs(system.jacobian(jets, p, c)) * deviation).sum(axis=(0, 2))
    # The slopes ahead stand for the equations in the tail.
    tail = (system.jacobian_doubt(ahead, p, c) * deviation).sum(axis=(0, 2))
    doubts, terms = np.nan_to_num([system.doubt(jets, p, c) + tail, terms]) @ np.gradient(x)
    return _CONDITION * float(np.nan_to_num(doubts / terms).max())


@np.errstate(all="ignore")
def unseen_share(state: MeshState) -> float:
    """The same for what lies between the collocation points, from the defect's integrals.

    Where the equations are smooth, the defect all but cancels over each element.
    """
    space, layout, shares = state.space, state.layout, []
    widths, envelope = np.diff(space.mesh), space.envelope(state.core)
    for parts in _PARTS:
        places = ((np.arange(parts)[:, None] + (1 + _NODES) / 2) / parts).ravel()
        xi = (space.mesh[:-1, None] + np.outer(widths, places)).ravel()
        jets = space.jets_at(state, xi / state.wavenumber)
        *behind, (_, _, foremost) = space.pieces(state.system)
        defect = foremost.increment(jets, state.ahead, state.p, state.c)
        jets[0] += state.ahead[:, None]
        for low, high, own in behind:
            inside = (low < xi) & (xi < high)
            defect[:, inside] = own.forcing(jets[..., inside], state.p, state.c)
        defect = np.nan_to_num(
            defect / np.exp(np.outer(layout.rates, xi.clip(0))), posinf=0, neginf=0
        )
        means = (
            defect.reshape(len(defect), len(widths), -1) @ np.tile(_WEIGHTS, parts) / (2 * parts)
        )
        shares.append((np.abs(means) / envelope.T @ widths / layout.terms.sum(axis=0)).max())
    return _CONDITION * float(max(shares))
