"""Between a front's mathematical description in a file and the classes that compute with it.

Only this module and `modulated` know those classes. When they change, these change with them, and
the description stays as docs/files.md gives it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from .._bvp.asymptotics import Asymptotics, asymptotics_of
from .._bvp.end_symbols import end_symbols
from .._bvp.family import PULLED, PUSHED, Family, crossing, transition_in
from .._bvp.layout import Layout
from .._bvp.leading_edge import Tail, make_tail
from .._bvp.make_layout import make_layout
from .._bvp.phase_condition import PhaseCondition
from .._bvp.setting import Setting
from .._bvp.state import S, State
from .._bvp.tolerance import Tolerance
from .._bvp.wake_kinds import NEW_STATE, RETURN
from .._dispersion.change_of_variables import working_system
from .._dispersion.spreading import spreading
from .._model.basis import change_basis, simple_fraction
from .._model.model import Model
from .._model.pressure import Pressure, in_pressure
from .._model.subsystem import subsystem
from .._model.system import System
from .._modulated.transition import Expansion
from .._results.front import Front
from .._results.modulated_front import ModulatedFront
from .._results.transition import Transition
from .._schemes.collocation.scheme import Collocation
from .._schemes.collocation.solution import Solution
from .._schemes.collocation.transfer import remesh
from .._schemes.differences.on_grid import grid_of
from .._schemes.differences.scheme import Differences, FiniteDifferences
from .._schemes.differences.solution import AnySolution, GridSolution
from .._types import Array
from .archive import Json, Record
from .results import keep_caveats, rebuild_caveats

_FAMILIES = {"pulled": PULLED, "pushed": PUSHED}
MOST_POINTS = 32  # in an element: far more than any front has, and its tables grow as the square
MOST_ENTRIES = 1 << 28  # in the tables of one front's elements: two gigabytes
POSITIVE = float(np.finfo(float).tiny)
# Fractions with denominators up to this lie further apart than the round-off of a stored number.
_DENOMINATOR = 10**7


def describe_front(front: Front) -> Json:
    solution = front._solution
    family, system = solution.family, solution.state.system
    return {
        "family": "pulled" if family.double_root else "pushed",
        **({"crossing": True} if family.crosses else {}),
        "transition_in": None if family.released is None else system.parameters[family.released],
        "kind": front.kind,
        **verdict_of(front),
        "tol": solution.tol.requested,
        **_describe_variables(system),
        **_describe_solution(solution),
        "reference": _describe_solution(solution.adaptive) if grid_of(solution) else None,
        **keep_caveats(front.caveats),
    }


def verdict_of(front: Front | ModulatedFront) -> Json:
    """A verdict can cost more than the front did, so one that nobody has asked for is left open."""
    if "_objection" not in vars(front):
        return {"selected": None, "objection": None}
    return {"selected": front.selected, "objection": front._objection}


def rebuild_verdict(front: Front | ModulatedFront, record: Record) -> None:
    if record.has("selected"):
        verdict = None if record.get("selected", bool) else record.text("objection")
        vars(front)["_objection"] = verdict


def _describe_variables(system: System) -> Json:
    if isinstance(system, Pressure):
        edge = {"field": system.sharp_field, "sense": system.sense}
        return _describe_variables(system.plain) | {"sharp": edge}
    if system.is_part:
        return {"present": system.present, "basis": None}
    return {"basis": None if system.basis is None else system.basis.tolist()}


def _describe_solution(solution: AnySolution) -> Json:
    state = solution.state
    layout, tail = state.layout, state.layout.tail
    data: Json = {
        "parameters": dict(zip(state.system.parameters, state.p, strict=True)),
        "speed": state.c,
        "linear_speed": solution.asymptotics.linear.speed,
        "error": solution.speed_error,
        "value_error": solution.value_error,
        "ahead": state.ahead.tolist(),
        "wake": solution.asymptotics.wake.tolist(),
        "amplitudes": layout.amplitudes.tolist(),
        "phase": layout.phase.field,
        "level": layout.phase.level,
        "length": None if tail else layout.length,
        "tail": None,
    }
    if solution.asymptotics.approach is not None:
        data["approach"] = solution.asymptotics.approach.tolist()
    if layout.phase.anchored:
        data["anchored"] = True
    if layout.wake == RETURN:
        data["pulse"] = True
    if tail:
        data["tail"] = {
            "nu": state.nu,
            "alpha": state.alpha,
            "beta": state.beta,
            "fields": tail.fields,
            "pivot": tail.leader,
            "sign": tail.sign,
            "constant": state.chain[0, :, 0].tolist(),
            "slope": state.chain[0, :, 1].tolist(),
        }
    if isinstance(solution, GridSolution):
        grid, values = solution.state.space.grid, state.core.reshape(-1, state.system.size)
        data["grid"] = {
            "order": int(grid.order),
            **{name: float(getattr(grid, name)) for name in ("dx", "half_length", "steepness")},
        }
        return data | {"core": values[:-1].T, "jump": values[-1].tolist()}
    space = solution.state.space
    unknowns = state.core.reshape(space.count, -1)
    return data | {
        "mesh": space.mesh,
        "domain": solution.base.space.mesh[[0, -1]].tolist(),
        "weights": layout.rates.tolist(),
        "orders": layout.orders,
        "points": space.points,
        "core": unknowns[:, _by_field(layout.orders, space.points)],
    }


def _by_field(orders: tuple[int, ...], points: int) -> Array:
    """An element's unknowns in the order of the file, which keeps each field's together."""
    fields = np.arange(len(orders))
    return np.argsort(np.append(fields.repeat(orders), fields.repeat(points)), kind="stable")


def rebuild_front(model: Model, record: Record) -> Front:
    values = {name: record.part("parameters").finite(name) for name in model.parameters}
    system = _variables(model.with_parameters(**values)._system, record)
    if record.has("sharp"):
        edge = record.part("sharp")
        sense = 1 if edge.finite("sense") > 0 else -1
        system = in_pressure(
            system, tuple(values.values()), edge.index("field", system.size), sense
        )
    family = _FAMILIES[record.text("family", tuple(_FAMILIES))]
    if record.has("transition_in"):
        name = record.text("transition_in", system.parameters)
        sort = crossing if record.has("crossing") else transition_in
        family = sort(system.parameters.index(name))
    tol, on_grid = Tolerance(record.finite("tol", POSITIVE)), record.has("grid")
    adaptive = _adaptive(system, record.part("reference") if on_grid else record, family, tol)
    solution = _grid_solution(record, adaptive) if on_grid else adaptive
    front = Front(model, solution, rebuild_caveats(record))
    rebuild_verdict(front, record)
    return front


def _variables(system: System, record: Record) -> System:
    if record.has("present"):
        present = record.indices("present", system.size)
        if not present or list(present) != sorted(set(present)):
            raise ValueError("'present' is out of range")
        return subsystem(system, present)
    if record.has("basis"):
        rows = (tuple(record.part("basis").vector(i, system.size)) for i in range(system.size))
        system = _in_basis(system, tuple(rows))
    return system


@lru_cache(maxsize=16)
def _in_basis(typed: System, rows: tuple[tuple[float, ...], ...]) -> System:
    """The equations in the file's variables, which another machine or release may not choose."""
    own, basis = working_system(typed), np.array(rows)
    if own.basis is not None and np.array_equal(own.basis, basis):
        return own
    change = _exact(basis).inv() * _exact(own.to_typed(np.eye(own.size)))
    system = System(change_basis(own.pde, change, change))
    system.typed, system.basis = typed, basis
    return system


def _exact(matrix: Array) -> sympy.Matrix:
    """The simple fractions that these numbers stand for, so that terms cancel as they did."""
    return sympy.Matrix(
        [[simple_fraction(value, _DENOMINATOR) for value in row] for row in matrix.tolist()]
    )


def _state(
    system: System,
    record: Record,
    family: Family,
    scheme: Callable[[Layout, Record], tuple[S, Array]],
) -> tuple[State[S], Setting]:
    n, values = system.size, record.part("parameters")
    p = tuple(values.finite(name) for name in system.parameters)
    ahead, wake, c = record.vector("ahead", n), record.vector("wake", n), record.finite("speed")
    # Where the equations are singular at the wake, they are linearised at a point beside it.
    approach = record.vector("approach", n) if record.has("approach") else None
    scalars: list[float] = []
    if record.has("tail"):
        scalars = [record.part("tail").finite(name) for name in ("nu", "alpha", "beta")]
    length = -1 / scalars[0] if scalars else record.finite("length")
    amplitudes, phase = record.vector("amplitudes", n), record.index("phase", n)
    if not (length > 0 and (amplitudes > 0).all() and (scalars or not family.double_root)):
        raise ValueError("a front's scales or tail are out of range")
    level = record.finite("level", POSITIVE)
    edge, behind = end_symbols(
        system, p, ahead, wake if approach is None else approach, (c, length)
    )
    pin = PhaseCondition(phase, level, record.has("anchored"))
    kind = RETURN if record.has("pulse") else NEW_STATE
    setting = Setting(system, p, ahead, edge, behind, c, length, amplitudes, pin, wake=kind)
    layout = make_layout(setting, _tail(setting, record.part("tail")) if scalars else None)
    if record.has("orders") and record.get("orders") != list(layout.orders):
        layout = make_layout(setting, layout.tail, paired=False)
    return State(system, p, ahead, *scheme(layout, record), c, *scalars), setting


def _as_stored(found: Asymptotics, setting: Setting, record: Record) -> Asymptotics:
    """What was reported stays as it was, whatever the round-off of this machine."""
    n, linear = setting.system.size, replace(found.linear, speed=record.real("linear_speed"))
    found = replace(found, wake=record.vector("wake", n), linear=linear)
    if record.has("approach"):
        return replace(found, behind=setting.behind, approach=record.vector("approach", n))
    return found


def _errors(record: Record) -> tuple[float, float]:
    return record.finite("error", 0), record.finite("value_error", 0)


def _adaptive(system: System, record: Record, family: Family, tol: Tolerance) -> Solution:
    state, setting = _state(system, record, family, _on_mesh)
    (left, right), mesh = record.vector("domain", 2), state.space.mesh
    base = remesh(state, require_mesh(mesh[(left <= mesh) & (mesh <= right)]))
    found = _as_stored(asymptotics_of(state, family), setting, record)
    return Solution(state, base, family, found, tol, *_errors(record), 1.0)


def _grid_solution(record: Record, adaptive: Solution) -> GridSolution:
    state, setting = _state(adaptive.state.system, record, adaptive.family, _on_grid)
    found = replace(adaptive.asymptotics, linear=spreading(setting.edge))
    errors, unit = _errors(record), max(abs(state.c), state.layout.speed)
    excess = errors[0] / (adaptive.tol.requested * unit)
    return GridSolution(state, adaptive, _as_stored(found, setting, record), *errors, excess)


def _tail(setting: Setting, record: Record) -> Tail:
    fields = record.indices("fields", setting.system.size)
    pivot, sign = fields.index(record.get("pivot", int)), record.finite("sign")
    if abs(sign) != 1:
        raise ValueError("'sign' is out of range")
    return replace(make_tail(setting, fields, None), pivot=pivot, sign=sign)


def require_mesh(mesh: Array) -> Array:
    if not ((np.diff(mesh) > 0).all() and 0 in mesh[1:-1]):
        raise ValueError("a mesh does not rise through zero")
    return mesh


def _on_mesh(layout: Layout, record: Record) -> tuple[Collocation, Array]:
    mesh = require_mesh(record.array("mesh", None, finite=True))
    points, n = record.index("points", MOST_POINTS + 1), len(layout.orders)
    if record.get("orders") != list(layout.orders):
        raise ValueError("'orders' are not those of its equations")
    stored = record.array("core", len(mesh) - 1, sum(layout.orders) + n * points, finite=True)
    if stored.size * points * layout.terms.size > MOST_ENTRIES:
        raise MemoryError
    core = stored[:, np.argsort(_by_field(layout.orders, points))].ravel()
    return Collocation(replace(layout, rates=record.vector("weights", n)), mesh, points), core


def _on_grid(layout: Layout, record: Record) -> tuple[Differences, Array]:
    part, n = record.part("grid"), len(layout.orders)
    lengths = (part.finite(name) for name in ("dx", "half_length", "steepness"))
    grid = FiniteDifferences(part.get("order", int), *lengths)
    core = record.array("core", n, round(2 * grid.half_length / grid.dx), finite=True)
    return Differences(layout, grid), np.append(core.T, record.vector("jump", n))


def describe_transition(transition: Transition) -> Json:
    if transition.sort == "crossing":
        return {"c1": transition.c1, "c2": transition.c2}
    return {"slope": transition._slope, "c2": transition.c2}


def rebuild_transition(front: Front | ModulatedFront, record: Record) -> Transition:
    if front._solution.family.released is None:
        raise ValueError("a transition's front is not at a transition")
    transition = Transition(front)
    if isinstance(front, Front) and transition.sort == "crossing":
        c1, c2 = record.finite("c1"), record.finite("c2")
        vars(transition)["_expansion"] = Expansion(1 if c1 > 0 else -1, c1, c2)
    elif isinstance(front, Front):
        vars(transition)["_slope"] = record.real("slope")
    return transition
