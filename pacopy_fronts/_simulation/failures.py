"""The ways in which a run ends without a front."""

from .._errors import FrontError
from .._model.model import Model
from .._types import Array
from .setup import Setup

# A field this far below its usual size has died out, and one this far above has blown up. No
# transient is expected to go so far and return.
EXTINCT, BLOWN_UP = 1e-7, 1e7
# A failure at this many times the first amplitude is reported as a blow-up.
_GROWN = 100


class Breakdown(FrontError):
    """The solution blew up, or could not be continued."""


def breakdown(model: Model, t: float, w: Array, amplitude: Array, limit: float) -> Breakdown:
    """`limit` is the size at which the deviation w counts as blown up."""
    i = int((abs(w).max(axis=1) / amplitude).argmax())
    state = f"{model.fields[i]} deviates by {abs(w[i]).max():.3g}"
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


def extinction(start: Setup, field: int, t: float) -> FrontError:
    advice = "Larger or wider `initial` data may start a front."
    if start.excitable:
        advice = "The medium is too weakly excitable to carry a pulse"
        advice += "." if start.smooth else ", or `initial` is too small or narrow to start one."
    return FrontError(
        f"The disturbance in {start.model.fields[field]} dies out, by t = {t:.4g}: nothing "
        f"invades. {advice}"
    )
