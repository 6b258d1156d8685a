"""Derivatives and Taylor remainders of the expressions in a model.

The far-field/core method divides the nonlinearity by a tail as small as 1e-200. Computing it as
f(u+ + d) - f(u+) - f'(u+) d would leave only round-off, so `Expansion` rewrites it term by term
into a form in which nothing cancels.
"""

from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Function, Mul, S

from .._language.supplied import Call, raised

# Powers up to this are expanded as products, which is exact. Higher ones would grow too long.
_MOST_FACTORS = 4
# A denominator is kept this far from zero: below any density, and its inverse cube is a number.
_BESIDE_POLE = sympy.Rational(1, 10**40)


class Power(Function):
    """base**exponent for an exponent that is no integer literal; its slope is finite at zero."""

    def fdiff(self, argindex: int = 1) -> Expr:
        base, exponent = self.args
        return exponent * Power(base, exponent - 1)


class Sign(Function):
    def fdiff(self, argindex: int = 1) -> Expr:
        return S.Zero


class Absolute(Function):
    def fdiff(self, argindex: int = 1) -> Expr:
        return Sign(self.args[0])


class Capped(Function):
    """Its argument, kept from sizes at which an exponential would overflow."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return S.One


_EXPONENTIALS = sympy.exp, sympy.cosh, sympy.sinh


def without_overflow(expression: Expr, variables: frozenset[sympy.Symbol]) -> Expr:
    """Cap the exponentials in denominators, as in 1 / (1 + exp(z)) or 1 / cosh(z)^2.

    A steep switch would otherwise give inf / inf. Past the cap the quotient has reached its limit,
    provided that the numerator holds no other exponential.
    """
    if expression.is_Atom or not expression.has(*_EXPONENTIALS):
        return expression

    def exponentials(part: Expr) -> set[Expr]:
        return {e for e in part.atoms(*_EXPONENTIALS) if e.free_symbols & variables}

    factors = Mul.make_args(expression)
    below = [f.base for f in factors if f.is_Pow and f.exp.is_negative and f.exp.is_integer]
    above = [f for f in factors if not (f.is_Pow and f.base in below) and exponentials(f)]
    # Each must be the only one in its denominator, and at most a factor above it.
    lone, z = set(), sympy.Dummy()
    for base in below:
        if len(found := exponentials(base)) == 1:
            rest = base.xreplace(dict.fromkeys(found, z))
            lone |= found if rest.is_polynomial(z) else set()
    if lone and lone == set().union(*map(exponentials, below)) and set(above) <= lone:
        return expression.xreplace({e: e.func(Capped(e.args[0]), evaluate=False) for e in lone})
    args = tuple(without_overflow(argument, variables) for argument in expression.args)
    return expression if args == expression.args else expression.func(*args)


def without_poles(expression: Expr, rest: Mapping[sympy.Symbol, Expr]) -> Expr:
    """Continue the likes of exp(-1/u) to u = 0, where they are flat, and evenly beyond it.

    `rest` is the invaded state, which tells the side that is meant.
    """
    zeros, changed = dict.fromkeys(rest, S.Zero), {}
    for exponential in expression.atoms(sympy.exp):
        poles = {
            q: (sympy.sqrt(q.base**2 + _BESIDE_POLE**2) * _side(q.base.xreplace(rest))) ** q.exp
            for q in exponential.exp.atoms(sympy.Pow)
            if q.exp.is_negative and q.base.xreplace(zeros) == 0
        }
        if poles:
            changed[exponential] = exponential.xreplace(poles)
    return expression.xreplace(changed)


def _side(value: Expr) -> Expr:
    return sympy.sign(value + _BESIDE_POLE)


def prepare(expression: Expr, variables: frozenset[sympy.Symbol]) -> Expr:
    """Replace powers, moduli and signs by versions whose derivatives can be evaluated anywhere."""
    if expression.is_Atom:
        return expression
    args = [prepare(argument, variables) for argument in expression.args]
    if expression.is_Pow and not args[1].is_Integer:
        if args[1].free_symbols & variables:
            return sympy.exp(args[1] * sympy.log(args[0], evaluate=False), evaluate=False)
        return Power(*args)
    if isinstance(expression, sympy.Abs):
        return Absolute(*args)
    if isinstance(expression, sympy.sign):
        return Sign(*args)
    return expression if tuple(args) == expression.args else expression.func(*args)


def derivative(expression: Expr, variable: sympy.Symbol) -> Expr:
    """The derivative of a prepared expression; many times faster than `sympy.diff`."""
    if variable not in expression.free_symbols:
        return S.Zero
    if expression.is_Symbol:
        return S.One
    args = expression.args
    if expression.is_Add:
        return Add(*(derivative(term, variable) for term in args))
    if expression.is_Mul:
        slopes = [derivative(factor, variable) for factor in args]
        return Add(*(Mul(*args[:i], s, *args[i + 1 :]) for i, s in enumerate(slopes) if s != 0))
    if expression.is_Pow:
        return args[1] * args[0] ** (args[1] - 1) * derivative(args[0], variable)
    if isinstance(expression, Call):
        slopes = [derivative(argument, variable) for argument in args]
        return Add(*(expression.fdiff(k) * s for k, s in enumerate(slopes, 1) if s != 0))
    return expression.fdiff() * derivative(args[0], variable)


class Terms(NamedTuple):
    """An expression at rest state + deviation, as constant + linear + remainder."""

    constant: Expr
    linear: Expr
    remainder: Expr

    @property
    def change(self) -> Expr:
        return Add(*(term for term in self[1:] if term is not S.Zero))

    def times(self, other: "Terms") -> "Terms":
        a, b = self.constant, other.constant
        return Terms(
            S.Zero if S.Zero in (a, b) and not (a.is_number and b.is_number) else a * b,
            _products((a, other.linear), (self.linear, b)),
            _products((a, other.remainder), (self.remainder, b), (self.change, other.change)),
        )


def _products(*pairs: tuple[Expr, Expr]) -> Expr:
    """Their sum. Before it multiplies by zero, sympy would try to prove the other factor finite."""
    return Add(*(a * b for a, b in pairs if a is not S.Zero and b is not S.Zero))


def _expand_call(call: Call, arguments: list[Terms]) -> Terms:
    rest = [argument.constant for argument in arguments]
    linear, remainder = S.Zero, call.in_role("bend")(*rest, *(a.change for a in arguments))
    for k, argument in enumerate(arguments):
        if argument.change != 0:
            slope = call.supplied.symbolic(call.label, raised(call.orders, k))(*rest)
            linear += slope * argument.linear
            remainder += slope * argument.remainder
    return Terms(call.func(*rest), linear, remainder)


def doubt(expression: Expr) -> Expr:
    """How far the errors of the tables and methods in it move a prepared expression."""
    total, z = S.Zero, sympy.Dummy()
    for call in sorted(expression.atoms(Call), key=str):
        response = derivative(expression.xreplace({call: z}), z).xreplace({z: call})
        total += Absolute(response) * call.in_role("doubt")(*call.args)
    return total


class Expansion:
    """Expands expressions about a rest state. Each variable then stands for its deviation."""

    def __init__(self, rest: Mapping[sympy.Symbol, Expr]) -> None:
        self._known = {name: Terms(value, name, S.Zero) for name, value in rest.items()}
        self._variables = frozenset(rest)

    def __call__(self, expression: Expr) -> Terms:
        if expression not in self._known:
            self._known[expression] = self._expand(expression)
        return self._known[expression]

    def _expand(self, expression: Expr) -> Terms:
        if not expression.free_symbols & self._variables:
            return Terms(expression, S.Zero, S.Zero)
        first, *others = (self(argument) for argument in expression.args)
        if expression.is_Add:
            return Terms(*(Add(*parts) for parts in zip(first, *others, strict=True)))
        if expression.is_Mul:
            for factor in others:
                first = first.times(factor)
            return first
        if isinstance(expression, Call):
            return _expand_call(expression, [first, *others])
        if expression.is_Pow and 0 < expression.exp <= _MOST_FACTORS:
            lower = expression.base ** (expression.exp - 1)
            return first.times(self(lower))
        function = Power if expression.is_Pow else expression.func
        extra = expression.args[1:]
        point = sympy.Dummy()
        slope = function(point, *extra).fdiff().xreplace({point: first.constant})
        bend = Function(f"bend_{function.__name__}")
        return Terms(
            function(first.constant, *extra),
            slope * first.linear,
            slope * first.remainder + bend(first.constant, first.change, *extra),
        )
