"""Integration and root finding, as every shooting method here uses them."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

Speed = Callable[[float], float]  # From a relative tolerance to a speed.
Bracket = tuple[float, float]

TOLERANCES = (1e-12, 1e-13)  # LSODA accepts little less than the second.
BUDGET = 30_000  # Evaluations: several times what an ordinary orbit takes.
NOISE = 5e-14  # A root is not worth locating below the integrator's error.
FOREVER = 1e18  # Long enough to creep along a centre manifold.


def follow(
    field: Callable[[np.ndarray], Sequence[float]],
    start: Sequence[float] | np.ndarray,
    stops: Sequence[Callable[[np.ndarray], float]],
    rtol: float,
    atol: float,
    span: float = FOREVER,
) -> np.ndarray:
    """The point at which one of `stops` first falls through zero, or that at the end of `span`."""

    def event(stop: Callable[[np.ndarray], float]) -> Any:
        def crossing(_: float, y: np.ndarray) -> float:
            return stop(y)

        vars(crossing).update(terminal=True, direction=-1)
        return crossing

    events = [event(stop) for stop in stops]

    def integrate(method: str, budget: int) -> np.ndarray:
        calls = count()

        def slope(_: float, y: np.ndarray) -> Sequence[float]:
            if next(calls) > budget:
                raise ArithmeticError(f"{method} needs more than {budget} evaluations")
            return field(y)

        orbit = solve_ivp(slope, (0, span), start, method, events=events, rtol=rtol, atol=atol)
        if not orbit.success:
            raise ArithmeticError(orbit.message)
        return orbit.y[:, -1]

    try:
        return integrate("LSODA", BUDGET)
    except ArithmeticError:  # LSODA can fail to notice stiffness, and Radau is much slower.
        return integrate("Radau", 20 * BUDGET)


def root(function: Callable[[float], float], bracket: Bracket, rtol: float = NOISE) -> float:
    return float(brentq(function, *bracket, xtol=1e-300, rtol=rtol, maxiter=200))


def steep_rate(c: float, growth: float) -> float:
    """The larger root of r^2 - c r + growth = 0, or the real part of a complex pair."""
    gap = max(c * c - 4 * growth, 0) ** 0.5
    return (c + gap) / 2 if c >= 0 or gap == 0 else 2 * growth / (c - gap)


def exact(speed: float) -> Speed:
    return lambda _: speed
