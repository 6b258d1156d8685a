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
Profile = Callable[[Array], Array]
"""The deviation of all fields from the invaded state, as a function of x."""

REACH = 600
"""How many front widths of the data are read ahead of the front: exp(-x) then nears underflow."""

_SUBCELLS = 33


def field_index(model: Model, name: object) -> int:
    found = Names(model.fields).find(name) if isinstance(name, str) else None
    if not found:
        hint = suggest(name, model.fields) if isinstance(name, str) else ""
        raise ModelError(
            f"The model has no field {shorten(name)}.{hint} Its fields are: "
            f"{', '.join(model.fields)}."
        )
    return model.fields.index(found)


def from_user(model: Model, initial: Initial, ahead: Array) -> Profile:
    if isinstance(initial, Mapping) and all(map(callable, initial.values())):
        parts = {field_index(model, name): function for name, function in initial.items()}

        def evaluate(x: Array) -> Any:
            return [parts[i](x) if i in parts else value for i, value in enumerate(ahead)]

    elif callable(initial):
        evaluate = initial  # type: ignore[assignment]
    else:
        raise ModelError(
            "`initial` must be a function of x, or a mapping from fields to such functions, as in "
            f"{{'{model.fields[0]}': lambda x: np.exp(-x**2)}}."
        )

    def profile(x: Array) -> Array:
        try:
            values = evaluate(x.copy())
            if len(ahead) == 1 and np.shape(values) in (x.shape, ()):
                values = [values]
            u = np.array([np.broadcast_to(row, x.shape) for row in values])
            u = u.astype(float, casting="same_kind")
            if len(u) != len(ahead):
                raise ValueError(f"it returned {len(u)} rows")
        except (TypeError, ValueError, ArithmeticError) as error:
            raise ModelError(
                "`initial` must take an array x and return real values of that length for each "
                f"field ({', '.join(model.fields)}), but: {error}"
            ) from error
        if not np.isfinite(u).all():
            where = x[~np.isfinite(u).all(axis=0)]
            raise ModelError(
                f"`initial` is not finite at x = {where[abs(where).argmin()]:.6g}. It must be "
                "defined on the whole line."
            )
        w = u - ahead[:, None]
        return np.where(abs(w) > 4e-16 * abs(ahead[:, None]), w, 0.0)

    return profile


def require_disturbance(size: Array) -> None:
    if not size.any():
        raise ModelError(
            "`initial` equals the invaded state wherever it was sampled. Put a step or a bump "
            "near x = 0 that is at least as wide as the front."
        )


def survey(profile: Profile, scales: Scales) -> tuple[float, Array]:
    """Where the data last fall to a tenth of their height, and the height of each field."""
    x = np.arange(-40_000, 40_001) * scales.detail / 8
    size = abs(profile(x))
    height = size.max(axis=1, keepdims=True)
    require_disturbance(height)
    if (size[:, -1:] > 1e-3 * height).any():
        raise ModelError(
            f"`initial` has not reached the invaded state by x = {x[-1]:.3g}. Fronts move to the "
            "right: the data must tend to `ahead` there, with their step or bump near x = 0."
        )
    return float(x[(size > 0.1 * height).any(axis=0)][-1]), height[:, 0]


def _ahead_of(origin: float, scales: Scales) -> Array:
    return origin + scales.length * np.linspace(0, REACH, 8 * REACH + 1)


def with_tails(
    profile: Profile, ahead: Array, edge: Edge, origin: float, scales: Scales
) -> Profile:
    """The data, with shallow exponential tails continued where round-off has ended them.

    1 - tanh(x / 4) is zero in floating point beyond x = 76, but its tail sets the speed for ever.
    """
    x = _ahead_of(origin, scales)
    w = profile(x)
    tails = []
    for i in np.flatnonzero(edge.fields & (w[:, -1] == 0) & w.any(axis=1)):
        size = abs(w[i]) / max(abs(w[i]).max(), abs(ahead[i]))
        marks = [np.flatnonzero(size > level) for level in (1e-8, 1e-10, 1e-12, 0)]
        if not len(marks[0]):
            continue
        a, b, c, last = (mark[-1] for mark in marks)
        if a < b < c < last and size[last] > 1e-18 and (w[i, a:c] * w[i, a] > 0).all():
            rate, later = -np.diff(np.log(size[[a, b, c]])) / np.diff(x[[a, b, c]])
            if abs(later - rate) < 1e-2 * rate and rate < 0.999 * edge.decay:
                tails.append((i, x[b], w[i, b], rate))

    def continued(x: Array) -> Array:
        w = profile(x)
        for i, joint, value, rate in tails:
            w[i, x > joint] = value * np.exp(-rate * (x[x > joint] - joint))
        return w

    return continued


def is_shallow(profile: Profile, edge: Edge | None, origin: float, scales: Scales) -> bool:
    """Whether the last of the data read is still visible, or would outrun a pulled front."""
    x = _ahead_of(origin, scales)
    size = abs(profile(x))
    if edge is None:
        return bool((size[:, -1] > 1e-7 * size.max(axis=1)).any())
    near, far = size[edge.fields, -200:].reshape(-1, 2, 100).max(axis=2).T
    return bool((far > near * np.exp(-0.999 * edge.decay * (x[100] - x[0]))).any())


def on_cells(profile: Profile, x: Array, dx: float) -> Array:
    """Point values where the data are smooth, and cell means at jumps and narrow peaks."""
    point = profile(x)
    offsets = dx * (np.arange(_SUBCELLS) - _SUBCELLS // 2) / _SUBCELLS
    mean = np.zeros_like(point)
    for offset in offsets:
        mean += profile(x + offset) / _SUBCELLS
    curvature = np.diff(np.pad(point, ((0, 0), (1, 1)), mode="edge"), 2)
    return np.where(abs(mean - point - curvature / 24) > 1e-2 * abs(mean), mean, point)
