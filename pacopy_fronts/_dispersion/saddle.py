"""The fastest pinched double root of one irreducible, unstable block."""

from collections.abc import Iterator
from math import inf, log10, sqrt

import numpy as np

from .._arrays import EPS
from .._errors import FrontError
from .characteristics import wave_velocities
from .double_root import Branch, Root, defective_nodes, double_roots, marginal_root
from .growth import Peak, peaks, round_off
from .matrix_polynomial import evaluate
from .pinching import sides
from .symbol import Symbol

_DEGENERATE = (
    "The invaded state is unstable, but no simple pinched double root sets its spreading speed: "
    "the dispersion relation is degenerate. Move a parameter slightly, or measure the speed with "
    "simulate."
)
# The rays Im nu / eta on which seeds are sought, closest beside the real axis.
_HEIGHTS = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 6, 10])
# A relative error of sqrt(eps) in lambda marks a defective eigenvalue: a simple one has eps.
_DEFECTIVE = 1e-8
# In units of a peak's round-off: branches within the first meet, and a frequency above the
# second has digits enough to be compared with a group velocity.
_MEETING, _OSCILLATING = 4, 1e3
# The relative step of a difference in k. Where branches meet, round-off is up to sqrt(eps), and
# the root of that balances it against truncation.
_DIFFERENCE_STEP = 1e-4
# A frequency like k^p accelerates for p above this: clear of 1, for transport, and below 3/2.
_SUPERLINEAR = 1.25
# This factor above the equations' greatest wavenumber, only the highest derivatives count.
_SHORT = 30
# Seeds start at this share of the least wavenumber, or at this share of the decay rate near
# onset, which goes like the root of the growth rate. They need only lie in Newton's basin.
_LEAST_ETA, _LEAST_AT_ONSET, _SEEDS_PER_DECADE = 0.03, 0.1, 5
# The saddle of a wave equation runs off to infinity as its speed nears that of the waves, so the
# seeds reach this much further. The two speeds then differ by about 1e-9.
_NEARLY_SONIC = 1e3
# About a peak's round-off relative to its terms, by which their size is recovered from it.
_PEAK_NOISE = 64 * EPS
# From this share of the way to a pole, the seeds close in on it at the density that they had.
_NEAR_POLE = 0.6
_TOWARDS_POLE = 1 - (1 - _NEAR_POLE) * _NEAR_POLE ** np.arange(16)
# Newton's method cannot leave the real axis, so a seed is turned off it by `_HEIGHTS`' first step.
_OFF_AXIS = 1 - 0.1j
# Multiples of a root's estimated error that count as round-off: in its speed or diffusivity, and
# in the growth rate of a second computation of it.
_ERROR_MARGIN, _GROWTH_MARGIN = 4, 16
# Enough halvings to reach round-off. Until the zero is bracketed, the distance from the floor
# grows or shrinks by these factors, as its scale is only a guess.
_BISECTIONS, _EXPAND, _CONTRACT = 60, 4, 8
# Where no double root sets the speed, it is bracketed to this share: each digit costs three more
# searches. A root beyond this multiple of the greatest wavenumber is on its way to infinity.
_BRACKET, _ESCAPED = 1e-6, 1e4
# A node is known only to about sqrt(eps), so it grows if it has this share of the greatest rate.
_GROWING_NODE = 1e-4
# Two computations of one root agree in nu to this share, even at a triple root: about eps^(1/3).
_SAME_NU = 1e-5
# No pinched root grows faster than the highest peak. This factor allows for the peak's error.
_ABOVE_PEAK = 1.01


def fastest_saddle(block: Symbol, unstable: list[Peak]) -> Root | float:
    """The root that sets the block's own speed, given its unstable peaks, the highest first.

    If modes without diffusion lead, there is no such root, and their velocity is returned.
    """
    if any(accelerates(block, peak) for peak in unstable):
        return inf
    for nu, value in _seeds(block, unstable):
        root = marginal_root(block, nu, value)
        if root is not None and _tops_its_line(block, root, unstable[0].rate):
            return _simple(block, root)
    found = search(block, unstable)
    return _simple(block, found) if isinstance(found, Root) else found


def _simple(block: Symbol, root: Root) -> Root:
    """Refuse a root that exists only because round-off has opened a crossing of two branches."""
    _, _, wavenumber, rate = block.standard
    size = rate * evaluate(block.magnitudes[:-1], abs(root.nu) / wavenumber).max()
    if root.error * -root.nu.real > _DEFECTIVE * (size + abs(root.speed * root.nu)):
        raise _undecided(root.speed)
    return root


def _undecided(speed: float) -> FrontError:
    return FrontError(
        f"Two branches of the dispersion relation cross in a pinched double root at the speed "
        f"{speed:.6g}. Whether that speed is attained depends on which branch drives the other, "
        "and no constant change of variables tells. Write the equations in fields that make the "
        "leading edge triangular, or measure the speed with simulate."
    )


def group_velocity(block: Symbol, peak: Peak) -> float:
    """-d Im lambda / dk at a peak; the greatest such if several branches meet there."""
    jet = Branch(block, 1j * peak.k, peak.lam)(1j * peak.k, peak.lam)
    values = block.temporal(np.array([1j * peak.k]), 0.0)[0]
    meeting = int((np.abs(values - peak.lam) <= _MEETING * peak.noise).sum())
    if jet is not None and meeting < 2:
        velocity = -jet.slope.real
        return velocity if abs(velocity) * max(block.wavenumbers[0], peak.k) > jet.noise else 0.0
    h = _DIFFERENCE_STEP * max(block.wavenumbers[0], peak.k)
    values = block.temporal(1j * (peak.k + np.array([h, 2 * h])), 0.0) - peak.lam
    nearest = np.take_along_axis(values, np.abs(values).argsort(axis=1), axis=1)
    first, second = nearest[:, : max(meeting, 1)].imag.min(axis=1)
    return float(first - second) / h


def accelerates(block: Symbol, peak: Peak) -> bool:
    """Whether the peak is one of ever shorter waves that travel ever faster to the right."""
    # With a frequency like k^p, the group velocity is p times the phase velocity.
    return (
        _is_short(block, peak)
        and -peak.lam.imag > _OSCILLATING * peak.noise
        and group_velocity(block, peak) * peak.k > -_SUPERLINEAR * peak.lam.imag
    )


def _is_short(block: Symbol, peak: Peak) -> bool:
    return peak.k > _SHORT * block.wavenumbers[1]


def _seeds(block: Symbol, unstable: list[Peak]) -> Iterator[tuple[complex, complex]]:
    """Points (nu, Lambda) near the least, over eta, of the greatest Re Lambda(-eta + ik) / eta."""
    top = unstable[0]
    low, high = block.wavenumbers
    # Near onset the decay rate is far below every scale of the equations.
    onset = top.rate / top.noise * _PEAK_NOISE  # the growth rate, relative to the terms in it
    low, high = low * min(_LEAST_ETA, _LEAST_AT_ONSET * sqrt(onset)), _SHORT * high
    high *= _NEARLY_SONIC if len(wave_velocities(block)) else 1
    count = int(_SEEDS_PER_DECADE * log10(high / low))
    eta = low * (high / low) ** (np.arange(count + 1) / count)
    if block.poles is not None and (block.poles.real < 0).any():
        # The weight stops at the first root of an elliptic operator, and the least may lie close.
        wall = -block.poles.real[block.poles.real < 0].max()
        eta = np.concatenate([eta[eta < _NEAR_POLE * wall], wall * _TOWARDS_POLE])
    ks = [peak.k for peak in unstable if 0 < peak.k < high]
    for heights in ([_HEIGHTS[:1]] if not ks else []) + [_HEIGHTS]:
        nu = eta[:, None] * (1j * heights - 1)
        nu = np.hstack([nu, 1j * np.array(ks) - eta[:, None]])
        values = block.temporal(nu, 0.0).reshape(len(eta), -1)
        best = values.real.argmax(axis=1)
        envelope = values.real.max(axis=1) / eta
        for i in np.flatnonzero(envelope[1:] > envelope[:-1])[:1]:
            start = complex(nu[i, best[i] // block.branches])
            yield start, complex(values[i, best[i]])
            if len(heights) > 1 and not start.imag:
                # Just past a triple root, the pair is closer to the real axis than the grid.
                start *= _OFF_AXIS
                near = block.temporal(np.array([start]), 0.0)[0]
                yield start, complex(near[near.real.argmax()])


def _tops_its_line(block: Symbol, root: Root, growth: float) -> bool:
    """Whether no mode grows in the frame and the exponential weight of the root.

    Then no spatial root crosses the line Re nu = const for Re lambda > 0. So this double root is
    pinched, and at no greater speed does anything grow.
    """
    eta = -root.nu.real
    # The diffusivity of a triple root is zero, and comes out as the square root of round-off.
    if root.diffusivity * eta < -_ERROR_MARGIN * sqrt(root.error * growth / eta):
        return False
    if block.branches < len(block.mass):
        # The weight must not have passed a root of an elliptic operator.
        roots = block.roots(root.speed, block.standard.rate)
        if (roots.real < -eta).sum() != block.from_left(root.speed):
            return False
    found = peaks(block, eta, root.speed, known=abs(root.nu.imag))
    return all(peak.rate <= peak.noise + root.error * eta for peak in found)


def search(block: Symbol, unstable: list[Peak]) -> Root | float:
    """As `fastest_saddle`, from all double roots and the pinching condition.

    The growth rate seen at speed c is that of the rightmost pinched double root. Its local maxima
    lie at the group velocities of the peaks, so past the greatest of these it has just one zero.
    """
    top = unstable[0]
    starts = [(group_velocity(block, peak), peak) for peak in unstable]
    for velocity, peak in sorted(starts, key=lambda start: -start[0]):
        if _is_short(block, peak):
            reach = top.rate / sqrt(block.wavenumbers[0] * block.wavenumbers[1])
            return _zero_of_growth(block, top, velocity, reach, sharp=True)
        # A corner where two branches meet looks like a peak, but no double root lies on it.
        pinched = _rightmost_pinched(block, velocity, top)
        if pinched is not None and pinched[1].real > 0:
            nu, lam = pinched
            jet = Branch(block, nu, lam - velocity * nu)(nu, lam - velocity * nu)
            reach = sqrt(lam.real * abs(jet.curvature)) if jet else lam.real / block.wavenumbers[0]
            return _zero_of_growth(block, top, velocity, reach, sharp=False)
    raise FrontError(_DEGENERATE)


def _zero_of_growth(
    block: Symbol, top: Peak, floor: float, reach: float, sharp: bool
) -> Root | float:
    """Bisection on the speed, upwards from `floor`, with Newton's method wherever it converges.

    `sharp` says that `floor` is the velocity of the shortest waves, where growth may stop abruptly.
    """
    low, high, c = floor, inf, floor + reach
    for _ in range(_BISECTIONS):
        pinched, root = _rightmost_pinched(block, c, top), None
        if pinched is not None and pinched[0].real < 0:
            root = marginal_root(block, pinched[0], pinched[1] - c * pinched[0])
            if root is not None and _is(root, *pinched):
                _refuse_nodes(block, c, top)
                return root
        if pinched is not None and pinched[1].real > 0:
            if abs(pinched[0]) > _ESCAPED * block.wavenumbers[1] and high - c <= _BRACKET * reach:
                return c  # The root runs off to infinity as c nears the speed of a wave equation.
            low = c
        else:
            high = c
        if sharp and low == floor and high - floor <= _BRACKET * (reach + abs(floor)):
            return floor
        margin = 0.0 if root is None else _ERROR_MARGIN * root.error
        if root is not None and low + margin < root.speed < high - margin:
            c = root.speed
        elif high == inf:
            c = floor + _EXPAND * (c - floor)
        else:
            c = low + (high - low) / (_CONTRACT if low == floor else 2)
    raise FrontError(_DEGENERATE)


def _refuse_nodes(block: Symbol, c: float, top: Peak) -> None:
    for nu, lam in defective_nodes(block, c):
        if _GROWING_NODE * top.rate < lam.real <= top.rate:
            left = sides(block, c, nu, lam, 2, top.rate, round_off(block, nu, c, lam))
            if left[0] != left[1]:
                raise _undecided(c - lam.real / nu.real)


def _is(root: Root, nu: complex, lam: complex) -> bool:
    near = min(abs(nu - root.nu), abs(nu.conjugate() - root.nu)) <= _SAME_NU * abs(nu)
    return near and abs(lam.real) <= _GROWTH_MARGIN * root.error * abs(nu)


def _rightmost_pinched(block: Symbol, c: float, top: Peak) -> tuple[complex, complex] | None:
    """The rightmost pinched double root, unless it is far into the stable half-plane."""
    for nu, lam in sorted(double_roots(block, c), key=lambda root: -root[1].real):
        if -top.rate <= lam.real <= _ABOVE_PEAK * top.rate + top.noise:
            left = sides(block, c, nu, lam, 2, top.rate, round_off(block, nu, c, lam))
            if len(left) > 1 and left[0] != left[1]:
                return nu, lam
    return None
