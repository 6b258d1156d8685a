"""What the user must know about a result that is right as far as it goes."""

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
    """Issue each kind of caveat once. A public function calls this, on behalf of its caller."""
    for caveat in distinct(caveats):
        warnings.warn(caveat.message, FrontWarning, stacklevel=3)


def lines(caveats: Iterable[Caveat]) -> list[str]:
    """The caveats as a printed result shows them."""
    return [f"Caveat: {caveat}" for caveat in caveats]
