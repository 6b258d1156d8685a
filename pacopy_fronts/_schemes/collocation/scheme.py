"""Gauss collocation of the weighted core, with piecewise polynomials on a graded mesh.

The far field is cut off sharply at xi = 0, which is a node, and the core jumps there to match.
"""

from copy import copy
from functools import cached_property, lru_cache
from math import comb
from typing import Any

import numpy as np

from ... import _kernel
from ..._arrays import EPS, Entries, largest
from ..._bvp.far_field import FarField
from ..._bvp.layout import Layout
from ..._bvp.state import Scheme, Solver, State
from ..._model.system import System
from ..._types import Array
from .condensation import Constraints
from .jets import JetMap
from .polynomials import element

# The weight stops falling at e^-350: the equations are linear by then, and it must not underflow.
_DEEPEST = 350.0
# The space that checks a front has this much more domain and so many more points: enough for its
# own errors to be orders of magnitude smaller.
LONGER, MORE_POINTS = 1.3, 3
# A weighted field of a wide front is resolved down to this share of its size at the origin.
_LEAST_ENVELOPE = 1e-3
# Sines of squares times these look random, and with this amplitude have a variance of about one.
_FREQUENCIES, _AMPLITUDE = (0.7, 1.9, 2.3), 1.5


class Collocation(Scheme):
    """`mesh` holds the nodes in xi, and each element has `points` collocation points.

    `unmoved` is the space that this one was `moved` from, or itself. `weights` are those of the
    core at the points `gauss`, by field.
    """

    def __init__(self, layout: Layout, mesh: Array, points: int) -> None:
        self.layout, self.mesh, self.points = layout, mesh, points
        self.unmoved: Collocation = self
        top, n = layout.terms.shape[0] - 1, len(layout.orders)
        self.element = reference = element(layout.orders, points, top)
        self.count = count = len(mesh) - 1
        self.size = count * reference.size
        self.origin = int(np.searchsorted(mesh, 0.0))
        self._half = half = (mesh[1:, None] - mesh[:-1, None]) / 2
        self._ones = np.ones((count, n))
        self._orders = orders = np.arange(top + 1)
        width = (top + 1) * n

        # Leibniz: the k-th derivative of e^(r xi) z is e^(r xi) sum_d C(k, d) r^(k-d) z^(d).
        binomials, gaps, derivative, field = _leibniz(top, n)
        stretch = half**-orders
        self._mixing = binomials * stretch.take(derivative, 1)[:, None]
        self._mixing[: self.origin] *= gaps == 0
        self._mixing[self.origin :] *= layout.rates[field] ** gaps

        self.gauss = xi = (mesh[:-1, None] + half * (1 + reference.gauss)).ravel()
        depth = np.minimum(np.maximum(xi, 0), _DEEPEST / max(1.0, -min(layout.rates.tolist())))
        self.weights = np.exp(layout.rates[:, None] * depth)
        self._jets = JetMap(reference.by_unknown, reference.owners, self._mixing, self.weights)
        decay = np.exp(-depth) * (xi > 0)
        self._far = np.array([decay, decay * xi])
        sharpness = np.maximum(1, stretch)
        self._rows = 1 / (self.weights * (sharpness @ layout.terms).T.repeat(points, 1))

        kept, mixing = reference.continuous, self._mixing.reshape(-1, width)
        starts, ends = (mixing @ reference.at_ends).reshape(2, count, width, -1)
        self._ends = ends
        links = 1 / np.minimum(sharpness[1:], sharpness[:-1]).take(kept // n, 1)[..., None]
        self._jump = links[self.origin - 1, :, 0]
        slopes = layout.left.take(orders - 1, 1)  # on u', so that the wake need not be known
        self._constraints = Constraints(
            ends[:-1].take(kept, 1) * links,
            starts[1:].take(kept, 1) * -links,
            _unit_rows(slopes.reshape(-1, width) @ starts[0]),
            _unit_rows(layout.right.reshape(-1, width) @ ends[-1]),
            self._phase_rows(ends[self.origin - 1], starts[0]),
            self.origin,
        )

    def _phase_rows(self, at_origin: Array, at_left_end: Array) -> Array:
        """The two ties of the phase condition, from the tables of the jets at those points."""
        phase = self.layout.phase
        return (
            np.array([at_origin[phase.field], -phase.level * at_left_end[phase.field]])
            / phase.height
        )

    def tables(self) -> tuple[Any, ...] | None:
        if type(self) is not Collocation:
            return None
        ties, jump = self._constraints, (self.element.continuous, self._jump, self.origin)
        return self._jets.parts, self._far, self._rows, ties.ties, ties.slots, jump, ties.counts

    def residual(self, core: Array, far: FarField) -> tuple[Array, Array]:
        """`core` is one for the whole batch, or a row for each member."""
        unknowns = np.ascontiguousarray(core).reshape(-1, self.count, self.element.size)
        equations, deviation = self._equations(far, self._jets.shapes(unknowns, self._far))
        return self._assembled(equations, unknowns, far), deviation

    def _assembled(self, equations: Array, unknowns: Array, far: FarField) -> Array:
        """The scaled equations, and below them the constraints, with the jump at the origin."""
        kept, ties = self.element.continuous, self._constraints
        if kernel := _kernel.compiled:
            jump = far.chain, far.scale, kept, self._jump, self.origin
            return kernel.rows(equations, self._rows, ties.ties, ties.slots, unknowns, *jump)
        (n, batch, points), constraints = equations.shape, ties(unknowns.transpose(1, 2, 0))
        rows = np.empty((batch, n * points + len(constraints)), equations.dtype)
        by_field = rows[:, : n * points].reshape(batch, points, n).swapaxes(1, 2)
        np.multiply(equations.swapaxes(0, 1), self._rows, out=by_field)
        rows[:, n * points :] = constraints.T
        end = n * points + self.origin * len(kept)
        rows[:, end - len(kept) : end] -= (far.chain[..., 0] / far.scale).take(kept, 1) * self._jump
        return rows

    def _equations(self, far: FarField, shapes: Array) -> tuple[Array, Array]:
        return far.equations_in_xi(shapes)

    def _slopes(self, far: FarField, jets: Array, shift: float) -> Array:
        return far.jacobian(jets, shift)

    def factor(self, far: FarField, jets: Array, border: Array, shift: float) -> Solver:
        return self._constraints.factor(self._local(far, jets, shift), border)

    def entries(self, far: FarField, jets: Array, shift: float = 0.0) -> Entries:
        return self._constraints.entries(self._local(far, jets, shift))

    def _local(self, far: FarField, jets: Array, shift: float) -> Array:
        """The derivative of each element's equations by its unknowns."""
        slopes = self._slopes(far, jets, shift).transpose(1, 2, 0)
        return self._jets.chained(slopes, far.scale[0].real, self._rows)

    def pieces(self, system: System) -> list[tuple[float, float, System]]:
        """The stretches of xi, from the back to the front, with the equations that hold in each."""
        return [(-np.inf, np.inf, system)]

    def on(self, mesh: Array, points: int) -> "Collocation":
        """A space of the same kind on another mesh."""
        return Collocation(self.layout, mesh, points)

    def with_layout(self, layout: Layout) -> "Collocation":
        """For a layout that differs only in the sign of its tail, which no table here holds."""
        space = copy(self)
        space.layout, space.unmoved = layout, space
        vars(space).pop("richer", None)
        return space

    @cached_property
    def richer(self) -> "Collocation":
        """The space that checks this one: more points, and one more element at each end."""
        mesh = np.concatenate([LONGER * self.mesh[:1], self.mesh, LONGER * self.mesh[-1:]])
        return Collocation(self.layout, mesh, self.points + MORE_POINTS)

    @cached_property
    def within_richer(self) -> Array:
        """The place of each unknown among those of `richer`."""
        width, more = self.element.inherited, self.richer.element
        own = np.arange(width, more.size).reshape(-1, self.richer.points)[:, : self.points]
        starts = more.size * np.arange(1, self.count + 1)[:, None]
        return (starts + np.append(np.arange(width), own)).ravel()

    def noise(self, core: Array, far: FarField, jets: Array, rows: int) -> Array:
        """Samples of the round-off in the residual, as rows: the size of each row's terms."""
        unknowns = np.abs(core).reshape(1, self.count, -1)
        sizes = self._jets.absolute().shapes(unknowns, self._far[:0])[0]
        sizes *= far.scale.real[0, :, None]
        slopes = np.abs(self._slopes(far, jets, 0.0).transpose(1, 2, 0))
        terms = (slopes * sizes).sum(axis=1) + np.abs(far.edge[0].real) @ sizes
        ties, levels = self._constraints.sizes(unknowns[0, ..., None])[:-1, 0], np.ones(rows)
        levels[: terms.size] = (terms * self._rows).T.ravel()
        levels[terms.size : terms.size + len(ties)] = ties
        return _signs(1 << rows.bit_length())[:, :rows] * levels

    def envelope(self, core: Array) -> Array:
        """Each field's size in each element, against which its errors count: (elements, n).

        That is 1, but for the weighted fields of a wide front, which are small near the origin.
        """
        layout = self.layout
        if not (layout.phase.in_tail and layout.tail):
            return self._ones
        least = _LEAST_ENVELOPE * layout.phase.level
        return self._rising(core, np.where(layout.rates < 0, least, 1.0))

    def _rising(self, core: Array, floors: Array) -> Array:
        """The greatest size of each field between the origin and each element behind it."""
        sizes = np.ones((self.count, len(floors)))
        if (floors < 1).any():
            behind = np.abs(self.values(core)).reshape(self.count, self.points, -1)[: self.origin]
            sizes[: self.origin] = np.maximum.accumulate(behind[::-1, -1])[::-1]
            sizes[self.origin :] = sizes[self.origin - 1]
        return sizes.clip(floors, 1)

    def units(self, core: Array) -> Array | None:
        if self.layout.phase.half_way or not self.layout.tail:
            return None
        return self._per_unknown(self.envelope(core))

    def _per_unknown(self, sizes: Array) -> Array:
        """From (elements, n) to the unknowns."""
        parts = np.repeat(sizes, self.layout.orders, axis=1), np.repeat(sizes, self.points, axis=1)
        return np.hstack(parts).ravel()

    def values(self, core: Array) -> Array:
        """The weighted core at the points `gauss`: (points, n)."""
        return core.reshape(self.count, -1).dot(self.element.values).reshape(len(self.gauss), -1)

    def heights(self, core: Array) -> list[float]:
        """The greatest size of each field of the weighted core."""
        return list(map(largest, self.values(core).T.copy()))

    def at_left(self, core: Array) -> Array:
        """The fields at the left end, in units of their amplitudes."""
        return self.element.at_left.dot(core[: self.element.size])

    def left_end(self, state: State[Scheme]) -> Array:
        return self.at_left(state.core) * self.layout.amplitudes

    def nodes(self, state: State[Scheme]) -> Array:
        return self.mesh / state.wavenumber

    def series(self, core: Array) -> Array:
        """The Legendre coefficients of the weighted core: (elements, n, terms)."""
        table = self.element.series[0]
        flat = core.reshape(self.count, -1) @ table.reshape(-1, self.element.size).T
        return flat.reshape(self.count, *table.shape[:2])

    def _series_at(self, series: Array, xi: Array) -> Array:
        """From (elements, rows, terms) to (rows, points): constant behind, and zero ahead."""
        if kernel := _kernel.compiled:
            return kernel.series_at(self.mesh, series, xi)
        index = self.mesh[1:-1].searchsorted(xi, "right")
        low, high = self.mesh[index], self.mesh[index + 1]
        t = np.minimum(np.maximum(2 * (xi - low) / (high - low) - 1, -1), 1)
        values = series[index] @ self.element.legendre(t)[..., None]
        return values[..., 0].T * (xi <= self.mesh[-1])

    def core_at(self, state: State[Scheme], x: Array) -> Array:
        return self._series_at(self.series(state.core), x * state.wavenumber)

    def jets_at(self, state: State[Scheme], x: Array) -> Array:
        """The jets of front - ahead, (order + 1, n, len(x)), with relative accuracy in the tail."""
        xi, layout = x * state.wavenumber, self.layout
        table = self.element.series
        series = state.core.reshape(self.count, -1) @ table.reshape(-1, self.element.size).T
        series = self._mixing @ series.reshape(self.count, -1, self.element.terms)
        jets = self._series_at(series, xi).reshape(*table.shape[:2], -1)
        jets *= np.exp(layout.rates[:, None] * np.maximum(xi, 0))
        jets[1:] *= xi >= self.mesh[0]
        jets *= state.wavenumber ** self._orders[:, None, None] * layout.amplitudes[:, None]
        if layout.tail:
            right = np.maximum(x, 0)
            jets += (state.chain @ [x >= 0, right]) * np.exp(state.nu * right)
        return jets

    @property
    def samples(self) -> Array:
        """The points, in xi, at which `fit` takes the weighted core."""
        return (self.mesh[:-1, None] + self._half * (1 + self.element.samples)).ravel()

    def fit(self, values: Array) -> Array:
        by_element = values.reshape(len(values), self.count, -1).transpose(1, 0, 2)
        return (by_element.reshape(self.count, -1) @ self.element.fit.T).ravel()


MeshState = State[Collocation]


def _unit_rows(rows: Array) -> Array:
    return rows / np.abs(rows).max(axis=1, keepdims=True)


@lru_cache(maxsize=4)
def _signs(count: int) -> Array:
    """Fixed rows of relative errors that look random."""
    return EPS * _AMPLITUDE * np.sin(np.outer(_FREQUENCIES, np.arange(1.0, count + 1) ** 2))


@lru_cache(maxsize=16)
def _leibniz(top: int, n: int) -> tuple[Array, Array, Array, Array]:
    """C(k, d) and k - d between the jets of each field, and each jet's derivative and field."""
    derivative, field = np.divmod(np.arange((top + 1) * n), n)
    binomials = np.array([[comb(k, d) for d in derivative] for k in derivative])
    gaps = np.maximum(derivative[:, None] - derivative, 0)
    return binomials * (field[:, None] == field), gaps, derivative, field
