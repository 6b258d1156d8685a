"""Between a modulated front's description in a file and the classes that compute with it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._bvp.family import PULLED, PUSHED, Family
from .._bvp.tolerance import Tolerance
from .._dispersion.modes import field_orders
from .._errors import FrontError
from .._model.model import Model
from .._model.system import System
from .._modulated.harmonics import Harmonics
from .._modulated.solution import ModulatedSolution, Scalars, speed_unit
from .._modulated.space import Space
from .._modulated.state import Layout, ModulatedState
from .._modulated.symmetry import Symmetry
from .._modulated.transfer import coefficients
from .._modulated.transition import Expansion
from .._results.modulated_front import ModulatedFront
from .archive import Json, Record
from .fronts import MOST_ENTRIES, MOST_POINTS, POSITIVE, rebuild_verdict, require_mesh, verdict_of
from .results import keep_caveats, rebuild_caveats, take

_FAMILIES = {"pulled": PULLED, "pushed": PUSHED}
_NUMBERS = "speed", "frequency", "wavenumber"
_ERRORS = "error", "frequency_error", "wavenumber_error"
_MOST_HARMONICS = 256  # several times what any front has, and its tables grow as the square
_WHOLE = 1e-6  # a generator's eigenvalues are this near to whole multiples of i


def describe_modulated(front: ModulatedFront) -> Json:
    solution = front._solution
    family, state = solution.family, solution.state
    layout, symmetry = state.layout, state.space.harmonics.symmetry
    expansion = vars(front).get("_expansion")
    return {
        "family": "pulled" if family.double_root else "pushed",
        "transition_in": None
        if family.released is None
        else state.system.parameters[family.released],
        "expansion": expansion and expansion._asdict(),
        **verdict_of(front),
        **take(front, " ".join(["kind parameters linear_speed", *_NUMBERS, *_ERRORS])),
        "tol": solution.tol.requested,
        "modulated": {
            **take(layout, "lead orders behind rate"),
            "amplitudes": layout.amplitudes.tolist(),
            "signs": symmetry.signs,
            "generator": None if symmetry.generator is None else symmetry.generator.tolist(),
            "errors": solution.errors._asdict(),
            "solution": _describe_state(state),
            "base": _describe_state(solution.base),
        },
        **keep_caveats(front.caveats),
    }


def _describe_state(state: ModulatedState) -> Json:
    return {
        "parameters": dict(zip(state.system.parameters, state.p, strict=True)),
        "ahead": state.ahead.tolist(),
        **take(state, "c omega kappa height nu slope end nodes"),
        **take(state.space, "mesh points"),
        "highest": state.space.harmonics.highest,
        "series": state.own,
    }


def settle(fronts: Iterable[object]) -> None:
    """Find the verdicts and expansions of the modulated ones, so that a reader need solve nothing.

    What cannot be found is left open, since that must not cost the file.
    """
    for front in fronts:
        if isinstance(front, ModulatedFront):
            with suppress(FrontError):
                _ = front.selected
            if front._solution.family.released is not None:
                with suppress(FrontError):
                    _ = front._expansion


def rebuild_modulated(model: Model, record: Record) -> ModulatedFront:
    part = record.part("modulated")
    parameters = {name: record.part("parameters").finite(name) for name in model.parameters}
    system = model.with_parameters(**parameters)._system
    layout = _layout(system, part)
    symmetry = _symmetry(layout, part)
    base, state = (_state(layout, symmetry, part.part(key)) for key in ("base", "solution"))
    if state.p != tuple(parameters.values()):
        raise ValueError("'parameters' are not those of the solution")
    errors = Scalars(*(part.part("errors").finite(name, 0) for name in Scalars._fields))
    tol = Tolerance(record.finite("tol", POSITIVE))
    solution = ModulatedSolution(base, state, _family(system, record), tol, errors)
    # What was reported stays as it was, whatever the round-off of this machine.
    values = Scalars(*map(record.finite, _NUMBERS))
    bounds = Scalars(*(record.finite(name, 0) for name in _ERRORS))._replace(value=errors.value)
    if min(values.frequency, values.wavenumber) < 0:
        raise ValueError("'frequency' or 'wavenumber' is out of range")
    linear = replace(solution.linear, speed=record.real("linear_speed"))
    vars(solution).update(linear=linear, _known=(values, bounds))
    front = ModulatedFront(model, solution, rebuild_caveats(record))
    rebuild_verdict(front, record)
    if record.has("expansion"):
        vars(front)["_expansion"] = _expansion(record.part("expansion"))
    return front


def _family(system: System, record: Record) -> Family:
    family = _FAMILIES[record.text("family", tuple(_FAMILIES))]
    if not record.has("transition_in"):
        return family
    released = system.parameters.index(record.text("transition_in", system.parameters))
    return replace(family, pure_tail=True, released=released)


def _expansion(record: Record) -> Expansion:
    if abs(direction := record.get("direction", int)) != 1:
        raise ValueError("'direction' is out of range")
    return Expansion(direction, record.finite("c1"), record.finite("c2"))


def _layout(system: System, record: Record) -> Layout:
    n, amplitudes = system.size, record.vector("amplitudes", system.size)
    orders, behind = (record.indices(key, system.order + 1) for key in ("orders", "behind"))
    if not len(orders) == len(behind) == n or any(np.greater(behind, orders)):
        raise ValueError("'orders' or 'behind' are out of range")
    if not (amplitudes > 0).all():
        raise ValueError("'amplitudes' are out of range")
    rate = record.finite("rate", POSITIVE)
    return Layout(system, record.index("lead", n), orders, behind, amplitudes, rate)


def _symmetry(layout: Layout, record: Record) -> Symmetry:
    """Each must turn the leading field, which carries the phase."""
    n = layout.system.size
    if record.has("generator"):
        generator = np.array([record.part("generator").vector(i, n) for i in range(n)])
        charges = np.linalg.eigvals(generator) / 1j
        whole = np.abs(charges - charges.real.round()).max() < _WHOLE
        symmetry = Symmetry(generator=generator)
        if not (whole and symmetry.polarisation(n)[layout.lead].any()):
            raise ValueError("'generator' is no rotation of the leading field")
        return symmetry
    if not record.has("signs"):
        return Symmetry()
    signs = record.vector("signs", n)
    if (np.abs(signs) != 1).any() or signs[layout.lead] > 0:
        raise ValueError("'signs' are out of range")
    return Symmetry(signs=tuple(map(int, signs)))


def _complex(record: Record, key: str) -> complex:
    if not np.isfinite(value := complex(record.number(key))):
        raise ValueError(f"{key!r} is out of range")
    return value


def _space(layout: Layout, symmetry: Symmetry, record: Record) -> Space:
    mesh, system = require_mesh(record.array("mesh", None, finite=True)), layout.system
    points = record.index("points", MOST_POINTS + 1)
    highest = record.index("highest", _MOST_HARMONICS + 1)
    if not (points and highest):
        raise ValueError("'points' or 'highest' is out of range")
    if (system.size * (2 * highest + 1)) ** 2 > MOST_ENTRIES:
        raise MemoryError
    harmonics = Harmonics(symmetry, system.size, highest)
    return Space(mesh, points, harmonics, layout.orders, system.order)


def _state(layout: Layout, symmetry: Symmetry, record: Record) -> ModulatedState:
    system, space = layout.system, _space(layout, symmetry, record)
    state = ModulatedState(
        layout,
        space,
        nodes=record.array("nodes", space.count + 1, space.width, finite=True),
        own=record.array("series", space.count, space.inner, finite=True),
        p=tuple(map(record.part("parameters").finite, system.parameters)),
        ahead=record.vector("ahead", system.size),
        c=record.finite("c"),
        omega=record.finite("omega"),
        kappa=record.finite("kappa"),
        height=record.finite("height", POSITIVE),
        nu=_complex(record, "nu"),
        slope=_complex(record, "slope"),
        end=_complex(record, "end"),
    )
    if not state.eta > 0:
        raise ValueError("the tail of a modulated front does not decay")
    if field_orders(state.edge, state.edge, speed_unit(state)) != layout.orders:
        raise ValueError("'orders' are not those of its equations")
    if not np.isfinite([*state.tail(), *coefficients(state, 2 * space.mesh[-1:])[0]]).all():
        raise ValueError("the tail of a modulated front is not finite")
    return state
