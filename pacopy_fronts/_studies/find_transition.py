"""One transition in a range."""

from contextlib import suppress

from .._arguments import TOL
from .._branches.selected_branch import Found, SelectedBranch, within
from .._bvp.family import PULLED, transition_in
from .._bvp.newton import newton
from .._continuation.plan import Plan, make_plan
from .._errors import FrontError
from .._model.model import Model
from .._rest_states.wake import find_wake
from .._results.branch import COMPLETE
from .._results.front import Front
from .._results.transition import Transition
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.solution import Solution
from .._schemes.differences.scheme import FiniteDifferences
from .._selection.displacement import displaced, rejection
from .._stability.marginal import nodeless, outrun
from .._start.start import Start, leaves_given_wake
from .scan import stop_reason

# The tolerances and steps of two rough solves. They only make a guess, so they give up early.
_PULLED, _TRANSITION = (1e-2, 8), (1e-4, 10)


def find_transition(
    model: Model,
    parameter: str,
    bounds: tuple[float, float],
    *,
    tol: float = TOL,
    grid: FiniteDifferences | None = None,
    engine: str = "builtin",
) -> Transition:
    """Solve for a value of `parameter` within `bounds` at which alpha = 0.

    Where there are several, it returns one of them: `scan` finds them all.
    """
    plan = make_plan(model, parameter, bounds, None, tol, grid, engine, None)
    direct = _direct(plan) if engine == "builtin" else None
    return Transition(plan.front(direct or _by_walking(plan)))


def _direct(plan: Plan) -> Solution | None:
    """Newton's method from the middle of the range, which mostly spares the walk."""
    with suppress(FrontError):
        model = plan.model_at(plan.control.at(0.5))
        system, p = model._system, tuple(model._values)
        start = Start(system, p, find_wake(system, p))
        family = transition_in(plan.along)
        pulled = newton(start.pulled_guess(start.relaxed()), PULLED, *_PULLED)
        solution = resolve(newton(pulled, family, *_TRANSITION), family, plan.tol, roomy=True)
        # alpha also vanishes where a front that is long unselected gains a further node.
        if (
            within(plan, solution, plan.control)
            and nodeless(solution)
            and leaves_given_wake(solution)
        ):
            front = solution.within(PULLED)
            # A field that the front lacks has had no say so far, and takes a spectrum.
            doubt = rejection if front.state.system.is_part else displaced
            return None if outrun(front) or doubt(plan.model, front) else solution
    return None


def _by_walking(plan: Plan) -> Solution:
    branch = SelectedBranch(plan, first_only=True)
    try:
        branch.run()
    except Found as found:
        return found.args[0]
    where = f"{plan.parameter} from {plan.control.low:g} to {plan.control.high:g}"
    fronts = sorted(
        {
            v: s for piece in branch.pieces for v, s in piece.fronts.items() if branch.covers(s)
        }.items()
    )
    kinds = " or ".join(dict.fromkeys(Front(plan.model, solution).kind for _, solution in fronts))
    if (reason := stop_reason(branch)) == COMPLETE and len(branch.pieces) > 1:
        place = min(max(piece.fronts) for piece in branch.pieces)
        reason = f"it changes abruptly near {plan.parameter} = {place:.6g}"
    if reason == COMPLETE:
        raise FrontError(
            f"there is no transition for {where}: the selected front is {kinds} throughout; "
            "try a wider range"
        )
    raise FrontError(
        f"no transition was found for {where}: the selected front is {kinds} where it exists, "
        f"but {reason}"
    )
