"""Newton's method on the hyperplane through a predicted point."""

import numpy as np

from .._types import Array
from .step_control import Point, Problem, StepControl, StepFailed, length

_MAX_ITERATIONS = 10
# A factorisation is kept while each correction is this much smaller than the one before.
_REUSE = 0.05


def slope(problem: Problem, u: Array, lmbda: float) -> Array:
    """-du/dlmbda."""
    return problem.jacobian_solver(u, lmbda, problem.df_dlmbda(u, lmbda))


@np.errstate(all="ignore")
def correct(
    problem: Problem, control: StepControl, last: Point, u: Array, lmbda: float, fixed: bool
) -> tuple[Array, float, Array, float]:
    """The bordered system is solved by two solves with the Jacobian alone."""
    scale = control.scale(last.lmbda)
    tol = control.tol * max(1.0, length(problem, u, 0.0, 1.0))
    before, first, contraction = np.inf, 0.0, 1.0
    for iteration in range(_MAX_ITERATIONS):
        if contraction > _REUSE and iteration != 1:
            frozen = u, lmbda
            drift = slope(problem, u, lmbda)
        residual = problem.f(u, lmbda)
        step, shift = problem.jacobian_solver(*frozen, residual), 0.0
        if not fixed:
            across = last.dlmbda / scale**2 - problem.inner(last.du, drift)
            shift = problem.inner(last.du, step) / across if across else np.inf
            step = step + shift * drift
        size = length(problem, step, shift, scale)
        if not (np.isfinite(size) and problem.norm2_r(residual) < 1e90):
            raise StepFailed("the equations are not finite")
        if not size and problem.norm2_r(residual) > 1e-24:
            raise StepFailed("the Jacobian is singular")
        contraction = size / before
        if contraction > 0.5:
            if size < max(tol, 1e-12) * 100:  # round-off
                return u, lmbda, drift, first
            break
        u, lmbda, before = u - step, lmbda + shift, size
        first = contraction if iteration == 1 else first
        if size * (3 * contraction if iteration else 1) <= tol:
            return u, lmbda, drift, first
    raise StepFailed("Newton's method does not converge")
