"""A first front whose tail runs through a long precursor of another field.

The leader's growth then changes over hundreds of its decay lengths, and the speed is settled where
it is far below any simulation's reach. Its logarithm is smooth there, so that is what is relaxed.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import TINY, subdivided
from .._bvp.asymptotics import asymptotics_of
from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PUSHED
from .._bvp.far_field import FarField
from .._bvp.layout import Layout
from .._bvp.phase_condition import PhaseCondition
from .._bvp.state import State
from .._dispersion.long_precursor import long_precursor
from .._dispersion.weights import decay_rates
from .._errors import FrontError
from .._model.logarithm import in_logarithm
from .._model.system import System
from .._schemes.collocation.meshing import POINTS, equidistribute, graded, indicators
from .._schemes.collocation.nodes import MOVABLE, with_nodes
from .._schemes.collocation.origin import moved
from .._schemes.collocation.scheme import Collocation, MeshState
from .._schemes.collocation.transfer import remesh, transfer
from .._types import Array
from .ends import Ends, wake_length
from .profile import Profile, on_mesh

# The domain holds this many lengths of the precursor, of which the guess keeps the first so many.
_REACH, _KEPT = 16, 10
# At its end the tail is held to this multiple of the linear exponent, so that nothing comes in.
_STEEP = 1.5
# The origin is where the leader has this share of its peak in the kinetics, which it is sure to
# reach.
_PINNED = 0.1
# A step may change a field by this share of its size, and the tail's exponent by this share of it.
_MAX_CHANGE = 0.3
# Steps begin at the time of one decay length, and aim at this share of the change that is allowed.
# They grow by at most the second factor, and a refused one is cut by the third.
_AIM, _MOST_GROWTH, _CUT = 0.7, 3.0, 3.0
_MAX_STEPS = 400
# The front has settled if a step this many times as long as the precursor takes to pass makes this
# share of the change allowed.
_LONG_STEP, _SETTLED = 1e4, 1e-3
# A pushed front has settled if its speed keeps to this share in so many steps.
_SAME_SPEED, _STILL_STEPS = 1e-6, 5
# Local errors at which the mesh is renewed, and at which the new one aims.
_REMESH, _MESH_ERROR = 1e-3, 1e-5
# The tail begins where its weighted size is within this exponent of its greatest. A far field that
# is so much larger than the front still leaves it the digits that it needs.
_BEGINS = 7
# A pushed front needs no far field if the excluded mode has under this share of its tail's rate. It
# is then sampled this far apart over so many tail lengths, beyond which it has no say in the speed.
_APART, _SPACING, _SHOWN = 0.5, 0.3, 60
# A front is held in numbers only if it is above this where its tail begins.
_LEAST_LEVEL = 1e-95


class _Sloped(Collocation):
    """The phase field is zero at the origin, and has the slope -`_STEEP` at the right end."""

    def _phase_rows(self, at_origin: Array, at_left_end: Array) -> Array:
        return np.outer([1, 0], at_origin[self.layout.phase.field])

    def residual(self, core: Array, far: FarField) -> tuple[Array, Array]:
        rows, jets = super().residual(core, far)
        rows[:, -2] += _STEEP / np.abs(self.layout.right[-1].ravel() @ self._ends[-1]).max()
        return rows, jets

    def on(self, mesh: Array, points: int) -> "_Sloped":
        return type(self)(self.layout, mesh, points)


class _Peaked(_Sloped):
    """For a leader that dies out behind, to no height that is known: its peak is the origin."""

    def _phase_rows(self, at_origin: Array, at_left_end: Array) -> Array:
        return np.outer([1, 0], at_origin[len(self.layout.orders) + self.layout.phase.field])


@dataclass(frozen=True, eq=False)
class DeepTail:
    """A relaxed front, with log(u / `reference`) as its phase field. It holds up to x = `reach`."""

    state: MeshState
    plain: System
    reference: float
    reach: float

    def fields(self, x: Array) -> Array:
        """The fields themselves, in the typed variables."""
        state, field = self.state, self.state.layout.phase.field
        u = state.ahead[:, None] + state.deviation(x)
        u[field] = self.reference * np.exp(u[field]) * (x <= self.reach)
        return self.plain.to_typed(u)


class TooDeep(FrontError):
    """A tail in a long precursor gives no front. `relaxed` is its steady form, if it has one."""

    def __init__(self, message: str, relaxed: DeepTail | None = None) -> None:
        super().__init__(message)
        self.relaxed = relaxed


def _step_data(ends: Ends, field: int, length: float) -> tuple[MeshState, float]:
    c, tail = ends.frame()
    plain, slowest = ends.layout(c, tail)
    jump, peak = ends.wake.state - ends.ahead, ends.wake.peak[field]
    reference, dies_out = float(f"{_PINNED * peak:.2g}"), not jump[field]
    slope = np.zeros((1, *plain.right.shape[1:]))
    slope[0, 1, field] = 1
    # The rows behind act on the derivative, so this one asks for a straight line.
    left = np.concatenate([plain.left[~plain.left[..., field].any(axis=1)], slope])
    own = np.arange(len(jump)) == field
    layout = replace(
        plain,
        amplitudes=np.where(own, 1.0, plain.amplitudes),
        terms=plain.terms / np.where(own, plain.amplitudes, 1.0),
        rates=0 * plain.rates,
        phase=PhaseCondition(field),
        left=left if dies_out else plain.left,
        right=np.concatenate([plain.right[~plain.right[..., field].any(axis=1)], slope]),
    )
    reach = _REACH * length / tail
    behind = reach if dies_out else max(wake_length(slowest), _REACH / slowest)
    space = (_Peaked if dies_out else _Sloped)(layout, graded(-behind, reach, 1.0), POINTS)

    def precursor(xi: Array) -> tuple[Array, Array]:
        """The other fields, and the rate in xi at which the leader's shallow mode decays there."""
        shares = np.exp(-np.logaddexp(0, xi) * tail / length)
        jets = ends.system.at_rest(ends.ahead[:, None] + np.outer(jump * ~own, shares))
        growth, drift, diffusion = ends.system.jacobian(jets, ends.p, c)[:3, field, field]
        root = np.sqrt((drift**2 - 4 * growth * diffusion).clip(0))
        return np.outer(jump / layout.amplitudes, shares), (drift - root) / (2 * diffusion) * tail

    # The tail starts as a pulled one would be, so that it need not outrun the front to get there.
    xi = space.samples
    rates = precursor(xi)[1]
    values, rates = precursor(xi + (np.interp(0, rates, xi) if dies_out else 0))
    rates = rates if dies_out else np.maximum(rates, min(slowest, 1.0))
    rates += (_STEEP - 1) * (xi / xi[-1]).clip(0) ** POINTS
    fall = np.append(0, np.cumsum(np.diff(xi) * (rates[1:] + rates[:-1]) / 2))
    fall -= np.interp(0, xi, fall)
    values[field] = -fall if dies_out else -np.logaddexp(np.log(_PINNED), fall + np.log1p(-_PINNED))
    system = in_logarithm(ends.system, field, reference)
    return State(system, ends.p, ends.ahead, space, space.fit(values), c), reference


def _change(state: MeshState, step: Array) -> float:
    """How much a step alters the front. 1 is as much as a step may."""
    space, field = state.space, state.layout.phase.field
    values, change = space.values(state.core), space.values(step)
    slopes = (np.diff(own[:, field]) / np.diff(space.gauss) for own in (change, values))
    bend = np.abs(next(slopes)) / np.maximum(1, np.abs(next(slopes)))
    # Where the leader stays too small to be felt, only its exponent counts.
    highest = values[:, field] + np.maximum(-change[:, field], 0)
    change[:, field] *= np.exp(np.minimum(highest - values[:, field].max(), 0))
    evolving = state.system.mass(state.ahead, state.p).any(axis=0)
    return float(max(np.abs(change[:, evolving]).max(), bend.max()) / _MAX_CHANGE)


def _at_foremost(state: MeshState) -> MeshState:
    """The front pinned anew, if its tail has risen to the origin's level further ahead."""
    space, field = state.space, state.layout.phase.field
    logs = space.values(state.core)[:, field]
    origin = space.gauss[np.flatnonzero(logs > np.interp(0, space.gauss, logs)).max(initial=0)]
    if origin < 1 or isinstance(space, _Peaked):
        return state
    mesh = with_nodes(space.mesh[space.mesh != 0] - origin, np.zeros(1), MOVABLE)
    new = space.on(mesh, POINTS)
    core = new.fit(space.core_at(state, (new.samples + origin) / state.wavenumber))
    return replace(state, space=new, core=core)


def _swept(state: MeshState, ends: Ends) -> float:
    """How far ahead a pushed front has imposed its own tail: until that turns shallow again."""
    xi, logs = state.space.gauss, state.space.values(state.core)[:, state.layout.phase.field]
    x = xi / state.wavenumber
    rates = -np.diff(logs) / np.diff(x)
    steep = rates > (state.wavenumber + 1 / ends.tail_length(state.c)) / 2
    return float(x[np.append(np.flatnonzero(steep[:-1] & ~steep[1:]), len(rates))[0]])


@np.errstate(all="ignore")
def relaxed_tail(ends: Ends) -> DeepTail | None:
    """Step data, relaxed until they are steady. None unless there is a long precursor."""
    if (found := long_precursor(ends.system, ends.p, ends.edge, ends.linear)) is None:
        return None
    field, length = found
    if not ends.wake.peak[field] > 0 or ends.wake.state[field] < 0:
        return None
    state, reference = _step_data(ends, field, length)
    dt = time = 1 / (ends.linear.diffusivity * ends.linear.nu.real**2)
    still = 0
    for _ in range(_MAX_STEPS):
        problem = BoundaryValueProblem(state, PUSHED)
        u = problem.pack(state)
        try:
            linear = problem.linearise(u, shift=1 / dt)
            step = linear.solve(linear.residual[:, None])[:, 0]
        except np.linalg.LinAlgError:
            step = np.full_like(u, np.inf)
        if not (change := _change(state, step[:-1])) <= 1:
            dt /= _CUT
            continue
        before, state = state.c, _at_foremost(problem.unpack(u - step))
        # Ahead of a pushed front the first tail is swept away, which takes long and changes
        # nothing.
        pushed = state.c > ends.linear.speed and dt > time
        still = still + 1 if pushed and abs(state.c / before - 1) < _SAME_SPEED else 0
        if still == _STILL_STEPS:
            return DeepTail(state, ends.system, reference, _swept(state, ends))
        local, mesh = indicators(state), state.space.mesh
        if local.local.max() > _REMESH:
            mesh = equidistribute(local, _MESH_ERROR, _MESH_ERROR, (mesh[0], mesh[-1]))
            state = remesh(state, mesh)
        elif change < _SETTLED and dt > _LONG_STEP * time * length / state.layout.length:
            return DeepTail(state, ends.system, reference, _KEPT * length)
        dt *= min(_MOST_GROWTH, _AIM / (change + TINY))
    raise TooDeep("its tail does not settle, and the front may pulsate")


@np.errstate(all="ignore")
def deep_front(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    """That front in the fields themselves, with a far field from where its tail begins."""
    if profile or (deep := relaxed_tail(ends)) is None:
        return None
    logs, field = deep.state, deep.state.layout.phase.field
    c = max(logs.c, ends.linear.speed)
    length, nodes = ends.tail_length(c), logs.space.nodes(logs)
    x = subdivided(np.append(nodes[(nodes >= 0) & (nodes < deep.reach)], deep.reach), POINTS)
    nodes = nodes[nodes <= _KEPT / _REACH * nodes[-1]]
    if not ends.wake.state[field]:
        raise TooDeep("its leader dies out behind, and has a tail too deep to pin it by", deep)
    own = logs.deviation(x)[field] + np.log(deep.reference / ends.wake.state[field])
    if logs.c == c and decay_rates(ends.edge.restrict([field]), c)[0] * length < _APART:
        x = np.arange(-_SHOWN, _SHOWN, _SPACING) * length
        far = subdivided(nodes, POINTS)
        x = np.concatenate([far[far < x[0] - length], x, far[far > x[-1] + length]])
        w = deep.fields(x) - ends.system.to_typed(ends.ahead)[:, None]
        return on_mesh(ends, Profile(x, w, c, exact=True))
    weighted = own + x / length - np.log1p(x / length) * (logs.c < c)
    start = int((weighted >= weighted.max() - _BEGINS).argmax())
    origin, level = float(x[start]), float(np.exp(own[start]))
    if not level > _LEAST_LEVEL:
        raise TooDeep("its tail begins too deep for numbers to hold it", deep)

    layout: Layout = ends.layout(c, length)[0]
    layout = replace(layout, rates=-1.0 * (np.arange(len(layout.rates)) == field))
    layout = replace(layout, phase=PhaseCondition(field, level))
    space = Collocation(layout, moved(nodes, origin, length) / length, POINTS)
    xi = space.samples
    at = np.minimum(xi * length + origin, deep.reach)
    values = logs.deviation(xi * length + origin)
    values[field] = deep.reference * np.exp(
        logs.deviation(at)[field] + (at - origin).clip(0) / length
    )
    core = space.fit(values / layout.amplitudes[:, None])
    guess = State(ends.system, ends.p, ends.ahead, space, core, logs.c)
    if logs.c < c:
        return guess
    found = replace(asymptotics_of(guess, PUSHED), tail=True)
    return transfer(guess, found, space.nodes(guess), (0.0, level))
