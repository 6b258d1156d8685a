"""The PDE in xi and theta, at points where the Fourier coefficients and their jets are known."""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .harmonics import Harmonics


@dataclass(frozen=True, eq=False)
class Operator:
    """F + c M u_x - omega M u_theta, where d/dx is d/dxi + kappa d/dtheta.

    Jets are at [derivative by xi, point, coefficient]. The linear part acts on the coefficients
    directly, so that a tail keeps its relative accuracy beside larger ones in other harmonics.
    """

    system: System
    harmonics: Harmonics
    p: Values
    ahead: Array
    c: float
    omega: float
    kappa: float

    @cached_property
    def _turns(self) -> list[Array]:
        turns = [np.eye(self.harmonics.count)]
        for _ in range(self.system.order):
            turns.append(turns[-1] @ (self.kappa * self.harmonics.turn))
        return turns

    @cached_property
    def _edge(self) -> Array:
        at_rest = self.system.at_rest(self.ahead)
        return self.harmonics.lifted(self.system.jacobian(at_rest, self.p, self.c))

    @cached_property
    def mass(self) -> Array:
        """At the invaded state."""
        return self.harmonics.lifted(self.system.mass(self.ahead, self.p))

    @cached_property
    def linear(self) -> Array:
        """The derivative by the jets at the invaded state, at [derivative, row, column]."""
        matrices = self._by_xi(self._edge)
        matrices[0] -= self.omega * self.mass @ self.harmonics.turn
        return matrices

    def _by_xi(self, by_x: Array) -> Array:
        """From the factors of the derivatives by x to those of the derivatives by xi."""
        found = by_x.copy()
        for k in range(1, len(by_x)):
            for low in range(k) if by_x[k].any() else ():
                product = by_x[k].reshape(-1, by_x.shape[-1]) @ self._turns[k - low]
                found[low] += comb(k, low) * product.reshape(by_x[k].shape)
        return found

    def _fields(self, jets: Array) -> Array:
        """The deviation's derivatives by x, at [derivative, field, point, phase]."""
        by_x = jets.copy()
        for k in range(1, len(jets)):
            for low in range(k):
                by_x[k] += comb(k, low) * jets[low] @ self._turns[k - low].T
        return self.harmonics.sampled(by_x)

    def _mass_change(self, fields: Array) -> Array:
        at_rest = self.system.mass(self.ahead, self.p)[..., None, None]
        return self.system.mass(fields + self.ahead[:, None, None], self.p) - at_rest

    def __call__(self, jets: Array) -> Array:
        """At [point, coefficient]."""
        harmonics, fields = self.harmonics, self._fields(jets)
        rest = self.system.remainder(fields, self.ahead, self.p, self.c)
        if self.system.mass_varies:
            turning = harmonics.sampled(jets[0] @ harmonics.turn.T)
            rest = rest - self.omega * (self._mass_change(fields[0]) * turning).sum(axis=1)
        return (jets @ self.linear.swapaxes(1, 2)).sum(axis=0) + harmonics.projected(rest)

    def masses(self, jets: Array) -> Array:
        """At [point, row, column], with one point for all if the mass is constant."""
        if not self.system.mass_varies:
            return self.mass[None]
        change = self._mass_change(self.harmonics.sampled(jets[0]))
        return self.mass + self.harmonics.multipliers(change)

    def slopes(self, jets: Array) -> Array:
        """The derivative by the jets, at [derivative, point, row, column]."""
        system, harmonics, fields = self.system, self.harmonics, self._fields(jets)
        change = system.jacobian_change(fields, self.ahead, self.p, self.c)
        if system.mass_varies:
            # The speed multiplies M(u) u_x, so it gives the derivative of M(u) times any vector.
            fields[0] += self.ahead[:, None, None]
            fields[1] = harmonics.sampled(jets[0] @ harmonics.turn.T)
            change[0] += system.jacobian(fields, self.p)[0]
            change[0] -= system.jacobian(fields, self.p, self.omega)[0]
        found = self._by_xi(np.array([harmonics.multipliers(factors) for factors in change]))
        if system.mass_varies:
            found[0] -= self.omega * (self.masses(jets) - self.mass) @ harmonics.turn
        found += self.linear[:, None]
        return found
