"""One face for the kinds of executor, and for the ways in which they lose workers."""

import os
import sys
import time
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from threading import Event
from typing import Any
from uuid import uuid4

from .._arguments import shorten
from .._branches.grid_path import run_task
from .._branches.task import Outcome, Task
from .._errors import FrontError, ModelError
from .._version import __version__
from .pools import one_blas_thread, process_pool, stop

# How long a Dask cluster may be without any worker, which leaves one time to restart, and how
# often it is asked, since each question is a round trip to its scheduler.
NO_WORKER_SECONDS, _ASK_SECONDS = 60.0, 2.0


class Refused(Exception):
    """An executor takes no work."""


def _submit(executor: Any, *call: Any) -> Future:
    try:
        return executor.submit(*call)
    except (BrokenExecutor, FrontError):
        raise
    except Exception as error:  # each kind of executor has errors of its own
        raise Refused(error) from error


class Workers:
    """Any executor. `room` is the number of tasks that it is given at a time."""

    room = sys.maxsize

    def __init__(self, executor: Any) -> None:
        self.executor = executor

    def submit(self, task: Task) -> Future:
        return _submit(self.executor, run_task, task)

    def killed_by_task(self, error: BaseException) -> bool:
        """Whether this error means that a worker died on the task, and that others can go on."""
        return any(cls.__name__ == "KilledWorker" for cls in type(error).__mro__)

    def advice(self, error: BaseException) -> str:
        """What to add to the message of a task's error, with a leading full stop."""
        return ""

    def replacement(self) -> "Workers | None":
        """Who takes over once the executor is broken."""
        return None

    def withdraw(self, future: Future) -> None:
        future.cancel()

    def watch(self) -> None:
        """Raise a FrontError if waiting has become pointless."""

    def close(self) -> None:
        """End the processes that were started here. The user's executor stays open."""


class Threads(Workers):
    """Ctrl-C reaches only the main thread, so the others have to be told."""

    def __init__(self, executor: Executor) -> None:
        super().__init__(executor)
        self._closed = Event()

    def submit(self, task: Task) -> Future:
        return _submit(self.executor, run_task, task, self._closed.is_set)

    def close(self) -> None:
        self._closed.set()


def sweep_task(task: Task, attempt: str) -> list[Outcome]:
    """Without a unique `attempt`, Dask answers a retry with the failure that it remembers."""
    return run_task(task)


class Cluster(Workers):
    """Dask moves a dead worker's tasks to another, and waits for ever if there is none."""

    def __init__(self, executor: Any, client: Any) -> None:
        super().__init__(executor)
        self._client = client
        self._asked = self._seen_worker = time.monotonic()

    def submit(self, task: Task) -> Future:
        return _submit(self.executor, sweep_task, task, uuid4().hex)

    def advice(self, error: BaseException) -> str:
        # The scheduler unpickles each task too, and reports a failure as one of deserialization.
        if isinstance(error, ImportError) or "deserializ" in str(error).lower():
            return (
                ". The Dask scheduler and every worker need pacopy-fronts installed, in the same "
                f"version as here ({__version__})"
            )
        return ""

    def watch(self) -> None:
        if (now := time.monotonic()) - self._asked < _ASK_SECONDS:
            return
        self._asked = now
        if self._client.status in ("closing", "closed"):
            raise FrontError("the connection to the Dask scheduler is closed")
        try:
            if self._client.status == "running" and self._client.nthreads():
                self._seen_worker = now
        except OSError as error:
            raise FrontError(f"the Dask scheduler does not answer ({error})") from None
        if now - self._seen_worker > NO_WORKER_SECONDS:
            raise FrontError(f"the Dask cluster has had no worker for {NO_WORKER_SECONDS:g} s")


class Processes(Workers):
    """A process pool is given no more than keeps it busy, so that nothing needs cancelling.

    On Python 3.11, a pool that breaks while it holds a cancelled task fails to clean up.
    """

    def __init__(self, executor: Executor) -> None:
        super().__init__(executor)
        self._workers = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        self.room = self._workers + 1

    def replacement(self) -> Workers:
        return Spares(self._workers, getattr(self.executor, "_mp_context", None))

    def withdraw(self, future: Future) -> None:
        pass


class Spares(Workers):
    """Processes in place of a broken pool. Each is a pool of its own, so a death has one cause."""

    def __init__(self, workers: int, context: Any) -> None:
        super().__init__(None)
        self.room, self._context = workers, context
        self._latest: dict[Executor, Future] = {}

    def submit(self, task: Task) -> Future:
        for pool in [pool for pool, future in self._latest.items() if future.done()]:
            try:
                self._latest[pool] = _submit(pool, run_task, task)
                return self._latest[pool]
            except BrokenExecutor:
                del self._latest[pool]
                pool.shutdown()
        with one_blas_thread():
            pool = process_pool(1, self._context)
            self._latest[pool] = _submit(pool, os.getpid)
        # A process that dies before it has any work must not be blamed on a point.
        if self._latest[pool].exception():
            raise FrontError(
                "worker processes die as they start. A script that starts processes must do so "
                "under `if __name__ == '__main__':`"
            )
        self._latest[pool] = _submit(pool, run_task, task)
        return self._latest[pool]

    def killed_by_task(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def withdraw(self, future: Future) -> None:
        """`close` ends the processes."""

    def close(self) -> None:
        while self._latest:
            stop(self._latest.popitem()[0])


def workers_of(executor: Any) -> Workers:
    if dask := sys.modules.get("distributed"):
        client = executor if isinstance(executor, dask.Client) else getattr(executor, "_client", 0)
        if isinstance(client, dask.Client):
            if client.asynchronous or client.status != "running":
                raise ModelError("the Dask client must be open, and not asynchronous")
            return Cluster(client.get_executor() if client is executor else executor, client)
    if not isinstance(executor, Executor):
        raise ModelError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor(4), or "
            f"a Dask client, not {shorten(executor)}"
        )
    if isinstance(executor, ProcessPoolExecutor):
        return Processes(executor)
    return Threads(executor) if type(executor) is ThreadPoolExecutor else Workers(executor)
