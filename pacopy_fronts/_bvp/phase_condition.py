"""The phase condition, which picks one of a front's translates."""

from dataclasses import dataclass

HALF_WAY = 0.5


@dataclass(frozen=True)
class PhaseCondition:
    """At the origin, the field with index `field` has the share `level` of its jump left to go.

    If the front is `anchored`, an interface is at the origin instead, and `level` is only a scale.
    """

    field: int
    level: float = HALF_WAY
    anchored: bool = False

    @property
    def half_way(self) -> bool:
        return self.level == HALF_WAY and not self.anchored

    @property
    def in_tail(self) -> bool:
        """Whether the origin lies ahead of the middle, as for a front far wider than its tail."""
        return self.level < HALF_WAY

    @property
    def height(self) -> float:
        """The front's size at the origin, against that of one that is pinned half way."""
        return self.level / HALF_WAY
