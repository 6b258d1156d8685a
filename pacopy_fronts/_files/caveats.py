"""Caveats as plain data."""

from collections.abc import Collection, Iterable

from .._caveats import Caveat
from .archive import Json, Record


def describe_caveats(caveats: Iterable[Caveat]) -> list[Json]:
    return [{"code": caveat.code, "message": caveat.message} for caveat in caveats]


def keep_caveats(caveats: Collection[Caveat]) -> Json:
    """A saved file has the key only if there are any, because version 1 does not know it."""
    return {"caveats": describe_caveats(caveats)} if caveats else {}


def rebuild_caveats(record: Record) -> tuple[Caveat, ...]:
    parts = record.parts("caveats") if record.has("caveats") else []
    return tuple(Caveat(part.text("code"), part.text("message")) for part in parts)
