"""The transition, followed in a second parameter."""

from collections.abc import Sequence
from dataclasses import replace

from .._arguments import TOL, Progress
from .._bvp.parameter_scale import parameter_scale
from .._continuation.follow import follow
from .._continuation.plan import Plan, make_plan, with_round_values
from .._continuation.step_control import Ended
from .._errors import FrontError, Interrupted, ModelError
from .._results.branch import COMPLETE, Branch
from .._results.transition import Transition, require_transition
from .._schemes.collocation.adaptation import improve, resolve
from .._schemes.collocation.solution import Solution
from .._schemes.differences.on_grid import grid_of
from .._schemes.differences.scheme import FiniteDifferences

# A curve is taken to run off to infinity once its own parameter has grown by this factor.
_RUNAWAY = 1e6
_CLOSED = "the curve is closed"
# Nothing is sought along a curve, so its steps may be this share of the range.
_STRIDE = 1 / 4
# A start that has used this share of the tolerance would soon need a new mesh, so it gets one now,
# unless round-off has the second share.
_TIGHT, _NOISY = 0.03, 0.01
# A curve that comes back to within this share of its own parameter's size is closed.
_RETURNED = 1e-6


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
    """Follow alpha = 0 both ways in `parameter`, with the transition's own parameter unknown.

    A transition on a fixed grid stays on it. If the curve ends within the range, `stop_reason`
    says why. Ctrl-C raises Interrupted, with the curve so far.
    """
    transition = require_transition(transition)
    start, model = transition.front._solution.adaptive, transition.front.model
    grid = grid or grid_of(transition.front._solution)
    plan = make_plan(model, parameter, bounds, at, tol, grid, engine, progress)
    if plan.parameter == transition.parameter:
        raise ModelError(
            f"the transition is solved for {plan.parameter}; follow it in another parameter"
        )
    asked, plan = plan.control.targets, with_round_values(plan)
    if plan.tol < start.tol:
        start = resolve(start.base, start.family, plan.tol)
    sides: dict[int, list[Solution]] = {-1: [], 1: []}
    reasons: list[str] = []

    def branch(reason: str) -> Branch:
        fronts = tuple(map(plan.front, [*sides[-1][::-1], start, *sides[1]]))
        return Branch(model, plan.parameter, fronts, reason, (), asked)

    try:
        start = _enter(plan, start)
        if start.excess > _TIGHT and start.noise < _NOISY:
            start = improve(start)
        for direction, side in sides.items():
            try:
                _one_way(plan, start, direction, side, sides[-direction])
            except Ended as ended:
                if str(ended) == _CLOSED:
                    return branch(_CLOSED)
                end = plan.value((side or [start])[-1])
                reasons.append(f"at {plan.parameter} = {end:.6g}, {ended}")
    except KeyboardInterrupt:
        raise Interrupted(branch("interrupted")) from None
    covered = [plan.value(solution) for solution in (start, *sides[1], *sides[-1])]
    if not reasons and (min(covered), max(covered)) != (plan.control.low, plan.control.high):
        reasons.append("the curve folds back, and leaves the range on one side only")
    return branch("; ".join(reasons) or COMPLETE)


def _enter(plan: Plan, start: Solution) -> Solution:
    """Bring a transition that lies outside the range to its nearer end."""
    here, control = plan.value(start), plan.control
    if control.low <= here <= control.high:
        return start
    goal, direction = (control.low, 1) if here < control.low else (control.high, -1)
    control = replace(
        control, low=min(here, goal), high=max(here, goal), targets=(), stride=_STRIDE
    )
    try:
        *_, (start, _) = follow(plan, start, replace(control, folds=False), direction)
    except Ended as ended:
        raise FrontError(
            f"the curve does not reach the range from {plan.parameter} = {here:g}: {ended}"
        ) from None
    return start


def _one_way(
    plan: Plan, start: Solution, direction: int, side: list[Solution], other: list[Solution]
) -> None:
    index, here, control = start.family.released, plan.value(start), plan.control
    assert index is not None
    size = parameter_scale(start.state, index)
    done = abs(plan.value(other[-1]) - here) if other else 0.0
    control = replace(control, stride=_STRIDE)
    for solution, _ in follow(plan, start, control, direction, stops=(here,)):
        side.append(solution)
        distance = abs(solution.state.p[index] - start.state.p[index])
        if plan.value(solution) == here and distance <= _RETURNED * size:
            raise Ended(_CLOSED)
        if distance > _RUNAWAY * size:
            raise Ended(f"{start.state.system.parameters[index]} runs off to infinity")
        plan.progress(
            min(1.0, (done + abs(plan.value(solution) - here)) / (control.high - control.low))
        )
