"""The wave train that a modulated front leaves behind, and its stability."""

from dataclasses import replace

import numpy as np
import scipy

from .._errors import FrontError
from .._types import Array
from .adaptation import enough_harmonics
from .collocation import operator_of
from .harmonics import Harmonics
from .operator import Operator
from .state import Layout, ModulatedState

# A step may change the train by this share, and steps grow by up to the second factor.
_CHANGE, _GROWTH = 0.25, 3.0
# A train has settled once it changes by this share in a growth time, over at most so many of them.
# An exact one changes by the last share in a step, which leaves its square.
_SETTLED, _LONG, _EXACT = 1e-6, 1e3, 1e-9
# Steps end at this many growth times, which keeps a conserved mean in place. They are at most this
# share of the time in which a disturbance grows.
_LONGEST, _FORWARDS = 1e6, 0.5
# Trains alone are cheap, so they may have this many harmonics. Their number rises in at most so
# many steps.
_MOST_HARMONICS, _MOST_RISES = 200, 12
# The first step, in growth times, and the most steps: enough to grow or fall by many decades.
_FIRST_STEP, _MOST_STEPS = 0.1, 200
# A train that has shrunk by this factor dies out, and one that has grown by the second blows up.
_DEAD, _BLOWN_UP = 1e-3, 1e6
# A wave that has overstepped the range of the equations so many times is bound to leave it.
_MOST_UNDEFINED = 8
_OUTSIDE = "a wave that grows from the invaded state leaves the range of the equations"
# A step for a difference, in units of the wavenumber.
_STEP = 1e-6
# Bloch waves are tried at these shares of their range. Long ones are the first to grow.
_BLOCH = np.concatenate([0.06 * 0.5 ** np.arange(1, 6), np.linspace(0, 1, 17)])
# Beside the shift in theta, a mode that decays at less than this share of the rate is conserved.
_CONSERVED = 1e-4
# An eigenvector is spoilt if it has the second share of its size above the first of the harmonics.
_HIGH, _SPOILT = 0.7, 0.05
# An eigenvalue of a pencil beyond this many growth rates is an infinite one, rounded.
_INFINITE = 1e9


class NoWaveTrain(FrontError):
    """A wave dies out, blows up or never settles."""


class LeavesRange(NoWaveTrain):
    """A wave takes values at which the equations have none."""


def _jets(operator: Operator, train: Array) -> Array:
    jets = np.zeros((operator.system.order + 1, *np.atleast_2d(train).shape))
    jets[0] = train
    return jets


def forcing(operator: Operator, trains: Array) -> Array:
    """At [train, coefficient], for functions of theta alone."""
    return operator(_jets(operator, trains))


def _growth(matrices: Array, mass: Array, harmonics: Harmonics, rate: float) -> float:
    """The greatest real part of the eigenvalues of all these matrices.

    Each has copies in ever higher harmonics. Those at the last harmonics are spoilt, and left out.
    """
    if np.linalg.matrix_rank(mass) == len(mass):
        rates, vectors = np.linalg.eig(np.linalg.solve(mass, matrices))
    else:
        pairs = [scipy.linalg.eig(matrix, mass) for matrix in matrices]
        rates, vectors = np.array([r for r, _ in pairs]), np.array([v for _, v in pairs])
    high = harmonics.number > max(_HIGH * harmonics.highest, 1)
    sound = np.linalg.norm(vectors[:, high], axis=1) < _SPOILT * np.linalg.norm(vectors, axis=1)
    return float(rates[sound & (np.abs(rates) < _INFINITE * rate)].real.max(initial=-np.inf))


@np.errstate(all="ignore")
def settled(
    operator: Operator, train: Array, layout: Layout, wavenumber: float | None, exact: bool
) -> tuple[Operator, Array]:
    """Follow a periodic wave in time until it stands still in theta.

    That sets kappa, which has the unit `wavenumber`, or without one it sets omega. An `exact` train
    is solved for from nearby, whether or not it is stable.
    """
    rate, sizes = layout.rate, layout.amplitudes[operator.harmonics.field]
    first, step = operator.harmonics.first(layout.lead), (_LONGEST if exact else _FIRST_STEP) / rate
    initial, count, undefined = abs(first @ train), len(train), 0
    for _ in range(_MOST_STEPS):
        jets, h = _jets(operator, train), _STEP * (wavenumber or rate)
        name = "kappa" if wavenumber else "omega"
        residual, value = operator(jets)[0], getattr(operator, name)
        matrix = np.zeros((count + 1, count + 1))
        slopes, mass = operator.slopes(jets)[0, 0], operator.masses(jets)[0]
        if not np.isfinite(residual).all():
            raise LeavesRange(_OUTSIDE)
        if not np.isfinite(slopes).all():
            break
        # A long implicit step would run backwards, to a train that is unstable.
        if not exact and (growth := _growth(slopes[None], mass, operator.harmonics, rate)) > 0:
            step = min(step, _FORWARDS / growth)
        matrix[:count, :count] = slopes - mass / step
        matrix[:count, count] = (replace(operator, **{name: value + h})(jets)[0] - residual) / h
        matrix[count, :count] = (first / (first @ train)).imag
        if not np.isfinite(matrix).all():
            break
        *change, shift = np.linalg.solve(matrix, np.append(-residual, 0.0))
        size = np.abs(change / sizes).max() / np.abs(train / sizes).max()
        size = max(size, abs(shift) / wavenumber / _GROWTH if wavenumber and step * rate > 1 else 0)
        defined = bool(np.isfinite(forcing(operator, train + change)).all())
        if (undefined := undefined + (size <= 2 * _CHANGE and not defined)) > _MOST_UNDEFINED:
            raise LeavesRange(_OUTSIDE)
        if size > 2 * _CHANGE or not defined:
            step /= _GROWTH
            continue
        operator, train = replace(operator, **{name: value + shift}), train + change
        if not _DEAD < abs(first @ train) / initial < _BLOWN_UP:
            break
        if size < (_EXACT if exact else _SETTLED * min(step * rate, _LONG)):
            return operator, train
        step = min(step * min(_GROWTH, _CHANGE / size), _LONGEST / rate)
    raise NoWaveTrain("no wave train was found to fill the wake")


def resolved_train(
    operator: Operator,
    train: Array,
    layout: Layout,
    wavenumber: float | None,
    defect: float,
    most: int = _MOST_HARMONICS,
    exact: bool = False,
) -> tuple[Operator, Array]:
    """As `settled`, with as many harmonics as leave out no more than `defect`."""
    for _ in range(_MOST_RISES):
        operator, train = settled(operator, train, layout, wavenumber, exact)
        old = operator.harmonics
        needed = enough_harmonics(old, np.abs(train) / old.heights(train)[old.field], defect, most)
        if needed <= old.highest:
            return operator, train
        operator, train = _with_harmonics(operator, train, needed)
    raise NoWaveTrain("the harmonics of the wave train do not settle")


def _with_harmonics(operator: Operator, train: Array, highest: int) -> tuple[Operator, Array]:
    old = operator.harmonics
    new = Harmonics(old.symmetry, old.size, highest)
    return replace(operator, harmonics=new), new.conversion(old) @ train


def own_wavenumber(state: ModulatedState, defect: float) -> tuple[float, float] | None:
    """kappa and its error from the wave train alone, given the speed and the frequency.

    None if they do not determine it, as where the train has a conserved mean.
    """
    operator, layout, unit = operator_of(state), state.layout, abs(state.nu)
    slopes = operator.slopes(_jets(operator, state.wake))[0, 0] * state.sizes / state.sizes[:, None]
    singular = np.linalg.svd(slopes / np.abs(operator.mass).max(), compute_uv=False)
    if singular[-2] < _CONSERVED * layout.rate:
        return None
    try:
        operator, train = resolved_train(operator, state.wake, layout, unit, defect, exact=True)
        richer = _with_harmonics(operator, train, operator.harmonics.highest * 5 // 4 + 2)
        kappa = settled(*richer, layout, unit, True)[0].kappa
    except (FrontError, np.linalg.LinAlgError):
        return None
    return kappa, abs(kappa - operator.kappa)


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
    return _growth(matrices, mass, operator.harmonics, rate)
