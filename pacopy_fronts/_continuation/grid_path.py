"""The selected front at each point of a task.

A run starts as `find_invasion` does, with no guess, and goes on by steps and short leaps. That a
front can be continued does not make it the selected one, so there are three levels of proof:

- Every point has the right tail, linear speed, wake and mode counts.
- A sample has no `rejection`, which for a system takes a spectrum and a pilot simulation.
- The run's last point agrees with a start from no guess, since stable fronts can coexist.

Where a proof fails, the points before it are computed with no guess, back to one that agrees.
"""

from collections.abc import Callable, Iterator

import numpy as np

from .._errors import FrontError
from .._results.front import Front
from .._results.invasion import Invasion
from .._schemes.collocation.solution import Solution
from .._selection.audit import may_be_displaced, rejection
from .._selection.caveats import of_front
from .._selection.invasion import Inquiry
from .._stability.marginal import margin
from .._start.start import leaves_given_wake
from .leaps import fronts
from .neighbours import Trail, checked, signs
from .task import Outcome, Task

# A front is in the sample if a parameter has changed by this share since the last one, or if it
# lies this far from its guess, since Newton's method may then have jumped to another front.
_CHANGE, _SURPRISE = 0.5, 0.1


def run_task(task: Task, withdrawn: Callable[[], bool] = lambda: False) -> list[Outcome]:
    """What a worker is sent."""
    outcomes = []
    for batch in outcomes_along(task):
        outcomes += batch
        if withdrawn():
            break
    return outcomes


def outcomes_along(task: Task) -> Iterator[list[Outcome]]:
    """The outcomes, in batches as they become final."""
    place = 0
    while place < len(task):
        first = _afresh(task, place)
        yield [_outcome(task, place, first)]
        place += 1
        if isinstance(first, Solution):
            outcomes, proven = _continued(task, place, first)
            if outcomes:
                yield _audited(task, place, outcomes, proven)
            place += len(outcomes)


def _afresh(task: Task, place: int) -> Solution | Invasion | Exception:
    """The front that leads the invasion, or the invasion if no steady front does."""
    try:
        values = dict(zip(task.model.parameters, task.points[place], strict=True))
        inquiry = Inquiry(task.model.with_parameters(**values), task.tol, thorough=False)
        exact = inquiry.leader and inquiry.leader.solution.tol <= task.tol
        return inquiry.solution() if exact else inquiry.invasion()
    except Exception as error:  # one point must not cost the whole map
        return error


def _outcome(task: Task, place: int, result: Solution | Invasion | Exception) -> Outcome:
    number = task.numbers[place]
    if isinstance(result, Exception):
        prefix = "" if isinstance(result, FrontError) else f"{type(result).__name__}: "
        return Outcome(number, "failed", reason=f"{prefix}{result}")
    found = Front(task.model, result, of_front(result)) if isinstance(result, Solution) else result
    codes = " ".join(caveat.code for caveat in found.caveats)
    return Outcome(number, found.kind, found.speed, found.error, caveats=codes)


def _continued(task: Task, begin: int, first: Solution) -> tuple[list[Outcome], int]:
    """A run of fronts, and the number of them before those that a failed sample puts in doubt."""
    trail, sample, proven = Trail(first), first, 0
    outcomes: list[Outcome] = []
    for place, (solution, surprise) in enumerate(fronts(trail, task.points[begin:]), begin):
        try:
            if not leaves_given_wake(solution):
                break
        except Exception:  # the start with no guess will say what is wrong
            break
        due = len(outcomes) + 1 - proven >= task.stride or surprise > _SURPRISE
        if due or _differs(sample, solution) or may_be_displaced(task.model, solution):
            if (passed := _passed(task, solution)) is None:
                return outcomes, proven
            if solution is trail.last:
                trail.keep(passed)
            sample = solution = passed
            proven = len(outcomes) + 1
        outcomes.append(_outcome(task, place, solution))
    return outcomes, len(outcomes)


def _passed(task: Task, rough: Solution) -> Solution | None:
    """The checked front, if it passes the full verdict."""
    try:
        solution = checked(rough)
        # The signs of alpha since the last sample were read off the same mesh as this one.
        sure = margin(solution) > 0.8 * margin(rough)
        good = sure and rejection(task.model, solution) is None
        return solution if good else None
    except Exception:
        return None


def _differs(a: Solution, b: Solution) -> bool:
    """Whether the verdict on one front says little about the other."""
    if a.family != b.family or (signs(a.asymptotics) != signs(b.asymptotics)).any():
        return True
    p, q = np.array(a.state.p), np.array(b.state.p)
    return bool((np.abs(p - q) > _CHANGE * np.maximum(np.abs(p), np.abs(q))).any())


def _audited(task: Task, begin: int, outcomes: list[Outcome], proven: int) -> list[Outcome]:
    outcomes = list(outcomes)
    for k in reversed(range(len(outcomes))):
        own, result = outcomes[k], _afresh(task, begin + k)
        outcomes[k] = fresh = _outcome(task, begin + k, result)
        close = abs(fresh.speed - own.speed) <= fresh.error + own.error
        if k <= proven and fresh.kind == own.kind and close:
            break
    return outcomes
