"""Double roots shared by two factors of the dispersion relation: anomalous spreading.

Such a root is relevant if it is a left root of the driver and a right root of the driven factor:
the driver's tail then runs ahead, and the driven field grows from it. With the sides exchanged
the growth would happen behind the driver's own front, where the nonlinearity has stopped it.
"""

from collections.abc import Iterator
from math import nan

import numpy as np

from .._arrays import EPS
from .._types import Array
from .double_root import Branch, Root, tidy, without_null_pairs
from .factors import Factor
from .growth import peaks
from .matrix_polynomial import evaluate, rough_roots
from .pinching import sides
from .sparsity import balance
from .symbol import Scalar, Symbol, quadratic_roots

# Closer than this to a factor's own double root, a crossing adds only its square to the speed.
_MARGIN = 1e-9
# Round-off moves a root on the imaginary axis off it by up to about sqrt(eps) of its size.
_OFF_AXIS = 1e-7
# Candidates come from QZ and are close already. One that needs a step beyond this share of its
# decay rate, or more steps than these, is on another branch.
_REACH, _NEWTON_STEPS = 1e-2, 12
# In units of the branches' round-off: a gap below the first is closed, and slopes that differ by
# less than the second belong to a tangency or a common branch, which fixes no nu.
_CLOSED, _TANGENT = 4, 1e3
# Relative round-off, with a margin: of a root of a quadratic, and of an unpolished one of a block.
_QUADRATIC_ERROR, _BLOCK_ERROR = 8 * EPS, 64 * EPS
# A forcing this far below its terms has cancelled. Computed null vectors leave more than eps.
_UNCOUPLED = 1e-10


def relevant_crossings(whole: Symbol, driver: Factor, driven: Factor, above: float) -> list[Root]:
    """The relevant roots faster than `above`, which is at least the factors' own speeds."""
    if isinstance(driver.part, Scalar) and isinstance(driven.part, Scalar):
        roots = _scalar_crossings(driver.part, driven.part, above)
    else:
        first, second = whole.restrict(driver.indices), whole.restrict(driven.indices)
        roots = [
            root
            for root in _crossings(first, second)
            if root.speed - root.error > above
            and not _from_left(second, root)
            and _from_left(first, root)
        ]
    return [root for root in roots if _coupled(whole, driver.indices, driven.indices, root)]


def _scalar_crossings(driver: Scalar, driven: Scalar, above: float) -> list[Root]:
    """Real roots suffice here, as the Green's functions of both factors are positive."""
    if not driven.mass:
        return []
    a0, a1, a2, mass = driver
    b0, b1, b2, _ = driven
    found = []
    for root in quadratic_roots(a0 - mass * b0, a1 - mass * b1, a2 - mass * b2):
        nu = root.real
        if root.imag or nu >= 0:
            continue
        speed = -(b0 / nu + b1 + b2 * nu)
        # A root comes from the right if d lambda / d nu > 0.
        slope_a, slope_b = a1 + 2 * a2 * nu + mass * speed, b1 + 2 * b2 * nu + speed
        size_b = abs(b0 / nu) + abs(b1) + abs(b2 * nu)
        if speed <= above or slope_b <= _MARGIN * size_b or (mass and slope_a >= -_MARGIN * size_b):
            continue
        size_a = abs(a0 / nu) + abs(a1) + abs(a2 * nu)
        share = abs(slope_b) / (abs(slope_a) + mass * abs(slope_b) or EPS * size_a)
        error = _QUADRATIC_ERROR * (size_b + share * size_a)
        if speed - error > above:
            found.append(Root(speed, nu, 0.0, nan, error))
    return found


def _crossings(first: Symbol, second: Symbol) -> Iterator[Root]:
    """Every common point of two dispersion relations with Re nu < 0. The speed plays no part."""
    if not second.branches:
        return
    b, rank_b, wavenumber, rate = second.standard
    a, rank_a = first.standard[:2]
    a = a * ((wavenumber / first.standard.wavenumber) ** np.arange(len(a)))[:, None, None]
    a[:, :rank_a] *= first.standard.rate / rate
    na, nb = a.shape[1], b.shape[1]
    pencil = np.zeros((max(len(a), len(b)), na * nb, na * nb))
    pencil[: len(a)] += np.kron(a, np.diag(np.arange(nb) < rank_b))
    pencil[: len(b)] -= np.kron(np.diag(np.arange(na) < rank_a), b)
    if first.branches:
        candidates = wavenumber * rough_roots(without_null_pairs(pencil, na, rank_a, nb, rank_b))
    else:
        candidates = first.roots(0.0)
    decaying = candidates.real < -_OFF_AXIS * np.abs(candidates)
    candidates = candidates[decaying & (candidates.imag >= 0)]
    for nu, values in zip(candidates.tolist(), second.temporal(candidates, 0.0), strict=True):
        for value in values[np.isfinite(values)].tolist():
            root = _polish(first, second, nu, value)
            if root is not None:
                yield root


def _polish(first: Symbol, second: Symbol, nu: complex, value: complex) -> Root | None:
    """Newton's method on Lambda_1(nu) = Lambda_2(nu), if they cross close by."""
    driven = Branch(second, nu, value)
    if not first.branches:
        b = driven(nu, value)
        if b is None:
            return None
        speed = -b.value.real / nu.real
        error = (b.noise + _BLOCK_ERROR * abs((b.slope + speed) * nu)) / -nu.real
        return tidy(speed, nu, (b.value + speed * nu).imag, nan, error)
    driver = Branch(first, nu, value)
    for _ in range(_NEWTON_STEPS):
        a, b = driver(nu, value), driven(nu, value)
        if a is None or b is None:
            return None
        gap, angle, both = a.value - b.value, a.slope - b.slope, a.noise + b.noise
        if abs(gap) >= -_REACH * nu.real * abs(angle) or abs(angle * nu) <= _TANGENT * both:
            return None
        step = -gap / angle
        nu, value = nu + step, b.value + b.slope * step
        if max(abs(gap), a.correction, b.correction) <= _CLOSED * both:
            speed = -value.real / nu.real
            noise = (a.noise * abs(b.slope + speed) + b.noise * abs(a.slope + speed)) / abs(angle)
            return tidy(speed, nu, (value + speed * nu).imag, nan, noise / -nu.real)
    return None


def _from_left(block: Symbol, root: Root) -> bool:
    if not block.branches:
        return True
    growth = max(peak.rate + peak.noise for peak in peaks(block))
    if growth < 0:
        return True  # In a stable block no root has crossed the imaginary axis.
    noise = root.error * abs(root.nu)
    return bool(sides(block, root.speed, root.nu, 1j * root.frequency, 1, growth, noise)[0])


def _coupled(whole: Symbol, driver: tuple[int, ...], driven: tuple[int, ...], root: Root) -> bool:
    """Whether the driver's mode forces the driven one at this root.

    Entries that link them can cancel, as they do when two uncoupled fields are mixed.
    """
    lam = 1j * root.frequency
    matrix = whole.matrix(root.nu, root.speed, lam)
    size = evaluate(np.abs(whole.coefficients), abs(root.nu))
    size += abs(root.speed * root.nu - lam) * np.abs(whole.mass)
    mode, bound = np.zeros(len(matrix), complex), np.zeros(len(matrix))
    for block in whole.blocks:
        rows = list(block)
        own = matrix[rows][:, rows]
        if block == driver:
            mode[rows] = _null_vector(own, size[rows][:, rows])
            bound = np.abs(mode)
        elif block == driven:
            adjoint = _null_vector(own.T, size[rows][:, rows].T)
            force = adjoint @ matrix[rows] @ mode
            return bool(abs(force) > _UNCOUPLED * (np.abs(adjoint) @ size[rows] @ bound))
        elif whole.feeds[block[0], driver[0]] and whole.feeds[driven[0], block[0]]:
            # The shift keeps a block in between invertible if it shares the root too.
            inverse = np.linalg.inv(own + 1j * EPS * size[rows][:, rows])
            mode[rows] = -inverse @ (matrix[rows] @ mode)
            bound[rows] = np.abs(inverse) @ (size[rows] @ bound)
    return False


def _null_vector(matrix: Array, size: Array) -> Array:
    if len(matrix) == 1:
        return np.ones(1)
    rows, columns, _ = balance(size[None], ((0,),))
    return columns * np.linalg.svd(rows[:, None] * matrix * columns)[2][-1].conj()
