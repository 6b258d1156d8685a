"""The piecewise polynomial through the points of a table."""

from collections.abc import Sequence
from functools import cached_property
from math import perm
from typing import Any

import numpy as np
from sympy import Expr, Rational

from .._arrays import EPS
from .._language.supplied import Orders, Supplied
from .._types import Array

# Solvers step past a table's ends on their way. Its end pieces go on for this share of their
# lengths, which keeps a rest state at an end smooth, and straight lines follow.
_OVERHANG = 0.1
# A point this close to a piece, as a share of the largest knot, is on it but for round-off.
_TOUCHES = 16 * EPS
# A slope or a change of slope below this share of the chords' is the round-off of a zero.
_FLAT = 1e-12
# Neighbouring pieces of a spline that part by this share of its height, as noise makes them, need
# a node between them. Short of that, or of so many knots, it is cheaper to refine the mesh.
_ROUGH, _MANY = 1e-2, 20
# The shares of a piece at which its sign is read. A wrong slope at a zero shows only beside it.
_BETWEEN = np.array([1e-3, *np.arange(1, 8) / 8, 1 - 1e-3])


class Piecewise(Supplied):
    """Piece k is the polynomial `_powers[:, k]` in the distance from `_origins[k]`.

    `joints` are the knots at which a front's mesh needs nodes.
    """

    def __init__(self, x: Array, y: Array, kind: str) -> None:
        super().__init__()
        self.x, self.y, self.kind = x, y, kind
        widths = np.diff(x)
        chords = np.diff(y) / widths
        if kind == "linear" or len(x) == 2:
            bent = np.abs(np.diff(chords)) > _FLAT * np.abs(chords).max()
            self.corners = tuple(x[1:-1][bent].tolist())
            powers, self.joints = np.array([y[:-1], chords]), self.corners
        else:
            powers = _spline(x, y, chords)
            jumps = np.abs(np.diff(powers[3])) * np.maximum(widths[1:], widths[:-1]) ** 3
            rough = len(x) > _MANY and jumps.max() > _ROUGH * np.abs(y).max()
            self.joints = tuple(x[1:-1][rough & (jumps > _FLAT * np.abs(y).max())].tolist())
        # The last knot has a piece of its own, so that its value is exact too.
        last = _shifted(powers[:, -1], widths[-1])
        last[0] = y[-1]
        beyond = _OVERHANG * np.array([-widths[0], widths[-1]])
        lines = np.array([_shifted(powers[:, 0], beyond[0]), _shifted(last, beyond[1])])
        lines[:, 2:] = 0
        powers = np.column_stack([lines[0], powers[:, 0], powers, last, lines[1]])
        self._breaks = np.concatenate([x[:1] + beyond[0], x, x[-1:] + beyond[1]])
        self._origins = np.concatenate([self._breaks[:1], x[:1], self._breaks[1:]])
        self._derivatives = [_derivative(powers, order) for order in range(len(powers) + 1)]
        self._key = x.tobytes(), y.tobytes(), kind

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Piecewise) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def zigzag(self) -> "Piecewise":
        """A function that changes sign at each joint, with slope 1 or -1, and nowhere else."""
        joints, length = np.array(self.joints), self.x[-1] - self.x[0]
        ends = np.array([joints[0] - length, *joints, joints[-1] + length])
        x = np.array([ends[0], *(joints[1:] + joints[:-1]) / 2, ends[-1]])
        heights = np.array([length, *np.diff(joints) / 2, length])
        return Piecewise(x, heights * (-1.0) ** np.arange(len(x)), "linear")

    def false_crossing(self) -> tuple[float, float] | None:
        """Two neighbouring points, if the curve between them takes a sign that neither has."""
        values = self.value((0,), self.x[:-1] + np.outer(_BETWEEN, np.diff(self.x)))
        low, high = np.minimum(self.y[:-1], self.y[1:]), np.maximum(self.y[:-1], self.y[1:])
        noise = _FLAT * np.abs(self.y).max()
        below, above = values.min(axis=0) < -noise, values.max(axis=0) > noise
        for k in np.flatnonzero((below & (low >= -noise)) | (above & (high <= noise))):
            return self.x[k], self.x[k + 1]
        return None

    def description(self) -> dict[str, Any]:
        return {"x": self.x.tolist(), "y": self.y.tolist(), "kind": self.kind}

    def _piece(self, x: Any) -> Any:
        return self._breaks.searchsorted(x.real, "right")

    def _on(self, piece: Any, order: int, x: Any) -> Any:
        *lower, total = self._derivatives[min(order, len(self._derivatives) - 1)][:, piece]
        distance = x - self._origins[piece]
        for coefficient in reversed(lower):
            total = total * distance + coefficient
        return total

    def value(self, orders: Orders, *points: Any) -> Any:
        return self._on(self._piece(points[0]), orders[0], points[0])

    def bend(self, orders: Orders, *points_and_steps: Any) -> Any:
        (a, d), (order,) = points_and_steps, orders
        own, piece = self._piece(a), self._piece(a + d)
        reach = _TOUCHES * np.abs(self.x[[0, -1]]).max()
        near = (self._piece(a - reach) <= piece) & (piece <= self._piece(a + reach))
        slope = self._on(own, order + 1, a)
        plain = self._on(piece, order, a + d) - self._on(own, order, a) - slope * d
        if self.corners:
            return np.where(near, (self._on(piece, order + 1, a) - slope) * d, plain)
        series = self._on(piece, order + 2, a) / 2 + self._on(piece, order + 3, a) * d / 6
        return np.where(near, series * d * d, plain)

    def exact(self, orders: Orders, arguments: Sequence[Expr]) -> Expr | None:
        (x,), (order,) = arguments, orders
        if not (x.is_Rational or x.is_Float):
            return None
        piece = int(self._piece(float(x)))
        powers = self._derivatives[min(order, len(self._derivatives) - 1)][:, piece].tolist()
        distance = x - Rational(repr(self._origins.item(piece)))
        return sum(Rational(repr(c)) * distance**k for k, c in enumerate(powers))


def _spline(x: Array, y: Array, chords: Array) -> Array:
    """The cubic spline whose first two pieces are one cubic, as are its last two."""
    from scipy.interpolate import CubicSpline  # slow to import, and few models need it

    # Its equations are balanced only in units of the table's own length.
    length = x[-1] - x[0]
    powers = CubicSpline((x - x[0]) / length, y).c[::-1] / length ** np.arange(4)[:, None]
    powers[1, np.abs(powers[1]) < _FLAT * np.abs(chords)] = 0
    return powers


def _derivative(powers: Array, order: int) -> Array:
    rows = [perm(k, order) * row for k, row in enumerate(powers) if k >= order]
    return np.array(rows or [0 * powers[0]])


def _shifted(powers: Array, distance: float) -> Array:
    """The same polynomial, about a point at this distance."""
    slopes = (_derivative(powers, k) / perm(k) for k in range(len(powers)))
    return np.array([np.polynomial.polynomial.polyval(distance, slope) for slope in slopes])
