"""Keeps BLAS on one thread, where its matrices are too small to gain from more.

numpy and SciPy each bring their own BLAS. Where calls alternate between the two, the idle threads
of one spin on the cores that the other needs, which can double the time.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from threading import Lock
from typing import Any

_LOCK = Lock()
# The limit is the whole process's, so the last of its threads to leave lifts it.
_holders: list[Any] = []


@cache
def _libraries() -> Any:
    import_module("scipy.linalg")  # only a library that is loaded can be found
    return import_module("threadpoolctl").ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context or a decorator. The caller's own setting holds again afterwards."""
    with _LOCK:
        _holders.append(None if _holders else _libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LOCK:
            if (first := _holders.pop()) is not None:
                first.restore_original_limits()
