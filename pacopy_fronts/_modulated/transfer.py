"""A modulated front between and beyond its nodes, and on other meshes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from .._arrays import subdivided
from .._types import Array
from .far_field import FarField, far_jets
from .harmonics import Harmonics
from .space import Space
from .state import PINNED, ModulatedState
from .symmetry import find_symmetry

# At this many decay lengths a tail has underflowed, and xi e^(nu xi) is not yet inf * 0.
_FAR = 1e4
# A front that loses its gauge symmetry starts with this many harmonics.
_HARMONICS = 7
# The origin is sought at this many places in an element, and Newton's method does the rest.
_SAMPLES = 16


def coefficients(state: ModulatedState, places: Array) -> Array:
    """At [place, coefficient], for places in decay lengths."""
    space = state.space
    found = space.values(state.nodes, state.own, places.clip(space.mesh[0], space.mesh[-1]))
    if (beyond := places > space.mesh[-1]).any():
        mode = FarField(state).mode(state.edge, state.nu, state.c, state.omega)
        found[beyond] = far_jets(state, mode, (places[beyond] - space.mesh[-1]).clip(0, _FAR))
    return found


def fitted(space: Space, function: Callable[[Array], Array]) -> tuple[Array, Array]:
    """`nodes` and `own` for a function that is like `coefficients`."""
    by_order: dict[int, Array] = {}
    for j, order in enumerate(space.orders):
        if order not in by_order:
            places = space.samples(j)
            by_order[order] = function(places.ravel()).reshape(*places.shape, -1)
    slices = zip(space.orders, space.harmonics.slices, strict=True)
    return space.fitted([by_order[order][..., own] for order, own in slices])


def moved(
    state: ModulatedState,
    mesh: Array,
    points: int,
    harmonics: Harmonics,
    nu: complex | None = None,
) -> ModulatedState:
    """The front in another space. With `nu`, the mesh is in the decay lengths of that root."""
    old = state.space
    space = Space(mesh, points, harmonics, old.orders, old.top)
    convert, ratio = (
        harmonics.conversion(old.harmonics).T,
        1.0 if nu is None else -state.eta / nu.real,
    )
    nodes, own = fitted(space, lambda places: coefficients(state, ratio * places) @ convert)
    further = (ratio * mesh[-1] - old.mesh[-1]) / state.eta
    factor = np.exp((state.nu - 1j * state.kappa) * further)
    slope, end = state.slope * factor, (state.end + state.slope * further) * factor
    return replace(
        state,
        space=space,
        nodes=nodes,
        own=own,
        nu=state.nu if nu is None else nu,
        slope=slope,
        end=end,
    )


def within_symmetry(state: ModulatedState, varied: list[int]) -> ModulatedState:
    """The front with the harmonics that it will need once these parameters change."""
    space, layout, own = state.space, state.layout, state.space.harmonics.symmetry
    wavenumber = abs(state.nu)
    lasting = find_symmetry(
        state.system, state.p, layout.lead, layout.amplitudes, wavenumber, varied
    )
    if lasting.generator is not None or (lasting.signs == own.signs and own.generator is None):
        return state
    harmonics = Harmonics(lasting, state.system.size, max(space.harmonics.highest, _HARMONICS))
    return moved(state, space.mesh, space.points, harmonics)


def centred(state: ModulatedState) -> ModulatedState:
    """A front that ends at a wall, shifted and turned so that it meets the conditions at xi = 0."""
    space, first = state.space, state.space.harmonics.first(state.layout.lead)

    def shifted(places: Array) -> Array:
        return space.values(state.nodes, state.own, places.clip(*space.mesh[[0, -1]]))

    places = subdivided(space.mesh, _SAMPLES)
    values = shifted(places) @ first
    k = np.flatnonzero(np.abs(values) >= PINNED * state.height).max(initial=0)
    turn = scipy.linalg.expm(-np.angle(values[k]) * space.harmonics.turn)
    nodes, own = fitted(space, lambda at: shifted(at + places[k]) @ turn.T)
    return replace(state, nodes=nodes, own=own)


def deviation(state: ModulatedState, xi: Array, t: Array | float) -> Array:
    """From the invaded state, at [field, point]."""
    inside = xi.clip(None, _FAR / state.eta)
    basis = state.space.harmonics.basis(state.kappa * inside + state.omega * t)
    return np.einsum("pjb,pb->jp", basis, coefficients(state, state.eta * inside))
