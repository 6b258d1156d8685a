"""Wall time and peak memory of whole `pacopy-fronts` processes, beside the imports they need.

The exit status is 1 if a scan takes over twice the time of those imports or over 150 MB, or if
`--help` makes them. The commands take turns; wall times need a quiet machine.
"""

import argparse
import os
import shlex
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from statistics import median

RATIO, MEGABYTES = 2.0, 150
HEAVY = "numpy", "scipy", "sympy"

PROGRAM = str(Path(sysconfig.get_path("scripts"), "pacopy-fronts"))
IMPORTS = sys.executable, "-c", "import numpy, scipy.linalg, sympy"
SCANS = [
    (PROGRAM, "scan", "n_t = n_xx + n*(1-n)*(1+B*n)", "B=0:4"),
    (PROGRAM, "scan", "nagumo", "mu=0.1:1"),
]
HELP = PROGRAM, "--help"


def measure(command: tuple[str, ...]) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak resident MB.

    A child's peak is never reported below its parent's, so this script imports nothing heavy.
    """
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"{shlex.join(command)} failed with status {child.returncode}")
    unit = 1 if sys.platform == "darwin" else 1024
    return wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6


def heavy_imports(command: tuple[str, ...]) -> list[str]:
    environment = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    log = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    modules = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.stderr.split("\n")}
    return [name for name in HEAVY if name in modules]


def label(command: tuple[str, ...]) -> str:
    return shlex.join([Path(command[0]).name, *command[1:]])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7, help="timed runs of each (7)")
    if (repeats := parser.parse_args().repeats) < 1:
        parser.error("--repeats must be at least 1")
    if not Path(PROGRAM).exists():
        sys.exit(f"{PROGRAM} is missing: install the package for this Python")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    commands = [IMPORTS, *SCANS, HELP]
    # The first round, which fills the disk cache and compiles byte code, is left out.
    rounds = [{command: measure(command) for command in commands} for _ in range(repeats + 1)][1:]
    base_wall, base_cpu = (median(results[IMPORTS][i] for results in rounds) for i in (0, 1))

    print(f"Median and least wall time, median CPU time and peak memory of {repeats} runs.")
    print(f"{'':56} {'wall s':>6} {'ratio':>5} {'least':>6} {'CPU s':>6} {'ratio':>5} {'MB':>4}")
    misses = []
    for command in commands:
        walls, cpus, peaks = zip(*(results[command] for results in rounds), strict=True)
        wall, cpu, peak = median(walls), median(cpus), max(peaks)
        print(
            f"{label(command):56} {wall:6.3f} {wall / base_wall:5.2f} {min(walls):6.3f} "
            f"{cpu:6.3f} {cpu / base_cpu:5.2f} {peak:4.0f}"
        )
        if command in SCANS and (wall > RATIO * base_wall or peak >= MEGABYTES):
            misses.append(f"{label(command)} (targets: ratio {RATIO}, {MEGABYTES} MB)")
    if heavy := heavy_imports(HELP):
        misses.append(f"--help imports {', '.join(heavy)}")
    else:
        print(f"--help imports none of {', '.join(HEAVY)}.")
    for miss in misses:
        print(f"Missed: {miss}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
