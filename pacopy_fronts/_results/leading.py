"""An invasion in the form of its front, for programs that expect a Front."""

from dataclasses import FrozenInstanceError
from typing import Any

from .._caveats import distinct
from .front import Front
from .invasion import Invasion

_ADDED = "edge behind leaves frequency wavenumber evidence front stages alternatives"


class LeadingFront(Front):
    """The front of `invasion`, with its caveats and the attributes that only an Invasion has."""

    invasion: Invasion

    def __getattr__(self, name: str) -> Any:
        if name not in _ADDED.split():
            raise AttributeError(f"'Front' object has no attribute {name!r}")
        return getattr(self.invasion, name)

    def __setattr__(self, name: str, value: Any) -> None:
        # A frozen dataclass guards only its fields in a subclass.
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __repr__(self) -> str:
        return self.invasion._text("front") if "invasion" in vars(self) else super().__repr__()


def leading_front(invasion: Invasion) -> Front:
    if not isinstance(invasion.front, Front):
        raise ValueError("the invasion has no steady front")
    leading = object.__new__(LeadingFront)
    caveats = distinct([*invasion.caveats, *invasion.front.caveats])
    vars(leading).update(vars(invasion.front), caveats=caveats, invasion=invasion)
    return leading


def invasion_of(result: object) -> Invasion | None:
    """The invasion that a result is, or leads."""
    return result if isinstance(result, Invasion) else getattr(result, "invasion", None)


def is_only_a_front(invasion: Invasion) -> bool:
    """Whether the front, given the invasion's caveats, says all that there is to say."""
    front = invasion.front
    if front is None or invasion.stages or invasion.alternatives:
        return False
    own = invasion.speed, invasion.error, invasion.kind, invasion.behind, invasion.evidence
    return own == (front.speed, front.error, front.kind, "state", "front")
