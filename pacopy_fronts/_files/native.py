"""Our own format, which keeps a result whole. docs/files.md describes it."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import ModelError
from .._model.model import Model, define
from .._results.branch import Branch, Diagram
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.leading import invasion_of, is_only_a_front, leading_front
from .._results.linear_speed import LinearSpeed
from .._results.map import Map
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .._types import Array
from .._version import __version__
from . import archive
from .archive import Json, Record
from .fronts import describe_front, describe_transition, rebuild_front, rebuild_transition
from .invasions import describe_invasion, rebuild_invasion
from .paths import PathLike, as_path, atomic, require_target
from .results import BRANCHES, model_of, take, type_of

SUFFIX = ".npz"
_MOST_CHARACTERS = 1 << 30  # in an array of text, whose entries are all as wide as the longest
# A reader of version 1 would pass over these keys of a result or a front, and lose what they say.
_KEYS_OF_VERSION_2 = {"approach", "caveats", "invasion", "model", "present"}


def save(path: PathLike, result: Any) -> None:
    """Keep any result in one .npz file, with its equations. An old file is replaced atomically."""
    target, name = require_target(path, [SUFFIX]), type_of(result)
    fronts: dict[Front, int] = {}
    model, body = model_of(result), _describe(result, fronts)
    header = {
        "type": name,
        "release": __version__,
        "model": model and model._definition(),
        "result": body,
        "fronts": [describe_front(front) | _own_model(front, model) for front in fronts],
    }
    with atomic(target) as draft:
        archive.write(draft, header, _version(header))


def _own_model(front: Front, shared: Model | None) -> Json:
    """The front of a stage invades another state than the file's model does."""
    same = shared is not None and front._template._text == shared._text
    return {} if same else {"model": front.model._definition()}


def _version(header: Json) -> int:
    """The oldest that holds everything, so that as many releases as possible open the file."""
    fronts = header["fronts"]
    records = header["result"], *fronts, *(front["reference"] or {} for front in fronts)
    newer = header["type"] == "Invasion" or any(_KEYS_OF_VERSION_2 & r.keys() for r in records)
    return 2 if newer else 1


def load(path: PathLike) -> Any:
    """The result that `save` wrote. It needs no model class, and runs no code from the file."""
    source = as_path(path)
    if not os.path.isfile(source):
        fault = "it is no ordinary file" if os.path.exists(source) else "there is no such file"
        raise ModelError(f"cannot load {source}: {fault}")
    try:
        with np.errstate(all="ignore"):
            header = archive.read(source)
            reader = _READERS[header.text("type", tuple(_READERS))]
            return reader(_Contents(header), header.part("result"))
    except ModelError as error:
        fault = str(error)
    except PermissionError:
        fault = "there is no permission to read it"
    except MemoryError:
        fault = "it does not fit into memory"
    except Exception as error:  # zipfile, numpy and json each have many ways to report damage
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise ModelError(f"cannot load {source}: it is cut short or damaged ({detail})") from error
    raise ModelError(f"cannot load {source}: {fault}")


def _describe(result: Any, fronts: dict[Front, int]) -> Json:
    """`fronts` numbers the fronts, so that one that lies on two branches is stored once."""
    match result:
        case Invasion():
            return describe_invasion(result, lambda front: fronts.setdefault(front, len(fronts)))
        case Front():
            if (invasion := invasion_of(result)) and not is_only_a_front(invasion):
                return {"invasion": _describe(invasion, fronts)}
            return {"front": fronts.setdefault(result, len(fronts))}
        case Transition():
            return _describe(result.front, fronts) | describe_transition(result)
        case Branch():
            members = [fronts.setdefault(front, len(fronts)) for front in result]
            return take(result, "parameter stop_reason") | {"fronts": members, "gaps": result._gaps}
        case Diagram():
            data: Json = {name: _describe(getattr(result, name), fronts) for name in BRANCHES}
            return data | {"transitions": [_describe(t, fronts) for t in result.transitions]}
        case Spectrum():
            data = take(result, "speed kind eigenvalues gamma stable reason")
            return data | {"essential": dict(result.essential)}
        case Simulation():
            return take(result, "field speed error stop_reason t position x u")
        case Map():
            axes = [
                {"parameter": k, "values": np.asarray(v, float)} for k, v in result.axes.items()
            ]
            names = "kind reason caveats" if (result.caveats != "").any() else "kind reason"
            words = {name: _coded(texts) for name, texts in take(result, names).items()}
            return {"axes": axes} | take(result, "tol speed error") | words
        case Path():
            return take(result, "lmbda u zeros stop_reason")
    return take(result, "speed nu frequency error kind")


def _coded(words: Array) -> Json:
    texts: dict[str, int] = {}
    codes = [texts.setdefault(str(word), len(texts)) for word in words.flat]
    return {"texts": list(texts), "codes": np.array(codes, np.int32).reshape(words.shape)}


def _decoded(record: Record, shape: list[int]) -> Array:
    listed, codes = record.part("texts"), record.array("codes", *shape, kinds="i")
    texts = [listed.text(k) for k in range(len(listed.data))]
    if (codes < 0).any():
        raise ValueError("'codes' is out of range")
    if max(map(len, texts), default=0) * max(codes.size, len(texts)) > _MOST_CHARACTERS:
        raise MemoryError
    return np.array(texts, str)[codes]


def _model(record: Record) -> Model:
    text = record.get("model", dict)
    return define(*(text[key] for key in ("equations", "parameters", "ahead", "wake", "name")))


class _Contents:
    """The model and the fronts of a file, from which its result is put together."""

    model: Model

    def __init__(self, header: Record) -> None:
        if header.has("model"):
            self.model = _model(header)
        self.fronts = [
            rebuild_front(_model(record) if record.has("model") else self.model, record)
            for record in header.parts("fronts")
        ]

    def linear_speed(self, record: Record) -> LinearSpeed:
        speed, frequency, error = map(record.real, ("speed", "frequency", "error"))
        nu, model = record.number("nu"), getattr(self, "model", None)
        return LinearSpeed(speed, nu, frequency, error, record.text("kind"), model)

    def invasion(self, record: Record) -> Invasion:
        front = (
            self.fronts[record.index("front", len(self.fronts))] if record.has("front") else None
        )
        stages, alternatives = (
            tuple(map(self.invasion, record.parts(name))) for name in ("stages", "alternatives")
        )
        return rebuild_invasion(_model(record), record, front, stages, alternatives)

    def front(self, record: Record) -> Front:
        if record.has("invasion"):
            return leading_front(self.invasion(record.part("invasion")))
        return self.fronts[record.index("front", len(self.fronts))]

    def transition(self, record: Record) -> Transition:
        return rebuild_transition(self.front(record), record)

    def branch(self, record: Record) -> Branch:
        fronts = tuple(self.fronts[k] for k in record.indices("fronts", len(self.fronts)))
        parameter = record.text("parameter", tuple(self.model.parameters))
        gaps = record.indices("gaps", len(self.fronts) + 1)
        return Branch(self.model, parameter, fronts, record.text("stop_reason"), gaps)

    def diagram(self, record: Record) -> Diagram:
        selected, pulled, pushed = (self.branch(record.part(name)) for name in BRANCHES)
        transitions = [self.transition(part) for part in record.parts("transitions")]
        return Diagram(selected, pulled, pushed, transitions)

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
        t, fields = record.array("t", None), self.model.fields
        if not (x := record.array("x", len(t), None)).size:
            raise ValueError("the array 'x' is empty")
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
        axes = {a.text("parameter", names): a.array("values", None) for a in record.parts("axes")}
        shape = [len(values) for values in axes.values()]
        return Map(
            model=self.model,
            axes=axes,
            tol=record.real("tol"),
            speed=record.array("speed", *shape),
            error=record.array("error", *shape),
            kind=_decoded(record.part("kind"), shape),
            reason=_decoded(record.part("reason"), shape),
            caveats=_decoded(record.part("caveats"), shape)
            if record.has("caveats")
            else np.array(""),
        )

    def path(self, record: Record) -> Path:
        lmbda, u = record.array("lmbda", None), record.array("u")
        if not 0 < len(u) == len(lmbda):
            raise ValueError("the array 'u' has the wrong shape")
        return Path(lmbda, u, record.indices("zeros", len(u)), record.text("stop_reason"))


_READERS: dict[str, Callable[[_Contents, Record], Any]] = {
    "LinearSpeed": _Contents.linear_speed,
    "Invasion": _Contents.invasion,
    "Front": _Contents.front,
    "Transition": _Contents.transition,
    "Branch": _Contents.branch,
    "Diagram": _Contents.diagram,
    "Spectrum": _Contents.spectrum,
    "Simulation": _Contents.simulation,
    "Map": _Contents.map,
    "Path": _Contents.path,
}
