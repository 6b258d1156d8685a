"""Newton's method, damped by the natural monotonicity test."""

import numpy as np

from .._errors import FrontError
from .._types import Array
from .equations import BoundaryValueProblem
from .family import Family
from .state import S, State

# Corrections that stop shrinking below this size are round-off. The error estimate measures them.
_NOISE = 1e-7


class NotConverged(FrontError):
    """Newton's method failed from this guess."""


def _size(step: Array, u: Array) -> float:
    size = float(np.abs(step).max() / max(1.0, np.abs(u).max()))
    return size if np.isfinite(size) else np.inf


@np.errstate(all="ignore")
def newton(state: State[S], family: Family, tol: float, steps: int = 25) -> State[S]:
    """The front of this family nearest to `state`, on the same mesh."""
    problem = BoundaryValueProblem(state, family)
    u, damping = problem.pack(state), 1.0
    for _ in range(steps):
        try:
            linear = problem.linearise(u)
        except np.linalg.LinAlgError as error:
            raise NotConverged(f"Newton's method failed: {error}") from None
        step = linear.solve(linear.residual[:, None])[:, 0]
        size = _size(step, u)
        if size <= tol:
            return problem.unpack(u - step)
        damping = min(1.0, 4 * damping)
        while damping > 1e-3:
            try:
                after = linear.solve(problem.residual(u - damping * step)[:, None])[:, 0]
                left = _size(after, u)
            except (FrontError, np.linalg.LinAlgError):
                left = np.inf
            if left <= (1 - damping / 4) * size:
                break
            if size < _NOISE:
                return problem.unpack(u)
            damping /= 2
        else:
            raise NotConverged("Newton's method stalled")
        u = u - damping * step
        if damping == 1 and left < 0.1 * size:
            u -= after
            if left * left <= tol * size:
                return problem.unpack(u)
    raise NotConverged(f"Newton's method did not converge in {steps} steps")
