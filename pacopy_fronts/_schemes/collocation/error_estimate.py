"""Error estimates.

A front is checked by one Newton step in a richer space: more points in each element, and a longer
domain. The richer front is the result, and the step, which is the poorer front's error, bounds its
own. Round-off is measured by pushing noise through the same factorisation.
"""

import numpy as np

from ..._arrays import EPS, finite, largest, subdivided
from ..._bvp.asymptotics import Asymptotics, asymptotics_of
from ..._bvp.equations import BoundaryValueProblem
from ..._bvp.family import Family
from ..._bvp.newton import NotConverged
from ..._bvp.tolerance import PROFILE, Tolerance
from ..._bvp.unknowns import Place
from ..._model.cold_boundary import cold_error
from .defect import missed_nodes
from .meshing import Indicators, indicators, tail_size
from .scheme import LONGER, MeshState
from .segmentation import misplaced
from .solution import Inverse, Solution
from .transfer import enrich

# A degenerate equilibrium is found only to the root of round-off, and so is its slowest mode.
_DEGENERATE = 1e-6
# The excess of a front whose mesh steps over a part of the equations: its error could be anything.
_BLIND = 1e6
# A front is followed to within this share of its height of a singular wake. Far beyond, its errors
# would rival the fields whose ratio the equations take.
_SINGULAR_DEPTH = 1e-5
# That limit is a power of this ratio, to stay put as the mesh changes, and at least this far.
_RUNG, _NEAREST = 1.1, 3.0
# Otherwise the domain ends at this xi, or after this many decay lengths of the slowest mode. What
# lies beyond the last xi has no say in the speed, and a domain within 1% of its limit is on it.
_FARTHEST, _DECAY_LENGTHS, _REMOTE, _ON_LIMIT = 1e5, 100, -1e3, 0.99
# Round-off is bounded by this multiple of the largest sample, and so many units in the last place.
_NOISE_SAFETY, _ULPS = 6, 8
# The bar is this multiple of the step. Where the equations jump at no interface it takes the
# second, since the Jacobian knows nothing of how a jump moves, and its steps fall short.
_SAFETY, _JUMP_SAFETY = 2, 50
# These multiples of the highest polynomials and of the step's square cover what it leaves out.
_UNSEEN, _QUADRATIC = 0.02, 10
# Multiples of their goals that are allowed to the core at the two ends, and to the indicators, both
# of which overstate their effect.
_TRUNCATED, _INDICATED = 30, 10
# An excluded mode that is steeper by this rate in xi amplifies what the last element misses.
_AMPLIFYING = 0.1


def amplified(state: MeshState, found: Asymptotics) -> Indicators:
    """The indicators. Past the transition the excluded mode is the steeper, and amplifies them."""
    growth = (found.nu - found.partner).real / state.wavenumber if state.layout.tail else 0.0
    return indicators(state, growth)


def leftmost(state: MeshState, found: Asymptotics) -> float:
    """The domain's limit behind, in xi, for a wake that is approached algebraically or is singular.

    An error at the left end fades exponentially towards the front, so it spares the speed.
    """
    slowest = found.slowest[0] / state.wavenumber
    if found.approach is not None and slowest > _DEGENERATE:
        xi = subdivided(state.space.nodes(state) * state.wavenumber, 4)
        shares = state.deviation(xi / state.wavenumber).T + state.ahead - found.wake
        shares = np.abs(shares / state.layout.amplitudes).max(axis=1)
        k = int((shares > _SINGULAR_DEPTH).argmax())
        end = xi[k] - (0 if k else np.log(shares[0] / _SINGULAR_DEPTH) / slowest)
        return -float(_RUNG ** np.ceil(np.log(max(-end, _NEAREST)) / np.log(_RUNG)))
    return -max(_FARTHEST, _DECAY_LENGTHS / slowest if slowest > _DEGENERATE else 0.0)


@np.errstate(all="ignore")
def check(base: MeshState, family: Family, tol: Tolerance, along: int | None = None) -> Solution:
    """Estimate the errors of a converged front. `along` asks for a derivative as well."""
    start = enrich(base)
    space, problem = start.space, BoundaryValueProblem(start, family, along)
    u = problem.pack(start)
    try:
        linear = problem.linearise(u)
    except np.linalg.LinAlgError as cause:
        raise NotConverged(f"the error cannot be estimated: {cause}") from None
    samples = space.noise(start.core, linear.far, linear.jets, len(u))
    steps = linear.solve(np.concatenate([linear.residual[None], samples, linear.drift[None]]).T).T
    steps, drift = steps[:-1].copy(), None if along is None else steps[-1].copy()
    if not finite(steps):
        raise NotConverged("the equations are not finite along the front")
    state = problem.unpack(u - steps[0])
    found = asymptotics_of(state, family)
    local = amplified(state, found)
    goal, size = tol.goal, tail_size(state)

    scalars = np.abs(steps[:, space.size :]).T.tolist()
    change = max(largest(space.values(steps[0, : space.size])), *(step for step, *_ in scalars))
    moved = sum(map(abs, space.at_left(problem.core_of(steps[0])).tolist()))
    behind, near = max(local.size[0] / (_TRUNCATED * goal), moved / (tol.profile)), slice(None)
    if behind > 1 and base.space.mesh[0] <= _ON_LIMIT * leftmost(state, found):
        # What the domain lacks shifts the origin, and with it alpha and beta, but not the speed.
        behind, size = 0.0, size * _FARTHEST * behind
        near = slice(int(np.searchsorted(space.mesh, _REMOTE)), None)
    hidden = _UNSEEN * largest(local.last[near]) + _QUADRATIC * (change / max(1, size)) ** 2
    if state.layout.tail and (found.nu - found.partner).real > _AMPLIFYING * state.wavenumber:
        hidden += _SAFETY * largest(local.size[-2:])
    jumps = any(own.has_jumps for *_, own in space.pieces(state.system))
    errors, excesses, share = [], [behind, local.size[-1] / (_TRUNCATED * goal)], 0.0
    for name, value, (step, *sampled) in zip(
        problem.free, u[space.size :].tolist(), scalars, strict=True
    ):
        unit = max(1.0, abs(value))
        noise, allowed = _NOISE_SAFETY * max(sampled) + _ULPS * EPS * unit, goal * unit
        error = (_JUMP_SAFETY if jumps else _SAFETY) * step + noise + hidden * unit
        if name in ("alpha", "beta"):
            allowed = tol.profile * size
        elif name == "c" and family.double_root and family.released is None:
            noise = error = noise + found.linear.error / problem.units[0]
        elif name == "nu":
            allowed *= PROFILE
        elif isinstance(name, Place):
            allowed = np.inf  # it counts through the speed and the profile
        errors.append(error)
        excesses.append(error / allowed)
        share = max(share, noise / allowed)
    excess = largest(np.array([*excesses, largest(local.local[near]) / (_INDICATED * tol.profile)]))
    if len(missed_nodes(state, local.last, tol)) or misplaced(state, found.wake):
        excess = max(excess, _BLIND)
    if found.approach is not None:
        excess = max(excess, base.space.mesh[0] / (LONGER * leftmost(state, found)))
    speed_error = errors[0] * problem.units[0]
    if state.system.typed.unquenched:
        path = state.ahead[:, None] + state.deviation(space.gauss / state.wavenumber)
        speed_error += abs(state.c) * cold_error(state.system, state.p, path)
    value_error = 0.0 if family.released is None else errors[-1] * problem.units[-1]
    inverse = Inverse(linear.solve, problem.units, along, drift)
    measures = float(speed_error), float(value_error), float(excess), float(share)
    return Solution(state, base, family, found, tol, *measures, inverse)
