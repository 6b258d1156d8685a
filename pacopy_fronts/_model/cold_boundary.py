"""An invaded state that is only nearly at rest, as the cold gas ahead of a flame is.

Its reaction has a small factor R, with the value R0 there. Multiplied by
((R^2 - R0^2) / (R^2 + R0^2))^2, that has a double zero at the state and nowhere changes by much
more than R0. Conservation laws and the other equilibria stay as they are.
"""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from .._errors import ModelError
from .._language.pde import PDE
from .._types import Array
from .functions import Values, rest_of
from .system import System, compile_system

# The state counts as at rest while its reaction is about 1e-9 of the peak, or less. That is often
# reckoned without the fuel, which is all but spent at the peak, so there is a margin for that.
_MOST_SHARE = 1e-7
# The reaction acts over the preheat zone, which is up to this many times as wide as its peak.
_WIDER = 30
# Powers up to this do not make a reaction small.
_LOW_POWER = 4


def with_cold_boundary(system: System, p: tuple[float, ...]) -> System:
    """The system itself, unless it takes a small change to bring its invaded state to rest."""
    return system if system.ahead_is_exact or system.is_polynomial else _chosen(system, p)


@lru_cache(maxsize=256)
def _chosen(system: System, p: tuple[float, ...]) -> System:
    with suppress(ModelError):
        system.ahead(p)
        return system
    pde = system.pde
    small: list[sympy.Expr] = []
    for factor in _steepest_first(pde, p):
        if _without(pde, [*small, factor]) != _without(pde, small):
            small.append(factor)
        if not any(_without(pde, small)):
            return _quenched(pde, tuple(small))
    return system


def _without(pde: PDE, factors: list[sympy.Expr]) -> list[sympy.Expr]:
    """The kinetics at the invaded state, if these factors were zero."""
    zeros = dict.fromkeys(factors, sympy.S.Zero)
    return [sympy.S(f).xreplace(zeros).xreplace(rest_of(pde)) for f in pde.forcing]


def _steepest_first(pde: PDE, p: Values) -> list[sympy.Expr]:
    """The parts of the equations that could be small, by the slope of their logarithm."""
    fields = [jets[0] for jets in pde.jets]
    values = dict(zip(pde.symbols, map(sympy.Float, p), strict=True))
    rest = {s: sympy.S(value).xreplace(values) for s, value in rest_of(pde).items()} | values
    slopes = {}
    for part in sympy.Tuple(*pde.forcing).atoms(sympy.exp, sympy.Pow, sympy.Add):
        plain = part.is_Pow and part.exp.is_Integer and 0 < part.exp <= _LOW_POWER
        if plain or (part.is_Add and not part.has(sympy.tanh, sympy.atan)):
            continue
        if part.free_symbols & (rest.keys() - {*fields, *values}):
            continue
        own = [(part.diff(u) / part * (1 + abs(rest[u]))).xreplace(rest).evalf() for u in fields]
        if all(slope.is_real for slope in own) and any(own):
            slopes[part] = max(abs(float(slope)) for slope in own)
    return sorted(slopes, key=lambda part: (-slopes[part], str(part)))


@lru_cache(maxsize=64)
def _quenched(pde: PDE, factors: tuple[sympy.Expr, ...]) -> System:
    changed = {}
    for factor in factors:
        logarithm = factor.exp if isinstance(factor, sympy.exp) else sympy.log(factor**2) / 2
        changed[factor] = factor * sympy.tanh(logarithm - logarithm.xreplace(rest_of(pde))) ** 2
    system = System(replace(pde, forcing=tuple(sympy.S(f).xreplace(changed) for f in pde.forcing)))
    system.unquenched = compile_system(pde)
    return system


@np.errstate(all="ignore")
def cold_error(system: System, p: Values, states: Array) -> float:
    """How far the reaction ahead leaves the speed undefined, as a share of it.

    `states` are those along the front, as columns. Raises if the invaded state is not at rest.
    """
    typed = system.typed
    if typed.unquenched is None:
        return 0.0
    jets = typed.at_rest(np.column_stack([typed.ahead(p), system.typed_state(states, p)]))
    exact = np.nan_to_num(typed.unquenched.forcing(jets, p))
    changes = np.abs(exact - np.nan_to_num(typed.forcing(jets, p))).max(axis=1)
    share = float(np.nan_to_num(changes / np.abs(exact).max(axis=1)).max())
    if share > _MOST_SHARE:
        raise ModelError(
            f"the invaded state {typed.describe(jets[0, :, 0])} is not an equilibrium of the "
            f"equations: its reaction is {share:.0e} of the peak, and only about 1e-9 counts as at "
            "rest. Set `ahead` to an equilibrium, or switch the reaction off below an ignition "
            "point, with a factor such as Heaviside(T - 0.1)"
        )
    return _WIDER * share
