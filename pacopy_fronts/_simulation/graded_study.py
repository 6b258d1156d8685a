"""The speed from runs on a graded mesh: first until it settles, then with the cells halved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._errors import FrontError
from .._results.simulation import Simulation
from .._types import Array
from .failures import extinction, require_resolved_kinetics
from .graded_mesh import halved
from .graded_run import GradedRun
from .graded_setup import GradedSetup
from .speed import UNKNOWN, Estimate, mean_speed, with_cold_share

# The first run's cells are this share of the local length, which gives three digits. A `duration`
# asks for the solution itself, and gets the second share.
_RESOLUTION, _RESOLUTION_IN_TIME = 0.1, 0.05
# Times are in units of the model's own. No speed is given before the first, and a front that is
# still no faster than the linear speed at the second is pulled. Long steps are so cheap that no run
# stops by itself before the third, which lets slow changes show. None goes on beyond the last.
_SETTLED, _PULLED, _SHORTEST, _LONGEST = 16, 200, 1e3, 1e10
# The work at which the first run settles for its error, at which any is given up, and that which
# each halving may spend. A second is about 5e6.
_WORK, _MAX_WORK, _LEVEL_WORK = 1e7, 5e7, 4e6
# One that was given a `duration` may take this many times as long.
_PATIENCE = 20
# A front is steady if its speed varies by less than this share of the unit while the time doubles.
_STEADY = 1e-3
# What is left of a change that decays like 1/t or faster is at most its size over such a doubling.
# It counts this many times.
_MARGIN = 2
# The run in time, and each on a finer mesh, leave this many times less than the error allowed.
_ROOM = 10
# The cells are halved at least and at most so often. Fewer could not check their extrapolation.
_LEAST_HALVINGS, _MOST_HALVINGS = 3, 6
# None is halved once it has this many unknowns.
_MOST_UNKNOWNS = 8000
# A run on a fixed mesh takes between these numbers of steps. The first few hold its transient.
_LEAST_STEPS, _MOST_STEPS = 4, 1000
# The place of a switch or corner within its cell leaves an error that does not extrapolate. It is
# taken to be this share of the last change.
_IRREGULAR = 0.2
# Unless the last changes fall fourfold, give or take the first number, the error is taken to be the
# second multiple of their sum.
_FOURFOLD, _UNORDERED = 1, 1.5
# An unsteady front is followed on a mesh that is finer by this factor. An error of second order
# is then 0.8 times the change, and one of first order twice.
_FINER, _LEFT_OVER = 1.5, 2
# If the window's left end is felt, the run is repeated in one that is longer by this factor, so
# many times in all.
_LONGER, _MOST_WINDOWS = 3, 3
# An oscillation is followed with steps of at most this many radians, which hardly damp it. A run
# whose steps exceed the second number has to be repeated.
_PHASE, _DAMPING = 0.3, 0.6
# An unsteady front that has moved by fewer lengths than this may be yet to start.
_STARTED = 10
# Only for the progress shown: the share done after the first run.
_EXPLORED = 0.5


class Pulled(Exception):
    """The front is no faster than small disturbances, so that its far tail sets the speed."""


# The second half of an unsteady run is searched for unresolved kinetics at steps of 1 / this.
_LOOKS = 16


def _drift(run: GradedRun) -> float:
    """A bound on how far the frame's speed is from its limit."""
    times = np.array([frame.t for frame in run.frames])
    first = max(int(times.searchsorted(run.t / 2, side="right")) - 1, 0)
    return _MARGIN * float(np.ptp([frame.c for frame in run.frames[first:]]))


def _mean(run: GradedRun) -> Estimate:
    t, x = np.array([(frame.t, frame.position) for frame in run.frames]).T
    return mean_speed(t, x)


def _extrapolated(speeds: Array) -> Estimate:
    """The limit of speeds whose error falls fourfold from each to the next.

    At a sharp edge a part of it falls more slowly, but at least by half. Twice the last change of
    the limit covers that, and the change before guards against a chance agreement.
    """
    changes = np.diff(speeds)
    limits = speeds[1:] + changes / 3
    before, last = abs(np.diff(limits)[-2:])
    irregular = _IRREGULAR * abs(changes[-1])
    if not (abs(changes[-3:-1] / changes[-2:] - 4) < _FOURFOLD).all():
        irregular = _UNORDERED * abs(changes[-2:]).sum()
    return Estimate(limits[-1], 2 * last + before + irregular)


class GradedStudy:
    def __init__(
        self,
        setup: GradedSetup,
        duration: float | None,
        tol: float,
        report: Callable[[float], None],
    ) -> None:
        self.setup, self.duration, self._report = setup, duration, report
        scales = setup.start.scales
        self.time, self.unit = scales.time, scales.length / scales.time
        self.allowed = tol * self.unit
        # An even grid of high order makes no headway across a jump in the kinetics.
        self._hands_over = not setup.model._system.has_jumps
        self.run: GradedRun | None = None

    def interrupted(self) -> Simulation | None:
        return self.run.result(UNKNOWN, "interrupted") if self.run else None

    def result(self) -> Simulation:
        run = self._explore()
        if self.setup.accelerates:
            estimate, reason = UNKNOWN, "the shallow tail of `initial` accelerates the front"
        elif run.t < _SETTLED * self.time:
            estimate, reason = UNKNOWN, "reached the end of the run, too soon to measure a speed"
        else:
            run, estimate, reason = self._measure(run)
        if run.is_fed():
            doubt = self.setup.doubt * abs(run.c - self.setup.drift)
            estimate = estimate._replace(error=estimate.error + doubt)
            reason = "the tail of `initial` sets the speed" if doubt > self.allowed else reason
        if estimate.speed < self.setup.pulled:
            if self._hands_over:
                raise Pulled
            estimate = estimate._replace(error=estimate.error + self.setup.shortfall)
            reason = "the front is pulled, and its tail is cut short"
        estimate = with_cold_share(estimate, self.setup.model, run.w)
        self._report(1.0)
        return run.result(estimate, "converged" if estimate.error <= self.allowed else reason)

    def _measure(self, run: GradedRun) -> tuple[GradedRun, Estimate, str]:
        """The run to show, the speed, and what limits its accuracy."""
        for attempt in range(_MOST_WINDOWS):
            frequency = run.frequency() if run.is_calm() else 0.0
            steady = _drift(run) < _STEADY * max(self.unit, abs(run.c))
            if frequency and (steady or frequency * run.h > _DAMPING):
                run.rewind(_PHASE / frequency)
                self._continue(run)
            if frequency or not steady:
                break
            estimate, window = self._steady(run)
            last = attempt == _MOST_WINDOWS - 1 or run.work > _WORK
            if last or window < max(self.allowed, estimate.error) / 2:
                estimate = estimate._replace(error=estimate.error + window)
                return run, estimate, "the grid could not be refined further"
            start = replace(run.start, behind=_LONGER * run.start.behind)
            self.setup = replace(self.setup, start=start)
            run = self._explore()
        reason = "reached the end of the run" if self.duration else "the front is unsteady"
        if abs(np.diff([frame.position for frame in run.frames])).sum() < _STARTED * run.length:
            return run, UNKNOWN, f"{reason}, too soon to measure a speed"
        return run, self._unsteady(run), reason

    def _explore(self) -> GradedRun:
        resolution = _RESOLUTION_IN_TIME if self.duration else _RESOLUTION
        self.run = run = GradedRun(self.setup, resolution)
        self._continue(run)
        return run

    def _continue(self, run: GradedRun) -> None:
        """Integrate until the speed has settled, or the run has done its share of work."""
        end = self.duration or (_SETTLED if self.setup.accelerates else _LONGEST) * self.time
        while run.t < end:
            if run.work > _MAX_WORK * (_PATIENCE if self.duration else 1):
                raise FrontError(
                    f"The simulation needs too many steps: it has reached only t = {run.t:.4g}. "
                    "Try a shorter `duration`."
                )
            run.advance(end)
            done = np.log1p(run.t / self.time) / np.log1p(min(end / self.time, _SHORTEST))
            self._report(_EXPLORED * min(done, 1))
            slow = run.t > _PULLED * self.time and run.c < self.setup.pulled
            if slow and self._hands_over and _mean(run).speed < self.setup.pulled:
                raise Pulled
            if self.duration or run.t < _SETTLED * self.time:
                continue
            settled = run.t > _SHORTEST * self.time and _drift(run) < self._enough(run)
            if settled or run.work > _WORK:
                break
        if run.t > _PULLED * self.time and run.fading():
            raise extinction(run.start, run.field, run.t)

    def _require_resolved(self, run: GradedRun) -> None:
        require_resolved_kinetics(self.setup.model._system, run.p, run.w)

    def _enough(self, run: GradedRun) -> float:
        return min(self.allowed, _STEADY * abs(run.c) or np.inf) / _ROOM

    def _settle(self, run: GradedRun, x: Array, span: float) -> tuple[GradedRun, float]:
        """The front on these nodes, after at least the time `span`, and its speed's error in time.

        Its clock starts afresh, as the change of mesh is a new disturbance.
        """
        run = run.continued(x)
        for _ in range(_MOST_STEPS):
            run.advance(np.inf)
            if len(run.frames) > _LEAST_STEPS and (
                run.work > _LEVEL_WORK or (run.t > span and _drift(run) < self._enough(run))
            ):
                break
        return run, _drift(run) if run.t > _SETTLED * self.time else np.inf

    def _steady(self, first: GradedRun) -> tuple[Estimate, float]:
        """The speed, and the further error that the window's left end may cause."""
        span = first.t / 2
        run, lag = self._settle(first, first.x, span)
        # What the left end does to the speed is less than what it does from half as far.
        near = run.x[run.x > (run.x[0] + run.x[run.front]) / 2]
        window = abs(self._settle(run, near, span)[0].c - run.c)
        speeds, lags, estimate = [run.c], [lag], UNKNOWN
        for level in range(1, _MOST_HALVINGS + 1):
            run, lag = self._settle(run, halved(run.x), span)
            if level > _LEAST_HALVINGS and lag > estimate.error:
                break  # A corner had too many cells to cross, for Newton's method, to settle.
            speeds, lags = [*speeds, run.c], [*lags, lag]
            self._report(1 - (1 - _EXPLORED) / 2**level)
            if level < _LEAST_HALVINGS:
                continue
            estimate, others = _extrapolated(np.array(speeds)), sum(lags[-2:])
            enough = estimate.error < max(self.allowed - others - window, others, window)
            estimate = estimate._replace(error=estimate.error + others)
            if enough or run.work > _LEVEL_WORK or run.w.size > _MOST_UNKNOWNS:
                break
        self._require_resolved(run)
        return estimate, window

    def _unsteady(self, coarse: GradedRun) -> Estimate:
        """The mean speed, from a run on a finer mesh and in a longer window."""
        run, looked = coarse.refined(_FINER), _LOOKS // 2
        while (done := max(run.t / coarse.t - 1, run.work / _WORK)) < 1:
            # An unsteady front may have its nodes on a narrow feature at any one moment.
            if done * _LOOKS > looked:
                self._require_resolved(run)
                looked += 1
            run.advance(np.inf)
            self._report(_EXPLORED + (1 - _EXPLORED) * min(run.work / _WORK, 1))
        self._require_resolved(run)
        rough, fine = _mean(coarse), _mean(run)
        return fine._replace(error=fine.error + _LEFT_OVER * abs(fine.speed - rough.speed))
