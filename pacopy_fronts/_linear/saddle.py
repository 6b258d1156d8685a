"""The fastest pinched double root of one irreducible, unstable block."""

from collections.abc import Iterator
from math import inf, log10, sqrt

import numpy as np

from .._errors import FrontError
from .double_root import Branch, Root, double_roots, marginal_root
from .growth import Peak, peaks
from .pinching import sides
from .symbol import Symbol

_HEIGHTS = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 6, 10])


def fastest_saddle(block: Symbol, unstable: list[Peak]) -> Root | float:
    """The root that sets the block's own speed, given its unstable peaks, the highest first.

    If modes without diffusion lead, there is no such root, and their velocity is returned.
    """
    for nu, value in _seeds(block, unstable):
        root = marginal_root(block, nu, value)
        if root is not None and _tops_its_line(block, root):
            return root
    return search(block, unstable)


def group_velocity(block: Symbol, peak: Peak) -> float:
    """-d Im lambda / dk at a peak; the greatest such if several branches meet there."""
    jet = Branch(block, 1j * peak.k, peak.lam)(1j * peak.k, peak.lam)
    values = block.temporal(np.array([1j * peak.k]), 0.0)[0]
    meeting = int((np.abs(values - peak.lam) <= 4 * peak.noise).sum())
    if jet is not None and meeting < 2:
        return -jet.slope.real + 0.0
    h = 1e-5 * max(block.wavenumbers[0], peak.k)
    values = block.temporal(np.array([1j * (peak.k + h)]), 0.0)[0] - peak.lam
    return float((-values[np.argsort(np.abs(values))[: max(meeting, 1)]].imag / h).max()) + 0.0


def _seeds(block: Symbol, unstable: list[Peak]) -> Iterator[tuple[complex, complex]]:
    """Points (nu, Lambda) near the least, over eta, of the greatest Re Lambda(-eta + ik) / eta."""
    top = unstable[0]
    low, high = block.wavenumbers
    # Near onset the decay rate is far below every scale of the equations.
    low, high = low * min(0.03, 0.1 * sqrt(top.rate / top.noise * 1e-14)), 30 * high
    count = int(5 * log10(high / low))
    eta = low * (high / low) ** (np.arange(count + 1) / count)
    ks = [peak.k for peak in unstable if 0 < peak.k < high]
    for heights in ([_HEIGHTS[:1]] if not ks else []) + [_HEIGHTS]:
        nu = eta[:, None] * (1j * heights - 1)
        nu = np.hstack([nu, 1j * np.array(ks) - eta[:, None]])
        values = block.temporal(nu, 0.0).reshape(len(eta), -1)
        best = values.real.argmax(axis=1)
        envelope = values.real.max(axis=1) / eta
        # The first minimum, since the envelope means nothing past a root of an elliptic operator.
        for i in np.flatnonzero(envelope[1:] > envelope[:-1])[:1]:
            start = complex(nu[i, best[i] // block.branches])
            yield start, complex(values[i, best[i]])
            if len(heights) > 1 and not start.imag:
                # Just past a triple root, the pair is closer to the real axis than the grid.
                start *= 1 - 0.1j
                near = block.temporal(np.array([start]), 0.0)[0]
                yield start, complex(near[near.real.argmax()])


def _tops_its_line(block: Symbol, root: Root) -> bool:
    """Whether no mode grows in the frame and the exponential weight of the root.

    Then no spatial root crosses the line Re nu = const for Re lambda > 0. So this double root is
    pinched, and at no greater speed does anything grow.
    """
    eta = -root.nu.real
    # The diffusivity of a triple root is zero, and comes out as the square root of round-off.
    if root.diffusivity * eta < -sqrt(root.error * (abs(root.speed) + root.error)):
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
    floor, leader = max(((group_velocity(block, p), p) for p in unstable), key=lambda x: x[0])
    short = leader.k > 30 * block.wavenumbers[1]
    reach = top.rate / sqrt(block.wavenumbers[0] * block.wavenumbers[1])
    if short:
        further = block.temporal(np.array([2j * leader.k]), 0.0)[0]
        further = further[np.abs(further.real - leader.rate).argmin()]
        if -further.imag / (2 * leader.k) > floor + 0.1 * (abs(floor) + reach):
            return inf
    low, high = floor, inf
    c = floor + (1 if short else 1e-3) * reach
    root = None
    for _ in range(60):
        pinched = _rightmost_pinched(block, c, top)
        if root is not None and pinched is not None and _is(root, *pinched):
            return root
        if pinched is not None and pinched[1].real > 0:
            low = c
        else:
            high = c
        if short and high - floor <= 1e-6 * reach:
            return floor
        root = None
        if pinched is not None and pinched[0].real < 0:
            root = marginal_root(block, pinched[0], pinched[1] - c * pinched[0])
        if root is not None and low - root.error <= root.speed <= high + root.error:
            c = root.speed
        else:
            root = None
            c = floor + 4 * (c - floor) if high == inf else low + (high - low) / (2 + 6 * short)
    raise FrontError(
        f"The linear spreading speed lies between {low:.6g} and {high:.6g}, but no simple pinched "
        "double root sets it: the dispersion relation is degenerate there. Move a parameter "
        "slightly, or measure the speed with simulate."
    )


def _is(root: Root, nu: complex, lam: complex) -> bool:
    near = min(abs(nu - root.nu), abs(nu.conjugate() - root.nu)) <= 1e-5 * abs(nu)
    return near and abs(lam.real) <= 16 * root.error * abs(nu)


def _rightmost_pinched(block: Symbol, c: float, top: Peak) -> tuple[complex, complex] | None:
    """The rightmost pinched double root, unless it is far into the stable half-plane."""
    for nu, lam in sorted(double_roots(block, c), key=lambda root: -root[1].real):
        if -top.rate <= lam.real <= 1.01 * top.rate + top.noise:
            left = sides(block, c, nu, lam, top.rate, top.noise)
            if len(left) > 1 and left[0] != left[1]:
                return nu, lam
    return None
