"""A progress bar, for long work on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

PATIENCE = 0.5  # seconds, so that quick work never imports tqdm


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    began = time.monotonic()
    bar: Any = None

    def advance(share: float) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(max(0.0, min(share, 1.0) - bar.n))
        elif time.monotonic() - began >= PATIENCE:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {remaining} left"
            bar = tqdm(desc=label, total=1.0, initial=share, leave=False, bar_format=layout)
            stack.callback(bar.close)

    with ExitStack() as stack:
        yield advance
