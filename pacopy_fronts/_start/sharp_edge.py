"""A front with a sharp edge, from that of the same equations with a little diffusion added."""

from dataclasses import replace

import numpy as np

from .._arrays import LARGEST_EXPONENT
from .._bvp.asymptotics import asymptotics_of
from .._bvp.end_symbols import end_symbols
from .._bvp.family import PULLED, PUSHED
from .._bvp.make_layout import make_layout
from .._bvp.phase_condition import HALF_WAY, PhaseCondition
from .._bvp.setting import Setting
from .._bvp.state import State
from .._bvp.tolerance import Tolerance
from .._model.functions import Values
from .._model.pressure import Pressure, in_pressure
from .._model.system import System
from .._schemes.collocation.adaptation import resolve
from .._schemes.collocation.meshing import POINTS
from .._schemes.collocation.scheme import Collocation, MeshState
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import as_family, with_interfaces
from .._stability.marginal import margin
from .._types import Array
from .profile import Profile, interpolated, profile_of
from .relaxation import relax

# Above these shares of their heights, the pressure and the density owe little to the smoothing. The
# pressure's tangent there points to the edge.
_CLEAR, _CLEAR_DENSITY = 0.25, 0.02
# A corner is sampled this far apart in the logarithm of the density, down to at most e^-60, and only
# until the diffusivity is within this share of its value ahead.
_SPACING, _DEPTH, _LINEAR = 0.1, 60, 1e-4
# Its tail follows on this many points, and is zero once it has fallen by this exponent.
_FADING, _FADED = 100, 10
# Elements ahead of the edge, which the first round of adaptation replaces: their ends, in widths.
_AHEAD = np.array([1.0, 3.0, 7.0, 15.0])


def _guess(system: Pressure, p: tuple[float, ...], smooth: Solution, profile: Profile) -> MeshState:
    field, plain, c = system.sharp_field, system.plain, profile.speed
    x, w = profile.x, system.pressures(plain.from_typed(profile.w), p)
    level = max(_CLEAR, _CLEAR_DENSITY ** system.power(p)) * w[field].max()
    k = int(np.flatnonzero(w[field] > level)[-1])
    slope = (w[field, k + 1] - w[field, k]) / (x[k + 1] - x[k])
    x = x - (x[k] - w[field, k] / slope)
    w[field, k:] = np.maximum(slope * x[k:], 0)

    width = -w[field].max() / 2 / slope
    ahead, jump = system.ahead(p), plain.from_typed(smooth.wake) - plain.ahead(p)
    edge, behind = end_symbols(system, p, ahead, ahead + system.pressures(jump, p), (c, width))
    heights = np.abs(w).max(axis=1)
    amplitudes = np.where(heights > 0, heights, plain.from_typed(smooth.state.heights))
    phase = PhaseCondition(field, HALF_WAY, anchored=True)
    setting = Setting(system, p, ahead, edge, behind, c, width, amplitudes, phase)
    layout = make_layout(replace(setting, wake=smooth.state.layout.wake), None)

    nodes = (smooth.base.space.nodes(smooth.base) + x[0] - profile.x[0]) / width
    mesh = np.concatenate([nodes[nodes < -1], [-0.5, 0], _AHEAD, nodes[nodes > 1.5 * _AHEAD[-1]]])
    space = Collocation(layout, mesh, POINTS)
    values: Array = interpolated(x / width, w / amplitudes[:, None], space.samples)
    near = space.samples > x[k] / width
    values[field, near] = np.maximum(slope * width * space.samples[near], 0) / amplitudes[field]
    values *= np.exp(np.minimum(np.outer(-layout.rates, space.samples.clip(0)), LARGEST_EXPONENT))
    return with_interfaces(State(system, p, ahead, space, space.fit(values), c))


def with_corner(system: System, p: Values, field: int, smooth: Solution) -> Profile:
    """A guess at a front whose diffusion nearly vanishes ahead, in the typed variables.

    Near the edge, the flux that this diffusion carries is what the motion takes away.
    """
    profile, ahead = profile_of(smooth), system.ahead(p)
    x, w = profile.x, profile.w
    k = int(np.flatnonzero(w[field] / profile.peaks[field] > 2 * _CLEAR)[-1])
    logs = -np.arange(0, _DEPTH, _SPACING)
    states = np.repeat((ahead + w[:, k])[:, None], len(logs), axis=1)
    states[field] = ahead[field] + w[field, k] * np.exp(logs)
    _, drift, diffusion = system.jacobian(system.at_rest(states), p, profile.speed)[
        :3, field, field
    ]
    lengths = diffusion / drift[-1]
    reach = int((lengths > (1 + _LINEAR) * lengths[-1]).sum()) + 2
    edge = x[k] + np.append(0, np.cumsum(lengths[1:] + lengths[:-1]))[:reach] * _SPACING / 2
    gaps = np.geomspace(lengths[-1] * _SPACING, edge[-1] - x[k], _FADING)
    beyond = np.append(edge[-1] + gaps, x[x > edge[-1] + 2 * gaps[-1]])
    points = np.concatenate([x[:k], edge, beyond])
    values = interpolated(x, w, points)
    logs = np.append(logs[:reach], logs[reach - 1] - (beyond - edge[-1]) / lengths[-1])
    values[field, k:] = w[field, k] * np.exp(logs) * (logs > logs[reach - 1] - _FADED)
    return replace(profile, x=points, w=values)


def sharpened(
    plain: System, p: tuple[float, ...], field: int, smooth: Solution, tol: Tolerance
) -> Solution:
    """The front of `plain` that ends at a point in this field. `smooth` is in the same fields."""
    profile = profile_of(smooth)
    sense = 1 if plain.from_typed(profile.peaks)[field] > 0 else -1
    guess = relax(_guess(in_pressure(plain, p, field, sense), p, smooth, profile))
    found = asymptotics_of(guess, PUSHED)
    if found.linear.case != "steady" or guess.c > found.linear.speed:
        pushed = resolve(guess, PUSHED, tol)
        if margin(pushed) > 0:
            return pushed
    # Another field leads, and the edge lies within its front.
    return resolve(as_family(guess, found, PULLED), PULLED, tol)
