"""The selected front, both families and every transition, over a range of one parameter."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from .._arguments import TOL, Progress
from .._branches.crossings import crossings
from .._branches.pieces import Piece
from .._branches.selected_branch import NOT_SELECTED, SelectedBranch, pushed_side
from .._bvp.family import AT_TRANSITION, PULLED, PUSHED, Family
from .._bvp.wake_kinds import RETURN
from .._caveats import warn
from .._continuation.fold import fold_near
from .._continuation.follow import follow
from .._continuation.plan import Plan, make_plan
from .._continuation.step_control import FOLDS_BACK, Ended
from .._digits import with_error
from .._errors import FrontError, Interrupted
from .._model.model import Model
from .._results.branch import COMPLETE, Branch, Diagram
from .._results.coverage import covered
from .._results.fold import Fold
from .._results.front import Front
from .._results.transition import Transition
from .._schemes.collocation.solution import Solution
from .._schemes.differences.scheme import FiniteDifferences
from .._selection.caveats import of_front
from .._stability.marginal import margin
from .hints import hinted
from .modulated_scan import ModulatedScan, has_waves

# An unselected branch is given up once it needs steps this short.
_LEAST_STEP = 4e-3
_MOST_SHORT_STEPS = 6
# No transitions are sought on it, so it takes longer steps than the selected one.
_STRIDE = 1 / 8
# A margin above this is no round-off of the transition that the branch has left.
_SELECTED = 1e-6
# Two pieces that end within this share of the range of each other meet at a jump.
_MEETING = 5e-3


@covered
def scan(
    model: Model,
    parameter: str,
    bounds: tuple[float, float],
    *,
    at: Sequence[float] | None = None,
    tol: float = TOL,
    grid: FiniteDifferences | None = None,
    engine: str = "builtin",
    progress: Progress | None = None,
) -> Diagram:
    """Follow the selected front over a range, switching family at each transition.

    The branches land on the values in `at`. Where part of the range has no selected front,
    `diagram.selected.stop_reason` says why. Ctrl-C raises Interrupted, with the diagram so far.

    Args:
        model: An instance of a Model, such as `Nagumo(mu=0.2)`.
        parameter: The name of the parameter that varies.
        bounds: The ends of its range, in either order.
        at: Values to land on exactly. A branch holds other points too, enough for a plot.
        tol: Bounds the errors of speeds and transition values, relative to their natural size.
        grid: Selects the paper's finite differences in place of the adaptive mesh. `.error` is then
            the grid's error, which may exceed `tol`.
        engine: "builtin", or "pacopy" to take each continuation step with pacopy.
        progress: Called with the share of the range that is done.
    """
    plan = make_plan(model, parameter, bounds, at, tol, grid, engine, progress)
    waves, steady = ModulatedScan(plan), None
    try:
        if has_waves(plan, plan.control.low) and has_waves(plan, plan.control.high):
            waves.run(lambda value: True, first=True)
        if waves.branch.met_steady or not (waves.branch.entries or waves.branch.failures):
            with hinted(model):
                steady = _steady_part(plan, waves)
        if steady is None and not waves.branch.entries:
            raise next(iter(waves.branch.failures.values()))
        waves.extend()
    except Interrupted as interrupted:
        raise Interrupted(waves.joined(interrupted.partial, "interrupted")) from None
    except KeyboardInterrupt:
        raise Interrupted(waves.joined(steady, "interrupted")) from None
    diagram = waves.joined(steady)
    warn(caveat for front in diagram.selected for caveat in front.caveats)
    return diagram


def _steady_part(plan: Plan, waves: ModulatedScan) -> Diagram | None:
    """The steady fronts. The `waves` then take the values that these leave open."""
    branch = SelectedBranch(plan)
    unselected: dict[Family, list[Piece]] = {PULLED: [], PUSHED: []}
    folds: list[Fold] = []
    try:
        try:
            branch.run()
        except FrontError:
            waves.run(lambda value: True)
            if branch.pieces or not waves.branch.entries:
                raise
            return None
        crossed = crossings(branch.plan, branch.pieces)
        for piece in branch.pieces:
            for direction in list(piece.reasons):
                folds += _folds(branch, piece, direction, unselected[PUSHED])
        for transition, corner in zip(branch.transitions, branch.corners, strict=True):
            side = pushed_side(plan, transition)
            _extend(branch, corner, side, unselected[PULLED])
            _extend(branch, corner.within(PUSHED), -side, unselected[PUSHED])
        waves.run(lambda v: not any(p.end(-1) <= v <= p.end(1) for p in branch.pieces))
    except KeyboardInterrupt:
        raise Interrupted(_diagram(branch, unselected, "interrupted")) from None
    diagram = _diagram(branch, unselected, stop_reason(branch))
    transitions = [*diagram.transitions, *(Transition(plan.front(own)) for own in crossed)]
    transitions.sort(key=lambda transition: transition.value)
    return replace(diagram, transitions=transitions, folds=tuple(folds))


def _extend(branch: SelectedBranch, start: Solution, direction: int, pieces: list[Piece]) -> None:
    """Follow a family from a transition onto its unselected side, up to what is known of it."""
    plan, here = branch.plan, branch.plan.value(start)
    known = [*map(plan.value, branch.corners), *(v for piece in pieces for v in piece.fronts)]
    covered = any(len(piece.fronts) > 1 and here in piece.fronts for piece in pieces)
    ahead = [v for v in known if (v - here) * direction > 0]
    bound = plan.control.high if direction > 0 else plan.control.low
    bound = min([bound, *ahead], key=lambda v: abs(v - here))
    pieces.append(piece := Piece({here: start}))
    if covered or (bound - here) * direction <= 0:
        return
    control = replace(branch.control, least=_LEAST_STEP, stride=_STRIDE)
    crawling = 0
    try:
        for solution, _ in follow(plan, start, control, direction, stops=(bound,)):
            if margin(solution) > _SELECTED:
                raise Ended("its tail is monotone again")
            piece.fronts[plan.value(solution)] = solution
            if plan.value(solution) == bound:
                return
            if plan.value(solution) not in control.targets:
                step, here = abs(plan.value(solution) - here), plan.value(solution)
                crawling += step < _LEAST_STEP * control.scale(here)
            if crawling > _MOST_SHORT_STEPS:
                raise Ended("it needs ever shorter steps")
    except FrontError as error:
        piece.reasons[direction] = str(error)


def _folds(
    branch: SelectedBranch, piece: Piece, direction: int, unselected: list[Piece]
) -> list[Fold]:
    """The fold at which a piece ends, or which a pulse goes on to after it has become unstable."""
    plan, last = branch.plan, piece.fronts[piece.end(direction)]
    pulse, unstable = last.state.layout.wake == RETURN, NOT_SELECTED in piece.reasons[direction]
    ended = piece
    if pulse and unstable:
        unselected.append(ended := Piece({piece.end(direction): last}))
        try:
            for solution, _ in follow(plan, last, branch.control, direction):
                last = ended.fronts[plan.value(solution)] = solution
        except FrontError as error:
            ended.reasons[direction] = str(error)
    if (unstable and not pulse) or direction not in ended.reasons:
        return []
    if (fold := fold_near(plan, last)) is None:
        return []
    place = f"{plan.parameter} = {with_error(fold.value, fold.error)}"
    ended.reasons[direction] = f"{FOLDS_BACK} at {place}" + ", where propagation fails" * pulse
    if unstable:
        piece.reasons[direction] += f", and {ended.reasons[direction]}"
    return [fold]


def _ending(plan: Plan, piece: Piece, direction: int) -> str:
    end = piece.end(direction)
    side = "above" if direction > 0 else "below"
    return f"{side} {plan.parameter} = {end:.6g}, {piece.reasons[direction]}"


def stop_reason(branch: SelectedBranch) -> str:
    """Why part of the range has no selected front. A mere jump between two pieces is no reason."""
    plan, control, reasons = branch.plan, branch.control, []
    for piece in branch.pieces:
        for direction in piece.reasons:
            end = piece.end(direction)
            if not branch.range.low <= end <= branch.range.high:
                continue
            others = [v for other in branch.pieces if other is not piece for v in other.fronts]
            if not any(0 <= (v - end) * direction <= _MEETING * control.scale(end) for v in others):
                reasons.append(_ending(plan, piece, direction))
    have = {v for piece in branch.pieces for v in piece.fronts}
    for value in () if reasons else sorted(set(branch.asked) - have):
        reasons.append(
            f"at {plan.parameter} = {value:.6g}, {branch.failures.get(value, 'no front')}"
        )
    return (
        "; ".join([*reasons[:3], *(d for d in branch.doubts[:1] if d not in "".join(reasons))])
        or COMPLETE
    )


def _branch(
    branch: SelectedBranch, runs: list[dict[float, Solution]], reason: str, made: dict[int, Front]
) -> Branch:
    merged = {value: solution for run in runs for value, solution in run.items()}
    merged = {v: s for v, s in merged.items() if branch.range.low <= v <= branch.range.high}
    plan, fronts = branch.plan, {}
    for value, solution in sorted(merged.items()):
        if id(solution) not in made:
            selected = margin(solution) >= -AT_TRANSITION
            try:
                front = plan.front(solution)
            except FrontError as error:
                if selected:
                    raise
                reason = str(error)  # a fixed grid may not hold all of an unselected branch
                continue
            made[id(solution)] = replace(front, caveats=of_front(solution)) if selected else front
        fronts[value] = made[id(solution)]
    spans = [(min(run), max(run)) for run in runs if run]
    gaps = tuple(
        k
        for k, (a, b) in enumerate(pairwise(fronts), 1)
        if not any(low <= a and b <= high for low, high in spans)
    )
    return Branch(plan.model, plan.parameter, tuple(fronts.values()), reason, gaps, branch.asked)


def _runs(branch: SelectedBranch, family: Family) -> list[dict[float, Solution]]:
    """The selected fronts of a family. Each run includes the transitions that end it."""
    corners = {branch.plan.value(t): t.within(family) for t in branch.corners}
    runs: list[dict[float, Solution]] = []
    for piece in branch.pieces:
        runs.append({})
        for value, solution in sorted(piece.fronts.items()):
            if value in corners or solution.family == family:
                runs[-1][value] = solution if solution.family == family else corners[value]
            else:
                runs.append({})
    return runs


def _diagram(branch: SelectedBranch, unselected: dict[Family, list[Piece]], reason: str) -> Diagram:
    plan, families = branch.plan, []
    made: dict[int, Front] = {}
    runs = {family: _runs(branch, family) for family in unselected}
    for family, pieces in unselected.items():
        own = [*(piece.fronts for piece in pieces), *runs[family]]
        ends = [_ending(plan, piece, side) for piece in pieces for side in piece.reasons]
        values = {value for run in own for value in run}
        why = "; ".join(ends) or reason
        if why == COMPLETE and not {branch.range.low, branch.range.high} <= values:
            why = "no transition leads onto the rest of this family"
        families.append(_branch(branch, own, why, made))
    selected = _branch(branch, [piece.fronts for piece in branch.pieces], reason, made)
    transitions = [
        Transition(plan.front(t))
        for t in sorted(filter(branch.covers, branch.transitions), key=plan.value)
    ]
    return Diagram(selected, families[0], families[1], transitions)
