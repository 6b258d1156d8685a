"""The two rest states and the scales for which a layout is made."""

from dataclasses import dataclass, field

import numpy as np

from .._dispersion.characteristics import wave_velocities
from .._dispersion.modes import annihilator, roots_by_block, travelling
from .._dispersion.symbol import Symbol
from .._model.system import System
from .._types import Array, Block
from .phase_condition import PhaseCondition
from .wake_kinds import NEW_STATE, WakeKind

# `Layout.speed` is this many times less than the rate of the kinetics times `Layout.length`.
SPEED_DIVISOR = 8
# A rate below this share of the terms that it comes from may be the round-off of a zero.
_RESOLVED = 1e-10
# Rates that give less than this share of the speed, as those of a cold gas do, play no part in it.
_LEAST_SPEED = 1e-6


@dataclass(frozen=True, eq=False)
class Setting:
    """What a layout is made for. `senses` are the signs of the fields' tails, if they are known."""

    system: System
    p: tuple[float, ...]
    ahead: Array
    edge: Symbol
    behind: Symbol
    c: float
    length: float
    amplitudes: Array
    phase: PhaseCondition
    senses: Array | None = None
    wake: WakeKind = NEW_STATE
    _scaled: dict[tuple[Symbol, float], Array] = field(default_factory=dict, init=False)

    def scaled(self, symbol: Symbol, lam: float = 0.0) -> Array:
        """The symbol's coefficients for xi-derivatives of fields over their amplitudes."""
        if (known := self._scaled.get((symbol, lam))) is None:
            powers = np.array([[[self.length**-k]] for k in range(len(symbol.coefficients))])
            known = travelling(symbol, self.c, lam) * self.amplitudes * powers
            self._scaled[symbol, lam] = known
        return known

    def modes(self, symbol: Symbol, lam: float, orders: tuple[int, ...]) -> dict[Block, Array]:
        """The spatial roots in xi, by block."""
        found = roots_by_block(symbol, orders, self.c, lam)
        return {block: roots * self.length for block, roots in found.items()}


def projection(
    coefficients: Array, orders: tuple[int, ...], block: Block, roots: Array, keep: Array
) -> Array:
    """Boundary conditions that admit just those modes of a block that `keep` marks."""
    own = coefficients.take(block, 1).take(block, 2)
    part = annihilator(own, [orders[j] for j in block], roots, keep)
    whole = np.zeros((*part.shape[:2], len(orders)))
    for place, j in enumerate(block):
        whole[..., j] = part[..., place]
    return whole


def field_sizes(edge: Symbol, behind: Symbol, ahead: Array, heights: Array) -> Array:
    """Each field's size. One that does not move gets the size at which it would matter."""
    sizes = np.abs(heights)
    couplings = np.abs(edge.coefficients[0]) + np.abs(behind.coefficients[0])
    terms = couplings @ sizes
    for j in np.flatnonzero(sizes == 0):
        driven = (couplings[:, j] > 0) & (terms > 0)
        sizes[j] = abs(ahead[j]) or (terms[driven] / couplings[driven, j]).min(initial=np.inf)
    return np.where(np.isfinite(sizes), sizes, 1.0)


def term_sizes(setting: Setting, shifts: tuple[float, float] = (0, 0)) -> Array:
    """`Layout.terms`."""
    scaled = setting.scaled(setting.behind, shifts[0]), setting.scaled(setting.edge, shifts[1])
    return np.maximum(*(np.abs(coefficients).sum(axis=2) for coefficients in scaled))


def _ceiling(setting: Setting, inertia: list[float]) -> float:
    """The speed of the front, or of diffusion over its length, whichever is greater.

    A tail may be a zone that only diffusion reaches, which the kinetics would cross far faster.
    """
    rows = zip(term_sizes(setting)[2:].sum(axis=0).tolist(), inertia, strict=True)
    spreading = max((terms / mass for terms, mass in rows if mass > 0), default=0.0)
    return max(abs(setting.c), spreading * setting.length) or np.inf


def natural_speed(setting: Setting) -> float:
    """A speed that is small against the front's own, but not zero when drift cancels that."""
    symbols, amplitudes = (setting.edge, setting.behind), setting.amplitudes
    if len(wave_velocities(setting.edge)):
        # The terms of a wave equation's fields may be far larger than the rate at which they react.
        rate = max(np.abs(s.temporal(np.zeros(1), 0.0)).min() for s in symbols)
        if rate > _RESOLVED * setting.edge.standard.rate:
            return float(rate) * setting.length / SPEED_DIVISOR
    inertia = np.abs(setting.edge.mass).dot(amplitudes).tolist()
    forces = np.maximum(*(np.abs(s.coefficients).dot(amplitudes) for s in symbols)).tolist()
    for order in (0, *range(2, len(forces))):
        if rates := [f / m for f, m in zip(forces[order], inertia, strict=True) if f * m > 0]:
            speed = min(rates) * setting.length ** (1 - order) / SPEED_DIVISOR
            return min(max(speed, _LEAST_SPEED * abs(setting.c)), _ceiling(setting, inertia))
    return abs(setting.c) or 1.0
