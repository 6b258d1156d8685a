"""Labels, colours and scales that the pictures share. Nothing here touches rcParams."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

from .._language.typeset import tex as tex
from .._types import Array

Axes = Any
Painter = Callable[[Any, Axes], None]

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "0.45"
KINDS = {"pulled": BLUE, "pushed": RED, "bistable": GREEN}
DOT = {"linestyle": "", "marker": "o", "color": "black", "markerfacecolor": "white", "zorder": 5}
SPEED = "speed $c$"

# Beyond these ratios the smaller quantity hugs the axis, so it gets a scale of its own, or the
# axis becomes logarithmic. Below the third, that axis needs ticks between the powers of ten.
_SHARED, _DECADES, _FEW_DECADES = 30, 25, 500
_PLAIN = -3, 4  # between these powers of ten, a tick is short enough without an exponent
# Values are constant if they vary by less than this many errors plus this share of their size.
_NOISE, _ROUND_OFF = 10, 1e-11
# Their axis reaches this share of them, or this many errors, which flattens the noise to a line.
_REACH, _REACH_IN_ERRORS = 0.05, 1e3
# A legend has room for two columns from this many inches on. A row is this many font sizes high.
_TWO_COLUMNS, _ROW = 3, 1.6


def label(name: str) -> str:
    return f"${tex(name)}$"


def number(value: float, digits: int = 4) -> str:
    """In mathtext."""
    mantissa, _, power = f"{value:.{digits}g}".partition("e")
    if not power:
        return mantissa
    return ("" if mantissa == "1" else rf"{mantissa} \times ") + f"10^{{{int(power)}}}"


def setting(name: str, value: float, digits: int = 4) -> str:
    return f"${tex(name)} = {number(value, digits)}$"


def common_scale(names: list[str], sizes: Array) -> tuple[list[str], Array]:
    """Labels and divisors that let quantities of very different sizes share one axis."""
    known = sizes[sizes > 0]
    if not len(known) or known.max() <= _SHARED * known.min():
        return [f"${name}$" for name in names], np.ones(len(names))
    powers = np.floor(np.log10(np.where(sizes > 0, sizes, 1.0)) + 0.5)
    return [
        rf"${name} \,/\, 10^{{{power:.0f}}}$" if power else f"${name}$"
        for name, power in zip(names, powers, strict=True)
    ], 10**powers


def spans_decades(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() > 0 and values.max() > _DECADES * values.min())


def logarithmic(ax: Axes, name: str, values: Array) -> None:
    """Over few decades, powers of ten alone are too few ticks to read a value from."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    ax.set(**{f"{name}scale": "log"})
    low, high = np.nanmin(values), np.nanmax(values)
    if high < _FEW_DECADES * low and low >= 10 ** _PLAIN[0] and high < 10 ** _PLAIN[1]:
        axis = getattr(ax, f"{name}axis")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def choose_scales(ax: Axes, x: Array, y: Array | None = None) -> None:
    """Logarithmic axes for wide ranges, unless the caller has already drawn there."""
    if not ax.has_data():
        if spans_decades(x):
            logarithmic(ax, "x", x)
        if y is not None and spans_decades(y):
            logarithmic(ax, "y", y)


def flat_limits(values: Array, noise: float) -> tuple[float, float] | None:
    """Limits for values that are constant within their errors, whose noise should not show."""
    values = values[np.isfinite(values)]
    if not len(values) or np.ptp(values) > _NOISE * noise + _ROUND_OFF * np.abs(values).max():
        return None
    middle = float(values.mean())
    reach = max(_REACH * abs(middle), _REACH_IN_ERRORS * noise) or 1.0
    return middle - reach, middle + reach


def hide_noise(ax: Axes, x: Array, y: Array, noise: float) -> None:
    if limits := flat_limits(y, noise):
        ax.update_datalim([(x[0], limit) for limit in limits])
        ax.autoscale_view()


def note(ax: Axes, text: str) -> None:
    """Say above the picture what it lacks."""
    lines = textwrap.wrap(text.replace("$", ""), 70, max_lines=2, placeholder=" ...")
    ax.set_title("\n".join(lines), loc="left", fontsize="x-small", color=GREY, usetex=False)


def legend(ax: Axes, **options: Any) -> None:
    """One entry for each label, however many lines carry it."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        options = {"loc": "best", "fontsize": "small", "edgecolor": "none", **options}
        ax.legend(entries.values(), entries.keys(), **options)


def legend_below(ax: Axes, most: int = 2) -> None:
    """Under the axis label, for a picture that leaves no room inside, in `most` columns."""
    box, figure = ax.get_position(), ax.figure
    columns = most if box.width * figure.bbox.width > _TWO_COLUMNS * figure.dpi else 1
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.0}
    legend(ax, ncols=columns, columnspacing=1.0, borderpad=0, **place)
    if (key := ax.get_legend()) and figure.get_layout_engine() is None:
        # Nothing else will make room, so the axes give it up, as they do for a colour bar.
        rows, size = -(-len(key.texts) // columns), key.texts[0].get_fontsize()
        pixels = (_ROW * rows + 1) * size * figure.dpi / 72
        room = min(pixels / figure.bbox.height, box.height / 2)
        ax.set_position([box.x0, box.y0 + room, box.width, box.height - room])
        ax.set_in_layout(True)


def finish(ax: Axes) -> None:
    """Powers of ten as they are printed."""
    from matplotlib.ticker import ScalarFormatter

    for axis in (ax.xaxis, ax.yaxis):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter):
            formatter.set_useMathText(True)
            formatter.set_powerlimits(_PLAIN)


def colour_bar(ax: Axes, mesh: Any, text: str) -> None:
    finish(ax.figure.colorbar(mesh, ax=ax, label=text).ax)
