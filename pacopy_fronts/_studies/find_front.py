"""The front of a model at its own parameters."""

from .._discretisation.bvp import PULLED, PUSHED
from .._discretisation.differences import FiniteDifferences
from .._discretisation.on_grid import on_grid, require_grid
from .._equations.model import Model, require_model
from .._problems.front import Front
from .._start.start import Start
from .options import TOL, one_of, tolerance


def find_front(
    model: Model,
    *,
    kind: str | None = None,
    tol: float = TOL,
    grid: FiniteDifferences | None = None,
) -> Front:
    """The front that steep initial data select.

    `kind`, "pulled" or "pushed", asks for that family whether or not it is selected. `tol` bounds
    the speed's error relative to its natural size. `grid` selects the paper's scheme instead.

    Raises NoSteadyFrontError where the invasion is oscillatory or anomalous, or the front unstable.
    """
    require_model(model)
    one_of(kind, "kind", (None, "pulled", "pushed"))
    tol, grid = tolerance(tol), require_grid(grid)
    start = Start(model._system, tuple(model._values))
    if kind is None:
        solution = start.selected(tol)
    else:
        solution = start.of_family(PULLED if kind == "pulled" else PUSHED, tol)
    return Front(model, on_grid(solution, grid))
