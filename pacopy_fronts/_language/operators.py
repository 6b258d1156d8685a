"""Differential operators that wait for what they act on, such as (1 + ∂_x^2)^2.

An operator is a polynomial in one symbol for each variable. Symbols commute, and a derivative does
not commute with a field, so a coefficient that holds one may only stand on the far left.
"""

from collections.abc import Sequence

from sympy import Add, Expr, Mul, Symbol

from .algebra import Refusal, checked
from .scope import Scope

_PARTIALS = {variable: Symbol(f"∂_{variable}", real=True) for variable in "xt"}
_VARIABLES = {symbol: variable for variable, symbol in _PARTIALS.items()}
_NOT_CONSTANT = (
    "operators that hold a field cannot be multiplied or raised to a power. Apply them one after "
    "the other, with brackets."
)


def operator(variables: str) -> Expr:
    return Mul(*(_PARTIALS[variable] for variable in variables))


def is_operator(value: Expr) -> bool:
    return not _VARIABLES.keys().isdisjoint(value.free_symbols)


def require_value(value: Expr) -> Expr:
    if is_operator(value):
        raise Refusal(
            "a derivative here acts on nothing. Put the field after it, as in (1 + ∂_x^2)^2 u."
        )
    return value


def check_power(scope: Scope, base: Expr, exponent: Expr) -> None:
    require_value(exponent)
    if is_operator(base):
        if not (exponent.is_Integer and exponent > 0):
            raise Refusal(
                "a derivative has only whole, positive powers. For an inverse, add a field: "
                "v = (1 - ∂_xx)^-1 u is the equation v - v_xx = u."
            )
        if scope.varies(base):
            raise Refusal(_NOT_CONSTANT)


def product(scope: Scope, factors: Sequence[Expr]) -> Expr:
    """The factors in their order, with each operator applied to what follows it."""
    places = [k for k, factor in enumerate(factors) if is_operator(factor)]
    if not places:
        return Mul(*factors)
    first, last = places[0], places[-1]
    operands = sum(map(scope.varies, factors[last + 1 :]))
    if operands > 1 or any(scope.varies(f) and not is_operator(f) for f in factors[first:last]):
        raise Refusal(
            "it is ambiguous how far the operator reaches. Put brackets round all that it acts on, "
            "or round the operator and its field."
        )
    if not operands:
        if len(places) > 1 and any(map(scope.varies, factors[first:])):
            raise Refusal(_NOT_CONSTANT)
        return Mul(*factors)
    value = Mul(*factors[last + 1 :])
    for factor in reversed(factors[: last + 1]):
        value = _applied(scope, factor, value)
    return value


def _applied(scope: Scope, factor: Expr, value: Expr) -> Expr:
    if value == 0 or not is_operator(factor):
        return factor * value
    if factor in _VARIABLES:
        return scope.differentiate(value, _VARIABLES[factor])
    if factor.is_Add:
        return checked(Add(*(_applied(scope, term, value) for term in factor.args)))
    parts = [factor.base] * int(factor.exp) if factor.is_Pow else factor.args
    for part in sorted(parts, key=is_operator, reverse=True):
        value = _applied(scope, part, value)
    return value
