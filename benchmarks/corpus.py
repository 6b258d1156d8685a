"""True error, error bar and CPU time of each model in tests/corpus.py, at default settings.

Errors and bars are relative to the answer's natural size. Each model runs in a process of its own
that has the library loaded, so its time includes parsing and all symbolic work. The exit status
is 1 if a model fails, is of the wrong kind, or is off by more than 1e-9 or its bar; or if one takes
over 5 s, or the median over 0.3 s.
"""

import argparse
import gc
import multiprocessing
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Ahead of this folder, where `corpus` would be this very script.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from corpus import FRONTS, TRANSITIONS, Case  # type: ignore[attr-defined]  # noqa: E402

import pacopy_fronts as pf  # noqa: E402

ERROR, SLOWEST, MEDIAN, PATIENCE = 1e-9, 5.0, 0.3, 30
CASES = {
    **{f"front {case.name}": case for case in FRONTS},
    **{f"transition {case.name}": case for case in TRANSITIONS},
}


@dataclass(frozen=True)
class Outcome:
    error: float
    bar: float
    share: float  # error / bar, with the known value's own uncertainty added to the bar
    seconds: float
    fault: str | None


def solve(name: str) -> Outcome:
    case, fault = CASES[name], None
    began = time.process_time()
    if isinstance(case, Case):
        front = pf.find_invasion(case.model).front
        assert front is not None
        value, bar, known, size = front.speed, front.error, case.speed, case.scale
        if front.kind != case.kind or not front.selected:
            fault = f"a {front.kind} front with selected={front.selected}, expected {case.kind}"
    else:
        found = pf.find_transition(case.model, case.parameter, case.bounds)
        value, bar, known, size = found.value, found.error, case.value, abs(case.value) or 1.0
    seconds = time.process_time() - began
    error, slack = abs(value - known), case.uncertainty + sys.float_info.epsilon * size
    return Outcome(error / size, bar / size, error / (bar + slack), seconds, fault)


def cold(name: str) -> Outcome:
    """Models share equations, and within one process they would share the parsed ones too."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply_async(solve, (name,)).get(PATIENCE)


def load_library() -> None:
    """The library and sympy import much on first use, which is no model's own cost."""

    class Throwaway(pf.Model):
        equations = "y_t = y_xx + y*(1 - y)*(1 + 7*z)", "z_t = z_xx + y - z"

    pf.find_front(Throwaway())
    pf.find_transition  # noqa: B018
    # Or the collector, in each child, copies every page that it visits.
    gc.freeze()


def summarise(outcomes: dict[str, Outcome]) -> list[str]:
    """Print the worst of each column, and return the targets that are missed."""
    misses = []
    for column, title, limit in [
        ("error", "worst error", ERROR),
        ("share", "worst error/bar", 1.0),
        ("seconds", "slowest, in s", SLOWEST),
    ]:
        values = {name: getattr(outcome, column) for name, outcome in outcomes.items()}
        worst = max(values, key=values.__getitem__)
        print(f"{title:16} {values[worst]:8.2g}  (target {limit:g})  {worst}")
        misses += [f"{name}: {column} {v:.2g}" for name, v in values.items() if not v <= limit]
    middle = median(outcome.seconds for outcome in outcomes.values())
    print(f"{'median, in s':16} {middle:8.2g}  (target {MEDIAN:g})")
    return misses + [f"the median time, {middle:.2f} s"] * (middle > MEDIAN)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the rows whose names hold one of these")
    words = parser.parse_args().words or [""]
    if not (names := [name for name in CASES if any(word in name for word in words)]):
        parser.error("no model has such a name")
    load_library()
    width = max(map(len, names))
    print(f"{'':{width}} {'error':>8} {'bar':>8} {'ratio':>6} {'time s':>6}", flush=True)
    outcomes, misses = {}, []
    for name in names:
        fault: str | None
        try:
            outcome = outcomes[name] = cold(name)
        except multiprocessing.TimeoutError:
            row, fault = "failed", f"no answer in {PATIENCE} s"
        except Exception as error:  # one model's failure should not hide the others' figures
            row, fault = "failed", f"{type(error).__name__}: {error}"
        else:
            row = f"{outcome.error:8.1e} {outcome.bar:8.1e} {outcome.share:6.2f}"
            row, fault = f"{row} {outcome.seconds:6.2f}", outcome.fault
        print(f"{name:{width}} {row}", flush=True)
        if fault:
            misses.append(f"{name}: {fault}")
    print(f"\n{len(outcomes)} of {len(names)} answered")
    if outcomes:
        misses += summarise(outcomes)
    for miss in misses:
        print(f"Missed: {miss}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
