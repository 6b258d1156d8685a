"""A front's profile, its split into core and far field, and its tail; a simulated profile."""

import numpy as np

from .._results.front import Front
from .._results.invasion import Snapshot
from .._types import Array
from .style import GREY, Axes, common_scale, legend, number, tex

# The picture ends where each field is within this share of its height from its rest state.
_VISIBLE = 5e-3
_LOOKS = "-", "--", "-.", ":"


def _window(front: Front) -> Array:
    """Points across the part of the front that the eye can tell from the rest states."""
    x = front.x
    deviation = front._deviation(x)
    jump = np.array([front.wake[name] - front.ahead[name] for name in front.fields])
    least = _VISIBLE * np.abs(deviation).max(axis=1, keepdims=True)
    left = x[(np.abs(deviation - jump[:, None]) > least).any(axis=0)].min(initial=0.0)
    right = x[(np.abs(deviation) > least).any(axis=0)].max(initial=0.0)
    left, right = left - 0.15 * (right - left), right + 0.15 * (right - left)
    # The mesh's own points resolve thin layers.
    return np.union1d(np.linspace(left, right, 400), x[(left < x) & (x < right)])


def _scaled(front: Front, values: Array) -> tuple[list[str], Array]:
    return common_scale([tex(name) for name in front.fields], np.abs(values).max(axis=1))


def _frame(ax: Axes, labels: list[str]) -> None:
    ax.set(xlabel="$x - ct$", ylabel=", ".join(labels) if len(labels) < 4 else "fields")
    ax.set_xmargin(0)


def profile(front: Front, ax: Axes) -> None:
    x = _window(front)
    values = front(x)
    labels, units = _scaled(front, values)
    # The lines run on beyond the limits that they set, to meet a wider front in the same axes.
    beyond = np.ptp(x) * np.geomspace(0.01, 30, 25)
    wide = np.concatenate([x[0] - beyond[::-1], x, x[-1] + beyond])
    for k, y in enumerate(front(wide) / units[:, None]):
        (line,) = ax.plot(x, values[k] / units[k], linestyle=_LOOKS[k % 4], label=labels[k])
        line.set_data(wide, y)
    _frame(ax, labels)
    if len(labels) > 1:
        legend(ax)


def snapshot(solution: Snapshot, fields: tuple[str, ...], ax: Axes) -> None:
    """The part that the eye can tell from the two ends, with all of a pattern behind."""
    x, u = solution.x, solution.u
    least = _VISIBLE * np.ptp(u, axis=1, keepdims=True)
    left = x[(np.abs(u - u[:, :1]) > least).any(axis=0)].min(initial=0.0)
    right = x[(np.abs(u - u[:, -1:]) > least).any(axis=0)].max(initial=0.0)
    # One more point on each side, so that a coarse grid loses no step.
    first, last = np.searchsorted(x, [left - 0.15 * (right - left), right + 0.15 * (right - left)])
    shown = slice(max(first - 1, 0), last + 1)
    labels, units = common_scale([tex(name) for name in fields], np.abs(u).max(axis=1))
    for k, text in enumerate(labels):
        ax.plot(x[shown], u[k, shown] / units[k], linestyle=_LOOKS[k % 4], label=text)
    _frame(ax, labels)
    if len(labels) > 1:
        legend(ax)


def split(front: Front, ax: Axes) -> None:
    x = _window(front)
    values, far, core = front(x), front.far_field(x), front.core(x)
    labels, units = _scaled(front, values)
    for k, text in enumerate(labels):
        (line,) = ax.plot(x, values[k] / units[k], linewidth=2, label=text)
        for part, style in ((far, "--"), (core, ":")):
            ax.plot(x, part[k] / units[k], style, color=line.get_color())
    for style, name in (("--", "far field"), (":", "core")):
        ax.plot([], [], style, color=GREY if len(labels) > 1 else line.get_color(), label=name)
    _frame(ax, labels)
    legend(ax)


def _departure(front: Front, k: int) -> str:
    """Field k less its invaded state, in mathtext."""
    name = tex(front.fields[k])
    return f"{name} - {{{name}}}_+" if front.ahead[front.fields[k]] else name


def tail(front: Front, ax: Axes) -> None:
    """With e^(nu x) divided out, the leading field tends to a line whose slope is alpha."""
    state = front._solution.state
    system = state.system
    unmixed = np.eye(len(front.fields))[:, system.present]
    mixed = system.basis is not None and not np.array_equal(system.basis, unmixed)
    if not state.layout.tail or front._origin or mixed:
        _decay(front, ax)
        return
    rate, k = state.wavenumber, system.present[state.layout.tail.fields[state.layout.tail.pivot]]
    x = np.linspace(-3, np.clip(front.x[-1] * rate / 2, 10, 30), 400) / rate
    intercept, slope = front._typed(state.chain[0])[k]
    sign = state.layout.tail.sign
    ax.plot(x, sign * front._deviation(x)[k] * np.exp(rate * x), label="front")
    text = rf"$\alpha x + \beta$, $\alpha = {number(_alpha(front), 3)}$"
    ax.plot(x[x > 0], sign * (slope * x[x > 0] + intercept), "--", color="black", label=text)
    ax.axhline(0, color=GREY, linewidth=0.5)
    field = _departure(front, k)
    field = f"({field})" if " - " in field else field
    ax.set(xlabel="$x$", ylabel=rf"${'-' if sign < 0 else ''}{field} \, e^{{-\nu x}}$")
    ax.set_xmargin(0)
    legend(ax)


def _alpha(front: Front) -> float:
    return front.alpha if abs(front.alpha) > 1e-9 * abs(front.beta * front.nu) else 0.0


def _decay(front: Front, ax: Axes) -> None:
    """Where no one real exponential leads from the origin on, each field on a log scale."""
    rate = -front.nu.real
    x = np.linspace(0, front.x[-1], 1000)
    sizes = np.abs(front._deviation(x))
    heights = np.abs(front._deviation(front.x)).max(axis=1)
    labels, units = common_scale([f"|{_departure(front, k)}|" for k in range(len(sizes))], heights)
    for size, height, unit, text in zip(sizes, heights, units, labels, strict=True):
        ax.plot(x, np.where(size > 1e-12 * height, size / unit, np.nan), label=text)
    x = x[rate * x < 27]
    text = rf"$\propto e^{{\mathrm{{Re}}\,\nu x}}$, $\mathrm{{Re}}\,\nu = {number(-rate, 3)}$"
    ax.plot(x, 3 * (heights / units).max() * np.exp(-rate * x), "--", color="black", label=text)
    ax.set(xlabel="$x$", ylabel="distance from the invaded state", yscale="log")
    ax.set_xmargin(0)
    legend(ax)
