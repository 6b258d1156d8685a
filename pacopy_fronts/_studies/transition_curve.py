"""The transition, followed in a second parameter."""

from collections.abc import Sequence
from dataclasses import replace

from .._arguments import TOL, Progress
from .._continuation.curves import Curve, ModulatedCurve, S, SteadyCurve
from .._continuation.plan import make_plan, with_round_values
from .._continuation.step_control import Ended
from .._errors import FrontError, Interrupted, ModelError
from .._modulated.solution import ModulatedSolution
from .._results.branch import COMPLETE, Branch
from .._results.coverage import covered
from .._results.transition import Transition, require_transition
from .._schemes.differences.on_grid import grid_of
from .._schemes.differences.scheme import FiniteDifferences
from .modulated_scan import ModulatedScan

# A curve is taken to run off to infinity once its own parameter has grown by this factor.
_RUNAWAY = 1e6
_CLOSED = "the curve is closed"
# Nothing is sought along a curve, so its steps may be this share of the range.
_STRIDE = 1 / 4
# A curve that comes back to within this share of its own parameter's size is closed.
_RETURNED = 1e-6


@covered
def transition_curve(
    transition: Transition,
    parameter: str,
    bounds: tuple[float, float],
    *,
    at: Sequence[float] | None = None,
    tol: float = TOL,
    grid: FiniteDifferences | None = None,
    engine: str = "builtin",
    progress: Progress | None = None,
) -> Branch:
    """Follow a transition both ways in `parameter`, with the transition's own parameter unknown.

    A transition on a fixed grid stays on it. If the curve ends within the range, `stop_reason`
    says why. Ctrl-C raises Interrupted, with the curve so far.

    Args:
        transition: The start, as `find_transition` returns it. It may lie outside the range.
        parameter: The name of the second parameter. The curve goes round folds in it.
        bounds: The ends of its range, in either order.
        at: Values to land on exactly. A branch holds other points too, enough for a plot.
        tol: Bounds the errors of speeds and transition values, relative to their natural size.
        grid: Selects the paper's finite differences in place of the adaptive mesh. `.error` is then
            the grid's error, which may exceed `tol`.
        engine: "builtin", or "pacopy" to take each continuation step with pacopy.
        progress: Called with the share of the range that is done.
    """
    transition = require_transition(transition)
    own, model = transition.front._solution, transition.front.model
    grid = grid if isinstance(own, ModulatedSolution) else grid or grid_of(own)
    plan = make_plan(model, parameter, bounds, at, tol, grid, engine, progress)
    if plan.parameter == transition.parameter:
        raise ModelError(
            f"the transition is solved for {plan.parameter}; follow it in another parameter"
        )
    asked = plan.control.targets
    if not isinstance(own, ModulatedSolution):
        return _both_ways(SteadyCurve(with_round_values(plan)), own.adaptive, asked)
    if grid is not None:
        raise ModelError("modulated fronts have no scheme on a fixed grid; leave `grid` out")
    control = replace(plan.control, targets=tuple(ModulatedScan(plan).values))
    return _both_ways(ModulatedCurve(replace(plan, control=control)), own, asked)


def _both_ways(curve: Curve[S], start: S, asked: tuple[float, ...]) -> Branch:
    plan = curve.plan
    if plan.tol < start.tol:
        start = curve.resolved(start)
    sides: dict[int, list[S]] = {-1: [], 1: []}
    reasons: list[str] = []

    def branch(reason: str) -> Branch:
        fronts = tuple(map(curve.front, sides[-1][::-1] + [start] + sides[1]))
        return Branch(plan.model, plan.parameter, fronts, reason, (), asked)

    try:
        start = curve.with_room(_enter(curve, start))
        for direction, side in sides.items():
            try:
                _one_way(curve, start, direction, side, sides[-direction])
            except Ended as ended:
                if str(ended) == _CLOSED:
                    return branch(_CLOSED)
                end = plan.value((side or [start])[-1])
                reasons.append(f"at {plan.parameter} = {end:.6g}, {ended}")
    except KeyboardInterrupt:
        raise Interrupted(branch("interrupted")) from None
    covered = [plan.value(solution) for solution in sides[-1] + [start] + sides[1]]
    if not reasons and (min(covered), max(covered)) != (plan.control.low, plan.control.high):
        reasons.append("the curve folds back, and leaves the range on one side only")
    return branch("; ".join(reasons) or COMPLETE)


def _enter(curve: Curve[S], start: S) -> S:
    """Bring a transition that lies outside the range to its nearer end."""
    plan = curve.plan
    here, control = plan.value(start), plan.control
    if control.low <= here <= control.high:
        return start
    goal, direction = (control.low, 1) if here < control.low else (control.high, -1)
    control = replace(
        control, low=min(here, goal), high=max(here, goal), targets=(), stride=_STRIDE
    )
    try:
        *_, start = curve.follow(start, replace(control, folds=False), direction)
    except Ended as ended:
        raise FrontError(
            f"the curve does not reach the range from {plan.parameter} = {here:g}: {ended}"
        ) from None
    return start


def _one_way(curve: Curve[S], start: S, direction: int, side: list[S], other: list[S]) -> None:
    plan = curve.plan
    index, here, control = start.family.released, plan.value(start), plan.control
    assert index is not None
    size = curve.scale(start, index)
    done = abs(plan.value(other[-1]) - here) if other else 0.0
    control = replace(control, stride=_STRIDE)
    for solution in curve.follow(start, control, direction, (here,)):
        side.append(solution)
        distance = abs(solution.state.p[index] - start.state.p[index])
        if plan.value(solution) == here and distance <= _RETURNED * size:
            raise Ended(_CLOSED)
        if distance > _RUNAWAY * size:
            raise Ended(f"{start.state.system.parameters[index]} runs off to infinity")
        plan.progress(
            min(1.0, (done + abs(plan.value(solution) - here)) / (control.high - control.low))
        )
