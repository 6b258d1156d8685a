"""The built-in driver, for any object with pacopy's five methods."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arguments import finite_number, interval, targets
from .._continuation.arclength import Ended, Stepper
from .._continuation.corrector import correct
from .._continuation.step_control import Monitor, Point, Problem, StepControl
from .._errors import FrontError, Interrupted, ModelError
from .._results.path import Path
from .._types import Array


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
    """
    for name in ("f", "df_dlmbda", "jacobian_solver", "inner", "norm2_r"):
        if not callable(getattr(problem, name, None)):
            raise ModelError(f"the problem has no method `{name}`")
    (low, high), lmbda0 = interval(bounds), finite_number(lmbda0, "lmbda0")
    if not low <= lmbda0 <= high:
        raise ModelError(f"lmbda0 = {lmbda0:g} is outside the range {low:g} to {high:g}")
    if direction not in (1, -1) or not finite_number(tol, "tol") > 0:
        raise ModelError("direction must be 1 or -1, and tol positive")
    control, u = StepControl(low, high, targets(at, low, high), tol), np.array(u0, float)
    try:
        u = correct(problem, control, Point(u, lmbda0, u, 1.0), u, lmbda0, True)[0]
    except (FrontError, np.linalg.LinAlgError) as error:
        raise FrontError(f"u0 is not near a solution at lmbda0: {error}") from None
    stepper = Stepper(problem, control, u, lmbda0, direction * control.stride, monitor)
    points = [stepper.point]

    def path(reason: Any) -> Path:
        zeros = tuple(k for k, point in enumerate(points) if point.zero)
        lmbdas, states = [p.lmbda for p in points], [p.u for p in points]
        return Path(np.array(lmbdas), np.array(states), zeros, str(reason))

    try:
        while not stepper.finished and len(points) <= max_steps:
            stepper.advance(points.append)
    except Ended as reason:
        return path(reason)
    except KeyboardInterrupt:
        raise Interrupted(path("interrupted")) from None
    return path("reached the bound" if stepper.finished else f"took {max_steps} steps")
