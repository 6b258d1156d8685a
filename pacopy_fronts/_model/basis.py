"""The same equations in linear combinations of the fields."""

from fractions import Fraction
from math import floor, log10

import sympy

from .._language.pde import PDE


def simple_fraction(value: float, denominator: int) -> Fraction:
    """The nearest power of ten times a fraction with at most this denominator."""
    power = Fraction(10) ** floor(log10(abs(value) or 1))
    return (Fraction(value) / power).limit_denominator(denominator) * power


def change_basis(pde: PDE, equations: sympy.Matrix, fields: sympy.Matrix) -> PDE:
    """The PDE for `fields` @ u, whose equations are `equations` @ the old ones.

    The matrices are exact and the result is expanded, so terms that cancel are gone.
    """
    n, top = len(pde.fields), max(map(len, pde.jets))
    back = fields.inv()
    jets = [[sympy.Dummy(f"w{j}_{k}", real=True) for k in range(top)] for j in range(n)]
    old = {
        symbol: sum(back[i, j] * jets[j][k] for j in range(n))
        for i, own in enumerate(pde.jets)
        for k, symbol in enumerate(own)
    }
    forcing = (equations * sympy.Matrix(pde.forcing).xreplace(old)).applyfunc(sympy.expand)
    mass = (equations * sympy.Matrix(pde.mass).xreplace(old) * back).applyfunc(sympy.expand)
    used = forcing.free_symbols
    orders = [max([1, *(k for k, symbol in enumerate(own) if symbol in used)]) for own in jets]
    return PDE(
        tuple(str(name) for name in fields * sympy.Matrix(list(map(sympy.Symbol, pde.fields)))),
        pde.parameters,
        tuple(tuple(own[: order + 1]) for own, order in zip(jets, orders, strict=True)),
        pde.symbols,
        tuple(forcing),
        tuple(map(tuple, mass.tolist())),
        tuple(fields * sympy.Matrix(pde.ahead)),
        None,
    )
