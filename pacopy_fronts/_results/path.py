"""The solutions that `continuation` has passed."""

from dataclasses import dataclass
from typing import Any

from .._types import Array
from . import drawing


@dataclass(frozen=True, eq=False, repr=False)
class Path:
    """The solutions that `continuation` has passed.

    Attributes:
        lmbda: The parameter at each point.
        u: `u[k]` is the solution at `lmbda[k]`.
        zeros: The k at which the monitor vanishes.
        stop_reason: Why the path ends where it does.
    """

    lmbda: Array
    u: Array
    zeros: tuple[int, ...]
    stop_reason: str

    def plot(self, ax: Any = None) -> Any:
        """Draw max |u| against lmbda, and mark the zeros of the monitor."""
        return drawing.draw(self, ax)

    def __repr__(self) -> str:
        return (
            f"Path of {len(self.lmbda)} points from lmbda = {self.lmbda[0]:.10g} to "
            f"{self.lmbda[-1]:.10g}: {self.stop_reason}"
        )
