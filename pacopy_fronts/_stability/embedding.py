"""A front that lacks some fields, as a front of the whole system, so that they can disturb it."""

from dataclasses import replace

import numpy as np

from .._bvp.end_symbols import end_symbols
from .._bvp.setting import Setting, field_sizes, term_sizes
from .._dispersion.modes import field_orders
from .._schemes.collocation.scheme import Collocation
from .._schemes.collocation.solution import Solution


def embedded(solution: Solution) -> Solution:
    """The front with the absent fields put back as zeros. It serves to linearise, not to solve."""
    state, found, old = solution.state, solution.asymptotics, solution.state.layout
    part, p = state.system, state.p
    if not part.is_part:
        return solution
    typed, present = part.typed, part.present
    ahead, wake = part.typed_state(state.ahead, p), solution.wake
    beside = wake if found.approach is None else part.typed_state(found.approach, p)
    edge, behind = end_symbols(typed, p, ahead, beside)
    if part.sharp_field is not None:
        return replace(solution, known=replace(found, behind=behind))  # only its wake is examined
    amplitudes = field_sizes(edge, behind, ahead, part.to_typed(old.amplitudes))
    phase = replace(old.phase, field=present[old.phase.field])
    fields = tuple(present[j] for j in old.leading_edge.fields)
    setting = Setting(typed, p, ahead, edge, behind, state.c, old.length, amplitudes, phase)
    no_rows = np.zeros((0, typed.order + 1, typed.size))
    layout = replace(
        old,
        orders=field_orders(edge, behind, state.c),
        amplitudes=amplitudes,
        rates=part.to_typed(old.rates),
        leading_edge=replace(old.tail, fields=fields) if old.tail else old.leading_edge,
        phase=phase,
        left=no_rows,
        right=no_rows,
        terms=term_sizes(setting),
        pattern=typed.edge_pattern(ahead, p),
    )
    own = state.space
    space = Collocation(layout, own.mesh, own.points)
    core = space.fit(part.to_typed(own.core_at(state, space.samples / state.wavenumber)))
    block = tuple(present[j] for j in found.block)
    return replace(
        solution,
        state=replace(state, system=typed, ahead=ahead, space=space, core=core),
        known=replace(found, edge=edge, behind=behind, wake=wake, block=block),
    )
