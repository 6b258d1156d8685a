"""The fastest pinched double root of one irreducible, unstable block."""

from collections.abc import Iterator
from math import inf, log10, sqrt

import numpy as np

from .._errors import FrontError
from .double_root import Branch, Root, defective_nodes, double_roots, marginal_root
from .growth import Peak, peaks, round_off
from .pinching import sides
from .polynomial import EPS, evaluate
from .symbol import Symbol

_DEGENERATE = (
    "The invaded state is unstable, but no simple pinched double root sets its spreading speed: "
    "the dispersion relation is degenerate. Move a parameter slightly, or measure the speed with "
    "simulate."
)
_HEIGHTS = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 6, 10])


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
    if root.error * -root.nu.real > 1e-8 * (size + abs(root.speed * root.nu)):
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
    meeting = int((np.abs(values - peak.lam) <= 4 * peak.noise).sum())
    if jet is not None and meeting < 2:
        velocity = -jet.slope.real
        return velocity if abs(velocity) * max(block.wavenumbers[0], peak.k) > jet.noise else 0.0
    h = 1e-4 * max(block.wavenumbers[0], peak.k)
    values = block.temporal(1j * (peak.k + np.array([h, 2 * h])), 0.0) - peak.lam
    nearest = np.take_along_axis(values, np.abs(values).argsort(axis=1), axis=1)
    first, second = nearest[:, : max(meeting, 1)].imag.min(axis=1)
    return float(first - second) / h


def accelerates(block: Symbol, peak: Peak) -> bool:
    """Whether the peak is one of ever shorter waves that travel ever faster to the right."""
    # With a frequency like k^p, the group velocity is p times the phase velocity.
    return (
        _is_short(block, peak)
        and -peak.lam.imag > 1e3 * peak.noise
        and group_velocity(block, peak) * peak.k > -1.25 * peak.lam.imag
    )


def _is_short(block: Symbol, peak: Peak) -> bool:
    return peak.k > 30 * block.wavenumbers[1]


def _seeds(block: Symbol, unstable: list[Peak]) -> Iterator[tuple[complex, complex]]:
    """Points (nu, Lambda) near the least, over eta, of the greatest Re Lambda(-eta + ik) / eta."""
    top = unstable[0]
    low, high = block.wavenumbers
    # Near onset the decay rate is far below every scale of the equations.
    onset = top.rate / top.noise * 64 * EPS  # the growth rate, relative to the terms in it
    low, high = low * min(0.03, 0.1 * sqrt(onset)), 30 * high
    count = int(5 * log10(high / low))
    eta = low * (high / low) ** (np.arange(count + 1) / count)
    if block.poles is not None and (block.poles.real < 0).any():
        # The weight stops at the first root of an elliptic operator, and the least may lie close.
        wall = -block.poles.real[block.poles.real < 0].max()
        eta = np.concatenate([eta[eta < 0.6 * wall], wall * (1 - 0.4 * 0.6 ** np.arange(16))])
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
                start *= 1 - 0.1j
                near = block.temporal(np.array([start]), 0.0)[0]
                yield start, complex(near[near.real.argmax()])


def _tops_its_line(block: Symbol, root: Root, growth: float) -> bool:
    """Whether no mode grows in the frame and the exponential weight of the root.

    Then no spatial root crosses the line Re nu = const for Re lambda > 0. So this double root is
    pinched, and at no greater speed does anything grow.
    """
    eta = -root.nu.real
    # The diffusivity of a triple root is zero, and comes out as the square root of round-off.
    if root.diffusivity * eta < -4 * sqrt(root.error * growth / eta):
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
    for _ in range(60):
        pinched, root = _rightmost_pinched(block, c, top), None
        if pinched is not None and pinched[0].real < 0:
            root = marginal_root(block, pinched[0], pinched[1] - c * pinched[0])
            if root is not None and _is(root, *pinched):
                _refuse_nodes(block, c, top)
                return root
        if pinched is not None and pinched[1].real > 0:
            if abs(pinched[0]) > 1e4 * block.wavenumbers[1] and high - c <= 1e-6 * reach:
                return c  # The root runs off to infinity as c nears the speed of a wave equation.
            low = c
        else:
            high = c
        if sharp and low == floor and high - floor <= 1e-6 * (reach + abs(floor)):
            return floor
        if root is not None and low + 4 * root.error < root.speed < high - 4 * root.error:
            c = root.speed
        elif high == inf:
            c = floor + 4 * (c - floor)
        else:
            c = low + (high - low) / (8 if low == floor else 2)
    raise FrontError(_DEGENERATE)


def _refuse_nodes(block: Symbol, c: float, top: Peak) -> None:
    for nu, lam in defective_nodes(block, c):
        if 1e-4 * top.rate < lam.real <= top.rate:
            left = sides(block, c, nu, lam, 2, top.rate, round_off(block, nu, c, lam))
            if left[0] != left[1]:
                raise _undecided(c - lam.real / nu.real)


def _is(root: Root, nu: complex, lam: complex) -> bool:
    near = min(abs(nu - root.nu), abs(nu.conjugate() - root.nu)) <= 1e-5 * abs(nu)
    return near and abs(lam.real) <= 16 * root.error * abs(nu)


def _rightmost_pinched(block: Symbol, c: float, top: Peak) -> tuple[complex, complex] | None:
    """The rightmost pinched double root, unless it is far into the stable half-plane."""
    for nu, lam in sorted(double_roots(block, c), key=lambda root: -root[1].real):
        if -top.rate <= lam.real <= 1.01 * top.rate + top.noise:
            left = sides(block, c, nu, lam, 2, top.rate, round_off(block, nu, c, lam))
            if len(left) > 1 and left[0] != left[1]:
                return nu, lam
    return None
