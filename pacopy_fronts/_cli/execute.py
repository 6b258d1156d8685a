"""Carry out a job: check it, compute, and write its files."""

from dataclasses import replace

from .._caveats import Caveat, distinct
from .._errors import ModelError
from .._files.results import caveats_of
from .._model.model import Model, require_parameter
from .._results.map import Map
from .caveats import listening, relay
from .job import Job
from .outcome import Outcome, attempt
from .outputs import check_outputs, write_outputs
from .progress import progress_bar
from .sources import load_model
from .studies import STUDIES

_RANGES = {"scan": (1, "one range, as in mu=0.1:1"), "curve": (2, "two ranges, as in a=2:10 r=1:5")}


def execute(job: Job, source: Model | None = None) -> Outcome:
    _check_ranges(job)
    check_outputs(job)
    model = load_model(job, source)
    job = _with_declared_names(job, model)
    heard: list[str] = []
    with progress_bar(job.command) as progress, listening(heard.append):
        outcome = attempt(lambda: STUDIES[job.command](job, model, progress))
    _add_caveats(outcome, heard)
    if outcome.result is not None:
        write_outputs(job, outcome)
    return outcome


def _add_caveats(outcome: Outcome, heard: list[str]) -> None:
    """Give the outcome its result's caveats, and the warnings that the result does not hold."""
    result = outcome.result
    held = [*outcome.caveats, *caveats_of(result)]
    others = [text for text in heard if not any(caveat.message in text for caveat in held)]
    if isinstance(result, Map) and (result.caveats != "").any():
        return  # it counts them by their codes
    if result is None or isinstance(result, Map):
        for text in others:
            relay(text)
    else:
        outcome.caveats = [*distinct(held), *(Caveat("other", text) for text in others)]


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
