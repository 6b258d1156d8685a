"""Speeds from nonlinear resonances: a power of one field's tail forces another field's.

In the frame of speed c each block of the invaded state decays at its steep rate q, unless a term
such as v^2 forces it at a slower one, here 2 q_v. A block that grows is carried along by any tail
that is shallower than its own shallow mode. So the invasion moves at the least c at which no
forcing is that shallow. A term that holds the block's own fields, such as u v, is never slower
than they are, and plays no part.
"""

from dataclasses import replace
from functools import lru_cache
from math import inf, nan

import numpy as np

from .._model.basis import simple_fraction
from .._model.functions import Values
from .._model.subsystem import closure
from .._model.system import System
from .._types import Array, Block
from .growth import grows, growth_rate
from .spreading import Spreading
from .symbol import Symbol
from .weights import decay_rates, weighted_growth

Term = tuple[int, Array]
"""The number of the block that is forced, and the power of each field in the forcing."""

# Terms are read off the equations at deviations of about e^-depth. The deepest leave one term
# alone in any units, and the shallowest keep high powers from underflowing.
_DEPTHS = np.array([120.0, 60.0, 25.0])
# Random ratios of the fields' depths. More of them miss fewer terms, and cost more evaluations.
_DIRECTIONS = 40
# Doubling and halving a field show the same power to this accuracy if one term dominates.
_PURE = 1e-9
# Bisection to the last bit, and doublings of a speed to the largest ratio of scales.
_HALVINGS = _DOUBLINGS = 64
# The relative round-off of a block's roots, with a margin.
_ROUND_OFF = 1e-13
# Each field's depth is multiplied by a power of this base, between these exponents. So a field
# can be smaller than up to the eighth power of another.
_DEPTH_BASE, _DEPTH_EXPONENTS = 4.0, (-1, 0.5)
# Unequal factors of order one for the derivatives, so that terms do not cancel by accident.
_JET_FACTORS = 0.5, 1.5
# A term below this is about to become subnormal, and its ratios would lose digits.
_UNDERFLOW = 1e-290
# Powers are rounded a digit short of `_PURE`, and then read as typed fractions if they are such.
_POWER_DIGITS, _MAX_DENOMINATOR = 8, 1000


def growing_blocks(edge: Symbol) -> list[Block]:
    """The blocks in which small disturbances grow by themselves."""
    pairs = zip(edge.blocks, edge.parts, strict=True)
    return [block for block, part in pairs if grows(part)]


@lru_cache(maxsize=32)
def _probes(order: int, size: int) -> Array:
    """Tiny jets, in which now one field and now another is by far the largest."""
    random = np.random.default_rng(0)
    factors = _DEPTH_BASE ** random.uniform(*_DEPTH_EXPONENTS, (size, _DIRECTIONS))
    logs = np.multiply.outer(factors, _DEPTHS)
    return random.uniform(*_JET_FACTORS, (order + 1, size, 1)) * np.exp(-logs).reshape(size, -1)


def _powers(system: System, ahead: Array, p: Values, block: Block) -> list[Array]:
    """The leading nonlinear terms in a block's equations that hold none of its own fields."""
    others = tuple(j for j in range(system.size) if j not in block)
    if closure(system.pde, others) == others:
        return []
    jets, rows = _probes(system.order, system.size).copy(), list(block)
    jets[:, rows] = 0
    base = system.remainder(jets, ahead, p)[rows]
    if not base.any():
        return []
    factors = 1 + np.multiply.outer(np.eye(system.size), [1.0, -0.5])
    scaled = system.remainder(jets[:, :, None, None] * factors[..., None], ahead, p)[rows]
    with np.errstate(all="ignore"):
        up, down = np.log2(scaled / base[:, None, None]).transpose(2, 0, 3, 1)
        pure = (np.abs(up + down) < _PURE).all(axis=2) & (np.abs(base) > _UNDERFLOW)
    found = np.unique(up[pure].round(_POWER_DIGITS), axis=0)
    return [np.array([_exact(power) for power in row]) for row in found if (row >= 0).all()]


def _exact(power: float) -> float:
    simple = float(simple_fraction(power, _MAX_DENOMINATOR))
    return simple if abs(simple - power) < 10**-_POWER_DIGITS else power


class _Forcing:
    """Which tails force which, at the invaded state."""

    def __init__(self, system: System, ahead: Array, p: Values, edge: Symbol) -> None:
        self.edge, self.blocks = edge, edge.blocks
        self.nonlinear: list[Term] = [
            (k, powers)
            for k, block in enumerate(self.blocks)
            for powers in _powers(system, ahead, p, block)
        ]
        self.linear: list[Term] = [
            (driven, np.eye(system.size)[self.blocks[driver][0]])
            for driver, driven in edge.pattern.links
        ]

    def tails(self, own: Array, seeded: Array, terms: list[Term]) -> Array:
        """The decay rate of each block, given its `own`. It is inf for one that nothing stirs."""
        rates = np.where(seeded, own, inf)
        for _ in self.blocks:
            for k, powers in terms:
                if (forced := self.decay(powers, rates)) < inf:
                    rates[k] = min(rates[k], own[k], forced)
        return rates

    def decay(self, powers: Array, rates: Array) -> float:
        """That of a term with these powers of the fields, if the blocks have these rates."""
        totals = np.array([powers[list(block)].sum() for block in self.blocks])
        return float(totals[totals > 0] @ rates[totals > 0])

    def carried(self, c: float, seeded: Array) -> tuple[int, Array] | None:
        """A block that nonlinear forcing drives faster than c, and the tails of all blocks."""
        shallow, own = np.array([decay_rates(self.edge.restrict(b), c) for b in self.blocks]).T
        rates = self.tails(own, seeded, self.linear + self.nonlinear)
        # Whether linear couplings alone carry a block is for `spreading` to say.
        carried = (rates < shallow) & (rates < self.tails(own, seeded, self.linear))
        return (int(carried.argmax()), rates) if carried.any() else None


def forced_decay(
    system: System, ahead: Array, p: Values, edge: Symbol, c: float, block: Block
) -> float:
    """The slowest decay of any nonlinear forcing of a block, in a front that holds all fields."""
    if len(edge.blocks) == 1 or not (terms := _powers(system, ahead, p, block)):
        return inf
    forcing = _Forcing(system, ahead, p, edge)
    own = np.array([decay_rates(edge.restrict(other), c)[1] for other in edge.blocks])
    rates = forcing.tails(own, np.ones(len(own), bool), forcing.linear + forcing.nonlinear)
    return min(forcing.decay(powers, rates) for powers in terms)


def with_resonances(
    system: System, ahead: Array, p: Values, edge: Symbol, linear: Spreading
) -> Spreading:
    """The `linear` spreading, or that of a faster nonlinear resonance, which is "anomalous".

    Where the resonant modes oscillate, its speed is only a guide, and its error is inf.
    """
    if len(edge.blocks) == 1 or not linear.nu.real < 0:
        return linear
    growing = growing_blocks(edge)
    # Only a block that grows can be carried, and mostly nothing but its own fields forces it.
    fed = (b for b in edge.blocks if any(edge.feeds[g[0], b[0]] for g in growing))
    if not any(_powers(system, ahead, p, block) for block in fed):
        return linear
    forcing = _Forcing(system, ahead, p, edge)
    seeded = np.array([block in growing for block in edge.blocks])
    unit = abs(linear.speed) + growth_rate(edge)[0] / -linear.nu.real
    low = linear.speed + linear.error + _ROUND_OFF * unit
    if (found := forcing.carried(low, seeded)) is None:
        return linear
    high = next(
        (c for k in range(_DOUBLINGS) if not forcing.carried(c := low + unit * 2**k, seeded)), inf
    )
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if now := forcing.carried(middle, seeded):
            low, found = middle, now
        else:
            high = middle
    driven, rates = found
    slack = _ROUND_OFF**0.5 * unit * rates[driven]
    steady = all(
        weighted_growth(edge.restrict(block), rate, high) <= slack
        for block, rate in zip(edge.blocks, rates, strict=True)
        if rate <= rates[driven]
    )
    return replace(
        linear,
        case="anomalous",
        speed=float(high),
        nu=-float(rates[driven]),
        frequency=0.0 if steady else nan,
        block=edge.blocks[driven],
        diffusivity=nan,
        error=_ROUND_OFF * (abs(high) + unit) if steady else inf,
        multiplicity=1,
        tails=tuple(rates.tolist()),
    )
