"""The leading edge: how a front meets the invaded state, and the unknowns that this takes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._types import Array, Block
from .family import Family
from .setting import Setting, projection

# From (c, nu, alpha, beta) to [[beta, alpha], [alpha, 0]].
_MIXING = np.array([[0.0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 1, 0], [1, 0, 0, 0]])
# A field normalises the eigenvector if it has the first share of it, and goes on doing so down to
# the second. Between the two, a branch does not switch back and forth.
_NEW_PIVOT, _OLD_PIVOT = 0.01, 1e-3


class LeadingEdge(ABC):
    """What is split off the core ahead. `fields` are those whose linear equations that solves."""

    fields: Block

    @abstractmethod
    def unknowns(self, family: Family) -> tuple[str, ...]:
        """The scalars that are solved for besides the speed."""

    @abstractmethod
    def conditions(self, family: Family) -> int:
        """How many of d = 0 and d_nu = 0 are imposed."""

    @abstractmethod
    def amplitude(self, amplitudes: Array) -> float:
        """The size of the far field, given those of the fields."""

    @abstractmethod
    def wavenumber(self, nu: Any, length: float) -> Any:
        """d(xi)/dx."""

    @abstractmethod
    def solve(self, linear: Array, scalars: Array, length: float) -> tuple[Array, Array]:
        """`FarField.dispersion` and `FarField.chain`, from the linear terms of the equations."""


class Projection(LeadingEdge):
    """No far field: the whole front is core, and is projected onto the steep modes ahead."""

    fields = ()

    def unknowns(self, family: Family) -> tuple[str, ...]:
        return ()

    def conditions(self, family: Family) -> int:
        return 0

    def amplitude(self, amplitudes: Array) -> float:
        return 1.0

    def wavenumber(self, nu: Any, length: float) -> Any:
        return 1 / length

    def solve(self, linear: Array, scalars: Array, length: float) -> tuple[Array, Array]:
        batch, _, jets = linear.shape
        return np.zeros((batch, 2), scalars.dtype), np.zeros((batch, jets, 2), scalars.dtype)


@dataclass(frozen=True, eq=False)
class Tail(LeadingEdge):
    """The far field [alpha (u0 x + u1) + beta u0] e^(nu x), in one block of the symbol.

    The Jordan chain is normalised by u0[pivot] = sign and u1[pivot] = 0, where `pivot` counts
    within `fields`. `border` lies outside the range of the singular symbol.
    """

    fields: Block
    pivot: int
    sign: float
    border: Array

    @property
    def leader(self) -> int:
        """The field that normalises the chain."""
        return self.fields[self.pivot]

    def unknowns(self, family: Family) -> tuple[str, ...]:
        return ("nu", "beta") if family.pure_tail else ("nu", "alpha", "beta")

    def conditions(self, family: Family) -> int:
        return 2 if family.double_root else 1

    def amplitude(self, amplitudes: Array) -> float:
        return float(amplitudes[self.leader])

    def wavenumber(self, nu: Any, length: float) -> Any:
        return -nu

    def solve(self, linear: Array, scalars: Array, length: float) -> tuple[Array, Array]:
        batch, n, jets = linear.shape
        powers, factors, units, mixing = _tables(self, jets // n, length)
        waves = scalars[1, :, None, None] ** powers * factors
        chain = np.zeros((batch, jets, 2), scalars.dtype)
        if len(self.fields) == 1:
            (j,) = self.fields
            chain[:, j::n] = waves @ (scalars.T @ mixing).reshape(batch, 2, 2)
            return (linear[:, j, None, j::n] @ waves)[:, 0] * units, chain
        fields, (alpha, beta) = list(self.fields), scalars[2:, :, None]
        block = linear.reshape(batch, n, -1, n).take(fields, 1).take(fields, 3)
        block = block.transpose(0, 1, 3, 2) @ waves[:, None]
        dispersion, u0, u1 = self._jordan_chain(block[..., 0], block[..., 1])
        constant, slope = (alpha * u1 + beta * u0)[:, None], (alpha * u0)[:, None]
        by_field = chain.reshape(batch, -1, n, 2)
        by_field[:, :, fields, 0] = waves[..., :1] * constant + waves[..., 1:] * slope
        by_field[:, :, fields, 1] = waves[..., :1] * slope
        return dispersion * units, chain

    def _jordan_chain(self, symbol: Array, slope: Array) -> tuple[Array, Array, Array]:
        """Solve A u0 + g b = 0 and its nu-derivative. The scalar g vanishes just where d does."""
        column, g = symbol[:, :, self.pivot, None].copy(), np.empty((len(symbol), 2), symbol.dtype)
        symbol[:, :, self.pivot] = self.border
        sizes = np.abs(symbol).max(axis=2)
        inverse = -np.linalg.inv(symbol / sizes[..., None]) / sizes[:, None]
        u0 = inverse @ column
        g[:, 0], u0[:, self.pivot] = u0[:, self.pivot, 0], 1
        u1 = inverse @ (slope @ u0)
        g[:, 1], u1[:, self.pivot] = u1[:, self.pivot, 0], 0
        return g, self.sign * u0[..., 0], self.sign * u1[..., 0]


@lru_cache(maxsize=8)
def _tables(tail: Tail, count: int, length: float) -> tuple[Array, Array, Array, Array]:
    """The jets of e^(nu x) at x = 0 and their nu-derivatives are factors * nu^powers."""
    powers = np.array([(k, max(k - 1, 0)) for k in range(count)])
    factors = np.array([(1.0, k) for k in range(count)])
    units = np.array([1, 1 / length]) / (-tail.border if len(tail.fields) == 1 else 1)
    return powers, factors, units, tail.sign * _MIXING


def conditions_ahead(
    setting: Setting, leading_edge: LeadingEdge, orders: tuple[int, ...], lam: float
) -> tuple[Array, Array, Array]:
    """The core's boundary conditions ahead, with two rates in xi for each field.

    Those are the rate that its weight needs, and that of its slowest admitted mode.
    """
    edge, rows, own = setting.edge, [], set(leading_edge.fields)
    scaled, rates, decays = setting.scaled(edge, lam), np.zeros(len(orders)), np.zeros(len(orders))
    for block, roots in setting.modes(edge, lam, orders).items():
        count, fields = edge.restrict(block).from_left(setting.c), list(block)
        decays[fields] = roots[count - 1].real if count else -np.inf
        if own.intersection(block):
            count, rates[fields] = count - 1, -1.0
        elif count < len(roots):
            # An error that decays more slowly than an excluded mode would excite it.
            rates[fields] = min(0.0, roots[count].real)
        rows.append(projection(scaled, orders, block, roots, np.arange(len(roots)) < count))
    return np.concatenate(rows), rates, decays


def make_tail(setting: Setting, block: tuple[int, ...], previous: Tail | None) -> Tail:
    """Normalise the Jordan chain at nu = -1 / length, as before if that is still sound."""
    coefficients = setting.scaled(setting.edge).take(block, 1).take(block, 2)
    sizes = np.abs(coefficients).sum(axis=(0, 2))
    if len(block) == 1:
        return Tail(block, 0, previous.sign if previous else 1.0, sizes / setting.amplitudes[block])
    symbol = np.tensordot((-1.0) ** np.arange(len(coefficients)), coefficients, 1)
    left, _, right = np.linalg.svd(symbol / sizes[:, None])
    u0 = right[-1] / np.abs(right[-1]).max()
    tail = Tail(block, int(np.argmax(np.abs(u0) > _NEW_PIVOT)), 1.0, left[:, -1] * sizes)
    if previous and (field := previous.leader) in block:
        old = block.index(field)
        pivot = old if abs(u0[old]) > _OLD_PIVOT else tail.pivot
        tail = replace(tail, pivot=pivot, sign=previous.sign * float(np.sign(u0[old] * u0[pivot])))
    return replace(tail, border=tail.border / setting.amplitudes[block[tail.pivot]])
