"""A discrete front, and the interface that a discretisation offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np

from .._arrays import LARGEST_EXPONENT, Entries
from .._model.system import System
from .._types import Array
from .far_field import FarField
from .layout import Layout

Solver = Callable[[Array], Array]
"""Applies the inverse of a factored matrix to the columns of an array."""


class Scheme(ABC):
    """The core's equations, boundary conditions and phase condition, on a finite domain."""

    layout: Layout
    size: int
    """The number of unknowns in the core."""

    places: Array = np.zeros(0)
    """The nodes, in xi, that are unknowns too. The residual has a row for each, at its end."""

    def moved(self, places: Array) -> Self:
        """The scheme with those nodes at other places."""
        return self

    def foremost(self, system: System) -> System:
        """The equations that hold around the far field."""
        return system

    def units(self, core: Array) -> Array | None:
        """The size of each unknown, where these are not all of order one."""
        return None

    def tables(self) -> tuple[Any, ...] | None:
        """The scheme as `whole.py` hands it to the kernel, if the kernel knows this one."""
        return None

    @abstractmethod
    def residual(self, core: Array, far: FarField) -> tuple[Array, Array]:
        """The equations for each member of the batch, and the jets that `factor` needs."""

    @abstractmethod
    def factor(self, far: FarField, jets: Array, border: Array, shift: float) -> Solver:
        """Factor the Jacobian by the core, less shift * mass, with `border` as further columns.

        Any rows that `border` has beyond the residual's do not depend on the core.
        """

    @abstractmethod
    def entries(self, far: FarField, jets: Array, shift: float = 0.0) -> Entries:
        """The Jacobian by the core, less shift * mass."""

    @abstractmethod
    def core_at(self, state: "State[Scheme]", x: Array) -> Array:
        """The weighted core of `Layout`, for a far field that is cut off sharply at x = 0."""

    @abstractmethod
    def left_end(self, state: "State[Scheme]") -> Array:
        """front - ahead at the left end of the domain."""

    @abstractmethod
    def nodes(self, state: "State[Scheme]") -> Array:
        """The mesh, in x."""


S = TypeVar("S", bound=Scheme, covariant=True)
SCALARS = "c", "nu", "alpha", "beta"


@dataclass(frozen=True, eq=False)
class State(Generic[S]):
    """A front or a guess at one. Without a tail, nu is nan, and alpha and beta are zero."""

    system: System
    p: tuple[float, ...]
    ahead: Array
    space: S
    core: Array
    c: float
    nu: float = np.nan
    alpha: float = 0.0
    beta: float = 0.0

    @property
    def layout(self) -> Layout:
        return self.space.layout

    @property
    def wavenumber(self) -> float:
        """d(xi)/dx."""
        return self.layout.leading_edge.wavenumber(self.nu, self.layout.length)

    @property
    def scalars(self) -> Array:
        return np.array([self.c, self.nu, self.alpha, self.beta])

    @property
    def heights(self) -> Array:
        """The size of each field, in the typed variables."""
        axes = self.system.typed_deviation(np.diag(self.layout.amplitudes), self.p)
        return np.abs(axes).sum(axis=1)

    @cached_property
    def chain(self) -> Array:
        """The far field's jets, (order + 1, n, 2), as multiples of e^(nu x) and x e^(nu x)."""
        far = FarField(self.system, self.layout, self.p, self.ahead[:, None], self.scalars[:, None])
        return far.chain.reshape(-1, self.system.size, 2)

    def weighted(self, x: Array, rates: Array, far: bool = True) -> Array:
        """(front - ahead) e^(-rates max(x, 0)), with or without the far field; (n, len(x))."""
        layout, right = self.layout, np.maximum(x, 0)
        growth = (layout.rates * self.wavenumber - rates)[:, None] * right
        values = self.space.core_at(self, x) * np.exp(np.minimum(growth, LARGEST_EXPONENT))
        values *= layout.amplitudes[:, None]
        if far and layout.tail:
            growth = np.minimum((self.nu - rates)[:, None] * right, LARGEST_EXPONENT)
            values += self.chain[0].dot(np.array([x >= 0, right])) * np.exp(growth)
        return values

    def deviation(self, x: Array) -> Array:
        """front - ahead, of shape (n, len(x))."""
        return self.weighted(x, np.zeros(self.system.size))

    def densities(self, x: Array) -> Array:
        """`deviation`, but with the density in place of a pressure."""
        values = self.deviation(x)
        if (field := self.system.sharp_field) is not None:
            values[field, x >= 0] = 0  # a root would magnify its round-off
        return self.system.densities(values, self.p)
