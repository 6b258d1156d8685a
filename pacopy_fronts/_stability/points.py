"""The point spectrum: zeros of the Evans function on which two discretisations agree."""

import numpy as np

from .._types import Array
from .evans import Evans, Ladder
from .linearisation import Linearisation
from .seeds import real_brackets, truncated_spectrum

AGREEMENT = 1e-7
"""Two discretisations must give an eigenvalue to within this, relative to it or to the rate."""

TOP = 4
"""The last level of the `Ladder`."""

# Modes this close to their weight are neutral. Only lambda = 0 may touch the essential spectrum.
_TOUCHING = 1e-10
_NEIGHBOUR = 1e-4
_STEPS = 40
_MAX_SEEDS = 150


def right_of_essential(linear: Linearisation, lam: Array) -> Array:
    """Whether each lambda can be reached from +infinity with no mode crossing its weight."""
    ray = lam[:, None] + np.maximum(1, np.abs(lam))[:, None] * np.append(
        0, np.geomspace(0.01, 2, 7)
    )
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
        done = np.abs(step) <= 1e-11 * np.maximum(np.abs(new), 1e-2)
        # Round-off in E stops the steps from shrinking.
        done |= (np.abs(step) >= np.abs(new - old)) & (np.abs(step) < 1e-2 * _tolerance(new))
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
    return np.array([lam + _NEIGHBOUR * np.clip(distance, 1e-10, np.maximum(1, np.abs(lam))), lam])


def distinct(lam: Array) -> Array:
    """Without repeats, one of each conjugate pair, by descending real part."""
    lam = lam[np.isfinite(lam)]
    lam = lam.real + 1j * np.abs(lam.imag) * (np.abs(lam.imag) > _tolerance(lam))
    lam = lam[np.argsort(-lam.real, kind="stable")]
    return lam[~np.tril(np.abs(lam[:, None] - lam) < 2 * _tolerance(lam), -1).any(axis=1)]


def confirmed(ladder: Ladder, pairs: Array, level: int = 1) -> Array:
    """The eigenvalues that these guesses lead to. Each is refined until two levels agree on it."""
    linear, found = ladder.linear, [np.empty(0, complex)]
    lam = secant(ladder[level], pairs)
    for finer in range(level + 1, TOP + 1):
        lam = distinct(lam)
        lam = lam[right_of_essential(linear, lam)]
        if not len(lam):
            break
        better = secant(ladder[finer], _pairs(linear, lam))
        change = np.abs(better - lam)
        found.append(better[change <= _tolerance(lam)])
        lam = better[(change > _tolerance(lam)) & (change < 0.1 * np.maximum(1, np.abs(lam)))]
    lam = distinct(np.concatenate(found))
    return lam[right_of_essential(linear, lam)]


@np.errstate(all="ignore")
def repeated(evans: Evans, lam: Array) -> Array:
    """Each zero as often as its order: doubling the distance from it multiplies E by 2^order."""
    if not len(lam):
        return lam
    near, far = (evans(lam + 1j * k * _tolerance(lam)) for k in (10, 20))
    orders = (far.in_chart(near.rows) - near.in_chart(near.rows)).real / np.log(2)
    return np.repeat(lam, np.clip(np.nan_to_num(orders).round(), 1, 16).astype(int))


def translation(ladder: Ladder) -> Array:
    """The computed eigenvalue of the front's derivative, if that decays fast enough to be one."""
    linear, found = ladder.linear, ladder.linear.solution.asymptotics
    # So near the branch point E cannot tell the two sheets apart, but the order of the roots can.
    if -linear.branch_point < linear.origin and found.nu.real >= found.partner.real:
        return np.empty(0, complex)
    if linear.solution.family.double_root:
        return np.empty(0, complex)
    lam = confirmed(ladder, _pairs(linear, np.zeros(1, complex)))
    return lam[np.abs(lam) < 1e3 * linear.accuracy * linear.radius]


def inner_radius(linear: Linearisation, neutral: Array) -> float:
    """The radius about lambda = 0 that holds these neutral modes, with the errors they have."""
    return max(linear.origin, 4 * float(np.abs(neutral).max(initial=0)))


def real_eigenvalues(ladder: Ladder, edge: float, near: float, level: int = 1) -> Array:
    """Those beyond edge + near. They are found however weakly they are localised."""
    far = ladder.linear.radius - edge
    return confirmed(ladder, real_brackets(ladder[level], edge, near, far), level)


def other_eigenvalues(ladder: Ladder, level: int, least: float = -np.inf) -> Array:
    """Those that the truncated problem has too, down to the real part `least`."""
    linear = ladder.linear
    seeds = truncated_spectrum(ladder[level])
    seeds = seeds[(np.abs(seeds) < linear.radius) & (seeds.real > least)]
    seeds = seeds[right_of_essential(linear, seeds)]
    seeds = seeds[np.argsort(-seeds.real)[:_MAX_SEEDS]]
    return confirmed(ladder, _pairs(linear, seeds), max(level, 1))
