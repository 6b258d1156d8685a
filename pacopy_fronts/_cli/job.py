"""A study and its options, whether they were typed or read from a problem file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .values import Span, State


@dataclass(frozen=True)
class Job:
    """An option that is None was not given, so the library's default holds."""

    command: str
    model: str
    values: Mapping[str, float]
    spans: tuple[Span, ...]
    ahead: State | None = None
    wake: State | None = None
    at: tuple[float, ...] | None = None
    tol: float | None = None
    kind: str | None = None
    sensitivity: bool | None = None
    engine: str | None = None
    order: int | None = None
    dx: float | None = None
    half_length: float | None = None
    duration: float | None = None
    field: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    out: tuple[str, ...] = ()
    plot: str | None = None
    show: str | None = None

    def given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


_GRID = ("order", "dx", "half_length")

OPTIONS = {
    "speed": ("tol", "kind", *_GRID),
    "scan": ("at", "tol", "engine", *_GRID),
    "curve": ("at", "tol", "engine", *_GRID),
    "spectrum": ("tol", "kind"),
    "simulate": ("tol", "duration", "field"),
    "map": ("tol",),
}
"""The options that shape each study's result. A problem file may set just these."""

CHOICES: dict[str, tuple[Any, ...]] = {
    "kind": ("pulled", "pushed"),
    "engine": ("builtin", "pacopy"),
    "order": (2, 4),
}

VIEWS = {
    "speed": ("profile", "split", "tail", "spacetime"),
    "scan": ("speed", "tail", "frequency", "wavenumber"),
    "curve": ("curve", "speed", "tail", "frequency", "wavenumber"),
}
"""The pictures of the studies that have several. The first is the default."""
