"""An invasion in a saved file. Its front is stored with the file's other fronts."""

from collections.abc import Callable

import numpy as np

from .._model.model import Model
from .._results.front import Front
from .._results.invasion import _BEHIND, _EVIDENCE, Invasion, Snapshot
from .archive import Json, Record
from .caveats import keep_caveats, rebuild_caveats
from .results import take


def describe_invasion(invasion: Invasion, number: Callable[[Front], int]) -> Json:
    """`number` gives a front's place in the file."""
    snapshot = invasion._snapshot
    return {
        "model": invasion.model._definition(),
        **take(invasion, "speed error kind edge behind frequency wavenumber evidence"),
        "leaves": None if invasion.leaves is None else dict(invasion.leaves),
        "front": None if invasion.front is None else number(invasion.front),
        "stages": [describe_invasion(stage, number) for stage in invasion.stages],
        "alternatives": [describe_invasion(other, number) for other in invasion.alternatives],
        "snapshot": snapshot
        and {k: np.asarray(v, float) for k, v in take(snapshot, "x u").items()},
        **keep_caveats(invasion.caveats),
    }


def rebuild_invasion(
    model: Model,
    record: Record,
    front: Front | None,
    stages: tuple[Invasion, ...],
    alternatives: tuple[Invasion, ...],
) -> Invasion:
    if front is not None and front.fields != model.fields:
        raise ValueError("an invasion's front has other fields than its model")
    leaves = None
    if record.has("leaves"):
        leaves = {name: record.part("leaves").real(name) for name in record.get("leaves", dict)}
    return Invasion(
        model=model,
        speed=record.real("speed"),
        error=record.real("error"),
        kind=record.text("kind"),
        edge=record.text("edge"),
        behind=record.text("behind", tuple(_BEHIND)),
        leaves=leaves,
        frequency=record.real("frequency"),
        wavenumber=record.real("wavenumber"),
        evidence=record.text("evidence", tuple(_EVIDENCE)),
        front=front,
        stages=stages,
        alternatives=alternatives,
        caveats=rebuild_caveats(record),
        _snapshot=_snapshot(record.part("snapshot"), model) if record.has("snapshot") else None,
    )


def _snapshot(record: Record, model: Model) -> Snapshot:
    if not (x := record.array("x", None)).size:
        raise ValueError("the array 'x' is empty")
    return Snapshot(x, record.array("u", len(model.fields), len(x)))
