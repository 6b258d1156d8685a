"""Double roots of one irreducible block: all of them at a given speed, and Newton's method.

A branch Lambda(nu) of the resting frame is lambda = Lambda + c nu in the moving one. So a double
root has Lambda' = -c, and it is marginal if c = -Re Lambda / Re nu.
"""

from collections.abc import Iterator
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from .._arrays import EPS
from .._types import Array
from .matrix_polynomial import evaluate, rough_roots
from .symbol import Symbol

# Beside a triple root Newton's method is only linear, and takes dozens of steps. A few that grow
# are usual from a rough seed. More mean that it wanders, and the next seed is cheaper.
_MAX_STEPS, _MAX_SETBACKS = 80, 6
# Steps in nu, relative to the decay rate. The first is near round-off. The second is below
# sqrt(eps), so a step that small leaves no error of second order.
_CONVERGED, _SMALL_STEP = 1e-13, 1e-9
# `Jet.noise` is an estimate. These multiples of it still count as round-off: in a value, and in
# a residual that has stopped falling.
_NOISE_MARGIN, _STALLED_MARGIN = 4, 8
# Im nu / |nu| of a real root: a triple root leaves sqrt(eps) in it, and a simple one a few eps.
_BLURRED_REAL, _REAL = 1e-7, 8 * EPS
# Round-off splits a Jordan block by sqrt(eps), so eigenvalues within the first share coincide.
# With two eigenvectors, a second singular value would be as small: the second is well above that.
_COINCIDENT, _DEFECTIVE = 1e-6, 1e-4
# Candidates come from QZ and are close already. One that needs a step beyond this share of |nu|,
# or more steps than these, is on another branch. Near nu = 0 a share of the least wavenumber
# stands in for |nu|.
_REACH, _POLISH_STEPS, _LEAST_NU = 1e-2, 12, 1e-3
# The last correction to Lambda has been applied, so it may exceed round-off by this factor.
_LAST_CORRECTION = 1e3


class Root(NamedTuple):
    """A marginal double root, at lambda = i `frequency` in the frame of `speed`."""

    speed: float
    nu: complex
    frequency: float
    diffusivity: float
    error: float


class Jet(NamedTuple):
    """Lambda and two derivatives at one nu, the last correction to Lambda, and its round-off."""

    value: complex
    slope: complex
    curvature: complex
    correction: float
    noise: float


class Branch:
    """Follows one simple eigenvalue Lambda(nu) through the bordered matrix [[A, b], [c, 0]].

    The corner g of its inverse vanishes with det A, and g_a = -y A_a x for its borders y and x.
    """

    def __init__(self, block: Symbol, nu: complex, value: complex) -> None:
        coefficients, self.rank, self.wavenumber, self.rate = block.standard
        count, n, _ = coefficients.shape
        k = np.arange(count)
        self.weights = np.array([k * 0 + 1, k, k * (k - 1)])
        self.powers = np.maximum(k - np.arange(3)[:, None], 0)
        self.flat, self.sizes = coefficients.reshape(count, -1), block.magnitudes
        self.mass = np.diag(np.arange(n) < self.rank).astype(float)
        self.bordered = np.zeros((n + 1, n + 1), complex)
        self.bordered[:n, n] = self.bordered[n, :n] = 1
        if n > 1:
            matrix = evaluate(coefficients, nu / self.wavenumber) - value / self.rate * self.mass
            left, _, right = np.linalg.svd(matrix)
            self.bordered[:n, n], self.bordered[n, :n] = left[:, -1], right[-1]

    def __call__(self, nu: complex, value: complex) -> Jet | None:
        """The jet after one Newton step from `value`. None at a multiple eigenvalue."""
        n, rate, unit = len(self.mass), self.rate, self.wavenumber
        nu, value = nu / unit, value / rate
        p = ((self.weights * nu**self.powers) @ self.flat).reshape(3, n, n)
        self.bordered[:n, :n] = p[0] - value * self.mass
        try:
            inverse = np.linalg.inv(self.bordered)
        except np.linalg.LinAlgError:
            return None
        x, y = inverse[:n, n], inverse[n, :n]
        p[0] = -self.mass
        g_l, g_n, g_nn = (-(y @ p) @ x).tolist()
        (ll, ln), (nl, nn) = ((y @ p[:2]) @ inverse[:n, :n] @ (p[:2] @ x).T).tolist()
        size_x, size_y = np.abs(x), np.abs(y)
        if not abs(g_l) > EPS * EPS:
            return None
        step, slope = -complex(inverse[n, n]) / g_l, -g_n / g_l
        mixed = ln + nl + 2 * ll * slope
        curvature = -(g_nn + 2 * nn + (ln + nl + mixed) * slope) / g_l
        *sizes, mass = (size_y @ self.sizes @ size_x).tolist()
        terms = sum(size * abs(nu) ** k for k, size in enumerate(sizes)) + mass * abs(value)
        self.bordered[:n, n] = y.conj() / size_y.max()
        self.bordered[n, :n] = x.conj() / size_x.max()
        return Jet(
            (value + step) * rate,
            (slope - mixed / g_l * step) * rate / unit,
            curvature * rate / unit**2,
            abs(step) * rate,
            (4 + len(self.flat) + n) * EPS * terms / abs(g_l) * rate,
        )


def marginal_root(block: Symbol, nu: complex, value: complex) -> Root | None:
    """Newton's method from a point (nu, Lambda) near a branch. None if it does not converge.

    The speed is stationary at the root, so taking c = -Re Lambda / Re nu at each step costs
    nothing in the order, and the speed keeps all its digits even where nu is ill-conditioned.
    """
    branch, previous, setbacks = Branch(block, nu, value), inf, 0
    for _ in range(_MAX_STEPS):
        jet = branch(nu, value)
        if jet is None or not jet.curvature or not 0 < -nu.real < inf:
            return None
        eta = -nu.real
        speed = jet.value.real / eta
        step = -(jet.slope + speed) / jet.curvature
        residual = abs(jet.slope + speed) * eta
        # In a narrow avoided crossing it is the spacing of the numbers nu that limits the residual.
        converged = residual <= jet.noise or abs(step) <= _CONVERGED * eta + 4 * EPS * abs(nu)
        small = abs(step) <= _SMALL_STEP * eta
        stalled = previous <= abs(step) and (small or residual <= _STALLED_MARGIN * jet.noise)
        if (converged or stalled) and jet.correction <= _NOISE_MARGIN * jet.noise:
            if small:
                nu, value = nu + step, jet.value + jet.slope * step
            else:
                value = jet.value
            error = (jet.noise + min(abs(step) / eta, 1) * residual) / eta + 2 * EPS * abs(speed)
            diffusivity = jet.curvature.real / 2
            return tidy(speed, nu, (value + speed * nu).imag, diffusivity, error)
        setbacks += abs(step) >= previous
        if setbacks > _MAX_SETBACKS:
            return None
        previous = abs(step)
        step *= min(1, 0.5 * eta / abs(step)) if step else 1
        nu, value = nu + step, jet.value + step * (jet.slope + 0.5 * step * jet.curvature)
    return None


def tidy(speed: float, nu: complex, frequency: float, diffusivity: float, error: float) -> Root:
    """Of a conjugate pair the root with frequency >= 0, made real if it is so to round-off."""
    if frequency < 0:
        nu, frequency = nu.conjugate(), -frequency
    if frequency <= _NOISE_MARGIN * error * abs(nu) and abs(nu.imag) <= _BLURRED_REAL * abs(nu):
        return Root(float(speed), float(nu.real), 0.0, float(diffusivity), float(error))
    if abs(nu.imag) <= _REAL * abs(nu):
        nu = nu.real
    return Root(float(speed), nu, float(frequency), float(diffusivity), float(error))


def double_roots(block: Symbol, c: float) -> list[tuple[complex, complex]]:
    """Every simple double root (nu, lambda) at speed c, one of each conjugate pair."""
    roots = (_settle(block, c, nu, value) for nu, values in _sites(block, c) for value in values)
    return [root for root in roots if root is not None]


def defective_nodes(block: Symbol, c: float) -> Iterator[tuple[complex, complex]]:
    """The double roots (nu, lambda), Re nu < 0, at which two branches cross in a Jordan block."""
    coefficients, rank, wavenumber, rate = block.standard
    for nu, values in _sites(block, c):
        for a, b in combinations(values if nu.real < 0 else (), 2):
            if abs(a - b) <= _COINCIDENT * (abs(a) + abs(b)):
                matrix = evaluate(coefficients, nu / wavenumber)
                matrix[range(rank), range(rank)] -= a / rate
                if np.linalg.svd(matrix, compute_uv=False)[-2] > _DEFECTIVE * abs(a) / rate:
                    yield nu, a + c * nu


def _sites(block: Symbol, c: float) -> Iterator[tuple[complex, list[complex]]]:
    """Each nu, Im nu >= 0, at which a double root may lie, with its values of Lambda.

    P x M - M x P exchanges symmetric and antisymmetric tensors. Adding the symmetric part of
    (P' + c M) x M gives a matrix polynomial that is singular where some Lambda_j' + c = 0.
    """
    coefficients, rank, wavenumber, rate = block.standard
    n = coefficients.shape[1]
    mass = np.diag(np.arange(n) < rank).astype(float)
    slopes = np.roll(coefficients * np.arange(len(coefficients))[:, None, None], -1, axis=0)
    slopes[0] += c * wavenumber / rate * mass
    symmetric = 0.5 * (np.eye(n * n) + np.eye(n * n)[np.arange(n * n).reshape(n, n).T.ravel()])
    pencil = np.kron(coefficients, mass) - np.kron(mass, coefficients)
    pencil += symmetric @ np.kron(slopes, mass) @ symmetric
    candidates = wavenumber * rough_roots(without_null_pairs(pencil, n, rank, n, rank))
    candidates = candidates[candidates.imag >= 0]
    for nu, values in zip(candidates.tolist(), block.temporal(candidates, 0.0), strict=True):
        yield nu, values[np.isfinite(values)].tolist()


def without_null_pairs(pencil: Array, n1: int, rank1: int, n2: int, rank2: int) -> Array:
    """Drop the rows and columns of a Kronecker pencil that pair two elliptic rows: they vanish."""
    keep = np.flatnonzero(np.logical_or.outer(np.arange(n1) < rank1, np.arange(n2) < rank2))
    return pencil.take(keep, 1).take(keep, 2)


def _settle(block: Symbol, c: float, nu: complex, value: complex) -> tuple[complex, complex] | None:
    """Polish a double root at fixed speed, if there is one close by on this branch."""
    branch, reach = Branch(block, nu, value), _REACH * (abs(nu) + _LEAST_NU * block.wavenumbers[0])
    for _ in range(_POLISH_STEPS):
        jet = branch(nu, value)
        if jet is None or abs(jet.slope + c) >= reach * abs(jet.curvature):
            return None
        step = -(jet.slope + c) / jet.curvature
        nu, value = nu + step, jet.value + step * (jet.slope + 0.5 * step * jet.curvature)
        on_branch = jet.correction <= _LAST_CORRECTION * jet.noise
        if on_branch and abs(step * (jet.slope + c)) <= jet.noise:
            return nu, value + c * nu
    return None
