"""Whether a model's tables and methods have values wherever a computation needs them.

Solvers try points far from any front, so a table goes on past its ends and a method may fail
there. Only the states that a result rests on are held to this.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from .._errors import ModelError
from .._language.supplied import Supplied, raised
from .._types import Array
from .functions import Values
from .method import Method
from .numerical import Numerical
from .piecewise import Piecewise
from .recorded import Recorded, Recorder
from .system import System

# A front may pass a table's end by this share of its length, as the errors of a profile do.
_SLACK = 1e-6
# Slopes that differ by this share are those of a corner, or are not known at all.
_SAME_SLOPE = 1e-3
# The slope on the other side of a point is read at this share of the function's length from it.
_BESIDE = 1e-7
# A method is tried on points at these shares of its length, alone and together.
_TRIED = np.array([0.0, 0.3, 0.7, 1.0])
# Where a computation has failed, a fault is sought on these deviations, 4% apart.
_LADDER = 2.0 ** np.arange(-100, 80, 1 / 16)


def _outside(name: str, table: Piecewise, x: Array, slack: float) -> str | None:
    low, high = table.x[[0, -1]]
    if low - slack * (high - low) <= x.min() and x.max() <= high + slack * (high - low):
        return None
    return f"The table '{name}' covers only the range from {low:.6g} to {high:.6g}"


@np.errstate(all="ignore")
def require_profile(
    system: System, methods: Sequence[Method], x: Array, u: Array, p: Values, slack: float = _SLACK
) -> Array:
    """Raise unless all have values along the fields u(x). Returns their jets, by differences."""
    jets = [u]
    for _ in range(system.order):
        jets.append(np.gradient(jets[-1], x, axis=1))
    _require_values(system, methods, np.array(jets), p, slack)
    return np.array(jets)


def _require_values(
    system: System, methods: Sequence[Method], jets: Array, p: Values, slack: float
) -> None:
    for name, function, points, method in _calls(system, methods, jets, p):
        if isinstance(function, Piecewise):
            if covers := _outside(name, function, points[0], slack):
                least, most = points[0].min(), points[0].max()
                least = 0.0 if abs(least) < slack * abs(most) else least
                needed = f"values from {least:.6g} to {most:.6g}" if least < most else f"{most:.6g}"
                raise ModelError(f"{covers}, but the solution needs {needed}. Extend the table.")
        elif method:
            # A tail that dips below zero by its error asks nothing of the method.
            points = np.where(np.abs(points) < slack * np.ptp(points, axis=1)[:, None], 0, points)
            for k in np.flatnonzero(~np.isfinite(method.values(list(points))))[:1]:
                if fault := method.fault(points[:, k].tolist()):
                    raise fault


def _calls(
    system: System, methods: Sequence[Method], jets: Array, p: Values
) -> Iterator[tuple[str, Supplied | None, Array, Method | None]]:
    """Each call's name, function and arguments, and the method behind it, if that is at hand."""
    values = dict(zip(system.parameters, p, strict=True))
    for name, function, points in system.calls(jets, p):
        method = function.method if isinstance(function, Numerical) else None
        if function is None and (method := next((m for m in methods if m.name == name), None)):
            hidden = (np.full(points.shape[1], values[own]) for own in method.hidden)
            points = np.array([*points, *hidden])
        yield name, function, points, method


def prepare(system: System, methods: tuple[Method, ...], p: tuple[float, ...]) -> None:
    """Check the functions at the invaded state, and give the differences their first steps."""
    for function, anchor, lengths in _at_rest(system, methods, p):
        function.anchor, function.lengths = anchor, lengths


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _at_rest(
    system: System, methods: tuple[Method, ...], p: tuple[float, ...]
) -> list[tuple[Numerical, tuple[float, ...], tuple[float, ...]]]:
    if any(isinstance(function, Recorded | Recorder) for _, function, _ in system.pde.calls):
        return []
    jets = system.at_rest(system._ahead(np.zeros((0, 0)), p)[:, None])
    if not np.isfinite(jets).all():
        return []
    _require_values(system, methods, jets, p, _SLACK)
    found, fields = [], {own[0] for own in system.pde.jets}
    for (name, function, points), (*_, typed) in zip(
        system.calls(jets, p), system.pde.calls, strict=True
    ):
        point = tuple(points[:, 0].tolist())
        # A density that is zero moves only upwards, so its other side does not count. Under
        # derivatives above the second it may not.
        moving = [k for k, x in enumerate(typed) if not x.free_symbols <= {*system.pde.symbols}]
        both = [k for k in moving if point[k] or typed[k] not in fields or system.order > 2]
        if isinstance(function, Piecewise) and both:
            if (np.abs(np.array(function.corners) - point[0]) < _BESIDE * np.ptp(function.x)).any():
                raise _corner(f"The table '{name}'", f"{point[0]:.6g}")
        elif isinstance(function, Numerical):
            function.anchor, function.lengths = point, function.lengths_at(point)
            found.append((function, point, function.lengths))
            tried = points + np.outer(function.lengths, _TRIED)
            function.method.require_pointwise(tried)
            for k in moving:
                _require_slope(function, point, k, k in both)
    return found


def _require_slope(function: Numerical, point: tuple[float, ...], axis: int, both: bool) -> None:
    zeros, length = (0,) * len(point), function.lengths[axis]
    slope, error = function.estimate(raised(zeros, axis), point)

    def moved(share: float) -> list[float]:
        return [x + share * length * (k == axis) for k, x in enumerate(point)]

    values = [float(function.value(zeros, *moved(share))) for share in (0, 1, -1)]
    size = abs(slope) + np.nanmax(np.abs([0, *values])) / length
    other = function.estimate(raised(zeros, axis), moved(-_BESIDE)).value if both else slope
    if not error <= _SAME_SLOPE * size or abs(other - slope) > _SAME_SLOPE * size:
        raise _corner(function.method.title, function.method.named(point))


def _corner(title: str, place: str) -> ModelError:
    return ModelError(
        f"{title} is not differentiable at the invaded state, where it is called with {place}, so "
        "the equations have no linearisation there. Make it smooth at that point."
    )


@np.errstate(all="ignore")
def suspects(system: System, methods: Sequence[Method], p: Values) -> dict[str, str]:
    """For each function that ends as the fields leave the invaded state: its title, a sentence."""
    found: dict[str, str] = {}
    ahead = system._ahead(np.zeros((0, 0)), p)[:, None]
    # Residents decline as invaders grow, and may grow themselves.
    for states in (np.where(ahead > 0, ahead / (1 + _LADDER), ahead + _LADDER), ahead + _LADDER):
        for name, function, points, method in _calls(system, methods, system.at_rest(states), p):
            if isinstance(function, Piecewise):
                if covers := _outside(name, function, points[0], _SLACK):
                    sentence = f"{covers}, which must hold the whole front."
                    found.setdefault(f"The table '{name}'", sentence)
            elif method and method.title not in found:
                for k in np.flatnonzero(np.isnan(method.values(list(points))))[:1]:
                    if fault := method.fault(points[:, k].tolist()):
                        found[method.title] = str(fault)
    return found
