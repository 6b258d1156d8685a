"""Solves the collocation equations of a modulated front, in time linear in the elements.

Each element's own unknowns are eliminated first. What is left links each node to the next, and is
factored from left to right with partial pivoting. A condition joins the rows at its own node.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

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


def _factored(matrix: Array) -> tuple[Array, Array]:
    lu, pivots, info = get_lapack_funcs("getrf", (matrix,))(matrix, overwrite_a=True)
    if info or not np.isfinite(lu.diagonal()).all():
        raise np.linalg.LinAlgError("the Jacobian is singular")
    return lu, pivots


def _order(pivots: Sequence[int], count: int) -> Array:
    order = list(range(count))
    for row, other in enumerate(pivots):
        order[row], order[other] = order[other], order[row]
    return np.array(order)


class Elimination:
    """The unknowns are all nodes, all own unknowns, and the scalars.

    The rows are the elements' equations, their links, and the conditions.
    """

    def __init__(self, blocks: Iterable[Block], conditions: Conditions) -> None:
        self._width = width = conditions.by_node.shape[1]
        self._places, rows = conditions.places, np.hstack(conditions[1:])
        self._locals: list[tuple[Array, Array, Array, Array]] = []
        self._panels: list[tuple[Array, Array, Array, Array]] = []
        pending = rows[:0]
        for place, block in enumerate(blocks):
            lu, pivots = _factored(block.by_own.T)
            self._getrs, self._trtrs = get_lapack_funcs(("getrs", "trtrs"), (lu,))
            others = np.hstack([block.by_node, block.by_scalars])
            spread = self._getrs(lu, pivots, others, trans=1)[0]
            reach = np.flatnonzero(block.link[:, width:].any(axis=0))
            self._locals.append((lu, pivots, spread, block.link[:, width:]))
            link = -block.link[:, width + reach] @ spread[reach]
            link[:, :width] += block.link[:, :width]
            stack = np.vstack([pending, rows[self._places == place], link])
            panel, pivots = _factored(np.asfortranarray(stack[:, :width]))
            order = _order(pivots.tolist(), len(stack))
            rest = np.hstack([-np.eye(len(stack), width, width - len(stack)), stack[:, width:]])
            rest, square = rest[order], np.asfortranarray(panel[:width])
            upper = self._trtrs(square, rest[:width], lower=1, unitdiag=1)[0]
            pending = rest[width:] - panel[width:] @ upper
            self._panels.append((order, square, panel[width:].copy(), upper))
        self._last = _factored(np.vstack([pending, rows[self._places == len(self._panels)]]))
        self._joining = [np.flatnonzero(self._places == k) for k in range(len(self._panels) + 1)]

    def __call__(self, rhs: Array) -> Array:
        count, width, inner = len(self._panels), self._width, len(self._locals[0][0])
        local, links, conditions = np.split(rhs, [count * inner, count * (inner + width)])
        alone, heads, pending = [], [], rhs[:0]
        for k, (own, link) in enumerate(
            zip(local.reshape(count, -1), links.reshape(count, -1), strict=True)
        ):
            lu, pivots, _, ends = self._locals[k]
            order, square, lower, _ = self._panels[k]
            alone.append(self._getrs(lu, pivots, own, trans=1)[0])
            stack = np.concatenate([pending, conditions[self._joining[k]], link - ends @ alone[k]])
            stack = stack[order]
            heads.append(self._trtrs(square, stack[:width], lower=1, unitdiag=1)[0])
            pending = stack[width:] - lower @ heads[k]
        known = self._getrs(*self._last, np.append(pending, conditions[self._joining[-1]]))[0]
        nodes = [known[:width].copy()]
        for k in reversed(range(count)):
            _, square, _, upper = self._panels[k]
            nodes.append(self._trtrs(square, heads[k] - upper @ known)[0])
            known[:width] = nodes[-1]
            alone[k] -= self._locals[k][2] @ known
        return np.concatenate([*nodes[::-1], *alone, known[width:]])
