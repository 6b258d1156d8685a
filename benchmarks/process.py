"""Wall time and peak memory of whole `pacopy-fronts` processes, beside the imports they need.

The exit status is 1 if a scan takes longer than in the baseline release or over 150 MB, or if
`--help` makes those imports. The commands take turns; wall times need a quiet machine.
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

from peers.release import BASELINE, ROOT, environment, unpacked

MEGABYTES = 150
HEAVY = "numpy", "scipy", "sympy"

PROGRAM = str(Path(sysconfig.get_path("scripts"), "pacopy-fronts"))
IMPORTS = sys.executable, "-c", "import numpy, scipy.linalg, sympy"
SCANS = [
    (PROGRAM, "scan", "n_t = n_xx + n*(1-n)*(1+B*n)", "B=0:4"),
    (PROGRAM, "scan", "nagumo", "mu=0.1:1"),
]
HELP = PROGRAM, "--help"


def measure(command: tuple[str, ...], tree: Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak resident MB.

    A child's peak is never reported below its parent's, so this script imports nothing heavy.
    """
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment(tree)) as child:
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"{shlex.join(command)} failed with status {child.returncode}")
    unit = 1 if sys.platform == "darwin" else 1024
    return wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6


def heavy_imports(command: tuple[str, ...]) -> list[str]:
    logging = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    log = subprocess.run(command, env=logging, capture_output=True, text=True, check=True)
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
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with unpacked(BASELINE) as old:
        runs = [(IMPORTS, ROOT), *((s, tree) for s in SCANS for tree in (ROOT, old)), (HELP, ROOT)]
        # The first round, which fills the disk cache and compiles byte code, is left out.
        _, *rounds = ({run: measure(*run) for run in runs} for _ in range(repeats + 1))

    def ratio(run: tuple, base: tuple) -> float:
        return median(results[run][0] / results[base][0] for results in rounds)

    print(f"Median wall time, its ratio in each turn, CPU time and peak memory of {repeats} runs.")
    print(f"{'':66} {'wall s':>6} {'ratio':>5} {'CPU s':>6} {'MB':>4}")
    misses = []
    for run in runs:
        (command, tree), measured = run, (results[run] for results in rounds)
        walls, cpus, peaks = zip(*measured, strict=True)
        name = label(command) + f", {BASELINE}" * (tree == old)
        times = f"{median(walls):6.3f} {ratio(run, runs[0]):5.2f} {median(cpus):6.3f}"
        print(f"{name:66} {times} {max(peaks):4.0f}")
        if command in SCANS and (ratio(run, (command, old)) > 1 or max(peaks) >= MEGABYTES):
            misses.append(f"{name} (targets: the time of {BASELINE}, {MEGABYTES} MB)")
    if heavy := heavy_imports(HELP):
        misses.append(f"--help imports {', '.join(heavy)}")
    else:
        print(f"--help imports none of {', '.join(HEAVY)}.")
    for miss in misses:
        print(f"Missed: {miss}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
