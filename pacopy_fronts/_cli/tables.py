"""The printed form of a scan, a curve or a map."""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import Any

from .._digits import rounded, table
from .._model.model import Model
from .job import Job

_ROWS = 12
_MAP_ROWS = 60


def round_values(low: float, high: float) -> tuple[float, ...]:
    """The ends, and up to a dozen round values between them.

    A row at a rounded parameter would not hold to the digits of its speed, so a study lands on
    these. Zero is left out, because models tend to degenerate there.
    """
    if 0 < 30 * low <= high:
        decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
        leads = (1, 2, 5) if high <= 1e4 * low else (1,)
        inner = [float(f"{m}e{e}") for e in decades[:: len(decades) // _ROWS + 1] for m in leads]
    elif (least := high / _ROWS - low / _ROWS) > 1e-9 * max(abs(low), abs(high), 1e-290):
        decade = math.floor(math.log10(least))
        lead = next(m for m in (1, 2, 5, 10) if m * 10.0**decade >= least)
        first = math.floor(low / (lead * 10.0**decade))
        inner = [float(f"{k * lead}e{decade}") for k in range(first, first + _ROWS + 2) if k]
    else:
        inner = []
    return low, *(value for value in inner if low < value < high), high


def rows(branch: Any, at: Collection[float]) -> list[str]:
    """A table of the fronts at these values, and of those where the branch ends early."""
    asked = set(at)
    ends = {0, len(branch) - 1, *branch._gaps, *(gap - 1 for gap in branch._gaps)}
    fronts = tuple(
        front
        for k, front in enumerate(branch)
        if front.parameters[branch.parameter] in asked or (k in ends and not branch.complete)
    )
    return [replace(branch, _fronts=fronts, _gaps=())._table(None)] if fronts else []


def points(grid: Any) -> list[str]:
    """A table of a map's points, if they are few."""
    if grid.speed.size > _MAP_ROWS:
        return []
    columns = product(*grid.axes.values()), grid.speed.flat, grid.error.flat, grid.kind.flat
    lines = [
        [*(f"{value:.15g}" for value in place), rounded(speed, error), f"{error:.0e}", kind]
        for place, speed, error, kind in zip(*columns, strict=True)
    ]
    return ["", table([*grid.axes, "speed", "error", "kind"], lines)]


def title(study: str, model: Model, job: Job) -> str:
    varied = [span.name for span in job.spans]
    fixed = [f"{k} = {v:.12g}" for k, v in model.parameters.items() if k not in varied]
    heading = f"{study} of {type(model).__name__} in {' and '.join(varied)}"
    return f"{heading}, at {', '.join(fixed)}" if fixed else heading
