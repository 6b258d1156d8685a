"""Error estimates, and the adaptation that brings them below a tolerance.

A front is checked by one Newton step in a richer space: more points in each element, and a longer
domain. The richer front is the result, and the step, which is the poorer front's error, bounds its
own. Round-off is measured by pushing noise through the same factorisation.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._errors import FrontError
from .._types import Array
from .bvp import ALPHA, BETA, SPEED, BoundaryValueProblem, Family
from .collocation import Collocation
from .kinks import kinks, with_nodes
from .meshing import Indicators, equidistribute, indicators, reach, tail_size
from .newton import NotConverged, newton
from .state import Solver, State
from .survey import NEUTRAL, Survey, survey
from .transfer import enrich, transfer

_EPS = float(np.finfo(float).eps)
# Cruder meshes than this tolerance gives are outside the range where the estimate is reliable.
CRUDEST = 1e-6
# Collocation is superconvergent: speeds are far more accurate than the profile between the nodes.
_PROFILE = 100.0
ROOMY = 100.0
"""The margin of a mesh that is to serve along a branch. Its domain is longer too."""
# A degenerate equilibrium is found only to the root of round-off, and so is its slowest mode.
_DEGENERATE = 1e-6


class Unresolved(FrontError):
    """The tolerance cannot be met."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked front. `state` is the result, and `base` is the front to continue from.

    `excess` is the largest ratio of an error to what `tol` allows, and `noise` is round-off's
    part in it. `value_error` is that of the released parameter. A front on a fixed grid has the
    adaptive front that it was checked against as `reference`. `inverse` applies the inverse
    Jacobian at `state`, and gives steps in the scalars' own units.
    """

    state: State
    base: State
    family: Family
    surveyed: Survey | None
    tol: float
    speed_error: float
    value_error: float
    excess: float
    noise: float = 0.0
    reference: "Solution | None" = None
    inverse: Solver | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "inverse": None}

    def within(self, family: Family) -> "Solution":
        """A front at a transition, as a member of one of the families that meet there."""
        return replace(self, family=family, surveyed=self.survey, inverse=None)

    @cached_property
    def survey(self) -> Survey:
        return self.surveyed or survey(self.state, self.family)

    @property
    def resolved(self) -> bool:
        tail = self.state.layout.tail
        fits = (tail.fields if tail else None) == (self.survey.block if self.survey.tail else None)
        fits = fits or (tail is None and self.survey.optional)
        return self.excess <= 1 and (fits or self.reference is not None)


def collocation_of(state: State) -> Collocation:
    assert isinstance(state.space, Collocation)
    return state.space


def _indicators(state: State, found: Survey) -> Indicators:
    # Past the transition the excluded mode is the steeper one, and outgrows the weight leftwards.
    growth = (found.nu - found.partner).real / state.wavenumber if state.layout.tail else 0.0
    return indicators(state, collocation_of(state), growth)


def _leftmost(state: State, found: Survey) -> float:
    """The domain's limit behind, in xi, which only a wake that is approached algebraically meets.

    An error at the left end fades exponentially towards the front, so it spares the speed.
    """
    slowest = found.slowest[0] / state.wavenumber
    return -max(1e5, 100 / slowest if slowest > _DEGENERATE else 0.0)


@np.errstate(all="ignore")
def check(base: State, family: Family, tol: float) -> Solution:
    """Estimate the errors of a converged front."""
    start = enrich(base, collocation_of(base))
    space, problem = collocation_of(start), BoundaryValueProblem(start, family)
    u = problem.pack(start)
    try:
        linear = problem.linearise(u)
    except np.linalg.LinAlgError as error:
        raise NotConverged(f"the error cannot be estimated: {error}") from None
    samples = space.noise(start.core, linear.far, linear.jets, len(u))
    steps = linear.solve(np.column_stack([linear.residual, samples]))
    if not np.isfinite(steps).all():
        raise NotConverged("the equations are not finite along the front")
    state = problem.unpack(u - steps[:, 0])
    found = survey(state, family)
    local = _indicators(state, found)
    goal, size = min(tol, CRUDEST), tail_size(state)

    scalars = np.abs(steps[space.size :])
    noise = 6 * scalars[:, 1:].max(axis=1) + 8 * _EPS * np.maximum(1, np.abs(u[space.size :]))
    change = max(np.abs(space.values(steps[: space.size, 0])).max(), scalars[:, 0].max())
    moved = np.abs(space.left_end(state) - space.left_end(start)) @ (1 / state.layout.amplitudes)
    behind, near = max(local.size[0] / (30 * goal), moved / (_PROFILE * goal)), slice(None)
    if behind > 1 and collocation_of(base).mesh[0] <= 0.99 * _leftmost(state, found):
        # What the domain lacks shifts the origin, and with it alpha and beta, but not the speed.
        behind, size = 0.0, size * 1e5 * behind
        near = slice(int(np.searchsorted(space.mesh, -1e3)), None)
    # Polynomials that are still large, and the square of the step, cover what the step leaves out.
    hidden = 0.02 * local.last[near].max() + 10 * (change / max(1, size)) ** 2
    if state.layout.tail and (found.nu - found.partner).real > 0.1 * state.wavenumber:
        hidden += 2 * local.size[-2:].max()  # one long element cannot resolve what is amplified
    units = np.maximum(1, np.abs(u[space.size :]))
    # The Jacobian knows nothing of how a jump in the equations moves, so its steps fall short.
    errors = (50 if state.system.has_jumps else 2) * scalars[:, 0] + noise + hidden * units
    allowed = goal * units
    for place, index in enumerate(problem.free):
        if index in (ALPHA, BETA):
            allowed[place] = _PROFILE * goal * size
        elif index == SPEED and family.double_root and family.released is None:
            noise[place] = errors[place] = noise[place] + found.linear.error / problem.units[place]
        elif index != SPEED and index < 4:
            allowed[place] *= _PROFILE
    profile = max(local.local[near].max() / (10 * _PROFILE * goal), local.size[-1] / (30 * goal))
    excess = max((errors / allowed).max(), profile, behind)
    errors *= problem.units
    value_error = 0.0 if family.released is None else float(errors[-1])
    share = float((noise / allowed).max())
    sizes, solve = np.append(np.ones(space.size), problem.units)[:, None], linear.solve
    measures = float(errors[0]), value_error, float(excess), share
    return Solution(state, base, family, found, tol, *measures, None, lambda r: solve(r) * sizes)


def _mesh_for(
    state: State, found: Survey, tol: float, margin: float = 1.0, keep: bool = False
) -> Array:
    """The mesh and domain that a front's indicators call for, with `margin` to spare.

    `keep` forbids longer elements, whose errors the indicators cannot always foresee.
    """
    local, goal = _indicators(state, found), min(tol, CRUDEST) / margin
    slowest = found.slowest[0] / state.wavenumber, found.slowest[1] / state.wavenumber
    left, right = reach(local, max(0.05 * goal, 1e-15), slowest)
    if local.size[-1] > 0.01 and state.layout.tail:
        right = min(right, 2 * local.mesh[-1])  # the tail may yet grow by orders of magnitude
    if (found.nu - found.partner).real > 0.3 * state.wavenumber:
        right = min(1.2 * right, 1.5 * local.mesh[-1])  # errors ahead are amplified, so go gently
    elif margin == ROOMY:
        left, right = 1.5 * left, 1.8 * right
    left = max(left, _leftmost(state, found))
    # The wake's level is ill determined on a domain that is short against its slow modes.
    slow = -found.behind.roots(state.c).real / state.wavenumber
    ends = min(left, -3.0, -1 / slow[slow > NEUTRAL].min(initial=np.inf)), max(right, 3.0)
    mesh = equidistribute(
        local, max(0.3 * _PROFILE * goal, 1e-14), max(goal, 1e-15), ends, 1.0 if keep else 2.0
    )
    return with_nodes(mesh, kinks(state, collocation_of(state)), 0.5)


def adapt(state: State, found: Survey, tol: float, margin: float, keep: bool = False) -> State:
    return transfer(state, found, _mesh_for(state, found, tol, margin, keep) / state.wavenumber)


def converge(state: State, family: Family, tol: float) -> State:
    return newton(state, family, 0.01 * min(tol, CRUDEST))


def resolve(
    guess: State, family: Family, tol: float, rounds: int = 30, margin: float = 1.0
) -> Solution:
    """The front near `guess`, on a mesh and domain that meet the tolerance."""
    best, stale, bare = np.inf, 0, False
    state, solution = converge(guess, family, tol), None
    for attempt in range(rounds):
        local = indicators(state, collocation_of(state))
        crude = max(local.local.max(), local.size[0]) > 1e5 * min(tol, CRUDEST)
        first = not attempt and not state.layout.tail
        if first or (crude and attempt < 2) or (local.size[-1] > 0.01 and attempt < 10):
            found = survey(state, family)
        else:
            solution = check(state, family, tol)
            if solution.resolved:
                return solution
            stale = 0 if solution.excess < best / 2 else stale + 1
            best = min(best, solution.excess)
            if stale > (1 if solution.noise > 1 else 4):
                break
            if (attempt or margin > 1) and (solution.excess < 1e3 or stale):
                margin = min(1e4, margin * min(30, 3 * solution.excess))
            state, found = solution.state, solution.survey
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
    raise Unresolved(
        f"tol={tol:g} cannot be met: {cause}. The best accuracy reached was about "
        f"{best * min(tol, CRUDEST):.0e}; try a larger tol"
    )


def improve(solution: Solution, margin: float = 1.0) -> Solution:
    """The same front on a fresh mesh."""
    found, family, tol = solution.survey, solution.family, solution.tol
    if found.optional and not solution.state.layout.tail:
        found = replace(found, tail=False)
    return resolve(adapt(solution.state, found, tol, margin), family, tol, 12, margin)


def as_family(state: State, found: Survey, family: Family, share: float | None = None) -> State:
    """A guess at the front of `family` that lies nearest to a front of another.

    A pushed front's tail is taken to be shallower than nu_lin by `share` of it, if that is given.
    """
    linear, nu = found.linear, found.linear.nu.real
    if family.double_root:
        target = replace(found, block=linear.block, nu=nu, partner=nu, tail=True)
        nodes = state.space.nodes(state)
        if state.layout.tail and abs(state.nu - nu) < 0.2 * -nu:
            alpha = state.alpha + state.beta * (state.nu - nu)
            return replace(state, c=linear.speed, nu=nu, alpha=alpha)
        return transfer(replace(state, c=linear.speed), target, nodes)
    # (alpha x + beta) e^(nu x) is beta e^((nu + alpha / beta) x) to first order.
    shift = float(np.clip(state.alpha / max(state.beta, 1e-300), 0.25 * nu, -0.15 * nu))
    shift = shift if share is None else -share * nu
    speed = linear.speed - linear.diffusivity * shift**2 / (nu + shift)
    beta = state.beta if share is None else state.beta - 3 * state.alpha / nu
    return replace(state, c=speed, nu=nu + shift, alpha=0.0, beta=beta)
