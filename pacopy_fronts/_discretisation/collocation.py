"""Gauss collocation of the weighted core, with piecewise polynomials on a graded mesh.

The far field is cut off sharply at xi = 0, which is a node, and the core jumps there to match.
"""

from functools import cached_property, lru_cache
from math import comb

import numpy as np

from .._types import Array
from .factor import factor
from .far_field import FarField
from .layout import Layout
from .polynomials import element
from .state import Discretisation, Solver, State

# The weight stops falling at e^-350: the equations are linear by then, and it must not underflow.
_DEEPEST = 350.0


class Collocation(Discretisation):
    """`mesh` holds the nodes in xi, and each element has `points` collocation points."""

    def __init__(self, layout: Layout, mesh: Array, points: int) -> None:
        self.layout, self.mesh, self.points = layout, mesh, points
        top, n = layout.terms.shape[0] - 1, len(layout.orders)
        self.element = reference = element(layout.orders, points, top)
        self.count = count = len(mesh) - 1
        self.size = count * reference.size
        self.origin = int(np.searchsorted(mesh, 0.0))
        half = (mesh[1:] - mesh[:-1]) / 2
        self._orders = orders = np.arange(top + 1)
        rates = np.outer(mesh[:-1] >= 0, layout.rates)

        # Leibniz: the k-th derivative of e^(r xi) z is e^(r xi) sum_d C(k, d) r^(k-d) z^(d).
        binomials, gaps = _leibniz(top)
        mixing = binomials * rates[..., None, None] ** gaps * half[:, None, None, None] ** -orders
        self._mixing = np.zeros((count, top + 1, n, top + 1, n))
        np.einsum("ekjdj->ejkd", self._mixing)[...] = mixing
        self._mixing = self._mixing.reshape(count, (top + 1) * n, -1)
        jets = self._mixing[:, None] @ reference.jets

        xi = mesh[:-1, None] + half[:, None] * (1 + reference.gauss)
        self.gauss = xi.ravel()
        depth = np.clip(xi, 0, _DEEPEST / max(1.0, -layout.rates.min()))
        weights = np.exp(depth[..., None] * layout.rates)
        self._basis = jets[:, 1:-1] * np.tile(weights, top + 1)[..., None]
        decay = (np.exp(-depth) * (xi > 0)).ravel()
        self._far = np.array([decay, decay * xi.ravel()])
        sharpness = np.maximum(1, 1 / half)[:, None] ** orders
        self._rows = 1 / (weights * (sharpness @ layout.terms)[:, None])

        # Continuity of the jets, then the conditions at the two ends, and the phase condition.
        kept = reference.continuous
        self._links = 1 / np.minimum(sharpness[1:], sharpness[:-1])[:, kept // n]
        self._end = jets[:-1, -1][:, kept] * self._links[..., None]
        self._start = jets[1:, 0][:, kept] * -self._links[..., None]
        slopes = layout.left[:, orders - 1]  # on u', so that the wake need not be known
        self._left = _unit_rows(slopes.reshape(-1, (top + 1) * n) @ jets[0, 0])
        self._right = _unit_rows(layout.right.reshape(-1, (top + 1) * n) @ jets[-1, -1])
        self._phase = np.array([jets[self.origin - 1, -1, layout.phase], jets[0, 0, layout.phase]])
        self._phase[1] *= -layout.level
        self._phase /= 2 * layout.level

    def _scale(self, far: FarField) -> Array:
        """From jets in xi over the amplitudes to jets in x."""
        scale = (far.wavenumber**self._orders)[..., None] * self.layout.amplitudes
        return scale.reshape(len(scale), -1)

    def residual(self, core: Array, far: FarField) -> tuple[Array, Array]:
        """`core` is one for the whole batch, or a column for each member."""
        unknowns, scale = core.reshape(self.count, self.element.size, -1), self._scale(far)
        batch, cores = len(scale), unknowns.shape[2]
        jets = self._basis.reshape(self.count, -1, self.element.size) @ unknowns
        chain = far.chain.copy()
        chain[..., 1] /= far.wavenumber
        jets = scale[..., None] * jets.reshape(len(self.gauss), -1, cores).T
        equations, deviation = far.equations(jets, chain @ self._far)
        constraints = np.concatenate(
            [
                (self._end @ unknowns[:-1] + self._start @ unknowns[1:]).reshape(-1, cores),
                self._left @ unknowns[0],
                self._right @ unknowns[-1],
                self._phase[:1] @ unknowns[self.origin - 1] + self._phase[1:] @ unknowns[0],
            ]
        )
        inner, width = self._rows.size, self.element.inherited
        rows = np.empty((batch, inner + len(constraints)), equations.dtype)
        rows[:, :inner] = equations.transpose(0, 2, 1).reshape(-1, inner) * self._rows.ravel()
        rows[:, inner:] = constraints.T
        jump = (chain[..., 0] / scale)[:, self.element.continuous] * self._links[self.origin - 1]
        rows[:, inner + (self.origin - 1) * width : inner + self.origin * width] -= jump
        return rows, deviation

    def factor(self, far: FarField, jets: Array, border: Array, shift: float) -> Solver:
        """Eliminate each element's own unknowns, and factor what couples the elements."""
        count, width, inner = self.count, self.element.inherited, self._rows.size
        slopes = far.jacobian(jets, shift) * self._scale(far)[0].real
        slopes = slopes.reshape(*self._rows.shape, -1) * self._rows[..., None]
        local = (slopes @ self._basis).reshape(count, -1, self.element.size)
        extra = border.shape[1]
        inverse = np.linalg.inv(local[..., width:])
        # An element's unknowns in terms of those that it inherits and of the border's.
        spread = np.zeros((count, self.element.size, width + extra))
        spread[:, :width, :width] = np.eye(width)
        others = np.concatenate([local[..., :width], border[:inner].reshape(count, -1, extra)], 2)
        spread[:, width:] = -(inverse @ others)
        blocks = [
            self._end @ spread[:-1],
            self._start @ spread[1:],
            self._left @ spread[0],
            self._right @ spread[-1],
            self._phase[0] @ spread[self.origin - 1],
            self._phase[1] @ spread[0],
            border[inner:],
        ]
        size = count * width + extra
        indices = _pattern(count, width, extra, len(self._left), len(self._right), self.origin)
        reduced = factor(*indices, np.concatenate([b.ravel() for b in blocks]), size)

        def solve(rhs: Array) -> Array:
            own = inverse @ rhs[:inner].reshape(count, -1, rhs.shape[1])
            pushed = [
                (self._end[..., width:] @ own[:-1]).reshape(-1, rhs.shape[1]),
                self._left[:, width:] @ own[0],
                self._right[:, width:] @ own[-1],
                self._phase[:1, width:] @ own[self.origin - 1],
            ]
            rest, push = rhs[inner:].copy(), np.concatenate(pushed)
            rest[: len(push)] -= push
            shared = reduced(rest)
            scalars = shared[count * width :]
            core = spread[..., :width] @ shared[: count * width].reshape(count, width, -1)
            core += spread[..., width:] @ scalars
            core[:, width:] += own
            return np.concatenate([core.reshape(self.size, -1), scalars])

        return solve

    @cached_property
    def richer(self) -> "Collocation":
        """The space that checks this one: more points, and one more element at each end."""
        mesh = np.concatenate([1.3 * self.mesh[:1], self.mesh, 1.3 * self.mesh[-1:]])
        return Collocation(self.layout, mesh, self.points + 3)

    def noise(self, core: Array, far: FarField, jets: Array, rows: int) -> Array:
        """Samples of the round-off in the residual, as columns: the size of each row's terms."""
        unknowns = np.abs(core).reshape(self.count, -1, 1)
        sizes = (np.abs(self._basis) @ unknowns[:, None]).reshape(self.count * self.points, -1, 1)
        slopes = np.abs(far.jacobian(jets, 0.0)) + np.abs(far.edge[0].real)
        levels = [
            ((slopes * self._scale(far)[0].real) @ sizes).ravel() * self._rows.ravel(),
            (np.abs(self._end) @ unknowns[:-1] + np.abs(self._start) @ unknowns[1:]).ravel(),
            np.abs(self._left) @ unknowns[0, :, 0],
            np.abs(self._right) @ unknowns[-1, :, 0],
        ]
        levels.append(np.ones(rows - sum(map(len, levels))))
        signs = _signs(1 << rows.bit_length())[:rows]
        return np.finfo(float).eps * np.concatenate(levels)[:, None] * signs

    def envelope(self, core: Array) -> Array:
        """Each field's size in each element, against which its errors count: (elements, n).

        That is 1, but for the weighted fields of a wide front, which are small near the origin.
        """
        sizes = np.ones((self.count, len(self.layout.orders)))
        if self.layout.level < 0.5 and self.layout.tail:
            behind = np.abs(self.values(core)).reshape(self.count, self.points, -1)[: self.origin]
            sizes[: self.origin] = np.maximum.accumulate(behind[::-1, -1])[::-1]
            sizes[self.origin :] = sizes[self.origin - 1]
            sizes = np.where(self.layout.rates < 0, sizes.clip(1e-3 * self.layout.level, 1), 1.0)
        return sizes

    def units(self, core: Array) -> Array | None:
        if self.layout.level == 0.5 or not self.layout.tail:
            return None
        sizes = self.envelope(core)
        parts = np.repeat(sizes, self.layout.orders, axis=1), np.repeat(sizes, self.points, axis=1)
        return np.hstack(parts).ravel()

    def values(self, core: Array) -> Array:
        """The weighted core at the points `gauss`: (points, n)."""
        table = self.element.jets[1:-1, : len(self.layout.orders)].reshape(-1, self.element.size)
        return (core.reshape(self.count, -1) @ table.T).reshape(len(self.gauss), -1)

    def left_end(self, state: State) -> Array:
        first = state.core[: self.element.size]
        return self.element.jets[0, : len(self.layout.orders)] @ first * self.layout.amplitudes

    def nodes(self, state: State) -> Array:
        return self.mesh / state.wavenumber

    def series(self, core: Array) -> Array:
        """The Legendre coefficients of the weighted core: (elements, n, terms)."""
        table = self.element.series[0]
        flat = core.reshape(self.count, -1) @ table.reshape(-1, self.element.size).T
        return flat.reshape(self.count, *table.shape[:2])

    def _locate(self, xi: Array) -> tuple[Array, Array]:
        """The element of each point, and the Legendre polynomials there."""
        index = np.clip(np.searchsorted(self.mesh, xi, "right") - 1, 0, self.count - 1)
        low, high = self.mesh[index], self.mesh[index + 1]
        t = np.clip(2 * (xi - low) / (high - low) - 1, -1, 1)
        return index, self.element.legendre(t)

    def core_at(self, state: State, x: Array) -> Array:
        xi = x * state.wavenumber
        index, polynomials = self._locate(xi)
        values = (self.series(state.core)[index] @ polynomials[..., None])[..., 0].T
        return values * (xi <= self.mesh[-1])

    def jets_at(self, state: State, x: Array) -> Array:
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
        half = np.diff(self.mesh)[:, None] / 2
        return (self.mesh[:-1, None] + half * (1 + self.element.samples)).ravel()

    def fit(self, values: Array) -> Array:
        by_element = values.reshape(len(values), self.count, -1).transpose(1, 0, 2)
        return (by_element.reshape(self.count, -1) @ self.element.fit.T).ravel()


def _unit_rows(rows: Array) -> Array:
    return rows / np.abs(rows).max(axis=1, keepdims=True)


@lru_cache(maxsize=4)
def _signs(count: int) -> Array:
    """Fixed sequences that look random."""
    return 1.5 * np.sin(np.outer(np.arange(1.0, count + 1) ** 2, [0.7, 1.9, 2.3]))


@lru_cache(maxsize=16)
def _leibniz(top: int) -> tuple[Array, Array]:
    orders = np.arange(top + 1)
    binomials = np.array([[comb(k, d) for d in range(top + 1)] for k in range(top + 1)])
    return binomials, np.maximum(orders[:, None] - orders, 0)


@lru_cache(maxsize=32)
def _pattern(
    count: int, width: int, extra: int, left: int, right: int, origin: int
) -> tuple[Array, Array]:
    """The rows and columns of the blocks that `Collocation.factor` lists."""
    size, links = count * width + extra, (count - 1) * width
    scalars = np.arange(count * width, size)
    columns = np.hstack([np.arange(count * width).reshape(count, -1), np.tile(scalars, (count, 1))])
    between, phase = np.arange(links).reshape(-1, width, 1), np.array([links + left + right])
    blocks = [
        (between, columns[:-1, None]),
        (between, columns[1:, None]),
        (links + np.arange(left)[:, None], columns[0]),
        (links + left + np.arange(right)[:, None], columns[-1]),
        (phase, columns[origin - 1]),
        (phase, columns[0]),
        (np.arange(size)[:, None], scalars),
    ]
    pairs = [np.reshape(np.broadcast_arrays(*block), (2, -1)) for block in blocks]
    rows, columns = np.concatenate(pairs, axis=1)
    return rows, columns
