"""The transitions that lie between the points of a map."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from .._equations.model import Model
from .._errors import FrontError
from .._problems.transition import Transition
from .._studies.branch import Branch
from .._studies.curve import transition_curve
from .._studies.find_transition import find_transition
from .._types import Array

Crossing = tuple[int, int, int]
"""(axis, i, j): the step along that axis from the point (i, j) to the next."""

# Finer than any picture can show.
_TOL = 1e-6
_MOST_CURVES = 8


def crossings(kind: Array, a: str, b: str) -> list[Crossing]:
    """The steps between a point of one kind and a point of the other."""
    found = []
    for axis, (low, high) in enumerate([(kind[:-1], kind[1:]), (kind[:, :-1], kind[:, 1:])]):
        changes = ((low == a) & (high == b)) | ((low == b) & (high == a))
        found += [(axis, int(i), int(j)) for i, j in np.argwhere(changes)]
    return found


def between(model: Model, name: str, values: Array, k: int) -> Transition:
    """The transition between values[k] and values[k + 1], or right on one of them."""
    slack = 0.01 * np.diff(values[max(k - 1, 0) : k + 3]).min()
    bounds = max(values[k] - slack, values[0]), min(values[k + 1] + slack, values[-1])
    return find_transition(model, name, bounds, tol=_TOL)


def trace(
    model: Model, names: Sequence[str], axes: Sequence[Array], kind: Array
) -> tuple[list[Branch], list[Crossing]]:
    """Curves through the changes from pulled to pushed, and the changes that none accounts for."""
    left, curves = crossings(kind, "pulled", "pushed"), []
    tried: set[Crossing] = set()
    for _ in range(_MOST_CURVES):
        fresh = [crossing for crossing in left if crossing not in tried]
        if not fresh:
            break
        # The curve is best solved for the parameter whose lines it cuts most often.
        axis = int(2 * sum(crossing[0] for crossing in fresh) > len(fresh))
        fresh = [crossing for crossing in fresh if crossing[0] == axis]
        tried.add(start := fresh[len(fresh) // 2])
        own, other, rows = axis, 1 - axis, [crossing[2 - axis] for crossing in left]
        line = axes[other][max(min(rows) - 1, 0) : max(rows) + 3]
        with suppress(FrontError):
            fixed = model.with_parameters(**{names[other]: axes[other][start[1 + other]]})
            transition = between(fixed, names[own], axes[own], start[1 + own])
            bounds, at = (line[0], line[-1]), line[:: 1 + len(line) // 60].tolist()
            curve = transition_curve(transition, names[other], bounds, at=at, tol=_TOL)
            curves.append(curve)
            path = np.array([_index(curve[n], a) for n, a in zip(names, axes, strict=True)]).T
            left = [crossing for crossing in left if not _passes(path, crossing)]
    return curves, left


def _index(values: Array, axis: Array) -> Array:
    """Values as fractional positions on an axis, extended linearly beyond its ends."""
    k = np.clip(np.searchsorted(axis, values) - 1, 0, len(axis) - 2)
    return k + (values - axis[k]) / (axis[k + 1] - axis[k])


def _passes(path: Array, crossing: Crossing) -> bool:
    """Whether a polygon, in index coordinates, comes within about a cell of a crossing."""
    middle = np.array(crossing[1:]) + np.eye(2)[crossing[0]] / 2
    steps = np.diff(path, axis=0, append=path[-1:])
    along = ((middle - path) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-300)
    nearest = path + np.clip(along, 0, 1)[:, None] * steps
    return bool(np.linalg.norm(nearest - middle, axis=1).min() <= 0.75)
