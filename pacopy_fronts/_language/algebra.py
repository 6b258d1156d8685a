"""Arithmetic and the chain rule on sympy expressions, kept real, finite and of bounded size."""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache, reduce
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Mul, Pow, Rational, S

from .limits import (
    MAX_BITS,
    MAX_COMPOSITION,
    MAX_DECADE,
    MAX_DEGREE,
    MAX_EXPONENT,
    MAX_INNER_DIGITS,
    MAX_MONOMIALS,
    MAX_SIZE,
)
from .supplied import Call

_SMALLEST, _LARGEST = 10.0**-MAX_DECADE, 10**MAX_DECADE
_HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh)
_NOT_FINITE = "this has no finite real value."
_LONG_EXPONENT = (
    f"an exponent inside this expression is beyond the limit of {MAX_INNER_DIGITS} digits. Make it "
    "a parameter."
)
_OUT_OF_RANGE = (
    f"this gives a number beyond the limits of 1e-{MAX_DECADE} and 1e{MAX_DECADE}, or one with "
    "too many digits."
)
# Digits of a constant: over double precision to check it, over twice that to stand in for it even
# where terms cancel, and ten more for the operands that it is computed from.
_CHECKED_DIGITS, _KEPT_DIGITS, _WORKING_DIGITS = 20, 40, 50
# sympy takes exact roots by way of integers with as many digits as the root's index.
_MOST_EXACT_ROOT = 4


class Refusal(Exception):
    """An operation that is not carried out. The parser adds the place in the text."""


class Measure(NamedTuple):
    size: int  # nodes of the expression, written out
    cost: int  # nodes of its derivative, from above
    degree: float
    depth: int  # of functions, roots and quotients


@lru_cache(maxsize=4096)
def measure(expression: Expr) -> Measure:
    """How large an expression is. Refuses one that is not real and finite, or is too large."""
    if expression.is_Symbol:
        return Measure(1, 1, 1, 0)
    if expression.is_Rational:
        p, q = abs(expression.p), expression.q
        if p and (max(p, q).bit_length() > MAX_BITS or p > q * _LARGEST or q > p * _LARGEST):
            raise Refusal(_OUT_OF_RANGE)
        return Measure(1, 0, 0, 0)
    if expression is S.Pi or expression is S.Exp1:
        return Measure(1, 0, 0, 0)
    if expression.func not in (Add, Mul, Pow, *_SLOPES) and not isinstance(expression, Call):
        raise Refusal(_NOT_FINITE)
    sizes, costs, degrees, depths = zip(*map(measure, expression.args), strict=True)
    size, degree, depth = 1 + sum(sizes), max(degrees), max(depths)
    cost = sum(costs)
    if not expression.is_Add:
        cost += size * sum(map(bool, costs))
    if expression.is_Mul:
        degree = sum(degrees)
    elif expression.is_Pow and expression.exp.is_Rational:
        degree *= abs(float(expression.exp))
        depth += not (expression.exp.is_Integer and expression.exp.p > 0)
    elif not expression.is_Add:
        depth += 1
    if depth > MAX_COMPOSITION:
        raise Refusal(
            f"functions, roots and quotients are nested beyond the limit of {MAX_COMPOSITION}."
        )
    if degree > MAX_DEGREE:
        raise Refusal(f"the exponents here multiply to a degree beyond the limit of {MAX_DEGREE}.")
    check_cost(max(size, cost))
    if cost and isinstance(expression, _HYPERBOLIC):
        _check_hyperbolic(expression.args[0])
    if not cost:
        _check_constant(expression)
    return Measure(size, cost, degree, depth)


def _check_hyperbolic(argument: Expr) -> None:
    """To learn whether sinh(z) is real, sympy writes z out as a dense polynomial."""
    if monomials(argument) > MAX_MONOMIALS:
        raise Refusal(
            "the argument of this function is too large: multiplied out, it passes the limit of "
            f"{MAX_MONOMIALS} terms. Name it in an equation of its own, such as w = u/(1 + u)."
        )
    terms = (term for node in argument.atoms(Pow, sympy.exp) for term in Add.make_args(node.exp))
    numerators = (abs(term.as_coeff_Mul()[0].p) for term in terms)
    if max(numerators, default=0) >= 10**MAX_INNER_DIGITS and not argument.is_real:
        raise Refusal(_LONG_EXPONENT)


def monomials(expression: Expr) -> int:
    """How many terms it has when it is multiplied out, from above."""
    counts = [monomials(arg) for arg in expression.args]
    if expression.is_Atom or expression.is_Mul:
        return math.prod(counts)
    if expression.is_Add:
        return sum(counts)
    if expression.is_Pow and expression.exp.is_Integer:
        return math.comb(counts[0] + abs(expression.exp.p) - 1, counts[0] - 1)
    return (4 if isinstance(expression, _HYPERBOLIC) else 2) * max(counts)


def check_cost(cost: int) -> None:
    if cost > MAX_SIZE:
        raise Refusal(
            f"the expression is too large: its derivatives pass the limit of {MAX_SIZE} "
            "operations. Name a part of it in an equation of its own, such as w = u_xx."
        )


def _check_constant(constant: Expr) -> None:
    try:
        value = constant.evalf(_CHECKED_DIGITS)
    except ArithmeticError:
        raise Refusal(_NOT_FINITE) from None
    if not (value.is_Float or value.is_Rational):
        raise Refusal(_NOT_FINITE)
    if value != 0 and not _SMALLEST <= abs(float(value)) <= _LARGEST:
        raise Refusal(_OUT_OF_RANGE)


def _rounded(constant: Expr) -> Expr:
    """A rational that no computation in double precision can tell from the constant."""
    _check_constant(constant)
    return Rational(constant.evalf(_KEPT_DIGITS))


def _split_constant(expression: Expr) -> tuple[Expr, Expr]:
    factors = Mul.make_args(expression)
    return Mul(*(f for f in factors if f.is_number)), Mul(*(f for f in factors if not f.is_number))


def power(base: Expr, exponent: Expr) -> Expr:
    if base is S.Exp1:
        return _exp(exponent)
    if exponent.is_number and abs(float(exponent)) > MAX_EXPONENT:
        raise Refusal(f"this exponent is beyond the limit of {MAX_EXPONENT}.")
    if any(p.exp.is_Rational and p.exp.q > 10**MAX_INNER_DIGITS for p in exponent.atoms(Pow)):
        raise Refusal(_LONG_EXPONENT)  # sympy factors an exponent, by exact roots
    if base is S.Zero and not (exponent.is_number and float(exponent) > 0):
        raise Refusal(f"division by zero: {_NOT_FINITE}")
    if exponent.is_Integer or base is S.Zero:
        return Pow(base, exponent)
    factor, rest = _split_constant(base)
    if float(factor) < 0:
        if rest is S.One:
            raise Refusal(f"a root or general power of a negative number: {_NOT_FINITE}")
        factor, rest = -factor, -rest
    if rest is S.One and not exponent.is_number:
        return _exp(exponent * sympy.log(base))
    exact = exponent.is_Rational and exponent.q <= _MOST_EXACT_ROOT and factor.is_Rational
    if exponent.is_Rational and factor is not S.One and not exact:
        constant = Pow(factor.evalf(_WORKING_DIGITS), exponent.evalf(_WORKING_DIGITS))
        return _rounded(constant) * Pow(rest, exponent)
    return Pow(base, exponent)


def _exp(argument: Expr) -> Expr:
    # sympy turns exp(c*log(z)) into z^c, which has to pass the limits like any other power.
    powers, terms = [], []
    for term in Add.make_args(argument):
        factor, rest = _split_constant(term)
        if isinstance(rest, sympy.log):
            powers.append(power(rest.args[0], factor))
        else:
            logs = {log: _rounded(log) for log in term.atoms(sympy.log) if log.is_number}
            terms.append(term.xreplace(logs))
    return Mul(*powers, sympy.exp(Add(*terms)))


def _real(function: Callable[..., Expr]) -> Callable[[Expr], Expr]:
    """Left to itself, sympy splits an argument such as sqrt(u) into real and imaginary parts."""
    return lambda z: function(z, evaluate=bool(z.is_number or z.is_Symbol))


_abs, _sign = _real(sympy.Abs), _real(sympy.sign)


def _extremum(side: int) -> Callable[..., Expr]:
    def of_two(a: Expr, b: Expr) -> Expr:
        return checked((a + b + side * _abs(a - b)) / 2)

    return lambda *arguments: reduce(of_two, arguments)


def _over(function: Callable[[Expr], Expr]) -> Callable[[Expr], Expr]:
    return lambda z: power(checked(function(z)), S.NegativeOne)


def _heaviside(z: Expr) -> Expr:
    return (1 + _sign(z)) / 2


STEPS = "Heaviside", "heaviside", "H", "step"
"""The unit step. These names are also free for fields, unless they are only ever called."""

FUNCTIONS: Mapping[str, Callable[..., Expr]] = {
    "exp": _exp,
    "log": sympy.log,
    "ln": sympy.log,
    "log10": lambda z: sympy.log(z) / sympy.log(10),
    "log2": lambda z: sympy.log(z) / sympy.log(2),
    "sqrt": lambda z: power(z, S.Half),
    "abs": _abs,
    "sign": _sign,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "sec": _over(sympy.cos),
    "csc": _over(sympy.sin),
    "cot": lambda z: sympy.cos(z) * _over(sympy.sin)(z),
    "atan": sympy.atan,
    "arctan": sympy.atan,
    "sinh": sympy.sinh,
    "cosh": sympy.cosh,
    "tanh": sympy.tanh,
    "sech": _over(sympy.cosh),
    "csch": _over(sympy.sinh),
    "coth": _over(sympy.tanh),
    "max": _extremum(1),
    "min": _extremum(-1),
    **dict.fromkeys(STEPS, _heaviside),
}
CONSTANTS: Mapping[str, Expr] = {"pi": S.Pi, "π": S.Pi, "e": S.Exp1}


def _no_slope(_: Expr) -> Expr:
    raise Refusal(
        "this differentiates a jump: sign and Heaviside have no derivative, and abs, max and min "
        "have only one."
    )


_SLOPES: Mapping[type, Callable[[Expr], Expr]] = {
    sympy.exp: sympy.exp,
    sympy.log: lambda z: 1 / z,
    sympy.sin: sympy.cos,
    sympy.cos: lambda z: -sympy.sin(z),
    sympy.tan: lambda z: 1 + sympy.tan(z) ** 2,
    sympy.atan: lambda z: 1 / (1 + z**2),
    sympy.sinh: sympy.cosh,
    sympy.cosh: sympy.sinh,
    sympy.tanh: lambda z: 1 - sympy.tanh(z) ** 2,
    sympy.Abs: _sign,
    sympy.sign: _no_slope,
}


def checked(expression: Expr) -> Expr:
    measure(expression)
    return expression


def chain_rule(expression: Expr, rate: Callable[[sympy.Symbol], Expr]) -> Expr:
    """The derivative of an expression, given that of each symbol. Products stay unexpanded."""

    @cache
    def derive(node: Expr) -> Expr:
        if node.is_Atom:
            return rate(node) if node.is_Symbol else S.Zero
        args = node.args
        rates = [derive(arg) for arg in args]
        moving = [i for i, slope in enumerate(rates) if slope is not S.Zero]
        if node.is_Add or not moving:
            return Add(*rates)
        if node.is_Mul:
            return Add(*(Mul(*args[:i], rates[i], *args[i + 1 :]) for i in moving))
        if node.is_Pow:
            base, exponent = args
            result = Mul(exponent, Pow(base, exponent - 1), rates[0]) if 0 in moving else S.Zero
            return result + Mul(node, sympy.log(base), rates[1]) if 1 in moving else result
        if isinstance(node, Call):
            if node.supplied.corners and any(node.orders):
                raise Refusal(
                    f"this differentiates a jump: the linear table '{node.label}' has only one "
                    "derivative. Make it a smooth one."
                )
            return Add(*(node.fdiff(i + 1) * rates[i] for i in moving))
        return _SLOPES[node.func](args[0]) * rates[0]

    return checked(derive(expression))
