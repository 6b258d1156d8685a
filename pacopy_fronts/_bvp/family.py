"""The families of fronts, which differ in two scalar equations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    """Which fronts are sought. All satisfy d = 0, and each is set apart by the rest.

    A pulled front has d_nu = 0, a pushed one alpha = 0. A transition has both, and frees the
    parameter with index `released` to make room. Where the edge oscillates, a transition is a
    pushed front with the linear speed instead: the two speeds cross.
    """

    double_root: bool
    pure_tail: bool
    released: int | None = None

    @property
    def crosses(self) -> bool:
        return self.released is not None and not self.double_root


PULLED = Family(double_root=True, pure_tail=False)
PUSHED = Family(double_root=False, pure_tail=True)


def transition_in(parameter: int) -> Family:
    return Family(double_root=True, pure_tail=True, released=parameter)


def crossing(parameter: int) -> Family:
    return Family(double_root=False, pure_tail=True, released=parameter)


AT_TRANSITION = 1e-9
"""Fronts whose margin is within this of zero are at the transition, and count as selected."""
