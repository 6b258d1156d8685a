"""Carry out a job: check it, compute, and write its files."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pacopy_fronts as pf

from .._equations.model import Model, require_parameter
from .._errors import FrontError, ModelError
from .job import Job
from .outcome import Outcome, attempt
from .outputs import check_outputs, write_outputs
from .progress import progress_bar
from .sources import load_model
from .values import Span

Progress = Callable[[float], None] | None

_RANGES = {"scan": (1, "one range, as in mu=0.1:1"), "curve": (2, "two ranges, as in a=2:10 r=1:5")}

# Where to look for a first point of a curve, as shares of the range that it is followed over.
_STARTS = (0.5, 0.0, 1.0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875)


def execute(job: Job, source: Model | None = None) -> Outcome:
    _check_ranges(job)
    check_outputs(job)
    model = load_model(job, source)
    job = _with_declared_names(job, model)
    with progress_bar(job.command) as progress:
        outcome = attempt(lambda: _STUDIES[job.command](job, model, progress))
    if outcome.result is not None:
        write_outputs(job, outcome)
    return outcome


def _check_ranges(job: Job) -> None:
    if job.command == "map":
        if not job.spans or not all(span.sampled for span in job.spans):
            raise ModelError("map needs axes as name=low:high:count, as in a2=2:10:50 r=1:20:50.")
        return
    count, wanted = _RANGES.get(job.command, (0, "single values; scan and map take ranges"))
    if len(job.spans) != count:
        raise ModelError(f"{job.command} takes {wanted}.")
    if count == 2 and job.spans[0].sampled:
        raise ModelError(f"The first range only brackets {job.spans[0].name}: write low:high.")


def _with_declared_names(job: Job, model: Model) -> Job:
    spans = tuple(replace(span, name=require_parameter(model, span.name)) for span in job.spans)
    names = [span.name for span in spans]
    # A value for the parameter that a curve is followed in says where to start.
    start = names[1:] if job.command == "curve" else []
    names += [name for key in job.values if (name := require_parameter(model, key)) not in start]
    for name in names:
        if names.count(name) > 1:
            raise ModelError(f"The parameter '{name}' is given twice: keep one value or range.")
    return replace(job, spans=spans)


def _numerics(job: Job) -> dict[str, Any]:
    options = job.given("tol", "engine", "kind")
    if grid := job.given("order", "dx", "half_length"):
        options["grid"] = pf.FiniteDifferences(**grid)
    return options


def _course(job: Job, span: Span) -> tuple[tuple[float, float], tuple[float, ...] | None]:
    """The bounds of a branch, and the values that it lands on."""
    at = (*(job.at or ()), *(span.values if span.sampled else ()))
    low, high = min(span.values), max(span.values)
    for value in at:
        if not low <= value <= high:
            raise ModelError(f"--at {value:g} lies outside {span.name}={low:g}:{high:g}.")
    return (low, high), at or None


def _rows(branch: Any, at: tuple[float, ...] | None) -> list[str]:
    """A table of all the values that were asked for, or else of a dozen."""
    asked = set(at or ())
    fronts = tuple(f for f in branch if not at or f.parameters[branch.parameter] in asked)
    return [replace(branch, _fronts=fronts)._table(None if at else 12)] if fronts else []


def _speed(job: Job, model: Model, progress: Progress) -> Outcome:
    return Outcome(pf.find_front(model, **_numerics(job)))


def _spectrum(job: Job, model: Model, progress: Progress) -> Outcome:
    return Outcome(pf.spectrum(pf.find_front(model, **_numerics(job))))


def _simulate(job: Job, model: Model, progress: Progress) -> Outcome:
    run = pf.simulate(model, field=job.field, progress=progress, **job.given("tol", "duration"))
    if job.duration is None and not run.error < float("inf"):
        return Outcome(run, FrontError(f"no speed was measured: {run.stop_reason}"))
    return Outcome(run)


def _scan(job: Job, model: Model, progress: Progress) -> Outcome:
    (span,) = job.spans
    bounds, at = _course(job, span)
    diagram = pf.scan(model, span.name, bounds, at=at, progress=progress, **_numerics(job))
    lines = [_title("Scan", model, job), *diagram._summary(), *_rows(diagram.selected, at)]
    outcome = Outcome(diagram, text="\n".join(lines))
    if not diagram.selected.complete:
        reason = diagram.selected.stop_reason
        outcome.failure = FrontError(f"the scan does not cover its range: {reason}")
    return outcome


def _curve(job: Job, model: Model, progress: Progress) -> Outcome:
    span = job.spans[1]
    bounds, at = _course(job, span)
    start = _first_transition(job, model, bounds)
    curve = pf.transition_curve(
        start, span.name, bounds, at=at, progress=progress, **_numerics(job)
    )
    ending = [] if curve.complete else [f"ends early: {curve.stop_reason}"]
    lines = [_title("Transition curve", model, job), *ending, *_rows(curve, at)]
    return Outcome(curve, text="\n".join(lines))


def _first_transition(job: Job, model: Model, bounds: tuple[float, float]) -> Any:
    (bracket, span), (low, high) = job.spans, bounds
    starts = [low * (1 - share) + high * share for share in _STARTS]
    if 0 < 10 * low < high:  # even shares would all miss the lower decades
        starts[5:] = [low * (high / low) ** share for share in (0.5, 0.25, 0.75, 0.125)]
    if low <= (own := model.parameters[span.name]) <= high:
        starts.insert(0, own)
    failures: dict[float, FrontError] = {}
    for value in dict.fromkeys(starts):
        try:
            moved = model.with_parameters(**{span.name: value})
            return pf.find_transition(moved, bracket.name, bracket.ends, **_numerics(job))
        except FrontError as error:
            failures[value] = error
    computed = [value for value, error in failures.items() if not isinstance(error, ModelError)]
    if not computed:
        raise failures[starts[0]]
    raise FrontError(
        f"no transition was found at any of {len(failures)} values of {span.name} from {low:g} "
        f"to {high:g}. At {span.name} = {computed[0]:g}, {failures[computed[0]]}"
    )


def _title(study: str, model: Model, job: Job) -> str:
    varied = [span.name for span in job.spans]
    fixed = [f"{k} = {v:.12g}" for k, v in model.parameters.items() if k not in varied]
    title = f"{study} of {type(model).__name__} in {' and '.join(varied)}"
    return f"{title}, at {', '.join(fixed)}" if fixed else title


_STUDIES = {
    "speed": _speed,
    "scan": _scan,
    "curve": _curve,
    "spectrum": _spectrum,
    "simulate": _simulate,
}
