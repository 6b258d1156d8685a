"""The part of a scan in which modulated fronts lead."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise

from .._branches.modulated_branch import ModulatedBranch
from .._bvp.family import PULLED, PUSHED
from .._bvp.tolerance import CRUDEST
from .._continuation.plan import Plan
from .._digits import round_values
from .._errors import FrontError
from .._modulated.solution import ModulatedSolution, coarsened
from .._problems.modulated import as_family
from .._results.branch import COMPLETE, Branch, Diagram
from .._results.columns import Member
from .._results.modulated_front import ModulatedFront
from .._results.transition import Transition
from .._selection.modulated import suggests_waves

# Each point takes about a second. With fewer values than the first, up to the second number of
# round ones are added, which is enough for a plot.
_ENOUGH, _ROUND_VALUES = 8, 16


def has_waves(plan: Plan, value: float) -> bool:
    try:
        return plan.grid is None and suggests_waves(plan.model_at(value))
    except FrontError:
        return False


class ModulatedScan:
    """The values of a plan that steady fronts leave open."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.branch, control = plan, ModulatedBranch(plan), plan.control
        values = {control.low, control.high, *control.targets}
        if len(control.targets) < _ENOUGH:
            values |= set(round_values(control.low, control.high, _ROUND_VALUES))
        self.values = sorted(values)
        self.unselected: list[ModulatedFront] = []

    def run(self, is_open: Callable[[float], bool], first: bool = False) -> None:
        """If it is the `first` part of the scan, it stops where a steady front leads."""
        branch = self.branch
        for wanted, group in groupby(self.values, lambda v: is_open(v) and has_waves(self.plan, v)):
            for _ in branch.run(list(group)) if wanted else ():
                if first and branch.met_steady:
                    return
                done = sum(
                    v in branch.entries or v in branch.failures or not is_open(v)
                    for v in self.values
                )
                self.plan.progress(done / len(self.values))

    def extend(self) -> None:
        """Follow each family from each transition onto its unselected side, up to the next one.

        These fronts are only for the picture, and are solved to the crudest tolerance.
        """
        crude = ModulatedBranch(replace(self.plan, tol=CRUDEST))
        plan, places = self.plan, sorted(map(self.plan.value, self.branch.transitions))
        for transition in self.branch.transitions:
            here, side = plan.value(transition), Transition(self._front(transition)).direction
            for family, direction in ((PUSHED, -side), (PULLED, side)):
                beyond = [v for v in places if (v - here) * direction > 0]
                reach = min((abs(v - here) for v in beyond), default=float("inf"))
                values = [v for v in self.values[::direction] if 0 < (v - here) * direction < reach]
                with suppress(FrontError):
                    start = as_family(coarsened(transition, CRUDEST), family)
                    for solution in crude.along(start, values):
                        if plan.value(solution) in values:
                            self.unselected.append(self._front(solution))

    def _front(self, solution: ModulatedSolution) -> ModulatedFront:
        return ModulatedFront(self.plan.model, solution)

    def joined(self, steady: Diagram | None, reason: str | None = None) -> Diagram:
        """The diagram of the steady fronts with these. `reason` is that of an early end."""
        plan, entries = self.plan, self.branch.entries
        if steady is not None and not entries:
            return steady
        empty = Branch(plan.model, plan.parameter, (), COMPLETE, (), plan.control.targets)
        steady = steady or Diagram(empty, empty, empty, [])
        corners = [self._front(solution) for solution in self.branch.transitions]
        reason = reason or self._stop_reason(steady)
        own = [*entries.values(), *corners]
        pulled = [front for front in (*own, *self.unselected) if front.kind == "pulled"]
        touching = [front for front in corners if front.kind == "pulled"]
        pushed = [front for front in (*own, *self.unselected) if front.kind != "pulled"] + touching
        transitions = [*steady.transitions, *map(Transition, corners)]
        return Diagram(
            self._merged(steady.selected, own, reason, {t.value for t in transitions}),
            self._merged(steady.pulled, pulled, reason),
            self._merged(steady.pushed, pushed, reason),
            sorted(transitions, key=lambda transition: transition.value),
            steady.folds,
        )

    def _stop_reason(self, steady: Diagram) -> str:
        """Each value must have an entry, or lie within a run of steady fronts."""
        known, gaps = steady.selected[self.plan.parameter], steady.selected._gaps
        spans = [(a, b) for k, (a, b) in enumerate(pairwise(known), 1) if k not in gaps]
        for value in self.values:
            if (
                value in self.branch.entries
                or value in known
                or any(a <= value <= b for a, b in spans)
            ):
                continue
            if value not in self.branch.failures and not steady.selected.complete:
                return steady.selected.stop_reason
            cause = self.branch.failures.get(value, "no front")
            return f"at {self.plan.parameter} = {value:.6g}, {cause}"
        return COMPLETE

    def _merged(
        self, steady: Branch, more: Sequence[Member], reason: str, corners: set[float] | None = None
    ) -> Branch:
        """The selected branch, which changes its kind, has `corners`: its transitions."""
        name = self.plan.parameter
        fronts = sorted([*steady, *more], key=lambda front: front.parameters[name])
        after_gaps = {id(steady[k]) for k in steady._gaps}
        own = set(map(id, more))

        def apart(a: Member, b: Member) -> bool:
            low, high = a.parameters[name], b.parameters[name]
            if id(a) not in own and id(b) not in own:
                return id(b) in after_gaps
            if any(low < value < high for value in self.values):
                return True
            # A pulled speed is continuous where the edge begins to oscillate. Any other change of
            # kind is a jump, unless a transition has been found in it.
            if corners and {low, high} & corners:
                return False
            changes = corners is not None and (a.kind == "pulled") != (b.kind == "pulled")
            return changes or ((id(a) in own) != (id(b) in own) and {a.kind, b.kind} != {"pulled"})

        gaps = tuple(k for k, pair in enumerate(pairwise(fronts), 1) if apart(*pair))
        return replace(steady, _fronts=tuple(fronts), stop_reason=reason, _gaps=gaps)
