"""The user's initial data: checked, placed, and sampled so that no part that matters is lost."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._arguments import shorten
from .._errors import ModelError
from .._language.names import Names, suggest
from .._model.model import Model
from .._types import Array
from .scales import Edge, Scales

Initial = Callable[[Array], Any] | Mapping[str, Callable[[Array], Any]]
Data = Callable[[Array], Array]
"""The deviation of all fields from the invaded state, as a function of x."""

REACH = 600
"""How many front widths of the data are read ahead of the front: exp(-x) then nears underflow."""

# A cell mean is taken from this many points, which places a jump to 3% of a cell.
_SUBCELLS = 33
# A deviation of two units in the last place of the invaded state is round-off.
_ROUND_OFF = 4e-16
# Data are sampled so many times a front width, which misses no bump that could start a front, and
# at so many points to each side of x = 0.
_PER_WIDTH, _SURVEY_POINTS = 8, 40_000
# The data's front is where they last have the first share of their height, as a position is
# measured. At the end of the survey they must be below the second.
_FRONT_LEVEL, _ARRIVED = 0.1, 1e-3
# A tail's rate is measured between these shares: in its linear range, and well above round-off.
_TAIL_LEVELS = 1e-8, 1e-10, 1e-12
# A tail that ends above this share was ended by cancellation, and not by underflow.
_CANCELLED = 1e-18
# A tail is exponential if its two rates agree to this share, well above their round-off.
_SAME_RATE = 1e-2
# A power of x in front makes them differ by less than the first share, and a Gaussian by more. The
# rate then has about half the second multiple of that difference still to go.
_NEARLY_EXPONENTIAL, _STILL_TO_COME = 0.05, 10
# It is shallow below this share of a pulled front's decay rate. The gap allows for round-off.
_SHALLOW = 0.999
# A stable state does not amplify a tail, so one below this share is too small to move the front.
_VISIBLE = 1e-7
# The last of a tail is compared in two stretches of so many points, long enough to bridge zeros.
_STRETCH = 100
# Data are not smooth where a cell's mean differs by this share from that of a parabola.
_NOT_SMOOTH = 1e-2
# Without a scale, the data's height is sought at points 1.4% apart, over any units that are likely.
_DISTANCES = np.geomspace(1e-12, 1e12, 4000)


def field_index(model: Model, name: object) -> int:
    """The row of a component. A complex field stands for its real part."""
    return _rows(model, name)[0]


def _rows(model: Model, name: object) -> tuple[int, ...]:
    rows = {part: (j,) for j, part in enumerate(model._pde.fields)} | model._pde.components
    found = Names(rows).find(name) if isinstance(name, str) else None
    if not found:
        hint = suggest(name, model.fields) if isinstance(name, str) else ""
        raise ModelError(
            f"The model has no field {shorten(name)}.{hint} Its fields are: "
            f"{', '.join(model.fields)}."
        )
    return rows[found]


def _split(values: Any, count: int) -> list[Any]:
    """The components of a field. A real one that is given complex values fails to be cast."""
    if count == 2:
        return [np.real(values), np.imag(values)]
    return [np.real(values) if np.iscomplexobj(values) and not np.imag(values).any() else values]


def _components(model: Model, values: Any, x: Array) -> list[Any]:
    """The rows of the system, from one for each typed field or from one for each component."""
    if len(model.fields) == 1 and _is_one_row(values, x):
        values = [values]
    values = list(values)
    if len(values) != len(model.fields):
        return values
    pairs = zip(values, model._pde.components.values(), strict=True)
    return [part for row, own in pairs for part in _split(row, len(own))]


def _is_one_row(values: Any, x: Array) -> bool:
    if isinstance(values, list | tuple) and any(map(np.ndim, values)):
        return False
    return np.shape(values) in (x.shape, ())


def from_user(model: Model, initial: Initial, ahead: Array) -> Data:
    if isinstance(initial, Mapping) and all(map(callable, initial.values())):
        given = {_rows(model, name): function for name, function in initial.items()}

        def evaluate(x: Array) -> list[Any]:
            values = dict(enumerate(ahead))
            for rows, function in given.items():
                values.update(zip(rows, _split(function(x), len(rows)), strict=True))
            return list(values.values())

    elif callable(initial):

        def evaluate(x: Array) -> list[Any]:
            return _components(model, initial(x), x)

    else:
        raise ModelError(
            "`initial` must be a function of x, or a mapping from fields to such functions, as in "
            f"{{'{model.fields[0]}': lambda x: np.exp(-x**2)}}."
        )

    def profile(x: Array) -> Array:
        try:
            values = evaluate(x.copy())
            u = np.array([np.broadcast_to(row, x.shape) for row in values])
            u = u.astype(float, casting="same_kind")
            if len(u) != len(ahead):
                raise ValueError(f"it returned {len(u)} rows")
        except (TypeError, ValueError, ArithmeticError) as error:
            kind = "values" if model._pde.complex_fields else "real values"
            raise ModelError(
                f"`initial` must take an array x and return {kind} of that length for each "
                f"field ({', '.join(model.fields)}), but: {error}"
            ) from error
        if not np.isfinite(u).all():
            where = x[~np.isfinite(u).all(axis=0)]
            raise ModelError(
                f"`initial` is not finite at x = {where[abs(where).argmin()]:.6g}. It must be "
                "defined on the whole line."
            )
        w = u - ahead[:, None]
        return np.where(abs(w) > _ROUND_OFF * abs(ahead[:, None]), w, 0.0)

    return profile


def require_disturbance(size: Array) -> None:
    if not size.any():
        raise ModelError(
            "`initial` equals the invaded state wherever it was sampled. Put a step or a bump "
            "near x = 0 that is at least as wide as the front."
        )


def extremes(profile: Data) -> Array:
    """Each field's greatest deviation, with its sign."""
    samples = profile(np.concatenate([-_DISTANCES[::-1], [0], _DISTANCES]))
    return samples[range(len(samples)), abs(samples).argmax(axis=1)]


def locate(profile: Data, scales: Scales) -> tuple[float, Array]:
    """Where the data last fall to a tenth of their height, and the height of each field."""
    x = np.arange(-_SURVEY_POINTS, _SURVEY_POINTS + 1) * scales.detail / _PER_WIDTH
    size = abs(profile(x))
    height = size.max(axis=1, keepdims=True)
    require_disturbance(height)
    if (size[:, -1:] > _ARRIVED * height).any():
        raise ModelError(
            f"`initial` has not reached the invaded state by x = {x[-1]:.3g}. Fronts move to the "
            "right: the data must tend to `ahead` there, with their step or bump near x = 0."
        )
    return float(x[(size > _FRONT_LEVEL * height).any(axis=0)][-1]), height[:, 0]


def _ahead_of(origin: float, scales: Scales) -> Array:
    return origin + scales.length * np.linspace(0, REACH, _PER_WIDTH * REACH + 1)


def with_tails(profile: Data, ahead: Array, edge: Edge, origin: float, scales: Scales) -> Data:
    """The data, with shallow exponential tails continued where round-off has ended them.

    1 - tanh(x / 4) is zero in floating point beyond x = 76, but its tail sets the speed for ever.
    """
    x = _ahead_of(origin, scales)
    w = profile(x)
    tails = []
    for i in np.flatnonzero(edge.fields & (w[:, -1] == 0) & w.any(axis=1)):
        size = abs(w[i]) / max(abs(w[i]).max(), abs(ahead[i]))
        marks = [np.flatnonzero(size > level) for level in (*_TAIL_LEVELS, 0)]
        if not len(marks[0]):
            continue
        a, b, c, last = (mark[-1] for mark in marks)
        if a < b < c < last and size[last] > _CANCELLED and (w[i, a:c] * w[i, a] > 0).all():
            rate, later = -np.diff(np.log(size[[a, b, c]])) / np.diff(x[[a, b, c]])
            if abs(later - rate) < _SAME_RATE * rate and rate < _SHALLOW * edge.decay:
                tails.append((i, x[b], w[i, b], rate))

    def continued(x: Array) -> Array:
        w = profile(x)
        for i, joint, value, rate in tails:
            w[i, x > joint] = value * np.exp(-rate * (x[x > joint] - joint))
        return w

    return continued


def tail_rates(profile: Data, origin: float, scales: Scales) -> tuple[Array, float]:
    """The rate at which each field falls far ahead, and a bound on its relative error.

    The rate is inf if the field falls ever faster, and 0 if ever more slowly.
    """
    x = origin + np.concatenate([[0], _DISTANCES[_DISTANCES > 1 / _PER_WIDTH] * scales.length])
    rates, doubt, levels = [], 0.0, -np.log(_TAIL_LEVELS)
    for size in abs(profile(x)):
        logs = -np.log(np.maximum.accumulate(size[::-1])[::-1] / size.max())
        if not logs[np.isfinite(logs)].max(initial=0) > levels[-1]:
            rates.append(0.0 if size[-1] else np.inf)
            continue
        rate, later = np.diff(levels) / np.diff(np.interp(levels, logs, x))
        if abs(change := later / rate - 1) < _NEARLY_EXPONENTIAL:
            doubt = max(doubt, _STILL_TO_COME * abs(change))
            rates.append(rate)
        else:
            rates.append(np.inf if change > 0 else 0.0)
    return np.array(rates), doubt


def is_shallow(profile: Data, edge: Edge | None, origin: float, scales: Scales) -> bool:
    """Whether the last of the data read is still visible, or would outrun a pulled front."""
    x = _ahead_of(origin, scales)
    size = abs(profile(x))
    if edge is None:
        return bool((size[:, -1] > _VISIBLE * size.max(axis=1)).any())
    near, far = size[edge.fields, -2 * _STRETCH :].reshape(-1, 2, _STRETCH).max(axis=2).T
    return bool((far > near * np.exp(-_SHALLOW * edge.decay * (x[_STRETCH] - x[0]))).any())


def on_cells(profile: Data, x: Array, dx: float) -> Array:
    """Point values where the data are smooth, and cell means at jumps and narrow peaks."""
    point = profile(x)
    offsets = dx * (np.arange(_SUBCELLS) - _SUBCELLS // 2) / _SUBCELLS
    mean = np.zeros_like(point)
    for offset in offsets:
        mean += profile(x + offset) / _SUBCELLS
    curvature = np.diff(np.pad(point, ((0, 0), (1, 1)), mode="edge"), 2)
    return np.where(abs(mean - point - curvature / 24) > _NOT_SMOOTH * abs(mean), mean, point)
