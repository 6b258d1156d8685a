"""The wave train that a modulated front leaves behind, and its stability."""

from dataclasses import replace

import numpy as np
import scipy.linalg

from .._errors import FrontError
from .._types import Array
from .operator import Operator

# A step may change the train by this share. Steps grow by up to the second factor, and the train
# has settled once one of the last length, in growth times, changes it by less than the last share.
_CHANGE, _GROWTH, _LONG, _SETTLED = 0.25, 3.0, 1e3, 1e-6
# The first step, in growth times, and the most steps: enough to grow or fall by many decades.
_FIRST_STEP, _MOST_STEPS = 0.1, 200
# A train that has shrunk by this factor dies out, and one that has grown by the second blows up.
_DEAD, _BLOWN_UP = 1e-3, 1e6
# A step for a difference, in units of the wavenumber.
_STEP = 1e-6
# Bloch waves are tried at these shares of their range. Long ones are the first to grow.
_BLOCH = np.concatenate([0.06 * 0.5 ** np.arange(1, 6), np.linspace(0, 1, 17)])
# An eigenvalue of a pencil beyond this many growth rates is an infinite one, rounded.
_INFINITE = 1e9


class NoWaveTrain(FrontError):
    """A wave dies out, blows up or never settles."""


def _jets(operator: Operator, train: Array) -> Array:
    jets = np.zeros((operator.system.order + 1, *np.atleast_2d(train).shape))
    jets[0] = train
    return jets


def forcing(operator: Operator, trains: Array) -> Array:
    """At [train, coefficient], for functions of theta alone."""
    return operator(_jets(operator, trains))


@np.errstate(all="ignore")
def settled(
    operator: Operator, train: Array, lead: int, sizes: Array, rate: float, wavenumber: float | None
) -> tuple[Operator, Array]:
    """Follow a periodic wave in time until it stands still in theta.

    That sets kappa, which has the unit `wavenumber`, or without one it sets omega.
    """
    first, step = operator.harmonics.first(lead), _FIRST_STEP / rate
    initial, count = abs(first @ train), len(train)
    for _ in range(_MOST_STEPS):
        jets, h = _jets(operator, train), _STEP * (wavenumber or rate)
        name = "kappa" if wavenumber else "omega"
        residual, value = operator(jets)[0], getattr(operator, name)
        matrix = np.zeros((count + 1, count + 1))
        matrix[:count, :count] = operator.slopes(jets)[0, 0] - operator.masses(jets)[0] / step
        matrix[:count, count] = (replace(operator, **{name: value + h})(jets)[0] - residual) / h
        matrix[count, :count] = (first / (first @ train)).imag
        if not np.isfinite(matrix).all():
            break
        *change, shift = np.linalg.solve(matrix, np.append(-residual, 0.0))
        size = np.abs(change / sizes).max() / np.abs(train / sizes).max()
        size = max(size, abs(shift) / wavenumber / _GROWTH if wavenumber and step * rate > 1 else 0)
        # A long implicit step would also run backwards, to an unstable train.
        backwards = (residual / sizes) @ (operator.mass @ change / sizes) < 0
        if size > 2 * _CHANGE or (backwards and size > _SETTLED and step * rate > _FIRST_STEP):
            step /= _GROWTH
            continue
        operator, train = replace(operator, **{name: value + shift}), train + change
        if not _DEAD < abs(first @ train) / initial < _BLOWN_UP:
            break
        if size < _SETTLED or (size < _CHANGE**4 and step * rate > _LONG):
            return operator, train
        step *= min(_GROWTH, _CHANGE / size)
    raise NoWaveTrain("no wave train was found to fill the wake")


def bloch_growth(operator: Operator, train: Array, rate: float, wavenumber: float) -> float:
    """The greatest growth rate of a disturbance of the train.

    Under a gauge symmetry, Bloch waves are tried up to `wavenumber`.
    """
    jets, harmonics = _jets(operator, train), operator.harmonics
    slopes, mass = operator.slopes(jets)[:, 0], operator.masses(jets)[0]
    reach = (
        wavenumber if harmonics.exact else operator.kappa / (1 if harmonics.symmetry.signs else 2)
    )
    waves = reach * _BLOCH
    if not harmonics.exact and abs(operator.kappa) * harmonics.highest < wavenumber:
        waves = np.append(waves, wavenumber * _BLOCH)  # the harmonics do not span so short waves
    matrices = np.tensordot((1j * waves[:, None]) ** np.arange(len(slopes)), slopes, 1)
    if np.linalg.matrix_rank(mass) == len(mass):
        rates = np.linalg.eigvals(np.linalg.solve(mass, matrices))
    else:
        rates = np.array([scipy.linalg.eigvals(matrix, mass) for matrix in matrices])
    return float(rates[np.abs(rates) < _INFINITE * rate].real.max())
