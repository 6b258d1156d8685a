"""One integration on one grid, in a window that follows the front."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._errors import FrontError
from .._rest_states.positivity import densities
from .._results.simulation import Simulation
from .._types import Array
from . import window
from .failures import BLOWN_UP, EXTINCT, Breakdown, breakdown, extinction, is_fading
from .grid import Grid
from .initial import REACH
from .scales import Edge
from .setup import Setup
from .speed import HISTORY, UNKNOWN, Estimate, cells_behind, envelope, extrapolate, modulus
from .stepper import OVERHEAD, SAFETY, consistent, step

MAX_UNKNOWNS = 200_000
"""Bounds the memory of a run, and the time of each of its steps."""

# A resident that a denominator holds is kept this share of its invaded value above zero.
_VANISHING = 1e-13
# So many rejections in a row shorten a step by many orders of magnitude: more will not help.
_MAX_REJECTIONS = 40
# Steps, in the model's time: the first, which is cautious as the data may be rough. As shares of
# the time so far: the shortest, near its round-off, and the inverse of the longest, since the fits
# need a dozen positions for each tripling of the time.
_FIRST_STEP, _SHORTEST_STEP, _LEAST_STEPS = 1e-2, 1e-12, 10
# The usual control of the step: a floor for the error, which lets it grow about fivefold, the most
# that it shrinks, and the factor after Newton's method has failed.
_LEAST_ERROR, _LEAST_GROWTH, _AFTER_FAILURE = 1e-3, 0.2, 0.3
# A finer run divides dx and rtol and lengthens the window by these factors. That cuts the error
# several times over, for about three times the work.
_FINER_CELLS, _FINER_STEPS, _LONGER_WINDOW = 1.4, 4, 1.3
# A profile is level where it falls by less than this factor over so many front lengths, in which a
# tail would fall by e^10.
_LEVEL, _LEVEL_LENGTHS = 1.2, 10
# A step below this share of the field's size is a trace, and no front.
_TRACE = 1e-5
# A height that changes by more than this share in one time step is that of another terrace.
_SAME_HEIGHT = 0.1
# The window's speed is averaged over the time divided by this, as a pattern advances in jerks.
_AVERAGING = 20
# The window has so many front lengths to spare, and is longer by the tail's length divided by the
# second number. It moves once the front is off by its distance behind divided by the last. All
# trade the cost of a step against how often the tail touches the end.
_MARGIN, _SPARE_TAIL, _SLACK = 12, 5, 8
# The window ends where the solution is this many times below the error of a step.
_BELOW_ERROR = 5
# What is lost at the end must travel out and back, so a small loss is felt squared: one of this
# share as 1e-6.
_FELT = 1e-3
# The tail counts as lost when it fills this share of the window, or is this factor from underflow.
_FULL, _NEAR_UNDERFLOW = 0.9, 1e4
# The news of a loss is taken to travel this many times as fast as the tail, to be on the safe side.
_NEWS = 4
# A shallow tail is used up when its end is within so many margins of the front.
_LAST_MARGINS = 5
# Another field's front is too near the left end to be measured within the window's length behind
# divided by this.
_LEFT_BEHIND = 3
# Frames are kept this factor apart in time, so that their number grows only as its logarithm.
_APART = 1.01
# A result holds about so many times and points, and tails down to this share: enough for a plot.
_KEPT_TIMES, _KEPT_POINTS, _KEPT_TAIL = 300, 2000, 1e-8
# An oscillating tail is magnified, which moves the measured point out to where it is linear.
_MAGNIFIED = 5


@dataclass(frozen=True)
class Accuracy:
    """All that a run's error depends on, besides its duration.

    `rtol` bounds the error of a step. The window reaches `behind` the front, and ahead to where
    the solution is well below that error.
    """

    dx: float
    rtol: float
    behind: float

    def refined(self) -> "Accuracy":
        return Accuracy(
            self.dx / _FINER_CELLS, self.rtol / _FINER_STEPS, self.behind * _LONGER_WINDOW
        )


class Frame(NamedTuple):
    """The deviation w at time t, in cells that start at x = `left`."""

    t: float
    left: float
    w: Array


class Run:
    """The state of an integration. `field` is the one that the window follows."""

    def __init__(self, start: Setup, accuracy: Accuracy, field: int | None = None) -> None:
        self.start, self.accuracy, self.scales = start, accuracy, start.scales
        self.dx = dx = accuracy.dx
        self.grid = Grid(start.model._system, start.model._values, dx)
        self.t, self.h, self.c = 0.0, _FIRST_STEP * self.scales.time, self.scales.velocity
        self.work = 0.0
        self.horizon = np.inf
        """When the loss of the leading edge, to underflow or for want of memory, could be felt."""
        self.loss = "the leading edge outgrew the window"

        self.left = start.origin - accuracy.behind
        wanted = (accuracy.behind + REACH * self.scales.length) / dx
        self._most = MAX_UNKNOWNS // len(start.amplitude)
        w = start.on_grid(self.left + dx * (np.arange(int(min(wanted, self._most))) + 0.5), dx)
        self._end_of_data = self.left + dx * w.shape[1]
        self.highest = abs(w).max(axis=1)
        self._amplitude = np.maximum(start.amplitude, self.highest)
        self.w = self._consistent(w)
        self.highest = abs(self.w).max(axis=1)
        self._limit = BLOWN_UP * self._amplitude.max()
        # An error that takes a density below zero would grow there without bound.
        system, ahead = self.grid.system, self.grid.ahead
        lowest = (self.w + ahead[:, None]).min(axis=1)
        kept = densities(system, self.grid.p)
        kept &= (lowest >= -EXTINCT * self.amplitude)[kept].all()
        least = _VANISHING * ahead * system.divides_by_density
        self._floor = np.where(kept, least - ahead, -np.inf)[:, None]
        self.frames = [Frame(0.0, self.left, self.w)]

        self.edges: list[Edge] = [start.edge, *start.drivers] if start.edge else []
        self._all_edges = list({edge.owner: edge for edge in start.edges if edge}.values())
        self._all_edges += start.drivers
        present = self.highest > 0
        owner = start.edge.owner if start.edge and present[start.edge.fields].any() else None
        self.follow(
            next(i for i in (start.field, field, owner, int(present.argmax())) if i is not None)
        )
        self._move_window(0.0)

    def _consistent(self, w: Array) -> Array:
        state = consistent(self.grid, w, self.scales.time, self.amplitude)
        if state is None:
            raise FrontError(
                "The equations without a time derivative could not be solved for the initial "
                "data. Give a guess for their fields in `initial`."
            )
        return state * self.start.active[:, None]

    @property
    def amplitude(self) -> Array:
        """The size of each field, with a negligible one for those that have yet to move."""
        return window.nonzero_sizes(np.maximum(self._amplitude, self.highest))

    @property
    def alive(self) -> Array:
        # Data far above the wake fall a long way without dying out.
        usual = np.minimum(
            self.highest, np.where(self.start.amplitude, self.start.amplitude, np.inf)
        )
        return abs(self.w).max(axis=1) > EXTINCT * usual

    def follow(self, field: int) -> None:
        self.field = field
        own = self.start.edges[field]
        if own and not any(own.owner == edge.owner for edge in self.edges):
            self.edges.append(own)

    def _significance(self, w: Array) -> Array:
        live = [edge for edge in self.edges if self.alive[edge.fields].any()]
        return window.significance(w / self.amplitude[:, None], live, self.dx)

    def _height(self, w: Array) -> float:
        """The height of the foremost step of one field, which may be one of a terrace."""
        size = envelope(w)
        if self.start.shallow:
            return float(size[0]) or 1.0  # Its tail would pass for a step.
        gap = int(_LEVEL_LENGTHS * self.scales.length / self.dx)
        flat = (size[:-gap] < _LEVEL * size[gap:]) & (size[gap:] > _TRACE * size[0])
        return float(size[np.flatnonzero(flat)[-1]] if flat.any() else size[0]) or 1.0

    def _position(self, frame: Frame, field: int, height: float) -> float:
        w, edge = frame.w[field], self.start.edges[field]
        if edge and edge.oscillates:
            w = _MAGNIFIED * modulus(w, edge.decay * self.dx, edge.wavenumber * self.dx)
        return frame.left + self.dx * cells_behind(w, height)

    def advance(self, until: float) -> None:
        """Take one step, which does not pass the time `until`."""
        amplitude = self.amplitude[:, None]
        # Slower invasions need no accuracy in their tails, but round-off must not seed them.
        share = window.significance(self.w / amplitude, self._all_edges, self.dx)
        size = amplitude * np.where(self.start.active[:, None], share, share.min(axis=0))
        allowed = self.accuracy.rtol * amplitude * self._significance(self.w)
        # A field that has not moved yet has no scale to measure its first step by.
        allowed[np.maximum(self._amplitude, self.highest) == 0] = np.inf
        for _ in range(_MAX_REJECTIONS):
            left = until - self.t
            h = left if left <= self.h else min(self.h, left / 2)
            if self.h < _SHORTEST_STEP * self.t:
                break
            w, error = step(self.grid, self.w, self.c, h, size, allowed)
            self.work += self.w.size + OVERHEAD
            ideal = max(error, _LEAST_ERROR) ** (-1 / 4)
            factor = SAFETY * ideal if np.isfinite(error) else _AFTER_FAILURE
            self.h = min(
                h * max(factor, _LEAST_GROWTH), max(self.t, self.scales.time) / _LEAST_STEPS
            )
            if error <= 1:
                w[~self.start.active] = 0  # Round-off would seed them.
                w = np.maximum(w, self._floor)
                self._accept(w, until if h == left else self.t + h)
                return
        raise self._breakdown()

    def _breakdown(self) -> Breakdown:
        return breakdown(self.start.model, self.t, self.w, self.amplitude, self._limit)

    def _accept(self, w: Array, t: float) -> None:
        h = t - self.t
        old, new = Frame(self.t, self.left, self.w), Frame(t, self.left + self.c * h, w)
        self.t, self.left, self.w = new
        self.highest = np.maximum(self.highest, abs(w).max(axis=1))
        if len(self.frames) > 1 and self.frames[-1].t < _APART * self.frames[-2].t:
            self.frames.pop()
        self.frames.append(new)
        if abs(w).max() > self._limit:
            raise self._breakdown()
        self._check_extinction()
        before, now = self._height(old.w[self.field]), self._height(w[self.field])
        before = now if abs(before - now) < _SAME_HEIGHT * now else before
        if old.w[self.field].any():
            moved = self._position(new, self.field, now) - self._position(old, self.field, before)
            self.c += (moved - self.c * h) / max(h, t / _AVERAGING + self.scales.time)
        self._move_window(h)

    def _check_extinction(self) -> None:
        # Immobile fields keep the traces of a disturbance, so they do not count.
        orders = np.array([len(jets) - 1 for jets in self.start.model._pde.jets])
        alive, mobile = self.alive, orders >= min(2, orders.max())
        if not alive[mobile].any():
            raise self.extinction()
        if not alive[self.field] and self.highest[self.field]:
            if self.start.field is not None:
                raise self.extinction()
            self.follow(int((alive & mobile).argmax()))

    def extinction(self) -> FrontError:
        return extinction(self.start, self.field, self.t)

    def _move_window(self, h: float) -> None:
        dx, w, accuracy = self.dx, self.w, self.accuracy
        front = int(cells_behind(w[self.field], self._height(w[self.field])))
        behind, margin = int(accuracy.behind / dx), int(_MARGIN * self.scales.length / dx)
        first = front - behind if abs(front - behind) > behind / _SLACK and h else 0
        size, share = self._significance(w), w / self.amplitude[:, None]
        needed = max(front, window.cells_needed(share, size, accuracy.rtol / _BELOW_ERROR))
        felt = window.cells_needed(share, size, _FELT)
        last = needed + (needed - front) // _SPARE_TAIL + margin
        underflows = size[:, felt - 1].min() < _NEAR_UNDERFLOW * window.SMALLEST
        if felt - first > _FULL * self._most or underflows:
            # The group velocity of a tail, relative to the front, is of the order of this.
            velocity = abs(self.c - self.scales.velocity) + self.scales.length / self.scales.time
            self.horizon = min(self.horizon, self.t + (felt - front) * dx / (_NEWS * velocity))
        if self.start.shallow and self.start.edge:
            # No part of a tail travels more slowly than a flat one, which is this in Fisher-KPP.
            slowest = self.scales.velocity - 2 * self.scales.length / self.scales.time
            reach = self.left + front * dx + _LAST_MARGINS * margin * dx
            if reach > self._end_of_data + slowest * self.t:
                self.horizon = min(self.horizon, self.t)
                self.loss = "the front used up the shallow tail of `initial`"
        self.w = window.shifted(w, first, min(last, first + self._most))
        self.left += first * dx

    def roughness(self) -> float:
        """The share of the solution that the grid does not resolve, clear of the left end."""
        rough = self.grid.roughness(self.w)[:, int(self.accuracy.behind / self.dx / 2) :]
        return float((rough.max(axis=1) / self.amplitude).max())

    def fading(self) -> bool:
        """Whether the followed field is far below its former size, and still falling."""
        sizes, times = np.array([(abs(f.w[self.field]).max(), f.t) for f in self.frames]).T
        return is_fading(sizes, times, self.highest[self.field])

    def estimate(self, field: int, law: int | None = None, until: float = np.inf) -> Estimate:
        """The speed of one field, which is unknown if the window has left its front behind."""
        frames = [frame for frame in self.frames if frame.t <= until]
        last = frames[-1]
        frames = [frame for frame in frames if frame.t >= last.t / HISTORY and frame.t]
        height = self._height(last.w[field])
        if not last.w[field].any() or (
            field != self.field and height < _TRACE * self.highest[field]
        ):
            return UNKNOWN
        x = np.array([self._position(frame, field, height) for frame in frames])
        if field != self.field and x[-1] - last.left < self.accuracy.behind / _LEFT_BEHIND:
            return UNKNOWN
        t = np.array([frame.t for frame in frames])
        return extrapolate(t, x, self.start.edges[field], self.scales, law)

    def result(self, estimate: Estimate, stop_reason: str) -> Simulation:
        count = len(self.frames)
        kept = np.linspace(0, count - 1, min(count, _KEPT_TIMES)).round().astype(int)
        frames = [self.frames[k] for k in kept]
        amplitude = self.amplitude[:, None]
        width = max(window.cells_needed(f.w, amplitude, _KEPT_TAIL) for f in frames[count > 1 :])
        cells = np.arange(0, width + 1, 1 + width // _KEPT_POINTS)
        height = self._height(self.w[self.field])
        positions = [
            self._position(f, self.field, min(height, self._height(f.w[self.field])))
            for f in frames
        ]
        w = np.array([window.shifted(f.w, 0, width + 1)[:, cells] for f in frames])
        return Simulation(
            model=self.start.model,
            field=self.start.model._pde.fields[self.field],
            speed=float(estimate.speed),
            error=float(estimate.error),
            stop_reason=stop_reason,
            t=np.array([frame.t for frame in frames]),
            position=np.array(positions),
            x=np.add.outer([frame.left for frame in frames], self.dx * (cells + 0.5)),
            u=w + self.grid.ahead[:, None],
        )
