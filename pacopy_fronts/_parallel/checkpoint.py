"""The points of a map that are done, and the file that keeps them."""

import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .._arguments import shorten
from .._branches.task import Outcome
from .._bvp.tolerance import Tolerance
from .._errors import ModelError
from .._files.native import SUFFIX, load, save
from .._files.paths import require_target
from .._results.map import Map
from .._types import Array
from .grid import Grid

# Saves are this many seconds apart, so that a crash loses little, and at least this many times
# as long as one takes, so that a large map spends its time on computing.
_SECONDS, _WORK_PER_SAVE = 3.0, 20


class Checkpoint:
    """Arrays by a point's number on the grid's path."""

    def __init__(self, grid: Grid, tol: Tolerance, checkpoint: Any) -> None:
        self.grid, self.tol = grid, tol
        self._speed, self._error = np.full((2, grid.size), np.nan)
        self._kind = np.full(grid.size, "pending", object)
        self._reason = np.full(grid.size, "", object)
        self._caveats = np.full(grid.size, "", object)
        self._unsaved, self._due, self._path = False, 0.0, _path(checkpoint)
        if self._path and os.path.lexists(self._path):
            self._resume(self._path)
        self.done = int(grid.size - self.pending.sum())

    @property
    def pending(self) -> Array:
        return self._kind == "pending"

    def add(self, outcomes: Iterable[Outcome]) -> None:
        for k, kind, speed, error, reason, caveats in outcomes:
            # In this order, a point that Ctrl-C cuts in two is still pending.
            self._unsaved = True
            self._speed[k], self._error[k], self._reason[k] = speed, error, reason
            self._caveats[k] = caveats
            self._kind[k] = kind
            self.done += 1
        if time.monotonic() >= self._due:
            self.save()

    def result(self) -> Map:
        pending = self.pending
        speed, error = np.where(pending, np.nan, [self._speed, self._error])
        reason, caveats = (np.where(pending, "", words) for words in (self._reason, self._caveats))
        arrays = speed, error, self._kind, reason, caveats
        grid = self.grid
        return Map(
            grid.model, grid.axes, self.tol.requested, *(array[grid.numbers] for array in arrays)
        )

    def save(self) -> None:
        if self._path and self._unsaved:
            began = time.monotonic()
            save(self._path, self.result())
            now = time.monotonic()
            self._unsaved, self._due = False, now + max(_SECONDS, _WORK_PER_SAVE * (now - began))

    def _resume(self, path: Path) -> None:
        old = load(path)
        if difference := self._difference(old):
            raise ModelError(
                f"the checkpoint {path} holds {difference}, and was left as it is; name another "
                "file, or delete that one"
            )
        numbers = self.grid.numbers
        self._speed[numbers], self._error[numbers] = old.speed, old.error
        self._kind[numbers], self._reason[numbers] = old.kind, old.reason
        self._caveats[numbers] = old.caveats

    def _difference(self, old: object) -> str | None:
        model, axes = self.grid.model, self.grid.axes
        if not isinstance(old, Map):
            return f"a {type(old).__name__}, not a map"
        if list(old.axes) != list(axes):
            return f"a map over {', '.join(old.axes)}, not over {', '.join(axes)}"
        # The model's own values of the swept parameters play no part.
        if old.model != model.with_parameters(**{k: old.model.parameters[k] for k in axes}):
            return f"a map of another model, or of other parameters: {old.model!r}"
        for name, values in axes.items():
            if not np.array_equal(old.axes[name], values):
                return f"a map with other values of {name}"
        tol = self.tol.requested
        return None if old.tol == tol else f"a map with tol={old.tol!r}, not {tol!r}"


def _path(checkpoint: Any) -> Path | None:
    if checkpoint is None:
        return None
    if not isinstance(checkpoint, str | os.PathLike) or not checkpoint:
        raise ModelError(f"checkpoint must be the path of a file, not {shorten(checkpoint)}")
    return require_target(checkpoint, [SUFFIX]).absolute()
