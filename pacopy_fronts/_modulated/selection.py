"""What speaks against a modulated front's being selected."""

from .._bvp.family import AT_TRANSITION, Family
from .._dispersion.spreading import Spreading
from .adaptation import Defects
from .far_field import partner
from .solution import ROUGH, ModulatedSolution, is_at_linear_speed, speed_unit
from .stability import growing_mode
from .state import ModulatedState


def margin(state: ModulatedState) -> float:
    """How much steeper the tail is than its partner, in units of its own rate."""
    return (partner(state) - state.nu).real / state.eta


def lead(state: ModulatedState, linear: Spreading) -> float:
    """How much faster the front is than small disturbances, in units of its speed."""
    return (state.c - linear.speed) / speed_unit(state) if linear.case != "stable" else 1.0


def linear_objection(state: ModulatedState, family: Family, linear: Spreading) -> str | None:
    """That of the leading edge."""
    if family.double_root or family.released is not None:
        if not is_at_linear_speed(state, linear):
            return "another mode of the invaded state spreads faster"
    elif lead(state, linear) < -AT_TRANSITION:
        return "small disturbances outrun it"
    return (
        "its tail is not steep"
        if not family.double_root and margin(state) < -AT_TRANSITION
        else None
    )


def spectral_objection(rough: ModulatedState, family: Family) -> str | None:
    """That of the spectrum, for a front in a space that is no finer than it needs."""
    value = growing_mode(rough, family)
    return None if value is None else f"it has an eigenvalue with the real part {value.real:.3g}"


def objection(solution: ModulatedSolution) -> str | None:
    state, family = solution.state, solution.family
    if found := linear_objection(state, family, solution.linear):
        return found
    return spectral_objection(Defects(solution.base).adapted(ROUGH), family)
