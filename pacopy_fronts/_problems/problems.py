"""The problems that pacopy drives."""

from dataclasses import replace
from typing import Self

import numpy as np

from .._bvp.family import PULLED, PUSHED, Family
from .._bvp.newton import newton
from .._bvp.state import State
from .._errors import FrontError, ModelError
from .._model.model import require_parameter
from .._results.front import Front, require_front
from .._results.transition import Transition, require_transition
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.error_estimate import check
from .._schemes.collocation.meshing import generous
from .._schemes.collocation.scheme import Collocation
from .._schemes.collocation.solution import Solution, collocation_of
from .._schemes.collocation.transfer import as_family, remesh
from .._schemes.differences.on_grid import check_on_grid
from .._types import Array
from .equations import Equations


class _FrontProblem(Equations):
    """What the three problems share. They differ in their `Family` alone."""

    def __init__(self, front: Front, parameter: str, family: Family) -> None:
        self._template, self._tol = front._template, front._solution.tol
        self._parameter = require_parameter(self._template, parameter)
        along = front._solution.state.system.parameters.index(self._parameter)
        if along == family.released:
            raise ModelError(
                f"the transition is solved for {self._parameter}; follow it in another parameter"
            )
        super().__init__(_start(front._solution, family), family, along)

    @property
    def parameter(self) -> str:
        """The name of the parameter that `lmbda` stands for."""
        return self._parameter

    def _checked(self, u: Array, lmbda: float) -> Solution:
        if not self.norm2_r(self.f(u, lmbda)) < 1e-8:
            raise FrontError(
                f"this state does not solve the problem at {self._parameter} = {lmbda:.10g}"
            )
        state = self._bvp.unpack(self._state(u), lmbda)
        measure = check if isinstance(state.space, Collocation) else check_on_grid
        return measure(state, self._bvp.family, self._tol)

    def resolved(self, u: Array, lmbda: float) -> bool:
        """Whether this problem's mesh and domain meet the starting front's `tol` at this point."""
        try:
            return bool(self._checked(u, lmbda).resolved)
        except ModelError:
            raise
        except FrontError:
            return False

    def front(self, u: Array, lmbda: float) -> Front:
        """The front at a solution. Where the mesh no longer suffices, it is solved on a new one."""
        solution = self._checked(u, lmbda)
        if not solution.resolved and solution.reference is None:
            solution = resolve(solution.base, solution.family, self._tol)
        return Front(self._template, solution)

    def remeshed(self, u: Array, lmbda: float) -> Self:
        """The same problem, starting from this point on a mesh that is made for it."""
        problem = object.__new__(type(self))
        _FrontProblem.__init__(problem, self.front(u, lmbda), self._parameter, self._bvp.family)
        return problem

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__} for {type(self._template).__name__} from "
            f"{self._parameter} = {self.lmbda0:.10g}, with {len(self._u0)} unknowns"
        )


def _start(solution: Solution, family: Family) -> State:
    """The front as a member of the family, on a mesh that will serve a good way along a branch."""
    state = solution.base
    if family.double_root != solution.family.double_root and solution.family.released is None:
        state = as_family(state, solution.asymptotics, family)
        if solution.reference is None:
            state = resolve(state, family, solution.tol).base
    if solution.reference is None:
        space = collocation_of(state)
        state = remesh(state, space, generous(space.mesh))
    return newton(replace(state, alpha=0.0) if family.pure_tail else state, family, 1e-14)


class PulledProblem(_FrontProblem):
    """Fronts at the linear spreading speed, with alpha free, as `parameter` varies."""

    def __init__(self, front: Front, parameter: str) -> None:
        super().__init__(_front_of(front), parameter, PULLED)


class PushedProblem(_FrontProblem):
    """Fronts with a pure exponential tail, with the speed free, as `parameter` varies."""

    def __init__(self, front: Front, parameter: str) -> None:
        super().__init__(_front_of(front), parameter, PUSHED)

    @property
    def direction(self) -> int:
        """The sign of the step in `parameter` that makes the tail steeper against its partner.

        From a transition, it points to the side on which pushed fronts are selected.
        """
        u, lmbda, bvp = self.u0, self.lmbda0, self._bvp
        tangent = -self.jacobian_solver(u, lmbda, self.df_dlmbda(u, lmbda))
        step = 1e-6 / max(np.sqrt(self.inner(tangent, tangent)), 1e-3 / (abs(lmbda) or 1.0))
        gaps = [bvp.root_gap(u + h * tangent, lmbda + h) for h in (-step, step)]
        return 1 if gaps[1] > gaps[0] else -1


class TransitionProblem(_FrontProblem):
    """alpha = 0 as `parameter` varies, with the transition's own parameter as an unknown."""

    def __init__(self, transition: Transition, parameter: str) -> None:
        front = require_transition(transition).front
        super().__init__(front, parameter, front._solution.family)


def _front_of(start: object) -> Front:
    return start.front if isinstance(start, Transition) else require_front(start)


def switch_to_pushed(transition: Transition) -> PushedProblem:
    """The pushed branch that meets the pulled one at a transition."""
    transition = require_transition(transition)
    return PushedProblem(transition.front, transition.parameter)
