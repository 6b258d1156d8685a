"""What a command has to say, and how it reaches the terminal."""

import json
import math
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, TextIO

import click

from .._caveats import Caveat, lines
from .._errors import FrontError, ModelError, NoSteadyFrontError


@dataclass
class Outcome:
    """A command's result, as far as there is one, and its failure, if there is one.

    `text` and `data` stand in for the result's own text and JSON, and `more` adds to the JSON.
    `caveats` are shown with the result, unless it shows them itself.
    """

    result: Any = None
    failure: BaseException | None = None
    text: str | None = None
    data: dict[str, Any] | None = None
    more: dict[str, Any] = field(default_factory=dict)
    written: list[str] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)


class Answer(Exception):
    """Text that ends a command at once, such as its help."""


def attempt(action: Callable[[], Outcome | None]) -> Outcome:
    """The action's outcome, or its failure with what it had computed."""
    try:
        return action() or Outcome()
    except Answer as answer:
        return Outcome(text=str(answer), data={"text": str(answer)})
    except (Exception, KeyboardInterrupt) as failure:
        if os.environ.get("PACOPY_FRONTS_TRACEBACK"):
            remark(traceback.format_exc())
        return Outcome(getattr(failure, "partial", None), failure)


def emit(outcome: Outcome, as_json: bool) -> int:
    """Print the outcome, and return the exit status."""
    shown = attempt(lambda: Outcome(text=_document(outcome) if as_json else _text(outcome)))
    if shown.failure:
        return emit(Outcome(failure=shown.failure, written=outcome.written), as_json)
    failure = outcome.failure
    try:
        _write(sys.stdout, shown.text)
    except BrokenPipeError:
        pass  # the reader has all that it wants
    except OSError as error:
        failure = failure or FrontError(f"cannot write the output: {error.strerror}")
    remark("\n".join(f"Wrote {path}" for path in outcome.written))
    if not failure:
        return 0
    complain(failure)
    return _status(failure)


def remark(text: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, text)


def _text(outcome: Outcome) -> str | None:
    if outcome.result is None:
        return outcome.text
    text = repr(outcome.result) if outcome.text is None else outcome.text
    return "\n".join([text, *(line for line in lines(outcome.caveats) if line not in text)])


def _document(outcome: Outcome) -> str:
    document = dict(outcome.data or {})
    if outcome.data is None and outcome.result is not None:
        from .._files.summary import as_json

        document = dict(as_json(outcome.result, bulky=False))
        if outcome.caveats:
            document["caveats"] = [asdict(caveat) for caveat in outcome.caveats]
    document |= outcome.more
    if outcome.written:
        document["written"] = outcome.written
    if failure := outcome.failure:
        document["failure"] = {"status": _status(failure), "message": _message(failure)}
        if isinstance(failure, NoSteadyFrontError):
            document["failure"]["case"] = failure.case
            for name in ("linear_speed", "frequency"):
                value = float(getattr(failure, name))
                document["failure"][name] = value if math.isfinite(value) else None
    return json.dumps(document, allow_nan=False)


def _status(failure: BaseException) -> int:
    if isinstance(failure, KeyboardInterrupt):
        return 128 + signal.SIGINT  # as a shell reports it
    return 2 if isinstance(failure, ModelError | click.UsageError) else 1


def _message(failure: BaseException) -> str:
    if isinstance(failure, KeyboardInterrupt):
        return "interrupted"
    if isinstance(failure, click.ClickException):
        return failure.format_message()
    if isinstance(failure, FrontError):
        return "\n".join([str(failure), *getattr(failure, "__notes__", ())])
    if isinstance(failure, MemoryError):
        return "out of memory"
    return (
        f"unexpected {type(failure).__name__}: {failure}\n"
        "This is a fault in pacopy-fronts. Set PACOPY_FRONTS_TRACEBACK=1 to see where."
    )


def complain(failure: BaseException) -> None:
    stopped = isinstance(failure, KeyboardInterrupt)
    text = "Interrupted." if stopped else f"Error: {_message(failure)}"
    if isinstance(failure, click.UsageError) and failure.ctx:
        text += f"\nSee '{failure.ctx.command_path} --help'."
    remark(text)


def _write(stream: TextIO | None, text: str | None) -> None:
    if not text or stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError:
        # Python flushes again on exit, and would report the same error with a traceback.
        with suppress(OSError, ValueError), open(os.devnull, "w") as void:
            os.dup2(void.fileno(), stream.fileno())
        raise
