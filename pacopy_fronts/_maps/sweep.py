"""The selected front at every point of a grid."""

from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from .._caveats import Caveat, warn
from .._equations.model import Model, require_model
from .._equations.names import shorten
from .._errors import FrontError, Interrupted, ModelError
from .._studies.map import Map
from .._studies.options import TOL, Progress, tolerance
from .crews import Crew, crew_of
from .dispatch import Dispatch
from .grid import Grid, read_axes
from .ledger import Ledger
from .march import Outcome, march


def sweep(
    model: Model,
    axes: Mapping[str, ArrayLike],
    executor: Executor | Any = None,
    *,
    tol: float = TOL,
    progress: Progress | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Map:
    """The speed, error and kind of the invasion, for all combinations of the values in axes.

    `executor` is a concurrent.futures.Executor or a Dask client, and does not change the result.
    A point with no speed has the kind "failed", and a reason.

    The map is saved to `checkpoint` as it grows, and resumed if that file exists. Ctrl-C raises
    Interrupted. That, and the FrontError of an executor that fails, hold the map so far as
    `.partial`.
    """
    grid, tol = Grid(require_model(model), read_axes(model, axes)), tolerance(tol)
    if progress is not None and not callable(progress):
        raise ModelError(f"progress must be a function of the share done, not {shorten(progress)}")
    crew = None if executor is None else crew_of(executor)
    ledger = Ledger(grid, tol, checkpoint)
    try:
        try:
            _fill(ledger, crew, progress or (lambda share: None))
        finally:
            ledger.save()
    except KeyboardInterrupt:
        raise Interrupted(ledger.result()) from None
    except FrontError as error:
        error.partial = ledger.result()
        if ledger.done:
            error.args = (f"{error}; the map stopped after {ledger.done} of {grid.size} points",)
        raise
    result = ledger.result()
    codes = Counter(code for codes in result.caveats.flat for code in codes.split())
    warn(
        Caveat(code, f"{count} of the map's points have the caveat '{code}': see `find_invasion`.")
        for code, count in codes.items()
    )
    return result


def _fill(ledger: Ledger, crew: Crew | None, progress: Progress) -> None:
    def record(batches: Iterable[list[Outcome]]) -> None:
        for batch in batches:
            ledger.record(batch)
            if batch:
                progress(ledger.done / ledger.grid.size)

    if ledger.done:
        progress(ledger.done / ledger.grid.size)
    tasks = ledger.grid.tasks(ledger.pending, ledger.tol)
    if crew is None:
        record(batch for task in tasks for batch in march(task))
        return
    dispatch = Dispatch(crew, tasks)
    try:
        record(dispatch.batches())
    finally:
        ledger.record(dispatch.close())
