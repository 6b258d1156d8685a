"""A front's spectrum in the complex plane."""

from typing import Any

import numpy as np

from .._results.spectrum import Spectrum
from .style import BLUE, DOT, GREEN, GREY, RED, Axes, legend, note

_CURVES: dict[str, dict[str, Any]] = {
    "wake": {"label": "wake", "color": GREEN},
    "ahead": {"label": "ahead", "color": GREY, "linestyle": "--", "linewidth": 1.0},
    "ahead_weighted": {"label": "ahead, weighted", "color": BLUE, "linewidth": 2.0},
}
_ZERO = 1e-6  # relative to the curves: tips and eigenvalues this small are zero, and set no scale
_REAL = 1e-3  # relative to the picture: a curve this low lies on the real axis, and sets no height
# The picture's reach, in units of what it must show. The curves open to the left.
_LEFT, _RIGHT, _OVER_CURVES, _OVER_POINTS = 2.5, 0.5, 1.4, 1.3


def _window(result: Spectrum) -> tuple[float, float, float]:
    """Left, right and top: the eigenvalues, and the tip of each essential spectrum."""
    sets = [values for values in result.essential.values() if np.isfinite(values).any()]
    tips = np.array([values.real[np.isfinite(values)].max() for values in sets])
    points = np.append(result.eigenvalues, (result.gamma or 0.0) ** 2)
    rows = [row[np.isfinite(row)] for values in sets for row in values]
    typical = min((np.median(np.abs(row)) for row in rows if row.any()), default=1.0)
    size = max(np.abs(tips).max(initial=0.0), np.abs(points).max())
    size = size if size > _ZERO * typical else typical
    left, right = -_LEFT * size, max(tips.max(initial=0.0), points.real.max()) + _RIGHT * size
    # A field that does not diffuse has a vertical line for its spectrum, which sets no scale.
    rows = [row for row in rows if (row.real < left).any()] or rows
    heights = [np.abs(row.imag[row.real > left]).max(initial=0.0) for row in rows]
    heights = [height for height in heights if height > _REAL * size] or [size]
    top = max(_OVER_CURVES * np.median(heights), _OVER_POINTS * np.abs(points.imag).max())
    return left, right, top


def spectrum(result: Spectrum, ax: Axes) -> None:
    ax.axvline(0, color="black", linewidth=0.5)
    for name, look in _CURVES.items():
        for row in result.essential[name]:
            ax.plot(row.real, row.imag, **look)
    if len(values := result.eigenvalues):
        ax.plot(values.real, values.imag, "o", color=RED, zorder=5, label="eigenvalues")
    if result.gamma is not None and result.gamma < 0:
        ax.plot(result.gamma**2, 0.0, label=r"resonance $\gamma^2$", **DOT)
    left, right, top = _window(result)
    ax.set(xlim=(left, right), ylim=(-top, top))
    ax.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$")
    if not result.stable:
        note(ax, f"Unstable: {result.reason}")
    legend(ax, edgecolor="0.6", framealpha=0.95)  # unframed, its dot would pass for an eigenvalue
