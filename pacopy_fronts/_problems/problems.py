"""The problems that pacopy drives."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from .._arrays import TINY
from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PULLED, PUSHED, Family
from .._bvp.newton import newton
from .._bvp.state import Scheme, State
from .._bvp.tolerance import Tolerance
from .._errors import FrontError, ModelError
from .._model.model import Model, require_parameter
from .._modulated import solution as modulated
from .._modulated.equations import ModulatedEquations
from .._modulated.solution import ModulatedSolution
from .._modulated.state import ModulatedState
from .._results.front import Front, require_front
from .._results.modulated_front import ModulatedFront
from .._results.transition import Transition, require_transition
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.error_estimate import check
from .._schemes.collocation.meshing import generous
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import as_family, remesh, with_interfaces
from .._schemes.differences.on_grid import check_on_grid, grid_of, on_grid
from .._schemes.differences.solution import AnySolution
from .._types import Array
from .equations import Equations
from .modulated import modulated_start

# A mean square residual above this is no solution: drivers converge to 1e-20 and less.
_SOLVED = 1e-8
# Drivers test their residuals against tolerances near round-off, and so must find a start there.
_POLISHED = 1e-14
# The gap between the roots is differenced over this length, but at most this share of lmbda.
_DIFFERENCE, _MOST_SHARE = 1e-6, 1e-3


Solved = AnySolution | ModulatedSolution
AnyState = State[Any] | ModulatedState


class FrontProblem(Equations):
    """What the three problems share. They differ in their `Family` alone."""

    def __init__(self, front: Front | ModulatedFront, parameter: str, family: Family) -> None:
        parameter = require_parameter(front._template, parameter)
        if front._solution.state.system.parameters.index(parameter) == family.released:
            raise ModelError(
                f"the transition is solved for {parameter}; follow it in another parameter"
            )
        solution = front._solution
        if isinstance(solution, ModulatedSolution):
            along = solution.state.system.parameters.index(parameter)
            state: AnyState = modulated_start(solution, family, along, _POLISHED)
        else:
            state = _start(solution, family)
        self._begin(front._template, solution, state, family, parameter)

    def _begin(
        self, model: Model, like: Solved, state: AnyState, family: Family, parameter: str
    ) -> None:
        self._template, self._tol, self._parameter = model, like.tol, parameter
        along = state.system.parameters.index(parameter)
        self._check: Callable[[Any, Family, Tolerance], Solved]
        if isinstance(state, ModulatedState):
            self._check = modulated.check
            super().__init__(ModulatedEquations(state, family, along))
        else:
            self._check = (
                partial(check, along=along) if isinstance(like, Solution) else check_on_grid
            )
            super().__init__(BoundaryValueProblem(state, family, along))

    @property
    def parameter(self) -> str:
        """The name of the parameter that `lmbda` stands for."""
        return self._parameter

    def _measured(self, u: Array, lmbda: float) -> Solved:
        """A solution with its error estimates."""
        return self._check(self._bvp.unpack(self._state(u), lmbda), self._bvp.family, self._tol)

    def _checked(self, u: Array, lmbda: float) -> Solved:
        if not self.norm2_r(self.f(u, lmbda)) < _SOLVED:
            raise FrontError(
                f"this state does not solve the problem at {self._parameter} = {lmbda:.10g}"
            )
        return self._measured(u, lmbda)

    def resolved(self, u: Array, lmbda: float) -> bool:
        """Whether this problem's mesh and domain meet the starting front's `tol` at this point."""
        try:
            return bool(self._checked(u, lmbda).resolved)
        except ModelError:
            raise
        except FrontError:
            return False

    def front(self, u: Array, lmbda: float) -> Any:
        """The front at a solution. Where the mesh no longer suffices, it is solved on a new one.

        It is a Front or a ModulatedFront, as the one that the problem has started from.
        """
        solution = self._checked(u, lmbda)
        if isinstance(solution, ModulatedSolution):
            if not solution.resolved:
                solution = modulated.resolve(solution.base, solution.family, self._tol)
            return ModulatedFront(self._template, solution)
        if not solution.resolved and isinstance(solution, Solution):
            solution = resolve(solution.base, solution.family, self._tol)
        return Front(self._template, solution)

    def remeshed(self, u: Array, lmbda: float) -> Self:
        """The same problem, starting from this point on a mesh that is made for it."""
        problem = object.__new__(type(self))
        FrontProblem.__init__(problem, self.front(u, lmbda), self._parameter, self._bvp.family)
        return problem

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__} for {type(self._template).__name__} from "
            f"{self._parameter} = {self.lmbda0:.10g}, with {len(self._u0)} unknowns"
        )


def _start(solution: AnySolution, family: Family) -> State[Scheme]:
    """The front as a member of the family, on a mesh that will serve a good way along a branch."""
    touches = solution.family.double_root and solution.family.pure_tail
    if family.double_root != solution.family.double_root and not touches:
        own = solution.adaptive
        other = resolve(as_family(own.base, own.asymptotics, family), family, own.tol)
        solution = on_grid(other, grid_of(solution))
    state: State[Scheme] = solution.state
    if isinstance(solution, Solution):
        base = with_interfaces(solution.base)
        state = remesh(base, generous(base.space.mesh))
    return newton(replace(state, alpha=0.0) if family.pure_tail else state, family, _POLISHED)


class PulledProblem(FrontProblem):
    """Fronts at the linear spreading speed, with alpha free, as `parameter` varies."""

    def __init__(self, front: Front | ModulatedFront, parameter: str) -> None:
        super().__init__(_front_of(front), parameter, PULLED)


class PushedProblem(FrontProblem):
    """Fronts with a pure exponential tail, with the speed free, as `parameter` varies."""

    _side = 0
    """The `direction` from a crossing of the speeds, which the tail's steepness does not tell."""

    def __init__(self, front: Front | ModulatedFront, parameter: str) -> None:
        start = _front_of(front)
        super().__init__(start, parameter, PUSHED)
        family = start._solution.family
        if family.crosses and family.released == self._bvp.along:
            self._side = Transition(start).direction

    @property
    def direction(self) -> int:
        """The sign of the step in `parameter` that makes the tail steeper against its partner.

        From a transition, it points to the side on which pushed fronts are selected.
        """
        if self._side:
            return self._side
        u, lmbda, bvp = self.u0, self.lmbda0, self._bvp
        tangent = -self.jacobian_solver(u, lmbda, self.df_dlmbda(u, lmbda))
        pace = np.sqrt(self.inner(tangent, tangent)) + TINY
        step = min(_DIFFERENCE / pace, _MOST_SHARE * (abs(lmbda) or 1.0))
        gaps = [bvp.root_gap(u + h * tangent, lmbda + h) for h in (-step, step)]
        return 1 if gaps[1] > gaps[0] else -1


class TransitionProblem(FrontProblem):
    """The transition as `parameter` varies, with its own parameter as an unknown."""

    def __init__(self, transition: Transition, parameter: str) -> None:
        front = require_transition(transition).front
        super().__init__(front, parameter, front._solution.family)


def problem_at(
    model: Model, solution: Solution | ModulatedSolution, parameter: str
) -> FrontProblem:
    """The problem of a front's own family, on its mesh as it is, for a driver that re-meshes."""
    family = solution.family
    kind = PulledProblem if family == PULLED else PushedProblem if family == PUSHED else None
    problem: FrontProblem = object.__new__(kind or TransitionProblem)
    problem._begin(model, solution, solution.base, family, parameter)
    return problem


def _front_of(start: object) -> Front | ModulatedFront:
    if isinstance(start, ModulatedFront):
        return start
    return start.front if isinstance(start, Transition) else require_front(start)


def switch_to_pushed(transition: Transition) -> PushedProblem:
    """The pushed branch that meets the pulled one at a transition."""
    transition = require_transition(transition)
    return PushedProblem(transition.front, transition.parameter)
