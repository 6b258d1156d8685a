"""Fronts along a parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from .._caveats import distinct, lines
from .._digits import equalities, rounded, table, with_error
from .._errors import ModelError
from .._model.model import Model, require_parameter
from .._types import Array
from . import drawing
from .columns import Columns, Member, Point, columns_of, entry, is_column, names_for
from .fold import Fold
from .frames import attributes, data_frame
from .invasion import Invasion
from .notebook import Shown
from .transition import Transition

COMPLETE = "reached both ends of the range"
_ROWS = 12  # of a printed table, so that it fits on a screen with its title
_ROUND = 8  # a value with no more digits than this was chosen, and not reached by a step
_TYPED = 12  # digits of a fixed parameter, enough to give it back as it was typed


def heading(study: str, model: Model, *varied: str) -> str:
    fixed = {name: value for name, value in model.parameters.items() if name not in varied}
    title = f"{study} of {type(model).__name__} in {' and '.join(varied)}"
    return f"{title}, at {equalities(fixed, _TYPED)}" if fixed else title


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Sequence[Member], Shown):
    """A sequence of fronts, by rising `parameter` unless it folds.

    Where the leading edge oscillates they are modulated fronts, and where one of those could not be
    computed an Invasion with the weaker evidence stands for it.

    `branch[0]` is the first front. `branch["mu"]` is the array of that parameter's values, and
    `branch["speed"]` that of any other column of `to_pandas()`.

    Attributes:
        model: The model that was followed.
        parameter: The name of the parameter that varies.
        stop_reason: Why the branch ends where it does.
    """

    model: Model
    parameter: str
    _fronts: tuple[Member, ...]
    stop_reason: str
    _gaps: tuple[int, ...] = ()
    """The fronts that do not continue the one before them."""
    _asked: tuple[float, ...] = ()
    """The values that a printed table prefers."""

    def __len__(self) -> int:
        return len(self._fronts)

    def __iter__(self) -> Iterator[Member]:
        return iter(self._fronts)

    @overload
    def __getitem__(self, key: int) -> Member: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Member]: ...
    @overload
    def __getitem__(self, key: str) -> Array: ...
    def __getitem__(self, key: int | slice | str) -> Member | Sequence[Member] | Array:
        return self._named(key) if isinstance(key, str) else self._fronts[key]

    def _named(self, key: str) -> Array:
        try:
            name = require_parameter(self.model, key.removeprefix("parameter:"))
        except ModelError as error:
            points, _, own = self._layout()
            if not is_column(key, points is not self):
                raise ModelError(f"{error} The other columns are: {', '.join(own)}.") from None
            return np.array([entry(point, key) for point in points])
        return np.array([front.parameters[name] for front in self])

    def _column(self, name: str, default: float = np.nan) -> Array:
        return np.array([getattr(front, name, default) for front in self])

    @property
    def complete(self) -> bool:
        """Whether the branch covers the range that was asked for."""
        return self.stop_reason == COMPLETE

    @property
    def speed(self) -> Array:
        """The speed of each front."""
        return self._column("speed")

    @property
    def error(self) -> Array:
        """Bounds on the errors of `speed`."""
        return self._column("error")

    @property
    def linear_speed(self) -> Array:
        """The linear spreading speed at each front; nan where the invaded state is stable."""
        return np.array([f.speed if isinstance(f, Invasion) else f.linear_speed for f in self])

    @property
    def frequency(self) -> Array:
        """Each front's frequency in its moving frame: zero if it is steady, and nan if unknown."""
        return self._column("frequency", 0.0)

    @property
    def wavenumber(self) -> Array:
        """The wavenumber of each front's pattern: zero if it is steady, and nan if unknown."""
        return self._column("wavenumber", 0.0)

    @property
    def alpha(self) -> Array:
        """Each front's `alpha`."""
        return self._column("alpha")

    @property
    def beta(self) -> Array:
        """Each front's `beta`."""
        return self._column("beta")

    @property
    def kind(self) -> Array:
        """Each front's `kind`."""
        return self._column("kind")

    @property
    def transitions(self) -> list[Transition]:
        """On a transition curve, each point with its error and c2. Otherwise empty."""
        fronts = [front for front in self if not isinstance(front, Invasion)]
        released = [front._solution.family.released for front in fronts]
        # A scan of modulated fronts passes through transitions in its own parameter.
        own = self.model._system.parameters.index(self.parameter)
        return [
            Transition(f) for f, k in zip(fronts, released, strict=True) if k not in (None, own)
        ]

    def plot(self, ax: Any = None, show: str | None = None) -> Any:
        """Draw a transition curve, or else the "speed", "frequency", "wavenumber" or "tail"."""
        return drawing.draw(self, ax, show=show)

    def _layout(self) -> tuple[Sequence[Point], list[str], list[str]]:
        """The rows of a table, its parameters, and its other columns."""
        curve = self.transitions
        names = [self.parameter, *(t.parameter for t in curve[:1]), *self.model.parameters]
        return curve or self, names, names_for(self, transitions=bool(curve))

    def _columns(self) -> Columns:
        return columns_of(*self._layout())

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each front. Its `attrs` hold the caveats and `stop_reason`."""
        varied = [self.parameter, *(t.parameter for t in self.transitions[:1])]
        caveats = (caveat for front in self for caveat in front.caveats)
        attrs = attributes(self.model, varied, caveats, stop_reason=self.stop_reason)
        return data_frame(self._columns(), attrs)

    def _table(self, limit: int | None) -> str:
        shown = list(zip(self[self.parameter].tolist(), self, strict=True))
        short = [(value, front) for value, front in shown if float(f"{value:.{_ROUND}g}") == value]
        short = [row for row in shown if row[0] in self._asked] or short
        if limit and (self._asked or 2 * len(short) >= limit):
            shown = [row for row in shown if row in short or row in (shown[0], shown[-1])]
        values, fronts = [f"{value:.14g}" for value, _ in shown], [front for _, front in shown]
        if self.transitions:
            points = [Transition(front) for front in fronts if not isinstance(front, Invasion)]
            header = [self.parameter, points[0].parameter, "error", "speed"]
            rest = [
                [rounded(t.value, t.error), f"{t.error:.0e}", rounded(t.front.speed, t.front.error)]
                for t in points
            ]
        else:
            header = [self.parameter, "speed", "error", "kind"]
            rest = [[rounded(f.speed, f.error), f"{f.error:.0e}", f.kind] for f in fronts]
            if self.frequency.any() or self.wavenumber.any():
                header += ["frequency", "wavenumber"]
                for row, front in zip(rest, fronts, strict=True):
                    row += [f"{getattr(front, name, 0.0):.8g}" for name in header[-2:]]
        return table(header, [[v, *row] for v, row in zip(values, rest, strict=True)], limit)

    def _caveats(self) -> list[str]:
        return lines(distinct(caveat for front in self for caveat in front.caveats))

    def __repr__(self) -> str:
        title = f"Branch of {len(self)} fronts of {type(self.model).__name__}: {self.stop_reason}"
        return "\n".join([title, self._table(_ROWS), *self._caveats()]) if self else title


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Shown):
    """Speeds against one parameter.

    Attributes:
        selected: The fronts that are observed. Check that it is `complete`.
        pulled: The pulled family, with its unselected part as far as that could be followed.
        pushed: The same for the pushed family, to which bistable fronts and pulses belong.
        transitions: The points at which pulled fronts give way to pushed ones.
        folds: The points at which the selected fronts turn back. Each has a `parameter`, its
            `value`, the `error` of that value, and a `speed`.
    """

    selected: Branch
    pulled: Branch
    pushed: Branch
    transitions: list[Transition]
    folds: tuple[Fold, ...] = ()

    @property
    def model(self) -> Model:
        """The model that was scanned."""
        return self.selected.model

    @property
    def parameter(self) -> str:
        """The name of the parameter that varies."""
        return self.selected.parameter

    def plot(self, ax: Any = None, show: str = "speed") -> Any:
        """Draw the "speed", "frequency" or "wavenumber", or the "tail" coefficients."""
        return drawing.draw(self, ax, show=show)

    def to_pandas(self) -> Any:
        """A DataFrame of the selected branch, with a row for each value of the parameter."""
        return self.selected.to_pandas()

    def _summary(self) -> list[str]:
        rows = [
            f"transition at {t.parameter} = {with_error(t.value, t.error)}, {t._coefficients}, "
            f"pushed {'above' if t.direction > 0 else 'below'}"
            for t in self.transitions
        ] or ["no transition"]
        rows += map(repr, self.folds)
        values = self.selected[self.parameter]
        rows += [
            f"the front changes abruptly, or is missing, between {self.parameter} = "
            f"{values[k - 1]:.8g} and {values[k]:.8g}"
            for k in self.selected._gaps
        ]
        if not self.selected.complete:
            rows.append(f"incomplete: {self.selected.stop_reason}")
        return [heading("Scan", self.model, self.parameter), *rows]

    def __repr__(self) -> str:
        return "\n".join([*self._summary(), self.selected._table(_ROWS), *self.selected._caveats()])
