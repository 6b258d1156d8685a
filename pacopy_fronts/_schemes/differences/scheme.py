"""The paper's scheme: centred differences of the core on a uniform grid."""

from dataclasses import dataclass, replace
from math import comb, factorial

import numpy as np

from ..._arguments import finite_number
from ..._arrays import LARGEST_EXPONENT, Entries, bordered, entries_of
from ..._bvp.far_field import FarField
from ..._bvp.layout import Layout
from ..._bvp.state import Scheme, Solver, State
from ..._errors import ModelError
from ..._types import Array
from ..bordered_lu import factor

# More would take gigabytes to factor.
_MAX_POINTS = 2_000_000
# The phase condition's weight is dropped below this. Its row is scaled down, so that this dense row
# is not chosen as a pivot before its time.
_NEGLIGIBLE, _PHASE_ROW = 1e-20, 1e-3
# A diagonal entry of this share of its column's largest stays the pivot, which keeps the band.
_PIVOTING = 0.01


@dataclass(frozen=True)
class FiniteDifferences:
    """Differences of `order` 2 or 4, with spacing `dx`, on [-half_length, half_length].

    The far field is cut off by 1 / (1 + e^(-steepness x)), and the front is pinned by the weight
    e^(-(steepness x / 10)^2). All lengths are in the model's own units.
    """

    order: int = 4
    dx: float = 0.1
    half_length: float = 16.0
    steepness: float = 10.0

    def __post_init__(self) -> None:
        if self.order not in (2, 4):
            raise ModelError(f"order must be 2 or 4, not {self.order!r}")
        for name in ("dx", "half_length", "steepness"):
            if finite_number(getattr(self, name), name) <= 0:
                raise ModelError(f"{name} must be positive, but is {getattr(self, name):g}")
        if not 16 <= 2 * self.half_length / self.dx <= _MAX_POINTS:
            raise ModelError(
                f"the grid would have {2 * self.half_length / self.dx:.3g} points, and needs "
                f"between 16 and {_MAX_POINTS}; change dx or half_length"
            )


def _stencil(derivative: int, order: int) -> tuple[Array, Array]:
    """The offsets and weights of a centred difference with unit spacing."""
    reach = (derivative + 1) // 2 + order // 2 - 1 if derivative else 0
    offsets = np.arange(-reach, reach + 1)
    moments = np.eye(len(offsets))[derivative] * factorial(derivative)
    weights = np.linalg.solve(np.vander(offsets, increasing=True).T, moments)
    return offsets, (weights + (-1) ** derivative * weights[::-1]) / 2


def _cutoff(x: Array, steepness: float, top: int) -> tuple[Array, Array]:
    """The derivatives of chi_+ and of chi_-, with relative accuracy at both ends."""
    plus, minus = (np.exp(-np.logaddexp(0, sign * steepness * x)) for sign in (-1, 1))
    # Derivative k is sum_a terms[a] plus^a minus^(k + 1 - a), since plus' = steepness plus minus.
    terms, jets = np.array([0.0, 1.0]), [plus]
    for k in range(1, top + 1):
        a = np.arange(k + 2)
        terms = steepness * (np.append(terms, 0) * a - np.append(0, terms) * (k + 1 - a))
        jets.append(terms @ (plus ** a[:, None] * minus ** (k + 1 - a)[:, None]))
    return np.array(jets), np.array([minus, *(-jet for jet in jets[1:])])


class Differences(Scheme):
    """front = ahead + jump chi_- + tail chi_+ + w. The unknowns are w by point, then the jump.

    w is even about the left end, and the jump makes it vanish there. At the right end it is odd,
    but for the field that leads the tail: that is even and vanishes too, which fixes the tail.
    """

    def __init__(self, layout: Layout, grid: FiniteDifferences) -> None:
        self.layout, self.grid = replace(layout, rates=0 * layout.rates), grid
        count, n = round(2 * grid.half_length / grid.dx), len(layout.orders)
        self.x = (np.arange(count) - (count - 1) / 2) * grid.dx
        self.size = (count + 1) * n
        top = len(layout.terms) - 1
        self._plus, self._minus = _cutoff(self.x, grid.steepness, top)
        self._leader = [layout.tail.leader] if layout.tail else []
        parity = np.where(np.isin(np.arange(n), self._leader), 1.0, -1.0)
        self._stencils = []
        for k in range(top + 1):
            offsets, weights = _stencil(k, grid.order)
            wanted = np.arange(count)[:, None] + offsets
            mirrored = np.where(wanted < 0, -1 - wanted, np.minimum(wanted, 2 * count - 1 - wanted))
            signs = np.where((wanted >= count)[..., None], parity, 1.0)
            self._stencils.append((mirrored, signs * weights[:, None] / grid.dx**k))
        sharpness = max(1.0, layout.length / grid.dx) ** np.arange(top + 1)
        self._rows = 1 / (sharpness @ layout.terms)
        gauss = np.exp(-((grid.steepness * self.x / 10) ** 2))
        self._pinned = np.flatnonzero(gauss > _NEGLIGIBLE)
        self._phase = _PHASE_ROW * gauss[self._pinned] / gauss.sum()

    def _tail(self, chain: Array, nu: Array, x: Array) -> Array:
        """The uncut tail's jets: (batch, order + 1, n, points)."""
        exponent = nu * x
        exponent = np.where(exponent.real > LARGEST_EXPONENT, LARGEST_EXPONENT, exponent)
        jets = chain @ np.array([np.ones_like(x), x]) * np.exp(exponent)[:, None]
        return jets.reshape(len(jets), -1, len(self._rows), len(x))

    def residual(self, core: Array, far: FarField) -> tuple[Array, Array]:
        sizes, phase = self.layout.amplitudes, self.layout.phase.field
        w, jump = np.split(core.reshape(-1, len(sizes)), [-1])
        local = np.array([(w[at] * weights).sum(axis=1).T for at, weights in self._stencils])
        local = (local + self._minus[:, None] * jump.T) * sizes[:, None]
        jets = np.zeros((len(far.c), *local.shape), far.c.dtype) + local
        cut = np.zeros_like(jets)
        if self.layout.tail:
            tail = self._tail(far.chain, far.nu, self.x)
            cut = tail * self._plus[0]
            for k in range(1, len(local)):
                for d in range(1, k + 1):
                    jets[:, k] += comb(k, d) * self._plus[d] * tail[:, k - d]
        shape = len(jets), -1, len(self.x)
        equations, deviation = far.equations(jets.reshape(shape), cut.reshape(shape))
        height = (jets + cut)[:, 0, phase, self._pinned] / sizes[phase] - jump[
            0, phase
        ] * self.layout.phase.level
        ends = np.concatenate([w[0], (w[-1] + w[-2])[self._leader]])
        rows = (equations.transpose(0, 2, 1) * self._rows).reshape(len(jets), -1)
        return np.hstack(
            [rows, np.tile(ends, (len(jets), 1)), height @ self._phase[:, None]]
        ), deviation

    def factor(self, far: FarField, jets: Array, border: Array, shift: float) -> Solver:
        entries = bordered(self.entries(far, jets, shift), border)
        return factor(*entries, len(border), _PIVOTING)

    def entries(self, far: FarField, jets: Array, shift: float = 0.0) -> Entries:
        count, n, phase = len(self.x), len(self._rows), self.layout.phase.field
        slopes = far.jacobian(jets, shift).reshape(count, n, -1, n)
        slopes = slopes * self._rows[:, None, None] * self.layout.amplitudes
        index, last = np.arange(self.size).reshape(-1, n), self.size + len(self._leader)
        blocks = [
            (
                index[:-1, :, None, None],
                index[at][:, None],
                slopes[:, :, k, None] * weights[:, None],
            )
            for k, (at, weights) in enumerate(self._stencils)
        ]
        blocks += [
            (index[:-1, :, None], index[-1], np.einsum("pikj,kp->pij", slopes, self._minus)),
            (index[-1], index[0], np.ones(1)),
            (np.array(self.size), index[-3:-1, self._leader], np.ones(1)),
            (np.array(last), index[self._pinned, phase], self._phase),
            (
                np.array(last),
                index[-1, phase],
                self._phase @ (self._minus[0, self._pinned] - self.layout.phase.level),
            ),
        ]
        return entries_of(blocks)

    def _cut_off(self, state: State[Scheme], x: Array, jump: Array) -> Array:
        """The smoothly cut far field less the sharply cut one, over the amplitudes."""
        plus, minus = _cutoff(x, self.grid.steepness, 0)
        values = np.outer(jump, minus[0])
        if self.layout.tail:
            tail = self._tail(state.chain[None, 0], np.array([[state.nu]]), x)[0, 0]
            values += tail * np.where(x < 0, plus[0], -minus[0]) / self.layout.amplitudes[:, None]
        return values

    def core_at(self, state: State[Scheme], x: Array) -> Array:
        from scipy.interpolate import make_interp_spline

        w, jump = np.split(state.core.reshape(-1, len(self._rows)), [-1])
        values = make_interp_spline(self.x, w, k=5)(np.clip(x, self.x[0], self.x[-1])).T
        return values * (x <= self.x[-1]) + self._cut_off(state, x, jump[0])

    def sample(self, state: State[Scheme]) -> "State[Differences]":
        """A front from another space, as a guess in this one."""
        sizes, still = self.layout.amplitudes, np.zeros(len(self._rows))
        jump = state.space.left_end(state) / sizes
        w = state.weighted(self.x, still, far=False) / sizes[:, None]
        w -= self._cut_off(state, self.x, jump)
        return State(
            state.system, state.p, state.ahead, self, np.append(w.T, jump), *state.scalars.tolist()
        )

    def left_end(self, state: State[Scheme]) -> Array:
        return state.core[-len(self._rows) :] * self.layout.amplitudes

    def nodes(self, state: State[Scheme]) -> Array:
        return self.x
