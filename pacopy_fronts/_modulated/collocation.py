"""The collocation equations of a modulated front, scaled so that their entries are of size one."""

from collections.abc import Iterator
from itertools import combinations
from math import comb

import numpy as np

from .._types import Array
from .elimination import Block
from .operator import Operator
from .state import ModulatedState

# Elements are assembled together up to this many matrix entries, which fit a processor's cache.
_CHUNK = 200_000


def operator_of(state: ModulatedState) -> Operator:
    harmonics = state.space.harmonics
    return Operator(
        state.system, harmonics, state.p, state.ahead, state.c, state.omega, state.kappa
    )


class Collocation:
    """The unknowns at each node, and in the element to its right, are in units of `weights`."""

    def __init__(self, start: ModulatedState, weights: Array) -> None:
        self.space = space = start.space
        self.node_units = np.outer(weights, start.sizes[space.coefficient])
        self.own_units = np.outer(weights[:-1], start.sizes.repeat(space.points))
        operator = operator_of(start)
        terms = np.abs(operator.linear) @ start.sizes
        terms[0] += start.layout.rate * np.abs(operator.mass) @ start.sizes
        sizes = (start.eta / space.half)[:, None] ** np.arange(space.top + 1) @ terms
        self._rows = 1 / (weights[:-1, None] * sizes)[:, None]

    def pack(self, nodes: Array, own: Array) -> Array:
        return np.append(nodes / self.node_units, own / self.own_units)

    def unpack(self, u: Array) -> tuple[Array, Array]:
        nodes, own = np.split(u[: self.space.size], [self.node_units.size])
        return (
            nodes.reshape(self.node_units.shape) * self.node_units,
            own.reshape(self.own_units.shape) * self.own_units,
        )

    def _scaled(self, values: Array) -> Array:
        return (values.reshape(self.space.count, self.space.points, -1) * self._rows).ravel()

    @staticmethod
    def _by_xi(state: ModulatedState, jets: Array) -> Array:
        return jets * (state.eta ** np.arange(len(jets)))[:, None, None]

    def equations(self, state: ModulatedState, jets: Array) -> Array:
        """The PDE at the Gauss points. `jets` are those of `Space.jets`."""
        return self._scaled(operator_of(state)(self._by_xi(state, jets)))

    def inertia(self, masses: Array, u: Array) -> Array:
        """M times the function u, in the rows of `equations`."""
        values = self.space.jets(*self.unpack(u))[0]
        return self._scaled((masses @ values[..., None])[..., 0])

    def links(self, nodes: Array, own: Array) -> Array:
        """The jump from each element to its right node."""
        space = self.space
        reached = np.hstack([nodes[:-1] * space.stretch, own]) @ space.ends.T / space.stretch
        return ((reached - nodes[1:]) / self.node_units[1:]).ravel()

    def blocks(
        self,
        state: ModulatedState,
        jets: Array,
        border: Array,
        shift: complex = 0.0,
        decay: float = 0.0,
    ) -> Iterator[Block]:
        """The Jacobian less `shift` times the mass. `border` is the derivative by the scalars.

        It acts on functions that are multiplied by e^(-decay xi).
        """
        space, operator, p = self.space, operator_of(state), self.space.points
        border = border.reshape(space.count, space.inner, border.shape[1])
        step, jets = max(1, _CHUNK // space.inner**2), self._by_xi(state, jets)
        for first in range(0, space.count, step):
            chunk, here = slice(first, first + step), jets[:, first * p : (first + step) * p]
            slopes = operator.slopes(here).astype(type(shift), copy=False)
            slopes[0] -= shift * operator.masses(here)
            for low, k in combinations(range(len(slopes)), 2) if decay else ():
                slopes[low] += comb(k, low) * (-decay) ** (k - low) * slopes[k]
            by_node, by_own = self._local(state, slopes, chunk)
            for k, (node, own) in enumerate(zip(by_node, by_own, strict=True), first):
                units = np.append(self.node_units[k] * space.stretch[k], self.own_units[k])
                link = space.ends * units / (space.stretch[k] * self.node_units[k + 1])[:, None]
                yield Block(node, own, border[k], link)

    def _local(self, state: ModulatedState, slopes: Array, chunk: slice) -> tuple[Array, Array]:
        space, half, size = self.space, self.space.half[chunk], slopes.shape[-1]
        slopes = slopes.reshape(len(slopes), len(half), space.points, size, size)
        slopes *= (self._rows[chunk] * self.own_units[chunk, :1, None] / state.sizes[0])[..., None]
        slopes *= state.sizes
        powers = (state.eta / half)[:, None, None, None] ** np.arange(len(slopes))[:, None]
        by_node, by_own = [], []
        for j, columns in enumerate(space.harmonics.slices):
            factors = slopes[..., columns].reshape(*slopes.shape[:3], -1).transpose(1, 2, 3, 0)
            table, order = space.element(j).jets[1:-1] * powers, space.orders[j]
            by_node.append((factors @ table[..., :order]).reshape(len(half), space.inner, -1))
            by_own.append((factors @ table[..., order:]).reshape(len(half), space.inner, -1))
        joined = by_own[0] if len(by_own) == 1 else np.concatenate(by_own, axis=2)
        return np.concatenate(by_node, axis=2) * space.stretch[chunk, None], joined
