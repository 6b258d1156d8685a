"""Gauss collocation of the weighted core, with piecewise polynomials on a graded mesh.

The far field is cut off sharply at xi = 0, which is a node, and the core jumps there to match.
"""

from copy import copy
from functools import cached_property, lru_cache
from math import comb

import numpy as np

from ... import _kernel
from ..._arrays import EPS, Entries
from ..._bvp.far_field import FarField
from ..._bvp.layout import Layout
from ..._bvp.state import Scheme, Solver, State
from ..._model.system import System
from ..._types import Array
from .condensation import Constraints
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

    `unmoved` is the space that this one was `moved` from, or itself.
    """

    def __init__(self, layout: Layout, mesh: Array, points: int) -> None:
        self.layout, self.mesh, self.points = layout, mesh, points
        self.unmoved: Collocation = self
        top, n = layout.terms.shape[0] - 1, len(layout.orders)
        self.element = reference = element(layout.orders, points, top)
        self.count = count = len(mesh) - 1
        self.size = count * reference.size
        self.origin = int(np.searchsorted(mesh, 0.0))
        half = (mesh[1:] - mesh[:-1]) / 2
        self._orders = orders = np.arange(top + 1)
        width = (top + 1) * n

        # Leibniz: the k-th derivative of e^(r xi) z is e^(r xi) sum_d C(k, d) r^(k-d) z^(d).
        binomials, gaps, derivative, field = _leibniz(top, n)
        stretch = (1 / half[:, None]) ** orders
        self._mixing = np.empty((count, width, width))
        self._mixing[: self.origin] = binomials * (gaps == 0)
        self._mixing[self.origin :] = binomials * layout.rates[field] ** gaps
        self._mixing *= stretch[:, None, derivative]
        jets = self._mixing.reshape(-1, width) @ reference.by_jet
        jets = jets.reshape(count, width, points + 2, -1)

        xi = mesh[:-1, None] + half[:, None] * (1 + reference.gauss)
        self.gauss = xi.ravel()
        depth = np.minimum(np.maximum(xi, 0), _DEEPEST / max(1.0, -layout.rates.min()))
        weights = np.exp(depth[..., None] * layout.rates)
        self._basis = np.empty((count, points, width, reference.size))
        np.multiply(jets[:, :, 1:-1].swapaxes(1, 2), weights[..., field, None], out=self._basis)
        decay = (np.exp(-depth) * (xi > 0)).ravel()
        self._far = np.array([decay, decay * self.gauss])
        sharpness = np.maximum(1, stretch)
        self._rows = 1 / (weights * (sharpness @ layout.terms)[:, None])
        self._rows_by_field = self._rows.reshape(-1, n).T.copy()

        kept, starts, ends = reference.continuous, jets[:, :, 0], jets[:, :, -1]
        self._ends = ends
        links = 1 / np.minimum(sharpness[1:], sharpness[:-1])[:, kept // n, None]
        self._jump = links[self.origin - 1, :, 0]
        slopes = layout.left[:, orders - 1]  # on u', so that the wake need not be known
        self._constraints = Constraints(
            ends[:-1, kept] * links,
            starts[1:, kept] * -links,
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

    def residual(self, core: Array, far: FarField) -> tuple[Array, Array]:
        """`core` is one for the whole batch, or a column for each member."""
        unknowns = core.reshape(self.count, self.element.size, -1)
        equations, deviation = self._equations(far, self._shapes(unknowns))
        return self._assembled(equations, unknowns, far), deviation

    def _shapes(self, unknowns: Array) -> Array:
        """The argument of `FarField.equations_in_xi`."""
        if kernel := _kernel.compiled:
            return kernel.shapes(self._basis, unknowns, self._far)
        (count, size, cores), width = unknowns.shape, self._basis.shape[2]
        shapes = np.empty((cores, width + 2, len(self.gauss)))
        jets = self._basis.reshape(count, -1, size) @ unknowns
        shapes[:, :width], shapes[:, width:] = jets.reshape(-1, width, cores).T, self._far
        return shapes

    def _assembled(self, equations: Array, unknowns: Array, far: FarField) -> Array:
        """The scaled equations, and below them the constraints, with the jump at the origin."""
        kept, ties = self.element.continuous, self._constraints
        if kernel := _kernel.compiled:
            inner = equations.swapaxes(0, 1), self._rows_by_field
            jump = far.chain, far.scale, kept, self._jump, self.origin
            return kernel.rows(*inner, ties.ties, ties.slots, unknowns, *jump)
        (batch, n, points), constraints = equations.shape, ties(unknowns)
        rows = np.empty((batch, n * points + len(constraints)), equations.dtype)
        by_field = rows[:, : n * points].reshape(batch, points, n).swapaxes(1, 2)
        np.multiply(equations, self._rows_by_field, out=by_field)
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
        slopes, scale = self._slopes(far, jets, shift), far.scale[0].real
        if kernel := _kernel.compiled:
            return kernel.local(self._basis, slopes.transpose(1, 2, 0), scale, self._rows)
        slopes = (slopes * scale).reshape(*self._rows.shape, -1) * self._rows[..., None]
        return (slopes @ self._basis).reshape(self.count, -1, self.element.size)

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

    def noise(self, core: Array, far: FarField, jets: Array, rows: int) -> Array:
        """Samples of the round-off in the residual, as columns: the size of each row's terms."""
        unknowns = np.abs(core).reshape(self.count, -1, 1)
        sizes = np.abs(self._basis).reshape(self.count, -1, self.element.size) @ unknowns
        sizes = sizes.reshape(len(self.gauss), -1) * far.scale[0].real
        slopes = np.abs(self._slopes(far, jets, 0.0)) + np.abs(far.edge[0].real)
        levels = [
            np.einsum("pij,pj->pi", slopes, sizes).ravel() * self._rows.ravel(),
            self._constraints.sizes(unknowns)[:-1, 0],
        ]
        levels.append(np.ones(rows - sum(map(len, levels))))
        signs = _signs(1 << rows.bit_length())[:rows]
        return EPS * np.concatenate(levels)[:, None] * signs

    def envelope(self, core: Array) -> Array:
        """Each field's size in each element, against which its errors count: (elements, n).

        That is 1, but for the weighted fields of a wide front, which are small near the origin.
        """
        layout = self.layout
        relative = (layout.rates < 0) & (layout.phase.in_tail and layout.tail is not None)
        return self._rising(core, np.where(relative, _LEAST_ENVELOPE * layout.phase.level, 1.0))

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
        table = self.element.jets[1:-1, : len(self.layout.orders)].reshape(-1, self.element.size)
        return (core.reshape(self.count, -1) @ table.T).reshape(len(self.gauss), -1)

    def left_end(self, state: State[Scheme]) -> Array:
        first = state.core[: self.element.size]
        return self.element.jets[0, : len(self.layout.orders)] @ first * self.layout.amplitudes

    def nodes(self, state: State[Scheme]) -> Array:
        return self.mesh / state.wavenumber

    def series(self, core: Array) -> Array:
        """The Legendre coefficients of the weighted core: (elements, n, terms)."""
        table = self.element.series[0]
        flat = core.reshape(self.count, -1) @ table.reshape(-1, self.element.size).T
        return flat.reshape(self.count, *table.shape[:2])

    def _locate(self, xi: Array) -> tuple[Array, Array]:
        """The element of each point, and the Legendre polynomials there."""
        index = self.mesh[1:-1].searchsorted(xi, "right")
        low, high = self.mesh[index], self.mesh[index + 1]
        t = np.minimum(np.maximum(2 * (xi - low) / (high - low) - 1, -1), 1)
        return index, self.element.legendre(t)

    def core_at(self, state: State[Scheme], x: Array) -> Array:
        xi = x * state.wavenumber
        index, polynomials = self._locate(xi)
        values = (self.series(state.core)[index] @ polynomials[..., None])[..., 0].T
        return values * (xi <= self.mesh[-1])

    def jets_at(self, state: State[Scheme], x: Array) -> Array:
        """The jets of front - ahead, (order + 1, n, len(x)), with relative accuracy in the tail."""
        xi, layout = x * state.wavenumber, self.layout
        index, polynomials = self._locate(xi)
        table = self.element.series
        series = state.core.reshape(self.count, -1) @ table.reshape(-1, self.element.size).T
        series = self._mixing @ series.reshape(self.count, -1, self.element.terms)
        jets = (series[index] @ polynomials[..., None]).T.reshape(*table.shape[:2], -1)
        jets *= np.exp(np.outer(layout.rates, np.maximum(xi, 0))) * (xi <= self.mesh[-1])
        jets[1:] *= xi >= self.mesh[0]
        jets *= np.outer(state.wavenumber**self._orders, layout.amplitudes)[..., None]
        if layout.tail:
            right = np.maximum(x, 0)
            jets += (state.chain @ [x >= 0, right]) * np.exp(state.nu * right)
        return jets

    @property
    def samples(self) -> Array:
        """The points, in xi, at which `fit` takes the weighted core."""
        half = (self.mesh[1:] - self.mesh[:-1])[:, None] / 2
        return (self.mesh[:-1, None] + half * (1 + self.element.samples)).ravel()

    def fit(self, values: Array) -> Array:
        by_element = values.reshape(len(values), self.count, -1).transpose(1, 0, 2)
        return (by_element.reshape(self.count, -1) @ self.element.fit.T).ravel()


MeshState = State[Collocation]


def _unit_rows(rows: Array) -> Array:
    return rows / np.abs(rows).max(axis=1, keepdims=True)


@lru_cache(maxsize=4)
def _signs(count: int) -> Array:
    """Fixed sequences that look random."""
    return _AMPLITUDE * np.sin(np.outer(np.arange(1.0, count + 1) ** 2, _FREQUENCIES))


@lru_cache(maxsize=16)
def _leibniz(top: int, n: int) -> tuple[Array, Array, Array, Array]:
    """C(k, d) and k - d between the jets of each field, and each jet's derivative and field."""
    derivative, field = np.divmod(np.arange((top + 1) * n), n)
    binomials = np.array([[comb(k, d) for d in derivative] for k in derivative])
    gaps = np.maximum(derivative[:, None] - derivative, 0)
    return binomials * (field[:, None] == field), gaps, derivative, field
