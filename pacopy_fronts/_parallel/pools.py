"""The executors that the package starts itself."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context, parent_process
from typing import Any

from .._errors import FrontError, ModelError

MAX_JOBS = 1024  # more processes than one machine has cores, so more is a slip
_WINDOWS_JOBS = 61  # the most that a pool may have there
CONNECT_SECONDS = 10.0  # ample for a scheduler that runs, and bearable after a mistyped address
_THREADS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@contextmanager
def executor_for(jobs: int, scheduler: str | None) -> Iterator[Any]:
    """What `sweep` takes as its executor: None for one job, a process pool, or a Dask client."""
    if isinstance(jobs, bool) or not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise ModelError(f"the number of jobs must be from 1 to {MAX_JOBS}, not {jobs!r}")
    if scheduler is not None:
        if jobs > 1:
            raise ModelError("give a number of jobs or a scheduler, not both")
        with _connect(scheduler) as client:
            yield client
    elif jobs == 1:
        yield None
    else:
        with one_blas_thread():
            pool = process_pool(jobs)
            try:
                yield pool
            finally:
                stop(pool)


def _connect(address: str) -> Any:
    # Given no address, Dask would take one from its configuration or start a cluster.
    host, _, port = str(address).rpartition("://")[2].rpartition(":")
    if not (host.strip() and port.isascii() and port.isdigit() and 0 < int(port) < 2**16):
        raise ModelError(f"a scheduler's address is tcp://HOST:PORT, not {address!r}")
    try:
        from distributed import Client
    except ImportError:
        raise ModelError(
            "a scheduler needs Dask, which is not installed: pip install distributed"
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise ModelError(f"the scheduler's address {address!r} cannot be used: {error}") from None
    except Exception as error:  # each of Dask's transports has errors of its own
        raise FrontError(f"no Dask scheduler answers at {address}: {error}") from None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For processes that are spawned meanwhile. BLAS reads these variables as it is loaded."""
    before = {name: os.environ.get(name) for name in _THREADS}
    os.environ.update(dict.fromkeys(_THREADS, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def process_pool(workers: int, context: Any = None) -> Executor:
    workers = min(workers, _WINDOWS_JOBS) if os.name == "nt" else workers
    return ProcessPoolExecutor(workers, context or get_context("spawn"), _prepare_worker)


def _prepare_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def leave_with(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with, args=(parent_process(),), daemon=True).start()


def stop(pool: Executor) -> None:
    """Shut one of our pools down without waiting for its tasks."""
    # Before Python 3.14 there is no public way to end a running task.
    for process in list((getattr(pool, "_processes", None) or {}).values()):
        process.terminate()
    pool.shutdown()
