"""The kinetics  M(u) u_t = F(u)  of a spatially constant state, and where they come to rest."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._arrays import TINY, finite, inverses, largest
from .._dispersion.matrix_polynomial import eigenvalues_of_one
from .._dispersion.sparsity import pattern_of
from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .inertia import overdamped_mass, swing_rate

SEED = 1e-20
"""A perturbation that is linear in any physical units."""

GROWING = 1e-12
"""A growth rate below this share of the fastest rate is the round-off of a neutral mode."""

# Beyond any physical units, and yet its twelfth power is still a number.
_UNBOUNDED = 1e24
# The relative error of a step. The orbit need only end in the right basin: Newton's method follows.
_TOLERANCE = 0.01
# A step may fall short along the orbit by this share of itself, as the time is of no interest.
_RUNAWAY = 0.5
# 64 implicit Euler steps follow an exponential to about that tolerance over one e-fold.
_DOUBLINGS = 6
# Bounds the time spent on an orbit that neither settles nor escapes.
_MAX_STEPS = 2000
# Four oscillations make a cycle, and the last two, between five turns, give its mean.
_MAX_TURNS, _LAST_TURNS = 8, 5
# An oscillation is still leaving the invaded state while it is smaller than the first, or while
# its last turns are the second times as wide as all before.
_LEAST_CYCLE, _STILL_GROWING = 1e6 * SEED, 1e3
# A field's direction counts once a step exceeds this share of its peak, so jitter makes no turns.
_MOVING = 1e-4
# A step spans at most so many e-folds of growth, which keeps each Euler step far from its pole.
_E_FOLDS = 6
# A field that falls towards zero needs more care than its deviation suggests. Its error counts
# against this multiple of what is left, but against no less than this share of its peak.
_REMAINING, _LEAST_SCALE = 10, 1e-4
# The usual controller of a step with an error of third order: safety factors after a success and
# a failure, bounds on the change, and the cut after a step that left the equations' range.
_SAFETY, _RETRY_SAFETY, _MOST_GROWTH, _MOST_CUT, _BLIND_CUT = 0.9, 0.8, 8.0, 0.2, 0.3
# Keeps the controller finite after an exact step, and is too small to matter otherwise.
_LEAST_ERROR = 1e-9
# Steps below this share of the peak are at rest, if so many come in a row. Beside a saddle it
# takes more, enough for an unstable mode to grow out of any seed.
_STILL, _STILL_STEPS, _SADDLE_STEPS = 1e-7, 2, 30
# A step across zero is cut to leave this share of the field. As fields are stored by their
# deviation, they keep some digits only down to this share of the invaded value.
_KEPT, _LEAST_KEPT = 1e-3, 1e-11


@dataclass(frozen=True, eq=False)
class Orbit:
    """How a solution ends. `end` and `peak` are deviations from the invaded state.

    For a "cycle", `end` is the mean of the last oscillations and `swing` their range.
    """

    fate: Literal["rest", "cycle", "unbounded", "lost"]
    end: Array
    peak: Array
    swing: Array | None = None


def _all(mask: Array) -> bool:
    """For a few values this is many times quicker than `mask.all()`."""
    return all(mask.tolist())


def _inverse(matrix: Array) -> Array:
    try:
        return inverses(matrix)
    except np.linalg.LinAlgError:
        # A potential, such as v in 0 = v_xx + u, is left free by the kinetics.
        return np.linalg.pinv(matrix)


def _off_course(step: Array, defect: Array, size: Array, counted: Array) -> float:
    """A step's error. An orbit that merely runs ahead of its time, as in an explosion, has none."""
    step, defect = step[counted] / size[counted], defect[counted] / size[counted]
    ahead = min(max(defect.dot(step) / (step.dot(step) + TINY), 0), _RUNAWAY)
    return largest(defect - ahead * step)


def generator(jacobian: Array, mass: Array) -> tuple[Array, Array]:
    """The fields that evolve, and G in  w_t = G w  for them, with the others eliminated."""
    evolves = np.array([any(row) for row in mass.tolist()])
    if not _all(evolves):
        d, a = evolves, ~evolves
        slaved = _inverse(jacobian[a][:, a]) @ jacobian[a][:, d]
        mass = mass[d][:, d] - mass[d][:, a] @ slaved
        jacobian = jacobian[d][:, d] - jacobian[d][:, a] @ slaved
    return evolves.nonzero()[0], _inverse(mass).dot(jacobian)


class Kinetics:
    """The kinetics in terms of the deviation w from the invaded state.

    A field of second order in time creeps. With its inertia it would overshoot the nearest stable
    state, which a front does not.
    """

    def __init__(self, system: System, p: Values, steps: int = _MAX_STEPS) -> None:
        self.system, self.p, self._steps = system, p, steps
        self.ahead = system.ahead(p)
        self._rate, rows = swing_rate(system, p, self.ahead), np.arange(system.size)
        for pair in system.pde.velocities:
            rows[list(pair)] = pair[::-1]
        self._rows = rows if system.pde.velocities else slice(None)
        self._least = _LEAST_KEPT * abs(self.ahead)

    def forcing(self, w: Array) -> Array:
        return self.system.increment(self.system.at_rest(w), self.ahead, self.p)[self._rows]

    def _mass(self, u: Array) -> Array:
        return overdamped_mass(self.system, self.p, self.ahead, u, self._rate)[self._rows]

    def linearised(self, w: Array) -> tuple[Array, Array]:
        """The Jacobian and the mass matrix."""
        u = self.ahead + w
        return self.system.jacobian(self.system.at_rest(u), self.p)[0][self._rows], self._mass(u)

    def follow(self, w: Array, held: Array | None = None) -> Orbit:
        """Integrate from w, with the fields in the mask `held` kept as they are.

        The steps are exponential, so they cross the many decades of linear growth or decay in a
        few strides, whatever the stiffness.
        """
        free = np.ones(len(w), dtype=bool) if held is None else ~held
        path, steps = [w], [0.0]
        peak, f = w, self.forcing(w)
        h, still, moved = 0.0, 0, True
        turns: list[list[int]] = [[] for _ in w]
        heading = np.zeros(len(w))
        for _ in range(self._steps):
            if moved:
                jacobian, mass = self.linearised(w)
                if not (finite(jacobian) and finite(mass) and finite(f)):
                    break
                # Leaving out the fields that nothing drives keeps round-off from seeding them.
                active = free & (pattern_of(np.array([jacobian, mass])).feeds.dot(free & (f != 0)))
                if not np.count_nonzero(active):
                    return Orbit("rest", w, peak)
                if not _all(active):
                    jacobian, mass = jacobian[active][:, active], mass[active][:, active]
                rates = eigenvalues_of_one(generator(jacobian, mass)[1]).tolist()
                fastest = max(map(abs, rates), default=0.0)
                growing = [rate for rate in rates if rate.real > GROWING * fastest]
                if not h:
                    times = abs(mass @ w[active] / f[active])
                    h = 1 / fastest if fastest else min(times[times > 0], default=1.0)
                    h = h if np.isfinite(h) else 1.0
                h = min([h, *(1 / (rate.real / _E_FOLDS + abs(rate.imag)) for rate in growing)])
            step, defect = self._step(w, f, h, jacobian, mass, active)
            size = np.maximum(abs(peak), abs(new := w + step))
            left = _REMAINING * np.maximum(abs(self.ahead + w), abs(self.ahead + new))
            size = np.minimum(np.maximum(left, _LEAST_SCALE * size), size)
            error = _off_course(step, defect, size, peak != 0) / _TOLERANCE
            moved = error <= 1
            if moved:
                new = self._keep_sign(w, new + defect)
                f_new = self.forcing(new)
                moved = finite(f_new)
            if not moved:
                h *= max(_MOST_CUT, _RETRY_SAFETY * error ** (-1 / 3)) if error > 1 else _BLIND_CUT
                continue
            step, w, f = new - w, new, f_new
            peak = np.where(abs(w) > abs(peak), w, peak)
            if largest(w) > _UNBOUNDED:
                return Orbit("unbounded", w, peak)
            length, size = abs(step), abs(peak)
            still = still + 1 if _all(length <= _STILL * size) else 0
            # A saddle is left again, unless the orbit lies on its stable manifold.
            if still >= (_SADDLE_STEPS if growing else _STILL_STEPS):
                return Orbit("rest", w, peak)
            path.append(w)
            steps.append(h)
            motion = np.where(length > _MOVING * size, np.sign(step), heading)
            for i in (motion * heading < 0).nonzero()[0]:
                turns[i].append(len(path))
                if len(turns[i]) > _MAX_TURNS and abs(w[i]) > _LEAST_CYCLE:
                    first = turns[i][-_LAST_TURNS]
                    last = np.array(path[first:])
                    mean = np.average(last, axis=0, weights=steps[-len(last) :])
                    if np.ptp(last[:, i]) < _STILL_GROWING * np.ptp([v[i] for v in path[:first]]):
                        return Orbit("cycle", mean, peak, np.ptp(last, axis=0))
            heading = motion
            h *= min(_MOST_GROWTH, _SAFETY * (error + _LEAST_ERROR) ** (-1 / 3))
        return Orbit("lost", w, peak)

    def _step(
        self, w: Array, f: Array, h: float, jacobian: Array, mass: Array, active: Array
    ) -> tuple[Array, Array]:
        """The step of the linearised kinetics, and the correction for what they leave out."""
        # Many implicit Euler steps, composed by squaring, stand in for the matrix exponential:
        # they take algebraic rows as they come.
        tau = h / 2**_DOUBLINGS
        response = _inverse(mass - tau * jacobian)
        propagator, response = response.dot(mass), tau * response
        for _ in range(_DOUBLINGS):
            response += propagator.dot(response)
            propagator = propagator.dot(propagator)
        own = slice(None) if _all(active) else active
        step, defect = np.zeros(len(w)), np.zeros(len(w))
        step[own] = linear = response.dot(f[own])
        new = self._keep_sign(w, w + step)
        if self.system.mass_varies:
            jacobian = jacobian + (self._mass(self.ahead + new)[own][:, own] - mass) / h
        defect[own] = response.dot((self.forcing(new) - f)[own] - jacobian.dot(linear)) / 3
        return step, defect

    def _keep_sign(self, old: Array, new: Array) -> Array:
        """Hold fields that the kinetics do not carry across u = 0 clear of it, and of round-off."""
        before, after, least = self.ahead + old, self.ahead + new, self._least
        crossed = (np.sign(before) * after < least) & (before != 0)
        if not np.count_nonzero(crossed):
            return new
        at_zero = self.system.at_rest(np.where(crossed, 0.0, after))
        crossed &= self.system.forcing(at_zero, self.p)[self._rows] == 0
        # The time derivative of another field carries it across too.
        crossed &= ~(self._mass(after) * (1 - np.eye(len(old)))).any(axis=1)
        kept = np.sign(before) * np.maximum(_KEPT * abs(before), least)
        return np.where(crossed, kept - self.ahead, new)
