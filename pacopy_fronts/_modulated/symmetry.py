"""Symmetries of the equations that leave a modulated front fewer harmonics."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from .._arrays import TINY
from .._model.functions import Values
from .._model.system import System
from .._types import Array

# Symmetry is tested at generic jets within this share of the fields' sizes, up to round-off.
_GENERIC, _PROBES, _ROUND_OFF = 0.5, 12, 1e-10
# A parameter that will vary is moved by this share of itself, or of one if it is zero.
_MOVE = 0.01
# All choices of signs are tried for up to this many fields.
_MOST_FIELDS = 8
# The entries and the eigenvalues of a generator are known to this.
_EXACT = 1e-7


@dataclass(frozen=True, eq=False)
class Symmetry:
    """How the deviation from the invaded state changes with the phase theta.

    Under a gauge symmetry it is e^(theta `generator`) times that at theta = 0. Under a reflection,
    half a period multiplies the fields by `signs`.
    """

    signs: tuple[int, ...] | None = None
    generator: Array | None = None

    def polarisation(self, size: int) -> Array:
        """Columns that span the vectors which the first harmonic can have."""
        if self.generator is None:
            return np.eye(size)[:, np.array(self.signs or (-1,) * size) < 0]
        _, singular, right = np.linalg.svd(self.generator - 1j * np.eye(size))
        columns = right[singular < _EXACT * singular[0]].conj().T
        return np.where(np.abs(columns) > _EXACT**2, columns, 0.0)


def _generic_jets(system: System, sizes: Array, wavenumber: float) -> Array:
    shape = system.order + 1, system.size, _PROBES
    jets = np.random.default_rng(0).uniform(-_GENERIC, _GENERIC, shape)
    return jets * sizes[:, None] * wavenumber ** np.arange(shape[0])[:, None, None]


@np.errstate(all="ignore")
def is_mirrored(system: System, p: Values, sizes: Array, wavenumber: float) -> bool:
    """Whether the equations keep their form under x -> -x."""
    jets, ahead = _generic_jets(system, sizes, wavenumber), system.ahead(p)
    flip = (-1.0) ** np.arange(len(jets))[:, None, None]
    return _agree(system.increment(jets, ahead, p), system.increment(flip * jets, ahead, p))


def _agree(here: Array, there: Array) -> bool:
    sizes = np.abs(here).max(axis=1, keepdims=True)
    return bool((np.abs(there - here) <= _ROUND_OFF * sizes).all())


@np.errstate(all="ignore")
def find_symmetry(
    system: System,
    p: Values,
    lead: int,
    sizes: Array,
    wavenumber: float,
    varied: Sequence[int] = (),
) -> Symmetry:
    """The symmetry that turns the field `lead`, and lasts as the parameters `varied` change."""
    jets = _generic_jets(system, sizes, wavenumber)
    moved = [v + _MOVE * (v or 1.0) * (i in varied) for i, v in enumerate(p)]
    cases = [(values, system.ahead(values)) for values in ([p, moved] if varied else [p])]
    generator = _generator(system, jets, cases, lead, sizes)
    if generator is not None:
        return Symmetry(generator=generator)
    choices = product((-1, 1), repeat=system.size)
    for signs in choices if system.size <= _MOST_FIELDS else [(-1,) * system.size]:
        if signs[lead] < 0 and all(_reflects(system, jets, *case, signs) for case in cases):
            return Symmetry(signs=signs)
    return Symmetry()


def _reflects(system: System, jets: Array, p: Values, ahead: Array, signs: Sequence[int]) -> bool:
    flip = np.array(signs)[:, None]
    here, there = (system.increment(w, ahead, p, 1.0) for w in (jets, flip * jets))
    return _agree(flip * here, there)


def _generator(
    system: System, jets: Array, cases: list[tuple[Values, Array]], lead: int, sizes: Array
) -> Array | None:
    """G with F'(u) G u = G F(u), which is linear in G."""
    n, blocks = system.size, []
    for p, ahead in cases:
        forcing = system.increment(jets, ahead, p, 1.0)
        slopes = system.jacobian(jets + system.at_rest(ahead)[..., None], p, 1.0)
        rows = np.einsum("kiaq,kbq->iqab", slopes, jets)
        scale = np.abs(rows * sizes[:, None] / sizes).max(axis=(1, 2, 3), keepdims=True) + TINY
        rows -= np.einsum("ia,bq->iqab", np.eye(n), forcing)
        blocks.append((rows * sizes[:, None] / sizes / scale).reshape(-1, n * n))
    if not np.isfinite(blocks).all() or n * n > n * _PROBES:
        return None
    _, singular, right = np.linalg.svd(np.concatenate(blocks), full_matrices=False)
    kernel = right[singular < _ROUND_OFF]
    if len(kernel) > 1:
        # Of several, the one that turns all complex fields together.
        together = np.zeros((n, n))
        for parts in system.pde.components.values():
            together[parts[0], parts[-1]] -= sizes[parts[-1]] / sizes[parts[0]]
            together[parts[-1], parts[0]] += sizes[parts[0]] / sizes[parts[-1]]
        kernel = (kernel @ together.ravel() @ kernel)[None]
    if not kernel.any():
        return None
    found = kernel[0].reshape(n, n)
    found = np.where(np.abs(found) > _EXACT * np.abs(found).max(), found, 0.0)
    square = found[lead] @ found
    if not square[lead] < 0 or (np.abs(np.delete(square, lead)) > -_EXACT * square[lead]).any():
        return None
    found = found / np.sqrt(-square[lead])
    charges = np.linalg.eigvals(found) / 1j
    if (np.abs(charges - charges.real.round()) > _EXACT).any():
        return None
    return found * sizes[:, None] / sizes
