"""The invasion where no steady front leads: from the modes ahead, or else from a simulation."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._caveats import ANOMALOUS, MEASURED, Caveat
from .._dispersion.growth import growth_rate
from .._dispersion.resonance import growing_blocks
from .._dispersion.spreading import Spreading
from .._equations.model import Model
from .._errors import FrontError
from .._results.invasion import Invasion, Snapshot
from .._simulation.pilot import Pilot
from .._simulation.result import Simulation
from .._simulation.simulate import simulate
from .._types import Array
from .agreement import speed_mismatch
from .plateaus import field_scales, is_ahead, plateaus
from .small_data import is_linear
from .stages import later_stages

# A plateau is a state that is left behind if it is this many tail lengths long.
_EXTENT = 6.0
# What a simulation reaches within seconds.
_SIMULATION_TOL, _OSCILLATING_TOL = 1e-4, 3e-3
# The pilot's solution is handed on, and shown, as far as it is above this share of its heights.
_VISIBLE = 1e-6


def snapshot_of(pilot: Pilot) -> Snapshot:
    seen = pilot.sightings[-1]
    shown = np.flatnonzero((np.abs(seen.w) > _VISIBLE * field_scales(pilot)[:, None]).any(axis=0))
    end = shown[-1] + 1
    return Snapshot(seen.x[:end] - seen.edge, seen.w[:, :end] + pilot.ahead[:, None])


def measure(model: Model, pilot: Pilot, fastest: Spreading) -> Simulation:
    """An accurate simulation that goes on from where the pilot is."""
    snapshot = snapshot_of(pilot)

    def initial(x: Array) -> Array:
        rows = zip(snapshot.u, pilot.ahead, strict=True)
        return np.array([np.interp(x, snapshot.x, row, right=rest) for row, rest in rows])

    tol = _OSCILLATING_TOL if fastest.case == "oscillatory" else _SIMULATION_TOL
    return simulate(model, initial=initial, tol=tol)


def without_front(
    model: Model,
    pilot: Pilot,
    fastest: Spreading,
    run: Simulation | None,
    invade: Callable[[Model], Invasion],
) -> Invasion:
    """The invasion that the pilot shows, and the `run` from it, if one has been made.

    `fastest` is the spreading of small disturbances.
    """
    if pilot.is_blind():
        raise FrontError(
            "No front was found, and the kinetics have a feature that is too narrow for a "
            "simulation. Widen it, or scan towards these parameters from a wider one."
        )
    caveats = []
    if is_linear(pilot, fastest) and fastest.error < np.inf:
        speed, error, kind, evidence = fastest.speed, fastest.error, "pulled", "linear"
    else:
        speed, error, kind = _measured(run or measure(model, pilot, fastest), pilot, fastest)
        evidence = "simulation"
        sentence = "No steady front was found, so the speed is measured, and has few digits."
        caveats.append(Caveat(MEASURED, sentence))
    if kind == "pulled" and fastest.case == "anomalous":
        sentence = (
            "The speed is anomalous: the tail of one field drives another faster than either "
            "spreads alone. It rests on densities that are very small."
        )
        caveats.append(Caveat(ANOMALOUS, sentence))
    oscillates = fastest.case == "oscillatory" or (kind == "pulled" and bool(fastest.frequency))
    behind, leaves = _behind(pilot, oscillates)
    steady = behind != "pattern" and not oscillates
    invasion = Invasion(
        model=model,
        speed=float(speed),
        error=float(error),
        kind=kind,
        edge="oscillating" if oscillates else "exponential",
        behind=behind,
        leaves=None if leaves is None else dict(zip(model.fields, leaves.tolist(), strict=True)),
        frequency=fastest.frequency if evidence == "linear" else 0.0 if steady else np.nan,
        wavenumber=0.0 if steady else np.nan,
        evidence=evidence,
        caveats=tuple(caveats),
        _snapshot=snapshot_of(pilot),
    )
    if behind != "stages" or leaves is None:
        return invasion

    def path(count: int) -> tuple[Array, Array]:
        """A front that passes straight from the one state to the other."""
        x = np.linspace(-_EXTENT, _EXTENT, count) * _EXTENT
        u = pilot.ahead[:, None] + np.outer(leaves - pilot.ahead, (1 - np.tanh(x / 2)) / 2)
        return x * pilot.tail_length, pilot.system.at_rest(u)

    stages = later_stages(model, leaves, speed, path, invade)
    # A stage that keeps up is a part of the front, however far back it sits.
    while stages and stages[0].speed >= speed - stages[0].error:
        merged, stages = stages[0], stages[1:]
        invasion = replace(invasion, behind=merged.behind, leaves=merged.leaves)
    return replace(invasion, stages=stages)


def _measured(run: Simulation, pilot: Pilot, fastest: Spreading) -> tuple[float, float, str]:
    """The speed, its error and the kind."""
    if not np.isfinite(run.error):
        raise FrontError(
            f"No steady front was found, and no speed was measured: {run.stop_reason}."
        )
    speed, error = run.speed, run.error
    # Its window drops the wake, which the pilot kept. If they disagree, that mattered.
    if abs(speed_mismatch(pilot, speed, -fastest.nu.real if fastest.nu.real < 0 else np.inf)) > 2:
        error += 1.1 * abs(pilot.speed() - speed)
    if not fastest.nu.real < 0:
        return speed, error, "bistable" if fastest.case == "stable" else "pushed"
    if speed - error > fastest.speed:
        return speed, error, "pushed"
    if fastest.error == np.inf:
        return speed, max(error, abs(speed - fastest.speed)), "pulled"
    # The linear speed is a lower bound, and the measurement does not rule it out.
    return fastest.speed, error + abs(speed - fastest.speed), "pulled"


def _behind(pilot: Pilot, oscillates: bool) -> tuple[str, Array | None]:
    """`Invasion.behind` and `Invasion.leaves`."""
    found = [(plateau, plateau.symbol(pilot)) for plateau in plateaus(pilot)]
    for plateau, symbol in found:
        if plateau.extent < _EXTENT * pilot.tail_length or (
            oscillates and not is_ahead(pilot, plateau)
        ):
            continue
        if is_ahead(pilot, plateau):
            if pilot.release.edges:
                continue  # an unstable state does not come back for good
            return "pulse", pilot.ahead
        state = _refined(pilot, plateau.state)
        blocks = [] if symbol is None else growing_blocks(symbol)
        if any(state[list(block)].any() for block in blocks):
            return "pattern", state
        return "stages" if blocks else "state", state
    # A stable state may be approached too slowly for the pilot to rest at it.
    for plateau, symbol in [] if oscillates else found:
        if symbol is not None and growth_rate(symbol)[0] < 0:
            return "pulse" if is_ahead(pilot, plateau) else "state", _refined(pilot, plateau.state)
    return "pattern", None


def _refined(pilot: Pilot, state: Array) -> Array:
    settled = pilot.system.settle(state, pilot.p, field_scales(pilot))
    return state if settled is None else settled
