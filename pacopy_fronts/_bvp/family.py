"""The three families of fronts, which differ in two scalar equations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    """Which fronts are sought. All satisfy d = 0, and each is set apart by the rest.

    A pulled front has d_nu = 0, a pushed one alpha = 0. A transition has both, and frees the
    parameter with index `released` to make room.
    """

    double_root: bool
    pure_tail: bool
    released: int | None = None


PULLED = Family(double_root=True, pure_tail=False)
PUSHED = Family(double_root=False, pure_tail=True)


def transition_in(parameter: int) -> Family:
    return Family(double_root=True, pure_tail=True, released=parameter)


AT_TRANSITION = 1e-9
"""Fronts whose margin is within this of zero are at the transition, and count as selected."""
