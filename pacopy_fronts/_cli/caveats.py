"""The library's warnings, which a command shows once and in its own words."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .._caveats import FrontWarning
from .outcome import remark


@contextmanager
def listening(hear: Callable[[str], None] = lambda message: None) -> Iterator[None]:
    """Hand each FrontWarning's message to `hear`, once. Other warnings go their usual way."""
    heard: set[str] = set()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, FrontWarning):
            usual(message, category, *place, **more)
        elif (text := str(message)) not in heard:
            heard.add(text)
            hear(text)

    with warnings.catch_warnings(action="always", category=FrontWarning):
        warnings.showwarning = show
        yield


def relay(message: str) -> None:
    """For a warning that belongs to no result, such as one about the model's class."""
    remark(f"Warning: {message}")
