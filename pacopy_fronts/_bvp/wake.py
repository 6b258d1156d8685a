"""The wake: the state that a front ends at behind, and the conditions that lead it there."""

from collections.abc import Callable

import numpy as np

from .._arrays import largest, subdivided
from .._dispersion.symbol import Symbol, part_roots
from .._errors import FrontError, ModelError
from .._rest_states.singular import extinction
from .._types import Array
from .setting import Setting, projection
from .state import Scheme, State

# Roots closer than this to each other or to the imaginary axis, in units of xi, count as on it.
NEUTRAL = 1e-7
# The share of a field's height that even a first guess has right.
_CLEAR = 1e-3
# As shares of the fields' heights: an end this near to zero, or to the typed wake, starts Newton's
# method exactly there, which a degenerate equilibrium needs. A result this small is round-off.
_NEAR_ZERO, _NEAR_TYPED, _ROUND_OFF = 1e-11, 1e-10, 1e-12
# An equilibrium further from the end than this is another state's.
_FAR = 0.25


def require_fredholm(
    edge: Symbol, behind: Symbol, c: float, length: float, wake: Callable[[], str]
) -> float:
    """Check the wake's mode count, and return the slowest rate at which a front can leave it."""
    roots = [root.real for part in behind.parts for root in part_roots(part, c)]
    found, needed = sum(root * length < -NEUTRAL for root in roots), edge.from_left(c)
    if found != needed:
        raise ModelError(
            f"the wake ({wake()}) breaks the Fredholm hypothesis: at speed {c:.6g} it has {found} "
            f"decaying spatial modes, and an isolated front needs {needed}. It is unstable, so "
            "the invasion probably goes on in a second front; choose the wake of a single stage"
        )
    return min((root for root in roots if root * length > NEUTRAL), default=np.inf)


def _guess(end: float, typed: float, amplitude: float) -> float:
    if abs(typed - end) <= _NEAR_TYPED * amplitude:
        return typed
    return 0.0 if abs(end) <= _NEAR_ZERO * amplitude else end


def wake_of(state: State[Scheme]) -> tuple[Array, Array | None]:
    """The equilibrium at the front's left end, and a point beside it if it is singular."""
    system, amplitudes = state.system.interior, state.layout.amplitudes
    end = state.ahead + state.space.left_end(state)
    columns = end.tolist(), system.wake(state.p).tolist(), amplitudes.tolist()
    wake = system.settle(np.array(list(map(_guess, *columns))), state.p, amplitudes)
    if singular := extinction(system, state.p, end, amplitudes, wake):
        # The direction of approach is read where the fields stand clear of the errors of any mesh.
        path = state.deviation(subdivided(state.space.nodes(state), 4)).T + state.ahead
        clear = (np.abs(path - singular[0]) > _CLEAR * amplitudes).any(axis=1)
        return extinction(system, state.p, path[clear.argmax()], amplitudes, None) or singular
    if wake is None or largest((wake - end) / amplitudes) > _FAR:
        ending = state.system.describe(end, state.p)
        raise FrontError(f"the front does not settle behind: it ends at {ending}")
    wake[np.abs(wake) <= _ROUND_OFF * amplitudes] = 0.0
    return state.layout.wake.accept(wake, state.ahead, amplitudes), None


def conditions_behind(setting: Setting, orders: tuple[int, ...], lam: float) -> Array:
    """The core's boundary conditions behind: no mode may grow towards the left."""
    scaled, modes = setting.scaled(setting.behind, lam), setting.modes(setting.behind, lam, orders)
    return np.concatenate(
        [projection(scaled, orders, b, roots, roots.real >= -NEUTRAL) for b, roots in modes.items()]
    )
