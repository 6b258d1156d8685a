"""The files that a command writes."""

import pacopy_fronts as pf

from .job import Job
from .outcome import Outcome


def check_outputs(job: Job) -> None:
    pass


def write_outputs(job: Job, outcome: Outcome) -> None:
    for path in job.out:
        (pf.save if path.lower().endswith(".npz") else pf.export)(path, outcome.result)
        outcome.written.append(path)
