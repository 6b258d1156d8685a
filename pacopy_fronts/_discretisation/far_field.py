"""The far field, the dispersion relation, and the equation that they leave for the core."""

from typing import Any

import numpy as np

from .._equations.system import System, Values
from .._types import Array
from .layout import Layout, Tail


class FarField:
    """Everything that depends only on the parameters and on (c, nu, alpha, beta).

    These come in a batch, as arrays of shape (batch, 1). Each member of a complex batch carries a
    tiny imaginary step in one of them, which yields a derivative that is exact to round-off.
    Jets have shape (batch, (order + 1) * n, points), derivatives first.

    Attributes:
        dispersion: d and its nu-derivative, each up to a nonzero factor; shape (batch, 2).
        chain: the jets of the far field, as multiples of e^(nu x) and x e^(nu x).
        wavenumber: d(xi)/dx.
    """

    def __init__(
        self, system: System, layout: Layout, p: Values, ahead: Array, scalars: Array
    ) -> None:
        self.system, self.p, self.ahead = system, p, ahead[..., None]
        self.c, self.nu, alpha, beta = scalars[..., None]
        batch, n, top = len(self.c), system.size, system.order
        edge = system.edge(np.empty((0, 0, batch, 1), scalars.dtype), p, self.c, self.ahead)
        edge = edge[..., 0].transpose(3, 0, 1, 2) * layout.pattern.transpose(1, 0, 2)
        self.edge = self._coupling = edge.reshape(batch, n, -1)
        self.chain = np.zeros((batch, (top + 1) * n, 2), scalars.dtype)
        self.dispersion = np.zeros((batch, 2), scalars.dtype)
        if (tail := layout.tail) is None:
            self.wavenumber: Any = np.full((batch, 1), 1 / layout.length)
            return
        self.wavenumber = -self.nu
        # The jets of e^(nu x) at x = 0, and their derivatives by nu.
        waves = np.empty((batch, top + 1, 2), scalars.dtype)
        waves[..., 0] = powers = self.nu ** (orders := np.arange(top + 1))
        waves[..., 1] = orders * powers / self.nu
        chain, self._coupling = self.chain.reshape(batch, top + 1, n, 2), self.edge.copy()
        if len(tail.fields) == 1:
            (j,) = tail.fields
            self.dispersion = (edge[:, j, None, :, j] @ waves)[:, 0] / -tail.border
            chain[:, :, j, 0] = tail.sign * (beta * powers + alpha * waves[..., 1])
            chain[:, :, j, 1] = tail.sign * alpha * powers
            self._coupling[:, j] = 0
        else:
            fields = list(tail.fields)
            block = edge.take(fields, 1).take(fields, 3).transpose(0, 1, 3, 2) @ waves[:, None]
            u0, u1 = self._jordan_chain(tail, block[..., 0], block[..., 1])
            constant, linear = (alpha * u1 + beta * u0)[:, None], (alpha * u0)[:, None]
            chain[:, :, fields, 0] = waves[..., :1] * constant + waves[..., 1:] * linear
            chain[:, :, fields, 1] = waves[..., :1] * linear
            self._coupling[:, fields] = 0
        self.dispersion[:, 1] /= layout.length

    def _jordan_chain(self, tail: Tail, symbol: Array, slope: Array) -> tuple[Array, Array]:
        """Solve A u0 + g b = 0 and its nu-derivative. The scalar g vanishes just where d does."""
        column = symbol[:, :, tail.pivot, None].copy()
        symbol[:, :, tail.pivot] = tail.border
        inverse = -np.linalg.inv(symbol / np.abs(symbol.real).max(axis=2, keepdims=True))
        inverse /= np.abs(symbol.real).max(axis=2)[:, None]
        u0 = inverse @ column
        self.dispersion[:, 0], u0[:, tail.pivot] = u0[:, tail.pivot, 0], 1
        u1 = inverse @ (slope @ u0)
        self.dispersion[:, 1], u1[:, tail.pivot] = u1[:, tail.pivot, 0], 0
        return tail.sign * u0[..., 0], tail.sign * u1[..., 0]

    def equations(self, core: Array, far: Array) -> tuple[Array, Array]:
        """The travelling-wave equations at ahead + core + far, and that deviation from ahead.

        The far field solves its own block's linear equations, so those terms are left out.
        """
        deviation = core + far
        batch, n = self.edge.shape[:2]
        jets = deviation.reshape(batch, -1, n, deviation.shape[-1]).transpose(1, 2, 0, 3)
        remainder = self.system.remainder(jets, self.ahead, self.p, self.c)
        residual = self.edge @ core + self._coupling @ far + remainder.transpose(1, 0, 2)
        return residual, jets[:, :, 0].real

    def jacobian(self, deviation: Array, shift: float) -> Array:
        """The derivative of the equations by the jets, less shift * mass: (points, n, jets)."""
        p = [v.real[0, 0] if isinstance(v, np.ndarray) else v for v in self.p]
        ahead = self.ahead[:, 0].real
        change = self.system.jacobian_change(deviation, ahead, p, self.c[0, 0].real)
        if shift:
            change[0] -= shift * self.system.mass(ahead + deviation[0], p)
        change = change.transpose(3, 1, 0, 2)
        return change.reshape(len(change), self.system.size, -1) + self.edge[0].real
