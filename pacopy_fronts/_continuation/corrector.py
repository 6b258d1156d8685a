"""The corrector: Newton's method on the hyperplane through a predicted point."""

import numpy as np

from .._bvp.newton import Correction, NotConverged, Strategy, iterate
from .._types import Array
from .step_control import Point, Problem, StepControl, StepFailed, length

# A prediction that does not halve its correction is better replaced by a shorter step. A Jacobian
# is kept while it gains more than a digit in each iteration.
_STEPS, _TRUST, _REUSE = 8, 0.5, 0.05
# Corrections may stall at this multiple of the tolerance, or of round-off.
_STALLED, _ROUND_OFF = 100, 1e-12
# Problems answer with a huge residual outside their domain: its square is above this.
_FINITE = 1e90
# With no correction, a residual whose square is above this shows a singular Jacobian.
_SOLVED = 1e-24


def slope(problem: Problem, u: Array, lmbda: float) -> Array:
    """-du/dlmbda."""
    return problem.jacobian_solver(u, lmbda, problem.df_dlmbda(u, lmbda))


def finite_residual(problem: Problem, u: Array, lmbda: float) -> Array:
    residual = problem.f(u, lmbda)
    if not problem.norm2_r(residual) < _FINITE:
        raise StepFailed("the equations are not finite")
    return residual


def correct(
    problem: Problem, control: StepControl, last: Point, u: Array, lmbda: float, fixed: bool
) -> tuple[Array, float, Array, float]:
    """The bordered system in z = (u, lmbda) is solved by two solves with the Jacobian alone."""
    scale, drift, shape = control.scale(last.lmbda), u, u.shape

    def split(z: Array) -> tuple[Array, float]:
        return z[:-1].reshape(shape), float(z[-1])

    def linearise(z: Array) -> tuple[Array, Correction]:
        nonlocal drift
        frozen = split(z)
        drift = slope(problem, *frozen)

        def correction(z: Array) -> Array:
            residual = finite_residual(problem, *split(z))
            step, shift = problem.jacobian_solver(*frozen, residual), 0.0
            if not np.count_nonzero(step) and problem.norm2_r(residual) > _SOLVED:
                raise StepFailed("the Jacobian is singular")
            if not fixed:
                across = last.dlmbda / scale**2 - problem.inner(last.du, drift)
                shift = problem.inner(last.du, step) / across if across else np.inf
                step = step + shift * drift
            if not np.isfinite(step).all():
                raise StepFailed("the equations are not finite")
            return np.concatenate([step, -shift], axis=None)

        return correction(z), correction

    def norm(step: Array, z: Array) -> float:
        return length(problem, *split(step), scale)

    tol = control.tol * max(1.0, length(problem, u, 0.0, 1.0))
    strategy = Strategy(_STEPS, _TRUST, _REUSE, noise=_STALLED * max(tol, _ROUND_OFF))
    try:
        root = iterate(linearise, np.append(u, lmbda), norm, tol, strategy)
    except NotConverged:
        raise StepFailed("Newton's method does not converge") from None
    return *split(root.u), drift, root.contraction
