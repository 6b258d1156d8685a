"""The selected front over a grid of parameters."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from .._digits import equalities, table
from .._model.model import Model
from .._types import Array
from . import drawing
from .branch import Branch
from .frames import attributes, data_frame, dataset, headings
from .notebook import Shown
from .transition import Transition

KINDS = ("pulled", "pushed", "bistable", "failed", "pending")
_ARRAYS = "speed", "error", "kind", "reason", "caveats"
_MOST_CHARACTERS = 1 << 26  # of four bytes each, so a quarter of a gigabyte


def _frozen(values: Any, dtype: type) -> Array:
    array: Array = np.array(values, dtype)
    array.flags.writeable = False
    return array


def _words(values: Any) -> Array:
    """Text, as objects where entries that are all as wide as the longest would fill the memory."""
    array = np.asarray(values)
    widest = max(map(len, array.flat), default=0) if array.dtype == object else 0
    return _frozen(array, object if array.size * widest > _MOST_CHARACTERS else str)


@dataclass(frozen=True, eq=False, repr=False)
class Map(Shown):
    """Invasions over a grid, as read-only arrays with one axis for each entry of `axes`, in order.

    Attributes:
        model: The model, which holds the parameters that do not vary.
        axes: The values of each parameter that varies.
        tol: The tolerance that was asked for.
        speed: The speed, or nan where there is none.
        error: A bound on its absolute error.
        kind: "pulled", "pushed", "bistable", "failed", or "pending" in an interrupted map.
        reason: At a failed point, the message that `find_invasion` raises there.
        caveats: The codes of each point's caveats, with spaces between them, or "".
    """

    model: Model
    axes: Mapping[str, Array]
    tol: float
    speed: Array
    error: Array
    kind: Array
    reason: Array
    caveats: Array = field(default_factory=lambda: np.array(""))

    def __post_init__(self) -> None:
        axes = {name: _frozen(values, float) for name, values in self.axes.items()}
        # A copy with other axes, as `dataclasses.replace` makes, need not pass on empty caveats.
        caveats = self.caveats if (np.asarray(self.caveats) != "").any() else ""
        vars(self).update(
            axes=MappingProxyType(axes),
            speed=_frozen(self.speed, float),
            error=_frozen(self.error, float),
            kind=_words(self.kind),
            reason=_words(self.reason),
            caveats=_words(np.broadcast_to(caveats, np.shape(self.speed))),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = self.speed, self.error, self.kind, self.reason, self.caveats
        return Map, (self.model, dict(self.axes), self.tol, *arrays)

    def plot(self, ax: Any = None) -> Any:
        """Draw the speed, with the transition curve on top where there are two parameters."""
        return drawing.draw(self, ax)

    def _columns(self, names: Sequence[str] = _ARRAYS) -> dict[str, Array]:
        """The axes and these arrays, with an entry for each point."""
        arrays = [*np.meshgrid(*self.axes.values(), indexing="ij"), *(vars(self)[k] for k in names)]
        return dict(zip(headings(self.axes, names), map(np.ravel, arrays), strict=True))

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each point, in which the last axis varies fastest."""
        return data_frame(self._columns(), attributes(self.model, self.axes, tol=self.tol))

    def to_xarray(self) -> Any:
        """A Dataset of the arrays, with the axes as its coordinates."""
        axes = dict(zip(headings(self.axes, _ARRAYS), self.axes.values(), strict=False))
        arrays = {name: (tuple(axes), getattr(self, name)) for name in _ARRAYS}
        return dataset(arrays, axes, attributes(self.model, self.axes, tol=self.tol))

    def __repr__(self) -> str:
        fixed = (f"{k}={v!r}" for k, v in self.model.parameters.items() if k not in self.axes)
        shape = " x ".join(map(str, self.speed.shape))
        lines = [f"Map of {type(self.model).__name__}({', '.join(fixed)}) on {shape} points"]
        width = max(map(len, self.axes), default=0)
        lines += [f"  {name:{width}}  {_span(values)}" for name, values in self.axes.items()]
        counts, rows = Counter(self.kind.ravel().tolist()), []
        for kind in filter(counts.__contains__, KINDS):
            speed, error = self.speed[self.kind == kind], self.error[self.kind == kind]
            figures = [_span(speed), f"{error.max():.0e}"] if np.isfinite(speed).all() else ["", ""]
            rows.append([kind, str(counts[kind]), *figures])
        lines.append(table(["kind", "points", "speed", "largest error"], rows))
        entries = self.caveats[self.caveats != ""].tolist()
        codes = Counter(code for entry in entries for code in set(entry.split()))
        lines += [
            f'Caveat: "{code}" at {count} of {self.speed.size} points'
            for code, count in sorted(codes.items())
        ]
        if counts["failed"]:
            first = tuple(np.argwhere(self.kind == "failed")[0])
            pairs = zip(self.axes.items(), first, strict=True)
            where = equalities({name: values[k] for (name, values), k in pairs}, 6)
            lines.append(f"first failure, at {where}: {self.reason[first]}")
        return "\n".join(lines)


def _span(values: Array) -> str:
    low, high = f"{values.min():.6g}", f"{values.max():.6g}"
    return low if low == high else f"{low} to {high}"


Crossing = tuple[int, int, int]
"""(axis, i, j): the step along that axis from the point (i, j) to the next."""


def crossings(kind: Array, a: str, b: str) -> list[Crossing]:
    """The steps between a point of one kind and a point of the other."""
    found = []
    for axis, (low, high) in enumerate([(kind[:-1], kind[1:]), (kind[:, :-1], kind[:, 1:])]):
        changes = ((low == a) & (high == b)) | ((low == b) & (high == a))
        found += [(axis, int(i), int(j)) for i, j in np.argwhere(changes)]
    return found


@dataclass(frozen=True, eq=False)
class Section:
    """A map in one or two parameters, with the others `fixed`, and the transitions in it.

    On a line they are `corners`, by the index of the next point. In a plane they are `curves`,
    and `unexplained` holds the changes from pulled to pushed that no curve accounts for.
    """

    map: Map
    fixed: Mapping[str, float]
    corners: Mapping[int, Transition] = field(default_factory=dict)
    curves: Sequence[Branch] = ()
    unexplained: Sequence[Crossing] = ()
