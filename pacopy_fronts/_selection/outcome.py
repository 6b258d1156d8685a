"""What the search for the leading front ends with."""

from dataclasses import dataclass, field

from .._results.invasion import Invasion
from .._results.simulation import Simulation
from .._simulation.pilot import Pilot
from .candidates import Candidate


@dataclass(frozen=True, eq=False)
class Selection:
    """The `leader` is the front that the data converge to. Without one, there is a `pilot`.

    `others` are the further stable fronts, and `terrace` says that large data carry a further
    state behind the leader. `doubt` is what kept a simulation from confirming the leader.
    `run` is an accurate simulation that went on from the pilot, if one was needed to decide.
    `linear` is an invasion that has been established with neither a front nor a pilot.
    """

    leader: Candidate | None
    pilot: Pilot | None = None
    others: list[Candidate] = field(default_factory=list)
    terrace: bool = False
    doubt: str = ""
    run: Simulation | None = None
    linear: Invasion | None = None
