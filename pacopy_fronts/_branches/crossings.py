"""Where a steady pushed front gives way to a leading edge that oscillates."""

from contextlib import suppress

from .._bvp.family import PUSHED, crossing
from .._continuation.plan import Plan
from .._errors import FrontError
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.solution import Solution
from .pieces import Piece

# A branch that is outrun ends far nearer to the crossing than this share of the range, and with a
# lead far below this share of its unit of speed.
_NEAR = 1e-2


def crossings(plan: Plan, pieces: list[Piece]) -> list[Solution]:
    """Those at which pieces end. Each becomes the last front of its piece."""
    found = []
    for piece in pieces:
        for direction in piece.reasons:
            end = piece.end(direction)
            last, control = piece.fronts[end], plan.control
            linear, state = last.asymptotics.linear, last.state
            close = abs(state.c - linear.speed) < _NEAR * state.layout.speed
            if last.family != PUSHED or linear.case != "oscillatory" or not close:
                continue
            with suppress(FrontError):
                solution = resolve(last.base, crossing(plan.along), plan.tol)
                value = plan.value(solution)
                if control.low <= value <= control.high and abs(
                    value - end
                ) < _NEAR * control.scale(end):
                    piece.fronts[value] = solution.within(PUSHED)
                    found.append(solution)
    return found
