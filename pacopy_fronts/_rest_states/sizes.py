"""How large a disturbance of each field is large, in the model's own units."""

import numpy as np

from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._model.functions import Values
from .._model.system import System
from .._types import Array

# Deviations in any physical units. Sizes are wanted only to within a factor of 1.4.
_LADDER = 2.0 ** np.arange(-130, 100, 0.5)


def _along_axes(system: System, signs: Array, wavenumber: float) -> Array:
    """Jets, at [k, field, axis, rung], of an exponential tail in each field alone."""
    tail = np.outer((-wavenumber) ** np.arange(system.order + 1), _LADDER)
    return tail[:, None, None] * np.diag(signs)[..., None]


@np.errstate(all="ignore")
def onset(system: System, p: Values, edge: Symbol, rate: float, wavenumber: float) -> Array:
    """The deviation of each field at which it changes some field's growth by `rate`.

    Below it the invaded state's linearisation holds. It is inf for a field that acts on none.
    """
    n, inertia = system.size, np.abs(edge.mass.diagonal())
    # A field that is there to begin with is used up, as a rule, and can be by no more than all.
    ahead = system.ahead(p)
    jets = _along_axes(system, np.where(ahead > 0, -1.0, 1.0), wavenumber)
    change = system.jacobian_change(jets, ahead, p, 0.0)
    own = np.abs(change[:, range(n), range(n)]).T @ wavenumber ** np.arange(len(change))
    linear = np.abs(edge.coefficients).transpose(1, 2, 0) @ wavenumber ** np.arange(len(change))
    resistance = np.abs(edge.coefficients[0].diagonal()) + rate * inertia
    for u, w in system.pde.velocities:
        # A force on u acts by way of the velocity that it keeps up.
        force = np.abs(change[:, w, u]).T @ wavenumber ** np.arange(len(change))
        own[..., u] += force * linear[u, w] / resistance[w]
    felt = ~(own <= np.where(inertia > 0, rate * inertia, linear.diagonal())).all(axis=2)
    sizes = np.where(felt.any(axis=0), _LADDER[felt.argmax(axis=0)], np.inf)
    sizes = np.where((ahead > 0) & (sizes < np.inf), np.minimum(sizes, ahead), sizes)
    # A field also acts through those that it drives.
    response = resistance[:, None] / linear
    response[~(response > 0) | np.eye(n, dtype=bool)] = np.inf
    for _ in range(n - 1):
        sizes = np.minimum(sizes, (sizes[:, None] * response).min(axis=0))
    growing = [j for block in growing_blocks(edge) for j in block] if np.isinf(sizes).any() else []
    if growing and np.isinf(sizes[growing]).all():
        # Or it drives them by nonlinear terms alone, as in u_t = u - u v with v = u^2.
        forcing = np.abs(system.remainder(jets, ahead, p))
        drives = (forcing > (sizes * resistance)[:, None, None]).any(axis=0)
        own = np.where(drives.any(axis=1), _LADDER[drives.argmax(axis=1)], np.inf)
        sizes = np.minimum(sizes, own)
    return sizes


def _force_at_rest(system: System, p: Values, deviation: Array, u: int, w: int) -> Array:
    """The force on a field u of second order in time, where its velocity w holds it still."""
    ahead, jets = system.ahead(p), system.at_rest(deviation)
    coupling = system.jacobian(system.at_rest(ahead), p)[0, u, w]
    jets[0, w] -= system.increment(jets, ahead, p)[u] / coupling
    return np.sign(coupling) * system.increment(jets, ahead, p)[w]


@np.errstate(all="ignore")
def self_sustaining(system: System, p: Values, direction: Array) -> tuple[float, float]:
    """The first range of multiples of `direction` at which the kinetics carry a deviation further.

    Its upper end is a carrying capacity, or inf. Both ends are inf if there is no such range.
    """
    ahead, deviation = system.ahead(p), np.outer(direction, _LADDER)
    inertia = system.mass(ahead, p).diagonal()
    forcing: Array = system.increment(system.at_rest(deviation), ahead, p)
    for u, w in system.pde.velocities:
        forcing[u], forcing[w] = _force_at_rest(system, p, deviation, u, w), 0
    forcing *= np.sign(inertia * direction)[:, None]
    grows = np.asarray((forcing > 0).any(axis=0))
    if not grows.any():
        return np.inf, np.inf
    ends = np.flatnonzero(grows[:-1] & (forcing[:, 1:] <= 0).all(axis=0))
    return float(_LADDER[grows.argmax()]), float(_LADDER[ends[0]]) if len(ends) else np.inf
