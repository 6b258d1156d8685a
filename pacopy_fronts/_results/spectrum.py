"""The spectrum of a front, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._model.model import Model
from .._types import Array
from . import drawing
from .frames import attributes, data_frame
from .notebook import Shown

_SHOWN = 6  # eigenvalues, which fill a printed line
# Zero as the crudest front gives it, relative to the growth rates of the rest states.
_ZERO = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Shown):
    """The spectrum of the linearisation about a front, in the frame that moves with it.

    Attributes:
        model: The front's model.
        speed: The front's speed.
        kind: The front's kind.
        stable: Whether nothing lies in the open right half-plane.
        reason: What does lie there: the wake, the leading edge or an eigenvalue. Empty if stable.
        essential: Complex arrays of shape (curves, points). "wake" and "ahead" are the essential
            spectra of the two rest states, and "ahead_weighted" is the latter in the critical
            weights.
        eigenvalues: Those to the right of "wake" and "ahead_weighted". They are complex, by
            descending real part, and repeated by multiplicity.
        gamma: The pole of a pulled front that crosses zero at a transition: gamma^2 is an
            eigenvalue if gamma > 0, and a resonance if gamma < 0. None if there is none in reach.
    """

    model: Model
    speed: float
    kind: str
    eigenvalues: Array
    gamma: float | None
    stable: bool
    reason: str
    essential: Mapping[str, Array]

    def __post_init__(self) -> None:
        for array in (self.eigenvalues, *self.essential.values()):
            array.flags.writeable = False

    def __repr__(self) -> str:
        values = [f"{z:.8g}" if z.imag else f"{z.real:.8g}" for z in self.eigenvalues[:_SHOWN]]
        if self.kind != "pulled" and values:
            # A pulled front's derivative decays too slowly to be an eigenfunction.
            rate = max(abs(c.real.max()) if c.size else 0.0 for c in self.essential.values())
            k = int(abs(self.eigenvalues).argmin())
            if k < _SHOWN and (size := abs(self.eigenvalues[k])) <= _ZERO * rate:
                values[k] = f"0 (translation, computed to {size:.0e})"
        if len(self.eigenvalues) > _SHOWN:
            values.append(f"and {len(self.eigenvalues) - _SHOWN} more")
        lines = [
            f"Spectrum of the {self.kind} front of {self.model!r} at speed {self.speed:.10g}",
            "  stable" if self.stable else f"  unstable: {self.reason}",
            f"  eigenvalues: {', '.join(values) or 'none'}",
        ]
        if self.gamma is not None:
            lines.append(f"  gamma: {self.gamma:.8g}")
        return "\n".join(lines)

    def _columns(self) -> dict[str, Array]:
        curves = [("eigenvalue", 0, self.eigenvalues)]
        for part, family in self.essential.items():
            curves += [(part, k, curve) for k, curve in enumerate(family)]
        parts, numbers, points = zip(*curves, strict=True)
        sizes, z = list(map(len, points)), np.concatenate(points)
        labels = {"part": np.repeat(parts, sizes), "curve": np.repeat(numbers, sizes)}
        return labels | {"re": z.real, "im": z.imag}

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each eigenvalue, and for each point of an essential curve."""
        own = {name: getattr(self, name) for name in ("speed", "kind", "stable", "reason")}
        return data_frame(self._columns(), attributes(self.model, (), (), **own))

    def plot(self, ax: Any = None) -> Any:
        """Draw the spectrum in the complex plane, into `ax` if it is given."""
        return drawing.draw(self, ax)
