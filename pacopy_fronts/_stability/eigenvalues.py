"""All eigenvalues to the right of the essential spectrum."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from .evans import Refinements
from .linearisation import Linearisation
from .point_spectrum import (
    TOP,
    distinct,
    inner_radius,
    other_eigenvalues,
    real_eigenvalues,
    repeated,
    translation,
)
from .pole import at_transition
from .winding_number import count_unstable

# An imaginary part below this, in units of the rate, is the round-off of a real eigenvalue.
_REAL = 1e-9
# An eigenvalue is the pole's gamma^2 if they agree as well as two meshes must agree on gamma, or
# to this share of the inner radius, which bounds the absolute error at the origin.
_SAME_AS_POLE, _SHARE_OF_INNER = 1e-6, 1e-3


class Eigenvalues(NamedTuple):
    """In the model's units, by descending real part.

    `unstable` leaves out those at the origin. `missing` were counted but could not be located.
    """

    eigenvalues: Array
    unstable: Array
    missing: int


def _real_edge(linear: Linearisation) -> float:
    """Where the long waves of the weighted essential spectrum last meet the real axis."""
    state, found = linear.solution.state, linear.solution.asymptotics
    values = [found.behind.temporal(np.zeros(1), state.c)[0]]
    for block in found.edge.blocks:
        nu = -linear.weights[list(block[:1])] * state.wavenumber
        values.append(found.edge.restrict(block).temporal(nu, state.c)[0])
    lam = np.concatenate(values) / linear.rate
    return float(lam.real[np.abs(lam.imag) < _REAL].max(initial=-linear.radius))


def locate_eigenvalues(refinements: Refinements, gamma: float | None, counted: bool) -> Eigenvalues:
    """Find the eigenvalues, given the pole `gamma`.

    If `counted`, the essential spectrum is stable, and the mesh is refined until the unstable
    eigenvalues that are found are as many as the argument principle says.
    """
    linear, central = refinements.linear, translation(refinements)
    inner, edge = inner_radius(linear, central), _real_edge(linear)
    found, missing = np.empty(0, complex), 0
    for level in range(1, TOP):
        real = real_eigenvalues(refinements, edge, inner, level)
        found = distinct(np.concatenate([found, real, other_eigenvalues(refinements, level)]))
        # The origin is a branch point, or close to one, and has methods of its own.
        found = repeated(refinements[level + 1], found[np.abs(found) > inner])
        found = np.append(found, found[found.imag > 0].conj())
        if counted:
            expected = count_unstable(refinements[level + 1], inner, linear.radius)[0]
            missing = max(0, expected - int(np.count_nonzero(found.real > 0)))
        if not missing:
            break
    unstable = found[found.real > 0] * linear.rate
    if gamma is not None and gamma > 0 and not at_transition(linear.solution):
        central = np.array([gamma**2 / linear.rate + 0j])
        apart = _SAME_AS_POLE * central.real + _SHARE_OF_INNER * inner
        found = found[np.abs(found - central) > apart]
    found = np.append(central, found)
    found = found[np.lexsort((-found.imag, -found.real))]
    return Eigenvalues(found * linear.rate, unstable, missing)
