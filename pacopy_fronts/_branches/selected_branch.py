"""The selected front across a range: through transitions, and past points where it jumps."""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from .._bvp.family import AT_TRANSITION, PULLED, PUSHED, transition_in
from .._bvp.parameter_scale import parameter_scale
from .._bvp.tolerance import CRUDEST
from .._continuation.fold import fold_near
from .._continuation.follow import explained, follow
from .._continuation.plan import Plan, with_round_values
from .._continuation.step_control import Ended, StepControl
from .._errors import FrontError
from .._rest_states.moving_ahead import with_moving_ahead
from .._results.front import Front
from .._results.transition import Transition
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import as_family
from .._selection.displacement import displaced, may_be_displaced, rejection
from .._stability.marginal import margin, obeys_sturm, objection, outrun
from .pieces import Piece, is_same, locate_jump, search_at

# A range with more pieces or transitions than these is better scanned in parts.
_MAX_PIECES, _MAX_TRANSITIONS = 12, 200
# The spectrum is computed at this share of the range apart, and in between if it is unstable.
_VERIFY = 0.15
# A front whose margin is below this may be at a transition.
_CLOSE = 1e-7
# A branch that gains less than this share in so many steps is closing in on a singularity.
_CRAWL, _NOWHERE = 16, 2e-3
# The least range that is followed, as a share of the parameter's natural size.
_NARROWEST = 1e-3
# A transition is uncertain by at most the first share of the range, and is on a stop within the
# second. A branch's mesh may put it further off, by the last multiple of Newton's tolerance.
_UNCERTAIN, _ON_STOP, _BLUR = 1e-6, 1e-9, 1e5
# Where the ends and the model's own value have no front, starts are tried at these shares.
_SEEDS = 0.5, 0.25, 0.75
# Speeds that differ by this share, far more than the crudest errors, belong to two fronts.
_DISTINCT = 1e-4
# A rejection within this share of the range of a branch's end has the same cause as that end.
_AT_END = 1e-3


NOT_SELECTED = "the front is no longer selected"


class Found(Exception):
    """The first transition, for a study that wants no more."""


def solve_transition(plan: Plan, near: Solution) -> Solution:
    guess = near.base if near.family.double_root else as_family(near.base, near.asymptotics, PULLED)
    return resolve(guess, transition_in(plan.along), plan.tol)


def _slack(plan: Plan, transition: Solution) -> float:
    return min(transition.value_error, _UNCERTAIN * plan.control.scale(plan.value(transition)))


def within(plan: Plan, transition: Solution, bounds: StepControl) -> bool:
    slack = _slack(plan, transition)
    return bounds.low - slack <= plan.value(transition) <= bounds.high + slack


def pushed_side(plan: Plan, transition: Solution) -> int:
    return Transition(Front(plan.model, transition)).direction


def _require_lead(solution: Solution) -> None:
    if margin(solution) > _CLOSE and outrun(solution):
        raise FrontError(objection(solution))


class SelectedBranch:
    """`run` fills `pieces` and `transitions`, which are sound at any moment.

    `corners` holds the pulled front at each transition, or at a target that all but is one.
    The branch may go beyond the `range` that was asked for, if that is very narrow.
    """

    def __init__(self, plan: Plan, first_only: bool = False) -> None:
        ends = plan.control.low, plan.control.high
        plan = replace(plan, model=with_moving_ahead(plan.model, plan.parameter, *ends))
        self.asked, self.first_only = plan.control.targets, first_only
        self.plan = plan = plan if first_only else with_round_values(plan)
        self.control = replace(plan.control, folds=False)
        self.range = plan.control
        self.pieces: list[Piece] = []
        self.transitions: list[Solution] = []
        self.corners: list[Solution] = []
        self.doubts: list[str] = []
        self.failures: dict[float, FrontError] = {}
        self._known: dict[float, Solution] = {}
        self._barren: list[tuple[float, float]] = []

    def run(self) -> None:
        """Raises only if there is no selected front at any of the points tried."""
        control, own = self.control, self.plan.model._values[self.plan.along]
        seeds = [control.low, control.high, own, *(control.at(s) for s in _SEEDS)]
        seeds = [value for value in seeds if control.low <= value <= control.high][::-1]
        while seeds and len(self.pieces) < _MAX_PIECES:
            seeds += self._seed(seeds.pop())
        if not self.pieces:
            raise self.failures.get(own) or next(iter(self.failures.values()))
        for piece in self.pieces if self.plan.model.wake else ():
            self._audit(piece)
        for value in self.asked if self.plan.control is self.range else self.control.targets:
            around = [p for p in self.pieces if min(p.fronts) <= value <= max(p.fronts)]
            if not around:
                if len(self.pieces) < _MAX_PIECES and not self._hopeless(value):
                    self._seed(value)
            elif value not in around[0].fronts and (solution := self._afresh(value)):
                around[0].fronts[value] = solution
        ordered = sorted(self.pieces, key=lambda piece: piece.end(-1))
        for below, above in pairwise(ordered):
            locate_jump(self.plan, below, above, self.failures)

    def covers(self, solution: Solution) -> bool:
        """Whether a front lies in the range that was asked for, to within its error."""
        return within(self.plan, solution, self.range)

    def _widen(self, solution: Solution) -> None:
        """Steps and tolerances are shares of the range, so it must be wide against round-off."""
        control, width = self.control, self.control.high - self.control.low
        lacking = _NARROWEST * parameter_scale(solution.state, self.plan.along) - width
        if lacking > 0 and control.scale(control.low) == width:
            targets = tuple(sorted({control.low, *control.targets, control.high}))
            low, high = control.low - lacking / 2, control.high + lacking / 2
            self.control = replace(control, low=low, high=high, targets=targets)
            self.plan = replace(self.plan, control=self.control)

    def _audit(self, piece: Piece) -> None:
        """Stable fronts to one wake can coexist, and continuation may have kept to another."""
        for value in {min(piece.fronts), max(piece.fronts)} - {next(iter(piece.fronts))}:
            own, plan = piece.fronts[value], self.plan
            if obeys_sturm(own) or piece.reasons.get(1 if value == max(piece.fronts) else -1):
                continue
            with suppress(FrontError):
                other = search_at(plan, value, CRUDEST).solution()
                if abs(other.state.c - own.state.c) > _DISTINCT * (
                    abs(own.state.c) + own.state.layout.speed
                ):
                    self.doubts.append(
                        f"stable fronts coexist: at {plan.parameter} = {value:.6g} step data reach "
                        f"one with speed {other.state.c:.6g}, and this branch has {own.state.c:.6g}"
                    )

    def _afresh(self, value: float) -> Solution | None:
        try:
            return search_at(self.plan, value).solution()
        except FrontError as error:
            self.failures[value] = error
            return None

    def _hopeless(self, value: float) -> bool:
        """Whether the nearest points tried on both sides have no selected front."""
        tried = [*self.failures, *(v for piece in self.pieces for v in piece.fronts)]
        below = max((v for v in tried if v <= value), default=value)
        above = min((v for v in tried if v >= value), default=value)
        return below in self.failures and above in self.failures

    def _seed(self, value: float) -> list[float]:
        """Go both ways from a fresh start, and return the values at which to start next."""
        spans = [(min(p.fronts), max(p.fronts)) for p in self.pieces]
        if value in self.failures or any(low <= value <= high for low, high in spans):
            return []
        own = self.plan.model._values[self.plan.along]
        if value != own and any(low <= value <= high for low, high in self._barren):
            return []
        if (solution := self._known.pop(value, None) or self._afresh(value)) is None:
            return []
        if not self.pieces:
            self._widen(solution)
        low = max([self.control.low, *(end for _, end in spans if end < value)])
        high = min([self.control.high, *(end for end, _ in spans if end > value)])
        piece = Piece({value: solution})
        self.pieces.append(piece)
        solution, seeds = self._at_transition(solution) or solution, []
        for direction, bound in ((1, high), (-1, low)):
            try:
                self._one_way(piece, solution, direction, bound)
            except FrontError as error:
                piece.reasons[direction] = str(error)
                end = piece.end(direction)
                beyond = (
                    error.beyond if isinstance(error, Ended) else self.control.past(end, direction)
                )
                if self._fails_for_good(piece, direction, bound, beyond):
                    continue
                # A piece that went nowhere is not followed by another just like it.
                if low <= beyond <= high and len(piece.fronts) > 2:
                    seeds.append(beyond)
        return seeds

    def _fails_for_good(self, piece: Piece, direction: int, bound: float, beyond: float) -> bool:
        """Whether propagation fails at a fold, and is still not possible at the `bound`.

        Each search in between would cost seconds, only to see another disturbance die out.
        """
        last = piece.fronts[piece.end(direction)]
        if last.asymptotics.linear.nu.real < 0 or not (bound - beyond) * direction > 0:
            return False
        if any(bound in other.fronts for other in self.pieces) or not fold_near(self.plan, last):
            return False
        if bound not in self.failures and (solution := self._afresh(bound)):
            self._known[bound] = solution
            return False
        self.failures[beyond] = self.failures[bound]
        self._barren.append((min(beyond, bound), max(beyond, bound)))
        return True

    def _at_transition(self, solution: Solution) -> Solution | None:
        """The transition, if a front that starts or ends a piece happens to lie on one."""
        if abs(margin(solution)) < _CLOSE:
            with suppress(FrontError):
                transition = solve_transition(self.plan, solution)
                if within(self.plan, transition, self.control):
                    self._record(transition)
                    return transition
        return None

    def _corner(self, transition: Solution) -> Solution:
        if transition in self.transitions:
            return self.corners[self.transitions.index(transition)]
        plan, control, value = self.plan, self.control, self.plan.value(transition)
        stop = min((control.low, control.high, *control.targets), key=lambda v: abs(v - value))
        if abs(stop - value) > max(_slack(plan, transition), _ON_STOP * control.scale(value)):
            return transition.within(PULLED)
        state, p = transition.base, plan.moved(transition.base.p, stop)
        state = replace(state, p=p, ahead=state.system.ahead(p, state.ahead))
        return resolve(state, PULLED, plan.tol)

    def _record(self, transition: Solution) -> bool:
        value = self.plan.value(transition)
        for other in self.transitions:
            if abs(self.plan.value(other) - value) <= _slack(self.plan, other) + _slack(
                self.plan, transition
            ):
                return False
        if self.first_only and self.covers(transition):
            raise Found(transition)
        self.corners.append(self._corner(transition))
        self.transitions.append(transition)
        return True

    def _one_way(self, piece: Piece, solution: Solution, direction: int, bound: float) -> None:
        plan = self.plan
        for _ in range(_MAX_TRANSITIONS):
            if solution.family.released is not None:
                pushed = pushed_side(plan, solution) == direction
                corner = self._corner(solution)
                solution = corner.within(PUSHED if pushed else PULLED)
            if (bound - plan.value(solution)) * direction <= 0:
                return
            transition = self._one_family(piece, solution, direction, bound)
            if transition is None:
                return
            if reason := displaced(plan.model, transition.within(PULLED)):
                raise Ended(f"{NOT_SELECTED}: {reason}", plan.value(transition))
            if not self._record(transition):
                self.doubts.append("a transition is degenerate: alpha does not change sign")
                raise FrontError(self.doubts[-1])
            piece.fronts[plan.value(self.corners[-1])] = self.corners[-1]
            solution = transition
        raise FrontError(f"there are more than {_MAX_TRANSITIONS} transitions")

    def _one_family(
        self, piece: Piece, last: Solution, direction: int, bound: float
    ) -> Solution | None:
        """Follow one family to the bound, or to the transition that is returned."""
        plan, control = self.plan, self.control
        pending: list[Solution] = []
        recent: deque[float] = deque(maxlen=_CRAWL)
        try:
            for new, zero in follow(plan, last, control, direction, True, _require_lead, (bound,)):
                value = plan.value(new)
                if zero or margin(new) < -AT_TRANSITION:
                    if any(abs(value - plan.value(t)) < self._blur(value) for t in self.corners):
                        continue
                    return self._between(last, new)
                pending.append(last := new)
                plan.progress((value - control.low) / (control.high - control.low))
                if value not in control.targets:
                    recent.append(value)
                    room = min(control.scale(value), abs(value) + _UNCERTAIN * control.scale(value))
                    if len(recent) == _CRAWL and abs(value - recent[0]) < _NOWHERE * room:
                        ended = Ended(
                            "the front changes ever faster", control.past(value, direction)
                        )
                        raise explained(plan, new, ended)
                if value == bound:
                    self._at_transition(new)
                    break
                if abs(value - plan.value(pending[0])) > _VERIFY * control.scale(value):
                    batch, pending = pending, []
                    self._keep(piece, batch)
        except FrontError as error:
            batch, pending = pending, []
            self._keep(piece, batch, error)
            raise
        finally:
            self._keep(piece, pending)
        return None

    def _blur(self, value: float) -> float:
        """How far from a transition the mesh of a branch may put it."""
        return (_UNCERTAIN + _BLUR * self.control.tol) * self.control.scale(value)

    def _between(self, a: Solution, b: Solution) -> Solution:
        plan = self.plan
        low, high = sorted(map(plan.value, (a, b)))
        try:
            transition = solve_transition(plan, min(a, b, key=lambda s: abs(margin(s))))
            if low - self._blur(low) <= plan.value(transition) <= high + self._blur(low):
                return transition
            cause = "Newton's method leaves that interval"
        except FrontError as error:
            cause = str(error)
        self.doubts.append(f"a transition near {plan.value(b):.4g} cannot be located: {cause}")
        raise FrontError(self.doubts[-1])

    def _keep(self, piece: Piece, batch: list[Solution], cause: FrontError | None = None) -> None:
        """Add the fronts that lead. `cause` is what ended the branch just after them."""
        model = self.plan.model
        last = rejection(model, batch[-1]) if batch else None
        for solution in batch:
            reason = last
            if solution is not batch[-1]:
                doubtful = last or may_be_displaced(model, solution)
                reason = rejection(model, solution) if doubtful else None
            if reason:
                value = self.plan.value(solution)
                if cause and abs(self.plan.value(batch[-1]) - value) < _AT_END * self.control.scale(
                    value
                ):
                    return
                raise Ended(f"{NOT_SELECTED}: {reason}", value)
            value = self.plan.value(solution)
            met = next(
                (other.fronts[value] for other in self.pieces if value in other.fronts), None
            )
            if met is None or is_same(met, solution):
                piece.fronts[value] = met or solution
