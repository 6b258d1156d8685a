"""The accuracy that is asked for, and the targets that follow from it."""

from dataclasses import dataclass
from typing import Any

from .._arguments import finite_number
from .._errors import ModelError

# Cruder meshes than this gives are outside the range where the error estimate is reliable.
_CRUDEST = 1e-6
# Some tens of units of round-off: no front can be that accurate.
_FINEST = 1e-14
# Newton's method leaves this share of the goal, so that the mesh's error is all that counts.
_NEWTON = 0.01
# Profiles may err by a hundred times the goal, since speeds converge faster than they do.
PROFILE = 100.0


@dataclass(frozen=True, order=True)
class Tolerance:
    """`requested` bounds the speed's error, relative to its natural size."""

    requested: float

    @property
    def goal(self) -> float:
        """What the solvers aim at."""
        return min(self.requested, _CRUDEST)

    @property
    def newton(self) -> float:
        return _NEWTON * self.goal

    @property
    def profile(self) -> float:
        """The goal for the profile, and so for alpha and beta."""
        return PROFILE * self.goal


CRUDEST = Tolerance(_CRUDEST)


def tolerance(tol: Any) -> Tolerance:
    value = finite_number(tol, "tol")
    if not 0 < value < 1:
        raise ModelError(f"tol must lie between 0 and 1, but is {value:g}")
    if value < _FINEST:
        raise ModelError(f"tol={value:g} cannot be met: round-off limits it to about 1e-13")
    return Tolerance(value)
