"""The files that a command writes. The plots are imported only if a picture is asked for."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pacopy_fronts as pf

from .._caveats import distinct, lines
from .._errors import ModelError
from .._files.exports import EXPORTS, require_writable
from .._files.native import SUFFIX
from .._files.results import caveats_of, type_of
from .job import VIEWS, Job
from .outcome import Outcome, attempt, complain, remark

Writer = Callable[[str, Any], None]

_PICTURES = ".png", ".pdf", ".svg"
_RESULTS = {
    "speed": "Invasion",
    "scan": "Diagram",
    "curve": "Branch",
    "spectrum": "Spectrum",
    "simulate": "Simulation",
    "map": "Map",
}


def is_native(path: str) -> bool:
    return Path(path).suffix.lower() == SUFFIX


def check_outputs(job: Job) -> None:
    """Refuse now what could not be written after the computation."""
    for path in job.out:
        if Path(path).suffix.lower() in _PICTURES:
            raise ModelError(f"--out writes data. For a picture, write --plot {path}.")
        require_writable(path, of=_RESULTS[job.command])
    if job.plot is not None:
        from .._studies.plot import check_plot_path

        check_plot_path(job.plot)
    if job.show is not None:
        if job.plot is None:
            raise ModelError("--show chooses a picture, so it needs --plot FILE.")
        if job.show not in (views := VIEWS[job.command]):
            raise ModelError(f"--show must be {' or '.join(views)}, not {job.show!r}.")


def write_outputs(job: Job, outcome: Outcome) -> None:
    """One file's failure costs neither the other files nor the printed result."""
    result = outcome.result
    main = result.selected if isinstance(result, pf.Diagram) else result
    if isinstance(main, pf.Branch) and not main:
        return  # rather than replace an earlier run's files with nothing
    writers: list[tuple[str, Writer]] = [
        (path, pf.save if is_native(path) else pf.export) for path in job.out
    ]
    if job.plot is not None:
        writers.append((job.plot, partial(_draw, show=job.show)))
    _write_each(writers, result, outcome)


def _write_each(writers: Iterable[tuple[str, Writer]], result: Any, outcome: Outcome) -> None:
    for path, write in writers:
        failure = attempt(partial(write, path, result)).failure
        if failure is None:
            outcome.written.append(path)
        elif outcome.failure is None:
            outcome.failure = failure
        else:
            complain(failure)
        if isinstance(failure, KeyboardInterrupt):
            return


def _draw(path: str, result: Any, show: str | None) -> None:
    from .._studies.plot import save_plot

    save_plot(result, path, show)


def export_saved(file: str, paths: tuple[str, ...]) -> Outcome:
    if not is_native(file):
        raise ModelError(
            f"export converts a result that was saved with --out FILE.npz, not {file}. Name that "
            "file first, as in: export scan.npz scan.csv"
        )
    result = pf.load(file)
    for path in paths:
        if Path(path).suffix.lower() in _PICTURES:
            raise ModelError(f"export writes data. For a picture, write: plot {file} --out {path}")
        require_writable(path, EXPORTS, type_of(result))
    # A table has no place for them, and its reader must know.
    remark("\n".join(lines(distinct(caveats_of(result)))))
    _write_each([(path, pf.export) for path in paths], result, outcome := Outcome())
    return outcome


def draw_saved(file: str, picture: str | None, show: str | None) -> Outcome:
    if not is_native(file):
        raise ModelError(
            f"plot draws a result that was saved with --out FILE.npz, not {file}. To draw a study "
            "as it is computed, give it --plot PICTURE."
        )
    if picture is None:
        picture = str(Path(file).with_suffix(".png"))
    _draw(picture, pf.load(file), show)
    return Outcome(written=[picture])
