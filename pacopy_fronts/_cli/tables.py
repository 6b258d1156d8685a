"""The printed form of a scan, a curve or a map."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import Any

from .._digits import rounded, table

_MAP_ROWS = 60  # about a screenful; a larger map is better read from a file


def rows(branch: Any, at: Collection[float]) -> list[str]:
    """A table of the fronts at these values, and of those where the branch ends early."""
    asked = set(at)
    ends = {0, len(branch) - 1, *branch._gaps, *(gap - 1 for gap in branch._gaps)}
    fronts = tuple(
        front
        for k, front in enumerate(branch)
        if front.parameters[branch.parameter] in asked or (k in ends and not branch.complete)
    )
    return [replace(branch, _fronts=fronts, _gaps=())._table(None)] if fronts else []


def points(grid: Any) -> list[str]:
    """A table of a map's points, if they are few."""
    if grid.speed.size > _MAP_ROWS:
        return []
    columns = product(*grid.axes.values()), grid.speed.flat, grid.error.flat, grid.kind.flat
    lines = [
        [*(f"{value:.15g}" for value in place), rounded(speed, error), f"{error:.0e}", kind]
        for place, speed, error, kind in zip(*columns, strict=True)
    ]
    return ["", table([*grid.axes, "speed", "error", "kind"], lines)]
