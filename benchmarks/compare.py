"""Two transition curves of 40 points to 1e-8, by pacopy-fronts, AUTO-07p and SciPy's solve_bvp.

The three take turns on one core, and every run starts from nothing but the model. Ours is told a
wide bracket; the others have meshes and guesses that were tuned against the answers. The exit
status is 1 if a true error exceeds 1e-8 or our error bar, or our median CPU time exceeds AUTO's.
"""

import argparse
import gc
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from statistics import median

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

from peers import auto, scipy_bvp  # noqa: E402
from peers.jobs import KELLER_SEGEL, LOTKA_VOLTERRA, POINTS, TOL, Clock, Curve, Job  # noqa: E402

import pacopy_fronts as pf  # noqa: E402
from pacopy_fronts._dispersion.change_of_variables import working_system  # noqa: E402

US, AUTO, SCIPY = "pacopy-fronts", "AUTO-07p", "solve_bvp"
RATIO = 1.0
KNOWN_TO = 1e-10

Contestant = Callable[[Job, Clock], Curve]


def set_up(job: Job, clock: Clock) -> None:
    """Parse the model, and derive and compile each function that is otherwise made on first use."""
    with clock.running():
        system = working_system(getattr(pf.models, job.model)()._system)
        for name, member in vars(type(system)).items():
            if isinstance(member, cached_property):
                getattr(system, name)


def solved(job: Job, clock: Clock) -> tuple[pf.Branch, Curve]:
    grid = job.grid().tolist()
    with clock.running():
        model = getattr(pf.models, job.model)(**{job.parameter: job.first})
        start = pf.find_transition(model, job.unknown, job.bracket, tol=TOL)
        branch = pf.transition_curve(start, job.parameter, (job.first, job.last), at=grid, tol=TOL)
        values = dict(zip(branch[job.parameter], branch[job.unknown], strict=True))
        return branch, {at: values[at] for at in grid}


def ours(job: Job, clock: Clock) -> Curve:
    return solved(job, clock)[1]


def error_over_bar(job: Job, branch: pf.Branch) -> float:
    """The largest ratio of a true error to its bar, allowing for the known value's last digit."""
    points = dict(zip(branch[job.parameter], branch.transitions, strict=True))
    return max(
        abs(points[at].value - value) / (points[at].error + KNOWN_TO)
        for at, value in job.known.items()
    )


def race(
    job: Job, contestants: dict[str, Contestant], repeats: int
) -> tuple[dict[str, list[Clock]], dict[str, Curve]]:
    """Turn by turn, so that a change in the machine's load falls on all alike."""
    clocks: dict[str, list[Clock]] = {name: [] for name in contestants}
    curves = {}
    for _ in range(repeats):
        for name, contestant in contestants.items():
            gc.collect()
            clocks[name].append(clock := Clock())
            curves[name] = contestant(job, clock)
    return clocks, curves


def compare(job: Job, folder: Path, repeats: int) -> list[str]:
    """Print one job's table, and return the targets that it misses."""
    contestants: dict[str, Contestant] = {US: ours}
    symbolic, compilation = Clock(), Clock()
    set_up(job, symbolic)
    branch, _ = solved(job, Clock())
    if not auto.missing():
        contestants[AUTO] = partial(auto.curve, auto.build(job, folder, compilation))
    contestants[SCIPY] = scipy_bvp.curve
    race(job, contestants, 1)  # loads each program
    clocks, curves = race(job, contestants, repeats)
    times = {
        name: (median(c.cpu for c in runs), min(c.cpu for c in runs), median(c.wall for c in runs))
        for name, runs in clocks.items()
    }

    print(f"\n{job.model}: {job.unknown} for {job.parameter} from {job.first:g} to {job.last:g}")
    print(f"{'':31} {'time in ms':^23}   {'ours / theirs':^23}".rstrip())
    columns = f"{'median':>7} {'least':>7} {'wall':>7}"
    print(f"{'':13} {'points':>6} {'true error':>10} {columns}   {columns}")
    for name, curve in curves.items():
        row = f"{name:13} {len(curve):6} {job.error(curve):10.1e} "
        row += " ".join(f"{1e3 * seconds:7.1f}" for seconds in times[name])
        if name != US:
            pairs = zip(times[US], times[name], strict=True)
            row += "   " + " ".join(f"{us / them:7.2f}" for us, them in pairs)
        print(row)
    share = error_over_bar(job, branch)
    apart = max(abs(value - curves[SCIPY][at]) for at, value in curves[US].items())
    print(f"Our true error is at most {share:.2f} of its bar.")
    print(f"Over all {POINTS} points, we differ from {SCIPY} by at most {apart:.1e}.")
    once = f"our symbolic set-up {1e3 * symbolic.cpu:.0f} ms"
    if AUTO in times:
        once += f", AUTO's compilation {1e3 * compilation.cpu:.0f} ms"
    print(f"Not included: {once}.")

    misses = [f"{name}'s error" for name, curve in curves.items() if not job.error(curve) <= TOL]
    if not share <= 1:
        misses.append("our error bar")
    if AUTO in times and (ratio := times[US][0] / times[AUTO][0]) > RATIO:
        misses.append(f"{ratio:.2f} times AUTO's time (target {RATIO})")
    return [f"{job.model}: {miss}" for miss in misses]


def pin() -> str:
    """Keep this process and its children on one core."""
    if not hasattr(os, "sched_setaffinity"):
        return "one thread (this system cannot pin it to a core)"
    core = max(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {core})
    return f"core {core}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15, help="timed runs of each (15)")
    if (repeats := parser.parse_args().repeats) < 1:
        parser.error("--repeats must be at least 1")
    print(f"{repeats} runs each on {pin()}: median and least CPU time, and median wall time.")
    if reason := auto.missing():
        print(f"{AUTO} is skipped: {reason}.")
    # Another model loads the library's modules, so that they do not count as symbolic set-up.
    pf.find_transition(pf.models.Autocatalytic(), "k", (1, 5), tol=TOL)
    with tempfile.TemporaryDirectory() as folder:
        jobs = LOTKA_VOLTERRA, KELLER_SEGEL
        misses = [miss for job in jobs for miss in compare(job, Path(folder), repeats)]
    print("", *(f"Missed: {miss}" for miss in misses), sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
