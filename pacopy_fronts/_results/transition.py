"""The point at which pulled fronts give way to pushed ones."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PULLED
from .._digits import with_error
from .._errors import ModelError
from .front import Front


@dataclass(frozen=True, eq=False, repr=False)
class Transition:
    """A zero of alpha. The pushed speed is c_lin + c2 (parameter - value)^2 to leading order."""

    front: Front

    @property
    def _index(self) -> int:
        index = self.front._solution.family.released
        assert index is not None
        return index

    @property
    def parameter(self) -> str:
        return self.front._solution.state.system.parameters[self._index]

    @property
    def value(self) -> float:
        return self.front.parameters[self.parameter]

    @property
    def error(self) -> float:
        """A bound on the error of `value`."""
        return float(self.front._solution.value_error)

    @cached_property
    def _slope(self) -> float:
        """The derivative of alpha / beta along the pulled branch."""
        state = self.front._solution.state
        problem = BoundaryValueProblem(state, PULLED, self._index)
        linear = problem.linearise(problem.pack(state))
        drift = linear.solve(linear.drift[:, None])[problem.place("alpha"), 0]
        alpha = -drift * problem.units[problem.free.index("alpha")]
        return float(alpha / state.beta)

    @property
    def c2(self) -> float:
        """Theorem 1's coefficient, d_nunu / (2 d_lambda nu) (d(alpha / beta) / d parameter)^2."""
        linear = self.front._solution.asymptotics.linear
        return float(-linear.diffusivity / linear.nu.real * self._slope**2)

    @property
    def direction(self) -> int:
        """+1 if the selected fronts are pushed above `value`, and -1 if below."""
        return -1 if self._slope > 0 else 1

    def plot(self, ax: Any = None) -> Any:
        """Draw the front at the transition."""
        return self.front.plot(ax)

    def __repr__(self) -> str:
        side = "above" if self.direction > 0 else "below"
        return (
            f"Transition of {self.front.model!r}, pushed {side} it\n"
            f"  {self.parameter} = {with_error(self.value, self.error)}\n"
            f"  speed = {with_error(self.front.speed, self.front.error)}\n"
            f"  c2 = {self.c2:.7g}"
        )


def require_transition(transition: object) -> Transition:
    """A front on a transition curve serves as well."""
    if isinstance(transition, Front) and transition._solution.family.released is not None:
        return Transition(transition)
    if not isinstance(transition, Transition):
        raise ModelError(
            f"expected a Transition, as find_transition returns, not {type(transition).__name__}"
        )
    return transition
