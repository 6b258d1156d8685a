"""Diffusion that vanishes at the invaded state, so that a front can end at a point."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from .._language.pde import PDE
from .._types import Array
from .functions import Values
from .system import System

# The other fields are tried at so many generic jets, within these shares of one plus their values.
_PROBES, _GENERIC = 4, (0.1, 0.4)
# The diffusivity is averaged over these shares of the way to the peak.
SHARES = np.linspace(0, 1, 201)[1:]
# It is matched to a constant at one of these, below which a pilot could not resolve the kinetics.
_LADDER = np.geomspace(0.02, 1, 40)


@np.errstate(all="ignore")
def sharp_fields(system: System, p: Values, state: Array | None = None) -> tuple[int, ...]:
    """Those that neither diffuse nor are produced at their value in a state, or the invaded one."""
    candidates = [j for j, jets in enumerate(system.pde.jets) if len(jets) == 3]
    if not (candidates := [j for j in candidates if system.diffusivity_varies[j]]):
        return ()
    ahead, found = system.ahead(p) if state is None else state, []
    generic = np.random.default_rng(0).uniform(*_GENERIC, (system.order + 1, system.size, _PROBES))
    generic *= 1 + np.abs(ahead)[:, None]
    generic[0] += ahead[:, None]
    for j in candidates:
        jets = generic.copy()
        jets[:, j], jets[0, j] = 0, ahead[j]
        still = not system.forcing(jets, p)[j].any() and not system.jacobian(jets, p)[2, j, j].any()
        if still and system.jacobian(generic, p)[2, j, j].any() and system.pde.mass[j][j] != 0:
            found.append(j)
    return tuple(found)


@np.errstate(all="ignore")
def diffusivities(system: System, p: Values, peak: Array, shares: Array = SHARES) -> Array:
    """Each field's own, (fields, points), at these shares of the straight way to this deviation."""
    states = system.ahead(p)[:, None] + np.outer(peak, shares)
    own = system.jacobian(system.at_rest(states), p)[2].diagonal()
    return (own / system.mass(states, p).diagonal()).T


class Smoothing(NamedTuple):
    """A field's diffusivity is about `added` at the deviation `level`, and goes with its `power`.

    That is rounded to an even number, so that nothing is singular on the other side. The level
    is zero for a field that does not grow at the invaded state, and so needs no weakening.
    """

    field: int
    added: float
    level: float
    power: int


def smoothing(system: System, p: Values, peak: Array, field: int, share: float) -> Smoothing:
    """That which adds this share of the field's mean diffusivity on the way to `peak`."""
    added = share * float(np.abs(np.nanmean(diffusivities(system, p, peak)[field])))
    own = np.maximum.accumulate(diffusivities(system, p, peak, _LADDER)[field])
    k = int(np.clip(own.searchsorted(added), 1, len(own) - 1))
    power = np.log(own[k] / own[k - 1]) / np.log(_LADDER[k] / _LADDER[k - 1]) if own[k - 1] else 1
    # Round values let nearby models share their compiled equations.
    added, level = (float(f"{value:.1g}") for value in (added, _LADDER[k] * peak[field]))
    grows = system.jacobian(system.at_rest(system.ahead(p)), p)[0, field, field] > 0
    return Smoothing(field, added, level if grows else 0.0, 2 * max(1, round(power / 2)))


@lru_cache(maxsize=64)
def smoothed(pde: PDE, smoothings: tuple[Smoothing, ...]) -> PDE:
    """The equations with diffusion added, and their kinetics weakened where that takes over.

    The speed of a single equation depends only on the product of the two, which stays much the same.
    """
    forcing, flat = list(pde.forcing), {s: sympy.S.Zero for jets in pde.jets for s in jets[1:]}
    for field, added, level, power in smoothings:
        own, _, curvature = pde.jets[field]
        size = ((own - pde.ahead[field]) / sympy.Rational(repr(level or 1.0))) ** power
        # All that the field takes part in is weakened alike, which keeps the conservation laws.
        for i, equation in enumerate(forcing if level else ()):
            kinetics = equation.xreplace(flat)
            kinetics -= kinetics.xreplace({own: pde.ahead[field]})
            forcing[i] = equation - kinetics + kinetics * size / (1 + size)
        forcing[field] += sympy.Rational(repr(added)) * pde.mass[field][field] * curvature
    return replace(pde, forcing=tuple(forcing))
