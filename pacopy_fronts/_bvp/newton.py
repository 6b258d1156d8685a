"""Newton's method. Each step is judged by the correction that the same Jacobian gives after it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._arrays import largest
from .._errors import FrontError
from .._types import Array
from .equations import BoundaryValueProblem
from .family import Family
from .state import S, State

Correction = Callable[[Array], Array]
"""From u to the residual there, solved with one frozen Jacobian."""

# A damped step of a share d must shorten the correction by d times this: Armijo's rule.
_DESCENT = 0.25
# After a success, the next step tries this multiple of its damping factor.
_BOLDER = 4


class NotConverged(FrontError):
    """Newton's method failed from this guess."""


@dataclass(frozen=True)
class Strategy:
    """How to iterate. A contraction is the size of a correction over that of the one before.

    Steps are halved down to `least_damping`. After a full step, the frozen Jacobian serves for one
    more at a contraction below `trust`, and for any number below `reuse`. The error that is left
    is taken as `safety` times the contraction times the last correction. Corrections that stop
    shrinking below `noise` are round-off, which the error estimate measures.
    """

    steps: int
    trust: float
    reuse: float = 0.0
    least_damping: float = 1.0
    safety: float = 3.0
    noise: float = 0.0


FROM_AFAR = Strategy(steps=25, trust=0.1, least_damping=1e-3, noise=1e-7)
"""For a rough guess, which has no shorter step to fall back on."""


class Root(NamedTuple):
    """`contraction` is that of the first step, which tells how good the guess was."""

    u: Array
    error: float
    contraction: float


@np.errstate(all="ignore")
def iterate(
    linearise: Callable[[Array], tuple[Array, Correction]],
    u: Array,
    norm: Callable[[Array, Array], float],
    tol: float,
    strategy: Strategy,
    accelerate: Callable[[Array, Array], Array] = lambda u, step: step,
) -> Root:
    """`linearise` returns the correction at u, and the means for more. `norm` takes (step, u).

    `accelerate` may improve on the steps that are taken with a frozen Jacobian.
    """
    damped, damping, renew = strategy.least_damping < 1, 1.0, True
    first, size = 0.0, np.inf
    for count in range(strategy.steps):
        if renew:
            step, correction = linearise(u)
            before, size, rate = size, norm(step, u), 0.0
            error = size * (min(1.0, strategy.safety * size / before) if before < np.inf else 1.0)
            if error <= tol:
                return Root(u - step, error, first)
        damping, move = min(1.0, _BOLDER * damping), accelerate(u, step)
        while True:
            try:
                after = correction(u - damping * move)
                left = norm(after, u)
            except (FrontError, np.linalg.LinAlgError):
                if not damped:
                    raise
                left = np.inf
            if left <= (1 - _DESCENT * damping if damped else strategy.trust) * size < np.inf:
                break
            if size < strategy.noise:
                return Root(u, size, first)
            if (damping := damping / 2) < strategy.least_damping:
                raise NotConverged("Newton's method stalled")
        # What is left is judged by the slowest contraction so far, not by an accelerated one.
        u, rate = u - damping * move, max(rate, left / size)
        first, size, renew = first if count else rate, np.inf, True
        if damping == 1 and rate < strategy.trust:
            if (error := left * min(1.0, strategy.safety * rate)) <= tol:
                return Root(u - after, error, first)
            step, size, renew = after, left, rate > strategy.reuse
            u = u - after if renew else u
    raise NotConverged(f"Newton's method did not converge in {strategy.steps} steps")


def _relative(step: Array, u: Array) -> float:
    size = largest(step) / max(1.0, largest(u))
    return size if size < np.inf else np.inf


def newton(state: State[S], family: Family, tol: float, steps: int = FROM_AFAR.steps) -> State[S]:
    """The front of this family nearest to `state`, on the same mesh."""
    problem = BoundaryValueProblem(state, family)

    def linearise(u: Array) -> tuple[Array, Correction]:
        try:
            linear = problem.linearise(u)
        except np.linalg.LinAlgError as error:
            raise NotConverged(f"Newton's method failed: {error}") from None
        step = linear.solve(linear.residual[:, None])[:, 0]
        return step, lambda v: linear.solve(problem.residual(v)[:, None])[:, 0]

    strategy = replace(FROM_AFAR, steps=steps)
    return problem.unpack(iterate(linearise, problem.pack(state), _relative, tol, strategy).u)
