"""What the user must know about a result that is right as far as it goes."""

import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

NEGATIVE = "negative"
COEXISTING = "coexisting"
ANOMALOUS = "anomalous"
UNSTABLE_WAKE = "unstable_wake"
MEASURED = "measured"
INACCURATE = "inaccurate"
UNCONFIRMED = "unconfirmed"
UNCHECKED = "unchecked"
HARMONICS = "harmonics"
UNSTEADY = "unsteady"


class FrontWarning(UserWarning):
    """A result has a caveat."""


@dataclass(frozen=True)
class Caveat:
    """`code` is for programs, and the sentence that it prints as is for people."""

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


def distinct(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """The first caveat with each code."""
    first: dict[str, Caveat] = {}
    for caveat in caveats:
        first.setdefault(caveat.code, caveat)
    return tuple(first.values())


def warn(caveats: Iterable[Caveat]) -> None:
    """Issue each kind of caveat once, on behalf of the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    for caveat in distinct(caveats):
        warnings.warn(caveat.message, FrontWarning, stacklevel=level)


def lines(caveats: Iterable[Caveat]) -> list[str]:
    """The caveats as a printed result shows them."""
    return [f"Caveat: {caveat}" for caveat in caveats]
