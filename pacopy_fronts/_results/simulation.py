"""The result of a simulation."""

import math
from dataclasses import dataclass
from typing import Any

from .._model.model import Model
from .._types import Array
from . import drawing
from .frames import attributes, by_field, dataset, headings
from .notebook import Shown


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Shown):
    """A solution in space and time, and the speed at which it spreads in the long run.

    Attributes:
        model: The model that was simulated.
        field: The field whose front was measured.
        speed: The limit of the speed as t tends to infinity. It is nan where there is no front to
            measure, as in a run of under 16 growth times.
        error: An estimate of its absolute error, or inf if nothing was measured.
        stop_reason: "converged" if the error is within the tolerance, or else what ended the run.
        t: The times, which are not evenly spaced.
        position: Where `field` reaches about a tenth of its height, at each time.
        x: `x[k]` holds the points at time `t[k]`, in a window that follows the front. On a graded
            mesh they are not evenly spaced.
        u: `u[k, i]` is field i at time `t[k]`, on those points.
    """

    model: Model
    field: str
    speed: float
    error: float
    stop_reason: str
    t: Array
    position: Array
    x: Array
    u: Array

    def __post_init__(self) -> None:
        for array in (self.t, self.position, self.x, self.u):
            array.flags.writeable = False

    def __repr__(self) -> str:
        if math.isfinite(self.speed) and 0 < self.error < math.inf:
            digits = max(1, math.ceil(math.log10(abs(self.speed) / self.error + 1)) + 1)
            speed = f"{self.speed:#.{min(digits, 16)}g} +/- {self.error:.1e}"
        else:
            speed = "not measured"
        return (
            f"Simulation of {self.model!r} to t = {self.t[-1]:.4g}\n"
            f"  speed of {self.field}: {speed}\n"
            f"  stopped: {self.stop_reason}"
        )

    def to_xarray(self) -> Any:
        """A Dataset of the fields over `t` and `point`, and of `position`.

        The window moves, so the coordinate `x` depends on both dimensions.
        """
        both, values = ("t", "point"), self.model._joined(self.u.swapaxes(0, 1))
        fields = by_field(self.model, self.model.fields, values)
        names = headings(self.model.fields, ["point", "position"], "field")
        variables: dict[str, Any] = {
            name: (both, u) for name, u in zip(names, fields.values(), strict=False)
        }
        variables["position"] = "t", self.position
        own = {name: getattr(self, name) for name in ("field", "speed", "error", "stop_reason")}
        return dataset(variables, {"t": self.t, "x": (both, self.x)}, attributes(self.model, **own))

    def plot(self, ax: Any = None) -> Any:
        """Draw the solution in space and time, into `ax` if it is given."""
        return drawing.draw(self, ax)
