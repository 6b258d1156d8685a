"""find_invasion on random models, against a plain simulation that shares no code with it.

An answer is wrong if it misses the simulated speed by more than its own error and the simulation's
uncertainty together. Each model runs in a process of its own that has the library loaded, so its
CPU time includes parsing and all symbolic work. The exit status is 1 if an answer is wrong, under
99% are answered or under 90% rest on a front; or if the median time reaches 0.3 s, one takes over
20 s, or a process reaches 500 MB.
"""

import argparse
import contextlib
import gc
import json
import math
import multiprocessing
import os
import resource
import sys
import time
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from drawn.families import FAMILIES, Draw, draw  # noqa: E402
from drawn.plain_simulation import Measurement, measure  # noqa: E402

import pacopy_fronts as pf  # noqa: E402

# The targets: shares of all draws, seconds, and megabytes.
ANSWERED, FRONTS, MEDIAN, SLOWEST, MEGABYTES = 0.99, 0.9, 0.3, 20.0, 500
# Wall seconds after which a draw counts as refused. Three times SLOWEST allows for a busy machine.
PATIENCE = 60
# A reference with a larger relative uncertainty would let real mistakes pass, so it is pointed out.
LOOSE = 0.01
# States further apart than this are different ones: the simulation's is good to a few thousandths.
SAME_STATE = 0.02


@dataclass(frozen=True)
class Answer:
    speed: float
    error: float
    kind: str
    evidence: str
    leaves: Sequence[Mapping[str, float]]  # behind the front, and behind each later stage


@dataclass(frozen=True)
class Outcome:
    answer: Answer | None
    refusal: str
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Trial:
    drawn: Draw
    reference: Measurement
    outcome: Outcome

    @property
    def name(self) -> str:
        return f"{self.drawn.family} {self.drawn.index}"

    @property
    def verdict(self) -> str:
        if not (answer := self.outcome.answer):
            return "REFUSED"
        allowed = answer.error + self.reference.uncertainty
        return "ok" if abs(answer.speed - self.reference.speed) <= allowed < math.inf else "WRONG"

    @property
    def loose(self) -> bool:
        return self.reference.uncertainty > LOOSE * self.reference.speed

    @property
    def other_state(self) -> bool:
        """Only a remark, as a plateau in a simulation may be a state that drifts very slowly."""
        answer, seen = self.outcome.answer, self.reference.leaves
        if not (answer and answer.leaves and seen):
            return False
        pairs = list(zip(self.drawn.fields, seen, strict=True))
        return all(
            any(abs(state[field] - value) > SAME_STATE for field, value in pairs)
            for state in answer.leaves
        )

    def __str__(self) -> str:
        reference, found = self.reference, self.outcome.refusal
        if answer := self.outcome.answer:
            found = f"{answer.speed:.5f} ± {answer.error:.1e} ({answer.kind}, {answer.evidence})"
        parts = [
            f"{self.verdict:7} {self.name}: {found}",
            f"simulated {reference.speed:.5f} ± {reference.uncertainty:.1e}",
            f"{self.outcome.seconds:.2f} s",
        ]
        if self.other_state:
            seen = zip(self.drawn.fields, reference.leaves or (), strict=True)
            parts.append("the simulation leaves " + ", ".join(f"{f} = {v:.3f}" for f, v in seen))
        return " | ".join([*parts, describe(self.drawn)])


class References:
    """Simulated speeds, which a JSON file may keep between runs."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        kept = json.loads(path.read_text()) if path and path.exists() else {}
        self._known = {key: Measurement(**entry) for key, entry in kept.items()}

    def of(self, drawn: Draw) -> Measurement:
        if (key := describe(drawn)) not in self._known:
            self._known[key] = measure(drawn.system)
            self._save()
        return self._known[key]

    def _save(self) -> None:
        if self._path:
            # An interrupted run must not leave half a file.
            draft = self._path.with_name(f"{self._path.name}.{os.getpid()}")
            draft.write_text(json.dumps({k: asdict(m) for k, m in self._known.items()}, indent=1))
            draft.replace(self._path)


def describe(drawn: Draw) -> str:
    ahead = [f"ahead {field} = {value}" for field, value in drawn.ahead.items()]
    return "; ".join([*drawn.equations, *ahead])


def solve(equations: Sequence[str], ahead: Mapping[str, float]) -> Outcome:
    members = {"equations": equations, "ahead": ahead} if ahead else {"equations": equations}
    answer, refusal, began = None, "", time.process_time()
    try:
        with warnings.catch_warnings(action="ignore"):
            found = pf.find_invasion(type("Drawn", (pf.Model,), members)())
    except Exception as error:  # one model's failure should not hide the others' figures
        refusal = " ".join(f"{type(error).__name__}: {error}".split())
    else:
        leaves = [dict(stage.leaves) for stage in (found, *found.stages) if stage.leaves]
        answer = Answer(found.speed, found.error, found.kind, found.evidence, leaves)
    seconds = time.process_time() - began
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return Outcome(answer, refusal, seconds, peak)


def cold(drawn: Draw) -> Outcome:
    """Within one process, a model would profit from what sympy has cached for its family."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        with contextlib.suppress(multiprocessing.TimeoutError):
            return pool.apply_async(solve, (drawn.equations, drawn.ahead)).get(PATIENCE)
        return Outcome(None, f"no answer in {PATIENCE} s", PATIENCE, 0)


def load_library() -> None:
    """The library and sympy import much on first use, which is no model's own cost."""
    solve(("y_t = y_xx + y*(1 - y)*(1 + 7*z)", "z_t = z_xx + y - z"), {})
    # Or the collector, in each child, copies every page that it visits.
    gc.freeze()


def is_front(trial: Trial) -> bool:
    return trial.outcome.answer is not None and trial.outcome.answer.evidence == "front"


def tabulate(trials: Sequence[Trial]) -> None:
    print(f"\n{'':18} draws wrong refused fronts median s slowest s")
    for family in dict.fromkeys(trial.drawn.family for trial in trials):
        own = [trial for trial in trials if trial.drawn.family == family]
        verdicts = Counter(trial.verdict for trial in own)
        seconds = [trial.outcome.seconds for trial in own]
        print(
            f"{family:18} {len(own):5} {verdicts['WRONG']:5} {verdicts['REFUSED']:7} "
            f"{sum(map(is_front, own)):6} {median(seconds):8.2f} {max(seconds):9.2f}"
        )


def summarise(trials: Sequence[Trial]) -> list[str]:
    """Print each figure beside its target, and return the names of those that are missed."""
    verdicts = Counter(trial.verdict for trial in trials)
    answered = (len(trials) - verdicts["REFUSED"]) / len(trials)
    fronts = sum(map(is_front, trials)) / len(trials)
    middle = median(trial.outcome.seconds for trial in trials)
    slowest = max(trials, key=lambda trial: trial.outcome.seconds)
    largest = max(trials, key=lambda trial: trial.outcome.megabytes)
    seconds, peak = slowest.outcome.seconds, largest.outcome.megabytes
    rows = [
        ("wrong", f"{verdicts['WRONG']}", "0", not verdicts["WRONG"], ""),
        ("answered", f"{answered:.1%}", f"{ANSWERED:.0%}", answered >= ANSWERED, ""),
        ("with a front", f"{fronts:.1%}", f"{FRONTS:.0%}", fronts >= FRONTS, ""),
        ("median, in s", f"{middle:.2f}", f"{MEDIAN:g}", middle < MEDIAN, ""),
        ("slowest, in s", f"{seconds:.2f}", f"{SLOWEST:g}", seconds <= SLOWEST, slowest.name),
        ("memory, in MB", f"{peak:.0f}", f"{MEGABYTES}", peak < MEGABYTES, largest.name),
    ]
    print()
    for title, figure, target, _, where in rows:
        print(f"{title:14} {figure:>7}  (target {target})  {where}".rstrip())

    typical = median(trial.reference.uncertainty / trial.reference.speed for trial in trials)
    print(f"\nThe simulation's median uncertainty is {typical:.2%}.")
    if loose := [trial.name for trial in trials if trial.loose]:
        print(f"It is over {LOOSE:.0%} for: {', '.join(loose)}")
    if others := [trial.name for trial in trials if trial.other_state]:
        print(f"It leaves another state than the answer's for: {', '.join(others)}")
    return [title for title, _, _, met, _ in rows if not met]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300, help="the number of draws (300)")
    parser.add_argument("--seed", type=int, default=0, help="which set of draws (0)")
    parser.add_argument(
        "--family",
        choices=FAMILIES,
        metavar="NAME",
        help=f"run only those of the draws that are of this family: {', '.join(FAMILIES)}",
    )
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="FILE",
        help="keep the simulated speeds in this JSON file; delete it if the simulation changes",
    )
    parser.add_argument("--verbose", action="store_true", help="print the right answers too")
    options = parser.parse_args()
    draws = [draw(index, options.seed) for index in range(options.count)]
    if not (draws := [drawn for drawn in draws if options.family in (None, drawn.family)]):
        parser.error("--count is too small to give a draw")
    try:
        references = References(options.cache)
    except (OSError, ValueError, TypeError, AttributeError) as error:
        parser.error(f"{options.cache} is not a cache of speeds: {error}")

    load_library()
    trials = []
    for drawn in draws:
        trials.append(trial := Trial(drawn, references.of(drawn), cold(drawn)))
        if options.verbose or trial.verdict != "ok":
            print(trial, flush=True)
    tabulate(trials)
    misses = summarise(trials)
    for miss in misses:
        print(f"Missed: {miss}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
