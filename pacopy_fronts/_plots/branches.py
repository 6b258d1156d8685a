"""Speeds, frequencies, wavenumbers and tail coefficients against a parameter."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._arrays import subdivided
from .._results.branch import Branch, Diagram
from .._results.columns import Member, entry
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.path import Path
from .._results.transition import Transition
from .._types import Array
from . import style
from .style import (
    BLUE,
    DOT,
    GREEN,
    GREY,
    KINDS,
    SPEED,
    Axes,
    Painter,
    label,
    legend,
    number,
    setting,
)

# The parabola is drawn until it is this share of the picture's height from the pushed branch.
_STRAY = 0.03
_PARTS = 16  # of each step of the branch, so that the parabola can end between two fronts
# The extrapolated onset of bistability may overshoot a little if it lies on the next front.
_LATEST_ONSET = 1.05
_DIGITS = 5  # of a transition in the legend; more would not be read off a picture
_REACH = 2  # unselected coefficients are shown up to this multiple of the selected ones
_QUANTITIES = {"speed": SPEED, "frequency": r"frequency $\omega$", "wavenumber": "wavenumber $k$"}


class _Vertex(NamedTuple):
    """A point of a line. It `starts` one that does not continue the point before."""

    x: float
    y: float
    kind: str
    selected: bool
    starts: bool = False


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
    # A value between two that are not known would leave no trace as a line.
    known = np.pad(np.isfinite(y), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    dots = {"marker": ".", "markevery": alone} if alone.any() else {}
    ax.plot(x, y, color=colour, label=text, **dots, **look)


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


def _crosses(member: Member) -> bool:
    return not isinstance(member, Invasion) and member._at_crossing


def _pulled_value(corner: Member, name: str, pulled: Branch | None) -> float:
    """At a crossing only the speed is continuous. The rest is read off the pulled family."""
    if name == "speed":
        return corner.speed
    if not pulled:
        return np.nan
    x, at = pulled[pulled.parameter], corner.parameters[pulled.parameter]
    if np.searchsorted(x, at) in pulled._gaps:
        return np.nan
    return float(np.interp(at, x, getattr(pulled, name), np.nan, np.nan))


def _vertices(
    branch: Branch, name: str, selected: Sequence[bool], pulled: Branch | None
) -> list[_Vertex]:
    """The fronts, and the points between two of them at which the colour changes."""
    x, y, kinds = branch[branch.parameter], getattr(branch, name), branch.kind.tolist()
    index, vertices = np.arange(len(branch)), []
    for k, member in enumerate(branch):
        starts = k in branch._gaps
        if k and not starts:
            if kinds[k - 1] == "pulled" and _crosses(member):
                value, starts = _pulled_value(member, name, pulled), True
                vertices.append(_Vertex(x[k], value, "pulled", True))
            elif kinds[k] == "pulled" and _crosses(branch[k - 1]):
                value = _pulled_value(branch[k - 1], name, pulled)
                vertices.append(_Vertex(x[k - 1], value, "pulled", True, starts=True))
            elif (kinds[k - 1] == "bistable") != (kinds[k] == "bistable"):
                at, value = (float(np.interp(_onset(branch, k), index, v)) for v in (x, y))
                vertices.append(_Vertex(at, value, "", True))
        vertices.append(_Vertex(x[k], y[k], kinds[k], selected[k], starts))
    return vertices


def _lines(
    ax: Axes,
    branch: Branch,
    name: str,
    selected: Sequence[bool],
    wanted: set[bool],
    pulled: Branch | None = None,
) -> None:
    if not branch:
        return
    x, y, kinds, verdicts, starts = zip(*_vertices(branch, name, selected, pulled), strict=True)
    for run, kind, chosen in _runs(kinds, np.flatnonzero(starts).tolist(), verdicts):
        if chosen in wanted:
            _line(ax, np.array(x[run]), np.array(y[run]), KINDS[kind], chosen, kind)


def _frame(ax: Axes, branch: Branch, quantity: str, explained: bool = False) -> None:
    ax.set(xlabel=label(branch.parameter), ylabel=quantity)
    if not explained:
        remark(ax, branch)
    legend(ax)


def remark(ax: Axes, branch: Branch) -> None:
    if not branch:
        style.note(ax, f"No fronts: {branch.stop_reason}")
    elif not branch.complete:
        style.note(ax, f"Ends early: {branch.stop_reason}")


def _own_verdicts(branch: Branch) -> list[bool]:
    return [entry(member, "selected") for member in branch]


def _finish(ax: Axes, branch: Branch, name: str, explained: bool = False) -> None:
    values, key = getattr(branch, name), "error" if name == "speed" else f"{name}_error"
    noise = np.nan_to_num([entry(member, key) for member in branch]).max(initial=0.0)
    style.hide_noise(ax, branch[branch.parameter], values, noise)
    _frame(ax, branch, _QUANTITIES[name], explained)
    if unknown := int(np.isnan(values).sum()):
        x = branch[branch.parameter]
        ax.update_datalim(np.column_stack([x, x]), updatey=False)
        ax.autoscale_view()
        ending = "" if branch.complete else f". Ends early: {branch.stop_reason}"
        style.note(ax, f"The {name} is not known at {unknown} of {len(branch)} points{ending}")


def _branch(name: str, branch: Branch, ax: Axes) -> None:
    style.choose_scales(ax, branch[branch.parameter], getattr(branch, name))
    _lines(ax, branch, name, _own_verdicts(branch), {True, False})
    _finish(ax, branch, name)


def _verdicts(diagram: Diagram, family: Branch) -> list[bool]:
    """Which of a family's fronts the scan has selected, which spares each its spectrum."""
    name = diagram.parameter
    chosen = set(zip(diagram.selected[name], diagram.selected.kind, strict=True))
    points = zip(family[name], family, strict=True)
    return [(x, f.kind) in chosen or (isinstance(f, Front) and f._at_transition) for x, f in points]


def _diagram(name: str, diagram: Diagram, ax: Axes) -> None:
    selected, families = diagram.selected, (diagram.pulled, diagram.pushed)
    values = np.concatenate([getattr(branch, name) for branch in (selected, *families)])
    style.choose_scales(ax, selected[diagram.parameter], values)
    _lines(ax, selected, name, [True] * len(selected), {True}, diagram.pulled)
    for family in families:
        _lines(ax, family, name, _verdicts(diagram, family), {False})
    for transition in diagram.transitions:
        if name == "speed":
            _parabola(ax, diagram, transition, float(np.ptp(values)))
        mark(ax, transition, entry(transition, name))
    folds = diagram.folds if name == "speed" else ()
    for fold in folds:
        text = "fold, " + setting(fold.parameter, fold.value, _DIGITS)
        ax.plot(fold.value, fold.speed, label=text, **{**DOT, "marker": "s"})
    # A fold's mark says why the branch ends there.
    _finish(ax, selected, name, explained=selected.stop_reason.count("; ") < len(folds))


def _name(transition: Transition) -> str:
    value = transition.value if abs(transition.value) > transition.error else 0.0
    digits = np.log10(abs(value) / transition.error) if value and transition.error else _DIGITS
    return "transition, " + setting(transition.parameter, value, int(np.clip(digits, 1, _DIGITS)))


def mark(ax: Axes, transition: Transition, height: float) -> None:
    ax.plot(transition.value, height, label=_name(transition), **DOT)


def _parabola(ax: Axes, diagram: Diagram, transition: Transition, height: float) -> None:
    """c_lin + c1 (p - p*) + c2 (p - p*)^2, as far as it is any guide to the pushed branch."""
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
    y = np.interp(fine, x, linear + transition.c1 * (x - centre) + c2 * (x - centre) ** 2)
    stray = fine[~(np.abs(y - np.interp(fine, x, speed)) <= _STRAY * height)]
    # c_lin ends in a square root, which no expansion about the transition follows.
    stray = np.append(stray, (x[np.isnan(linear)] + centre) / 2)
    low, high = stray[stray < centre].max(initial=-np.inf), stray[stray > centre]
    near = (low < fine) & (fine < high.min(initial=np.inf))
    name = style.tex(diagram.parameter)
    distance = f"({name} - {{{name}}}_*)"
    if transition.sort == "crossing":
        text = rf"$c_\mathrm{{lin}} + c_1 {distance} + \ldots$"
        coefficient = f"c_1 = {number(transition.c1)}"
    else:
        text, coefficient = rf"$c_\mathrm{{lin}} + c_2 {distance}^2$", f"c_2 = {number(c2)}"
    if len(diagram.transitions) == 1:
        text += f", ${coefficient}$"
    ax.plot(fine[near], y[near], ":", color="black", linewidth=1.2, zorder=4, label=text)


def _coefficients(ax: Axes, branch: Branch, selected: Sequence[bool]) -> None:
    x, values = branch[branch.parameter], np.array([branch.alpha, branch.beta])
    names = [r"\alpha", r"\beta"]
    if np.iscomplexobj(values):
        values, names = np.abs(values), [f"|{name}|" for name in names]
    style.choose_scales(ax, x)
    # Both may grow without bound on the unselected side, so the selected one sets the scale.
    known = np.nan_to_num(np.abs(values))
    sizes = known[:, list(selected) if sum(selected) > 1 else slice(None)].max(axis=1, initial=0.0)
    labels, units = style.common_scale(names, sizes)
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
    _coefficients(ax, branch, _own_verdicts(branch))
    _frame(ax, branch, "tail coefficients")


def diagram_tail(diagram: Diagram, ax: Axes) -> None:
    """Along the pulled family if there is one, since alpha vanishes on the pushed one."""
    family = diagram.pulled or diagram.pushed
    _coefficients(ax, family, _verdicts(diagram, family))
    for transition in diagram.transitions:
        if transition.sort == "crossing":  # the pulled front's tail takes no notice of it
            ax.axvline(transition.value, color=GREY, linestyle=":", label=_name(transition))
        else:
            mark(ax, transition, 0.0)
    _frame(ax, diagram.selected, f"tail of the {'pulled' if diagram.pulled else 'pushed'} front")


def _views(quantity: Callable[..., None], tail: Painter) -> dict[str, Painter]:
    views: dict[str, Painter] = {name: partial(quantity, name) for name in _QUANTITIES}
    return {"speed": views["speed"], "tail": tail} | views


BRANCH_VIEWS, DIAGRAM_VIEWS = _views(_branch, branch_tail), _views(_diagram, diagram_tail)


def path(result: Path, ax: Axes) -> None:
    norms, zeros = np.abs(result.u).reshape(len(result.lmbda), -1).max(axis=1), list(result.zeros)
    style.choose_scales(ax, result.lmbda)
    ax.plot(result.lmbda, norms, ".-")
    if zeros:
        ax.plot(result.lmbda[zeros], norms[zeros], label="zero of the monitor", **DOT)
    ax.set(xlabel=r"$\lambda$", ylabel=r"$\max \, |u|$")
    legend(ax)
