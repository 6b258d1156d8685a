"""The far field, the dispersion relation, and the equation that they leave for the core."""

from functools import lru_cache
from typing import Any

import numpy as np

from .. import _kernel
from .._model.functions import Values
from .._model.system import System
from .._rest_states.inertia import overdamped_mass
from .._types import Array
from .layout import Layout


class _Tables:
    """What all far fields in one layout share."""

    def __init__(self, layout: Layout) -> None:
        count, n = layout.terms.shape
        self.pattern = layout.pattern.transpose(1, 0, 2).ravel().astype(float)
        self.derivative, field = np.divmod(np.arange(count * n), n)
        self.amplitudes = layout.amplitudes[field]
        self.outside = np.ones((n, 1))  # the equations that the far field does not solve
        self.outside[list(layout.leading_edge.fields)] = 0
        tail = layout.tail
        chain = (tail.border, tail.pivot, tail.sign) if tail else (np.zeros(0), 0, 0.0)
        fields = np.array(layout.leading_edge.fields, np.intp)
        self.for_kernel = self.pattern, self.amplitudes, layout.length, fields, *chain


tables_of = lru_cache(maxsize=8)(_Tables)


class FarField:
    """Everything that depends only on the parameters and on (c, nu, alpha, beta).

    These come in a batch, as arrays of shape (batch, 1). A `Stencil` fills it to take derivatives.
    Jets have shape (batch, (order + 1) * n, points), derivatives first. `ahead` has a column for
    each member, or one for all. `found` are the four attributes, if they are known already.

    Attributes:
        dispersion: d and its nu-derivative, each up to a nonzero factor; shape (batch, 2).
        chain: the jets of the far field, as multiples of e^(nu x) and x e^(nu x).
        scale: from jets in xi over the amplitudes to jets in x; shape (batch, jets).
        edge: the linear terms of the equations; shape (batch, n, jets).
    """

    def __init__(
        self,
        system: System,
        layout: Layout,
        p: Values,
        ahead: Array,
        scalars: Array,
        found: tuple[Array, ...] | None = None,
    ) -> None:
        self.system, self.p, self._tables = system, p, tables_of(layout)
        self._scalars, self.c = scalars, scalars[0, :, None]
        # Arithmetic on numbers is far quicker than on arrays of one number.
        self._ahead = ahead[:, 0] if ahead.shape[1] == 1 else ahead[..., None]
        self.known_jacobian: tuple[Array | None, float, Any] = None, 0.0, None
        self.edge, self.scale, self.dispersion, self.chain = found or self._solved(layout)

    def _solved(self, layout: Layout) -> tuple[Array, ...]:
        scalars, tables, batch = self._scalars, self._tables, len(self.c)
        template = np.empty((0, 0, batch, 1), scalars.dtype)
        edge = self.system.edge(template, self.p, self.c, self._ahead)
        if kernel := _kernel.compiled:
            return kernel.far_field(edge, scalars, *tables.for_kernel)
        edge = np.multiply(edge.reshape(-1, batch).T, tables.pattern, order="C")
        edge = edge.reshape(batch, self.system.size, -1)
        scale = np.empty((batch, len(tables.derivative)), scalars.dtype)
        wavenumber = layout.leading_edge.wavenumber(self.nu, layout.length)
        np.multiply(wavenumber**tables.derivative, tables.amplitudes, out=scale)
        return edge, scale, *layout.leading_edge.solve(edge, scalars, layout.length)

    @property
    def nu(self) -> Array:
        return self._scalars[1, :, None]

    def equations(self, core: Array, far: Array) -> tuple[Array, Array]:
        """The travelling-wave equations at ahead + core + far, and that deviation from ahead.

        The far field solves its own block's linear equations, so those terms are left out.
        """
        linear = self.edge @ core + (self.edge * self._tables.outside) @ far
        equations, jets = self._completed(linear.swapaxes(0, 1), (core + far).swapaxes(0, 1))
        return equations.swapaxes(0, 1), jets

    def equations_in_xi(self, shapes: Array) -> tuple[Array, Array]:
        """`equations`, from the core's jets in xi over the amplitudes, e^-xi and xi e^-xi.

        `shapes` lists these as rows, once for the whole batch or for each member. The equations
        have the shape (n, batch, points).
        """
        batch, n, width = self.edge.shape
        if kernel := _kernel.compiled:
            both = kernel.expand(self.edge, shapes, self.scale, self.chain, self._tables.outside)
            return self._completed(both[width:], both[:width])
        weights = np.zeros((batch, width + n, width + 2), self.edge.dtype)
        weights.reshape(batch, -1)[:, : width * (width + 3) : width + 3] = self.scale
        weights[:, :width, -2] = self.chain[..., 0]
        weights[:, :width, -1] = self.chain[..., 1] * (self.scale[:, :1] / self.scale[:, n, None])
        weights[:, width:] = self.edge @ weights[:, :width]
        weights[:, width:, width:] *= self._tables.outside
        both = np.empty((width + n, batch, shapes.shape[2]), weights.dtype)
        np.matmul(weights, shapes, out=both.swapaxes(0, 1))
        return self._completed(both[width:], both[:width])

    def _completed(self, linear: Array, deviation: Array) -> tuple[Array, Array]:
        """The batch is the middle axis of both, so that each jet is in one piece."""
        jets = deviation.reshape(-1, *linear.shape)
        linear += self.system.remainder(jets, self._ahead, self.p, self.c)
        return linear, jets[:, :, 0].real

    @property
    def real(self) -> tuple[Values, Array, float]:
        """The parameters, the invaded state and the speed, without the steps of the batch."""
        p, ahead = [v.item(0).real if isinstance(v, np.ndarray) else v for v in self.p], self._ahead
        return p, (ahead if ahead.ndim == 1 else ahead[:, 0, 0]).real, self.c.item(0).real

    def jets_in_x(self, core: Array) -> Array:
        """The fields' own jets, (order + 1, n, batch, points), where they have no far field."""
        jets = (self.scale[..., None] * core).astype(self.edge.dtype).swapaxes(0, 1)
        jets = jets.reshape(-1, self.system.size, *jets.shape[1:])
        jets[0] += self._ahead if self._ahead.ndim > 1 else self._ahead[:, None, None]
        return jets

    def jacobian_of(self, system: System, deviation: Array, shift: float) -> Array:
        """As `jacobian`, for other equations, which need not be at rest in the invaded state."""
        (p, ahead, c), jets = self.real, deviation.copy()
        jets[0] += ahead[:, None]
        slopes = system.jacobian(jets, p, c)
        if shift:
            slopes[0] -= shift * system.mass(jets[0], p)
        return slopes.transpose(3, 1, 0, 2).reshape(jets.shape[2], system.size, -1)

    def jacobian(self, deviation: Array, shift: float) -> Array:
        """The derivative of the equations by the jets, less shift * mass: (points, n, jets)."""
        if self.known_jacobian[0] is deviation and self.known_jacobian[1] == shift:
            return self.known_jacobian[2]
        (p, ahead, c), n = self.real, self.system.size
        change = self.system.jacobian_change(deviation, ahead, p, c)
        if shift:
            u = ahead[:, None] + deviation[0]
            change[0] -= shift * overdamped_mass(self.system, p, ahead, u, shift)
        slopes = change.swapaxes(0, 1).reshape(n, -1, change.shape[3])
        slopes += self.edge[0, :, :, None].real
        self.known_jacobian = deviation, shift, slopes.transpose(2, 0, 1)
        return self.known_jacobian[2]
