"""A grid of parameters, and its split into tasks."""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np

from .._arguments import numbers, shorten
from .._branches.task import Task
from .._bvp.tolerance import Tolerance
from .._errors import ModelError
from .._model.model import Model, require_parameter
from .._types import Array

MAX_POINTS = 1_000_000  # a map and its tasks are held in memory, and saved whole
_MAX_AXES = 32  # the most that an array of NumPy 1 has
# A task pays for two starts without a guess, which cost as much as some tens of points. Within
# these sizes, a map is cut into about this many tasks.
_TASKS, _SHORTEST, _LONGEST = 8, 12, 256
# A spectrum costs as much as a few points. A map takes at least this many, at most this far apart.
_SAMPLES, _STRIDE = 100, 16


def read_axes(model: Model, axes: Any) -> dict[str, Array]:
    if not isinstance(axes, Mapping) or not axes:
        raise ModelError(
            "axes must give the values of at least one parameter, as in {'mu': [0.1, 0.2]}, "
            f"not {shorten(axes)}"
        )
    result = {}
    for spelling, values in axes.items():
        name = require_parameter(model, spelling)
        if name in result:
            raise ModelError(f"the axis '{name}' is given twice, once as '{spelling}'")
        if isinstance(values, Mapping | set | frozenset):
            raise ModelError(f"the axis '{name}' must be a list of numbers, not {shorten(values)}")
        result[name] = np.array(numbers(values, f"the axis '{name}'"))
        if not len(result[name]):
            raise ModelError(f"the axis '{name}' is empty")
    if len(result) > _MAX_AXES:
        raise ModelError(f"a map has at most {_MAX_AXES} axes")
    if (size := prod(map(len, result.values()))) > MAX_POINTS:
        raise ModelError(f"the grid has {size} points, where the limit is {MAX_POINTS}")
    return result


class Grid:
    """The distinct points of `axes`, numbered along a path that snakes through them.

    The path depends on neither the order of the axes nor that of their values. `numbers` has the
    shape of the user's grid, and holds each point's place on the path.
    """

    def __init__(self, model: Model, axes: dict[str, Array]) -> None:
        self.model, self.axes = model, axes
        distinct = {name: np.unique(values) for name, values in axes.items()}
        # Extrapolation works best along the longest and finest axis, so the path runs along that.
        self._names = sorted(axes, key=lambda n: (len(distinct[n]), -_coarseness(distinct[n]), n))
        self._values = [distinct[name] for name in self._names]
        shape = tuple(map(len, self._values))
        self.size = prod(shape)
        self._path = _snake(shape)
        places = np.empty(shape, int)
        places[tuple(self._path)] = np.arange(self.size)
        places = places.transpose([self._names.index(name) for name in axes])
        self.numbers = places[np.ix_(*(np.searchsorted(distinct[n], axes[n]) for n in axes))]

    def tasks(self, pending: Array, tol: Tolerance) -> list[Task]:
        """The `pending` points, in pieces that do not depend on who computes them."""
        line = len(self._values[-1])
        size = min(max(self.size // _TASKS, _SHORTEST), _LONGEST)
        if size >= line:
            # An odd number of lines ends opposite its start, so both sides are tried afresh.
            pieces = np.arange(self.size) // (line * ((size // line - 1) | 1))
        else:
            pieces = np.arange(self.size) * (line // size) // line
        left = np.flatnonzero(pending)
        parts = np.split(left, np.flatnonzero(np.diff(pieces[left])) + 1)
        return [self._task(part, tol) for part in parts if len(part)]

    def _task(self, part: Array, tol: Tolerance) -> Task:
        points, order = np.tile(self.model._values, (len(part), 1)), list(self.model.parameters)
        for name, values, places in zip(self._names, self._values, self._path, strict=True):
            points[:, order.index(name)] = values[places[part]]
        stride = min(max(self.size // _SAMPLES, 1), _STRIDE)
        rows = tuple(map(tuple, points.tolist()))
        return Task(self.model, tol, stride, tuple(part.tolist()), rows)


def _coarseness(values: Array) -> float:
    """The largest relative step."""
    sizes = np.maximum(np.abs(values[1:]), np.abs(values[:-1]))
    return float((values[1:] / sizes - values[:-1] / sizes).max(initial=0.0))


def _snake(shape: tuple[int, ...]) -> Array:
    """All indices, of shape (axes, points), each a single step from the one before."""
    count = np.arange(prod(shape))
    path = np.array(np.unravel_index(count, shape))
    for axis in range(1, len(shape)):
        backwards = count // prod(shape[axis:]) % 2 == 1
        path[axis, backwards] = shape[axis] - 1 - path[axis, backwards]
    return path
