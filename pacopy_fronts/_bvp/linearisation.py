"""What Newton's method needs at one point."""

from typing import NamedTuple

from .._types import Array
from .far_field import FarField
from .state import Scheme, Solver


class Linearisation(NamedTuple):
    """The residual, its derivative by the continuation parameter, and the factored Jacobian.

    `border` holds the Jacobian's columns for the scalars.
    """

    residual: Array
    drift: Array
    solve: Solver
    far: FarField
    jets: Array
    border: Array
    space: Scheme
