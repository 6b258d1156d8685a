"""A function of one variable that is given by its values at some points."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import finite_number, one_of, shorten
from .._caveats import FrontWarning
from .._errors import ModelError
from .._types import Array
from .piecewise import Piecewise
from .spreadsheet import read_columns

_KINDS = "smooth", "linear"
_MOST_POINTS = 20_000  # far more than a curve needs, and a file's header holds them all


class Table:
    """Measured values, as a function that a model's equations can call.

    `Table(x, y)` takes two lists or arrays, in any order. `Table("growth.csv")` reads them from a
    file, and `columns` chooses two of its columns, by their headings or by their numbers from 1.

    The default `kind`, "smooth", is a cubic spline through the points. "linear" joins them by
    straight lines. Call the table to see its curve. A front that needs values outside the table's
    range is refused.
    """

    def __init__(
        self,
        x: ArrayLike | str | os.PathLike[str],
        y: ArrayLike | None = None,
        kind: str = "smooth",
        *,
        columns: Sequence[str | int] | None = None,
    ) -> None:
        one_of(kind, "A table's kind", _KINDS)
        if not isinstance(x, str | os.PathLike):
            if y is None or columns is not None:
                raise ModelError("A table takes two lists of numbers, or the path of a CSV file.")
            self._curve = curve_through(x, y, kind)
        elif y is not None:
            raise ModelError("A table from a file takes no `y`. Choose its columns with `columns`.")
        else:
            self._curve = _from_file(x, columns, kind)
        if places := self._curve.false_crossing():
            warnings.warn(
                f"The smooth curve through this table changes sign between {places[0]:g} and "
                f"{places[1]:g}, although the table does not. That can add a threshold or a rest "
                'state. Add points there, or use kind="linear".',
                FrontWarning,
                stacklevel=2,
            )

    def __call__(self, x: ArrayLike) -> Any:
        """The curve at these points. Past the table's ends it soon goes on in a straight line."""
        if hasattr(x, "through_table"):
            return x.through_table(self._curve)
        return self._curve.value((0,), np.asarray(x, float))

    def __eq__(self, other: object) -> bool:
        return self._curve == other._curve if isinstance(other, Table) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._curve)

    def __repr__(self) -> str:
        x, kind = self._curve.x, self._curve.kind
        return f"Table({len(x)} points from {x[0]:g} to {x[-1]:g}, kind={kind!r})"


def _from_file(path: str | os.PathLike[str], columns: Any, kind: str) -> Piecewise:
    try:
        found = read_columns(Path(path), _two(columns))
        return _through(np.array(found.x), np.array(found.y), found.rows, kind)
    except ModelError as error:
        raise ModelError(f"In the table {os.fspath(path)}: {error}") from None


def curve_through(x: Any, y: Any, kind: str) -> Piecewise:
    """That of `Table(x, y, kind)`, with no warning."""
    one_of(kind, "A table's kind", _KINDS)
    return _through(_numbers(x, "x"), _numbers(y, "y"), None, kind)


def _two(columns: Any) -> Sequence[str | int] | None:
    if columns is None:
        return None
    pair = isinstance(columns, list | tuple) and len(columns) == 2
    if pair and all(isinstance(c, str) or (type(c) is int and c > 0) for c in columns):
        return list(columns)
    raise ModelError(f"`columns` must be two headings, or numbers from 1, not {shorten(columns)}.")


def _numbers(values: Any, name: str) -> Array:
    flat = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
    if not flat or isinstance(values, str | bytes | set | dict):
        raise ModelError(f"A table's {name} must be a flat list of numbers, not {shorten(values)}.")
    rows = enumerate(values, 1)
    return np.array([finite_number(value, f"Row {k} of a table's {name}") for k, value in rows])


@np.errstate(all="ignore")
def _through(x: Array, y: Array, rows: Sequence[int] | None, kind: str) -> Piecewise:
    if len(x) != len(y):
        raise ModelError(f"The table has {len(x)} values of x, but {len(y)} of y.")
    order = np.argsort(x, kind="stable")
    x, y, numbers = x[order] + 0.0, y[order] + 0.0, np.array(rows or range(1, len(x) + 1))[order]
    repeats = np.diff(x) == 0
    for k in np.flatnonzero(repeats & (np.diff(y) != 0)):
        raise ModelError(
            f"The point {x[k]:.12g} has two values: {y[k]:.12g} in row {numbers[k]}, and "
            f"{y[k + 1]:.12g} in row {numbers[k + 1]}. Keep one of them, or their mean."
        )
    x, y = (np.delete(values, np.flatnonzero(repeats)) for values in (x, y))
    if not 2 <= len(x) <= _MOST_POINTS:
        raise ModelError(f"A table needs from 2 to {_MOST_POINTS} different points, not {len(x)}.")
    if not np.isfinite([*x, *np.diff(y) / np.diff(x) ** 3, (x[-1] - x[0]) ** 3]).all():
        raise ModelError("The table's numbers are too large or too close together to compute with.")
    return Piecewise(x, y, kind)
