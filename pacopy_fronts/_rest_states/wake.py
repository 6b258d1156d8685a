"""The rest state that a front leaves behind."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from .._dispersion.sparsity import pattern_of
from .._errors import ModelError
from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .equilibria import nearest_equilibria
from .kinetics import GROWING, SEED, Kinetics, Orbit, generator
from .positivity import densities

# How far a typed wake may be from an equilibrium, as a share of the front's height.
_NEAR = 0.3
# All the signs of four growing fields. Each pattern costs an orbit.
_MAX_SIGN_PATTERNS = 16
# The relative error of a refined equilibrium, with a margin: in a field against its own size,
# and against the largest field, whose round-off the others inherit.
_OWN_ERROR, _SHARED_ERROR = 1e-12, 1e-10
# Shares of an orbit's peak, each a few times the integrator's tolerance of 1%: ends within the
# first are one wake, an end may be the second from its equilibrium, and the third is no overshoot.
_SAME_WAKE, _END_ERROR, _OVERSHOOT = 0.02, 0.05, 1.03
# An orbit stops when its steps are a tenth of this share of its peak, so less than this is zero.
_VANISHED = 1e-6
# Unequal seeds, so that a symmetric system does not come to rest on a saddle.
_SEED_RATIO = 0.7
# Fields whose parts in a mode are this nearly equal tie, lest round-off choose between them.
_TIED = 0.999
# Kicks in any physical units. Each costs an orbit, so only seven decades of them are tried, from
# where the kinetics differ from their linearisation by this share.
_KICKS, _MOST_KICKS, _BENT = 2.0 ** np.arange(-40, 60), 24, 0.25
# At a cold boundary, a kick must raise the reaction by this factor, and above any loss: far more
# than the fuel could, and far less than to its peak. Its doublings are tried only a few times.
_IGNITING, _MOST_COLD_KICKS = 1e4, 3
# Shares of a density to take away, from a half to nearly all: a threshold may lie close to zero.
_DEPLETIONS = 1 - 4.0 ** -np.arange(0.5, 6)
# A kick has set something off if it grows by this factor, well beyond the integrator's error.
_AMPLIFIED = 1.2
# A seed that has grown by less than this factor is still in the linear range.
_MOST_GAIN = 1e6
# A decay rate below this share of the fastest rate may be the zero of a line of equilibria.
_DECAYING = 1e-10
# The kinetics have ceased below this share of their largest size on the way, which a few samples
# give well enough.
_CEASED, _WAY_SAMPLES = 1e-3, 17


class NoWakeError(ModelError):
    """The kinetics lead to no second rest state."""


@dataclass(frozen=True, eq=False)
class Wake:
    """`state` is an equilibrium of the kinetics other than the invaded state.

    `peak` is each field's largest deviation from the invaded state on the way there, with its
    sign. `given` says whether the user named the whole wake. Where the equations are singular at
    `state`, `approach` is a point beside it.
    """

    state: Array
    peak: Array
    given: bool
    approach: Array | None = None


def find_wake(system: System, p: Values) -> Wake:
    """Refine the user's wake, or follow the kinetics from the invaded state until they settle.

    On a line of equilibria the result is only a guess: diffusion changes the end point.
    """
    with np.errstate(all="ignore"):
        kinetics = Kinetics(system, p)
        typed = system.wake(p)
        if np.isnan(typed).all():
            return wake_of_kinetics(kinetics)
        if np.isnan(typed).any():
            return _completed(kinetics, typed)
        return _refined(kinetics, typed)


@np.errstate(all="ignore")
def natural_wake(system: System, p: Values) -> Wake:
    """Where the kinetics lead from the invaded state, whatever wake the model gives."""
    return wake_of_kinetics(Kinetics(system, p))


def _show(kinetics: Kinetics, state: Array) -> str:
    pairs = zip(kinetics.system.fields, state, strict=True)
    return ", ".join(f"{name} = {value:.6g}" for name, value in pairs if not np.isnan(value))


def _is_near(state: Array, typed: Array, ahead: Array) -> bool:
    height = np.where(typed == ahead, abs(ahead), abs(typed - ahead))
    allowed = np.where(height > 0, _NEAR * height, _SHARED_ERROR * abs(state).max())
    return not (abs(state - typed) > allowed).any()


def _settled_near(kinetics: Kinetics, guess: Array, typed: Array) -> Array:
    ahead = kinetics.ahead
    state = kinetics.system.settle(guess, kinetics.p)
    if state is not None and (abs(state - ahead) <= _OWN_ERROR * abs(ahead)).all():
        if _is_near(state, typed, ahead):
            raise ModelError(
                f"The wake ({_show(kinetics, typed)}) is the invaded state. Name the state behind "
                "the front in `wake`, or leave `wake` out."
            )
    elif state is not None and _is_near(state, typed, ahead):
        return state
    hint = "" if state is None else f" (there is one at {_show(kinetics, state)})"
    raise ModelError(
        f"The wake ({_show(kinetics, typed)}) is not an equilibrium of the kinetics, nor near "
        f"one{hint}. Correct `wake`, or leave it out."
    )


def _refined(kinetics: Kinetics, typed: Array) -> Wake:
    state = _settled_near(kinetics, typed, typed)
    peak = state - kinetics.ahead
    pulses = typed == kinetics.ahead
    if pulses.any():
        for wakes, _ in _search(kinetics):
            if wakes:
                best = max(wakes, key=lambda wake: np.sum(np.sign(wake.peak) * np.sign(peak)))
                return Wake(state, np.where(pulses, best.peak, peak), True)
    return Wake(state, peak, True)


def _completed(kinetics: Kinetics, typed: Array) -> Wake:
    ahead, held = kinetics.ahead, ~np.isnan(typed)
    matches = []
    for wakes, _ in _search(kinetics):
        matches = [wake for wake in wakes if _is_near(wake.state, typed, ahead)]
        if matches:
            break
    if matches:
        wake = _choose(kinetics, matches)
        guess, peak = np.where(held, typed, wake.state), wake.peak
    else:
        orbit = kinetics.follow(np.where(held, typed - ahead, SEED), held)
        end = _snapped(ahead, orbit) if orbit.fate in ("rest", "cycle") else ahead
        guess, peak = np.where(held, typed, end), np.where(abs(orbit.peak) > SEED, orbit.peak, 0)
    return _wake(_settled_near(kinetics, guess, typed), peak, ahead)


def wake_of_kinetics(kinetics: Kinetics) -> Wake:
    fates: set[str] = set()
    for wakes, failures in _search(kinetics):
        if wakes:
            return _choose(kinetics, wakes)
        fates |= failures
    if "cycle" in fates:
        cause = "the kinetics oscillate, and not about a second equilibrium"
    elif not _unstable_fields(kinetics):
        cause = (
            "the kinetics do not leave the invaded state by themselves, and no finite kick takes "
            "them to a second stable state"
        )
    else:
        cause = "the growth from the invaded state does not saturate"
    raise NoWakeError(
        f"No wake was found: {cause}. A front needs a second rest state: check the signs and that "
        "a term saturates the growth, such as -u^2, or name that state in `wake`."
    )


def _choose(kinetics: Kinetics, wakes: list[Wake]) -> Wake:
    distinct: list[Wake] = []
    for wake in wakes:
        if not any((abs(wake.state - w.state) <= _SAME_WAKE * abs(w.peak)).all() for w in distinct):
            distinct.append(wake)
    candidates = [wake for wake in distinct if (wake.state >= 0).all()] or distinct
    if len(candidates) > 1:
        listed = " or ".join(f"({_show(kinetics, wake.state)})" for wake in candidates)
        raise ModelError(f"The wake is ambiguous: it may be {listed}. Name one in `wake`.")
    return candidates[0]


def _search(kinetics: Kinetics) -> Iterator[tuple[list[Wake], set[str]]]:
    """The wakes, and the fates of the other orbits, in rounds of falling preference.

    The first round lets no field fall below an invaded value of zero.
    """
    ahead = kinetics.ahead
    leaders = _unstable_fields(kinetics)
    if leaders:
        choices = [(1.0,) if ahead[i] == 0 else (1.0, -1.0) for i in leaders]
        first = list(islice(product(*choices), _MAX_SIGN_PATTERNS))
        every = islice(product((1.0, -1.0), repeat=len(leaders)), _MAX_SIGN_PATTERNS)
        for patterns in (first, [signs for signs in every if signs not in first]):
            orbits = []
            for signs in patterns:
                start = np.zeros(len(ahead))
                start[leaders] = SEED * np.array(signs) * _SEED_RATIO ** np.arange(len(leaders))
                orbits.append(kinetics.follow(start))
            wakes = [_end_of(kinetics, orbit) for orbit in orbits]
            yield [wake for wake in wakes if wake], {orbit.fate for orbit in orbits}
        return
    evolving = generator(*kinetics.linearised(np.zeros(len(ahead))))[0]
    axes = np.eye(len(ahead))[evolving]
    empty = ahead[evolving] == 0
    if _is_only_attractor(kinetics, axes):
        return
    together = [axes[empty].sum(axis=0)] if empty.sum() > 1 else []
    for directions in (axes[empty], together, [*axes[~empty], *-axes[~empty]], -axes[empty]):
        wakes = [_kicked(kinetics, direction) for direction in directions]
        yield [wake for wake in wakes if wake], set()


def _is_only_attractor(kinetics: Kinetics, axes: Array) -> bool:
    """Whether Newton's method leads from kicks to the invaded state, or else to unstable ones.

    That spares an excitable medium the orbits of all its kicks, each of which comes back.
    """
    ahead = kinetics.ahead
    directions = np.vstack([axes, -axes, axes.sum(axis=0)])
    starts = ahead[:, None] + np.multiply.outer(directions.T, _KICKS).reshape(len(ahead), -1)
    # A field that is zero ahead has the size at which the kinetics bend.
    bends = np.array([kick_sizes(kinetics, axis)[0] for axis in np.eye(len(ahead))])
    sizes = np.where(ahead != 0, abs(ahead), np.where(bends > _KICKS[0], bends, 1.0))
    states = nearest_equilibria(kinetics.system, kinetics.p, starts, sizes)
    distances = abs((states.T - ahead) / sizes).max(axis=1)
    others = states.T[distances > _VANISHED]
    distinct = np.unique(np.round(others / sizes / _VANISHED), axis=0, return_index=True)[1]
    return bool((distances < _VANISHED).any()) and all(
        _unstable_fields(kinetics, state - ahead) for state in others[distinct]
    )


def _unstable_fields(kinetics: Kinetics, deviation: Array | float = 0.0) -> list[int]:
    """For each growing mode of the invaded state, or another, the field that takes most part."""
    jacobian, mass = kinetics.linearised(deviation + np.zeros(len(kinetics.ahead)))
    if not np.isfinite(jacobian + mass).all():
        return []
    fields, matrix = generator(jacobian, mass)
    leaders = set()
    for block in pattern_of(matrix).blocks if len(fields) else ():
        rates, modes = np.linalg.eig(matrix[np.ix_(block, block)])
        # Products of left and right eigenvectors do not depend on the units of the fields.
        parts = abs(modes * np.linalg.pinv(modes, rcond=0).T) if len(block) > 1 else modes
        for k in np.flatnonzero(rates.real > GROWING * abs(rates).max()):
            strong = np.flatnonzero(parts[:, k] >= _TIED * parts[:, k].max())
            leaders.add(int(fields[block[strong[0]]]))
    return sorted(leaders)


def kick_sizes(kinetics: Kinetics, direction: Array) -> Array:
    """The multiples of a direction that are worth an orbit, in rising order."""
    slope = kinetics.linearised(0 * direction)[0] @ direction
    bend = kinetics.forcing(np.outer(direction, _KICKS)) / _KICKS - slope[:, None]
    bent = ~(abs(bend) <= _BENT * abs(slope[:, None]))[slope != 0].all(axis=0)
    # Kicks in the linear range decay, so start where the kinetics bend, if that can be told.
    ladder = _KICKS[bent.argmax() :][:_MOST_KICKS] if bent.any() else _KICKS[::2]
    # A density that is there to begin with is not kicked below zero.
    falling = (direction < 0) & (kinetics.ahead > 0) & densities(kinetics.system, kinetics.p)
    if falling.any():
        most = float((kinetics.ahead[falling] / -direction[falling]).min())
        ladder = np.append(ladder[ladder < most / 2], most * _DEPLETIONS)
    return ladder


def _kicked(kinetics: Kinetics, direction: Array) -> Wake | None:
    """The state that the smallest successful kick in this direction leads to."""
    ladder, gain = np.append(SEED, kick_sizes(kinetics, direction)), np.ones(len(direction))
    if kinetics.system.unquenched:
        ladder = _past_quench(kinetics, direction)
    for size in ladder:
        orbit = kinetics.follow(size * direction)
        # A larger kick would only take the state further out of the equations' range.
        if orbit.fate in ("unbounded", "lost"):
            break
        # The linear terms may pass a kick on from one field to another, which sets nothing off.
        if size == SEED and abs(orbit.peak).max() < _MOST_GAIN * SEED:
            gain = np.maximum(gain, orbit.peak * direction / SEED)
        wake = _end_of(kinetics, orbit)
        if wake is None:
            continue
        if kinetics.system.unquenched and (orbit.peak * direction > _AMPLIFIED * size).any():
            # The kick's heat is not the front's, and the reaction is steep in it.
            state = wake.state - size * direction * (wake.state != kinetics.ahead)
            return Wake(state, wake.peak - size * direction, False)
        # A kick that merely moves the state along a line of equilibria has set nothing off.
        if (orbit.peak * direction > _AMPLIFIED * gain * size).any():
            return wake
        rates = np.linalg.eigvals(generator(*kinetics.linearised(wake.state - kinetics.ahead))[1])
        if (rates.real < -_DECAYING * abs(rates).max()).all():
            # A kick beyond the wake is no peak of the front.
            peak = np.where(direction != 0, wake.state - kinetics.ahead, wake.peak)
            return Wake(wake.state, np.where(peak != 0, peak, wake.peak), False)
    return None


def _past_quench(kinetics: Kinetics, direction: Array) -> Array:
    """Kicks at a cold boundary: from the least that the reaction grows under, if there is one."""
    system = kinetics.system
    assert system.unquenched
    states = kinetics.ahead[:, None] + np.outer(direction, np.append(0, _KICKS))
    rates = direction @ system.unquenched.forcing(system.at_rest(states), kinetics.p)
    return _KICKS[rates[1:] > _IGNITING * abs(rates[0])][:_MOST_COLD_KICKS]


def _snapped(ahead: Array, orbit: Orbit) -> Array:
    """The orbit's end, with the fields that have died out or come back put there exactly."""
    small = _VANISHED * abs(orbit.peak)
    state = np.where(abs(orbit.end) <= small, ahead, ahead + orbit.end)
    return np.where(abs(state) <= small, 0.0, state)


def _end_of(kinetics: Kinetics, orbit: Orbit) -> Wake | None:
    if orbit.fate not in ("rest", "cycle"):
        return None
    ahead = kinetics.ahead
    guess = _snapped(ahead, orbit)
    if (guess == ahead).all():
        return None
    state = kinetics.system.settle(guess, kinetics.p)
    radius = _END_ERROR * abs(orbit.peak) + (0 if orbit.swing is None else orbit.swing)
    if state is None or (abs(state - guess) > radius + _SHARED_ERROR * abs(state).max()).any():
        if orbit.fate == "cycle" or not _at_rest(kinetics, guess):
            return None
        state = guess
    if (abs(state - ahead) <= _VANISHED * abs(orbit.peak)).all():
        return None
    return _wake(state, orbit.peak, ahead)


def _at_rest(kinetics: Kinetics, state: Array) -> bool:
    """Whether the kinetics have all but ceased, as they have not on a slow escape."""
    system = kinetics.system
    way = np.linspace(kinetics.ahead, state, _WAY_SAMPLES).T
    forcing = abs(system.forcing(system.at_rest(way), kinetics.p))
    return bool((forcing[:, -1] <= _CEASED * forcing.max(axis=1)).all())


def _wake(state: Array, peak: Array, ahead: Array) -> Wake:
    rise = state - ahead
    return Wake(state, np.where(abs(peak) > _OVERSHOOT * abs(rise), peak, rise), False)
