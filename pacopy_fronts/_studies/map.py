"""The selected front over a grid of parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._equations.model import Model
from .._types import Array


@dataclass(frozen=True, eq=False, repr=False)
class Map:
    """Arrays with one axis for each entry of `axes`, in that order.

    `kind` is "pulled", "pushed", "bistable", "failed", or "pending" in an interrupted map. Where
    there is no front, `speed` and `error` are nan, and `reason` says why if the point failed.
    """

    model: Model
    axes: Mapping[str, Array]
    tol: float
    speed: Array
    error: Array
    kind: Array
    reason: Array

    def plot(self, ax: Any = None) -> Any:
        """Draw the speed, with the transition curve on top where there are two parameters."""
        from .._plots import plot

        return plot(self, ax)
