"""A simulation in space and time."""

from typing import Any

import numpy as np

from .._results.simulation import Simulation
from .._types import Array
from .style import RED, Axes, colour_bar, label, legend, note, number

# Once a window has travelled this many times its width, it is a mere streak in a frame at rest.
_STREAK = 3
_COLUMNS = 1500  # in a frame at rest: more than the picture has pixels
# Time is linear until about the window's crossing time over the first number, and logarithmic from
# then on if the run is longer by the second, so that there are decades to show.
_EARLY, _LONG = 10, 100
_COMMON = 0.25  # cropping to less than this share of the window would hide too much of it
_FINEST = 1e-6  # more digits of the speed would not be read off a picture


def _at_rest(result: Simulation, values: Array, ax: Axes) -> Any:
    """Each time is one strip, which is blank outside the window."""
    x = np.linspace(result.x.min(), result.x.max(), _COLUMNS)
    rows = [np.interp(x, *row, np.nan, np.nan) for row in zip(result.x, values, strict=True)]
    t = np.concatenate([result.t[:1], (result.t[1:] + result.t[:-1]) / 2, result.t[-1:]])
    edges = np.linspace(x[0], x[-1], len(x) + 1)
    ax.set_xlabel("$x$")
    return ax.pcolormesh(edges, t, np.ma.masked_invalid(rows), rasterized=True)


def _moving(result: Simulation, values: Array, ax: Axes, c: float) -> Any:
    t = np.broadcast_to(result.t[:, None], result.x.shape)
    x = result.x - c * t
    # Logarithmic time shows the transient, and makes a line of the lag of a pulled front.
    early = 10 ** np.floor(np.log10(np.ptp(x[-1]) / abs(c) / _EARLY))
    if result.t[-1] > _LONG * early and not ax.has_data():
        ax.set_yscale("symlog", linthresh=early, linscale=0.5)
    left, right = x[:, 0].max(), x[:, -1].min()
    position = result.position - c * result.t
    covered = not ((position < left) | (position > right)).any()
    if covered and right - left > _COMMON * np.ptp(x[-1]):
        ax.set_xlim(left, right)  # the part that the window covers at all times
    shift = f"{'+' if c < 0 else '-'} {number(abs(c))} \\, t"
    ax.set_xlabel("$x - ct$" if c == result.speed else f"$x {shift}$")
    return ax.pcolormesh(x, t, np.ma.masked_invalid(values), shading="gouraud", rasterized=True)


def solution(result: Simulation, ax: Axes) -> None:
    values, t = result.u[:, result.model._pde.fields.index(result.field)], result.t
    travel, c, text = result.x[-1].mean() - result.x[0].mean(), 0.0, "front"
    if abs(travel) > _STREAK * np.ptp(result.x[-1]):
        c = result.speed if np.isfinite(result.speed) else travel / (t[-1] - t[0])
    mesh = _moving(result, values, ax, c) if c else _at_rest(result, values, ax)
    if np.isfinite(result.speed):
        error = max(result.error, _FINEST * abs(result.speed))
        if abs(result.speed) > error:
            text += f", $c = {number(result.speed, int(np.log10(abs(result.speed) / error)) + 1)}$"
    if np.isfinite(result.position).any():
        ax.plot(result.position - c * t, t, color=RED, label=text)
    ax.set_ylabel("$t$")
    ax.margins(0)
    colour_bar(ax, mesh, label(result.field))
    if result.stop_reason != "converged":
        note(ax, f"Stopped: {result.stop_reason}")
    legend(ax, loc="upper left", framealpha=0.9)
