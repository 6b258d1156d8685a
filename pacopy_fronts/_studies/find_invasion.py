"""How a little of the invader spreads."""

from .._arguments import TOL
from .._bvp.tolerance import tolerance
from .._caveats import warn
from .._model.model import Model, require_model
from .._results.coverage import covered
from .._results.invasion import Invasion
from .._selection.invasion import InvasionSearch
from .hints import hinted


@covered
def find_invasion(model: Model, *, tol: float = TOL) -> Invasion:
    """How fast, and in what form, a small and localised disturbance spreads.

    It is non-negative, and of the same relative size in every field that can grow. Where the
    invaded state is stable it is a large one. A model that gives its `wake` has chosen the front
    that leaves that state. `tol` bounds the speed's error relative to its natural size, unless the
    evidence is a simulation.

    Each caveat is issued as a FrontWarning. Raises a FrontError if the solution blows up, dies out
    or never spreads.
    """
    with hinted(require_model(model)):
        invasion = InvasionSearch(model, tolerance(tol)).invasion()
    warn(invasion.caveats)
    return invasion
