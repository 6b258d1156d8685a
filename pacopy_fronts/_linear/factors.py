"""The factors of the dispersion relation that a constant change of variables sets apart."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from .symbol import Scalar, Symbol
from .triangular import TOLERANCE, triangularise


class Factor(NamedTuple):
    """An irreducible diagonal block: its `indices` in the new variables, within the old `block`."""

    part: Scalar | Symbol
    indices: tuple[int, ...]
    block: tuple[int, ...]


class Factorisation(NamedTuple):
    """`symbol` is the whole symbol in the new variables, and `factors` follow its blocks."""

    symbol: Symbol
    factors: list[Factor]


def factorise(symbol: Symbol) -> Factorisation:
    """Split each block of the symbol as far as constant combinations of its fields allow."""
    blocks, new = symbol.blocks, symbol
    if len(blocks) < len(symbol.mass):
        stack = np.concatenate([symbol.coefficients, symbol.mass[None]]).astype(float)
        # A symbol that is not finite is left whole, for the check of well-posedness to refuse.
        if np.isfinite(stack).all() and [b for b in blocks if len(b) > 1 and _split(stack, b)]:
            new = Symbol(stack[:-1], stack[-1])
            owner = {field: block for block in blocks for field in block}
            blocks = tuple(owner[indices[0]] for indices in new.blocks)
    return Factorisation(new, list(map(Factor, new.parts, new.blocks, blocks)))


def _split(stack: Array, block: tuple[int, ...]) -> bool:
    """Change the variables of one block in place, if that splits it."""
    own = stack.take(block, 1).take(block, 2)
    left, right, sizes = triangularise(own)
    if len(sizes) == 1:
        return False
    # S and T are orthogonal matrices times scalings, and each entry has an absolute error.
    rows, columns = np.linalg.norm(left, axis=0), np.linalg.norm(right, axis=1)
    fields = list(block)
    into, out = stack[:, fields, :], stack[:, :, fields]
    stack[:, fields, :] = _denoise(left @ into, np.abs(rows[:, None] * into).max(1, keepdims=True))
    stack[:, :, fields] = _denoise(out @ right, np.abs(out * columns).max(2, keepdims=True))
    size = np.abs(rows[:, None] * own * columns).max(axis=(1, 2), keepdims=True)
    position = np.repeat(np.arange(len(sizes)), sizes)
    lower = position[:, None] >= position
    stack[:, *np.ix_(fields, fields)] = _denoise(left @ own @ right, size) * lower
    return True


def _denoise(values: Array, size: Array) -> Array:
    return np.where(np.abs(values) <= TOLERANCE * size, 0.0, values)
