"""The speed from runs on finer and finer even grids, until two agree on it."""

import math
from collections.abc import Callable
from dataclasses import replace

from .._errors import FrontError
from .._results.simulation import Simulation
from .failures import Breakdown, Unresolved, require_resolved_kinetics
from .run import MAX_UNKNOWNS, Accuracy, Run
from .setup import Setup
from .speed import UNKNOWN, Estimate, with_cold_share

# Times are in units of the model's own, and work in unknowns times steps. A front has
# formed by the first time. No run stops by itself before the second, when the fits have left most
# of the transient behind, or goes on beyond the last.
_SETTLED, _SHORTEST, _LONGEST = 8, 48, 1e5
# The work at which a first run settles for its error. It trades digits against the wait, as do the
# multiples at which no finer run follows, a brief one is refused, and any is given up.
_WORK = 1e6
_REFINED_WORK, _BRIEF_WORK, _MAX_WORK = 5 * _WORK, 8 * _WORK, 200 * _WORK
# Grids are tried so often until one resolves the front, and then until two agree. Each costs more
# than the one before, and a shock would never be resolved.
_MAX_RESTARTS, _MAX_REFINEMENTS = 6, 3
# The default, for which the cell, the step's error and the work are set.
USUAL_TOL = 1e-5
# The cell, in the model's finest length, and the error of a step: at the usual `tol`, and at most.
# They are empirical: a first run that is coarser is cheaper, but has to be repeated more often.
_CELL, _WIDEST_CELL, _RTOL, _GREATEST_RTOL = 0.4, 0.6, 1e-4, 1e-3
# They and the work go with these powers of `tol`. The first two follow the orders of the schemes,
# and the last lets the work double for each further digit.
_CELL_POWER, _RTOL_POWER, _WORK_POWER = 1 / 8, 0.75, 0.3
# An oscillating edge takes short steps for ever, so the duration limits its accuracy. The grid
# starts at this tolerance then, and is refined if the front turns out to be steady after all.
_OSCILLATING_TOL = 1e-3
# A grid may leave this multiple of its tolerance unresolved, as the speed averages over the front,
# but never more than the second share.
_ROUGH, _ROUGHEST = 10, 1e-3
# One that leaves more is refined by this power of the excess, which is cautious for a scheme of
# order 8, times a safety factor, and by at most the last factor.
_EXCESS_POWER, _REFINE_SAFETY, _MOST_REFINED = 0.2, 1.3, 3
# A grid that is too coarse can break down by itself. A true blow-up outlasts so many finer ones.
_MAX_BREAKDOWNS = 2
# The window needs room for this many times its length behind the front, to hold the tail too.
_WINDOW = 3
# The estimates cost more than a step, so they are made only when the time has grown by this factor.
_CHECK_EVERY = 1.2
# The first run ends when its error is this many times below `tol`, to leave room for the grid's.
_ROOM = 3
# Changes from grid to grid are taken to shrink by at least this ratio, so that their sum is finite.
_SLOWEST_RATIO = 0.95
# No error bar is below this share of `tol`, since two grids may agree by chance.
_LEAST_ERROR = 1e-3
# A spot check repeats the time divided by this, and multiplies the change by it. It is not made for
# a relative error above the second number: that can be the window's fault, and needs a full repeat.
_SPOT, _WIDE_BAR = 3, 0.03
# Only for the progress shown: the shares done after the first run and after the last, and a typical
# duration.
_EXPLORED, _REPEATED, _TYPICAL_TIME = 0.35, 0.9, 3e3


class EvenStudy:
    def __init__(
        self,
        start: Setup,
        duration: float | None,
        tol: float,
        report: Callable[[float], None],
        brief: bool,
    ) -> None:
        self.start, self.duration, self.tol, self._show = start, duration, tol, report
        self.time, self.brief = start.scales.time, brief
        self.allowed = tol * start.scales.length / self.time
        self._grid_tol = max(tol, _OSCILLATING_TOL) if start.edge and start.edge.wavenumber else tol
        self.run: Run | None = None
        self._previous: Run | None = None
        self._done = 0.0

    def _report(self, fraction: float) -> None:
        self._done = max(self._done, float(fraction))
        self._show(self._done)

    def interrupted(self) -> Simulation | None:
        """The longest run so far. Its grid is unchecked, so its speed has no error bar."""
        runs = [run for run in (self.run, self._previous) if run]
        if not runs:
            return None
        return max(runs, key=lambda run: run.t).result(UNKNOWN, "interrupted")

    def result(self) -> Simulation:
        run, reason = self._explore()
        estimate, allowed = self._estimate(run), self.allowed
        change, step = self._spot_check(run, estimate), math.inf
        for level in range(0 if change < estimate.error / 2 else _MAX_REFINEMENTS):
            coarse, run = estimate, self._repeat(run, run.t)
            estimate = self._estimate(run)
            # With an error of order 6 or more in dx, the change is several times what is left.
            last, step = step, abs(run.estimate(run.field, coarse.law).speed - coarse.speed)
            # Where the changes shrink slowly instead, twice their geometric sum is left.
            ratio = min(step / last, _SLOWEST_RATIO)
            change = step * max(1, 2 * ratio / (1 - ratio))
            if not change > max(allowed - estimate.error, allowed / 2, estimate.error):
                break
            if level == _MAX_REFINEMENTS - 1 or run.work > _REFINED_WORK:
                reason = "the grid could not be refined further"
                break
        if math.isfinite(change + estimate.error):
            estimate = estimate._replace(error=estimate.error + change + _LEAST_ERROR * allowed)
        else:
            estimate, reason = UNKNOWN, f"{reason}, too soon to measure a speed"
        if (lack := self.start.least_speed - estimate.speed) > estimate.error:
            estimate = estimate._replace(error=estimate.error + lack)
            reason = f"small disturbances, at speed {self.start.least_speed:.6g}, have yet to lead"
        estimate = with_cold_share(estimate, self.start.model, run.w)
        self._report(1.0)
        return run.result(estimate, "converged" if estimate.error <= allowed else reason)

    def _repeat(self, coarse: Run, until: float) -> Run:
        """The same run on a finer grid, with shorter steps and a longer window."""
        self._previous, begun = coarse, self._done
        self.run = run = Run(self.start, coarse.accuracy.refined(), coarse.field)
        while run.t < until:
            self._advance(run, until)
            share = run.work / (2 * coarse.work * until / coarse.t)
            self._report(begun + (_REPEATED - begun) * min(1, share))
        run.follow(coarse.field)
        return run

    def _spot_check(self, run: Run, estimate: Estimate) -> float:
        """The grid's error from repeating a third of the run, or inf if all must be repeated.

        That suffices for an oscillating edge whose duration limits its accuracy far more.
        """
        edge = self.start.edges[run.field]
        limited = self._grid_tol < estimate.error / self.allowed * self.tol < _WIDE_BAR
        if not (edge and edge.oscillates and limited and run.t >= _SHORTEST * self.time):
            return math.inf
        until = next(frame.t for frame in run.frames if frame.t >= run.t / _SPOT)
        fine = self._repeat(run, until).estimate(run.field, law=0)
        change = abs(fine.speed - run.estimate(run.field, law=0, until=until).speed)
        return _SPOT * change if math.isfinite(change) else math.inf

    def _estimate(self, run: Run) -> Estimate:
        """The speed that was asked for. The window turns to any field that proves faster."""
        estimate = run.estimate(run.field)
        if run.t < 2 * _SETTLED * self.time:
            return UNKNOWN
        if self.start.field is None:
            velocities = {w for _, w in self.start.model._pde.velocities}
            for field in sorted(set(range(len(run.w))) - velocities):
                other = UNKNOWN if field == run.field else run.estimate(field)
                lead = other.speed - estimate.speed
                if lead > other.error + estimate.error + self.allowed:
                    run.follow(field)
                    estimate = run.estimate(field)
                elif lead > estimate.error:
                    estimate = estimate._replace(error=lead)
        return estimate

    def _advance(self, run: Run, until: float) -> None:
        if run.work > _MAX_WORK:
            raise FrontError(
                f"The simulation needs too many steps: it has reached only t = {run.t:.4g}. Try a "
                "shorter `duration` or a larger `tol`."
            )
        run.advance(until)

    def _explore(self) -> tuple[Run, str]:
        """The first run whose grid resolves the front, and what ended it."""
        scales, share = self.start.scales, self._grid_tol / USUAL_TOL
        accuracy = Accuracy(
            dx=min(_CELL * share**_CELL_POWER, _WIDEST_CELL) * scales.detail,
            rtol=min(_RTOL * share**_RTOL_POWER, _GREATEST_RTOL),
            behind=self.start.behind,
        )
        breakdowns = 0
        for _ in range(_MAX_RESTARTS):
            if _WINDOW * len(self.start.amplitude) * accuracy.behind > MAX_UNKNOWNS * accuracy.dx:
                break
            self.run = run = Run(self.start, accuracy)
            try:
                reason = self._continue(run)
            except Breakdown:
                breakdowns += 1
                if breakdowns > _MAX_BREAKDOWNS or run.roughness() < self._roughest:
                    raise
                reason = None
            if reason:
                return run, reason
            excess = run.roughness() / self._roughest
            factor = min(_REFINE_SAFETY * max(excess, 1) ** _EXCESS_POWER, _MOST_REFINED)
            accuracy = replace(accuracy, dx=accuracy.dx / factor)
        raise Unresolved(
            "The solution has a shock, a corner or a layer that a grid with "
            f"dx = {accuracy.dx:.2g} does not resolve. Try a larger `tol`, or more diffusion."
        )

    @property
    def _roughest(self) -> float:
        return min(_ROUGH * self._grid_tol, _ROUGHEST)

    def _continue(self, run: Run) -> str | None:
        """Integrate to the end and say what ended the run, or None if the grid is too coarse."""
        end = self.duration or _LONGEST * self.time
        budget = _WORK * max(1, USUAL_TOL / self.tol) ** _WORK_POWER
        check = _SETTLED * self.time
        while run.t < end:
            if run.t >= run.horizon:
                reason = run.loss
                if self.duration:
                    raise FrontError(
                        f"The simulation cannot go beyond t = {run.t:.4g}: {reason}. Give a "
                        "shorter `duration`, or none."
                    )
                break
            if self.brief and run.work > _BRIEF_WORK:
                raise FrontError(
                    "No front was found, and its scales are too far apart for a short simulation, "
                    "as at an edge that is nearly sharp. Scan towards these parameters from milder "
                    "ones, or use `simulate`, which runs for longer."
                )
            self._advance(run, end)
            done = math.sqrt(run.t / (self.duration or _TYPICAL_TIME * self.time))
            self._report(_EXPLORED * min(1, max(done, 0 if self.duration else run.work / budget)))
            if run.t < check:
                continue
            check = _CHECK_EVERY * run.t
            require_resolved_kinetics(run.grid.system, run.grid.p, run.w)
            if run.roughness() > self._roughest:
                return None
            estimate = self._estimate(run)
            if self.duration or run.t < _SHORTEST * self.time:
                continue
            reason = "the speed settles too slowly for `tol`"
            if estimate.error <= self.allowed / _ROOM and not run.fading():
                return "the speed depends on the grid"
            if run.work > budget:
                break
        else:
            reason = "reached the end of the run" if self.duration else "the speed does not settle"
        if run.fading() and run.t > _SHORTEST * self.time:
            raise run.extinction()
        return reason
