"""The built-in driver, for any object with pacopy's five methods."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from .._arguments import finite_number, interval, targets
from .._continuation.corrector import correct
from .._continuation.iterator import Step, Track, points
from .._continuation.step_control import Ended, Monitor, Point, Problem, StepControl
from .._errors import FrontError, Interrupted, ModelError
from .._results.path import Path
from .._types import Array


@dataclass
class _Plain(Track[Problem, Point]):
    """A problem that stays as it is, whose points are the results."""

    problem: Problem
    monitor: Monitor | None

    def start(self, result: Point) -> tuple[Problem, Array, Monitor | None]:
        return self.problem, result.u, self.monitor

    def value(self, result: Point) -> float:
        return result.lmbda

    def accept(self, problem: Problem, point: Point) -> Point:
        return point


def continuation(
    problem: Problem,
    u0: Array,
    lmbda0: float,
    bounds: tuple[float, float],
    *,
    direction: int = 1,
    at: Sequence[float] | None = None,
    monitor: Monitor | None = None,
    tol: float = 1e-11,
    max_steps: int = 1000,
) -> Path:
    """Follow the solutions of problem.f(u, lmbda) = 0, round folds, until lmbda leaves `bounds`.

    The first step has the sign of `direction`. The path lands on each value in `at`, and on each
    zero of monitor(u, lmbda). If it cannot go on, it holds the points so far and says why.

    `problem` is any object with pacopy's five methods. `tol` bounds Newton's error in the norm of
    its `inner`, and `max_steps` the length of the path.
    """
    for name in ("f", "df_dlmbda", "jacobian_solver", "inner", "norm2_r"):
        if not callable(getattr(problem, name, None)):
            raise ModelError(f"the problem has no method `{name}`")
    (low, high), lmbda0 = interval(bounds), finite_number(lmbda0, "lmbda0")
    if not low <= lmbda0 <= high:
        raise ModelError(f"lmbda0 = {lmbda0:g} is outside the range {low:g} to {high:g}")
    if direction not in (1, -1) or not finite_number(tol, "tol") > 0:
        raise ModelError("direction must be 1 or -1, and tol positive")
    most, u = int(min(max(max_steps, 0), sys.maxsize)), np.array(u0, float)
    control = StepControl(low, high, targets(at, low, high), tol, max_steps=most)
    try:
        u = correct(problem, control, Point(u, lmbda0, u, 1.0), u, lmbda0, True)[0]
    except (FrontError, np.linalg.LinAlgError) as error:
        raise FrontError(f"u0 is not near a solution at lmbda0: {error}") from None
    steps = [Step(Point(u, lmbda0, u, 1.0))]

    def path(reason: object) -> Path:
        zeros = tuple(k for k, step in enumerate(steps) if step.zero)
        lmbdas, states = [s.result.lmbda for s in steps], [s.result.u for s in steps]
        return Path(np.array(lmbdas), np.array(states), zeros, str(reason))

    try:
        steps.extend(
            islice(points(_Plain(problem, monitor), steps[0].result, control, direction), most)
        )
    except Ended as reason:
        return path(reason)
    except KeyboardInterrupt:
        raise Interrupted(path("interrupted")) from None
    bound = len(steps) <= most or (most > 0 and steps[-1].result.lmbda in (low, high))
    return path("reached the bound" if bound else f"took {max_steps} steps")
