"""A scan across a jump between two stable fronts, where each choice is a close call, and slow.

A large outbreak exists throughout, but from g = 0.466 on small data set off a small one, which is
pulled. The exit status is 1 if the scan does not find that.

Usage: python benchmarks/jump.py
"""

import sys
import time

import numpy as np

import pacopy_fronts as pf


class Subcritical(pf.Model):
    equations = "S_t = -S*I*(1 + k*I)/2; I_t = 2*I_xx + S*I*(1 + k*I)/2 - g*I"
    parameters = {"k": 12, "g": 0.48}
    ahead = {"S": 1}


def main() -> int:
    start = time.process_time()
    diagram = pf.scan(Subcritical(), "g", (0.3, 0.48))
    print(diagram, f"{time.process_time() - start:.0f} s", sep="\n")
    selected = diagram.selected
    jump = int(np.abs(np.diff(selected.speed)).argmax())
    ends = selected.speed[0] > 2 and abs(selected.speed[-1] - 0.4) < 1e-12
    placed = np.abs(selected["g"][[jump, jump + 1]] - 0.465).max() < 2e-3
    return int(not (ends and placed and selected._gaps == (jump + 1,)))


if __name__ == "__main__":
    sys.exit(main())
