"""The Evans function: the determinant of the discrete eigenvalue problem with exact far fields.

Beyond the ends of the mesh a solution is a sum of the admissible modes of the rest state, at the
very lambda in question. So the zeros owe nothing to where the domain is cut off.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from .. import _kernel
from .._arrays import inverses, subdivided
from .._types import Array
from .gauss import Elements
from .linearisation import Linearisation
from .spatial_modes import Modes

# Entries of the local matrices that are held at once.
_CHUNK = 1 << 20
# At this xi a tail e^-xi is below 1e-12.
_FAR = 28.0
# Beyond the core the coefficients are nearly constant, so elements this long in xi are enough.
_FAR_ELEMENT = 5
# Gauss points at level 0, and at the others. Both must be even, and a higher order costs the cube.
_QUICK_POINTS, _FINE_POINTS = 6, 8
# A domain longer by this factor shows whether a zero depends on the ends, for two more elements.
_LONGER = 1.3


@dataclass(frozen=True, eq=False)
class Values:
    """log E for a batch of lambdas, up to a factor that depends on the choice of `rows`.

    `rows` are the boundary conditions of both ends. They vanish on the admissible modes, and are
    dual to `columns`, the excluded ones.
    """

    log: Array
    rows: Array
    columns: Array

    def in_chart(self, rows: Array) -> Array:
        """log E, made analytic near the lambdas at which the boundary conditions are `rows`."""
        return self.log - _log_det(self.rows @ rows.conj().swapaxes(-1, -2))


def _log_det(matrices: Array) -> Array:
    sign, size = np.linalg.slogdet(matrices)
    return size + 1j * np.angle(sign)


class Evans:
    """E(lambda) on a mesh in xi, with `points` Gauss points in each element."""

    def __init__(self, linear: Linearisation, mesh: Array, points: int) -> None:
        self.linear, self.elements = linear, Elements(linear, mesh, points)
        self.left = sum(end.count for end in linear.behind)
        self._widths = np.split(mesh[1:] - mesh[:-1], [mesh.searchsorted(0.0)])

    def modes(self, lam: Array) -> list[Modes]:
        return [end.modes(lam) for end in self.linear.ends]

    def conditions(self, modes: list[Modes]) -> tuple[Array, Array]:
        """The rows and columns of `Values`, on the states at the left and the right end."""
        width, batch = self.elements.width, len(modes[0].roots)
        rows = np.zeros((batch, width, 2 * width), complex)
        columns, first = rows.copy(), 0
        for end, found in zip(self.linear.ends, modes, strict=True):
            ahead = end in self.linear.ahead
            excluded = slice(end.count, None) if ahead else slice(end.count)
            dual = inverses(found.vectors)[:, excluded]
            own, places = slice(first, first + dual.shape[1]), end.places + ahead * width
            rows[:, own, places] = dual
            columns[:, own, places] = found.vectors[..., excluded].transpose(0, 2, 1)
            first = own.stop
        return rows, columns.transpose(0, 2, 1)

    @np.errstate(all="ignore")
    def __call__(self, lam: Array, modes: list[Modes] | None = None) -> Values:
        """`modes` in another order continue E to another sheet of its Riemann surface."""
        modes = modes or self.modes(lam)
        rows, columns = self.conditions(modes)
        size = max(1, _CHUNK // self.elements.mass.size)
        parts = [
            self._determinant(lam[i : i + size], rows[i : i + size])
            for i in range(0, len(lam), size)
        ]
        return Values(np.concatenate(parts) - self._free_growth(modes), rows, columns)

    def _determinant(self, lam: Array, rows: Array) -> Array:
        """Eliminate each element's own unknowns, and factor the banded rest for all lambdas."""
        elements, left, width = self.elements, self.left, self.elements.width
        if kernel := _kernel.compiled:
            return kernel.evans(elements.stiffness, elements.mass, elements.step, left, lam, rows)
        local = elements.stiffness - lam[:, None, None, None] * elements.mass
        own = local[..., width:]
        transfer = elements.step[..., width:] @ np.linalg.solve(own, local[..., :width])
        transfer = elements.step[..., :width] - transfer

        # Entry (i, j) of the matrix is stored at [j, diagonal + i - j].
        below, count = left + width - 1, len(elements.step)
        diagonal = below + width
        band = np.zeros((len(lam), count + 1, width, diagonal + below + 1), complex)
        for j in range(width):
            top = diagonal - j
            band[:, 0, j, top : top + left] = rows[:, :left, j]
            band[:, :-1, j, top + left : top + left + width] = transfer[..., j]
            band[:, -1, j, top + left : top + width] = rows[:, left:, width + j]
        band[:, 1:, :, diagonal + left - width] = -1
        lu, pivots, _ = scipy.linalg.lapack.zgbtrf(
            band.reshape(-1, band.shape[-1]).T, below, width, overwrite_ab=1
        )
        signs = np.where(pivots == np.arange(len(pivots)), 1, -1)
        return np.log(signs * lu[diagonal]).reshape(len(lam), -1).sum(1) + _log_det(own).sum(1)

    def _free_growth(self, modes: list[Modes]) -> Array:
        """What constant coefficients would give: without it E's phase would spin with lambda."""
        total = np.zeros(len(modes[0].roots), complex)
        for end, found in zip(self.linear.ends, modes, strict=True):
            ahead = end in self.linear.ahead
            roots = found.roots + self.linear.weight(end)
            roots[:, end.count :] *= -1
            total += self.elements.log_pade(roots, self._widths[ahead])
        return total


class Refinements:
    """Evans functions on ever finer meshes, to check one by the next. Built on demand.

    Level 0 is the quick one, on the front's own mesh. Level 1 has a higher order. Each later one
    has a longer domain than that, and twice the elements of the one before.
    """

    def __init__(self, linear: Linearisation) -> None:
        self.linear = linear
        self._levels: dict[int, Evans] = {}

    def __getitem__(self, level: int) -> Evans:
        if level not in self._levels:
            points = _FINE_POINTS if level else _QUICK_POINTS
            self._levels[level] = Evans(self.linear, self._mesh(level), points)
        return self._levels[level]

    def _mesh(self, level: int) -> Array:
        mesh = self.linear.mesh
        if level == 0:
            return mesh
        # The coefficients approach their limits like the far field, and the core may end sooner.
        if self.linear.solution.state.layout.tail and mesh[-1] < _FAR - 1:
            count = int(_FAR - mesh[-1]) // _FAR_ELEMENT + 2
            mesh = np.append(mesh[:-1], np.linspace(mesh[-1], _FAR, count))
        if level > 1:
            mesh = np.concatenate([_LONGER * mesh[:1], mesh, _LONGER * mesh[-1:]])
        parts = 2 ** (level - 1)
        return subdivided(mesh, parts)
