"""The symbol of the linearisation about a rest state."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from .._arrays import finite
from .._errors import ModelError
from .._types import Array, Block
from .matrix_polynomial import (
    CANCELLED,
    eigenvalues,
    evaluate,
    evaluate_many,
    finite_roots,
    rank_form,
    regular_inverse,
)
from .sparsity import Pattern, balance, pattern

# Any nu in general position, of the size of the standard form's scales.
_GENERIC_NU = 0.618 + 0.786j
# The spectrum is sampled at a few wavenumbers only, so both their range and its size get a margin.
_SPECTRUM_SAMPLES, _SPECTRUM_MARGIN = 8, 4
# Roots are kept for so many pairs of c and lambda: a layout asks for the same few many times.
_KEPT = 8
_REAL_FIRST = attrgetter("real", "imag")
_ONE_FIELD = pattern(b"\1", 1)


class Scalar(NamedTuple):
    """The block  mass u_t = diffusion u_xx + drift u_x + growth u,  with mass 1 or 0."""

    growth: float
    drift: float
    diffusion: float
    mass: float


class Standard(NamedTuple):
    """An equivalent symbol with entries near one and mass diag(I_rank, 0).

    Its nu is in units of `wavenumber`, and its lambda in units of `rate`.
    """

    coefficients: Array
    rank: int
    wavenumber: float
    rate: float


@dataclass(frozen=True, eq=False)
class Symbol:
    """A(lambda, nu; c) = sum_k coefficients[k] nu^k + (c nu - lambda) mass.

    Its determinant is the dispersion relation d. `coefficients` has shape (order + 1, n, n).
    Derived quantities are cached, so neither array may be changed afterwards.
    """

    coefficients: Array
    mass: Array
    _restricted: dict[Block, "Symbol"] = field(default_factory=dict, init=False, repr=False)
    _roots: dict[tuple[float, complex], Array] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def pattern(self) -> Pattern:
        if len(self.mass) == 1:
            return _ONE_FIELD
        nonzero = self.coefficients.astype(bool).tobytes() + self.mass.astype(bool).tobytes()
        return pattern(nonzero, len(self.mass))

    @property
    def blocks(self) -> tuple[tuple[int, ...], ...]:
        """The fields of each irreducible diagonal block, drivers before those they drive."""
        return self.pattern.blocks

    @property
    def feeds(self) -> Array:
        """[i, j] is true if field j drives field i, directly or through others. Read-only."""
        return self.pattern.feeds

    def restrict(self, indices: Sequence[int]) -> "Symbol":
        """The symbol of these fields and their equations alone."""
        if (fields := tuple(indices)) == tuple(range(len(self.mass))):
            return self
        if (known := self._restricted.get(fields)) is None:
            known = self._restricted[fields] = Symbol(
                self.coefficients.take(fields, 1).take(fields, 2),
                self.mass.take(fields, 0).take(fields, 1),
            )
        return known

    @cached_property
    def parts(self) -> tuple["Scalar | Symbol", ...]:
        """Each of `blocks`: as four numbers if it is one field of order up to two."""
        coefficients, masses = self.coefficients.tolist(), self.mass.tolist()
        parts: list[Scalar | Symbol] = []
        for block in self.pattern.blocks:
            j = block[0]
            a, mass = [matrix[j][j] for matrix in coefficients] + [0.0, 0.0], masses[j][j]
            if len(block) > 1 or any(a[3:]):
                parts.append(self.restrict(block))
            elif mass:
                parts.append(Scalar(a[0] / mass, a[1] / mass, a[2] / mass, 1.0))
            else:
                parts.append(Scalar(a[0], a[1], a[2], 0.0))
        return tuple(parts)

    def matrix(self, nu: complex, c: float, lam: complex = 0, derivative: int = 0) -> Array:
        """A(lam, nu; c), or that derivative of it with respect to nu."""
        matrix = evaluate(self.coefficients, nu, derivative)
        if derivative > 1:
            return matrix
        return matrix + (c if derivative else c * nu - lam) * self.mass

    def roots(self, c: float, lam: complex = 0) -> Array:
        """The finite spatial roots nu of d(lam, nu; c), complex, by rising real part. Read-only."""
        if (roots := self._roots.get((c, lam))) is not None:
            return roots
        if self.parts[0] is self:
            found: Array | list[complex] = self._block_roots(c, lam)
        else:
            found = [root for part in self.parts for root in part_roots(part, c, lam)]
        if len(self._roots) >= _KEPT:
            self._roots.clear()
        roots = self._roots[c, lam] = np.array(found, complex)
        roots.sort()
        roots.setflags(write=False)
        return roots

    def from_left(self, c: float) -> int:
        """How many of the roots lie in the left half-plane as lambda tends to +infinity."""
        return sum(part_from_left(part, c) for part in self.parts)

    def temporal(self, nu: Array, c: float) -> Array:
        """The finite roots lambda of d(lambda, nu; c), in no order: one row for each nu.

        Where nu is a root of an elliptic operator, a lambda that has escaped is infinite.
        """
        nu = np.asarray(nu).ravel()
        columns = [np.empty((len(nu), 0), complex)]
        for part in self.parts:
            if not isinstance(part, Scalar):
                columns.append(part._block_temporal(nu) + c * nu[:, None])
            elif part.mass:
                columns.append((part.growth + nu * (part.drift + c + nu * part.diffusion))[:, None])
        return np.concatenate(columns, axis=1)

    @property
    def standard(self) -> Standard:
        return self._standard[0]

    @property
    def magnitudes(self) -> Array:
        """Sizes of the terms summed in each entry of `standard`, its mass last: for round-off."""
        return self._standard[1]

    @cached_property
    def _standard(self) -> tuple[Standard, Array]:
        n = len(self.mass)
        stack = np.zeros((max(len(self.coefficients), 2) + 1, n, n))
        stack[: len(self.coefficients)], stack[-1] = self.coefficients, self.mass
        if not finite(stack):
            raise ModelError("The linearisation is not finite. Check the parameters and the state.")
        powers = (*((k, 0) for k in range(len(stack) - 1)), (0, 1))
        rows, columns, units = balance(stack, powers)
        wavenumber, rate = units.tolist()
        factors = np.array([wavenumber**k * rate**m for k, m in powers])
        stack *= rows[:, None] * columns * factors[:, None, None]
        mass, diagonal = stack[-1], stack[-1].diagonal()
        if (rank := int(np.count_nonzero(diagonal))) == np.count_nonzero(mass):
            elliptic = diagonal == 0
            stack = stack / (diagonal + elliptic)[:, None]
            if rank < n:
                order = elliptic.argsort(kind="stable")
                stack = stack.take(order, 1).take(order, 2)
            sizes = np.abs(stack)
        else:
            left, right, rank = rank_form(mass)
            sizes = np.abs(left) @ np.abs(stack) @ np.abs(right)
            stack = left @ stack @ right
            stack[np.abs(stack) <= CANCELLED * sizes] = 0
        return Standard(stack[:-1], rank, wavenumber, rate), sizes

    @cached_property
    def wavenumbers(self) -> tuple[float, float]:
        """The least and greatest |nu| at which terms of two orders in one equation balance."""
        ratios = [
            (low / high) ** (1 / gap)
            for row in np.abs(self.standard.coefficients).max(axis=2).T.tolist()
            for k, low in enumerate(row)
            for gap, high in enumerate(row[k + 1 :], 1)
            if low and high
        ] + [1.0]
        return min(ratios) * self.standard.wavenumber, max(ratios) * self.standard.wavenumber

    @cached_property
    def _beyond_spectrum(self) -> float:
        """A real lambda to the right of the essential spectrum: no root changes sides after it."""
        low, high = self.wavenumbers
        k = low * (_SPECTRUM_MARGIN * high / low) ** np.linspace(0, 1, _SPECTRUM_SAMPLES)
        spectrum = self._block_temporal(1j * k)
        return _SPECTRUM_MARGIN * float(np.abs(spectrum).max(initial=self.standard.rate))

    def _block_roots(self, c: float, lam: complex) -> Array:
        coefficients, rank, wavenumber, rate = self.standard
        coefficients = coefficients.astype(complex if lam.imag else float)
        for j in range(rank):
            coefficients[0, j, j] -= (lam if lam.imag else lam.real) / rate
            coefficients[1, j, j] += c * wavenumber / rate
        roots = finite_roots(coefficients)
        return np.empty(0, complex) if roots is None else roots * wavenumber

    def _block_temporal(self, nu: Array) -> Array:
        coefficients, r, wavenumber, rate = self.standard
        a = evaluate_many(coefficients, nu / wavenumber)
        if r in (0, len(self.mass)):
            return rate * eigenvalues(a[:, :r, :r])
        if self.branches == r:
            try:
                slaved = np.linalg.solve(a[:, r:, r:], a[:, r:, :r])
                return rate * eigenvalues(a[:, :r, :r] - a[:, :r, r:] @ slaved)
            except np.linalg.LinAlgError:
                pass  # Some nu is a root of the elliptic operator: take them one by one.
        result = np.full((len(nu), self.branches), np.inf, complex)
        for row, matrix in zip(result, a, strict=True):
            roots = self._pencil_roots(matrix)[: self.branches]
            row[: len(roots)] = rate * roots
        return result

    @cached_property
    def branches(self) -> int:
        """The degree of d in lambda. Constraints on evolving fields make it less than the rank."""
        coefficients, r = self.standard[:2]
        matrix = evaluate(coefficients, _GENERIC_NU)
        if r == len(self.mass) or regular_inverse(matrix[r:, r:]) is not None:
            return r
        return len(self._pencil_roots(matrix))

    @cached_property
    def poles(self) -> Array | None:
        """The roots nu of the elliptic operator. None if its rows constrain evolving fields."""
        coefficients, rank, wavenumber, _ = self.standard
        if rank == len(self.mass):
            return np.empty(0, complex)
        roots = finite_roots(coefficients[:, rank:, rank:])
        return None if roots is None else wavenumber * roots

    def _pencil_roots(self, matrix: Array) -> Array:
        mass = np.diag(np.arange(len(matrix)) < self.standard.rank)
        roots = finite_roots(np.array([matrix, -1.0 * mass]))
        return np.empty(0, complex) if roots is None else roots


def part_roots(part: Scalar | Symbol, c: float, lam: complex = 0) -> list[complex]:
    """`Symbol.roots` for one of `Symbol.parts`."""
    if isinstance(part, Symbol):
        return part.roots(c, lam).tolist()
    growth, drift, diffusion, mass = part
    roots = quadratic_roots(growth - lam * mass, drift + c * mass, diffusion)
    return sorted(map(complex, roots), key=_REAL_FIRST)


def part_from_left(part: Scalar | Symbol, c: float) -> int:
    """`Symbol.from_left` for one of `Symbol.parts`."""
    if isinstance(part, Symbol):
        return sum(root.real < 0 for root in part_roots(part, c, part._beyond_spectrum))
    if part.mass:
        return 1 if part.diffusion else int(part.drift + c < 0)
    return sum(root.real < 0 for root in quadratic_roots(*part[:3]))


def quadratic_roots(a0: complex, a1: float, a2: float) -> list[complex]:
    """The finite roots of a0 + a1 z + a2 z^2, free of cancellation."""
    if not a2:
        return [-a0 / a1] if a1 else []
    root = cmath.sqrt(a1 * a1 - 4 * a2 * a0)
    q = -0.5 * (a1 + root if a1 >= 0 else a1 - root)
    if not q:
        return [0.0, 0.0]
    if root.imag and not a0.imag:
        return [q / a2, q.conjugate() / a2]
    return [q / a2, a0 / q]
