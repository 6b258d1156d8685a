"""The point at which a branch of fronts turns back."""

from dataclasses import dataclass

from .._digits import with_error


@dataclass(frozen=True, repr=False)
class Fold:
    """Fronts of this branch exist on one side of `value` only. `error` bounds its error.

    `speed` is theirs at the fold, to about the square root of that accuracy.
    """

    parameter: str
    value: float
    error: float
    speed: float

    def __repr__(self) -> str:
        return (
            f"fold at {self.parameter} = {with_error(self.value, self.error)}, "
            f"with speed {self.speed:.6g}"
        )
