"""The three curves, and the clock that every contestant is timed by."""

import resource
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

POINTS, TOL, KNOWN_TO = 40, 1e-8, 1e-10

Curve = dict[float, float]
"""The unknown at each value of the parameter."""


@dataclass(frozen=True)
class Job:
    """The transition in `unknown`, as `parameter` goes from `first` to `last`.

    Without a `bracket` for the transition, the unknown is the speed of the pushed front.
    """

    model: str
    unknown: str
    bracket: tuple[float, float] | None
    parameter: str
    first: float
    last: float
    # Ten decimals, by Gauss collocation on two meshes in an independent program, and confirmed
    # by a second method.
    known: Mapping[float, float]

    def grid(self) -> np.ndarray:
        """A geometric sequence, with the nearest members moved to where the answer is known."""
        grid = np.geomspace(self.first, self.last, POINTS)
        for value in self.known:
            grid[np.abs(np.log(grid / value)).argmin()] = value
        return grid

    def error(self, curve: Curve) -> float:
        """The largest absolute error at the known points; nan if one of them is."""
        return float(np.max([abs(curve[at] - value) for at, value in self.known.items()]))


# a1 = 1/2 and sigma = 1.
LOTKA_VOLTERRA = Job(
    "LotkaVolterra", "a2", (2, 10), "r", 0.5, 20,
    {0.5: 7.4170281573, 2: 4.0649434932, 20: 2.8767762273},
)  # fmt: skip
KELLER_SEGEL = Job(
    "KellerSegel", "chi", (1, 3), "sigma", 0.1, 4,
    {0.1: 1.9869683046, 1: 1.8710489310, 3.5: 1.6039341048},
)  # fmt: skip
RESIDENTS = Job(
    "TwoResidents", "speed", None, "b", 8, 40,
    {8: 1.4445166106, 20: 1.5000236888, 40: 1.5412516061},
)  # fmt: skip
JOBS = LOTKA_VOLTERRA, KELLER_SEGEL, RESIDENTS


def _cpu() -> float:
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


@dataclass
class Clock:
    """Seconds spent in `running` blocks. The CPU time includes that of child processes."""

    cpu: float = 0.0
    wall: float = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        cpu, wall = _cpu(), time.perf_counter()
        yield
        self.wall += time.perf_counter() - wall
        self.cpu += _cpu() - cpu
