"""The ways in which a run ends without a front."""

from .._errors import FrontError
from .._model.functions import Values
from .._model.model import Model
from .._model.system import System
from .._types import Array
from .features import steps_over_kinetics
from .setup import Setup

# A field this far below its usual size has died out, and one this far above has blown up. No
# transient is expected to go so far and return.
EXTINCT, BLOWN_UP = 1e-7, 1e7
# A failure at this many times the first amplitude is reported as a blow-up.
_GROWN = 100
# A field fades if it is below the first share of its greatest size, and below the second share of
# its size at the time divided by the last. A decay like t^(-1/2) halves it in that time.
_FADED, _FALLING, _EARLIER = 0.2, 0.7, 4


class Breakdown(FrontError):
    """The solution blew up, or could not be continued."""


class Extinct(FrontError):
    """The disturbance has died out."""


class Unresolved(FrontError):
    """The solution or the kinetics have a feature that the grid does not resolve."""


def is_fading(sizes: Array, times: Array, highest: float) -> bool:
    """Whether a field that had these sizes is far below its greatest, and still falling."""
    earlier = sizes[times.searchsorted(times[-1] / _EARLIER)]
    return bool(sizes[-1] < _FADED * highest and sizes[-1] < _FALLING * earlier)


def require_resolved_kinetics(system: System, p: Values, w: Array) -> None:
    if steps_over_kinetics(system, p, w, switches=True):
        raise Unresolved(
            "The kinetics have a feature that is too narrow for a simulation: it falls "
            "between the points of the grid. Widen it, or use `find_front`."
        )


def breakdown(model: Model, t: float, w: Array, amplitude: Array, limit: float) -> Breakdown:
    """`limit` is the size at which the deviation w counts as blown up."""
    i = int((abs(w).max(axis=1) / amplitude).argmax())
    state = f"{model._pde.fields[i]} deviates by {abs(w[i]).max():.3g}"
    if abs(w).max() > _GROWN * limit / BLOWN_UP:
        return Breakdown(
            f"The solution blows up: at t = {t:.6g}, {state} from the invaded state. "
            "Check that a term saturates the growth."
        )
    return Breakdown(
        f"The solution cannot be continued beyond t = {t:.6g}, where {state} from the "
        "invaded state: it blows up, forms a shock or leaves the range in which the equations "
        "are defined and well posed."
    )


def extinction(start: Setup, field: int, t: float) -> Extinct:
    advice = "Larger or wider `initial` data may start a front."
    if start.excitable:
        advice = "The medium is too weakly excitable to carry a pulse"
        advice += "." if start.smooth else ", or `initial` is too small or narrow to start one."
    return Extinct(
        f"The disturbance in {start.model._pde.fields[field]} dies out, by t = {t:.4g}: nothing "
        f"invades. {advice}"
    )
