"""The linear spreading speed, and the leading edge that goes with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import floor, log10
from typing import Any

from .._model.model import Model
from .._types import Array
from . import drawing

_DIGITS = 12  # the most that are printed, a little short of round-off


@dataclass(frozen=True, repr=False)
class LinearSpeed:
    """How fast small disturbances of the invaded state spread to the right.

    In the frame that moves at `speed`, the leading edge behaves like exp(nu x + i frequency t).

    Attributes:
        speed: The speed, which may be zero or negative.
        error: A bound on its round-off.
        nu: The spatial exponent. Its real part is negative, unless the kind is "marginal".
        frequency: The angular frequency, which is never negative.
        kind: "steady" if `nu` is real and `frequency` is 0; "oscillatory" if the leading edge
            oscillates; "anomalous" if one field's tail drives another faster than either would
            spread alone; "marginal" if the state is neutrally stable, so that `speed` is the
            greatest group velocity of its neutral modes and `nu` is 0.
    """

    speed: float
    nu: float | complex
    frequency: float
    error: float
    kind: str
    _model: Model | None = field(default=None, compare=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the speed of exponential tails against their decay rate, and mark this one."""
        return drawing.draw(self, ax)

    def __repr__(self) -> str:
        known = floor(log10(abs(self.speed) / self.error)) if self.speed and self.error else _DIGITS
        speed = f"{self.speed:.{min(max(known, 1), _DIGITS)}g}"
        frequency = f", frequency={self.frequency:.10g}" if self.frequency else ""
        return (
            f"LinearSpeed({self.kind}: speed={speed}, error={self.error:.0e}, "
            f"nu={self.nu:.10g}{frequency})"
        )


@dataclass(frozen=True, eq=False)
class Envelope:
    """The speeds of tails e^(-eta x), for each block of fields, if the model is known.

    The spreading speed is the least of these, or in anomalous spreading a crossing of two.
    """

    linear: LinearSpeed
    etas: Array
    speeds: Mapping[tuple[str, ...], Array]
