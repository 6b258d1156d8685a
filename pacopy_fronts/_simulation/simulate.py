"""Direct simulation: the choice between an even grid and a graded mesh, and what ends a run."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._arguments import finite_number
from .._errors import FrontError, Interrupted, ModelError
from .._model.model import Model, require_model
from .._results.simulation import Simulation
from .even_study import USUAL_TOL, EvenStudy
from .failures import Extinct, Unresolved
from .graded_setup import graded_setup, is_layered, without_degeneracy
from .graded_study import GradedStudy, Pulled
from .initial import Initial
from .setup import Setup, setups
from .speed import UNKNOWN

# `tol` lies between these: finer would take far too long, and coarser would say nothing.
_FINEST_TOL, _COARSEST_TOL = 1e-8, 0.1


def integrate(
    model: Model,
    *,
    initial: Initial | None = None,
    duration: float | None = None,
    field: str | None = None,
    tol: float = USUAL_TOL,
    progress: Callable[[float], object] | None = None,
    brief: bool = False,
) -> Simulation:
    """`simulate`, from the data alone. If `brief`, a front that is slow to follow is refused."""
    model = require_model(model)
    tol = finite_number(tol, "`tol`")
    if not _FINEST_TOL <= tol <= _COARSEST_TOL:
        raise ModelError(
            f"`tol` must be between 1e-8 and 0.1 for a simulation, not {tol:g}. For more digits, "
            "use find_front."
        )
    if duration is not None and (duration := finite_number(duration, "`duration`")) <= 0:
        raise ModelError(f"`duration` must be positive, not {duration:g}.")
    if progress is not None and not callable(progress):
        raise ModelError("`progress` must be a function that takes the fraction done.")
    attempts = _Attempts(model, initial, field, duration, tol, _rising(progress), brief)
    try:
        with np.errstate(all="ignore"):
            return attempts.result()
    except KeyboardInterrupt:
        raise Interrupted(attempts.study.interrupted() if attempts.study else None) from None
    except FrontError as error:
        if (study := attempts.study) is None:
            raise
        failure = error if isinstance(error, ModelError) else FrontError(str(error))
        failure.partial = study.run.result(UNKNOWN, str(error)) if study.run else None
        raise failure from error.__cause__


def _rising(progress: Callable[[float], object] | None) -> Callable[[float], None]:
    """Reports a fraction done, or the greatest so far."""
    done = 0.0

    def report(fraction: float) -> None:
        nonlocal done
        done = max(done, float(fraction))
        if progress:
            progress(done)

    return report


@dataclass
class _Attempts:
    """The arguments of `integrate`, and the `study` that is under way."""

    model: Model
    initial: Initial | None
    field: str | None
    duration: float | None
    tol: float
    report: Callable[[float], None]
    brief: bool
    study: EvenStudy | GradedStudy | None = None

    def result(self) -> Simulation:
        """From the first data that do not die out."""
        starts = setups(without_degeneracy(self.model, self.initial), self.initial, self.field)
        try:
            return self._from(next(starts))
        except Extinct:
            first = self.study
            for start in starts:
                with suppress(FrontError):
                    if np.isfinite((result := self._from(start)).speed):
                        return result
            self.study = first
            raise

    def _from(self, start: Setup) -> Simulation:
        """A graded mesh serves for thin layers, and an even grid for a pulled front's long tail."""
        degenerate = start.model is not self.model
        layered = degenerate or is_layered(start)
        if layered and (result := self._on_graded_mesh(start)):
            return result
        if degenerate:
            start = next(setups(self.model, self.initial, self.field))
        self.study = even = EvenStudy(start, self.duration, self.tol, self.report, self.brief)
        try:
            return even.result()
        except Unresolved:
            with suppress(FrontError):
                if not layered and (result := self._on_graded_mesh(start)):
                    return result
            self.study = even
            raise

    def _on_graded_mesh(self, start: Setup) -> Simulation | None:
        if setup := graded_setup(self.model, start, self.initial):
            self.study = GradedStudy(setup, self.duration, self.tol, self.report)
            with suppress(Pulled):
                return self.study.result()
        return None
