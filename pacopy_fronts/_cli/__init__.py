"""The command line. Nothing numerical is imported until a command needs it."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout

from .caveats import listening, relay
from .commands import cli
from .outcome import Outcome, attempt, emit

# Importing sympy and scipy makes some 100,000 objects that live for good. By default, the
# collector walks over them many times as they are made, and again on exit.
_NEW_OBJECTS = 300_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `arguments`, it owns the process."""
    if arguments is None:
        arguments = sys.argv[1:]
        _tune_process()
    words = [_shielded(word) for word in arguments]
    with listening(relay):
        return emit(attempt(lambda: _invoke(words or ["--help"])), "--json" in words)


def _tune_process() -> None:
    # The matrices are small, so BLAS threads cost more to start than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)


def _shielded(word: str) -> str:
    """Keep equations that begin with a minus from being read as an option."""
    return f" {word}" if word[:1] == "-" and word[1:2] != "-" and "=" in word else word


def _invoke(words: list[str]) -> Outcome:
    # Group.main is passed over because it turns Ctrl-C into an Abort, and exits on its own.
    with redirect_stdout(sys.stderr), cli.make_context("pacopy-fronts", words) as context:
        outcome: Outcome = cli.invoke(context)
    return outcome
