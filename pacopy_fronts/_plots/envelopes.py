"""The linear spreading speed among the speeds of all exponential tails."""

import numpy as np

from .._dispersion.growth import peaks
from .._dispersion.symbol import Symbol
from .._studies.linear_speed import LinearSpeed
from .style import DOT, Axes, label, legend, note, number


def envelope(result: LinearSpeed, ax: Axes) -> None:
    """max_k Re lambda(ik - eta) / eta, the speed of a tail e^(-eta x), for each block of fields.

    The spreading speed is the least of these, or in anomalous spreading a crossing of two.
    """
    rate, model = -result.nu.real, result._model
    if model is None:
        note(ax, "This result does not hold its equations: compute it anew to see the curve")
    else:
        system, values = model._system, model._values
        symbol = Symbol(*system.symbol(system.ahead(values), values))
        etas = (rate or symbol.wavenumbers[1]) * np.geomspace(0.3 if rate else 0.01, 2.5, 60)
        curves = {}
        for block in symbol.blocks:
            part = symbol.restrict(block)
            rates = [max((p.rate for p in peaks(part, eta)), default=np.nan) for eta in etas]
            if np.isfinite(rates).any():
                curves[", ".join(label(model.fields[j]) for j in block)] = rates / etas
        for text, speeds in curves.items():
            ax.plot(etas, speeds, label=text if len(curves) > 1 else None)
        # Slower blocks, and the poles of elliptic operators, are not to set the scale.
        top = np.fmax.reduce(list(curves.values()))
        if (height := 3 * np.nanmedian(np.abs(top - result.speed))) > 1e-9 * abs(result.speed):
            ax.set_ylim(result.speed - 0.6 * height, result.speed + 1.4 * height)
    ax.plot(rate, result.speed, label=rf"$c_\mathrm{{lin}} = {number(result.speed, 6)}$", **DOT)
    ax.set(xlabel=r"decay rate $-\mathrm{Re}\,\nu$", ylabel="envelope speed")
    legend(ax)
