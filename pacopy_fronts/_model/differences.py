"""Derivatives of a function that can only be evaluated, each with an estimate of its error.

Every point gets its own step, and a one-sided stencil beside a corner or the end of the domain.
"""

from collections.abc import Callable, Sequence
from functools import cache
from math import comb, factorial
from typing import NamedTuple

import numpy as np

from .._arrays import EPS
from .._errors import ModelError
from .._language.supplied import Orders
from .._types import Array

Evaluate = Callable[[Sequence[Array]], Array]
"""From arguments that broadcast together, to the values, with nan where there are none."""

_HALF = 5  # points on each side, for differences of the tenth order
_OFFSETS = np.arange(-_HALF, _HALF + 1.0)
_SIDES = 0, 1, -1  # central, forward and backward: the first of equals is taken
# The ninth differences of a stencil are its roughness: truncation and noise together.
_NINTH = [(-1.0) ** k * comb(2 * _HALF - 1, k) for k in range(2 * _HALF)]
_ROUGHNESS = np.array([[*_NINTH, 0], [0, *_NINTH]])
# Ninth differences multiply noise by 220. A quarter of that allows for a lucky sample.
_NOISE_GAIN = 55
# Shares of the values. Below the first a stencil is as good as any, and above the second it says
# nothing. In between, noise is told from truncation by not falling to a third with the step.
_SMOOTH, _UNRESOLVED, _FALLING = 1e-11, 1e-3, 1 / 3
# The first step is this share of the function's length. Each round quarters it, down to round-off.
_FIRST_STEP, _SHRINK, _ROUNDS = 1 / 16, 4, 22
# A finer stencil must agree with a resolved one to so many of their errors. One that does not has
# met the steps in which a function of few digits moves.
_AGREES = 10
# A function's length ends where its local power of the distance has moved by the first of these,
# after it had stayed within the second for so many doublings.
_MOVED, _STEADY, _DOUBLINGS = 0.1, 0.01, 6
_LADDER = 2.0 ** np.arange(-120, 90)


class Estimate(NamedTuple):
    value: Array
    error: Array


class _Stencils(NamedTuple):
    """For each point. `noise` is how far the values on its stencil are from a polynomial."""

    step: Array
    side: Array
    noise: Array


@cache
def _lagrange() -> Array:
    """[side, node, k]: the coefficient of x^k in the polynomial that is 1 at only that node."""
    table = np.zeros((len(_SIDES), len(_OFFSETS), len(_OFFSETS)))
    for side in _SIDES:
        nodes = _OFFSETS + side * _HALF
        for k, node in enumerate(nodes):
            others = np.delete(nodes, k)
            table[side, k] = np.poly(others)[::-1] / np.prod(node - others)
    return table


def _weights(order: int) -> Array:
    """Those of a derivative at unit step, in a row for each side."""
    if order >= len(_OFFSETS):
        raise ModelError(f"A method cannot be differentiated {order} times. Type its formula.")
    return factorial(order) * _lagrange()[..., order]


def length_along(evaluate: Evaluate, point: Sequence[float], axis: int) -> float | None:
    """The distance from a point over which the function changes its character, if that shows."""
    arguments = [np.asarray(x) for x in point]
    arguments[axis] = point[axis] + _LADDER
    sizes = np.abs(evaluate(arguments))
    powers = np.diff(np.log2(sizes))
    # A step that is lost in the round-off of the point shows nothing.
    powers[_LADDER[:-1] < np.sqrt(EPS) * abs(point[axis])] = np.nan
    runs = np.lib.stride_tricks.sliding_window_view(powers, _DOUBLINGS)
    for start in np.flatnonzero(np.ptp(runs, axis=1) < _STEADY)[:1]:
        for end in np.flatnonzero(~(np.abs(powers[start:] - powers[start]) < _MOVED))[:1]:
            return float(_LADDER[start + end])
    return None


def _sampled(evaluate: Evaluate, points: Sequence[Array], axis: int, offsets: Array) -> Array:
    arguments = [x[:, None] if x.ndim else x for x in points]
    arguments[axis] = arguments[axis] + offsets
    return evaluate(arguments)


def _judged(values: Array, step: Array, side: int) -> tuple[Array, Array, Array, Array]:
    """The slope and its error, the roughness, and the size of the values."""
    size, roughness = np.abs(values).max(axis=1), np.abs(values @ _ROUGHNESS.T).max(axis=1)
    weights = _weights(1)[side]
    error = (roughness / _NOISE_GAIN + EPS * size) * np.abs(weights).sum() / step
    return values @ weights / step, np.where(np.isnan(error), np.inf, error), roughness, size


def _stencils(
    evaluate: Evaluate, points: Sequence[Array], axis: int, lengths: Array
) -> tuple[_Stencils, Estimate]:
    """The best for each point, and the slope that it gives."""
    step = np.exp2(np.floor(np.log2(_FIRST_STEP * lengths)))
    values = _sampled(evaluate, points, axis, step[:, None] * _OFFSETS)
    slope, error, roughness, size = _judged(values, step, 0)
    side, trial = np.zeros(len(step), int), step.copy()
    open_ = np.flatnonzero(~(roughness <= _SMOOTH * size) & np.isfinite(values[:, _HALF]))
    last, wide = np.full(len(step), np.inf), np.arange(-2.0 * _HALF, 2 * _HALF + 1)
    for _ in range(_ROUNDS):
        if not len(open_):
            break
        own = [x[open_] if x.ndim else x for x in points]
        values = _sampled(evaluate, own, axis, trial[open_, None] * wide)
        least, share = np.full((2, len(open_)), np.inf)
        for lean in _SIDES:
            window = values[:, (1 + lean) * _HALF :][:, : len(_OFFSETS)]
            new, doubt, rough, large = _judged(window, trial[open_], lean)
            blind = ~(roughness[open_] <= _UNRESOLVED * size[open_])
            agrees = np.abs(new - slope[open_]) <= _AGREES * (doubt + error[open_])
            better = (doubt < error[open_]) & (blind | agrees)
            if lean < 0:  # on a corner both sides are smooth, and densities lie above zero
                better &= ~(roughness[open_] <= _SMOOTH * size[open_])
            k = open_[better]
            slope[k], error[k], step[k], side[k] = new[better], doubt[better], trial[k], lean
            roughness[k], size[k] = rough[better], large[better]
            least, share = np.fmin(least, rough), np.fmin(share, rough / large)
        goes_on = (least < _FALLING * last[open_]) | (share > _UNRESOLVED)
        last[open_] = least
        trial /= _SHRINK
        goes_on &= trial[open_] > _SHRINK * EPS * np.abs(own[axis])
        open_ = open_[goes_on & ~(roughness[open_] <= _SMOOTH * size[open_])]
    return _Stencils(step, side, roughness / _NOISE_GAIN + EPS * size), Estimate(slope, error)


def noise(evaluate: Evaluate, points: Sequence[Array], axis: int, lengths: Array) -> Estimate:
    """The step that resolves the function along an axis, and the noise of its values."""
    found = _stencils(evaluate, points, axis, lengths)[0]
    return Estimate(found.step, found.noise)


def differentiate(
    evaluate: Evaluate, points: Sequence[Array], orders: Orders, lengths: Sequence[Array]
) -> Estimate:
    """`points` and `lengths` have an entry for each argument: a flat array, or one number."""
    axes = [axis for axis, order in enumerate(orders) if order]
    found = [_stencils(evaluate, points, axis, lengths[axis]) for axis in axes]
    if sum(orders) == 1:
        value, error = found[0][1]
    else:
        column = (-1,) + (1,) * len(axes)
        arguments = [x.reshape(column) if x.ndim else x for x in points]
        error, product = np.max([own.noise for own, _ in found], axis=0), np.ones(1)
        for place, (axis, (own, _)) in enumerate(zip(axes, found, strict=True)):
            shape = (-1, *(len(_OFFSETS) if k == place else 1 for k in range(len(axes))))
            offsets = own.step[:, None] * (_OFFSETS + _HALF * own.side[:, None])
            arguments[axis] = arguments[axis] + offsets.reshape(shape)
            weights = _weights(orders[axis])[own.side] / own.step[:, None] ** orders[axis]
            product, error = product * weights.reshape(shape), error * np.abs(weights).sum(axis=1)
        value = (evaluate(arguments) * product).reshape(len(error), -1).sum(axis=1)
    # A coupling that is absent must not come out as noise.
    return Estimate(np.where(np.abs(value) <= error, 0.0, value), error)
