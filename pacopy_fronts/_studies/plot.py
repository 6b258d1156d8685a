"""Which picture shows which result, and on what it is drawn."""

import os
from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path as FilePath
from typing import Any

from .._arguments import one_of
from .._errors import ModelError
from .._files.paths import atomic, require_target
from .._plots import (
    branches,
    curves,
    envelopes,
    fronts,
    invasions,
    maps,
    modulated,
    simulations,
    spectra,
)
from .._plots.style import Axes, Painter, finish
from .._results.branch import Branch, Diagram
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.leading import invasion_of
from .._results.linear_speed import LinearSpeed
from .._results.map import Map
from .._results.modulated_front import ModulatedFront
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .linear_speed import envelope
from .map_section import section

_FIGURE: dict[str, Any] = {"figsize": (5.2, 3.7), "layout": "constrained"}
_DPI = 200  # sharp in print at the figure's own size


def _pictures(result: object) -> dict[str, Painter]:
    """The first is the default."""
    match result:
        case Front():
            return fronts.VIEWS
        case ModulatedFront():
            return modulated.VIEWS
        case Invasion():
            return {view: partial(invasions.titled, view) for view in invasions.views(result)}
        case Branch():
            curve: dict[str, Painter] = {"curve": curves.curve} if result.transitions else {}
            return curve | branches.BRANCH_VIEWS
        case Diagram():
            return branches.DIAGRAM_VIEWS
        case Spectrum():
            return {"spectrum": spectra.spectrum}
        case Simulation():
            return {"solution": simulations.solution}
        case Map():
            return {"speed": lambda result, ax: maps.speed(section(result), ax)}
        case LinearSpeed():
            return {"envelope": lambda result, ax: envelopes.envelope(envelope(result), ax)}
        case Path():
            return {"norm": branches.path}
    raise ModelError(f"expected a result to plot, such as a Front, not {type(result).__name__}")


def _painter(result: object, show: str | None) -> Callable[[Axes], None]:
    result = result.front if isinstance(result, Transition) else result
    result = invasion_of(result) or result
    pictures = _pictures(result)
    one_of(show, f"show for this {type(result).__name__}", (None, *pictures))
    if isinstance(result, Invasion):
        invasions.require_view(result, show)
    paint = pictures[show or next(iter(pictures))]

    def painter(ax: Axes) -> None:
        paint(result, ax)
        finish(ax)

    return painter


def plot(result: object, ax: Axes = None, show: str | None = None) -> Axes:
    """Draw a result into `ax`, or into a new pyplot figure, and return the axes."""
    import matplotlib.axes

    painter = _painter(result, show)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**_FIGURE).add_subplot()
    elif not isinstance(ax, matplotlib.axes.Axes):
        hint = f"; did you mean show={ax!r}?" if isinstance(ax, str) else ""
        raise ModelError(f"ax must be one matplotlib Axes or None, not {type(ax).__name__}{hint}")
    painter(ax)
    return ax


def check_plot_path(path: str | os.PathLike[str]) -> FilePath:
    """Refuse a place where no picture can go, so that a command can do so before it computes."""
    from matplotlib.backend_bases import FigureCanvasBase

    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected the name of a file, not {type(path).__name__}")
    file = FilePath(path)
    if file.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ModelError(f"cannot draw {file}: end its name in a format such as .png, .pdf or .svg")
    if not os.path.isdir(file.parent):
        raise ModelError(f"cannot draw {file}: there is no folder {file.parent}")
    if os.path.isdir(file):
        raise ModelError(f"cannot draw {file}: it is a folder")
    return require_target(file, [file.suffix.lower()])


def save_plot(result: object, path: str | os.PathLike[str], show: str | None = None) -> None:
    """Write a picture in the format that the suffix names. It needs no display."""
    from matplotlib.figure import Figure

    painter, file = _painter(result, show), check_plot_path(path)
    figure, picture = Figure(**_FIGURE), BytesIO()
    painter(figure.add_subplot())
    try:
        # Drawn in memory first, so that a failure to draw spoils no earlier picture.
        figure.savefig(picture, format=file.suffix[1:].lower(), dpi=_DPI)
    except (OSError, RuntimeError, ValueError) as error:
        raise ModelError(f"cannot draw {file}: {getattr(error, 'strerror', '') or error}") from None
    with atomic(file) as draft:
        draft.write_bytes(picture.getvalue())
