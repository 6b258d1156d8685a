"""Piecewise polynomials in xi, one for each Fourier coefficient."""

from functools import cached_property
from itertools import accumulate

import numpy as np

from .._schemes.collocation.polynomials import Element, element
from .._types import Array
from .harmonics import Harmonics


class Space:
    """The `mesh` is in decay lengths of the front's tail, and has a node at zero.

    A function is given by `nodes`, with the derivatives below each field's order at every node,
    and by `own`, with the Legendre series of the next derivative on every element. Both list one
    coefficient after another. Jets go up to the derivative `top`.
    """

    def __init__(
        self, mesh: Array, points: int, harmonics: Harmonics, orders: tuple[int, ...], top: int
    ) -> None:
        self.mesh, self.points, self.harmonics = mesh, points, harmonics
        self.orders, self.top = orders, top
        self.half = np.diff(mesh) / 2
        self.count, self.origin = len(self.half), int(np.abs(mesh).argmin())
        each = np.array(orders)[harmonics.field]
        self.coefficient: Array = np.arange(harmonics.count).repeat(each)
        """For each entry of a node, its coefficient. `derivative` is its order."""
        self.derivative: Array = np.concatenate([np.arange(order) for order in each])
        self.width, self.inner = len(self.coefficient), harmonics.count * points
        self.size = (self.count + 1) * self.width + self.count * self.inner

    def element(self, field: int) -> Element:
        return element((self.orders[field],), self.points, self.top)

    @cached_property
    def parts(self) -> list[tuple[slice, slice]]:
        """The entries of a node, and those of an element, that belong to each field."""
        slices, p = self.harmonics.slices, self.points
        widths = [(own.stop - own.start) * o for own, o in zip(slices, self.orders, strict=True)]
        return [
            (slice(end - width, end), slice(own.start * p, own.stop * p))
            for own, width, end in zip(slices, widths, accumulate(widths), strict=True)
        ]

    @cached_property
    def stretch(self) -> Array:
        """At [element, entry], the factor from a node's entry to the reference element's."""
        return self.half[:, None] ** self.derivative

    def _unknowns(self, nodes: Array, own: Array) -> list[Array]:
        """For each field, the unknowns of the reference element at [element, coefficient]."""
        inherited, found = nodes[:-1] * self.stretch, []
        for first, second in self.parts:
            series = own[:, second].reshape(self.count, -1, self.points)
            start = inherited[:, first].reshape(*series.shape[:2], -1)
            found.append(np.concatenate([start, series], axis=2))
        return found

    def jets(self, nodes: Array, own: Array) -> Array:
        """At [derivative, Gauss point, coefficient]."""
        tables = [self.element(j).jets[1:-1] for j in range(len(self.orders))]
        pairs = zip(self._unknowns(nodes, own), tables, strict=True)
        jets = np.concatenate(
            [table.swapaxes(0, 1)[:, None] @ z.swapaxes(1, 2) for z, table in pairs], axis=3
        )
        jets /= (self.half ** np.arange(self.top + 1)[:, None])[..., None, None]
        return jets.reshape(self.top + 1, -1, self.harmonics.count)

    @cached_property
    def ends(self) -> Array:
        """From the unknowns of the reference element to the entries of its right node."""
        table = np.zeros((self.width, self.width + self.inner))
        for j, (first, second) in enumerate(self.parts):
            order, each = self.orders[j], np.eye((second.stop - second.start) // self.points)
            end = self.element(j).jets[-1, :order]
            table[first, first] = np.kron(each, end[:, :order])
            table[first, self.width :][:, second] = np.kron(each, end[:, order:])
        return table

    def values(self, nodes: Array, own: Array, places: Array) -> Array:
        """At [place, coefficient], for places within the mesh."""
        which = (self.mesh.searchsorted(places) - 1).clip(0, self.count - 1)
        t = ((places - self.mesh[which]) / self.half[which] - 1).clip(-1, 1)
        found = []
        for j, z in enumerate(self._unknowns(nodes, own)):
            table = self.element(j)
            basis = table.legendre(t) @ table.series[0, 0]
            found.append(np.einsum("pq,pbq->pb", basis, z[which]))
        return np.concatenate(found, axis=1)

    def samples(self, field: int) -> Array:
        """At [element, sample], the places from which `fitted` takes a field."""
        return self.mesh[:-1, None] + self.half[:, None] * (1 + self.element(field).samples)

    def fitted(self, values: list[Array]) -> tuple[Array, Array]:
        """`nodes` and `own`, from each field's values at [element, sample, coefficient]."""
        inherited, own = [], []
        for j, sampled in enumerate(values):
            z = sampled.swapaxes(1, 2) @ self.element(j).fit.T
            inherited.append(z[..., : self.orders[j]].reshape(self.count, -1))
            own.append(z[..., self.orders[j] :].reshape(self.count, -1))
        starts, series = np.hstack(inherited), np.hstack(own)
        last = self.ends @ np.concatenate([starts[-1], series[-1]])
        return np.vstack([starts / self.stretch, last / self.stretch[-1]]), series

    def remainders(self, own: Array) -> Array:
        """At [element, coefficient], the size of the last two terms of the polynomial."""
        heights = np.array([self.element(j).heights[0, -2:] for j in range(len(self.orders))])
        series = np.abs(own.reshape(self.count, -1, self.points)[..., -2:])
        return (series * heights[self.harmonics.field]).sum(axis=2)

    def reading(self, row: Array, derivative: int = 0) -> Array:
        """A row that acts on the coefficients, as one that acts on a derivative at a node."""
        return row[self.coefficient] * (self.derivative == derivative)
