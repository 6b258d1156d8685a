"""The invasion where no steady front leads: from the modes ahead, or else from a simulation."""

from dataclasses import replace

import numpy as np

from .._arrays import TINY
from .._caveats import ANOMALOUS, MEASURED, Caveat
from .._dispersion.growth import growth_rate
from .._dispersion.spreading import Spreading
from .._errors import FrontError
from .._model.model import Model
from .._results.invasion import Invasion, Snapshot
from .._results.simulation import Simulation
from .._simulation.initial import Initial
from .._simulation.pilot import Pilot
from .._simulation.simulate import integrate
from .._types import Array
from .agreement import speed_error, speed_mismatch
from .drivers import has_free_driver
from .plateaus import field_scales, first_plateau, is_ahead, plateaus
from .small_data import is_linear
from .stages import Invade, later_stages
from .waves import require_subsonic

# A sketch of a front reaches this many tail lengths to each side.
_SKETCH = 36.0
# What a simulation reaches within seconds.
_SIMULATION_TOL, _OSCILLATING_TOL = 1e-4, 3e-3
# The pilot's solution is handed on, and shown, as far as it is above this share of its heights.
_VISIBLE = 1e-6
# A pilot's speed is also measured from this share of its run on, to see how much it still drifts.
_EARLY = 1 / 3
# A pilot that is this many of its errors from the simulation disagrees with it. The bar then grows
# by the second multiple of the difference, so that it holds the pilot's speed with room to spare.
_DISAGREES, _COVER = 2, 1.1
# A crest has this share of a field's height. A pulse has at most so many: itself and an undershoot.
_CREST, _PULSE_CRESTS = 0.5, 2
# Behind an oscillating edge, a uniform state has come to stay once it is so many periods long.
_PERIODS = 2.0


def snapshot_of(pilot: Pilot) -> Snapshot:
    seen = pilot.observations[-1]
    shown = np.flatnonzero((np.abs(seen.w) > _VISIBLE * field_scales(pilot)[:, None]).any(axis=0))
    end = shown[-1] + 1 if len(shown) else len(seen.x)
    return Snapshot(seen.x[:end] - seen.edge, seen.w[:, :end] + pilot.ahead[:, None])


def data_of(pilot: Pilot) -> Initial:
    """The pilot's solution as initial data."""
    snapshot = snapshot_of(pilot)

    def initial(x: Array) -> Array:
        rows = zip(snapshot.u, pilot.ahead, strict=True)
        return np.array([np.interp(x, snapshot.x, row, right=rest) for row, rest in rows])

    return initial


def measure(model: Model, pilot: Pilot, fastest: Spreading) -> Simulation:
    """An accurate simulation that goes on from where the pilot is."""
    tol = _OSCILLATING_TOL if fastest.case == "oscillatory" else _SIMULATION_TOL
    return integrate(model, initial=data_of(pilot), tol=tol, brief=True)


def without_front(
    model: Model,
    pilot: Pilot,
    fastest: Spreading,
    run: Simulation | None,
    invade: Invade,
    trusted: bool = True,
) -> Invasion:
    """The invasion that the pilot shows, and the `run` from it, if one has been made.

    `fastest` is the spreading of small disturbances. Unless the pilot is `trusted`, the speed is
    measured even if it seems to be theirs.
    """
    if pilot.is_blind():
        raise FrontError(
            "No front was found, and the kinetics have a feature that is too narrow for a "
            "simulation. Widen it, or scan towards these parameters from a wider one."
        )
    require_subsonic(pilot.system, pilot.p, fastest, pilot.speed())
    caveats = []
    # Only an irregular wake can push in a way that the pilot does not show.
    trusted = trusted or _behind(pilot, fastest.frequency)[0] != "pattern"
    if trusted and is_linear(pilot, fastest) and fastest.error < np.inf:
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
    behind, leaves = _behind(pilot, (fastest.frequency or TINY) * oscillates)
    steady = behind != "pattern" and not oscillates
    invasion = Invasion(
        model=model,
        speed=float(speed),
        error=float(error),
        kind=kind,
        edge="oscillating" if oscillates else "exponential",
        behind=behind,
        leaves=None
        if leaves is None
        else dict(zip(model._pde.fields, leaves.tolist(), strict=True)),
        frequency=fastest.frequency if evidence == "linear" else 0.0 if steady else np.nan,
        wavenumber=0.0 if behind != "pattern" else np.nan,
        evidence=evidence,
        caveats=tuple(caveats),
        _snapshot=snapshot_of(pilot),
    )
    if behind != "stages" or leaves is None:
        return invasion

    def path(count: int) -> tuple[Array, Array]:
        """A front that passes straight from the one state to the other."""
        x = np.linspace(-_SKETCH, _SKETCH, count)
        u = pilot.ahead[:, None] + np.outer(leaves - pilot.ahead, (1 - np.tanh(x / 2)) / 2)
        return x * pilot.tail_length, pilot.system.at_rest(u)

    stages = later_stages(model, leaves, speed, path, invade)
    if stages and stages[0].speed >= speed:
        if kind != "pulled" and not pilot.w[leaves == 0].any():
            raise FrontError(
                f"A front with speed {speed:.4g} is overtaken by a second invader, and what the "
                "two do together was not found. Use `simulate`, with `initial` data that hold both."
            )
        if len(stages) == 1 and stages[0].behind == "state":
            # The follower keeps pace with the leader, so what it leaves is what the invasion does.
            return replace(invasion, behind="state", leaves=stages[0].leaves)
        # One follower after another catches up, as rivals do that displace each other in a ring.
        return replace(invasion, behind="pattern", leaves=None, wavenumber=np.nan)
    return replace(invasion, stages=stages)


def _measured(run: Simulation, pilot: Pilot, fastest: Spreading) -> tuple[float, float, str]:
    """The speed, its error and the kind."""
    speed, error = run.speed, run.error
    decay = -fastest.nu.real if fastest.nu.real < 0 else np.inf
    rough = speed_error(pilot, pilot.speed(), decay) + 2 * abs(pilot.speed() - pilot.speed(_EARLY))
    if not error < rough and (pilot.conserves or not abs(speed - pilot.speed()) > error + rough):
        speed, error = pilot.speed(), rough
    # Its window drops the wake, which the pilot kept. If they disagree, that mattered.
    elif abs(speed_mismatch(pilot, speed, decay)) > _DISAGREES:
        covering = error + _COVER * abs(pilot.speed() - speed)
        speed, error = (pilot.speed(), rough) if pilot.conserves else (speed, covering)
    if not fastest.nu.real < 0:
        return speed, error, "bistable" if fastest.case == "stable" else "pushed"
    if speed - error > fastest.speed:
        return speed, error, "pushed"
    if fastest.case == "anomalous" and not has_free_driver(pilot.system, pilot.p, fastest):
        return max(speed, fastest.speed), error, "pushed"
    if fastest.error == np.inf:
        return speed, max(error, abs(speed - fastest.speed)), "pulled"
    # The linear speed is a lower bound, and the measurement does not rule it out.
    return fastest.speed, error + abs(speed - fastest.speed), "pulled"


def _is_train(pilot: Pilot) -> bool:
    """Whether a leading field keeps coming back to a good part of its height."""
    leaders = pilot.release.leaders
    high = np.abs(pilot.observations[-1].w[leaders]) > _CREST * pilot.heights[leaders, None]
    return bool(((high[:, :-1] & ~high[:, 1:]).sum(axis=1) > _PULSE_CRESTS).any())


def _behind(pilot: Pilot, frequency: float) -> tuple[str, Array | None]:
    """`Invasion.behind` and `Invasion.leaves`. `frequency` is that of the edge."""
    plateau = first_plateau(pilot)
    if frequency:
        # An oscillating edge may lay down kinks or crests that are a whole period apart.
        wavelength = 2 * np.pi * abs(pilot.speed() - pilot.release.velocity) / frequency
        lasting = plateau and plateau.extent > _PERIODS * wavelength and plateau.is_long(pilot)
        if not (plateau and lasting and not plateau.growing(pilot).any()):
            return "pattern", None
    if plateau and is_ahead(pilot, plateau):
        return "pulse", pilot.ahead
    if plateau:
        form = "stages" if plateau.is_invaded(pilot) else "pattern"
        return form if plateau.growing(pilot).any() else "state", plateau.refined(pilot)
    # A stable state may be approached too slowly for the pilot to rest at it.
    for plateau in plateaus(pilot):
        if (symbol := plateau.symbol(pilot)) and growth_rate(symbol)[0] < 0:
            if is_ahead(pilot, plateau) and _is_train(pilot):
                continue
            return "pulse" if is_ahead(pilot, plateau) else "state", plateau.refined(pilot)
    return "pattern", None
