"""The selected speed over a grid of parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._results.map import Crossing, Map, Section, crossings
from .._types import Array
from . import style
from .branches import mark
from .style import KINDS, SPEED, Axes, label, legend

_BOX = {"boxstyle": "round", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
_FAILED: dict[str, Any] = {"linestyle": "", "marker": "x", "color": "black", "label": "failed"}
_FAILED_HEIGHT = 0.03  # a point without a speed is marked just above the axis
_RATIO = 5  # over a smaller ratio, a logarithmic axis looks much like a plain one
# A region's name is tried at this many places along each axis. In shares of the axes, those this
# near the frame count as outside, and a region with less room than this would be hidden by it.
_PLACES, _FRAME, _ROOM = 31, 0.01, 0.04
_CROSSES, _CROSS_SIZES = 120, (2, 6)  # in points: a row of crosses fits, and each stays legible


def _geometric(values: Array) -> bool:
    """Whether the values are spread more evenly on a logarithmic axis, and it matters."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < _RATIO * values[0]:
        return False
    plain, logarithmic = np.diff(values), np.diff(np.log(values))
    return bool(logarithmic.max() / logarithmic.min() < plain.max() / plain.min())


def speed(section: Section, ax: Axes) -> None:
    shown, fixed = section.map, section.fixed
    for (name, values), axis in zip(shown.axes.items(), "xy", strict=False):
        if _geometric(values) and not ax.has_data():
            style.logarithmic(ax, axis, values)
        ax.set(**{f"{axis}label": label(name)})
    (_line if len(shown.axes) == 1 else _plane)(section, ax)
    if fixed:
        text = ", ".join(style.setting(name, value) for name, value in fixed.items())
        ax.set_title(f"at {text}", loc="right", fontsize="small")
    if pending := int((shown.kind == "pending").sum()):
        style.note(ax, f"{pending} of {shown.kind.size} points are pending")


def _noise(result: Map) -> float:
    return float(result.error[np.isfinite(result.error)].max(initial=0.0))


def _line(section: Section, ax: Axes) -> None:
    result, corners = section.map, section.corners
    (x,), y, kinds = result.axes.values(), result.speed, result.kind
    at, dots = list(corners), np.insert(np.ones(len(x), bool), list(corners), False)
    xs = np.insert(x.astype(float), at, [t.value for t in corners.values()])
    ys = np.insert(y, at, [t.front.speed for t in corners.values()])
    ax.plot(xs, ys, color="0.7", linewidth=1)  # joins points of different kinds
    for kind, colour in KINDS.items():
        if (own := kinds == kind).any():
            part = np.where(np.insert(own, at, True), ys, np.nan)
            ax.plot(xs, part, ".-", color=colour, markevery=dots, label=kind)
    for transition in corners.values():
        mark(ax, transition, transition.front.speed)
    if (failed := kinds == "failed").any():
        heights = [_FAILED_HEIGHT] * failed.sum()
        ax.plot(x[failed], heights, transform=ax.get_xaxis_transform(), **_FAILED)
    ax.update_datalim(np.column_stack([x, x]), updatey=False)
    ax.autoscale_view()
    style.hide_noise(ax, x, y, _noise(result))
    ax.set_ylabel(SPEED)
    legend(ax)


def _edges(values: Array, logarithmic: bool) -> Array:
    """Cells end half way to the next point, and the outer ones on their own points."""
    low, high = values[:-1], values[1:]
    middles = np.sqrt(low * high) if logarithmic and values[0] > 0 else (low + high) / 2
    return np.concatenate([values[:1], middles, values[-1:]])


def _inset(values: Array, logarithmic: bool) -> Array:
    """The points, with the outer two moved off the frame to the middles of their cells."""
    middles = _edges(_edges(values, logarithmic), logarithmic)
    return np.concatenate([middles[1:2], values[1:-1], middles[-2:-1]])


def _borders(ax: Axes, edges: list[Array], steps: Sequence[Crossing], **look: Any) -> None:
    """The sides of the cells that these steps cross."""
    x, y = [], []
    for axis, i, j in steps:
        x += [edges[0][i + 1 - axis], edges[0][i + 1], np.nan]
        y += [edges[1][j + axis], edges[1][j + 1], np.nan]
    if steps:
        ax.plot(x, y, linewidth=1.2, **look)


def _plane(section: Section, ax: Axes) -> None:
    from matplotlib.patheffects import withStroke

    result = section.map
    names, axes = list(result.axes), list(result.axes.values())
    scales = ax.get_xscale(), ax.get_yscale()
    edges = [_edges(a, scale == "log") for a, scale in zip(axes, scales, strict=True)]
    low, high = style.flat_limits(result.speed, _noise(result)) or (None, None)
    speeds = np.ma.masked_invalid(result.speed.T)
    mesh = ax.pcolormesh(*edges, speeds, vmin=low, vmax=high, rasterized=True)
    if speeds.count():
        style.colour_bar(ax, mesh, SPEED)
    ax.set(xlim=axes[0][[0, -1]], ylim=axes[1][[0, -1]])

    # White with a dark outline shows on every colour.
    halo = {"color": "white", "path_effects": [withStroke(linewidth=3, foreground="black")]}
    for curve in section.curves:
        ax.plot(curve[names[0]], curve[names[1]], linewidth=1.6, label="transition", **halo)
    _borders(
        ax, edges, section.unexplained, color=KINDS["pushed"], label="pulled and pushed cells meet"
    )
    for kind in ("pulled", "pushed"):
        steps = crossings(result.kind, kind, "bistable")
        _borders(ax, edges, steps, color="black", label="edge of the bistable cells")
    if len(failed := np.argwhere(result.kind == "failed")):
        size = float(np.clip(_CROSSES / max(result.kind.shape), *_CROSS_SIZES))
        x, y = (_inset(a, scale == "log") for a, scale in zip(axes, scales, strict=True))
        ax.plot(x[failed[:, 0]], y[failed[:, 1]], ms=size, **_FAILED)
    for kind in KINDS:
        if (place := _heart(ax, result, kind)) is not None:
            ax.text(*place, kind, ha="center", va="center", color=KINDS[kind], bbox=_BOX)
    style.legend_below(ax)


def _heart(ax: Axes, result: Map, kind: str) -> Array | None:
    """The place in a kind's region that is farthest from other regions and from the frame."""
    to_data = (ax.transScale + ax.transLimits).inverted()
    ticks = np.linspace(0, 1, _PLACES)
    grid = np.reshape(np.meshgrid(ticks, ticks), (2, -1)).T
    places, scales = to_data.transform(grid), (ax.get_xscale(), ax.get_yscale())
    cells = tuple(
        np.searchsorted(_edges(values, scale == "log")[1:-1], place)
        for values, scale, place in zip(result.axes.values(), scales, places.T, strict=True)
    )
    inside = (result.kind[cells] == kind) & (np.abs(grid - 0.5) < 0.5 - _FRAME).all(axis=1)
    if not inside.any():
        return None
    # A word is wider than it is tall.
    room = np.linalg.norm((grid[inside, None] - grid[~inside]) * [0.5, 1], axis=2).min(axis=1)
    return places[inside][room.argmax()] if room.max() > _ROOM else None
