"""Checks on ranges and on the values to land on."""

from typing import Any

from .._equations.definition import finite_number
from .._errors import ModelError

MAX_TARGETS = 100_000


def numbers(values: Any, what: str) -> list[float]:
    if isinstance(values, str | bytes) or not hasattr(values, "__len__"):
        raise ModelError(f"{what} must be a list of numbers, not {values!r}")
    if getattr(values, "ndim", 1) != 1 or len(values) > MAX_TARGETS:
        raise ModelError(f"{what} must be a flat list of at most {MAX_TARGETS} numbers")
    return [finite_number(value, f"Each value of {what}") for value in values]


def interval(bounds: Any) -> tuple[float, float]:
    """The ends of a range, in rising order."""
    ends = numbers(bounds, "the range")
    if len(ends) != 2 or ends[0] == ends[1]:
        raise ModelError(f"the range must be two different numbers, not {tuple(ends)}")
    return min(ends), max(ends)


def targets(at: Any, low: float, high: float) -> tuple[float, ...]:
    values = [] if at is None else numbers(at if hasattr(at, "__len__") else [at], "`at`")
    slack = 1e-14 * max(abs(low), abs(high))
    for value in values:
        if not low - slack <= value <= high + slack:
            raise ModelError(
                f"`at` holds {value:g}, which is outside the range {low:g} to {high:g}"
            )
    return tuple(sorted(set(values)))
