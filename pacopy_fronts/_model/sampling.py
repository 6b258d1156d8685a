"""Where along a path the equations change on a finer scale than the fields do.

Samples of exp(-((u - a)/w)^2) can all be zero, however tall the burst between them. But a
function's argument is smoother than its value, and shows where to look: where it crosses the
range in which the function bends, and where it turns back on its way to that range.
"""

from collections.abc import Callable, Iterable

import numpy as np
import sympy

from .._language.supplied import Call
from .._types import Array
from .calculus import Absolute, Power, Sign

# How far from zero an argument can be while its function still changes the equations, to round-off.
# The exponential's allows for a huge factor in front. Zero marks a function that switches there,
# and inf one that is singular there, whose argument counts by its logarithm.
_RANGES = {sympy.tanh: 20.0, Absolute: 0.0, Sign: 0.0, Power: np.inf, sympy.log: np.inf}
_EXPONENTIAL = 80.0
# A table or a method may bend anywhere, so the way that its argument takes is cut into so many even
# parts. Its range is minus that number.
_PARTS = 32
# A change of sign below this share of an argument's size is the noise of a tail.
_NOISE = 1e-9
# Each round cuts intervals in four, so the last resolves 1e-12 of one.
_ROUNDS = 20
# Bounds the cost where an argument oscillates without end.
_MOST_POINTS = 6000
# A switch is located to this share of its argument's size. Its exact place is found apart.
_SWITCH = 1e-3


def arguments(
    equations: Iterable[sympy.Expr], jets: frozenset[sympy.Symbol]
) -> list[tuple[sympy.Expr, float]]:
    """The argument of each function of the fields that is no polynomial, and its range."""
    found: set[tuple[sympy.Expr, float]] = set()
    for node in sympy.Tuple(*equations).atoms(sympy.Function, sympy.Pow):
        argument = node.args[0]
        if isinstance(node, Call):
            found |= {(own, -float(_PARTS)) for own in node.args if own.free_symbols & jets}
        elif argument.free_symbols & jets and not (node.is_Pow and node.exp.is_positive):
            if node.func is sympy.atan:
                found.add((1 + argument**2, np.inf))
            else:
                found.add(
                    (argument, np.inf if node.is_Pow else _RANGES.get(node.func, _EXPONENTIAL))
                )
    return sorted(found, key=str)


@np.errstate(all="ignore")
def _coarse(values: Array, ranges: Array) -> Array:
    """Which intervals between samples may hide something. `values` has a row for each argument."""
    singular, switches = np.isinf(ranges)[:, None], (ranges == 0)[:, None]
    values = np.where(np.isfinite(values), values, np.nan)
    if (even := ranges < 0).any():
        spans = np.fmax.reduce(values[even], axis=1) - np.fmin.reduce(values[even], axis=1)
        long = (np.abs(np.diff(values[even])) > (spans / -ranges[even])[:, None]).any(axis=0)
        return long if even.all() else long | _coarse(values[~even], ranges[~even])
    size = np.nan_to_num(np.abs(values))
    largest, larger = size.max(axis=1, keepdims=True), np.maximum(size[:, 1:], size[:, :-1])
    crossing = values[:, 1:] * values[:, :-1] < 0
    bounded = np.clip(values, -ranges[:, None], ranges[:, None])
    steps = np.abs(np.diff(np.where(singular, np.log(size), bounded)))
    noise = singular & (crossing | np.isinf(steps)) & (larger < _NOISE * largest)
    coarse = ((steps > 1) & np.isfinite(steps) | crossing & singular) & ~noise
    coarse |= crossing & switches & (larger > _SWITCH * largest)

    # A parabola's vertex lies within a quarter of its larger rise from the nearest sample.
    slopes = np.diff(values)
    rise = np.maximum(np.abs(slopes[:, 1:]), np.abs(slopes[:, :-1]))
    inner, turns = size[:, 1:-1], slopes[:, 1:] * slopes[:, :-1] < 0
    near_zero = (rise > inner / 2) & (rise > _NOISE * largest)
    in_range = (rise > 1) & (inner - rise < ranges[:, None])
    turns &= np.where(singular | switches, near_zero, in_range)
    coarse[:, 1:] |= turns
    coarse[:, :-1] |= turns
    return coarse.any(axis=0)


def resolving(t: Array, evaluate: Callable[[Array], Array], ranges: Array) -> Array:
    """The rising points t, with more wherever the arguments that `evaluate` gives call for them."""
    values = evaluate(t)
    for _ in range(_ROUNDS):
        coarse = np.flatnonzero(_coarse(values, ranges))
        if not len(coarse) or len(t) + 3 * len(coarse) > _MOST_POINTS:
            break
        more = (t[coarse, None] + np.outer(np.diff(t)[coarse], np.arange(1, 4) / 4)).ravel()
        places = (coarse + 1).repeat(3)
        t, values = np.insert(t, places, more), np.insert(values, places, evaluate(more), axis=1)
    return np.unique(t)
