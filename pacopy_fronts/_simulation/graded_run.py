"""One integration on a graded mesh, in a frame that holds the front still."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from .._errors import FrontError
from .._rest_states.positivity import densities
from .._results.simulation import Simulation
from .._types import Array
from . import graded_mesh as mesh
from .bounds import ceilings
from .failures import BLOWN_UP, EXTINCT, breakdown, extinction, is_fading
from .graded_setup import GradedSetup
from .graded_state import GradedState
from .oscillation import MOST_UNKNOWNS, frequency
from .pinned_step import pinned_step
from .speed import Estimate, envelope
from .stepper import SAFETY

# So many rejections in a row shorten a step by many orders of magnitude: more will not help.
_MAX_REJECTIONS = 40
# Steps, in the model's time: the first, which is cautious as the data may jump. As shares of the
# time so far: the shortest, near its round-off, and the longest, which leaves a history.
_FIRST_STEP, _SHORTEST_STEP, _LONGEST_STEP = 1e-4, 1e-12, 0.2
# The usual control of the step: the bounds on its change, and that after Newton's method failed.
_LEAST_GROWTH, _MOST_GROWTH, _AFTER_FAILURE = 0.2, 3, 0.3
# A step's error, to first order, is held to this multiple of the square of the resolution.
_STEP_ERROR = 0.5
# Work is counted in unknowns times iterations, and each costs as much as this many unknowns.
_OVERHEAD = 1000
# A diffusivity below minus this share of its greatest value is more than an overshoot.
_BACKWARD = 0.05
# A speed that is off by this share is far from another. The late part of a run begins at the second
# share of its time.
_SWING, _LATELY = 0.05, 0.6
# A tail that sets the speed is far above this share at the right end.
_GONE = 1e-30
# A position is where a field has this share of its height.
_LEVEL = 0.15
# A result holds about so many times and points.
_KEPT_TIMES, _KEPT_POINTS = 300, 2000


class Frame(NamedTuple):
    """The deviation w at the points x at time t. The front there has the speed c."""

    t: float
    x: Array
    w: Array
    c: float
    position: float


class GradedRun(GradedState):
    """The state at time `t`, and its history. Steps are at most `longest`."""

    def __init__(self, setup: GradedSetup, resolution: float) -> None:
        super().__init__(setup, resolution)
        start, self.work, self.adapts = setup.start, 0.0, True
        self.t, self.h, self.longest = 0.0, _FIRST_STEP * self.time, np.inf
        self._first = abs(self.w).max(axis=1)
        self._limit = BLOWN_UP * self.highest.max()
        # An error that takes a density below zero would grow there without bound.
        kept = densities(start.model._system, self.p)
        kept &= ((self.w.min(axis=1) + self.ahead) >= -EXTINCT * self.highest)[kept].all()
        self._floor = np.where(kept, -self.ahead, -np.inf)[:, None]
        top = ceilings(start.model._system, self.p, start.peak, self._amplitude[:, 0])
        self._ceiling = np.where(self.w.max(axis=1) < top * (1 + EXTINCT), top, np.inf)[:, None]
        self.frames: list[Frame] = []
        self._record()

    def advance(self, until: float) -> None:
        """Take one step, which does not pass the time `until`."""
        self.grid.lean(self.w, self.c)
        allowed = _STEP_ERROR * self.resolution**2 * self._size / self._felt
        # A field that has not moved yet has no scale to measure its first step by.
        allowed[self.highest == 0] = np.inf
        pin, size = self._pin(self.h), self._round_off()
        for _ in range(_MAX_REJECTIONS):
            left = until - self.t
            h = left if left <= self.h else min(self.h, left / 2)
            if self.h < _SHORTEST_STEP * self.t:
                break
            step = pinned_step(self.grid, self.w, self.c, h, pin, size, allowed)
            self.work += (self.w.size + _OVERHEAD) * (step.iterations + 2)
            ideal = SAFETY / np.sqrt(step.error) if np.isfinite(step.error) else _AFTER_FAILURE
            self.h = h * float(np.clip(ideal, _LEAST_GROWTH, _MOST_GROWTH))
            self.h = min(self.h, _LONGEST_STEP * max(self.t, self.time) if self.adapts else np.inf)
            self.h = min(self.h, self.longest)
            if step.error <= 1:
                self.w = (step.w * self.start.active[:, None]).clip(self._floor, self._ceiling)
                self.t, self.c = until if h == left else self.t + h, step.c
                self.place += step.moved
                self._accept()
                return
        raise breakdown(self.setup.model, self.t, self.w, self._amplitude[:, 0], self._limit)

    def _accept(self) -> None:
        heights = abs(self.w).max(axis=1)
        self.highest = np.maximum(self.highest, heights)
        self._survey()
        self._record()
        if heights.max() > self._limit:
            raise breakdown(self.setup.model, self.t, self.w, self._amplitude[:, 0], self._limit)
        # Data far above the wake fall a long way without dying out. Small ones have yet to grow.
        usual = np.minimum(self._first, np.where(self.start.peak, self.start.amplitude, np.inf))
        alive = heights > EXTINCT * np.where(usual, usual, self.highest)
        if not alive[self.setup.mobile if self.start.field is None else self.field].any():
            raise extinction(self.start, self.field, self.t)
        if not self.setup.balance.is_linear:
            own = self.grid.diffusivities(self.w) * self._felt
            if (own.min(axis=1) < -_BACKWARD * own.max(axis=1)).any():
                raise FrontError(
                    f"The equations are ill-posed by t = {self.t:.4g}: a diffusivity has become "
                    "negative, and nothing regularises backward diffusion."
                )
        if self.adapts:
            self._adapt()

    def _record(self) -> None:
        size = envelope(self.w[self.field, self._rear :])
        position = np.interp(-_LEVEL * size[0], -size, self.x[self._rear :])
        frame = Frame(self.t, self.place + self.x, self.w, self.c, self.place + float(position))
        self.frames.append(frame)

    def frequency(self) -> float:
        """That of an oscillation which the steps may have damped, or zero. One field has none."""
        if len(self.w) == 1:
            return 0.0
        # A state too large to analyse in full loses its far ends, where such a mode is small.
        nearest = abs(self.x - self.x[self.front]).argsort()[: MOST_UNKNOWNS // len(self.w)]
        part = self.continued(self.x[np.sort(nearest)])
        part.grid.lean(part.w, self.c)
        return frequency(part.grid, part.w, self.c, part._size, self.time)

    def is_fed(self) -> bool:
        """Whether the tail of the data is still there, at the right end."""
        ends = abs(self.w[:, -1]) / self._amplitude[:, 0]
        return bool((ends[np.isfinite(self.setup.tail)] > _GONE).any())

    def fading(self) -> bool:
        sizes, times = np.array([(abs(f.w[self.field]).max(), f.t) for f in self.frames]).T
        return is_fading(sizes, times, sizes.max())

    def continued(self, x: Array) -> Self:
        """A run that starts from this state at t = 0, and keeps to these nodes."""
        run = copy(self)
        run.adapts, run.t, run.work, run.frames = False, 0.0, 0.0, []
        run._use(x, mesh.transfer(self.x, self.w, x))
        run._record()
        return run

    def rewind(self, longest: float) -> None:
        """Go back to when the speed was last far from its present value, and cap the steps."""
        far = [k for k, frame in enumerate(self.frames) if self._differs(frame)]
        del self.frames[max(far, default=0) + 1 :]
        self.t, x, w, self.c, self.place = *self.frames[-1][:4], self.frames[-1].position
        self.longest, self.h, self.work = longest, min(longest, _FIRST_STEP * self.time), 0.0
        self._use(x - self.place, w)

    def _differs(self, frame: Frame) -> bool:
        return abs(frame.c - self.c) > _SWING * max(abs(self.c), self.length / self.time)

    def is_calm(self) -> bool:
        """Whether the speed has lately been near its present value."""
        return not any(self._differs(f) for f in self.frames if f.t > _LATELY * self.t)

    def refined(self, factor: float) -> Self:
        """A run that goes on from here with finer cells, shorter steps and a longer window."""
        run = copy(self)
        run.resolution, run.longest = self.resolution / factor, self.longest / factor
        run.behind, run.work, run.frames = self.behind * factor, 0.0, self.frames[-1:]
        run._adapt(anyway=True)
        return run

    def result(self, estimate: Estimate, stop_reason: str) -> Simulation:
        count = len(self.frames)
        kept = np.linspace(0, count - 1, min(count, _KEPT_TIMES)).round().astype(int)
        frames = [self.frames[k] for k in kept]
        points = min(max(len(frame.x) for frame in frames), _KEPT_POINTS)
        x = [np.interp(np.linspace(0, len(f.x) - 1, points), range(len(f.x)), f.x) for f in frames]
        w = np.array([mesh.transfer(f.x, f.w, at) for f, at in zip(frames, x, strict=True)])
        return Simulation(
            model=self.setup.model,
            field=self.setup.model._pde.fields[self.field],
            speed=float(estimate.speed),
            error=float(estimate.error),
            stop_reason=stop_reason,
            t=np.array([frame.t for frame in frames]),
            position=np.array([frame.position for frame in frames]),
            x=np.array(x),
            u=w + self.ahead[:, None],
        )
