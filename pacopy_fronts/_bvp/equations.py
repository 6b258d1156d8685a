"""The far-field/core boundary-value problem as a square system of equations."""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import Entries, bordered
from .._dispersion.symbol import Symbol
from .._types import Array
from .crossing import lead
from .derivatives import Stencil, stencil
from .family import Family
from .far_field import FarField
from .linearisation import Linearisation
from .state import S, Scheme, Solver, State
from .unknowns import PARAMETERS, Place, Unknowns, row
from .whole import Whole

# Central differences over this share of the shortest segment err by about 1e-10.
_PLACE_STEP = 1e-5


class BoundaryValueProblem(Unknowns[S]):
    """The scheme's equations for the core, and then d = 0 and d_nu = 0 as the family has them."""

    def __init__(self, state: State[S], family: Family, along: int | None = None) -> None:
        super().__init__(state, family, along)
        self._conditions = state.layout.leading_edge.conditions(family)
        self._stepped = self._free_rows + ([] if along is None else [row(along)])
        self._system = state.space.foremost(state.system)
        self._fixed = state.ahead[:, None] if state.system.ahead_is_fixed else None
        plain = self._sizes is None and not family.crosses
        self._whole = Whole.of(state, self._conditions) if plain else None

    @property
    def metric(self) -> Array:
        """The inner product's weights: the mean over the core, and the sum over the scalars."""
        size = self.start.space.size
        return np.array([1 / size, 1.0]).repeat([size, len(self.free)])

    def criticality(self, u: Array, lmbda: float) -> float:
        """The equation that this family lacks to be a transition: alpha, or d_nu."""
        if self.family.double_root:
            alpha, beta = u[self.place("alpha")], u[self.place("beta")]
            return float(alpha / np.hypot(alpha, beta))
        return float(self._far(self._unpacked(u, lmbda)).dispersion[0, 1])

    def root_gap(self, u: Array, lmbda: float) -> float:
        """How much steeper a pushed front's tail is than the first mode that it excludes."""
        state = self.unpack(u, lmbda)
        edge, tail = Symbol(*state.system.symbol(state.ahead, state.p)), state.layout.tail
        edge = edge.restrict(tail.fields) if tail else edge
        roots, count = edge.roots(state.c), edge.from_left(state.c)
        nu = state.nu if tail else roots[count - 1].real
        others = np.delete(roots, np.abs(roots - nu).argmin()).real
        return float(others[count - 1] - nu) / state.wavenumber if count <= len(others) else 1.0

    def _parameters(self, batch: Array) -> list[Any]:
        """Those that vary in a batch as columns, and the others as numbers, which are quicker."""
        p: list[Any] = list(self.start.p)
        for index in self._stepped:
            if index >= PARAMETERS:
                p[index - PARAMETERS] = batch[index, :, None]
        return p

    def _rows(self, space: Scheme, u: Array, far: FarField) -> tuple[Array, Array]:
        rows, jets = space.residual(self.core_of(u), far)
        return self._with_scalars(rows, far), jets

    def _with_scalars(self, rows: Array, far: FarField) -> Array:
        if not (self._conditions or self.family.crosses):
            return rows
        last = [lead(self.start, far)] if self.family.crosses else []
        return np.concatenate([rows, far.dispersion[:, : self._conditions], *last], axis=1)

    def _far(self, values: Array) -> FarField:
        p, scalars = values[self._p].tolist(), values[:PARAMETERS, None]
        return FarField(self._system, self.start.layout, p, self._ahead(p)[:, None], scalars)

    @np.errstate(all="ignore")
    def residual(self, u: Array, lmbda: float | None = None) -> Array:
        values = self._unpacked(u, lmbda)
        if self._whole:
            return self._whole.residuals(values[:, None], u[None])[0]
        return self._rows(self._space(values), u, self._far(values))[0][0]

    def _by_place(self, place: Place, u: Array, values: Array) -> Array:
        """The residual's derivative. A mesh cannot take a complex step, so it is a difference."""
        far, step = self._far(values), np.zeros_like(values)
        lengths = np.diff(np.append(values[self._p.stop :], 0.0))
        step[row(place)] = _PLACE_STEP * lengths.min()
        ahead, behind = (self._rows(self._space(values + h), u, far)[0][0] for h in (step, -step))
        return (ahead - behind) * self._units[row(place)] / (2 * step[row(place)])

    def residuals(self, u: Array, lmbdas: Array) -> Array:
        """The residual for each row of u, at its own value of the continuation parameter."""
        start, values = self.start, self._unpacked_rows(u, lmbdas)
        if self._whole:
            return self._whole.residuals(values, u)
        if (ahead := self._fixed) is None:
            ahead = start.system.ahead_batch(values[PARAMETERS:], start.ahead)
        p = self._parameters(values)
        far = FarField(self._system, start.layout, p, ahead, values[:PARAMETERS])
        rows = start.space.residual(u[:, : self._core], far)[0]
        return self._with_scalars(rows, far)

    def _stepped_far(self, values: Array) -> tuple[Stencil, FarField]:
        start = self.start
        steps = stencil(values, self._stepped, self._units)
        p = self._parameters(steps.batch)
        if (ahead := self._fixed) is None:
            flat = [value[:, 0] if isinstance(value, np.ndarray) else value for value in p]
            ahead = start.system.ahead_stepped(flat, start.ahead, steps.batch.shape[1])
        return steps, FarField(self._system, start.layout, p, ahead, steps.batch[:PARAMETERS])

    @np.errstate(all="ignore")
    def drift(self, u: Array) -> Array:
        """The residual's derivative by the continuation parameter."""
        values = self._unpacked(u, None)
        steps, far = self._stepped_far(values)
        slopes = steps.slopes(self._rows(self._space(values), u, far)[0])
        return slopes[:, -1] / self._units.item(self._stepped[-1])

    @np.errstate(all="ignore")
    def linearise(self, u: Array, lmbda: float | None = None, shift: float = 0.0) -> Linearisation:
        """`shift` subtracts that multiple of the mass, as an implicit time step does."""
        values = self._unpacked(u, lmbda)
        if self._whole:
            stepped, free = np.array(self._stepped), len(self.free)
            if linear := self._whole.linearise(values, u, stepped, self._units, free, shift):
                return linear
        steps, far = self._stepped_far(values)
        space = self._space(values)
        rows, jets = self._rows(space, u, far)
        columns = steps.slopes(rows)
        for place in self.places:
            columns[:, self.free.index(place)] = self._by_place(place, u, values)
        border = columns[:, : len(self.free)]
        solve = space.factor(far, jets, border, shift)
        if self._sizes is not None:
            solve = partial(_rescaled, solve, np.append(self._sizes, np.ones(len(self.free))))
        drift = columns[:, -1] / self._units.item(self._stepped[-1])
        return Linearisation(steps.value(rows), drift, solve, far, jets, border, space)

    def entries(self, linear: Linearisation) -> Entries:
        """The Jacobian by u that `linear` has factored."""
        rows, columns, values = linear.space.entries(linear.far, linear.jets)
        values = values if self._sizes is None else values * self._sizes[columns]
        return bordered((rows, columns, values), linear.border)


def _rescaled(solve: Solver, sizes: Array, rhs: Array) -> Array:
    return solve(rhs) / sizes[:, None]
