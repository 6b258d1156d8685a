"""Locates the fold of a pushed branch. The speed goes on through it, and the parameter turns."""

from dataclasses import replace

import numpy as np

from .._arrays import EPS
from .._errors import FrontError
from .._problems.problems import problem_at
from .._results.fold import Fold
from .._schemes.collocation.scheme import MeshState
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import enrich
from .corrector import correct, slope
from .plan import Plan
from .step_control import Point

# The secant method starts with a step of the first share of the speed, and takes none beyond the
# second. It stops at the third, whose square is what it leaves in the parameter.
_FIRST, _LONGEST, _SETTLED = 1e-4, 0.01, 1e-7
_STEPS = 20
# A fold further than this share of the range from a branch's end is not what ended it.
_NEAR = 0.01
# The bar is this multiple of the change in a richer space, as a front's is, and so many round-offs.
_SAFETY, _ULPS = 2, 1e3


def _turning_point(plan: Plan, like: Solution, state: MeshState) -> MeshState:
    """The front in this state's space at which d(parameter)/dc = 0."""
    problem = problem_at(plan.model, replace(like, base=state), plan.parameter)
    u, value, place = problem.u0, problem.lmbda0, problem._bvp.place("c")
    across, unit = np.eye(1, len(u), place)[0], max(1.0, abs(u[place]))
    drift, step, last = slope(problem, u, value), _FIRST * unit, np.nan
    for _ in range(_STEPS):
        guess = u + step * drift / drift[place], value - step / drift[place]
        u, value, _, _ = correct(problem, plan.control, Point(u, value, across, 0.0), *guess, False)
        if abs(step) < _SETTLED * unit:
            return problem._bvp.unpack(u, value)
        drift = slope(problem, u, value)
        turning = -1 / drift[place]
        secant = step if np.isnan(last) else -turning * step / (turning - last)
        step, last = float(np.clip(secant, -_LONGEST * unit, _LONGEST * unit)), turning
    raise FrontError("the branch has no fold here")


@np.errstate(all="ignore")
def fold_near(plan: Plan, last: Solution) -> Fold | None:
    """The fold just beyond the last front of a branch, if there is one."""
    if last.family.double_root:
        return None
    try:
        coarse = _turning_point(plan, last, last.base)
        fine = _turning_point(plan, last, enrich(coarse))
    except (FrontError, np.linalg.LinAlgError, ArithmeticError):
        return None
    value, scale = fine.p[plan.along], plan.control.scale(plan.value(last))
    if not abs(value - plan.value(last)) < _NEAR * scale:
        return None
    error = _SAFETY * abs(value - coarse.p[plan.along]) + plan.control.tol * scale
    return Fold(plan.parameter, value, float(error + _ULPS * EPS * abs(value)), fine.c)
