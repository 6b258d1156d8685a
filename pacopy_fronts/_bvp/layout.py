"""The choices that are frozen while a boundary-value problem is solved or continued."""

from dataclasses import dataclass

from .._types import Array


@dataclass(frozen=True, eq=False)
class Tail:
    """The block of the symbol that carries the far field [alpha (u0 x + u1) + beta u0] e^(nu x).

    The Jordan chain is normalised by u0[pivot] = sign and u1[pivot] = 0, where `pivot` counts
    within `fields`. `border` lies outside the range of the singular symbol.
    """

    fields: tuple[int, ...]
    pivot: int
    sign: float
    border: Array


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
    of the Jacobian at the invaded state that are more than round-off. The front is pinned where
    field `phase` has the share `level` of its jump left to go.
    """

    orders: tuple[int, ...]
    length: float
    speed: float
    amplitudes: Array
    rates: Array
    tail: Tail | None
    phase: int
    left: Array
    right: Array
    terms: Array
    pattern: Array
    level: float = 0.5
