"""Pseudo-arclength continuation, one step at a time."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import TINY
from .._errors import FrontError
from .._types import Array
from .corrector import correct, finite_residual, slope
from .predictor import predictor
from .step_control import (
    FOLDS_BACK,
    Corrector,
    Ended,
    Monitor,
    Point,
    Problem,
    StepControl,
    StepFailed,
    length,
)
from .zeros import Zeros

T = TypeVar("T")
# A stop within this share of a step beyond it is taken now, so that no sliver is left.
_SLIVER = 0.3
# A step is refused if the tangents' cosine is below this, or if it goes backwards by more than this
# multiple of Newton's tolerance: the corrector may have jumped to another branch.
_LEAST_COSINE, _BACKWARDS = 0.85, 1e3
# Steps are shortened for a stop beside a fold, down to this multiple of the least step.
_BESIDE_FOLD = 1e3
# No fold is near while the pace of lmbda changes by a factor between these.
_EVEN = 0.7, 1.4
# The next step aims to turn by the first angle, or the second near a fold, and to contract Newton's
# method tenfold. The contraction goes with about the power 2.5 of the step.
_ANGLE, _FOLD_ANGLE, _CONTRACTION, _ORDER = 0.4, 0.2, 0.1, 2.5
# A step follows a success by a factor between the first two, and a failure by the third. So many
# failures take any step below the least.
_LEAST_GROWTH, _MOST_GROWTH, _RETREAT, _ATTEMPTS = 0.6, 2.5, 1 / 3, 80
# A point that is nearer than this share of the step would spoil the next cubic.
_DISTINCT = 0.01
# The secant steps that bring a prediction onto a stop. The corrector does the rest.
_SECANTS = 4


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
        self.problem, self.control = problem, control
        self._passed = np.array(passed)
        self._corrector, self.step = corrector, abs(step)
        self.point = self._oriented(u, lmbda, slope(problem, u, lmbda), 0 * u, step)
        self._before: Point | None = None
        self._wary = False
        self._zeros = monitor and Zeros(
            monitor, control, lambda u, lmbda: self._solve(u, lmbda, False)[0], self._distance
        )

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
        if _EVEN[0] * old.dlmbda**2 < new.dlmbda * old.dlmbda < _EVEN[1] * old.dlmbda**2:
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
        for _ in range(_SECANTS):
            pace = (lmbda - earlier[1]) / (h - earlier[0]) if h != earlier[0] else 0.0
            earlier = h, lmbda
            h = min(max(h + (stop - lmbda) / pace, 0.0), 2 * longest) if pace else h
            u, lmbda = predict(h)
        return self._solve(u, stop, True)

    def _attempt(self, h: float) -> tuple[Point, float]:
        """The next point, and the factor by which the step after it may grow."""
        last, scale = self.point, self.control.scale(self.point.lmbda)
        h = self._zeros.limited(last, h) if self._zeros else h
        u, lmbda = self._predictor()(h)
        reach = lmbda + _SLIVER * (lmbda - last.lmbda)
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
        backwards = gain < -_BACKWARDS * self.control.tol
        if turn < _LEAST_COSINE or self._distance(last, point) > 2 * h or backwards:
            raise StepFailed("the branch bends too sharply")
        if last.dlmbda * point.dlmbda < 0:
            if not self.control.folds:
                raise StepFailed(FOLDS_BACK)
            # A stop between these points and the fold would be missed twice.
            reach = min(abs(last.dlmbda), abs(point.dlmbda)) * h
            furthest = (max if last.dlmbda > 0 else min)(last.lmbda, point.lmbda)
            stop = self._stop_before(furthest + np.copysign(reach, last.dlmbda), self._passed)
            behind = (point.lmbda - last.lmbda) * last.dlmbda < 0
            if (behind or stop is not None) and h > _BESIDE_FOLD * self.control.least:
                raise StepFailed(FOLDS_BACK)
        even = _EVEN[0] < point.dlmbda / last.dlmbda * scale / new_scale < _EVEN[1]
        bend = np.arccos(min(turn, 1.0)) / (_ANGLE if even else _FOLD_ANGLE)
        growth = 1 / max((rate / _CONTRACTION) ** (1 / _ORDER), bend, 1 / _MOST_GROWTH)
        return self._zeros.first(last, point) if self._zeros else point, float(growth)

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
        for attempt in range(_ATTEMPTS):
            h = min(self.step, control.stride / max(pace, TINY))
            if h < control.least:
                break
            try:
                point, growth = self._attempt(h)
                if self._wary:
                    self._require_finite(point)
                result = accept(point)
            except FrontError as error:
                reason = error if isinstance(reason, StepFailed) else reason
                self.step, self._wary = _RETREAT * h, True
                continue
            taken = self._distance(last, point)
            growth = max(_LEAST_GROWTH, min(1.0, growth) if attempt else growth)
            size = max(1.0, length(self.problem, point.u, 0.0, 1.0))
            self.step = min(max(taken * growth, min(h, h * growth)), size)
            if taken > _DISTINCT * h:
                self._before = last
            self.point = point
            return result
        raise Ended(str(reason), control.past(last.lmbda, last.dlmbda)) from reason
