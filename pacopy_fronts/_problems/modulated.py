"""What the problem classes do with a modulated front."""

from dataclasses import replace

from .._bvp.family import Family
from .._modulated.search import as_pulled, as_pushed
from .._modulated.solution import ModulatedSolution, newton, resolve
from .._modulated.state import ModulatedState
from .._modulated.transfer import within_symmetry


def as_family(solution: ModulatedSolution, family: Family) -> ModulatedSolution:
    """At alpha = 0 a front is of both families. Where the speeds cross, there are two fronts."""
    own = solution.family
    touches = own.double_root and own.pure_tail
    if family.released is not None or family.double_root == own.double_root or touches:
        return replace(solution, family=family)
    rough = (as_pulled if family.double_root else as_pushed)(solution.base, solution.linear)
    return resolve(rough.state, family, solution.tol)


def modulated_start(
    solution: ModulatedSolution, family: Family, along: int, tol: float
) -> ModulatedState:
    """The front as a member of the family, in its richer space, which will serve a good way."""
    varied = [along] if family.released is None else [along, family.released]
    return newton(within_symmetry(as_family(solution, family).state, varied), family, tol)
