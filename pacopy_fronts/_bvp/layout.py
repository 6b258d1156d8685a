"""The choices that are frozen while a boundary-value problem is solved or continued."""

from dataclasses import dataclass, replace
from functools import cached_property

from .._types import Array
from .leading_edge import LeadingEdge, Tail
from .phase_condition import PhaseCondition
from .wake_kinds import WakeKind


@dataclass(frozen=True, eq=False)
class Layout:
    """Scales, weights and boundary conditions.

    Position is measured by xi = x / length. With a tail, xi = |nu| x follows nu instead, and
    `length` is only its typical size. Field j is ahead[j] + far field + amplitudes[j] *
    e^(rates[j] max(xi, 0)) * core[j].

    `left` and `right` are rows, of shape (count, order + 1, n), that act on the xi-derivatives
    of the fields over their amplitudes. They project onto the modes of the parameters at which
    the layout was made. The core is negligible at both ends, so they serve at others too.

    `terms[k, i]` is the size of the k-th derivatives in equation i. `pattern` marks the entries
    of the Jacobian at the invaded state that are more than round-off.
    """

    orders: tuple[int, ...]
    length: float
    speed: float
    amplitudes: Array
    rates: Array
    leading_edge: LeadingEdge
    phase: PhaseCondition
    left: Array
    right: Array
    terms: Array
    pattern: Array
    wake: WakeKind

    @cached_property
    def tail(self) -> Tail | None:
        """The leading edge, if it is the paper's exponential far field."""
        return self.leading_edge if isinstance(self.leading_edge, Tail) else None

    def pinned_at(self, level: float) -> "Layout":
        """The same layout, with the phase condition at another level."""
        return replace(self, phase=replace(self.phase, level=level))
