"""The dependence on the phase theta, as real Fourier coefficients."""

import numpy as np

from .._types import Array
from .symmetry import Symmetry

# With three phases for each harmonic, a quadratic term has no aliases, and those of higher terms
# are far below the first harmonic that is left out.
_PHASES = 3
# A field with less than this share of the largest height is absent, or has round-off alone.
_ABSENT = 1e-12


class Harmonics:
    """The coefficients of `size` fields up to the harmonic `highest`, field after field.

    A harmonic is Re (a e^(i m theta)), and is stored as Re a and Im a. Under a gauge symmetry the
    coefficients are the fields at theta = 0. `turn` is the derivative by theta. `synthesis` gives
    each coefficient's function at the `phases`, and `analysis` projects on it.
    """

    def __init__(self, symmetry: Symmetry, size: int, highest: int) -> None:
        self.symmetry, self.size = symmetry, size
        self.field: Array
        self.number: Array
        self.exact = symmetry.generator is not None
        self.highest = 1 if self.exact else highest
        if symmetry.generator is not None:
            self.field, self.number = (
                np.arange(size),
                np.where(symmetry.generator.any(axis=1), 1, 0),
            )
            self.turn, self.phases = symmetry.generator, np.zeros(1)
            self.synthesis, self.analysis = np.ones((1, size)), np.ones((size, 1))
        else:
            self._fourier()
        self.count = len(self.field)
        starts = np.searchsorted(self.field, range(size + 1)).tolist()
        self.slices = [slice(a, b) for a, b in zip(starts, starts[1:], strict=False)]

    def _fourier(self) -> None:
        signs = self.symmetry.signs
        rows = [
            (j, m, part)
            for j in range(self.size)
            for m in range(self.highest + 1)
            if signs is None or signs[j] == (-1) ** m
            for part in range(2 if m else 1)
        ]
        self.field, self.number, self._imaginary = np.array(rows).T
        second = np.flatnonzero(self._imaginary)
        self.turn = np.zeros((len(rows), len(rows)))
        self.turn[second, second - 1] = self.number[second]
        self.turn -= self.turn.T
        # Under a reflection, the second half of a period repeats the first.
        count, period = (
            (2 * self.highest + 1, np.pi) if signs else (_PHASES * self.highest + 2, 2 * np.pi)
        )
        self.phases = period * np.arange(count) / count
        self.synthesis = self._waves(self.phases)
        self.analysis = self.synthesis.T * (np.where(self.number, 2, 1) / count)[:, None]

    def _waves(self, theta: Array) -> Array:
        return np.cos(np.outer(theta, self.number) + np.pi / 2 * self._imaginary)

    def basis(self, theta: Array) -> Array:
        """At [point, field, coefficient], what a coefficient adds to a field at each theta."""
        if self.exact:
            charges, vectors = np.linalg.eig(self.turn)
            turned = vectors * np.exp(1j * np.outer(theta, charges.imag.round()))[:, None]
            return (turned @ np.linalg.inv(vectors)).real
        return self._waves(theta)[:, None] * (self.field == np.arange(self.size)[:, None])

    def conversion(self, old: "Harmonics") -> Array:
        """The matrix that takes the coefficients of `old` to these."""
        if self.exact == old.exact:
            if self.exact:
                return np.eye(self.size)
            keys = [np.array([h.field, h.number, h._imaginary]) for h in (self, old)]
            return 1.0 * (keys[0][:, :, None] == keys[1][:, None]).all(axis=0)
        return np.einsum("at,tab->ab", self.analysis, old.basis(self.phases)[:, self.field])

    def first(self, field: int) -> Array:
        """The complex row that reads a, in the first harmonic of a field."""
        place = np.flatnonzero((self.field == field) & (self.number == 1))[0]
        return np.eye(self.count)[place] - 1j * self.turn[place]

    def heights(self, train: Array) -> Array:
        """The size of each field in a function of theta."""
        heights = np.array([np.abs(train[own]).max() for own in self.slices])
        if self.exact:
            heights = np.hypot(train, np.abs(self.turn) @ train)
        return np.where(heights > _ABSENT * heights.max(), heights, heights.max())

    def embedded(self, vector: Array) -> Array:
        """The real part of this is the coefficients of Re (vector e^(i theta))."""
        if self.exact:
            return vector
        return vector[..., self.field] * (self.number == 1) * (-1j) ** self._imaginary

    def lifted(self, matrix: Array) -> Array:
        """A constant matrix that acts on the fields, as one that acts on the coefficients."""
        spread = matrix[..., self.field[:, None], self.field]
        if self.exact:
            return spread
        kind = 2 * self.number + self._imaginary
        return spread * (kind[:, None] == kind)

    def sampled(self, coefficients: Array) -> Array:
        """From [..., point, coefficient] to [..., field, point, phase]."""
        fields = [coefficients[..., own] @ self.synthesis[:, own].T for own in self.slices]
        return np.stack(fields, axis=-3)

    def projected(self, values: Array) -> Array:
        """From [field, point, phase] to [point, coefficient]."""
        parts = zip(values, self.slices, strict=True)
        return np.concatenate([field @ self.analysis[own].T for field, own in parts], axis=-1)

    def multipliers(self, factors: Array) -> Array:
        """From factors at [field, field, point, phase] to matrices at [point, row, column]."""
        matrices = np.zeros((factors.shape[2], self.count, self.count))
        for i, j in np.argwhere(factors.any(axis=(2, 3))):
            rows, columns = self.slices[i], self.slices[j]
            weighted = self.analysis[rows] * factors[i, j][:, None]
            product = weighted.reshape(-1, len(self.phases)) @ self.synthesis[:, columns]
            matrices[:, rows, columns] = product.reshape(*weighted.shape[:2], -1)
        return matrices
