"""Pseudo-arclength continuation, one step at a time."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import sqrt
from typing import TypeVar

import numpy as np

from .._errors import FrontError
from .._types import Array
from .corrector import correct, slope
from .power_law import chart, chart_slope, exponent, unchart
from .step_control import Corrector, Monitor, Point, Problem, StepControl, StepFailed, length

T = TypeVar("T")


class Ended(FrontError):
    """The branch cannot be followed further. `beyond` is a value just past its end."""

    def __init__(self, reason: str, beyond: float = np.nan) -> None:
        super().__init__(reason)
        self.beyond = beyond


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
        passed: Iterable[float] = (),
    ) -> None:
        self.problem, self.control, self.monitor = problem, control, monitor
        self._passed = tuple(passed)
        self._corrector, self.step = corrector, abs(step)
        self.point = self._oriented(u, lmbda, slope(problem, u, lmbda), 0 * u, step)
        self._before: Point | None = None
        self._wary = False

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
        """From a step to u and lmbda, by the cubic through the last two points and tangents."""
        a, b, problem = self._before, self.point, self.problem
        if a is None:
            return lambda h: (b.u + h * b.du, b.lmbda + h * b.dlmbda)
        scale, power = self.control.scale(b.lmbda), 1.0
        squares = problem.inner(a.du, a.du), problem.inner(b.du, b.du)
        if a.dlmbda * b.dlmbda > 0 and self.control.scale(a.lmbda) != scale:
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
            if h <= 4 * gap:
                t = h / gap
                w = t * t * (3 + 2 * t), unit * gap * t * t * (1 + t), gap * t * t * (2 + t)
                bend = w[0] * chord + w[1] * a.du + w[2] * b.du
                shift = w[0] * back + w[1] * pace + w[2] * b.dlmbda
                if length(problem, bend, shift, scale) <= 0.5 * h:  # else the cubic has run wild
                    du, dlmbda = du + bend, dlmbda + shift
            return b.u + du, unchart(dlmbda, b.lmbda, power)

        return predict

    def _stop_before(self, lmbda: float, more: tuple[float, ...] = ()) -> float | None:
        """The first target or bound on the way from the current point to lmbda."""
        control, here = self.control, self.point.lmbda
        stops = (control.low, control.high, *control.targets, *more)
        passed = [s for s in stops if here < s <= lmbda or lmbda <= s < here]
        return min(passed, key=lambda s: abs(s - here), default=None)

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
        if (stop := self._stop_before(lmbda + 0.3 * (lmbda - last.lmbda))) is not None:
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
        if (crossings > 1 or dips) and gap > 100 * self.control.least:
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
                abs(value) <= 10 * self.control.tol * size
                or self._distance(new, b) <= self.control.tol
            ):
                return replace(new, zero=True)
            a, fa = (b, fb) if value * fb < 0 else (a, fa / 2)
            b, fb = new, value
        raise StepFailed("the monitor's zero cannot be located")

    @np.errstate(all="ignore")
    def _require_finite(self, point: Point) -> None:
        """Where a branch ends, Newton's last correction may leave the equations' domain."""
        try:
            finite = self.problem.norm2_r(self.problem.f(point.u, point.lmbda)) < 1e90
        except ArithmeticError:
            finite = False
        if not finite:
            raise StepFailed("the equations are not finite")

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
