"""Unbroken runs of selected fronts, and the jumps between them."""

from dataclasses import dataclass, field

import numpy as np

from .._arrays import TINY
from .._bvp.tolerance import Tolerance
from .._continuation.plan import Plan
from .._errors import FrontError
from .._schemes.collocation.solution import Solution
from .._selection.candidates import left_behind
from .._selection.invasion import InvasionSearch

# A jump between two fronts is located to the first share of the range, and the edge of a stretch
# without a front, whose points are slow, to the second.
_JUMP, _FAILURE = 1e-5, 2e-3
_MAX_BISECTIONS = 20
# Nearer than so many close calls, the choice would depend on just how small the data are.
_MOST_CLOSE_CALLS = 2
# Across a gap that narrow, one and the same front changes by far less than this.
_SAME = 1e-2


@dataclass
class Piece:
    """An unbroken run of selected fronts by parameter value, and why it ends on each side."""

    fronts: dict[float, Solution] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)

    def end(self, direction: int) -> float:
        return max(self.fronts) if direction > 0 else min(self.fronts)


def search_at(plan: Plan, value: float, tol: Tolerance | None = None) -> InvasionSearch:
    """The invasion, found with no guess."""
    return InvasionSearch(plan.model_at(value), tol or plan.tol, thorough=False)


def _distance(a: Solution, b: Solution) -> float:
    """How unlike two fronts are, in their speeds, their wakes and the heights of their fields."""
    first, second = (np.array([wake.state, wake.peak]) for wake in map(left_behind, (a, b)))
    sizes = np.maximum(np.abs(first), np.abs(second)).max(axis=0).clip(TINY)
    speeds = abs(a.state.c - b.state.c) / (abs(a.state.c) + a.state.layout.speed)
    return float(speeds + np.abs((first - second) / sizes).max())


def is_same(a: Solution, b: Solution) -> bool:
    """Whether fronts at all but the same parameters are one."""
    return _distance(a, b) < _SAME


def locate_jump(plan: Plan, below: Piece, above: Piece, failures: dict[float, FrontError]) -> None:
    """Close the gap between two pieces by bisection. Values without a front go into `failures`."""
    close_calls = 0
    for _ in range(_MAX_BISECTIONS):
        low, high = below.end(1), above.end(-1)
        failed = sorted(value for value in failures if low < value < high)
        sides = [(low, failed[0]), (failed[-1], high)] if failed else [(low, high)]
        left, right = max(sides, key=lambda side: side[1] - side[0])
        middle, least = (left + right) / 2, _FAILURE if failed else _JUMP
        if right - left <= least * plan.control.scale(middle) or close_calls >= _MOST_CLOSE_CALLS:
            break
        try:
            search = search_at(plan, middle)
            close_calls += search.was_close
            solution = search.solution()
        except FrontError as error:
            failures[middle] = error
            continue
        nearer = _distance(solution, below.fronts[low]) < _distance(solution, above.fronts[high])
        (below if (left == low if failed else nearer) else above).fronts[middle] = solution
    low, high = below.end(1), above.end(-1)
    if not any(low < value < high for value in failures):
        below.reasons.pop(1, None)
        above.reasons.pop(-1, None)
        # Continuation may merely have stumbled.
        if is_same(below.fronts[low], above.fronts[high]):
            above.fronts[low] = below.fronts[low]
