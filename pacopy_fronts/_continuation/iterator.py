"""The one continuation loop: an iterator over the points of a branch."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._types import Array
from .arclength import Stepper
from .corrector import correct
from .step_control import Corrector, Ended, Monitor, Point, Problem, StepControl

P = TypeVar("P", bound=Problem)
T = TypeVar("T")

# More points than this in one batch would no longer fit a processor's cache.
_BATCH = 64


class Track(ABC, Generic[P, T]):
    """A problem, and the results that its solutions become. A result may call for a new problem.

    If the track is `batched`, steps pass over the targets, and `between` fills these in.
    """

    batched = False

    @abstractmethod
    def start(self, result: T) -> tuple[P, Array, Monitor | None]:
        """The problem to go on with from this result, u in its terms, and what to watch."""

    @abstractmethod
    def value(self, result: T) -> float:
        """lmbda."""

    @abstractmethod
    def accept(self, problem: P, point: Point) -> T:
        """The result at a solution. A FrontError shortens the step."""

    def outgrown(self, problem: P, result: T) -> bool:
        """Whether the problem no longer serves from this result on."""
        return False

    def slope(self, problem: P, result: T) -> Array | None:
        """-du/dlmbda, if the result knows it better than the corrector does."""
        return None

    def between(self, a: T, b: T, values: Array) -> list[T] | None:
        """The results at these values between two others, if they can be had in one batch."""
        return None


class Step(NamedTuple, Generic[T]):
    """`zero` marks a located zero of the monitor."""

    result: T
    zero: bool = False


def points(
    track: Track[P, T],
    start: T,
    control: StepControl,
    direction: int,
    corrector: Corrector = correct,
    stops: tuple[float, ...] = (),
) -> Iterator[Step[T]]:
    """The points after `start`, up to a bound, with one on each of the targets and `stops`.

    Steps end on the stops. Raises Ended if the branch does not reach a bound.
    """
    stops = stops if track.batched else (*stops, *control.targets)
    passed = np.array(sorted(set(control.targets) - set(stops)))
    last, step, stepper = start, direction * control.stride, None
    if track.value(start) == (control.high if direction > 0 else control.low):
        return
    for _ in range(control.max_steps + len(stops)):
        if stepper is None:
            problem, u, monitor = track.start(last)
            stepping = replace(control, targets=stops)
            stepper = Stepper(
                problem, stepping, u, track.value(last), step, monitor, corrector, passed
            )
        result = stepper.advance(partial(track.accept, problem))
        here, there = track.value(last), track.value(result)
        values = passed[(passed > min(here, there)) & (passed < max(here, there))]
        for batch in _batches(values if there > here else values[::-1]):
            yield from map(Step, _filled(track, last, result, batch, control, corrector))
        yield Step(result, stepper.point.zero)
        if stepper.finished:
            return
        last, step = result, float(np.copysign(stepper.step, stepper.point.dlmbda))
        if track.outgrown(problem, result):
            stepper = None
        elif (drift := track.slope(problem, result)) is not None:
            stepper.refine(drift)
    raise Ended(f"the branch took {control.max_steps} steps")


def _batches(values: Array) -> list[Array]:
    return np.array_split(values, len(values) // _BATCH + 1) if len(values) else []


def _filled(
    track: Track[P, T], a: T, b: T, values: Array, control: StepControl, corrector: Corrector
) -> Iterable[T]:
    """The results at values between a and b: in one batch, or else one by one."""
    if (batch := track.between(a, b, values)) is not None:
        yield from batch
        return
    short = replace(control, targets=(), stride=control.stride / 2)
    direction = 1 if track.value(b) > track.value(a) else -1
    for result, _ in points(track, a, short, direction, corrector, tuple(values)):
        if track.value(result) in values:
            yield result
        if track.value(result) == values[-1]:
            return
