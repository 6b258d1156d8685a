"""What goes on behind a front whose wake is unstable: a further invasion, or a pattern."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._bvp.wake_kinds import RETURN
from .._caveats import ANOMALOUS, Caveat
from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._errors import NoSteadyFrontError
from .._model.model import Model, with_states
from .._results.front import Front
from .._results.invasion import Invasion, Snapshot
from .._schemes.collocation.scheme import MeshState
from .._schemes.collocation.solution import Solution
from .._stability.embedding import embedded
from .._stability.essential import wake_instability
from .._types import Array
from .follower import Track, pulled_along

# Speeds that agree to this share are equal, but for the round-off of a double root.
_EQUAL = 1e-9

Invade = Callable[[Array], Invasion | None]
"""From a state to its own invasion, if it has one."""


@dataclass(frozen=True, eq=False)
class Behind:
    """`form` is `Invasion.behind`."""

    form: str = "state"
    stages: tuple[Invasion, ...] = ()


def invading(model: Model, state: Array) -> Model:
    """The same equations, with this as the invaded state."""
    ahead = dict(zip(model._pde.fields, state.tolist(), strict=True))
    return with_states(model, ahead, None)


def behind_front(model: Model, solution: Solution, invade: Invade) -> Behind:
    """Raises if a later invasion is as fast as the front, and so belongs to it."""
    whole = embedded(solution)
    if wake_instability(whole) is None:
        return Behind("pulse" if solution.state.layout.wake == RETURN else "state")
    if wake_instability(solution):
        return Behind("pattern")
    state, wake = whole.state, solution.wake

    def path(count: int) -> tuple[Array, Array]:
        nodes = state.space.nodes(state)
        x = np.linspace(nodes[0], nodes[-1], count)
        if state.system.sharp_field is not None:
            return x, _sampled_jets(state, x)
        jets = state.space.jets_at(state, x)
        jets[0] += state.ahead[:, None]
        return x, jets

    stages = later_stages(model, wake, state.c, path, invade)
    if stages and state.c - stages[0].speed < _EQUAL * abs(state.c):
        raise NoSteadyFrontError(
            f"a front with speed {state.c:.10g} exists, but one with speed {stages[0].speed:.6g} "
            "invades its wake and catches up",
            "unstable",
            solution.asymptotics.linear.speed,
            0.0,
        )
    return Behind("stages", stages)


def _sampled_jets(state: MeshState, x: Array) -> Array:
    """Those of the typed fields, by differences, which stay finite at a sharp edge."""
    system = state.system
    jets = [system.typed_state(state.ahead, state.p)[:, None] + system.to_typed(state.densities(x))]
    for _ in range(system.typed.order):
        jets.append(np.gradient(jets[-1], x, axis=1))
    return np.array(jets)


def later_stages(
    model: Model, wake: Array, c: float, path: Track, invade: Invade
) -> tuple[Invasion, ...]:
    """The invasions of a wake behind a front of speed c.

    There are none if the first has no speed that can be found.
    """
    if (stage := invade(wake)) is None:
        return ()
    system, p = model._system, model._values
    stages = [_between(stage, *pulled_along(system, p, wake, c, path, stage.speed), c)]
    early = {
        j for block in growing_blocks(Symbol(*system.symbol(system.ahead(p), p))) for j in block
    }
    for later in stage.stages:
        # Its speed allows for the front just ahead of it, at that front's own speed, and no other.
        symbol = Symbol(*system.symbol(later.model._system.ahead(p), p))
        if stages[0] is not stage or any(early & set(block) for block in growing_blocks(symbol)):
            later = _between(later, later.speed - later.error, stages[-1].speed, c)
        stages.append(later)
    return tuple(stages)


def _between(stage: Invasion, low: float, high: float, c: float) -> Invasion:
    """The stage with a speed between these bounds, behind a leading front of speed c."""
    if high <= stage.speed + stage.error + _EQUAL * abs(c):
        return stage
    caveat = Caveat(
        ANOMALOUS,
        f"A front ahead can pull this stage along, by laying down a shallow tail for it. By itself "
        f"it would have the speed {stage.speed:.10g}.",
    )
    error = (high - low) / 2 + _EQUAL * abs(c) + (stage.error if low == stage.speed else 0.0)
    front, snapshot = stage.front, stage._snapshot
    snapshot = Snapshot(front.x, front(front.x)) if isinstance(front, Front) else snapshot
    return replace(
        stage,
        speed=(low + high) / 2,
        error=error,
        caveats=(*stage.caveats, caveat),
        kind="pulled",
        evidence="linear",
        front=None,
        _snapshot=snapshot,
    )
