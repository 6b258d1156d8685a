"""A solution on a graded mesh: where its front is, what matters to it, and the mesh it needs."""

import numpy as np

from .._errors import FrontError
from .._types import Array
from . import graded_mesh as mesh
from .graded_setup import GradedSetup
from .pinned_step import Pin
from .speed import envelope
from .volumes import Volumes
from .window import SMALLEST, nonzero_sizes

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
# Errors count against a field's present size, but at least this share of its greatest.
_SHRUNK = 0.03
# A front that is this many times slower than the model's unit is taken to be no slower.
_SLOW = 100
# Bounds the memory of a run, and the time of each of its steps.
_MAX_NODES = 40_000


def _fading(distance: Array) -> Array:
    return 1 / (1 + distance**2) ** 2


class GradedState:
    """The deviation `w` at the nodes `x`. A cell is about the share `resolution` of a local length.

    The nodes are relative to `place`, which moves with the speed `c`. The `front` is the node of
    the foremost steep slope, and `field` the one that has it.
    """

    def __init__(self, setup: GradedSetup, resolution: float) -> None:
        self.setup, self.resolution = setup, resolution
        self.start = start = setup.start
        self.length, self.time = start.scales.length, start.scales.time
        self.p = setup.model._values
        self.ahead = setup.model._system.ahead(self.p)
        self.c, self.place, self.behind = 0.0, start.origin, start.behind
        self.field = int(setup.mobile.argmax()) if start.field is None else start.field
        x = np.arange(-self.behind, self.behind, self.length / _PER_LENGTH)
        for _ in range(_FITTINGS):
            w = start.profile(self.place + x)
            self.highest = np.maximum(start.amplitude, abs(w).max(axis=1))
            self._use(x, w)
            x = mesh.nodes(*self._wanted())
        self._use(x, start.profile(self.place + x))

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
        watched = np.flatnonzero(self.setup.mobile) if self.start.field is None else [self.field]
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

    def _pin(self, h: float) -> Pin:
        """The frame moves so that a step h changes the front's nodes as little as it can."""
        watched = (
            self.setup.mobile if self.start.field is None else np.arange(len(self.w)) == self.field
        )
        slopes = self.grid.slopes(self.w) / self._size * watched[:, None]
        slopes[:, : self._rear] = 0
        near = _fading(np.maximum(self.x[self.front] - self.x, 0) / (_PINNED * self.start.behind))
        slack = _FADED**2 / (self.resolution * self.length**2)
        return Pin(slopes * near / self._size, slack * min(1, self.time / h))
