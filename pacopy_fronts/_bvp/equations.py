"""The far-field/core boundary-value problem as a square system of equations."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._types import Array
from .family import Family
from .far_field import FarField
from .parameter_scale import parameter_scale
from .state import Solver, State
from .unknowns import ALPHA, BETA, NU, SPEED

_STEP = 1e-30


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The residual, its derivative by the continuation parameter, and the factored Jacobian."""

    residual: Array
    drift: Array
    solve: Solver
    far: FarField
    jets: Array


class BoundaryValueProblem:
    """The unknowns are the core, then the free ones of (c, nu, alpha, beta, released parameter).

    All are scaled to be of order one. `along` is the index of the continuation parameter.
    """

    def __init__(self, state: State, family: Family, along: int | None = None) -> None:
        self.start, self.family, self.along = state, family, along
        layout = state.layout
        self.free, self._conditions = [SPEED], 0
        height = 1.0
        if layout.tail:
            self.free = [SPEED, NU, BETA] if family.pure_tail else [SPEED, NU, ALPHA, BETA]
            self._conditions = 2 if family.double_root else 1
            height = layout.amplitudes[layout.tail.fields[layout.tail.pivot]] * 2 * layout.level
        if family.released is not None:
            self.free.append(4 + family.released)
        self._stepped = self.free if along is None else [*self.free, 4 + along]
        self._values = _values_of(state)
        if family.pure_tail:
            self._values[ALPHA] = 0.0
        self._units = np.abs(self._values) + (self._values == 0)
        self._units[:4] = layout.speed, 1 / layout.length, height / layout.length, height
        if family.released is not None:
            self._units[self.free[-1]] = parameter_scale(state, family.released)
        self.units = self._units[self.free]
        self._core = state.space.size
        self._sizes = state.space.units(state.core)
        self._free = np.array(self.free)
        self._fixed = state.ahead[:, None] if state.system.ahead_is_fixed else None

    def pack(self, state: State) -> Array:
        values = _values_of(state)
        core = state.core if self._sizes is None else state.core / self._sizes
        return np.concatenate([core, values[self._free] / self.units])

    def _core_of(self, u: Array) -> Array:
        return u[: self._core].copy() if self._sizes is None else u[: self._core] * self._sizes

    def _ahead(self, p: list[float]) -> Array:
        start = self.start
        return start.system.ahead(p, start.ahead) if self._fixed is None else start.ahead

    def _unpacked(self, u: Array, lmbda: float | None) -> Array:
        values = self._values.copy()
        values[self._free] = u[self._core :] * self.units
        if self.along is not None and lmbda is not None:
            values[4 + self.along] = lmbda
        if values[NU] >= 0:
            raise FrontError("the tail does not decay")
        return values

    def unpack(self, u: Array, lmbda: float | None = None) -> State:
        c, nu, alpha, beta, *p = self._unpacked(u, lmbda).tolist()
        system, space, ahead = self.start.system, self.start.space, self._ahead(p)
        return State(system, tuple(p), ahead, space, self._core_of(u), c, nu, alpha, beta)

    def criticality(self, u: Array, lmbda: float) -> float:
        """The equation that this family lacks to be a transition: alpha, or d_nu."""
        if self.family.double_root:
            alpha, beta = u[self._core + ALPHA], u[self._core + BETA]
            return float(alpha / np.hypot(alpha, beta))
        return float(self._far(u, lmbda).dispersion[0, 1])

    def root_gap(self, u: Array, lmbda: float) -> float:
        """How much steeper a pushed front's tail is than the first mode that it excludes."""
        state = self.unpack(u, lmbda)
        edge, tail = Symbol(*state.system.symbol(state.ahead, state.p)), state.layout.tail
        edge = edge.restrict(tail.fields) if tail else edge
        roots, count = edge.roots(state.c), edge.from_left(state.c)
        nu = state.nu if tail else roots[count - 1].real
        others = np.delete(roots, np.abs(roots - nu).argmin()).real
        return float(others[count - 1] - nu) / state.wavenumber if count <= len(others) else 1.0

    def _rows(self, u: Array, far: FarField) -> tuple[Array, Array]:
        rows, jets = self.start.space.residual(self._core_of(u), far)
        return np.concatenate([rows, far.dispersion[:, : self._conditions]], axis=1), jets

    def _far(self, u: Array, lmbda: float | None) -> FarField:
        values, start = self._unpacked(u, lmbda), self.start
        p = values[4:].tolist()
        return FarField(start.system, start.layout, p, self._ahead(p)[:, None], values[:4, None])

    @np.errstate(all="ignore")
    def residual(self, u: Array, lmbda: float | None = None) -> Array:
        return self._rows(u, self._far(u, lmbda))[0][0]

    def residuals(self, u: Array, lmbdas: Array) -> Array:
        """The residual for each column of u, at its own value of the continuation parameter."""
        assert self.along is not None and self._sizes is None
        start, count = self.start, len(lmbdas)
        values = self._values[:, None].repeat(count, axis=1)
        values[self._free], values[4 + self.along] = u[self._core :] * self.units[:, None], lmbdas
        if (ahead := self._fixed) is None:
            ahead = start.system.ahead_batch(values[4:], start.ahead)
        p = [row[:, None] if i in self._stepped else row[0] for i, row in enumerate(values)][4:]
        far = FarField(start.system, start.layout, p, ahead, values[:4])
        rows = start.space.residual(u[: self._core], far)[0]
        return np.concatenate([rows, far.dispersion[:, : self._conditions]], axis=1).T

    @np.errstate(all="ignore")
    def linearise(self, u: Array, lmbda: float | None = None, shift: float = 0.0) -> Linearisation:
        """`shift` subtracts that multiple of the mass, as an implicit time step does."""
        values, start, count = self._unpacked(u, lmbda), self.start, len(self._stepped)
        batch = np.empty((len(values), count), complex)
        batch[:] = values[:, None]
        p: list[Any] = values[4:].tolist()
        for column, index in enumerate(self._stepped):
            batch[index, column] += _STEP * 1j * self._units.item(index)
            if index >= 4:
                p[index - 4] = batch[index]
        if (ahead := self._fixed) is None:
            ahead = start.system.ahead_stepped(p, start.ahead, count)
        p = [value[:, None] if isinstance(value, np.ndarray) else value for value in p]
        far = FarField(start.system, start.layout, p, ahead, batch[:4])
        rows, jets = self._rows(u, far)
        columns = rows.imag.T / _STEP
        solve = start.space.factor(far, jets, columns[:, : len(self.free)], shift)
        if self._sizes is not None:
            solve = partial(_rescaled, solve, np.append(self._sizes, np.ones(len(self.free))))
        drift = columns[:, -1] / self._units[self._stepped[-1]]
        return Linearisation(rows[0].real, drift, solve, far, jets)


def _values_of(state: State) -> Array:
    return np.array([state.c, state.nu, state.alpha, state.beta, *state.p], float)


def _rescaled(solve: Solver, sizes: Array, rhs: Array) -> Array:
    return solve(rhs) / sizes[:, None]
