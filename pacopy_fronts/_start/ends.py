"""The two rest states that a front is to join, and a layout for a first guess between them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._bvp.end_symbols import end_symbols
from .._bvp.layout import Layout
from .._bvp.make_layout import make_layout
from .._bvp.phase_condition import PhaseCondition
from .._bvp.setting import Setting, field_sizes
from .._bvp.wake import NEUTRAL
from .._bvp.wake_kinds import NEW_STATE, RETURN, is_return
from .._dispersion.change_of_variables import working_system
from .._dispersion.growth import require_well_posed
from .._dispersion.modes import field_orders
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._dispersion.weights import decay_rates
from .._errors import FrontError
from .._model.subsystem import closure, subsystem
from .._model.system import System
from .._rest_states.wake import Wake
from .._types import Array

# Growth rates below this share of the greatest are zero but for round-off.
_ZERO_RATE = 1e-9
# The drift is that of a wave with this share of the symbol's wavenumber, so long that dispersion
# does not matter. A mode that turns faster than the second share of the rate oscillates by itself.
_LONG_WAVE, _OSCILLATING = 1e-6j, 1e-3
# In units of length times rate. Nagumo's front has at most the speed sqrt(1/2).
_BISTABLE_SPEED = 0.7
# The multiples of the rate that are tried as lambda. The least one that serves distorts least.
_SHIFTS = 4.0 ** np.arange(-3, 12)
# Ahead lambda is this share of the rate: enough to split a double root, and still nearly zero.
_SHIFT_AHEAD = 0.03
# The phase condition prefers a leading field by this factor, less than the 2 for one that evolves.
_LEADING_MERIT = 1.5
# A field makes a thin layer if it diffuses this many times less than the one that would be pinned.
_THINNER = 300
# A guess reaches this many of the wake's decay lengths behind, where e^-6 of the jump is left, but
# no more than so many tail lengths: the relaxation lengthens a domain that is too short.
WAKE_DECAYS, _LONGEST_WAKE = 6, 200


def _bistable_scales(edge: Symbol, behind: Symbol, sense: int) -> tuple[float, float]:
    """A speed and a length, where no instability sets them."""
    rates = [s.temporal(np.zeros(1), 0.0)[0] for s in (edge, behind)]
    typical = [
        np.abs(r)[np.abs(r) > _ZERO_RATE * np.abs(np.concatenate(rates)).max()] for r in rates
    ]
    if not sum(map(len, typical)):
        raise FrontError("neither rest state has a time scale; rescale, or give another `wake`")
    rate = max(r.min() for r in typical if len(r))
    symbol = behind if len(typical[1]) else edge
    step = _LONG_WAVE * symbol.wavenumbers[0]
    waves = symbol.temporal(np.array([step]), 0.0)[0]
    waves = waves[np.abs(waves.imag) < _OSCILLATING * rate]
    drift = float(-(waves[waves.real.argmax()] / step).real) if len(waves) else 0.0
    roots = np.abs(symbol.roots(drift, rate))
    length = 1 / np.sqrt(roots[roots > 0].min() * np.median(roots))
    return drift + _BISTABLE_SPEED * sense * length * rate, float(length)


def _shift(symbol: Symbol, c: float, rate: float, clean: Callable[[Array], bool]) -> float:
    for lam in (0.0, *(rate * _SHIFTS)):
        if clean(symbol.roots(c, lam).real):
            return float(lam)
    raise FrontError("the two rest states do not carry the same number of modes")


def wake_length(slowest: float) -> float:
    """How far behind a guess reaches, in tail lengths, if its wake decays at this rate."""
    return float(np.clip(WAKE_DECAYS / slowest, WAKE_DECAYS, _LONGEST_WAKE))


class Ends:
    """The ends of a front to a wake that is given in the typed variables.

    `system` holds the fields that have a peak on the way and those that they produce, in the
    variables that suit the leading edge. All else is in those variables too.
    """

    def __init__(self, typed: System, p: tuple[float, ...], wake: Wake) -> None:
        present = closure(typed.pde, tuple(np.flatnonzero(wake.peak).tolist()))
        self.system = system = working_system(subsystem(typed, present))
        self.p, self.ahead = p, system.ahead(p)
        self.linear = linear = spreading(Symbol(*system.symbol(self.ahead, p)))
        self.wake = Wake(system.from_typed(wake.state), system.from_typed(wake.peak), wake.given)
        beside = wake.state if wake.approach is None else wake.approach
        self.edge, self.behind = end_symbols(system, p, self.ahead, system.from_typed(beside))
        self.kind = RETURN if is_return(self.wake.state - self.ahead, self.wake.peak) else NEW_STATE
        require_well_posed(self.behind, "the wake")
        field_orders(self.edge, self.behind, linear.speed if linear.nu.real < 0 else np.e)

    @property
    def unsteady(self) -> bool:
        return self.linear.case in ("oscillatory", "anomalous")

    @property
    def span(self) -> Array:
        """The deviation that each field is half way to at the origin."""
        return self.wake.peak if self.kind == RETURN else self.wake.state - self.ahead

    def admits(self, c: float) -> bool:
        """Whether the wake has as many decaying modes as an isolated front of speed c needs."""
        decaying = self.behind.roots(c).real * self.frame()[1] < -NEUTRAL
        return int(decaying.sum()) == self.edge.from_left(c)

    def frame(self, sense: int = 1) -> tuple[float, float]:
        """A speed and a length from the rest states. A bistable front moves in this `sense`."""
        if self.linear.nu.real < 0:
            return self.linear.speed, -1 / self.linear.nu.real
        return _bistable_scales(
            self.edge, self.behind, sense if self.linear.case == "stable" else 1
        )

    def tail_length(self, c: float) -> float:
        """The decay length of a front of speed c, in the block that leads."""
        edge, block = self.edge, self.linear.block
        steep = decay_rates(edge.restrict(block) if block else edge, c)[1]
        return 1 / steep if 0 < steep < np.inf else self.frame()[1]

    @np.errstate(all="ignore")
    def layout(self, c: float, length: float) -> tuple[Layout, float]:
        """A layout without a far field that any guess can relax in, and its wake's slowest rate.

        The boundary conditions are those of lambdas at which the modes fall clearly to two sides.
        """
        edge, behind, linear, ahead = self.edge, self.behind, self.linear, self.ahead
        amplitudes = field_sizes(edge, behind, ahead, self.wake.peak)
        merit = np.minimum(np.abs(self.span) / amplitudes, 0.5)
        merit *= 1 + edge.mass.any(axis=1)
        leading = (
            list(linear.block) if self.kind == NEW_STATE else edge.coefficients[2:].any((0, 1))
        )
        merit[leading] *= _LEADING_MERIT
        phase = int(merit.argmax())
        # Newton's method cannot move a thin layer far, so it is the one to hold still.
        spreads = np.abs(
            edge.coefficients[2:3].diagonal(0, 1, 2).sum(axis=0) / edge.mass.diagonal()
        )
        thin = (spreads > 0) & (_THINNER * spreads < spreads[phase]) & (merit >= merit[phase] / 2)
        phase = int(thin.argmax()) if thin.any() and not linear.nu.real < 0 else phase
        setting = Setting(
            self.system, self.p, ahead, edge, behind, c, length, amplitudes, PhaseCondition(phase)
        )
        setting = replace(setting, senses=np.sign(self.wake.peak), wake=self.kind)
        rate = abs(linear.diffusivity) / length**2
        if not 0 < rate < np.inf:
            rate = (
                make_layout(setting, None).speed if linear.case == "stable" else abs(c)
            ) / length
        needed = edge.from_left(c)
        shift = _shift(behind, c, rate, lambda roots: (roots * length < -NEUTRAL).sum() == needed)
        leaving = behind.roots(c, shift).real * length
        slowest = float(leaving[leaving > NEUTRAL].min(initial=np.inf))
        return make_layout(setting, None, (shift, _SHIFT_AHEAD * rate)), slowest
