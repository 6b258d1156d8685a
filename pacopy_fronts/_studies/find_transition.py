"""One transition in a range."""

from contextlib import suppress

from .._arguments import TOL
from .._branches.crossings import crossings
from .._branches.modulated_branch import ModulatedBranch
from .._branches.selected_branch import Found, SelectedBranch, within
from .._bvp.family import PULLED, transition_in
from .._bvp.newton import newton
from .._continuation.plan import Plan, make_plan
from .._errors import FrontError
from .._model.model import Model
from .._rest_states.wake import find_wake
from .._results.branch import COMPLETE
from .._results.coverage import covered
from .._results.front import Front
from .._results.modulated_front import ModulatedFront
from .._results.transition import Transition
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.solution import Solution
from .._schemes.differences.scheme import FiniteDifferences
from .._selection.displacement import displaced, rejection
from .._stability.marginal import nodeless, outrun
from .._start.start import Start, leaves_given_wake
from .modulated_scan import has_waves
from .scan import stop_reason

# The tolerances and steps of two rough solves. They only make a guess, so they give up early.
_PULLED, _TRANSITION = (1e-2, 8), (1e-4, 10)
# Modulated fronts are judged at the ends of this many parts of the range.
_PARTS = 6


@covered
def find_transition(
    model: Model,
    parameter: str,
    bounds: tuple[float, float],
    *,
    tol: float = TOL,
    grid: FiniteDifferences | None = None,
    engine: str = "builtin",
) -> Transition:
    """Solve for a value of `parameter` within `bounds` where pulled fronts become pushed.

    Where there are several, it returns one of them: `scan` finds them all.

    Args:
        model: An instance of a Model, such as `Nagumo(mu=0.2)`.
        parameter: The name of the parameter that varies.
        bounds: The ends of its range, in either order.
        tol: Bounds the errors of speeds and transition values, relative to their natural size.
        grid: Selects the paper's finite differences in place of the adaptive mesh. `.error` is then
            the grid's error, which may exceed `tol`.
        engine: "builtin", or "pacopy" to take each continuation step with pacopy.
    """
    plan = make_plan(model, parameter, bounds, None, tol, grid, engine, None)
    ends = plan.control.low, plan.control.high
    if all(has_waves(plan, end) for end in ends) and (found := _modulated(plan)):
        return found
    direct = _direct(plan) if engine == "builtin" else None
    try:
        return Transition(plan.front(direct or _by_walking(plan)))
    except FrontError:
        if sum(has_waves(plan, end) for end in ends) == 1 and (found := _modulated(plan, True)):
            return found
        raise


def _modulated(plan: Plan, mixed: bool = False) -> Transition | None:
    """None if steady fronts lead in part of the range, as they are known to if it is `mixed`."""
    control, branch = plan.control, ModulatedBranch(plan)
    inner = [control.at(k / _PARTS) for k in range(1, _PARTS)]
    values = [v for v in (control.low, *inner, control.high) if has_waves(plan, v)]
    for _ in branch.run(values):
        if branch.met_steady and not mixed:
            return None
        if branch.transitions:
            return Transition(ModulatedFront(plan.model, branch.transitions[0]))
    failures = list(branch.failures.items())
    if mixed or not branch.entries:
        return None
    where = f"{plan.parameter} from {control.low:g} to {control.high:g}"
    kinds = {entry.kind for entry in branch.entries.values()}
    if failures:
        cause = f"at {plan.parameter} = {failures[0][0]:.6g}, {failures[0][1]}"
    elif "pulled" in kinds and len(kinds) > 1:
        cause = "the pushed front gives way before its speed has fallen to the linear one"
    else:
        cause = f"the modulated front is {' or '.join(sorted(kinds))} throughout; try a wider range"
    raise FrontError(f"no transition was found for {where}: {cause}")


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
    if crossed := crossings(branch.plan, branch.pieces):
        return crossed[0]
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
