"""Many fronts between two checked ones, solved in one batch.

They are found in the richer space that checked their neighbours, with the neighbours' factors.
There they are far more accurate than the neighbours' error bars, which they inherit.
"""

from contextlib import suppress

import numpy as np

from .._arrays import TINY, hermite, largest
from .._bvp.equations import BoundaryValueProblem
from .._bvp.newton import Strategy, iterate
from .._bvp.state import State
from .._errors import FrontError
from .._schemes.collocation.adaptation import converge
from .._schemes.collocation.error_estimate import check
from .._schemes.collocation.segmentation import may_have_interfaces
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import impoverish, project
from .._types import Array
from .power_law import LOGARITHM, chart, chart_slope, exponent

# The Jacobian is a blend of the neighbours', so it cannot be renewed, and may contract unevenly.
_CHORD = Strategy(steps=11, trust=0.4, reuse=0.4, safety=6.0)
# Errors may peak between the neighbours, by up to this factor.
_SAFETY = 1.3
# A slope by the parameter is a difference over this share of the span.
_NUDGE = 1e-5
# The iteration leaves this share of the goal in the scalars, and ten times as much in the core.
_LEFT, _CORE = 0.08, 10
# A speed that lies further outside its neighbours', in the front's own unit of speed, belongs to a
# front that is too unlike them to share their errors.
_BULGE = 0.01
# At the transition itself, round-off may make the inverse grow by this exponent, which is harmless.
_AMPLIFIED = 1e-3


def _on_mesh_of(a: Solution, b: Solution, along: int) -> Solution | None:
    if a.state.space is b.state.space and a.inverse:
        return a
    guess = a.base if a.base.space is b.base.space else project(a.base, b.base.space)
    return check(converge(guess, b.family, b.tol), b.family, b.tol, along) if guess else None


@np.errstate(all="ignore")
def fronts_between(a: Solution, b: Solution, along: int, values: Array) -> list[Solution] | None:
    """The fronts at these values of a parameter, or None if they must be solved one by one."""
    # Past the transition the inverse grows exponentially with the domain, and serves no neighbour.
    lead = 0.0 if b.family.double_root else (b.asymptotics.nu - b.asymptotics.partner).real
    shallow = lead * b.state.space.nodes(b.state)[-1] > _AMPLIFIED
    if shallow or may_have_interfaces(b.state) or b.state.layout.phase.in_tail:
        return None
    with suppress(FrontError, np.linalg.LinAlgError):
        if (first := _on_mesh_of(a, b, along)) and first.resolved:
            return _batch(first, b, along, values)
    return None


def _nudge(value: float, other: float) -> float:
    return _NUDGE * float(value * np.log(other / value) if value * other > 0 else other - value)


class _Anderson:
    """Acceleration by the secant through the last two corrections, for each row."""

    def __init__(self, weights: Array) -> None:
        self._weights = weights
        self._last: tuple[Array, Array] | None = None

    def __call__(self, u: Array, step: Array) -> Array:
        last, self._last = self._last, (scaled := step * self._weights, plain := u - step)
        if last is None:
            return step
        change = (scaled - last[0])[:, None]
        share = change @ scaled[..., None] / (change @ change.swapaxes(1, 2) + TINY)
        return step + share[:, 0] * (plain - last[1])


def _batch(a: Solution, b: Solution, along: int, values: Array) -> list[Solution] | None:
    assert a.inverse and b.inverse
    problem = BoundaryValueProblem(b.state, b.family, along)
    core, inverses = b.state.space.size, (a.inverse, b.inverse)
    ends = np.array([problem.pack(a.state), problem.pack(b.state)])
    ratios = np.ones(ends.shape)
    ratios[:, core:] = [inverse.units / problem.units for inverse in inverses]
    first, last = a.state.p[along], b.state.p[along]
    drifts = [inverse.drift if inverse.along == along else None for inverse in inverses]
    if any(drift is None for drift in drifts):
        # At the two ends the residual is zero, and the nudges point inwards.
        nudges = np.array([_nudge(first, last), _nudge(last, first)])
        forces = problem.residuals(ends, nudges + [first, last]) / nudges[:, None]
    slopes = ratios * [
        inverses[k].solve(forces[k, :, None])[:, 0] if drift is None else drift
        for k, drift in enumerate(drifts)
    ]

    # Hermite's cubic makes the guess.
    power = exponent(first, last, (largest(slopes[0]), largest(slopes[1])), -1.0)
    span = float(chart(last, first, power))
    t = chart(values, first, power) / span
    slopes[0] *= -span
    slopes[1] *= -span / chart_slope(last, first, power)
    # Inverses tend to vary like a negative power of the parameter.
    bent = min(power, LOGARITHM) if first * last > 0 else 1.0
    blend = (chart(values, first, bent) / chart(last, first, bent))[:, None]
    shares = (1 - blend) * ratios[0], blend * ratios[1]
    heights = np.maximum(np.abs(ends).max(axis=0), 1)
    heights[:core] = _CORE * largest(heights)
    weights = 1 / heights

    def correction(u: Array) -> Array:
        """A blend of the two inverses errs only by the square of the span."""
        residuals = problem.residuals(u, values).T
        step, other = (inverse.solve(residuals).T for inverse in inverses)
        return step * shares[0] + other * shares[1]

    u, left, _ = iterate(
        lambda u: (correction(u), correction),
        np.array(hermite(t)).T.dot(np.concatenate([ends, slopes])),
        lambda step, u: largest(step * weights),
        _LEFT * b.tol.goal,
        _CHORD,
        _Anderson(weights),
    )
    slack = (left * heights[core:] * problem.units).tolist()
    slack[0] *= b.family.pure_tail  # a pulled front reports the linear speed
    errors = (
        _SAFETY * max(a.speed_error, b.speed_error) + slack[0],
        _SAFETY * max(a.value_error, b.value_error) + slack[-1] * (b.family.released is not None),
    )
    space, excess = b.base.space, max(a.excess, b.excess)
    if _SAFETY * excess + left / b.tol.goal > 1:
        return None
    speeds, bulge = u[:, problem.place("c")] * problem.units[0], _BULGE * b.state.layout.speed
    if largest(2 * speeds - (a.state.c + b.state.c)) > abs(a.state.c - b.state.c) + 2 * bulge:
        return None
    states, solutions = problem.unpack_rows(u, values), []
    for s, kept in zip(states, impoverish(u[:, :core], space), strict=True):
        base = State(s.system, s.p, s.ahead, space, kept, s.c, s.nu, s.alpha, s.beta)
        solutions.append(Solution(s, base, b.family, None, b.tol, *errors, excess))
    return solutions
