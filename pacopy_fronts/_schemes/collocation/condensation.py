"""Solves the collocation equations: each element's own unknowns are eliminated first.

Elements are coupled only by constraints: continuity, the conditions at the two ends, and the phase
condition, in that order. Each is the sum of at most two ties, and a tie is a row that acts on one
element. Every element has the same slots for ties, so that one product evaluates them all.
"""

from functools import lru_cache

import numpy as np

from ... import _kernel
from ..._arrays import Entries, entries_of
from ..._bvp.state import Solver
from ..._types import Array
from ..bordered_lu import factor


class Constraints:
    """`ends` and `starts` are the two sides of each link between elements.

    `phase` has a row for the element before `origin`, and one for the first. That one and `starts`
    act only on the unknowns that an element inherits.
    """

    def __init__(
        self, ends: Array, starts: Array, left: Array, right: Array, phase: Array, origin: int
    ) -> None:
        links, width, size = ends.shape
        self._shape = links + 1, width, len(left), len(right), origin
        self.counts = self._shape[2:]
        self.slots = _slots(*self._shape)
        self.ties = ties = np.zeros((links + 1, 2 * width + 3, size))
        ties[:-1, :width], ties[-1, : len(right)] = ends, right
        ties[1:, width : 2 * width], ties[0, width : width + len(left)] = starts, left
        ties[origin - 1, -3], ties[0, -2] = phase

    def _summed(self, ties: Array) -> Array:
        pairs = ties.reshape(-1, ties.shape[2]).take(self.slots, 0)
        return pairs[0] + pairs[1]

    def __call__(self, unknowns: Array) -> Array:
        """From (elements, unknowns, columns) to (constraints, columns)."""
        return self._summed(self.ties @ unknowns)

    def sizes(self, unknowns: Array) -> Array:
        """The size of each constraint's terms, given those of the unknowns."""
        return self._summed(np.abs(self.ties) @ unknowns)

    def entries(self, local: Array) -> Entries:
        """The elements' equations `local`, and below them the constraints."""
        count, own, size = local.shape
        columns, per_element = np.arange(count * size).reshape(count, size), self.ties.shape[1]
        rows = count * own + np.arange(self.slots.shape[1])
        ties = self.ties.reshape(-1, size)[self.slots]
        return entries_of(
            [
                (np.arange(count * own).reshape(count, own, 1), columns[:, None], local),
                (rows[:, None], columns[self.slots // per_element], ties),
            ]
        )

    def factor(self, local: Array, border: Array) -> Solver:
        """Factor the elements' equations `local` and the constraints, with `border` as columns."""
        if kernel := _kernel.compiled:
            factors = kernel.condense(local, border, self.ties, *self.counts)
            return lambda rhs: kernel.solve_condensed(factors, rhs.T).T
        count, own, size = local.shape
        width, inner, extra = size - own, count * own, border.shape[1]
        inverse = np.linalg.inv(local[..., width:])
        # An element's unknowns, negated, in terms of those that it inherits and of the border's.
        spread = np.zeros((count, size, width + extra))
        spread.reshape(count, -1)[:, : width * (width + extra) : width + extra + 1] = -1
        others = np.concatenate([local[..., :width], border[:inner].reshape(count, own, extra)], 2)
        np.matmul(inverse, others, out=spread[:, width:])
        used, pushed, shares, rows, columns = _pattern(*self._shape, extra)
        blocks = (self.ties @ spread).reshape(-1, width + extra).take(used, 0)
        values = np.concatenate([blocks.ravel(), -border[inner:].ravel()])
        reduced = factor(rows, columns, values, count * width + extra)
        ties = self.ties[..., width:]

        def solve(rhs: Array) -> Array:
            k = rhs.shape[1]
            alone = inverse @ rhs[:inner].reshape(count, own, k)
            shared = reduced(rhs[inner:] - (ties @ alone).reshape(-1, k).take(pushed, 0))
            result = np.empty((count * size + extra, k))
            core = result[:-extra].reshape(count, size, k)
            np.matmul(spread, shared.take(shares, 0), out=core)
            core[:, width:] += alone
            result[-extra:] = -shared[-extra:]
            return result

        return solve


@lru_cache(maxsize=64)
def _slots(count: int, width: int, left: int, right: int, origin: int) -> Array:
    """The two ties of each constraint. An element's last slot is always empty."""
    slots = np.arange(count * (2 * width + 3)).reshape(count, -1)
    first = slots[:-1, :width], slots[0, width : width + left], slots[-1, :right]
    second = slots[1:, width : 2 * width], np.full(left + right, slots[0, -1])
    sides = (*first, slots[origin - 1, -3]), (*second, slots[0, -2])
    return np.array([np.concatenate(side, axis=None) for side in sides])


@lru_cache(maxsize=64)
def _pattern(
    count: int, width: int, left: int, right: int, origin: int, extra: int
) -> tuple[Array, Array, Array, Array, Array]:
    """Indices for the system that couples the elements.

    They are the ties in use, the tie by which each row feels an element's own unknowns, the columns
    that each element depends on, and the rows and columns of the entries.
    """
    slots, size = _slots(count, width, left, right, origin), count * width + extra
    empty, scalars = 2 * width + 2, np.arange(count * width, size)
    shares = np.hstack([np.arange(count * width).reshape(count, -1), np.tile(scalars, (count, 1))])
    used = slots[slots != empty]
    rows = np.nonzero(slots != empty)[1].repeat(width + extra), np.arange(size).repeat(extra)
    columns = shares[used // (empty + 1)].ravel(), np.tile(scalars, size)
    pushed = np.append(slots[0], np.full(size - slots.shape[1], empty))
    return used, pushed, shares, np.concatenate(rows), np.concatenate(columns)
