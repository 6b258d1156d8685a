"""A constant change of variables that makes a family of matrices block triangular.

This is the MeatAxe in floating point: an eigenvector of a generic element of the algebra that the
family generates is closed under the family, and so spans a common invariant subspace.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import scipy

from .._arrays import EPS
from .._types import Array
from .matrix_polynomial import regular_inverse
from .sparsity import balance, pattern_of

TOLERANCE = 256 * EPS
"""Coupling below this, relative to its matrix after balancing, is taken for round-off."""

# Multiples of the golden ratio, modulo one, keep well apart.
_GOLDEN = 0.6180339887498949
# The best conditioned of this many combinations is inverted. Three more make the generic element.
_PIVOTS = 5
# Eigenvalues this far apart have eigenvectors that are good to far below the next threshold.
_SEPARATED = 1e-4
# Coupling below the first may be the error of an eigenvector, and is left for `_refine` to judge.
# The second is tried next, lest a weak but real coupling hide a larger invariant subspace.
_WEAK, _VERY_WEAK = 1e-6, 1e-10
# Round-off splits an eigenvalue of multiplicity m by eps^(1/m). These radii cover m up to about 16.
_CLUSTER_RADII = 1e-1, 1e-2, 1e-4, 1e-6, 0.0
# The imaginary parts of a conjugate cluster cancel in its mean, to a few roundings.
_REAL = 16 * EPS
# Singular values below this share count as zero: above a cluster's error, and below sqrt(eps).
_RANK_CUTOFF = 1e-9
# A direction with this share of the strongest loses at most one more digit than that.
_STRONG = 0.1
# Gauss-Newton converges quadratically from `_WEAK`, so these leave some to spare.
_REFINEMENTS = 6


def triangularise(matrices: Array) -> tuple[Array, Array, tuple[int, ...]]:
    """(S, T, sizes) with every S @ A @ T block lower triangular, up to round-off.

    The diagonal blocks have the given sizes and are irreducible over the reals. Earlier blocks
    drive later ones. Fields are mixed only where reordering them is not enough: otherwise S and T
    are permutations, and the identity for an irreducible family. A family in which every
    combination is singular is only reordered.
    """
    matrices = np.asarray(matrices, float)
    n = matrices.shape[-1]
    blocks = pattern_of(matrices).blocks
    left, right, start = np.zeros((n, n)), np.zeros((n, n)), 0
    sizes: tuple[int, ...] = ()
    for block in blocks:
        s, t, found = _mix(matrices.take(block, 1).take(block, 2))
        new = slice(start, start + len(block))
        left[new, block], right[block, new] = s, t
        sizes, start = sizes + found, new.stop
    return left, right, sizes


def _mix(family: Array) -> tuple[Array, Array, tuple[int, ...]]:
    n = family.shape[-1]
    if n > 1:
        family = family[family.any(axis=(1, 2))]
        rows, columns, _ = balance(family, _own_units(len(family)))
        family = family * (rows[:, None] * columns)
        left, right, sizes = _deflate(family / np.abs(family).max(axis=(1, 2), keepdims=True))
        if len(sizes) > 1:
            return left * rows, columns[:, None] * right, sizes
    return np.eye(n), np.eye(n), (n,)


@lru_cache(maxsize=64)
def _own_units(count: int) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(int(i == j) for j in range(count)) for i in range(count))


@lru_cache(maxsize=64)
def _weights(count: int) -> Array:
    """Fixed numbers in general position, so that the answer is repeatable."""
    k = np.arange(1.0, (_PIVOTS + 3) * count + 1).reshape(_PIVOTS + 3, count)
    return (0.5 + k * k * _GOLDEN % 1) * np.sign(np.sin(k * k))


def _deflate(family: Array) -> tuple[Array, Array, tuple[int, ...]]:
    """Orthogonal S and T for a family whose entries have absolute errors near round-off."""
    n = family.shape[-1]
    for left, right, size in _candidates(family) if n > 1 else ():
        refined = _refine(family, left, right, size)
        if refined is not None:
            left, right = refined
            split = left @ family @ right
            s1, t1, first = _deflate(split[:, :size, :size])
            s2, t2, second = _deflate(split[:, size:, size:])
            join = scipy.linalg.block_diag
            return join(s1, s2) @ left, right @ join(t1, t2), first + second
    return np.eye(n), np.eye(n), (n,)


def _candidates(family: Array) -> Iterator[tuple[Array, Array, int]]:
    """Orthogonal (S, T), and a size p, for which (S A T)[:p, p:] may vanish."""
    count, n, _ = family.shape
    weights = _weights(count)
    trials = (weights[:_PIVOTS] @ family.reshape(count, -1)).reshape(_PIVOTS, n, n)
    pivot = trials[np.linalg.svd(trials, compute_uv=False)[:, -1].argmax()]
    inverse = regular_inverse(pivot)
    if inverse is None:
        return
    generators = inverse @ family
    generators /= max(np.abs(generators).max(), EPS)
    a, b, c = (weights[_PIVOTS:] @ generators.reshape(count, -1)).reshape(3, n, n)
    element = a + b @ c
    values, vectors = np.linalg.eig(element)
    distance = np.abs(values[:, None] - values) / max(np.abs(element).max(), EPS)
    if n == 2 and distance[0, 1] > _SEPARATED:
        # The only candidates are the two eigenvectors, so one product settles the common case.
        coupling = np.abs(np.linalg.solve(vectors, generators @ vectors)).max(axis=0)
        if values.imag.any() or min(coupling[0, 1], coupling[1, 0]) > _WEAK:
            return
    for seed in _seeds(element, values, distance):
        for tolerance in (_WEAK, _VERY_WEAK):
            basis = _spin(generators, seed, tolerance)
            size = n - basis.shape[1]
            if not size:
                break
            right = np.linalg.qr(basis, mode="complete")[0][:, ::-1]
            left = np.linalg.qr(pivot @ basis, mode="complete")[0][:, ::-1].T
            yield left, right, size


def _seeds(element: Array, values: Array, distance: Array) -> Iterator[Array]:
    """Real bases of eigenvectors.

    Round-off splits a defective eigenvalue into a cluster whose mean is still accurate, so the
    means of clusters come first, from the widest down to single eigenvalues.
    """
    seen = set()
    for radius in _CLUSTER_RADII:
        for near in distance <= radius:
            if near.tobytes() in seen or (radius and near.sum() == 1):
                continue
            seen.add(near.tobytes())
            mean = values[near].mean()
            if abs(mean.imag) <= _REAL * np.abs(values).max():
                mean = mean.real
            elif mean.imag < 0:
                continue
            _, singular, rows = np.linalg.svd(element - mean * np.eye(len(element)))
            if singular[-1] <= _RANK_CUTOFF * np.abs(element).max():
                vector = rows[-1]
                parts = [vector.real, vector.imag] if mean.imag else [vector]
                yield np.linalg.qr(np.array(parts).T)[0]


def _spin(generators: Array, basis: Array, tolerance: float) -> Array:
    """An orthonormal basis of the least invariant subspace that holds `basis`."""
    n = len(basis)
    while basis.shape[1] < n:
        images = np.hstack(list(generators @ basis))
        for _ in range(2):
            images -= basis @ (basis.T @ images)
        directions, singular, _ = np.linalg.svd(images, full_matrices=False)
        if singular[0] <= tolerance:
            break
        # Weak directions wait, as their errors are large and a strong one may bring them later.
        strong = directions[:, singular >= _STRONG * singular[0]]
        basis = np.hstack([basis, strong[:, : n - basis.shape[1]]])
    return basis


def _refine(family: Array, left: Array, right: Array, p: int) -> tuple[Array, Array] | None:
    """Gauss-Newton on (S A T)[:p, p:] = 0. None if that coupling is real."""
    n = len(left)
    q = n - p
    best, least = None, np.inf
    for _ in range(_REFINEMENTS):
        a = left @ family @ right
        residual = np.abs(a[:, :p, p:]).max()
        if residual > 0.5 * least:
            break
        best, least = (left, right), residual
        if residual <= 2 * EPS:
            break
        # A12 + A11 X + Y A22 = 0, for T [[I, X], [0, I]] and [[I, Y], [0, I]] S.
        in_x = np.einsum("mik,jl->mijkl", a[:, :p, :p], np.eye(q)).reshape(-1, p * q)
        in_y = np.einsum("ik,mlj->mijkl", np.eye(p), a[:, p:, p:]).reshape(-1, p * q)
        coupling = a[:, :p, p:].ravel()
        step = np.linalg.lstsq(np.hstack([in_x, in_y]), -coupling, rcond=_RANK_CUTOFF)[0]
        x, y = step.reshape(2, p, q)
        right = right @ np.linalg.qr(np.block([[np.eye(p), x], [-x.T, np.eye(q)]]))[0]
        left = np.linalg.qr(np.block([[np.eye(p), -y], [y.T, np.eye(q)]]))[0].T @ left
    return best if least <= TOLERANCE else None
