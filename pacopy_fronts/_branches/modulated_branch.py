"""The selected modulated front at given values of a parameter, and the transitions between them.

A run of fronts starts as `find_invasion` does, and goes on by continuation. Each of them has its
spectrum checked. The last must also agree with a start from no guess.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from .._bvp.family import PULLED, PUSHED
from .._continuation.modulated import follow_modulated
from .._continuation.plan import Plan
from .._errors import FrontError
from .._modulated.search import rival_of
from .._modulated.selection import linear_objection, objection
from .._modulated.solution import ModulatedSolution
from .._modulated.transition import transition_between
from .._results.invasion import Invasion
from .._results.modulated_front import ModulatedFront
from .._selection.modulated_evidence import front_of
from .pieces import search_at

# Steps may be this share of the range. A branch that needs ones below the second has ended, which
# is soon, as each try is dear and the next value is started afresh in any case.
_STRIDE, _LEAST_STEP = 1 / 4, 2e-3

Entry = ModulatedFront | Invasion
"""An Invasion stands where the edge oscillates and is pulled, but no front could be computed."""


class SteadyLeader(FrontError):
    """A steady front leads here."""


class ModulatedBranch:
    """`run` fills `entries`, `transitions` and `failures`, which are sound at any moment."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.entries: dict[float, Entry] = {}
        self.transitions: list[ModulatedSolution] = []
        self.failures: dict[float, FrontError] = {}

    @property
    def met_steady(self) -> bool:
        return any(isinstance(error, SteadyLeader) for error in self.failures.values())

    def run(self, values: Sequence[float]) -> Iterator[None]:
        """Cover these rising values, pausing whenever something has been added."""
        for k, value in enumerate(values):
            if value in self.entries or value in self.failures:
                continue
            entry = self._afresh(value)
            yield
            if not isinstance(entry, ModulatedFront) or entry._solution.tol > self.plan.tol:
                continue
            before = self.entries.get(values[k - 1]) if k else None
            if entry.kind != "pulled" and before is not None and before.kind == "pulled":
                for _ in self._selected(entry._solution, [values[k - 1]]):
                    pass
                yield
            run = []
            for solution in self._selected(entry._solution, values[k + 1 :]):
                run.append(self.plan.value(solution))
                self.entries[run[-1]] = front_of(self.plan.model, solution, self.plan.tol)
                yield
            yield
            self._audit(run)

    def _afresh(self, value: float) -> Entry | None:
        self.entries.pop(value, None)
        try:
            search = search_at(self.plan, value)
            if search.leader:
                raise SteadyLeader("a steady front leads")
            entry: Entry = search.modulated_front() or search.invasion()
            if isinstance(entry, Invasion) and (entry.evidence, entry.edge) != (
                "linear",
                "oscillating",
            ):
                raise search.refusal()
        except FrontError as error:
            self.failures[value] = error
            return None
        self.entries[value] = entry
        return entry

    def along(
        self, start: ModulatedSolution, values: Sequence[float]
    ) -> Iterator[ModulatedSolution]:
        """The family of `start`, selected or not, with a point on each of the values it reaches."""
        here, plan = self.plan.value(start), self.plan
        if not values:
            return
        control = replace(
            plan.control,
            targets=tuple(sorted(values)),
            stride=_STRIDE,
            least=_LEAST_STEP,
            folds=False,
        )
        with suppress(FrontError):
            for solution in follow_modulated(plan, start, control, 1 if values[0] > here else -1):
                yield solution
                if plan.value(solution) == values[-1]:
                    return

    def _selected(
        self, last: ModulatedSolution, values: Sequence[float]
    ) -> Iterator[ModulatedSolution]:
        """The fronts at these values, as long as they lead. A transition on the way is recorded."""
        for solution in self.along(last, values):
            if linear_objection(solution.state, solution.family, solution.linear):
                if solution.family == PUSHED:
                    with suppress(FrontError):
                        found = transition_between(
                            last.base, solution.base, self.plan.along, self.plan.tol
                        )
                        if not linear_objection(found.state, found.family, found.linear):
                            self.transitions.append(found)
                return
            last = solution
            if self.plan.value(solution) in values:
                try:
                    if objection(solution) or (solution.family == PULLED and rival_of(solution)):
                        return
                except FrontError:
                    return
                yield solution

    def _audit(self, run: list[float]) -> None:
        """Stable fronts can coexist. Go back from the end until a start with no guess agrees."""
        for value in reversed(run):
            own, fresh = self.entries[value], self._afresh(value)
            if (
                fresh
                and fresh.kind == own.kind
                and abs(fresh.speed - own.speed) <= fresh.error + own.error
            ):
                return
