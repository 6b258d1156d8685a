"""The point spectrum: zeros of the Evans function on which two discretisations agree."""

import numpy as np

from .._types import Array
from .evans import Evans, Refinements
from .initial_guesses import real_brackets, truncated_spectrum
from .linearisation import Linearisation

AGREEMENT = 1e-7
"""Two discretisations must give an eigenvalue to within this, relative to it or to the rate."""

TOP = 4
"""The last level of the `Refinements`."""

# Modes this close to their weight are neutral. Only lambda = 0 may touch the essential spectrum.
_TOUCHING = 1e-10
# The secant's second point is this share away: close enough for a slope, far above round-off.
_NEIGHBOUR = 1e-4
# The secant method is only linear at a multiple zero, and needs dozens of steps there.
_STEPS = 40
# Only the rightmost seeds are refined, as each costs a secant iteration on several meshes.
_MAX_SEEDS = 150
# Stands in for the distance from the branch point at that point itself, so that a pair differs.
_LEAST_DISTANCE = 1e-10
# Relative distances to the right at which the modes are checked, the densest nearest to lambda.
_RAY = np.append(0, np.geomspace(0.01, 2, 7))
# The secant stops far below `AGREEMENT`: at this step relative to |lambda|, or to the floor if that
# is larger. A step that no longer shrinks may be as large as this share of `AGREEMENT`.
_CONVERGED, _LEAST_SIZE, _STALLED = 1e-11, 1e-2, 1e-2
# A zero that moves by more than this share on a finer mesh is an artefact of the coarser one.
_ARTEFACT = 0.1
# The order of a zero is read this many tolerances from it, where its own error hardly counts.
# The cap guards against a meaningless ratio where E is all round-off.
_ORDER_DISTANCE, _MOST_ORDER = 10, 16
# The front's error moves the zero eigenvalue by about the accuracy times the operator's size.
# The margin is wide, as the search starts at zero and finds the nearest eigenvalue.
_TRANSLATION_MARGIN = 1e3
# The contour passes this many times as far from the origin as a neutral mode, where E is smooth.
_INNER_MARGIN = 4


def right_of_essential(linear: Linearisation, lam: Array) -> Array:
    """Whether each lambda can be reached from +infinity with no mode crossing its weight."""
    ray = lam[:, None] + np.maximum(1, np.abs(lam))[:, None] * _RAY
    clear = np.ones(len(lam), bool)
    slack = np.where(np.abs(lam) < linear.origin, np.sqrt(linear.origin), -_TOUCHING)
    for end in linear.ends if len(lam) else ():
        rates = end.modes(ray.ravel()).roots.real
        rates += linear.weight(end)
        rates[:, end.count :] *= -1
        clear &= rates.reshape(len(lam), -1).max(axis=1) < slack
    return clear


@np.errstate(all="ignore")
def secant(evans: Evans, pairs: Array) -> Array:
    """The zero of E that each pair of lambdas leads to, or nan."""
    old, new = np.array(pairs, complex)
    zeros, active = np.full(len(new), np.nan + 0j), np.arange(len(new))
    if not len(new):
        return zeros
    first = evans(old)
    chart, before = first.rows, first.in_chart(first.rows)
    reach = 0.5 * np.maximum(1, np.abs(new)) + np.abs(new - old)
    start = new.copy()
    for _ in range(_STEPS):
        now = evans(new).in_chart(chart)
        step = np.where(now.real == -np.inf, 0, (new - old) / np.expm1(before - now))
        done = np.abs(step) <= _CONVERGED * np.maximum(np.abs(new), _LEAST_SIZE)
        # Round-off in E stops the steps from shrinking.
        done |= (np.abs(step) >= np.abs(new - old)) & (np.abs(step) < _STALLED * _tolerance(new))
        # From a distant point where E is huge, any step is small.
        done &= np.abs(new - old) <= 2 * _NEIGHBOUR * np.maximum(1, np.abs(new))
        done |= now.real == -np.inf
        zeros[active[done]] = (new + step)[done]
        going = ~done & (np.abs(new + step - start[active]) < reach[active])
        if not going.any():
            break
        old, new, before = new[going], (new + step)[going], now[going]
        chart, active = chart[going], active[going]
    return zeros


def _tolerance(lam: Array) -> Array:
    return AGREEMENT * np.maximum(1, np.abs(lam))


def _pairs(linear: Linearisation, lam: Array) -> Array:
    """Each lambda with a neighbour that is much closer to it than the tail's branch point is."""
    distance = np.abs(lam - linear.branch_point)
    distance = np.clip(distance, _LEAST_DISTANCE, np.maximum(1, np.abs(lam)))
    return np.array([lam + _NEIGHBOUR * distance, lam])


def distinct(lam: Array) -> Array:
    """Without repeats, one of each conjugate pair, by descending real part."""
    lam = lam[np.isfinite(lam)]
    lam = lam.real + 1j * np.abs(lam.imag) * (np.abs(lam.imag) > _tolerance(lam))
    lam = lam[np.argsort(-lam.real, kind="stable")]
    return lam[~np.tril(np.abs(lam[:, None] - lam) < 2 * _tolerance(lam), -1).any(axis=1)]


def confirmed(refinements: Refinements, pairs: Array, level: int = 1) -> Array:
    """The eigenvalues that these guesses lead to. Each is refined until two levels agree on it."""
    linear, found = refinements.linear, [np.empty(0, complex)]
    lam = secant(refinements[level], pairs)
    for finer in range(level + 1, TOP + 1):
        lam = distinct(lam)
        lam = lam[right_of_essential(linear, lam)]
        if not len(lam):
            break
        better = secant(refinements[finer], _pairs(linear, lam))
        change = np.abs(better - lam)
        found.append(better[change <= _tolerance(lam)])
        lam = better[(change > _tolerance(lam)) & (change < _ARTEFACT * np.maximum(1, np.abs(lam)))]
    lam = distinct(np.concatenate(found))
    return lam[right_of_essential(linear, lam)]


@np.errstate(all="ignore")
def repeated(evans: Evans, lam: Array) -> Array:
    """Each zero as often as its order: doubling the distance from it multiplies E by 2^order."""
    if not len(lam):
        return lam
    offset = 1j * _ORDER_DISTANCE * _tolerance(lam)
    near, far = evans(lam + offset), evans(lam + 2 * offset)
    orders = (far.in_chart(near.rows) - near.in_chart(near.rows)).real / np.log(2)
    return np.repeat(lam, np.clip(np.nan_to_num(orders).round(), 1, _MOST_ORDER).astype(int))


def translation(refinements: Refinements) -> Array:
    """The computed eigenvalue of the front's derivative, if that decays fast enough to be one."""
    linear, found = refinements.linear, refinements.linear.solution.asymptotics
    # So near the branch point E cannot tell the two sheets apart, but the order of the roots can.
    if -linear.branch_point < linear.origin and found.nu.real >= found.partner.real:
        return np.empty(0, complex)
    if linear.solution.family.double_root:
        return np.empty(0, complex)
    lam = confirmed(refinements, _pairs(linear, np.zeros(1, complex)))
    return lam[np.abs(lam) < _TRANSLATION_MARGIN * linear.accuracy * linear.radius]


def inner_radius(linear: Linearisation, neutral: Array) -> float:
    """The radius about lambda = 0 that holds these neutral modes, with the errors they have."""
    return max(linear.origin, _INNER_MARGIN * float(np.abs(neutral).max(initial=0)))


def real_eigenvalues(refinements: Refinements, edge: float, near: float, level: int = 1) -> Array:
    """Those beyond edge + near. They are found however weakly they are localised."""
    far = refinements.linear.radius - edge
    return confirmed(refinements, real_brackets(refinements[level], edge, near, far), level)


def other_eigenvalues(refinements: Refinements, level: int, least: float = -np.inf) -> Array:
    """Those that the truncated problem has too, down to the real part `least`."""
    linear = refinements.linear
    seeds = truncated_spectrum(refinements[level])
    seeds = seeds[(np.abs(seeds) < linear.radius) & (seeds.real > least)]
    seeds = seeds[right_of_essential(linear, seeds)]
    seeds = seeds[np.argsort(-seeds.real)[:_MAX_SEEDS]]
    return confirmed(refinements, _pairs(linear, seeds), max(level, 1))
