"""A transition curve, with a word on each side of it."""

import numpy as np

from .._results.branch import Branch
from .._types import Array
from . import style
from .branches import remark
from .style import KINDS, Axes, label

# A word is put this far from the curve if there is room, as a share of the axes.
_CLEARANCE = 0.2
_CENTRING = 0.2  # the weight of a word's distance from the middle: enough to break ties
# The places that are tried, far enough from the frame for a word to fit.
_PLACES = np.linspace(0.12, 0.88, 20), np.linspace(0.06, 0.94, 23)
_CLOSED = 1e-3  # ends within this share of the curve's height, less than a pixel, are one point


def curve(branch: Branch, ax: Axes) -> None:
    points = branch.transitions
    own = points[0].parameter
    x, y = branch[branch.parameter], branch[own]
    style.choose_scales(ax, x, y)
    broken = (np.insert(values, list(branch._gaps), np.nan) for values in (x, y))
    ax.plot(*broken, color="black", linewidth=2, marker="o" if len(x) == 1 else "")
    style.hide_noise(ax, x, y, max(point.error for point in points))
    ax.set(xlabel=label(branch.parameter), ylabel=label(own))
    ax.margins(y=0.12)
    for kind, place in _sides(ax, branch, np.column_stack([x, y])).items():
        ax.text(*place, kind, color=KINDS[kind], ha="center", va="center", fontsize="large")
    closed = len(x) > 2 and x[0] == x[-1] and abs(y[0] - y[-1]) <= _CLOSED * np.ptp(y)
    if not closed:
        remark(ax, branch)


def _sides(ax: Axes, branch: Branch, xy: Array) -> dict[str, Array]:
    """Free places, in data coordinates, for the words "pulled" and "pushed"."""
    bottom, top = ax.get_ylim()  # also brings the automatic limits up to date
    to_axes, points = ax.transScale + ax.transLimits, branch.transitions
    nodes = to_axes.transform(xy)
    moves = np.abs(np.diff(nodes, axis=0)).max(axis=1)
    links = [k for k, move in enumerate(moves) if move > 0 and k + 1 not in branch._gaps]
    if not links:
        return {}
    starts, steps = nodes[links], np.diff(nodes, axis=0)[links]
    places = np.reshape(np.meshgrid(*_PLACES), (2, -1)).T
    along = ((places[:, None] - starts) * steps).sum(axis=2) / (steps**2).sum(axis=1)
    offsets = places[:, None] - starts - np.clip(along, 0, 1)[..., None] * steps
    distances = np.linalg.norm(offsets, axis=2)
    merit = -np.abs(distances.min(axis=1) - _CLEARANCE) - _CENTRING * np.hypot(*(places - 0.5).T)

    found: dict[str, Array] = {}
    for i in np.argsort(-merit):
        j = distances[i].argmin()
        k, (dx, dy) = links[j], steps[j]
        # Beyond an end of the curve, and at a fold, the side is not known.
        beyond = (k - 1 if along[i, j] < 0 else k + 1 if along[i, j] > 1 else k) not in links
        if beyond or points[k].direction != points[k + 1].direction:
            continue
        if above := np.sign(offsets[i, j] @ [-dy, dx] * dx) * np.sign(top - bottom):
            kind = "pushed" if above == points[k].direction else "pulled"
            found.setdefault(kind, to_axes.inverted().transform(places[i]))
        if len(found) == 2:
            break
    return found
