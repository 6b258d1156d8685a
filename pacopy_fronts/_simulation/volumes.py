"""Finite volumes of second order for a balance law, on an uneven mesh in a moving frame."""

from collections.abc import Callable

import numpy as np

from .._arrays import TINY
from .._model.functions import Values
from .._types import Array
from .balance import Balance
from .banded import band_solver

# Gauss's two points. The mean of A between two nodes does not vanish if A does at one of them.
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / 3**0.5
# Stencils reach so many nodes to each side, as an upwind one of second order must.
_HALF = 2
# Above this cell Peclet number central differences oscillate.
_PECLET = 2


class Volumes:
    """The equations  M w_t = G(w, c)  for the deviation w, of shape (fields, nodes), at nodes x.

    It is level beyond the left end. Beyond the right it falls at each field's rate in `tail`, which
    is inf for the invaded state itself. A `deep` tail keeps its relative accuracy, at some cost.
    """

    def __init__(
        self, balance: Balance, p: Values, ahead: Array, x: Array, tail: Array, deep: bool
    ) -> None:
        self.balance, self.p, self.ahead, self.x, self._deep = balance, p, ahead, x, deep
        self._signs = np.sign(balance.switches_at(ahead[None], p))
        self._rest = np.concatenate([ahead, self._signs])
        cells = np.diff(x)
        self._cells = np.concatenate([cells[:1], cells[:1], cells, cells[-1:], cells[-1:]])
        self._faces = self._cells[1:-1]
        self._volumes = (self._faces[1:] + self._faces[:-1]) / 2
        self._beyond = np.exp(-np.outer(tail, [cells[-1], 2 * cells[-1]]))
        self._constant = self._matrix(ahead[:, None]) if balance.is_linear else None
        self._stencil = self._slope_weights(np.zeros((len(ahead), len(x) + 1)))

    def _matrix(self, u: Array) -> Array:
        n = len(u)
        matrix = self.balance.diffusion(u[None], self.p)
        return matrix.reshape(n, n, *u.shape[1:])

    def diffusivities(self, w: Array) -> Array:
        """Each field's own, which is zero for a field without a time derivative."""
        own = self._matrix(self.ahead[:, None] + w).diagonal() * self.mass(w).diagonal()
        return (own / np.maximum(self.mass(w).diagonal() ** 2, TINY)).T

    def _padded(self, w: Array) -> Array:
        return np.concatenate([w[:, :1], w[:, :1], w, w[:, -1:] * self._beyond], axis=1)

    def _between(self, padded: Array) -> tuple[Array, Array]:
        """The fields at the Gauss points of each face, and their slopes there."""
        rise = padded[:, 2:-1] - padded[:, 1:-2]
        left = self.ahead[:, None] + padded[:, 1:-2]
        return left[:, None] + _GAUSS[:, None] * rise[:, None], rise / self._faces

    def _mean_matrix(self, points: Array) -> tuple[Array, Array | bool]:
        """A at the faces, and where it counts: an overshoot must not diffuse backwards."""
        if self._constant is not None:
            return self._constant, True
        matrix, n = self._matrix(points), len(points)
        sense = np.sign(self.mass(0 * points[:, 0, :1]))[..., None] * np.eye(n)[..., None, None]
        counts = matrix * sense >= 0
        return (matrix * counts).sum(axis=2) / len(_GAUSS), counts

    def _slope_weights(self, upwind: Array) -> Array:
        """Those of w_x, from values at the faces that lean to the right by `upwind`, in [-1, 1]."""
        right, left, cells = np.maximum(upwind, 0), np.maximum(-upwind, 0), self._cells
        central = (1 - right - left) / 2
        on, back = right * self._faces / (2 * cells[2:]), left * self._faces / (2 * cells[:-2])
        face = np.array([-back, central + left + back, central + right + on, -on])
        weights = np.zeros((2 * _HALF + 1, len(upwind), len(self.x)))
        weights[1:] += face[..., 1:]
        weights[:-1] -= face[..., :-1]
        return weights / self._volumes

    def lean(self, w: Array, c: float) -> None:
        """Upwind the fields wherever they diffuse too little in this state."""
        n, padded = len(w), self._padded(w)
        drift = self.balance.jacobian(self._jets(padded), self.p, c)[1, range(n), range(n)]
        drift = drift * np.sign(self.mass(w).diagonal().T)
        drift = np.concatenate([drift[:, :1], (drift[:, 1:] + drift[:, :-1]) / 2, drift[:, -1:]], 1)
        own = self._mean_matrix(self._between(padded)[0])[0][range(n), range(n)]
        carried = drift * self._faces
        upwind = carried * abs(carried) / (carried**2 + (_PECLET * own) ** 2 + TINY)
        self._stencil = self._slope_weights(np.nan_to_num(upwind))

    def slopes(self, w: Array) -> Array:
        return self._slopes(self._padded(w))

    def _slopes(self, padded: Array) -> Array:
        # Differences keep a level field exactly level.
        nodes, middle = len(self.x), padded[:, _HALF:-_HALF]
        terms = (self._stencil[k] * (padded[:, k : k + nodes] - middle) for k in (0, 1, 3, 4))
        return np.asarray(sum(terms))

    def switches(self, w: Array) -> Array:
        return self.balance.switches_at((self.ahead[:, None] + w)[None], self.p)

    def _crossings(self, padded: Array) -> tuple[Array, Array, Array, Array]:
        """At each face: g at its two nodes, the share of the way to its zero, and the jump."""
        g = self.switches(padded[:, 1:-1])
        left, right = g[:, :-1], g[:, 1:]
        jump = np.sign(left) - np.sign(right)
        return left, right, left / np.where(jump, left - right, np.inf), jump

    def _deviations(self, padded: Array) -> Array:
        """The jets of the fields, and of each sign's mean under the hat function of a node.

        That mean moves smoothly as a switch passes a node, so the front is not caught on the mesh.
        """
        n = len(padded)
        jets = np.zeros((2, len(self._rest), len(self.x)))
        jets[0, :n], jets[1, :n] = padded[:, _HALF:-_HALF], self._slopes(padded)
        if len(self._signs):
            left, _, share, jump = self._crossings(padded)
            half = jump * self._faces / 2
            others = (half * share**2)[:, :-1] - (half * (1 - share) ** 2)[:, 1:]
            jets[0, n:] = np.sign(left[:, 1:]) - self._signs[:, None] + others / self._volumes
        return jets

    def _jets(self, padded: Array) -> Array:
        jets = self._deviations(padded)
        jets[0] += self._rest[:, None]
        return jets

    def mass(self, w: Array) -> Array:
        return self.balance.mass(self.ahead[:, None] + w, self.p)[: len(w), : len(w)]

    def forcing(self, w: Array, c: float) -> Array:
        padded = self._padded(w)
        points, slopes = self._between(padded)
        flux = (self._mean_matrix(points)[0] * slopes).sum(axis=1)
        if self._deep:
            sources = self.balance.increment(self._deviations(padded), self._rest, self.p, c)
        else:
            sources = self.balance.forcing(self._jets(padded), self.p, c)
        return sources[: len(w)] + (flux[:, 1:] - flux[:, :-1]) / self._volumes

    def _jacobian(self, w: Array, c: float) -> Array:
        """dG_i / dw_j at [offset, i, j, node]."""
        n, padded = len(w), self._padded(w)
        local = self.balance.jacobian(self._jets(padded), self.p, c)[:, :n]
        entries = self._stencil[:, None] * local[1, :, :n]
        entries[_HALF] += local[0, :, :n]

        points, slopes = self._between(padded)
        matrix, counts = self._mean_matrix(points)
        by_right = matrix / self._faces
        by_left = -by_right
        if self._constant is None:
            change = self.balance.diffusion_slopes(points[None], self.p)
            change = np.nan_to_num(change.reshape(n, n, n, *points.shape[1:])) * counts
            change = np.einsum("kijqf,jf->ikqf", change, slopes) / len(_GAUSS)
            by_left = by_left + (change * (1 - _GAUSS[:, None])).sum(axis=2)
            by_right = by_right + (change * _GAUSS[:, None]).sum(axis=2)
        entries[_HALF - 1] -= by_left[..., :-1] / self._volumes
        entries[_HALF] += (by_left[..., 1:] - by_right[..., :-1]) / self._volumes
        entries[_HALF + 1] += by_right[..., 1:] / self._volumes

        if len(self._signs):
            left, right, share, jump = self._crossings(padded)
            moves = jump * self._faces / np.where(jump, left - right, np.inf)
            both = moves * share * (1 - share)
            own = (moves * share**2)[:, :-1] + (moves * (1 - share) ** 2)[:, 1:]
            u = self.ahead[:, None] + padded[:, 1:-1]
            inner = self.balance.switch_slopes(u[None], self.p)
            for k, outer in enumerate((both[:, :-1], own, both[:, 1:])):
                chain = inner[..., k : k + len(self.x)] * outer / self._volumes
                entries[_HALF - 1 + k] += np.einsum("isx,jsx->ijx", local[0, :, n:], chain)

        entries[_HALF, ..., 0] += entries[:_HALF, ..., 0].sum(axis=0)
        entries[_HALF - 1, ..., 1] += entries[0, ..., 1]
        entries[_HALF, ..., -1] += (entries[_HALF + 1 :, ..., -1] * self._beyond.T[:, None]).sum(0)
        entries[_HALF + 1, ..., -2] += entries[-1, ..., -2] * self._beyond[:, 0]
        return entries

    def factor(self, w: Array, c: float, shift: float, size: Array) -> Callable[[Array], Array]:
        """A solver for  shift M - dG/dw, whose round-off is relative to `size` at each node."""
        entries = -self._jacobian(w, c)
        entries[_HALF] += shift * self.mass(w)
        columns = size.max(axis=1)
        greatest = np.maximum(abs(entries[_HALF] * columns[:, None]).max(axis=1), TINY)
        return band_solver(entries, columns[:, None] / (greatest * size), columns)
