"""Checks on the arguments that users pass."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from ._errors import ModelError

# A target may lie outside its range by this share, as one from `linspace` may.
_ROUND_OFF = 1e-14


def shorten(value: object) -> str:
    """The repr of a user's value, cut to fit in a message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print very long integers
        return "a huge integer"
    return text if len(text) <= 60 else text[:57] + "..."


def finite_number(value: Any, what: str) -> float:
    """The value as a float. `what` begins the message if it is not a finite real number."""
    if type(value) is float and math.isfinite(value):
        return value
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    scalar = kind in "fiu" and not getattr(value, "ndim", 0)
    if scalar and hasattr(value, "__float__") and not isinstance(value, bool):
        try:
            if math.isfinite(number := float(value)):
                return number
        except (TypeError, ValueError, OverflowError):
            pass
    raise ModelError(f"{what} must be a finite real number, not {shorten(value)}.")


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
    slack = _ROUND_OFF * max(abs(low), abs(high))
    for value in values:
        if not low - slack <= value <= high + slack:
            raise ModelError(
                f"`at` holds {value:g}, which is outside the range {low:g} to {high:g}"
            )
    return tuple(sorted(set(values)))


TOL = 1e-10
Progress = Callable[[float], object]
"""Called with the share of the work that is done."""


def one_of(value: Any, name: str, choices: Iterable[str | None]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        listed = " or ".join(repr(choice) for choice in choices if choice)
        raise ModelError(f"{name} must be {listed}, not {value!r}")
