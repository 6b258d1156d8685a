"""The essential spectrum of the two rest states, and the weights that move it."""

from itertools import permutations, product

import numpy as np

from .._bvp.setting import SPEED_DIVISOR
from .._dispersion.growth import growth_rate
from .._dispersion.modes import roots_by_block
from .._dispersion.symbol import Symbol
from .._dispersion.weights import best_weight, gap, weighted_growth
from .._schemes.collocation.solution import Solution
from .._types import Array, Block

NEUTRAL = 1e-9
"""Growth below this, in units of `natural_rate`, cannot be told from none."""

# On each half of a curve of essential spectrum: enough to draw it, and to tell branches apart.
_POINTS = 200
# Between these xi, or these shares of a longer domain, a tail is linear and well above its errors.
_TAIL, _TAIL_SHARES = np.array([8.0, 16.0]), np.array([0.1, 0.2])
# The curves reach this factor past the greatest wavenumber, to show where they are heading.
_BEYOND_SCALES = 4
# The weight may outgrow the shallow mode by e to this power over the domain, about 1e11: the
# round-off that it amplifies is then still small.
_MOST_E_FOLDS = 25


def natural_rate(solution: Solution) -> float:
    """The rate of the slowest equation's kinetics."""
    layout = solution.state.layout
    return SPEED_DIVISOR * layout.speed / layout.length


def wake_instability(solution: Solution) -> str | None:
    """How the state behind the front is unstable, or None if it is not."""
    rate, k, lam, noise = growth_rate(solution.asymptotics.behind)
    if rate <= noise + NEUTRAL * natural_rate(solution):
        return None
    if rate == np.inf:
        return "the wake is unstable: ever shorter waves grow ever faster"
    what = f"waves of wavenumber {k:.3g}" if k else "uniform disturbances"
    how = f" and oscillate with frequency {abs(lam.imag):.3g}" if abs(lam.imag) > noise else ""
    return f"the wake is unstable: {what} grow at rate {rate:.3g}{how}"


@np.errstate(all="ignore")
def _fading_rates(solution: Solution) -> Array:
    """[i, j] is the rate at which the front's effect on the coupling from j to i decays ahead."""
    state = solution.state
    x = np.maximum(_TAIL / state.wavenumber, _TAIL_SHARES * state.space.nodes(state)[-1])
    jets = state.space.jets_at(state, x)
    sizes = np.abs(state.system.jacobian_change(jets, state.ahead, state.p, state.c)).max(axis=0)
    rates = np.log(sizes[..., 0] / sizes[..., 1]) / (x[1] - x[0])
    return np.where(rates > 0, rates, np.inf)


def critical_weights(solution: Solution) -> tuple[Array, str | None]:
    """The rates eta of the weights e^(eta x) ahead, by field, and what they fail to stabilise.

    The leading block's lies midway between its steep and its shallow modes, so it is -nu for a
    pulled front, or nearer the shallow ones. The others follow it as far as their own modes allow.
    """
    state, edge, c = solution.state, solution.asymptotics.edge, solution.state.c
    allowed = NEUTRAL * natural_rate(solution)
    blocks = tuple(roots_by_block(edge, state.layout.orders, c))
    parts = {block: edge.restrict(block) for block in blocks}
    gaps = {block: gap(part, c, state.wavenumber) for block, part in parts.items()}
    leader = next(block for block in blocks if solution.asymptotics.block[0] in block)
    critical = -state.nu if solution.family.double_root else max(0.0, sum(gaps[leader]) / 2)
    if state.layout.tail is None and len(blocks) > 1:
        # Such a front is accurate only against the shallow mode. A much heavier weight would
        # amplify its error where it couples the blocks.
        extra = _MOST_E_FOLDS / state.space.nodes(state)[-1]
        critical = min(critical, max(0.0, gaps[leader][0]) + extra)

    weights, reason = np.zeros(state.system.size), None
    for block, (low, high) in gaps.items():
        own = max(low + high, high) / 2
        first = critical if block == leader or low < critical < own else own
        best, growth = first, weighted_growth(parts[block], first, c)
        if growth > allowed:
            best, growth = best_weight(parts[block], c, (max(low, 0.0), high))
        weights[list(block)] = best
        if growth > allowed:
            names = ", ".join(state.system.fields[j] for j in block)
            reason = (
                f"the leading edge is unstable in every weight: disturbances of {names} grow at "
                f"rate {growth:.3g} in the frame of the front"
            )

    # A coupling that fades with the front is bounded if the weights differ by less than its rate.
    fixed = [leader] if solution.family.double_root else []
    fading = _fading_rates(solution) if len(blocks) > 1 else np.full((1, 1), np.inf)
    for driven, driver in permutations(blocks, 2):
        i, j, rate = list(driven), list(driver), fading[np.ix_(driven, driver)].min()
        if weights[i[0]] > weights[j[0]] + rate and driven not in fixed:
            room = weights[j[0]] if driver in fixed else gaps[driver][1]
            eta = (max(gaps[driven][0], 0.0) + min(room + rate, weights[i[0]])) / 2
            if eta < room + rate and weighted_growth(parts[driven], eta, c) < 0:
                weights[i], weights[j] = eta, max(weights[j[0]], eta - rate)

    # One that does not fade needs the driver's weight to be at least that of the field it drives.
    for driver, driven in product(reversed(blocks), blocks):
        pair = driver[0], driven[0]
        if not edge.feeds[pair[::-1]] or weights[pair[0]] >= weights[pair[1]]:
            continue
        low, high = (
            max(gaps[driver][0], gaps[driven][0], 0.0),
            min(gaps[driver][1], gaps[driven][1]),
        )
        options = [(driver, weights[driven[0]]), (driven, weights[driver[0]])]
        options = [option for option in options if option[0] != leader]
        if low < high and driver not in fixed and driven not in fixed:
            both = driver + driven
            options.append((both, best_weight(edge.restrict(both), c, (low, high))[0]))
        for fields, eta in options:
            inside = all(gaps[b][0] < eta < gaps[b][1] for b in (driver, driven) if b[0] in fields)
            if inside and weighted_growth(edge.restrict(fields), eta, c) < 0:
                weights[list(fields)] = eta
                break
    return weights, reason


def wake_weights(solution: Solution, present: Block) -> Array | None:
    """The rates of weights e^(eta x) behind, by field, in which the wake is stable, or None.

    They exist if the front outruns all that grows behind it. The fields that are `present` in the
    front share one, and each block of the others has its own.
    """
    state, behind = solution.state, solution.asymptotics.behind
    allowed, weights = NEUTRAL * natural_rate(solution), np.zeros(len(behind.mass))
    for fields in (present, *(block for block in behind.blocks if block[0] not in present)):
        part = behind.restrict(fields)
        if weighted_growth(part, 0.0, state.c) > allowed:
            low, high = gap(part, state.c, state.wavenumber)
            weights[list(fields)], growth = best_weight(part, state.c, (max(low, 0.0), high))
            if not growth < -allowed:
                return None
    return weights


def curves(solution: Solution, weights: Array) -> dict[str, Array]:
    """The branches lambda(ik - eta) of both rest states, each of shape (curves, points)."""
    found, state = solution.asymptotics, solution.state
    return {
        "wake": _branches(found.behind, 0 * weights, state.c, state.wavenumber),
        "ahead": _branches(found.edge, 0 * weights, state.c, state.wavenumber),
        "ahead_weighted": _branches(found.edge, weights, state.c, state.wavenumber),
    }


def _branches(symbol: Symbol, weights: Array, c: float, unit: float) -> Array:
    rows = [np.empty((0, 2 * _POINTS + 1), complex)]
    for block in symbol.blocks:
        part = symbol.restrict(block)
        low = min(unit, part.wavenumbers[0]) / 2
        high = _BEYOND_SCALES * max(unit, part.wavenumbers[1])
        k = low * np.sinh(np.linspace(0, np.arcsinh(high / low), _POINTS + 1))
        values = part.temporal(1j * np.append(-k[:0:-1], k) - weights[block[0]], c)
        rows.append(_untangled(values).T)
    return np.concatenate(rows)


def _untangled(values: Array) -> Array:
    """Reorder each row to continue the columns of the rows before it."""
    count = values.shape[1]
    for i in range(1, len(values) if count > 1 else 0):
        expected = 2 * values[i - 1] - values[max(i - 2, 0)]
        distances, row = np.abs(expected[:, None] - values[i]), values[i].copy()
        for _ in range(count):
            old, new = divmod(int(distances.argmin()), count)
            values[i, old], distances[old], distances[:, new] = row[new], np.inf, np.inf
    return values
