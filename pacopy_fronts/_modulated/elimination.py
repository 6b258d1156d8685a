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

from .. import _kernel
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


class _Panel(NamedTuple):
    """Some columns' LU factors, with the rows in this `order`, and U's part in the further columns.

    Both matrices are transposed.
    """

    order: Array
    lu: Array
    upper: Array


def _eliminate(columns: Array, rest: Array) -> tuple[_Panel, Array]:
    """Factor `columns`, of rows that also act on the `rest`. Returns the rows that are left too."""
    getrf, trtrs = scipy.linalg.get_lapack_funcs(("getrf", "trtrs"), (columns,))
    lu, pivots, info = getrf(columns, overwrite_a=True)
    if info or not np.isfinite(lu.diagonal()).all():
        raise np.linalg.LinAlgError("the Jacobian is singular")
    places = np.arange(len(columns), dtype=float)[:, None]
    order = scipy.linalg.lapack.dlaswp(places, pivots)[:, 0].astype(np.intp)
    size = lu.shape[1]
    upper = trtrs(lu, rest.take(order[:size], 0), lower=1, unitdiag=1)[0]
    return _Panel(order, lu.T, upper.T), rest.take(order[size:], 0) - lu[size:] @ upper


def _substitute(rhs: Array, panels: list[_Panel], width: int) -> Array:
    """Rows and unknowns are in the order of the panels. Each begins with a node of this width."""
    if kernel := _kernel.compiled:
        return kernel.substitute(rhs, panels, width)
    (trtrs,), found, start = scipy.linalg.get_lapack_funcs(("trtrs",), (rhs,)), rhs.copy(), 0
    for order, lu, _ in panels:
        rows, size = found[start : start + len(order)], len(lu)
        rows[:] = rows[order]
        rows[:size] = trtrs(lu.T, rows[:size], lower=1, unitdiag=1)[0]
        rows[size:] -= rows[:size] @ lu[:, size:]
        start += size
    known = np.zeros(len(panels[-1].lu), found.dtype)
    for k, (_, lu, upper) in enumerate(reversed(panels)):
        own = found[(start := start - len(lu)) :][: len(lu)]
        own[:] = trtrs(lu.T, own - known[: len(upper)] @ upper)[0]
        known[: width if k else None] = own[: width if k else None]
    return found


class Elimination:
    """The unknowns are all nodes, all own unknowns, and the scalars.

    The rows are the elements' equations, their links, and the conditions.
    """

    def __init__(self, blocks: Iterable[Block], conditions: Conditions) -> None:
        self._width = width = conditions.by_node.shape[1]
        places, rows = conditions.places, np.hstack(conditions[1:])
        self._panels: list[_Panel] = []
        pending, link = rows[:0], -np.eye(width)
        for place, block in enumerate(blocks):
            pending, inner = np.concatenate([pending, rows[places == place]]), len(block.by_own)
            first, last = len(pending), len(pending) + inner
            columns = np.zeros((last + width, width + inner), block.by_own.dtype, "F")
            columns[:first, :width], columns[last:] = pending[:, :width], block.link
            columns[first:last, :width], columns[first:last, width:] = block.by_node, block.by_own
            rest = np.zeros((len(columns), rows.shape[1]), columns.dtype)
            rest[:first, width:], rest[first:last, width:] = pending[:, width:], block.by_scalars
            rest[last:, :width] = link
            panel, pending = _eliminate(columns, rest)
            self._panels.append(panel)
        count = len(self._panels)
        pending = np.concatenate([pending, rows[places == count]])
        self._panels.append(_eliminate(pending, np.zeros_like(pending[:, :1]))[0])
        # The panel in which each row joins, and that of each unknown. Conditions come first.
        each, scalars = np.arange(count), rows.shape[1] - width
        joins = np.concatenate([each.repeat(inner), each.repeat(width), places - 0.5])
        owners = [np.arange(count + 1).repeat(width), each.repeat(inner), np.full(scalars, count)]
        self._rows = joins.argsort(kind="stable")
        self._unknowns = np.concatenate(owners).argsort(kind="stable").argsort()

    def __call__(self, rhs: Array) -> Array:
        rhs = rhs.take(self._rows).astype(self._panels[0].lu.dtype, copy=False)
        return _substitute(rhs, self._panels, self._width).take(self._unknowns)
