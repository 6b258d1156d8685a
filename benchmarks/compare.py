"""This checkout beside an earlier release, AUTO-07p and SciPy's solve_bvp.

    python benchmarks/compare.py            all three parts
    python benchmarks/compare.py curves     three curves of 40 points to 1e-8
    python benchmarks/compare.py map        50 x 50 Lotka-Volterra fronts, in AUTO's curves
    python benchmarks/compare.py fronts     the corpus's fronts, one by one and cold

The contestants take turns on one core, and every run starts from nothing but the model. We are told
a wide bracket; the others have meshes and guesses that were tuned against the answers. The exit
status is 1 if a true error exceeds 1e-8 or our error bar, or if a time misses its target.
"""

import argparse
import gc
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

from peers import auto, scipy_bvp  # noqa: E402
from peers.jobs import JOBS, LOTKA_VOLTERRA, TOL, Clock, Curve, Job  # noqa: E402
from peers.release import BASELINE, ROOT, Worker, unpacked  # noqa: E402

US, AUTO, SCIPY = "pacopy-fronts", "AUTO-07p", "solve_bvp"
# Multiples of AUTO's time. The third curve has no target: nothing was tuned on it.
TARGETS, MAP_TARGET = {"LotkaVolterra": 0.7, "KellerSegel": 0.5}, 85
SIDE, MAP_REPEATS = 50, 3

Workers = dict[str, Worker]


def timed(peer: Callable[[Job, Clock], Curve], job: Job) -> tuple[Clock, Curve]:
    gc.collect()
    return (clock := Clock()), peer(job, clock)


def one_curve(job: Job, workers: Workers, folder: Path, repeats: int) -> list[str]:
    """Print one job's table, and return the targets that it misses."""
    contestants = {name: partial(worker, "curve") for name, worker in workers.items()}
    compilation = Clock()
    if not auto.missing():
        program = auto.build(job, folder, compilation)
        contestants[AUTO] = partial(timed, partial(auto.curve, program))
    if job.bracket:
        contestants[SCIPY] = partial(timed, scipy_bvp.curve)
    # Turn by turn, so that a change in the machine's load falls on all alike.
    first, *rounds = ({n: run(job) for n, run in contestants.items()} for _ in range(repeats + 1))

    print(f"\n{job.model}: {job.unknown} for {job.parameter} from {job.first:g} to {job.last:g}")
    print(
        f"{'':13} {'true error':>10} {'CPU ms':>7} {'least':>7} {'wall':>7} {'ours / theirs':>14}"
    )
    ratios, misses = {}, []
    for name in contestants:
        clocks, error = [turn[name][0] for turn in rounds], job.error(first[name][1])
        ratios[name] = median(turn[US][0].cpu / turn[name][0].cpu for turn in rounds)
        cpus = [clock.cpu for clock in clocks]
        times = median(cpus), min(cpus), median(clock.wall for clock in clocks)
        columns = " ".join(f"{1e3 * seconds:7.1f}" for seconds in times)
        print(f"{name:13} {error:10.1e} {columns} {ratios[name]:9.2f}")
        misses += [f"{name}'s error"] * (not error <= TOL)
    clock, _, share = first[US]
    print(f"Our true error is at most {share:.2f} of its bar.")
    print(f"Our first run, with imports and symbolic work, took {1e3 * clock.cpu:.0f} ms.")
    misses += ["our error bar"] * (not share <= 1)
    if AUTO in ratios:
        print(f"AUTO's compilation took {1e3 * compilation.cpu:.0f} ms.")
        if job.model in TARGETS and ratios[AUTO] > TARGETS[job.model]:
            misses.append(f"{ratios[AUTO]:.2f} times AUTO's time (target {TARGETS[job.model]})")
    return [f"{job.model}: {miss}" for miss in misses]


def curves(workers: Workers, folder: Path, repeats: int) -> list[str]:
    return [miss for job in JOBS for miss in one_curve(job, workers, folder, repeats)]


def square(workers: Workers, folder: Path, repeats: int) -> list[str]:
    program = None if auto.missing() else auto.build(LOTKA_VOLTERRA, folder, Clock())
    seconds: dict[str, list[float]] = {name: [] for name in workers}
    results, units = {}, []
    for _ in range(MAP_REPEATS):
        for name, worker in workers.items():
            taken, *results[name] = worker("square", SIDE)
            seconds[name].append(taken)
            for _ in range(repeats if program else 0):
                units.append(timed(partial(auto.curve, program), LOTKA_VOLTERRA)[0].cpu)
    print(f"\nA map of {SIDE} x {SIDE}")
    unit = median(units or [float("nan")])
    for name, runs in seconds.items():
        print(f"{name:13} {median(runs):5.2f} s, or {median(runs) / unit:3.0f} of AUTO's curves")
    (ours, bars), (theirs, their_bars) = results.values()
    misses = ["the two maps differ"] * (not (abs(ours - theirs) <= bars + their_bars).all())
    if (count := median(seconds[US]) / unit) > MAP_TARGET:
        misses.append(f"the map takes {count:.0f} of AUTO's curves (target {MAP_TARGET})")
    return misses


def fronts(workers: Workers, folder: Path, repeats: int) -> list[str]:
    calls = (US, "find_invasion"), (BASELINE, "find_front")
    count = min(workers[name]("load_corpus", verb) for name, verb in calls)
    rows = [[workers[name]("cold_front", verb, k) for name, verb in calls] for k in range(count)]
    print(f"\nThe {count} fronts of the corpus")
    columns = list(zip(*rows, strict=True))
    for (name, verb), times in zip(calls, columns, strict=True):
        print(f"{name:13} {verb:13} median {1e3 * median(times):5.1f} ms, all {sum(times):.1f} s")
    ratio = median(columns[0]) / median(columns[1])
    return [f"find_invasion takes {ratio:.2f} times as long as find_front did"] * (ratio > 1)


def pin() -> str:
    """Keep this process and its children on one core."""
    if not hasattr(os, "sched_setaffinity"):
        return "one thread (this system cannot pin it to a core)"
    core = max(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {core})
    return f"core {core}"


def main() -> int:
    parts = {"curves": curves, "map": square, "fronts": fronts}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}")
    parser.add_argument("--repeats", type=int, default=15, help="timed runs of each curve (15)")
    options = parser.parse_args()
    if options.repeats < 1 or set(options.parts) - set(parts):
        parser.error(f"--repeats must be at least 1, and the parts are {', '.join(parts)}")
    print(f"On {pin()}. Times are medians, and ratios the medians of those in each turn.")
    if reason := auto.missing():
        print(f"{AUTO} is skipped: {reason}.")
    misses = []
    with tempfile.TemporaryDirectory() as folder, unpacked(BASELINE) as tree:
        for name in options.parts or parts:
            with Worker(ROOT) as ours, Worker(tree) as theirs:
                misses += parts[name]({US: ours, BASELINE: theirs}, Path(folder), options.repeats)
    print("", *(f"Missed: {miss}" for miss in misses), sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
