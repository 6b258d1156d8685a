"""Speeds and tail coefficients against a parameter."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from .._arrays import subdivided
from .._results.branch import Branch, Diagram
from .._results.path import Path
from .._results.transition import Transition
from .._types import Array
from . import style
from .style import BLUE, DOT, GREEN, GREY, KINDS, SPEED, Axes, label, legend, number, setting

# The parabola is drawn until it is this share of the picture's height from the pushed branch.
_STRAY = 0.03
_PARTS = 16  # of each step of the branch, so that the parabola can end between two fronts
# The extrapolated onset of bistability may overshoot a little if it lies on the next front.
_LATEST_ONSET = 1.05
_DIGITS = 5  # of a transition in the legend; more would not be read off a picture
_REACH = 2  # unselected coefficients are shown up to this multiple of the selected ones


def _runs(
    kinds: Sequence[str], gaps: Sequence[int], selected: Sequence[bool]
) -> list[tuple[slice, str, bool]]:
    """Unbroken stretches of one kind and one verdict. Neighbours share their end points."""
    runs = []
    edges = [0, *(gap for gap in gaps if 0 < gap < len(kinds)), len(kinds)]

    def step(k: int) -> tuple[str, bool]:
        # A transition counts as pulled and as selected, so its neighbour decides.
        kind = next(kind for kind in ("pushed", "bistable", "pulled") if kind in kinds[k : k + 2])
        return kind, selected[k] and selected[k + 1]

    for first, last in zip(edges, edges[1:], strict=False):
        if last == first + 1:
            runs.append((slice(first, last), kinds[first], selected[first]))
        for (kind, chosen), group in groupby(range(first, last - 1), step):
            steps = list(group)
            runs.append((slice(steps[0], steps[-1] + 2), kind, chosen))
    return runs


def _line(ax: Axes, x: Array, y: Array, colour: str, selected: bool, text: str) -> None:
    look = {"linewidth": 2.0, "zorder": 3} if selected else {"linewidth": 1.2, "linestyle": "--"}
    text = text if selected else f"{text}, not selected"
    ax.plot(x, y, color=colour, marker="." if len(x) == 1 else "", label=text, **look)


def _onset(branch: Branch, k: int) -> float:
    """Where bistability sets in between the fronts k - 1 and k, as a fractional index."""
    x, squares = branch[branch.parameter], branch.linear_speed**2
    last, step = (k - 1, 1) if branch[k].kind == "bistable" else (k, -1)
    before = last - step
    if 0 <= before < len(branch) and max(before, last) not in branch._gaps:
        # c_lin^2 vanishes linearly with the growth rate, unless there is a drift.
        fall = (squares[before] - squares[last]) * (x[last + step] - x[last])
        share = squares[last] * (x[last] - x[before]) / fall if fall else np.nan
        if 0 <= share <= _LATEST_ONSET:
            return last + step * min(float(share), 1.0)
    return k - 0.5


def _speeds(ax: Axes, branch: Branch, selected: Sequence[bool], wanted: set[bool]) -> None:
    if not branch:
        return
    kinds, index = branch.kind, np.arange(len(branch), dtype=float)
    changes = np.flatnonzero(np.diff(kinds == "bistable")) + 1
    at = [int(k) for k in changes if k not in branch._gaps]
    # A point of no kind, on the step in which the colour changes.
    places = np.insert(index, at, [_onset(branch, k) for k in at])
    x, y = (np.interp(places, index, values) for values in (branch[branch.parameter], branch.speed))
    gaps = [gap + sum(k < gap for k in at) for gap in branch._gaps]
    verdicts = np.insert(selected, at, True).tolist()
    for run, kind, chosen in _runs(np.insert(kinds, at, "").tolist(), gaps, verdicts):
        if chosen in wanted:
            _line(ax, x[run], y[run], KINDS[kind], chosen, kind)


def _frame(ax: Axes, branch: Branch, quantity: str) -> None:
    ax.set(xlabel=label(branch.parameter), ylabel=quantity)
    remark(ax, branch)
    legend(ax)


def remark(ax: Axes, branch: Branch) -> None:
    if not branch:
        style.note(ax, f"No fronts: {branch.stop_reason}")
    elif not branch.complete:
        style.note(ax, f"Ends early: {branch.stop_reason}")


def branch_speed(branch: Branch, ax: Axes) -> None:
    x = branch[branch.parameter]
    style.choose_scales(ax, x, branch.speed)
    _speeds(ax, branch, [front.selected for front in branch], {True, False})
    style.hide_noise(ax, x, branch.speed, branch.error.max(initial=0.0))
    _frame(ax, branch, SPEED)


def _verdicts(diagram: Diagram, family: Branch) -> list[bool]:
    """Which of a family's fronts the scan has selected, which spares each its spectrum."""
    name = diagram.parameter
    chosen = set(zip(diagram.selected[name], diagram.selected.kind, strict=True))
    points = zip(family[name], family, strict=True)
    return [(x, f.kind) in chosen or f._at_transition for x, f in points]


def diagram_speed(diagram: Diagram, ax: Axes) -> None:
    selected, families = diagram.selected, (diagram.pulled, diagram.pushed)
    x = selected[diagram.parameter]
    speeds = np.concatenate([branch.speed for branch in (selected, *families)])
    style.choose_scales(ax, x, speeds)
    _speeds(ax, selected, [True] * len(selected), {True})
    for family in families:
        _speeds(ax, family, _verdicts(diagram, family), {False})
    for transition in diagram.transitions:
        _parabola(ax, diagram, transition, float(np.ptp(speeds)))
        mark(ax, transition, transition.front.speed)
    for fold in diagram.folds:
        text = "fold, " + setting(fold.parameter, fold.value, _DIGITS)
        ax.plot(fold.value, fold.speed, label=text, **{**DOT, "marker": "s"})
    style.hide_noise(ax, x, selected.speed, selected.error.max(initial=0.0))
    _frame(ax, selected, SPEED)


def mark(ax: Axes, transition: Transition, height: float) -> None:
    value = transition.value if abs(transition.value) > transition.error else 0.0
    digits = np.log10(abs(value) / transition.error) if value and transition.error else _DIGITS
    text = "transition, " + setting(transition.parameter, value, int(np.clip(digits, 1, _DIGITS)))
    ax.plot(transition.value, height, label=text, **DOT)


def _parabola(ax: Axes, diagram: Diagram, transition: Transition, height: float) -> None:
    """c_lin + c2 (p - p*)^2, as far as it is any guide to the pushed branch."""
    pushed, centre, c2 = diagram.pushed, transition.value, transition.c2
    x = pushed[diagram.parameter]
    if not len(x):
        return
    here = int(np.abs(x - centre).argmin())
    first = max(gap for gap in (0, *pushed._gaps) if gap <= here)
    last = min(gap for gap in (*pushed._gaps, len(x)) if gap > here)
    x, linear, speed = x[first:last], pushed.linear_speed[first:last], pushed.speed[first:last]
    fine = subdivided(x, _PARTS)
    # Joined by chords as the branch is, since chords of c_lin alone would show as kinks.
    y = np.interp(fine, x, linear + c2 * (x - centre) ** 2)
    stray = fine[~(np.abs(y - np.interp(fine, x, speed)) <= _STRAY * height)]
    # c_lin ends in a square root, which no expansion about the transition follows.
    stray = np.append(stray, (x[np.isnan(linear)] + centre) / 2)
    low, high = stray[stray < centre].max(initial=-np.inf), stray[stray > centre]
    near = (low < fine) & (fine < high.min(initial=np.inf))
    name = style.tex(diagram.parameter)
    text = rf"$c_\mathrm{{lin}} + c_2 ({name} - {{{name}}}_*)^2$"
    if len(diagram.transitions) == 1:
        text += f", $c_2 = {number(c2)}$"
    ax.plot(fine[near], y[near], ":", color="black", linewidth=1.2, zorder=4, label=text)


def _coefficients(ax: Axes, branch: Branch, selected: Sequence[bool]) -> None:
    x, values = branch[branch.parameter], np.array([branch.alpha, branch.beta])
    style.choose_scales(ax, x)
    # Both may grow without bound on the unselected side, so the selected one sets the scale.
    known = np.nan_to_num(np.abs(values))
    sizes = known[:, list(selected) if sum(selected) > 1 else slice(None)].max(axis=1, initial=0.0)
    labels, units = style.common_scale([r"\alpha", r"\beta"], sizes)
    runs = _runs(list(branch.kind), branch._gaps, selected)
    for y, text, colour in zip(values / units[:, None], labels, (BLUE, GREEN), strict=True):
        for run, _, chosen in sorted(runs, key=lambda run: not run[2]):
            _line(ax, x[run], y[run], colour, chosen, text)
    ax.axhline(0, color=GREY, linewidth=0.5)
    if reach := _REACH * (sizes / units).max():
        low, high = ax.get_ylim()
        if low < -reach or high > reach:
            ax.set_ylim(max(low, -reach), min(high, reach))


def branch_tail(branch: Branch, ax: Axes) -> None:
    _coefficients(ax, branch, [front.selected for front in branch])
    _frame(ax, branch, "tail coefficients")


def diagram_tail(diagram: Diagram, ax: Axes) -> None:
    """Along the pulled family if there is one, since alpha vanishes on the pushed one."""
    family = diagram.pulled or diagram.pushed
    _coefficients(ax, family, _verdicts(diagram, family))
    for transition in diagram.transitions:
        mark(ax, transition, 0.0)
    _frame(ax, diagram.selected, f"tail of the {'pulled' if diagram.pulled else 'pushed'} front")


def path(result: Path, ax: Axes) -> None:
    norms, zeros = np.abs(result.u).reshape(len(result.lmbda), -1).max(axis=1), list(result.zeros)
    style.choose_scales(ax, result.lmbda)
    ax.plot(result.lmbda, norms, ".-")
    if zeros:
        ax.plot(result.lmbda[zeros], norms[zeros], label="zero of the monitor", **DOT)
    ax.set(xlabel=r"$\lambda$", ylabel=r"$\max \, |u|$")
    legend(ax)
