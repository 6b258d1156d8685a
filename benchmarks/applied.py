"""Speeds, times and memory on models from the applied literature, each run cold.

Usage: python benchmarks/applied.py [word in the names of the cases]
"""

import resource
import statistics
import sys
import time
import tomllib
import warnings
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import pacopy_fronts as pf

CASES = Path(__file__).parents[1] / "tests" / "cases"
MEMBERS = "equations", "parameters", "ahead", "wake"


def attempt(case: dict[str, Any]) -> tuple[str, float, float, float]:
    """What falls short, the true error over its bar, the seconds and the megabytes."""
    warnings.simplefilter("ignore", pf.FrontWarning)
    start, faults, ratio = time.perf_counter(), [], 0.0
    try:
        model = type("Case", (pf.Model,), {key: case[key] for key in MEMBERS if key in case})()
        found, allowed = pf.find_invasion(model), case["tol"] * abs(case["speed"])
        miss = abs(found.speed - case["speed"])
        ratio = miss / (found.error + allowed / 10)
        faults += ["WRONG"] * (ratio > 1) + [f"off by {miss:.0e}"] * (miss > allowed)
        for key in {"kind", "edge", "behind", "evidence"} & case.keys():
            faults += [f"{key} is {getattr(found, key)}"] * (getattr(found, key) != case[key])
    except pf.FrontError as error:
        faults.append(f"refused: {error}")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return ", ".join(faults), ratio, time.perf_counter() - start, megabytes


def main(word: str = "") -> int:
    pf.find_invasion(pf.models.Autocatalytic())  # so that no case is charged for the imports
    wrong = False
    for name in ("published", "applied"):
        cases = tomllib.loads((CASES / f"{name}.toml").read_text("utf-8"))["case"]
        if not (cases := [case for case in cases if word in case["name"]]):
            continue
        with Pool(1, maxtasksperchild=1) as pool:
            faults, ratios, seconds, megabytes = zip(*pool.map(attempt, cases, 1), strict=True)
        for case, fault in zip(cases, faults, strict=True):
            if fault:
                print(f"  {case['name']}: {fault}")
        print(
            f"{name}: {faults.count('')} of {len(cases)} hold; worst error over bar "
            f"{max(ratios):.2f}; median {statistics.median(seconds):.2f} s, slowest "
            f"{max(seconds):.1f} s; {max(megabytes):.0f} MB"
        )
        wrong |= max(ratios) > 1
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
