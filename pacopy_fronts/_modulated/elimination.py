"""Solves the collocation equations of a modulated front, in time linear in the elements.

They are factored from left to right with partial pivoting, an element and its left node at a time.
A condition joins the rows at its own node. To eliminate an element's own unknowns first, as for a
steady front, would solve an initial value problem, which the harmonics' fast modes make
ill-conditioned.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy

from .._types import Array


class Block(NamedTuple):
    """One element. Its equations act on its left node, on its own unknowns and on the scalars.

    Its link says that the right node is `link` times the left node and the own unknowns.
    """

    by_node: Array
    by_own: Array
    by_scalars: Array
    link: Array


class Conditions(NamedTuple):
    """Rows that each act on the node `places`, and on the scalars."""

    places: Array
    by_node: Array
    by_scalars: Array


class _Panel:
    """Eliminates the unknowns of `columns` from rows that also act on the `rest`."""

    def __init__(self, columns: Array, rest: Array) -> None:
        getrf, self._trtrs = scipy.linalg.get_lapack_funcs(("getrf", "trtrs"), (columns,))
        self._lu, pivots, info = getrf(columns, overwrite_a=True)
        if info or not np.isfinite(self._lu.diagonal()).all():
            raise np.linalg.LinAlgError("the Jacobian is singular")
        order = list(range(len(columns)))
        for row, other in enumerate(pivots.tolist()):
            order[row], order[other] = order[other], order[row]
        self._order, size = np.array(order), columns.shape[1]
        self._lu, self._lower = np.asfortranarray(self._lu[:size]), self._lu[size:].copy()
        self._upper, self.reduced = self.forwards(rest)

    def forwards(self, rhs: Array) -> tuple[Array, Array]:
        """The part that `backwards` needs, and that in the rows which are left."""
        rhs, size = rhs[self._order], len(self._lu)
        head = self._trtrs(self._lu, rhs[:size], lower=1, unitdiag=1)[0]
        return head, rhs[size:] - self._lower @ head

    def backwards(self, head: Array, rest: Array) -> Array:
        return self._trtrs(self._lu, head - self._upper @ rest)[0]


class Elimination:
    """The unknowns are all nodes, all own unknowns, and the scalars.

    The rows are the elements' equations, their links, and the conditions.
    """

    def __init__(self, blocks: Iterable[Block], conditions: Conditions) -> None:
        self._width = width = conditions.by_node.shape[1]
        places, rows = conditions.places, np.hstack(conditions[1:])
        self._panels: list[_Panel] = []
        pending = rows[:0]
        for place, block in enumerate(blocks):
            pending, self._inner = np.vstack([pending, rows[places == place]]), len(block.by_own)
            first, last = len(pending), len(pending) + self._inner
            columns = np.zeros((last + width, width + self._inner), block.by_own.dtype, "F")
            columns[:first, :width], columns[last:] = pending[:, :width], block.link
            columns[first:last, :width], columns[first:last, width:] = block.by_node, block.by_own
            rest = np.zeros((len(columns), rows.shape[1]), columns.dtype)
            rest[:first, width:], rest[first:last, width:] = pending[:, width:], block.by_scalars
            rest[last:, :width] = -np.eye(width)
            self._panels.append(_Panel(columns, rest))
            pending = self._panels[-1].reduced
        self._joining = [np.flatnonzero(places == k) for k in range(len(self._panels) + 1)]
        pending = np.vstack([pending, rows[self._joining[-1]]])
        self._last = _Panel(pending, pending[:, :1].copy())

    def __call__(self, rhs: Array) -> Array:
        count, width = len(self._panels), self._width
        local, links, conditions = np.split(rhs, np.cumsum([count * self._inner, count * width]))
        own_rows = np.hstack([local.reshape(count, -1), links.reshape(count, -1)])
        heads, pending = [], rhs[:0]
        for panel, joining, own in zip(self._panels, self._joining, own_rows, strict=False):
            head, pending = panel.forwards(np.concatenate([pending, conditions[joining], own]))
            heads.append(head)
        head = self._last.forwards(np.append(pending, conditions[self._joining[-1]]))[0]
        known = self._last.backwards(head, np.zeros(1))
        last, found = known[:width].copy(), np.empty((count, width + self._inner), known.dtype)
        for k in reversed(range(count)):
            found[k] = self._panels[k].backwards(heads[k], known)
            known[:width] = found[k, :width]
        return np.concatenate([found[:, :width], last, found[:, width:], known[width:]], axis=None)
