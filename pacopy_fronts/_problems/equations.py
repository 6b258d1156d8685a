"""The boundary-value problem behind pacopy's five methods."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import largest
from .._bvp.equations import BoundaryValueProblem
from .._bvp.linearisation import Linearisation
from .._errors import FrontError, ModelError
from .._modulated.equations import Linearised, ModulatedEquations
from .._types import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Outside the equations' domain the residual is this large. A driver then shortens its step,
# whereas an exception would end its run and nan would pass its test for convergence.
_HUGE = 1e50


class Equations:
    """A family of fronts on a fixed mesh, as a function of one parameter."""

    def __init__(self, bvp: BoundaryValueProblem | ModulatedEquations) -> None:
        assert bvp.along is not None
        start: Any = bvp.start
        self._bvp: Any = bvp
        self._u0 = bvp.pack(start)
        self._lmbda0 = float(bvp.start.p[bvp.along])
        self._weights = bvp.metric
        self._cache: tuple[object, Linearisation | Linearised | None] = None, None

    @property
    def u0(self) -> Array:
        """A fresh copy of the starting state: drivers change theirs in place."""
        return self._u0.copy()

    @property
    def lmbda0(self) -> float:
        """The parameter's value at `u0`."""
        return self._lmbda0

    def _state(self, u: Array) -> Array:
        u = np.asarray(u, float)
        if u.shape != self._u0.shape:
            raise ModelError(
                f"the state has shape {u.shape}, but this problem's have {self._u0.shape}; "
                "after re-meshing, start from the new problem's u0"
            )
        return u

    def _linearised(self, u: Array, lmbda: float) -> Linearisation | Linearised | None:
        u = self._state(u)
        key, linear = self._cache
        if key != (new := (u.tobytes(), float(lmbda))):
            self._cache = key, linear = None, None  # so that two sets of factors are never held
            try:
                linear = self._bvp.linearise(u.copy(), lmbda)
            except (FrontError, np.linalg.LinAlgError):
                linear = None
            self._cache = new, linear
        return linear

    def f(self, u: Array, lmbda: float) -> Array:
        """The residual."""
        u, (key, linear) = self._state(u), self._cache
        if linear and key == (u.tobytes(), lmbda):
            residual = linear.residual.copy()
        else:
            try:
                residual = self._bvp.residual(u, lmbda)
            except (FrontError, np.linalg.LinAlgError):
                return np.full_like(u, _HUGE)
        return residual if largest(residual) < _HUGE else np.full_like(u, _HUGE)

    def df_dlmbda(self, u: Array, lmbda: float) -> Array:
        """The residual's derivative by the parameter."""
        linear = self._linearised(u, lmbda)
        return linear.drift.copy() if linear else np.zeros_like(self._u0)

    def jacobian_solver(self, u: Array, lmbda: float, rhs: Array) -> Array:
        """Solve with the Jacobian by u. It is factored once for each (u, lmbda)."""
        if linear := self._linearised(u, lmbda):
            with np.errstate(all="ignore"):
                step = linear.solve(self._state(rhs)[:, None])[:, 0]
            if largest(step) < _HUGE:
                return step
        return np.zeros_like(self._u0)

    def jacobian(self, u: Array, lmbda: float) -> "csr_array":
        """The Jacobian by u, for drivers that do their own linear algebra.

        It is the identity outside the equations' domain, where the residual is huge.
        """
        from scipy.sparse import csr_array

        size = len(self._u0)
        rows = columns = np.arange(size)
        values = np.ones(size)
        # Slopes that dwarf the capped residual would give a tiny step, which looks converged.
        if (linear := self._linearised(u, lmbda)) and np.abs(linear.residual).max() < _HUGE:
            rows, columns, values = self._bvp.entries(linear)
        matrix = csr_array((values, (rows, columns)), (size, size))
        matrix.eliminate_zeros()
        return matrix

    def inner(self, a: Array, b: Array) -> float:
        """The mean over the core, plus the sum over the scalar unknowns."""
        return float((a * self._weights).dot(b))

    def norm2_r(self, r: Array) -> float:
        """The mean square of the residual."""
        return float(np.dot(r, r)) / len(r)
