"""The leading edge of a modulated front, which lives in the first harmonic."""

from typing import NamedTuple

import numpy as np

from .._dispersion.double_root import Root, marginal_root
from .._dispersion.matrix_polynomial import finite_roots
from .._dispersion.modes import annihilator
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._types import Array
from .collocation import operator_of
from .state import Layout, ModulatedState
from .symmetry import Symmetry

# Singular values below this share belong to vectors that lie in other fields.
_OTHERS = 1e-7
# A root is steeper than nu if it is by this share, which is more than a guess is off by.
_STEEPER = 0.05
# A step for second differences, in units of the decay rate.
_STEP = 1e-3


class Mode(NamedTuple):
    """The dispersion relation d and its eigenvector, each with its derivative by nu."""

    d: complex
    d_nu: complex
    vector: Array
    vector_nu: Array


class FarField:
    """The modes e^(nu xi + i omega t) near those of a state. The leading field has the entry one.

    d is the corner of the inverse of the bordered symbol, scaled so that d_lambda is about 1 /
    rate.
    """

    def __init__(self, state: ModulatedState) -> None:
        layout = state.layout
        self._lead, self._right = (
            layout.lead,
            state.space.harmonics.symmetry.polarisation(layout.system.size),
        )
        self._left = np.linalg.pinv(self._right)
        matrix = self._left @ state.edge.matrix(state.nu, state.c, 1j * state.omega) @ self._right
        left, _, right = np.linalg.svd(matrix)
        vector = self._right @ right[-1].conj()
        if not vector[self._lead]:
            raise FrontError("the leading field has no part in the leading edge")
        inertia = left[:, -1].conj() @ self._left @ state.edge.mass @ vector / vector[self._lead]
        self._border = left[:, -1] * inertia * layout.rate

    def mode(self, edge: Symbol, nu: complex, c: float, omega: float) -> Mode:
        size = len(self._border)
        bordered = np.zeros((size + 1, size + 1), complex)
        bordered[:size, :size] = self._left @ edge.matrix(nu, c, 1j * omega) @ self._right
        bordered[:size, size], bordered[size, :size] = self._border, self._right[self._lead]
        inverse = np.linalg.inv(bordered)
        vector = self._right @ inverse[:size, size]
        slope = -inverse[:, :size] @ self._left @ edge.matrix(nu, c, derivative=1) @ vector
        return Mode(inverse[size, size], slope[size], vector, self._right @ slope[:size])


def far_jets(
    state: ModulatedState, mode: Mode, beyond: Array, derivative: Array | int = 0
) -> Array:
    """At [distance, coefficient], the far field so many decay lengths beyond the mesh."""
    mu, order = (state.nu - 1j * state.kappa) / state.eta, np.asarray(derivative)
    slope, decay = state.slope / state.eta, np.exp(mu * beyond) * mu**order
    plain = decay * (state.end + slope * (beyond + order / mu))
    vectors = np.outer(plain, mode.vector) + np.outer(state.slope * decay, mode.vector_nu)
    return state.space.harmonics.embedded(vectors).real


def diffusivity(state: ModulatedState) -> complex:
    """Half the second derivative of lambda by nu, at the state's own root."""
    roots = state.edge.temporal(state.nu + _STEP * state.eta * np.arange(-1, 2), state.c)
    before, here, after = (row[np.abs(row - 1j * state.omega).argmin()] for row in roots)
    return complex(before - 2 * here + after) / (2 * (_STEP * state.eta) ** 2)


def steeper_modes(state: ModulatedState) -> Array | None:
    """Rows for a node that vanish on just the modes of the first harmonic that are steeper than nu.

    None if those are not the other modes that count as decaying.
    """
    space, layout = state.space, state.layout
    own = np.flatnonzero(space.harmonics.number == 1)
    fields, sizes = space.harmonics.field[own], state.sizes[own]
    orders, behind = np.array(layout.orders)[fields], np.array(layout.behind)[fields]
    coefficients = operator_of(state).linear[:, own[:, None], own] * sizes
    coefficients *= state.eta ** np.arange(len(coefficients))[:, None, None]
    roots = finite_roots(coefficients)
    if roots is None or len(roots) != orders.sum() or not orders.all():
        return None
    # In real form each root has its conjugate beside it, and so has nu.
    keep = roots.real < -1 - _STEEPER
    mu = (state.nu - 1j * state.kappa) / state.eta
    if keep.sum() != behind.sum() - 2 or np.abs(roots - mu).min() > _STEEPER:
        return None
    jets = annihilator(coefficients, orders.tolist(), roots, keep) / sizes
    entries = np.flatnonzero(np.isin(space.coefficient, own))
    rows = np.zeros((len(jets), space.width))
    rows[:, entries] = jets[
        :, space.derivative[entries], own.searchsorted(space.coefficient[entries])
    ]
    return rows


def leading_fields(edge: Symbol, symmetry: Symmetry, lead: int) -> list[int]:
    """The leading field's irreducible block, with those that a gauge symmetry turns it into."""
    turned = () if symmetry.generator is None else np.flatnonzero(symmetry.generator[lead])
    return sorted(j for block in edge.blocks if {lead, *turned} & set(block) for j in block)


def spatial_roots(
    layout: Layout, symmetry: Symmetry, edge: Symbol, c: float, lam: complex
) -> tuple[Array, int]:
    """Those of the first harmonic by rising real part, and how many of them count as decaying."""
    fields = leading_fields(edge, symmetry, layout.lead)
    left, singular, _ = np.linalg.svd(symmetry.polarisation(len(edge.mass))[fields])
    right, block = left[:, : np.sum(singular > _OTHERS)], edge.restrict(fields)
    coefficients = block.coefficients.astype(complex)
    coefficients[0] -= lam * block.mass
    coefficients[1] += c * block.mass
    unit = block.standard.wavenumber
    coefficients *= unit ** np.arange(len(coefficients))[:, None, None]
    roots = finite_roots(right.conj().T @ coefficients @ right)
    if roots is None or len(roots) < 2:
        raise FrontError("the leading edge has no spatial modes")
    decaying = sum(layout.behind[j] for j in fields) * right.shape[1] // len(fields)
    return unit * np.sort(roots), decaying


def roots_of(state: ModulatedState) -> tuple[Array, int]:
    symmetry = state.space.harmonics.symmetry
    return spatial_roots(state.layout, symmetry, state.edge, state.c, 1j * state.omega)


def partner(state: ModulatedState) -> complex:
    """The root that nu would pinch with. A steep tail's lies to the right of nu."""
    roots, decaying = roots_of(state)
    return complex(np.delete(roots, np.abs(roots - state.nu).argmin())[decaying - 1])


def double_root(state: ModulatedState, edge: Symbol) -> Root:
    """The marginal double root that the state's own root and its partner lie on either side of."""
    block = edge.restrict(next(block for block in edge.blocks if state.layout.lead in block))
    nu = (state.nu + partner(state)) / 2
    nu = nu if nu.real < 0 else state.nu
    values = block.temporal(np.array([nu]), 0.0)[0]
    value = values[np.abs(values - 1j * state.omega + state.c * nu).argmin()]
    if (root := marginal_root(block, nu, complex(value))) is None:
        raise FrontError("the linear spreading speed cannot be followed")
    return root
