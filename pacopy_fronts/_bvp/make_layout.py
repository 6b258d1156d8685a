"""Derives a layout from the linear theory of the two rest states."""

from dataclasses import dataclass, replace

import numpy as np

from .._dispersion.modes import annihilator, field_orders, travelling
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.system import System
from .._types import Array
from .asymptotics import NEUTRAL
from .core import deep_weights
from .layout import Layout, Tail


@dataclass(frozen=True, eq=False)
class Setting:
    """What a layout is made for. `senses` are the signs of the fields' tails, if they are known."""

    system: System
    p: tuple[float, ...]
    ahead: Array
    edge: Symbol
    behind: Symbol
    c: float
    length: float
    amplitudes: Array
    phase: int
    level: float = 0.5
    senses: Array | None = None

    def scaled(self, symbol: Symbol, lam: float = 0.0) -> Array:
        """The symbol's coefficients for xi-derivatives of fields over their amplitudes."""
        coefficients = travelling(symbol, self.c, lam) * self.amplitudes
        return coefficients * self.length ** -np.arange(len(coefficients))[:, None, None].astype(
            float
        )


def field_sizes(edge: Symbol, behind: Symbol, ahead: Array, heights: Array) -> Array:
    """Each field's size. One that does not move gets the size at which it would matter."""
    sizes = np.abs(heights)
    couplings = np.abs(edge.coefficients[0]) + np.abs(behind.coefficients[0])
    terms = couplings @ sizes
    for j in np.flatnonzero(sizes == 0):
        driven = (couplings[:, j] > 0) & (terms > 0)
        sizes[j] = abs(ahead[j]) or (terms[driven] / couplings[driven, j]).min(initial=np.inf)
    return np.where(np.isfinite(sizes), sizes, 1.0)


def term_sizes(setting: Setting, shifts: tuple[float, float] = (0, 0)) -> Array:
    """`Layout.terms`."""
    scaled = setting.scaled(setting.behind, shifts[0]), setting.scaled(setting.edge, shifts[1])
    return np.maximum(*(np.abs(coefficients).sum(axis=2) for coefficients in scaled))


def make_layout(
    setting: Setting, tail: Tail | None, shifts: tuple[float, float] = (0, 0)
) -> Layout:
    """With a tail, nu is -1 / length. `shifts` are the lambdas of the modes behind and ahead."""
    edge, behind, c, length = setting.edge, setting.behind, setting.c, setting.length
    orders = field_orders(edge, behind, c)
    scaled = setting.scaled(behind, shifts[0]), setting.scaled(edge, shifts[1])

    def rows(coefficients: Array, block: tuple[int, ...], roots: Array, keep: Array) -> Array:
        own = coefficients.take(block, 1).take(block, 2)
        part = annihilator(own, [orders[j] for j in block], roots, keep)
        whole = np.zeros((*part.shape[:2], len(orders)))
        whole[..., block] = part
        return whole

    def modes(symbol: Symbol, lam: float) -> dict[tuple[int, ...], Array]:
        found = {block: symbol.restrict(block).roots(c, lam) * length for block in symbol.blocks}
        if all(len(roots) == sum(orders[j] for j in block) for block, roots in found.items()):
            return found
        return {tuple(range(len(orders))): symbol.roots(c, lam) * length}

    left = [
        rows(scaled[0], block, roots, roots.real >= -NEUTRAL)
        for block, roots in modes(behind, shifts[0]).items()
    ]
    right, rates, decays = [], np.zeros(len(orders)), np.zeros(len(orders))
    for block, roots in modes(edge, shifts[1]).items():
        count, fields = edge.restrict(block).from_left(c), list(block)
        decays[fields] = roots[count - 1].real if count else -np.inf
        if tail and tail.fields[0] in block:
            count, rates[fields] = count - 1, -1.0
        elif count < len(roots):
            # An error that decays more slowly than an excluded mode would excite it.
            rates[fields] = min(0.0, roots[count].real)
        right.append(rows(scaled[1], block, roots, np.arange(len(roots)) < count))
    if setting.senses is not None:
        heights = setting.senses * setting.amplitudes
        deep = deep_weights(setting.system, setting.p, setting.ahead, edge, c, heights)
        rates = np.minimum(rates, -deep * length)
    if sum(map(len, left + right)) != sum(orders) + (tail is not None):
        raise FrontError("the modes of the two rest states do not add up to an isolated front")
    return Layout(
        orders,
        length,
        _natural_speed(setting),
        setting.amplitudes,
        _spread(setting, rates, decays),
        tail,
        setting.phase,
        np.concatenate(left),
        np.concatenate(right),
        term_sizes(setting, shifts),
        setting.system.edge_pattern(setting.ahead, setting.p),
        setting.level,
    )


def _spread(setting: Setting, rates: Array, decays: Array) -> Array:
    """Weight the fields that drive weighted ones too, and leave all others unweighted."""
    system, feeds = setting.system, setting.edge.feeds
    rates = (feeds * rates[:, None]).min(axis=0)
    free = rates == 0
    if free.all() or not free.any():
        return rates
    probe = np.outer(np.cos(np.arange(system.order + 1)), np.linspace(0.1, 0.2, system.size))
    probe *= free * setting.amplitudes
    if system.remainder(probe, setting.ahead, setting.p, setting.c)[~free].any():
        # These enter at least squared, so half the weight serves, if they decay that fast.
        rates[free] = min(0.0, max(rates.min() / 2, decays[free].max()))
    return rates


def _natural_speed(setting: Setting) -> float:
    """A speed that is small against the front's own, but not zero when drift cancels that."""
    symbols, amplitudes = (setting.edge, setting.behind), setting.amplitudes
    inertia = np.abs(setting.edge.mass) @ amplitudes
    for order in (0, *range(2, len(setting.edge.coefficients))):
        force = np.maximum(*(np.abs(s.coefficients[order]) @ amplitudes for s in symbols))
        if (active := force * inertia > 0).any():
            return (
                float((force[active] / inertia[active]).min()) * setting.length ** (1 - order) / 8
            )
    return abs(setting.c) or 1.0


def make_tail(setting: Setting, block: tuple[int, ...], previous: Tail | None) -> Tail:
    """Normalise the Jordan chain at nu = -1 / length, as before if that is still sound."""
    coefficients = setting.scaled(setting.edge).take(block, 1).take(block, 2)
    sizes = np.abs(coefficients).sum(axis=(0, 2))
    if len(block) == 1:
        return Tail(block, 0, previous.sign if previous else 1.0, sizes / setting.amplitudes[block])
    symbol = np.tensordot((-1.0) ** np.arange(len(coefficients)), coefficients, 1)
    left, _, right = np.linalg.svd(symbol / sizes[:, None])
    u0 = right[-1] / np.abs(right[-1]).max()
    tail = Tail(block, int(np.argmax(np.abs(u0) > 0.01)), 1.0, left[:, -1] * sizes)
    if previous and (field := previous.fields[previous.pivot]) in block:
        old = block.index(field)
        pivot = old if abs(u0[old]) > 1e-3 else tail.pivot
        tail = replace(tail, pivot=pivot, sign=previous.sign * float(np.sign(u0[old] * u0[pivot])))
    return replace(tail, border=tail.border / setting.amplitudes[block[tail.pivot]])
