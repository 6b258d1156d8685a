"""Each command's calls to the library."""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import isfinite
from typing import Any

import pacopy_fronts as pf

from .._digits import round_values, rounded, table
from .._errors import FrontError, ModelError, NoSteadyFrontError
from .._model.model import Model
from .._results.branch import Branch, heading
from .._results.leading import leading_front
from .._results.map import Map
from .._results.sensitivity import elasticities, sensitivity_table
from .caveats import listening
from .job import Job
from .outcome import Outcome
from .outputs import is_native

Progress = Callable[[float], None] | None

# Where to look for a first point of a curve, as shares of the range that it is followed over.
_STARTS = (0.5, 0.0, 1.0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875)
# Over a wider ratio than this, even shares all miss the lower decades, so the last are geometric.
_WIDE, _GEOMETRIC = 10, (0.5, 0.25, 0.75, 0.125)
_MAP_ROWS = 60  # about a screenful; a larger map is better read from a file


def _numerics(job: Job) -> dict[str, Any]:
    options = job.given("tol", "engine", "kind")
    if grid := job.given("order", "dx", "half_length"):
        options["grid"] = pf.FiniteDifferences(**grid)
    return options


def _range(job: Job) -> tuple[tuple[float, float], tuple[float, ...]]:
    """The bounds of the last range, and the values in it that were asked for, or round ones."""
    span = job.spans[-1]
    at = (*(job.at or ()), *(span.values if span.sampled else ()))
    low, high = min(span.values), max(span.values)
    for value in at:
        if not low <= value <= high:
            raise ModelError(f"at {value:.12g} lies outside {span.name}={low:.12g}:{high:.12g}.")
    return (low, high), at or round_values(low, high)


def _rows(branch: Branch, at: Collection[float]) -> list[str]:
    """A table of the fronts at these values, and of those where the branch ends early."""
    asked = set(at)
    ends = {0, len(branch) - 1, *branch._gaps, *(gap - 1 for gap in branch._gaps)}
    fronts = tuple(
        front
        for k, front in enumerate(branch)
        if front.parameters[branch.parameter] in asked or (k in ends and not branch.complete)
    )
    return [replace(branch, _fronts=fronts, _gaps=())._table(None)] if fronts else []


def _points(grid: Map) -> list[str]:
    """A table of a map's points, if they are few."""
    if grid.speed.size > _MAP_ROWS:
        return []
    columns = product(*grid.axes.values()), grid.speed.flat, grid.error.flat, grid.kind.flat
    lines = [
        [*(f"{value:.15g}" for value in place), rounded(speed, error), f"{error:.0e}", kind]
        for place, speed, error, kind in zip(*columns, strict=True)
    ]
    return ["", table([*grid.axes, "speed", "error", "kind"], lines)]


def _speed(job: Job, model: Model, progress: Progress) -> Outcome:
    result = _invasion(job, model)
    if not job.sensitivity:
        return Outcome(result)
    numbers = {"sensitivity": result.sensitivity, "elasticity": elasticities(result)}
    more = {
        key: {name: value if isfinite(value) else None for name, value in own.items()}
        for key, own in numbers.items()
    }
    return Outcome(result, text=f"{result!r}\n\n{sensitivity_table(result)}", more=more)


def _invasion(job: Job, model: Model) -> Any:
    options = _numerics(job)
    if "kind" in options or "grid" in options:
        return pf.find_front(model, **options)
    invasion = pf.find_invasion(model, **options)
    # Programs read this command's output as a front's, wherever there is a steady one.
    return leading_front(invasion) if isinstance(invasion.front, pf.Front) else invasion


def _spectrum(job: Job, model: Model, progress: Progress) -> Outcome:
    try:
        front = pf.find_front(model, **_numerics(job))
    except NoSteadyFrontError as error:
        if error.case != "unstable" or job.kind:
            raise
        front = _unstable_front(job, model, error)
    return Outcome(pf.spectrum(front), caveats=list(front.caveats))


def _unstable_front(job: Job, model: Model, error: FrontError) -> Any:
    """The front that would be selected were it stable: its spectrum shows why it is not."""
    fronts = []
    for kind in ("pushed", "pulled"):
        with suppress(FrontError), listening():
            fronts.append(pf.find_front(model, kind=kind, **_numerics(job)))
    if not fronts:
        raise error
    return min(fronts, key=lambda front: front.nu.real)  # the steeper tail


def _simulate(job: Job, model: Model, progress: Progress) -> Outcome:
    try:
        run = pf.simulate(model, progress=progress, **job.given("tol", "duration", "field"))
    except FrontError as error:
        if "`initial`" in str(error):
            error.add_note(
                "The command line always starts from a step. Only Python takes `initial` data: "
                "pacopy_fronts.simulate(model, initial=...)."
            )
        raise
    if job.duration is None and not math.isfinite(run.error):
        return Outcome(run, FrontError(f"no speed was measured: {run.stop_reason}"))
    return Outcome(run)


def _scan(job: Job, model: Model, progress: Progress) -> Outcome:
    bounds, at = _range(job)
    diagram = pf.scan(model, job.spans[0].name, bounds, at=at, progress=progress, **_numerics(job))
    lines = [*diagram._summary(), *_rows(diagram.selected, at)]
    outcome = Outcome(diagram, text="\n".join(lines))
    if not diagram.selected.complete:
        reason = diagram.selected.stop_reason
        outcome.failure = FrontError(f"the scan does not cover its range: {reason}")
    return outcome


def _curve(job: Job, model: Model, progress: Progress) -> Outcome:
    bounds, at = _range(job)
    start, name = _first_transition(job, model, *bounds), job.spans[1].name
    curve = pf.transition_curve(start, name, bounds, at=at, progress=progress, **_numerics(job))
    ending = [] if curve.complete else [f"ends early: {curve.stop_reason}"]
    lines = [
        heading("Transition curve", model, job.spans[0].name, name),
        *ending,
        *_rows(curve, at),
    ]
    return Outcome(curve, text="\n".join(lines))


def _first_transition(job: Job, model: Model, low: float, high: float) -> Any:
    bracket, span = job.spans
    if job.engine == "pacopy":
        from .._continuation.with_pacopy import pacopy_corrector

        pacopy_corrector()  # its absence is no reason to try another start
    starts = [low * (1 - share) + high * share for share in _STARTS]
    if 0 < _WIDE * low < high:
        starts[-len(_GEOMETRIC) :] = [low * (high / low) ** share for share in _GEOMETRIC]
    if low <= (own := model.parameters[span.name]) <= high:
        starts.insert(0, own)
    failures: dict[float, FrontError] = {}
    for value in dict.fromkeys(starts):
        try:
            moved = model.with_parameters(**{span.name: value})
            with listening():  # the curve has its own caveats
                return pf.find_transition(moved, bracket.name, bracket.ends, **_numerics(job))
        except FrontError as error:
            failures[value] = error
    computed = [value for value, error in failures.items() if not isinstance(error, ModelError)]
    if not computed:
        raise failures[starts[0]]
    raise FrontError(
        f"the curve could not be started at any of {len(failures)} values of {span.name} from "
        f"{low:g} to {high:g}. At {span.name} = {computed[0]:g}, {failures[computed[0]]}"
    )


def _map(job: Job, model: Model, progress: Progress) -> Outcome:
    from .._parallel.pools import executor_for

    axes = {span.name: span.values for span in job.spans}
    checkpoint = next(filter(is_native, job.out), None)
    with executor_for(job.jobs or 1, job.scheduler) as executor:
        grid = pf.sweep(
            model, axes, executor, progress=progress, checkpoint=checkpoint, **job.given("tol")
        )
    if (grid.kind == "failed").all():
        return Outcome(grid, FrontError("no point of the map has a selected front"))
    return Outcome(grid, text="\n".join([repr(grid), *_points(grid)]))


STUDIES = {
    "speed": _speed,
    "scan": _scan,
    "curve": _curve,
    "spectrum": _spectrum,
    "simulate": _simulate,
    "map": _map,
}
