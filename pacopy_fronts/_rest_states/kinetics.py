"""The kinetics  M(u) u_t = F(u)  of a spatially constant state, and where they come to rest."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._arrays import TINY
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


def _inverse(matrix: Array) -> Array:
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        # A potential, such as v in 0 = v_xx + u, is left free by the kinetics.
        return np.linalg.pinv(matrix)


def _off_course(step: Array, defect: Array, size: Array, counted: Array) -> float:
    """A step's error. An orbit that merely runs ahead of its time, as in an explosion, has none."""
    step, defect = step[counted] / size[counted], defect[counted] / size[counted]
    ahead = float(np.clip(defect @ step / (step @ step + TINY), 0, _RUNAWAY))
    return float(abs(defect - ahead * step).max(initial=0.0))


def generator(jacobian: Array, mass: Array) -> tuple[Array, Array]:
    """The fields that evolve, and G in  w_t = G w  for them, with the others eliminated."""
    evolves = mass.any(axis=1)
    if not evolves.all():
        d, a = evolves, ~evolves
        slaved = _inverse(jacobian[a][:, a]) @ jacobian[a][:, d]
        mass = mass[d][:, d] - mass[d][:, a] @ slaved
        jacobian = jacobian[d][:, d] - jacobian[d][:, a] @ slaved
    return np.flatnonzero(evolves), _inverse(mass) @ jacobian


class Kinetics:
    """The kinetics in terms of the deviation w from the invaded state.

    A field of second order in time creeps. With its inertia it would overshoot the nearest stable
    state, which a front does not.
    """

    def __init__(self, system: System, p: Values, steps: int = _MAX_STEPS) -> None:
        self.system, self.p, self._steps = system, p, steps
        self.ahead = system.ahead(p)
        self._rows, self._rate = np.arange(system.size), swing_rate(system, p, self.ahead)
        for pair in system.pde.velocities:
            self._rows[list(pair)] = pair[::-1]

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
                if not np.isfinite(jacobian + mass + f).all():
                    break
                # Leaving out the fields that nothing drives keeps round-off from seeding them.
                active = free & (pattern_of(np.array([jacobian, mass])).feeds @ (free & (f != 0)))
                if not active.any():
                    return Orbit("rest", w, peak)
                if not active.all():
                    jacobian, mass = jacobian[active][:, active], mass[active][:, active]
                rates = np.linalg.eigvals(generator(jacobian, mass)[1])
                fastest = abs(rates).max(initial=0.0)
                growing = rates[rates.real > GROWING * fastest]
                if not h:
                    times = abs(mass @ w[active] / f[active])
                    h = 1 / fastest if fastest else min(times[times > 0], default=1.0)
                    h = h if np.isfinite(h) else 1.0
                if growing.size:
                    h = min(h, 1 / (growing.real / _E_FOLDS + abs(growing.imag)).max())
            step, defect = self._step(w, f, h, jacobian, mass, active)
            size = np.maximum(abs(peak), abs(w + step))
            left = _REMAINING * np.maximum(abs(self.ahead + w), abs(self.ahead + w + step))
            size = np.clip(left, _LEAST_SCALE * size, size)
            error = _off_course(step, defect, size, peak != 0) / _TOLERANCE
            moved = error <= 1
            if moved:
                new = self._keep_sign(w, w + step + defect)
                f_new = self.forcing(new)
                moved = bool(np.isfinite(f_new).all())
            if not moved:
                h *= max(_MOST_CUT, _RETRY_SAFETY * error ** (-1 / 3)) if error > 1 else _BLIND_CUT
                continue
            step, w, f = new - w, new, f_new
            peak = np.where(abs(w) > abs(peak), w, peak)
            if abs(w).max() > _UNBOUNDED:
                return Orbit("unbounded", w, peak)
            still = still + 1 if (abs(step) <= _STILL * abs(peak)).all() else 0
            # A saddle is left again, unless the orbit lies on its stable manifold.
            if still >= (_SADDLE_STEPS if growing.size else _STILL_STEPS):
                return Orbit("rest", w, peak)
            path.append(w)
            steps.append(h)
            motion = np.where(abs(step) > _MOVING * abs(peak), np.sign(step), heading)
            for i in np.flatnonzero(motion * heading < 0):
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
        response = tau * _inverse(mass - tau * jacobian)
        propagator = response @ mass / tau
        for _ in range(_DOUBLINGS):
            response = response + propagator @ response
            propagator = propagator @ propagator
        step, defect = np.zeros((2, len(w)))
        step[active] = linear = response @ f[active]
        new = self._keep_sign(w, w + step)
        change = self._mass(self.ahead + new)[active][:, active] - mass
        remainder = (self.forcing(new) - f)[active] - (jacobian + change / h) @ linear
        defect[active] = response @ remainder / 3
        return step, defect

    def _keep_sign(self, old: Array, new: Array) -> Array:
        """Hold fields that the kinetics do not carry across u = 0 clear of it, and of round-off."""
        before, after = self.ahead + old, self.ahead + new
        least = _LEAST_KEPT * abs(self.ahead)
        crossed = (np.sign(before) * after < least) & (before != 0)
        if not crossed.any():
            return new
        at_zero = self.system.at_rest(np.where(crossed, 0.0, after))
        crossed &= self.system.forcing(at_zero, self.p)[self._rows] == 0
        # The time derivative of another field carries it across too.
        crossed &= ~(self._mass(after) * (1 - np.eye(len(old)))).any(axis=1)
        kept = np.sign(before) * np.maximum(_KEPT * abs(before), least)
        return np.where(crossed, kept - self.ahead, new)
