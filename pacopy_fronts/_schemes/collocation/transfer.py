"""Carries a front over to another mesh, layout or family, as a guess."""

from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from ..._arrays import LARGEST_EXPONENT, TINY
from ..._bvp.asymptotics import Asymptotics
from ..._bvp.family import Family
from ..._bvp.interfaces import Switch
from ..._bvp.leading_edge import make_tail
from ..._bvp.make_layout import make_layout
from ..._bvp.phase_condition import HALF_WAY, PhaseCondition
from ..._bvp.setting import Setting
from ..._bvp.state import Scheme, State
from ..._bvp.tolerance import CRUDEST
from ..._bvp.wake import wake_of
from ..._errors import FrontError
from ..._rest_states.inertia import with_steep_tail
from ..._types import Array
from .kinks import kinks
from .meshing import POINTS
from .nodes import with_nodes
from .origin import choose_origin, half_way, moved, on_feature
from .scheme import Collocation, MeshState
from .segmentation import find_interfaces, may_have_interfaces, segmented_space, share_at
from .segmented import Segmented

# A new far field is fitted at this xi, or later if the front has not yet faded to this share.
_MATCH, _FADED = 6.0, 0.01
# Its slope is read between there and this share of that xi, which also keeps clear of the end.
_INNER = 0.8
# A field below this share of its old amplitude is absent, and keeps that amplitude.
_ABSENT = 1e-6
# A point is pulled in from the end by this share, so that round-off cannot put it outside.
_INSIDE = 1e-12
# Nodes within this xi of a switch served to resolve it, which an interface does by itself.
_CROWDED = 0.1
# The richer mesh moves a node onto a kink within this share of an element.
_ONTO_KINK = 0.05
# A tail within this share of the linear nu is a fair guess at the pulled one. A guess at a pushed
# nu is no steeper and no shallower than by these shares, beyond which first order says nothing.
_NEAR, _STEEPER, _SHALLOWER = 0.2, 0.25, 0.15


def transfer(
    state: State[Scheme],
    found: Asymptotics,
    nodes: Array,
    pin: tuple[float, float] | None = None,
    goal: float = CRUDEST.goal,
) -> MeshState:
    """The front on the mesh with these nodes in x, in the layout that `found` calls for.

    The tail's root is `found.nu`, which need not be the state's own. `pin` is the origin and
    its level, if the shape is not to decide them. A sharp edge is resolved to `goal`.
    """
    old, nu = state.layout, found.nu.real
    samples = state.deviation(np.append(nodes, (nodes[1:] + nodes[:-1]) / 2))
    peaks = samples[range(len(samples)), np.abs(samples).argmax(axis=1)]
    heights = np.abs(peaks)
    leader = found.block[int(np.argmax((heights / old.amplitudes)[list(found.block)]))]
    rate = nu if found.tail else min(0.0, found.partner.real)
    meshed = isinstance(state.space, Collocation)
    interfaces = find_interfaces(cast(MeshState, state), found.wake) if meshed else None
    anchor = interfaces and interfaces.origin
    if anchor is not None:
        sharp = state.system.sharp_field is not None
        origin, level = anchor, HALF_WAY if sharp else share_at(state, anchor)
    elif interfaces or old.phase.anchored:
        origin, level = half_way(state), HALF_WAY
    else:
        origin, level = pin or choose_origin(state, nodes, rate, leader)
    if found.tail:
        heights = with_steep_tail(state.system, state.p, state.ahead, heights, state.c * nu)
    setting = Setting(
        state.system,
        state.p,
        state.ahead,
        found.edge,
        found.behind,
        state.c,
        -1 / nu if found.tail else found.length or old.length,
        np.where(heights > _ABSENT * old.amplitudes, heights, old.amplitudes),
        PhaseCondition(old.phase.field, level, anchor is not None),
        np.sign(peaks),
        old.wake,
    )
    tail = make_tail(setting, found.block, old.tail) if found.tail else None
    layout = make_layout(setting, tail)
    if interfaces:
        space: Collocation = segmented_space(state, interfaces, layout, nodes, origin, goal)
    else:
        space = Collocation(layout, moved(nodes, origin, setting.length) / setting.length, POINTS)
    scalars = state.c, nu if tail else np.nan, state.alpha, state.beta
    new = State(state.system, state.p, state.ahead, space, state.core, *scalars)
    if not tail or (old.tail and (tail.fields, tail.pivot) == (old.tail.fields, old.tail.pivot)):
        new, values = _shifted(state, new, origin)
    else:
        new, values = _split(state, new, space, found.nu == found.partner, origin)
    return _scaled(replace(new, core=space.fit(values / setting.amplitudes[:, None])))


def _scaled(state: MeshState) -> MeshState:
    space = state.space
    small = isinstance(space, Segmented) and (space.floors < 1).any()
    return replace(state, space=cast(Segmented, space).scaled_for(state.core)) if small else state


def with_interfaces(state: MeshState) -> MeshState:
    """A guess in a space that has its interfaces, if it has any, in all but the same layout."""
    if isinstance(state.space, Segmented) or not may_have_interfaces(state):
        return state
    wake = state.ahead + state.space.left_end(state)
    with suppress(FrontError):
        wake = wake_of(state)[0]
    if (found := find_interfaces(state, wake)) is None:
        return state
    old, nodes = state.layout, state.space.nodes(state)
    origin, level = half_way(state), HALF_WAY
    if found.origin is not None:
        origin, sharp = found.origin, state.system.sharp_field is not None
        level = HALF_WAY if sharp else share_at(state, origin)
    phase = PhaseCondition(old.phase.field, level, found.origin is not None)
    for place, condition in zip(found.places, found.segments.interfaces, strict=True):
        if isinstance(condition, Switch):
            nodes = nodes[(np.abs(nodes - place) * state.wavenumber > _CROWDED) | (nodes == 0)]
    layout = replace(old, phase=phase, length=1 / state.wavenumber)
    space = segmented_space(state, found, layout, nodes, origin, CRUDEST.goal)
    new, values = _shifted(state, replace(state, space=space), origin)
    return _scaled(replace(new, core=space.fit(values / layout.amplitudes[:, None])))


def _shifted(state: State[Scheme], new: MeshState, origin: float) -> tuple[MeshState, Array]:
    """The far field seen from another origin, and the weighted core at the new samples."""
    x, rates = new.space.samples * new.layout.length, new.layout.rates / new.layout.length
    if not new.layout.tail:
        return replace(new, alpha=0.0, beta=0.0), _weighted(state, x, rates, origin)
    if not origin:
        return new, state.weighted(x, rates, far=False)
    fall = np.exp(state.nu * origin)
    new = replace(new, alpha=state.alpha * fall, beta=(state.beta + state.alpha * origin) * fall)
    return new, _weighted(state, x, rates, origin) - new.chain[0] @ [x >= 0, np.maximum(x, 0)]


def _weighted(state: State[Scheme], x: Array, rates: Array, origin: float) -> Array:
    """`State.weighted`, with x and the weight measured from another origin."""
    if not origin:
        return state.weighted(x, rates)
    own = state.layout.rates * state.wavenumber
    exponents = np.outer(own, np.maximum(x + origin, 0)) - np.outer(rates, np.maximum(x, 0))
    end = np.inf if state.layout.tail else state.space.nodes(state)[-1] * (1 - _INSIDE)
    return state.weighted(np.minimum(x + origin, end), own) * np.exp(
        np.minimum(exponents, LARGEST_EXPONENT)
    )


def _split(
    old: State[Scheme], new: MeshState, space: Collocation, double: bool, origin: float
) -> tuple[MeshState, Array]:
    """Fit a far field to a front that has none, and return the weighted core that is left."""
    layout = space.layout
    assert layout.tail
    fields, rates = list(layout.tail.fields), layout.rates / layout.length
    inner = space.mesh[space.origin + 1 : -1] * layout.length
    leader, reach = layout.tail.leader, old.space.nodes(old)[-1] - origin
    faded = (
        np.abs(old.deviation(inner + origin)[leader])
        < _FADED * layout.phase.level * layout.amplitudes[leader]
    )
    wanted = min(max(_MATCH * layout.length, inner[faded.argmax()]), max(_INNER * reach, inner[0]))
    match = inner[np.abs(inner - wanted).argmin()]
    near, far = _weighted(old, match * np.array([_INNER, 1]), rates, origin)[leader]
    tail = replace(layout.tail, sign=float(np.copysign(1, near)))
    alpha = tail.sign * (far - near) / ((1 - _INNER) * match) if double else 0.0
    space = space.with_layout(replace(layout, leading_edge=tail))
    new = replace(new, space=space, alpha=alpha, beta=tail.sign * far - alpha * match)
    x = space.samples * layout.length
    values = _weighted(old, x, rates, origin)
    values -= new.chain[0] @ [x >= 0, np.maximum(x, 0)]
    values[fields] *= x < match
    return new, values


def recentre(state: MeshState) -> MeshState:
    """A front without a far field, pinned anew if it has grown wide against its weight."""
    space = state.space
    if isinstance(space, Segmented):
        return _scaled(state)
    layout, nodes = space.layout, space.nodes(state)
    rates = layout.rates * state.wavenumber
    origin, level = on_feature(state) or choose_origin(
        state, nodes, rates.min(), int(rates.argmin())
    )
    if not origin:
        return state
    new = Collocation(
        layout.pinned_at(level),
        moved(nodes, origin, layout.length) / layout.length,
        POINTS,
    )
    values = _weighted(state, new.samples * layout.length, rates, origin)
    return replace(state, space=new, core=new.fit(values / layout.amplitudes[:, None]))


def remesh(state: MeshState, mesh: Array, points: int = POINTS) -> MeshState:
    """The front on another mesh in xi, in the same layout."""
    space = state.space
    new = space.on(mesh, points)
    core = new.fit(space.core_at(state, new.samples / state.wavenumber))
    return _scaled(replace(state, space=new, core=core))


def enrich(state: MeshState) -> MeshState:
    """The very same function in the richer space that checks it."""
    space = state.space
    richer, core = space.richer, np.zeros(space.richer.size)
    core[space.within_richer] = state.core
    core[richer.element.constants] = space.at_left(state.core)
    rich = replace(state, space=richer, core=core)
    if len(corners := kinks(state)):
        return remesh(rich, with_nodes(richer.mesh, corners, _ONTO_KINK), richer.points)
    return rich


def impoverish(core: Array, space: Collocation) -> Array:
    """A core in `space.richer`, or each row of them, cut down to `space` as a guess."""
    return core.take(space.within_richer, -1)


def project(state: MeshState, space: Collocation) -> MeshState | None:
    """The front in another's space, or None if their far fields are not of one form."""
    forms = [
        (
            layout.phase.level,
            layout.tail and (layout.tail.fields, layout.tail.pivot, layout.tail.sign),
        )
        for layout in (state.layout, space.layout)
    ]
    if forms[0] != forms[1]:
        return None
    new = replace(state, space=space)
    x, rates = space.samples / new.wavenumber, space.layout.rates * new.wavenumber
    values = state.weighted(x, rates, far=False) / space.layout.amplitudes[:, None]
    return replace(new, core=space.fit(values))


def as_family(
    state: MeshState, found: Asymptotics, family: Family, share: float | None = None
) -> MeshState:
    """A guess at the front of `family` that lies nearest to a front of another.

    A pushed front's tail is taken to be shallower than nu_lin by `share` of it, if that is given.
    """
    linear, nu = found.linear, found.linear.nu.real
    if family.double_root:
        target = replace(found, block=linear.block, nu=nu, partner=nu, tail=True)
        nodes = state.space.nodes(state)
        if state.layout.tail and abs(state.nu - nu) < _NEAR * -nu:
            alpha = state.alpha + state.beta * (state.nu - nu)
            return replace(state, c=linear.speed, nu=nu, alpha=alpha)
        return transfer(replace(state, c=linear.speed), target, nodes, on_feature(state))
    # (alpha x + beta) e^(nu x) is beta e^((nu + alpha / beta) x) to first order.
    shift = float(np.clip(state.alpha / max(state.beta, TINY), _STEEPER * nu, -_SHALLOWER * nu))
    shift = shift if share is None else -share * nu
    speed = linear.speed - linear.diffusivity * shift**2 / (nu + shift)
    beta = state.beta if share is None else state.beta - 3 * state.alpha / nu
    return replace(state, c=speed, nu=nu + shift, alpha=0.0, beta=beta)
