"""Initial data, and with them all that a run needs to know of a model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._equations.model import Model
from .._equations.names import Names, shorten, suggest
from .._errors import ModelError
from .._linear.growth import require_well_posed
from .._linear.symbol import Symbol
from .._linear.wake import NoWakeError, find_wake
from .._types import Array
from .scales import Edge, Scales, edge_of, find_scales, range_behind, saturation

Initial = Callable[[Array], Any] | Mapping[str, Callable[[Array], Any]]

_erfc = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True, eq=False)
class Start:
    """`profile(x)` is the deviation from the invaded state, and has its front near `origin`.

    `amplitude` is the expected size of each field, or zero. `edge` is that of the fastest linear
    invasion, and `edges` holds the one that carries each field. `behind` is how much of the wake
    bears on the front. `field` is the one to measure, or None for the fastest.
    """

    model: Model
    scales: Scales
    profile: Callable[[Array], Array]
    origin: float
    amplitude: Array
    edge: Edge | None
    edges: tuple[Edge | None, ...]
    behind: float
    field: int | None


def field_index(model: Model, name: object) -> int:
    found = Names(model.fields).find(name) if isinstance(name, str) else None
    if not found:
        hint = suggest(name, model.fields) if isinstance(name, str) else ""
        raise ModelError(
            f"The model has no field {shorten(name)}.{hint} Its fields are: "
            f"{', '.join(model.fields)}."
        )
    return model.fields.index(found)


def prepare(model: Model, initial: Initial | None, field: str | None) -> Start:
    index = None if field is None else field_index(model, field)
    system, p = model._system, model._values
    ahead = system.ahead(p)
    symbol = Symbol(*system.symbol(ahead, p))
    profile = None if initial is None else _from_user(model, initial, ahead)
    edge = edge_of(symbol)
    try:
        wake = find_wake(system, p)
    except ModelError as error:
        # Patterns need no wake, and the user's data settle an ambiguous one.
        seeded = edge is not None and isinstance(error, NoWakeError)
        if model.wake or not (seeded or profile):
            raise
        wake = None
    rear = symbol
    if wake is not None:
        rear = Symbol(*system.symbol(wake.state, p))
        require_well_posed(rear, "the wake")
        peak, rise = wake.peak, wake.state - ahead
    elif edge is None:
        assert profile is not None
        half = np.geomspace(1e-12, 1e12, 4000)
        samples = profile(np.concatenate([-half[::-1], [0], half]))
        peak = rise = samples[range(system.size), abs(samples).argmax(axis=1)]
        _require_disturbance(peak)
    else:
        peak = rise = np.zeros(system.size)
    scales = find_scales(system, p, symbol, peak if peak.any() else None)
    edges = tuple(edge_of(symbol, i) for i in range(system.size))
    if index is not None and (own := edges[index]):
        scales = replace(scales, detail=min(scales.detail, 1 / own.decay))
    behind = float(np.clip(8 * range_behind(rear, scales), *np.array([30, 1000]) * scales.length))
    if edge is not None and wake is None:
        peak[edge.owner] = saturation(system, p, symbol, edge, 1 / scales.detail) / 2

    def step(x: Array) -> Array:
        # A Gaussian edge is steeper than any front's, yet smooth enough for a high-order grid.
        s = x / (2 * scales.detail)
        # A field that comes back to its invaded value starts as a bump.
        bump = np.where(abs(rise) < 0.1 * abs(peak), peak, 0.0)
        return np.outer(rise, _erfc(s) / 2) + np.outer(bump, np.exp(-(s**2) / 2))

    origin = 0.0 if profile is None else _origin(profile, scales)
    return Start(model, scales, profile or step, origin, abs(peak), edge, edges, behind, index)


def _from_user(model: Model, initial: Initial, ahead: Array) -> Callable[[Array], Array]:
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


def _require_disturbance(size: Array) -> None:
    if not size.any():
        raise ModelError(
            "`initial` equals the invaded state wherever it was sampled. Put a step or a bump "
            "near x = 0 that is at least as wide as the front."
        )


def _origin(profile: Callable[[Array], Array], scales: Scales) -> float:
    """Where the user's data last fall to a tenth of their height."""
    x = np.arange(-40_000, 40_001) * scales.detail / 8
    size = abs(profile(x))
    height = size.max(axis=1, keepdims=True)
    _require_disturbance(height)
    if (size[:, -1:] > 1e-3 * height).any():
        raise ModelError(
            f"`initial` has not reached the invaded state by x = {x[-1]:.3g}. Fronts move to the "
            "right: the data must tend to `ahead` there, with their step or bump near x = 0."
        )
    return float(x[(size > 0.1 * height).any(axis=0)][-1])
