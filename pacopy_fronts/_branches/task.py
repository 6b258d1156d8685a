"""A part of a map, as a worker is sent it, and what comes back."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._bvp.tolerance import Tolerance
from .._model.model import Model


@dataclass(frozen=True)
class Task:
    """A path from neighbour to neighbour: each point's number and all its parameter values.

    At least one front in `stride` gets the full verdict.
    """

    model: Model
    tol: Tolerance
    stride: int
    numbers: tuple[int, ...]
    points: tuple[tuple[float, ...], ...]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, part: slice) -> "Task":
        return replace(self, numbers=self.numbers[part], points=self.points[part])


class Outcome(NamedTuple):
    number: int
    kind: str
    speed: float = np.nan
    error: float = np.nan
    reason: str = ""
    caveats: str = ""
