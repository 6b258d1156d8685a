"""What becomes of a little of the invader."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import nan
from typing import Any

from .._caveats import Caveat, distinct
from .._digits import equalities, with_error
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.model import Model
from .._types import Array
from . import drawing
from .front import Front, report
from .modulated_front import ModulatedFront
from .notebook import Shown
from .sensitivity import of_linear_speed

EVIDENCE = {
    "front": "a travelling front, checked for stability",
    "linear": "the modes of the invaded state, confirmed by a simulation",
    "simulation": "a simulation",
}
BEHIND = {
    "state": "a uniform state",
    "stages": "a slower front follows",
    "pulse": "the state ahead returns",
    "pattern": "a pattern, or an unsteady state",
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A simulated solution at one time: `u[i]` is field i on `x`, with the front near x = 0."""

    x: Array
    u: Array


@dataclass(frozen=True, eq=False, repr=False)
class Invasion(Shown):
    """The speed and the form in which a small, localised disturbance spreads to the right.

    Attributes:
        model: The model, with the state that is invaded as its `ahead`.
        speed: The speed of the foremost edge.
        error: A bound on the absolute error of the speed, whatever the evidence.
        kind: "pulled", "pushed", or "bistable" if the invaded state is stable.
        edge: "exponential", "oscillating", or "sharp" if the invader is zero ahead of a point.
        behind: What follows the foremost front: "state", "stages", "pulse" or "pattern".
        leaves: The uniform state just behind that front, by field, or None.
        frequency: The angular frequency in the moving frame: 0 if steady, and nan if unknown.
        wavenumber: That of the pattern left behind: 0 for a steady front, and nan if unknown.
        evidence: What the speed rests on: "front", "linear" or "simulation".
        front: The Front or ModulatedFront, if that is the evidence.
        stages: The invasions that follow, fastest first.
        alternatives: Other stable invasions of the same state.
        caveats: What you must know. Each has a `code`, and prints as a sentence.
    """

    model: Model
    speed: float
    error: float
    kind: str
    edge: str
    behind: str
    leaves: Mapping[str, float] | None
    frequency: float
    wavenumber: float
    evidence: str
    front: Front | ModulatedFront | None = None
    stages: tuple["Invasion", ...] = ()
    alternatives: tuple["Invasion", ...] = ()
    caveats: tuple[Caveat, ...] = ()
    _snapshot: Snapshot | None = None

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter."""
        return dict(self.model.parameters)

    @property
    def sensitivity(self) -> Mapping[str, float]:
        """The derivative of the speed by each parameter. It is nan for a measured speed."""
        if self.front is not None:
            return self.front.sensitivity
        if self.evidence == "linear":
            return of_linear_speed(self.model, self.speed, self.error)
        return dict.fromkeys(self.model.parameters, nan)

    def plot(self, ax: Any = None, show: str = "profile") -> Any:
        """Draw the "profile". With a front, any other picture that the front has."""
        return drawing.draw(self, ax, show=show)

    def _invaded(self) -> dict[str, Any]:
        """`ahead` and `linear_speed`, which need no front, as far as they exist."""
        found: dict[str, Any] = {}
        system, p = self.model._system, self.model._values
        with suppress(FrontError):
            ahead = system.ahead(p)
            found["ahead"] = dict(zip(self.model._pde.fields, ahead, strict=True))
            found["linear_speed"] = spreading(Symbol(*system.symbol(ahead, p))).speed
        return found

    def _brief(self) -> str:
        leaves = f", leaves {equalities(self.leaves)}" if self.leaves else ""
        return f"{self.kind}, speed {with_error(self.speed, self.error)}{leaves}"

    def __repr__(self) -> str:
        return self._text("invasion")

    def _text(self, noun: str) -> str:
        front, caveats = self.front, self.caveats
        title = f"{self.kind.capitalize()} {noun} of {self.model!r}"
        rows = [("speed", with_error(self.speed, self.error))]
        if front:
            title += f", {front._verdict}"
            rows += front._rows()
            caveats += front.caveats
        waves = ("frequency", self.frequency), ("wavenumber", self.wavenumber)
        if not isinstance(front, ModulatedFront):
            rows += [(name, f"{value:.10g}") for name, value in waves if value > 0]
        rows += [("evidence", EVIDENCE[self.evidence]), ("edge", self.edge)]
        if self.leaves and not (isinstance(front, Front) and front.wake == self.leaves):
            rows.append(("leaves", equalities(self.leaves)))
        rows.append(("behind", BEHIND[self.behind]))
        rows += [("stage", stage._brief()) for stage in self.stages]
        rows += [("alternative", other._brief()) for other in self.alternatives]
        return report(title, rows, distinct(caveats))
