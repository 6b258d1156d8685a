"""The equations with the logarithm of one field in its place, which holds a tail of any depth."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from .._types import Array
from .functions import Values
from .system import System

# Below e^-100 of its reference a field is linear in every term, and so is held there in them.
_LINEAR = 100


class Logarithm(System):
    """The `field` of `plain`, which is zero ahead, is `reference` times the exponential of its own.

    It has no rest state ahead. So there is no linear part, and the remainder is everything.
    """

    def __init__(self, plain: System, field: int, reference: float) -> None:
        pde = plain.pde
        own, slope, curvature = pde.jets[field]
        size = sympy.Dummy(positive=True)
        jets = {own: size, slope: size * slope, curvature: size * (curvature + slope**2)}
        held = (own - _LINEAR + sympy.Abs(own + _LINEAR)) / 2
        value = {size: sympy.Rational(repr(reference)) * sympy.exp(held)}

        def changed(term: sympy.Expr, i: int, j: int | None = None) -> sympy.Expr:
            factor = size ** (int(j == field) - int(i == field))
            return (sympy.S(term).xreplace(jets) * factor).xreplace(value)

        forcing = tuple(changed(f, i) for i, f in enumerate(pde.forcing))
        rows = enumerate(pde.mass)
        mass = tuple(tuple(changed(m, i, j) for j, m in enumerate(row)) for i, row in rows)
        super().__init__(replace(pde, forcing=forcing, mass=mass))
        vars(self).update(edge=self._no_linear_part, ahead_is_fixed=True)

    def _no_linear_part(self, template: Array, *_: Any) -> Array:
        return np.zeros((self.size, self.order + 1, self.size, *template.shape[2:]), template.dtype)

    def _jets_of(self, deviation: Array, ahead: Array) -> Array:
        jets = deviation.copy()
        jets[0] += ahead.reshape(ahead.shape + (1,) * (deviation.ndim - 1 - ahead.ndim))
        return jets

    @cached_property
    def tapes(self) -> None:
        return None

    def remainder(self, deviation: Array, ahead: Array, p: Values, c: Any = 0.0) -> Array:
        return self.forcing(self._jets_of(deviation, ahead), p, c)

    def jacobian_change(self, deviation: Array, ahead: Array, p: Values, c: Any) -> Array:
        return self.jacobian(self._jets_of(deviation, ahead), p, c)


in_logarithm = lru_cache(maxsize=16)(Logarithm)
