"""Hands tasks to workers, and makes up for the workers that die."""

import logging
from collections import deque
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue

from .._branches.task import Outcome, Task
from .._errors import FrontError, ModelError
from .executors import Refused, Workers

_POLL_SECONDS = 0.25  # a wait ends this often, to notice a lost cluster and to save what is due
# With this many points that kill their workers, the fault is likely to be the machine's. So it is
# when, beyond two for each task, this many workers die with no result in between.
_MOST_KILLERS, _MOST_DEATHS = 8, 48

_log = logging.getLogger("pacopy_fronts")


class Scheduler:
    """A task on which a worker dies is halved, down to a single point, which is a suspect.

    A worker may hold several tasks, so a suspect is blamed only if it kills with no other running.
    """

    def __init__(self, workers: Workers, tasks: list[Task]) -> None:
        self._workers, self._waiting = workers, deque(tasks)
        self._running: dict[Future, tuple[Task, Workers]] = {}
        self._finished: SimpleQueue[Future] = SimpleQueue()
        self._suspects: deque[Task] = deque()
        self._on_trial: Task | None = None
        self._killers = self._deaths = 0
        self._most_deaths = _MOST_DEATHS + 2 * len(tasks)
        self._begun = self._warned = False

    def batches(self) -> Generator[list[Outcome], None, None]:
        """Outcomes as they arrive, and empty batches while there is nothing new."""
        while self._waiting or self._suspects or self._running:
            if self._killers >= _MOST_KILLERS:
                raise FrontError(f"{self._killers} points have each killed their workers")
            if self._deaths >= self._most_deaths:
                raise FrontError(f"{self._deaths} tasks in a row have killed their workers")
            self._fill()
            future = None
            with suppress(Empty):
                future = self._finished.get(timeout=_POLL_SECONDS)
            if future is None:
                self._workers.watch()
            yield [] if future is None else self._collect(future)

    def close(self) -> list[Outcome]:
        """Withdraw the tasks that are left, and return what had arrived but was not yet taken."""
        outcomes = []
        for future, (_, workers) in self._running.items():
            with suppress(Exception):  # a broken executor must not hide the first error
                if not future.done():
                    workers.withdraw(future)
                elif not future.cancelled() and not future.exception():
                    outcomes += future.result()
        self._workers.close()
        return outcomes

    def _fill(self) -> None:
        if not self._running:
            self._on_trial = self._suspects[0] if self._suspects else None
        alone = self._suspects or self._on_trial
        queue = self._suspects if alone else self._waiting
        while queue and len(self._running) < (1 if alone else self._workers.room):
            try:
                future = self._workers.submit(queue[0])
            except BrokenExecutor as error:
                self._replace(error)
                continue
            except (Refused, OSError) as error:  # the system may refuse a new pool
                kind = FrontError if self._begun else ModelError
                raise kind(f"the executor takes no work ({error})") from error
            self._begun, self._running[future] = True, (queue.popleft(), self._workers)
            future.add_done_callback(self._finished.put)

    def _collect(self, future: Future) -> list[Outcome]:
        task, workers = self._running.pop(future)
        if future.cancelled():
            raise FrontError("the executor has cancelled its tasks")
        if (error := future.exception()) is None:
            self._deaths = 0
            return future.result()
        if isinstance(error, KeyboardInterrupt):
            raise KeyboardInterrupt
        if workers.killed_by_task(error):
            return self._narrow(task)
        if not isinstance(error, BrokenExecutor):
            cause = f"{type(error).__name__}: {error}"
            raise FrontError(f"a worker failed ({cause}){workers.advice(error)}") from error
        if workers is self._workers:
            self._replace(error)
        self._waiting.append(task)
        return []

    def _replace(self, error: BaseException) -> None:
        if (workers := self._workers.replacement()) is None:
            raise FrontError(f"the executor is broken ({error})") from error
        self._workers = workers
        self._warn()

    def _narrow(self, task: Task) -> list[Outcome]:
        self._deaths += 1
        self._warn()
        if half := len(task) // 2:
            self._waiting.extendleft([task[half:], task[:half]])
            return []
        if task is not self._on_trial:
            self._suspects.append(task)
            return []
        self._killers += 1
        reason = "each worker that took this point died, perhaps for lack of memory"
        return [Outcome(task.numbers[0], "failed", reason=reason)]

    def _warn(self) -> None:
        if not self._warned:
            _log.warning("A worker has died. Its unfinished points go to another.")
        self._warned = True
