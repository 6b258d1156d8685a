"""The point at which pulled fronts give way to pushed ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

from .._bvp.crossing import linear_speed
from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PULLED, PUSHED
from .._bvp.newton import newton
from .._bvp.parameter_scale import parameter_scale
from .._digits import with_error
from .._errors import ModelError
from .._modulated.solution import ModulatedSolution
from .._modulated.transition import Expansion
from .._schemes.collocation.scheme import MeshState
from .front import Front
from .modulated_front import ModulatedFront
from .notebook import Shown

# The pushed speed is differenced over this share of the parameter, and solved for to round-off.
_STEP, _POLISHED = 1e-3, 1e-13


@dataclass(frozen=True, eq=False, repr=False)
class Transition(Shown):
    """Where the pushed speed meets the linear one.

    At a distance d from `value`, the pushed speed is c_lin + c1 d + c2 d^2 to leading order.

    Attributes:
        front: The front at the transition.
    """

    front: Front | ModulatedFront

    @property
    def sort(self) -> str:
        """Either "alpha = 0", where the speeds touch, or "crossing", where they form a corner."""
        return "alpha = 0" if self.front._solution.family.double_root else "crossing"

    @property
    def _index(self) -> int:
        index = self.front._solution.family.released
        assert index is not None
        return index

    @property
    def parameter(self) -> str:
        """The name of the parameter that was solved for."""
        return self.front._solution.state.system.parameters[self._index]

    @property
    def value(self) -> float:
        """The value of that parameter at the transition."""
        return self.front.parameters[self.parameter]

    @property
    def error(self) -> float:
        """A bound on the error of `value`."""
        solution = self.front._solution
        if isinstance(solution, ModulatedSolution):
            return solution.errors.value
        return float(solution.value_error)

    @cached_property
    def _slope(self) -> float:
        """The derivative of alpha / beta along a pulled branch of steady fronts."""
        state = cast(Front, self.front)._solution.state
        problem = BoundaryValueProblem(state, PULLED, self._index)
        linear = problem.linearise(problem.pack(state))
        drift = linear.solve(linear.drift[:, None])[problem.place("alpha"), 0]
        alpha = -drift * problem.units[problem.free.index("alpha")]
        return float(alpha / state.beta)

    @cached_property
    def _expansion(self) -> Expansion:
        if isinstance(self.front, ModulatedFront):
            return self.front._expansion
        if self.front._solution.family.crosses:
            return _crossing(self.front._solution.adaptive.state, self._index)
        linear = self.front._solution.asymptotics.linear
        c2 = float(-linear.diffusivity / linear.nu.real * self._slope**2)
        return Expansion(-1 if self._slope > 0 else 1, 0.0, c2)

    @property
    def c1(self) -> float:
        """The coefficient of d in the pushed speed. It is zero unless the speeds cross."""
        return self._expansion.c1

    @property
    def c2(self) -> float:
        """The coefficient of d^2 in the pushed speed.

        At alpha = 0 it is Theorem 1's d_nunu / (2 d_lambda nu) (d(alpha / beta) / d parameter)^2.
        """
        return self._expansion.c2

    @property
    def direction(self) -> int:
        """+1 if the selected fronts are pushed above `value`, and -1 if below."""
        return self._expansion.direction

    @property
    def _coefficients(self) -> str:
        crossing = f"the speeds cross with c1 = {self.c1:.6g}"
        return crossing if self.sort == "crossing" else f"c2 = {self.c2:.7g}"

    def plot(self, ax: Any = None) -> Any:
        """Draw the front at the transition."""
        return self.front.plot(ax)

    def __repr__(self) -> str:
        side = "above" if self.direction > 0 else "below"
        return (
            f"Transition of {self.front.model!r}, pushed {side} it\n"
            f"  {self.parameter} = {with_error(self.value, self.error)}\n"
            f"  speed = {with_error(self.front.speed, self.front.error)}\n"
            f"  {self._coefficients}"
        )


def _crossing(state: MeshState, index: int) -> Expansion:
    """From the steady pushed fronts just to either side."""
    step, gaps = _STEP * parameter_scale(state, index), []
    for shift in (-step, 0.0, step):
        p = (*state.p[:index], state.p[index] + shift, *state.p[index + 1 :])
        side = replace(state, p=p, ahead=state.system.ahead(p, state.ahead))
        gaps.append(newton(side, PUSHED, _POLISHED).c - linear_speed(state, p))
    return Expansion.of_gaps(gaps, step)


def require_transition(transition: object) -> Transition:
    """A front on a transition curve serves as well."""
    if (
        isinstance(transition, Front | ModulatedFront)
        and transition._solution.family.released is not None
    ):
        return Transition(transition)
    if not isinstance(transition, Transition):
        raise ModelError(
            f"expected a Transition, as find_transition returns, not {type(transition).__name__}"
        )
    return transition
