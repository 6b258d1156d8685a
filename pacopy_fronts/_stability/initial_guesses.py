"""Rough guesses at eigenvalues. Artefacts among them are weeded out later."""

import numpy as np

from .._types import Array
from .evans import Evans
from .winding_number import increments

# The dense eigenvalue problem is kept to about this size.
_DENSE = 700
# Two zeros between samples leave no change of sign, and are left to the truncated problem.
_PER_DECADE = 3
# The resolvent is taken at this lambda: in general position, and near the eigenvalues that matter.
_SHIFT = 0.731
# The fewest Gauss points, an even number, that still give a fair guess on the front's own mesh.
_FEWEST_POINTS = 4


@np.errstate(all="ignore")
def real_brackets(evans: Evans, edge: float, near: float, far: float) -> Array:
    """Pairs of real lambdas between edge + near and edge + far across which E changes sign."""
    lam = edge + np.geomspace(near, far, int(_PER_DECADE * np.log10(far / near)) + 2) + 0j
    changes = np.flatnonzero(np.abs(increments(evans(lam))[0].imag) > np.pi / 2)
    return np.array([lam[changes], lam[changes + 1]])


@np.errstate(all="ignore")
def truncated_spectrum(evans: Evans) -> Array:
    """The eigenvalues with Im lambda >= 0 of the problem with its boundary conditions frozen."""
    evans = _affordable(evans)
    elements, width, count = evans.elements, evans.elements.width, len(evans.elements.step)
    rows = evans.conditions(evans.modes(np.array([_SHIFT + 0j])))[0][0]

    # Each element's unknowns in terms of its state, and of a source in each evolving equation.
    evolving = np.flatnonzero(elements.mass.any(axis=(0, 2)))
    local = elements.stiffness - _SHIFT * elements.mass
    inverse = np.linalg.inv(local[..., width:])
    free, forced = -inverse @ local[..., :width], inverse[..., evolving]
    size, index = (count + 1) * width, np.arange(count)
    links = np.zeros((count, width, count + 1, width))
    links[index, :, index] = elements.step[..., :width] + elements.step[..., width:] @ free
    links[index, :, index + 1] = -np.eye(width)
    matrix = np.zeros((size, size), complex)
    matrix[: size - width] = links.reshape(-1, size)
    matrix[size - width :, :width] = rows[:, :width]
    matrix[size - width :, -width:] = rows[:, width:]
    sources = np.zeros((count + 1, width, count, len(evolving)))
    sources[index, :, index] = -elements.step[..., width:] @ forced
    # The conditions at a real lambda span a real space, so the solution is real.
    states = np.linalg.solve(matrix, sources.reshape(size, -1)).real.reshape(count + 1, width, -1)

    mass = elements.mass[:, evolving]
    resolvent = (mass[..., :width] + mass[..., width:] @ free) @ states[:-1]
    resolvent.reshape(count, len(evolving), count, -1)[index, :, index] += (
        mass[..., width:] @ forced
    )
    values = _SHIFT + 1 / np.linalg.eigvals(resolvent.reshape(count * len(evolving), -1))
    return values[np.isfinite(values) & (values.imag >= 0)].astype(complex)


def _affordable(evans: Evans) -> Evans:
    """The same problem, with a lower order and then fewer elements if it is too large."""
    elements = evans.elements
    size = int(elements.mass.any(axis=2).sum())
    if size <= _DENSE:
        return evans
    stride = max(1, round(size * _FEWEST_POINTS / elements.points / _DENSE))
    mesh = np.union1d(elements.mesh[::stride], [0.0, elements.mesh[-1]])
    return Evans(evans.linear, mesh, _FEWEST_POINTS)
