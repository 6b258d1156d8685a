"""Hands tasks to workers, and makes up for the workers that die."""

import logging
from collections import Counter, deque
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue

from .._errors import FrontError, ModelError
from .crews import Crew
from .grid import Task
from .march import Outcome

_POLL_SECONDS = 0.25
# A point is blamed once this many workers have died on it alone.
_STRIKES = 2
# With this many such points, the fault is likely to be the machine's.
_MOST_KILLERS = 8

_log = logging.getLogger("pacopy_fronts")


class Dispatch:
    def __init__(self, crew: Crew, tasks: list[Task]) -> None:
        self._crew, self._waiting = crew, deque(tasks)
        self._running: dict[Future, tuple[Task, Crew]] = {}
        self._finished: SimpleQueue[Future] = SimpleQueue()
        self._strikes: Counter[int] = Counter()
        self._killers, self._begun, self._warned = 0, False, False

    def batches(self) -> Generator[list[Outcome], None, None]:
        """Outcomes as they arrive, and empty batches while there is nothing new."""
        while self._waiting or self._running:
            self._fill()
            try:
                future = self._finished.get(timeout=_POLL_SECONDS)
            except Empty:
                self._crew.watch()
                yield []
                continue
            yield self._collect(future)
            if self._killers >= _MOST_KILLERS and (self._waiting or self._running):
                raise FrontError(f"{self._killers} points have each killed their workers")

    def close(self) -> list[Outcome]:
        """Withdraw the tasks that are left, and return what had arrived but was not yet taken."""
        outcomes = []
        for future, (_, crew) in self._running.items():
            with suppress(Exception):  # a broken executor must not hide the first error
                if not future.done():
                    crew.withdraw(future)
                elif not future.cancelled() and not future.exception():
                    outcomes += future.result()
        self._crew.close()
        return outcomes

    def _fill(self) -> None:
        while self._waiting and len(self._running) < self._crew.room:
            try:
                future = self._crew.submit(self._waiting[0])
            except BrokenExecutor as error:
                self._replace(error)
                continue
            except FrontError:
                raise
            except Exception as error:
                kind = FrontError if self._begun else ModelError
                raise kind(f"the executor takes no work ({error})") from error
            self._begun, self._running[future] = True, (self._waiting.popleft(), self._crew)
            future.add_done_callback(self._finished.put)

    def _collect(self, future: Future) -> list[Outcome]:
        task, crew = self._running.pop(future)
        if future.cancelled():
            raise FrontError("the executor has cancelled its tasks")
        if (error := future.exception()) is None:
            return future.result()
        if isinstance(error, KeyboardInterrupt):
            raise KeyboardInterrupt
        if crew.killed_by_task(error):
            return self._narrow(task)
        if not isinstance(error, BrokenExecutor):
            raise FrontError(f"a worker failed ({type(error).__name__}: {error})") from error
        if crew is self._crew:
            self._replace(error)
        self._waiting.append(task)
        return []

    def _replace(self, error: BaseException) -> None:
        if (crew := self._crew.replacement()) is None:
            raise FrontError(f"the executor is broken ({error})") from error
        self._crew = crew
        self._warn()

    def _narrow(self, task: Task) -> list[Outcome]:
        """Halve a task on which a worker has died, down to the point that is the cause."""
        self._warn()
        if half := len(task) // 2:
            self._waiting.extendleft([task[half:], task[:half]])
            return []
        (number,) = task.numbers
        self._strikes[number] += 1
        if self._strikes[number] < _STRIKES:
            self._waiting.appendleft(task)
            return []
        self._killers += 1
        reason = "each worker that took this point died, perhaps for lack of memory"
        return [Outcome(number, "failed", reason=reason)]

    def _warn(self) -> None:
        if not self._warned:
            _log.warning("A worker has died. Its unfinished points go to another.")
        self._warned = True
