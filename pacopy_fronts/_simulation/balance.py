"""Equations of second order as balance laws:  M u_t = (A(u) u_x)_x + R(u, u_x, s).

A corner in the solution moves at the right speed only if the flux A u_x is conserved across it.
Each s is the sign of a function g(u). It is an argument of its own, so that it can be averaged.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy
from sympy import Add, Expr, S

from .._language.pde import PDE
from .._model.calculus import derivative
from .._model.codegen import generate
from .._model.functions import Functions, rest_of
from .._types import Array


@lru_cache(maxsize=64)
def _split(pde: PDE) -> tuple[list[list[Expr]], list[Expr]] | None:
    """A and R, or None if the equations are not of this form."""
    if max(map(len, pde.jets)) != 3:
        return None
    slopes = {s for jets in pde.jets for s in jets[1:]}
    flat = {jets[2]: S.Zero for jets in pde.jets if len(jets) == 3}
    matrix, sources = [], []
    for forcing in map(S, pde.forcing):
        row = [forcing.diff(jets[2]) if len(jets) == 3 else S.Zero for jets in pde.jets]
        row = [sympy.powsimp(entry) for entry in row]
        if any(entry.free_symbols & slopes for entry in row):
            return None
        source = forcing.xreplace(flat)
        pairs = zip(row, pde.jets, strict=True)
        spread = Add(*(a.diff(v[0]) * v[1] * u[1] for a, u in pairs for v in pde.jets))
        if spread.has(sympy.DiracDelta, sympy.Derivative):
            return None
        if spread != 0:
            # Powers of a vanishing field must cancel exactly, as they may be negative.
            kinetics = source.xreplace(dict.fromkeys(slopes, S.Zero))
            terms = Add.make_args(sympy.expand(source - kinetics - spread, power_exp=False))
            source = kinetics + Add(*map(sympy.powsimp, terms))
        matrix.append(row)
        sources.append(source)
    return matrix, sources


class Balance(Functions):
    """The sources R, as equations in the fields followed by the signs.

    `diffusion` gives the entries of A and `switches_at` the functions g, from (jets, p). Their
    slopes have one more axis, in front, for the field that is varied.
    """

    def __init__(self, pde: PDE, matrix: list[list[Expr]], sources: list[Expr]) -> None:
        self._own = [jets[0] for jets in pde.jets]
        slopes = {s for jets in pde.jets for s in jets[1:]}
        signs = [
            sign
            for sign in sorted(sympy.Tuple(*sources).atoms(sympy.sign), key=str)
            if sign.has(*self._own) and not sign.free_symbols & slopes
        ]
        names = {sign: sympy.Dummy(real=True) for sign in signs}
        none = (S.Zero,) * len(signs)
        super().__init__(
            replace(
                pde,
                fields=(*pde.fields, *map(str, signs)),
                jets=(*(j[:2] for j in pde.jets), *((s, sympy.Dummy()) for s in names.values())),
                forcing=(*(source.xreplace(names) for source in sources), *none),
                mass=(
                    *((*row, *none) for row in pde.mass),
                    *[(S.Zero,) * len(pde.fields) + none] * len(signs),
                ),
                ahead=(*pde.ahead, *(sign.xreplace(rest_of(pde)) for sign in signs)),
                wake=None,
            )
        )
        entries = [entry for row in matrix for entry in row]
        self.is_linear = not sympy.Tuple(*entries).has(*self._own)
        """Whether A is constant."""
        self.diffusion, self.diffusion_slopes = self._with_slopes(entries)
        self.switches_at, self.switch_slopes = self._with_slopes([sign.args[0] for sign in signs])

    def _with_slopes(
        self, expressions: Sequence[Expr]
    ) -> tuple[Callable[..., Array], Callable[..., Array]]:
        values: dict[tuple[int, ...], Expr]
        values = {(i,): self._prepare(e) for i, e in enumerate(expressions)}
        slopes = {
            (k, *i): derivative(e, u) for i, e in values.items() for k, u in enumerate(self._own)
        }
        return (
            generate(values, (len(values),), self._sources),
            generate(slopes, (len(self._own), len(values)), self._sources),
        )


@lru_cache(maxsize=64)
def balance_of(pde: PDE) -> Balance | None:
    parts = _split(pde)
    return Balance(pde, *parts) if parts else None


@lru_cache(maxsize=64)
def with_plain_diffusion(pde: PDE, diffusivities: tuple[float | None, ...]) -> PDE:
    """The equations with these constants in place of the fluxes. None keeps an equation."""
    parts = _split(pde)
    assert parts is not None
    forcing = tuple(
        f if d is None else source + sympy.Rational(repr(d)) * pde.mass[j][j] * pde.jets[j][2]
        for j, (f, source, d) in enumerate(zip(pde.forcing, parts[1], diffusivities, strict=True))
    )
    return replace(pde, forcing=forcing)
