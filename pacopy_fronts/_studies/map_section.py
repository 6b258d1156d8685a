"""The transitions that lie between the points of a map.

Those of modulated fronts would keep a picture waiting for minutes, so they are not sought.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from .._arrays import TINY
from .._errors import FrontError
from .._model.model import Model
from .._results.branch import Branch
from .._results.map import Crossing, Map, Section, crossings
from .._results.transition import Transition
from .._selection.modulated import suggests_waves
from .._types import Array
from .find_transition import find_transition
from .transition_curve import transition_curve

# Finer than any picture can show.
_TOL = 1e-6
# More would crowd a picture, and keep it waiting.
_MOST_CURVES = _MOST_TRANSITIONS = 8
_SLACK = 0.01  # of a cell: a bracket is widened, so that a transition on its end lies inside
_LANDINGS = 60  # a curve lands on at most about this many lines of the grid, and looks smooth
# A curve that cuts a step is within half a cell of its middle. The rest allows for its chords.
_NEAR = 0.75


def section(result: Map) -> Section:
    """What a picture of the map shows."""
    shown, fixed = _slice(result)
    names, axes = list(shown.axes), list(shown.axes.values())
    if len(axes) == 2:
        return Section(shown, fixed, {}, *_curves(shown.model, names, axes, shown.kind))
    corners = {}
    steps = crossings(shown.kind[:, None], "pulled", "pushed")
    steady = (step for step in steps if not _has_waves(shown.model, names, axes, step))
    for _, k, _ in islice(steady, _MOST_TRANSITIONS):
        with suppress(FrontError):
            corners[k + 1] = _transition(shown.model, names[0], axes[0], k)
    return Section(shown, fixed, corners)


def _has_waves(model: Model, names: Sequence[str], axes: Sequence[Array], step: Crossing) -> bool:
    """Whether a modulated front is to be expected at either end of a step."""
    first = np.array(step[1:])
    for end in (first, first + np.eye(2, dtype=int)[step[0]]):
        values = {name: axis[k] for name, axis, k in zip(names, axes, end, strict=False)}
        with suppress(FrontError):
            if suggests_waves(model.with_parameters(**values)):
                return True
    return False


def _transition(model: Model, name: str, values: Array, k: int) -> Transition:
    """The transition between values[k] and values[k + 1], or right on one of them."""
    slack = _SLACK * np.diff(values[max(k - 1, 0) : k + 3]).min()
    bounds = max(values[k] - slack, values[0]), min(values[k + 1] + slack, values[-1])
    return find_transition(model, name, bounds, tol=_TOL)


def _curves(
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
        if _has_waves(model, names, axes, start):
            tried.update(step for step in fresh if _has_waves(model, names, axes, step))
            continue
        own, other, rows = axis, 1 - axis, [crossing[2 - axis] for crossing in left]
        line = axes[other][max(min(rows) - 1, 0) : max(rows) + 3]
        with suppress(FrontError):
            fixed = model.with_parameters(**{names[other]: axes[other][start[1 + other]]})
            transition = _transition(fixed, names[own], axes[own], start[1 + own])
            bounds, at = (line[0], line[-1]), line[:: 1 + len(line) // _LANDINGS].tolist()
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
    along = ((middle - path) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), TINY)
    nearest = path + np.clip(along, 0, 1)[:, None] * steps
    return bool(np.linalg.norm(nearest - middle, axis=1).min() <= _NEAR)


def _slice(result: Map) -> tuple[Map, dict[str, float]]:
    """The first two parameters that vary, sorted, with each other one at its middle value."""
    names = [name for name, values in result.axes.items() if len(set(values)) > 1]
    names = names[:2] or list(result.axes)[:1]
    axes, fixed, index = {}, {}, []
    for name, given in result.axes.items():
        values, order = np.unique(given, return_index=True)
        if name in names:
            axes[name] = values
        else:
            fixed[name], order = float(values[len(values) // 2]), order[[len(values) // 2]]
        index.append(order)
    shape = [len(values) for values in axes.values()]
    arrays = {
        name: getattr(result, name)[np.ix_(*index)].reshape(shape)
        for name in ("speed", "error", "kind", "reason", "caveats")
    }
    return replace(result, model=result.model.with_parameters(**fixed), axes=axes, **arrays), fixed
