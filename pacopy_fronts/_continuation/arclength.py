"""Pseudo-arclength continuation, one step at a time."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._errors import FrontError
from .._types import Array
from .corrector import correct, slope
from .course import Corrector, Course, Monitor, Point, Problem, StepFailed, length

T = TypeVar("T")


class Ended(FrontError):
    """The branch cannot be followed further. `beyond` is where the last step was aimed."""

    beyond: float = np.nan


class Tracer:
    """Follows the solutions of a problem from (u, lmbda). `step` is signed like lmbda's change.

    Steps may pass over the values `passed`, but do not round a fold with one of them in reach.
    """

    def __init__(
        self,
        problem: Problem,
        course: Course,
        u: Array,
        lmbda: float,
        step: float,
        monitor: Monitor | None = None,
        corrector: Corrector = correct,
        passed: Iterable[float] = (),
    ) -> None:
        self.problem, self.course, self.monitor = problem, course, monitor
        self._passed = tuple(passed)
        self._corrector, self.step = corrector, abs(step)
        self.point = self._oriented(u, lmbda, slope(problem, u, lmbda), 0 * u, step)
        self._before: Point | None = None

    @property
    def finished(self) -> bool:
        """Whether the branch is on a bound, and heading out."""
        bound = self.course.high if self.point.dlmbda > 0 else self.course.low
        return self.point.lmbda == bound

    def _oriented(self, u: Array, lmbda: float, drift: Array, du: Array, dlmbda: float) -> Point:
        scale = self.course.scale(lmbda)
        agreement = dlmbda / scale**2 - self.problem.inner(du, drift)
        unit = float(np.copysign(1 / length(self.problem, drift, 1.0, scale), agreement))
        return Point(u, float(lmbda), -unit * drift, unit)

    def _distance(self, a: Point, b: Point) -> float:
        scale = self.course.scale((a.lmbda + b.lmbda) / 2)
        return length(self.problem, b.u - a.u, b.lmbda - a.lmbda, scale)

    def _predict(self, h: float) -> tuple[Array, float]:
        """By the cubic through the last two points and their tangents."""
        a, b = self._before, self.point
        if a is None or h > 4 * (gap := self._distance(a, b)):
            return b.u + h * b.du, b.lmbda + h * b.dlmbda
        t = h / gap
        w = t * t * (3 + 2 * t), gap * t * t * (1 + t), gap * t * (1 + t) ** 2
        du = w[0] * (a.u - b.u) + w[1] * a.du + w[2] * b.du
        dlmbda = w[0] * (a.lmbda - b.lmbda) + w[1] * a.dlmbda + w[2] * b.dlmbda
        scale = self.course.scale(b.lmbda)
        if length(self.problem, du - h * b.du, dlmbda - h * b.dlmbda, scale) > 0.5 * h:
            du, dlmbda = h * b.du, h * b.dlmbda  # the cubic has run wild
        return b.u + du, b.lmbda + dlmbda

    def _stop_before(self, lmbda: float, more: tuple[float, ...] = ()) -> float | None:
        """The first target or bound on the way from the current point to lmbda."""
        course, here = self.course, self.point.lmbda
        stops = (course.low, course.high, *course.targets, *more)
        passed = [s for s in stops if here < s <= lmbda or lmbda <= s < here]
        return min(passed, key=lambda s: abs(s - here), default=None)

    def _solve(self, u: Array, lmbda: float, fixed: bool) -> tuple[Point, float]:
        last = self.point
        try:
            u, lmbda, drift, rate = self._corrector(
                self.problem, self.course, last, u, lmbda, fixed
            )
        except (np.linalg.LinAlgError, ArithmeticError) as error:
            raise StepFailed(f"Newton's method failed: {error}") from None
        return self._oriented(u, lmbda, drift, last.du, last.dlmbda), rate

    def _land(self, h: float, lmbda: float, stop: float) -> tuple[Point, float]:
        """Solve at `stop`, given that the prediction at h has this lmbda."""
        here = self.point.lmbda
        for _ in range(3):
            h *= (stop - here) / (lmbda - here) if lmbda != here else 1.0
            u, lmbda = self._predict(h)
        return self._solve(u, stop, True)

    def _attempt(self, h: float) -> tuple[Point, float]:
        """The next point, and the factor by which the step after it may grow."""
        last, scale = self.point, self.course.scale(self.point.lmbda)
        u, lmbda = self._predict(h)
        # A stop just beyond the step is taken now, so that no sliver is left.
        if (stop := self._stop_before(lmbda + 0.3 * (lmbda - last.lmbda))) is not None:
            point, rate = self._land(h, lmbda, stop)
        else:
            point, rate = self._solve(u, lmbda, False)
            if (stop := self._stop_before(point.lmbda)) is not None:
                point, rate = self._land(h, point.lmbda, stop)
        new_scale = self.course.scale(point.lmbda)
        turn = (
            self.problem.inner(last.du, point.du) + last.dlmbda * point.dlmbda / scale / new_scale
        )
        gain = self.problem.inner(last.du, point.u - last.u)
        gain += last.dlmbda * (point.lmbda - last.lmbda) / scale**2
        if turn < 0.85 or self._distance(last, point) > 2 * h or gain < -1e3 * self.course.tol:
            raise StepFailed("the branch bends too sharply")
        if last.dlmbda * point.dlmbda < 0:
            if not self.course.folds:
                raise StepFailed("the branch folds back")
            # A stop between these points and the fold would be missed twice.
            reach = min(abs(last.dlmbda), abs(point.dlmbda)) * h
            furthest = (max if last.dlmbda > 0 else min)(last.lmbda, point.lmbda)
            stop = self._stop_before(furthest + np.copysign(reach, last.dlmbda), self._passed)
            behind = (point.lmbda - last.lmbda) * last.dlmbda < 0
            if (behind or stop is not None) and h > 1e3 * self.course.least:
                raise StepFailed("the branch folds back")
        # The next step should contract Newton's method tenfold, and turn little, least near a fold.
        angle = 0.4 if 0.7 < point.dlmbda / last.dlmbda * scale / new_scale < 1.4 else 0.2
        growth = min((0.1 / (rate + 1e-9)) ** 0.4, angle / (np.arccos(min(turn, 1.0)) + 1e-9))
        return self._watched(point), float(growth)

    def _watched(self, point: Point) -> Point:
        """The monitor's first zero up to this point, or else the point."""
        if self.monitor is None:
            return point
        last, monitor, gap = self.point, self.monitor, self._distance(self.point, point)
        a, b = (monitor(p.u, p.lmbda) for p in (last, point))
        da, db = (
            (monitor(p.u + 1e-6 * gap * p.du, p.lmbda + 1e-6 * gap * p.dlmbda) - value) * 1e6
            for p, value in ((last, a), (point, b))
        )
        start = 0.0 if last.zero or abs(a) <= 1e-7 * abs(da) else a
        side = np.sign(start or da)
        t = np.linspace(0, 1, 17)[1:]
        cubic = start + t * (
            da + t * (3 * (b - start) - 2 * da - db + t * (2 * (start - b) + da + db))
        )
        crossings = np.count_nonzero(np.diff(np.append(side, np.sign(cubic))))
        # A dip that comes close to zero may reach it.
        dips = side * b > 0 and (side * cubic).min() < 0.5 * min(abs(start), abs(b))
        if (crossings > 1 or dips) and gap > 100 * self.course.least:
            raise StepFailed("the monitor changes sign too often")
        return self._zero(point, a, b) if start * b < 0 else point

    def _zero(self, end: Point, fa: float, fb: float) -> Point:
        """The Illinois method along the chord."""
        assert self.monitor
        a, b, size = self.point, end, abs(fa - fb)
        for _ in range(40):
            t = fa / (fa - fb)
            new = self._solve(a.u + t * (b.u - a.u), a.lmbda + t * (b.lmbda - a.lmbda), False)[0]
            value = self.monitor(new.u, new.lmbda)
            if (
                abs(value) <= 10 * self.course.tol * size
                or self._distance(new, b) <= self.course.tol
            ):
                return replace(new, zero=True)
            a, fa = (b, fb) if value * fb < 0 else (a, fa / 2)
            b, fb = new, value
        raise StepFailed("the monitor's zero cannot be located")

    def advance(self, accept: Callable[[Point], T]) -> T:
        """Take one step, and return what `accept` makes of it. Raises Ended if there is none.

        A FrontError from `accept` shortens the step, as a failure of Newton's method does.
        """
        last, course = self.point, self.course
        pace = abs(last.dlmbda) / course.scale(last.lmbda)
        reason: FrontError = StepFailed("the step is too short")
        for attempt in range(80):
            h = min(self.step, course.stride / max(pace, 1e-300))
            if h < course.least:
                break
            try:
                point, growth = self._attempt(h)
                result = accept(point)
            except FrontError as error:
                reason = error if isinstance(reason, StepFailed) else reason
                self.step = h / 3
                continue
            taken = self._distance(last, point)
            growth = min(1.0 if attempt else 2.5, max(0.6, growth))
            size = max(1.0, length(self.problem, point.u, 0.0, 1.0))
            self.step = min(max(taken * growth, min(h, h * growth)), size)
            if taken > 0.01 * h:
                self._before = last
            self.point = point
            return result
        ended = Ended(str(reason))
        ended.beyond = last.lmbda + np.copysign(1e-3, last.dlmbda) * course.scale(last.lmbda)
        raise ended from reason
