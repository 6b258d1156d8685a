"""A front's profile, its split into core and far field, and its tail; a simulated profile."""

import numpy as np

from .._language.typeset import tex
from .._results.front import Front
from .._results.invasion import Snapshot
from .._types import Array
from .style import GREY, Axes, Painter, common_scale, legend, number

# The picture ends where each field is within this share of its height from its rest state.
_VISIBLE = 5e-3
LOOKS = "-", "--", "-.", ":"
_MARGIN = 0.15  # of the front's width on each side, to show that it has come to rest
# Points on a line, about one to a pixel or two. The cusps of an oscillating tail need more.
_POINTS, _DECAY_POINTS = 400, 1000
_BEYOND = np.geomspace(0.01, 30, 25)  # in widths of the picture, ever sparser as a line flattens
# A tail is shown for this many decay lengths behind the origin, and for between these many ahead:
# enough for the line to emerge, and not so many that the bend before it is lost.
_BEHIND, _AHEAD = 3, (10, 30)
_ZERO_ALPHA = 1e-9  # relative to beta nu: a smaller alpha is the solver's error
# A field is round-off below this share of its height, which a tail reaches in these many lengths.
_FLOOR, _FLOOR_LENGTHS = 1e-12, 27
_NEAR_EDGE = 1e-4, 5.0  # multiples of the distance from a sharp edge to the middle of its front
_LIFT = 3  # the line that shows the rate of decay runs clear of the fields


def extent(x: Array, behind: Array, ahead: Array, heights: Array) -> tuple[float, float]:
    """Where the eye can tell the departures from the two ends from zero, with a margin."""
    least = _VISIBLE * heights[:, None]
    left = x[(np.abs(behind) > least).any(axis=0)].min(initial=0.0)
    right = x[(np.abs(ahead) > least).any(axis=0)].max(initial=0.0)
    return left - _MARGIN * (right - left), right + _MARGIN * (right - left)


def _window(front: Front) -> Array:
    x = front.x
    deviation = front._deviation(x)
    jump = np.array([front.wake[name] - front.ahead[name] for name in front.fields])
    left, right = extent(x, deviation - jump[:, None], deviation, np.abs(deviation).max(axis=1))
    # The mesh's own points resolve thin layers.
    return np.union1d(np.linspace(left, right, _POINTS), x[(left < x) & (x < right)])


def scaled(fields: tuple[str, ...], values: Array) -> tuple[list[str], Array]:
    return common_scale([tex(name) for name in fields], np.abs(values).max(axis=1))


def frame(ax: Axes, labels: list[str], keyed: bool) -> None:
    ax.set(xlabel="$x - ct$", ylabel=", ".join(labels) if len(labels) < 4 else "fields")
    ax.set_xmargin(0)
    if keyed:
        legend(ax)


def profile(front: Front, ax: Axes) -> None:
    x = _window(front)
    values = front(x)
    labels, units = scaled(front.fields, values)
    # The lines run on beyond the limits that they set, to meet a wider front in the same axes.
    beyond = np.ptp(x) * _BEYOND
    wide = np.concatenate([x[0] - beyond[::-1], x, x[-1] + beyond])
    for k, y in enumerate(front(wide) / units[:, None]):
        (line,) = ax.plot(x, values[k] / units[k], linestyle=LOOKS[k % 4], label=labels[k])
        line.set_data(wide, y)
    frame(ax, labels, keyed=len(labels) > 1)


def snapshot(solution: Snapshot, fields: tuple[str, ...], ax: Axes) -> None:
    """The part that the eye can tell from the two ends, with all of a pattern behind."""
    x, u = solution.x, solution.u
    first, last = np.searchsorted(x, extent(x, u - u[:, :1], u - u[:, -1:], np.ptp(u, axis=1)))
    # One more point on each side, so that a coarse grid loses no step.
    shown = slice(max(first - 1, 0), last + 1)
    labels, units = scaled(fields, u)
    for k, text in enumerate(labels):
        ax.plot(x[shown], u[k, shown] / units[k], linestyle=LOOKS[k % 4], label=text)
    frame(ax, labels, keyed=len(labels) > 1)


def split(front: Front, ax: Axes) -> None:
    x = _window(front)
    values, far, core = front(x), front.far_field(x), front.core(x)
    labels, units = scaled(front.fields, values)
    for k, text in enumerate(labels):
        (line,) = ax.plot(x, values[k] / units[k], linewidth=2, label=text)
        for part, style in ((far, "--"), (core, ":")):
            ax.plot(x, part[k] / units[k], style, color=line.get_color())
    for style, name in (("--", "far field"), (":", "core")):
        ax.plot([], [], style, color=GREY if len(labels) > 1 else line.get_color(), label=name)
    frame(ax, labels, keyed=True)


def departure(field: str, ahead: float) -> str:
    """A field less its invaded state, in mathtext."""
    name = tex(field)
    return f"{name} - {{{name}}}_+" if ahead else name


def _departure(front: Front, k: int) -> str:
    return departure(front.fields[k], front.ahead[front.fields[k]])


def tail(front: Front, ax: Axes) -> None:
    """With e^(nu x) divided out, the leading field tends to a line whose slope is alpha."""
    if front._sharp:
        _edge(front, ax)
        return
    if (leading := front._leading_tail) is None:
        _decay(front, ax)
        return
    k, sign, rate, intercept, slope = leading
    x = np.linspace(-_BEHIND, np.clip(front.x[-1] * rate / 2, *_AHEAD), _POINTS) / rate
    ax.plot(x, sign * front._deviation(x)[k] * np.exp(rate * x), label="front")
    alpha = front.alpha if abs(front.alpha) > _ZERO_ALPHA * abs(front.beta * front.nu) else 0.0
    text = rf"$\alpha x + \beta$, $\alpha = {number(alpha, 3)}$"
    ax.plot(x[x > 0], sign * (slope * x[x > 0] + intercept), "--", color="black", label=text)
    ax.axhline(0, color=GREY, linewidth=0.5)
    field = _departure(front, k)
    field = f"({field})" if " - " in field else field
    ax.set(xlabel="$x$", ylabel=rf"${'-' if sign < 0 else ''}{field} \, e^{{-\nu x}}$")
    ax.set_xmargin(0)
    legend(ax)


def _edge(front: Front, ax: Axes) -> None:
    """A sharp edge has no tail. Its field is a power of the distance, which shows as a line."""
    k, place, power = front._sharp_edge
    distance = abs(place) * np.geomspace(*_NEAR_EDGE, _POINTS)
    size = np.abs(front._deviation(place - distance)[k])
    ax.plot(distance, size, label="front")
    line = _LIFT * size[0] * (distance / distance[0]) ** power
    ax.plot(distance, line, "--", color="black", label=f"power ${number(power, 3)}$")
    ax.set(xscale="log", yscale="log", xlabel="distance behind the edge")
    ax.set_ylabel(f"$|{_departure(front, k)}|$")
    ax.set_xmargin(0)
    legend(ax)


def _decay(front: Front, ax: Axes) -> None:
    """Where no one real exponential leads from the origin on, each field on a log scale."""
    rate = -front.nu.real
    x = np.linspace(0, front.x[-1], _DECAY_POINTS)
    sizes = np.abs(front._deviation(x))
    heights = np.abs(front._deviation(front.x)).max(axis=1)
    labels, units = common_scale([f"|{_departure(front, k)}|" for k in range(len(sizes))], heights)
    for size, height, unit, text in zip(sizes, heights, units, labels, strict=True):
        ax.plot(x, np.where(size > _FLOOR * height, size / unit, np.nan), label=text)
    x = x[rate * x < _FLOOR_LENGTHS]
    text = rf"$\propto e^{{\mathrm{{Re}}\,\nu x}}$, $\mathrm{{Re}}\,\nu = {number(-rate, 3)}$"
    ax.plot(x, _LIFT * (heights / units).max() * np.exp(-rate * x), "--", color="black", label=text)
    ax.set(xlabel="$x$", ylabel="distance from the invaded state", yscale="log")
    ax.set_xmargin(0)
    legend(ax)


VIEWS: dict[str, Painter] = {"profile": profile, "split": split, "tail": tail}
