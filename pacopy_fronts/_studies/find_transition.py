"""One transition in a range."""

from contextlib import suppress

from .._discretisation.accuracy import Solution
from .._discretisation.adaptation import ROOMY, resolve
from .._discretisation.bvp import PULLED, transition_in
from .._discretisation.differences import FiniteDifferences
from .._discretisation.newton import newton
from .._equations.model import Model
from .._errors import FrontError
from .._problems.front import Front
from .._problems.selection import nodeless, outrun
from .._problems.transition import Transition
from .._rest_states.wake import find_wake
from .._selection.audit import displaced, rejection
from .._start.start import Start, leaves_given_wake
from .branch import COMPLETE
from .follow import Plan, make_plan
from .options import TOL
from .scan import stop_reason
from .walk import Found, Walk, within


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
        model = plan.model_at(plan.course.at(0.5))
        system, p = model._system, tuple(model._values)
        start = Start(system, p, find_wake(system, p))
        family = transition_in(plan.along)
        pulled = newton(start.pulled_guess(start.relaxed()), PULLED, 1e-2, steps=8)
        solution = resolve(newton(pulled, family, 1e-4, steps=10), family, plan.tol, margin=ROOMY)
        # alpha also vanishes where a front that is long unselected gains a further node.
        if within(plan, solution) and nodeless(solution) and leaves_given_wake(solution):
            front = solution.within(PULLED)
            # A field that the front lacks has had no say so far, and takes a spectrum.
            doubt = rejection if front.state.system.is_part else displaced
            return None if outrun(front) or doubt(plan.model, front) else solution
    return None


def _by_walking(plan: Plan) -> Solution:
    walk = Walk(plan, first_only=True)
    try:
        walk.run()
    except Found as found:
        return found.args[0]
    where = f"{plan.parameter} from {plan.course.low:g} to {plan.course.high:g}"
    fronts = sorted(
        {v: s for piece in walk.pieces for v, s in piece.fronts.items() if walk.covers(s)}.items()
    )
    kinds = " or ".join(dict.fromkeys(Front(plan.model, solution).kind for _, solution in fronts))
    if (reason := stop_reason(walk)) == COMPLETE and len(walk.pieces) > 1:
        place = min(max(piece.fronts) for piece in walk.pieces)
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
