"""Recompute the speeds of tests/cases/applied.toml: python -m benchmarks.references [WORD]."""

import sys
import tomllib
from pathlib import Path

from . import flat_edges, pulses, rinzel_keller, scales, sharp_edges, switches
from .orbits import TOLERANCES

CASES = Path(__file__).parents[2] / "tests" / "cases" / "applied.toml"
SPEEDS = sharp_edges.SPEEDS | flat_edges.SPEEDS | switches.SPEEDS | pulses.SPEEDS | scales.SPEEDS
MARGIN = 10  # A reference must be this many times better than the accuracy that its case asks.


def main(word: str = "") -> int:
    """Print each speed and its relative distance from the file's, at both tolerances."""
    cases = [c for c in tomllib.loads(CASES.read_text("utf-8"))["case"] if word in c["name"]]
    good = 0
    for case in cases:
        speeds = [SPEEDS[case["name"]](rtol) for rtol in TOLERANCES]
        misses = [abs(speed / case["speed"] - 1) for speed in speeds]
        holds = all(miss <= case["tol"] / MARGIN for miss in misses)
        good += holds
        columns = [f"{speeds[-1]:18.12g}", *(f"{miss:.0e}" for miss in misses), case["name"]]
        print("ok  " if holds else "FAIL", *columns, sep="  ", flush=True)
    if not word:
        for rtol in TOLERANCES:
            print("FitzHugh-Nagumo fold (eps, speed):", pulses.fitzhugh_nagumo_fold(rtol))
        print("Rinzel-Keller fold (b, speed):", rinzel_keller.fold(0.2, (0.648, 1.03, 2.15)))
    print(f"{good}/{len(cases)} agree")
    return int(not cases or good < len(cases))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
