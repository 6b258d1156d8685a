"""A first modulated front, with no guess: a wave train under an envelope, relaxed in time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._dispersion.growth import Peak, growth_rate
from .._dispersion.modes import field_orders
from .._dispersion.spreading import Spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.functions import Values
from .._model.system import System
from .._rest_states.sizes import onset
from .._types import Array
from .adaptation import TooManyHarmonics, most_harmonics
from .far_field import spatial_roots
from .harmonics import Harmonics
from .operator import Operator
from .space import Space
from .state import Layout, ModulatedState
from .symmetry import Symmetry, find_symmetry
from .transfer import fitted
from .wave_train import LeavesRange, NoWaveTrain, forcing, resolved_train

# A wave starts at these multiples of the size at which it stops being linear: a small one if it
# grows, and else ever larger ones.
_SMALL, _LARGE = (0.5,), (2.0, 6.0, 20.0, 100.0, 500.0)
# The harmonics of the first train, and the share of its height that a start may leave out.
_HARMONICS, _ROUGH = 5, 3e-3
# A start may use this share of the most harmonics: a resolved front needs more than it does.
_START_SHARE = 0.65
# The first mesh, in decay lengths, and its Gauss points.
_MESH = np.array([-16, -12, -9, -6.5, -4.5, -3, -2, -1, 0, 1, 2, 3.5, 5.5, 8, 11, 14, 17.0])
_POINTS = 5
# The nonlinear growth is sampled at these shares of the train.
_SHARES = np.linspace(0.1, 0.9, 9)
# Harmonic m falls ahead as the m-th power of the envelope, but is started with at most this one.
_STEEPEST = 3
# A field with less than this share of the largest entry has no part in a mode.
_ABSENT = 1e-8
# Large waves grow faster than small ones if they do by this factor, which a rough estimate needs.
_FASTER = 1.02
# Two waves are alike if their growth and their fit agree to this share, which is above round-off.
_ALIKE = 1e-7
# Group velocities are differenced over this share of the symbol's wavenumber.
_STEP = 1e-5


class NoMirror(FrontError):
    """There is no other wave that runs the opposite way."""


class Wave(NamedTuple):
    """The mode e^(nu xi + i omega t) at the speed c, which grows or decays at about `rate`."""

    nu: complex
    omega: float
    c: float
    rate: float


def _least_damped(edge: Symbol, mirrored: bool) -> Wave:
    """The wave that a large disturbance of a stable state is made of, in its group's frame."""
    peak = Peak(*growth_rate(edge))
    if not peak.rate > -np.inf or not np.isfinite(peak.k):
        raise NoWaveTrain("the invaded state has no wave that a pattern could grow from")
    if mirrored:
        others = edge.temporal(np.array([1j * peak.k]), 0.0)[0]
        other = others[np.abs(others - peak.lam.conjugate()).argmin()]
        if abs(other.real - peak.rate) > _ALIKE * edge.standard.rate:
            raise NoMirror
        peak = peak._replace(lam=complex(other))
    h = _STEP * edge.standard.wavenumber
    sides = edge.temporal(1j * (peak.k + np.array([h, -h])), 0.0)
    above, below = (side[np.abs(side - peak.lam).argmin()] for side in sides)
    c = -float((above - below).imag) / (2 * h)
    rate = max(abs(peak.rate), _STEP * edge.standard.rate)
    omega = peak.lam.imag + c * peak.k
    return Wave(1j * peak.k, omega, c, rate)


def _conditions_behind(edge: Symbol, orders: tuple[int, ...], c: float) -> tuple[int, ...]:
    """Half of each field's. The odd one belongs to the end at which the field flows in."""
    behind = tuple(
        order // 2 + (order % 2 and edge.restrict((j,)).from_left(c) > order // 2)
        for j, order in enumerate(orders)
    )
    if sum(behind) != edge.from_left(c):
        raise FrontError("the boundary conditions of a modulated front cannot be shared out")
    return behind


def _mode(edge: Symbol, wave: Wave, columns: Array) -> Array:
    matrix = edge.matrix(wave.nu, wave.c, 1j * wave.omega) @ columns
    return columns @ np.linalg.svd(matrix)[2][-1].conj()


def _residual(edge: Symbol, wave: Wave, symmetry: Symmetry) -> float:
    vector = _mode(edge, wave, symmetry.polarisation(len(edge.mass)))
    return float(np.abs(edge.matrix(wave.nu, wave.c, 1j * wave.omega) @ vector).max())


class Seed:
    """The wave that a front grows from. `linear` is the spreading of the invaded state.

    That is the wave of the leading edge, unless the state is stable or the data are `large`.
    Where waves of finite length can run either way, the `mirrored` one is the other of the two.
    """

    def __init__(
        self, system: System, p: Values, linear: Spreading, large: bool, mirrored: bool = False
    ) -> None:
        self.p, self.ahead = tuple(p), system.ahead(p)
        self.edge = edge = Symbol(*system.symbol(self.ahead, p))
        self.small = bool(linear.nu.real < 0) and not large
        self._needs_boost = bool(linear.nu.real < 0) and large
        self.wave = wave = (
            Wave(complex(linear.nu), linear.frequency, linear.speed, growth_rate(edge)[0])
            if self.small
            else _least_damped(edge, mirrored)
        )
        wavenumber = abs(wave.nu) or edge.standard.wavenumber
        # Waves that stand still have no inflow, so the count is taken in a frame that advances.
        advancing = wave.c + (not self.small) * wave.rate / wavenumber
        orders = field_orders(edge, edge, advancing)
        if system.pde.velocities and not all(orders):
            raise FrontError("equations of second order in time are not covered")
        # Where two blocks share the wave, as the parts of a complex field may, one is enough.
        own = list(linear.driven if linear.nu.real < 0 else range(system.size))
        vector = np.zeros(system.size)
        vector[own] = np.abs(_mode(edge.restrict(own), wave, np.eye(len(own))))
        leaders = [j for j in own if orders[j] > 1 and vector[j] > _ABSENT * vector.max()]
        sizes = onset(system, p, edge, wave.rate, wavenumber)
        if not leaders or not np.isfinite(sizes).any():
            raise NoWaveTrain("no field both diffuses and saturates")
        lead = max(leaders, key=lambda j: (vector[j] / sizes[j], vector[j]))
        sizes = np.where(np.isfinite(sizes), sizes, sizes.min())
        symmetry = find_symmetry(system, p, lead, sizes, wavenumber)
        tied = False
        if symmetry.generator is not None:
            senses = symmetry, Symmetry(generator=-symmetry.generator)
            misfits = [_residual(edge, wave, sense) for sense in senses]
            tied = abs(misfits[0] - misfits[1]) <= _ALIKE * wave.rate
            symmetry = senses[int(mirrored if tied else misfits[1] < misfits[0])]
        travels = not self.small and abs(wave.omega - wave.c * wave.nu.imag) > _ALIKE * wave.rate
        if mirrored and not (abs(wave.nu.imag) > _ALIKE * wavenumber and (tied or travels)):
            raise NoMirror
        self.symmetry, behind = symmetry, _conditions_behind(edge, orders, advancing)
        self.layout = Layout(system, lead, orders, behind, sizes, wave.rate)

    @property
    def oscillates(self) -> bool:
        """Whether a phase can turn at all."""
        return self.symmetry.generator is not None or bool(self.wave.omega or self.wave.nu.imag)

    def _train(self, multiple: float) -> tuple[Operator, Array]:
        layout, wave = self.layout, self.wave
        system, harmonics = layout.system, Harmonics(self.symmetry, layout.system.size, _HARMONICS)
        vector = _mode(self.edge, wave, self.symmetry.polarisation(system.size))
        vector = vector * abs(vector[layout.lead]) / vector[layout.lead]
        train = harmonics.embedded(
            multiple * vector / np.abs(vector / layout.amplitudes).max()
        ).real
        operator = Operator(system, harmonics, self.p, self.ahead, wave.c, wave.omega, wave.nu.imag)
        unit = abs(wave.nu) if self.small else None
        most = int(_START_SHARE * most_harmonics(harmonics))
        try:
            return resolved_train(operator, train, layout, unit, _ROUGH, most)
        except TooManyHarmonics:
            raise TooManyHarmonics.beyond(most_harmonics(harmonics)) from None

    def front(self) -> ModulatedState:
        """The train that the wave grows to, under an envelope as steep as that growth makes it."""
        failure = NoWaveTrain("no wave train was found to fill the wake")
        for multiple in (*_SMALL * self.small, *_LARGE):
            try:
                return self._enveloped(*self._train(multiple))
            except LeavesRange:
                if self.small and multiple in _SMALL:
                    raise
            except NoWaveTrain as error:
                failure = error
        raise failure

    def _growth(self, operator: Operator, trains: Array) -> float:
        """The fastest growth of the leading mode within these trains."""
        wave, harmonics, size = self.wave, operator.harmonics, len(self.ahead)
        polarisation = self.symmetry.polarisation(size)
        matrix = self.edge.matrix(wave.nu, wave.c, 1j * wave.omega) @ polarisation
        inverse = np.linalg.pinv(polarisation)
        adjoint = np.linalg.svd(inverse @ matrix)[0][:, -1].conj() @ inverse
        row = sum(
            adjoint[j] * harmonics.first(j)
            for j in np.flatnonzero(polarisation.any(axis=1)).tolist()
        )
        return float(
            (forcing(operator, trains) @ row / (trains @ operator.mass.T @ row)).real.max()
        )

    def _enveloped(self, operator: Operator, train: Array) -> ModulatedState:
        harmonics, wave, edge = operator.harmonics, self.wave, self.edge
        heights = harmonics.heights(train)
        powers = np.where(harmonics.number, harmonics.number, 2).clip(None, _STEEPEST)
        rate = max(wave.rate, self._growth(operator, train * _SHARES[:, None] ** powers))
        if self._needs_boost and not rate > _FASTER * wave.rate:
            raise FrontError("no wave grows faster than a small one, so none is pushed")
        layout = replace(self.layout, amplitudes=heights, rate=rate)
        nu, c, omega = wave.nu, wave.c, operator.omega
        if not self.small or rate > wave.rate:
            excess = rate - wave.rate if self.small else 0.0
            lam = excess + 1j * wave.omega if self.small else rate + 1j * wave.omega
            roots, decaying = spatial_roots(layout, self.symmetry, edge, c, lam)
            nu = complex(min(roots[:decaying], key=lambda root: abs(root - wave.nu)))
            if not nu.real < 0:
                raise NoWaveTrain("the invaded state has no tail that decays")
            faster = (excess if self.small else rate) / -nu.real
            c, omega = c + faster, omega + faster * operator.kappa
        space = Space(_MESH, _POINTS, harmonics, layout.orders, layout.system.order)
        angle = (nu.imag - operator.kappa) / -nu.real
        charges, vectors = np.linalg.eig(harmonics.turn)
        parts = np.linalg.solve(vectors, train)

        def function(places: Array) -> Array:
            depth = np.logaddexp(0, places)
            turned = parts * np.exp(np.outer(angle * (depth - np.log(2)), charges))
            return (turned @ vectors.T).real * np.exp(-np.outer(depth, powers))

        height = float(abs(harmonics.first(layout.lead) @ train))
        nodes, own = fitted(space, function)
        return ModulatedState(
            layout, space, nodes, own, self.p, self.ahead, c, omega, operator.kappa, height, nu
        )
