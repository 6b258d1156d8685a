"""What a continuation is given, and the points that it produces."""

from collections.abc import Callable
from dataclasses import dataclass
from math import copysign, exp, log, sqrt
from typing import Protocol

import numpy as np

from .._errors import FrontError
from .._types import Array

# A range is measured in logarithms if its ends differ by this factor, about five.
_WIDE = exp(1.6)
# A value is past the end of a branch at this share of the range: clear of where steps gave out.
_PAST = 2e-3


FOLDS_BACK = "the branch folds back"


class Problem(Protocol):
    """pacopy's five methods."""

    def f(self, u: Array, lmbda: float) -> Array: ...
    def df_dlmbda(self, u: Array, lmbda: float) -> Array: ...
    def jacobian_solver(self, u: Array, lmbda: float, rhs: Array) -> Array: ...
    def inner(self, a: Array, b: Array) -> float: ...
    def norm2_r(self, r: Array) -> float: ...


class StepFailed(FrontError):
    """A step was too long, or the branch ends within it."""


@dataclass(frozen=True)
class StepControl:
    """Where to go. A step changes lmbda by at most `stride` times its scale.

    The branch ends when a step has to be shorter than `least` times that scale, or at a fold
    unless `folds` is set. `tol` bounds the norm of the error that Newton's method leaves.
    """

    low: float
    high: float
    targets: tuple[float, ...] = ()
    tol: float = 1e-11
    stride: float = 1 / 24
    least: float = 1e-7
    folds: bool = True
    max_steps: int = 2000

    def at(self, share: float) -> float:
        """The value that lies this share of the way from `low` to `high`."""
        if self.scale(self.low) == self.high - self.low:
            return self.low + share * (self.high - self.low)
        return float(self.low * (self.high / self.low) ** share)

    def past(self, lmbda: float, direction: float) -> float:
        """A value a little further on."""
        return lmbda + copysign(_PAST, direction) * self.scale(lmbda)

    def scale(self, lmbda: float) -> float:
        """The range's length, which for a wide one is measured in logarithms."""
        ratio = self.high / self.low if self.low else 0.0
        if ratio > _WIDE or 0 < ratio < 1 / _WIDE:
            return max(abs(lmbda), min(abs(self.low), abs(self.high))) * abs(log(ratio))
        return self.high - self.low


@dataclass(frozen=True, eq=False)
class Point:
    """A solution and the branch's unit tangent there, in the norm of `length`.

    `zero` marks a located zero of the monitor.
    """

    u: Array
    lmbda: float
    du: Array
    dlmbda: float
    zero: bool = False


def length(problem: Problem, du: Array, dlmbda: float, scale: float) -> float:
    return sqrt(problem.inner(du, du) + (dlmbda / scale) ** 2)


Monitor = Callable[[Array, float], float]

Corrector = Callable[
    [Problem, StepControl, Point, Array, float, bool], tuple[Array, float, Array, float]
]
"""(problem, course, last point, predicted u and lmbda, whether lmbda is fixed) -> the solution,
-du/dlmbda there, and how much Newton's method contracted at first. Raises StepFailed."""


class Ended(FrontError):
    """The branch cannot be followed further. `beyond` is a value just past its end."""

    def __init__(self, reason: str, beyond: float = np.nan) -> None:
        super().__init__(reason)
        self.beyond = beyond
