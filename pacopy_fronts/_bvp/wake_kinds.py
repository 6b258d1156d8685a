"""How a front can end behind: at a new rest state, or back at the invaded one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._errors import FrontError
from .._types import Array

# Two equilibria within this share of the fields' heights are one.
_MERGED = 1e-6


def is_return(jump: Array, heights: Array) -> bool:
    """Whether a wake at this deviation from the invaded state is that state."""
    pairs = zip(jump.tolist(), heights.tolist(), strict=True)
    return all(abs(own) <= _MERGED * abs(height) for own, height in pairs)


class WakeKind(ABC):
    @abstractmethod
    def accept(self, wake: Array, ahead: Array, heights: Array) -> Array:
        """The wake, given the equilibrium that a front ends at. Raises if it is of another kind."""

    @abstractmethod
    def span(self, profile: Array) -> float:
        """The deviation that a field is half way to at the origin, from samples left to right."""


@dataclass(frozen=True)
class NewState(WakeKind):
    """An equilibrium other than the invaded state, or a line of them."""

    def accept(self, wake: Array, ahead: Array, heights: Array) -> Array:
        if is_return(wake - ahead, heights):
            raise FrontError("the wake has merged with the invaded state")
        return wake

    def span(self, profile: Array) -> float:
        return float(profile[0])


@dataclass(frozen=True)
class Return(WakeKind):
    """The invaded state itself, behind a pulse."""

    def accept(self, wake: Array, ahead: Array, heights: Array) -> Array:
        if not is_return(wake - ahead, heights):
            raise FrontError("the pulse does not return to the invaded state")
        return ahead.copy()

    def span(self, profile: Array) -> float:
        k = int(np.abs(profile[1:-1]).argmax()) + 1
        return float(profile[k])


NEW_STATE, RETURN = NewState(), Return()
