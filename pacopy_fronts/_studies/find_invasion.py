"""How a little of the invader spreads."""

from .._equations.model import Model
from .._results.invasion import Invasion
from .find_front import find_front
from .options import TOL


def find_invasion(model: Model, *, tol: float = TOL) -> Invasion:
    """The invasion that follows the steady front."""
    front = find_front(model, tol=tol)
    edge = "oscillating" if isinstance(front.nu, complex) else "exponential"
    numbers = front.speed, front.error
    return Invasion(model, *numbers, front.kind, edge, "state", front.wake, 0, 0, "front", front)
