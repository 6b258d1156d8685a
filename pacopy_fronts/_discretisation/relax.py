"""A first guess at the selected front: step data, relaxed in time in a frame that follows it.

Linearly implicit Euler steps grow until they are Newton steps. The speed is whatever keeps the
phase condition. Ahead the boundary condition admits only steep tails, so the speed tends to
that of a pushed front, or to a little below the linear speed.
"""

from collections.abc import Callable

import numpy as np

from .._dispersion.spreading import Spreading
from .._dispersion.symbol import Symbol
from .._equations.system import System
from .._errors import FrontError
from .._rest_states.wake import Wake
from .._types import Array
from .accuracy import collocation_of
from .bvp import PUSHED, BoundaryValueProblem
from .collocation import Collocation
from .design import Setting, design
from .meshing import POINTS, equidistribute, graded, indicators
from .state import State
from .survey import NEUTRAL
from .transfer import recentre, remesh

_MAX_STEPS = 200
_MAX_ELEMENTS = 200


def _amplitudes(edge: Symbol, behind: Symbol, ahead: Array, wake: Wake) -> Array:
    """Each field's size. One that does not move gets the size at which it would matter."""
    sizes = np.abs(wake.peak)
    couplings = np.abs(edge.coefficients[0]) + np.abs(behind.coefficients[0])
    terms = couplings @ sizes
    for j in np.flatnonzero(sizes == 0):
        driven = (couplings[:, j] > 0) & (terms > 0)
        sizes[j] = abs(ahead[j]) or (terms[driven] / couplings[driven, j]).min(initial=np.inf)
    return np.where(np.isfinite(sizes), sizes, 1.0)


def _bistable_scales(edge: Symbol, behind: Symbol, sense: int) -> tuple[float, float]:
    """A speed and a length, where no instability sets them."""
    rates = [s.temporal(np.zeros(1), 0.0)[0] for s in (edge, behind)]
    typical = [np.abs(r)[np.abs(r) > 1e-9 * np.abs(np.concatenate(rates)).max()] for r in rates]
    if not sum(map(len, typical)):
        raise FrontError("neither rest state has a time scale; rescale, or give another `wake`")
    rate = max(r.min() for r in typical if len(r))
    symbol = behind if len(typical[1]) else edge
    step = 1e-6j * symbol.wavenumbers[0]
    waves = symbol.temporal(np.array([step]), 0.0)[0]
    waves = waves[np.abs(waves.imag) < 1e-3 * rate]
    drift = float(-(waves[waves.real.argmax()] / step).real) if len(waves) else 0.0
    roots = np.abs(symbol.roots(drift, rate))
    length = 1 / np.sqrt(roots[roots > 0].min() * np.median(roots))
    return drift + 0.7 * sense * length * rate, float(length)


def _shift(symbol: Symbol, c: float, rate: float, clean: Callable[[Array], bool]) -> float:
    for lam in (0.0, *(rate * 4.0 ** np.arange(-3, 12))):
        if clean(symbol.roots(c, lam).real):
            return float(lam)
    raise FrontError("the two rest states do not carry the same number of modes")


def step_data(
    system: System,
    p: tuple[float, ...],
    ahead: Array,
    edge: Symbol,
    linear: Spreading,
    wake: Wake,
    roomy: bool,
) -> State:
    """A smoothed step from the wake to the invaded state, in the frame of the linear invasion.

    A `roomy` domain reaches as far ahead as the slowest field does. It is for a second try, in
    which a bistable front is taken to retreat: fields that do not diffuse need the right sense.
    """
    behind = Symbol(*system.symbol(wake.state, p))
    if linear.nu.real < 0:
        c, length = linear.speed, -1 / linear.nu.real
    else:
        c, length = _bistable_scales(edge, behind, -1 if roomy and linear.case == "stable" else 1)
    amplitudes, jump = _amplitudes(edge, behind, ahead, wake), wake.state - ahead
    merit = np.minimum(np.abs(jump) / amplitudes, 0.5) * (1 + edge.mass.any(axis=1))
    merit[list(linear.block)] *= 1.5
    setting = Setting(system, p, ahead, edge, behind, c, length, amplitudes, int(merit.argmax()))
    rate = abs(linear.diffusivity) / length**2
    if not 0 < rate < np.inf:
        rate = design(setting, None).speed / length if linear.case == "stable" else abs(c) / length
    needed = edge.from_left(c)
    shift = _shift(behind, c, rate, lambda roots: (roots * length < -NEUTRAL).sum() == needed)
    layout = design(setting, None, (shift, 0.03 * rate))

    decays = -edge.roots(c).real * length
    room = np.clip(4 / decays[decays > NEUTRAL].min(initial=1.0), 40, 600) if roomy else 14
    leaving = behind.roots(c, shift).real * length
    slowest = leaving[leaving > NEUTRAL].min(initial=np.inf)
    width = 1 / max(1.0, slowest if slowest < np.inf else 0.0)
    space = Collocation(layout, graded(-np.clip(6 / slowest, 6, 200), room, 1.5 * width), POINTS)
    steepness = np.maximum(1 / width, -layout.rates)[:, None]
    xi = space.samples
    # Symmetric data could rest on an unstable front, so on a second try the other fields lag.
    lag = 2.0 * roomy * (np.arange(system.size) != setting.phase)[:, None]
    logs = -np.logaddexp(0, steepness * xi + lag)
    pulse = np.where(np.abs(jump) < 0.5 * np.abs(wake.peak), wake.peak - jump / 2, 0.0)
    pulse[setting.phase] = 0
    values = jump[:, None] + 4 * pulse[:, None] * -np.expm1(logs)
    values *= np.exp(logs - np.outer(layout.rates, np.maximum(xi, 0))) / amplitudes[:, None]
    return State(system, p, ahead, space, space.fit(values), c)


def _changes(state: State, space: Collocation, step: Array) -> Array:
    """How much a step alters each field. 1 is as much as a step may."""
    change = np.abs(space.values(step))
    level, rates = state.layout.level, state.layout.rates
    height = np.maximum(np.abs(space.values(state.core)).max(axis=0), np.where(rates, 2 * level, 1))
    plain = (change * np.exp(np.outer(space.gauss.clip(0), rates))).max(axis=0)
    # The weighted tail may grow fast, but not so fast that an implicit step reverses its sign.
    return np.maximum(plain / 0.25, change.max(axis=0) / (0.7 * height))


@np.errstate(all="ignore")
def relax(state: State, evolving: Array, patience: float = 1.0) -> State:
    """Step in time until the front is steady. `evolving` marks the fields that are not slaved.

    `patience` makes the steps that many times smaller.
    """
    time = state.layout.length / state.layout.speed / 8
    dt, refused = time / patience, np.inf
    for _ in range(int(_MAX_STEPS * patience)):
        space, problem = collocation_of(state), BoundaryValueProblem(state, PUSHED)
        u = problem.pack(state)
        try:
            linear = problem.linearise(u, shift=1 / dt)
            step = linear.solve(linear.residual[:, None])[:, 0]
        except np.linalg.LinAlgError:
            step = np.full_like(u, np.inf)
        changes = _changes(state, space, step[:-1]) * patience
        change = changes[evolving].max()
        # A change that a shorter step does not lessen only restores the constraints.
        if not (change <= 1 or (0.9 * refused < change < min(1.1 * refused, 3 * patience))):
            dt, refused = dt / 3, change
            if dt < 1e-12 * time:
                break
            continue
        state, refused = problem.unpack(u - step), np.inf
        if np.abs(state.core).max() > 30 * state.layout.level or state.layout.level < 0.5:
            state = recentre(state, space)
            space = collocation_of(state)
        found, level = indicators(state, space), state.layout.level
        left, second = space.mesh[:2]
        short = found.size[0] * left / (left - second) > 0.04 and left > -1e5
        ends = left * (2.5 if short else 1), space.mesh[-1]
        settled = changes.max() < 0.1 and dt > 30 * time * patience
        if found.local.max() > 6e-3 * level or (short and (settled or level < 0.5)):
            state = remesh(state, space, equidistribute(found, 2e-4 * level, 2e-4 * level, ends))
            if space.count > _MAX_ELEMENTS:
                break
        elif settled:
            return state
        dt *= min(5.0, max(0.7, 0.7 / (change + 1e-9)))
    raise FrontError("step data do not settle into a steady front")
