"""A front with its error estimates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._bvp.asymptotics import Asymptotics, asymptotics_of
from ..._bvp.family import Family
from ..._bvp.state import Solver
from ..._bvp.tolerance import Tolerance
from ..._types import Array
from .scheme import MeshState

# A rate below this share of the front's own is zero, as far as a computed wake can tell.
_ZERO_RATE = 1e-8
# The layout's units serve while the tail's length is within this factor of them, and each field has
# more than the second of these shares of its amplitude, or less than the first, and so is absent.
_STRETCH, _ABSENT, _SHRUNK = 4, 1e-5, 0.05


@dataclass(frozen=True, eq=False)
class Inverse:
    """A front's factored Jacobian. The scalars that `solve` returns are multiples of `units`.

    `drift` is minus the front's derivative by the parameter `along`, in those units too.
    """

    solve: Solver
    units: Array
    along: int | None
    drift: Array | None


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked front. `state` is the result, and `base` is the front to continue from.

    `excess` is the largest ratio of an error to what `tol` allows, and `noise` is round-off's
    part in it. `value_error` is that of the released parameter. `inverse` is that of the
    Jacobian at `state`.
    """

    state: MeshState
    base: MeshState
    family: Family
    known: Asymptotics | None
    tol: Tolerance
    speed_error: float
    value_error: float
    excess: float
    noise: float = 0.0
    inverse: Inverse | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "inverse": None}

    def within(self, family: Family) -> "Solution":
        """A front at a transition, as a member of one of the families that meet there."""
        return replace(self, family=family, known=self.asymptotics, inverse=None)

    @property
    def adaptive(self) -> "Solution":
        return self

    @cached_property
    def asymptotics(self) -> Asymptotics:
        return self.known or asymptotics_of(self.state, self.family)

    @property
    def wake(self) -> Array:
        """In the typed variables."""
        return self.state.system.typed_state(self.asymptotics.wake, self.state.p)

    @property
    def resolved(self) -> bool:
        edge, found = self.state.layout.leading_edge, self.asymptotics
        fits = edge.fields == (found.block if found.tail else ())
        fits = fits or (not edge.fields and found.optional)
        return self.excess <= 1 and fits and self._in_scale()

    @property
    def chooses_wake(self) -> bool:
        """Whether the wake lies on a line of equilibria, where the front picks its own."""
        slowest = np.abs(self.asymptotics.behind.temporal(np.zeros(1), 0.0)).min(initial=np.inf)
        return bool(slowest <= _ZERO_RATE * self.state.layout.speed * self.state.wavenumber)

    def _in_scale(self) -> bool:
        """Whether the layout's units, against which errors count, are still the front's."""
        state, length = self.state, self.asymptotics.length
        if length and not 1 / _STRETCH < state.layout.length / length < _STRETCH:
            return False
        return not any(_ABSENT < height < _SHRUNK for height in state.space.heights(state.core))
