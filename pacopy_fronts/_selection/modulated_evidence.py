"""The invasion that a modulated front leads, and the caveats where none was found."""

from dataclasses import replace

import numpy as np

from .._bvp.newton import NotConverged
from .._bvp.tolerance import CRUDEST, Tolerance
from .._caveats import HARMONICS, INACCURATE, UNCHECKED, UNSTABLE_WAKE, UNSTEADY, Caveat
from .._errors import FrontError
from .._model.model import Model
from .._modulated.adaptation import TooManyHarmonics
from .._modulated.search import Rough
from .._modulated.solution import ModulatedSolution, resolve
from .._modulated.stability import wake_growth
from .._modulated.wave_train import NoWaveTrain
from .._results.invasion import Invasion, Snapshot
from .._results.modulated_front import ModulatedFront
from .modulated import Unselected

# A tail oscillates if it turns, in time or in space, at this share of the rate at which it decays.
_TURNS = 1e-9


def front_of(model: Model, solution: ModulatedSolution, tol: Tolerance) -> ModulatedFront:
    """A front that is known to be selected, with its caveats."""
    notes = []
    if growth := wake_growth(solution.state):
        sentence = (
            f"The pattern left behind is unstable, at the rate {growth:.3g}. It has the wavenumber "
            "only just behind the front, and then coarsens or becomes irregular."
        )
        notes.append(Caveat(UNSTABLE_WAKE, sentence))
    if solution.tol > tol:
        met = solution.tol.requested
        notes.append(Caveat(INACCURATE, f"The front could be resolved only to tol={met:g}."))
    front = ModulatedFront(model, solution, tuple(notes))
    vars(front)["_objection"] = None
    return front


def resolved(rough: Rough, tol: Tolerance) -> ModulatedSolution:
    """To the tolerance, or else to the crudest."""
    try:
        return resolve(rough.state, rough.family, tol)
    except FrontError:
        if tol >= CRUDEST:
            raise
    return resolve(rough.state, rough.family, CRUDEST)


def led_by(front: ModulatedFront) -> Invasion:
    """Behind a pulled front, an unstable pattern leaves the modes as the better evidence."""
    unstable = any(caveat.code == UNSTABLE_WAKE for caveat in front.caveats)
    linear = unstable and front.kind == "pulled"
    turning = abs(front.nu.imag) + front.frequency / front.speed
    return Invasion(
        model=front.model,
        speed=front.speed,
        error=front.error,
        kind=front.kind,
        edge="oscillating" if turning > -_TURNS * front.nu.real else "exponential",
        behind="pattern",
        leaves=None,
        frequency=front.frequency,
        wavenumber=front.wavenumber,
        evidence="linear" if linear else "front",
        front=None if linear else front,
        caveats=front.caveats,
        _snapshot=Snapshot(front.x, front._components(front.x, 0.0)),
    )


def explained(invasion: Invasion, failure: FrontError) -> Invasion:
    """An invasion with an oscillating edge and weaker evidence, with the reason for that."""
    exists = isinstance(failure, Unselected)
    if invasion.behind != "pattern" or not (exists or invasion.edge == "oscillating"):
        return invasion
    frequency = np.nan if isinstance(failure, Unselected) and failure.outrun else invasion.frequency
    if isinstance(failure, Unselected | NotConverged | NoWaveTrain):
        sentence = (
            f"No periodic front leads ({failure}), so what is left behind may be irregular."
            + " If that pushed the front by under 5%, it would go unseen."
            * (invasion.evidence == "linear")
        )
        note = Caveat(UNSTEADY, sentence)
    else:
        code = HARMONICS if isinstance(failure, TooManyHarmonics) else UNCHECKED
        note = Caveat(code, f"The modulated front was not computed, as {failure}.")
    return replace(invasion, frequency=frequency, caveats=(*invasion.caveats, note))
