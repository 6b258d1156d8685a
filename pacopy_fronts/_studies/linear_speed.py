"""The linear spreading speed of a model."""

from dataclasses import dataclass, field
from math import floor, log10
from typing import Any

from .._dispersion.growth import growth_rate
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._equations.model import Model, require_model
from .._errors import FrontError


@dataclass(frozen=True, repr=False)
class LinearSpeed:
    """How fast small disturbances of the invaded state spread to the right.

    In the frame that moves at `speed`, the leading edge behaves like exp(nu x + i frequency t).
    `error` bounds the round-off in `speed`. `kind` is one of:

    - "steady": `nu` is real and `frequency` is 0;
    - "oscillatory": the leading edge oscillates;
    - "anomalous": one field's tail drives another faster than either would spread alone;
    - "marginal": the state is neutrally stable, `speed` is a group velocity and `nu` is 0.
    """

    speed: float
    nu: float | complex
    frequency: float
    error: float
    kind: str
    _model: Model | None = field(default=None, compare=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the speed of exponential tails against their decay rate, and mark this one."""
        from .._plots import plot

        return plot(self, ax)

    def __repr__(self) -> str:
        digits = floor(log10(abs(self.speed) / self.error)) if self.speed and self.error else 12
        speed = f"{self.speed:.{min(max(digits, 1), 12)}g}"
        frequency = f", frequency={self.frequency:.10g}" if self.frequency else ""
        return (
            f"LinearSpeed({self.kind}: speed={speed}, error={self.error:.0e}, "
            f"nu={self.nu:.10g}{frequency})"
        )


def linear_speed(model: Model) -> LinearSpeed:
    """The spreading speed of the model's linearisation about its invaded state.

    It is set by the fastest double root of the dispersion relation that is pinched and relevant.
    Pulled fronts move at this speed, and pushed fronts faster.
    """
    require_model(model)
    system, values = model._system, model._values
    symbol = Symbol(*system.symbol(system.ahead(values), values))
    found = spreading(symbol)
    if found.case == "stable":
        raise FrontError(
            f"The invaded state is linearly stable (its greatest growth rate is "
            f"{growth_rate(symbol)[0]:.3g}), so small disturbances die out and there is no linear "
            "spreading speed. A front into it is bistable: find_front computes its speed."
        )
    return LinearSpeed(found.speed, found.nu, found.frequency, found.error, found.case, model)
