"""Where a comparison principle decides the invasion, so that no simulation is needed.

If ordered data stay ordered, small data rise to the first equilibrium above the invaded state and
never pass it. They spread with the monotone front to it that has a steep tail.
"""

from collections.abc import Callable

import numpy as np

from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.functions import Values
from .._model.subsystem import closure
from .._model.system import System
from .._rest_states.wake import Wake
from .._types import Array

# Cooperation is tested at this many random jets. More would find a smaller region where it fails.
_SAMPLES = 200


@np.errstate(all="ignore")
def cooperative_wake(
    system: System, p: Values, edge: Symbol, natural: Callable[[], Wake]
) -> Wake | None:
    """The `natural` wake of a system with one invader, if some order makes it cooperative."""
    blocks, n = growing_blocks(edge), system.size
    if system.order != 2 or len(blocks) != 1 or len(closure(system.pde, blocks[0])) < n:
        return None
    # The signs at the invaded state rule out most systems before their kinetics are followed.
    coupling = edge.coefficients[0] * (1 - np.eye(n))
    if (coupling * coupling.T < 0).any() or not _diagonal(edge.coefficients[1:], edge.mass):
        return None
    try:
        wake = natural()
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
