"""Adapts the mesh and the domain until a front meets the tolerance."""

from dataclasses import replace

import numpy as np

from ..._bvp.asymptotics import Asymptotics, asymptotics_of
from ..._bvp.family import Family
from ..._bvp.newton import newton
from ..._bvp.tolerance import PROFILE, Tolerance
from ..._bvp.wake import NEUTRAL
from ..._errors import FrontError
from .defect import missed_nodes, narrow_features
from .error_estimate import amplified, check, leftmost
from .kinks import kinks
from .meshing import equidistribute, indicators, reach
from .nodes import MOVABLE, with_nodes
from .origin import on_feature
from .scheme import MeshState
from .solution import Solution
from .transfer import transfer, with_interfaces

# A roomy mesh, which is to serve along a branch, has this margin, and is this much longer.
_ROOMY, _LONGER_BEHIND, _LONGER_AHEAD = 100.0, 1.5, 1.8
# A front that round-off keeps from this tolerance is ill conditioned: the request is not at fault.
_ATTAINABLE = 1e-10
# The core is cut off at the first share of the goal, and resolved to the second of the profile's.
# No indicator can be trusted below the two floors, which are some units of round-off.
_TRUNCATION, _LOCAL, _SIZE_FLOOR, _LOCAL_FLOOR = 0.05, 0.3, 1e-15, 1e-14
# Ahead the excluded mode does not decay in the weight, so errors leave a plateau in the core, and
# round-off in alpha a ramp of up to this slope. A domain that was lengthened to get below these
# would raise them, and grow without end. So no margin takes it beyond this multiple of what the
# tolerance itself needs, where an exponential is far below any margin.
_RAMP, _AMPLE = 1e-13, 2.5
# A core of this size at the right end has not settled on its tail, so no check is worth its cost.
# Nor is one while an indicator exceeds the goal by the second factor. Each excuse has its rounds.
_UNSETTLED, _CRUDE, _UNSETTLED_ROUNDS, _CRUDE_ROUNDS = 0.01, 1e5, 10, 2
# An excluded mode that is steeper by this rate in xi amplifies errors ahead. The domain then gets
# the first factor on what it needs, but at most the second on what it has.
_AMPLIFYING, _GENTLE_REACH, _GENTLE_GROWTH = 0.3, 1.2, 1.5
# A domain reaches at least this far in xi to both sides, to hold the front itself.
_SHORTEST = 3.0
# A domain that grows by this factor is progress, even if the error has yet to halve.
_LENGTHENED = 1.6
# Rounds without progress that are allowed, and if round-off alone exceeds the tolerance. Round-off
# is blamed for a failure from the last share on.
_STALE, _STALE_IF_NOISY, _NOISY = 4, 1, 0.3
# A check that misses by less than this shows the indicators to be optimistic. The margin then grows
# by a few times the miss, up to a limit in each round and in all.
_NEAR_MISS, _OVERSHOOT, _MOST_TIGHTENING, _MOST_MARGIN = 1e3, 3, 30, 1e4
# Rounds from a guess, and from a front that was resolved before. Most need two or three.
_ROUNDS, _ROUNDS_AGAIN = 30, 12


class Unresolved(FrontError):
    """The tolerance cannot be met."""


class RoundOff(Unresolved):
    """The tolerance is finer than the default, and round-off keeps it from being met."""


def adapt(
    state: MeshState,
    found: Asymptotics,
    tol: Tolerance,
    margin: float,
    longer: bool,
    keep: bool = False,
) -> MeshState:
    """The front on the mesh and domain that its indicators call for, with `margin` to spare.

    `longer` adds to the domain. `keep` forbids longer elements, whose errors the indicators cannot
    always foresee.
    """
    local, goal = amplified(state, found), tol.goal / margin
    slowest = found.slowest[0] / state.wavenumber, found.slowest[1] / state.wavenumber
    left, right = reach(local, max(_TRUNCATION * goal, _SIZE_FLOOR), slowest)
    if local.size[-1] > _UNSETTLED and state.layout.tail:
        right = min(right, 2 * local.mesh[-1])  # the tail may yet grow by orders of magnitude
    if (found.nu - found.partner).real > _AMPLIFYING * state.wavenumber:
        right = min(_GENTLE_REACH * right, _GENTLE_GROWTH * local.mesh[-1])
    elif longer:
        left, right = _LONGER_BEHIND * left, _LONGER_AHEAD * right
    if margin > 1:
        needed = max(_TRUNCATION * tol.goal, _RAMP * local.mesh[-1] if longer else _SIZE_FLOOR)
        right = min(right, _AMPLE * reach(local, needed, slowest)[1])
    left = max(left, leftmost(state, found))
    # The wake's level is ill determined on a domain that is short against its slow modes.
    slow = -found.behind.roots(state.c).real / state.wavenumber
    ends = (
        min(left, -_SHORTEST, -1 / slow[slow > NEUTRAL].min(initial=np.inf)),
        max(right, _SHORTEST),
    )
    target = max(_LOCAL * PROFILE * goal, _LOCAL_FLOOR)
    mesh = equidistribute(local, target, max(goal, _SIZE_FLOOR), ends, 1.0 if keep else 2.0)
    if features := narrow_features(state):
        mesh = with_nodes(mesh, features.nodes, MOVABLE)
    mesh = with_nodes(mesh, missed_nodes(state, local.last, tol), MOVABLE)
    mesh = with_nodes(mesh, kinks(state), 0.5)
    return transfer(state, found, mesh / state.wavenumber, on_feature(state), goal)


def converge(state: MeshState, family: Family, tol: Tolerance) -> MeshState:
    return newton(state, family, tol.newton)


def resolve(
    guess: MeshState,
    family: Family,
    tol: Tolerance,
    roomy: bool = False,
    rounds: int = _ROUNDS,
    along: int | None = None,
) -> Solution:
    """The front near `guess`, on a mesh and domain that meet the tolerance.

    `along` asks for its derivative by that parameter.
    """
    best, stale, bare, left = np.inf, 0, False, -np.inf
    margin, tightened = _ROOMY if roomy else 1.0, False
    state, solution = converge(with_interfaces(guess), family, tol), None
    for attempt in range(rounds):
        local = indicators(state)
        crude = max(local.local.max(), local.size[0]) > _CRUDE * tol.goal
        first = not attempt and not state.layout.tail
        if (
            first
            or (crude and attempt < _CRUDE_ROUNDS)
            or (local.size[-1] > _UNSETTLED and attempt < _UNSETTLED_ROUNDS)
        ):
            found = asymptotics_of(state, family)
        else:
            solution = check(state, family, tol, along)
            if solution.resolved:
                return solution
            before, left = left, state.space.mesh[0]
            stale = 0 if solution.excess < best / 2 or left < _LENGTHENED * before else stale + 1
            best = min(best, solution.excess)
            if stale > (_STALE_IF_NOISY if solution.noise > 1 else _STALE):
                break
            if (attempt or roomy) and (solution.excess < _NEAR_MISS or stale):
                factor, tightened = min(_MOST_TIGHTENING, _OVERSHOOT * solution.excess), True
                margin = min(_MOST_MARGIN, margin * factor)
            state, found = solution.state, solution.asymptotics
        longer, keep = roomy and not tightened, (roomy or tightened) and solution is not None
        for _ in range(2):
            found = replace(found, tail=False) if bare and found.optional else found
            try:
                state = converge(adapt(state, found, tol, margin, longer, keep), family, tol)
                break
            except FrontError:
                # Far from the transition a pushed front can do without a tail that fits badly.
                if found.tail and found.optional:
                    bare = True
                elif solution and solution.noise > _NOISY:
                    raise _unresolved(solution, best) from None  # it stalls Newton's method too
                else:
                    raise
    if solution is None:
        raise Unresolved("the front does not decay to the invaded state")
    raise _unresolved(solution, best)


def _unresolved(last: Solution, best: float) -> Unresolved:
    """`best` is the least excess of any round."""
    tol, noisy = last.tol, last.noise > _NOISY
    rough = "the equations may not be smooth, or the tail may be resonant"
    return (RoundOff if noisy and tol.requested < _ATTAINABLE else Unresolved)(
        f"tol={tol.requested:g} cannot be met: {'round-off prevents it' if noisy else rough}. The "
        f"best accuracy reached was about {best * tol.goal:.0e}; try a larger tol"
    )


def improve(solution: Solution) -> Solution:
    """The same front on a fresh, roomy mesh."""
    found, family, tol = solution.asymptotics, solution.family, solution.tol
    if found.optional and not solution.state.layout.tail:
        found = replace(found, tail=False)
    guess, inverse = adapt(solution.state, found, tol, _ROOMY, True), solution.inverse
    return resolve(guess, family, tol, True, _ROUNDS_AGAIN, inverse.along if inverse else None)
