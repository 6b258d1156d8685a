"""Fronts of u_t = (D(u) u_x)_x + f(u), which depend on D and f only through g = D f.

With the flux p = -D u' and dz = D ds, a front solves du/ds = -p, dp/ds = g - c p. Sharp, pushed
and bistable fronts all enter the state ahead along its steepest direction.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .orbits import Bracket, Speed, follow, root, steep_rate

Function = Callable[[float], float]

# An orbit starts as near to its rest state as leaves the flux well above rounding.
OFFSETS = 10.0 ** np.arange(-12, -2)
LEAST_FLUX = 1e-12
ABSOLUTE = 1e-3  # The absolute tolerance over the relative one: just above the rounding of g.


def _flux(g: Function, c: float, end: float, stations: Sequence[float], rtol: float) -> float:
    """The flux at the last station on the orbit of the rest state `end`; zero if it turns back.

    The integration restarts at each station, so g may jump there.
    """
    way = 1 if stations[-1] > end else -1
    for offset in OFFSETS:
        u = end + way * offset
        p = offset * steep_rate(way * c, way * g(u) / offset)
        if p > LEAST_FLUX:
            break

    def leg(u: float, p: float, station: float) -> np.ndarray:
        low, high = sorted((np.nextafter(u, station), np.nextafter(station, u)))
        size = min(1, abs(station)) if way < 0 and station else 1  # A cut-off may be tiny.
        return follow(
            lambda y: (way * y[1], way * (c * y[1] - g(min(max(y[0], low), high)))),
            (u, p),
            [lambda y: way * (station - y[0]), lambda y: y[1]],
            rtol,
            rtol * ABSOLUTE * size,
        )

    for station in stations:
        u, p = leg(u, p, station)
        if abs(u - station) > abs(p):
            return 0.0
        u = station
    return float(p)


def front(
    g: Function,
    bracket: Bracket,
    meet: float = 0.5,
    states: tuple[float, float] = (0, 1),
    kinks: Sequence[float] = (),
) -> Speed:
    """The speed at which the orbits of the two states, the lower one ahead, meet at u = meet."""
    up = [*sorted(u for u in kinks if u < meet), meet]
    down = [*sorted((u for u in kinks if u > meet), reverse=True), meet]
    return lambda rtol: root(
        lambda c: _flux(g, c, states[0], up, rtol) - _flux(g, c, states[1], down, rtol), bracket
    )


def cut_off(f: Function, level: float, bracket: Bracket) -> Speed:
    """The speed for the reaction f(u) H(u - level). Below the level, p = c u exactly."""
    return lambda rtol: root(lambda c: _flux(f, c, 1, (0.5, level), rtol) - c * level, bracket)
