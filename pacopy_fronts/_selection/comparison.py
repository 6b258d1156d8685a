"""Where a comparison principle decides the invasion, so that no simulation is needed.

If ordered data stay ordered, small data rise to the first equilibrium above the invaded state and
never pass it. They spread with the monotone front to it that has a steep tail.
"""

import numpy as np

from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._equations.subsystem import closure
from .._equations.system import System, Values
from .._errors import FrontError
from .._rest_states.scalar import Line
from .._rest_states.wake import NoWakeError, Wake, natural_wake
from .._types import Array

_SAMPLES = 200
# Only so many states beyond the first are tried as wakes: periodic kinetics have no last one.
_MOST_WAKES = 4
# A deviation that is linear in any physical units.
_TINY = 2.0 ** np.arange(-130, 100)


def scalar_wakes(system: System, p: Values) -> tuple[list[Wake], list[Wake], bool]:
    """The attracting states of a single equation, the nearest first, and whether small data grow.

    The first list is on the side that a disturbance takes: upwards, if there is any state there.
    The second has those on the other side that non-negative data reach.
    """
    ahead, lines = system.ahead(p), [Line(system, p, direction) for direction in (1, -1)]
    sides = [
        [
            Wake(ahead + jump, np.array([jump]), False)
            for jump in (
                line.direction * zero.deviation for zero in line.equilibria() if zero.attracts
            )
        ][:_MOST_WAKES]
        for line in lines
    ]
    rates = [line.rate(_TINY) for line in lines]
    grows = [bool((rate[rate != 0][:1] > 0).any()) for rate in rates]
    if sides[0]:
        below = [wake for wake in sides[1] if wake.state[0] >= -1e-9 * ahead[0]]
        return sides[0], below, grows[0]
    if sides[1]:
        return sides[1], [], grows[1]
    if grows[0]:
        raise NoWakeError(
            "The solution blows up, or grows without bound: the growth from the invaded state "
            "does not saturate. Check the signs, and add a term such as -u^2."
        )
    return [], [], False


@np.errstate(all="ignore")
def cooperative_wake(system: System, p: Values, edge: Symbol) -> Wake | None:
    """The wake of a system with one invader, if it is cooperative up to there in some order."""
    blocks, n = growing_blocks(edge), system.size
    if system.order != 2 or len(blocks) != 1 or len(closure(system.pde, blocks[0])) < n:
        return None
    # The signs at the invaded state rule out most systems before their kinetics are followed.
    coupling = edge.coefficients[0] * (1 - np.eye(n))
    if (coupling * coupling.T < 0).any() or not _diagonal(edge.coefficients[1:], edge.mass):
        return None
    try:
        wake = natural_wake(system, p)
    except FrontError:
        return None
    ahead = system.ahead(p)
    jump = wake.state - ahead
    if not (jump == wake.peak).all() or not jump.all() or (jump[list(blocks[0])] < 0).any():
        return None
    random = np.random.default_rng(0)
    jets = random.uniform(-1, 1, (system.order + 1, n, _SAMPLES)) * jump[:, None]
    jets[0] = ahead[:, None] + np.abs(jets[0] / jump[:, None]) * jump[:, None]
    slopes, mass = system.jacobian(jets, p), system.mass(jets[0], p)
    ordered = slopes[0] * (np.outer(jump, jump) * (1 - np.eye(n)))[..., None]
    forward = (mass.diagonal() > 0).all() and (slopes[2].diagonal() >= 0).all()
    return wake if forward and (ordered >= 0).all() and _diagonal(slopes[1:], mass) else None


def _diagonal(slopes: Array, mass: Array) -> bool:
    """Whether each equation holds the derivatives of its own field only."""
    others = ~np.eye(len(mass), dtype=bool)
    return not (slopes[:, others].any() or mass[others].any())
