"""A modulated front on a mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._dispersion.symbol import Symbol
from .._model.system import System
from .._types import Array
from .space import Space

PINNED = 0.5
"""At xi = 0, the leading field's first harmonic has this share of its height in the wake."""


@dataclass(frozen=True, eq=False)
class Layout:
    """What stays fixed while a front is solved for.

    The field `lead` carries the phase conditions. Each field has `behind` of its boundary
    conditions at the left end, and the size `amplitudes`. `rate` is the unit of growth rates.
    """

    system: System
    lead: int
    orders: tuple[int, ...]
    behind: tuple[int, ...]
    amplitudes: Array
    rate: float


@dataclass(frozen=True, eq=False)
class ModulatedState:
    """The deviation from `ahead`, and the scalar unknowns.

    `height` is that of the leading field's first harmonic in the wake. Beyond the mesh, at a
    distance d, that harmonic goes on as (`slope` d + `end`) e^((nu - i kappa) d).
    """

    layout: Layout
    space: Space
    nodes: Array
    own: Array
    p: tuple[float, ...]
    ahead: Array
    c: float
    omega: float
    kappa: float
    height: float
    nu: complex
    slope: complex = 0j
    end: complex = 0j

    @property
    def system(self) -> System:
        return self.layout.system

    @property
    def eta(self) -> float:
        """The tail's decay rate, which is the unit of the mesh."""
        return -self.nu.real

    @cached_property
    def edge(self) -> Symbol:
        return Symbol(*self.system.symbol(self.ahead, self.p))

    @property
    def sizes(self) -> Array:
        """The amplitude that each Fourier coefficient is measured against."""
        return self.layout.amplitudes[self.space.harmonics.field]

    @cached_property
    def at_nodes(self) -> Array:
        """At [node, coefficient]."""
        return self.space.values(self.nodes, self.own, self.space.mesh)

    @property
    def wake(self) -> Array:
        """The coefficients of the wave train behind."""
        return self.at_nodes[1]

    def tail(self) -> tuple[complex, complex]:
        """alpha and beta."""
        length = self.space.mesh[-1] / self.eta
        factor = np.exp(-(self.nu - 1j * self.kappa) * length)
        return complex(self.slope * factor), complex((self.end - self.slope * length) * factor)
