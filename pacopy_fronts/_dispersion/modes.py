"""Spatial modes e^(nu x) of a rest state, and the boundary conditions that select some of them."""

from collections.abc import Sequence

import numpy as np
import scipy

from .._errors import Degenerate, FrontError, ModelError
from .._types import Array, Block
from .matrix_polynomial import companion_pencil
from .symbol import Symbol

# The degree of an entry that is zero: so low that no assignment of orders picks it.
_ABSENT = -1000
# An eigenvalue of the pencil this many times beyond every root is an infinite one, rounded.
_INFINITE = 10


def travelling(symbol: Symbol, c: float, lam: float = 0.0) -> Array:
    """The coefficients of A(lam, nu; c) as a polynomial in nu."""
    coefficients = symbol.coefficients.copy()
    if lam:
        coefficients[0] -= lam * symbol.mass
    coefficients[1] += c * symbol.mass
    return coefficients


def field_orders(ahead: Symbol, wake: Symbol, c: float, paired: bool = True) -> tuple[int, ...]:
    """How many derivatives of each field make up the phase space of the travelling wave.

    If `paired`, that of a wave equation is (u, u_x). Some saved fronts have (u, u_t) instead.
    """
    count = len(ahead.roots(c))
    if len(wake.roots(c)) != count:
        raise Degenerate(
            "the diffusion is degenerate: the highest derivative drops out at one of the two rest "
            "states, so a front would have a sharp edge; keep the diffusivity positive at both, "
            "as in ((delta + u)*u_x)_x"
        )
    present = np.logical_or(travelling(ahead, c), travelling(wake, c))
    degrees = np.where(present, np.arange(len(present))[:, None, None], _ABSENT).max(axis=0)
    if sum(highest := degrees.max(axis=0).tolist()) == count:
        return tuple(highest)
    if paired and (orders := _without_velocities(degrees, ahead)).sum() == count:
        return tuple(orders.tolist())
    if (orders := degrees.diagonal()).sum() == count:
        return tuple(orders.tolist())
    from scipy.optimize import linear_sum_assignment

    orders = degrees.T[linear_sum_assignment(degrees.T, maximize=True)]
    if orders.sum() != count:
        raise ModelError(
            "the highest derivatives cannot be solved for, because their matrix is singular; "
            "take a combination of the equations in which they cancel as one of the equations"
        )
    return tuple(orders.tolist())


def _without_velocities(degrees: Array, symbol: Symbol) -> Array:
    """The highest derivative of each field, but none of a w that stands for u_t."""
    orders = degrees.max(axis=0)
    for u, row in enumerate(symbol.coefficients.swapaxes(0, 1)):
        if orders[u] > 1 and not row[1:].any() and symbol.mass[u, u]:
            orders[(row[0] != 0) & (orders == 1) & (degrees[:, u] > 1)] = 0
    return orders


def roots_by_block(
    symbol: Symbol, orders: Sequence[int], c: float, lam: float = 0.0
) -> dict[Block, Array]:
    """All make one block if some block's modes do not fill its own fields' phase space."""
    found = {block: symbol.restrict(block).roots(c, lam) for block in symbol.blocks}
    if all(len(roots) == sum(orders[j] for j in block) for block, roots in found.items()):
        return found
    return {tuple(range(len(orders))): symbol.roots(c, lam)}


def annihilator(coefficients: Array, orders: Sequence[int], roots: Array, keep: Array) -> Array:
    """Rows, of shape (count, order + 1, n), that vanish on the jets of just the modes kept.

    `roots` are those of the matrix polynomial `coefficients`, and `keep` is a mask over them.
    """
    top, n = len(coefficients) - 1, len(orders)
    kept = int(np.count_nonzero(keep))
    rows = np.zeros((sum(orders) - kept, top + 1, n))
    if n == 1:
        factor = [1 + 0j]
        for root in roots[keep].tolist():
            factor = [a - root * b for a, b in zip([0, *factor], [*factor, 0], strict=True)]
        size = max(map(abs, factor))
        for shift in range(len(rows)):
            rows[shift, shift : shift + kept + 1, 0] = [a.real / size for a in factor]
        return rows
    in_state = np.arange(top + 1)[:, None] < np.array(orders)
    if kept:
        modes = _deflating_subspace(coefficients, roots, keep)[in_state[:-1].ravel()]
        rows[:, in_state] = np.linalg.svd(modes)[0][:, kept:].T
    else:
        rows[:, in_state] = np.eye(len(rows))
    return rows


def _deflating_subspace(coefficients: Array, roots: Array, keep: Array) -> Array:
    """By the ordered QZ form of the companion pencil, which multiple roots do not upset."""
    a, b = companion_pencil(coefficients)
    known = list(zip(roots.tolist(), keep.tolist(), strict=True))
    reach = _INFINITE * (1 + max(abs(root) for root, _ in known))

    def wanted(real: float, imaginary: float, scale: float) -> bool:
        if not abs(top := complex(real, imaginary)) < reach * abs(scale):
            return False
        return min(known, key=lambda pair: abs(pair[0] - top / scale))[1]

    _, _, count, *_, vectors, _, _ = scipy.linalg.lapack.dgges(wanted, a, b, jobvsl=0, sort_t=1)
    if count != keep.sum():
        raise FrontError("the decaying and the growing modes of a rest state cannot be told apart")
    return vectors[:, :count]
