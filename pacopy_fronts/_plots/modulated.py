"""A modulated front: a snapshot with its envelope, the picture in space and time, and its tail."""

import numpy as np

from .._language.typeset import tex
from .._results.modulated_front import ModulatedFront
from .._types import Array
from .fronts import LOOKS, departure, extent, frame, scaled
from .style import GREY, Axes, Painter, colour_bar, legend, legend_below, number

# A picture shows this many waves behind the front, or as many as fit in so many of its widths.
_WAVES, _MOST_WIDTHS = 3, 3
# Lines have this many points to a wave, within the two bounds: about one to a pixel, and ten.
_PER_WAVE, _POINTS = 24, (600, 6000)
_ENVELOPE_POINTS = 400  # it is smooth on the scale of the front, and dearer than a snapshot
_SHADE = 0.15  # the opacity of the band between the envelope's sides, which lines must show through
# Of the picture in space and time: the share of its width that the front crosses, and its times.
_CROSSED, _TIMES = 0.45, 160
# A tail is shown from this many decay lengths behind the origin to this many ahead of it.
_BEHIND, _AHEAD = 3, 20


def _range(front: ModulatedFront) -> tuple[float, float]:
    """Where the envelope changes, with a few waves of the pattern behind."""
    x = front.x
    x = x[:: 1 + len(x) // _ENVELOPE_POINTS]
    sides = np.concatenate(front._envelope(x))
    left, right = extent(x, sides - sides[:, :1], sides - sides[:, -1:], _heights(sides))
    waves = 2 * np.pi * _WAVES / front.wavenumber if front.wavenumber else 0.0
    return min(left, -min(waves, _MOST_WIDTHS * (right - left))), right


def _heights(sides: Array) -> Array:
    """For both sides of each component, the range that the two span together."""
    low, high = np.split(sides, 2)
    return np.tile(high.max(axis=1) - low.min(axis=1), 2)


def _points(front: ModulatedFront, left: float, right: float) -> Array:
    waves = (right - left) * max(front.wavenumber, abs(front.nu.imag)) / (2 * np.pi)
    return np.linspace(left, right, int(np.clip(_PER_WAVE * waves, *_POINTS)))


def profile(front: ModulatedFront, ax: Axes) -> None:
    """A complex field shows as its modulus and its real part."""
    x = _points(front, *_range(front))
    coarse = np.linspace(x[0], x[-1], _ENVELOPE_POINTS)
    values, (low, high), pde = front._components(x, 0.0), front._envelope(coarse), front.model._pde
    rows = [parts[0] for parts in pde.components.values()]
    labels, units = scaled(front.fields, np.maximum(high, -low)[rows])
    for k, (name, j) in enumerate(zip(front.fields, rows, strict=True)):
        text, look = labels[k], LOOKS[k % len(LOOKS)]
        if name in pde.complex_fields:
            modulus = np.hypot(*values[j : j + 2]) / units[k]
            own = text.replace(tex(name), f"|{tex(name)}|", 1)
            (line,) = ax.plot(x, modulus, linestyle=look, linewidth=2, label=own)
            own = text.replace(tex(name), tex(pde.fields[j]), 1)
            ax.plot(x, values[j] / units[k], color=line.get_color(), linewidth=0.8, label=own)
        else:
            (line,) = ax.plot(x, values[j] / units[k], linestyle=look, label=text)
        band = low[j] / units[k], high[j] / units[k]
        ax.fill_between(coarse, *band, color=line.get_color(), alpha=_SHADE, linewidth=0)
    colour = line.get_color() if len(rows) == 1 else GREY
    ax.fill_between([], [], color=colour, alpha=_SHADE, linewidth=0, label="range over a period")
    frame(ax, labels, keyed=False)
    legend_below(ax, most=3)


def spacetime(front: ModulatedFront, ax: Axes) -> None:
    """The leading field in the frame at rest, where a pattern that stands still is upright."""
    (left, right), c, lead = _range(front), front.speed, front._lead
    travel = (right - left) * _CROSSED / (1 - _CROSSED)
    x = _points(front, left, right + travel) - travel * (c < 0)
    # A wave train that travels needs enough rows for each of its periods, or it would alias.
    periods = front._wake_frequency * travel / abs(c) / (2 * np.pi)
    t = np.linspace(0, travel / abs(c), int(np.clip(_PER_WAVE * periods, _TIMES, _POINTS[0])))
    values = np.array([front._components(x, time)[lead] for time in t])
    name = front.model._pde.fields[lead]
    middle = front.ahead[name]
    reach = np.abs(values - middle).max()
    look = {"cmap": "PuOr_r", "vmin": middle - reach, "vmax": middle + reach}
    mesh = ax.pcolormesh(x, t, values, shading="nearest", rasterized=True, **look)
    ax.plot(c * t, t, "--", color="black", linewidth=1, label=f"$x = ct$, $c = {number(c, 6)}$")
    ax.set(xlabel="$x$", ylabel="$t$", xlim=x[[0, -1]], ylim=t[[0, -1]])
    colour_bar(ax, mesh, f"${tex(name)}$")
    legend(ax, loc="lower right", framealpha=0.9)


def tail(front: ModulatedFront, ax: Axes) -> None:
    """With its decay divided out, the leading field swings between +/- |alpha x + beta|."""
    rate, lead = -front.nu.real, front._lead
    x = _points(front, -_BEHIND / rate, _AHEAD / rate)
    ax.plot(x, front._deviation(x, 0.0)[lead] * np.exp(rate * x), label="front")
    ahead = x[x > 0]
    size = np.abs(front.alpha * ahead + front.beta)
    text = rf"$\pm |\alpha x + \beta|$, $|\alpha| = {number(abs(front.alpha), 3)}$"
    for sign in (1, -1):
        ax.plot(ahead, sign * size, "--", color="black", linewidth=1, label=text)
    name = front.model._pde.fields[lead]
    field = departure(name, front.ahead[name])
    field = f"({field})" if " - " in field else field
    ax.set(xlabel="$x$", ylabel=rf"${field} \, e^{{-\mathrm{{Re}}\,\nu x}}$")
    ax.set_xmargin(0)
    legend(ax)


VIEWS: dict[str, Painter] = {"profile": profile, "spacetime": spacetime, "tail": tail}
