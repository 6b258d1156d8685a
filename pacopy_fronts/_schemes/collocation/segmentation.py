"""Finds the interfaces of a front: its switches, its sharp edge, or the two flanks of a pulse."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays import TINY
from ..._bvp.interfaces import Condition, Darcy, Level, Segments, Switch, gradient
from ..._bvp.layout import Layout
from ..._bvp.sharp_edge import Corner, corner_of
from ..._bvp.state import Scheme, State
from ..._bvp.wake_kinds import RETURN
from ..._errors import FrontError
from ..._types import Array
from .defect import absolute_jets, resolving_points
from .kinks import zeros
from .meshing import POINTS
from .nodes import MOVABLE, nearest_nodes, with_nodes
from .origin import moved
from .scheme import MeshState
from .segmented import Segmented

# A front that switches more often than this oscillates about a threshold, and each place would cost
# two more evaluations of the equations. Its switches are left to themselves.
_MOST = 16
# A switch whose argument is below this share of its greatest in the wake has its threshold there.
_AT_THRESHOLD = 1e-13
# Places this close in xi are one, and a sign that near to one is not tested.
_SAME = 1e-7
# A switch's slope is a difference over this length in xi.
_NUDGE = 1e-4
# A switch is the origin unless the front has this share of its jump to go there: the tail,
# continued back any further, would dwarf the front.
_DEEP_IN_WAKE = 0.8
# A pulse's flanks are marked half way up. They stay as they are between these shares of its peak.
_HALF, _KEPT = 0.5, (0.35, 0.65)
# Errors are relative down to this share of the front's size at the origin, and of a resident's
# value, whose round-off they include.
_FLOOR = 1e-3
# Only a front below this share of its height at the origin needs relative errors.
_SMALL = 0.01
# A space serves while the front's envelope is within this factor of that which it was made for.
_RESCALED = 30.0
# Elements shrink by this factor towards a sharp edge, where powers of the distance are not smooth.
_GRADING = 0.3


class Interfaces(NamedTuple):
    """The `segments` of a front, and their `places` in x. `origin` is the last one, or None.

    `depth` is the share of their heights that the fields have which decide where the origin is.
    """

    segments: Segments
    places: Array
    origin: float | None
    depth: float


def _switches(state: MeshState, xi: Array) -> Array:
    return state.system.interior.switches(absolute_jets(state, xi), state.p, state.c)


def _samples(state: MeshState) -> Array:
    """Points in xi that miss no switch, as far as the equations of the interior hold."""
    xi = np.union1d(state.space.samples, resolving_points(state, system=state.system.interior))
    return xi if state.system.sharp_field is None else xi[xi < 0]


def _firm(state: MeshState, wake: Array, values: Array) -> Array:
    """The switches whose thresholds are clear of both rest states, and so met finitely often."""
    inside = state.system.interior
    ends = inside.switches(inside.at_rest(np.array([state.ahead, wake]).T), state.p, state.c)
    return (ends[:, 0] != 0) & (np.abs(ends[:, 1]) > _AT_THRESHOLD * np.abs(values).max(axis=1))


def _conditions(
    values: Callable[[Array], Array], xi: Array, rows: Array
) -> list[tuple[float, int, float]]:
    """(xi, row, slope) for each change of sign in these rows, from the back to the front."""
    which, places = zeros(values, xi, rows, 0.0)
    if not 0 < len(places) <= _MOST:
        return []
    each = np.arange(len(places))
    slopes = (values(places + _NUDGE) - values(places - _NUDGE))[which, each] / (2 * _NUDGE)
    found = sorted(zip(places.tolist(), which.tolist(), np.abs(slopes).tolist(), strict=True))
    return [own for k, own in enumerate(found) if not k or own[0] - found[k - 1][0] > _SAME]


def _flanks(state: MeshState, xi: Array) -> list[tuple[float, Condition]]:
    """Where a pulse rises through half of its peak, and where it falls back."""
    field, space = state.layout.phase.field, state.space
    peak = RETURN.span(state.deviation(xi / state.wavenumber)[field])
    value = state.ahead[field] + _HALF * peak
    old = space.segments.interfaces[-1] if isinstance(space, Segmented) else None
    if isinstance(old, Level) and _KEPT[0] < (old.value - state.ahead[field]) / peak < _KEPT[1]:
        value = old.value
    found = _conditions(lambda at: absolute_jets(state, at)[0] - value, xi, np.array([field]))
    if not found:
        raise FrontError("the pulse has no flank")
    return [(place, Level(field, float(value), slope)) for place, _, slope in found[-2:]]


def _corner(state: MeshState, xi: Array, corner: Corner) -> tuple[float, Condition]:
    """Where a nearly sharp edge turns into its tail: its logarithm has half of the tail's slope."""
    field, space = corner.field, state.space
    old = space.segments.interfaces[-1] if isinstance(space, Segmented) else None
    xi = np.append(xi, 0.0) if isinstance(old, Level) else xi
    values, slopes = space.jets_at(state, xi / state.wavenumber)[:2, field]
    steepness = -slopes / values / corner.rate
    k = int((steepness > _HALF).argmax())
    if isinstance(old, Level) and _KEPT[0] < steepness[-1] < _KEPT[1]:
        k = -1
    elif not steepness[k] > _HALF:
        raise FrontError("the front does not reach the tail of its nearly sharp edge")
    unit = abs(values[k])
    return float(xi[k]), Level(field, float(state.ahead[field] + values[k]), float(unit))


def may_have_interfaces(state: State[Scheme]) -> bool:
    system = state.system
    known = system.interior.has_kinks or system.interior is not system
    return known or state.layout.wake == RETURN or corner_of(state) is not None


@np.errstate(all="ignore")
def find_interfaces(state: MeshState, wake: Array) -> Interfaces | None:
    """None for a front that has none."""
    if not may_have_interfaces(state):
        return None
    system, layout, field = state.system, state.layout, state.system.sharp_field
    xi, darcy = _samples(state), None
    firm = _firm(state, wake, _switches(state, xi))
    crossings = _conditions(lambda at: _switches(state, at), xi, np.flatnonzero(firm))
    found: list[tuple[float, Condition]] = [(at, Switch(k, slope)) for at, k, slope in crossings]
    firm &= bool(found)
    if field is not None:
        height = layout.amplitudes[field]
        found.append((0.0, Level(field, 0.0, height)))
        unit = float(layout.terms[:, field].sum()) * layout.length / height
        darcy = Darcy(height, system.power(state.p), unit)
    elif corner := corner_of(state):
        found = sorted([*found, _corner(state, xi, corner)], key=lambda own: own[0])
    elif layout.wake == RETURN and not found:
        found = _flanks(state, xi)
    if not found:
        return None
    places = np.array([place for place, _ in found])
    mesh = state.space.mesh
    nearest = nearest_nodes(mesh, places)
    same = np.abs(places - mesh[nearest]) < _SAME * np.gradient(mesh)[nearest]
    places = np.where(same, mesh[nearest], places)
    ends = np.concatenate([xi[:1], places, xi[-1:]])
    signs = np.sign(_switches(state, (ends[1:] + ends[:-1]) / 2)) * firm[:, None]
    segments = Segments(
        system,
        tuple(condition for _, condition in found),
        tuple(map(tuple, np.nan_to_num(signs).T.astype(int).tolist())),
        darcy,
    )
    places /= state.wavenumber
    if field is not None:
        return Interfaces(segments, places, 0.0, 1.0)
    if layout.wake != RETURN and share_at(state, places[-1]) > _DEEP_IN_WAKE:
        return Interfaces(segments, places, None, 1.0)
    jets = absolute_jets(state, places[-1:] * state.wavenumber)[..., 0]
    felt = gradient(found[-1][1], system, jets, state.p, state.c).reshape(jets.shape).any(axis=0)
    shares = np.abs(state.deviation(places[-1:])[:, 0]) / layout.amplitudes
    return Interfaces(segments, places, float(places[-1]), float(shares[felt].max(initial=TINY)))


def share_at(state: State[Scheme], x: float) -> float:
    """The share of its height that a front has at a point: in its phase field, if that moves."""
    shares = np.abs(state.deviation(np.array([x]))[:, 0]) / state.layout.amplitudes
    own = shares[state.layout.phase.field]
    return float(own if own > _FLOOR * shares.max() else shares.max())


def _towards_edge(mesh: Array, power: float, goal: float) -> Array:
    """The mesh, graded towards xi = 0 until the first power that is not whole is below `goal`."""
    if (1 / power).is_integer() or power**-1 > POINTS:
        return mesh
    behind, least = mesh[mesh < 0], goal ** (power / (1 + power))
    kept = behind[: max(2, int((behind[1:] < _GRADING * behind[:-1]).cumprod().sum()) + 1)]
    kept = kept[(kept < -least) | (kept <= kept[1])]
    count = int(np.ceil(np.log(least / -kept[-1]) / np.log(_GRADING)))
    return np.concatenate([kept, kept[-1] * _GRADING ** np.arange(1, count + 1), mesh[mesh >= 0]])


def segmented_space(
    state: State[Scheme],
    found: Interfaces,
    layout: Layout,
    nodes: Array,
    origin: float,
    goal: float,
) -> Segmented:
    """A space with these nodes in x, and the interfaces, as seen from the new `origin`."""
    places = (found.places - origin) / layout.length
    mesh = (moved(nodes, origin, layout.length) if origin > 0 else nodes - origin) / layout.length
    if origin:
        mesh = with_nodes(mesh[mesh != 0], np.zeros(1), MOVABLE)
    if darcy := found.segments.darcy:
        mesh = _towards_edge(mesh, darcy.power, goal)
    mesh = with_nodes(mesh, places, MOVABLE)
    if len(set(marks := nearest_nodes(mesh, places))) < len(places) or marks[0] == 0:
        raise FrontError("the switches of the equations lie too close together on this front")
    floors = np.ones(state.system.size)
    if found.depth < _SMALL:
        residents = np.abs(state.ahead) / layout.amplitudes
        floors = (_FLOOR * np.maximum(found.depth, residents)).clip(max=1)
    sizes = np.ones((len(mesh) - 1, len(floors)))
    return Segmented(layout, mesh, POINTS, found.segments, marks, floors, sizes)


@np.errstate(all="ignore")
def misplaced(state: MeshState, wake: Array) -> bool:
    """Whether the front has other interfaces than its space has, or has outgrown its scales."""
    space = state.space
    if not isinstance(space, Segmented):
        return find_interfaces(state, wake) is not None
    if (np.abs(np.log(space.envelope(state.core) / space.sizes)) > np.log(_RESCALED)).any():
        return True
    if not state.system.interior.has_kinks:
        return not may_have_interfaces(state)
    xi, places = _samples(state), space.mesh[space.marks]
    xi = xi[np.abs(xi[:, None] - places).min(axis=1) > _SAME]
    expected = np.array(space.segments.signs)[places.searchsorted(xi)].T
    if not expected.any():
        fresh = find_interfaces(state, wake)
        return fresh is None or any(map(any, fresh.segments.signs))
    return bool((expected * _switches(state, xi) < 0).any())
