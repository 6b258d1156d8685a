"""What a disturbance does where the equations jump: it moves the jump, and so gets one itself."""

from typing import NamedTuple

import numpy as np

from .._bvp.interfaces import Switch, gradient
from .._schemes.collocation.defect import absolute_jets, resolving_points
from .._schemes.collocation.kinks import zeros
from .._schemes.collocation.scheme import MeshState
from .._types import Array

# The two sides of a jump are read this far from it in xi, which is clear of the error in its place.
_BESIDE = 1e-10


class Jump(NamedTuple):
    """Across `place`, in xi, a disturbance's state is multiplied by `matrix`.

    The state lists each field's derivatives by xi below its order, over its amplitude. The matrix
    is None if the switch depends on more than that.
    """

    place: float
    matrix: Array | None


def jumps(state: MeshState) -> list[Jump]:
    system, layout = state.system, state.layout
    if not system.has_jumps:
        return []
    xi = np.union1d(state.space.samples, resolving_points(state, system=system))
    which, places = zeros(
        lambda at: system.switches(absolute_jets(state, at), state.p, state.c),
        xi,
        np.array(system.jump_indices),
        0.0,
    )
    fields, orders = np.nonzero(np.arange(system.order + 1) < np.array(layout.orders)[:, None])
    units = np.outer(state.wavenumber ** np.arange(system.order + 1), layout.amplitudes)
    found: list[Jump] = []
    for k in np.argsort(places):
        if found and places[k] - found[-1].place < _BESIDE:
            continue  # two switches at one place make one jump
        jets = absolute_jets(state, places[k] + np.array([-_BESIDE, _BESIDE]))
        slopes = gradient(Switch(int(which[k]), 1.0), system, jets[..., 0], state.p, state.c)
        slopes = slopes.reshape(units.shape) * units
        normal, (before, after) = (
            slopes[orders, fields],
            (jets / units[..., None])[orders + 1, fields].T,
        )
        matrix = np.eye(len(normal)) + np.outer(after - before, normal) / (normal @ before)
        whole = np.count_nonzero(normal) == np.count_nonzero(slopes)
        found.append(Jump(float(places[k]), matrix if whole else None))
    return found
