"""How fast a second invader follows a front, if that front lays down a shallow tail for it.

In the front's frame the follower grows or decays at some rate lambda, set by the land ahead or by
an eigenvalue of the front's interior. Behind the front its tail is then the wake's shallow mode at
lambda. If that is shallower than its own tail, it is pulled along at that mode's speed.
"""

from collections.abc import Callable

import numpy as np
import scipy

from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._dispersion.weights import best_weight, decay_rates, gap
from .._model.functions import Values
from .._model.system import System
from .._types import Array, Block

Track = Callable[[int], tuple[Array, Array]]
"""So many evenly spaced points x across the leading front, and its jets there."""

# The eigenvalue is found on this grid and on one twice as fine, whose difference bounds its error.
_POINTS = 2000


def pulled_along(
    system: System, p: Values, wake: Array, c: float, path: Track, own_speed: float
) -> tuple[float, float]:
    """Bounds on the follower's speed behind a front of speed c."""
    ahead, behind = (Symbol(*system.symbol(state, p)) for state in (system.ahead(p), wake))
    bounds = [own_speed, own_speed]
    for block in growing_blocks(behind):
        own = behind.restrict(block)
        unit = own.wavenumbers[0]
        floor, outside = (_pointwise(symbol.restrict(block), c, unit) for symbol in (behind, ahead))
        for k, inside in enumerate(_interior(system, p, block, c, path, unit)):
            lam = min(max(outside, inside), 0.0)
            shallow = decay_rates(own, c, lam)[0]
            if lam > floor and 0 < shallow < decay_rates(own, own_speed)[0]:
                bounds[k] = max(bounds[k], c + lam / shallow)
    return bounds[0], bounds[1]


def _pointwise(block: Symbol, c: float, unit: float) -> float:
    """The growth rate at a point that moves with speed c: the least in any exponential weight."""
    return best_weight(block, c, (0.0, gap(block, c, unit)[1]))[1]


def _interior(
    system: System, p: Values, block: Block, c: float, path: Track, unit: float
) -> tuple[float, float]:
    """Bounds on the greatest eigenvalue that the front's interior gives the follower."""
    rows, (_, jets) = list(block), path(_POINTS)
    slopes, mass = system.jacobian(jets, p), system.mass(jets[0], p)
    own = slopes[:, rows][:, :, rows]
    if len(rows) == 1 and not own[3:].any() and (own[2:3] * mass[rows, rows] > 0).all():
        coarse, fine = (_bracket(system, p, rows[0], c, *path(k * _POINTS)) for k in (1, 2))
        doubt = np.abs(fine - coarse)
        return float(fine[0] - doubt[0]), float(fine[1] + doubt[1])
    # It is no greater than if the follower had its best conditions everywhere.
    generators = np.linalg.pinv(mass[rows][:, rows].T) @ own[0].T
    best = int(np.linalg.eigvals(np.nan_to_num(generators)).real.max(axis=1).argmax())
    return -np.inf, _pointwise(Symbol(own[..., best], mass[rows][:, rows][..., best]), c, unit)


def _bracket(system: System, p: Values, field: int, c: float, x: Array, jets: Array) -> Array:
    """The greatest eigenvalue of one diffusing field with absorbing ends, and with reflecting ones.

    Liouville's substitution removes the drift, which makes the operator symmetric.
    """
    growth, drift, diffusion = system.jacobian(jets, p, c)[:3, field, field]
    inertia, h = system.mass(jets[0], p)[field, field], x[1] - x[0]
    weight = drift / (2 * diffusion)
    potential = (growth - diffusion * (weight**2 + np.gradient(weight, h))) / inertia
    coupling = diffusion / (inertia * h * h)
    diagonal, beside = potential - 2 * coupling, np.sqrt(coupling[1:] * coupling[:-1])
    reflecting, last = diagonal.copy(), (len(x) - 1,) * 2
    reflecting[[0, -1]] += coupling[[0, -1]]
    return np.concatenate(
        [
            scipy.linalg.eigvalsh_tridiagonal(own, beside, "i", last)
            for own in (diagonal, reflecting)
        ]
    )
