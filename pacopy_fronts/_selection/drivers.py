"""Whether an anomalous speed is the speed of the invasion, or only a bound on it."""

from .._dispersion.small_disturbances import spreading_of
from .._dispersion.spreading import Spreading
from .._errors import FrontError
from .._model.functions import Values
from .._model.subsystem import closure, subsystem
from .._model.system import System


def has_free_driver(system: System, p: Values, anomalous: Spreading) -> bool:
    """Whether the tail that drives the invasion is one that the front does not itself produce.

    A tail that it produces has a fixed size beside it. The response to that tail grows without
    bound as the speed falls to the anomalous one, so the front is pushed, if only slightly.
    """
    try:
        own = spreading_of(subsystem(system, closure(system.pde, anomalous.driven)), p).fastest
    except FrontError:
        return True  # by itself the driven field does not spread at all
    return not own.speed >= anomalous.speed - anomalous.error - own.error
