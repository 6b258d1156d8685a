"""Pseudo-arclength continuation, one step at a time."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._errors import FrontError
from .._types import Array
from .corrector import correct, finite_residual, slope
from .predictor import predictor
from .step_control import Corrector, Ended, Monitor, Point, Problem, StepControl, StepFailed, length

T = TypeVar("T")


class Stepper:
    """Follows the solutions of a problem from (u, lmbda). `step` is signed like lmbda's change.

    Steps may pass over the values `passed`, but do not round a fold with one of them in reach.
    """

    def __init__(
        self,
        problem: Problem,
        control: StepControl,
        u: Array,
        lmbda: float,
        step: float,
        monitor: Monitor | None = None,
        corrector: Corrector = correct,
        passed: ArrayLike = (),
    ) -> None:
        self.problem, self.control, self.monitor = problem, control, monitor
        self._passed = np.array(passed)
        self._corrector, self.step = corrector, abs(step)
        self.point = self._oriented(u, lmbda, slope(problem, u, lmbda), 0 * u, step)
        self._before: Point | None = None
        self._wary = False
        self._reading: tuple[Array, float, float] | None = None

    @property
    def finished(self) -> bool:
        """Whether the branch is on a bound, and heading out."""
        bound = self.control.high if self.point.dlmbda > 0 else self.control.low
        return self.point.lmbda == bound

    def _oriented(self, u: Array, lmbda: float, drift: Array, du: Array, dlmbda: float) -> Point:
        scale = self.control.scale(lmbda)
        agreement = dlmbda / scale**2 - self.problem.inner(du, drift)
        unit = float(np.copysign(1 / length(self.problem, drift, 1.0, scale), agreement))
        return Point(u, float(lmbda), -unit * drift, unit)

    def refine(self, drift: Array) -> None:
        """Take a more accurate -du/dlmbda at the current point, unless a fold is too near."""
        old = self.point
        with np.errstate(all="ignore"):
            new = self._oriented(old.u, old.lmbda, drift, old.du, old.dlmbda)
        if 0.7 * old.dlmbda**2 < new.dlmbda * old.dlmbda < 1.4 * old.dlmbda**2:
            self.point = replace(new, zero=old.zero)

    def _distance(self, a: Point, b: Point) -> float:
        scale = self.control.scale((a.lmbda + b.lmbda) / 2)
        return length(self.problem, b.u - a.u, b.lmbda - a.lmbda, scale)

    def _predictor(self) -> Callable[[float], tuple[Array, float]]:
        return predictor(self.problem, self.control, self._before, self.point)

    def _stop_before(self, lmbda: float, more: Iterable[float] = ()) -> float | None:
        """The first target or bound on the way from the current point to lmbda."""
        control, here = self.control, self.point.lmbda
        stops = (control.low, control.high, *control.targets, *more)
        passed = [s for s in stops if here < s <= lmbda or lmbda <= s < here]
        return min(passed, key=lambda s: abs(s - here), default=None)

    def _last_passed(self, lmbda: float, reach: float) -> float | None:
        """The passed value nearest to lmbda. A step that ends on it spares the batch a point."""
        low, high = sorted(((self.point.lmbda + lmbda) / 2, reach))
        near = self._passed[(low < self._passed) & (self._passed < high)]
        return float(near[np.abs(near - lmbda).argmin()]) if len(near) else None

    def _solve(self, u: Array, lmbda: float, fixed: bool) -> tuple[Point, float]:
        last = self.point
        try:
            u, lmbda, drift, rate = self._corrector(
                self.problem, self.control, last, u, lmbda, fixed
            )
        except (np.linalg.LinAlgError, ArithmeticError) as error:
            raise StepFailed(f"Newton's method failed: {error}") from None
        return self._oriented(u, lmbda, drift, last.du, last.dlmbda), rate

    def _land(self, h: float, lmbda: float, stop: float) -> tuple[Point, float]:
        """Solve at `stop`, given that the prediction at h has this lmbda."""
        predict, earlier, longest = self._predictor(), (0.0, self.point.lmbda), h
        for _ in range(4):
            pace = (lmbda - earlier[1]) / (h - earlier[0]) if h != earlier[0] else 0.0
            earlier = h, lmbda
            h = min(max(h + (stop - lmbda) / pace, 0.0), 2 * longest) if pace else h
            u, lmbda = predict(h)
        return self._solve(u, stop, True)

    def _attempt(self, h: float) -> tuple[Point, float]:
        """The next point, and the factor by which the step after it may grow."""
        last, scale = self.point, self.control.scale(self.point.lmbda)
        u, lmbda = self._predictor()(h)
        # A stop just beyond the step is taken now, so that no sliver is left.
        reach = lmbda + 0.3 * (lmbda - last.lmbda)
        if (stop := self._stop_before(reach)) is None and not self.control.folds:
            stop = self._last_passed(lmbda, reach)
        if stop is not None:
            point, rate = self._land(h, lmbda, stop)
        else:
            point, rate = self._solve(u, lmbda, False)
            if (stop := self._stop_before(point.lmbda)) is not None:
                point, rate = self._land(h, point.lmbda, stop)
        new_scale = self.control.scale(point.lmbda)
        turn = (
            self.problem.inner(last.du, point.du) + last.dlmbda * point.dlmbda / scale / new_scale
        )
        gain = self.problem.inner(last.du, point.u - last.u)
        gain += last.dlmbda * (point.lmbda - last.lmbda) / scale**2
        if turn < 0.85 or self._distance(last, point) > 2 * h or gain < -1e3 * self.control.tol:
            raise StepFailed("the branch bends too sharply")
        if last.dlmbda * point.dlmbda < 0:
            if not self.control.folds:
                raise StepFailed("the branch folds back")
            # A stop between these points and the fold would be missed twice.
            reach = min(abs(last.dlmbda), abs(point.dlmbda)) * h
            furthest = (max if last.dlmbda > 0 else min)(last.lmbda, point.lmbda)
            stop = self._stop_before(furthest + np.copysign(reach, last.dlmbda), self._passed)
            behind = (point.lmbda - last.lmbda) * last.dlmbda < 0
            if (behind or stop is not None) and h > 1e3 * self.control.least:
                raise StepFailed("the branch folds back")
        # The next step should contract Newton's method tenfold, and turn little, least near a fold.
        angle = 0.4 if 0.7 < point.dlmbda / last.dlmbda * scale / new_scale < 1.4 else 0.2
        growth = min((0.1 / (rate + 1e-9)) ** 0.4, angle / (np.arccos(min(turn, 1.0)) + 1e-9))
        return self._watched(point), float(growth)

    def _read(self, point: Point, gap: float) -> tuple[float, float]:
        """The monitor, and its derivative along the branch."""
        assert self.monitor
        value, h = self.monitor(point.u, point.lmbda), 1e-6 * gap
        return value, (
            self.monitor(point.u + h * point.du, point.lmbda + h * point.dlmbda) - value
        ) / h

    def _watched(self, point: Point) -> Point:
        """The monitor's first zero up to this point, or else the point."""
        if self.monitor is None:
            return point
        last, gap = self.point, self._distance(self.point, point)
        if self._reading is None or self._reading[0] is not last.u:
            self._reading = last.u, *self._read(last, gap)
        _, a, da = self._reading
        b, db = self._read(point, gap)
        self._reading = point.u, b, db
        da, db = gap * da, gap * db
        start = 0.0 if last.zero or abs(a) <= 1e-7 * abs(da) else a
        side = np.sign(start or da)
        t = np.linspace(0, 1, 17)[1:]
        cubic = start + t * (
            da + t * (3 * (b - start) - 2 * da - db + t * (2 * (start - b) + da + db))
        )
        crossings = np.count_nonzero(np.diff(np.append(side, np.sign(cubic))))
        # A dip that comes close to zero may reach it.
        dips = side * b > 0 and (side * cubic).min() < 0.5 * min(abs(start), abs(b))
        if (crossings > 1 or dips) and gap > 100 * self.control.least:
            raise StepFailed("the monitor changes sign too often")
        return self._zero(point, a, b) if start * b < 0 else point

    def _zero(self, end: Point, fa: float, fb: float) -> Point:
        """The method of Anderson and Björck along the chord."""
        assert self.monitor
        a, b, size = self.point, end, abs(fa - fb)
        for _ in range(40):
            t = fa / (fa - fb)
            new = self._solve(a.u + t * (b.u - a.u), a.lmbda + t * (b.lmbda - a.lmbda), False)[0]
            value = self.monitor(new.u, new.lmbda)
            if (
                abs(value) <= 10 * self.control.tol * size
                or self._distance(new, b) <= self.control.tol
            ):
                return replace(new, zero=True)
            a, fa = (
                (b, fb) if value * fb < 0 else (a, fa * (1 - value / fb if value / fb < 1 else 0.5))
            )
            b, fb = new, value
        raise StepFailed("the monitor's zero cannot be located")

    @np.errstate(all="ignore")
    def _require_finite(self, point: Point) -> None:
        """Where a branch ends, Newton's last correction may leave the equations' domain."""
        try:
            finite_residual(self.problem, point.u, point.lmbda)
        except ArithmeticError:
            raise StepFailed("the equations are not finite") from None

    def advance(self, accept: Callable[[Point], T]) -> T:
        """Take one step, and return what `accept` makes of it. Raises Ended if there is none.

        A FrontError from `accept` shortens the step, as a failure of Newton's method does.
        """
        last, control = self.point, self.control
        pace = abs(last.dlmbda) / control.scale(last.lmbda)
        reason: FrontError = StepFailed("the step is too short")
        for attempt in range(80):
            h = min(self.step, control.stride / max(pace, 1e-300))
            if h < control.least:
                break
            try:
                point, growth = self._attempt(h)
                if self._wary:
                    self._require_finite(point)
                result = accept(point)
            except FrontError as error:
                reason = error if isinstance(reason, StepFailed) else reason
                self.step, self._wary = h / 3, True
                continue
            taken = self._distance(last, point)
            growth = min(1.0 if attempt else 2.5, max(0.6, growth))
            size = max(1.0, length(self.problem, point.u, 0.0, 1.0))
            self.step = min(max(taken * growth, min(h, h * growth)), size)
            if taken > 0.01 * h:
                self._before = last
            self.point = point
            return result
        raise Ended(str(reason), control.past(last.lmbda, last.dlmbda)) from reason
