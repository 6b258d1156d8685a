"""The selected front at every point of a grid."""

from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import TOL, Progress, shorten
from .._branches.grid_path import outcomes_along
from .._branches.task import Outcome
from .._bvp.tolerance import tolerance
from .._caveats import Caveat, warn
from .._errors import FrontError, Interrupted, ModelError
from .._model.model import Model, require_model
from .._parallel.checkpoint import Checkpoint
from .._parallel.executors import Workers, workers_of
from .._parallel.grid import Grid, read_axes
from .._parallel.scheduler import Scheduler
from .._results.map import Map


def sweep(
    model: Model,
    axes: Mapping[str, ArrayLike],
    executor: Executor | Any = None,
    *,
    tol: float = TOL,
    progress: Progress | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Map:
    """The speed, error and kind of the invasion, for all combinations of the values in `axes`.

    A point with no speed has the kind "failed", and a reason. Ctrl-C raises Interrupted. That, and
    the FrontError of an executor that fails, hold the map so far as `.partial`.

    Args:
        model: An instance of a Model, which holds the parameters that do not vary.
        axes: The values of each parameter that varies. They may be unsorted, and may repeat.
        executor: A concurrent.futures.Executor or a Dask client. It does not change the result.
        tol: Bounds the error of each speed, relative to its natural size.
        progress: Called with the share of the points that is done.
        checkpoint: A file to which the map is saved as it grows. If it exists, the map resumes.
    """
    grid, accuracy = Grid(require_model(model), read_axes(model, axes)), tolerance(tol)
    if progress is not None and not callable(progress):
        raise ModelError(f"progress must be a function of the share done, not {shorten(progress)}")
    workers = None if executor is None else workers_of(executor)
    record = Checkpoint(grid, accuracy, checkpoint)
    try:
        try:
            _fill(record, workers, progress or (lambda share: None))
        finally:
            record.save()
    except KeyboardInterrupt:
        raise Interrupted(record.result()) from None
    except FrontError as error:
        error.partial = record.result()
        if record.done:
            error.args = (f"{error}; the map stopped after {record.done} of {grid.size} points",)
        raise
    except Exception as fault:
        vars(fault)["partial"] = record.result()
        raise
    result = record.result()
    codes = Counter(code for codes in result.caveats.flat for code in codes.split())
    warn(
        Caveat(code, f"{count} of the map's points have the caveat '{code}': see `find_invasion`.")
        for code, count in codes.items()
    )
    return result


def _fill(record: Checkpoint, workers: Workers | None, progress: Progress) -> None:
    def keep(batches: Iterable[list[Outcome]]) -> None:
        for batch in batches:
            record.add(batch)
            if batch:
                progress(record.done / record.grid.size)

    if record.done:
        progress(record.done / record.grid.size)
    tasks = record.grid.tasks(record.pending, record.tol)
    if workers is None:
        keep(batch for task in tasks for batch in outcomes_along(task))
        return
    scheduler = Scheduler(workers, tasks)
    try:
        keep(scheduler.batches())
    finally:
        record.add(scheduler.close())
