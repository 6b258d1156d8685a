"""Fits the harmonics, the mesh and the domain to a modulated front."""

from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np

from .._arrays import TINY
from .._errors import FrontError
from .._types import Array
from .far_field import diffusivity
from .harmonics import Harmonics
from .state import ModulatedState
from .transfer import moved

# The limits on the harmonics, and on the real Fourier coefficients of all fields. The work grows as
# the cube of their number, and is some seconds at these.
_MOST_HARMONICS, _MOST_COEFFICIENTS = 48, 128
# The factors hold about this many numbers at most: 600 MB.
_MOST_ENTRIES = 7.5e7
# The fewest harmonics. One step raises them by at most this factor, since their decay is a guess.
_LEAST_HARMONICS, _MORE_HARMONICS = 3, 2.5
# From this many on, their decay is known well enough to give up at this multiple of the limit.
_RELIABLE, _HOPELESS = 12, 1.3
# A new space aims this far below the target, so that it is still good when the front has changed.
_AIM = 0.3
# An element is split in at most so many, and widened by at most the second factor.
_SPLIT, _WIDEN = 4.0, 1.6
# Elements are at most so many decay lengths wide, and in the wake this share of their distance
# more.
_WIDEST, _WAKE_GROWTH = 5.0, 0.5
# The least lengths behind and ahead, in decay lengths, the most by which a step multiplies them,
# and the longest. Beyond that a tail would underflow.
_LEAST_BEHIND, _LEAST_AHEAD, _LONGER, _LONGEST = 10.0, 8.0, 3.0, (3000.0, 300.0)
# Gauss points for each digit of the target, and at least: the cheapest way to it.
_POINTS_PER_DIGIT, _LEAST_POINTS = 1.2, 5
# The space that checks a front has so many more points, and these multiples of its harmonics and
# lengths. Each error then falls by more than a digit.
_RICHER_POINTS, _RICHER_HARMONICS, _RICHER_LENGTH = 2, 1.25, 1.3
# A solve takes about a second with this many unknowns in an element. So many defects are tried for
# that, up to the last.
_QUICK, _LEVELS, _COARSEST = 420, 7, 1e-3


class TooManyHarmonics(FrontError):
    """The front cannot be resolved within the limits."""

    @classmethod
    def beyond(cls, most: int) -> Self:
        return cls(f"it needs more than the limit of {most} harmonics")


def most_harmonics(harmonics: Harmonics) -> int:
    each = harmonics.size * (1 if harmonics.symmetry.signs else 2)
    return min(_MOST_HARMONICS, _MOST_COEFFICIENTS // each)


def enough_harmonics(harmonics: Harmonics, sizes: Array, target: float, most: int = 0) -> int:
    """The highest harmonic that leaves out less than `target`, given each coefficient's size."""
    if harmonics.exact:
        return 1
    most = most or most_harmonics(harmonics)
    spectrum, top = np.zeros(harmonics.highest + 1), harmonics.highest
    np.maximum.at(spectrum, harmonics.number, sizes)
    # Odd and even harmonics may differ widely, so each is bounded by all from the one before on.
    bounds = np.maximum.accumulate(spectrum[::-1])[::-1] + TINY
    low = top // 2
    fall = np.clip(np.log(bounds[low] / bounds[top - 1]) / max(top - 1 - low, 1), TINY, 2.0)
    left_out = np.append(bounds[1:], bounds[top - 1] * np.exp(-2 * fall))
    if left_out[top] <= target:
        return max(
            int(np.flatnonzero(left_out <= _AIM * target).min(initial=top)), _LEAST_HARMONICS
        )
    needed = top + np.log(left_out[top] / (_AIM * target)) / fall
    if top >= most or (top >= _RELIABLE and needed > _HOPELESS * most):
        raise TooManyHarmonics.beyond(most)
    return int(min(np.ceil(needed) + 1, _MORE_HARMONICS * top, most))


def _length(places: Array, sizes: Array, target: float, least: float, most: float) -> float:
    """The distance at which `sizes`, which fall along the rising `places`, are below the target."""
    bounds = np.maximum.accumulate(sizes[::-1])[::-1] + TINY
    if bounds[-1] <= _AIM * target:
        return max(float(places[np.argmax(bounds <= _AIM * target)]), least)
    middle = min(int(places.searchsorted(places[-1] / 2)), len(places) - 2)
    fall = np.log(bounds[middle] / bounds[-1]) / (places[-1] - places[middle]) + TINY
    length = places[-1] + np.log(bounds[-1] / (_AIM * target)) / fall
    if places[-1] > most:
        raise FrontError("the modulated front does not settle at its ends")
    return max(float(min(length, _LONGER * places[-1])), least)


def _points(defect: float) -> int:
    return max(_LEAST_POINTS, round(-_POINTS_PER_DIGIT * float(np.log10(defect))))


def _in_own_units(state: ModulatedState) -> ModulatedState:
    """A front that has been followed far is no longer of the size that it has started with."""
    amplitudes = state.space.harmonics.heights(np.abs(state.at_nodes).max(axis=0))
    rate = abs(diffusivity(state)) * state.eta**2 or state.layout.rate
    return replace(state, layout=replace(state.layout, amplitudes=amplitudes, rate=rate))


class Defects:
    """What a front's space leaves out, relative to the front: in theta, in xi and at the ends."""

    def __init__(self, state: ModulatedState) -> None:
        self.state = state = _in_own_units(state)
        space = state.space
        sizes = np.abs(state.at_nodes) / state.sizes
        self.coefficients = sizes.max(axis=0)
        local = np.maximum.accumulate(sizes.max(axis=1)[::-1])[::-1][:-1].clip(TINY, 1)
        # A field of order zero follows the others, and is as good as they are.
        orders = np.array(space.orders)[space.harmonics.field]
        remainders = (space.remainders(state.own) / state.sizes)[:, orders > 0] / local[:, None]
        self.elements, self._orders = (
            remainders.max(axis=1),
            orders[orders > 0][remainders.argmax(axis=1)],
        )
        slopes = np.abs(state.nodes / state.sizes[space.coefficient])[:, space.derivative == 1]
        unsettled = slopes.max(axis=1)[space.origin : 0 : -1]
        # The first element holds the layer that the boundary makes of a wake that still varies.
        unsettled[-1] = max(unsettled[-1], self.elements[0])
        self.elements[0] = min(self.elements[:2])
        self.behind = -space.mesh[space.origin : 0 : -1], unsettled
        # The first harmonic is linear but for its square, and the others act on it as they are.
        acting = np.where(space.harmonics.number == 1, sizes**2, sizes).max(axis=1)
        self.ahead = space.mesh[space.origin : -1], acting[space.origin : -1]

    def within(self, target: float) -> bool:
        harmonics = self.state.space.harmonics
        worst = max(self.elements.max(), self.behind[1][-1], self.ahead[1][-1])
        enough = enough_harmonics(harmonics, self.coefficients, target) <= harmonics.highest
        return enough and worst <= target

    def affordable(self, target: float) -> float:
        """The least defect from `target` up for which one solve takes about a second."""
        harmonics = self.state.space.harmonics
        most = int(most_harmonics(harmonics) / _RICHER_HARMONICS)
        for defect in np.geomspace(target, max(target, _COARSEST), _LEVELS):
            with suppress(TooManyHarmonics):
                highest = enough_harmonics(harmonics, self.coefficients, defect, most)
                if harmonics.count * highest / harmonics.highest * _points(defect) <= _QUICK:
                    break
        return float(defect)

    def adapted(self, target: float) -> ModulatedState:
        """The front in a space that should leave out no more than `target`."""
        space = self.state.space
        highest = enough_harmonics(space.harmonics, self.coefficients, target)
        points = _points(target)
        # The Legendre coefficients fall at a rate that is in proportion to an element's width.
        degree, more = space.points + self._orders - 2, points - space.points
        falls = (self.elements + TINY) ** (1 / degree)
        widths = (
            2
            * space.half
            * ((_AIM * target) ** (1 / (degree + more)) / falls).clip(1 / _SPLIT, _WIDEN)
        )
        centres = space.mesh[:-1] + space.half
        behind = _length(*self.behind, target, _LEAST_BEHIND, _LONGEST[0])
        ahead = _length(*self.ahead, target, _LEAST_AHEAD, _LONGEST[1])
        left, right = centres < 0, centres > 0
        mesh = np.concatenate(
            [
                -_graded(-centres[left][::-1], widths[left][::-1], behind, _WAKE_GROWTH)[:0:-1],
                _graded(centres[right], widths[right], ahead, 0.0),
            ]
        )
        return _affordable(self.state, mesh, points, highest)


def _graded(centres: Array, widths: Array, length: float, growth: float) -> Array:
    """Nodes from zero to one element beyond `length`, with at most these widths."""
    nodes, width = [0.0], np.inf
    while len(nodes) < 2 or nodes[-2] < length:  # ends, as the widths are bounded below
        here = nodes[-1]
        most = min(_WIDEN * width, _WIDEST + growth * here)
        wanted = np.interp(here, centres, widths) * (1 + growth * max(here / centres[-1] - 1, 0))
        width = min(
            most, wanted, np.interp(here + min(wanted, most), centres, widths, right=np.inf)
        )
        nodes.append(here + float(width))
    return np.array(nodes)


def _affordable(state: ModulatedState, mesh: Array, points: int, highest: int) -> ModulatedState:
    old = state.space.harmonics
    harmonics = old if highest == old.highest else Harmonics(old.symmetry, old.size, highest)
    order = max(state.layout.orders)
    if len(mesh) * harmonics.count**2 * (points + order) * (points + 2.5 * order) > _MOST_ENTRIES:
        raise TooManyHarmonics(
            f"its {highest} harmonics on {len(mesh)} elements exceed the limit on memory"
        )
    return moved(state, mesh, points, harmonics)


def richer(state: ModulatedState) -> ModulatedState:
    """The front in a space that is better in every way."""
    space, mesh = state.space, state.space.mesh
    left, right = (
        np.linspace(
            end, _RICHER_LENGTH * end, 1 + int(np.ceil((_RICHER_LENGTH - 1) * abs(end) / width))
        )
        for end, width in ((mesh[0], 2 * space.half[0]), (mesh[-1], 2 * space.half[-1]))
    )
    highest = space.harmonics.highest
    highest = 1 if space.harmonics.exact else max(round(_RICHER_HARMONICS * highest), highest + 2)
    mesh = np.concatenate([left[:0:-1], mesh, right[1:]])
    return _affordable(state, mesh, space.points + _RICHER_POINTS, highest)
