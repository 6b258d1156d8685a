"""A method without a formula, whose derivatives are differences."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import factorial, prod
from typing import Any

import numpy as np
from sympy import Expr, S

from .._arrays import EPS
from .._language.supplied import Orders, Supplied, raised
from .._types import Array
from .differences import Estimate, differentiate, length_along, noise
from .method import Method

# Generic points: half of them of everyday sizes, and half in any physical units.
_SAMPLES, _DECADES = 64, (1, 12)
# So many of them tell one method from another, to so many digits.
_FINGERPRINT, _DIGITS = 12, 9
# Taylor's series of this degree takes over where it agrees with a subtraction to within this many
# times its noise, and always within this share of the step that resolves the function.
_DEGREE, _MARGIN, _INSIDE = 3, 8, 1e-6
# Derivatives at up to so many points, as at a rest state, are kept, until there are so many.
_FEW, _MOST_KEPT = 16, 4096
# A length that does not show at a point is sought again with the other arguments moved this far.
_ASIDE = 0.37


def generic_points(count: int) -> Array:
    """A row for each of so many arguments."""
    decades = np.repeat(_DECADES, _SAMPLES // 2)
    return 10 ** (decades * np.random.default_rng(0).uniform(-1, 1, (count, _SAMPLES)))


class Coded(Supplied):
    """A method, or what a file keeps of one. `fingerprint` holds its values at generic points."""

    fingerprint: tuple[str, ...]

    def description(self) -> dict[str, Any]:
        return {
            "arguments": self.arity,
            "hidden": [*self.hidden],
            "fingerprint": [*self.fingerprint],
        }


class Numerical(Coded):
    """Its `anchor`, the invaded state, and the `lengths` there only give each step a first size."""

    def __init__(self, method: Method) -> None:
        super().__init__()
        self.method, self.arity, self.hidden = method, method.arity, method.hidden
        count = self.arity + len(self.hidden)
        self.anchor, self.lengths = (0.0,) * count, (1.0,) * count
        self._kept: dict[tuple[Any, ...], Estimate] = {}
        with np.errstate(all="ignore"):
            values = method.values(list(generic_points(count)[:, :_FINGERPRINT]))
        self.fingerprint = tuple(f"{value:.{_DIGITS}g}" for value in values)

    def _key(self) -> tuple[Any, ...]:
        return self.method.cls, self.method.name, self.arity, self.hidden, self.fingerprint

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Numerical) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_kept": {}}

    @np.errstate(all="ignore")
    def lengths_at(self, point: Sequence[float]) -> tuple[float, ...]:
        found = [length_along(self.method.values, point, k) for k in range(len(point))]
        aside = [x or _ASIDE * (own or 1) for x, own in zip(point, found, strict=True)]
        for k, x in enumerate(point):
            moved = [*aside[:k], x, *aside[k + 1 :]]
            found[k] = found[k] or length_along(self.method.values, moved, k)
        return tuple(own or abs(x) or 1.0 for x, own in zip(point, found, strict=True))

    @np.errstate(all="ignore")
    def exact(self, orders: Orders, arguments: Sequence[Expr]) -> Expr | None:
        """Zero, where the arguments that are zero make it so: an absent species stays absent."""
        zeros = [k for k, x in enumerate(arguments) if x is S.Zero]
        if not zeros or any(orders[k] for k in zeros):
            return None
        points = generic_points(len(arguments))
        for k, x in enumerate(arguments):
            points[k] = float(x) if x.is_Rational and x and not orders[k] else points[k]
        beside = self.method.values(list(points))
        points[zeros] = 0
        values = self.method.values(list(points))
        shown = (values == 0) & (np.abs(beside) > 0)
        return S.Zero if shown.any() and not (np.abs(values) > 0).any() else None

    def estimate(self, orders: Orders, points: Sequence[Any], axis: int | None = None) -> Estimate:
        """A derivative at real points, with its error. Along an `axis`: the step and the noise."""
        arrays = [np.asarray(x, float) for x in points]
        shape = np.broadcast_shapes(*(x.shape for x in arrays))
        size, key = prod(shape), None
        if size <= _FEW:
            key = orders, axis, self.anchor, self.lengths, *((x.shape, x.tobytes()) for x in arrays)
            if kept := self._kept.get(key):
                return kept
        moving = [k for k, order in enumerate(orders) if order or k == axis]
        flat = [
            np.broadcast_to(x, shape).ravel() if x.ndim or k in moving else x
            for k, x in enumerate(arrays)
        ]
        lengths = [
            np.fmax(np.abs(x - anchor), length)
            for x, anchor, length in zip(flat, self.anchor, self.lengths, strict=True)
        ]
        if not size:
            return Estimate(np.zeros(shape), np.zeros(shape))
        if axis is None:
            value, error = differentiate(self.method.values, flat, orders, lengths)
        else:
            value, error = noise(self.method.values, flat, axis, lengths[axis])
        found = Estimate(value.reshape(shape), error.reshape(shape))
        if key:
            self._kept = self._kept if len(self._kept) < _MOST_KEPT else {}
            self._kept[key] = found
        return found

    def _real(self, orders: Orders, points: Sequence[Any]) -> Array:
        if any(orders):
            return self.estimate(orders, points).value
        return self.method.values([np.asarray(x, float) for x in points])

    def value(self, orders: Orders, *points: Any) -> Any:
        real = list(map(_real_part, points))
        total = self._real(orders, real)
        for k, step in _complex_steps(points):
            total = total + step * self._real(raised(orders, k), real)
        return _spread(total, points)

    def doubt(self, orders: Orders, *points: Any) -> Any:
        if any(orders):
            return self.estimate(orders, points).error
        return self.estimate(orders, points, 0).error

    def bend(self, orders: Orders, *points_and_steps: Any) -> Any:
        count, real = len(orders), list(map(_real_part, points_and_steps))
        a, d = real[:count], real[count:]
        total, bends = self._real_bend(orders, a, d), {}
        for place, step in _complex_steps(points_and_steps):
            slope = raised(orders, place % count)
            if slope not in bends:
                bends[slope] = self._real_bend(slope, a, d)
            total = total + step * (bends[slope] + (place >= count and self._linear(slope, a, d)))
        return _spread(total, points_and_steps)

    def _linear(self, orders: Orders, a: Sequence[Any], d: Sequence[Any]) -> Any:
        return sum(self._real(raised(orders, k), a) * x for k, x in enumerate(d) if np.any(x))

    def _real_bend(self, orders: Orders, a: Sequence[Any], d: Sequence[Any]) -> Any:
        if not (axes := [k for k, x in enumerate(d) if np.any(x)]):
            return 0.0
        at_rest, moved = self._real(orders, a), [x + step for x, step in zip(a, d, strict=True)]
        plain = self._real(orders, moved) - at_rest - self._linear(orders, a, d)
        series: Any = 0.0
        # The bend of a derivative only steers Newton's method, and needs no third degree.
        for degree in range(2, _DEGREE + (not any(orders))):
            for chosen in combinations_with_replacement(axes, degree):
                higher = tuple(order + chosen.count(k) for k, order in enumerate(orders))
                repeats = prod(factorial(chosen.count(k)) for k in axes)
                series = series + self._real(higher, a) / repeats * prod(d[k] for k in chosen)
        inside: Any = True
        floor = EPS * np.abs(at_rest) + (self.estimate(orders, a).error if any(orders) else 0)
        for k in axes:
            step, rough = self.estimate((0,) * len(a), a, k)
            inside, floor = inside & (np.abs(d[k]) < _INSIDE * step), floor + rough
        return np.where(inside | (np.abs(series - plain) <= _MARGIN * floor), series, plain)


def _real_part(x: Any) -> Any:
    """A batch of complex steps repeats its real part, which need be computed only once."""
    if not np.iscomplexobj(x):
        return x
    real = np.asarray(x).real
    for axis in range(real.ndim):
        first = real.take([0], axis) if real.shape[axis] else real
        real = first if (real == first).all() else real
    return real.reshape(()) if real.size == 1 else real


def _complex_steps(points: Sequence[Any]) -> list[tuple[int, Any]]:
    return [(k, 1j * x.imag) for k, x in enumerate(points) if np.iscomplexobj(x) and np.any(x.imag)]


def _spread(total: Any, points: Sequence[Any]) -> Any:
    return np.broadcast_to(total, np.broadcast_shapes(*map(np.shape, points)))
