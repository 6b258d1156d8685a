"""The factors of the dispersion relation that a constant change of variables sets apart."""

from typing import NamedTuple

import numpy as np

from .._errors import ModelError
from .._types import Array
from .symbol import Scalar, Symbol
from .triangular import TOLERANCE, triangularise

# The round-off of a change of variables, in eps for each field: a margin over its two products.
_BLUR_PER_FIELD = 16


class Factor(NamedTuple):
    """An irreducible diagonal block: its `indices` in the new variables, within the old `block`.

    `blur` is the factor by which the change of variables has magnified its relative round-off.
    """

    part: Scalar | Symbol
    indices: tuple[int, ...]
    block: tuple[int, ...]
    blur: float = 1.0


class Factorisation(NamedTuple):
    """`symbol` is the whole symbol in the new variables, and `factors` follow its blocks."""

    symbol: Symbol
    factors: list[Factor]


def factorise(symbol: Symbol) -> Factorisation:
    """Split each block of the symbol as far as constant combinations of its fields allow."""
    blocks = symbol.blocks
    if len(blocks) < len(symbol.mass):
        stack = np.concatenate([symbol.coefficients, symbol.mass[None]]).astype(float)
        if not np.isfinite(stack).all():
            raise ModelError("The linearisation is not finite. Check the parameters and the state.")
        blurs = {block: _split(stack, block) if len(block) > 1 else 1.0 for block in blocks}
        if max(blurs.values()) > 1:
            new = Symbol(stack[:-1], stack[-1])
            owner = {field: block for block in blocks for field in block}
            owners = [owner[indices[0]] for indices in new.blocks]
            factors = map(Factor, new.parts, new.blocks, owners, [blurs[b] for b in owners])
            return Factorisation(new, list(factors))
    return Factorisation(symbol, list(map(Factor, symbol.parts, blocks, blocks)))


def _split(stack: Array, block: tuple[int, ...]) -> float:
    """Change the variables of one block in place, if that splits it. Returns the blur, or 1."""
    own = stack.take(block, 1).take(block, 2)
    left, right, sizes = triangularise(own)
    if len(sizes) == 1:
        return 1.0
    # S and T are orthogonal matrices times scalings, and each entry has an absolute error.
    rows, columns = np.linalg.norm(left, axis=0), np.linalg.norm(right, axis=1)
    fields = list(block)
    into, out = stack[:, fields, :], stack[:, :, fields]
    stack[:, fields, :] = _denoise(left @ into, np.abs(rows[:, None] * into).max(1, keepdims=True))
    stack[:, :, fields] = _denoise(out @ right, np.abs(out * columns).max(2, keepdims=True))
    size = np.abs(rows[:, None] * own * columns).max(axis=(1, 2), keepdims=True)
    position = np.repeat(np.arange(len(sizes)), sizes)
    own = _denoise(left @ own @ right, size) * (position[:, None] >= position)
    stack[:, np.array(fields)[:, None], fields] = own
    kept = (np.abs(own) * (position[:, None] == position)).max(axis=2, keepdims=True)
    loss = float((size / np.where(kept > 0, kept, np.inf)).max(initial=1))
    return _BLUR_PER_FIELD * len(block) * loss


def _denoise(values: Array, size: Array) -> Array:
    return np.where(np.abs(values) <= TOLERANCE * size, 0.0, values)
