"""Many fronts between two checked ones, solved in one batch.

They are found in the richer space that checked their neighbours, with the neighbours' factors.
There they are far more accurate than the neighbours' error bars, which they inherit.
"""

from contextlib import suppress

import numpy as np

from .._bvp.equations import BoundaryValueProblem
from .._bvp.state import State
from .._errors import FrontError
from .._schemes.collocation.adaptation import converge
from .._schemes.collocation.error_estimate import check
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import impoverish, project
from .._types import Array
from .power_law import LOGARITHM, chart, chart_slope, exponent

_MAX_ITERATIONS = 12
# Errors may peak between the neighbours.
_SAFETY = 1.3
_NUDGE = 1e-5


def _on_mesh_of(a: Solution, b: Solution, along: int) -> Solution | None:
    if a.state.space is b.state.space and a.inverse:
        return a
    guess = a.base if a.base.space is b.base.space else project(a.base, b.base.space)
    return check(converge(guess, b.family, b.tol), b.family, b.tol, along) if guess else None


@np.errstate(all="ignore")
def between(a: Solution, b: Solution, along: int, values: Array) -> list[Solution] | None:
    """The fronts at these values of a parameter, or None if they must be solved one by one."""
    # Past the transition the inverse grows exponentially with the domain, and serves no neighbour.
    shallow = not b.family.double_root and (b.asymptotics.nu - b.asymptotics.partner).real > 0
    if shallow or b.state.system.has_kinks or b.state.layout.phase.in_tail:
        return None
    with suppress(FrontError, np.linalg.LinAlgError):
        if (first := _on_mesh_of(a, b, along)) and first.resolved:
            return _batch(first, b, along, values)
    return None


def _nudge(value: float, other: float) -> float:
    return _NUDGE * float(value * np.log(other / value) if value * other > 0 else other - value)


def _secant(step: Array, last: Array) -> Array:
    """Anderson's weight for each column: it makes step - weight * (step - last) least."""
    change = step - last
    return np.einsum("ij,ij->j", step, change) / (np.einsum("ij,ij->j", change, change) + 1e-300)


def _batch(a: Solution, b: Solution, along: int, values: Array) -> list[Solution] | None:
    assert a.inverse and b.inverse
    problem = BoundaryValueProblem(b.state, b.family, along)
    core, inverses = b.state.space.size, (a.inverse, b.inverse)
    ratios = [(inverse.units / problem.units)[:, None] for inverse in inverses]
    ends = np.array([problem.pack(a.state), problem.pack(b.state)]).T
    first, last = a.state.p[along], b.state.p[along]
    drifts = [inverse.drift if inverse.along == along else None for inverse in inverses]
    slopes = np.empty_like(ends)
    if any(drift is None for drift in drifts):
        # At the two ends the residual is zero, and the nudges point inwards.
        nudges = np.array([_nudge(first, last), _nudge(last, first)])
        forces = problem.residuals(ends, nudges + [first, last]) / nudges
    for k, drift in enumerate(drifts):
        slopes[:, k] = inverses[k].solve(forces[:, k, None])[:, 0] if drift is None else drift
        slopes[core:, k] *= ratios[k][:, 0]

    # Hermite's cubic makes the guess.
    power = exponent(first, last, tuple(np.abs(slopes).max(axis=0)), -1.0)
    span = chart(last, first, power)
    t = chart(values, first, power) / span
    slopes *= [-span, -span / chart_slope(last, first, power)]
    # Inverses tend to vary like a negative power of the parameter.
    bent = min(power, LOGARITHM) if first * last > 0 else 1.0
    blend = chart(values, first, bent) / chart(last, first, bent)
    cubics = [(1 + 2 * t) * (1 - t) ** 2, t * t * (3 - 2 * t), t * (1 - t) ** 2, t * t * (t - 1)]
    u = np.hstack([ends, slopes]) @ cubics
    goal, before = 0.08 * b.tol.goal, np.inf
    heights = np.abs(ends).max(axis=1, keepdims=True).clip(1)
    heights[:core] = 10 * heights.max()
    rate, last_step, last_u = 0.0, u, u
    for iteration in range(_MAX_ITERATIONS):
        # A blend of the two inverses errs only by the square of the span.
        residuals = problem.residuals(u, values)
        step, other = a.inverse.solve(residuals), b.inverse.solve(residuals)
        step[core:] *= ratios[0]
        other[core:] *= ratios[1]
        step += (other - step) * blend
        u = u - step
        step /= heights
        size = np.abs(step).max()
        # What a step leaves is judged by the slowest contraction so far, not an accelerated one.
        rate = max(rate, size / before)
        left = size * (min(1.0, 6 * rate) if iteration else 1.0)
        if left <= goal:
            break
        if not size < 0.4 * before:
            return None
        plain = u
        if iteration:
            u = u - _secant(step, last_step) * (u - last_u)
        before, last_step, last_u = size, step, plain
    else:
        return None
    slack = left * heights[core:, 0] * problem.units
    slack[0] *= b.family.pure_tail  # a pulled front reports the linear speed
    errors = (
        _SAFETY * max(a.speed_error, b.speed_error) + slack[0],
        _SAFETY * max(a.value_error, b.value_error) + slack[-1] * (b.family.released is not None),
    )
    space, excess = b.base.space, max(a.excess, b.excess)
    if _SAFETY * excess + left / b.tol.goal > 1:
        return None
    kept = impoverish(np.arange(core), space)
    solutions = []
    for column, value in zip(u.T, values, strict=True):
        s = problem.unpack(column, value)
        base = State(s.system, s.p, s.ahead, space, s.core[kept], s.c, s.nu, s.alpha, s.beta)
        solutions.append(Solution(s, base, b.family, None, b.tol, *errors, excess))
    return solutions
