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
from .oscillation import MOST_UNKNOWNS, frequency
from .pinned_step import Pin, pinned_step
from .speed import Estimate, envelope
from .stepper import SAFETY
from .volumes import Volumes
from .window import SMALLEST, nonzero_sizes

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
# The finest cell is this multiple of the front's length times the square of the resolution, so that
# an error of first order at a corner is like those of second order elsewhere.
_FINEST = 0.1
# Cells are this many times finer at a switch, whose error varies with its place in a cell.
_AT_SWITCH = 4
# Ahead of an unstable state cells are at most so many times as wide as those of its tail. Wider
# ones would hold a growing disturbance in place.
_WIDEST = 4
# The mesh is renewed when a cell is off its due width by these factors.
_TOO_WIDE, _TOO_NARROW = 1.6, 0.3
# It is also renewed when the window falls short by this share, or is twice too long.
_SHORT = 0.25
# The data are sampled this often, on ever better meshes. The first has so many cells a length.
_FITTINGS, _PER_LENGTH = 4, 8
# The mesh reaches this many lengths beyond the point where the tail is the second share of its
# significant size. It goes as far again for a field that does not grow there, as that size is 1.
_MARGIN, _NEGLIGIBLE = 8, 1e-6
# What happens at a distance behind the front is felt less and less beyond this share of the window.
# The frame is pinned to what lies within the second share.
_FELT, _PINNED = 1 / 3, 1 / 8
# A slope below this share of the steepest is no front, and a dip by the factor parts two fronts.
_TRACE, _DIP = 1e-3, 2
# The frame coasts once the front has faded to about this share of its height.
_FADED = 0.03
# A diffusivity below minus this share of its greatest value is more than an overshoot.
_BACKWARD = 0.05
# Errors count against a field's present size, but at least this share of its greatest.
_SHRUNK = 0.03
# A front that is this many times slower than the model's unit is taken to be no slower.
_SLOW = 100
# A speed that is off by this share is far from another. The late part of a run begins at the second
# share of its time.
_SWING, _LATELY = 0.05, 0.6
# A tail that sets the speed is far above this share at the right end.
_GONE = 1e-30
# A position is where a field has this share of its height.
_LEVEL = 0.15
# A result holds about so many times and points.
_KEPT_TIMES, _KEPT_POINTS = 300, 2000
_MAX_NODES = 40_000


class Frame(NamedTuple):
    """The deviation w at the points x at time t. The front there has the speed c."""

    t: float
    x: Array
    w: Array
    c: float
    position: float


def _fading(distance: Array) -> Array:
    return 1 / (1 + distance**2) ** 2


class GradedRun:
    """The state of an integration. A cell is about the share `resolution` of the local length.

    The nodes `x` are relative to `place`, which moves with the speed `c`. The `front` is the node
    of the foremost steep slope, and `field` the one that has it.
    """

    def __init__(self, setup: GradedSetup, resolution: float) -> None:
        self.setup, self.resolution, self.longest = setup, resolution, np.inf
        self.start = start = setup.start
        self.length, self.time = start.scales.length, start.scales.time
        system, self.p = setup.model._system, setup.model._values
        self.ahead = system.ahead(self.p)
        self.t, self.h, self.c, self.place = 0.0, _FIRST_STEP * self.time, 0.0, start.origin
        self.work, self.adapts, self.behind = 0.0, True, start.behind
        self._mobile = setup.mobile
        self.field = int(self._mobile.argmax()) if start.field is None else start.field

        x = np.arange(-self.behind, self.behind, self.length / _PER_LENGTH)
        for _ in range(_FITTINGS):
            w = start.profile(self.place + x)
            self.highest = np.maximum(start.amplitude, abs(w).max(axis=1))
            self._use(x, w)
            x = mesh.nodes(*self._wanted())
        self._use(x, start.profile(self.place + x))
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

    def _use(self, x: Array, w: Array) -> None:
        if len(x) > _MAX_NODES:
            raise FrontError("The solution has more detail than a simulation can resolve.")
        self.x, self.w = x, w
        deep = self.setup.depths.min() <= _NEGLIGIBLE
        self.grid = Volumes(self.setup.balance, self.p, self.ahead, x, self.setup.tail, deep)
        self._survey()

    def _survey(self) -> None:
        """Find the front, and the size that a change must have at each node to move it."""
        x, setup = self.x, self.setup
        self._amplitude = amplitude = nonzero_sizes(
            np.maximum(abs(self.w).max(axis=1), _SHRUNK * self.highest)
        )[:, None]
        share = self.w / amplitude
        slopes = abs(np.diff(share)) / np.diff(x)
        watched = np.flatnonzero(self._mobile) if self.start.field is None else [self.field]
        steepest = slopes[watched].max(axis=0)
        beyond = envelope(steepest)
        parted = np.flatnonzero((beyond > _DIP * steepest) & (beyond > _TRACE * beyond[0]))
        self._rear = int(parted[-1]) if len(parted) else 0
        self.front = self._rear + int(steepest[self._rear :].argmax())
        if slopes[self.field, self._rear :].max() < _TRACE * steepest[self.front]:
            self.field = int(watched[slopes[watched, self.front].argmax()])
        self._felt = _fading(np.maximum(x[self.front] - x, 0) / (_FELT * self.start.behind))
        self._lead = (envelope(share) * (setup.depths < 1)[:, None]).max(axis=0)
        self._size = self._sizes(setup.depths[:, None], setup.decay)

    def _sizes(self, depths: Array, decay: float) -> Array:
        """Those of the amplified tail, but at least `depths` and falling at most so fast."""
        ramp, logs = decay * self.x, np.log(np.maximum(self._lead, depths))
        shares = np.exp(np.maximum.accumulate(logs + ramp, axis=1) - ramp)
        return self._amplitude * shares.clip(max=1)

    def _round_off(self) -> Array:
        """The size against which it must be small.

        On its way to a front of speed c, a disturbance that grows at the rate r gains up to
        exp(2 r / c) a unit of length. That outdoes any tail if the front is slow.
        """
        setup = self.setup
        if not setup.unstable:
            return self._size
        gain = 2 * setup.growth / max(abs(self.c - setup.drift), self.length / self.time / _SLOW)
        depths = np.where(setup.depths < 1, SMALLEST, 1.0)[:, None]
        return self._sizes(depths, max(gain, setup.decay))

    def _reach(self) -> float:
        """How far ahead of the front the solution matters."""
        visible = abs(self.w) > _NEGLIGIBLE * self._size
        distances = (visible * (self.x - self.x[self.front])).max(axis=1).clip(0)
        return float((distances * np.where(self.setup.grows, 1, 2)).max())

    def _wanted(self) -> tuple[Array, Array]:
        """Points that span the window which the state needs, and the widths of cells there."""
        x, w, length, resolution = self.x, self.w, self.length, self.resolution
        bend = (mesh.curvature(x, w) / self._size).max(axis=0) * self._felt
        cells = resolution / np.sqrt(bend + self.behind**-2.0 * (x <= x[self.front]))
        system = self.setup.model._system
        signs = np.sign(system.switches(system.at_rest(self.ahead[:, None] + w), self.p))
        crossed = np.flatnonzero((signs[:, 1:] != signs[:, :-1]).any(axis=0))
        for side in (crossed, crossed + 1):
            cells[side] = np.minimum(
                cells[side], resolution * length / _AT_SWITCH / self._felt[side]
            )
        cells = np.maximum(cells, _FINEST * resolution**2 * length / self._felt**2)
        here = x[self.front]
        widest = np.inf
        if self.setup.unstable:
            widest = _WIDEST * resolution / self.setup.decay
            cells[self.front :] = np.minimum(cells[self.front :], widest)
        ends = here - self.behind, here + self._reach() + _MARGIN * length
        inside = (x > ends[0]) & (x < ends[1])
        points = np.concatenate([ends[:1], x[inside], ends[1:]])
        cells = np.concatenate([[np.inf], cells[inside], [widest]])
        cells[1] = min(cells[1], resolution * self.behind)
        return points, mesh.graded(points, cells, resolution)

    def _adapt(self, anyway: bool = False) -> None:
        x, (points, cells) = self.x, self._wanted()
        ratio = np.diff(x) / np.interp((x[1:] + x[:-1]) / 2, points, cells)
        room = np.array([x[self.front] - x[0], x[-1] - x[self.front]])
        due = np.array([x[self.front] - points[0], points[-1] - x[self.front]])
        short = room[1] < due[1] - max(
            _MARGIN * self.length / 2, _SHORT * due[1] * (not self.setup.unstable)
        )
        fits = ratio.max() < _TOO_WIDE and ratio.min() > _TOO_NARROW
        if fits and not (
            anyway or short or (room > 2 * due).any() or room[0] < (1 - _SHORT) * due[0]
        ):
            return
        new = mesh.nodes(points, cells)
        w = mesh.transfer(x, self.w, new)
        past = new > x[-1]
        w[:, past] *= np.exp(-np.outer(self.setup.tail, new[past] - x[-1]))
        self.place += x[self.front]
        self._use(new - x[self.front], w)

    def _pin(self) -> Pin:
        """The frame moves so that the front changes as little as it can, node by node."""
        watched = self._mobile if self.start.field is None else np.arange(len(self.w)) == self.field
        slopes = self.grid.slopes(self.w) / self._size * watched[:, None]
        slopes[:, : self._rear] = 0
        near = _fading(np.maximum(self.x[self.front] - self.x, 0) / (_PINNED * self.start.behind))
        slack = _FADED**2 / (self.resolution * self.length**2)
        return Pin(slopes * near / self._size, slack * min(1, self.time / self.h))

    def advance(self, until: float) -> None:
        """Take one step, which does not pass the time `until`."""
        self.grid.lean(self.w, self.c)
        allowed = _STEP_ERROR * self.resolution**2 * self._size / self._felt
        # A field that has not moved yet has no scale to measure its first step by.
        allowed[self.highest == 0] = np.inf
        pin, size = self._pin(), self._round_off()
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
        if not alive[self._mobile if self.start.field is None else self.field].any():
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
            field=self.setup.model.fields[self.field],
            speed=float(estimate.speed),
            error=float(estimate.error),
            stop_reason=stop_reason,
            t=np.array([frame.t for frame in frames]),
            position=np.array([frame.position for frame in frames]),
            x=np.array(x),
            u=w + self.ahead[:, None],
        )
