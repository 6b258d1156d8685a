"""The speed at which small data spread, by finite differences on a uniform grid.

This is the judge of the library, so it shares no code with it and uses no theory of the model: it
releases the invaders, follows the foremost edge, and extrapolates in time and in the grid.

Each step takes diffusion by an explicit stencil with positive weights, and then the reaction by
the classical Runge-Kutta rule. Neither mixes large values into small ones, so tails keep their
relative accuracy, on which pulled and anomalous speeds depend. The two parts alternate just as in
Strang's splitting, so the speed is of second order.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The height of the release, in fields whose carrying capacity is of order one.
RELEASE = 1e-3
# The height at which an edge is followed: below every wake, yet clear of the slow far tail.
EDGE = 1e-3
# The grid grows to hold every tail down to this height. An anomalous front is fed from far ahead:
# after it has gone n decay lengths, from a height of about exp(-n/6).
TAIL = 1e-200
# A resident is at rest within this distance of its value ahead, which is well above round-off.
AT_REST = 1e-10
# The first run goes this many decay lengths of the edge. A pulled front then lags by 1.5/600 of its
# speed, and the fits remove most of that. A shorter run could also miss a pushed front that forms
# late, in the wake of a pulled one.
DISTANCE = 600
# A run is doubled in length, or the grid halved, until each part of the relative uncertainty is
# below this.
GOAL = 1.5e-3
# Two doublings use up the depth of TAIL.
DOUBLINGS = 2
# Once a run has updated this many values, some seconds' work, it is neither doubled nor refined.
BUDGET = 1e8
# A run that has not gone DISTANCE after this many updates is given up.
HOPELESS = 10 * BUDGET
# Added to every relative uncertainty, for what the fits cannot see: an edge that has overtaken
# another may keep a nearly constant lag for the whole run.
FLOOR = 1 / DISTANCE
# The coarse time step times the fastest rate of reaction is at most this: well within the
# Runge-Kutta rule's stability limit of 2.8, and accurate to about a percent.
STIFFNESS = 1.0
# A run whose step proves too long starts again with this margin, so that it seldom does so twice.
MARGIN = 1.3
# Coarse steps between looks at the solution, which cost about as much as two steps.
STRIDE = 8
# A fit has four coefficients and may use only half of the looks.
FEWEST_LOOKS = 24
# A second release is this much wider, to see whether the shape of the data decides who leads.
WIDER = 3
# The state behind is evident if no field varies by more than FLAT over PLATEAU decay lengths.
FLAT, PLATEAU = 5e-4, 25


@dataclass(frozen=True)
class Taxis:
    """The term -strength*(mover*signal_x)_x in the mover's equation. Fields go by their index."""

    mover: int
    signal: int
    strength: float


@dataclass(frozen=True)
class System:
    """u_t = diffusivities*u_xx + reaction(*u). The fields that are zero ahead are released."""

    diffusivities: tuple[float, ...]
    reaction: Callable[..., Sequence[Array]]
    ahead: tuple[float, ...]
    taxis: Taxis | None = None


@dataclass(frozen=True)
class Measurement:
    """The foremost edge's speed, a bound on its absolute error, and the state that it leaves."""

    speed: float
    uncertainty: float
    leaves: Sequence[float] | None


class _StepTooLong(Exception):
    def __init__(self, rate: float) -> None:
        self.rate = rate


def measure(system: System) -> Measurement:
    """Release the invaders and measure how fast they spread."""
    rate = _fastest_rate(system, np.array(system.ahead, dtype=float)[:, None])
    with np.errstate(all="ignore"):  # a step that overflows is caught at the next look
        while True:
            try:
                return _measure(system, STIFFNESS / (MARGIN * rate))
            except _StepTooLong as failure:
                rate = failure.rate


def _measure(system: System, dt: float) -> Measurement:
    # The slowest mobile field moves about a cell in a step, so all have stencils of fourth order.
    dx = math.sqrt(2 * dt * min(d for d in system.diffusivities if d > 0))
    coarse = _Run(system, dt, dx)
    coarse.settle()
    looks, speed = len(coarse.edges), coarse.speed()

    sensitivity = 0.0
    if len(coarse.invaders) > 1:
        wider = _Run(system, dt, dx, width=WIDER)
        wider.advance(looks)
        sensitivity = max(0.0, abs(wider.speed() - speed) - coarse.doubt() - wider.doubt())

    refinement = 1
    while True:
        refinement *= 2
        fine = _Run(system, dt, dx, refinement=refinement)
        fine.advance(looks)
        correction = (fine.speed() - speed) / 3  # Richardson's, for second order
        speed = fine.speed()
        if abs(correction) < GOAL * speed or fine.work > BUDGET:
            break
    uncertainty = fine.doubt() + abs(correction) + sensitivity + FLOOR * speed
    return Measurement(speed + correction, uncertainty, fine.plateau())


class _Run:
    """A solution on the half line, with a mirror at x = 0, and the record of its edges."""

    def __init__(
        self, system: System, dt: float, dx: float, refinement: int = 1, width: float = 1
    ) -> None:
        self.system, self.refinement, self.work = system, refinement, 0
        self.dt, self.dx = dt / refinement, dx / refinement
        self.ahead = np.array(system.ahead, dtype=float)[:, None]
        self.invaders = [i for i, value in enumerate(system.ahead) if value == 0]
        self.stencils = [_stencil(2 * d * self.dt / self.dx**2) for d in system.diffusivities]

        # An immobile invader grows wherever it is put, so the release has to end somewhere.
        radius = 2 * width * dx
        x = self.dx * (np.arange(round(radius / self.dx)) + 0.5)
        self.u = np.tile(self.ahead, len(x))
        self.u[self.invaders] = RELEASE * np.cos(np.pi / 2 * x / radius) ** 2

        # For each look and invader: its edge, and its log height and decay at the foremost edge.
        self.edges: list[Array] = []
        self.heights: list[Array] = []
        self.decays: list[Array] = []

    def settle(self) -> None:
        """Run until the speed is clear, or as long as can be afforded."""
        self.advance(FEWEST_LOOKS)
        while not self.edges[-1].max() * self._decay() > DISTANCE:
            if self.work > HOPELESS:
                raise RuntimeError("the invaders do not spread")
            self.advance(1)
        for _ in range(DOUBLINGS):
            # The run that follows on the finer grid costs four times as much.
            if self.doubt() < GOAL * self.speed() or 4 * self.work > BUDGET:
                break
            self.advance(len(self.edges))

    def advance(self, looks: int) -> None:
        for _ in range(looks):
            for _ in range(STRIDE * self.refinement):
                self._diffuse()
                self._react()
                self.work += self.u.size
            if not np.isfinite(self.u).all():
                raise _StepTooLong(2 * STIFFNESS / (self.dt * self.refinement))
            if self.refinement == 1:
                rate = _fastest_rate(self.system, self.u)
                if rate * self.dt > STIFFNESS:
                    # An unstable step exaggerates the rate.
                    raise _StepTooLong(min(rate, 2 * STIFFNESS / self.dt))
            self._look()

    def speed(self) -> float:
        return self._fits()[0]

    def doubt(self) -> float:
        """How far the speed may yet move: the fits' spread, and what a pursuer gains on it."""
        speed, *others = self._fits()
        return max(abs(other - speed) for other in others) + self._pursuit()

    def plateau(self) -> list[float] | None:
        """The first uniform state behind the foremost edge, if there is one in the front half."""
        edge = int(self.edges[-1].max() / self.dx)
        cells = math.ceil(PLATEAU / (self._decay() * self.dx))
        for end in range(edge, max(edge // 2, cells), -math.ceil(cells / PLATEAU)):
            stretch = self.u[:, end - cells : end]
            if np.ptp(stretch, axis=1).max() < FLAT:
                return [float(value) for value in stretch[:, cells // 2]]
        return None

    def _diffuse(self) -> None:
        reach = max(map(len, self.stencils)) // 2
        cells = self.u.shape[1]
        limits = np.where(self.ahead == 0, TAIL, AT_REST)
        if cells < reach or (abs(self.u[:, -1:] - self.ahead) > limits).any():
            self.u = np.hstack([self.u, np.tile(self.ahead, reach)])
        padded = np.hstack([self.u[:, reach - 1 :: -1], self.u, self.ahead.repeat(reach, axis=1)])
        for i, stencil in enumerate(self.stencils):
            spare = reach - len(stencil) // 2
            self.u[i] = np.correlate(padded[i, spare : padded.shape[1] - spare], stencil)

    def _react(self) -> None:
        u, dt = self.u, self.dt
        k1 = self._slope(u)
        k2 = self._slope(u + dt / 2 * k1)
        k3 = self._slope(u + dt / 2 * k2)
        k4 = self._slope(u + dt * k3)
        self.u = u + dt / 6 * (k1 + k4 + 2 * (k2 + k3))
        # Subnormal numbers are slow, and a field that dies out would be full of them.
        self.u[abs(self.u) < TAIL**1.25] = 0

    def _slope(self, u: Array) -> Array:
        slope = np.array(self.system.reaction(*u))
        if taxis := self.system.taxis:
            mover, signal = u[taxis.mover], u[taxis.signal]
            flux = taxis.strength / (2 * self.dx**2) * (mover[1:] + mover[:-1]) * np.diff(signal)
            slope[taxis.mover, :-1] -= flux
            slope[taxis.mover, 1:] += flux
        return slope

    def _look(self) -> None:
        logs = np.log(np.maximum(self.u[self.invaders], TAIL))
        level, places = math.log(EDGE), np.zeros(len(logs))
        for i, row in enumerate(logs):
            if len(above := np.flatnonzero(row[:-1] > level)):
                j = above[-1]
                places[i] = j + (row[j] - level) / (row[j] - row[j + 1])
        j = min(int(places.max()), logs.shape[1] - 2)
        drops = logs[:, j] - logs[:, j + 1]
        self.edges.append(places * self.dx)
        self.heights.append(logs[:, j] - (places.max() - j) * drops)
        self.decays.append(drops / self.dx)

    def _decay(self) -> float:
        """The rate at which the leader falls off in space, at its edge."""
        return float(self.decays[-1][self.edges[-1].argmax()])

    def _times(self) -> Array:
        return self.dt * self.refinement * STRIDE * np.arange(1.0, len(self.edges) + 1)

    def _fits(self) -> list[float]:
        """The limiting speed by several fits, the best first.

        A pulled edge is at c*t - a*log(t) + b - d/sqrt(t) + ..., and other edges settle faster.
        """
        t, x = self._times(), np.max(self.edges, axis=1)
        terms = np.column_stack([t, np.ones_like(t), np.log(t), t**-0.5])
        half, quarter = len(t) // 2, len(t) // 4
        return [
            float(np.linalg.lstsq(terms[start:, :count], x[start:], rcond=None)[0][0])
            for start, count in [(half, 3), (quarter, 3), (quarter, 4)]
        ]

    def _pursuit(self) -> float:
        """The greatest speed at which another invader gains on the leader.

        It may come as a front from behind, or as a tail that rises under the leader's edge.
        """
        t, late = self._times(), 3 * len(self.edges) // 4
        span = t[-1] - t[late]
        before, now = self.edges[late], self.edges[-1]
        fronts = (before.max() - before - (now.max() - now))[before > 0] / span
        falling = self.decays[-1] > 0
        tails = (self.heights[-1] - self.heights[late])[falling] / self.decays[-1][falling] / span
        return float(max(0.0, *fronts, *tails))


def _stencil(variance: float) -> Array:
    """Weights for a step of diffusion whose variance, in cells squared, is as given.

    They are those of several explicit five-point steps, each short enough to have positive weights
    and matched to the Gaussian's fourth moment. Below a variance of 1/3 only three points can be.
    """
    stencil, steps = np.ones(1), math.ceil(variance)
    for _ in range(steps):
        share = variance / steps
        far = max(0.0, share * (3 * share - 1) / 24)
        near = share / 2 - 4 * far
        stencil = np.convolve(stencil, [far, near, 1 - 2 * (near + far), near, far])
    return stencil


def _fastest_rate(system: System, u: Array) -> float:
    """An estimate of the reaction's largest eigenvalue, whatever the fields' units."""
    nudge = 1e-7  # about the root of round-off, as suits a one-sided difference
    base = np.array(system.reaction(*u))
    nudged = [system.reaction(*(u + nudge * unit[:, None])) for unit in np.eye(len(u))]
    jacobian = abs(np.array(nudged) - base) / nudge
    return float(np.sqrt(jacobian * jacobian.transpose(1, 0, 2)).sum(axis=0).max())
