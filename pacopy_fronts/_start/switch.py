"""From a front to that of the other family at the same parameters."""

from contextlib import suppress

from .._bvp.family import Family
from .._bvp.tolerance import Tolerance
from .._errors import FrontError
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.meshing import graded
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import as_family, remesh
from .._stability.marginal import margin

# Beyond this margin from the transition alpha / beta says little of the shallow tail's exponent.
_FAR_FROM_TRANSITION = 0.1
# These shifts of the exponent are tried then, on a domain of so few tail lengths ahead that a wrong
# one does not blow the weighted tail up.
_EXPONENT_SHIFTS, _SHORT_DOMAIN = (0.1, 0.2, 0.3, 0.4), 10


def switch(solution: Solution, family: Family, tol: Tolerance) -> Solution:
    """The front of the other family at the same parameters."""
    if family.pure_tail and margin(solution) > _FAR_FROM_TRANSITION:
        state, space = solution.base, solution.base.space
        short = remesh(state, graded(space.mesh[0], _SHORT_DOMAIN, 1.0))
        for shift in _EXPONENT_SHIFTS:
            with suppress(FrontError):
                return resolve(as_family(short, solution.asymptotics, family, shift), family, tol)
    return resolve(as_family(solution.base, solution.asymptotics, family), family, tol)
