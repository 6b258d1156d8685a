"""Fronts along the straight lines of a path through a grid, for as long as they look selected.

Each point gets its own linear theory, since a model can do anything between two values of a
parameter.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise

import numpy as np

from .._bvp.family import PULLED, PUSHED, Family
from .._errors import FrontError
from .._model.model import Model
from .._schemes.collocation.solution import Solution
from .._stability.marginal import margin, outrun
from .._start.start import leaves_given_wake
from .._start.switch import switch
from .follow import follow
from .plan import Plan
from .step_control import StepControl

# A step passes over about this many points at most. Longer batches converge too slowly to pay.
_PASSED = 32
# Where steps must be shorter than this share of a line, a start with no guess is quicker.
_LEAST_STEP = 1e-3
# So near a transition the kind is a matter of round-off, and the start with no guess has the say.
_UNDECIDED = 1e-7


def fronts_along(
    model: Model, first: Solution, path: Sequence[tuple[float, ...]]
) -> Iterator[Solution]:
    """The front at each point of a path that goes on from `first`, up to one that is in doubt."""
    last = first
    with suppress(*NUMERICAL):
        for (along, direction), steps in groupby(pairwise([first.state.p, *path]), _heading):
            for solution in _line(model, last, along, direction, [p[along] for _, p in steps]):
                if not _looks_selected(solution, last):
                    return
                yield (last := solution)


def _heading(step: tuple[tuple[float, ...], tuple[float, ...]]) -> tuple[int, int]:
    """The index of the parameter that a step changes, and the sign of that change."""
    return next(
        (k, 1 if b > a else -1) for k, (a, b) in enumerate(zip(*step, strict=True)) if a != b
    )


def _line(
    model: Model, last: Solution, along: int, direction: int, values: list[float]
) -> Iterator[Solution]:
    """The fronts at these values of one parameter, with a change of family at each transition."""
    low, high = sorted((last.state.p[along], values[-1]))
    stride = min(1.0, _PASSED / len(values))
    control = StepControl(low, high, tuple(values), last.tol.newton, stride, _LEAST_STEP, False)
    plan, done = Plan(model, last.state.system.parameters[along], control, last.tol), 0
    for _ in range(len(values) + 1):
        for solution, zero in follow(plan, last, control, direction, watch=True):
            past = not zero and margin(solution) < 0
            last = switch(solution, _other(solution), solution.tol) if past else solution
            if plan.value(last) == values[done]:
                yield last
                if (done := done + 1) == len(values):
                    return
            if zero:
                last = solution.within(_other(solution))
            if zero or past:
                break
    raise FrontError("the family changes more often than the line has points")


def _other(solution: Solution) -> Family:
    return PUSHED if solution.family.double_root else PULLED


def _looks_selected(solution: Solution, before: Solution) -> bool:
    # A term that vanishes or appears may change the order of the equations.
    now, then = solution.asymptotics.signs, before.asymptotics.signs
    alike = list(map(bool, now)) == list(map(bool, then))
    decided = margin(solution) > solution.tol.profile + _UNDECIDED
    sound = alike and decided and solution.resolved
    return sound and not outrun(solution) and leaves_given_wake(solution)


NUMERICAL = FrontError, np.linalg.LinAlgError, ArithmeticError, MemoryError
"""What a model's values can cause. Any other exception is a fault of this package."""
