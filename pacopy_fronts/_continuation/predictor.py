"""The predictor: Hermite's cubic through two points of a branch and their tangents."""

from collections.abc import Callable
from math import sqrt

from .._arrays import hermite
from .._types import Array
from .power_law import chart, chart_slope, exponent, unchart
from .step_control import Point, Problem, StepControl, length

# The cubic is followed up to this many times the distance between its points, and only while it
# leaves the tangent by less than this share of the step. Beyond, it runs wild.
_REACH, _BEND = 4, 0.5


def predictor(
    problem: Problem, control: StepControl, a: Point | None, b: Point
) -> Callable[[float], tuple[Array, float]]:
    """From a step beyond b to u and lmbda. `a` is the point before b, if there is one."""
    if a is None:
        return lambda h: (b.u + h * b.du, b.lmbda + h * b.dlmbda)
    scale, power = control.scale(b.lmbda), 1.0
    squares = problem.inner(a.du, a.du), problem.inner(b.du, b.du)
    if a.dlmbda * b.dlmbda > 0 and control.scale(a.lmbda) != scale:
        slopes = sqrt(squares[0]) / abs(a.dlmbda), sqrt(squares[1]) / abs(b.dlmbda)
        power = exponent(a.lmbda, b.lmbda, slopes, 0.0)
    chord, back = a.u - b.u, chart(a.lmbda, b.lmbda, power)
    pace = a.dlmbda * chart_slope(a.lmbda, b.lmbda, power)
    unit = 1 / sqrt(squares[0] + (pace / scale) ** 2)
    # An arc that turns by theta is longer than its chord by theta^2 / 24.
    turn = unit * (problem.inner(a.du, b.du) + pace * b.dlmbda / scale**2)
    gap = length(problem, chord, back, scale) * (1 + (1 - turn) / 12)

    def predict(h: float) -> tuple[Array, float]:
        du, dlmbda = h * b.du, h * b.dlmbda
        if h <= _REACH * gap:
            earlier, _, before, here = hermite(1 + h / gap)
            before, here = unit * gap * before, gap * here - h
            bend = earlier * chord + before * a.du + here * b.du
            shift = earlier * back + before * pace + here * b.dlmbda
            if length(problem, bend, shift, scale) <= _BEND * h:
                du, dlmbda = du + bend, dlmbda + shift
        return b.u + du, unchart(dlmbda, b.lmbda, power)

    return predict
