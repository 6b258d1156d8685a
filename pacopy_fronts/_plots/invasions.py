"""An invasion: its front, or else its simulated profile, under a title that sums it up."""

from math import isfinite, log10

from .._errors import ModelError
from .._results.invasion import Invasion
from .._results.modulated_front import ModulatedFront
from . import fronts, modulated
from .style import Axes, Painter, number

_EVIDENCE = {"front": "travelling front", "linear": "linear theory", "simulation": "simulation"}
_MOST_DIGITS = 6  # more would not be read off a picture


def views(invasion: Invasion) -> dict[str, Painter]:
    """Those of its front. Without one it knows them all, so that it can say why it lacks them."""
    if invasion.front is None:
        return fronts.VIEWS | modulated.VIEWS
    return modulated.VIEWS if isinstance(invasion.front, ModulatedFront) else fronts.VIEWS


def require_view(invasion: Invasion, show: str | None) -> None:
    if invasion.front is not None:
        return
    if invasion._snapshot is None:
        raise ModelError(
            "there is nothing to draw: this invasion has neither a front nor a simulated profile. "
            "`simulate` can follow it in time"
        )
    if show not in (None, "profile"):
        raise ModelError(
            f"this invasion has no steady front, so it has no {show!r} to draw; show its 'profile'"
            if show != "spacetime"
            else "this invasion has no modulated front in space and time; show its 'profile'"
        )


def titled(view: str, invasion: Invasion, ax: Axes) -> None:
    periodic = isinstance(invasion.front, ModulatedFront)
    if invasion.front is not None:
        views(invasion)[view](invasion.front, ax)
    elif invasion._snapshot is not None:
        fronts.snapshot(invasion._snapshot, invasion.model._pde.fields, ax)
    text = f"{invasion.kind.capitalize()} invasion, $c = {_speed(invasion)}$"
    evidence = _EVIDENCE[invasion.evidence]
    text += f"\nevidence: {'modulated front' if periodic else evidence}"
    # A known wavenumber comes with the profile of a modulated front whose pattern is unstable.
    if invasion.front is None and invasion.evidence != "simulation" and not invasion.wavenumber > 0:
        text += "; the profile is simulated"
    ax.set_title(text, fontsize="medium")


def _speed(invasion: Invasion) -> str:
    """With its error, unless all the digits that are shown hold."""
    speed, error = invasion.speed, invasion.error
    if not isfinite(error) or error <= 10**-_MOST_DIGITS * abs(speed):
        return number(speed, _MOST_DIGITS)
    digits = int(log10(max(abs(speed) / error, 1))) + 2
    return rf"{number(speed, min(digits, _MOST_DIGITS))} \pm {number(error, 2)}"
