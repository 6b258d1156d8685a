"""Where a pushed modulated front gives way to a pulled one.

As a rule its speed crosses the linear one at an angle, since alpha = 0 is two conditions. With a
symmetry that keeps alpha / beta real, the two speeds touch, as those of steady fronts do.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from .._bvp.family import PUSHED, crossing, transition_in
from .._bvp.tolerance import Tolerance
from .._errors import FrontError
from .equations import parameter_unit
from .far_field import double_root
from .selection import margin
from .solution import ROUGH, ModulatedSolution, newton, resolve
from .state import ModulatedState

# A root within this share of the decay rate of the double root is that root. The speeds would cross
# at so small an angle that round-off would hide the place.
_MERGED = 1e-6
# The pushed speed is differenced over this share of the parameter, and solved for to round-off.
_STEP, _POLISHED = 1e-3, 1e-13


class Expansion(NamedTuple):
    """The pushed speed is c_lin + c1 d + c2 d^2 at a distance d, which is selected on one side."""

    direction: int
    c1: float
    c2: float

    @classmethod
    def of_gaps(cls, gaps: Sequence[float], step: float) -> "Expansion":
        """At a crossing, from the pushed speed's lead at three values that are `step` apart."""
        c1, c2 = (gaps[2] - gaps[0]) / (2 * step), (gaps[0] - 2 * gaps[1] + gaps[2]) / (2 * step**2)
        return cls(1 if c1 > 0 else -1, float(c1), float(c2))


def _touching(state: ModulatedState, along: int) -> ModulatedState | None:
    """The front with alpha = 0 at the double root, if the pushed branch passes through one."""
    try:
        found = newton(state, transition_in(along), ROUGH**3)
        apart = abs(abs(double_root(found, found.edge).nu.imag) - abs(found.nu.imag))
    except FrontError:
        return None
    return found if apart < _MERGED * found.eta else None


def transition_between(
    selected: ModulatedState, beyond: ModulatedState, along: int, tol: Tolerance
) -> ModulatedSolution:
    """From two pushed fronts, of which only the first has a steep tail and the lead."""
    touching = _touching(beyond, along) if margin(beyond) < 0 else None
    family = transition_in(along) if touching else crossing(along)
    found = resolve(touching or newton(selected, family, ROUGH**3), family, tol)
    low, high = sorted((selected.p[along], beyond.p[along]))
    slack = found.errors.value + _MERGED * (high - low)
    if not low - slack <= found.state.p[along] <= high + slack:
        raise FrontError("Newton's method leaves the interval of the transition")
    if not touching and margin(found.state) < 0:
        raise FrontError("the pushed front's tail is not steep where it has the linear speed")
    return found


def expansion(solution: ModulatedSolution) -> Expansion:
    """From the pushed fronts just to either side."""
    state, along = solution.base, solution.family.released
    assert along is not None
    step, gaps, margins = _STEP * parameter_unit(state.p[along]), [], []
    for shift in (-step, 0.0, step):
        p = (*state.p[:along], state.p[along] + shift, *state.p[along + 1 :])
        side = replace(state, p=p, ahead=state.system.ahead(p, state.ahead))
        side = newton(side, PUSHED, _POLISHED)
        gaps.append(side.c - double_root(side, side.edge).speed)
        margins.append(margin(side))
    found = Expansion.of_gaps(gaps, step)
    if solution.family.double_root:
        return Expansion(1 if margins[2] > margins[0] else -1, 0.0, found.c2)
    return found
