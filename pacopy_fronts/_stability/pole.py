"""The pole gamma of a pulled front, on the Riemann surface lambda = gamma^2.

The two roots that meet at the double root are nu -+ gamma / sqrt(D) to first order, and the far
field of the eigenfunction follows the first. It is the steeper one for gamma > 0, so that gamma^2
is an eigenvalue. For gamma < 0 it is the shallower one, and gamma^2 is a resonance.
"""

import numpy as np
from numpy.polynomial import polynomial

from .._bvp.family import AT_TRANSITION
from .._schemes.collocation.solution import Solution
from .._types import Array
from .evans import Evans, Refinements, Values
from .spatial_modes import Modes

# Closer than this to gamma = 0 round-off blurs the two roots, so E is interpolated from _NODES.
_BLURRED = 1e-3
_NODES = np.array([-5.0, -3.0, -1.0, 1.0, 3.0, 5.0])
# Newton's method takes five steps of the longest kind to cross its range, and a few to converge.
_STEPS = 14
# Two meshes must give gamma to this share: looser than for an eigenvalue, as a resonance amplifies
# errors. Newton's method goes two digits further.
_AGREEMENT, _CONVERGED = 1e-6, 1e-8
# Below this gamma, the square that the first-order formula leaves out is under E's round-off.
_LINEAR = 1e-7
# Round-off gives a double root an imaginary part of about sqrt(eps). A larger one is a true pair.
_COMPLEX = 1e-6
# The relative step of E's derivative: large against E's round-off, and it only slows convergence.
_DIFFERENCE_STEP = 1e-4
# Shares of the gamma at which the shallow mode stops decaying. The prediction is of first order,
# so the start is held within the first below zero and the second above. The first also caps steps.
_LONGEST, _HIGHEST_START = 0.2, 0.5


def predicted(solution: Solution) -> float:
    """gamma = -sqrt(D) alpha / beta, to first order in alpha, in the model's units."""
    state = solution.state
    ratio = state.alpha / state.beta if state.beta else np.inf
    return float(0.0 - np.sqrt(abs(solution.asymptotics.linear.diffusivity)) * ratio)


def at_transition(solution: Solution) -> bool:
    state = solution.state
    return abs(state.alpha) <= AT_TRANSITION * abs(state.beta * state.nu)


def _on_surface(evans: Evans, gamma: Array) -> Values | None:
    """None beyond another collision of roots, where the second sheet has a further cut."""
    lam, leader = gamma**2 + 0j, evans.linear.leader
    modes, place = evans.modes(lam), evans.linear.ends.index(leader)
    roots, vectors = modes[place].roots, modes[place].vectors
    pair, second = [leader.count - 1, leader.count], np.flatnonzero(gamma < 0)[:, None]
    if (np.abs(roots[second, pair].imag) > _COMPLEX).any():
        return None
    roots[second, pair] = roots[second, pair[::-1]]
    vectors[second, :, pair] = vectors[second, :, pair[::-1]]
    modes[place] = Modes(roots, vectors)
    return evans(lam, modes)


@np.errstate(all="ignore")
def near_zero(evans: Evans, spacing: float) -> float | None:
    """The pole within a few spacings of zero: E is analytic, so nodes on both sides give it."""
    values = _on_surface(evans, _NODES * spacing)
    if values is None:
        return None
    logs = values.in_chart(values.rows[-1])
    scaled = np.exp(logs - logs[logs.real.argmax()]).real
    series = polynomial.polyfit(_NODES, scaled, len(_NODES) - 1)
    # Behind a wide front E is an exponential, and a polynomial through it has zeros of its own.
    if not np.isfinite(series).all() or (scaled > 0).all():
        return None
    root = min(polynomial.polyroots(series), key=abs)
    return float(root.real * spacing) if abs(root) < _NODES[-1] and not root.imag else None


def _solve(evans: Evans, start: float, unit: float, size: float) -> float | None:
    """Newton's method on the real axis, above the gamma = -`size` at which the far field grows."""
    gamma, longest = start, _LONGEST * size
    for _ in range(_STEPS):
        if abs(gamma) < _BLURRED * unit:
            if (root := near_zero(evans, _BLURRED * unit)) is not None:
                return root
            gamma = _BLURRED * unit
        values = _on_surface(evans, gamma * np.array([1, 1 + _DIFFERENCE_STEP]))
        if values is None:
            return None
        here, beside = values.in_chart(values.rows[0])
        change = np.expm1(beside - here).real
        step = -_DIFFERENCE_STEP * gamma / change if here.real > -np.inf else 0.0
        # A far field that grows faster than the front's tail decays is no solution any more.
        if not (np.isfinite(step) and gamma > -size):
            return None
        gamma += float(np.clip(step, -max(longest, gamma / 2), max(longest, gamma / 2)))
        if abs(step) < _CONVERGED * max(abs(gamma), unit):
            return gamma
    return None


@np.errstate(all="ignore")
def pole(refinements: Refinements) -> float | None:
    """gamma, in the model's units, if two discretisations and domains agree on it."""
    linear = refinements.linear
    solution, root_rate = linear.solution, np.sqrt(linear.rate)
    if not solution.family.double_root:
        return None
    size = (
        np.sqrt(abs(solution.asymptotics.linear.diffusivity))
        * solution.state.wavenumber
        / root_rate
    )
    unit, first = min(size, 1.0), predicted(solution)
    gamma: float | None = float(np.clip(first / root_rate, -_LONGEST * size, _HIGHEST_START * size))
    for level in (1, 2, 3):
        assert gamma is not None
        before, gamma = gamma, _solve(refinements[level], gamma, unit, size)
        if gamma is None:
            return None
        if level > 1 and abs(gamma - before) < _AGREEMENT * max(abs(gamma), size):
            if level == 2 and gamma < -_BLURRED * unit:
                # A resonance amplifies round-off, and shorter elements make less of it.
                finer = _solve(refinements[3], gamma, unit, size)
                if finer is not None and abs(finer - gamma) < _AGREEMENT * max(-gamma, size):
                    gamma = finer
            # This near the transition the first-order formula has the smaller error of the two.
            linear_range = max(abs(gamma), abs(first / root_rate)) < _LINEAR * unit
            return first if linear_range else float(gamma * root_rate)
        # The last level has the same domain as the one before, and a resonance depends on that.
        if level > 1 and gamma < 0:
            return None
    return None
