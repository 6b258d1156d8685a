"""What an entry of the corpus holds. Nothing heavy is imported until a model is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

# Of a tabulated value on which two meshes agree to ten decimals.
TEN_DECIMALS = 1e-10
COLLOCATION = "Gauss collocation on two meshes, by an independent program"
CONFIRMED = COLLOCATION + "; confirmed by shooting, solve_bvp or AUTO-07p"


@dataclass(frozen=True)
class Profile:
    """Each field as a function of s, which falls from 1 to 0 by ds/dx = -slope(s).

    The texts are Python expressions in s and the model's parameters.
    """

    slope: str
    fields: Mapping[str, str]


def logistic(rate="1", **fields):
    return Profile(f"({rate})*s*(1 - s)", fields)


def exponential(rate="1", **fields):
    return Profile(f"({rate})*s", fields)


@dataclass(frozen=True, eq=False)
class _Entry:
    name: str
    build: Callable = field(repr=False)

    @cached_property
    def model(self):
        return self.build()


@dataclass(frozen=True, eq=False)
class Case(_Entry):
    """A model and its selected front."""

    kind: str  # pulled, pushed or bistable
    speed: float
    scale: float  # the natural size of the speed, where that is zero or has drift in it
    wake: Mapping[str, float] | None  # the answer, which the model is seldom told
    uncertainty: float  # of the speed, absolute; zero for a closed form, which is only rounded
    source: str
    # The front itself; for a pulled case, a supersolution that moves at the same speed.
    profile: Profile | None = None


@dataclass(frozen=True, eq=False)
class TransitionCase(_Entry):
    """A model and the only transition that it has within `bounds`."""

    parameter: str
    bounds: tuple[float, float]
    value: float
    c2: float | None  # pushed speed - linear speed ~ c2 (parameter - value)^2
    uncertainty: float  # of the value, absolute
    source: str
    c2_uncertainty: float = 0.0
    # Where there is a closed form: the pushed front, and the pushed and linear speeds as text.
    profile: Profile | None = None
    speeds: tuple[str, str] | None = None


def typed(equations, ahead=None, wake=None, **parameters):
    def build():
        from pacopy_fronts._model.model import define

        return define(equations, parameters, ahead, wake)

    return build


def built_in(name, **parameters):
    def build():
        from pacopy_fronts import models

        return getattr(models, name)(**parameters)

    return build


def _maker(kind, usual_source):
    def make(name, build, speed, wake, profile=None, *, scale=None, uncertainty=0.0, source=None):
        size = float(scale or abs(speed))
        state = wake and {key: float(value) for key, value in wake.items()}
        origin = source or usual_source
        return Case(name, build, kind, float(speed), size, state, uncertainty, origin, profile)

    return make


pulled = _maker("pulled", "the linear speed in closed form, with a supersolution at that speed")
pushed = _maker("pushed", "an exact front with a steep tail")
bistable = _maker("bistable", "an exact front between stable states")
