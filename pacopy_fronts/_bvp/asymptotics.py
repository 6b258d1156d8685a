"""The linear theory at both ends of a front, and the hypotheses that it must satisfy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._dispersion.resonance import forced_decay
from .._dispersion.spreading import Spreading, spreading
from .._dispersion.symbol import Symbol, part_from_left, part_roots
from .._errors import FrontError, NoSteadyFrontError
from .._types import Array
from .end_symbols import end_symbols, require_smooth_ends
from .family import Family
from .sharp_edge import corner_of, edge_width, spreading_at_sharp_edge
from .state import Scheme, State
from .wake import NEUTRAL, require_fredholm, wake_of

# A pulled front's c and nu are those of the fastest double root if they agree to these shares.
_SAME_SPEED, _SAME_NU = 1e-6, 1e-4
# A speed below this share of the natural one is zero, to the accuracy of a crude front.
_STANDING = 1e-7
# Roots this close in xi have lost half of their digits to each other.
_CLOSE = 1e-3
# A shallow tail may lag the steep mode by this share of the core's decay rate, or else of nu.
_MOST_LAG, _HARMLESS_LAG = 0.71, 0.1
# A partner this share of nu away leaves the problem well conditioned without a far field. A field
# that decays at less than the second share of nu bends the tail for many decay lengths.
_APART, _SLOW = 0.5, 0.3
# Within this share of nu from the first limit a front stays as it is, since round-off would add and
# drop the far field in turn.
_OVERLAP = 1e-6


@dataclass(frozen=True, eq=False)
class Asymptotics:
    """`edge` and `behind` are the symbols of the invaded state and of the wake.

    `nu` is the root at which the leading `block` decays, and `partner` the root that it meets
    at the transition. `tail` says whether to split off a far field, and `optional` that the front
    could do without. `slowest` holds the least
    rates, in x, at which the front approaches its wake and its far field. A wake at which
    the equations are singular is linearised at `approach`, a point beside it. A front whose
    edge is nearly sharp has a `width`, which is far greater than its tail's.
    """

    edge: Symbol
    behind: Symbol
    wake: Array
    linear: Spreading
    block: tuple[int, ...]
    nu: complex
    partner: complex
    tail: bool
    slowest: tuple[float, float]
    approach: Array | None = None
    width: float | None = None

    @property
    def length(self) -> float | None:
        """The unit of x that suits the front, if its ends have one."""
        return self.width or (-1 / self.nu.real if -np.inf < self.nu.real < 0 else None)

    @cached_property
    def signs(self) -> tuple[float, ...]:
        """Those of the coefficients of the linearisations at both rest states."""
        parts = self.edge.coefficients, self.edge.mass, self.behind.coefficients, self.behind.mass
        return tuple(np.sign(np.concatenate(parts, axis=None)).tolist())

    @property
    def optional(self) -> bool:
        return (self.partner - self.nu).real >= -(_APART - _OVERLAP) * self.nu.real


def no_steady_front(linear: Spreading) -> NoSteadyFrontError:
    reason = {
        "oscillatory": f"the leading edge oscillates with frequency {linear.frequency:.10g}",
        "anomalous": "the tail of one field drives another faster than either spreads alone",
    }[linear.case]
    return NoSteadyFrontError(
        f"the invasion is {linear.case}, not a steady front: {reason}. Its linear speed is "
        f"{linear.speed:.10g}; `find_invasion` describes it, and `simulate` follows it in time",
        linear.case,
        linear.speed,
        linear.frequency,
    )


def require_steady(linear: Spreading) -> None:
    """Raise unless there is a simple real double root for pulled fronts to move with."""
    if linear.case in ("oscillatory", "anomalous"):
        raise no_steady_front(linear)
    if linear.case != "steady":
        raise FrontError("the invaded state is not unstable, so there is no pulled front")
    if linear.multiplicity > 1:
        raise FrontError(
            "two fields have the very same double root, so it is not simple and the pulled "
            "front is not unique; detune one of them, or merge them into one field"
        )


def asymptotics_of(state: State[Scheme], family: Family) -> Asymptotics:
    system, c, length = state.system, state.c, 1 / state.wavenumber
    edge = Symbol(*system.symbol(state.ahead, state.p))
    linear = spreading(edge)
    if family.double_root:
        require_steady(linear)
        slack = _SAME_SPEED * max(abs(c), state.layout.speed)
        if abs(c - linear.speed) > slack or abs(state.nu - linear.nu) * length > _SAME_NU:
            raise FrontError("another double root now sets the linear spreading speed")
    if abs(c) < _STANDING * state.layout.speed and len(edge.roots(0.0)) < sum(state.layout.orders):
        raise FrontError("nothing invades: a field that does not diffuse merely stays as it is")
    wake, approach = wake_of(state)
    beside = wake if approach is None else approach
    if any(system.interior.diffusivity_varies):
        require_smooth_ends(system, state.p, state.ahead, wake, c)
        edge, behind = end_symbols(system, state.p, state.ahead, beside, (c, edge_width(state)))
        linear = spreading_at_sharp_edge(state, linear)
    else:
        behind = Symbol(*system.symbol(beside, state.p))
    left = require_fredholm(edge, behind, c, length, lambda: system.describe(wake, state.p))

    tail, block = state.layout.tail, linear.block
    if tail and not family.double_root:
        block = next(b for b in edge.blocks if tail.leader in b)
    ends = {}
    for fields, part in zip(edge.blocks, edge.parts, strict=True):
        roots, count = part_roots(part, c), part_from_left(part, c)
        if tail and fields == block:
            own = min(roots, key=lambda root: abs(root - state.nu))
            roots.remove(own)
            # Of two close roots only the sum is well conditioned, and nu is known.
            roots = [r + own - state.nu if abs(r - own) * length < _CLOSE else r for r in roots]
            roots.insert(count - 1, state.nu)
        roots = [-np.inf, -np.inf, *roots, np.inf, np.inf]
        ends[fields] = steeper, last, first, later = roots[count : count + 4]
        if tail and fields == block:
            apart = min(last.real, first.real) - steeper.real, later.real - last.real
        else:
            apart = ((first - last).real,) * 2
        if not min(apart) * length > NEUTRAL:
            raise FrontError(
                "the steep and the shallow modes of the leading edge are not separated, so no "
                "steady front of this kind is singled out"
            )
    # An anomalous speed belongs to two blocks, and the driven one may have no tail of its own.
    # An oscillatory one has no steady pulled front, so its block has no claim to lead either.
    block = () if linear.case in ("anomalous", "oscillatory") and not tail else block
    # Nor has a neutral one without a tail, such as a fuel that does not diffuse.
    if linear.case == "marginal" and not tail and block in ends and ends[block][1].real == -np.inf:
        block = ()
    block = block or max(ends, key=lambda fields: ends[fields][1].real)
    steeper, nu, partner, _ = ends[block]
    if nu.real == -np.inf:
        raise FrontError("no mode decays to the invaded state, so no smooth front leads there")
    others = [ends[fields][1].real for fields in ends if fields != block]
    right = min(nu.real - steeper.real, -max([nu.real, *others]))
    if tail and not family.double_root and (lead := (nu - partner).real) > 0:
        # Past the transition the core must decay faster than the steep mode that is excluded.
        # Errors ahead grow by e^(lead x), and close to that resonance they defeat their estimate.
        if lead > max(_MOST_LAG * right, -_HARMLESS_LAG * nu.real):
            raise FrontError("the shallow tail is nearly resonant with the steep one")
        right -= lead
    close = (partner - nu).real < -(_APART + (_OVERLAP if tail else -_OVERLAP)) * nu.real
    wanted = family.double_root or _wants_tail(edge, linear, block, steeper, nu, partner, close)
    if system.sharp_field in block or (
        not close and max(others, default=nu.real) > _SLOW * nu.real
    ):
        wanted = False
    if wanted and not family.double_root and not close:
        wanted = forced_decay(system, state.ahead, state.p, edge, c, block) > -nu.real
    width = None
    if not close and (corner := corner_of(state)) and corner.field in block:
        width, wanted = corner.width, family.double_root
    return Asymptotics(
        edge, behind, wake, linear, block, nu, partner, wanted, (left, right), approach, width
    )


def _wants_tail(
    edge: Symbol,
    linear: Spreading,
    block: tuple[int, ...],
    steeper: complex,
    nu: complex,
    partner: complex,
    close: bool,
) -> bool:
    """A pushed front needs its far field where nu is close to its partner.

    It must do without where nu is close to the next steeper root, or is not the slowest decay.
    """
    if nu.imag or not -np.inf < nu.real < 0:
        return False
    above, below = (partner - nu).real, (nu - steeper).real
    if close:
        return below > above
    driven = edge.feeds[block[0]].sum() > len(block)
    alone = len(edge.blocks) == 1 or (linear.case == "steady" and not driven)
    return alone and below > -_APART * nu.real
