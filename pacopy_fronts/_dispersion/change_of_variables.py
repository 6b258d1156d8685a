"""Variables in which a leading edge that is secretly triangular is visibly so.

Only the block that owns the double root may carry the far field. If the typed variables mix it
with slower modes of another block, no weight suits them.
"""

from functools import lru_cache
from itertools import accumulate

import numpy as np
import sympy

from .._errors import FrontError
from .._model.basis import change_basis, simple_fraction
from .._model.system import System
from .._types import Array
from .sparsity import pattern_of
from .triangular import triangularise

# Larger equations stay as typed, as changing their variables symbolically would take too long.
_MAX_OPERATIONS = 1000
# Trial parameters stay clear of 0 and 1, where terms drop out, and an uneven phase keeps them from
# standing in any simple relation.
_MIDDLE, _SPREAD, _PHASE_POWER = 0.6, 0.3, 1.5
# Round-off in an echelon form with entries near one: absolute for a zero, and otherwise relative.
_ZERO, _MATCH = 1e-13, 1e-12
# Such fractions are at least 1e-8 apart, so an irrational number seldom matches one.
_MAX_DENOMINATOR = 10_000


@lru_cache(maxsize=256)
def working_system(system: System) -> System:
    """The system to compute fronts with. It depends on the equations, not on their parameters."""
    if system.size == 1 or system.is_part:
        return system
    try:
        family = np.concatenate([_edge(system, sample) for sample in (1, 2)])
    except FrontError:
        return system
    blocks = pattern_of(family).blocks
    if len(blocks) == system.size or sympy.count_ops(system.pde.forcing) > _MAX_OPERATIONS:
        return system
    left, right, sizes = triangularise(family)
    if len(sizes) == len(blocks):
        return system
    equations, fields = _exact_flag(left, sizes), _exact_flag(np.linalg.inv(right), sizes)
    if equations is None or fields is None:
        return system
    working = System(change_basis(system.pde, equations, fields))
    working.typed, working.basis = system, np.array(fields.inv(), float)
    return working


def _edge(system: System, sample: int) -> Array:
    """The invaded state's matrices, at parameter values that have nothing special."""
    phases = [sample * (i + 2.0) ** _PHASE_POWER for i in range(len(system.parameters))]
    p = [_MIDDLE + _SPREAD * np.sin(phase) for phase in phases]
    coefficients, mass = system.symbol(system.ahead(p), p)
    return np.concatenate([coefficients, mass[None]])


def _exact_flag(rows: Array, sizes: tuple[int, ...]) -> sympy.Matrix | None:
    """A rational matrix whose leading rows span what those of `rows` do, block by block."""
    chosen = sympy.zeros(0, len(rows))
    for count in accumulate(sizes):
        for row in _echelon(rows[:count]):
            exact = [_rational(value) for value in row]
            if None in exact:
                return None
            if (longer := chosen.col_join(sympy.Matrix([exact]))).rank() > chosen.rows:
                chosen = longer
        if chosen.rows != count:
            return None
    return chosen


def _echelon(rows: Array) -> Array:
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)
    for i in range(len(rows)):
        j = int(np.argmax(np.abs(rows[i]) > 0.5 * np.abs(rows[i]).max()))
        pivot = rows[i] / rows[i, j]
        rows = rows - np.outer(rows[:, j], pivot)
        rows[i] = pivot
    return rows


def _rational(value: float) -> sympy.Rational | None:
    if abs(value) < _ZERO:
        return sympy.S.Zero
    simple = simple_fraction(value, _MAX_DENOMINATOR)
    return sympy.Rational(simple) if abs(simple - value) <= _MATCH * abs(value) else None
