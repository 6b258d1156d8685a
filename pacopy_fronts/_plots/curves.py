"""A transition curve, with a word on each side of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._studies.branch import Branch
from .._types import Array
from . import style
from .branches import remark
from .style import KINDS, Axes, label

# A word is put this far from the curve if there is room, as a share of the axes.
_CLEARANCE = 0.2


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
    for kind, place in sides(ax, [(branch, True)]).items():
        ax.text(*place, kind, color=KINDS[kind], ha="center", va="center", fontsize="large")
    remark(ax, branch)


def sides(ax: Axes, curves: Sequence[tuple[Branch, bool]]) -> dict[str, Array]:
    """Free places, in data coordinates, for the words "pulled" and "pushed".

    Each curve comes with whether its own parameter, for which it is solved, runs upwards.
    """
    ax.get_xlim(), ax.get_ylim()  # brings the automatic limits up to date
    to_axes = ax.transScale + ax.transLimits
    segments: list[tuple[Any, ...]] = []
    for branch, upwards in curves:
        points, names = branch.transitions, [branch.parameter, branch.transitions[0].parameter]
        xy = np.array([branch[name] for name in names[:: 1 if upwards else -1]]).T
        nodes, axis = to_axes.transform(xy), int(upwards)
        flip = -1 if (ax.xaxis, ax.yaxis)[axis].get_inverted() else 1
        for k in range(len(nodes) - 1):
            if k + 1 not in branch._gaps and 0 < np.abs(nodes[k + 1] - nodes[k]).max() < np.inf:
                ends = k == 0, k == len(nodes) - 2
                segments.append((nodes[k], nodes[k + 1], points[k : k + 2], axis, flip, ends))
    if not segments:
        return {}
    starts, stops = (np.array([segment[j] for segment in segments]) for j in (0, 1))
    steps = stops - starts
    grid = np.meshgrid(np.linspace(0.12, 0.88, 20), np.linspace(0.06, 0.94, 23))
    places = np.reshape(grid, (2, -1)).T
    along = ((places[:, None] - starts) * steps).sum(axis=2) / (steps**2).sum(axis=1)
    offsets = places[:, None] - starts - np.clip(along, 0, 1)[..., None] * steps
    distances = np.linalg.norm(offsets, axis=2)
    merit = -np.abs(distances.min(axis=1) - _CLEARANCE) - 0.2 * np.hypot(*(places - 0.5).T)

    found: dict[str, Array] = {}
    for i in np.argsort(-merit):
        j = distances[i].argmin()
        _, _, points, axis, flip, ends = segments[j]
        # Beyond an end of the curve, and at a fold, the side is not known.
        if (ends[0] and along[i, j] < 0) or (ends[1] and along[i, j] > 1):
            continue
        if points[0].direction != points[1].direction:
            continue
        normal = np.array([-steps[j, 1], steps[j, 0]])
        side = (offsets[i, j] @ normal) * normal[axis] * flip * points[0].direction
        if side:
            place = to_axes.inverted().transform(places[i])
            found.setdefault("pushed" if side > 0 else "pulled", place)
        if len(found) == 2:
            break
    return found
