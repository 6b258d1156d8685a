"""The front of a model at its own parameters."""

from contextlib import suppress
from dataclasses import replace
from typing import cast

from .._arguments import TOL, one_of
from .._bvp.family import PULLED, PUSHED, Family
from .._bvp.tolerance import Tolerance, tolerance
from .._caveats import warn
from .._errors import FrontError
from .._model.model import Model, require_model
from .._rest_states.wake import find_wake
from .._results.coverage import covered
from .._results.front import Front
from .._schemes.differences.on_grid import on_grid, require_grid
from .._schemes.differences.scheme import FiniteDifferences
from .._selection import caveats
from .._selection.candidates import left_behind
from .._selection.invasion import InvasionSearch
from .._start.start import Start
from .hints import hinted


@covered
def find_front(
    model: Model,
    *,
    kind: str | None = None,
    tol: float = TOL,
    grid: FiniteDifferences | None = None,
) -> Front:
    """The steady front that leads the invasion, as `find_invasion` finds it.

    Raises NoSteadyFrontError where no steady front leads it.

    Args:
        model: An instance of a Model, such as `Nagumo(mu=0.2)`.
        kind: "pulled" or "pushed" asks for that family, whether or not it is selected.
        tol: Bounds the speed's error, relative to its natural size.
        grid: Selects the paper's finite differences in place of the adaptive mesh. `.error` is then
            the grid's error, which may exceed `tol`.
    """
    require_model(model)
    one_of(kind, "kind", (None, "pulled", "pushed"))
    accuracy, grid = tolerance(tol), require_grid(grid)
    with hinted(model):
        front = _leading(model, accuracy) if kind is None else _of_kind(model, kind, accuracy)
    if grid is not None:
        front = replace(front, _solution=on_grid(front._solution.adaptive, grid))
    warn(front.caveats)
    return front


def _leading(model: Model, tol: Tolerance) -> Front:
    search = InvasionSearch(model, tol)
    if search.leader is None:
        raise search.refusal()
    front = search.invasion().front
    assert isinstance(front, Front)
    return front


def _of_kind(model: Model, kind: str, tol: Tolerance) -> Front:
    """The front of this kind to the given wake, or else a stable one, or one beside the leader."""
    family: Family = PULLED if kind == "pulled" else PUSHED
    system, p, solution = model._system, tuple(model._values), None
    with suppress(FrontError):
        if model.wake:
            solution = Start(system, p, find_wake(system, p)).of_family(family, tol)
    if solution is None:
        search, leader, others = None, None, []
        with suppress(FrontError):
            search = InvasionSearch(model, tol)
            leader, others = search.leader, search.candidates.found
        if search and leader and leader.solution.family == family:
            return cast(Front, search.invasion().front)
        for other in others:
            if other.solution.family == family:
                return Front(model, other.solution, caveats.of_front(other.solution))
        if search and search.modulation and not leader:
            raise search.refusal()
        wake = left_behind(leader.solution) if leader else find_wake(system, p)
        solution = Start(system, p, wake).of_family(family, tol)
    # The tail of a front that is not selected may well dip below zero.
    wrong_side = (solution.wake < 0).any()
    return Front(model, solution, tuple(caveats.negative(solution) if wrong_side else ()))
