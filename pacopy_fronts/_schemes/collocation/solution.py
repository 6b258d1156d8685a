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
    def resolved(self) -> bool:
        tail = self.state.layout.tail
        fits = (tail.fields if tail else None) == (
            self.asymptotics.block if self.asymptotics.tail else None
        )
        fits = fits or (tail is None and self.asymptotics.optional)
        return self.excess <= 1 and fits and self._in_scale()

    @property
    def chooses_wake(self) -> bool:
        """Whether the wake lies on a line of equilibria, where the front picks its own."""
        slowest = np.abs(self.asymptotics.behind.temporal(np.zeros(1), 0.0)).min(initial=np.inf)
        return bool(slowest <= 1e-8 * self.state.layout.speed * self.state.wavenumber)

    def _in_scale(self) -> bool:
        """Whether the layout's units, against which errors count, are still the front's."""
        state, nu = self.state, self.asymptotics.nu.real
        if -np.inf < nu < 0 and not 0.25 < -nu * state.layout.length < 4:
            return False
        heights = np.abs(state.space.values(state.core)).max(axis=0)
        return not ((heights > 1e-5) & (heights < 0.05)).any()
