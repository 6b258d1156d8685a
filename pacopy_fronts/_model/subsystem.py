"""The equations without some fields, which stay zero if they start so."""

from functools import lru_cache

import numpy as np
import sympy

from .._language.pde import PDE
from .system import System

Fields = tuple[int, ...]


def _zeros(pde: PDE, present: Fields) -> dict[sympy.Symbol, sympy.Expr]:
    return {s: sympy.S.Zero for j, jets in enumerate(pde.jets) if j not in present for s in jets}


def _stays_zero(pde: PDE, field: int, present: Fields) -> bool:
    zeros = _zeros(pde, present)
    terms = [pde.forcing[field], *(pde.mass[field][j] for j in present)]
    return all(sympy.S(term).xreplace(zeros) == 0 for term in terms)


@lru_cache(maxsize=1024)
def closure(pde: PDE, fields: Fields) -> Fields:
    """These fields, those that are not zero ahead, and all that they produce.

    The rest stay zero for all values of the parameters.
    """
    everything = range(len(pde.fields))
    present = tuple(j for j in everything if j in fields or pde.ahead[j] != 0)
    for _ in everything:
        present = tuple(j for j in everything if j in present or not _stays_zero(pde, j, present))
    return present


@lru_cache(maxsize=256)
def subsystem(system: System, present: Fields) -> System:
    """The equations of a `closure`. The result's `basis` puts its fields among all the typed."""
    pde, zeros = system.pde, _zeros(system.pde, present)
    if len(present) == system.size:
        return system
    part = System(
        PDE(
            tuple(pde.fields[j] for j in present),
            pde.parameters,
            tuple(pde.jets[j] for j in present),
            pde.symbols,
            tuple(sympy.S(pde.forcing[j]).xreplace(zeros) for j in present),
            tuple(tuple(sympy.S(pde.mass[i][j]).xreplace(zeros) for j in present) for i in present),
            tuple(pde.ahead[j] for j in present),
            pde.wake and tuple(pde.wake[j] for j in present),
        )
    )
    part.typed, part.basis = system, np.eye(system.size)[:, list(present)]
    return part
