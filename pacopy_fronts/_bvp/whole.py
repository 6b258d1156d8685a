"""The boundary-value problem of a polynomial model, evaluated by the kernel in one call.

It computes what `BoundaryValueProblem` does step by step, with the same compiled loops. On a mesh
of the usual size, the calls between those steps cost as much as they do.
"""

from typing import Any

import numpy as np

from .. import _kernel
from .._types import Array
from .derivatives import IMAGINARY_STEP
from .far_field import FarField, tables_of
from .linearisation import Linearisation
from .state import SCALARS, Scheme, State

_NO_SHIFT = np.zeros((0, 0))


class Whole:
    """`values` are as in `Unknowns`, and `conditions` counts those on the dispersion relation."""

    def __init__(self, start: State[Scheme], parts: tuple[Any, ...], conditions: int) -> None:
        self._start, self._parts, self._conditions = start, parts, conditions

    @classmethod
    def of(cls, start: State[Scheme], conditions: int) -> "Whole | None":
        """None unless the kernel can take this model in this scheme."""
        system = start.system
        if not (_kernel.compiled and system.ahead_is_fixed and (scheme := start.space.tables())):
            return None
        if (tapes := system.tapes) is None:
            return None
        far = tables_of(start.layout)
        return cls(start, (*tapes, far.for_kernel, far.outside, *scheme, start.ahead), conditions)

    def __bool__(self) -> bool:
        """A problem may have been pickled where there was a kernel."""
        return _kernel.compiled is not None

    def residuals(self, values: Array, u: Array) -> Array:
        """For each column of values and row of u."""
        return _kernel.compiled.residuals(self._parts, values, u, self._conditions)

    def linearise(
        self, values: Array, u: Array, stepped: Array, units: Array, free: int, shift: float
    ) -> Linearisation | None:
        """The first `free` of the rows `stepped` are unknowns. None if the mass is no constant."""
        start, system, kernel = self._start, self._start.system, _kernel.compiled
        if shift and (system.mass_varies or system.pde.velocities):
            return None
        p = values[len(SCALARS) :].tolist()
        mass = shift * system.mass(start.ahead, p) if shift else _NO_SHIFT
        steps = stepped, units, IMAGINARY_STEP, free
        residual, drift, border, factors, found, jets, slopes = kernel.linearise(
            self._parts, values, u[None], self._conditions, *steps, mass
        )
        far = FarField(system, start.layout, p, start.ahead[:, None], values[:, None], found)
        far.known_jacobian = jets, shift, slopes.transpose(2, 0, 1)

        def solve(rhs: Array) -> Array:
            return kernel.solve_condensed(factors, rhs.T).T

        return Linearisation(residual, drift, solve, far, jets, border, start.space)
