"""A problem file: a model and its study. It is data, and names no file but a table."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from .._arguments import finite_number, shorten
from .._errors import ModelError
from .._language.names import Names
from .._model.model import Model, define
from .._model.table import Table
from . import values
from .catalogue import built_in
from .job import CHOICES, OPTIONS, Job
from .toml_text import read_toml

_TOP = ("name", "model", "equations", "parameters", "ahead", "wake", "tables", "study")
_STUDY = ("command", "ranges", *dict.fromkeys(key for keys in OPTIONS.values() for key in keys))
_TABLE = ("file", "columns", "x", "y", "kind")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat")
_NOT_IN_FILES = ("out", "plot", "show", "json", "jobs", "scheduler")
_COMPARED = 100  # characters of a misspelt word: more than any key has, and quick to match


def read_problem(path: str) -> tuple[Model, Job | None]:
    try:
        data = read_toml(path)
        _check_keys(data, _TOP, "the top of the file")
        job = _job(path, _table(data, "study")) if "study" in data else None
        return _model(data, Path(path)), job
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def overridden(job: Job, words: Sequence[str]) -> Job:
    """A typed range replaces the file's range of that name, or all of them if there is none."""
    fixed, typed = values.settings(words, lists=job.command == "map")
    names = Names(span.name for span in job.spans)
    by_name = {names.find(span.name): span for span in typed}
    if None in by_name or len(by_name) < len(typed):
        return replace(job, values=fixed, spans=tuple(typed), at=None)
    spans = tuple(by_name.get(span.name, span) for span in job.spans)
    # The file's `at` belongs to its last range.
    at = job.at if spans[-1:] == job.spans[-1:] else None
    return replace(job, values=fixed, spans=spans, at=at)


def _check_keys(table: dict[str, Any], known: Collection[str], where: str) -> None:
    for key in table:
        if key in known:
            continue
        close = get_close_matches(key[:_COMPARED].lower(), [*_TOP, *_STUDY, *known], n=1)
        if key in _NOT_IN_FILES:
            hint = f" Give --{key} on the command line."
        elif close and close[0] in known:
            hint = f" Did you mean '{close[0]}'?"
        elif close:
            home = "under [study]" if close[0] in _STUDY else "at the top of the file"
            hint = f" '{close[0]}' belongs {home}."
        else:
            hint = " A parameter belongs under [parameters]." * isinstance(table[key], int | float)
        raise ModelError(
            f"unknown key {shorten(key)} in {where}.{hint} The keys there are: {', '.join(known)}."
        )


def _table(data: dict[str, Any], key: str) -> dict[str, Any]:
    table = data.get(key, {})
    if not isinstance(table, dict):
        raise ModelError(f"'{key}' must be a table: write [{key}], then name = value lines.")
    if "equations" in table:
        raise ModelError(f"'equations' is under [{key}]. Move it to the top of the file.")
    return table


def _number(value: Any, key: str) -> float:
    if isinstance(value, str):
        return values.number(value, f"'{key}'")
    return finite_number(value, f"'{key}'")


def _function(name: str, entry: Any, folder: Path) -> Table:
    """A file's name is taken from the folder of the problem file."""
    entry, where = {"file": entry} if isinstance(entry, str) else entry, f"[tables.{name}]"
    if isinstance(entry, dict):
        _check_keys(entry, _TABLE, where)
    given = {*entry} - {"kind"} if isinstance(entry, dict) else None
    if given not in ({"file"}, {"file", "columns"}, {"x", "y"}):
        raise ModelError(f'under {where}, give either file = "{name}.csv", or the lists x and y.')
    kind = str(entry.get("kind", "smooth")).strip().lower()
    try:
        if "file" not in entry:
            x, y = ([_number(value, key) for value in _listed(entry[key])] for key in "xy")
            return Table(x, y, kind)
        file = Path(str(entry["file"]).strip().replace("\\", "/"))
        if file.suffix.lower() not in _TABLE_SUFFIXES:
            raise ModelError(f"the file's name must end in one of {', '.join(_TABLE_SUFFIXES)}.")
        return Table(folder / file, kind=kind, columns=entry.get("columns"))
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from None


def _model(data: dict[str, Any], path: Path) -> Model:
    parameters = {k: _number(v, k) for k, v in _table(data, "parameters").items()}
    given: dict[str, Any] = {key: _table(data, key) for key in ("ahead", "wake") if key in data}
    if ("model" in data) == ("equations" in data):
        raise ModelError(
            'give either equations = "u_t = ..." or a built-in model = "nagumo", at the top of '
            "the file."
        )
    if "equations" in data:
        tables = {k: _function(k, v, path.parent) for k, v in _table(data, "tables").items()}
        name = data.get("name") or path.stem
        return define(data["equations"], parameters, name=name, functions=tables, **given)
    if "tables" in data:
        raise ModelError("a built-in model calls no table. Give the equations that call it.")
    if not isinstance(data["model"], str):
        raise ModelError("'model' must be the name of a built-in model, in quotes.")
    model = built_in(data["model"]).with_parameters(**parameters)
    if data.get("name"):
        given["name"] = data["name"]
    return define(**{**model._definition(), **given})


def _job(path: str, study: dict[str, Any]) -> Job:
    _check_keys(study, _STUDY, "[study]")
    command = _choose(study.get("command"), "command", tuple(OPTIONS))
    options: dict[str, Any] = {}
    for key, value in study.items():
        if key in ("command", "ranges"):
            continue
        if key not in OPTIONS[command]:
            listed = ", ".join(OPTIONS[command])
            raise ModelError(f"'{key}' does not apply to {command}, which takes: {listed}.")
        options[key] = _option(key, value)
    ranges = _listed(study.get("ranges", []))
    if not all(isinstance(text, str) for text in ranges):
        raise ModelError('write ranges as on the command line: ranges = ["mu=0.1:1"].')
    fixed, spans = values.settings(ranges, lists=command == "map")
    for name in fixed:
        raise ModelError(f"'{name}' has no range. Write {name}=low:high, or use [parameters].")
    return Job(command, path, {}, tuple(spans), **options)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _option(key: str, value: Any) -> Any:
    if key in CHOICES:
        return _choose(value, key, CHOICES[key])
    if key == "field":
        return str(value)
    if key == "at":
        at: list[float] = []
        for entry in _listed(value):
            at += values.samples(entry, "'at'") if isinstance(entry, str) else [_number(entry, key)]
        return tuple(at)
    return _number(value, key)


def _choose(value: Any, key: str, choices: Sequence[Any]) -> Any:
    names, typed = list(map(str, choices)), str(value).strip().lower()
    if typed in names:
        return choices[names.index(typed)]
    close = get_close_matches(typed[:_COMPARED], names, n=1) if value is not None else []
    fault = "is missing" if value is None else f"cannot be {shorten(value)}"
    hint = f" Did you mean {close[0]}?" if close else ""
    raise ModelError(f"'{key}' in [study] {fault}.{hint} It is one of: {', '.join(names)}.")
