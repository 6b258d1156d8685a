"""A first front from a profile that is known at points."""

from dataclasses import dataclass

import numpy as np

from .._arrays import LARGEST_EXPONENT, TINY, hermite, subdivided
from .._bvp.layout import Layout
from .._bvp.phase_condition import HALF_WAY
from .._bvp.sharp_edge import THIN, tail_rates, width_of
from .._bvp.state import State
from .._bvp.wake_kinds import RETURN
from .._errors import FrontError
from .._schemes.collocation.defect import narrow_features
from .._schemes.collocation.meshing import POINTS
from .._schemes.collocation.nodes import MOVABLE, with_nodes
from .._schemes.collocation.origin import on_feature
from .._schemes.collocation.scheme import Collocation, MeshState
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import with_interfaces
from .._types import Array
from .ends import WAKE_DECAYS, Ends, wake_length

# An element spans at most this many of the profile's intervals, which resolve it to second order.
_INTERVALS = 10
# The domain reaches at least this many decay lengths beyond the last point that is known.
_BEYOND = 8.0
# Away from the front, element lengths grow by this factor.
_GROWTH = 1.6
# The tail begins where the weighted profile is within e^-3 of its greatest size.
_TAIL = 3.0
# A front is sampled this many times in each element, nearly as often as it has collocation points.
_SAMPLES = 6
# Where the points' spacing changes by a factor of e, elements span at most this many intervals.
_GRADED_INTERVALS = 4
# So many elements cover the stretch beyond the last point, where the weighted tail is smooth.
_ELEMENTS_BEYOND = 3
# A profile that has not reached the wake is continued to it on this many points, over at least so
# many of its intervals, so that the mesh can resolve the continuation.
_FADING_POINTS, _FADING_INTERVALS = 30, 9
# A feature that has yet to shape the front may become much narrower, so nodes are put at these
# multiples of its width.
_AROUND_FEATURE = 2.0 ** np.arange(-6, 30)

# A thin tail is resolved in its logarithm, of which so many units count like the front's height.
_THIN_TAIL = 50
# Each side of the origin has at least this many nodes, so that neither is a single element.
_LEAST_NODES = 3


@dataclass(frozen=True, eq=False)
class Profile:
    """The deviation `w` from the invaded state on the rising points x, and its speed.

    The points resolve it. An `exact` profile is a steady front to about four digits. A speed of nan
    stands for the linear one.
    """

    x: Array
    w: Array
    speed: float
    exact: bool = False

    @property
    def peaks(self) -> Array:
        """Each field's greatest deviation, with its sign."""
        return self.w[range(len(self.w)), np.abs(self.w).argmax(axis=1)]

    def crossing(self, field: int, level: float) -> float | None:
        """The foremost x at which the field's deviation is this far from zero, and of this sign."""
        shares = self.w[field] / level
        beyond = np.flatnonzero(shares[:-1] >= 1)
        if not len(beyond) or shares[-1] >= 1:
            return None
        k = beyond[-1]
        return float(np.interp(1, shares[[k + 1, k]], self.x[[k + 1, k]]))


def profile_of(solution: Solution) -> Profile:
    return sampled(solution.state)


def sampled(state: MeshState) -> Profile:
    """A front at points that resolve it, in the typed variables."""
    x = subdivided(state.space.nodes(state), _SAMPLES)
    return Profile(x, state.system.to_typed(state.densities(x)), state.c)


def interpolated(x: Array, values: Array, at: Array) -> Array:
    """Piecewise cubics through each row of values, which are constant beyond the ends."""
    k = x[1:-1].searchsorted(at)
    h, slopes = np.diff(x)[k], np.gradient(values, x, axis=1)
    left, right, leaving, arriving = hermite(np.clip((at - x[k]) / h, 0, 1))
    bends = leaving * slopes[:, k] + arriving * slopes[:, k + 1]
    return left * values[:, k] + right * values[:, k + 1] + h * bends


def _mesh(xi: Array, shares: Array) -> Array:
    """Nodes through zero, as dense as the points are wherever the fields' `shares` change."""
    changes = np.abs(np.diff(shares)).max(axis=0)
    # Where little changes, elements may be as long as the weights allow.
    density = np.minimum(1 / _INTERVALS, np.maximum(np.sqrt(changes), np.diff(xi) / 2))
    grading = np.abs(np.diff(np.log(np.diff(xi)))).clip(0, 1)
    density[1:] = np.maximum(density[1:], grading / _GRADED_INTERVALS)
    count = np.append(0, np.cumsum(density))
    origin, sides = np.interp(0, xi, count), []
    for end in (0, count[-1]):
        steps = np.linspace(origin, end, max(_LEAST_NODES, int(abs(end - origin)) + 2))
        sides.append(np.interp(steps[1:], count, xi))
    ahead = np.cumsum(_GROWTH ** np.arange(1, _ELEMENTS_BEYOND + 1))
    ahead = xi[-1] + _BEYOND * ahead / ahead[-1]
    return np.concatenate([sides[0][::-1], [0], sides[1], ahead])


def _pinned(layout: Layout, xi: Array, shares: Array, jump: Array) -> tuple[Layout, Array]:
    """The origin moved to where the tail begins, if the weight would dwarf the front otherwise."""
    field = int(layout.rates.argmin())
    logs = np.log(np.abs(shares[field]) + TINY) - layout.rates[field] * xi
    start = int(np.argmax((xi > 0) & (logs >= logs[xi > 0].max() - _TAIL)))
    level = float(
        shares[layout.phase.field, start]
        * layout.amplitudes[layout.phase.field]
        / jump[layout.phase.field]
    )
    if logs[start] < _TAIL or not 0 < level < HALF_WAY:
        return layout, xi
    return layout.pinned_at(level), xi - xi[start]


def on_mesh(ends: Ends, profile: Profile) -> MeshState:
    """A profile in the typed variables as a guess. Beyond its points it decays to the two ends."""
    system, jump = ends.system, ends.wake.state - ends.ahead
    c = float(np.fmax(profile.speed, ends.linear.speed if ends.linear.nu.real < 0 else np.nan))
    rates, w = tail_rates(system, ends.p, ends.ahead, c), system.from_typed(profile.w)
    width = width_of(profile.x, w[rates.argmax()])
    thin = rates.max() * width > THIN
    layout, slowest = ends.layout(c, width if thin else ends.tail_length(c))
    x = profile.x / layout.length
    if not profile.exact:
        dx = x[1] - x[0]
        back = np.geomspace(dx, max(wake_length(slowest), _FADING_INTERVALS * dx), _FADING_POINTS)
        fading = np.outer(w[:, 0] - jump, np.exp(-WAKE_DECAYS * back[::-1] / back[-1]))
        x, w = np.append(x[0] - back[::-1], x), np.hstack([jump[:, None] + fading, w])
    origin = Profile(x, w, c).crossing(layout.phase.field, ends.span[layout.phase.field] / 2)
    if origin is None:
        raise FrontError("the profile does not lead half way to the wake")
    xi, shares = x - origin, w / layout.amplitudes[:, None]
    layout, xi = _pinned(layout, xi, shares, ends.span)

    resolved = shares
    if thin:
        logs = np.log(np.abs(shares[rates.argmax()]) + TINY)
        resolved = np.vstack([shares, logs.clip(logs[logs > np.log(TINY)].min()) / _THIN_TAIL])
    steepness = rates.max() * width if thin else 1.0

    def fitted(layout: Layout, xi: Array, more: Array) -> MeshState:
        space = Collocation(layout, with_nodes(_mesh(xi, resolved), more, MOVABLE), POINTS)
        at = space.samples
        exponents = np.outer(-layout.rates, at.clip(0)) - (at - xi[-1]).clip(0) * steepness
        values = interpolated(xi, shares, at) * np.exp(np.minimum(exponents, LARGEST_EXPONENT))
        return State(system, ends.p, ends.ahead, space, space.fit(values), c)

    if thin:
        end = xi[np.flatnonzero(shares[rates.argmax()])[-1]]
        beyond = np.geomspace(_TAIL / steepness, 1, int(np.log2(steepness)))
        return with_interfaces(fitted(layout, xi, end + beyond))
    state = fitted(layout, xi, np.zeros(0))
    if ends.kind == RETURN:
        return with_interfaces(state)
    if (feature := on_feature(state)) is None:
        return state
    place, level = feature
    xi, layout = (
        xi - place / layout.length,
        layout.pinned_at(level),
    )
    state = fitted(layout, xi, np.zeros(0))
    if (found := narrow_features(state)) is None:
        return state
    graded = np.ptp(found.narrowest) * _AROUND_FEATURE
    return fitted(
        layout, xi, np.concatenate([found.nodes, graded[graded < 1], -graded[graded < 1]])
    )
