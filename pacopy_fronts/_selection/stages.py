"""What goes on behind a front whose wake is unstable: a further invasion, or a pattern."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._caveats import ANOMALOUS, Caveat
from .._discretisation.accuracy import Solution, collocation_of
from .._dispersion.growth import growth_rate
from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._dispersion.weights import best_weight, decay_rates, gap
from .._equations.model import Model, define
from .._errors import FrontError, NoSteadyFrontError
from .._results.invasion import Invasion, Snapshot
from .._stability.embedding import embedded
from .._stability.essential import wake_instability
from .._types import Array

# Speeds that agree to this share are equal, but for the round-off of a double root.
_EQUAL = 1e-9


@dataclass(frozen=True, eq=False)
class Behind:
    """`form` is `Invasion.behind`, and `instability` says how the wake is unstable, if it is."""

    form: str = "state"
    instability: str = ""
    stages: tuple[Invasion, ...] = ()


def invading(model: Model, state: Array) -> Model:
    """The same equations, with this as the invaded state."""
    ahead = dict(zip(model.fields, state.tolist(), strict=True))
    return define(model.equations, dict(model.parameters), ahead, None, type(model).__name__)


def behind_front(model: Model, solution: Solution, invade: Callable[[Model], Invasion]) -> Behind:
    """Raises if a later invasion is faster than the front, and so will merge with it."""
    whole = embedded(solution)
    if (instability := wake_instability(whole)) is None:
        return Behind()
    if wake_instability(solution):
        return Behind("pattern", instability)
    state, wake = whole.state, whole.survey.wake
    x = collocation_of(state).samples / state.wavenumber
    path = state.ahead[:, None] + state.deviation(x)
    stages = later_stages(model, wake, state.c, path, invade)
    if stages and stages[0].speed - stages[0].error > state.c + _EQUAL * state.layout.speed:
        raise NoSteadyFrontError(
            f"a front with speed {state.c:.10g} exists, but one with speed {stages[0].speed:.6g} "
            "invades its wake and catches up; `find_invasion` gives the speed of the invasion",
            "unstable",
            solution.survey.linear.speed,
            0.0,
        )
    return Behind("stages", instability, stages)


def later_stages(
    model: Model, wake: Array, c: float, path: Array, invade: Callable[[Model], Invasion]
) -> tuple[Invasion, ...]:
    """The invasions of a wake behind a front of speed c that passes the states `path`.

    There are none if the first has no speed that can be found.
    """
    try:
        stage = invade(invading(model, wake))
    except FrontError:
        return ()
    return (_pulled_along(model, stage, wake, c, path), *stage.stages)


def _pulled_along(model: Model, stage: Invasion, wake: Array, c: float, path: Array) -> Invasion:
    """The stage, made faster if the leading front lays down a shallow tail for it.

    In that front's frame a follower grows or decays at some rate lambda, which lies between the
    rate ahead of the front and the best anywhere along it. Behind the front its tail is then the
    wake's shallow mode at lambda. If that is shallower than its own, it sets the speed.
    """
    system, p = model._system, model._values
    ahead, behind = (Symbol(*system.symbol(state, p)) for state in (system.ahead(p), wake))
    jets, bounds = system.at_rest(path), [stage.speed, stage.speed]
    slopes, mass = system.jacobian(jets, p), system.mass(path, p)
    for block in growing_blocks(behind):
        own, rows = behind.restrict(block), list(block)
        unit = own.wavenumbers[0]
        generators = np.linalg.pinv(mass[rows][:, rows].T) @ slopes[0][rows][:, rows].T
        best = int(np.linalg.eigvals(np.nan_to_num(generators)).real.max(axis=1).argmax())
        hump = Symbol(slopes[..., best], mass[..., best])
        floor = _pointwise_growth(own, c, unit)
        rates = [_pointwise_growth(symbol.restrict(block), c, unit) for symbol in (ahead, hump)]
        for k, lam in enumerate(np.maximum.accumulate(rates).clip(max=0).tolist()):
            shallow = decay_rates(own, c, lam)[0]
            if lam > floor and 0 < shallow < decay_rates(own, stage.speed)[0]:
                bounds[k] = max(bounds[k], c + lam / shallow)
    low, high = bounds
    if high <= stage.speed + stage.error + _EQUAL * abs(c):
        return stage
    caveat = Caveat(
        ANOMALOUS,
        f"This stage is pulled along by the front ahead of it, which lays down a shallow tail. By "
        f"itself it would have the speed {stage.speed:.10g}.",
    )
    error = (high - low) / 2 + _EQUAL * abs(c) + (stage.error if low == stage.speed else 0.0)
    front, snapshot = stage.front, stage._snapshot
    snapshot = Snapshot(front.x, front(front.x)) if front else snapshot
    changes: dict[str, Any] = {
        "kind": "pulled",
        "evidence": "linear",
        "front": None,
        "_snapshot": snapshot,
    }
    return replace(
        stage, speed=(low + high) / 2, error=error, caveats=(*stage.caveats, caveat), **changes
    )


def _pointwise_growth(block: Symbol, c: float, unit: float) -> float:
    """The growth rate at a point that moves with speed c: the least in any exponential weight."""
    if not np.isfinite(growth_rate(block)[0]):
        return -np.inf
    return best_weight(block, c, (0.0, gap(block, c, unit)[1]))[1]
