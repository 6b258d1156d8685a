"""A front from those at the points before it."""

from contextlib import suppress
from dataclasses import replace
from math import prod

import numpy as np

from .._bvp.asymptotics import Asymptotics, asymptotics_of
from .._bvp.equations import BoundaryValueProblem
from .._bvp.family import PULLED, PUSHED
from .._bvp.newton import newton
from .._bvp.tolerance import Tolerance
from .._errors import FrontError
from .._schemes.collocation.adaptation import converge, improve
from .._schemes.collocation.error_estimate import check
from .._schemes.collocation.scheme import MeshState
from .._schemes.collocation.solution import Solution
from .._stability.marginal import margin, outrun
from .._start.start import switch
from .._types import Array

_EPS = float(np.finfo(float).eps)
_HISTORY = 6
# A guess this near gets up to this many steps with one Jacobian.
_NEAR, _CHORDS = 0.02, 5
# Extrapolation may amplify the errors of its data by this much.
_GAIN = 100.0
# A pulled front with this margin is pulled whatever its last digits, and has the linear speed.
_CLEAR, _ROUGH = 0.05, 1e-5
# A new mesh has this much accuracy to spare, so that it serves for many points.
_SPARE = 100.0
# It is made once the error is this share of the tolerance, to leave room for `between`.
_ROOM = 0.7


class Trail:
    """The latest fronts on a path. `last` is the newest, and the others share its mesh.

    `surprise` is the first correction to the newest guess, relative to the front's size.
    """

    def __init__(self, first: Solution) -> None:
        self.last, self._states, self.surprise = first, [first.base], 0.0

    def advance(self, p: tuple[float, ...]) -> Solution:
        """The front at p whose tail is that of a selected one. Raises a FrontError if in doubt."""
        last = self.last
        if clearly_pulled(last):
            solution = _unchecked(self._corrected(self._guess(p), _ROUGH), last.tol)
            solution = solution if margin(solution) > _CLEAR else checked(solution)
        else:
            solution = self.beyond(p)
        if margin(solution) < 0:
            solution = switch(solution, PUSHED if last.family.double_root else PULLED, last.tol)
        # So near a transition the kind is a matter of round-off, and find_front has the say.
        if not margin(solution) > last.tol.profile + 1e-7 or outrun(solution):
            raise FrontError("the front may not be selected")
        if ((signs(solution.asymptotics) == 0) != (signs(last.asymptotics) == 0)).any():
            raise FrontError("a term has vanished or appeared, which may change the order")
        self.keep(solution)
        return solution

    def beyond(self, p: tuple[float, ...]) -> Solution:
        """The checked front of the same family at p, selected or not. It is not kept."""
        last = self.last
        return _resolved(self._corrected(self._guess(p), last.tol.newton), last)

    def keep(self, solution: Solution) -> None:
        base = solution.base
        alike = base.space is self.last.base.space and solution.family == self.last.family
        others = [state for state in self._states if alike and state.p != base.p]
        self.last, self._states = solution, [base, *others][:_HISTORY]

    @np.errstate(all="ignore")
    def _corrected(self, guess: MeshState, tol: float) -> MeshState:
        """Newton's method, for a guess that is mostly so good that one Jacobian is enough."""
        family = self.last.family
        problem = BoundaryValueProblem(guess, family)
        u = problem.pack(guess)
        linear, scale = problem.linearise(u), max(1.0, np.abs(u).max())
        step = linear.solve(linear.residual[:, None])[:, 0]
        self.surprise = size = float(np.abs(step).max() / scale)
        if not size < _NEAR:
            return newton(guess, family, tol)
        # Each step with this Jacobian gains a factor of about the guess's error.
        gain = 2 * size
        for _ in range(_CHORDS):
            u = u - step
            if gain * size <= tol:
                return problem.unpack(u)
            step = linear.solve(problem.residual(u)[:, None])[:, 0]
            before, size = size, float(np.abs(step).max() / scale)
            if not (gain := 2 * size / before) < 0.5:
                break
        return newton(problem.unpack(u), family, tol)

    def _guess(self, p: tuple[float, ...]) -> MeshState:
        """The polynomial through the latest fronts that lie on one axis with p."""
        newest = self._states[0]
        guess = replace(newest, p=p, ahead=newest.system.ahead(p))
        axis = next(k for k, value in enumerate(p) if value != newest.p[k])
        line = [s for s in self._states if (*s.p[:axis], p[axis], *s.p[axis + 1 :]) == p]
        for count in range(len(line), 1, -1):
            weights = _lagrange([state.p[axis] for state in line[:count]], p[axis])
            if np.abs(weights).sum() <= _GAIN:
                c, nu, alpha, beta = (weights @ [s.scalars for s in line[:count]]).tolist()
                core = weights @ [s.core for s in line[:count]]
                if not nu >= 0:
                    return replace(guess, core=core, c=c, nu=nu, alpha=alpha, beta=beta)
        return guess


def _lagrange(nodes: list[float], x: float) -> Array:
    return np.array([prod((x - b) / (a - b) for b in nodes if b != a) for a in nodes])


def _resolved(state: MeshState, like: Solution) -> Solution:
    solution = check(state, like.family, like.tol)
    if not solution.resolved:
        return improve(solution, _SPARE)
    if solution.excess > _ROOM and solution.noise < 0.2:
        with suppress(FrontError):
            return improve(solution, _SPARE)
    return solution


def clearly_pulled(solution: Solution) -> bool:
    """Whether the front is pulled whatever its last digits."""
    return solution.family.double_root and margin(solution) > _CLEAR


def _unchecked(state: MeshState, tol: Tolerance) -> Solution:
    """The speed's error is that of the linear theory. The profile's is not estimated."""
    found = asymptotics_of(state, PULLED)
    error = found.linear.error + 8 * _EPS * max(abs(state.c), state.layout.speed)
    return Solution(state, state, PULLED, found, tol, error, 0.0, np.inf)


def checked(solution: Solution) -> Solution:
    """The same front, with its profile within the tolerance too."""
    if solution.resolved:
        return solution
    return _resolved(converge(solution.base, solution.family, solution.tol), solution)


def signs(found: Asymptotics) -> Array:
    """Those of the coefficients of the linearisations at both rest states."""
    parts = found.edge.coefficients, found.edge.mass, found.behind.coefficients, found.behind.mass
    return np.sign(np.concatenate([part.ravel() for part in parts]))
