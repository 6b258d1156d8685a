"""Complex values, as polynomials in a symbol for i whose coefficients are real.

Sums, products and derivatives keep that form by themselves. Every other operation takes its
operands apart first, so that sympy never applies a rule for real numbers to a complex one.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from math import comb

import sympy
from sympy import Add, Expr, Mul, S

from . import algebra
from .algebra import FUNCTIONS, Refusal, checked, monomials
from .limits import MAX_EXPANDED

UNIT = sympy.Symbol("√-1", real=True)

Parts = tuple[Expr, Expr]


@lru_cache(maxsize=4096)
def parts(value: Expr) -> Parts:
    """The real and the imaginary part. Products of real factors stay unexpanded."""
    if value == UNIT:
        return S.Zero, S.One
    if not value.has(UNIT):
        return value, S.Zero
    if value.is_Add:
        real, imaginary = zip(*map(parts, value.args), strict=True)
        return checked(Add(*real)), checked(Add(*imaginary))
    if value.is_Pow:
        return _whole_power(parts(value.base), int(value.exp))
    factor = Mul(*(arg for arg in value.args if not arg.has(UNIT)))
    product = reduce(_times, (parts(arg) for arg in value.args if arg.has(UNIT)))
    return _times((factor, S.Zero), product)


def _times(left: Parts, right: Parts) -> Parts:
    (a, b), (c, d) = left, right
    return checked(a * c - b * d), checked(a * d + b * c)


def _whole_power(base: Parts, n: int) -> Parts:
    a, b = base
    terms = [(-1) ** (k // 2) * comb(n, k) * a ** (n - k) * b**k for k in range(n + 1)]
    return checked(Add(*terms[::2])), checked(Add(*terms[1::2]))


def is_real(value: Expr) -> bool:
    """Whether the imaginary part cancels. One that is too large to multiply out is taken not to."""
    imaginary = parts(value)[1]
    if imaginary.is_Atom:
        return imaginary is S.Zero
    polynomial = _as_polynomial(imaginary, {})
    return monomials(polynomial) <= MAX_EXPANDED and sympy.expand(polynomial) is S.Zero


def _as_polynomial(value: Expr, symbols: dict[Expr, Expr]) -> Expr:
    """The value with a symbol for each function, root and quotient."""
    if value.is_Atom:
        return value
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer and value.exp > 0):
        return value.func(*(_as_polynomial(arg, symbols) for arg in value.args))
    return symbols.setdefault(value, sympy.Dummy())


def conjugate(value: Expr) -> Expr:
    return value.xreplace({UNIT: -UNIT})


def _squared_modulus(value: Expr) -> Expr:
    real, imaginary = parts(value)
    return checked(real**2 + imaginary**2)


PROJECTIONS: Mapping[str, Callable[[Expr], Expr]] = {
    "conj": conjugate,
    "Re": lambda z: parts(z)[0],
    "Im": lambda z: parts(z)[1],
}
"""The functions that only a complex value needs. Their names are also free for other uses."""


def power(base: Expr, exponent: Expr) -> Expr:
    if base is S.Exp1:
        return call("exp", exponent)
    if not is_real(exponent):
        raise Refusal("a complex exponent is not supported. Write a^z as exp(z*log(a)).")
    exponent = parts(exponent)[0]
    if is_real(base):
        return algebra.power(parts(base)[0], exponent)
    if not exponent.is_Integer:
        raise Refusal(
            "a root or general power of a complex value has several branches. Use a whole "
            "exponent, or take the power of the modulus, as in |A|^p*A."
        )
    if exponent >= 0:
        return algebra.power(base, exponent)
    return algebra.power(_squared_modulus(base), exponent) * conjugate(base) ** -exponent


def call(name: str, *arguments: Expr) -> Expr:
    if name in PROJECTIONS:
        return PROJECTIONS[name](*arguments)
    if all(map(is_real, arguments)):
        return FUNCTIONS[name](*(parts(argument)[0] for argument in arguments))
    if name == "abs":
        return algebra.power(_squared_modulus(*arguments), S.Half)
    if name == "exp":
        real, imaginary = parts(*arguments)
        return FUNCTIONS["exp"](real) * (sympy.cos(imaginary) + UNIT * sympy.sin(imaginary))
    raise Refusal(
        f"{name} takes only real values, and this one is complex. Apply it to Re(...), Im(...) or "
        "abs(...). The functions of a complex value are these three, conj and exp."
    )
