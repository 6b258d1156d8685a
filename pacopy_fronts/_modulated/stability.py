"""The Floquet spectrum of a modulated front, in its own frame.

The linearisation is clamped at both ends of a long domain. Its eigenvalues are then those of the
front, and those of an end state that is unstable even in the moving frame. They repeat every
i omega. Shift-and-invert Arnoldi iterations look for one that grows.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._bvp.family import Family
from .._threads import one_blas_thread
from .._types import Array
from .collocation import Collocation, operator_of
from .elimination import Conditions, Elimination
from .far_field import diffusivity, partner
from .solution import ROUGH, newton
from .state import ModulatedState
from .transfer import moved
from .wave_train import bloch_growth, forcing

# The domain, and the widest element, in decay lengths. An eigenfunction that decays ahead at a
# twentieth of the tail's rate still fits.
_BEHIND, _AHEAD, _WIDEST = 20.0, 32.0, 3.0
# Eigenvalues are sought with one more point than the front has. Waves that are too short for the
# mesh have false ones, so each must come back with the second number, to this share of its growth.
_MORE_POINTS, _SECOND_POINTS, _AGAIN = 1, 4, 0.3
# Disturbances are weighted down behind at this share of the tail's rate, as they are carried off.
_OUTFLOW = 0.5
# Growth below this share of the rate is the error in the neutral modes, of place and of phase.
_NEUTRAL = 1e-3
# A wave train is unstable if it grows this many times as fast as its neutral mode seems to, and
# at more than this share of the rate, which is above round-off.
_CLEARLY, _ROUND_OFF = 10.0, 1e-9
# The least real part of a shift, in growth rates, and the most shifts along the imaginary axis.
_SHIFT, _MOST_SHIFTS = 0.3, 3
# The steps from a shift, and from one that is put on a doubtful eigenvalue.
_STEPS, _CLOSER_STEPS = 40, 12
# Each eigenvalue that is looked at again costs a factorisation.
_MOST_SUSPECTS = 4
# An eigenvalue's growth must be this many times its uncertainty.
_CERTAIN = 10.0
# Where |alpha / beta| is below this share of the decay rate, the eigenfunction near zero is too
# long for the domain, and the tail's own expansion gives its eigenvalue.
_LONG = 0.1
# Bloch waves are tried up to this multiple of the front's wavenumbers.
_SHORT = 4.0


class _Ritz(NamedTuple):
    value: complex
    doubt: float


def _on_long_domain(state: ModulatedState, family: Family, points: int) -> ModulatedState:
    space = state.space
    nodes = np.unique(np.append(space.mesh.clip(-_BEHIND, _AHEAD - 1), [-_BEHIND - 1, _AHEAD]))
    nodes = nodes[(nodes > 1 - _BEHIND) & (nodes < _AHEAD - 2) | np.isin(nodes, nodes[[0, -1]])]
    parts = np.ceil(np.diff(nodes) / _WIDEST).astype(int)
    pieces = [np.linspace(nodes[k], nodes[k + 1], n, endpoint=False) for k, n in enumerate(parts)]
    mesh = np.concatenate([*pieces, nodes[-1:]])
    return newton(moved(state, mesh, space.points + points, space.harmonics), family, ROUGH**2)


class _Pencil:
    def __init__(self, state: ModulatedState) -> None:
        self.state, space, layout = state, state.space, state.layout
        middle = 1 - max((partner(state) - state.nu).real, 0.0) / (2 * state.eta)
        # The weight is part of the operator, so that waves too short for the mesh feel it too.
        self.decay = middle * state.eta
        weights = np.exp((middle - min(middle, _OUTFLOW)) * space.mesh.clip(None, 0))
        self.collocation = Collocation(state, weights)
        self.jets = space.jets(state.nodes, state.own)
        self.masses = operator_of(state).masses(self.jets)
        field = space.harmonics.field[space.coefficient]
        behind, orders = np.array(layout.behind)[field], np.array(layout.orders)[field]
        ends = space.derivative < behind, space.derivative < orders - behind
        places = np.repeat([0, space.count], np.sum(ends, axis=1))
        rows = np.vstack([np.eye(space.width)[chosen] for chosen in ends])
        self.conditions = Conditions(places, rows, np.zeros((len(rows), 0)))

    def ritz(self, shift: complex, steps: int) -> list[_Ritz]:
        space, shift = self.state.space, shift if shift.imag else shift.real
        border = np.zeros((space.count * space.inner, 0))
        blocks = self.collocation.blocks(self.state, self.jets, border, shift, self.decay)
        solve = Elimination(blocks, self.conditions)

        def apply(u: Array) -> Array:
            source = self.collocation.inertia(self.masses, u)
            return solve(np.concatenate([source, np.zeros(space.size - len(source))]))

        basis = np.zeros((steps + 1, space.size), type(shift))
        hessenberg = np.zeros((steps + 1, steps), type(shift))
        first = apply(apply(np.random.default_rng(0).normal(size=space.size).astype(type(shift))))
        basis[0] = first / np.linalg.norm(first)
        for k in range(steps):
            new = apply(basis[k])
            for _ in range(2):  # a second pass restores the orthogonality that round-off loses
                shares = basis[: k + 1] @ new.conj()
                hessenberg[: k + 1, k] += shares.conj()
                new -= shares.conj() @ basis[: k + 1]
            hessenberg[k + 1, k] = np.linalg.norm(new)
            basis[k + 1] = new / hessenberg[k + 1, k]
        inverses, vectors = np.linalg.eig(hessenberg[:-1])
        doubts = np.abs(hessenberg[-1, -1] * vectors[-1] / inverses**2)
        return list(map(_Ritz, (shift + 1 / inverses).tolist(), doubts.tolist()))

    def growing_near(self, value: complex) -> complex | None:
        """The nearest eigenvalue that certainly grows."""
        least = _NEUTRAL * self.state.layout.rate
        found = self.ritz(value + least, _CLOSER_STEPS)
        certain = [ritz.value for ritz in found if ritz.value.real > least + _CERTAIN * ritz.doubt]
        return min(certain, key=lambda other: abs(other - value), default=None)


def _near_zero(state: ModulatedState) -> complex | None:
    """A pulled front's eigenvalue d (alpha / beta)^2, if it is one: its tail must be steep."""
    alpha, beta = state.tail()
    if abs(alpha) > _LONG * state.eta * abs(beta) or (alpha / beta).real >= 0:
        return None
    return diffusivity(state) * (alpha / beta) ** 2


@one_blas_thread()
@np.errstate(all="ignore")
def growing_mode(state: ModulatedState, family: Family) -> complex | None:
    """An eigenvalue with a positive real part, if one is found."""
    if family.double_root and (value := _near_zero(state)) is not None and value.real > 0:
        return value
    pencil = _Pencil(_on_long_domain(state, family, _MORE_POINTS))
    second = cache(lambda: _Pencil(_on_long_domain(state, family, _SECOND_POINTS)))
    rate, harmonics = state.layout.rate, state.space.harmonics
    strip = abs(state.omega) / (1 if harmonics.symmetry.signs else 2)
    count = 1 if harmonics.exact else min(_MOST_SHIFTS, 1 + int(strip / (2 * rate)))
    # Beyond the strip lie copies of the eigenvalues in it, which need more harmonics.
    reach = np.inf if harmonics.exact else strip + min(rate, strip / 2)

    for height in np.linspace(0, strip, count):
        shift = complex(max(_SHIFT * rate, (count > 1) * strip / count / 4), height)
        found = [
            ritz
            for ritz in pencil.ritz(shift, _STEPS)
            if ritz.value.real > _NEUTRAL * rate
            and abs(ritz.value.imag) <= reach
            # A real shift finds both of a conjugate pair.
            and (height or ritz.value.imag >= 0)
        ]
        found.sort(key=lambda ritz: ritz.doubt / ritz.value.real)
        for value, doubt in found[:_MOST_SUSPECTS]:
            first = value if _CERTAIN * doubt < value.real else pencil.growing_near(value)
            again = first and second().growing_near(first)
            if first and again and abs(again - first) <= _AGAIN * first.real:
                return again
    return None


def wake_growth(state: ModulatedState) -> float:
    """The rate at which the wave train behind is unstable, or zero."""
    rate, short = state.layout.rate, _SHORT * max(abs(state.nu), abs(state.kappa))
    operator = operator_of(state)
    growth = bloch_growth(operator, state.wake, rate, short)
    # A train that is not quite at rest has a shift in theta that is not quite neutral.
    drift = np.abs(forcing(operator, state.wake)[0] / state.sizes).max()
    doubt = drift / np.abs(operator.mass @ state.wake / state.sizes).max()
    return growth if growth > _CLEARLY * doubt + _ROUND_OFF * rate else 0.0
