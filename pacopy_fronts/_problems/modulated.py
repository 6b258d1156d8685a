"""What the problem classes do with a modulated front."""

from dataclasses import replace

from .._bvp.family import Family
from .._modulated.harmonics import Harmonics
from .._modulated.search import as_pulled, as_pushed
from .._modulated.solution import ModulatedSolution, newton, resolve
from .._modulated.state import ModulatedState
from .._modulated.symmetry import find_symmetry
from .._modulated.transfer import moved

# A front that loses its gauge symmetry starts with this many harmonics.
_HARMONICS = 7


def within_symmetry(state: ModulatedState, varied: list[int]) -> ModulatedState:
    """The front with the harmonics that it will need once these parameters change."""
    space, layout, own = state.space, state.layout, state.space.harmonics.symmetry
    wavenumber = abs(state.nu)
    lasting = find_symmetry(
        state.system, state.p, layout.lead, layout.amplitudes, wavenumber, varied
    )
    if lasting.generator is not None or (lasting.signs == own.signs and own.generator is None):
        return state
    harmonics = Harmonics(lasting, state.system.size, max(space.harmonics.highest, _HARMONICS))
    return moved(state, space.mesh, space.points, harmonics)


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
