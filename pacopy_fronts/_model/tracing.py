"""The formula of a method, found by calling it with values that record what is done to them.

A formula has exact derivatives, and shows where it switches. Whatever cannot be recorded raises,
and the method is then differentiated numerically.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NoReturn

import numpy as np
import sympy
from numpy.lib.mixins import NDArrayOperatorsMixin
from sympy import Expr, Rational, S

from .._language.algebra import FUNCTIONS, checked, power
from .._types import Array
from .piecewise import Piecewise
from .table import Table

# A float is the fraction with a denominator up to this, if it is the nearest to it, as 1/3 is.
_DENOMINATOR = 1000


class Untraceable(Exception):
    """The method does something that no formula of the language does."""


class Traced(NDArrayOperatorsMixin):
    """A formula, with its `values` at some samples, by which it is checked in the end.

    A `truth` is a comparison, whose formula is 1 where it holds and 0 elsewhere.
    """

    __slots__ = "formula", "values", "truth"

    def __init__(self, formula: Expr, values: Any, truth: bool = False) -> None:
        self.formula, self.values, self.truth = checked(S(formula)), values, truth

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise Untraceable

    __bool__ = __float__ = __array__ = _refuse

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> "Traced":
        operands, name = list(map(lifted, inputs)), ufunc.__name__
        if method != "__call__" or options:
            raise Untraceable
        if name in _LOGIC or (name in ("add", "multiply") and all(x.truth for x in operands)):
            if not all(x.truth for x in operands):
                raise Untraceable
            rule = _LOGIC[{"add": "logical_or", "multiply": "logical_and"}.get(name, name)]
        elif name in _RULES:
            rule = _RULES[name]
        else:
            raise Untraceable
        values = ufunc(*(x.values for x in operands))
        return Traced(rule(*(x.formula for x in operands)), values, values.dtype == bool)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function not in _ARRAY_RULES:
            raise Untraceable
        return _ARRAY_RULES[function](*args, **options)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        raised = self if min is None else np.maximum(self, min)
        return raised if max is None else np.minimum(raised, max)

    def through_table(self, curve: Piecewise) -> "Traced":
        return Traced(curve.symbolic("table")(self.formula), curve.value((0,), self.values))


def lifted(value: Any) -> Traced:
    if isinstance(value, Traced):
        return value
    if np.ndim(value) or np.iscomplexobj(value) or not np.isfinite(number := float(value)):
        raise Untraceable
    exact = Rational(repr(number))
    simple = exact.limit_denominator(_DENOMINATOR)
    return Traced(simple if simple.p / simple.q == number else exact, np.float64(number))


def _where(condition: Any, yes: Any, no: Any) -> Traced:
    """Both branches are in the formula, so its values are nan wherever one of them is."""
    if not isinstance(condition, Traced):
        return lifted(yes if condition else no)
    if not condition.truth:
        raise Untraceable
    share = condition * 1.0
    return lifted(share * yes + (1 - share) * no)


def _interpolated(x: Traced, points: Array, values: Array) -> Traced:
    line = Table(points, values, "linear")(x)
    return Traced(line.formula, np.interp(x.values, points, values))


def _step(a: Expr, b: Expr) -> Expr:
    return FUNCTIONS["Heaviside"](a - b)


def _power(base: Expr, exponent: Expr) -> Expr:
    return sympy.exp(exponent) if base == Rational(repr(math.e)) else power(base, exponent)


_exp, _log = FUNCTIONS["exp"], FUNCTIONS["log"]
_SAME_NAMES = "exp log log10 log2 sqrt sign sin cos tan arctan sinh cosh tanh"
# expm1 and log1p are left out: their formulas would lose the digits that they are there to keep.
_RULES: dict[str, Callable[..., Expr]] = {
    **{name: FUNCTIONS[name] for name in _SAME_NAMES.split()},
    **dict.fromkeys(("absolute", "fabs"), FUNCTIONS["abs"]),
    **dict.fromkeys(("power", "float_power"), _power),
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "negative": operator.neg,
    "positive": operator.pos,
    "divide": lambda a, b: a * power(b, -S.One),
    "reciprocal": lambda a: power(a, -S.One),
    "square": lambda a: a**2,
    "exp2": lambda a: power(S(2), a),
    "hypot": lambda a, b: power(a**2 + b**2, S.Half),
    "maximum": FUNCTIONS["max"],
    "minimum": FUNCTIONS["min"],
    "heaviside": lambda a, _: _step(a, S.Zero),
    "expit": lambda a: 1 / (1 + _exp(-a)),
    "logit": lambda a: _log(a / (1 - a)),
    **dict.fromkeys(("greater", "greater_equal"), _step),
    **dict.fromkeys(("less", "less_equal"), lambda a, b: _step(b, a)),
}
_LOGIC: dict[str, Callable[..., Expr]] = {
    **dict.fromkeys(("logical_and", "bitwise_and"), operator.mul),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda a, b: a + b - a * b),
    **dict.fromkeys(("logical_not", "invert"), lambda a: 1 - a),
}
_ARRAY_RULES: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.clip: lambda x, *limits, **named: lifted(x).clip(*limits, **named),
    np.interp: _interpolated,
    np.polyval: lambda powers, x: reduce(lambda total, c: total * x + c, powers, 0),
    np.zeros_like: lambda x: lifted(0),
    np.ones_like: lambda x: lifted(1),
    np.full_like: lambda x, value: lifted(value),
}

for _name in ["add", "sub", "mul", "truediv", "pow", "and", "or"]:
    # `total += term` must make a new value, since nothing can be written into a formula.
    setattr(Traced, f"__i{_name}__", getattr(Traced, f"__{_name}__"))
