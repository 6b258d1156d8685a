"""The jobs by AUTO-07p (Debian's packages auto-07p and gfortran).

The equations are in the Fortran files here. Only the compiled program is timed: writing its input
and reading its output are not.
"""

import math
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .jobs import POINTS, Clock, Curve, Job

HERE = Path(__file__).resolve().parent
LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"


@dataclass(frozen=True)
class Tuning:
    source: str
    intervals: int
    left: float
    right: float
    value: float  # the guess at the unknown
    rate: float  # the decay rate of the guess at u
    others: Callable[[float, float], tuple[float, ...]]  # (v, v', ...) from (u, u'/u)
    adaptations: int


def _displaced(u: float, p: float) -> tuple[float, float]:
    return (1 - u) ** 4, -4 * u * p * (1 - u) ** 3


TUNINGS = {
    "LotkaVolterra": Tuning("lv.f90", 10, 7, 33, 8.0, 0.5**0.5, _displaced, 3),
    "KellerSegel": Tuning("ks.f90", 16, 15, 45, 2.0, 1, lambda u, p: (u, u * p), 2),
    "TwoResidents": Tuning("residents.f90", 6, 5, 22, 1.5, 0.9, lambda *u: 2 * _displaced(*u), 3),
}

# THU = THL = 0 turns pseudo-arclength into equal steps in the first parameter.
CONSTANTS = {
    **{"NINT": 1, "NPAR": 11, "IPS": 4, "ILP": 0, "ISP": 0, "ISW": 1},
    **{"JAC": 0, "NCOL": 7, "EPSL": 1e-5, "EPSU": 1e-5, "EPSS": 1e-10, "ITNW": 20, "NWTN": 20},
    **{"ITMX": 8, "IADS": 0, "IID": 0, "NPR": 9999, "IPLT": 0},
    "THL": {2: 0.0},
}


def missing() -> str | None:
    """Why AUTO cannot run here, if it cannot."""
    if not any(LIBRARY.glob("*.o")):
        return f"it is not in {LIBRARY.parent} (install auto-07p, or set AUTO_DIR)"
    return None if shutil.which("gfortran") else "gfortran is not installed"


def build(job: Job, folder: Path, clock: Clock) -> Path:
    program, source = folder / job.model, HERE / TUNINGS[job.model].source
    objects = sorted(LIBRARY.glob("*.o"))
    _call(["gfortran", "-O2", "-fopenmp", source, *objects, "-o", program], folder, clock)
    return program


def _call(command: Sequence[str | Path], folder: Path, clock: Clock) -> None:
    with clock.running():
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


class _Session:
    """Runs of the program in one folder, each from the last point of the one before."""

    def __init__(self, program: Path, folder: Path, tuning: Tuning, clock: Clock) -> None:
        self.program, self.folder, self.clock, self.label = program, folder, clock, 0
        size = 2 + len(tuning.others(0, 0))
        self.constants = {**CONSTANTS, "NDIM": size, "NBC": size, "NTST": tuning.intervals}
        self.constants["THU"] = dict.fromkeys(range(1, size + 1), 0.0)

    def run(self, **constants: Any) -> list[tuple[float, float]]:
        """The first and the last free parameter at each point."""
        constants = {**self.constants, "IRS": self.label, **constants}
        (self.folder / "fort.2").write_text("".join(f"{k}={v}\n" for k, v in constants.items()))
        _call([self.program], self.folder, self.clock)
        rows = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        rows = [row for row in rows if row and row[0] != "0"]
        # AUTO exits with status 0 after "MX", and accepts NaN as converged.
        if not rows or rows[-1][2] == "-9" or "NaN" in rows[-1]:
            raise RuntimeError("AUTO did not converge")
        shutil.copy(self.folder / "fort.8", self.folder / "fort.3")
        self.label = int(rows[-1][3])
        return [(float(row[4]), float(row[-1])) for row in rows]


def _start(session: _Session, job: Job, tuning: Tuning) -> None:
    """Correct a tanh guess and adapt the mesh, by steps in a dummy parameter."""
    with open(session.folder / "guess.dat", "w") as guess:
        for t in (i / 100 for i in range(101)):
            u = 1 / (1 + math.exp(tuning.rate * (t * (tuning.left + tuning.right) - tuning.left)))
            p = tuning.rate * (u - 1)
            print(t, u, p, *tuning.others(u, p), file=guess)
    par = {1: math.log(job.first), 2: tuning.value, 5: tuning.left, 6: tuning.right}
    fixed = {"IAD": 1, "DS": 1.0, "DSMIN": 1.0, "DSMAX": 1.0}
    session.run(**fixed, dat="'guess'", PAR=par, ICP=[4, 2], NMX=2)
    # A new run and a new dummy, or the secant predictor repeats the jump from the guess.
    session.run(**fixed, ICP=[8, 2], NMX=tuning.adaptations + 1)


def _follow(session: _Session, job: Job) -> Curve:
    """Equal steps in the logarithm, which with the known points make up the number asked for."""
    marks = [math.log(at) for at in job.known if job.first < at < job.last]
    steps = POINTS - 1 - len(marks)
    ds = math.log(job.last / job.first) / (steps - 1e-3)
    stops = {"UZSTOP": {1: math.log(job.last)}, "UZR": {1: marks}}
    points = session.run(ICP=[1, 2], IAD=3, NMX=10 * steps, DS=ds, DSMIN=ds, DSMAX=ds, **stops)
    return {
        next((at for at in job.known if abs(math.log(at) - s) < 1e-9), math.exp(s)): value
        for s, value in points
    }


def curve(program: Path, job: Job, clock: Clock) -> Curve:
    tuning = TUNINGS[job.model]
    with tempfile.TemporaryDirectory() as folder:
        session = _Session(program, Path(folder), tuning, clock)
        _start(session, job, tuning)
        return _follow(session, job)
