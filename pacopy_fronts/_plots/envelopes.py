"""The linear spreading speed among the speeds of all exponential tails."""

import numpy as np

from .._results.linear_speed import Envelope
from .style import DOT, Axes, label, legend, note, number

# The picture's half-height, in median distances of the curve from the speed, and its parts below
# and above the speed, which is a minimum.
_HEIGHT, _BELOW, _ABOVE = 3, 0.6, 1.4
_FLAT = 1e-9  # a curve that varies by less than this share of the speed shows only round-off


def envelope(tails: Envelope, ax: Axes) -> None:
    result, etas, rate = tails.linear, tails.etas, -tails.linear.nu.real
    curves = {", ".join(map(label, fields)): speeds for fields, speeds in tails.speeds.items()}
    if not curves:
        note(ax, "This result does not hold its equations: compute it anew to see the curve")
    else:
        for text, speeds in curves.items():
            ax.plot(etas, speeds, label=text if len(curves) > 1 else None)
        # Slower blocks, and the poles of elliptic operators, are not to set the scale.
        top = np.fmax.reduce(list(curves.values()))
        height = _HEIGHT * np.nanmedian(np.abs(top - result.speed))
        if height > _FLAT * abs(result.speed):
            ax.set_ylim(result.speed - _BELOW * height, result.speed + _ABOVE * height)
    ax.plot(rate, result.speed, label=rf"$c_\mathrm{{lin}} = {number(result.speed, 6)}$", **DOT)
    ax.set(xlabel=r"decay rate $-\mathrm{Re}\,\nu$", ylabel="envelope speed")
    legend(ax)
