"""Diffusion that vanishes at the invaded state, so that a front can end at a point."""

from dataclasses import replace
from functools import lru_cache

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
def diffusivities(system: System, p: Values, peak: Array) -> Array:
    """Each field's own, (fields, points), on the straight way to this deviation."""
    states = system.ahead(p)[:, None] + np.outer(peak, SHARES)
    own = system.jacobian(system.at_rest(states), p)[2].diagonal()
    return (own / system.mass(states, p).diagonal()).T


@lru_cache(maxsize=64)
def with_diffusion(pde: PDE, added: tuple[float, ...]) -> PDE:
    """The equations with these constants added to the fields' diffusivities."""
    forcing = tuple(
        f + sympy.Rational(repr(extra)) * pde.mass[j][j] * pde.jets[j][2] if extra else f
        for j, (f, extra) in enumerate(zip(pde.forcing, added, strict=True))
    )
    return replace(pde, forcing=forcing)
