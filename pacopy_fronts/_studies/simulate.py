"""The PDE integrated in time."""

from collections.abc import Callable
from contextlib import suppress

from .._bvp.tolerance import CRUDEST
from .._errors import FrontError, Interrupted
from .._model.model import Model, require_model
from .._results.coverage import covered
from .._results.simulation import Simulation
from .._selection.evidence import data_of
from .._selection.invasion import InvasionSearch
from .._simulation.default_data import may_be_overtaken
from .._simulation.initial import Initial
from .._simulation.simulate import integrate


@covered
def simulate(
    model: Model,
    *,
    initial: Initial | None = None,
    duration: float | None = None,
    field: str | None = None,
    tol: float = 1e-5,
    progress: Callable[[float], object] | None = None,
) -> Simulation:
    """Integrate the PDE in time, and measure the speed at which it spreads to the right.

    Blow-up and extinction raise a FrontError, and Ctrl-C an Interrupted, whose `.partial` is the
    simulation so far, or None if it had not begun.

    Args:
        model: An instance of a Model, such as `Nagumo(mu=0.2)`.
        initial: A function of the array x that returns all fields, or a mapping from some fields to
            such functions. The others start in the invaded state, and elliptic ones are solved for.
            For a system whose invaded state is unstable, the default is a little of every field
            that can grow. Otherwise, or if the model has a `wake`, it is a smooth step from the
            wake, with a little of any field that this lacks. A follower that would overtake the
            first front is brought up to it.
        duration: The final time. By default the run lasts until the speed is known to `tol`.
        field: The field whose front is measured. The default is the fastest.
        tol: The error aimed for, from 1e-8 to 0.1, relative to the model's own unit of speed:
            sqrt(D r) for diffusivity D and growth rate r. Where it is out of reach, `.error` is
            larger and `.stop_reason` says why.
        progress: Called now and then with the fraction done.
    """
    if initial is None and field is None and duration is None:
        try:
            initial = _caught_up(require_model(model))
        except KeyboardInterrupt:
            raise Interrupted() from None
    return integrate(
        model, initial=initial, duration=duration, field=field, tol=tol, progress=progress
    )


def _caught_up(model: Model) -> Initial | None:
    """Data in which a faster follower has caught up, if there is one: no run would wait for it."""
    if len(model._pde.fields) > 1 and not model.wake:
        with suppress(FrontError):
            if not may_be_overtaken(model):
                return None
            found = InvasionSearch(model, CRUDEST, thorough=False).selection
            if found and found.pilot and found.pilot.brought_up:
                return data_of(found.pilot)
    return None
