"""A computed front that is periodic in its moving frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import finite_number
from .._arrays import subdivided
from .._caveats import Caveat
from .._digits import equalities, with_error
from .._model.domains import require_profile
from .._model.model import Model
from .._modulated.selection import objection
from .._modulated.solution import ModulatedSolution, speed_unit
from .._modulated.transfer import coefficients, deviation
from .._modulated.transition import Expansion, expansion
from .._types import Array
from . import drawing
from .frames import by_field, dataset
from .front import points_of, report
from .numerical_error import nonlinear_share, tolerable
from .profile import Profile

# `x` has this many points in an element, and in a wavelength of the wake, so that it plots
# smoothly.
_PER_ELEMENT, _PER_WAVE = 8, 32
# `x` starts at most so many decay lengths behind, where the wake has all but settled.
_BEHIND = 40.0
# An envelope is taken over this many phases for each harmonic, and at least over the second.
_PHASES, _LEAST_PHASES = 16, 256
# An export has this many times in a period. For a front without a frequency, the time in which it
# crosses so many decay lengths stands for one.
_PER_PERIOD, _CROSSED = 32, 5


@dataclass(frozen=True, eq=False, repr=False)
class ModulatedFront(Profile):
    """A front u = U(x - speed t, frequency t) with the period 2 pi in its second argument.

    It leaves a pattern with the `wavenumber`, which may be at rest or travel. The leading field's
    edge is the real part of (alpha xi + beta) e^(nu xi + i frequency t), with xi = x - speed t.
    At xi = 0 its first harmonic has half the height that it has in the wake, and peaks at t = 0.

    Attributes:
        caveats: What you must know about the front. Each has a `code`, and prints as a sentence.
    """

    _template: Model
    _solution: ModulatedSolution
    caveats: tuple[Caveat, ...] = ()

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields, in the order of the profile's rows."""
        return tuple(self._template.fields)

    @property
    def ahead(self) -> Mapping[str, float]:
        """The invaded state, by field."""
        values = self._solution.state.ahead.tolist()
        return dict(zip(self._template._pde.fields, values, strict=True))

    @property
    def kind(self) -> str:
        """Either "pulled" or "pushed", or "bistable" if the invaded state is stable."""
        if self._solution.family.double_root:
            return "pulled"
        return "bistable" if np.isnan(self.linear_speed) else "pushed"

    @cached_property
    def _objection(self) -> str | None:
        return objection(self._solution)

    @cached_property
    def _expansion(self) -> Expansion:
        """That of a front at a transition. It takes three solves, so the front keeps it."""
        return expansion(self._solution)

    @property
    def selected(self) -> bool:
        """Whether the front is marginally stable in its own frame. Mind the caveats on its wake."""
        return self._objection is None

    @property
    def speed(self) -> float:
        """The speed to the right. It is negative if the front retreats."""
        return self._solution.values.speed

    @property
    def error(self) -> float:
        """A bound on the error of `speed`."""
        return self._solution.bounds.speed + self._function_error

    @cached_property
    def _function_error(self) -> float:
        """The part of the model's tables and methods. Raises where they do not cover the front."""
        if not self._template._pde.calls:
            return 0.0
        model, x = self.model, self.x
        system, p, unit = model._system, model._values, speed_unit(self._solution.state)
        for u in (*self._envelope(x), self._components(x, 0.0)):
            jets = require_profile(system, model._methods, x, u, p)
        return unit * tolerable(nonlinear_share(system, p, x, jets, self.speed))

    @property
    def _function_rates(self) -> tuple[float, float]:
        """What that error makes of the frequency and of the wavenumber."""
        state = self._solution.state
        wavenumber = max(abs(state.nu), abs(state.kappa))
        share = self._function_error / speed_unit(state)
        return self._function_error * wavenumber + share * abs(state.omega), share * wavenumber

    @property
    def frequency(self) -> float:
        """In the moving frame, and never negative."""
        return self._solution.values.frequency

    @property
    def frequency_error(self) -> float:
        """A bound on the error of `frequency`."""
        return self._solution.bounds.frequency + self._function_rates[0]

    @property
    def wavenumber(self) -> float:
        """Of the pattern left behind, and never negative."""
        return self._solution.values.wavenumber

    @property
    def wavenumber_error(self) -> float:
        """A bound on the error of `wavenumber`."""
        return self._solution.bounds.wavenumber + self._function_rates[1]

    @property
    def linear_speed(self) -> float:
        """The linear spreading speed; nan if the invaded state is stable."""
        return float(self._solution.linear.speed)

    def _forwards(self, value: complex) -> complex:
        """Of the two conjugate terms, that whose frequency is not negative."""
        return complex(value.conjugate() if self._solution.state.omega < 0 else value)

    @property
    def nu(self) -> complex:
        """The leading edge's spatial exponent."""
        return self._forwards(self._solution.state.nu)

    @property
    def alpha(self) -> complex:
        """The coefficient of xi in the leading edge. It is zero for pushed fronts."""
        return 0j if self._solution.family.pure_tail else self._forwards(self._tail[0])

    @property
    def beta(self) -> complex:
        """The constant coefficient of the leading edge."""
        return self._forwards(self._tail[1])

    @property
    def _tail(self) -> tuple[complex, complex]:
        return self._solution.state.tail()

    @property
    def _lead(self) -> int:
        """The component whose edge `alpha` and `beta` describe."""
        return self._solution.state.layout.lead

    @property
    def _wake_frequency(self) -> float:
        """That of the pattern in the frame at rest."""
        state = self._solution.state
        return abs(state.omega - state.c * state.kappa)

    @property
    def _at_crossing(self) -> bool:
        """Whether it is pushed, yet has the linear speed, so that a pulled front takes over."""
        family = self._solution.family
        return family.released is not None and not family.double_root

    @property
    def x(self) -> Array:
        """Points that resolve the front and its pattern at t = 0."""
        state = self._solution.state
        nodes = state.space.mesh[state.space.mesh >= -_BEHIND] / state.eta
        waves = np.diff(nodes).max() * max(abs(state.kappa), abs(state.nu.imag)) / (2 * np.pi)
        return subdivided(nodes, max(_PER_ELEMENT, int(_PER_WAVE * waves)))

    def __call__(self, x: ArrayLike, t: float = 0.0) -> Array:
        """The solution at time t in the frame at rest, of shape (fields, len(x))."""
        return self._template._joined(self._components(points_of(x), finite_number(t, "t")))

    def _components(self, x: Array, t: Array | float) -> Array:
        """With the two parts of a complex field as two rows."""
        return self._solution.state.ahead[:, None] + self._deviation(x, t)

    def _deviation(self, x: Array, t: Array | float) -> Array:
        """The components less `ahead`, with relative accuracy in the tail."""
        state = self._solution.state
        return deviation(state, x - state.c * t, t)

    def _envelope(self, xi: Array) -> tuple[Array, Array]:
        """The least and the greatest value of each component over a period, in the moving frame."""
        state = self._solution.state
        harmonics = state.space.harmonics
        count = max(_PHASES * harmonics.highest, _LEAST_PHASES)
        basis = harmonics.basis(2 * np.pi * np.arange(count) / count)
        values = basis @ coefficients(state, state.eta * xi).T + state.ahead[:, None]
        return values.min(axis=0), values.max(axis=0)

    def _times(self, periods: int) -> Array:
        if self.frequency > self.frequency_error:
            period = 2 * np.pi / self.frequency
        else:
            period = _CROSSED / abs(self.speed * self.nu.real)
        return np.linspace(0, periods * period, periods * _PER_PERIOD + 1)

    def _attributes(self, **more: float) -> dict[str, Any]:
        return super()._attributes(frequency=self.frequency, wavenumber=self.wavenumber, **more)

    def to_xarray(self) -> Any:
        """A Dataset of the fields over `t` and `x`, for one period in the frame at rest."""
        x, t = self.x, self._times(1)
        values = np.stack([self(x, time) for time in t], axis=1)
        fields = {
            name: (("t", "x"), u)
            for name, u in by_field(self._template, self.fields, values).items()
        }
        return dataset(fields, {"t": t, "x": x}, self._attributes())

    def plot(self, ax: Any = None, show: str = "profile") -> Any:
        """Draw the "profile" with its envelope, the "spacetime" picture, or the "tail"."""
        return drawing.draw(self, ax, show=show)

    @property
    def _verdict(self) -> str:
        return "selected" if self.selected else f"not selected: {self._objection}"

    def _rows(self) -> list[tuple[str, str]]:
        """What is printed below the speed."""
        rows = [("linear speed", f"{self.linear_speed:.10g}")] if self.kind == "pushed" else []
        tail = f"nu = {self.nu:.6g}, alpha = {self.alpha:.6g}, beta = {self.beta:.6g}"
        return [
            *rows,
            ("frequency", with_error(self.frequency, self.frequency_error)),
            ("wavenumber", with_error(self.wavenumber, self.wavenumber_error)),
            ("ahead", equalities(self.ahead)),
            ("tail", tail),
        ]

    def __repr__(self) -> str:
        title = f"{self.kind.capitalize()} modulated front of {self.model!r}, {self._verdict}"
        rows = [("speed", with_error(self.speed, self.error)), *self._rows()]
        return report(title, rows, self.caveats)
