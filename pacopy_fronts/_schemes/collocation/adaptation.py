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
from .kinks import kinks, with_nodes
from .meshing import equidistribute, indicators, reach
from .origin import on_feature
from .scheme import MeshState
from .solution import Solution
from .transfer import transfer

ROOMY = 100.0
"""The margin of a mesh that is to serve along a branch. Its domain is longer too."""

# A front that round-off keeps from this tolerance is ill conditioned: the request is not at fault.
_ATTAINABLE = 1e-10


class Unresolved(FrontError):
    """The tolerance cannot be met."""


class RoundOff(Unresolved):
    """The tolerance is finer than the default, and round-off keeps it from being met."""


def adapt(
    state: MeshState, found: Asymptotics, tol: Tolerance, margin: float = 1.0, keep: bool = False
) -> MeshState:
    """The front on the mesh and domain that its indicators call for, with `margin` to spare.

    `keep` forbids longer elements, whose errors the indicators cannot always foresee.
    """
    local, goal = amplified(state, found), tol.goal / margin
    slowest = found.slowest[0] / state.wavenumber, found.slowest[1] / state.wavenumber
    left, right = reach(local, max(0.05 * goal, 1e-15), slowest)
    if local.size[-1] > 0.01 and state.layout.tail:
        right = min(right, 2 * local.mesh[-1])  # the tail may yet grow by orders of magnitude
    if (found.nu - found.partner).real > 0.3 * state.wavenumber:
        right = min(1.2 * right, 1.5 * local.mesh[-1])  # errors ahead are amplified, so go gently
    elif margin == ROOMY:
        left, right = 1.5 * left, 1.8 * right
    left = max(left, leftmost(state, found))
    # The wake's level is ill determined on a domain that is short against its slow modes.
    slow = -found.behind.roots(state.c).real / state.wavenumber
    ends = min(left, -3.0, -1 / slow[slow > NEUTRAL].min(initial=np.inf)), max(right, 3.0)
    mesh = equidistribute(
        local, max(0.3 * PROFILE * goal, 1e-14), max(goal, 1e-15), ends, 1.0 if keep else 2.0
    )
    if features := narrow_features(state):
        mesh = with_nodes(mesh, features.nodes, 0.3)
    mesh = with_nodes(mesh, missed_nodes(state, local.last, 0.1 * tol.goal), 0.3)
    mesh = with_nodes(mesh, kinks(state), 0.5)
    return transfer(state, found, mesh / state.wavenumber, on_feature(state))


def converge(state: MeshState, family: Family, tol: Tolerance) -> MeshState:
    return newton(state, family, tol.newton)


def resolve(
    guess: MeshState, family: Family, tol: Tolerance, rounds: int = 30, margin: float = 1.0
) -> Solution:
    """The front near `guess`, on a mesh and domain that meet the tolerance."""
    best, stale, bare, left = np.inf, 0, False, -np.inf
    state, solution = converge(guess, family, tol), None
    for attempt in range(rounds):
        local = indicators(state)
        crude = max(local.local.max(), local.size[0]) > 1e5 * tol.goal
        first = not attempt and not state.layout.tail
        if first or (crude and attempt < 2) or (local.size[-1] > 0.01 and attempt < 10):
            found = asymptotics_of(state, family)
        else:
            solution = check(state, family, tol)
            if solution.resolved:
                return solution
            before, left = left, state.space.mesh[0]
            stale = 0 if solution.excess < best / 2 or left < 1.6 * before else stale + 1
            best = min(best, solution.excess)
            if stale > (1 if solution.noise > 1 else 4):
                break
            if (attempt or margin > 1) and (solution.excess < 1e3 or stale):
                margin = min(1e4, margin * min(30, 3 * solution.excess))
            state, found = solution.state, solution.asymptotics
        for _ in range(2):
            found = replace(found, tail=False) if bare and found.optional else found
            try:
                state = converge(
                    adapt(state, found, tol, margin, keep=margin > 1 and solution is not None),
                    family,
                    tol,
                )
                break
            except FrontError:
                # Far from the transition a pushed front can do without a tail that fits badly.
                if not (found.tail and found.optional):
                    raise
                bare = True
    if solution is None:
        raise Unresolved("the front does not decay to the invaded state")
    cause = (
        "round-off prevents it"
        if solution.noise > 0.3
        else ("the equations may not be smooth, or the tail may be resonant")
    )
    raise (RoundOff if solution.noise > 0.3 and tol.requested < _ATTAINABLE else Unresolved)(
        f"tol={tol.requested:g} cannot be met: {cause}. The best accuracy reached was about "
        f"{best * tol.goal:.0e}; try a larger tol"
    )


def improve(solution: Solution, margin: float = 1.0) -> Solution:
    """The same front on a fresh mesh."""
    found, family, tol = solution.asymptotics, solution.family, solution.tol
    if found.optional and not solution.state.layout.tail:
        found = replace(found, tail=False)
    return resolve(adapt(solution.state, found, tol, margin), family, tol, 12, margin)
