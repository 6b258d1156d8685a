"""Collocation with interfaces: nodes that move with the solution, between smooth segments.

All lie at or behind the origin, so only the last segment has a far field. If one is at the origin,
it takes the place of the phase condition.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._arrays import Entries, bordered, entries_of
from ..._bvp.far_field import FarField
from ..._bvp.interfaces import Condition, Segments, gradient
from ..._bvp.layout import Layout
from ..._bvp.state import Solver
from ..._errors import FrontError
from ..._model.system import System
from ..._types import Array
from ..bordered_lu import factor_scaled
from .nodes import MOVABLE, nearest_nodes, with_nodes
from .scheme import LONGER, MORE_POINTS, Collocation


class _NodeRow(NamedTuple):
    """The condition at the right end of an element. `row` counts from the first constraint."""

    row: int
    element: int
    condition: Condition


class Segmented(Collocation):
    """`marks` are the indices in the mesh of the interfaces.

    `floors` are the least sizes, by field, down to which errors are relative. The rows and the
    unknowns are scaled by `sizes`, which is the `envelope` of the front that the space is made for.
    """

    def __init__(
        self,
        layout: Layout,
        mesh: Array,
        points: int,
        segments: Segments,
        marks: Array,
        floors: Array,
        sizes: Array,
    ) -> None:
        super().__init__(layout, mesh, points)
        self.segments, self.marks, self.floors, self.sizes = segments, marks, floors, sizes
        self.places = mesh[marks[marks != self.origin]]
        self._rows = self._rows / sizes.T.repeat(points, 1)
        self._units = self._per_unknown(sizes)
        shape = self.count, -1, 1
        self._scales = self._constraints.sizes(np.ones(self.size).reshape(shape))[:, 0]
        self._scales /= self._constraints.sizes(self._units.reshape(shape))[:, 0]
        phase = len(self._scales) - 1
        self._node_rows = [
            _NodeRow(phase if mark == self.origin else phase + 1 + k, mark - 1, condition)
            for k, (mark, condition) in enumerate(zip(marks, segments.interfaces, strict=True))
        ]
        if segments.darcy and (field := segments.system.sharp_field) is not None:
            slope = len(layout.orders) + field
            link = (self.origin - 1) * self.element.inherited
            link += self.element.continuous.tolist().index(slope)
            self._node_rows.append(_NodeRow(link, self.origin - 1, segments.darcy))

    def pieces(self, system: System) -> list[tuple[float, float, System]]:
        ends = [-np.inf, *self.mesh[self.marks].tolist(), np.inf]
        return list(zip(ends[:-1], ends[1:], self.segments.systems, strict=True))

    def foremost(self, system: System) -> System:
        return self.segments.systems[-1]

    def moved(self, places: Array) -> "Segmented":
        """Each segment is stretched evenly, and the rearmost shifted."""
        if (places == self.places).all():
            return self
        old, new = np.append(self.places, 0.0), np.append(places, 0.0)
        if not (np.diff(new) > 0).all():
            raise FrontError("two switches of the equations meet, or change their order")
        mesh = self.mesh + np.interp(self.mesh, old, new - old)
        space = self._like(mesh, self.points, self.marks, self.sizes)
        space.unmoved = self.unmoved
        return space

    def _like(self, mesh: Array, points: int, marks: Array, sizes: Array) -> "Segmented":
        return Segmented(self.layout, mesh, points, self.segments, marks, self.floors, sizes)

    def on(self, mesh: Array, points: int) -> "Segmented":
        places = self.mesh[self.marks]
        mesh = with_nodes(mesh, places, MOVABLE)
        middles = self.mesh[1:-1].searchsorted((mesh[1:] + mesh[:-1]) / 2)
        return self._like(mesh, points, nearest_nodes(mesh, places), self.sizes[middles])

    @cached_property
    def richer(self) -> "Segmented":
        mesh = np.concatenate([LONGER * self.mesh[:1], self.mesh, LONGER * self.mesh[-1:]])
        sizes = np.pad(self.sizes, ((1, 1), (0, 0)), "edge")
        return self._like(mesh, self.points + MORE_POINTS, self.marks + 1, sizes)

    def scaled_for(self, core: Array) -> "Segmented":
        return self._like(self.mesh, self.points, self.marks, self.envelope(core))

    def envelope(self, core: Array) -> Array:
        return self._rising(core, self.floors)

    def units(self, core: Array) -> Array | None:
        return self._units if (self.sizes < 1).any() else None

    def _behind(self, far: FarField) -> list[tuple[slice, System]]:
        """The points of each segment whose equations are not those of the far field."""
        ends = [0, *(self.marks * self.points).tolist()]
        segments = zip(ends[:-1], ends[1:], self.segments.systems, strict=False)
        return [(slice(a, b), system) for a, b, system in segments if system is not far.system]

    def _equations(self, far: FarField, shapes: Array) -> tuple[Array, Array]:
        equations, deviation = far.equations_in_xi(shapes)
        for points, system in self._behind(far):
            jets = far.jets_in_x(shapes[:, :-2, points])
            equations[..., points] = system.forcing(jets, far.p, far.c)
        return equations, deviation

    def _slopes(self, far: FarField, jets: Array, shift: float) -> Array:
        jets = jets[..., : len(self.gauss)]
        slopes = far.jacobian(jets, shift)
        for points, system in self._behind(far):
            slopes[points] = far.jacobian_of(system, jets[..., points], shift)
        return slopes

    def residual(self, core: Array, far: FarField) -> tuple[Array, Array]:
        """The jets at the interfaces follow those at the collocation points."""
        rows, deviation = super().residual(core, far)
        first = rows.shape[1] - len(self._scales)
        rows[:, first:] *= self._scales
        rows = np.pad(rows, ((0, 0), (0, len(self.places))))
        unknowns, system = core.reshape(self.count, -1), self.segments.system
        ends = np.array([self._ends[e] @ unknowns[e] for _, e, _ in self._node_rows]).T
        jets = far.jets_in_x(ends[None])
        for k, (row, _, condition) in enumerate(self._node_rows):
            value = condition(system, jets[..., k : k + 1], far.p, far.c)
            rows[:, first + row] = value[:, 0] / condition.unit
        return rows, np.concatenate([deviation, jets[:, :, 0].real], axis=2)

    def entries(self, far: FarField, jets: Array, shift: float = 0.0) -> Entries:
        rows, columns, values = super().entries(far, jets, shift)
        scales, first = self._scales.copy(), self._rows.size
        blocks, (p, _, c) = [], far.real
        for k, (row, element, condition) in enumerate(self._node_rows):
            scales[row : row + 1] = 0
            slopes = gradient(condition, self.segments.system, jets[..., len(self.gauss) + k], p, c)
            own = element * self.element.size + np.arange(self.element.size)
            slopes = slopes * far.scale[0].real / condition.unit
            blocks.append((np.array(first + row), own, slopes @ self._ends[element]))
        values = values * np.append(np.ones(first), scales)[rows]
        return entries_of([(rows, columns, values), *blocks])

    def factor(self, far: FarField, jets: Array, border: Array, shift: float) -> Solver:
        units = np.append(self._units, np.ones(border.shape[1]))
        return factor_scaled(bordered(self.entries(far, jets, shift), border), units)

    def noise(self, core: Array, far: FarField, jets: Array, rows: int) -> Array:
        samples = super().noise(core, far, jets, rows)
        samples[:, self._rows.size :][:, : len(self._scales) - 1] *= self._scales[:-1]
        return samples
