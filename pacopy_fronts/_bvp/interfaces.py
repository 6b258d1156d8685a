"""Points of a front whose places are unknowns, and the equations that hold between them.

Each is a node of the mesh. So the solution is smooth within every element, and Newton's method
moves a thin layer as a whole, by any distance.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import TINY
from .._model.branches import branch
from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .derivatives import IMAGINARY_STEP

# The equation at a sharp edge is taken at this share of the density and the pressure, where it has
# its limit to round-off. The second share keeps a product of two pressures from underflow.
_AT_EDGE, _LEAST_PRESSURE = 1e-20, 1e-100


class Condition(ABC):
    """An equation for the jets at one point, whose terms are of the size `unit`."""

    unit: float

    @abstractmethod
    def __call__(self, system: System, jets: Array, p: Values, c: Any) -> Array:
        """It must be analytic, as its derivatives are taken by a complex step."""


@dataclass(frozen=True)
class Switch(Condition):
    """The argument of a switch is zero. `index` is its place among `System.switches`."""

    index: int
    unit: float

    def __call__(self, system: System, jets: Array, p: Values, c: Any) -> Array:
        return system.interior.switches(jets, p, c)[self.index]


@dataclass(frozen=True)
class Level(Condition):
    """A field has this value."""

    field: int
    value: float
    unit: float

    def __call__(self, system: System, jets: Array, p: Values, c: Any) -> Array:
        return jets[0, self.field] - self.value


@dataclass(frozen=True)
class Darcy(Condition):
    """The pressure's equation at a sharp edge, which ties its slope to the speed.

    It is divided by that slope. Otherwise a level pressure would satisfy it too, and the front
    could slip back from its edge. `height` is the pressure's size, and `power` its exponent.
    """

    height: float
    power: float
    unit: float

    def __call__(self, system: System, jets: Array, p: Values, c: Any) -> Array:
        field, jets = system.sharp_field, jets.copy()
        jets[0, field] = self.height * max(_AT_EDGE ** max(1.0, self.power), _LEAST_PRESSURE)
        jets[2:, field] = 0
        return system.interior.forcing(jets, p, c)[field] / jets[1, field]


@dataclass(frozen=True, eq=False)
class Segments:
    """The `interfaces`, from the back to the front, and the `signs` of the switches around them.

    A sign of zero marks a switch that is left to itself. If the system has a sharp edge, that is
    the last interface, and `darcy` holds there in place of a continuous slope.
    """

    system: System
    interfaces: tuple[Condition, ...]
    signs: tuple[tuple[int, ...], ...]
    darcy: Darcy | None = None

    @cached_property
    def systems(self) -> list[System]:
        inside = [branch(self.system.interior, signs) for signs in self.signs]
        return inside if self.darcy is None else [*inside[:-1], self.system]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "systems"}


@np.errstate(all="ignore")
def gradient(condition: Condition, system: System, jets: Array, p: Values, c: float) -> Array:
    """The condition's derivative by each of the jets at a point, flat."""
    steps = IMAGINARY_STEP * np.maximum(np.abs(jets), TINY**0.25).ravel()
    stepped = jets[..., None] + 1j * np.diag(steps).reshape(*jets.shape, -1)
    return condition(system, stepped, p, c).imag / steps
