"""Growth of Fourier modes: linear stability of a rest state, and well-posedness."""

from math import inf, isfinite, log10
from typing import NamedTuple

import numpy as np

from .._arrays import EPS
from .._errors import ModelError
from .._types import Array
from .factors import factorise
from .matrix_polynomial import evaluate, finite_roots
from .symbol import Scalar, Symbol, quadratic_roots

# Wavenumbers 21% apart. A narrow band of growth still shows as a local maximum, which is refined.
_PER_DECADE = 12
# Each zoom narrows a peak's bracket eightfold, and a parabola does the rest.
_ZOOM, _ZOOMS = np.linspace(0, 1, 17), 3
# Multiples of the greatest wavenumber, at which the highest derivatives dominate.
_FAR = 10.0 ** np.arange(2, 8)
# The scan reaches these factors past the scales of the equations, and below the weight, to where
# each branch follows its asymptote. Long waves get more room: near onset their band is narrow.
_BELOW_SCALES, _ABOVE_SCALES, _BELOW_WEIGHT = 1e3, 100, 30
# Relative round-off of an eigenvalue, with a margin: of a quotient, against the largest one at
# the same k, and the same at `_FAR`, where a false alarm would refuse a sound model.
_SCALAR_NOISE, _SCAN_NOISE, _FAR_NOISE = 4 * EPS, 16 * EPS, 256 * EPS
# A margin over the first-order bound, for each field, as the eigenvalue solver rounds too.
_BOUND_MARGIN = 32
# Round-off moves a double root on the imaginary axis off it by about sqrt(eps) of its size.
_ON_AXIS = 1e-7
# Any lambda in general position.
_GENERIC_LAMBDA = 0.618


class Peak(NamedTuple):
    """A local maximum over k of Re lambda on one branch, and the round-off in it."""

    rate: float
    k: float
    lam: complex
    noise: float


_NOTHING = Peak(-inf, 0.0, complex(-inf), 0.0)


def growth_rate(symbol: Symbol) -> tuple[float, float, complex, float]:
    """(max over real k of Re lambda(ik), that k >= 0, that lambda, a round-off threshold).

    The state is unstable if the rate exceeds the threshold, and neutral if its size does not. The
    rate is -inf if nothing evolves, and +inf if short waves grow without bound. A supremum that
    is approached only as k -> infinity is taken at a k far beyond the scales of the equations.
    """
    found = [_NOTHING]
    for factor in factorise(symbol).factors:
        found += _part_peaks(factor.part)
    return max(found, key=_rank)


def grows(part: Scalar | Symbol) -> bool:
    """Whether one of `Symbol.parts` is unstable."""
    found = [growth_rate(part)] if isinstance(part, Symbol) else _part_peaks(part)
    return any(rate > noise for rate, _, _, noise in found)


def _part_peaks(part: Scalar | Symbol) -> list[Peak]:
    if _unbounded(part):
        return [Peak(inf, inf, complex(inf), 0.0)]
    if not isinstance(part, Scalar):
        return peaks(part)
    noise = _SCALAR_NOISE * abs(part.growth)
    return [Peak(part.growth, 0.0, complex(part.growth), noise)] if part.mass else []


def _rank(peak: Peak) -> tuple[bool, float]:
    # A slow instability in one block must not hide behind the round-off of a neutral one.
    return peak.rate > peak.noise, peak.rate


def peaks(
    block: Symbol, eta: float = 0.0, c: float = 0.0, known: float | None = None
) -> list[Peak]:
    """The local maxima of Re lambda along nu = -eta + ik, k >= 0, the most unstable first.

    Those that can be neither the highest nor positive are left out. So is the one at k = `known`.
    """
    low, high = block.wavenumbers
    low, high = min(low / _BELOW_SCALES, eta / _BELOW_WEIGHT or inf), _ABOVE_SCALES * max(high, eta)
    count = int(_PER_DECADE * log10(high / low))
    k = low * (high / low) ** (np.arange(-1, count + 1) / count)
    k[0] = 0
    lam = _sorted(block, k, eta, c)
    if not lam.size:
        return []
    size = np.abs(lam).max(axis=1, keepdims=True)
    rate, noise = lam.real, _SCAN_NOISE * size
    padded = np.concatenate([rate[1:2], rate, rate[-2:-1]])
    before, after = rate - padded[:-2], rate - padded[2:]
    drop = np.maximum(before, after)
    top = (before >= 0) & (after >= 0) & (drop > noise)
    # Where a branch is flat to round-off, its ends stand for it.
    top[0] |= np.abs(after[0]) <= noise[0]
    # The shortest waves also count if they grow at all: they may travel at a speed of their own.
    top[-1] |= (before[-1] >= -noise[-1]) | (rate[-1] > noise[-1])
    highest = (rate - noise).max()
    top.flat[(rate - noise).argmax()] = True
    found = []
    for i, j in zip(*np.nonzero(top & (rate + 2 * drop + noise >= min(highest, 0))), strict=True):
        at, value = k[i], lam[i, j]
        beside = known is not None and k[max(i - 1, 0)] <= known <= k[min(i + 1, count + 1)]
        if beside and value.real <= noise[i, 0]:
            continue
        if 0 < i <= count and drop[i, j] > noise[i, 0]:
            at, value = _refine(block, k[i - 1], k[i + 1], j, eta, c)
        error = round_off(block, complex(-eta, at), c, value) + float(noise[i, 0])
        found.append(Peak(float(value.real), float(at), complex(value), error))
        # Waves to the left and to the right grow alike, so sorting cannot tell them apart.
        if at and abs(value.imag) > error and np.abs(lam[i] - lam[i, j].conjugate()).min() <= error:
            found.append(found[-1]._replace(lam=complex(value).conjugate()))
    return sorted(found, key=_rank, reverse=True)


def _sorted(block: Symbol, k: Array, eta: float, c: float) -> Array:
    return np.sort(block.temporal(1j * k - eta, c), axis=1)


def _refine(
    block: Symbol, low: float, high: float, branch: int, eta: float, c: float
) -> tuple[float, complex]:
    for _ in range(_ZOOMS):
        k = low + (high - low) * _ZOOM
        lam = _sorted(block, k, eta, c)[:, branch]
        i = min(max(int(lam.real.argmax()), 1), len(k) - 2)
        low, high = k[i - 1], k[i + 1]
    left, middle, right = lam.real[i - 1 : i + 2]
    if middle <= max(left, right):
        i = int(lam.real.argmax())
        return k[i], lam[i]
    vertex = k[i] + (high - low) / 4 * (right - left) / (2 * middle - left - right)
    value = _sorted(block, np.array([vertex]), eta, c)[0, branch]
    return (vertex, value) if value.real >= middle else (k[i], lam[i])


def round_off(block: Symbol, nu: complex, c: float, lam: complex) -> float:
    """How far rounding the entries of the symbol can move the eigenvalue lam."""
    coefficients, rank, wavenumber, rate = block.standard
    n = coefficients.shape[1]
    terms = evaluate(block.magnitudes[:-1], abs(nu) / wavenumber)
    size = terms.max()
    if n > 1:
        matrix = evaluate(coefficients, nu / wavenumber)
        matrix[range(rank), range(rank)] += (c * nu - lam) / rate
        left, _, right = np.linalg.svd(matrix)
        y, x = left[:, -1], right[-1]
        # A defective eigenvalue moves by the square root of the perturbation, not without bound.
        overlap = max(abs(y[:rank] @ x[:rank]), EPS**0.5)
        size = (np.abs(y) @ terms @ np.abs(x) + EPS * size) / overlap
    return float(_BOUND_MARGIN * n * EPS * (rate * size + abs(c * nu)))


def require_well_posed(symbol: Symbol, where: str) -> None:
    """Raise ModelError unless the initial-value problem is well posed.

    `where` names the state, as in "the invaded state".
    """
    for factor in factorise(symbol).factors:
        require_well_posed_block(factor.part, where)


def require_well_posed_block(part: Scalar | Symbol, where: str) -> None:
    if isinstance(part, Scalar) and not isfinite(sum(part)):
        raise ModelError(
            f"The linearisation about {where} is not finite. Check the parameters and the state."
        )
    if _singular(part):
        raise ModelError(
            f"The equations are ill-posed at {where}: an equation without a time derivative does "
            "not determine its field, because its operator is singular for a constant or a "
            "periodic wave. Check its signs, or add a decay term as in 0 = v_xx - v + u."
        )
    if _unbounded(part):
        raise ModelError(
            f"The equations are ill-posed at {where}: ever shorter waves grow ever faster, as in "
            "backward diffusion. Check the signs of the highest derivatives: in u_t = ..., u_xx "
            "needs a positive coefficient and u_xxxx a negative one."
        )


def _singular(part: Scalar | Symbol) -> bool:
    if isinstance(part, Scalar):
        if part.mass:
            return False
        roots = quadratic_roots(*part[:3])
        return not part.growth or any(abs(z.real) <= _ON_AXIS * abs(z) for z in roots)
    coefficients, rank = part.standard[:2]
    poles = part.poles
    if poles is None:
        # The rows constrain evolving fields. That is sound if the whole symbol is regular.
        whole = coefficients.copy()
        whole[0, range(rank), range(rank)] -= _GENERIC_LAMBDA
        return finite_roots(whole) is None
    scale = np.maximum(np.abs(poles), part.wavenumbers[0])
    return bool((np.abs(poles.real) <= _ON_AXIS * scale).any())


def _unbounded(part: Scalar | Symbol) -> bool:
    if isinstance(part, Scalar):
        return bool(part.mass) and part.diffusion < 0
    if not part.branches:
        return False
    nu = 1j * part.wavenumbers[1] * _FAR
    values = np.sort(part.temporal(nu, 0.0), axis=1)
    lam = values[:, -1]
    rate = lam.real - _FAR_NOISE * np.abs(values).max(axis=1)
    # Over a decade in k, a bounded rate levels off, and the mildest unbounded one gains 10^(1/3).
    rising = (rate[:-1] > 0) & (rate[1:] > 2 * rate[:-1])
    for i in np.flatnonzero(rising):
        rising[i] = all(rate[j] > round_off(part, nu[j], 0.0, lam[j]) for j in (i, i + 1))
    return bool(rising[-1] or (rising[1:] & rising[:-1]).any())
