"""A front on a fixed grid, with its errors."""

from dataclasses import dataclass

from ..._bvp.asymptotics import Asymptotics
from ..._bvp.family import Family
from ..._bvp.state import State
from ..._bvp.tolerance import Tolerance
from ..collocation.solution import Solution
from .scheme import Differences


@dataclass(frozen=True, eq=False)
class GridSolution:
    """As `Solution`. Its errors are measured against the `adaptive` front that it approximates."""

    state: State[Differences]
    adaptive: Solution
    asymptotics: Asymptotics
    speed_error: float
    value_error: float
    excess: float

    @property
    def family(self) -> Family:
        return self.adaptive.family

    @property
    def tol(self) -> Tolerance:
        return self.adaptive.tol

    @property
    def resolved(self) -> bool:
        return self.excess <= 1


AnySolution = Solution | GridSolution
