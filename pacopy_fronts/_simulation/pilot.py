"""A pilot simulation: short and coarse, it shows what leads an invasion and what is left behind.

It is of second order in space and time, good to a few per cent, and keeps densities non-negative.
The grid stands still in the frame of the drift, so that slower fronts stay in view. It ends at a
mirror only if the equations have that symmetry: otherwise a mirror would break a conservation law.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import TINY, largest
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.functions import Values
from .._model.subsystem import closure
from .._model.system import System
from .._rest_states.positivity import densities
from .._types import Array
from .features import steps_over_kinetics
from .grid import Grid
from .release import Release, drifts
from .speed import envelope
from .stepper import OVERHEAD, SAFETY, consistent, rough_step
from .window import cells_needed, nonzero_sizes, shifted, significance

REACH = 50.0
"""A plain front has settled once it has moved this many decay lengths."""
BUDGET = 1.2e7
"""The work after which a pilot is given up: a few seconds."""

# With these shares of a tail's length and time for a cell and a step, its speed errs by about 1%.
_CELL, _STEP = 0.4, 0.7
# The bound on a step's error estimate, which is of first order and so far above the true error.
_STEP_ERROR = 0.08
# Second differences, as shares of a field's height, above which cells are halved, and below which
# halved cells are merged again.
_ROUGH, _SMOOTH = 0.1, 0.01
# A shock would be refined for ever, so cells end at 6e-5 of their first width.
_MAX_HALVINGS = 14
# So would the step that a switch leaves in a field that does not diffuse, wherever it pauses.
_IMMOBILE_HALVINGS = 2
# A tail that is still nonlinear is held to this multiple of those bounds, relative to itself.
_NONLINEAR = 2.0
# The edge is where a leading field first has this share of the size at which it acts.
_EDGE = 0.05
# The window holds the leaders' tails down to the first share of their sizes, which slows a pulled
# front by 1%, and other fields' down to the last. An anomalous speed is made far out in a tail.
_DEPTH, _ANOMALOUS_DEPTH, _OTHERS_DEPTH = 1e-14, 1e-100, 1e-4
# In cells: the spare ones at an end, the most behind the edge, and the most in all. The last two
# trade the view of slower fronts against the cost of a step.
_MARGIN, _BEHIND, _MAX_CELLS = 24, 1600, 2800
# A conserved field may be cut off only where it is within this share of the invaded state.
_UNTOUCHED = 1e-6
# A window that cannot be cut grows to this many cells, by when its work is about used up.
_MOST_UNCUT = 20_000
# The rows of a tail are weighted by up to the inverse of this, so that they are their own pivots.
# Much more, and one field's rows would be the pivots of another's.
_PREFERRED = 1e-8
# The window and the grid are looked at once in so many steps.
_STRIDE = 3
# No field that saturates gets this far above the size at which it first acts.
_BLOWN_UP = 1e14
# A density falls by at most this factor in a step, and stays this share of its height above zero.
_FALL, _FLOOR = 0.02, 1e-60
# The first window holds so many widths of the bump's flank, which has fallen to e^-100 there.
_FLANK = 20
# Far out a tail moves several times as fast as the front, and the margin allows for this many.
_TAIL_SPEED = 3
# An edge that has jumped further than these cells in a stride is a new one, and no sign of speed.
_MOST_REACH = 100
# The first step is this share of a growth time, or of the step before a follower was brought up.
_FIRST_STEP = 0.01
# A step below this share of the time is all but lost in its round-off. One above the inverse of
# the second would leave too few observations for a speed.
_SHORTEST_STEP, _LEAST_STEPS = 1e-13, 4
# The usual control of the step: bounds on its change, and a floor for the error that sets it.
_LEAST_GROWTH, _MOST_GROWTH, _NO_ERROR = 0.2, 3, 1e-9
# Symmetry is tested at a few generic jets within these shares of the sizes, up to round-off.
_GENERIC, _PROBES, _SYMMETRIC = (0.1, 0.5), 4, 1e-9
# Bounds on the logarithm of a tail's fall over a cell, which may be level or end in zero.
_LEAST_FALL, _MOST_FALL = 1e-3, 3
# Observations are kept this share of the run apart, so that a long one needs little memory.
_APART = 0.01
# A narrow feature may happen to lie on a point, so it is looked for in this many observations.
_RECENT = 4
# The speed is measured from this share of the run on, when the transient has faded most.
_MEASURED_FROM = 2 / 3


class BlowUp(FrontError):
    """The solution grows without bound, or leaves the range of the equations."""


class Extinction(FrontError):
    """The disturbance dies out."""


@dataclass(frozen=True, eq=False)
class Observation:
    """The deviation w on the points x at time t, and the place of the foremost `edge`."""

    t: float
    x: Array
    w: Array
    edge: float


def _is_symmetric(system: System, p: Values, release: Release) -> bool:
    """Whether the equations keep their form in a mirror, in the frame of the drift."""
    sizes = np.where(np.isfinite(release.sizes), release.sizes, 1.0)[:, None]
    orders = np.arange(system.order + 1.0)[:, None, None]
    jets = np.random.default_rng(0).uniform(*_GENERIC, (len(orders), system.size, _PROBES))
    jets *= sizes / release.detail**orders
    here, mirrored = (
        system.increment(jets * sense**orders, system.ahead(p), p, release.velocity)
        for sense in (1, -1)
    )
    return not (
        np.abs(here - mirrored) > _SYMMETRIC * np.abs(here).max(axis=1, keepdims=True)
    ).any()


def _has_conserved_field(system: System, p: Values, release: Release) -> bool:
    """Whether some field has no kinetics."""
    sizes, ahead = np.where(np.isfinite(release.sizes), release.sizes, 1.0), system.ahead(p)
    states = np.random.default_rng(0).uniform(*_GENERIC, (system.size, _PROBES)) * sizes[:, None]
    return not system.increment(system.at_rest(states), ahead, p).any(axis=1).all()


class Pilot:
    """The solution from a release. `heights` is the greatest size that each field has had.

    `brought_up` counts the times that a faster follower has been brought up to the front.
    """

    def __init__(self, system: System, p: Values, edge: Symbol, release: Release) -> None:
        self.system, self.p, self.release = system, p, release
        self.ahead, self.densities = system.ahead(p), densities(system, p)
        tails = np.any([own.fields for own in release.edges] or [release.leaders], axis=0)
        self._absolute = not self.ahead[tails].any()
        carried = np.nanmax(np.abs(drifts(edge) - release.velocity)) * release.time > release.detail
        self._half = 1 if system.order <= 2 and not carried else system.order // 2 + 1
        depth = _ANOMALOUS_DEPTH if len(release.edges) > 1 or tails.sum() > 1 else _DEPTH
        self._depths = np.where(tails & bool(release.edges), depth, _OTHERS_DEPTH)[:, None]
        self._halvings, self._full, self.brought_up = 0, False, 0
        present = closure(system.pde, tuple(np.flatnonzero(release.heights).tolist()))
        # A velocity is rougher than its field, whose errors are the ones that count.
        self._velocities = [w for _, w in system.pde.velocities]
        self._immobile = [len(jets) <= 2 for jets in system.pde.jets]
        self._absent = ~np.isin(range(system.size), present)
        followers = np.isfinite(release.sizes) & ~release.leaders
        least = np.where(followers, release.sizes, 0.0)
        self._least = np.maximum(least, _OTHERS_DEPTH**2 * np.abs(self.ahead))
        self._linear = np.where(release.leaders, release.sizes, np.inf)[:, None]
        self._limits = _BLOWN_UP * np.maximum(release.sizes, abs(release.heights))
        self._use_grid(_CELL * release.detail)
        cells = min(int((release.width + _FLANK * release.detail) / self.dx), _MAX_CELLS)
        self._mirrored = _is_symmetric(system, p, release)
        self.conserves = not self._mirrored and _has_conserved_field(system, p, release)
        """Whether a cut would feed or drain a field that nothing else restores."""
        back = 0 if self._mirrored else cells + _MARGIN
        self.left = -back * self.dx
        w = release.bump(self.dx * (np.arange(-back, cells + _MARGIN) + 0.5))
        self.heights = np.abs(w).max(axis=1)
        state = consistent(self.grid, w + self._offset, release.time, self._scale())
        if state is None:
            raise BlowUp("the equations without a time derivative cannot be solved for the data")
        self._state, self.t, self._h, self.work = state, 0.0, _FIRST_STEP * release.time, 0
        self.observations: list[Observation] = []

    def _use_grid(self, dx: float) -> None:
        self.dx, self.grid = dx, Grid(self.system, self.p, dx, self._half, self._absolute)
        self._offset = (self.ahead - self.grid.origin)[:, None]
        self._below = np.where(self.densities, self.grid.origin, np.inf)[:, None]

    @property
    def w(self) -> Array:
        return self._state - self._offset

    def _scale(self) -> Array:
        """The size against which each field's errors count."""
        return nonzero_sizes(np.maximum(self.heights, self._least))

    def _local(self, w: Array, scale: Array) -> Array:
        """The scale at each point. A leader needs relative accuracy down to its linear range."""
        return np.minimum(scale, _NONLINEAR * np.maximum(envelope(w), self._linear))

    @np.errstate(all="ignore")
    def run(self, reach: float, budget: float) -> bool:
        """Go on until the edge has moved `reach` decay lengths, or for as many growth times.

        Returns False if the work reaches `budget` first, or the window is full and cannot be cut.
        """
        while self._progress() < reach:
            if self.work >= budget or self._full:
                return False
            for _ in range(_STRIDE):
                self._advance()
            self._adapt()
        return True

    def _progress(self) -> float:
        if not self.observations:
            return 0.0
        first, last = self.observations[0], self.observations[-1]
        moved = abs(last.edge - first.edge - self.release.velocity * (last.t - first.t))
        # Waves in a conserved field gather strength for long, however far the edge has gone.
        moved *= not self.conserves
        return max(moved / self.tail_length, (last.t - first.t) / self.release.time)

    def _advance(self) -> None:
        scale, release, w = self._scale()[:, None], self.release, self.w
        size = scale * np.maximum(significance(w / scale, release.edges, self.dx), _PREFERRED)
        allowed = _STEP_ERROR * self._local(w, scale)
        # A field that has yet to move has no scale to measure its first step by.
        for j, height in enumerate(self.heights.tolist()):
            if not height > 0 or j in self._velocities:
                allowed[j] = np.inf
        floor = self._floor(scale)
        while self._h > _SHORTEST_STEP * max(self.t, release.time):
            longest = max(self.t, release.time) / _LEAST_STEPS
            h = min(self._h, _STEP / (release.tail_rate or TINY), longest)
            state, change = rough_step(self.grid, self._state, release.velocity, h, size, floor)
            error = largest(change / allowed)
            self.work += state.size + OVERHEAD
            factor = SAFETY / (error + _NO_ERROR) ** 0.5 if error < np.inf else 0.0
            self._h = h * min(max(factor, _LEAST_GROWTH), _MOST_GROWTH)
            if error <= 1:
                state[self._absent] = 0  # round-off would seed them
                self._state, self.t = state, self.t + h
                self.heights = np.maximum(self.heights, np.abs(self.w).max(axis=1))
                if all((self.heights < self._limits).tolist()):
                    return
                break
        field = int(np.nan_to_num(self.heights / release.sizes).argmax())
        raise BlowUp(
            f"the solution blows up: at t = {self.t:.4g}, {self.system.fields[field]} deviates by "
            f"{self.heights[field]:.3g} from the invaded state"
        )

    def _floor(self, scale: Array) -> Array:
        lowest = _FALL * (self._state + self.grid.origin[:, None])
        # Only a denominator needs a density to stay above zero. Elsewhere that would seed it.
        least = _FLOOR * scale * (self.ahead[:, None] > 0) if self.system.divides_by_density else 0
        return np.maximum(lowest, least) - self._below

    def _adapt(self) -> None:
        """Note where the edge is, and fit the window and the cells to the solution."""
        release, w, scale = self.release, self.w, self._scale()[:, None]
        shares = np.abs(w[release.leaders] / release.sizes[release.leaders, None]).max(axis=0)
        front = 0
        if len(active := (shares > _EDGE).nonzero()[0]):
            front = min(int(active[-1]), len(shares) - 2)
            fall = min(max(np.log(shares[front] / shares[front + 1]), _LEAST_FALL), _MOST_FALL)
            # The local slope of an oscillating tail says nothing of its decay.
            local = np.inf if any(own.oscillates for own in release.edges) else self.dx / fall
            self.tail_length = float(min(local, release.length))
            x = self.left + release.velocity * self.t + self.dx * (np.arange(w.shape[1]) + 0.5)
            edge = x[front] + self.dx * min(np.log(shares[front] / _EDGE) / fall, 1)
            origin = int(min(max(-self.left / self.dx, 0), front // 2))
            self.observations.append(Observation(self.t, x[origin:], w[:, origin:], float(edge)))
            self._thin_out()
        elif not release.edges:
            raise Extinction(f"even a large disturbance dies out, by t = {self.t:.4g}")
        bends = np.abs(w[:, 2:] - 2 * w[:, 1:-1] + w[:, :-2]) / self._local(w, scale)[:, :-2]
        if self.system.has_jumps and self._halvings >= _IMMOBILE_HALVINGS:
            # It must not be merged again either, or it would be halved and merged in turn.
            bends[self._immobile] = bends[self._immobile].clip(0, _ROUGH)
        for j in self._velocities:
            bends[j] = 0
        rough = largest(bends[:, front // 2 :])
        reach = _STRIDE * min(self._h * release.tail_rate, _STEP) * release.length
        if len(self.observations) > 1:
            # A pushed front may move far faster than its tail would.
            old, new = self.observations[-2:]
            pace = (new.edge - old.edge) / (new.t - old.t) - release.velocity
            reach = max(reach, min(_STRIDE * self._h * pace, _MOST_REACH * self.dx))
        first, margin = 0, _MARGIN + int(_TAIL_SPEED * reach / self.dx)
        if not self._mirrored and self.left < 0:
            first = w.shape[1] - cells_needed(w[:, ::-1], scale, _OTHERS_DEPTH**2) - margin
        most = _MAX_CELLS
        if front - first > _BEHIND:
            cut = front - _BEHIND
            # A cut is a mirror, which only a symmetric equation or a uniform state does not feel.
            uniform = (np.ptp(w[:, max(cut, 0) :][:, :_MARGIN], axis=1) < _SMOOTH * scale.T).all()
            if self.conserves:
                uniform = (np.abs(w[:, max(cut, 0) :][:, :_MARGIN]) < _UNTOUCHED * scale).all()
            if self._mirrored or uniform:
                first = cut
            else:
                # What forms back there may yet overtake the edge, as solitary waves do.
                most = _MOST_UNCUT
                self._full = front - first + _MAX_CELLS - _BEHIND > most
        last = max(front, cells_needed(w, np.minimum(scale, release.sizes[:, None]), self._depths))
        w = shifted(w, first, min(last + margin, first + most))
        # The state itself is carried over, since it may be more accurate than the deviation.
        state, kept = w + self._offset, self._state[:, max(first, 0) : first + w.shape[1]]
        state[:, max(-first, 0) :][:, : kept.shape[1]] = kept
        self.left += first * self.dx
        if rough > _ROUGH and self._halvings < _MAX_HALVINGS:
            padded = np.pad(state, ((0, 0), (1, 1)), mode="edge")
            halves = (3 * state + padded[:, :-2]) / 4, (3 * state + padded[:, 2:]) / 4
            state, self._halvings = np.stack(halves, 2).reshape(len(w), -1), self._halvings + 1
            self._use_grid(self.dx / 2)
        elif rough < _SMOOTH and self._halvings:
            state, self._halvings = (state[:, :-1:2] + state[:, 1::2]) / 2, self._halvings - 1
            self._use_grid(2 * self.dx)
        self._state = state

    def _thin_out(self) -> None:
        seen = self.observations
        if len(seen) > 3 and seen[-1].t - seen[-3].t < _APART * (seen[-1].t - seen[0].t):
            del seen[-2]

    def bring_up(self, place: float, state: Array) -> None:
        """Put this state behind x = `place`, as a faster front will have done in time."""
        x = self.left + self.release.velocity * self.t + self.dx * np.arange(self._state.shape[1])
        share = np.exp(-(((x - place).clip(0) / (2 * self.release.detail)) ** 2))
        self._state += (state[:, None] - self.grid.origin[:, None] - self._state) * share
        self.heights = np.maximum(self.heights, np.abs(state - self.ahead))
        self._absent &= state == 0
        self._h, self.observations, self.brought_up = _FIRST_STEP * self._h, [], self.brought_up + 1

    def is_cramped(self) -> bool:
        """Whether the window has run out of cells."""
        return self._full or self._state.shape[1] >= _MAX_CELLS

    def is_blind(self) -> bool:
        """Whether the grid steps over a part of the kinetics, so that the speed means nothing."""
        recent = self.observations[-_RECENT:]
        return any(steps_over_kinetics(self.system, self.p, seen.w) for seen in recent)

    def earlier(self, share: float) -> Observation:
        """The observation this share of the time from the first to the last."""
        first, last = self.observations[0].t, self.observations[-1].t
        return min(self.observations, key=lambda seen: abs(seen.t - first - share * (last - first)))

    def speed(self, start: float = _MEASURED_FROM) -> float:
        """The edge's mean speed from this share of the run on."""
        since = min(self.earlier(start).t, self.observations[-2].t)
        t, x = np.array([(seen.t, seen.edge) for seen in self.observations if seen.t >= since]).T
        t = t - t.mean()
        return float(t @ (x - x.mean()) / (t @ t))
