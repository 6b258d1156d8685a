"""Ranges that are written as in another country or program, and their right spelling."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"{_NUMBER}:{_NUMBER}(?::\d+(?::log)?)?")
_WHOLE = 1e-9  # a number of steps is whole up to this, as 0.3 / 0.1 is


def with_points(text: str) -> str | None:
    """The one range, or the list, that the text is if its commas are decimal ones."""
    if "," in text and "." not in text and _RANGE.fullmatch(text):
        return text.replace(",", ".")
    # Nobody lists a number as 05, so 0,05 is one number.
    if re.search(r"\d,0\d", text) and "." not in text and ":" not in text:
        return re.sub(r"(\d+),(\d+)", r"\1.\2", text)
    return None


def is_ordered(values: Sequence[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)


def from_steps(first: float, step: float, last: float, most: int) -> tuple[str, bool] | None:
    """MATLAB's first:step:last as low:high:count, and whether its steps land on `last`."""
    steps = (last - first) / step if step else 0.0
    if not 1 - _WHOLE <= steps < most:
        return None
    whole = math.floor(steps + _WHOLE)
    return f"{first:.12g}:{first + whole * step:.12g}:{whole + 1}", abs(steps - whole) < _WHOLE
