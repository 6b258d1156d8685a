"""The zeros of a monitor along a branch."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._arrays import hermite
from .._types import Array
from .step_control import Monitor, Point, StepControl, StepFailed

# The monitor's slope is a difference over the first share of a step. A value that is smaller than
# the change over the second share is the zero that the step starts from.
_DIFFERENCE, _ON_ZERO = 1e-6, 1e-7
# The cubic through a step's ends is searched for changes of sign at these shares of it.
_WEIGHTS = np.array(hermite(np.linspace(0, 1, 17)[1:]))
# A step that may hide zeros is shortened, down to this multiple of the least step.
_FINEST = 100
# A step aims at this multiple of the distance to a zero, but keeps the second share of its length.
_BEYOND, _SHORTEST = 1.5, 0.25
# A zero is located to this multiple of Newton's tolerance, which takes under ten iterations.
_LOCATED, _ITERATIONS = 10, 40


class Zeros:
    """`solve` corrects a guess at (u, lmbda), and `distance` measures between two points."""

    def __init__(
        self,
        monitor: Monitor,
        control: StepControl,
        solve: Callable[[Array, float], Point],
        distance: Callable[[Point, Point], float],
    ) -> None:
        self._monitor, self._control = monitor, control
        self._solve, self._distance = solve, distance
        self._latest: tuple[Array, tuple[float, float]] | None = None

    def _read(self, point: Point, gap: float) -> tuple[float, float]:
        """The monitor, and its derivative along the branch."""
        if self._latest is None or self._latest[0] is not point.u:
            value, h = self._monitor(point.u, point.lmbda), _DIFFERENCE * gap
            nearby = self._monitor(point.u + h * point.du, point.lmbda + h * point.dlmbda)
            self._latest = point.u, (value, (nearby - value) / h)
        return self._latest[1]

    def limited(self, last: Point, h: float) -> float:
        """The step, cut to end a little beyond a zero that the monitor is heading for."""
        value, slope = self._read(last, h)
        if last.zero or value * slope >= 0:
            return h
        return min(h, max(_SHORTEST * h, -_BEYOND * value / slope))

    def first(self, last: Point, point: Point) -> Point:
        """The first zero after `last` and up to `point`, or else that point."""
        gap = self._distance(last, point)
        (a, da), (b, db) = self._read(last, gap), self._read(point, gap)
        start = 0.0 if last.zero or abs(a) <= _ON_ZERO * gap * abs(da) else a
        side, cubic = np.sign(start or da), [start, b, gap * da, gap * db] @ _WEIGHTS
        signs = [side, *np.sign(cubic).tolist()]
        crossings = sum(one != other for one, other in pairwise(signs))
        # A dip that comes half way to zero may reach it.
        dips = side * b > 0 and (side * cubic).min() < min(abs(start), abs(b)) / 2
        # From a zero, a single crossing has no bracket.
        if (crossings > bool(start) or dips) and gap > _FINEST * self._control.least:
            raise StepFailed("the monitor changes sign too often")
        return self._locate(last, point, a, b) if start * b < 0 else point

    def _locate(self, a: Point, b: Point, fa: float, fb: float) -> Point:
        """The method of Anderson and Björck, along the chord."""
        tol, size = self._control.tol, abs(fa - fb)
        for _ in range(_ITERATIONS):
            t = fa / (fa - fb)
            new = self._solve(a.u + t * (b.u - a.u), a.lmbda + t * (b.lmbda - a.lmbda))
            value = self._monitor(new.u, new.lmbda)
            if abs(value) <= _LOCATED * tol * size or self._distance(new, b) <= tol:
                return replace(new, zero=True)
            if value * fb < 0:
                a, fa = b, fb
            else:
                fa *= 1 - value / fb if value / fb < 1 else 0.5
            b, fb = new, value
        raise StepFailed("the monitor's zero cannot be located")
