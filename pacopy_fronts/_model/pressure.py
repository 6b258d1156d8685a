"""The equations of a front with a sharp edge, with the pressure in place of the density.

Where the diffusivity vanishes like |u - ahead|^m, the pressure P = |u - ahead|^m falls to zero with
a finite slope. Ahead of that point the field has its invaded value, and the others go on alone.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Add, Expr, Mul, S

from .._errors import Degenerate
from .._language.pde import PDE
from .._types import Array
from .functions import Values, rest_of
from .system import System

# The exponent is read off between these deviations, with digits to spare for what cancels there.
_DEVIATIONS, _DIGITS = ("1e-200", "1e-400"), 900
# It is a typed exponent, or else a fraction with up to this denominator, if it is that close to it.
_DENOMINATOR, _SAME = 12, 1e-6


class Pressure(System):
    """The equations ahead of the edge, where the pressure is zero. Those behind are `interior`.

    `plain` are the equations in densities. The density of its `sharp_field` is that of the invaded state
    plus `sense` P^(1 / `exponent`).
    """

    sharp_field: int

    def __init__(self, plain: System, field: int, sense: int, exponent: Expr) -> None:
        pde = plain.pde
        ahead = _put(pde.ahead, field, S.Zero)
        super().__init__(replace(_exterior(pde, field), ahead=ahead, wake=None))
        inside = _interior(pde, field, sense, exponent)
        self.interior = System(replace(inside, ahead=ahead, wake=None))
        self.plain, self.sharp_field, self.sense, self.exponent = plain, field, sense, exponent
        for system in (self, self.interior):
            system.typed, system.basis = plain.typed, plain.basis
        self._constants = self._constant([exponent, pde.ahead[field]])

    def __reduce__(self) -> tuple[Any, ...]:
        return _pressure, (self.plain, self.sharp_field, self.sense, self.exponent)

    def power(self, p: Values) -> float:
        return float(self._constants(p)[0])

    def densities(self, deviation: Array, p: Values) -> Array:
        values, field = np.array(deviation, float), self.sharp_field
        values[field] = self.sense * np.maximum(values[field], 0) ** (1 / self.power(p))
        return values

    def typed_state(self, state: Array, p: Values) -> Array:
        values = self.densities(state, p)
        values[self.sharp_field] += self._constants(p)[1]
        return self.to_typed(values)

    def pressures(self, deviation: Array, p: Values) -> Array:
        """A deviation in the variables of `plain`, in those of this system."""
        values = deviation.copy()
        values[self.sharp_field] = np.maximum(
            self.sense * deviation[self.sharp_field], 0
        ) ** self.power(p)
        return values


_pressure = lru_cache(maxsize=64)(Pressure)


def in_pressure(plain: System, p: Values, field: int, sense: int) -> Pressure:
    """For a front that takes this field to the side `sense` of its invaded value."""
    pde = plain.pde
    curvature, ahead = pde.jets[field][2], dict.fromkeys(pde.jets[field][1:], S.Zero)
    ahead[pde.jets[field][0]] = pde.ahead[field]
    for i, forcing in enumerate(pde.forcing):
        if i != field and sympy.diff(forcing, curvature).xreplace(ahead) != 0:
            raise Degenerate(
                f"the diffusion of {pde.fields[field]} is degenerate, so its slope jumps at the "
                f"edge of the front, and the equation of {pde.fields[i]} cannot take {curvature}. "
                "Keep the diffusivity positive, as in ((delta + u)*u_x)_x"
            )
    return _pressure(plain, field, sense, _exponent(pde, p, field, sense))


def _put(values: tuple[Any, ...], place: int, value: Any) -> tuple[Any, ...]:
    return (*values[:place], value, *values[place + 1 :])


def _displaced(expression: Expr, pde: PDE, field: int, deviation: Expr) -> Expr:
    """With the field at its invaded value plus `deviation`, and that cancelled where it can be."""
    moved = S(expression).xreplace({pde.jets[field][0]: pde.ahead[field] + deviation})
    if pde.ahead[field] != 0:
        moved = moved.replace(Add, lambda *terms: Add(*(sympy.expand_mul(t, False) for t in terms)))
    return sympy.expand_power_base(moved)


def _exponent(pde: PDE, p: Values, field: int, sense: int) -> Expr:
    """The power with which the diffusivity vanishes, in terms of the parameters."""
    size = sympy.Dummy(positive=True)
    diffusivity = sympy.diff(pde.forcing[field], pde.jets[field][2])
    diffusivity = _displaced(diffusivity, pde, field, sense * size)
    values = {s: sympy.Float(value, _DIGITS) for s, value in zip(pde.symbols, p, strict=True)}
    others = {s: (value + S.One / 7).xreplace(values) for s, value in rest_of(pde).items()}
    sizes = [sympy.Float(text, _DIGITS) for text in _DEVIATIONS]
    near, nearer = (diffusivity.xreplace(values | others | {size: at}) for at in sizes)
    slope = sympy.log((near / nearer).evalf()) / sympy.log((sizes[0] / sizes[1]).evalf())
    moving = diffusivity.free_symbols & {s for jets in pde.jets for s in jets[1:]}
    if slope.is_positive and not moving:
        terms = Add.make_args(sympy.expand_mul(diffusivity))
        typed = [_power_of(term, size)[1] for term in terms]
        for exponent in (*typed, sympy.Rational(float(slope)).limit_denominator(_DENOMINATOR)):
            if abs(S(exponent).xreplace(values) / slope - 1) < _SAME:
                return exponent
    name = pde.fields[field]
    raise Degenerate(
        f"the diffusion of {name} is degenerate, but its diffusivity does not vanish like a power "
        f"of {name}. Keep it positive, as in ((delta + u)*u_x)_x"
    )


def _power_of(term: Expr, base: sympy.Symbol) -> tuple[Expr, Expr]:
    """(rest, k) for a product rest * base^k."""
    pairs = [(factor, *factor.as_base_exp()) for factor in Mul.make_args(term)]
    rest = Mul(*(factor for factor, own, _ in pairs if own != base))
    return rest, Add(*(k for _, own, k in pairs if own == base))


def _exterior(pde: PDE, field: int) -> PDE:
    """The pressure stays zero under any equation, so it is given the plainest."""
    rest = dict.fromkeys(pde.jets[field], S.Zero) | {pde.jets[field][0]: pde.ahead[field]}
    forcing = tuple(S(f).xreplace(rest) for f in pde.forcing)
    mass = tuple(_put(tuple(S(m).xreplace(rest) for m in row), field, S.Zero) for row in pde.mass)
    own = _put((S.Zero,) * len(mass), field, S.One)
    return replace(
        pde, forcing=_put(forcing, field, pde.jets[field][2]), mass=_put(mass, field, own)
    )


def _interior(pde: PDE, field: int, sense: int, m: Expr) -> PDE:
    """The field's own equation is divided by du/dP, which leaves it finite at P = 0."""
    size, pressure = sympy.Dummy(positive=True), sympy.Dummy(positive=True)
    own, slope, curvature = pde.jets[field]
    stretch = sense * size / (m * pressure)
    chain = {
        slope: stretch * slope,
        curvature: stretch * (curvature + (1 / m - 1) * slope**2 / pressure),
    }

    def changed(expression: Expr, factor: Expr) -> Expr:
        expression = _displaced(expression, pde, field, sense * size).xreplace(chain) * factor
        terms = []
        for term in Add.make_args(_spread(expression)):
            rest, densities = _power_of(term, size)
            rest, pressures = _power_of(rest, pressure)
            terms.append(rest.xreplace({size: own ** (1 / m), pressure: own}))
            terms[-1] *= own ** sympy.cancel(densities / m + pressures)
        return Add(*terms)

    factors = [1 / stretch if i == field else S.One for i in range(len(pde.fields))]
    mass = tuple(
        tuple(
            changed(entry, factor * (stretch if j == field else 1)) for j, entry in enumerate(row)
        )
        for row, factor in zip(pde.mass, factors, strict=True)
    )
    return replace(pde, forcing=tuple(map(changed, pde.forcing, factors)), mass=mass)


def _spread(expression: Expr) -> Expr:
    """Products multiplied out, down to functions and quotients, so that powers can be collected."""
    if expression.is_Add:
        return Add(*(_spread(term) for term in expression.args))
    if not expression.is_Mul:
        return expression
    terms = [S.One]
    for factor in expression.args:
        moving = factor.is_Add and factor.atoms(sympy.Dummy)
        parts = Add.make_args(_spread(factor)) if moving else (factor,)
        terms = [term * part for term in terms for part in parts]
    return Add(*terms)
