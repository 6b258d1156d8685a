"""The elementary functions that generated code calls.

Complex arguments are only ever complex steps, x + ih with h tiny, so every branch is taken on
the real part.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

_Function = Callable[[Any], Any]

_nodes, _weights = np.polynomial.legendre.leggauss(4)
_NODES = (_nodes + 1) / 2
_WEIGHTS = _weights / 2 * (1 - _NODES)

# Below this step the quadrature is exact to round-off. Above it, subtracting loses under 3 digits.
_SMALL = 0.03
# e^100 dwarfs any other term, and its sixth power is still a number.
_CAP = 100.0


def sign(x: Any) -> Any:
    return np.sign(np.real(x))


def absolute(x: Any) -> Any:
    return x * sign(x)


def capped(x: Any) -> Any:
    return np.where(np.abs(np.real(x)) > _CAP, _CAP * sign(x), x)


def log(x: Any) -> Any:
    return np.where(np.real(x) < 0, np.nan, np.log(x))


def power(x: Any, p: Any) -> Any:
    """The real part of x**p: equal to it for whole p, and defined where a tail dips below zero.

    0**p is 0 for negative p too, so that the slope of u*sqrt(u) is not 0 * inf.
    """
    if np.all(np.real(x) > 0):
        return np.power(x, p)
    negative = np.real(x) < 0
    value = np.where(negative, np.cos(np.pi * p), 1.0) * np.where(negative, -x, x) ** p
    return np.where(np.real(x) == 0, np.where(np.real(p) == 1, x, np.real(p) == 0), value)


def _bend(g: _Function, slope: _Function, curve: _Function, a: Any, d: Any, radius: Any) -> Any:
    """g(a + d) - g(a) - g'(a) d, by Taylor's integral where subtracting would cancel."""
    if not (small := np.abs(d) < _SMALL * radius).any():
        return g(a + d) - g(a) - slope(a) * d
    integral = sum(w * curve(a + s * d) for s, w in zip(_NODES, _WEIGHTS, strict=True)) * d * d
    return np.where(small, integral, g(a + d) - g(a) - slope(a) * d)


def _bender(g: _Function, slope: _Function, curve: _Function) -> Callable[[Any, Any], Any]:
    return lambda a, d: _bend(g, slope, curve, a, d, 1.0)


def bend_power(a: Any, d: Any, p: Any) -> Any:
    return _bend(
        lambda x: power(x, p),
        lambda x: p * power(x, p - 1),
        lambda x: p * (p - 1) * power(x, p - 2),
        a,
        d,
        np.abs(a) / np.maximum(1, np.abs(p) / 3),
    )


NAMESPACE: dict[str, Any] = {
    "zeros": np.zeros,
    "divide": np.divide,
    "exp": np.exp,
    "log": log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "atan": np.arctan,
    "Absolute": absolute,
    "Sign": sign,
    "Capped": capped,
    "bend_Capped": lambda a, d: np.where(
        np.maximum(abs(a), abs(a + d)) > _CAP, capped(a + d) - capped(a) - d, 0 * d
    ),
    "Power": power,
    "bend_Power": bend_power,
    "bend_Absolute": lambda a, d: (sign(a + d) - sign(a)) * (a + d),
    "bend_Sign": lambda a, d: sign(a + d) - sign(a),
    "bend_log": lambda a, d: _bend(log, lambda x: 1 / x, lambda x: -1 / x**2, a + 0 * d, d, abs(a)),
    "bend_exp": _bender(np.exp, np.exp, np.exp),
    "bend_sin": _bender(np.sin, np.cos, lambda x: -np.sin(x)),
    "bend_cos": _bender(np.cos, lambda x: -np.sin(x), lambda x: -np.cos(x)),
    "bend_sinh": _bender(np.sinh, np.cosh, np.sinh),
    "bend_cosh": _bender(np.cosh, np.sinh, np.cosh),
    "bend_tan": _bender(
        np.tan, lambda x: np.cos(x) ** -2, lambda x: 2 * np.tan(x) / np.cos(x) ** 2
    ),
    "bend_tanh": _bender(
        np.tanh, lambda x: 1 - np.tanh(x) ** 2, lambda x: 2 * np.tanh(x) * (np.tanh(x) ** 2 - 1)
    ),
    "bend_atan": _bender(np.arctan, lambda x: 1 / (1 + x * x), lambda x: -2 * x / (1 + x * x) ** 2),
}
