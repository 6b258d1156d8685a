"""The selected front at each point of a task.

A run starts as `find_invasion` does, with no guess, and goes on by continuation. That a
front can be continued does not make it the selected one, so there are three levels of proof:

- Every point has the right tail, linear speed, wake and mode counts.
- A sample has no `rejection`, which for a system takes a spectrum and a pilot simulation.
- The run's last point agrees with a start from no guess, since stable fronts can coexist.

Where a proof fails, the points before it are computed with no guess, back to one that agrees.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from .._continuation.grid_lines import NUMERICAL, fronts_along
from .._errors import FrontError
from .._results.coverage import held_to_ranges
from .._results.front import Front
from .._results.invasion import Invasion
from .._schemes.collocation.solution import Solution
from .._selection.caveats import of_front, unchecked, unstable_wake
from .._selection.displacement import may_be_displaced, rejection
from .._selection.invasion import InvasionSearch
from .task import Outcome, Task

# A front is in the sample if a parameter has changed by this share since the last one.
_CHANGE = 0.5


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
    values = dict(zip(task.model.parameters, task.points[place], strict=True))
    try:
        search = InvasionSearch(task.model.with_parameters(**values), task.tol, thorough=False)
        exact = search.leader and search.leader.solution.tol <= task.tol
        return search.solution() if exact else search.invasion()
    except NUMERICAL as error:
        return error
    except Exception as fault:
        fault.add_note(f"at the point {values} of a map")
        raise


def _outcome(task: Task, place: int, result: Solution | Invasion | Exception) -> Outcome:
    number = task.numbers[place]
    if isinstance(result, Exception):
        prefix = "" if isinstance(result, FrontError) else f"{type(result).__name__}: "
        return Outcome(number, "failed", reason=f"{prefix}{result}")
    found = _front(task, result) if isinstance(result, Solution) else result
    try:
        found = held_to_ranges(found)
    except FrontError as error:
        return _outcome(task, place, error)
    codes = " ".join(caveat.code for caveat in found.caveats)
    return Outcome(number, found.kind, found.speed, found.error, caveats=codes)


def _front(task: Task, solution: Solution) -> Front:
    # Data between non-negative states stay so, which spares most points a look at their profiles.
    ends = np.array([solution.state.ahead, solution.asymptotics.wake]).T
    below = min(solution.state.system.typed_state(ends, solution.state.p).flat) < 0
    others = (*unstable_wake(solution), *unchecked(solution))
    return Front(task.model, solution, of_front(solution) if below else others)


def _continued(task: Task, begin: int, first: Solution) -> tuple[list[Outcome], int]:
    """A run of fronts, and the number of them before those that a failed sample puts in doubt."""
    sample, proven = first, 0
    outcomes: list[Outcome] = []
    for place, solution in enumerate(fronts_along(task.model, first, task.points[begin:]), begin):
        due = len(outcomes) + 1 - proven >= task.stride
        if due or _differs(sample, solution) or may_be_displaced(task.model, solution):
            if not _passes(task, solution):
                return outcomes, proven
            sample, proven = solution, len(outcomes) + 1
        outcomes.append(_outcome(task, place, solution))
    return outcomes, len(outcomes)


def _passes(task: Task, solution: Solution) -> bool:
    """The full verdict. If it fails to be reached, the start with no guess will say why."""
    with suppress(*NUMERICAL):
        return rejection(task.model, solution) is None
    return False


def _differs(a: Solution, b: Solution) -> bool:
    """Whether the verdict on one front says little about the other."""
    if a.family != b.family or a.asymptotics.signs != b.asymptotics.signs:
        return True
    pairs = zip(a.state.p, b.state.p, strict=True)
    return any(abs(p - q) > _CHANGE * max(abs(p), abs(q)) for p, q in pairs)


def _audited(task: Task, begin: int, outcomes: list[Outcome], proven: int) -> list[Outcome]:
    outcomes = list(outcomes)
    for k in reversed(range(len(outcomes))):
        own, result = outcomes[k], _afresh(task, begin + k)
        outcomes[k] = fresh = _outcome(task, begin + k, result)
        close = abs(fresh.speed - own.speed) <= fresh.error + own.error
        if k <= proven and fresh.kind == own.kind and close:
            break
    return outcomes
