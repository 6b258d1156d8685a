"""A computed front."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import isnan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import TINY, subdivided
from .._caveats import UNSTABLE_WAKE, Caveat, lines
from .._digits import equalities, with_error
from .._errors import ModelError
from .._model.domains import require_profile
from .._model.model import Model
from .._schemes.collocation.origin import half_way
from .._schemes.differences.solution import AnySolution
from .._stability.marginal import disturbances_ahead, margin, objection
from .._types import Array
from . import drawing
from .numerical_error import linear_error, nonlinear_share, tolerable, unseen_share
from .profile import Profile

_POINTS = 400  # at least this many in `x`, so that chords between them look smooth
# At this many decay lengths or domains a tail has underflowed, and x e^(nu x) is not yet inf * 0.
_FAR = 1e4
_CUT_OFF = 10  # the steepness of the far field's cut-off, in units of the tail's rate
# A margin that a loose tolerance cannot tell from zero. Such a front joins both families.
_MARGINAL = 1e-6


class LeadingTail(NamedTuple):
    """The field with this number tends to ahead + (intercept + slope x) e^(-rate x)."""

    field: int
    sign: float
    rate: float
    intercept: float
    slope: float


@dataclass(frozen=True, eq=False, repr=False)
class Front(Profile):
    """A travelling wave u(x - speed t), from `wake` on the left to `ahead` on the right.

    Its leading edge is ahead + [alpha (u0 x + u1) + beta u0] e^(nu x). The origin is where the
    leading field is half way between the two states.

    Attributes:
        caveats: What you must know about the front. Each has a `code`, and prints as a sentence.
    """

    _template: Model
    _solution: AnySolution
    caveats: tuple[Caveat, ...] = ()

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields, in the order of the profile's rows."""
        return tuple(self._template._pde.fields)

    @property
    def kind(self) -> str:
        """Either "pulled" or "pushed", or "bistable" if the invaded state is stable.

        A front at a transition counts as pulled, and one into a neutrally stable state as pushed.
        """
        if self._solution.family.double_root:
            return "pulled"
        return "bistable" if isnan(self.linear_speed) else "pushed"

    @cached_property
    def _objection(self) -> str | None:
        # Only a study can tell that nothing which grows in the wake will catch up, and it says so.
        outrun = any(caveat.code == UNSTABLE_WAKE for caveat in self.caveats)
        return objection(self._solution.adaptive, convective=outrun)

    @property
    def selected(self) -> bool:
        """Whether the front is marginally stable, so that steep initial data converge to it."""
        return self._objection is None

    @property
    def _at_transition(self) -> bool:
        return abs(margin(self._solution)) < _MARGINAL

    @property
    def _at_crossing(self) -> bool:
        """Whether the front is pushed, and has just the speed of an edge that oscillates."""
        linear = self._solution.asymptotics.linear
        return (
            linear.case == "oscillatory"
            and abs(self.speed - linear.speed) <= self.error + linear.error
        )

    @property
    def speed(self) -> float:
        """The speed to the right. It is negative if the front retreats."""
        solution = self._solution
        return float(
            solution.asymptotics.linear.speed if self.kind == "pulled" else solution.state.c
        )

    @property
    def linear_speed(self) -> float:
        """The linear spreading speed; nan if the invaded state is stable."""
        solution = self._solution
        if solution.state.system.is_part:
            return float(disturbances_ahead(solution).linear.speed)
        return float(solution.asymptotics.linear.speed)

    @property
    def error(self) -> float:
        """A bound on the error of `speed`, from truncation, discretisation and round-off.

        It includes the error of any method of the model that is differentiated numerically.
        """
        solution, own = self._solution, self._function_error
        doubt = solution.tol.profile
        if self.kind == "pulled" and abs(margin(solution)) < doubt:
            # The sign of alpha is in doubt, so the selected front may be a pushed one.
            linear = solution.asymptotics.linear
            return float(
                solution.speed_error + own + abs(linear.diffusivity * linear.nu) * doubt**2
            )
        return float(solution.speed_error + own)

    @cached_property
    def _function_error(self) -> float:
        """The part of the model's tables and methods. Raises where they do not cover the front."""
        if not self._template._pde.calls:
            return 0.0
        model, x = self.model, self.x
        system, p = model._system, model._values
        unit = max(abs(self.speed), self._solution.state.layout.speed)
        if self.kind == "pulled" and margin(self._solution) < 0:
            # Past the transition its tail dips below the invaded state, where no table need reach.
            return linear_error(system, p, unit)
        jets = require_profile(system, model._methods, x, self(x), p)
        share = nonlinear_share(system, p, x, jets, self.speed)
        if any(function for _, function, _ in model._pde.calls):
            share += unseen_share(self._solution.adaptive.state)
        if self.kind != "pulled":
            return unit * tolerable(share)
        # The profile has no say in a pulled speed, unless its error could make the front pushed.
        excess = max(share - margin(self._solution), 0.0)
        return linear_error(system, p, unit) + unit * tolerable(excess**2)

    @property
    def nu(self) -> float | complex:
        """The tail's spatial exponent; complex if it oscillates, and -inf at a sharp edge."""
        if self._sharp:
            return -np.inf
        if self._solution.state.layout.tail:
            return float(self._solution.state.nu)
        nu = complex(self._solution.asymptotics.nu)
        return complex(nu.real, abs(nu.imag)) if nu.imag else nu.real

    @property
    def _sharp(self) -> bool:
        """Whether the invader ends at a point, with no other ahead of it."""
        solution = self._solution
        led = solution.asymptotics.linear.nu.real < 0
        return solution.state.system.sharp_field is not None and not led

    @property
    def _sharp_edge(self) -> tuple[int, float, float]:
        """The field that ends there, its place, and the power of the distance that it falls as."""
        state = self._solution.state
        system, field = state.system, state.system.sharp_field
        assert field is not None
        return system.present[field], -self._origin, 1 / system.power(state.p)

    @property
    def _edge(self) -> str:
        """`Invasion.edge`."""
        return "sharp" if self._sharp else "oscillating" if self.nu.imag else "exponential"

    @cached_property
    def _origin(self) -> float:
        """Where the front is half way, in the frame in which it was computed."""
        return half_way(self._solution.state)

    def _recentred(self, constant: Any, slope: Any) -> tuple[Any, Any]:
        """(constant + slope x) e^(nu x), with x measured from the front's own origin."""
        if not self._origin:
            return constant, slope
        with np.errstate(all="ignore"):
            factor = np.exp(self._solution.state.nu * self._origin)
            return (constant + slope * self._origin) * factor, np.where(slope, slope * factor, 0.0)

    @property
    def alpha(self) -> float:
        """Positive for a monotone tail, and zero for pushed fronts and at the transition."""
        if self._solution.family.pure_tail:
            return 0.0
        return float(self._recentred(0.0, self._solution.state.alpha)[1])

    @property
    def beta(self) -> float:
        """nan where no single real exponential leads, and the whole front is core."""
        state = self._solution.state
        if not state.layout.tail or self._sharp:
            return np.nan
        return float(self._recentred(state.beta, state.alpha)[0])

    @property
    def _leading_tail(self) -> LeadingTail | None:
        """None unless one real exponential in one typed field leads from the origin on."""
        state = self._solution.state
        system, tail = state.system, state.layout.tail
        unmixed = np.eye(len(self.fields))[:, system.present]
        mixed = system.basis is not None and not np.array_equal(system.basis, unmixed)
        if not tail or self._origin or mixed:
            return None
        k = system.present[tail.leader]
        return LeadingTail(k, tail.sign, state.wavenumber, *self._typed(state.chain[0])[k])

    def _by_field(self, state: Array) -> Mapping[str, float]:
        return dict(zip(self.fields, self._typed_state(state).tolist(), strict=True))

    def _typed_state(self, values: Array) -> Array:
        state = self._solution.state
        return state.system.typed_state(values, state.p)

    @property
    def _jump(self) -> Array:
        """wake - ahead, before `_typed`."""
        state = self._solution.state
        return state.system.densities(self._solution.asymptotics.wake - state.ahead, state.p)

    def _typed(self, values: Array) -> Array:
        """From the variables in which the front was computed to those of the model."""
        return self._solution.state.system.to_typed(values)

    @property
    def wake(self) -> Mapping[str, float]:
        """The state that the front leaves behind, by field."""
        return self._by_field(self._solution.asymptotics.wake)

    @property
    def ahead(self) -> Mapping[str, float]:
        """The invaded state, by field."""
        return self._by_field(self._solution.state.ahead)

    @property
    def x(self) -> Array:
        """Points that resolve the front, across the domain on which it was computed."""
        state = self._solution.state
        nodes = state.space.nodes(state)
        return subdivided(nodes, -(-_POINTS // len(nodes))) - self._origin

    def __call__(self, x: ArrayLike) -> Array:
        """The profile, of shape (fields, len(x))."""
        return self._typed_state(self._solution.state.ahead)[:, None] + self._deviation(
            points_of(x)
        )

    def _deviation(self, x: Array) -> Array:
        """front - ahead, with relative accuracy in the tail."""
        state, x = self._solution.state, x + self._origin
        left, right = state.space.nodes(state)[[0, -1]]
        values = state.densities(np.clip(x, left, _FAR * right))
        rate = min(self._solution.asymptotics.slowest[0], 1 / TINY)  # finite, since 0 * inf is nan
        behind = np.exp(np.minimum(x - left, 0) * rate)
        return self._typed(behind * values + np.outer(self._jump, 1 - behind))

    def far_field(self, x: ArrayLike) -> Array:
        """(1 - chi) wake + chi (ahead + tail), with the cut-off chi = 1 / (1 + e^(10 nu x)).

        For a front that is far wider than its tail, the cut-off sits where the tail begins.
        """
        return self._typed_state(self._solution.state.ahead)[:, None] + self._far(points_of(x))

    def core(self, x: ArrayLike) -> Array:
        """The localised rest: front(x) - far_field(x)."""
        x = points_of(x)
        return self._deviation(x) - self._far(x)

    def _far(self, x: Array) -> Array:
        state = self._solution.state
        xi = np.clip((x + self._origin) * state.wavenumber, -_FAR, _FAR)
        values = np.outer(self._jump, np.exp(-np.logaddexp(0, _CUT_OFF * xi)))
        if state.layout.tail:
            weight = np.exp(-xi - np.logaddexp(0, -_CUT_OFF * xi))
            values += state.chain[0] @ [weight, weight * xi / state.wavenumber]
        return self._typed(values)

    def plot(self, ax: Any = None, show: str = "profile") -> Any:
        """Draw the "profile", its "split" into core and far field, or its "tail"."""
        return drawing.draw(self, ax, show=show)

    @property
    def _verdict(self) -> str:
        return "selected" if self.selected else f"not selected: {self._objection}"

    def _rows(self) -> list[tuple[str, str]]:
        """What is printed below the speed."""
        rows = [("linear speed", f"{self.linear_speed:.10g}")] if self.kind == "pushed" else []
        tail = f"e^(nu x): nu = {self.nu:.6g}"
        if self._sharp:
            tail = f"none: the edge is sharp, at x = {-self._origin:.6g}"
        elif self._solution.state.layout.tail:
            tail = f"(alpha x + beta) {tail}, alpha = {self.alpha:.6g}, beta = {self.beta:.6g}"
        rows += [("wake", equalities(self.wake)), ("ahead", equalities(self.ahead))]
        return [*rows, ("tail", tail)]

    def __repr__(self) -> str:
        title = f"{self.kind.capitalize()} front of {self.model!r}, {self._verdict}"
        rows = [("speed", with_error(self.speed, self.error)), *self._rows()]
        return report(title, rows, self.caveats)


def report(title: str, rows: Iterable[tuple[str, str]], caveats: Iterable[Caveat]) -> str:
    return "\n".join([title, *(f"  {name:14}{text}" for name, text in rows), *lines(caveats)])


def points_of(x: ArrayLike) -> Array:
    try:
        points = np.asarray(x).astype(float, casting="same_kind").ravel()
    except (TypeError, ValueError):
        raise ModelError("x must be a real number or an array of them") from None
    if np.isnan(points).any():
        raise ModelError("x must not be nan")
    return points


def require_front(front: object) -> Front:
    if not isinstance(front, Front):
        raise ModelError(f"expected a Front, as find_front returns, not {type(front).__name__}")
    return front
