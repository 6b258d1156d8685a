"""Our own format, which keeps a result whole. docs/files.md describes it."""

import os
from dataclasses import asdict
from typing import Any

import numpy as np

from .._errors import FrontError, ModelError
from .._model.model import Model
from .._results.branch import Branch, Diagram
from .._results.fold import Fold
from .._results.front import Front
from .._results.invasion import BEHIND, EVIDENCE, Invasion, Snapshot
from .._results.leading import invasion_of, is_only_a_front, leading_front
from .._results.linear_speed import LinearSpeed
from .._results.map import Map
from .._results.modulated_front import ModulatedFront
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .._types import Array
from .._version import __version__
from . import archive
from .archive import Json, Record
from .fronts import describe_front, describe_transition, rebuild_front, rebuild_transition
from .models import ModelReader, is_coded, record_methods, settle_verdicts
from .modulated import describe_modulated, rebuild_modulated, settle
from .paths import PathLike, as_path, atomic, require_target
from .results import (
    BRANCHES,
    TYPES,
    axes_of,
    keep_caveats,
    model_of,
    rebuild_caveats,
    take,
    type_of,
)

SUFFIX = ".npz"
_MOST_CHARACTERS = 1 << 30  # in an array of text, whose entries are all as wide as the longest
# A reader of version 1 would pass over these keys of a result or a front, and lose what they say.
_KEYS_OF_VERSION_2 = {"approach", "caveats", "invasion", "model", "present"}
_KEYS_OF_VERSION_2 |= {"anchored", "folds", "pulse", "sharp"}
_KEYS_OF_VERSION_2 |= {"crossing", "invasions", "modulated"}
# What a file's contents can cause: a failed check, numbers that make no front, or endless nesting.
_DAMAGE = ValueError, ArithmeticError, FrontError, RecursionError

AnyFront = Front | ModulatedFront


def save(path: PathLike, result: Any) -> None:
    """Keep any result in one .npz file, with its equations. An old file is replaced atomically."""
    target, name = require_target(path, [SUFFIX]), type_of(result)
    fronts: dict[AnyFront, int] = {}
    model, body = model_of(result), _describe(result, fronts)
    # After Ctrl-C the points are to be safe at once, so their verdicts are left open.
    ended = result.selected if isinstance(result, Diagram) else result
    if getattr(ended, "stop_reason", None) != "interrupted":
        settle(fronts)
    settle_verdicts(model, fronts)
    header = {
        "type": name,
        "release": __version__,
        "model": model and model._definition(),
        "result": body,
        "fronts": [_describe_front(front) | _own_model(front, model) for front in fronts],
    }
    with atomic(target) as draft:
        archive.write(draft, header, _version(header))
        if model and is_coded(model):
            header |= record_methods(model, fronts, lambda own: load(draft, own))
            archive.write(draft, header, _version(header))


def _describe_front(front: AnyFront) -> Json:
    return describe_front(front) if isinstance(front, Front) else describe_modulated(front)


def _own_model(front: AnyFront, shared: Model | None) -> Json:
    """The front of a stage invades another state than the file's model does."""
    same = shared is not None and front._template._text == shared._text
    return {} if same else {"model": front.model._definition()}


def _version(header: Json) -> int:
    """The oldest that holds everything, so that as many releases as possible open the file."""
    fronts, result = header["fronts"], header["result"]
    records = [result, *fronts, *(front.get("reference") or {} for front in fronts)]
    records += [result[name] for name in BRANCHES if header["type"] == "Diagram"]
    newer = header["type"] == "Invasion" or any(_KEYS_OF_VERSION_2 & r.keys() for r in records)
    return 2 if newer or "functions" in (header["model"] or {}) else 1


def load(path: PathLike, model: Model | None = None) -> Any:
    """The result that `save` wrote. It needs no model class, and runs no code from the file.

    `model` supplies the methods that a file cannot hold, so that the result can be continued. The
    values of the parameters are those of the file.
    """
    source = as_path(path)
    if not os.path.isfile(source):
        fault = "it is no ordinary file" if os.path.exists(source) else "there is no such file"
        raise ModelError(f"cannot load {source}: {fault}")
    try:
        with np.errstate(all="ignore"):
            header = archive.read(source)
            name = header.text("type", tuple(cls.__name__ for cls in TYPES))
            return _Contents(header, model).result(name, header.part("result"))
    except ModelError as error:
        fault = str(error)
    except PermissionError:
        fault = "there is no permission to read it"
    except MemoryError:
        fault = "it does not fit into memory"
    except _DAMAGE as error:
        raise ModelError(f"cannot load {source}: it is cut short or damaged ({error})") from error
    raise ModelError(f"cannot load {source}: {fault}")


def _describe(result: Any, fronts: dict[AnyFront, int]) -> Json:
    """`fronts` numbers the fronts, so that one that lies on two branches is stored once."""
    match result:
        case Invasion():
            snapshot = result._snapshot
            return {
                "model": result.model._definition(),
                **take(result, "speed error kind edge behind frequency wavenumber evidence leaves"),
                "front": result.front and fronts.setdefault(result.front, len(fronts)),
                "stages": [_describe(stage, fronts) for stage in result.stages],
                "alternatives": [_describe(other, fronts) for other in result.alternatives],
                "snapshot": snapshot
                and {k: np.asarray(v, float) for k, v in vars(snapshot).items()},
                **keep_caveats(result.caveats),
            }
        case Front() | ModulatedFront():
            if (invasion := invasion_of(result)) and not is_only_a_front(invasion):
                return {"invasion": _describe(invasion, fronts)}
            return {"front": fronts.setdefault(result, len(fronts))}
        case Transition(front=ModulatedFront() as front):
            return _describe(front, fronts)
        case Transition():
            return _describe(result.front, fronts) | describe_transition(result)
        case Branch():
            return _describe_branch(result, fronts)
        case Diagram():
            data: Json = {name: _describe(getattr(result, name), fronts) for name in BRANCHES}
            data |= {"folds": list(map(asdict, result.folds))} if result.folds else {}
            return data | {"transitions": [_describe(t, fronts) for t in result.transitions]}
        case Spectrum():
            return take(result, "speed kind eigenvalues gamma stable reason essential")
        case Simulation():
            return take(result, "field speed error stop_reason t position x u")
        case Map():
            names = "kind reason caveats" if (result.caveats != "").any() else "kind reason"
            words = {name: _coded(texts) for name, texts in take(result, names).items()}
            return {"axes": axes_of(result)} | take(result, "tol speed error") | words
        case Path():
            return take(result, "lmbda u zeros stop_reason")
    return take(result, "speed nu frequency error kind")


def _describe_branch(branch: Branch, fronts: dict[AnyFront, int]) -> Json:
    places = [
        None if isinstance(member, Invasion) else fronts.setdefault(member, len(fronts))
        for member in branch
    ]
    data = take(branch, "parameter stop_reason") | {"fronts": places, "gaps": branch._gaps}
    invasions = [_describe(member, fronts) for member in branch if isinstance(member, Invasion)]
    return data | ({"invasions": invasions} if invasions else {})


def _coded(words: Array) -> Json:
    texts: dict[str, int] = {}
    codes = [texts.setdefault(str(word), len(texts)) for word in words.flat]
    return {"texts": list(texts), "codes": np.array(codes, np.int32).reshape(words.shape)}


def _decoded(record: Record, shape: list[int]) -> Array:
    texts, codes = record.each("texts", Record.text), record.array("codes", *shape, kinds="i")
    if ((codes < 0) | (codes >= len(texts))).any():
        raise ValueError("'codes' is out of range")
    if max(map(len, texts), default=0) * max(codes.size, len(texts)) > _MOST_CHARACTERS:
        raise MemoryError
    return np.array(texts, str)[codes]


def _points(record: Record, *shape: int | None) -> Array:
    if not (x := record.array("x", *shape)).size:
        raise ValueError("the array 'x' is empty")
    return x


def _rebuild_front(model: Model, record: Record) -> AnyFront:
    return (rebuild_modulated if record.has("modulated") else rebuild_front)(model, record)


class _Contents:
    """The model and the fronts of a file, from which its result is put together."""

    def __init__(self, header: Record, given: Model | None) -> None:
        models = ModelReader(header, given)
        self._model = models.model
        self._shared = self._model(header) if header.has("model") else None
        self.fronts = [
            _rebuild_front(self._model(record) if record.has("model") else self.model, record)
            for record in header.each("fronts", Record.part)
        ]
        models.finish(self.fronts)

    @property
    def model(self) -> Model:
        if self._shared is None:
            raise ValueError("'model' is missing")
        return self._shared

    def result(self, name: str, record: Record) -> Any:
        match name:
            case "Invasion":
                return self.invasion(record)
            case "Front" if record.has("invasion"):
                return leading_front(self.invasion(record.part("invasion")))
            case "Front" | "ModulatedFront":
                if type(front := self.front(record)).__name__ != name:
                    raise ValueError(f"its front is no {name}")
                return front
            case "Transition":
                return rebuild_transition(self.front(record), record)
            case "Branch":
                return self.branch(record)
            case "Diagram":
                selected, pulled, pushed = (self.result("Branch", record.part(k)) for k in BRANCHES)
                transitions = self.results("Transition", record, "transitions")
                parts = record.each("folds", Record.part) if record.has("folds") else []
                folds = tuple(
                    Fold(selected.parameter, *map(part.finite, ("value", "error", "speed")))
                    for part in parts
                )
                return Diagram(selected, pulled, pushed, transitions, folds)
            case "Spectrum":
                return self.spectrum(record)
            case "Simulation":
                return self.simulation(record)
            case "Map":
                return self.map(record)
            case "Path":
                lmbda, u = record.array("lmbda", None), record.array("u")
                if not (u.ndim and 0 < len(u) == len(lmbda)):
                    raise ValueError("the array 'u' has the wrong shape")
                return Path(lmbda, u, record.indices("zeros", len(u)), record.text("stop_reason"))
        speed, frequency, error = map(record.real, ("speed", "frequency", "error"))
        nu, kind = record.number("nu"), record.text("kind")
        return LinearSpeed(speed, nu, frequency, error, kind, self._shared)

    def results(self, name: str, record: Record, key: str) -> list[Any]:
        return [self.result(name, part) for part in record.each(key, Record.part)]

    def front(self, record: Record) -> AnyFront:
        return self.fronts[record.index("front", len(self.fronts))]

    def branch(self, record: Record) -> Branch:
        invasions = self.results("Invasion", record, "invasions") if record.has("invasions") else []
        if any(own.model._text != self.model._text for own in invasions):
            raise ValueError("an invasion on a branch has another model")

        def member(places: Record, k: int) -> Any:
            if places.get(k) is None and invasions:
                return invasions.pop(0)
            return self.fronts[places.index(k, len(self.fronts))]

        members = tuple(record.each("fronts", member))
        if invasions:
            raise ValueError("an invasion has no place on its branch")
        parameter = record.text("parameter", tuple(self.model.parameters))
        gaps = record.indices("gaps", max(len(members), len(self.fronts)) + 1)
        return Branch(self.model, parameter, members, record.text("stop_reason"), gaps)

    def invasion(self, record: Record) -> Invasion:
        model, front = self._model(record), self.front(record) if record.has("front") else None
        if front is not None and front._template._pde.fields != model._pde.fields:
            raise ValueError("an invasion's front has other fields than its model")
        leaves = snapshot = None
        if record.has("leaves"):
            leaves = {name: record.part("leaves").real(name) for name in record.get("leaves", dict)}
        if record.has("snapshot"):
            x = _points(part := record.part("snapshot"), None)
            snapshot = Snapshot(x, part.array("u", len(model._pde.fields), len(x)))
        return Invasion(
            model=model,
            speed=record.real("speed"),
            error=record.real("error"),
            kind=record.text("kind"),
            edge=record.text("edge"),
            behind=record.text("behind", tuple(BEHIND)),
            leaves=leaves,
            frequency=record.real("frequency"),
            wavenumber=record.real("wavenumber"),
            evidence=record.text("evidence", tuple(EVIDENCE)),
            front=front,
            stages=tuple(self.results("Invasion", record, "stages")),
            alternatives=tuple(self.results("Invasion", record, "alternatives")),
            caveats=rebuild_caveats(record),
            _snapshot=snapshot,
        )

    def spectrum(self, record: Record) -> Spectrum:
        curves = record.part("essential")
        return Spectrum(
            model=self.model,
            speed=record.real("speed"),
            kind=record.text("kind"),
            eigenvalues=record.array("eigenvalues", None, kinds="fc"),
            gamma=record.real("gamma") if record.has("gamma") else None,
            stable=record.get("stable", bool),
            reason=record.text("reason"),
            essential={name: curves.array(name, None, None, kinds="fc") for name in curves.data},
        )

    def simulation(self, record: Record) -> Simulation:
        t, fields = record.array("t", None), self.model._pde.fields
        x = _points(record, len(t), None)
        return Simulation(
            model=self.model,
            field=record.text("field", fields),
            speed=record.real("speed"),
            error=record.real("error"),
            stop_reason=record.text("stop_reason"),
            t=t,
            position=record.array("position", len(t)),
            x=x,
            u=record.array("u", len(t), len(fields), x.shape[1]),
        )

    def map(self, record: Record) -> Map:
        names = tuple(self.model.parameters)
        axes = {
            a.text("parameter", names): a.array("values", None)
            for a in record.each("axes", Record.part)
        }
        shape = [len(values) for values in axes.values()]
        speed, error = (record.array(key, *shape) for key in ("speed", "error"))
        keys = ("kind", "reason", "caveats") if record.has("caveats") else ("kind", "reason")
        words = (_decoded(record.part(key), shape) for key in keys)
        return Map(self.model, axes, record.real("tol"), speed, error, *words)
