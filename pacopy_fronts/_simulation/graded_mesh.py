"""Meshes whose cells follow the solution's curvature, and the transfer of a state between them."""

import numpy as np

from .._arrays import TINY
from .._types import Array


def graded(x: Array, cells: Array, growth: float) -> Array:
    """The largest widths below `cells` that grow by at most the share `growth` a cell."""
    ramp = growth * x
    rightwards = np.minimum.accumulate(cells - ramp) + ramp
    return np.minimum(rightwards, np.minimum.accumulate((cells + ramp)[::-1])[::-1] - ramp)


def nodes(x: Array, cells: Array) -> Array:
    """Nodes from x[0] to x[-1] that are spaced by `cells`, which is linear between the points x."""
    rise = np.log(cells[1:] / cells[:-1])
    rise = np.where(rise == 0, np.finfo(float).eps, rise)
    counts = np.diff(x) / cells[:-1] * rise / np.expm1(rise)
    total = np.concatenate([[0], counts.cumsum()])
    wanted = np.linspace(0, total[-1], int(total[-1]) + 2)
    k = total.searchsorted(wanted).clip(1, len(counts)) - 1
    share = (wanted - total[k]) / counts[k]
    return x[k] + np.diff(x)[k] * np.expm1(share * rise[k]) / np.expm1(rise[k])


def curvature(x: Array, w: Array) -> Array:
    """|w_xx| at the nodes, bridged over its zeros by the greatest of three neighbours."""
    bend = abs(np.diff(np.diff(w) / np.diff(x))) * 2 / (x[2:] - x[:-2])
    bend = np.concatenate([bend[:, :1], bend[:, :1], bend, bend[:, -1:], bend[:, -1:]], axis=1)
    return np.maximum(np.maximum(bend[:, 2:], bend[:, :-2]), bend[:, 1:-1])


def transfer(x: Array, w: Array, new: Array) -> Array:
    """w at the points `new`, by cubics that do not overshoot. It is level beyond both ends."""
    cells = np.diff(x)
    secants = np.diff(w) / cells
    left, right = abs(secants[:, :-1]), abs(secants[:, 1:])
    mean = (left * cells[1:] + right * cells[:-1]) / (cells[1:] + cells[:-1])
    sense = (np.sign(secants[:, :-1]) + np.sign(secants[:, 1:])) / 2
    inner = sense * np.minimum(mean, 2 * np.minimum(left, right))
    slopes = np.concatenate([secants[:, :1], inner, secants[:, -1:]], axis=1)
    k = x.searchsorted(new).clip(1, len(cells)) - 1
    s = ((new - x[k]) / np.maximum(cells[k], TINY)).clip(0, 1)
    bend = (1 - s) * (slopes[:, k] - secants[:, k]) - s * (slopes[:, k + 1] - secants[:, k])
    return (1 - s) * w[:, k] + s * w[:, k + 1] + cells[k] * s * (1 - s) * bend


def halved(x: Array) -> Array:
    """The mesh with a node more in each cell, placed so that the widths still vary smoothly."""
    count = np.arange(float(len(x)))
    return transfer(count, x[None], np.arange(2 * len(x) - 1) / 2)[0]
