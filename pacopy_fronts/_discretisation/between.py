"""Many fronts between two checked ones, solved in one batch.

They are found in the richer space that checked their neighbours, with the neighbours' factors.
There they are far more accurate than the neighbours' error bars, which they inherit.
"""

from contextlib import suppress

import numpy as np

from .._errors import FrontError
from .._types import Array
from .accuracy import CRUDEST, Solution, check, collocation_of
from .adaptation import converge
from .bvp import BoundaryValueProblem
from .transfer import impoverish, project

_MAX_ITERATIONS = 12
# Errors may peak between the neighbours.
_SAFETY = 1.3
_NUDGED = np.array([1e-5, 1 - 1e-5])


def _on_mesh_of(a: Solution, b: Solution) -> Solution | None:
    if a.state.space is b.state.space and a.inverse:
        return a
    guess = a.base if a.base.space is b.base.space else project(a.base, collocation_of(b.base))
    return check(converge(guess, b.family, b.tol), b.family, b.tol) if guess else None


@np.errstate(all="ignore")
def between(a: Solution, b: Solution, along: int, values: Array) -> list[Solution] | None:
    """The fronts at these values of a parameter, or None if they must be solved one by one."""
    # Past the transition the inverse grows exponentially with the domain, and serves no neighbour.
    shallow = not b.family.double_root and (b.survey.nu - b.survey.partner).real > 0
    if shallow or b.state.system.has_kinks or b.state.layout.level < 0.5:
        return None
    with suppress(FrontError, np.linalg.LinAlgError):
        if (first := _on_mesh_of(a, b)) and first.resolved:
            return _batch(first, b, along, values)
    return None


def _batch(a: Solution, b: Solution, along: int, values: Array) -> list[Solution] | None:
    assert a.inverse and b.inverse
    problem = BoundaryValueProblem(b.state, b.family, along)
    units = np.append(np.ones(b.state.space.size), problem.units)[:, None]
    ends = np.array([problem.pack(a.state), problem.pack(b.state)]).T
    first, last = a.state.p[along], b.state.p[along]
    if first * last > 0:
        # Fronts tend to vary with powers of a parameter, so its logarithm interpolates better.
        t, nudged = np.log(values / first) / np.log(last / first), first * (last / first) ** _NUDGED
    else:
        t, nudged = (values - first) / (last - first), first + (last - first) * _NUDGED

    # Hermite's cubic makes the guess. At the two ends the residual is zero.
    drift = problem.residuals(ends, nudged) / _NUDGED[0]
    slopes = np.hstack([-a.inverse(drift[:, :1]), b.inverse(drift[:, 1:])]) / units
    cubics = [(1 + 2 * t) * (1 - t) ** 2, t * t * (3 - 2 * t), t * (1 - t) ** 2, t * t * (t - 1)]
    u = np.hstack([ends, slopes]) @ cubics
    goal, before = 0.08 * min(b.tol, CRUDEST), np.inf
    heights = np.abs(ends).max(axis=1, keepdims=True).clip(1)
    heights[: b.state.space.size] = 10 * heights.max()
    for _ in range(_MAX_ITERATIONS):
        # A blend of the two inverses errs only by the square of the span.
        residuals = problem.residuals(u, values)
        step = (a.inverse(residuals) * (1 - t) + b.inverse(residuals) * t) / units
        u -= step
        size = np.abs(step / heights).max()
        left = size * (1.0 if before == np.inf else min(1.0, 6 * size / before))
        if left <= goal:
            break
        if not size < 0.4 * before:
            return None
        before = size
    else:
        return None
    slack = left * (heights * units)[b.state.space.size :, 0]
    slack[0] *= b.family.pure_tail  # a pulled front reports the linear speed
    errors = (
        _SAFETY * max(a.speed_error, b.speed_error) + slack[0],
        _SAFETY * max(a.value_error, b.value_error) + slack[-1] * (b.family.released is not None),
    )
    states = [problem.unpack(column, value) for column, value in zip(u.T, values, strict=True)]
    space, excess = collocation_of(b.base), max(a.excess, b.excess)
    if _SAFETY * excess + left / min(b.tol, CRUDEST) > 1:
        return None
    return [
        Solution(s, impoverish(s, space), b.family, None, b.tol, *errors, excess) for s in states
    ]
